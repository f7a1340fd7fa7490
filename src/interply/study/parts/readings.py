"""The [readings] of a study: what the columns of a file of measurements are, and which rows count."""

import math
from dataclasses import dataclass, field
from typing import Any

from ...mechanics.inputs.combinations import BOUNDS, NAMED_PLACES
from ..documents.entries import Table, numbered, whole_number, word
from ..errors import StudyError, recovering, shorten
from ..grid.parameters import Scope
from ..keys import COLUMN, PLACES, PLACES_IN_COLUMNS, READINGS, SIDE_OF
from ..quantities.comparisons import Comparison, read_comparisons
from ..quantities.units import BARE, DIMENSIONS, NUMBER, Unit, parse_unit
from ..tables.reading import file_options

IGNORED, SIGMA = "ignored", "_sigma"
Quantity = tuple[float, Unit | None]


@dataclass(frozen=True)
class Meaning:
    """What a column is. Its values are multiplied by `scale`, and then `offset` is taken off."""

    name: str
    key: str = ""
    unit: Unit | None = None
    scale: float = 1.0
    offset: Quantity | None = None
    fits_offset: bool = False
    sigma: Quantity | None = None
    places: dict[str, Quantity] = field(default_factory=dict)
    typed: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ReadingPlan:
    # By heading.
    columns: dict[str, Meaning]
    where: list[tuple[Comparison, str]]
    # Arguments of `Wanted`.
    options: dict[str, Any]


def column_names(scope: Scope) -> list[str]:
    """What a column can be."""
    variables = [name for name in scope.variables if name not in scope.parameters]
    return [*scope.parameters, *variables, *PLACES_IN_COLUMNS, *(name + SIGMA for name in variables)]


def read_reading_plan(table: Table, scope: Scope) -> ReadingPlan:
    table.allow(READINGS)
    columns, where = {}, []
    for heading, raw, key in table.table("columns"):
        with recovering():
            columns[heading] = _meaning(Table({"is": raw} if isinstance(raw, str) else raw, key), scope)
    raw, key = table.get("where", [])
    for text, place in [(raw, key)] if isinstance(raw, str) else numbered(raw, key, '["P <= 300 N"]'):
        with recovering():
            where += [(each, place) for each in read_comparisons(text, place, "P <= 300 N")]
    return ReadingPlan(columns, where, file_options(table))


def _meaning(table: Table, scope: Scope) -> Meaning:
    table.allow(COLUMN)
    offered = [
        *scope.parameters,
        *(name for name, each in scope.variables.items() if not each.in_paper),
        *PLACES_IN_COLUMNS,
        IGNORED,
    ]
    name = word(*table.entry("is"), offered, column_names(scope))
    is_result = name in scope.variables and name not in scope.parameters
    fits = table.content.get("offset") == "fit"
    for key in (*PLACES, *NAMED_PLACES, "sigma", *["offset"] * fits):
        if key in table and not (is_result and (key in ("sigma", "offset") or key in scope.variables[name].dims)):
            problem = f"{name} has no {key}" if is_result else f"only a measured result takes this, and {name} is none"
            raise StudyError(table.path(key), f"{problem}; remove it")
    scale, unit = _finite(*table.entry("scale"), scope)
    if unit is not None or scale == 0:
        raise StudyError(
            table.path("scale"), "must be a plain number other than 0; `unit` is that of the scaled values"
        )
    return Meaning(
        name=name,
        key=table.key,
        typed=table.content,
        unit=parse_unit(*table.get("unit")) if "unit" in table else None,
        scale=scale,
        offset=_finite(*table.get("offset"), scope) if "offset" in table and not fits else None,
        fits_offset=fits,
        sigma=_finite(*table.get("sigma"), scope) if "sigma" in table else None,
        places={place: _place(place, *table.get(place), scope) for place in (*PLACES, *NAMED_PLACES) if place in table},
    )


def _finite(raw: Any, key: str, scope: Scope) -> Quantity:
    number, unit = scope.quantity(raw, key)
    if not math.isfinite(number):
        raise StudyError(key, f"must be finite, but is {shorten(raw)}")
    return number, unit


def _place(place: str, raw: Any, key: str, scope: Scope) -> Quantity:
    if place in NAMED_PLACES:
        names = [each.name for each in scope.combinations] if place == "combination" else BOUNDS
        return names.index(word(raw, key, names)) + 1, None
    if place not in (*SIDE_OF, "level"):
        return whole_number(raw, key, 1, 1e6), None
    number, unit = _finite(raw, key, scope)
    dimension = (unit or BARE).dimension
    is_length = place in SIDE_OF and dimension == DIMENSIONS["length"][0] and scope.has_units
    if not is_length and not (dimension == NUMBER and 0 <= number * (unit or BARE).factor <= 1):
        length = ", or a length" * (place in SIDE_OF and scope.has_units)
        raise StudyError(key, f"must be a fraction from 0 to 1{length}, but is {shorten(raw)}")
    return number, unit
