"""[find] for one variant: each case's value of the parameter, and its results there."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from ..mechanics.inputs.status import Status
from ..mechanics.numerics.arrays import given
from ..study.parts.find import GOVERNING
from ..study.quantities.expressions import Program, differentiate, substitute
from ..study.study import Study
from ..study.variants import Variant
from .blocks import Block, BlockSolver
from .feeder import Shape, first_fault
from .search import Search

# An excess that is still this far below 0 beside a point that fails has jumped, and has no slope.
JUMP = 1e-5


class Finder:
    """Stands in for a `BlockSolver`. It takes a block's cases as one row, from which those that are done drop out."""

    def __init__(self, study: Study, variant: Variant, names: Sequence[str], block: Shape, optimize: bool) -> None:
        output, self.find = study.output, given(study.output.find)
        self.name, self.problem, self.tile = self.find.parameter, variant.problem, (1,) * len(block)
        self.factor, self.differentiated = study.parameters[self.name].unit.factor, output.differentiated
        constants, row = study.scope.constants(), (prod(block),)
        shapes = dict.fromkeys([*names, self.name], row)
        self.by = list(dict.fromkeys([*self.differentiated, self.name])) if self.differentiated else []
        nodes: list[Any] = [study.parameters[name].node for name in self.by]
        conditions = output.only(tuple(self.find.conditions))
        self.searcher = BlockSolver(variant, conditions, constants, shapes, row, [], optimize)
        self.solver = BlockSolver(variant, output, constants, shapes, row, nodes, optimize)
        ends = self.find.range.ends
        self.ends = Program(substitute([*ends, *(differentiate(ends[:1], name)[0] for name in self.by)], constants))
        # The number of the condition that each entry belongs to.
        self.owners = np.zeros(0, int)

    def __call__(self, inputs: Mapping[str, Any], block: Shape, targets: object = None) -> Block:
        count, sought = prod(block), self.find.range
        row = {name: np.broadcast_to(each, block).ravel() for name, each in inputs.items()}
        start, end, *start_slopes = (np.broadcast_to(each, count) for each in self.ends.run(row))
        forth: Any = np.log if sought.logarithmic else np.array
        back: Any = np.exp if sought.logarithmic else np.array

        def excesses(cases: np.ndarray, points: np.ndarray) -> np.ndarray:
            return self._excesses(self._solve(self.searcher, row, cases, back(points)), len(cases))

        with np.errstate(all="ignore"):
            search = Search(excesses, forth(start), forth(end), sought.steps, sought.logarithmic)
            search.run()
        lost, at_start = np.isnan(search.found), search.found == search.start
        value = np.where(at_start, start, back(np.where(lost, (search.start + search.end) / 2, search.found)))
        answer = self._solve(self.solver, row, np.arange(count), value)
        values = {self.name: value * self.factor, GOVERNING: np.append(self.owners, 0)[search.governing] * 1.0}
        derivatives = self._derivatives(answer, search.governing, at_start, start_slopes) if self.by else {}
        invalid, status = answer.invalid, answer.status
        if lost.any():
            # Where the solution has not converged, nothing is known of the conditions.
            unknown = _cut(status, count) == Status.NOT_CONVERGED
            reason = np.where(unknown, Status.NOT_CONVERGED, Status.NONE_PASSES)
            invalid = first_fault(_cut(invalid, count), (lost * reason).astype(np.int8))
            status = np.where(lost, invalid, 0 if status is None else given(_cut(status, count))).astype(np.int8)
        if (search.governing < 0).any():
            status = first_fault(_cut(status, count), (search.governing < 0) * np.int8(Status.PASSES_TO_THE_END))

        def shaped(array: Any) -> Any:
            if array is None or not np.ndim(array):
                return array
            array = array[..., :count]
            return array.reshape(array.shape[:-1] + (block if array.shape[-1] == count else (1,) * len(block)))

        return Block(
            {name: shaped(each) for name, each in (answer.values | values).items()},
            {name: [shaped(each) for each in slopes] for name, slopes in derivatives.items()},
            {name: shaped(each) for name, each in answer.errors.items()},
            {},
            [shaped(each) for each in answer.parameters],
            set(),
            shaped(invalid),
            shaped(status),
        )

    def _solve(
        self, solver: BlockSolver, row: Mapping[str, np.ndarray], cases: np.ndarray, values: np.ndarray
    ) -> Block:
        # A few widths only, since a call is laid out once for each.
        step = 1 << max(0, len(cases).bit_length() - 5)
        width = min(max(-(-len(cases) // step) * step, solver.tile[0]), solver.block[0])
        padded = np.resize(cases, width)
        return solver(
            {name: each[padded] for name, each in row.items()} | {self.name: np.resize(values, width)}, (width,)
        )

    def _entries(self, arrays: Mapping[str, Any], like: Mapping[str, np.ndarray], count: int) -> list[np.ndarray]:
        """Of each condition, as (entry, case)."""
        parts = []
        for name in self.find.conditions:
            own = like[name].shape[:-1]
            parts.append(np.broadcast_to(arrays[name][..., :count], (*own, count)).reshape(prod(own), count))
        return parts

    def _excesses(self, answer: Block, count: int) -> np.ndarray:
        parts = self._entries(answer.values, answer.values, count)
        self.owners = np.repeat(np.arange(1, len(parts) + 1), [len(each) for each in parts])
        # The gaps of a sound result, such as the connector force of a glued joint, limit nothing.
        excesses: np.ndarray = np.fmax(
            np.concatenate([*parts, np.full((int(not len(self.owners)), count), -1.0)]), -1e300
        )
        if answer.status is not None:
            np.copyto(excesses, np.inf, where=_cut(answer.status, count) != Status.OK)
        return excesses

    def _derivatives(
        self, answer: Block, governing: np.ndarray, at_start: np.ndarray, start_slopes: list[np.ndarray]
    ) -> dict[str, list[np.ndarray]]:
        """Along the values found, by the implicit function theorem. Those by the parameter itself stay partial."""
        count, own = len(governing), self.by.index(self.name)

        def of_governing(arrays: Mapping[str, Any]) -> np.ndarray:
            entries = np.concatenate([*self._entries(arrays, answer.values, count), np.full((1, count), np.nan)])
            return np.asarray(entries[governing, np.arange(count)])

        conditions = self.find.conditions
        slopes = [
            of_governing({name: answer.derivatives[name][at] for name in conditions}) for at in range(len(self.by))
        ]
        smooth = np.abs(of_governing(answer.values)) < JUMP
        with np.errstate(all="ignore"):
            moves = [
                np.where(at_start, start * self.factor, np.where(smooth, -slope / slopes[own], np.nan)) * (at != own)
                for at, (slope, start) in enumerate(zip(slopes, start_slopes, strict=True))
            ]
            totals = {
                name: [
                    each[..., :count] + np.where(move == 0, 0.0, partials[own][..., :count] * move)
                    for each, move in zip(partials, moves, strict=True)
                ]
                for name, partials in answer.derivatives.items()
                if name not in conditions
            }
        return totals | {self.name: moves}


def _cut(status: np.ndarray | None, count: int) -> np.ndarray | None:
    return status if status is None or not status.ndim else status[:count]
