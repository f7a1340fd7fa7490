"""Finding the row of headings among a file's first rows, and what a test machine has written above it."""

from itertools import pairwise
from typing import Any

from ..quantities.units import known_unit
from .headings import Wanted, bare_unit
from .sheet import Row, clean, is_word, looks_numeric

HEAD_ROWS = 400


def _filled(row: Row) -> list[Any]:
    return [cell for cell in map(clean, row.cells) if cell is not None]


def _has_numbers(row: Row) -> bool:
    return any(map(looks_numeric, _filled(row)))


def find_header(rows: list[Row], wanted: Wanted) -> tuple[int, int]:
    """How many known names the header has, and its position: of the rows with the most, the first above numbers."""
    scores = [(wanted.count(row.cells), not _has_numbers(row)) for row in rows]
    best = max(scores, default=(0, False))
    if not best[0]:
        return 0, 0
    candidates = [index for index, score in enumerate(scores) if score == best]
    guess = guess_header(rows) if best[0] < 3 else None
    # A machine's header may have a line such as "E, 40, GPa" above headings of which none is known.
    unknown = guess is not None and guess > candidates[-1] and not scores[guess][0]
    if unknown and (not best[1] or len(_filled(rows[candidates[-1]])) < len(_filled(rows[guess or 0]))):
        return 0, 0
    for index, following in pairwise(candidates):
        between = rows[index + 1 : following]
        if any(len(_filled(row)) >= best[0] and (wanted.texts or _has_numbers(row)) for row in between):
            return best[0], index
    return best[0], candidates[-1]


def first_numbers(rows: list[Row]) -> int | None:
    """Where a table without headings starts: at the first row that holds mostly numbers."""
    filled = (_filled(row) for row in rows)
    return next((index for index, cells in enumerate(filled) if 2 * sum(map(looks_numeric, cells)) > len(cells)), None)


def guess_header(rows: list[Row]) -> int | None:
    """By the layout alone: the last full row of words above the numbers, unless that holds their units."""

    def is_numbers(row: Row) -> bool:
        cells = _filled(row)
        return len(cells) > 1 and 2 * sum(map(looks_numeric, cells)) >= len(cells)

    def is_units(row: Row) -> bool:
        cells = _filled(row)
        return 2 * sum(is_word(cell) and known_unit(bare_unit(cell)) is not None for cell in cells) > len(cells)

    for index, row in enumerate(rows):
        if row.cells[:1] == ["X_Value"]:
            return index
    last = next((index for index in reversed(range(len(rows))) if is_numbers(rows[index])), None)
    if last is None:
        return None
    width = len(_filled(rows[last]))
    # Bluehill puts the specimen's number before the headings.
    numbered = [
        index for index in range(last) if all(map(is_word, _filled(rows[index])[1:])) and is_units(rows[index + 1])
    ]
    wordy = (index for index, row in enumerate(rows[:last]) if not _has_numbers(row) or index in numbered)
    full = [index for index in wordy if len(_filled(rows[index])) >= width]
    above_units = [index for index in full if is_units(rows[index + 1]) and index - 1 not in full[:1]]
    chosen = next(iter(above_units), full[-1] if full else None)
    return None if chosen is None else next(index for index in full if _filled(rows[index]) == _filled(rows[chosen]))


def units_above(titles: list[Row]) -> list[Any] | None:
    """LabVIEW lists the units in its header, each above its column."""
    rows = [row.cells for row in titles if row.cells[:1] == ["Y_Unit_Label"]]
    return [None, *map(clean, rows[-1][1:])] if rows else None


def declared_mark(head: str) -> str | None:
    """The decimal mark that a LabVIEW or MTS file states."""
    for line in head.split("\n", 40)[:40]:
        if line.startswith("Decimal_Separator") and line[18:19] in (".", ","):
            return line[18]
        if line.startswith("MTS793|") and (mark := [*line.split("|"), *[""] * 5][5]) in (".", ","):
            return mark
    return None
