"""Standard deviations for readings that come without them, and what correlated rows do to an interval."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .intervals import covariance
from .noise import estimate_noise, orthonormal
from .objective import Objective
from .readings import Readings
from .search import Optimum, minimize

CONFIDENCE = 0.95
# The degrees of freedom that a variable needs for a scatter of its own.
ENOUGH_FREEDOM = 5
# Relative to the readings. Below this, noise-free data would turn rounding into confidence.
LEAST_SCATTER = 1e-7
REWEIGHTINGS = 4


class Scatter(NamedTuple):
    # "given", "separate", "pooled", or "unknown" if nothing is left over to estimate it from.
    basis: str
    # The rise of χ² at the ends of an interval.
    threshold: float


def first_sigmas(readings: Readings) -> np.ndarray:
    """The given ones; otherwise each variable's root mean square, so that relative errors weigh alike."""
    measured, given, groups = readings.joined("values"), readings.joined("sigmas"), readings.groups
    sizes = np.sqrt(np.bincount(groups, measured**2) / np.bincount(groups))
    # Beside believed sigmas a first guess of the relative scatter matters; alone it does not.
    return np.where(np.isnan(given), 0.02 * np.where(sizes > 0, sizes, 1.0)[groups], given)


def estimate_scatter(objective: Objective, best: Optimum, readings: Readings) -> tuple[Optimum, Scatter]:
    """Sets the objective's missing sigmas from the residuals, and fits again with them."""
    groups, unknown, guess = readings.groups, np.isnan(readings.joined("sigmas")), first_sigmas(readings)
    if not unknown.any():
        return best, Scatter("given", special.chdtri(1, 1 - CONFIDENCE))
    for _ in range(REWEIGHTINGS):
        residuals, jacobian = objective.in_full(best.point)
        # The leverages say how many parameters each reading has paid for.
        spare = 1 - np.einsum("ij,ij->i", *[orthonormal(jacobian)] * 2)
        members = [each for group in range(len(readings.series)) if (each := unknown & (groups == group)).any()]
        separate = len(members) > 1 and all(spare[each].sum() >= ENOUGH_FREEDOM for each in members)
        members = members if separate else [unknown]
        if (freedom := min(spare[each].sum() for each in members)) < 0.5:
            return best, Scatter("unknown", np.nan)
        sigmas = objective.sigmas.copy()
        for each in members:
            sigmas[each] *= np.sqrt((residuals[each] ** 2).sum() / spare[each].sum())
        objective.sigmas = np.where(unknown, np.maximum(sigmas, LEAST_SCATTER / 0.02 * guess), sigmas)
        best = minimize(objective, best.point)
        if len(members) == 1 and unknown.all():
            break
    return best, Scatter("separate" if separate else "pooled", special.fdtri(1, freedom, CONFIDENCE))


class Widening(NamedTuple):
    """For each parameter, the factor on its variance; and the rise of χ² at the ends of its interval."""

    factors: np.ndarray
    thresholds: np.ndarray


def allow_for_correlation(
    readings: Readings, residuals: np.ndarray, jacobian: np.ndarray, sigmas: np.ndarray, scatter: Scatter
) -> Widening:
    """By the sandwich estimate of the covariance, which leaves the estimates as they are."""
    gauges, measured = readings.joined("gauges"), readings.joined("values")
    filling, freedom = np.zeros((jacobian.shape[1],) * 2), np.inf
    for gauge in range(len(readings.gauges)):
        own = gauges == gauge
        noise, columns = estimate_noise(residuals[own], jacobian[own]), jacobian[own]
        # Residuals that are only rounding are correlated in any way at all.
        real = np.std(residuals[own] * sigmas[own]) > 10 * LEAST_SCATTER * np.abs(measured[own]).max()
        if noise.is_correlated and real:
            filling, freedom = filling + noise.covariance(columns), min(freedom, noise.freedom)
        else:
            filling = filling + columns.T @ columns
    plain = covariance(jacobian)
    # A flat direction's variance is only a guard.
    factors = np.clip(np.nan_to_num(np.diag(plain @ filling @ plain) / np.diag(plain), nan=1), 1, len(residuals))
    if np.isinf(freedom):
        return Widening(np.ones_like(factors), np.full(len(factors), scatter.threshold))
    return Widening(factors, np.where(factors > 1, factors * special.fdtri(1, freedom, CONFIDENCE), scatter.threshold))
