"""The coordinates in which parameters are fitted: logarithms of positive ones, and others over their own size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..study.errors import StudyError
from ..study.parts.fit import Bounds

# Without bounds, a positive parameter may go this far either way, in natural logarithms (15 decades).
REACH = 34.5
# Without bounds, any other is scanned over this many times its size, and may go much further.
LINEAR_SCAN, LINEAR_REACH = 10.0, 1e9


@dataclass(frozen=True)
class Space:
    names: list[str]
    logarithmic: np.ndarray
    sizes: np.ndarray
    start: np.ndarray
    # As (lower or upper, parameter): where the fit may go, and where the model is valid whatever [fit] says.
    bounds: np.ndarray
    natural: np.ndarray
    # Whether several values may fit equally, as an angle and its mirror image do.
    has_angles: bool = False

    def values(self, point: np.ndarray) -> np.ndarray:
        return np.asarray(
            self.sizes * np.where(self.logarithmic, np.exp(np.where(self.logarithmic, point, 0.0)), point)
        )

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """The derivative of each value by its coordinate."""
        return np.where(self.logarithmic, self.values(point), self.sizes)

    def at_reach(self, point: np.ndarray) -> np.ndarray:
        """Which parameters lie on a limit that neither the user nor the model has set."""
        return np.asarray(np.abs(point) >= 0.99 * np.where(self.logarithmic, REACH, LINEAR_REACH))

    def window(self, bounds: np.ndarray) -> np.ndarray:
        """The part of some bounds that is worth scanning."""
        endless = ~self.logarithmic & (np.abs(bounds) >= LINEAR_REACH / 2)
        return np.where(endless, self.start + LINEAR_SCAN * np.array([[-1], [1]]), bounds)

    def with_offsets(self, sizes: dict[str, float]) -> "Space":
        """With more parameters, which start at 0 and may have either sign."""
        count = len(sizes)
        reach = np.tile([[-LINEAR_REACH], [LINEAR_REACH]], count)
        return Space(
            [*self.names, *sizes],
            np.r_[self.logarithmic, np.zeros(count, bool)],
            np.r_[self.sizes, list(sizes.values())],
            np.r_[self.start, np.zeros(count)],
            np.hstack([self.bounds, reach]),
            np.hstack([self.natural, reach]),
            self.has_angles,
        )

    @classmethod
    def of(cls, fit: dict[str, Bounds], starts: np.ndarray, valid: Callable[[np.ndarray], bool]) -> "Space":
        given = np.array(
            [[-np.inf if low is None else low, np.inf if high is None else high] for low, high, _ in fit.values()]
        ).T
        inside = np.clip(starts, *given)
        starts = inside if valid(inside) else starts
        count = len(starts)

        def valid_with(index: int, value: float) -> bool:
            return valid(np.where(np.arange(count) == index, value, starts))

        usable = np.where(np.isfinite(starts) & (starts != 0), np.abs(starts), np.nan)
        positive = np.array(
            [not valid_with(index, -1e-9 * np.nan_to_num(usable[index], nan=1)) for index in range(count)]
        ) & (starts >= 0)
        logarithmic = (given[0] > 0) | (positive & (given[1] > 0)) | np.isinf(starts)
        spans = np.where(np.isfinite(given) & (given != 0), np.abs(given), np.nan)
        sizes = np.where(np.isnan(usable), np.nan_to_num(np.fmax(*spans), nan=1.0), usable)
        with np.errstate(divide="ignore", invalid="ignore"):
            limits = np.where(logarithmic, np.log(np.maximum(given, 0) / sizes), given / sizes)
        start, reach = np.where(logarithmic, 0.0, starts / sizes), np.where(logarithmic, REACH, LINEAR_REACH)
        natural = np.array(
            [
                np.minimum(start - reach, np.nan_to_num(limits[0], neginf=0)),
                np.maximum(start + reach, np.nan_to_num(limits[1], posinf=0)),
            ]
        )
        space = cls(list(fit), logarithmic, sizes, start, natural, natural)
        for side, index in np.ndindex(2, count):

            def holds(coordinate: float, index: int = index) -> bool:
                return valid_with(index, space.values(np.full(count, coordinate))[index])

            natural[side, index] = _last_valid(holds, float(start[index]), float(natural[side, index]))
        bounds = np.array([np.maximum(limits[0], natural[0]), np.minimum(limits[1], natural[1])])
        for name, low, high in zip(fit, *bounds, strict=True):
            if low >= high:
                raise StudyError(f"fit.{name}", "leaves no valid values between its bounds")
        return cls(
            list(fit),
            logarithmic,
            sizes,
            np.clip(start, *bounds),
            bounds,
            natural,
            any(each.is_angle for each in fit.values()),
        )


def _last_valid(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    if holds(outside):
        return outside
    for _ in range(70):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
