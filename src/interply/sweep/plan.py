"""How a study's grid is cut up, and the computing of one tile of it."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, cast

import numpy as np

from ..mechanics.inputs.problem import values_in
from ..mechanics.inputs.status import Status
from ..mechanics.models.model import Method
from ..mechanics.numerics.arrays import own_axes
from ..study.parts.results import CONVERGENCE, Result
from ..study.quantities.expressions import inputs_of
from ..study.study import Study
from .blocks import Block, BlockSolver
from .calls import Target
from .costs import BUDGET, MOST_CASES, VECTOR, Cost, require_room_for_one_case
from .finding import Finder
from .kernel import Key
from .methods import method_for, with_method
from .optimizing.optimizer import Optimizer
from .optimizing.strategy import Strategy
from .rows import row_width
from .scaling import LoadScale
from .tiling import Piece, Region, Tiling, ceiling, even_extent, grow, part_of, pieces, shape_of

STATUS = "status"
STATUS_COUNTS = len(Status)
# Cases that follow each other in the result, below which copying a block into it slows down.
RUN = 256
# A stored tile has up to this many blocks and bytes: few writes, and little to lose.
TILE_BLOCKS, TILE_BYTES = 32, 2**23
# A block holds at least this many values of an axis that only scales the loads, and so many times more cases.
SCALED_LOADS, SCALED_GROWTH = 32, 4
# The cases that [find] searches at once, whose arrays should stay in the cache.
SEARCHED_CASES = 2**15
# A block of [optimize] takes about this many solutions, and a long study has at least so many blocks for the cores.
OPTIMIZED_SOLUTIONS, FEWEST_OPTIMIZED, FEWEST_BLOCKS = 2**17, 2**13, 2


Solver = BlockSolver | Finder | Optimizer


class Plan:
    """`stored` asks for tiles that are contiguous in a file. The tiling depends on the study alone."""

    def __init__(self, study: Study, stored: bool) -> None:
        self.study, self.stored = study, stored
        self.axes, self.shape = list(study.axes), tuple(study.axes.values())
        require_room_for_one_case(study)
        self.scale = LoadScale.find(study)
        self.strategy = Strategy.of(study) if study.output.optimize else None
        evaluations = study.output.find.range.steps if study.output.find else 1
        evaluations = self.strategy.solutions if self.strategy else evaluations
        self.solutions = evaluations * prod(self._solved(self.shape))
        self.optimize = Cost.of(study).repays_optimizing(self.solutions)
        self.extents = self._block_extents(stored)
        self.tiling = Tiling(self.shape, self._tile_extents(stored))
        # The block's axes that the kernel sees, in its order.
        self.order = [axis for axis, extent in enumerate(self._solved(self.extents)) if extent > 1]
        if self.order and self.extents[self.order[-1]] < VECTOR:
            self.order.sort(key=lambda axis: self.extents[axis])
        self.columns = {
            name: (self.axes.index(each.axis), each.column.values)
            for name, each in study.parameters.items()
            if each.axis in study.axes and each.axis is not None and each.column is not None and not each.is_text
        }
        self.shapes = {
            name: tuple(self.extents[axis] if axis == own else 1 for axis in self.order)
            for name, (own, _) in self.columns.items()
        }
        self.own_sizes = study.own_sizes
        self._solvers: dict[tuple[int, ...], Solver] = {}
        self._locks: dict[tuple[int, ...], threading.Lock] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # The parameters hold every column already, and a worker compiles for itself.
        return Plan, (replace(self.study, content={}), self.stored)

    @cached_property
    def _methods(self) -> dict[tuple[int, ...], Method]:
        """Of each variant. A block alone cannot tell that a long run moves its loads or supports many times."""
        shapes, block = self.shapes, [self.extents[axis] for axis in self.order]
        if self.study.output.find or self.strategy:
            # A search takes its cases as one row.
            varying = (name for name, each in self.study.parameters.items() if not each.is_constant)
            block = [row_width(self.study, len(self.strategy.moved)) if self.strategy else prod(self.extents)]
            shapes = dict.fromkeys(varying, tuple(block))
        blocks, variants = ceiling(self.solutions, prod(block)) if self.optimize else 1, self.study.variants
        return {codes: method_for(each.problem, shapes, len(block), blocks) for codes, each in variants.items()}

    @cached_property
    def _with_methods(self) -> Study:
        variants = {codes: with_method(each, self._methods[codes]) for codes, each in self.study.variants.items()}
        return replace(self.study, variants=variants)

    def methods(self) -> list[str]:
        """How each model of the study is solved, and why, in words."""
        variants = self.study.variants
        chosen = dict.fromkeys((variants[codes].problem.model.name, *each) for codes, each in self._methods.items())
        search = [f"the search: {self.strategy.words()}"] if self.strategy else []
        return [*(f"{model}: {method}, since {reason}" for model, method, reason in chosen), *search]

    @property
    def designs_tried(self) -> int:
        """By [optimize] so far, in this process."""
        return sum(each.tried for each in list(self._solvers.values()) if isinstance(each, Optimizer))

    def allocate(self, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        """Arrays for the results of a region of that shape."""
        arrays: dict[str, np.ndarray] = {STATUS: np.zeros(shape, np.int8)}
        for result in self.study.results:
            own = self.own_shape(result)
            if self.stored:
                arrays[result.name] = np.empty(shape + own)
            else:
                # Laid out as the kernel's output is, and seen through a transposed view.
                arrays[result.name] = np.moveaxis(np.empty(own + shape), range(len(own)), range(-len(own), 0))
        return arrays

    def own_shape(self, result: Result) -> tuple[int, ...]:
        return tuple(self.own_sizes[dim] for dim in result.dims)

    def compute(self, region: Region, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        """Fill arrays that cover the region, with a status of 0. Returns the number of cases of each status."""
        selectors = [self.study.selectors.get(axis) for axis in self.axes]
        cuts = [
            self.scale.pieces(part, extent)
            if self.scale and axis == self.scale.axis
            else pieces(part, extent, selector.codes if selector else None)
            for axis, (part, extent, selector) in enumerate(zip(region, self.extents, selectors, strict=True))
        ]
        faulty = False
        for where in product(*cuts):
            solver = self._solver(tuple(piece.code for piece in where if piece.code is not None))
            where = self._trimmed(where, solver)
            lengths = {axis: where[axis].length for axis in self.order}
            shapes = {
                own: tuple(lengths[axis] if axis == own else 1 for axis in self.order) for own in range(len(where))
            }
            inputs = {
                name: values[where[axis].source].reshape(shapes[axis]) for name, (axis, values) in self.columns.items()
            }
            block = solver(inputs, tuple(lengths.values()), self._targets(solver, where, arrays))
            if block.invalid is not None:
                self.study.refuse_nan({axis: piece.source for axis, piece in zip(self.axes, where, strict=True)})
            self._store(block, solver, where, arrays)
            faulty = faulty or block.status is not None
        return (
            np.bincount(arrays[STATUS].ravel(), minlength=STATUS_COUNTS)
            if faulty
            else np.array([prod(shape_of(region))] + [0] * (STATUS_COUNTS - 1))
        )

    def _trimmed(self, where: tuple[Piece, ...], solver: Solver) -> tuple[Piece, ...]:
        """Without the cases that only fill up a block, where a tile is left."""
        pieces = list(where)
        for axis, least in zip(self.order, solver.tile, strict=True):
            source, _, target, code = pieces[axis]
            if (
                isinstance(source, slice)
                and isinstance(target, slice)
                and (count := target.stop - target.start) >= least
            ):
                pieces[axis] = Piece(slice(source.stop - count, source.stop), slice(0, count), target, code)
        return tuple(pieces)

    def _targets(self, solver: Solver, where: tuple[Piece, ...], arrays: Mapping[str, np.ndarray]) -> dict[Key, Target]:
        """The results that the kernel can write into place, with their axes in its order."""
        plain = all(
            isinstance(each.target, slice) and each.length == each.target.stop - each.target.start for each in where
        )
        if (
            not plain
            or self.scale
            or self.study.output.derived
            or self.study.output.elasticities
            or self.own_sizes | solver.own_sizes != self.own_sizes
        ):
            return {}
        index = [
            piece.target if axis in self.order else cast(slice, piece.target).start for axis, piece in enumerate(where)
        ]
        cases, targets = np.argsort(np.argsort(self.order)).tolist(), {}
        for result in (each for each in self.study.results if each.kind != "error"):
            part = part_of(arrays[result.name], index)
            targets[self._key(result)] = (
                part.transpose(*range(len(cases), part.ndim), *cases),
                self._unit_factor(result),
            )
        return targets

    def _key(self, result: Result) -> Key:
        if result.kind != "gradient":
            return Key(result.kind, result.variable)
        return Key("derivative", result.variable, (self.study.output.differentiated.index(str(result.parameter)),))

    def _unit_factor(self, result: Result) -> float:
        """From SI to a result's unit. Without units, a derivative is still by the parameter as typed."""
        if result.unit or result.kind != "gradient":
            return 1 / result.unit.factor if result.unit else 1.0
        return self.study.parameters[str(result.parameter)].unit.factor

    def _solved(self, extents: Sequence[int]) -> list[int]:
        """The part of a box that the kernel computes."""
        return [1 if self.scale and axis == self.scale.axis else extent for axis, extent in enumerate(extents)]

    def _groups(self, axis: str) -> int:
        return len(self.study.selectors[axis].combinations) if axis in self.study.selectors else 1

    def _block_extents(self, stored: bool) -> list[int]:
        limits = [ceiling(size, self._groups(axis)) for axis, size in self.study.axes.items()]
        backwards, cost, sections = range(len(limits))[::-1], Cost.of(self.study), self._section_axes()
        loads = [axis for axis in backwards if self.axes[axis] not in sections]
        cases = MOST_CASES * (SCALED_GROWTH if self.scale and not stored else 1)
        if self.study.output.find:
            cases = min(cases, SEARCHED_CASES)
        if self.strategy:
            shared = max(ceiling(self.study.cases * self.strategy.solutions, FEWEST_BLOCKS), FEWEST_OPTIMIZED)
            cases = ceiling(min(OPTIMIZED_SOLUTIONS, shared), self.strategy.solutions)
        while True:
            extents = [1] * len(limits)
            if self.scale:
                extents[self.scale.axis] = even_extent(limits[self.scale.axis], min(SCALED_LOADS, cases))
            if not stored:
                # With the axes of the loads inside each block, a section is solved once for all of them.
                extents = grow(grow(extents, limits, backwards, min(RUN, cases // 8)), limits, loads, cases)
            extents = grow(extents, limits, backwards, cases)
            solved = prod(self._solved(extents))
            small = solved <= MOST_CASES and (cases == 1 or prod(extents) * self.study.values_per_case <= 2 * BUDGET)
            if small and cost.fits(prod(extents) // prod(extents[axis] for axis in loads), solved, self.study.cases):
                return extents
            cases = cases * 3 // 4

    def _tile_extents(self, stored: bool) -> tuple[int, ...]:
        # A tile holds a whole block of each structure that a table mixes.
        blocks = [self._groups(axis) if extent > 1 else 1 for axis, extent in zip(self.axes, self.extents, strict=True)]
        if stored:
            most = min(TILE_BLOCKS, TILE_BYTES // (8 * max(1, self.study.values_per_case) * prod(self.extents)))
            counts = Tiling(self.shape, tuple(self.extents)).counts
            blocks = grow(blocks, counts, range(len(counts))[::-1], min(most, prod(counts) // 16))
        return tuple(
            min(size, count * extent) for size, count, extent in zip(self.shape, blocks, self.extents, strict=True)
        )

    def _section_axes(self) -> set[str | None]:
        if self.study.output.find or self.strategy:
            return set(self.axes)
        names = inputs_of(values_in([variant.problem.stack for variant in self.study.variants.values()]))
        return {self.study.parameters[name].axis for name in names}

    def _solver(self, codes: tuple[int, ...]) -> Solver:
        with self._locks.setdefault(codes, threading.Lock()):
            if codes not in self._solvers:
                self._solvers[codes] = self._new_solver(codes)
            return self._solvers[codes]

    def _new_solver(self, codes: tuple[int, ...]) -> Solver:
        study, block = self._with_methods, tuple(self.extents[axis] for axis in self.order)
        if study.output.optimize:
            return Optimizer(study, codes, list(self.shapes), len(block), self.optimize)
        if study.output.find:
            return Finder(study, study.variants[codes], list(self.shapes), block, self.optimize)
        by: list[Any] = [study.parameters[name].node for name in study.output.differentiated]
        variant, constants = study.variants[codes], study.scope.constants()
        return BlockSolver(variant, study.output, constants, self.shapes, block, by, self.optimize)

    def _store(self, block: Block, solver: Solver, where: tuple[Piece, ...], arrays: Mapping[str, np.ndarray]) -> None:
        target: Any = tuple(piece.target for piece in where)
        scattered = any(isinstance(part, np.ndarray) for part in target)
        if scattered:
            target = np.ix_(*(np.r_[part] for part in target))
        present = self.own_sizes | solver.own_sizes
        for result in self.study.results:
            whole = arrays[result.name]
            part = part_of(whole, target)
            if self._key(result) not in block.written:
                values, own = self._pick(block, result), [..., *(slice(present[dim]) for dim in result.dims)]
                if values is None or any(present[dim] < self.own_sizes[dim] for dim in result.dims):
                    part[...] = np.nan
                if values is not None:
                    factor = self._unit_factor(result) * self._load_factor(result, where)
                    with np.errstate(all="ignore"):
                        np.multiply(self._arrange(values, where), factor, out=part[tuple(own)])
            if block.invalid is not None:
                invalid = self._arrange(block.invalid, where)
                np.copyto(part, np.nan, where=invalid.reshape(invalid.shape + (1,) * len(result.dims)) != 0)
            if scattered:
                whole[target] = part
        if block.status is not None:
            arrays[STATUS][target] = self._arrange(block.status, where)

    def _load_factor(self, result: Result, where: tuple[Piece, ...]) -> Any:
        if self.scale is None:
            return 1.0
        factors = self.scale.ratios(where[self.scale.axis]) ** self.scale.powers[result.name]
        return own_axes(factors, len(where) - 1 - self.scale.axis + len(result.dims))

    def _pick(self, block: Block, result: Result) -> Any:
        """A result in SI, or None if this variant has none."""
        if result.name == CONVERGENCE:
            return block.errors.get(CONVERGENCE, np.zeros(()))
        if result.variable not in block.values:
            return None
        if result.kind == "error":
            return block.errors[result.variable]
        value = block.values[result.variable]
        if result.parameter is None:
            return value
        number = self.study.output.differentiated.index(result.parameter)
        derivative = block.derivatives[result.variable][number]
        if result.kind == "gradient":
            return derivative
        with np.errstate(all="ignore"):
            return np.where(
                derivative == 0, 0.0, derivative * block.parameters[number] / np.where(value == 0, np.nan, value)
            )

    def _arrange(self, values: np.ndarray, where: tuple[Piece, ...]) -> np.ndarray:
        """From the kernel's order of axes to the result's, without the cases that only fill up the block."""
        values = values.reshape((1,) * (len(self.order) - values.ndim) + values.shape)
        own = values.ndim - len(self.order)
        positions = dict(sorted((axis, own + place) for place, axis in enumerate(self.order)))
        kept = [
            None if axis not in positions else piece.kept if values.shape[positions[axis]] > 1 else slice(None)
            for axis, piece in enumerate(where)
        ]
        return values.transpose(*positions.values(), *range(own))[(*kept, ...)] if values.ndim else values
