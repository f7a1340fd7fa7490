"""Measurements: what was read, where on the beam, and under which values of the parameters."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..mechanics.variables import VARIABLES
from ..study.columns import Column
from ..study.errors import StudyError, shorten
from ..study.parameters import Scope
from ..study.tables.cells import read_numbers, read_texts, refuse_empty
from ..study.tables.headings import Wanted
from ..study.tables.reading import read_sheet, sheet_from_mapping
from ..study.tables.sheet import Sheet, SheetColumn
from ..study.units import BARE, NUMBER, Unit, describe, result_unit

Measurements = str | os.PathLike[str] | Mapping[str, Any]
PLACES = ("station", "interface", "layer", "level", "tip")


@dataclass(frozen=True)
class Series:
    """One measured variable in its own unit, NaN in the rows that lack it."""

    values: np.ndarray
    sigmas: np.ndarray | None
    unit: Unit | None

    @property
    def rows(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.values))


@dataclass(frozen=True)
class Readings:
    file: str | None
    # Each row's number in the file.
    lines: np.ndarray
    parameters: dict[str, Column]
    places: dict[str, np.ndarray]
    series: dict[str, Series]
    ignored: list[str]
    notes: list[str]

    def joined(self, part: str) -> np.ndarray:
        """The values or sigmas of all readings, variable after variable. A sigma that is not given is NaN."""
        arrays = ((getattr(each, part), each.rows) for each in self.series.values())
        return np.concatenate([np.full(len(rows), np.nan) if array is None else array[rows] for array, rows in arrays])

    @property
    def groups(self) -> np.ndarray:
        """Each reading's variable, by its position."""
        return np.repeat(np.arange(len(self.series)), [len(each.rows) for each in self.series.values()])


def read_measurements(source: Measurements, scope: Scope, fitted: list[str]) -> Readings:
    variables = [name for name in VARIABLES if name not in scope.parameters]
    known = [*scope.parameters, *variables, *PLACES, *(f"{name}_sigma" for name in variables)]
    texts = [name for name, each in scope.parameters.items() if each.is_text]
    wanted = Wanted(known, texts=texts)
    if isinstance(source, str | os.PathLike):
        sheet = read_sheet(Path(source), wanted)
    elif hasattr(source, "keys"):
        sheet = sheet_from_mapping(source, wanted)
    else:
        raise StudyError("measurements", f"must be a file or a mapping of columns, not {shorten(source)}")
    columns = {column.name: column for column in sheet.columns}
    read = {
        name: read_texts(column) if name in texts else read_numbers(sheet, column) for name, column in columns.items()
    }
    measured = [name for name in columns if name in variables and not np.isnan(read[name].values).all()]
    if not measured:
        headings = ", ".join(repr(column.heading) for column in sheet.columns + sheet.others)
        raise StudyError(
            "",
            f"has no column of readings among {headings}; name one after a result, such as midspan_deflection",
            sheet.file,
        )
    used = np.any([~np.isnan(read[name].values) for name in measured], axis=0)
    series = {name: _series(sheet, name, columns, read, scope.has_units, used) for name in measured}
    for name, column in columns.items():
        if name.endswith("_sigma") and name not in scope.parameters and name.removesuffix("_sigma") not in columns:
            raise sheet.error(column, None, f"has no column {name.removesuffix('_sigma')} beside it")
    given = [name for name in columns if name in scope.parameters]
    for name in given:
        parameter = scope.parameters[name]
        if name in fitted or parameter.column is None:
            reason = "is being fitted" if name in fitted else "follows from a formula"
            raise sheet.error(
                columns[name], None, f"{name} {reason}, so the rows cannot set it; remove or rename the column"
            )
        refuse_empty(sheet, columns[name], read[name].values, used)
        if name not in texts and (
            parameter.column.unit or not scope.has_units or not np.isin(parameter.values, (0, np.inf)).all()
        ):
            _check_unit(sheet, columns[name], read[name].unit, parameter.unit, scope.has_units)
    places = {name: _place(sheet, name, columns.get(name), read, measured)[used] for name in PLACES if name in columns}
    parameters = {name: Column(read[name].values[used], read[name].unit) for name in given}
    return Readings(
        sheet.file,
        np.array(sheet.rows)[used],
        parameters,
        places,
        series,
        [column.heading or "(no heading)" for column in sheet.others],
        sheet.notes(),
    )


def _check_unit(sheet: Sheet, column: SheetColumn, unit: Unit | None, expected: Unit, has_units: bool) -> None:
    found = (unit or BARE).dimension
    if not has_units and found != NUMBER:
        raise sheet.error(
            column, None, "has a unit, but the study has none; add units to the study, or remove this one"
        )
    if has_units and found != expected.dimension:
        problem = (
            "has no unit, but the study has units"
            if unit is None
            else f"is {describe(found)}, but must be {describe(expected.dimension)}"
        )
        example = column.name if expected is BARE else f"{column.name} [{expected.label}]"
        raise sheet.error(column, None, f"{problem}; head it as in {example!r}")


def _series(
    sheet: Sheet, name: str, columns: dict[str, SheetColumn], read: dict[str, Column], has_units: bool, used: np.ndarray
) -> Series:
    values, unit, sigmas = read[name].values, read[name].unit, None
    _check_unit(sheet, columns[name], unit, result_unit(VARIABLES[name].unit, {}), has_units)
    _require(sheet, columns[name], ~np.isinf(values), "must be finite")
    if (column := columns.get(f"{name}_sigma")) is not None and not np.isnan(read[column.name].values).all():
        refuse_empty(sheet, column, read[column.name].values, ~np.isnan(values))
        own, sigmas = read[column.name].unit, read[column.name].values
        if own is not None and own.label == "percent" and (unit or BARE).dimension != NUMBER:
            sigmas = sigmas * own.factor * np.abs(values)
        elif own is not None:
            _check_unit(sheet, column, own, unit or BARE, has_units)
            sigmas = sigmas * own.factor / (unit or BARE).factor
        _require(
            sheet,
            column,
            np.isnan(values) | ((sigmas > 0) & np.isfinite(sigmas)),
            "must give a standard deviation above 0",
        )
    return Series(values[used], None if sigmas is None else sigmas[used], unit or (BARE if has_units else None))


def _place(sheet: Sheet, name: str, column: Any, read: dict[str, Column], measured: list[str]) -> np.ndarray:
    needed = np.any([~np.isnan(read[each].values) & (name in VARIABLES[each].dims) for each in measured], axis=0)
    refuse_empty(sheet, column, read[name].values, needed)
    unit = read[name].unit or BARE
    values = read[name].values * unit.factor
    if name in ("station", "level"):
        whole = "span" if name == "station" else "layer's thickness"
        _require(
            sheet,
            column,
            ~needed | ((values >= 0) & (values <= 1) & (unit.dimension == NUMBER)),
            f"must be a fraction of the {whole}, from 0 to 1",
        )
    else:
        _require(
            sheet,
            column,
            ~needed | ((values >= 1) & (values < 1e6) & (np.floor(values) == values)),
            "must be a whole number, counted from 1",
        )
    return np.where(needed, values, np.nan)


def _require(sheet: Sheet, column: SheetColumn, holds: np.ndarray, message: str) -> None:
    if not holds.all():
        index = int(np.argmin(holds))
        raise sheet.error(column, index, f"{shorten(column.cell(index))} {message}")
