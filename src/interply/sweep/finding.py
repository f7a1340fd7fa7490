"""[find] for one variant: each case's value of the parameter, and its results there."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ..mechanics.inputs.status import Status
from ..mechanics.numerics.arrays import given
from ..mechanics.outputs.variables import COMPUTABLE
from ..study.parts.find import GOVERNING
from ..study.parts.output import Output
from ..study.quantities.expressions import Program, differentiate, substitute
from ..study.study import Study
from ..study.variants import Variant
from .blocks import Block
from .feeder import Shape, first_fault
from .rows import Entries, RowSolver, as_block, entries_of
from .search import Search

# An excess that is still this far below 0 beside a point that fails has jumped, and has no slope.
JUMP = 1e-5
# Some of the conditions, and what computes them.
Stage = tuple[tuple[str, ...], RowSolver]


def _stages(output: Output, variant: Variant, conditions: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Peaks under combinations cost far more than a frequency, so the conditions that need no loads go first."""
    unloaded = tuple(
        each for each in conditions if not any(COMPUTABLE[name].needs_loads for name in output.only((each,)).variables)
    )
    pays = variant.problem.combinations is not None and not variant.problem.outline
    return [unloaded, conditions] if pays and 0 < len(unloaded) < len(conditions) else [conditions]


def _excesses(stage: Stage, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
    conditions, solver = stage
    found = solver.entries(inputs, conditions)
    # The gaps of a sound result, such as the connector force of a glued joint, limit nothing.
    excesses = np.fmax(found.values, -1e300) if len(found.values) else np.full((1, len(found.status)), -1.0)
    np.copyto(excesses, np.inf, where=found.status != Status.OK)
    return excesses


class Finder:
    """Stands in for a `BlockSolver`. It takes a block's cases as one row, from which those that are done drop out."""

    def __init__(self, study: Study, variant: Variant, names: Sequence[str], block: Shape, optimize: bool) -> None:
        output, self.find = study.output, given(study.output.find)
        self.name, self.own_sizes, self.tile = self.find.parameter, variant.problem.own_sizes, (1,) * len(block)
        self.factor, self.conditions = study.parameters[self.name].unit.factor, tuple(self.find.conditions)
        self.by = list(dict.fromkeys([*output.differentiated, self.name])) if output.differentiated else []
        names, width = [*names, self.name], prod(block)
        # Each stage resumes where the one before ended, and the last has all of the conditions.
        self.stages = [
            (conditions, RowSolver(study, variant, output.only(conditions), names, width, [], optimize))
            for conditions in _stages(output, variant, self.conditions)
        ]
        self.solver = RowSolver(study, variant, output, names, width, self.by, optimize)
        ends = self.find.range.ends
        slopes = (differentiate(ends[:1], name)[0] for name in self.by)
        self.ends = Program(substitute([*ends, *slopes], study.scope.constants()))

    def __call__(self, inputs: Mapping[str, Any], block: Shape, targets: object = None) -> Block:
        count, sought = prod(block), self.find.range
        row = {name: np.broadcast_to(each, block).ravel() for name, each in inputs.items()}
        start, end, *start_slopes = (np.broadcast_to(each, count) for each in self.ends.run(row))
        forth: Any = np.log if sought.logarithmic else np.array
        back: Any = np.exp if sought.logarithmic else np.array

        def excesses(stage: Stage, cases: np.ndarray, points: np.ndarray) -> np.ndarray:
            return _excesses(stage, {name: each[cases] for name, each in row.items()} | {self.name: back(points)})

        searches: list[Search] = []
        with np.errstate(all="ignore"):
            for stage in self.stages:
                search = Search(partial(excesses, stage), forth(start), forth(end), sought.steps, sought.logarithmic)
                search.run(searches[-1].found if searches else None)
                searches.append(search)
        lost, at_start = np.isnan(search.found), search.found == search.start
        value = np.where(at_start, start, back(np.where(lost, (search.start + search.end) / 2, search.found)))
        answer = self.solver(row | {self.name: value})
        found = entries_of(answer, self.conditions, len(self.by))
        governing = self._governing(searches, found.owners)
        # The last owner serves the cases that no entry governs.
        owners = np.append(found.owners + 1.0, 0.0)
        values = answer.values | {self.name: value * self.factor, GOVERNING: owners[governing]}
        derivatives = self._derivatives(answer, found, governing, at_start, start_slopes) if self.by else {}
        # Where the solution has not converged, nothing is known of the conditions.
        reason = np.where(answer.status == Status.NOT_CONVERGED, Status.NOT_CONVERGED, Status.NONE_PASSES)
        invalid = first_fault(answer.invalid, (lost * reason).astype(np.int8))
        status = np.where(lost, invalid, given(answer.status))
        status = first_fault(status, (governing < 0) * np.int8(Status.PASSES_TO_THE_END))
        return as_block(
            answer._replace(values=values, derivatives=dict(derivatives), invalid=invalid, status=status), block
        )

    def _governing(self, searches: list[Search], owners: np.ndarray) -> np.ndarray:
        """Among the entries of all conditions, that of the last stage which moved the value; or −1."""
        governing, before = np.full(len(searches[0].found), -1), searches[0].start
        for (conditions, _), search in zip(self.stages, searches, strict=True):
            entries = np.flatnonzero(np.isin(owners, [self.conditions.index(each) for each in conditions]))
            governing = np.where(search.found == before, governing, np.append(entries, -1)[search.governing])
            before = search.found
        return governing

    def _derivatives(
        self, answer: Block, found: Entries, governing: np.ndarray, at_start: np.ndarray, start_slopes: list[np.ndarray]
    ) -> dict[str, list[np.ndarray]]:
        """Along the values found, by the implicit function theorem. Those by the parameter itself stay partial."""
        own = self.by.index(self.name)

        def of_governing(entries: np.ndarray) -> np.ndarray:
            with_none = np.concatenate([entries, np.full((1, len(governing)), np.nan)])
            return np.asarray(with_none[governing, np.arange(len(governing))])

        slopes = [of_governing(found.slopes[:, at]) for at in range(len(self.by))]
        smooth = np.abs(of_governing(found.values)) < JUMP
        with np.errstate(all="ignore"):
            moves = [
                np.where(at_start, start * self.factor, np.where(smooth, -slope / slopes[own], np.nan)) * (at != own)
                for at, (slope, start) in enumerate(zip(slopes, start_slopes, strict=True))
            ]
            totals = {
                name: [
                    each + np.where(move == 0, 0.0, partials[own] * move)
                    for each, move in zip(partials, moves, strict=True)
                ]
                for name, partials in answer.derivatives.items()
                if name not in self.conditions
            }
        return totals | {self.name: moves}
