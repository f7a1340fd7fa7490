"""A study's conditions as functions of standard normal variables u, one for each sampled parameter x = F⁻¹(Φ(u))."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr
from scipy.stats import norm

from ...study.grid.samples import Distribution
from ...study.quantities.comparisons import ROUNDING
from ...study.study import Study
from ...sweep.optimizing.designs import condition_rows, sizes_of
from ...sweep.rows import Entries, RowSolver

# In standard deviations. Past this, a tail's probability is below the least float.
REACH = 37.0


def values_at(distributions: Mapping[str, Distribution], u: np.ndarray) -> dict[str, np.ndarray]:
    """Each tail is reached from its own end, where its probabilities keep their digits."""
    values = {}
    for (name, (law, _, _)), row in zip(distributions.items(), u.clip(-REACH, REACH), strict=True):
        values[name], upper = np.empty_like(row), row > 0
        values[name][upper], values[name][~upper] = law.isf(ndtr(-row[upper])), law.ppf(ndtr(row[~upper]))
    return values


class Outcomes(NamedTuple):
    # A draw that cannot be solved fails.
    fails: np.ndarray
    status: np.ndarray


@dataclass
class LimitState:
    """At one point of the study's other axes. Arrays of u are (variable, draw)."""

    study: Study
    distributions: Mapping[str, Distribution]
    # The other parameters' values here.
    fixed: Mapping[str, float]
    plain: RowSolver
    with_slopes: RowSolver

    @property
    def size(self) -> int:
        return len(self.distributions)

    def _inputs(self, u: np.ndarray) -> dict[str, np.ndarray]:
        return {name: np.full(u.shape[1], each) for name, each in self.fixed.items()} | values_at(self.distributions, u)

    def outcomes(self, u: np.ndarray) -> Outcomes:
        found = self.plain.entries(self._inputs(u), self.study.output.searched)
        return Outcomes((found.values > ROUNDING).any(0) | (found.status != 0), found.status)

    def _entries(self, u: np.ndarray) -> Entries:
        inputs = self._inputs(u)
        found = self.with_slopes.entries(inputs, self.study.output.searched)
        for number, (name, (law, _, _)) in enumerate(self.distributions.items()):
            # dx/du = φ(u) / f(x), in SI.
            rate = np.exp(norm.logpdf(u[number]) - law.logpdf(inputs[name])) * self.study.parameters[name].unit.factor
            found.slopes[:, number] *= rate
        return found

    @cached_property
    def _units(self) -> np.ndarray:
        return sizes_of(self._entries(np.zeros((self.size, 1))), len(self.study.output.limits))

    def rows(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every entry of the conditions, which is above 0 where it fails; their slopes; and which draws are solved."""
        found = self._entries(u)
        return *condition_rows(found, self.study.output.limits, self._units), found.status == 0
