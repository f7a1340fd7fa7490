"""The best fit: a scan of the whole range with the vectorized engine, then bounded least squares."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from ..study.errors import StudyError
from .objective import Objective

LINE_POINTS, CLOUD_POINTS, STARTS, ROUNDS = 128, 256, 4, 3
# A model that takes milliseconds for a case is scanned with so many times fewer points.
THINNING = 8
# The share of a parameter's whole effect that counts as a flat end of its range.
FLAT = 0.01


class Optimum(NamedTuple):
    chi_square: float
    point: np.ndarray


def minimize(objective: Objective, start: np.ndarray, held: int | None = None, tolerance: float = 1e-12) -> Optimum:
    """From a start, with one parameter held if need be."""
    bounds = objective.space.bounds
    free, point = np.arange(len(start)) != held, np.clip(start, *bounds)
    first = objective.linearized(point)[0]
    if not np.isfinite(first).all() or not free.any():
        return Optimum(float(np.nan_to_num(first @ first, nan=np.inf)), point)

    def at(steps: np.ndarray) -> np.ndarray:
        moved = point.copy()
        moved[free] += steps - 1
        return np.asarray(moved)

    # Steps count from 1, since SciPy sizes its first trust region by the start's distance from 0.
    found = least_squares(
        lambda steps: objective.linearized(at(steps))[0],
        np.ones(free.sum()),
        lambda steps: objective.linearized(at(steps))[1][:, free],
        bounds=(bounds - point)[:, free] + 1,
        ftol=tolerance,
        xtol=tolerance,
        gtol=1e-15,
        max_nfev=100 + 10 * len(start),
    )
    return Optimum(2 * found.cost, at(found.x))


def _thinned(count: int, objective: Objective) -> int:
    return count // THINNING if objective.predictor.is_slow else count


def _across(window: np.ndarray, objective: Objective) -> np.ndarray:
    return np.linspace(window[0], window[1], _thinned(LINE_POINTS, objective))


def lines_through(point: np.ndarray, window: np.ndarray, objective: Objective) -> np.ndarray:
    """(parameter, step, coordinates): each parameter over its window, with the others at a point."""
    steps = _across(window, objective)
    return np.where(np.eye(len(point), dtype=bool)[:, None], steps, point)


def _lively(lines: np.ndarray, predictions: np.ndarray, objective: Objective) -> np.ndarray:
    """The window of each parameter without its flat ends. Huge misfits count alike, so that a modulus has them too."""
    window = np.empty((2, len(lines)))
    scale = objective.typical
    for index, (line, values) in enumerate(zip(lines, predictions, strict=True)):
        change = np.cumsum(np.nan_to_num(np.abs(np.diff(np.arctan(values / scale), axis=0))).sum(axis=1))
        first, last = (
            np.searchsorted(change, [FLAT * change[-1], (1 - FLAT) * change[-1]])
            if change[-1]
            else (0, len(change) - 1)
        )
        window[:, index] = line[[first, last + 1], index]
    return window


def find_optima(objective: Objective) -> list[Optimum]:
    """Local minima, the best first."""
    space, count = objective.space, len(objective.space.start)
    window = space.window(space.bounds)
    optima: list[Optimum] = []
    # All the positive parameters together first: one free interface can hide what another does.
    shifts = (
        np.linspace(-1, 1, _thinned(LINE_POINTS, objective))[:, None]
        * np.ptp(window, axis=0).max()
        / 2
        * space.logarithmic
    )
    together = np.vstack([space.start, np.clip(space.start + shifts, *window), _across(window, objective)])
    centre = together[objective.chi_squares(objective.predictions(together)).argmin()]
    for attempt in range(ROUNDS):
        lines = lines_through(centre, window, objective)
        predictions = objective.predictions(lines.reshape(-1, count))
        lively = _lively(lines, predictions.reshape(*lines.shape[:2], -1), objective)
        cloud = lively[0] + np.ptp(lively, axis=0) * qmc.Sobol(count, rng=attempt).random(
            _thinned(CLOUD_POINTS, objective)
        )
        on_lines, in_cloud = (objective.chi_squares(predictions), objective.chi_squares(objective.predictions(cloud)))
        best = lines.reshape(-1, count)[on_lines.argmin()]
        # From a flat end least squares would not move, so starts are taken from between them.
        starts = [best, np.clip(best, *lively), *cloud[np.argsort(in_cloud)[: STARTS if count > 1 else 1]]]
        previous = optima[0].chi_square if optima else np.inf
        optima = sorted(
            [*optima, *(minimize(objective, each) for each in np.unique(starts, axis=0))],
            key=lambda each: each.chi_square,
        )
        if count == 1 or optima[0].chi_square >= 0.999 * previous - 1e-12:
            break
        centre = optima[0].point
    if not np.isfinite(optima[0].chi_square):
        raise StudyError(
            "fit",
            "the model has no finite result for these readings at any value tried; run the study to see its status",
        )
    if (
        space.has_angles
        and (nearest := minimize(objective, space.start)).chi_square <= optima[0].chi_square * (1 + 1e-6) + 1e-9
    ):
        return [nearest, *optima]
    return optima


def attainable(objective: Objective, point: np.ndarray) -> np.ndarray:
    """The least and the greatest prediction of each reading, over all valid values and whatever the bounds."""
    window, count = objective.space.window(objective.space.natural), len(point)
    corners = np.where(np.random.default_rng(0).random((_thinned(64, objective), count)) < 0.5, *window)
    points = np.vstack(
        [point, lines_through(point, window, objective).reshape(-1, count), _across(window, objective), corners]
    )
    predictions = objective.predictions(points)
    return objective.spread(np.column_stack([np.fmin.reduce(predictions), np.fmax.reduce(predictions)])).T
