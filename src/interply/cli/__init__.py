"""The command line: arguments and printing only."""

import sys
from importlib import import_module


def main() -> None:
    from ..sweep import host

    # Importing them adds their commands, in this order.
    for module in ("commands", "asking"):
        import_module(f".{module}", __name__)
    from .options import app
    from .printing import guarded

    # As after Ctrl-C, unless the command gets to say otherwise.
    host.own_exit_status = 130
    try:
        sys.exit(guarded(app))
    except SystemExit as stop:
        host.own_exit_status = stop.code if isinstance(stop.code, int) else 0
        raise
