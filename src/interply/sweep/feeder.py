"""From a block's parameter values to the arrays that the kernel takes."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from ..mechanics.inputs.problem import Rows
from ..mechanics.inputs.rules import RULES, Rule
from ..mechanics.inputs.status import Status
from ..mechanics.numerics.arrays import SCANNED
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
from .tiling import part_of

Shape = tuple[int, ...]


def aligned_empty(shape: Shape) -> np.ndarray:
    """XLA uses an array in place only if it starts on a 64-byte boundary."""
    size = int(np.prod(shape))
    raw = np.empty(size + 8)
    start = -raw.ctypes.data % 64 // 8
    return raw[start : start + size].reshape(shape)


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
    watched: bool


class Feed(NamedTuple):
    leaves: list[np.ndarray]
    # The derivative of each link's row by its parameter.
    changes: list[Any]
    # Each differentiated parameter, in SI.
    parameters: list[Any]
    # From the checks that the kernel does not watch; None if every case passes.
    status: np.ndarray | None


class Feeder:
    """Evaluates a variant's formulas. `shapes` has the block shape of each input that is not constant."""

    def __init__(
        self,
        variant: Variant,
        constants: Mapping[str, float],
        shapes: Mapping[str, Shape],
        rank: int,
        by: Sequence[Expression],
    ) -> None:
        leaves, self.structure = jax.tree.flatten(variant.problem)
        self.places: list[tuple[int, tuple[int, ...]]] = []
        formulas: list[Value] = []
        for index, leaf in enumerate(leaves):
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
        formulas = substitute(
            [*formulas, *by, *(as_formula(condition.value) for condition in variant.conditions)], constants
        )

        def shape_rule(node: Expression, operands: list[Shape]) -> Shape:
            return shapes[node.name] if node.operator == "input" else tuple(map(max, (1,) * rank, *operands))

        self.formula_shapes: list[Shape] = rewrite(formulas, shape_rule, lambda _: (1,) * rank)
        cases: list[Shape] = [(1,) * rank] * len(leaves)
        for (index, _), shape in zip(self.places, self.formula_shapes, strict=False):
            cases[index] = tuple(map(max, cases[index], shape))
        self.shapes = [
            (len(leaf.values), *shape) if isinstance(leaf, Rows) else shape
            for leaf, shape in zip(leaves, cases, strict=True)
        ]
        self.formulas = formulas
        self.checks: list[Check] = []
        # The kernel reads its inputs anyway, so it can watch the large ones for less than a pass here costs.
        block = tuple(map(max, (1,) * rank, (1,) * rank, *shapes.values()))
        self.watched: dict[int, str] = {}
        # Each long leaf would add loops to compile.
        short = [not isinstance(leaf, Rows) or len(leaf.values) <= SCANNED for leaf in leaves]
        leaf_of = {
            _unscaled(each): index for each, (index, _) in zip(formulas, self.places, strict=False) if short[index]
        }
        for position, condition in enumerate(variant.conditions, self.by.stop):
            if isinstance(formulas[position], Expression):
                leaf = leaf_of.get(_unscaled(formulas[position])) if RULES[condition.rule].scalable else None
                watched = (
                    leaf is not None
                    and self.formula_shapes[position] == block
                    and self.watched.setdefault(leaf, condition.rule) == condition.rule
                )
                unstable = condition.key.startswith("materials.")
                code = Status.UNSTABLE_MATERIAL if unstable else Status.INVALID_INPUT
                self.checks.append(Check(position, RULES[condition.rule], code, watched))
        self.unwatched = [check for check in self.checks if not check.watched]
        # What only the watched checks need is computed only if the kernel finds a fault.
        skipped = {check.position for check in self.checks if check.watched}
        self.program = Program([0.0 if position in skipped else each for position, each in enumerate(formulas)])
        self._local = threading.local()

    def __call__(self, inputs: Mapping[str, Any]) -> Feed:
        """The arrays are this thread's, and are overwritten by its next call."""
        if not hasattr(self._local, "buffers"):
            self._local.buffers = self._allocate()
        leaves, rows, direct = self._local.buffers
        values = self.program.run(inputs, direct)
        for position, row in rows.items():
            if values[position] is not row:
                row[...] = values[position]
        changes = [self._change(link, values) for link in self.links]
        return Feed(leaves, changes, values[self.by], _status(self.unwatched, values))

    def _allocate(self) -> tuple[list[np.ndarray], dict[int, np.ndarray], dict[int, np.ndarray]]:
        leaves = [aligned_empty(shape) for shape in self.shapes]
        rows = {}
        for position, (index, row) in enumerate(self.places):
            view = part_of(leaves[index], row)
            if isinstance(self.formulas[position], Expression):
                rows[position] = view
            else:
                view[...] = self.formulas[position]
        return (
            leaves,
            rows,
            {position: view for position, view in rows.items() if view.shape == self.formula_shapes[position]},
        )

    def _change(self, link: Link, values: list[Any]) -> Any:
        change = values[link.change]
        if np.isfinite(change).all():
            return change
        # An infinite stiffness stays infinite, whatever it is multiplied by.
        infinite = np.isinf(values[link.value])
        return np.where(infinite if isinstance(self.formulas[link.change], Expression) else infinite.all(), 0.0, change)

    def status(self, inputs: Mapping[str, Any]) -> np.ndarray | None:
        """From all the checks, the watched ones too."""
        return _status(self.checks, Program(self.formulas).run(inputs))


def _status(checks: list[Check], values: list[Any]) -> np.ndarray | None:
    status = None
    for position, rule, code, _ in checks:
        if not rule.holds_everywhere(values[position]):
            failed = np.where(rule.holds(values[position]), 0, code).astype(np.int8)
            status = failed if status is None else np.where(status, status, failed)
    return status


def _unscaled(formula: Value) -> Value:
    """A formula without its constant positive factors."""
    while isinstance(formula, Expression) and formula.operator in ("*", "/"):
        rest, factor = formula.operands
        if isinstance(factor, Expression) or not 0 < factor < np.inf:
            break
        formula = rest
    return formula
