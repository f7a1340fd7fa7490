"""The command line: arguments and printing only."""

import sys


def main() -> None:
    from ..sweep import threads

    # Importing them adds their commands, in this order.
    from . import (
        asking,  # noqa: F401
        commands,  # noqa: F401
    )
    from .options import app
    from .printing import guarded

    try:
        sys.exit(guarded(app))
    except SystemExit as stop:
        threads.exit_status = stop.code if isinstance(stop.code, int) else 0
        raise
