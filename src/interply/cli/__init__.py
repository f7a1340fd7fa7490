"""The command line: arguments and printing only."""

import sys


def main() -> None:
    from ..sweep import host

    # Importing them adds their commands, in this order.
    from . import (
        asking,  # noqa: F401
        commands,  # noqa: F401
    )
    from .options import app
    from .printing import guarded

    # As after Ctrl-C, unless the command gets to say otherwise.
    host.own_exit_status = 130
    try:
        sys.exit(guarded(app))
    except SystemExit as stop:
        host.own_exit_status = stop.code if isinstance(stop.code, int) else 0
        raise
