"""A table as it was found in a file."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import StudyError, shorten
from ..quantities.imperial import as_plain_quantity

EMPTY = ("", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none")
_NUMERIC = re.compile(
    r"(?!\d+[./-]\d+[/-]\d|\d+:\d|\d\d?\.\d\d?\.\d|1\s*/\s*\D)[-+−]?\s*(inf(inity)?\b|∞|[.,]?\d)", re.I
)
LISTED_RUNS = 12

# Cells as they were typed, with None where one is empty; or what a library's reader has made of many.
Part = list[Any] | np.ndarray


class Row(NamedTuple):
    # As an editor shows it.
    number: int
    cells: list[Any]


class Percentage(float):
    """A workbook's number that is shown in per cent."""


class Uncalculated(str):
    """A workbook's formula that has no stored value."""


def clean(cell: Any) -> Any:
    if isinstance(cell, str) and not isinstance(cell, Uncalculated):
        cell = cell.strip()
        return None if len(cell) < 5 and cell.lower() in EMPTY else cell
    try:
        return None if cell != cell else cell
    except (TypeError, ValueError):
        # pandas.NA.
        return None


def is_blank(cells: list[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell.strip()) for cell in cells)


def looks_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        return isinstance(cell, Uncalculated) or bool(_NUMERIC.match(cell)) or as_plain_quantity(cell) != cell
    return isinstance(cell, int | float | np.number)


def is_word(cell: Any) -> bool:
    return (
        isinstance(cell, str)
        and not isinstance(cell, Uncalculated)
        and bool(re.match(r"\W*[^\W\d]", cell))
        and not looks_numeric(cell)
    )


@dataclass(frozen=True, eq=False)
class SheetColumn:
    name: str
    heading: str
    unit: str | None
    parts: list[Part]

    def cell(self, index: int) -> Any:
        for part in self.parts:
            if index < len(part):
                return part[index].item() if isinstance(part[index], np.generic) else part[index]
            index -= len(part)
        raise IndexError(index)


@dataclass(eq=False)
class Sheet:
    file: str | None = None
    # The rows' numbers, in parts as the columns are.
    numbers: list[Any] = field(default_factory=list)
    columns: list[SheetColumn] = field(default_factory=list)
    # The columns whose names are not known, under their headings.
    others: list[SheetColumn] = field(default_factory=list)
    mark: str = "."
    # The rows that are no part of the table, by the reason.
    skipped: dict[str, list[Row]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    # That its encoding was guessed, and has made odd characters.
    encoding_remark: str | None = None

    @cached_property
    def rows(self) -> np.ndarray:
        return np.concatenate(
            [np.arange(each.start, each.stop) if isinstance(each, range) else each for each in self.numbers]
        ).astype(int)

    def error(self, column: SheetColumn, index: int | None, message: str) -> StudyError:
        row = "" if index is None else f"row {self.rows[index]}, "
        return StudyError(f"{row}column {column.heading!r}", message, self.file)

    def skip(self, row: Row, reason: str) -> None:
        if not is_blank(row.cells):
            self.skipped.setdefault(reason, []).append(row)

    def notes(self) -> list[str]:
        def first_text(row: Row) -> str:
            return shorten(next(cell for cell in row.cells if not is_blank([cell])))

        return [*filter(None, [self.encoding_remark]), *self.remarks] + [
            f"skipped {listed_rows([row.number for row in rows])} ({reason}: {first_text(rows[0])})"
            for reason, rows in self.skipped.items()
        ]


def listed_rows(numbers: Any) -> str:
    """As in "rows 1-3, 7"."""
    numbers = np.unique(numbers)
    cuts = np.flatnonzero(np.diff(numbers) > 1)
    ends = zip(numbers[np.r_[0, cuts + 1]][:LISTED_RUNS], numbers[np.r_[cuts, -1]], strict=False)
    runs = ", ".join(f"{first}" if first == last else f"{first}-{last}" for first, last in ends)
    more = f" and more, {len(numbers):,} in all, up to {numbers[-1]}" if len(cuts) >= LISTED_RUNS else ""
    return f"row{'s' * (len(numbers) > 1)} {runs}{more}"
