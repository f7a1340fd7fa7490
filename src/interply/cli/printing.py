"""Tables, progress and errors on the terminal."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ..study.errors import StudyError, printable, printable_lines

BAD_INPUT, FAILED = 2, 1


def note(message: str) -> None:
    print(printable_lines(message), file=sys.stderr, flush=True)


def guarded(command: Callable[[], object]) -> int:
    """Run a command, and turn the faults that a user can mend into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console in a legacy code page cannot show every character.
            stream.reconfigure(errors="replace")
    warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
    try:
        command()
    except StudyError as error:
        for each in (error.first, *error.others):
            note(f"error: {each}")
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        note(" ".join([f"error: {error.filename}:" if error.filename else "error:", error.strerror or str(error)]))
        return FAILED
    return 0


def print_rows(rows: Sequence[Sequence[str]], indent: str = "  ") -> None:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print((indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip())


@contextmanager
def progress_bar(cases: int, activity: Callable[[], str]) -> Iterator[Callable[[int], None]]:
    """A function that takes the number of cases done. Only a terminal gets a bar."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = (
        BarColumn(),
        TaskProgressColumn(),
        "{task.completed:,} of {task.total:,} cases",
        TimeRemainingColumn(),
        "{task.description}",
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=cases)
        yield lambda done: bar.update(task, completed=done, description=activity())
