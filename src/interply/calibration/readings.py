"""Measurements: what was read, where on the beam, and under which values of the parameters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..mechanics.inputs.combinations import NAMED_PLACES
from ..mechanics.numerics.arrays import given
from ..study.errors import StudyError, shorten
from ..study.grid.parameters import Scope
from ..study.keys import PLACES, PLACES_IN_COLUMNS, SIDE_OF
from ..study.parts.readings import SIGMA, ReadingPlan
from ..study.quantities.columns import Column
from ..study.quantities.units import ANGULAR, BARE, DIMENSIONS, NUMBER, Unit, is_angular, mismatch, result_unit
from ..study.tables.cells import refuse_empty
from ..study.tables.sheet import Sheet, listed_rows
from .columns import Measurements, Source, find_sources, in_unit, select_rows
from .guessing import advice


class Gauge(NamedTuple):
    """One column of readings."""

    heading: str
    variable: str
    fits_offset: bool


@dataclass(frozen=True)
class Series:
    """One measured variable in its own unit, NaN in the rows that lack it."""

    values: np.ndarray
    # NaN where none is given.
    sigmas: np.ndarray
    gauges: np.ndarray
    unit: Unit | None

    @cached_property
    def rows(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.values))


@dataclass(frozen=True)
class Readings:
    """A row has one position and at most one reading of each variable. Gauges side by side get rows of their own."""

    sheet: Sheet
    # Each row's place among the sheet's.
    origins: np.ndarray
    parameters: dict[str, Column]
    places: dict[str, np.ndarray]
    # By place, the rows that have it in metres, until the span or the width is known.
    in_metres: dict[str, np.ndarray]
    series: dict[str, Series]
    gauges: list[Gauge]
    notes: list[str]
    # The rows that `where` leaves out, as far as they can be read, by parameter and by heading; their numbers under "".
    left_out: dict[str, np.ndarray]

    @property
    def file(self) -> str | None:
        return self.sheet.file

    @cached_property
    def lines(self) -> np.ndarray:
        return np.asarray(self.sheet.rows[self.origins])

    @property
    def ignored(self) -> list[str]:
        return [column.heading or "(no heading)" for column in self.sheet.others]

    def joined(self, part: str) -> np.ndarray:
        """The values, sigmas or gauges of all readings, variable after variable."""
        return np.concatenate([getattr(each, part)[each.rows] for each in self.series.values()])

    @cached_property
    def rows(self) -> np.ndarray:
        """Each reading's row."""
        return np.concatenate([each.rows for each in self.series.values()])

    @cached_property
    def groups(self) -> np.ndarray:
        """Each reading's variable, by its position."""
        return np.repeat(np.arange(len(self.series)), [len(each.rows) for each in self.series.values()])

    def take(self, rows: np.ndarray) -> "Readings":
        return replace(
            self,
            origins=self.origins[rows],
            parameters={name: replace(each, values=each.values[rows]) for name, each in self.parameters.items()},
            places={name: each[rows] for name, each in self.places.items()},
            in_metres={name: each[rows] for name, each in self.in_metres.items()},
            series={
                name: Series(each.values[rows], each.sigmas[rows], each.gauges[rows], each.unit)
                for name, each in self.series.items()
            },
        )


