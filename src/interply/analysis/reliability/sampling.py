"""The probability of failing, by importance sampling:  p = mean of  1[fails] φ(u) / q(u)  over draws from q.

q is a mixture of unit normals around the design points, with a share for φ itself and one for a wider normal. Those
two bound the weights, and reach the failures that no design point stands for. The draws are independent, and are
made after q is fixed, so the usual interval of a mean holds.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri, softmax

from ...mechanics.inputs.status import Status
from .design_points import Centres
from .limit_state import LimitState

PLAIN_SHARE, WIDE_SHARE = 0.05, 0.1
# Draws are added until half of the interval is this share of the probability.
PRECISION, BATCH, MOST_DRAWS = 0.03, 2**12, 2**17
NORMAL_95 = 1.96


class Estimate(NamedTuple):
    probability: float
    probability_error: float
    beta: float
    unsolved_probability: float
    draws: int
    unsolved_draws: int


class _Mixture:
    def __init__(self, points: np.ndarray) -> None:
        size, count = points.shape
        distances = np.linalg.norm(points, axis=0)
        # A less likely point gets more than its due, since its tail is only a guess at what it holds.
        own = softmax(log_ndtr(-distances) / 2) * (1 - PLAIN_SHARE - WIDE_SHARE) if count else []
        self.shares = np.array([PLAIN_SHARE, WIDE_SHARE, *own] if count else [0.5, 0.5])
        self.means = np.hstack([np.zeros((size, 2)), points])
        self.spreads = np.ones(count + 2)
        self.spreads[1] = max(1.5, np.sqrt(1 + (distances[0] if count else 5.0) ** 2 / size))

    def draw(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Points, and the logarithm of φ/q at each."""
        part = random.choice(len(self.shares), count, p=self.shares)
        u = self.means[:, part] + self.spreads[part] * random.standard_normal((len(self.means), count))
        squares = (u**2).sum(0)
        apart = squares - 2 * self.means.T @ u + (self.means**2).sum(0)[:, None]
        heights = np.log(self.shares) - len(u) * np.log(self.spreads)
        return u, -squares / 2 - logsumexp(heights[:, None] - apart / (2 * self.spreads[:, None] ** 2), 0)


def estimate(
    state: LimitState, centres: Centres, count: int | None, random: np.random.Generator
) -> tuple[Estimate, np.ndarray]:
    """With the probability of each status."""
    mixture = _Mixture(centres.points)
    # Weights are summed as multiples of this, so that their squares do not underflow.
    scale = log_ndtr(-np.linalg.norm(centres.points[:, 0])) if centres.points.size else 0.0
    draws, unsolved_draws, by_status = 0, 0, np.zeros(len(Status))
    total, squares, mean, error = 0.0, 0.0, 0.0, np.inf
    while draws < (count or MOST_DRAWS) and (count or not error < PRECISION * mean):
        u, logarithms = mixture.draw(min(BATCH, (count or MOST_DRAWS) - draws), random)
        found = state.outcomes(u)
        weights = np.exp(logarithms[found.fails != centres.medians_fail] - scale)
        draws, total, squares = draws + u.shape[1], total + weights.sum(), squares + (weights**2).sum()
        unsolved_draws += int(np.count_nonzero(found.status))
        by_status += np.bincount(found.status, np.exp(logarithms), len(Status))
        mean = total / draws
        error = NORMAL_95 * np.sqrt(max(squares / draws - mean**2, 0) / (draws - 1))
    rare, error = min(mean * np.exp(scale), 1.0), error * np.exp(scale)
    if not total:
        # The rule of three, on the draws that came from φ.
        error = min(3 / (draws * mixture.shares[0]), 1.0)
    probability, beta = (1 - rare, ndtri(rare)) if centres.medians_fail else (rare, -ndtri(rare))
    unsolved = min(by_status[1:].sum() / draws, probability)
    return Estimate(probability, error, beta, unsolved, draws, unsolved_draws), by_status / draws
