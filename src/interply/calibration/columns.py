"""What each column of a file of measurements is, in the rows that the study selects."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..mechanics.models.variable import Variable
from ..study.errors import StudyError, shorten, suggest
from ..study.grid.parameters import Scope
from ..study.parts.readings import IGNORED, SIGMA, Meaning, Quantity, ReadingPlan, column_names
from ..study.quantities.columns import Column
from ..study.quantities.comparisons import Comparison
from ..study.quantities.units import BARE, Unit, convert, known_unit, mismatch, parse_quantity
from ..study.tables.cells import read_numbers, read_texts
from ..study.tables.headings import Wanted, split_heading, tidy
from ..study.tables.reading import read_sheet, sheet_from_mapping
from ..study.tables.sheet import Sheet, SheetColumn, looks_numeric

Measurements = str | os.PathLike[str] | Mapping[str, Any]
ALIASES = {"strain": "axial_strain"}
# As headings that no study has mapped, these count only beside a result that needs them.
_EVERYDAY_WORDS = ("support", "bay", "mode", "mass")


@dataclass(frozen=True)
class Source:
    """A column and its meaning."""

    sheet: Sheet
    column: SheetColumn
    meaning: Meaning
    is_text: bool
    # The result that it is a reading of, if any.
    variable: Variable | None = None

    @property
    def name(self) -> str:
        return self.meaning.name

    def error(self, index: int | None, message: str) -> StudyError:
        return self.sheet.error(self.column, index, message)

    def read(self, needed: np.ndarray | None = None) -> Column:
        """With its scale and its offset."""
        if self.is_text:
            return read_texts(self.column)
        meaning = self.meaning
        column = read_numbers(self.sheet, replace(self.column, unit=None) if meaning.unit else self.column, needed)
        own = column.unit or self._typed_unit()
        if own and meaning.unit and own.dimension == meaning.unit.dimension and own.factor != meaning.unit.factor:
            raise self.error(
                None, f"is in {own.label}, but {meaning.key} says {meaning.unit.label}; correct or remove that"
            )
        unit = meaning.unit or column.unit
        offset = in_unit(meaning.offset, unit, f"{meaning.key}.offset") if meaning.offset else 0.0
        return Column(column.values * meaning.scale - offset, None if unit is BARE else unit)

    def _typed_unit(self) -> Unit | None:
        """The file's own unit, where a scale does not convert from it."""
        return known_unit(self.column.unit) if abs(self.meaning.scale) == 1 else None


def in_unit(quantity: Quantity, target: Unit | None, key: str) -> float:
    """A bare number is in that unit already."""
    number, unit = quantity
    if unit is not None and unit.dimension != (target or BARE).dimension:
        raise StudyError(key, f"{number:g} {unit.label} {mismatch(unit, (target or BARE).dimension)}, as its column is")
    return number if unit is None else convert(number, unit, target or BARE)