def read_measurements(
    measurements: Measurements, scope: Scope, fitted: list[str], plan: ReadingPlan, interface: int
) -> Readings:
    """`interface` is the one to propose for a column of slips."""
    sheet, sources = find_sources(measurements, scope, plan)
    kept = select_rows(sheet, sources, plan)
    read = [(each, each.read(kept)) for each in sources]
    measured = [(each, column) for each, column in read if each.variable]
    named = _by_name([pair for pair in read if all(pair[0] is not each for each, _ in measured)])
    measured = [(each, column) for each, column in measured if not np.isnan(column.values[kept]).all()]
    if not measured:
        raise StudyError("", f"has no column of readings. {advice(sheet, scope, fitted, interface)}", sheet.file)
    for each, _ in measured:
        if "station" in given(each.variable).dims and "station" not in (*named, *each.meaning.places):
            remedy = (
                f"; or add station = ... to {each.meaning.key}"
                if each.meaning.key
                else f". {advice(sheet, scope, fitted, interface)}"
            )
            raise each.error(None, f"needs a column 'station' beside it, to say where it was read{remedy}")
    for name, (each, _) in named.items():
        if (
            name.endswith(SIGMA)
            and name not in scope.parameters
            and all(other.name + SIGMA != name for other in sources)
        ):
            raise each.error(None, f"has no column {name.removesuffix(SIGMA)} beside it")
    filled = [kept & ~np.isnan(column.values) for _, column in measured]
    used = np.any(filled, axis=0)
    apart = len({each.name for each, _ in measured}) < len(measured) or any(each.meaning.places for each, _ in measured)
    rows = [np.flatnonzero(each) for each in (filled if apart else [used])]
    origins, blocks = np.concatenate(rows), np.repeat(np.arange(len(rows)), [len(each) for each in rows])
    owned = [(blocks == number if apart else each[origins]) for number, each in enumerate(filled)]
    series = _series(measured, owned, origins, named, scope.has_units)
    places, in_metres = _places(measured, owned, origins, named, scope.has_units)
    parameters = {name: pair for name, pair in named.items() if name in scope.parameters}
    for source, column in parameters.values():
        _check_parameter(source, column, used, scope, fitted)
    notes = sheet.notes()
    for dropped, reason in ((~kept, "by readings.where"), (kept & ~used, "for want of a reading")):
        notes += [f"left out {listed_rows(sheet.rows[dropped])} {reason}"] if dropped.any() else []
    left_out = {name: column.values[~kept] for name, (_, column) in parameters.items()}
    left_out[""] = sheet.rows[~kept]
    for each, column in measured:
        left_out[each.column.heading] = _in_unit(column, series[each.name].unit)[~kept]
    return Readings(
        sheet=sheet,
        origins=origins,
        parameters={name: Column(column.values[origins], column.unit) for name, (_, column) in parameters.items()},
        places=places,
        in_metres=in_metres,
        series=series,
        gauges=[Gauge(each.column.heading, each.name, each.meaning.fits_offset) for each, _ in measured],
        notes=notes,
        left_out=left_out,
    )


Read = tuple[Source, Column]


def _by_name(read: list[Read]) -> dict[str, Read]:
    named: dict[str, Read] = {}
    for source, column in read:
        if named.setdefault(source.name, (source, column))[0] is not source:
            raise source.error(None, f"is the second column of {source.name}; keep one")
    return named


def _check_parameter(source: Source, column: Column, used: np.ndarray, scope: Scope, fitted: list[str]) -> None:
    parameter = scope.parameters[source.name]
    if source.name in fitted or parameter.column is None:
        reason = "is being fitted" if source.name in fitted else "follows from a formula"
        remedy = f'in [readings.columns], write "{source.column.heading}" = "ignored"'
        raise source.error(None, f"{source.name} {reason}, so the rows cannot set it; {remedy}")
    refuse_empty(source.sheet, source.column, column.values, used)
    if not source.is_text and (
        parameter.column.unit or not scope.has_units or not np.isin(parameter.values, (0, np.inf)).all()
    ):
        _check_unit(source, column.unit, parameter.unit, scope.has_units)


def _check_unit(source: Source, unit: Unit | None, expected: Unit, has_units: bool) -> None:
    found = (unit or BARE).dimension
    if unit is not None and source.name == "natural_frequency" and is_angular(unit):
        raise source.error(None, f'{ANGULAR}; convert it with unit = "Hz" and a scale in [readings.columns]')
    if not has_units and found != NUMBER:
        raise source.error(None, "has a unit, but the study has none; add units to the study, or remove this one")
    if has_units and found != expected.dimension:
        problem = "has no unit, but the study has units" if unit is None else mismatch(unit, expected.dimension)
        entry = f'"{source.column.heading}" = {{ is = "{source.name}", unit = "..." }}'
        raise source.error(
            None, f"{problem}; give it in [readings.columns], as {entry}, or in the heading, in brackets"
        )


def _in_unit(column: Column, unit: Unit | None) -> np.ndarray:
    return np.asarray(column.values * ((column.unit or BARE).factor / (unit or BARE).factor))


