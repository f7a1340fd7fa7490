"""[find]: the least or largest value of one parameter that meets all of the conditions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..documents.entries import Table
from ..errors import StudyError, shorten
from ..grid.parameters import Parameter, Scope, over_grid
from ..keys import FIND
from ..quantities.expressions import Value, apply, inputs_of
from ..quantities.formulas import is_formula
from ..quantities.units import BARE, convert, describe, needs_no_unit, parse_quantity
from .checks import Check
from .conditions import read_such_that
from .derived import Formulas

GOVERNING = "governing_condition"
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
    parameter = sought_constant(*table.get(goal), scope)
    low, high, positive = read_ends(table, parameter, scope)
    logarithmic = table.word("scale") == "log" if "scale" in table else positive
    if logarithmic and not positive:
        raise StudyError(table.path("scale"), "can be log only if `from` is above 0")
    ends = (low, high) if goal == "least" else (high, low)
    return Range(parameter.name, goal == "least", ends, logarithmic, table.count("scan"))


def sought_constant(name: Any, key: str, scope: Scope) -> Parameter:
    parameter = scope.named(name, key)
    if parameter.column is None or parameter.axis is not None or parameter.is_text:
        advice = f"give {parameter.name} one number in [parameters], in the unit that you want the answer in"
        raise StudyError(key, f"only a constant can be sought; {advice}")
    return parameter


def read_ends(table: Table, parameter: Parameter, scope: Scope) -> tuple[Value, Value, bool]:
    """`from` and `to` in the parameter's unit, and whether the range lies above 0. The parameter then varies."""
    low, high = (_end(table, name, parameter, scope) for name in ("from", "to"))
    lows, highs = over_grid(low, scope), over_grid(high, scope)
    if not (np.isfinite(lows).all() and np.isfinite(highs).all()):
        raise StudyError(table.key, "needs finite ends; for a rigid joint, give a stiffness that is high enough")
    if not (over_grid(apply("-", high, low), scope) > 0).all():
        raise StudyError(table.path("to"), "must be above `from`, whether the least or the largest is sought")
    parameter.sought = lows.min() + (highs.max() - lows.min()) * _SPREAD
    return low, high, bool((lows > 0).all())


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
    conditions = {each.step: each.name for each in read_such_that(table, formulas, required=not checks)}
    return Find(sought, conditions | {each.excess: each.name for each in checks})
