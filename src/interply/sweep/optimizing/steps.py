"""Values that must lie on steps, by branch and bound.

A part of the ranges is first searched as if the values moved freely. No design on its steps can beat that, if the
descent has found the part's best. A value that ends between two steps splits the part there.
"""

from typing import NamedTuple

import numpy as np

from .continuous import Best, descend_from
from .descent import is_better
from .designs import Candidates, Designs

# A part that cannot beat the best design by this share is dropped.
GAP = 1e-5
# Each round searches up to this many parts of each candidate.
PARTS_AT_ONCE, MOST_ROUNDS = 8, 100


class _Parts(NamedTuple):
    """Along the last axis. `point` and `rank` are the best of the part that each was split from."""

    owner: np.ndarray
    low: np.ndarray
    high: np.ndarray
    point: np.ndarray
    rank: np.ndarray
    depth: np.ndarray

    def at(self, some: np.ndarray) -> "_Parts":
        return _Parts(*(each[..., some] for each in self))


def _joined(*parts: _Parts) -> _Parts:
    return _Parts(*(np.concatenate(each, -1) for each in zip(*parts, strict=True)))


def best_on_steps(designs: Designs, candidates: Candidates, free: Best) -> Best:
    """`free` is the best where steps are ignored."""
    size, count = candidates.low.shape
    best, found = Best.none(size, count), free
    whole = np.zeros((size, count)), np.ones((size, count))
    searched = _Parts(np.arange(count), *whole, free.point, free.rank, np.zeros(count))
    # The nearest steps are searched too, so that each candidate has a design on its steps however soon the rounds end.
    waiting = _rounded(candidates, searched)
    for _ in range(MOST_ROUNDS):
        below, above, distance = _steps_around(candidates[searched.owner], found.point)
        on_steps = (distance == 0).all(0)
        best.take_better(searched.owner[on_steps], found.at(on_steps))
        cut = np.arange(size)[:, None] == distance.argmax(0)
        halves = (
            searched._replace(high=np.where(cut, below, searched.high)),
            searched._replace(low=np.where(cut, above, searched.low)),
        )
        waiting = _joined(waiting, *(half.at(~on_steps) for half in halves))
        waiting = waiting.at(is_better(waiting.rank, best.rank[:, waiting.owner], GAP))
        if not len(waiting.owner):
            break
        now = _most_promising(waiting, best)
        searched, waiting = waiting.at(now), waiting.at(~now)
        starts = np.clip(searched.point, searched.low, searched.high)[:, None]
        found, _ = descend_from(designs, candidates[searched.owner], starts, searched.low, searched.high)
        searched = searched._replace(point=found.point, rank=found.rank, depth=searched.depth + 1)
    return best


def _steps_around(candidates: Candidates, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coordinates of the steps below and above, and of the nearer one's distance, which is 0 for a free value."""
    values = candidates.values_at(point)
    below, above = values.copy(), values.copy()
    for number, each in enumerate(candidates.moved):
        if each.step:
            steps = (values[number] - candidates.low[number]) / each.step
            below[number], above[number] = each.on_step(np.floor(steps + 1e-8)), each.on_step(np.ceil(steps - 1e-8))
    is_between = below != above
    below, above = candidates.point_of(below), candidates.point_of(above)
    return below, above, np.where(is_between, np.minimum(point - below, above - point), 0.0)


def _rounded(candidates: Candidates, whole: _Parts) -> _Parts:
    below, above, _ = _steps_around(candidates, whole.point)
    nearest = np.where(whole.point - below < above - whole.point, below, above)
    is_stepped = np.array([bool(each.step) for each in candidates.moved])[:, None]
    return whole._replace(low=np.where(is_stepped, nearest, 0.0), high=np.where(is_stepped, nearest, 1.0))


def _most_promising(parts: _Parts, best: Best) -> np.ndarray:
    """Those with the best bounds; but the deepest first, until their candidate has a design that passes."""
    diving = np.where(best.rank[0, parts.owner] > 0, -parts.depth, 0)
    order = np.lexsort((parts.rank[1], diving, parts.rank[0], parts.owner))
    owners, chosen = parts.owner[order], np.zeros(len(order), bool)
    chosen[order] = np.arange(len(order)) - np.searchsorted(owners, owners) < PARTS_AT_ONCE
    return chosen
