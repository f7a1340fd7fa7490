"""Sequential quadratic programming in a trust region, for many problems and several starts of each. It knows no beam.

A problem is: minimize the largest of some functions, while all of some others stay at or below 0. The curvature is
learnt by Powell's damped BFGS update. A function may have kinks: a step that one spoils leaves a cutting plane.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from .quadratic import SLACK_ROW, solve_step

# The conditions are aimed at by this much from inside, so that the last point passes.
MARGIN = 1e-7
# A search ends when it can gain less than this, or when its steps must be shorter than that.
GAIN, SHORTEST = 1e-8, 1e-9
MOST_ITERATIONS, MOST_CUTS = 150, 8
# Starts that come this close, as a share of the first step allowed, would end alike.
SAME = 0.04


class Trial(NamedTuple):
    """The functions at some points. Where they cannot be computed, the rank is inf."""

    # As (row, point) and (row, variable, point). The first `goals` rows are those of the objective.
    values: np.ndarray
    slopes: np.ndarray
    goals: int
    # By how much each point misses the conditions, 0 if it passes, and its objective.
    rank: np.ndarray


# From the numbers of some problems, and a point for each.
Functions = Callable[[np.ndarray, np.ndarray], Trial]


class Ends(NamedTuple):
    """The best point of each search, with the axes (start, problem) last."""

    point: np.ndarray
    rank: np.ndarray
    # Whether it was left to an earlier start, and whether it ended with something still to gain.
    merged: np.ndarray
    stopped_short: np.ndarray


def is_better(rank: np.ndarray, other: np.ndarray, by: float = 0.0) -> np.ndarray:
    """The smaller miss wins, and among points that pass, the smaller objective: by more than that share."""
    with np.errstate(invalid="ignore"):
        lower = rank + by * np.abs(rank) < other
    return np.asarray(np.where((rank[0] == 0) & (other[0] == 0), lower[1], lower[0]))


@dataclass
class _Searches:
    """Those that are still under way, along the last axis of each array."""

    start: np.ndarray
    problem: np.ndarray
    point: np.ndarray
    values: np.ndarray
    slopes: np.ndarray
    passes: np.ndarray
    curvature: np.ndarray
    radius: np.ndarray
    penalty: np.ndarray
    margin: np.ndarray
    # Whether the last step that was refused could not be solved.
    walled: np.ndarray
    # For each cutting plane: its row, and the point, value and slope that it was taken with. The newest comes first.
    cut_row: np.ndarray
    cut_point: np.ndarray
    cut_value: np.ndarray
    cut_slope: np.ndarray

    def keep(self, kept: np.ndarray) -> Self:
        if kept.all():
            return self
        return replace(self, **{each.name: getattr(self, each.name).compress(kept, -1) for each in fields(self)})

    def planes(self) -> tuple[np.ndarray, np.ndarray]:
        """The values of the cutting planes here, and their slopes.

        One that lies above its function is wrong, and is dropped. The others lie below it by at least a share of their
        distance, so that only one from close by can end a search.
        """
        away = self.point - self.cut_point
        own = np.take_along_axis(self.values, self.cut_row, 0)
        below = own - self.cut_value - (self.cut_slope * away).sum(1)
        below = np.where(below < 0, np.inf, np.maximum(below, 1e-3 * np.abs(away).max(1)))
        return own - np.minimum(below, -SLACK_ROW), self.cut_slope * (below < -SLACK_ROW)[:, None]

    def add_cuts(self, some: np.ndarray, row: np.ndarray, point: np.ndarray, trial: Trial) -> None:
        newest = row, point[:, some], trial.values[row, some], trial.slopes[row, :, some].T
        for held, new in zip((self.cut_row, self.cut_point, self.cut_value, self.cut_slope), newest, strict=True):
            held[..., some] = np.concatenate([new[None], held[:-1][..., some]])


def descend(functions: Functions, starts: np.ndarray, low: np.ndarray, high: np.ndarray, radius: float) -> Ends:
    """`starts` are (variable, start, problem), with NaN for none. The bounds are (variable, problem)."""
    shape = starts.shape[1:]
    ends = Ends(starts.copy(), np.full((2, *shape), np.inf), np.zeros(shape, bool), np.zeros(shape, bool))
    start, problem = np.nonzero(~np.isnan(starts[0]))
    if not len(start):
        return ends
    first = functions(problem, starts[:, start, problem])
    ends.rank[:, start, problem] = first.rank
    now = _begin(start, problem, starts[:, start, problem], first, radius).keep(np.isfinite(first.rank[0]))
    latest = np.where(np.isfinite(ends.rank[0]), starts, np.nan)
    for _ in range(MOST_ITERATIONS):
        if not len(now.problem):
            break
        with np.errstate(all="ignore"):
            now = _iterate(now, functions, first.goals, low, high, ends)
        if shape[0] > 1:
            now = _without_repeats(now, latest, ends, SAME * radius)
    ends.stopped_short[now.start, now.problem] = True
    return ends


def _begin(start: np.ndarray, problem: np.ndarray, point: np.ndarray, first: Trial, radius: float) -> _Searches:
    size, count = point.shape
    cuts = min(size + 1, MOST_CUTS)
    return _Searches(
        start,
        problem,
        point,
        first.values,
        first.slopes,
        passes=first.rank[0] == 0,
        curvature=np.eye(size)[..., None].repeat(count, -1),
        radius=np.full(count, radius),
        penalty=np.zeros(count),
        margin=np.full(count, MARGIN),
        walled=np.zeros(count, bool),
        cut_row=np.zeros((cuts, count), int),
        cut_point=np.zeros((cuts, size, count)),
        cut_value=np.full((cuts, count), np.inf),
        cut_slope=np.zeros((cuts, size, count)),
    )


class _Proposal(NamedTuple):
    point: np.ndarray
    # Of the functions, with those of their cutting planes added in.
    multipliers: np.ndarray
    # The model's objective and violation at the point, and the gain in merit that it promises.
    objective: np.ndarray
    violation: np.ndarray
    gain: np.ndarray


def _merit(now: _Searches, values: np.ndarray, goals: int) -> np.ndarray:
    return np.asarray(values[:goals].max(0) + now.penalty * (values[goals:] + now.margin).max(0, initial=0))


def _propose(now: _Searches, goals: int, low: np.ndarray, high: np.ndarray) -> _Proposal:
    """Also sets the penalty of the merit, which must exceed the sum of the conditions' multipliers."""
    count, top = len(now.values), now.values[:goals].max(0)
    values, slopes = (np.concatenate(pair) for pair in zip((now.values, now.slopes), now.planes(), strict=True))
    is_goal = np.concatenate([np.broadcast_to(np.arange(count)[:, None], now.values.shape), now.cut_row]) < goals
    values += np.where(is_goal, -top, now.margin)
    reach = np.maximum(low - now.point, -now.radius), np.minimum(high - now.point, now.radius)
    change, of_rows = solve_step(now.curvature, values, slopes, is_goal, *reach)
    multipliers = of_rows[:count]
    for row, each in zip(now.cut_row, of_rows[count:], strict=True):
        multipliers[row, np.arange(len(row))] += each
    needed = 2 * multipliers[goals:].sum(0) + 0.1
    now.penalty = np.maximum(needed, np.sqrt(needed * now.penalty))
    model = values + (slopes * change).sum(1)
    objective, violation = top + np.where(is_goal, model, -np.inf).max(0), np.where(is_goal, 0, model).max(0)
    bend = ((now.curvature * change).sum(1) * change).sum(0) / 2
    gain = _merit(now, now.values, goals) - (objective + now.penalty * violation + bend)
    # An interior-point method stops just short of a bound.
    point = now.point + change
    point = np.where(point - low < 10 * SHORTEST, low, np.where(high - point < 10 * SHORTEST, high, point))
    return _Proposal(point, multipliers, objective, violation, gain)


