"""[find]: the least or largest value of one parameter that meets all of the conditions."""

from dataclasses import dataclass

import numpy as np

from ..documents.entries import Table, numbered
from ..errors import FollowOnError, StudyError, recovering, shorten
from ..grid.parameters import Parameter, Scope, over_grid
from ..keys import FIND
from ..quantities.comparisons import read_comparisons
from ..quantities.expressions import Value, apply, inputs_of
from ..quantities.formulas import is_formula
from ..quantities.units import BARE, convert, describe, needs_no_unit, parse_quantity
from .checks import Check
from .derived import Formulas

GOVERNING = "governing_condition"
MAX_CONDITIONS = 50
# Shares of the range at which the study is checked. None but the ends is round, as a ply's angle could be.
_SPREAD = np.array([0, 0.137, 0.293, 0.461, 0.577, 0.719, 0.883, 1])


@dataclass(frozen=True)
class Range:
    parameter: str
    least: bool
    # In the parameter's own unit. The search runs from the first towards the second.
    ends: tuple[Value, Value]
    logarithmic: bool
    steps: int


@dataclass(frozen=True)
class Find:
    range: Range
    # The name of each condition's step, and its text; after those, each check's step and its name.
    conditions: dict[str, str]

    @property
    def parameter(self) -> str:
        return self.range.parameter


def read_range(table: Table, scope: Scope) -> Range:
    """From here on the parameter counts as one that varies."""
    table.allow(FIND)
    goal = table.one_of("least", "largest")
    parameter = scope.named(*table.get(goal))
    if parameter.column is None or parameter.axis is not None or parameter.is_text:
        advice = f"give {parameter.name} one number in [parameters], in the unit that you want the answer in"
        raise StudyError(table.path(goal), f"only a constant can be sought; {advice}")
    low, high = (_end(table, name, parameter, scope) for name in ("from", "to"))
    lows, highs = over_grid(low, scope), over_grid(high, scope)
    if not (np.isfinite(lows).all() and np.isfinite(highs).all()):
        raise StudyError(table.key, "needs finite ends; for a rigid joint, give a stiffness that is high enough")
    if not (over_grid(apply("-", high, low), scope) > 0).all():
        raise StudyError(table.path("to"), "must be above `from`, whether the least or the largest is sought")
    positive = bool((lows > 0).all())
    logarithmic = table.word("scale") == "log" if "scale" in table else positive
    if logarithmic and not positive:
        raise StudyError(table.path("scale"), "can be log only if `from` is above 0")
    steps = table.count("scan")
    parameter.sought = lows.min() + (highs.max() - lows.min()) * _SPREAD
    return Range(parameter.name, goal == "least", (low, high) if goal == "least" else (high, low), logarithmic, steps)


def _end(table: Table, name: str, parameter: Parameter, scope: Scope) -> Value:
    own = parameter.unit
    raw, key = table.require(name, f"{name} = ..., an end of the range to search")
    if is_formula(raw):
        value, dimension = scope.parse(raw, key)
        if parameter.name in inputs_of([value]):
            raise StudyError(key, f"cannot depend on {parameter.name}, which is sought")
    else:
        number, unit = parse_quantity(raw, key, formulas=True)
        if unit is None and own.dimension == BARE.dimension and own is not BARE and not needs_no_unit(number):
            raise StudyError(
                key, f'{shorten(raw)} has no unit, but {parameter.name} has; write "{number:g} {own.label}"'
            )
        value, dimension = number * (unit or BARE).factor, None if needs_no_unit(number) else (unit or BARE).dimension
    if dimension not in (None, own.dimension):
        like = f"like {parameter.name} = {parameter.values:g} {own.label}".removesuffix(" 1")
        raise StudyError(key, f"{shorten(raw)} must be {describe(own.dimension)}, {like}")
    if not own.is_real:
        return apply("/", value, own.factor)
    if is_formula(raw) or unit is None:
        raise StudyError(key, 'must be a real temperature with its unit, such as "20 °C"')
    return convert(number, unit, own)


def read_find(table: Table, sought: Range, formulas: Formulas, checks: tuple[Check, ...]) -> Find:
    example = "max_deflection <= L / 300"
    raw, key = (
        table.get("such_that", []) if checks else table.require("such_that", f'such_that = ["{example}"], or [checks]')
    )
    items = [(raw, key)] if isinstance(raw, str) else numbered(raw, key, f'["{example}"]')
    if not (items or checks) or len(items) > MAX_CONDITIONS:
        raise StudyError(key, f'must list from 1 to {MAX_CONDITIONS} conditions, such as "{example}"')
    conditions, read = {}, 0
    for text, place in items:
        with recovering():
            for comparison in read_comparisons(text, place, example):
                if comparison.is_equality:
                    raise StudyError(place, "must be an inequality; with <= or >= the search ends where both are equal")
                conditions[formulas.excess(comparison, place)] = " ".join(str(comparison).split())
            read += 1
    if read < len(items):
        raise FollowOnError
    return Find(sought, conditions | {each.excess: each.name for each in checks})
