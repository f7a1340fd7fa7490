"""Intervals from the profile likelihood, and the combinations of parameters that the readings leave open."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .objective import Objective
from .search import Optimum, minimize

# Directions along which the weighted Jacobian is this much smaller than along the best are flat.
SINGULAR = 1e-9
# Parameters are inseparable if letting the others move widens their errors by this factor, past this size.
INFLATION, VAGUE = 10.0, 0.5


class BetterFitError(Exception):
    """A profile has passed a lower χ² than the best one known."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum


def covariance(jacobian: np.ndarray) -> np.ndarray:
    """In the fit's coordinates. A flat direction gets a huge variance, not the pseudo-inverse's 0."""
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
    singular, directions = _directions(jacobian / norms)
    return np.asarray((directions.T / np.maximum(singular, SINGULAR) ** 2) @ directions / np.outer(norms, norms))


def _directions(jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = jacobian.shape[1]
    _, singular, directions = np.linalg.svd(np.vstack([jacobian, np.zeros((count, count))]), full_matrices=False)
    return singular, directions


def _held_back(objective: Objective, point: np.ndarray, index: int) -> bool:
    """Whether another parameter, which could make up for this one, has run into the end of the search."""
    felt = np.linalg.norm(objective.linearized(point)[1], axis=0) > 0.1
    return bool((objective.space.at_reach(point) & felt & (np.arange(len(point)) != index)).any())


def profile_end(
    objective: Objective, best: Optimum, threshold: float, spread: np.ndarray, index: int, side: int, origin: np.ndarray
) -> float:
    """Where χ², least over the other parameters, has risen by the threshold; ±inf if not within the bounds."""
    sign, bound = 2 * side - 1, objective.space.bounds[side, index]
    solved = {origin[index]: origin}
    trend = np.clip(spread[index] / spread[index, index], -5, 5)

    def excess(coordinate: float) -> float:
        # Start on the line through the two nearest solutions, which follows a curved valley.
        near, *others = sorted(solved, key=lambda each: abs(each - coordinate))
        slope = np.clip((solved[others[0]] - solved[near]) / (others[0] - near), -5, 5) if others else trend
        found = minimize(objective, solved[near] + slope * (coordinate - near), index, 1e-6)
        if (
            found.chi_square - best.chi_square > threshold
            and len(origin) > 1
            and abs(coordinate - near) * np.abs(slope).max() > 0.5
        ):
            unmoved = np.where(np.arange(len(origin)) == index, coordinate, solved[near])
            found = min(found, minimize(objective, unmoved, index, 1e-6), key=lambda each: each.chi_square)
        if found.chi_square < best.chi_square - 0.01:
            raise BetterFitError(found)
        solved[coordinate] = found.point
        if _held_back(objective, found.point, index):
            return -1.0
        # The root of the rise is nearly straight, which suits the search for its zero.
        return float(np.sqrt(np.clip(found.chi_square - best.chi_square, 0, 1e6)) - np.sqrt(threshold))

    inside, step, known = (
        origin[index],
        min(1.1 * np.sqrt(threshold * spread[index, index]), 0.5),
        {origin[index]: -np.sqrt(threshold)},
    )
    while sign * (bound - inside) > 0:
        outside = bound if step >= abs(bound - inside) else inside + sign * step
        known[outside] = excess(outside)
        if known[outside] > 0:
            return float(
                brentq(
                    lambda each: known[each] if each in known else excess(each),
                    inside,
                    outside,
                    xtol=2e-3 * abs(outside - inside),
                )
            )
        inside, step = outside, 2 * step
    return sign * np.inf


def intervals(
    objective: Objective, best: Optimum, rivals: list[Optimum], thresholds: np.ndarray
) -> tuple[np.ndarray, list[Optimum]]:
    """(lower or upper, parameter), widened to hold the other minima that fit as well, which are returned too."""
    spread, count = covariance(objective.linearized(best.point)[1]), len(best.point)
    ends = np.array(
        [
            [profile_end(objective, best, thresholds[index], spread, index, side, best.point) for index in range(count)]
            for side in range(2)
        ]
    )
    separate = []
    for rival in rivals:
        beyond = np.array([rival.point < ends[0], rival.point > ends[1]])
        if rival.chi_square < best.chi_square + thresholds.max() and beyond.any():
            separate.append(rival)
            own = covariance(objective.linearized(rival.point)[1])
            for side, index in np.argwhere(beyond):
                ends[side, index] = profile_end(objective, best, thresholds[index], own, index, side, rival.point)
    return ends, separate


class Tie(NamedTuple):
    """Parameters that can move together, in these proportions, without changing the fit."""

    members: list[int]
    proportions: np.ndarray


def find_ties(jacobian: np.ndarray) -> list[Tie]:
    norms, errors = np.linalg.norm(jacobian, axis=0), np.sqrt(np.diag(covariance(jacobian)))
    suspects = np.flatnonzero((errors > VAGUE) & (errors * norms > INFLATION) & (norms > 1))
    if len(suspects) < 2:
        return []
    felt = np.flatnonzero(norms > 1e-6)
    ties = []
    for singular, direction in zip(*_directions(jacobian[:, felt] / norms[felt]), strict=True):
        members = [
            position for position, index in enumerate(felt) if index in suspects and abs(direction[position]) > 0.02
        ]
        proportions = (direction / norms[felt])[members]
        if len(members) > 1 and singular < 1 / INFLATION and np.abs(proportions).max() > VAGUE * singular:
            ties.append(Tie(felt[members].tolist(), proportions / proportions[0]))
    return ties
