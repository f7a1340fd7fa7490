"""From a block's parameter values to the rows that the kernel takes."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

import jax
import numpy as np

from ..mechanics.inputs.problem import Rows
from ..mechanics.inputs.rules import RULES, Rule
from ..mechanics.inputs.status import Status
from ..study.quantities.expressions import (
    Expression,
    Program,
    Value,
    as_formula,
    differentiate,
    equals,
    rewrite,
    substitute,
)
from ..study.variants import Variant

Shape = tuple[int, ...]


class Link(NamedTuple):
    """A row of a leaf that depends on a parameter, and where its value and its derivative are among the formulas."""

    parameter: int
    leaf: int
    row: tuple[int, ...]
    value: int
    change: int


class Check(NamedTuple):
    position: int
    rule: Rule
    code: Status


class Feed(NamedTuple):
    # Each formula's values, without its factor.
    values: list[Any]
    # The derivative of each link's row by its parameter.
    changes: list[Any]
    # Each differentiated parameter, in SI.
    parameters: list[Any]
    # Whether a check that `ranges` does not cover has failed.
    suspect: bool


class Feeder:
    """Evaluates a variant's formulas: the rows of its leaves, their derivatives, the parameters, the conditions."""

    def __init__(self, variant: Variant, constants: Mapping[str, float], by: Sequence[Expression]) -> None:
        self.leaves, self.structure = jax.tree.flatten(variant.problem)
        self.places: list[tuple[int, tuple[int, ...]]] = []
        formulas: list[Value] = []
        for index, leaf in enumerate(self.leaves):
            rows = (
                [((row,), value) for row, value in enumerate(leaf.values)] if isinstance(leaf, Rows) else [((), leaf)]
            )
            self.places += [(index, row) for row, _ in rows]
            formulas += [value for _, value in rows]
        self.links: list[Link] = []
        for number, parameter in enumerate(by):
            for position, change in enumerate(differentiate(formulas[: len(self.places)], parameter.name)):
                if not equals(change, 0):
                    self.links.append(Link(number, *self.places[position], position, len(formulas)))
                    formulas.append(change)
        self.by = slice(len(formulas), len(formulas) + len(by))
        self.formulas = substitute(
            [*formulas, *by, *(as_formula(each.value) for each in variant.conditions)], constants
        )
        # A column's unit is applied, and its range checked, as it is copied to the kernel, which costs no pass here.
        cores, self.factors = map(list, zip(*map(_factored, self.formulas[: len(self.places)]), strict=True))
        self.ranges = [(-inf, inf)] * len(cores)
        row_of = {_unscaled(core): position for position, core in enumerate(cores)}
        self.checks: list[Check] = []
        self._unwatched: list[Check] = []
        computed = cores + self.formulas[len(cores) :]
        for position, condition in enumerate(variant.conditions, self.by.stop):
            if isinstance(self.formulas[position], Expression):
                rule, unstable = RULES[condition.rule], condition.key.startswith("materials.")
                self.checks.append(Check(position, rule, Status.UNSTABLE_MATERIAL if unstable else condition.status))
                if rule.scalable and (watcher := row_of.get(_unscaled(self.formulas[position]))) is not None:
                    low, high = self.ranges[watcher]
                    self.ranges[watcher], computed[position] = (max(low, rule.low), min(high, rule.high)), 0.0
                else:
                    self._unwatched.append(self.checks[-1])
        self._program = Program(computed)

    def shapes(self, inputs: Mapping[str, Shape], rank: int) -> tuple[list[Shape], list[Shape]]:
        """Of each formula and of each leaf, from those of the inputs that are not constant."""

        def rule(node: Expression, operands: list[Shape]) -> Shape:
            return inputs[node.name] if node.operator == "input" else tuple(map(max, (1,) * rank, *operands))

        formulas: list[Shape] = rewrite(self.formulas[: self.by.start], rule, lambda _: (1,) * rank)
        cases: list[Shape] = [(1,) * rank] * len(self.leaves)
        for (index, _), shape in zip(self.places, formulas, strict=False):
            cases[index] = tuple(map(max, cases[index], shape))
        pairs = zip(self.leaves, cases, strict=True)
        return formulas, [(len(leaf.values), *shape) if isinstance(leaf, Rows) else shape for leaf, shape in pairs]

    def __call__(self, inputs: Mapping[str, Any]) -> Feed:
        values = self._program.run(inputs)
        changes = [self._change(link, values) for link in self.links]
        return Feed(values, changes, values[self.by], _status(self._unwatched, values) is not None)

    def _change(self, link: Link, values: list[Any]) -> Any:
        change = values[link.change]
        if np.isfinite(change).all():
            return change
        # An infinite stiffness stays infinite, whatever it is multiplied by.
        infinite = np.isinf(values[link.value])
        return np.where(infinite if isinstance(self.formulas[link.change], Expression) else infinite.all(), 0.0, change)

    def status(self, inputs: Mapping[str, Any]) -> np.ndarray | None:
        """From all the checks; None if every case passes."""
        return _status(self.checks, Program(self.formulas).run(inputs))


def first_fault(status: np.ndarray | None, faults: np.ndarray) -> np.ndarray:
    return faults if status is None else np.where(status, status, faults)


def _status(checks: list[Check], values: list[Any]) -> np.ndarray | None:
    status = None
    for position, rule, code in checks:
        if not rule.holds_everywhere(values[position]):
            status = first_fault(status, np.where(rule.holds(values[position]), 0, code).astype(np.int8))
    return status


def _factored(formula: Value, operators: tuple[str, ...] = ("*",)) -> tuple[Value, float]:
    """A formula without its last constant positive factor, and that factor."""
    if isinstance(formula, Expression) and formula.operator in operators:
        rest, factor = formula.operands
        if not isinstance(factor, Expression) and 0 < factor < inf:
            return rest, factor
    return formula, 1.0


def _unscaled(formula: Value) -> Value:
    while (rest := _factored(formula, ("*", "/"))[0]) is not formula:
        formula = rest
    return formula
