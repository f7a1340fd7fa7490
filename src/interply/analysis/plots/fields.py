"""A field along the beam as an engineer draws it: over length, exact at kinks and jumps, with the supports."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...study.errors import StudyError
from ..view import View

# A result that was changed after its run is drawn as it is.
AGREEMENT = 1e-3


class Curve(NamedTuple):
    x: np.ndarray
    # One row, or the two bounds.
    values: np.ndarray
    label: str
    # Where the result's own stations and the supports are, in the unit of x.
    stations: np.ndarray
    supports: Sequence[float] = ()
    is_exact: bool = False


def as_stored(view: View, values: np.ndarray) -> Curve:
    stations = view.coordinate("station").values
    order = np.argsort(stations)
    return Curve(stations[order], values[:, order], view.label("station"), stations)


def field_along(view: View, position: Mapping[str, int], stored: np.ndarray) -> Curve:
    """Of one case, solved again at close stations if that gives the stored values. Those are (bound, station)."""
    if "study" not in view.results.attrs or "status" not in view.results or "lateral_station" in view.results.coords:
        return as_stored(view, stored)
    from ...mechanics.outputs.variables import VARIABLES
    from ..case import Case, between_breaks

    one = view.results.isel(position)
    try:
        case = Case.of_results(one)
    except (StudyError, ValueError, KeyError):
        return as_stored(view, stored)
    length, unit = case.length
    is_field = view.name in case.study.output.variables and view.name in VARIABLES
    fields = case.solve([view.name] if is_field else [])
    fractions = one["station_position" if "station_position" in one else "station"].values.ravel()
    kept = np.abs(fields["position"].values[: len(case.study.output.stations), None] - fractions).argmin(axis=0)
    if not np.allclose(fields["position"].values[kept], fractions, 0, 1e-9):
        return as_stored(view, stored)
    stations, supports = fractions * length, [each * length for each in case.supports]
    label, order = "position along the beam" + f" [{unit}]" * bool(unit), np.argsort(stations)
    if is_field:
        own = [dim for dim in fields[view.name].dims if dim != "station"]
        fields = fields.sel({dim: one[dim].values.squeeze() for dim in own})
        again, close = (
            each[view.name].values.reshape(len(stored), -1) for each in (fields, between_breaks(fields, case))
        )
        if np.allclose(again[:, kept], stored, 0, AGREEMENT * np.abs(np.nan_to_num(again)).max(), equal_nan=True):
            return Curve(
                between_breaks(fields, case)["position"].values * length, close, label, stations, supports, True
            )
    return Curve(stations[order], stored[:, order], label, stations, supports)


def draw_field(axes: Axes, x: np.ndarray, values: np.ndarray, **style: Any) -> None:
    """One row as a line, or two as a band."""
    if len(values) == 2:
        axes.fill_between(x, *values, color=style["color"], alpha=0.18, linewidth=0)
    for number, row in enumerate(values):
        axes.plot(x, row, **(style | {"label": None} if number else style))


def mark_supports(axes: Axes, places: Sequence[float]) -> None:
    """On the axis of 0, which is the beam."""
    if len(places):
        axes.axhline(0, color="0.25", linewidth=0.8, zorder=1)
        axes.scatter(places, np.zeros(len(places)), 70, "0.25", marker=6, zorder=3, clip_on=False)
