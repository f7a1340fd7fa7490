"""What a fit found, and the Dataset that holds it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ..results.layout import contents_attribute, global_attributes, warnings_attribute
from ..study.grid.axes import READING
from ..study.quantities.units import Unit
from ..study.study import Study
from .intervals import Tie
from .readings import Readings
from .scatter import Scatter
from .space import Space
from .trends import Trend

# An interval that spans more than this factor leaves a parameter only weakly determined.
WEAK = 3.0
SYSTEMATIC = "systematic misfit"


@dataclass(frozen=True)
class Outcome:
    """Points, the covariance and the intervals' ends are in the fit's coordinates."""

    study: Study
    readings: Readings
    space: Space
    units: list[Unit]
    point: np.ndarray
    covariance: np.ndarray
    # The most by which correlated rows have widened a standard error.
    widening: float
    ends: np.ndarray
    predicted: np.ndarray
    sigmas: np.ndarray
    scatter: Scatter
    trend: Trend | None
    ties: list[Tie]
    rivals: list[np.ndarray]
    attainable: np.ndarray
    # The parameter along which a long record's model was interpolated.
    interpolated: str | None
    doubts: list[str]

    @property
    def estimates(self) -> np.ndarray:
        return self.space.values(self.point)

    @property
    def limits(self) -> np.ndarray:
        """An end that the readings leave open is 0 or ±inf."""
        return self.space.values(self.ends)

    @property
    def standard_errors(self) -> np.ndarray:
        errors = np.sqrt(np.diag(self.covariance)) * self.space.slopes(self.point)
        return np.where(
            np.isnan(self.ends).any(axis=0), np.nan, np.where(np.isinf(self.ends).any(axis=0), np.inf, errors)
        )

    @property
    def correlation(self) -> np.ndarray:
        errors = np.sqrt(np.diag(self.covariance))
        return np.asarray(np.clip(self.covariance / errors / errors[:, None], -1, 1))

    @cached_property
    def residuals(self) -> np.ndarray:
        return np.asarray(self.readings.joined("values") - self.predicted)

    @property
    def chi_square(self) -> float:
        return np.nan if self.scatter.basis == "unknown" else float(((self.residuals / self.sigmas) ** 2).sum())

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.predicted) - len(self.point)

    def verdict(self, index: int) -> str:
        open_ends, (low, high) = np.isinf(self.ends[:, index]), self.limits[:, index]
        if np.isnan(low) or open_ends.all():
            return "undetermined"
        if open_ends.any():
            return "upper bound only" if open_ends[0] else "lower bound only"
        if self.trend is not None:
            return SYSTEMATIC
        # A gauge's zero may well be 0.
        wide = index < len(self.study.fit) and (low * high <= 0 or max(low / high, high / low) > WEAK)
        return "weakly determined" if wide or self.rivals else "determined"


def as_dataset(outcome: Outcome) -> xr.Dataset:
    study, readings, names = outcome.study, outcome.readings, outcome.space.names

    def entry(dims: Any, values: Any, meaning: str, unit: Any = None) -> xr.Variable:
        return xr.Variable(
            dims,
            values,
            {"long_name": meaning}
            | ({"units": unit.label} if unit and (study.scope.has_units or unit.label != "1") else {}),
        )

    variables = {}
    for index, name in enumerate(names):
        unit, (low, high) = outcome.units[index], outcome.limits[:, index]
        variables[name] = entry((), outcome.estimates[index], f"best fit of {name} ({outcome.verdict(index)})", unit)
        variables[f"{name}_standard_error"] = entry(
            (), outcome.standard_errors[index], f"standard error of {name}", unit
        )
        variables[f"{name}_lower"] = entry((), low, f"lower end of the 95 % interval of {name}", unit)
        variables[f"{name}_upper"] = entry((), high, f"upper end of the 95 % interval of {name}", unit)
        variables[f"{name}_verdict"] = entry((), outcome.verdict(index), f"how well the readings determine {name}")
    variables["correlation"] = entry(
        ("fitted_parameter", "other_parameter"), outcome.correlation, "correlation of the estimates"
    )
    variables["chi_square"] = entry((), outcome.chi_square, "sum of the squares of residual over sigma")
    variables["degrees_of_freedom"] = entry((), outcome.degrees_of_freedom, "readings less fitted parameters")
    sigmas = np.where(
        np.isnan(readings.joined("sigmas")) & (outcome.scatter.basis == "unknown"), np.nan, outcome.sigmas
    )
    parts = {
        "measured": readings.joined("values"),
        "fitted": outcome.predicted,
        "residual": outcome.residuals,
        "sigma": sigmas,
    }
    for group, (name, series) in enumerate(readings.series.items()):
        for part, joined in parts.items():
            values = np.full(len(readings.lines), np.nan)
            values[series.rows] = joined[readings.groups == group]
            meaning = f"measured less fitted {name}" if part == "residual" else f"{name}: {part}"
            variables[f"{name}_{part}"] = entry(READING, values, meaning, series.unit)
    coords = {
        READING: entry(READING, readings.lines, "row of the measurements"),
        "fitted_parameter": names,
        "other_parameter": names,
    }
    coords |= {name: entry(READING, values, name) for name, values in readings.places.items()}
    if len(readings.gauges) > len(readings.series):
        numbers = sum(np.where(np.isnan(each.values), 0, each.gauges) for each in readings.series.values())
        headings = np.array([gauge.heading for gauge in readings.gauges], object)
        coords["gauge_heading"] = entry(READING, headings[numbers], "column of the measurements")
    for name, parameter in study.parameters.items():
        if parameter.column is not None and name not in names:
            coords[name] = entry(
                [READING] * parameter.values.ndim, parameter.values, name, None if parameter.is_text else parameter.unit
            )
    attrs = (
        global_attributes(study)
        | warnings_attribute(outcome.doubts)
        | {
            "measurements": readings.file or "given in Python",
            "ignored_columns": ", ".join(readings.ignored),
        }
    )
    return xr.Dataset(variables, coords, attrs | contents_attribute([*coords, *variables]))
