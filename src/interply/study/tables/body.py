"""The rows below a header, sorted into the table's own, those that are skipped with a note, and refusals."""

import re
from typing import Any

import numpy as np

from ..errors import StudyError, shorten
from .header import HEAD_ROWS, find_header, first_numbers, guess_header, units_above
from .headings import Wanted, bare_unit, split_heading, tidy
from .sheet import Row, Sheet, SheetColumn, clean, is_blank, is_word, looks_numeric

_STATISTIC = (
    r"(?:arithmetic |grand |sub ?|sample )?(?:mean|averages?|avg|totals?|sum|min|max|minimum|maximum|std|stdev|stddev|"
    r"st\.? ?dev|standard (?:deviation|error)|median|variance|coefficient of variation|mittelwert|summe|"
    r"standardabweichung|variationskoeffizient|moyenne|écart.type|promedio)"
)
SUMMARY = re.compile(rf"^\W*{_STATISTIC}(?:\W*(?:values?|dev|deviation)|\W+of\b.*|\W*[\[(].*)?\W*$", re.I | re.M)
# Among numbers, less is needed to tell.
_ODD_SUMMARY = re.compile(rf"\W*(?:{_STATISTIC}|s\.?d|c\.?o?\.?v|range|count|x̄|σ|∑|ø)(?!\w)", re.I)
_COMMENT = re.compile(r"\s*#(\s|$|[a-z#])")
LONGEST_PREAMBLE = 80


