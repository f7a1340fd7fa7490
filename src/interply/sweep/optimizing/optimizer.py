"""[optimize] for one block: each case's best design, and its results there."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ...mechanics.inputs.status import Status
from ...mechanics.numerics.arrays import given
from ...study.parts.find import GOVERNING
from ...study.parts.optimize import ACTIVE, ALL_TRIED, MARGIN, OBJECTIVE, STATE
from ...study.parts.results import CONVERGENCE
from ...study.quantities.comparisons import ROUNDING
from ...study.quantities.expressions import Program, Value, differentiate, substitute
from ...study.study import Study
from ..blocks import Block
from ..feeder import Shape, first_fault
from ..rows import as_block, entries_of, row_width
from .choices import search_locally, try_all
from .continuous import STARTS_FOR_SIZES, Best, best_values
from .designs import Candidates, Designs, split
from .sensitivity import slopes_of_best
from .steps import best_on_steps
from .strategy import Strategy

Row = Mapping[str, np.ndarray]


class Optimizer:
    """Stands in for a `BlockSolver`, for the cases whose own axes have these codes. It takes them as one row."""

    def __init__(self, study: Study, codes: Sequence[int], names: Sequence[str], rank: int, optimize: bool) -> None:
        self.study, self.strategy, self.wanted = study, Strategy.of(study), given(study.output.optimize)
        self.codes = dict(zip((axis for axis in study.selectors if axis in study.axes), codes, strict=True))
        self.own_sizes, self.tile, self.optimize = study.own_sizes, (1,) * rank, optimize
        self.width = row_width(study, len(self.strategy.moved))
        design = self.wanted.space.parameters(study.scope)
        self.names = [*names, *(name for name in design if not study.parameters[name].is_text)]
        self.tried = 0
        self._designs: dict[tuple[int, ...], Designs] = {}
        moved, by = self.strategy.moved, study.output.differentiated
        # The last step may lie short of the range's end.
        highs = (float(each.on_step(np.array(each.count - 1))) if each.step else each.high for each in moved)
        ends: list[Value] = [*(each.low for each in moved), *highs]
        slopes = (differentiate([end], name)[0] for end in ends for name in by)
        nodes: list[Any] = [study.parameters[name].node for name in by]
        self.ends, self.end_slopes, self.parameters = (
            Program(substitute(list(formulas), study.scope.constants())) for formulas in (ends, slopes, nodes)
        )

    def __call__(self, inputs: Mapping[str, Any], block: Shape, targets: object = None) -> Block:
        row, count = {name: np.broadcast_to(each, block).ravel() for name, each in inputs.items()}, prod(block)
        with np.errstate(all="ignore"):
            answer = self._results(row, *self._search(row, count))
        parameters = [np.broadcast_to(each, count) for each in self.parameters.run(row)]
        return as_block(answer._replace(parameters=parameters), block)

    def _search(self, row: Row, count: int) -> tuple[np.ndarray, Best]:
        """Each case's positions along the axes and the listed steps, and its best design there."""
        sizes, variables = self.strategy.sizes, len(self.strategy.moved)
        if self.strategy.tries_all_choices:
            at_once = max(1, self.width // (self.wanted.starts or STARTS_FOR_SIZES)) if variables else 4 * self.width
            return try_all(partial(self._assess, row), sizes, variables, count, at_once)
        singles = ({name: each[case : case + 1] for name, each in row.items()} for case in range(count))
        positions, bests = zip(
            *(search_locally(partial(self._assess, each), sizes, variables) for each in singles), strict=True
        )
        return np.concatenate(positions, -1), Best(*(np.concatenate(each, -1) for each in zip(*bests, strict=True)))

    def _assess(self, row: Row, cases: np.ndarray, positions: np.ndarray) -> Best:
        """The best values for each of those cases, with those choices."""
        best = Best.none(len(self.strategy.moved), len(cases))
        for some, designs, candidates in self._by_variant(row, cases, positions):
            found = best_values(designs, candidates, self.wanted.starts)
            found = best_on_steps(designs, candidates, found) if self.strategy.branches else found
            for whole, part in zip(best, found, strict=True):
                whole[..., some] = part
        return best

    def _by_variant(
        self, row: Row, cases: np.ndarray, positions: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Designs, Candidates]]:
        """The cases with those choices made, in groups of one structure, each with its places among them."""
        study, strategy = self.study, self.strategy
        along = dict(zip(strategy.axes, positions, strict=False))
        inputs = {name: each[cases] for name, each in row.items()}
        for name, parameter in ((name, study.parameters[name]) for name in self.names):
            inputs |= {name: parameter.values[along[parameter.axis]]} if parameter.axis in along else {}
        for varied, steps in zip(strategy.listed, positions[len(along) :], strict=True):
            inputs[varied.parameter] = varied.on_step(steps)
        ends = _stacked(self.ends.run(inputs), len(cases)).reshape(2, -1, len(cases))
        # Choices that are only texts leave no number that differs, and a solver counts its cases by one.
        candidates = Candidates(inputs or {"": np.zeros(len(cases))}, strategy.moved, *ends)
        codes = [
            each.codes[along[axis]] if axis in along else self.codes[axis] for axis, each in study.selectors.items()
        ]
        sizes = [len(each.combinations) for each in study.selectors.values()]
        numbers = np.broadcast_to(np.ravel_multi_index(codes, sizes) if codes else 0, len(cases))
        for number in np.unique(numbers):
            some, own = np.flatnonzero(numbers == number), tuple(map(int, np.unravel_index(number, sizes)))
            if own not in self._designs:
                self._designs[own] = Designs(
                    study, study.variants[own], self.names, self.width, self.optimize, self._count
                )
            yield some, self._designs[own], candidates[some]

    def _count(self, designs: int) -> None:
        self.tried += designs

    def _results(self, row: Row, positions: np.ndarray, best: Best) -> Block:
        """Each case is solved at its best design. Whether that passes is decided by these numbers, which are stored."""
        study, count, by = self.study, best.rank.shape[1], self.study.output.differentiated
        listed = [each for each in study.results if each.kind == "value"]
        values = {each.name: np.full((*(self.own_sizes[dim] for dim in each.dims), count), np.nan) for each in listed}
        errors = {each.variable: np.full(count, np.nan) for each in study.results if each.kind == "error"}
        errors |= {CONVERGENCE: np.zeros(count)}
        slopes, status = np.full((len(by), count), np.nan), np.zeros(count, np.int8)
        for some, designs, candidates in self._by_variant(row, np.arange(count), positions):
            inputs = candidates.inputs_at(candidates.values_at(best.point[:, some]))
            answer = designs.solver(inputs)
            numbers = {name: inputs[name] * study.parameters[name].unit.factor for name in self.names}
            found = answer.values | numbers | self._verdicts(answer)
            present = self.own_sizes | designs.variant.problem.own_sizes
            for result in (each for each in listed if each.name in found):
                entries: Any = (*(slice(present[dim]) for dim in result.dims), some)
                values[result.name][entries] = found[result.name]
            for name in errors.keys() & answer.errors.keys():
                errors[name][some] = answer.errors[name]
            fails = (found[MARGIN] < -ROUNDING).any(0)
            status[some] = first_fault(answer.status, np.where(fails, Status.NONE_PASSES, Status.OK))
            if by:
                ends = _stacked(self.end_slopes.run(inputs), len(some)).reshape(2, -1, len(by), len(some))
                slopes[:, some] = slopes_of_best(designs, candidates, best.point[:, some], by, ends)
        values |= self._choices(positions)
        # If no design at all could be solved, the one that was solved last says why.
        reason = np.where(status == Status.OK, Status.NOT_FINITE, status)
        invalid = np.where(np.isinf(best.rank[0]), reason, Status.OK).astype(np.int8)
        status = first_fault(first_fault(invalid, status), best.stopped_short * np.int8(Status.STOPPED_SHORT))
        derivatives = {self.wanted.name: list(np.where(status == Status.OK, slopes, np.nan))}
        return Block(values, dict(derivatives), errors, {}, [], set(), invalid, status)

    def _verdicts(self, answer: Block) -> dict[str, np.ndarray]:
        """The objective, and how each condition stands."""
        output = self.study.output
        goals, conditions = split(entries_of(answer, output.searched))
        worst = np.fmax if self.wanted.minimize else np.fmin
        owned = (conditions.values[conditions.owners == number] for number in range(len(output.limits)))
        margins = -_stacked([np.fmax.reduce(each, 0, initial=np.nan) for each in owned], len(goals.status))
        found = {MARGIN: margins + 0.0, STATE: 1.0 * (margins < ACTIVE) + (margins < -ROUNDING)}
        found[ALL_TRIED] = np.array(float(self.strategy.tries_all))
        if self.wanted.name != self.wanted.text:
            found[OBJECTIVE] = worst.reduce(goals.values, 0, initial=np.nan)
        return found | ({GOVERNING: np.fmin(margins, np.inf).argmin(0) + 1.0} if output.limits else {})

    def _choices(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        """What names the chosen entries. A text is stored as its position."""
        along, scope = dict(zip(self.strategy.axes, positions, strict=False)), self.study.scope
        found = {axis: each * 1.0 for axis, each in along.items() if axis not in scope.parameters}
        for name, parameter in scope.parameters.items():
            found |= {name: along[parameter.axis] * 1.0} if parameter.axis in along and parameter.is_text else {}
        for name, (axis, label) in scope.labels.items():
            if axis in along:
                found[name] = 1.0 * (along[axis] if label.values.dtype == object else label.values[along[axis]])
        return found


def _stacked(arrays: Sequence[Any], count: int) -> np.ndarray:
    return np.array([np.broadcast_to(each, count) for each in arrays]).reshape(len(arrays), count)
