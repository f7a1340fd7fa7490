"""[optimize]: what is to be least or largest, and the values and choices that a design may take."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..documents.entries import Table, numbered
from ..errors import FollowOnError, StudyError, recovering, shorten, suggest
from ..grid.parameters import Parameter, Scope
from ..keys import OPTIMIZE, VARY
from ..quantities.expressions import Expression, Value, inputs_of, substitute
from ..quantities.units import BARE, describe
from .derived import Formulas
from .find import read_ends, sought_constant

OBJECTIVE, MARGIN, STATE, ALL_TRIED = "objective", "condition_margin", "condition_state", "all_tried"
STATES = ("inactive", "active", "fails")
# A condition with a smaller margin is active.
ACTIVE = 1e-3
MAX_VARIED, MAX_STEPS = 40, 10**6


@dataclass(frozen=True)
class Varied:
    """A constant that the search moves. Its ends and its step are in its own unit."""

    parameter: str
    low: Value
    high: Value
    logarithmic: bool
    step: float | None

    @property
    def count(self) -> int:
        """Of the values on its steps."""
        assert self.step and not isinstance(self.low, Expression) and not isinstance(self.high, Expression)
        return int((self.high - self.low) / self.step * (1 + 1e-12)) + 1

    def on_step(self, number: np.ndarray) -> np.ndarray:
        """The value after that many steps, without the rounding that makes 0.1 + 0.2 differ from 0.3."""
        assert self.step and not isinstance(self.low, Expression) and not isinstance(self.high, Expression)
        digits = 13 - int(np.ceil(np.log10(max(abs(self.low), abs(self.high)))))
        return np.asarray(np.round(self.low + self.step * number, digits))


@dataclass(frozen=True)
class Space:
    """The designs among which the best is sought."""

    varied: tuple[Varied, ...]
    # The axes of which one entry is taken.
    chosen: tuple[str, ...]

    def parameters(self, scope: Scope) -> list[str]:
        """Those that make a design."""
        columns = (name for name, each in scope.parameters.items() if each.axis in self.chosen)
        return [*(each.parameter for each in self.varied), *columns]


@dataclass(frozen=True)
class Optimize:
    space: Space
    minimize: bool
    # The objective's step, its formula as typed, and the result that holds its best value.
    step: str
    text: str
    name: str
    # How many points each search starts from, if the study says.
    starts: int | None


def read_space(table: Table, scope: Scope) -> Space:
    """From here on the constants of `vary` count as parameters that vary."""
    table.allow(OPTIMIZE)
    entries, varied = table.table("vary"), []
    if len(entries.content) > MAX_VARIED:
        raise StudyError(entries.key, f"has {len(entries.content)} parameters, and the limit is {MAX_VARIED}")
    for name, raw, key in entries:
        with recovering():
            varied.append(_varied(sought_constant(name, key, scope), Table(raw, key, VARY), entries, scope))
    raw, key = table.get("choose", [])
    items = [(raw, key)] if isinstance(raw, str) else numbered(raw, key, '["foam"]')
    chosen = dict.fromkeys(_axis(name, place, scope) for name, place in items)
    if len(varied) < len(entries.content):
        raise FollowOnError
    if not (varied or chosen):
        raise StudyError(table.key, 'has nothing to change; add [optimize.vary], or choose = ["NAME"] of an axis')
    return Space(tuple(varied), tuple(chosen))


def _varied(parameter: Parameter, table: Table, others: Table, scope: Scope) -> Varied:
    low, high, positive = read_ends(table, parameter, scope)
    for name in sorted(inputs_of([low, high]).intersection(others.content)):
        advice = "give fixed ends, and put the relation in such_that"
        raise StudyError(table.key, f"its range depends on {name}, which is varied too; {advice}")
    if "step" not in table:
        return Varied(parameter.name, low, high, positive, None)
    low, high = substitute([low, high], scope.constants())
    if isinstance(low, Expression) or isinstance(high, Expression):
        advice = "give numbers, and put the limit that changes in such_that"
        raise StudyError(table.key, f"has a step, so its ends must be the same in every case; {advice}")
    raw, key = table.get("step")
    (number, unit), own = scope.quantity(raw, key), parameter.unit
    if (unit or BARE).dimension != own.dimension or (unit is None and own.factor != 1):
        raise StudyError(key, f"{shorten(raw)} must be {describe(own.dimension)}, with a unit like {parameter.name}'s")
    step = number * (unit or BARE).factor / own.factor
    if not 0 < step <= (high - low) * (1 + 1e-12):
        raise StudyError(key, "must be above 0, and no longer than the range")
    if (high - low) / step > MAX_STEPS:
        raise StudyError(key, f"makes more than {MAX_STEPS:,} steps; remove it, and the value moves freely")
    return Varied(parameter.name, low, high, positive, step)


def _axis(name: Any, key: str, scope: Scope) -> str:
    name = "layup" if name == "layups" and "layups" not in scope.axes else name
    if isinstance(name, str) and (name in scope.broken or (None in scope.broken and name not in scope.axes)):
        raise FollowOnError
    if name == "model":
        raise StudyError(key, "the model is no part of a design, and the most flattering one would win; remove it")
    if isinstance(name, str) and name in scope.axes:
        return name
    if isinstance(name, str) and name in scope.parameters:
        axis = scope.parameters[name].axis
        advice = f"it is a column of {axis}, so choose that" if axis else "list its values in [parameters]"
        raise StudyError(key, f"{name} is no axis; {advice}")
    raise StudyError(key, f"{shorten(name)} is no axis, table or list of layups; {suggest(name, scope.axes)}")


def read_optimize(table: Table, space: Space, formulas: Formulas) -> Optimize:
    goal = table.one_of("minimize", "maximize")
    raw, key = table.get(goal)
    if not isinstance(raw, str):
        raise StudyError(key, f'must be one result or formula, as in "mass", but is {shorten(raw)}')
    text, scope = " ".join(raw.strip().removeprefix("=").split()), formulas.scope
    term = formulas.parse(text, key)
    if not isinstance(term.value, Expression):
        raise StudyError(key, f"{shorten(raw)} is a number; name a result or a parameter")
    step = formulas.hidden(term, key)
    # A result with several entries counts by its worst, which then needs a name of its own.
    is_stored = text in scope.variables and text not in scope.parameters and not formulas.steps[step].dims
    starts = table.count("starts") if "starts" in table else None
    return Optimize(space, goal == "minimize", step, text, text if is_stored else OBJECTIVE, starts)
