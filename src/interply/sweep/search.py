"""For many cases at once, the first point along a line at which no excess is above 0. It knows no beam.

SciPy's elementwise root finder costs more for each case than the mechanics do, and knows one function only.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# The excesses, as (entry, case), of those cases at those points. One that cannot be computed is inf.
Excesses = Callable[[np.ndarray, np.ndarray], np.ndarray]
PRECISION, MOST_ITERATIONS = 2e-10, 200
# A dip is followed down to 1e-5 of the two steps that it lies in. One below `ROUNDING` is noise.
DIP_ITERATIONS, ROUNDING = 24, 1e-9
# The ratio of a bracket's ends above which it is halved in the logarithm.
WIDE = 100
GOLDEN = (3 - np.sqrt(5)) / 2


@dataclass
class Points:
    """A point for each of some cases, with its excesses."""

    at: np.ndarray
    excess: np.ndarray

    def __getitem__(self, cases: np.ndarray) -> "Points":
        return Points(self.at[cases], self.excess.take(cases, axis=1))

    def __setitem__(self, cases: np.ndarray, other: "Points") -> None:
        self.at[cases], self.excess[:, cases] = other.at, other.excess

    @property
    def fails(self) -> np.ndarray:
        return self.excess > 0

    def worst(self, among: np.ndarray) -> np.ndarray:
        return np.asarray(np.where(among, self.excess, -np.inf).max(axis=0))


class Search:
    """Scans from `start` to `end`. Between two points it looks closer if each excess is met at one or the other, which
    finds any window between two monotonic limits; and it follows an excess that dips between three points.

    Points are logarithms if `relative`, and otherwise values.
    """

    def __init__(self, excesses: Excesses, start: np.ndarray, end: np.ndarray, steps: int, relative: bool) -> None:
        self.excesses, self.start, self.end, self.steps, self.relative = excesses, start, end, steps, relative
        self.found = np.full(len(start), np.nan)
        # The entry that fails just before the point found; −1 if that is the start, or nothing can be computed there.
        self.governing = np.full(len(start), -1)

    def _points(self, cases: np.ndarray, at: np.ndarray) -> Points:
        return Points(at, self.excesses(cases, at))

    def run(self, resumed: np.ndarray | None = None) -> None:
        """`resumed` has a point for each case before which none passes, or NaN if none does at all."""
        first = self.start if resumed is None else resumed
        cases = np.flatnonzero(~np.isnan(first))
        if not len(cases):
            return
        left = self._points(cases, first[cases])
        fails = left.fails.any(axis=0)
        self.found[cases[~fails]] = left.at[~fails]
        cases, left = cases[fails], left[np.flatnonzero(fails)]
        passed_steps = np.nan_to_num(self.steps * (left.at - self.start[cases]) / (self.end - self.start)[cases])
        step = np.minimum(passed_steps.astype(int) + 1, self.steps)
        while len(cases):
            cases, step, left, right = self._scan(cases, step, left)
            if not len(cases):
                return
            before, passed = self._root(cases, left, right)
            done = ~passed.fails.any(axis=0)
            self.found[cases[done]] = passed.at[done]
            self.governing[cases[done]] = before[done]
            # Another limit is passed by then, so the scan goes on from there.
            rest = np.flatnonzero(~done)
            cases, step, left = cases[rest], step[rest], passed[rest]

    def _scan(self, cases: np.ndarray, step: np.ndarray, left: Points) -> tuple[np.ndarray, np.ndarray, Points, Points]:
        """The cases that reach two points between which all may be met, and the step that the second lies in."""
        parts, before = [], left
        while len(cases):
            share = step / self.steps
            right = self._points(cases, self.start[cases] * (1 - share) + self.end[cases] * share)
            both = left.fails & right.fails
            held = ~both.any(axis=0)
            if (dips := both & (left.excess * (1 + ROUNDING) < np.minimum(before.excess, right.excess))).any():
                some = np.flatnonzero(~held & ~(both & before.fails & ~dips).any(axis=0) & dips.any(axis=0))
                lowest = self._dip(cases[some], before[some], left[some], right[some], dips[:, some])
                deep = np.flatnonzero(~(lowest.fails & before[some].fails).any(axis=0))
                some, lowest = some[deep], lowest[deep]
                left = left[np.arange(len(cases))]
                left[some], right[some], held[some] = before[some], lowest, True
            on = np.flatnonzero(~held & (step < self.steps))
            some = np.flatnonzero(held)
            parts.append((cases[some], step[some], left[some], right[some]))
            cases, step, before, left = cases[on], step[on] + 1, left[on], right[on]
        found, steps, lefts, rights = zip(*parts, strict=True)
        return np.concatenate(found), np.concatenate(steps), _joined(lefts), _joined(rights)

    def _dip(self, cases: np.ndarray, before: Points, lowest: Points, after: Points, dips: np.ndarray) -> Points:
        """By golden sections, until the dipping excesses are met."""
        ends, active = np.stack([before.at, after.at]), np.arange(len(cases))
        for _ in range(DIP_ITERATIONS):
            if not len(active):
                break
            best, among = lowest[active], dips[:, active]
            wider = np.abs(ends[:, active] - best.at).argmax(axis=0)
            trial = self._points(cases[active], best.at + GOLDEN * (ends[wider, active] - best.at))
            lower = trial.worst(among) < best.worst(among)
            ends[np.where(lower, 1 - wider, wider), active] = np.where(lower, best.at, trial.at)
            lowest[active[lower]] = trial[np.flatnonzero(lower)]
            active = active[trial.worst(among) > 0]
        return lowest

    def _root(self, cases: np.ndarray, left: Points, right: Points) -> tuple[np.ndarray, Points]:
        """Chandrupatla's method on the worst of the excesses that fail on the left. The point given meets them."""
        among, active = left.fails, np.arange(len(cases))
        newest, other = left.at.copy(), right.at.copy()
        at_newest, at_other = left.worst(among), right.worst(among)
        # A root at 0 has no relative precision.
        floor = 1e-10 * np.minimum(np.abs(self.end - self.start)[cases], 1.0)
        with np.errstate(all="ignore"):
            share = at_newest / (at_newest - at_other)
        for iteration in range(MOST_ITERATIONS):
            size = 1.0 if self.relative else np.maximum(np.abs(newest), floor[active])
            least = PRECISION * size / np.abs(other - newest)
            on = np.flatnonzero(least < 0.5)
            if not len(on):
                break
            if len(on) < len(active):
                active, newest, other, at_newest, at_other, share, least = (
                    each[on] for each in (active, newest, other, at_newest, at_other, share, least)
                )
            share = np.clip(np.where(np.isfinite(share) & (share < 1), share, 0.5), least, 1 - least)
            points = newest + share * (other - newest)
            if not self.relative:
                # Halving a bracket that spans many decades would take one of them off in three steps.
                ends = np.abs([newest, other])
                wide = (share == 0.5) & (ends.max(axis=0) > WIDE * np.maximum(ends.min(axis=0), floor[active]))
                points = np.where(wide & (iteration > 2), _geometric_mean(newest, other, floor[active]), points)
            trial = self._points(cases[active], points)
            value = trial.worst(among.take(active, axis=1))
            for side, chosen in ((left, np.flatnonzero(value > 0)), (right, np.flatnonzero(value <= 0))):
                side[active[chosen]] = trial[chosen]
            same = (value > 0) == (at_newest > 0)
            third, at_third = np.where(same, newest, other), np.where(same, at_newest, at_other)
            other, at_other = np.where(same, other, newest), np.where(same, at_other, at_newest)
            newest, at_newest = trial.at, value
            share = _interpolated(newest, other, third, at_newest, at_other, at_third)
        unsolved = np.isinf(left.excess).all(axis=0)
        return np.where(unsolved, -1, np.where(among, left.excess, -np.inf).argmax(axis=0)), right


def _geometric_mean(first: np.ndarray, second: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The middle on a scale that is logarithmic for either sign, and linear within `floor` of 0."""
    middle = sum(np.sign(each) * (np.log(np.abs(each) + floor) - np.log(floor)) for each in (first, second)) / 2
    return np.asarray(np.sign(middle) * (np.exp(np.abs(middle) + np.log(floor)) - floor))


def _joined(parts: tuple[Points, ...]) -> Points:
    return Points(np.concatenate([each.at for each in parts]), np.concatenate([each.excess for each in parts], axis=1))


def _interpolated(
    x1: np.ndarray, x2: np.ndarray, x3: np.ndarray, f1: np.ndarray, f2: np.ndarray, f3: np.ndarray
) -> np.ndarray:
    """The share of the way from x1 to x2 at which an inverse parabola is 0, if it is monotonic there; else a half."""
    with np.errstate(all="ignore"):
        place, rise = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
        share = f1 / (f2 - f3) * (f3 / (f2 - f1) - (x3 - x1) / (x2 - x1) * f2 / (f3 - f1))
        return np.where((rise**2 < place) & ((1 - rise) ** 2 < 1 - place), share, 0.5)