def _series(
    measured: list[Read], owned: list[np.ndarray], origins: np.ndarray, named: dict[str, Read], has_units: bool
) -> dict[str, Series]:
    series: dict[str, Series] = {}
    for number, ((source, column), own) in enumerate(zip(measured, owned, strict=True)):
        _check_unit(source, column.unit, result_unit(given(source.variable).unit, {}), has_units)
        rows = origins[own]
        _require(source, rows, np.isfinite(column.values[rows]), "must be finite")
        blank = Series(
            np.full(len(origins), np.nan),
            np.full(len(origins), np.nan),
            np.zeros(len(origins), int),
            column.unit or (BARE if has_units else None),
        )
        each = series.setdefault(source.name, blank)
        each.values[own], each.gauges[own] = _in_unit(column, each.unit)[rows], number
        each.sigmas[own] = _in_unit(replace(column, values=_sigmas(source, column, rows, named)), each.unit)
    return series


def _sigmas(source: Source, column: Column, rows: np.ndarray, named: dict[str, Read]) -> np.ndarray:
    """In the unit of the readings."""
    if source.meaning.sigma is not None:
        sigmas, unit, key = (
            np.full(len(rows), source.meaning.sigma[0]),
            source.meaning.sigma[1],
            f"{source.meaning.key}.sigma",
        )
    elif (pair := named.get(source.name + SIGMA)) is not None and not np.isnan(pair[1].values[rows]).all():
        refuse_empty(source.sheet, pair[0].column, pair[1].values, np.isin(np.arange(len(column.values)), rows))
        sigmas, unit, key = pair[1].values[rows], pair[1].unit, f"column {pair[0].column.heading!r}"
    else:
        return np.full(len(rows), np.nan)
    is_share = (column.unit or BARE).label not in ("1", "percent") or given(source.variable).load_power > 0
    if unit is not None and unit.label == "percent" and is_share and unit != column.unit:
        sigmas = sigmas * unit.factor * np.abs(column.values[rows])
    else:
        sigmas = sigmas * in_unit((1.0, unit), column.unit, key)
    if not (sound := (sigmas > 0) & np.isfinite(sigmas)).all():
        raise StudyError(
            f"row {source.sheet.rows[rows[sound.argmin()]]}, {key}",
            "must give a standard deviation above 0",
            source.sheet.file,
        )
    return np.asarray(sigmas)


def _places(
    measured: list[Read], owned: list[np.ndarray], origins: np.ndarray, named: dict[str, Read], has_units: bool
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    places: dict[str, np.ndarray] = {}
    in_metres: dict[str, np.ndarray] = {}
    for place in (*PLACES, *NAMED_PLACES):
        for (source, _), own in zip(measured, owned, strict=True):
            values: Any
            if place in source.meaning.places:
                values, unit = source.meaning.places[place]
            elif place in PLACES_IN_COLUMNS and place in named and place in given(source.variable).dims:
                values, unit = _place_column(place, *named[place], origins[own], has_units), named[place][1].unit
            else:
                continue
            places.setdefault(place, np.full(len(origins), np.nan))[own] = values * (unit or BARE).factor
            if (unit or BARE).dimension != NUMBER:
                in_metres.setdefault(place, np.zeros(len(origins), bool))[own] = True
    return places, in_metres


def _place_column(place: str, source: Source, column: Column, rows: np.ndarray, has_units: bool) -> np.ndarray:
    refuse_empty(source.sheet, source.column, column.values, np.isin(np.arange(len(column.values)), rows))
    values, unit = column.values[rows], column.unit or BARE
    if place not in (*SIDE_OF, "level"):
        _require(
            source,
            rows,
            (values >= 1) & (values < 1e6) & (np.floor(values) == values),
            "must be a whole number, counted from 1",
        )
    elif not (place in SIDE_OF and has_units and unit.dimension == DIMENSIONS["length"][0]):
        whole = (
            f"{SIDE_OF[place]}, from 0 to 1, or a length with its unit"
            if place in SIDE_OF
            else "layer's thickness, from 0 to 1"
        )
        _require(
            source,
            rows,
            (values >= 0) & (values * unit.factor <= 1) & (unit.dimension == NUMBER),
            f"must be a fraction of the {whole}",
        )
    return np.asarray(values)


def _require(source: Source, rows: np.ndarray, holds: np.ndarray, message: str) -> None:
    if not holds.all():
        index = int(rows[np.argmin(holds)])
        raise source.error(index, f"{shorten(source.column.cell(index))} {message}")
