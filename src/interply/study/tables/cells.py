"""The numbers in a sheet's cells, with decimal points or commas. What could be read two ways is refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ..errors import StudyError, shorten
from ..quantities.columns import Column, Label
from ..quantities.spelling import real_temperature
from ..quantities.units import (
    BARE,
    Unit,
    common_unit,
    convert,
    describe,
    needs_no_unit,
    parse_heading_unit,
    parse_quantity,
    parse_unit,
)
from .body import Body
from .sheet import Part, Percentage, Sheet, SheetColumn, Uncalculated, clean, looks_numeric

_NAMES = {".": "point", ",": "comma"}
_DIGITS = re.compile(r"([-+−]?)\s*(\d{1,3}(?:[ '’\u00a0\u202f]\d{3})+(?:[.,]\d*)?|[\d.,]*\d[.,]?)(.*)", re.S)
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
# With a leading zero or a sixteenth digit it is more likely a name.
_PLAIN_CELL = re.compile(r"[-+]?(?:(?:0|[1-9][0-9]{0,14})(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,2})?")


def _mark(cell: str) -> tuple[str | None, bool]:
    """A cell's decimal mark, and whether it could as well separate thousands."""
    match = _DIGITS.match(cell)
    digits, rest = (match[2], match[3]) if match else ("", "")
    marks = re.findall("[.,]", digits)
    if len(marks) > 1 and len(set(marks)) == 1:
        return (",."[marks[0] == ","], False) if re.fullmatch(r"\d{1,3}([.,]\d{3})+", digits) else (None, False)
    doubtful = bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits)) and not re.match(r"[eE][-+]?\d", rest)
    return marks[-1] if marks else None, doubtful


def is_plain(part: Part) -> bool:
    """Whether all cells are bare numbers or empty."""
    if isinstance(part, np.ndarray) and part.dtype != object:
        return True
    cells = (cell for cell in map(clean, part) if cell is not None)
    return all(_PLAIN_CELL.fullmatch(cell) if isinstance(cell, str) else type(cell) in (int, float) for cell in cells)


@dataclass
class Marks:
    """What a file shows of its decimal mark."""

    delimiter: str | None
    declared: str | None
    where: str
    # The mark with which pandas has read numbers.
    used_at_once: str | None = None
    _shown: str | None = None
    _searched: dict[int, int] = field(default_factory=dict)

    @property
    def usual(self) -> str | None:
        """Those who separate by commas write decimal points, and those who separate by semicolons decimal commas."""
        return {",": ".", ";": ","}.get(self.delimiter or "")

    def so_far(self, body: Body) -> str | None:
        for index in body.numeric if self._shown is None else ():
            for part in body.parts[index]:
                if isinstance(part, list) and self._shown is None:
                    start, self._searched[id(part)] = self._searched.get(id(part), 0), len(part)
                    found = (_mark(cell) for cell in part[start:] if isinstance(cell, str))
                    self._shown = next((mark for mark, doubtful in found if mark and not doubtful), None)
        return self.declared or self._shown or self.usual

    def settle(self, sheet: Sheet, columns: Sequence[SheetColumn]) -> str:
        """One mark for all of these columns."""
        first = _first_marks(columns)
        stated = self.declared or self.used_at_once
        used = [mark for mark in ".," if (mark, False) in first or (mark, True) in first or mark == stated]
        if len(used) == 2:
            odd = ",."[stated == ","] if stated else "." if (",", False) in first and (".", True) in first else ","
            if self.declared and (odd, False) not in first:
                return self.declared
            column, index = first.get((odd, True)) or first[odd, False]
            advice = "use one, and no separator between thousands"
            problem = f"is ambiguous, since the file has both decimal points and commas; {advice}"
            raise sheet.error(column, index, f"{shorten(column.cell(index))} {problem}")
        if not used or ((used[0], False) not in first and used[0] not in (stated, self.usual)):
            others = _first_marks([each for each in sheet.others if is_plain(each.parts[0])])
            shown = next((mark for mark in used or ",." if (mark, False) in others), None)
            if shown or not used:
                return shown or self.usual or "."
            column, index = first[used[0], True]
            advice = f'if it marks decimals, write decimal = "{used[0]}" {self.where}; if not, remove it'
            problem = f"is ambiguous: its {_NAMES[used[0]]} could mark decimals or thousands; {advice}"
            raise sheet.error(column, index, f"{shorten(column.cell(index))} {problem}")
        return used[0]


def _first_marks(columns: Sequence[SheetColumn]) -> dict[tuple[str | None, bool], tuple[SheetColumn, int]]:
    first: dict[tuple[str | None, bool], tuple[SheetColumn, int]] = {}
    for column in columns:
        start = 0
        for part in column.parts:
            for index, cell in enumerate(part if isinstance(part, list) else (), start):
                if isinstance(cell, str):
                    first.setdefault(_mark(cell), (column, index))
            start += len(part)
    return first