def _iterate(
    now: _Searches, functions: Functions, goals: int, low: np.ndarray, high: np.ndarray, ends: Ends
) -> _Searches:
    """One step of each search. Those that have ended are left out of what is returned."""
    step = _propose(now, goals, low[:, now.problem], high[:, now.problem])
    stuck = now.radius < SHORTEST
    goes_on = ~stuck & (step.gain > np.where(now.passes, GAIN, GAIN / 10 * now.penalty))
    ends.stopped_short[now.start, now.problem] = ~goes_on & now.walled & (now.radius < 1e-4)
    now, step = now.keep(goes_on), _Proposal(*(each.compress(goes_on, -1) for each in step))
    if not len(now.problem):
        return now
    trial = functions(now.problem, step.point)
    record = is_better(trial.rank, ends.rank[:, now.start, now.problem])
    where = slice(None), now.start[record], now.problem[record]
    ends.point[where], ends.rank[where] = step.point[:, record], trial.rank[:, record]

    solved, change = np.isfinite(trial.rank[0]), step.point - now.point
    ratio = np.where(solved, (_merit(now, now.values, goals) - _merit(now, trial.values, goals)) / step.gain, -1.0)
    taken, length = ratio > 1e-3, np.abs(change).max(0)
    # Where the conditions cannot be met, the multipliers are the penalty's and say nothing of the problem.
    learns = solved & (step.violation < MARGIN / 10) & (length > 1e-7)
    turned = ((trial.slopes - now.slopes) * step.multipliers[:, None]).sum(0)
    now.curvature = np.where(learns, _updated(now.curvature, change, turned), now.curvature)
    if len(spoilt := np.flatnonzero(solved & ~taken)):
        over = (trial.values[goals:] + now.margin - step.violation) * now.penalty
        worst = np.concatenate([trial.values[:goals] - step.objective, over])[:, spoilt].argmax(0)
        now.add_cuts(spoilt, worst, step.point, trial)
    now.radius = np.where(taken, np.where(ratio > 0.5, np.maximum(now.radius, 2 * length), now.radius), length / 2)
    now.walled = np.where(taken, now.walled, ~solved)
    now.point, now.passes = np.where(taken, step.point, now.point), np.where(taken, trial.rank[0] == 0, now.passes)
    now.values, now.slopes = np.where(taken, trial.values, now.values), np.where(taken, trial.slopes, now.slopes)
    return now


def _updated(curvature: np.ndarray, change: np.ndarray, turned: np.ndarray) -> np.ndarray:
    """By BFGS, from a step and the turn of the Lagrangian's gradient along it. Damping keeps it positive."""
    expected = (curvature * change).sum(1)
    held, found = (expected * change).sum(0), (turned * change).sum(0)
    share = np.where(found < 0.2 * held, 0.8 * held / (held - found), 1.0)
    turned = share * turned + (1 - share) * expected
    return np.asarray(
        curvature - expected * expected[:, None] / held + turned * turned[:, None] / (turned * change).sum(0)
    )


def _without_repeats(now: _Searches, latest: np.ndarray, ends: Ends, distance: float) -> _Searches:
    """Less the searches that have come close to an earlier start of their problem."""
    latest[:, now.start, now.problem] = now.point
    close = (np.abs(latest[:, :, now.problem] - now.point[:, None]) < distance).all(0)
    repeats = (close & (np.arange(len(close))[:, None] < now.start)).any(0)
    ends.merged[now.start[repeats], now.problem[repeats]] = True
    latest[:, now.start[repeats], now.problem[repeats]] = np.nan
    return now.keep(~repeats)
