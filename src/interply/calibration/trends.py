"""Whether the residuals follow a trend, which no noise explains, and what would mend it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .noise import beyond, estimate_noise, orthonormal
from .readings import Readings

# Of all the tests of one fit together. The tests are approximate, and the promise is 2 %.
FALSE_ALARM = 0.004
# A cubic finds a broad trend soonest. What it leaves of a sharp one, such as bedding-in, passes for correlated noise.
DEGREE, HIGH_DEGREE = 3, 8
# Slow noise mimics a curve of that degree more often than its test assumes, so its chance counts this many times.
SHARP_DOUBT = 300
# A trend below this share of the readings is rounding, or too small to matter.
NEGLIGIBLE = 1e-4
ROWS = "row"


class Trend(NamedTuple):
    chance: float
    gauge: int
    # A parameter, a position or ROWS.
    against: str
    # Whether a constant explains it; if not, the value up to which there is none, if there is such a value.
    is_offset: bool = False
    sound_up_to: float | None = None
    # The value from which on an offset explains it, as after a machine has taken up its slack.
    sound_from: float | None = None


def _powers(x: np.ndarray, degree: int) -> np.ndarray:
    x = 2 * (x - x.min()) / (np.ptp(x) or 1) - 1
    return np.polynomial.legendre.legvander(x, degree)


def chance_of(residuals: np.ndarray, fitted: np.ndarray, added: np.ndarray, floor: float, least: float = 0.0) -> float:
    """Of so good a fit by the added columns, under the noise that remains beside them.

    `floor` is the sum of squares that is negligible, and `least` the least variance of the noise.
    """
    both = np.hstack([fitted, added])
    noise = estimate_noise(residuals, both)
    old, new = orthonormal(noise.whiten(fitted)), orthonormal(noise.whiten(both))
    count, white = new.shape[1] - old.shape[1], noise.whiten(residuals)
    if count < 1 or noise.freedom < 2.5:
        return 1.0
    gain = float(((new.T @ white) ** 2).sum() - ((old.T @ white) ** 2).sum())
    # The scatter often grows with the load, and a polynomial leans on its ends.
    leverage = np.einsum("ij,ij->i", new, new)
    weights = leverage - np.einsum("ij,ij->i", old, old)
    local = float(weights @ (beyond(white, new) ** 2 / np.maximum(1 - leverage, 1e-9))) / count
    level = max(noise.level, local, least * (1 - noise.memory**2), 1e-300)
    plain = residuals @ residuals if noise.memory else gain
    return float(special.fdtrc(count, noise.freedom, max(gain, 0) / count / level)) if plain > floor else 1.0


def varied(readings: Readings, rows: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """What changes over these rows, the order of the rows last."""
    columns = {name: each.values for name, each in readings.parameters.items() if not each.is_text} | readings.places
    for name, values in columns.items():
        if np.isfinite(x := values[rows]).all() and np.ptp(x):
            yield name, x
    yield ROWS, readings.lines[rows].astype(float)


def find_trend(readings: Readings, residuals: np.ndarray, jacobian: np.ndarray, sigmas: np.ndarray) -> Trend | None:
    """The clearest one. Residuals and Jacobian are weighted by the sigmas."""
    gauges, measured, given = (readings.joined(part) for part in ("gauges", "values", "sigmas"))
    tests = []
    for gauge in range(len(readings.gauges)):
        own = np.flatnonzero(gauges == gauge)
        # With several gauges, one of them alone may be off in just the way that a parameter could mend.
        fitted = jacobian[own] if len(readings.gauges) == 1 else jacobian[own, :0]
        floor = NEGLIGIBLE**2 * float(((measured[own] / sigmas[own]) ** 2).sum())
        degree = int(np.clip((len(own) - fitted.shape[1] - 3) // 3, 0, DEGREE))
        test = _Test(residuals[own], fitted, 1 / sigmas[own], floor, float(not np.isnan(given[own]).any()), degree)
        along = dict(varied(readings, readings.rows[own]))
        # A steady ramp makes the order of the rows the same test again.
        if any(abs(np.corrcoef(x, along[ROWS])[0, 1]) > 0.9999 for name, x in along.items() if name != ROWS):
            del along[ROWS]
        for name, x in along.items():
            sharp = SHARP_DOUBT * test._replace(degree=HIGH_DEGREE).chance(x) if len(own) >= 4 * HIGH_DEGREE else 1.0
            tests.append((Trend(min(test.chance(x), sharp), gauge, name), test, x))
    found = [each for each in tests if each[0].chance < FALSE_ALARM / len(tests)]
    if not found:
        return None
    trend, test, x = min(found, key=lambda each: (each[0].against == ROWS, each[0].chance))
    columns = jacobian[gauges == trend.gauge]
    with_offset = np.column_stack([columns, test.weights])
    if (start := test.sound_from(x, with_offset)) is not None:
        return trend._replace(sound_from=start)
    if not readings.gauges[trend.gauge].fits_offset and test.is_offset(x, columns):
        return trend._replace(is_offset=True)
    # The sound part may have an offset of its own, which the next fit will name.
    limits = (test.sound_up_to(x, each) for each in (columns, with_offset))
    return trend._replace(sound_up_to=next((each for each in limits if each is not None), None))


class _Test(NamedTuple):
    residuals: np.ndarray
    fitted: np.ndarray
    weights: np.ndarray
    floor: float
    least: float
    degree: int

    def chance(self, x: np.ndarray) -> float:
        return chance_of(self.residuals, self.fitted, self._added(x), self.floor, self.least)

    def _added(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(_powers(x, self.degree) * self.weights[:, None])

    def is_offset(self, x: np.ndarray, jacobian: np.ndarray) -> bool:
        def explained(*columns: np.ndarray) -> float:
            return float(((orthonormal(np.column_stack([jacobian, *columns])).T @ self.residuals) ** 2).sum())

        whole, base = explained(self._added(x)), explained()
        return explained(self.weights) - base > 0.8 * (whole - base) > 0.2 * whole

    def _is_sound(self, x: np.ndarray, jacobian: np.ndarray, kept: np.ndarray) -> bool:
        residuals = beyond(self.residuals[kept], orthonormal(jacobian[kept]))
        part = self._replace(
            residuals=residuals, fitted=jacobian[kept], weights=self.weights[kept], floor=self.floor * kept.mean()
        )
        return part.chance(x[kept]) > 0.05

    def sound_up_to(self, x: np.ndarray, jacobian: np.ndarray) -> float | None:
        for limit in np.quantile(np.abs(x), np.linspace(0.95, 0.2, 16), method="lower"):
            below = np.abs(x) <= limit
            if below.sum() < jacobian.shape[1] + 6:
                break
            if self._is_sound(x, jacobian, below):
                # The test passes a little beyond where the trend sets in.
                limit = np.quantile(np.abs(x[below]), 0.85, method="lower")
                return float(limit * np.sign(x[np.abs(x).argmax()]))
        return None

    def sound_from(self, x: np.ndarray, jacobian: np.ndarray) -> float | None:
        """If the first rows depart from the line that the later ones follow, the value at which they have met it."""
        size = np.abs(x)
        late = size >= np.quantile(size, 0.6)
        if late.sum() < jacobian.shape[1] + 4:
            return None
        steps = np.linalg.lstsq(jacobian[late], self.residuals[late])[0]
        misfit = self.residuals - jacobian @ steps
        scatter = np.sqrt((misfit[late] ** 2).sum() / (late.sum() - jacobian.shape[1]))
        if abs(misfit[size.argmin()]) < 8 * scatter or not self._is_sound(x, jacobian, late):
            return None
        for limit in np.quantile(size, np.linspace(0.05, 0.6, 12), method="higher"):
            above = size >= limit
            rest = beyond(self.residuals[above], orthonormal(jacobian[above]))
            if rest.std() < 1.5 * scatter and self._is_sound(x, jacobian, above):
                # The test passes a little before the slack has closed.
                return float(np.quantile(size[above], 0.2, method="higher") * np.sign(x[size.argmax()]))
        return None
