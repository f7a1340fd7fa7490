"""The most likely ways to fail: the points of the limit surface that are nearest to u = 0 (Hasofer and Lind).

There may be several, one for each check or for each sign of a result. A descent finds the one near its start, so wide
draws look for failures that the known points do not account for, and give it new starts.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...sweep.optimizing.descent import Trial, descend
from .limit_state import REACH, LimitState

FIRST_STEP = 4.0
ROUNDS, WIDE_DRAWS, FOLLOWED, NEW_STARTS, MOST_CENTRES = 4, 1024, 32, 6, 24
# Points that are closer, in standard deviations, count as one.
APART = 1.0
# Beside the most likely point, one whose tail holds less than this share gets no draws of its own.
NEGLIGIBLE = 1e-4


class Centres(NamedTuple):
    # As (variable, point), the nearest first.
    points: np.ndarray
    # Where the medians fail already, survival is the rare event, and the points are the likeliest ways to survive.
    medians_fail: bool
    # The direction in which the medians come closer to failing.
    steepest: np.ndarray


def _lengths(u: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(u, axis=0))


def _distinct(points: np.ndarray, most: int) -> np.ndarray:
    """The nearest ones that lie apart."""
    kept = points[:, :0]
    for point in points.T[np.argsort(_lengths(points))]:
        if kept.shape[1] < most and np.isfinite(point).all() and not (_lengths(kept - point[:, None]) < APART).any():
            kept = np.column_stack([kept, point])
    return kept


def find_centres(state: LimitState, random: np.random.Generator) -> Centres:
    origin = np.zeros((state.size, 1))
    medians_fail = bool(state.outcomes(origin).fails[0])
    values, slopes = (each[..., 0] for each in state.rows(origin)[:2])
    worst = values.argmax()
    # In this unit the limit state is about the distance from failure.
    unit = max(float(np.linalg.norm(slopes[worst])), abs(values[worst]) / REACH, 1e-12) * (1 if medians_fail else -1)
    # Each entry's own design point, were it linear; and the opposite of the first, for a result of either sign.
    linear = _distinct((-values[:, None] * slopes / (slopes**2).sum(1, keepdims=True)).T, NEW_STARTS)
    starts = origin if medians_fail else np.hstack([origin, linear, -linear[:, :1]]).clip(-REACH, REACH)
    points = _likely(_nearest_from(state, starts, unit))
    for _ in range(ROUNDS):
        edges = _unexplained(state, points, medians_fail, random)
        if not edges.size:
            break
        before, points = points, _likely(np.hstack([points, _nearest_from(state, edges, unit), edges]))
        if np.array_equal(before, points):
            break
    return Centres(points, medians_fail, slopes[worst])


def _likely(points: np.ndarray) -> np.ndarray:
    points = _distinct(points, MOST_CENTRES)
    tails = log_ndtr(-_lengths(points))
    return np.asarray(points[:, tails > tails.max(initial=-np.inf) + np.log(NEGLIGIBLE)])


def _nearest_from(state: LimitState, starts: np.ndarray, unit: float) -> np.ndarray:
    """Minimizes ½ |u|² within the rare event, from each start."""

    def functions(_: np.ndarray, u: np.ndarray) -> Trial:
        values, slopes, solved = state.rows(u)
        worst = values.argmax(0), np.arange(u.shape[1])
        short, slope, half_square = values[worst] / unit, slopes[worst[0], :, worst[1]].T / unit, (u**2).sum(0) / 2
        rank = np.where(solved, [np.maximum(short, 0), half_square], np.inf)
        return Trial(np.array([half_square, short]), np.array([u, slope]), 1, rank)

    bound = np.full((state.size, 1), REACH)
    ends = descend(functions, starts[..., None], -bound, bound, FIRST_STEP)
    return np.asarray(ends.point[:, (ends.rank[0] == 0) & ~ends.merged])


def _unexplained(state: LimitState, points: np.ndarray, medians_fail: bool, random: np.random.Generator) -> np.ndarray:
    """Points of the limit surface that lie behind the tangent plane of no known point."""
    distance = max(3.0, _lengths(points)[0]) if points.size else 8.0
    u = random.standard_normal((state.size, WIDE_DRAWS))
    wide = u * random.uniform(0.25, 0.8, WIDE_DRAWS) * distance
    # Where nothing can be solved there is no slope to follow, and only draws around a point can improve it.
    u = (
        np.hstack([wide, u[:, ::4] + points[:, random.integers(points.shape[1], size=WIDE_DRAWS // 4)]])
        if points.size
        else wide
    )

    def is_new(u: np.ndarray) -> np.ndarray:
        return np.asarray((points.T @ u < 0.98 * (points**2).sum(0)[:, None]).all(0))

    u = u[:, is_new(u)]
    u = u[:, state.outcomes(u).fails != medians_fail] if u.size else u
    if not u.size:
        return u
    u = u[:, np.argsort(_lengths(u))[:FOLLOWED]]
    inner, outer = np.zeros(u.shape[1]), np.ones(u.shape[1])
    for _ in range(8):
        middle = (inner + outer) / 2
        is_rare = state.outcomes(u * middle).fails != medians_fail
        inner, outer = np.where(is_rare, inner, middle), np.where(is_rare, middle, outer)
    return _distinct(u * outer, NEW_STARTS)