class Body:
    def __init__(self, titles: list[Row], header: Row, wanted: Wanted) -> None:
        self.wanted, self.sheet, self.header = wanted, Sheet(), _headings(header)
        self.width = len(self.header)
        self.matches = [wanted.matches(cell) for cell in self.header]
        for name, index in wanted.places.items():
            if 0 <= index < self.width and name not in self.header:
                self.matches[index] = [name]
        self.numeric = [index for index, names in enumerate(self.matches) if names and names[0] not in wanted.texts]
        if not any(self.matches) or (not self.numeric and wanted.headings):
            self.numeric = [index for index, names in enumerate(self.matches) if not names]
        self.units, self._units_row = units_above(titles), False
        self.parts: list[list[Any]] = [[] for _ in self.header]
        self.count = 0
        # Columns in which a word has stood, and the positions of rows that start with a word in any other.
        self.worded = {index for index, names in enumerate(self.matches) if names and index not in self.numeric}
        self.odd: list[int] = []
        # Odd rows in a run, which a header after them would show to be a banner.
        self._held: list[Row] = []
        self._after_header, self._after_blank = True, False
        for row in titles:
            self.sheet.skip(row, "above the headings")

    @classmethod
    def of(cls, rows: list[Row], wanted: Wanted) -> "Body":
        """From a file's first rows, or all of them."""
        names, position = find_header(rows[:HEAD_ROWS], wanted)
        found = position if names else guess_header(rows[:HEAD_ROWS])
        if found is None and wanted.places and (start := first_numbers(rows[:HEAD_ROWS])) is not None:
            width = max(len(_headings(row)) for row in rows[start:HEAD_ROWS])
            body = cls(rows[:start], Row(0, [f"#{place}" for place in range(1, width + 1)]), wanted)
            body.add_head(rows[start:])
            return body
        if found is None:
            first: list[Any] = next((row.cells for row in rows if not is_blank(row.cells)), [])
            advice = '. If it has no headings, name each column by its place in [readings.columns], as "#1" and "#2"'
            by_place = wanted.where == "in [readings]" and first_numbers(rows[:HEAD_ROWS]) is not None
            raise StudyError("", f"{wanted.lacking}; the first row is {shorten(first)}{advice * by_place}")
        body = cls(rows[:found], rows[found], wanted)
        body.add_head(rows[found + 1 :])
        return body

    @property
    def is_settled(self) -> bool:
        """Whether plain rows of numbers would simply be added now."""
        return not (self._after_header or self._held)

    def add_head(self, rows: list[Row]) -> None:
        """The first rows. A logger may describe its channels in dozens, some with numbers, up to a blank one."""
        end = next((index for index, row in enumerate(rows[:LONGEST_PREAMBLE]) if is_blank(row.cells)), 0)
        wordy = sum(not self._has_numbers(self._cleaned(row)) for row in rows[:end])
        preamble = end if self.numeric and wordy >= max(3, end / 2) and end + 1 < len(rows) else 0
        for index, row in enumerate(rows):
            if 0 < index < preamble:
                self.sheet.skip(row, "between the headings and the numbers")
            else:
                self.add(row)

    def add(self, row: Row) -> None:
        if is_blank(row.cells):
            self._after_blank = self._after_blank or not self._held
            return
        cells = self._cleaned(row)
        first = next((index for index, cell in enumerate(cells) if cell is not None), 0)
        if is_word(cells[first]) and _headings(row) == self.header:
            self._start_block(row)
        elif isinstance(row.cells[0], str) and _COMMENT.match(row.cells[0]):
            self.sheet.skip(row, "comment")
        elif self._after_header and self.numeric and self._is_preamble(row, cells):
            return
        elif self.count and self._is_odd(cells, first):
            self._held.append(row)
        else:
            self._release()
            self._keep(row, cells)

    def add_block(self, numbers: Any, columns: list[np.ndarray]) -> None:
        self.sheet.numbers.append(numbers)
        for parts, column in zip(self.parts, columns, strict=True):
            parts.append(column)
        self.count, self._after_blank = self.count + len(numbers), False

    def finish(self) -> Sheet:
        alone = self.width > 1 and all(is_blank(row.cells[1:]) for row in self._held)
        if (self._after_blank or alone) and not any(self._has_numbers(self._cleaned(row)) for row in self._held):
            for row in self._held:
                self.sheet.skip(row, "below the table")
            self._held = []
        self._release()
        if not self.count:
            raise StudyError("", "has a header but no rows")
        for index, heading in enumerate(self.header):
            column = self._column(index)
            if self.matches[index]:
                self.sheet.columns.append(column)
            elif heading or any(clean(cell) is not None for part in column.parts for cell in part):
                self.sheet.others.append(column)
        return self.sheet

    def _cleaned(self, row: Row) -> list[Any]:
        return [clean(cell) for cell in row.cells] + [None] * (self.width - len(row.cells))

    def _has_numbers(self, cells: list[Any]) -> bool:
        return any(looks_numeric(cells[index]) for index in self.numeric)

    def _is_odd(self, cells: list[Any], first: int) -> bool:
        if self.numeric and not self._has_numbers(cells):
            return is_word(cells[first])
        return is_word(cells[first]) and first not in self.worded

    def _start_block(self, header: Row) -> None:
        above = units_above(self._held)
        if above is not None:
            self._require_same_units(header, above)
        for row in (*self._held, header):
            self.sheet.skip(row, "start of a further block")
        self._held, self._after_header = [], True

    def _is_preamble(self, row: Row, cells: list[Any]) -> bool:
        own = [cells[index] for index in self.numeric if cells[index] is not None]
        # A 1 is a unit only beside another.
        numbers = [cell for cell in own if looks_numeric(cell) and cell != "1"]
        if numbers or (own and all(cell == "1" for cell in own)) or (not own and self._is_specimen(cells)):
            return False
        if self.count and self._units_row and not self._repeated_units(row):
            self._require_same_units(row, cells)
        if self.units is None and not self.count and not self.sheet.skipped.get("between the headings and the numbers"):
            self.units, self._units_row = cells, True
        else:
            self.sheet.skip(row, "start of a further block" if self.count else "between the headings and the numbers")
        return True

    def _is_specimen(self, cells: list[Any]) -> bool:
        """A row with nothing in the known columns, and a number elsewhere, is a row of the table that lacks them."""
        return any(looks_numeric(cell) and cell != "1" for cell in cells)

    def _repeated_units(self, row: Row) -> bool:
        """Whether this block has had its row of units."""
        return _headings(self.sheet.skipped["start of a further block"][-1]) != self.header

    def _require_same_units(self, row: Row, units: list[Any]) -> None:
        for index in self.numeric:
            now, before = (bare_unit([*each, *[None] * self.width][index]) for each in (units, self.units or []))
            if now != before:
                message = f"a further block has the unit {now!r} here, and the first {before!r}; split the file"
                raise StudyError(f"row {row.number}, column {self.header[index]!r}", message)

    def _release(self) -> None:
        held, self._held = self._held, []
        for row in held:
            cells = self._cleaned(row)
            if not self._has_numbers(cells) and self.wanted.count(cells):
                advice = "give each table a file of its own, or all rows the same headings"
                raise StudyError(f"row {row.number}", f"starts a second table, with other headings; {advice}")
            self.odd.append(self.count)
            self._keep(row, cells, _ODD_SUMMARY)

    def _keep(self, row: Row, cells: list[Any], summary: re.Pattern[str] = SUMMARY) -> None:
        first = next((cell for cell in cells if cell is not None), None)
        if isinstance(first, str) and not looks_numeric(first) and summary.match(first):
            raise StudyError(
                f"row {row.number}",
                f"looks like a summary ({shorten(first)}) and not like a row of the table; remove it",
            )
        if any(cell is not None for cell in cells[self.width :]):
            advice = "with decimal commas, separate the columns by semicolons; or give the column a heading"
            raise StudyError(
                f"row {row.number}, column {self.width + 1}", f"has more cells than the header has; {advice}"
            )
        if not self.sheet.numbers or not isinstance(self.sheet.numbers[-1], list):
            for parts in (self.sheet.numbers, *self.parts):
                parts.append([])
        self.sheet.numbers[-1].append(row.number)
        for index, parts in enumerate(self.parts):
            parts[-1].append(cells[index])
            if summary is SUMMARY and index not in self.numeric and is_word(cells[index]):
                self.worded.add(index)
        self.count, self._after_header, self._after_blank = self.count + 1, False, False

    def _column(self, index: int) -> SheetColumn:
        heading, matches = self.header[index], self.matches[index]
        (name, unit), key = split_heading(heading), f"column {heading!r}"
        present = [names[0] for names in self.matches if names]
        if len(matches) > 1:
            raise StudyError(key, f"could be {' or '.join(matches)}; write it in the same case as one of them")
        if matches and matches in self.matches[:index]:
            places = " and ".join(f'"#{each + 1}"' for each in (self.matches.index(matches), index))
            advice = f"keep one, or name them by their places in [readings.columns], as {places}"
            raise StudyError(
                key,
                f"is the second column of {matches[0]}; {advice if 'readings' in self.wanted.where else 'keep one'}",
            )
        if present and not matches and (near := self.wanted.near_miss(heading, present)):
            raise StudyError(key, f"is unknown; did you mean {near!r}? If not, rename or remove the column")
        below = bare_unit([*(self.units or []), *[None] * self.width][index])
        if matches and matches[0] not in self.wanted.headings and unit and below and below != unit:
            raise StudyError(key, f"has the unit {unit!r} in its heading but {below!r} below it; keep one")
        if matches and matches[0] in self.wanted.places:
            heading = matches[0]
        elif not matches and heading and self.wanted.places and self.header.count(heading) > 1:
            heading = f"{heading} (#{index + 1})"
        return SheetColumn(matches[0] if matches else name, heading, below or unit, self.parts[index])


def _headings(row: Row) -> list[str]:
    texts = [tidy(cell) for cell in row.cells]
    return texts[: max((index + 1 for index, text in enumerate(texts) if text), default=0)]
