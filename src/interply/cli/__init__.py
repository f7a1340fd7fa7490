"""The command line: arguments and printing only."""

import sys


def main() -> None:
    from ..sweep import threads
    from .commands import app
    from .printing import guarded

    try:
        sys.exit(guarded(app))
    except SystemExit as stop:
        threads.exit_status = stop.code if isinstance(stop.code, int) else 0
        raise
