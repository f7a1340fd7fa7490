"""The best position along each of some axes: by trying all of them, or by a local search. It knows no beam."""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import prod

import numpy as np

from .continuous import Best
from .descent import is_better

# From cases, and positions as (axis, candidate), to the best design that each candidate allows.
Assess = Callable[[np.ndarray, np.ndarray], Best]
# A local search has this many walkers, and ends after so many rounds without a gain.
WALKERS, PATIENCE, MOST_ROUNDS = 8, 40, 1000
# The neighbours that a walker looks at in a round, of each kind.
MOST_NEIGHBOURS = 128


def try_all(assess: Assess, sizes: Sequence[int], variables: int, cases: int, at_once: int) -> tuple[np.ndarray, Best]:
    positions, best = np.zeros((len(sizes), cases), int), Best.none(variables, cases)
    for start in range(0, total := cases * prod(sizes), at_once):
        *tried, owners = np.unravel_index(np.arange(start, min(start + at_once, total)), (*sizes, cases))
        offered = np.array(tried, int).reshape(len(sizes), len(owners))
        taken = best.take_better(owners, assess(owners, offered))
        positions[:, owners[taken]] = offered[:, taken]
    return positions, best


def search_locally(assess: Assess, sizes: Sequence[int], variables: int) -> tuple[np.ndarray, Best]:
    """Iterated local search for one case. Each walker moves to its best neighbour, and leaps where none is better."""
    random, limits = np.random.default_rng(0), np.array(sizes)[:, None]
    position, best = np.zeros((len(sizes), 1), int), Best.none(variables, 1)
    walkers, held, idle = random.integers(limits, size=(len(sizes), WALKERS)), Best.none(variables, WALKERS), 0
    for _ in range(MOST_ROUNDS):
        around = [_neighbours(each, sizes, random) for each in walkers.T]
        owners = np.repeat(np.arange(WALKERS), [each.shape[1] for each in around])
        offered, before = np.concatenate(around, 1), best.rank.copy()
        found = assess(np.zeros(len(owners), int), offered)
        taken = best.take_better(np.zeros(len(owners), int), found)
        position = offered[:, taken] if len(taken) else position
        idle = 0 if is_better(best.rank, before, 1e-9).any() else idle + 1
        if idle == PATIENCE:
            break
        moved = held.take_better(owners, found)
        walkers[:, owners[moved]] = offered[:, moved]
        for walker in np.setdiff1d(np.arange(WALKERS), owners[moved]):
            # The first walker leaps a little way from the best position, and the last one anywhere.
            kept = random.random(len(sizes)) > (walker + 1) / WALKERS
            walkers[:, walker] = np.where(kept, position[:, 0], random.integers(limits[:, 0]))
            held.rank[:, walker] = np.inf
    return position, best


def _neighbours(position: np.ndarray, sizes: Sequence[int], random: np.random.Generator) -> np.ndarray:
    """The position itself, and those with one entry changed, two changed, or two swapped, as plies of a stack are."""
    axes, limits = np.arange(len(sizes)), np.array(sizes)

    def changed(*changes: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        some = random.permutation(len(changes[0][0]))[:MOST_NEIGHBOURS]
        found = position[:, None].repeat(len(some), 1)
        for axis, entry in changes:
            found[axis[some], np.arange(len(some))] = entry[some]
        return found

    single = axes.repeat(limits), np.concatenate([np.arange(size) for size in sizes])
    first, second = np.array(list(combinations(axes, 2))).T
    alike = limits[first] == limits[second]
    found = [
        position[:, None],
        changed(single),
        changed((first, random.integers(limits[first])), (second, random.integers(limits[second]))),
        changed((first[alike], position[second[alike]]), (second[alike], position[first[alike]])),
    ]
    return np.unique(np.concatenate(found, 1), axis=1)
