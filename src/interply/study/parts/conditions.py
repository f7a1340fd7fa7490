"""Conditions that a search must meet. Each entry of a result, such as each layer or mode, counts on its own."""

from collections.abc import Iterable
from typing import NamedTuple

from ..documents.entries import Table, numbered
from ..errors import FollowOnError, StudyError, recovering
from ..quantities.comparisons import Comparison, read_comparisons
from ..quantities.expressions import equals, inputs_of
from .checks import EXAMPLE, Check
from .derived import Formulas

MAX_CONDITIONS = 50


class Limit(NamedTuple):
    """A condition as a step of the formulas, whose entries are above 0 where it fails."""

    step: str
    # A check's name, or else the condition's text.
    name: str
    # Whether it caps the value. Otherwise it demands one.
    is_upper: bool
    # Whether the step is a share of the limit. With a limit of 0 it is in SI.
    is_relative: bool


def read_such_that(table: Table, formulas: Formulas, required: bool) -> list[Limit]:
    raw, key = (
        table.require("such_that", f'such_that = ["{EXAMPLE}"], or [checks]')
        if required
        else table.get("such_that", [])
    )
    items = [(raw, key)] if isinstance(raw, str) else numbered(raw, key, f'["{EXAMPLE}"]')
    if (required and not items) or len(items) > MAX_CONDITIONS:
        raise StudyError(key, f'must list from 1 to {MAX_CONDITIONS} conditions, such as "{EXAMPLE}"')
    limits, read = [], 0
    for text, place in items:
        with recovering():
            limits += [read_limit(each, place, formulas) for each in read_comparisons(text, place, EXAMPLE)]
            read += 1
    if read < len(items):
        raise FollowOnError
    return limits


def read_limit(comparison: Comparison, key: str, formulas: Formulas, under: tuple[int, ...] = ()) -> Limit:
    """`under` are the combinations that count; by default all."""
    if comparison.is_equality:
        raise StudyError(key, "must be an inequality; with <= or >= the search ends where both are equal")
    name, (left, right) = comparison.text, formulas.sides(comparison, key)
    if not inputs_of([left.value]) and inputs_of([right.value]):
        comparison, right = comparison.mirrored(), left
    step = formulas.excess(comparison, key, under)
    return Limit(step, name, "<" in comparison.symbol, not equals(right.value, 0))


def limits_of(checks: Iterable[Check], formulas: Formulas) -> list[Limit]:
    """A check's worst ratio has a kink wherever another entry takes over. These steps keep the entries apart."""
    return [
        read_limit(each.comparison, f"checks.{each.name}", formulas, each.under)._replace(name=each.name)
        for each in checks
    ]
