"""The objective and the conditions of one variant's designs, in the form that a descent wants."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...mechanics.numerics.arrays import given
from ...study.parts.conditions import Limit
from ...study.parts.optimize import Varied
from ...study.quantities.comparisons import ROUNDING
from ...study.study import Study
from ...study.variants import Variant
from ..rows import Entries, RowSolver
from .descent import Functions, Trial
from .quadratic import SLACK_ROW


@dataclass(frozen=True)
class Candidates:
    """Cases with their choices made. Each value that is left to move has a coordinate, which runs from 0 to 1."""

    inputs: Mapping[str, np.ndarray]
    moved: Sequence[Varied]
    # The ends of each, as (value, candidate), in its own unit.
    low: np.ndarray
    high: np.ndarray

    def __len__(self) -> int:
        return int(self.low.shape[1])

    def __getitem__(self, some: np.ndarray) -> "Candidates":
        inputs = {name: each[some] for name, each in self.inputs.items()}
        return Candidates(inputs, self.moved, self.low[:, some], self.high[:, some])

    def values_at(self, point: np.ndarray) -> np.ndarray:
        """Exact at the ends, and on a step that is within rounding."""
        values = np.empty_like(point)
        for number, (each, low, high, share) in enumerate(zip(self.moved, self.low, self.high, point, strict=True)):
            between = low * (high / low) ** share if each.logarithmic else low + (high - low) * share
            values[number] = np.where(share == 1, high, between)
            if each.step:
                steps = (values[number] - low) / each.step
                np.copyto(values[number], each.on_step(steps.round()), where=np.abs(steps - steps.round()) < 1e-7)
        return values

    def point_of(self, values: np.ndarray) -> np.ndarray:
        return np.array(
            [
                np.log(value / low) / np.log(high / low) if each.logarithmic else (value - low) / (high - low)
                for each, low, high, value in zip(self.moved, self.low, self.high, values, strict=True)
            ]
        )

    def rates_at(self, values: np.ndarray) -> np.ndarray:
        """The derivative of each value by its coordinate."""
        return np.array(
            [
                value * np.log(high / low) if each.logarithmic else high - low
                for each, low, high, value in zip(self.moved, self.low, self.high, values, strict=True)
            ]
        ).reshape(values.shape)

    def inputs_at(self, values: np.ndarray) -> dict[str, np.ndarray]:
        return {**self.inputs, **{each.parameter: row for each, row in zip(self.moved, values, strict=True)}}


def as_logarithms(excesses: np.ndarray, is_upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log(value / limit) from value / limit − 1, and its slope. A power law is straight in it, which saves steps.

    Below a tenth of the limit it goes on smoothly, since a value may be 0 or negative. A demand is mirrored.
    """
    sign = np.where(is_upper, 1.0, -1.0)[:, None]
    ratio = 1 + sign * excesses
    is_small = ratio < 0.1
    reflected = np.where(is_small, 0.2 - ratio, ratio)
    logarithm = np.log(reflected)
    return sign * np.where(is_small, 2 * np.log(0.1) - logarithm, logarithm), 1 / reflected