def _with_point(cell: str, mark: str) -> str:
    match = _DIGITS.match(cell)
    if match is None:
        return cell
    whole, _, decimals = match[2].partition(mark)
    if re.fullmatch(r"\d{1,3}(\D\d{3})+", whole):
        whole = re.sub(r"\D", "", whole)
    elif re.search("[.,]", whole):
        raise StudyError("", "has the other decimal mark")
    return f"{match[1]}{whole}{'.' * bool(decimals)}{decimals}{match[3]}"


def column_unit(sheet: Sheet, column: SheetColumn) -> Unit | None:
    try:
        unit = parse_heading_unit(column.unit) if column.unit else None
    except StudyError as error:
        raise sheet.error(column, None, error.message) from None
    return None if unit is BARE else unit


def _at_once(part: Part, mark: str) -> np.ndarray | None:
    if isinstance(part, np.ndarray) and part.dtype != object:
        return part
    try:
        text = "\n".join(part)
        if ",."[mark == ","] not in text and _PLAIN.fullmatch(text := text.replace(",", ".")):
            values = np.array(text.split("\n"), float)
            return values if len(values) == len(part) and np.isfinite(values).all() else None
    except (TypeError, ValueError):
        pass
    return None


def read_numbers(sheet: Sheet, column: SheetColumn, needed: np.ndarray | None = None) -> Column:
    """NaN where a cell is empty, and where one that is not needed is no number."""
    unit, arrays, start = column_unit(sheet, column), [], 0
    owns: dict[int, Unit] = {}
    for part in column.parts:
        values = _at_once(part, sheet.mark)
        if values is None:
            values = np.full(len(part), np.nan)
            for index, cell in enumerate(part, start):
                with suppress(*[StudyError] * (needed is not None and not needed[index])):
                    values[index - start], own = _quantity(sheet, column, index, clean(cell))
                    owns |= {} if own is None else {index: own}
        arrays.append(values)
        start += len(part)
    values, target = np.concatenate(arrays, dtype=float), unit or next(iter(owns.values()), None)
    for index, own in owns.items():
        if target and own.dimension != target.dimension:
            raise sheet.error(
                column, index, f"is {describe(own.dimension)}, but the column is {describe(target.dimension)}"
            )
        values[index] = convert(values[index], own, target or own)
    for index in range(len(values)) if owns and not unit else ():
        if not (index in owns or np.isnan(values[index]) or needs_no_unit(values[index])):
            raise sheet.error(column, index, "has no unit, but other cells do; put the unit in the heading")
    return Column(values, target and common_unit(target, owns.values()))


def _quantity(sheet: Sheet, column: SheetColumn, index: int, cell: Any) -> tuple[float, Unit | None]:
    if cell is None:
        return np.nan, None
    if isinstance(cell, Uncalculated):
        advice = "open the workbook in a spreadsheet program and save it again"
        raise sheet.error(column, index, f"the formula {shorten(cell)} has not been calculated; {advice}")
    if isinstance(cell, Percentage):
        return float(f"{100 * cell:.15g}"), parse_unit("%", "")
    try:
        if isinstance(cell, Real) or (isinstance(cell, str) and looks_numeric(cell)):
            return parse_quantity(_with_point(cell, sheet.mark) if isinstance(cell, str) else cell, "")
    except StudyError:
        pass
    raise sheet.error(column, index, f"{shorten(cell)} is not a number; write one, or remove the row")


def read_texts(column: SheetColumn, empty: str | None = None) -> Column:
    def text(cell: Any) -> str | None:
        cell = clean(cell)
        if isinstance(cell, Percentage):
            return f"{100 * cell:.15g}%"
        return empty if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)

    def texts(part: Part) -> np.ndarray:
        if isinstance(part, list):
            return np.array([text(cell) for cell in part], object)
        import pandas as pd

        codes, distinct = pd.factorize(part)
        return np.asarray(np.array([*map(text, distinct.tolist()), empty], object)[codes])

    return Column(np.concatenate([texts(part) for part in column.parts]))


def read_label(sheet: Sheet, column: SheetColumn) -> Label:
    """Numbers if all cells are plain ones, and otherwise texts. No label is refused."""
    try:
        if all(map(is_plain, column.parts)):
            values = read_numbers(sheet, SheetColumn(column.name, column.heading, None, column.parts)).values
            other = ",."[sheet.mark == ","]
            if not {(other, True), (other, False)} & set(_first_marks([column])) and not np.isnan(values).all():
                return Label(column.heading, values, _label_unit(column.unit))
    except StudyError:
        pass
    return Label(column.heading, read_texts(column, "").values)


def _label_unit(text: str | None) -> str | None:
    try:
        return text and (real_temperature(text) or parse_heading_unit(text).label)
    except StudyError:
        return None


def refuse_empty(sheet: Sheet, column: SheetColumn, values: np.ndarray, needed: Any = True) -> None:
    empty = (np.equal(values, np.array(None)) if values.dtype == object else np.isnan(values)) & needed
    if empty.any():
        message = "is empty, but this row needs a value there; fill it in, or remove the row"
        raise sheet.error(column, int(empty.argmax()), message)
