"""One variant of a study, ready to compute blocks of one shape."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import jax
import numpy as np

from ..mechanics.inputs.status import Status
from ..mechanics.numerics.arrays import own_axes
from ..mechanics.outputs.variables import VARIABLES
from ..study.parts.output import Output
from ..study.quantities.expressions import Expression
from ..study.variants import Variant
from .feeder import Feed, Feeder, Link, Shape
from .fusion import is_supported
from .kernel import SUSPECT, Signature, as_computed, compiled

# Rough costs, in units of one layer's work: the span solution, and a reverse pass over a forward one.
SPAN_COST, REVERSE_COST = 3, 2.5


class Block(NamedTuple):
    """Results in SI, with own dimensions first and case axes that broadcast to the block."""

    values: dict[str, np.ndarray]
    # By variable, one array for each differentiated parameter.
    derivatives: dict[str, Sequence[Any]]
    errors: dict[str, np.ndarray]
    floors: dict[str, np.ndarray]
    parameters: list[Any]
    # The status of cases with invalid inputs, whose numbers mean nothing; and of cases with any fault.
    invalid: np.ndarray | None
    status: np.ndarray | None


class BlockSolver:
    def __init__(
        self,
        variant: Variant,
        output: Output,
        constants: Mapping[str, float],
        shapes: Mapping[str, Shape],
        block: Shape,
        by: Sequence[Expression],
        optimize: bool,
        positions: tuple[np.ndarray, np.ndarray] | None = None,
        floors: bool = False,
    ) -> None:
        """`positions` replaces the output's stations and levels with ones that differ from case to case."""
        self.feeder = feeder = Feeder(variant, constants, shapes, len(block), by)
        self.problem, self.output, self.parameters = variant.problem, output, len(by)
        variables = tuple(name for name in output.variables if VARIABLES[name].obstacle(variant.problem) is None)
        self.active = tuple(sorted({link.leaf for link in feeder.links}))
        self.reverse = bool(self.active) and self._reverse_is_better(variables, block)
        self.positions = positions or (own_axes(output.stations, len(block)), own_axes(output.levels, 1 + len(block)))
        self.signature = Signature(
            structure=feeder.structure,
            shapes=tuple(feeder.shapes),
            variables=variables,
            compared=tuple(name for name in variables if output.compare and VARIABLES[name].comparable),
            active=self.active,
            change_shapes=None if self.reverse else tuple(self._change_shape(leaf, len(block)) for leaf in self.active),
            block=block,
            positions=tuple(each.shape for each in self.positions),
            watched=tuple(feeder.watched.items()),
            fuse=is_supported(),
            optimize=optimize,
            floors=floors,
        )

    def __call__(self, inputs: Mapping[str, Any]) -> Block:
        feed = self.feeder(inputs)
        # The setting holds for one thread only.
        with jax.enable_x64(True):
            answer = compiled(self.signature)(feed.leaves, self._changes(feed), *self.positions)
            values, derivatives, errors, floors, reason = jax.tree.map(np.asarray, answer)
        values = {name: as_computed(np, each, len(VARIABLES[name].dims), undo=True) for name, each in values.items()}
        if self.reverse:
            derivatives = {name: self._chain(by_leaf, feed) for name, by_leaf in derivatives.items()}
        elif not self.active:
            derivatives = {name: [np.zeros((1,) * value.ndim)] * self.parameters for name, value in values.items()}
        else:
            derivatives = {
                name: as_computed(np, each, len(VARIABLES[name].dims), 1, undo=True)
                for name, each in derivatives.items()
            }
        invalid = feed.status
        if reason.max() >= SUSPECT:
            invalid, reason = self.feeder.status(inputs), reason % SUSPECT
        block = Block(values, derivatives, errors, floors, feed.parameters, invalid, invalid)
        return block._replace(status=self._status(block, reason))

    def _reverse_is_better(self, variables: tuple[str, ...], block: Shape) -> bool:
        links = self.feeder.links
        # Summing over rows would lose digits: near K = 0, the parts of a tied derivative are huge and cancel.
        tied = len({(link.parameter, link.leaf) for link in links if self._is_bond(link.leaf)}) < sum(
            self._is_bond(link.leaf) for link in links
        )
        if tied or any(VARIABLES[name].dims for name in variables) or self.problem.model != "zigzag":
            return False
        layers, cases = self.problem.stack.count, prod(block)
        sections = prod(np.broadcast_shapes(*(shape[1:] for shape in self.feeder.shapes if len(shape) > len(block))))
        forward = self.parameters * (layers * sections + SPAN_COST * cases)
        return REVERSE_COST * len(variables) * (layers + SPAN_COST) * cases < forward

    def _is_bond(self, leaf: int) -> bool:
        stack, rows = self.problem.stack, jax.tree.leaves(self.problem)[leaf]
        return any(rows is each for each in (stack.bond.top, stack.bond.bottom, stack.thermal_resistance))

    def _change_shape(self, leaf: int, rank: int) -> Shape:
        shape = self.feeder.shapes[leaf]
        used = (
            self.feeder.formula_shapes[position]
            for link in self.feeder.links
            if link.leaf == leaf
            for position in self._decides(link)
        )
        return (self.parameters, *shape[: len(shape) - rank], *np.broadcast_shapes(*used))

    def _decides(self, link: Link) -> tuple[int, ...]:
        """The formulas that a link's change can vary with; see `Feeder._change`."""
        return (
            (link.change, link.value) if isinstance(self.feeder.formulas[link.change], Expression) else (link.change,)
        )

    def _changes(self, feed: Feed) -> list[np.ndarray]:
        changes = {
            leaf: np.zeros(shape) for leaf, shape in zip(self.active, self.signature.change_shapes or (), strict=False)
        }
        if changes:
            for link, change in zip(self.feeder.links, feed.changes, strict=True):
                changes[link.leaf][(link.parameter, *link.row)] = change
        return list(changes.values())

    def _chain(self, by_leaf: list[np.ndarray], feed: Feed) -> list[Any]:
        terms: list[list[np.ndarray]] = [[] for _ in range(self.parameters)]
        with np.errstate(all="ignore"):
            for link, change in zip(self.feeder.links, feed.changes, strict=True):
                partial = by_leaf[self.active.index(link.leaf)]
                partial = partial[link.row[0]] if link.row else partial
                terms[link.parameter].append(partial if np.ndim(change) == 0 and change == 1 else partial * change)
            return [
                sum(parts[1:], parts[0]) if parts else np.zeros((1,) * len(self.signature.block)) for parts in terms
            ]

    def _status(self, block: Block, reason: np.ndarray) -> np.ndarray | None:
        arrays = [(error, 0) for error in block.errors.values()]
        for name, value in block.values.items():
            if not VARIABLES[name].gaps:
                arrays += [(each, len(VARIABLES[name].dims)) for each in (value, *block.derivatives[name])]
        # A fault of the solver is one whatever the variable; others show only as a NaN.
        status = block.invalid
        failed = reason > Status.MECHANISM
        for array, own in arrays:
            finite = np.isfinite(array)
            if not finite.all():
                failed = failed | ~finite.all(axis=tuple(range(own)))
        if failed.any():
            faults = np.where(failed, reason, 0).astype(np.int8)
            status = faults if status is None else np.where(status, status, faults)
        return status