def condition_rows(found: Entries, limits: Sequence[Limit], units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The conditions' entries on a scale of about 1, and their slopes.

    `units` are (limit, point): for a limit of 0, the amount that counts as 1.
    """
    is_upper = np.array([each.is_upper for each in limits], bool)[found.owners]
    is_relative = np.array([each.is_relative for each in limits], bool)[found.owners]
    values, rates = as_logarithms(found.values, is_upper)
    if not is_relative.all():
        rates[~is_relative] = 1 / units[found.owners[~is_relative]]
        values[~is_relative] = (found.values * rates)[~is_relative]
    return bounded(values, found.slopes * rates[:, None])


def bounded(values: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gaps of a sound result, such as the connector force of a glued joint, limit nothing."""
    counts = np.abs(values) < -SLACK_ROW
    if counts.all() and np.isfinite(slopes).all():
        return values, slopes
    slopes = np.where(counts[:, None] & np.isfinite(slopes), slopes, 0.0)
    return np.where(counts, values, np.where(values > 0, -SLACK_ROW, SLACK_ROW)), slopes


def sizes_of(found: Entries, steps: int) -> np.ndarray:
    """For each step, the largest amount that an entry has or gains along a coordinate; 1 if there is none."""
    amounts = np.fmax(np.abs(found.values), np.abs(found.slopes).max(1, initial=0))
    amounts = np.where(np.isfinite(amounts), amounts, 0.0)
    sizes = np.array([amounts[found.owners == step].max(0, initial=0) for step in range(steps)])
    return np.where(sizes > 0, sizes, 1.0).reshape(steps, len(found.status))


class Designs:
    def __init__(
        self,
        study: Study,
        variant: Variant,
        names: Sequence[str],
        width: int,
        optimize: bool,
        count: Callable[[int], None],
    ) -> None:
        """`names` are the parameters that differ between designs. `count` is told of each design that is tried."""
        self.study, self.variant, self.count = study, variant, count
        self.limits, self.steps = study.output.limits, study.output.searched
        self.sign = 1.0 if given(study.output.optimize).minimize else -1.0
        self._shared = names, width, optimize
        self._searchers: dict[tuple[str, ...], RowSolver] = {}

    @cached_property
    def solver(self) -> RowSolver:
        """Of all the study's results."""
        names, width, optimize = self._shared
        return RowSolver(self.study, self.variant, self.study.output, names, width, [], optimize)

    def searcher(self, by: tuple[str, ...], one_sided: bool = False) -> RowSolver:
        if by not in self._searchers:
            (names, width, optimize), output = self._shared, self.study.output
            # A mesh is refined until all results have settled, and the search must see the mesh of the final ones.
            wanted = output.only((*self.steps, *output.variables * self.variant.refines))
            self._searchers[by] = RowSolver(self.study, self.variant, wanted, names, width, by, optimize, one_sided)
        return self._searchers[by]

    def entries(self, candidates: Candidates, point: np.ndarray, more: tuple[str, ...] = ()) -> Entries:
        """The objective's entries come first, as amounts to minimize. Slopes are by the coordinates, then by `more`."""
        values, by = candidates.values_at(point), tuple(each.parameter for each in candidates.moved)
        found = self.searcher(by + more, bool(more)).entries(candidates.inputs_at(values), self.steps)
        factors = np.array([self.study.parameters[name].unit.factor for name in by]).reshape(-1, 1)
        found.slopes[:, : len(by)] *= candidates.rates_at(values) * factors
        goals = found.owners == 0
        found.values[goals] *= self.sign
        found.slopes[goals] *= self.sign
        self.count(len(candidates))
        return found

    def rank(self, found: Entries) -> np.ndarray:
        """The logarithm of the worst ratio to a limit, or 0 where all pass; and the objective."""
        goals, conditions = split(found)
        worst = np.fmax.reduce(conditions.values, 0, initial=0.0)
        miss = np.zeros(len(worst))
        if len(failing := np.flatnonzero(worst > ROUNDING)):
            is_upper = np.array([each.is_upper for each in self.limits], bool)[conditions.owners]
            logarithms, _ = as_logarithms(conditions.values[:, failing], is_upper)
            miss[failing] = np.minimum(np.fmax.reduce(logarithms, 0), 1e300)
        objective = np.fmax.reduce(goals.values, 0, initial=-np.inf)
        return np.where((found.status == 0) & np.isfinite(objective), [miss, objective], np.inf)

    def trial(self, found: Entries, sizes: np.ndarray) -> Trial:
        """`sizes` are those of the steps. The objective enters by its logarithm, down to a tenth of its size."""
        goals, conditions = split(found)
        unit = sizes[0] / 10
        rows = bounded(np.arcsinh(goals.values / unit), goals.slopes / np.hypot(goals.values, unit)[:, None])
        values, slopes = map(np.concatenate, zip(rows, condition_rows(conditions, self.limits, sizes[1:]), strict=True))
        return Trial(values, slopes, len(goals.values), self.rank(found))

    def functions(self, candidates: Candidates) -> Functions:
        """Their scales are set by the first points that they are given."""
        sizes = np.full((len(self.steps), len(candidates)), np.inf)

        def at(problems: np.ndarray, point: np.ndarray) -> Trial:
            with np.errstate(all="ignore"):
                found = self.entries(candidates[problems], point)
                if np.isinf(sizes[0, problems]).any():
                    np.minimum.at(sizes.T, problems, sizes_of(found, len(self.steps)).T)
                return self.trial(found, sizes[:, problems])

        return at


def split(found: Entries) -> tuple[Entries, Entries]:
    """The objective's entries, and those of the conditions, whose owners then count from 0."""
    goals = int((found.owners == 0).sum())
    first, rest = (
        Entries(found.values[part], found.slopes[part], found.owners[part] - less, found.status)
        for part, less in ((slice(goals), 0), (slice(goals, None), 1))
    )
    return first, rest