def find_sources(measurements: Measurements, scope: Scope, plan: ReadingPlan) -> tuple[Sheet, list[Source]]:
    """The sheet's `others` are all the columns that are not among the sources."""
    taken = {each.name for each in plan.columns.values()}
    names = [name for name in (*column_names(scope), *ALIASES) if name not in taken]
    texts = [name for name, each in scope.parameters.items() if each.is_text]
    unread = [heading for heading, each in plan.columns.items() if each.name in (*texts, IGNORED)]
    wanted = Wanted(names, plan.columns, [*texts, *unread], **plan.options)
    if isinstance(measurements, str | os.PathLike):
        sheet = read_sheet(Path(measurements), wanted)
    elif hasattr(measurements, "keys"):
        sheet = sheet_from_mapping(measurements, wanted)
    else:
        raise StudyError("measurements", f"must be a file or a mapping of columns, not {shorten(measurements)}")
    headings = [split_heading(column.heading)[0] for column in sheet.columns + sheet.others]
    for heading, meaning in plan.columns.items():
        if heading in wanted.places and all(column.name != heading for column in sheet.columns):
            raise StudyError(meaning.key, f"there is no column {heading[1:]} in {sheet.file or 'the measurements'}")
        if all(column.name != heading for column in sheet.columns):
            raise StudyError(
                meaning.key,
                f"there is no such heading in {sheet.file or 'the measurements'}; {suggest(heading, headings)}"
                + f". The file {sheet.encoding_remark}" * bool(sheet.encoding_remark)
                + f'. To name a column by its place, write "#{heading}"' * heading.isdigit(),
            )
    meanings = [
        plan.columns.get(each.name)
        or Meaning(each.name if each.name in scope.parameters else ALIASES.get(each.name, each.name))
        for each in sheet.columns
    ]
    sources, present = [], {each.name for each in meanings}
    for column, meaning in zip(sheet.columns, meanings, strict=True):
        variable = (
            None
            if meaning.key or meaning.name in scope.parameters
            else scope.variables.get(meaning.name.removesuffix(SIGMA))
        )
        stray = variable is not None and _is_stray(variable, present, bool(plan.columns))
        if not meaning.key and meaning.name in _EVERYDAY_WORDS and meaning.name not in scope.parameters:
            stray = not any(
                meaning.name in scope.variables[name].dims for name in present.intersection(scope.variables)
            )
        result = None if meaning.name in scope.parameters else scope.variables.get(meaning.name)
        if meaning.name == IGNORED or stray:
            sheet.others.append(column)
        else:
            sources.append(Source(sheet, column, meaning, meaning.name in texts, result))
    return sheet, sources


def _is_stray(variable: Variable, present: set[str], mapped: bool) -> bool:
    """A machine's "Axial Force" or "Reaction" is no reading of that result, unless a position comes with it."""
    lacking = set(variable.dims) - present
    return ((mapped or not variable.reserved) and "station" in lacking) or not lacking.isdisjoint(_EVERYDAY_WORDS)


def select_rows(sheet: Sheet, sources: list[Source], plan: ReadingPlan) -> np.ndarray:
    kept = np.ones(len(sheet.rows), bool)
    for comparison, key in plan.where:
        kept &= _meets(sheet, sources, comparison, key, kept)
        if not kept.any():
            raise StudyError(key, f"leaves no row of {sheet.file or 'the measurements'}")
    return kept


def _meets(sheet: Sheet, sources: list[Source], comparison: Comparison, key: str, needed: np.ndarray) -> np.ndarray:
    left, right = tidy(comparison.left.strip("\"'")), comparison.right.strip("\"'")
    named = [each for each in sources if each.name == left]
    # By its heading a column counts as the file has it, without its scale.
    plain = [
        replace(
            each, meaning=Meaning("", each.meaning.key, each.meaning.unit if abs(each.meaning.scale) == 1 else None)
        )
        for each in sources
    ]
    plain += [Source(sheet, each, Meaning(""), False) for each in sheet.others]
    found = named or [each for each in plain if Wanted((), [left]).matches(each.column.heading)]
    if not found and left == "row":
        return comparison.holds(sheet.rows, in_unit(parse_quantity(right, key), None, key))
    if len(found) != 1:
        options = [*(each.name for each in sources), *(each.column.heading for each in plain), "row"]
        problem = f"could be {' or '.join(repr(each.column.heading) for each in found)}; name one by its heading"
        raise StudyError(
            key, f"{left!r} " + (problem if found else f"is no column; {suggest(left, dict.fromkeys(options))}")
        )
    source = found[0]
    if not source.is_text and (looks_numeric(right) or not comparison.is_equality):
        try:
            unusable = not source.meaning.name and source.column.unit and not known_unit(source.column.unit)
            column = (replace(source, column=replace(source.column, unit=None)) if unusable else source).read(needed)
            return comparison.holds(column.values, in_unit(parse_quantity(right, key), column.unit, key))
        except StudyError:
            if not comparison.is_equality or right not in read_texts(source.column).values:
                raise
    if not comparison.is_equality:
        raise StudyError(key, f"{left} holds text, which can only be compared with == or !=")
    texts = read_texts(source.column, "").values
    if right not in texts:
        raise StudyError(key, f"no row has {left} == {shorten(right)}; {suggest(right, dict.fromkeys(texts))}")
    return comparison.holds(texts, right)
