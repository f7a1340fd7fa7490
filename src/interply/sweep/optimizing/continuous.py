"""The best values of candidates, where all of them may move freely."""

from typing import NamedTuple

import numpy as np

from .descent import Ends, descend, is_better
from .designs import Candidates, Designs

# Sizes mostly have one best value. A range that holds 0, such as an angle's, often has several.
STARTS_FOR_SIZES, STARTS_FOR_OTHERS = 4, 12
# These are added where the first starts do not agree to that share.
MORE_STARTS, AGREEMENT = 28, 1e-5
FIRST_STEP = 0.5


class Best(NamedTuple):
    """Of each of some candidates, along the last axis."""

    point: np.ndarray
    rank: np.ndarray
    stopped_short: np.ndarray

    @classmethod
    def none(cls, variables: int, count: int) -> "Best":
        return cls(np.zeros((variables, count)), np.full((2, count), np.inf), np.zeros(count, bool))

    def at(self, some: np.ndarray) -> "Best":
        return Best(*(each[..., some] for each in self))

    def take_better(self, owners: np.ndarray, others: "Best") -> np.ndarray:
        """Each of the others is offered to its owner. Returns the numbers of those that were taken."""
        order = np.lexsort((others.rank[1], others.rank[0], owners))
        leaders = order[np.diff(owners[order], prepend=-1) != 0]
        taken = leaders[is_better(others.rank[:, leaders], self.rank[:, owners[leaders]])]
        for own, other in zip(self, others, strict=True):
            own[..., owners[taken]] = other[..., taken]
        return np.asarray(taken)


def spread_starts(variables: int, first: int, count: int) -> np.ndarray:
    """(variable, start): Roberts' evenly spread sequence, which begins at the middle and can be continued."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (variables + 1))
    return np.asarray((0.5 + np.outer(root ** -np.arange(1.0, variables + 1), np.arange(first, first + count))) % 1)


def descend_from(
    designs: Designs, candidates: Candidates, starts: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[Best, Ends]:
    ends = descend(designs.functions(candidates), starts, low, high, FIRST_STEP)
    best, count = Best.none(len(starts), len(candidates)), starts[0].size
    flat = Best(ends.point.reshape(-1, count), ends.rank.reshape(2, count), ends.stopped_short.ravel())
    best.take_better(np.arange(count) % len(candidates), flat)
    return best, ends


def best_values(designs: Designs, candidates: Candidates, starts: int | None) -> Best:
    size, count = candidates.low.shape
    if not size:
        with np.errstate(all="ignore"):
            rank = designs.rank(designs.entries(candidates, np.zeros((0, count))))
        return Best.none(0, count)._replace(rank=rank)

    def search(some: Candidates, first: int, number: int) -> tuple[Best, Ends]:
        points = spread_starts(size, first, number)[..., None].repeat(len(some), -1)
        return descend_from(designs, some, points, np.zeros_like(some.low), np.ones_like(some.low))

    usual = STARTS_FOR_SIZES if all(each.logarithmic for each in candidates.moved) else STARTS_FOR_OTHERS
    best, ends = search(candidates, 0, starts or usual)
    beaten = is_better(best.rank[:, None], ends.rank, AGREEMENT) & ~ends.merged & np.isfinite(ends.rank[0])
    doubtful = np.flatnonzero(beaten.any(0) | np.isinf(best.rank[0]) | best.stopped_short)
    if starts is None and len(doubtful):
        best.take_better(doubtful, search(candidates[doubtful], usual, MORE_STARTS)[0])
    return best
