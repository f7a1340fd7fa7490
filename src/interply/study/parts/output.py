"""The [output] of a study: which arrays the result holds, and in what units."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...mechanics.inputs.problem import Settings
from ...mechanics.inputs.rules import RULES, Condition
from ...mechanics.models.variable import Variable
from ...mechanics.outputs.variables import VARIABLES
from ..documents.entries import Table, is_list, numbered, whole_number, word
from ..errors import MAX_POINTS, FollowOnError, StudyError, recovering, report, shorten
from ..grid.parameters import Scope
from ..keys import OUTPUT
from ..quantities.expressions import Expression, as_formula, inputs_of, substitute
from ..quantities.units import (
    ANGULAR,
    BASE_UNITS,
    DIMENSIONS,
    Unit,
    is_angular,
    mismatch,
    parse_unit,
    result_unit,
)
from .checks import COMBINATION, RATIO, WORST_CHECK, WORST_RATIO, Check
from .conditions import Limit
from .derived import Derived, Formulas, needed
from .find import Find
from .optimize import OBJECTIVE, Optimize

# The points of a plate.
MAX_GRID = 250_000
# The second is for a beam with inner supports, whose middle may be one.
DEFAULT_VARIABLES = ["midspan_deflection"], ["max_deflection"]


class Stations(NamedTuple):
    """Positions along one direction."""

    # Fractions; or, by their `kind`, the lengths or numbers that label positions which differ from case to case.
    labels: np.ndarray
    # The positions as formulas, if any depends on a parameter.
    moving: tuple[Condition, ...] = ()
    kind: str = "fraction"


@dataclass(frozen=True)
class Output:
    variables: tuple[str, ...]
    gradients: tuple[str, ...]
    elasticities: tuple[str, ...]
    compare: bool
    stations: np.ndarray
    levels: np.ndarray
    units: dict[str, Unit]
    # The stations as formulas, if any depends on a parameter. `stations` then only labels them, by its `station_kind`.
    moving: tuple[Condition, ...] = ()
    station_kind: str = "fraction"
    modes: int = Settings.modes
    # The steps of [output.derived] and of the conditions.
    derived: tuple[Derived, ...] = ()
    find: Find | None = None
    checks: tuple[Check, ...] = ()
    # Across a plate.
    lateral: Stations | None = None
    optimize: Optimize | None = None
    # The conditions of [optimize], or those whose chance of failing is asked for.
    limits: tuple[Limit, ...] = ()

    def only(self, names: tuple[str, ...]) -> "Output":
        """What computes those results or steps, and nothing else."""
        variables, derived = needed(names, self.derived)
        return replace(self, variables=variables or self.variables[:1], derived=derived, compare=False, checks=())

    @property
    def searched(self) -> tuple[str, ...]:
        """The steps that a search follows, entry by entry."""
        return _searched(self.find, self.optimize, self.limits)

    @property
    def peaks_along(self) -> list[Derived]:
        """The formulas that take the largest or least value along the beam, and the conditions on a field."""
        along = (step for step in self.derived if "station" in step.dims)
        return [step for step in along if step.takes in ("max", "min") or step.name in self.searched]

    @property
    def differentiated(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.gradients + self.elasticities))

    def unit_of(self, variable: Variable) -> Unit:
        return self.units.get(variable.name) or result_unit(variable.unit, self.units)


def _searched(find: Find | None, optimize: Optimize | None, limits: tuple[Limit, ...]) -> tuple[str, ...]:
    return (*(find.conditions if find else ()), *([optimize.step] if optimize else ()), *(each.step for each in limits))


def read_output(
    table: Table,
    formulas: Formulas,
    checks: tuple[Check, ...],
    find: Find | None,
    optimize: Optimize | None,
    limits: tuple[Limit, ...],
) -> Output:
    """The results that formulas use are stored too."""
    table.allow(OUTPUT)
    scope = formulas.scope
    ends = (*scope.derived, *(each.ratio for each in checks), *_searched(find, optimize, limits))
    used, derived = needed(ends, tuple(formulas.steps.values()))
    listed = _variables(
        *table.get("variables", used or DEFAULT_VARIABLES[0]),
        [*formulas.table.content, *[RATIO, WORST_RATIO, COMBINATION, WORST_CHECK] * bool(checks)],
    )
    variables = tuple(
        name for name in dict.fromkeys([*listed, *used]) if name in VARIABLES and name not in scope.derived
    ) or (*DEFAULT_VARIABLES[0],)
    gradients = _parameters(*table.get("gradients", []), scope)
    elasticities, key = table.get("elasticities", [])
    if elasticities is True and "gradients" not in table:
        report(StudyError(key, 'list the parameters, as in elasticities = ["K"]'))
    if isinstance(elasticities, bool):
        elasticities = gradients if elasticities else []
    compare = False
    with recovering():
        compare = "compare" in table and bool(table.word("compare"))
    units: dict[str, Unit] = {}
    with recovering():
        known = [*BASE_UNITS, *VARIABLES, *formulas.table.content, *[OBJECTIVE] * bool(optimize)]
        own = {OBJECTIVE: formulas.steps[optimize.step].variable} if optimize else {}
        units = _units(table.table("units", known), {**own, **scope.variables}, scope)
    modes = Settings.modes
    with recovering():
        modes = table.count("modes")
    stations, moving, kind = _stations(*table.entry("stations"), scope)
    if kind != "fraction" and any("station" in VARIABLES[name].dims for name in variables):
        variables = tuple(dict.fromkeys([*variables, "station_position"]))
    lateral = None
    if scope.loading.is_plate:
        lateral = Stations(*_stations(*table.entry("lateral_stations"), scope, "lateral position"))
        if (count := len(stations) * len(lateral.labels)) > MAX_GRID:
            raise StudyError(
                table.key,
                f"its stations make {count:,} points, and the limit is {MAX_GRID:,}",
            )
    elif "lateral_stations" in table:
        report(StudyError(table.path("lateral_stations"), "is for a [plate]; a beam has only stations"))
    return Output(
        lateral=lateral,
        moving=moving,
        derived=derived,
        find=find,
        optimize=optimize,
        limits=limits,
        checks=checks,
        modes=modes,
        station_kind=kind,
        variables=variables,
        gradients=gradients,
        elasticities=_parameters(elasticities, key, scope),
        compare=compare,
        stations=stations,
        levels=_fractions(*table.entry("levels"), scope),
        units=units,
    )


def _each(raw: Any, key: str, read: Callable[[Any, str], str]) -> tuple[str, ...]:
    """The distinct names of a list, or a single one."""
    names = []
    with recovering():
        for item in [(raw, key)] if isinstance(raw, str) else numbered(raw, key, '["name"]'):
            with recovering():
                names.append(read(*item))
    return tuple(dict.fromkeys(names))


def _variables(raw: Any, key: str, derived: Iterable[str]) -> tuple[str, ...]:
    if is_list(raw) and not len(raw):
        report(StudyError(key, 'is empty; list results, as in ["midspan_deflection"]'))
    offered = [*derived, *(name for name, each in VARIABLES.items() if not each.in_paper)]
    return _each(raw, key, lambda item, place: word(item, place, offered, VARIABLES))


def _parameters(raw: Any, key: str, scope: Scope) -> tuple[str, ...]:
    def numeric(item: Any, place: str) -> str:
        if (parameter := scope.named(item, place)).is_text:
            raise StudyError(place, f"{parameter.name} holds text, and has no derivative")
        return parameter.name

    return _each(raw, key, numeric)


def _stations(
    raw: Any, key: str, scope: Scope, dimension: str = "position"
) -> tuple[np.ndarray, tuple[Condition, ...], str]:
    """Labelled by their fractions, or else their lengths, if those are the same in all cases; or by number."""
    if not is_list(raw) or not any(isinstance(item, str) or hasattr(item, "magnitude") for item in raw):
        return _fractions(raw, key, scope), (), "fraction"
    with recovering():
        if len(raw) > MAX_POINTS:
            raise StudyError(key, f"must list from 1 to {MAX_POINTS:,} positions")
        items, first = numbered(raw, key, '[0, "2 m"]'), len(scope.conditions)
        values = [as_formula(scope.value(*item, dimension, "fraction")) for item in items]
        conditions, fixed = tuple(scope.conditions[first:]), substitute(values, scope.constants())
        del scope.conditions[first:]
        if len(conditions) < len(items) or (not inputs_of(fixed) and np.isnan(np.array(fixed)).any()):
            raise FollowOnError
        for condition, value in zip(conditions, fixed, strict=True):
            if not isinstance(value, Expression) and not RULES["fraction"].holds(value):
                raise StudyError(condition.key, condition.failure(f"{value:g}"))
        moving = conditions if inputs_of(values) else ()
        if not inputs_of(fixed):
            labels, kind = np.clip(np.array(fixed).round(15), 0, 1), "fraction"
        else:
            try:
                labels, kind = np.array([scope.constant(*item, "length") for item in items]), "length"
            except StudyError:
                labels, kind = np.arange(1, len(items) + 1), "number"
            labels, kind = (labels, kind) if scope.has_units else (np.arange(1, len(items) + 1), "number")
        if len(set(labels)) < len(labels):
            raise StudyError(key, "lists a position twice")
        return labels, moving, kind
    return np.array([0.5]), (), "fraction"


def _fractions(raw: Any, key: str, scope: Scope) -> np.ndarray:
    with recovering():
        return _listed_fractions(raw, key, scope) if is_list(raw) else _even_fractions(raw, key)
    return np.array([0.5])


def _even_fractions(raw: Any, key: str) -> np.ndarray:
    if (isinstance(raw, float) and 0 <= raw < 1) or isinstance(raw, str):
        raise StudyError(key, f"takes a count or a list; for one position, write [{shorten(raw)}]")
    count = whole_number(raw, key, 1, MAX_POINTS)
    return np.arange(count) / (count - 1) if count > 1 else np.array([0.5])


def _listed_fractions(raw: Any, key: str, scope: Scope) -> np.ndarray:
    if not 0 < len(raw) <= MAX_POINTS:
        raise StudyError(key, f"must list from 1 to {MAX_POINTS:,} fractions")
    fractions = []
    for item, place in numbered(raw, key, "[0, 0.5]"):
        fractions.append(scope.constant(item, place, "number"))
        if not RULES["fraction"].holds(fractions[-1]):
            raise StudyError(place, f"must be a fraction from 0 to 1, but is {shorten(item)}")
    if len(set(fractions)) < len(fractions):
        raise StudyError(key, "lists a position twice")
    return np.clip(fractions, 0, 1)


def _units(table: Table, variables: Mapping[str, Variable], scope: Scope) -> dict[str, Unit]:
    units = {}
    for name, raw, key in table:
        if not scope.has_units:
            raise StudyError(
                table.key, "cannot apply, since the study's values have no units; add them, or remove this"
            )
        if name not in (*BASE_UNITS, *variables):
            raise FollowOnError
        units[name] = unit = parse_unit(raw, key)
        expected = DIMENSIONS[name][0] if name in BASE_UNITS else result_unit(variables[name].unit, {}).dimension
        if unit.dimension != expected:
            raise StudyError(key, f"{raw!r} {mismatch(unit, expected)}")
        if is_angular(unit):
            raise StudyError(key, f"{raw!r} {ANGULAR}")
    return units
