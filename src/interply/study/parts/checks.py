"""[checks]: each is a result and its limit, whose worst ratio is at most 1 where it passes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..documents.entries import Table, numbered, word
from ..errors import FollowOnError, StudyError, recovering, shorten
from ..grid.parameters import over_grid
from ..keys import CHECK
from ..quantities.comparisons import Comparison, read_comparisons
from ..quantities.expressions import Value, apply, inputs_of
from ..quantities.formulas import Term
from ..quantities.units import NUMBER, named_powers
from .combinations import refuse_label
from .derived import COMBINATION_NUMBER, Formulas

MAX_CHECKS = 100
RATIO, COMBINATION, VALUE, LIMIT = "check_ratio", "check_combination", "check_value", "check_limit"
WORST_RATIO, WORST_CHECK = "max_check_ratio", "governing_check"
EXAMPLE = "max_deflection <= L / 300"


@dataclass(frozen=True)
class Check:
    name: str
    comparison: Comparison
    # The numbers of its combinations, from 0; none if the study has none.
    under: tuple[int, ...]
    # The step that gives the worst ratio under each of those, and the one that gives that less 1.
    ratio: str
    excess: str
    # Of its value and its limit.
    unit: Mapping[str, int]

    @property
    def text(self) -> str:
        return self.comparison.text


def read_checks(table: Table, formulas: Formulas) -> tuple[Check, ...]:
    if len(table.content) > MAX_CHECKS:
        raise StudyError(table.key, f"has {len(table.content)} checks, and the limit is {MAX_CHECKS}")
    checks = []
    for name, raw, key in table:
        with recovering():
            refuse_label(name, table.key)
            checks.append(_check(name, Table(raw if isinstance(raw, Mapping) else {"that": raw}, key, CHECK), formulas))
    if len(checks) < len(table.content):
        raise FollowOnError
    return tuple(checks)


def _check(name: str, table: Table, formulas: Formulas) -> Check:
    scope, key = formulas.scope, table.key
    comparison, *more = read_comparisons(table.entry("that")[0], key, EXAMPLE)
    if more or comparison.is_equality:
        raise StudyError(key, f'must be one inequality, such as "{EXAMPLE}"; give each condition a check of its own')
    sides = formulas.sides(comparison, key)
    has_results = [bool(inputs_of([each.value]) - {*scope.parameters, COMBINATION_NUMBER}) for each in sides]
    if not any(inputs_of([each.value]) for each in sides):
        raise StudyError(key, f"{shorten(str(comparison))} compares two numbers; name a result")
    # The limit may stand on the left.
    swapped = has_results == [False, True] or not inputs_of([sides[0].value])
    value, limit = (each.value for each in sides[:: -1 if swapped else 1])
    if inputs_of([limit]) <= set(scope.parameters) and not over_grid(limit, scope).any():
        advice = 'so it has no ratio; compare with a small value, as in "reaction >= 0.1 kN"'
        raise StudyError(key, f"in {shorten(str(comparison))} the limit is 0, {advice}")
    under = _under(table, [each.name for each in scope.combinations])
    ratio = formulas.worst(_ratio(value, limit, ("<" in comparison.symbol) != swapped), (value, limit), under, key)
    excess = formulas.hidden(Term(apply("-", formulas.term_of(ratio).value, 1.0), NUMBER), key)
    unit = named_powers(sides[0].dimension or sides[1].dimension or NUMBER)
    return Check(name, comparison, under, ratio, excess, unit)


def _ratio(value: Value, limit: Value, is_upper: bool) -> Value:
    """Value over limit where the limit caps a magnitude, and limit over value where it demands one.

    A negative limit swaps the two. A demand that is met with the wrong sign has the ratio inf.
    """
    caps = apply("step", limit if is_upper else apply("*", -1.0, limit), 0.0)
    demanded = apply("where", apply("step", apply("*", value, limit), 0.0), apply("/", limit, value), np.inf)
    ratio = apply("where", caps, apply("/", value, limit), demanded)
    return apply("where", limit, ratio, np.nan)


def _under(table: Table, names: list[str]) -> tuple[int, ...]:
    if "under" not in table:
        return tuple(range(len(names)))
    raw, key = table.get("under")
    if not names:
        raise StudyError(key, "names a combination, but the study has no [combinations]; add them, or remove this")
    items: list[tuple[Any, str]] = [(raw, key)] if isinstance(raw, str) else numbered(raw, key, '["ULS"]')
    if not items:
        raise StudyError(key, "is empty; name a combination, or remove this to check them all")
    return tuple(sorted({names.index(word(*item, names)) for item in items}))
