"""The diagrams along a beam, the contours on a plate, and the stresses through its depth."""

import base64
import io
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...mechanics.outputs.variables import VARIABLES
from ...study.quantities.units import DIMENSIONS
from ..case import PLAN, Case
from ..labels import layer_bottoms
from ..looks import looks_of
from ..plans import draw_contours, draw_outline
from ..plots.fields import draw_field, mark_supports
from ..selection import unit_of
from ..view import literal
from ..wording import digits, unit_words
from .places import Place, peak, position_words

# Of more combinations, only the envelope of all is drawn.
MOST_CURVES, MOST_PROFILES, MOST_MODES = 6, 6, 4
_DOWNWARDS = {"moment": "moment, sagging down", "deflection": "deflection"}
_STRESSES = ("bending_stress", "shear_stress")
_ACROSS = ("lateral_stress", "lateral_shear_stress")
_ON_THE_PLAN = ("deflection", "principal_stress", "bending_stress", "lateral_stress", "utilization", "mode_shape")


def embedded(figure: Figure) -> str:
    """As the source of an image. It has no date and no random names, so the same study gives the same sheet."""
    picture = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "interply", "svg.fonttype": "path"}):
        figure.savefig(
            picture, format="svg", bbox_inches="tight", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"


def _label(words: str, values: xr.DataArray) -> str:
    return f"{words} [{unit_words(unit)}]" if (unit := unit_of(values.variable)) else words


def _curves(values: xr.DataArray) -> dict[str, np.ndarray]:
    """By name, as (bound, station)."""
    count = values.sizes["station"]
    for dim in (each for each in ("combination", "mode") if each in values.dims):
        if values.sizes[dim] > MOST_CURVES:
            rows = values.values.reshape(-1, count)
            return {"all combinations": np.stack([rows.min(axis=0), rows.max(axis=0)])}
        names = [f"{'mode ' * (dim == 'mode')}{each}" for each in values[dim].values]
        return dict(zip(names, values.values.reshape(len(names), -1, count), strict=True))
    return {"": values.values.reshape(-1, count)}


def _name_extremes(axes: Axes, x: np.ndarray, rows: np.ndarray, downwards: bool) -> None:
    size = np.abs(np.nan_to_num(rows)).max()
    for sign in (1, -1):
        row, at = np.unravel_index(np.nan_to_num(sign * rows).argmax(), rows.shape)
        if sign * rows[row, at] > 0.02 * size:
            above, side = (
                (sign > 0) != downwards,
                "left" if x[at] < 0.05 * x[-1] else "right" if x[at] > 0.95 * x[-1] else "center",
            )
            style: dict[str, Any] = {
                "textcoords": "offset points",
                "ha": side,
                "va": "bottom" if above else "top",
                "fontsize": "small",
            }
            axes.annotate(digits(rows[row, at], 3), (x[at], rows[row, at]), (0, 2 if above else -3), **style)


def diagrams(case: Case, fields: xr.Dataset) -> str:
    """Empty if there is nothing to draw. Of the joints, the one that slips or peels most is drawn."""
    shown = {
        name: _DOWNWARDS.get(name, name.replace("_", " "))
        for name in ("moment", "shear_force", "deflection")
        if name in fields
    }
    if "moment" in fields and case.study.scope.has_units:
        ours, theirs = case.unit_along(force=1, length=1), case.study.output.unit_of(VARIABLES["moment"])
        fields = fields.assign(moment=(fields["moment"] * theirs.factor / ours.factor).assign_attrs(units=ours.label))
    panels = {words: fields[name] for name, words in shown.items()}
    for name in ("slip", "peel_stress"):
        if name in fields and np.nan_to_num(fields[name].values).any():
            joint = peak(abs(fields[name]))["interface"]
            panels[f"{name.replace('_', ' ')} of joint {joint + 1}"] = fields[name].isel(interface=joint)
    if "mode_shape" in fields:
        panels["mode shape"] = fields["mode_shape"].isel(combination=0, mode=slice(MOST_MODES), missing_dims="ignore")
    if not panels:
        return ""
    figure, (length, unit) = Figure(figsize=(7.6, 0.5 + 1.85 * len(panels)), layout="constrained"), case.length
    grid, x = figure.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0], fields["position"].values * length
    for axes, (words, values) in zip(grid, panels.items(), strict=True):
        curves = _curves(values)
        for number, (name, rows) in enumerate(curves.items()):
            draw_field(
                axes,
                x,
                rows,
                color=f"C{number}",
                linewidth=1,
                label=literal(name),
                linestyle=("-", "--", "-.")[number % 3],
            )
        mark_supports(axes, [each * length for each in case.supports])
        _name_extremes(axes, x, np.concatenate(list(curves.values())), values.name in _DOWNWARDS)
        axes.margins(y=0.2)
        axes.set_ylabel(_label(words, values).replace(" [", "\n["), fontsize="small")
        axes.tick_params(labelsize="small")
        axes.grid(alpha=0.3)
        if values.name in _DOWNWARDS:
            axes.invert_yaxis()
        if any(curves) and (axes is grid[0] or values.name == "mode_shape"):
            # Matplotlib would leave out a name that starts with an underscore.
            lines = [line for line in axes.lines if line.get_label() in map(literal, curves)]
            axes.legend(
                lines,
                [f" {literal(each)}" for each in curves],
                fontsize="small",
                ncols=MOST_CURVES,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                frameon=False,
            )
    grid[-1].set_xlabel("position along the beam" + f" [{unit}]" * bool(unit), fontsize="small")
    return embedded(figure)


def plans(case: Case, fields: xr.Dataset) -> str:
    """A plate's contours, each for the combination, layer and level of its peak. Empty if there is nothing to draw."""
    if not (names := [name for name in _ON_THE_PLAN if name in fields]):
        return ""
    rows, sides, unit = -(-len(names) // 2), case.sides, case.length[1]
    figure = Figure(figsize=(7.6, rows * (0.9 + 2.4 * np.clip(sides[1] / sides[0], 0.4, 1.3))), layout="constrained")
    for number, name in enumerate(names, 1):
        axes, values = figure.add_subplot(rows, 2, number), fields[name].isel(mode=[0], missing_dims="ignore")
        index = peak(values if name == "principal_stress" else abs(values))
        chosen = values.isel({dim: at for dim, at in index.items() if dim != "station"})
        words = [f"{dim} {chosen[dim].item()}" for dim in ("layer", "mode") if dim in index]
        words += [f"level {digits(chosen['level'].item(), 2)}"] if "level" in index else []
        words += [str(chosen["combination"].item())] if "combination" in index else []
        draw_contours(
            axes,
            sides[0] * PLAN,
            sides[1] * PLAN,
            chosen.values.reshape(len(PLAN), -1),
            _label(name.replace("_", " "), values),
        )
        draw_outline(axes, case.typed.beam._outline, sides)
        axes.set_title(
            literal(", ".join([*words, f"peak {digits(chosen.values[index['station']], 3)}"])), fontsize="small"
        )
        axes.set_xlabel("x" + f" [{unit}]" * bool(unit), fontsize="small")
        axes.set_ylabel("y" + f" [{unit}]" * bool(unit), fontsize="small")
        axes.tick_params(labelsize="small")
    return embedded(figure)


def _largest(fields: xr.Dataset, name: str) -> Place:
    index = peak(abs(fields[name]))
    combination = str(fields["combination"].values[index["combination"]]) if "combination" in index else None
    return Place("", name, combination, index["station"])


def profiles(case: Case, fields: xr.Dataset, places: list[Place]) -> str:
    """Each stress where a check of it governs, or else where it is largest."""
    chosen = []
    for name in (each for each in _STRESSES + _ACROSS * ("lateral_position" in fields) if each in fields):
        own = [place._replace(words="", field=name) for place in places if place.field in (name, "utilization")]
        chosen += list(dict.fromkeys(own))[: MOST_PROFILES // 2] or [_largest(fields, name)]
    if not chosen:
        return ""
    beam, columns = case.typed.beam, min(len(chosen), 3) if len(chosen) != 4 else 2
    unit = (
        case.units.unit_for(float(beam.layers[0].thickness), DIMENSIONS["length"][0], case.study.content["layup"])
        if case.study.scope.has_units
        else None
    )
    thickness = np.array([layer.thickness for layer in beam.layers]) / (unit.factor if unit else 1)
    bottoms, rows = layer_bottoms(beam) / (unit.factor if unit else 1), -(-len(chosen) // columns)
    heights = bottoms[:, None] + thickness[:, None] * fields["level"].values
    figure = Figure(figsize=(7.6, 2.9 * rows), layout="constrained")
    for number, place in enumerate(chosen):
        axes, values = figure.add_subplot(rows, columns, number + 1), fields[place.field].isel(station=place.station)
        bounds = (values if place.combination is None else values.sel(combination=place.combination)).values.reshape(
            -1, *heights.shape
        )
        for layer, (colour, _) in enumerate(looks_of(case.study, case.typed)):
            axes.axhspan(bottoms[layer], bottoms[layer] + thickness[layer], fc=colour, ec="0.5", lw=0.3, alpha=0.35)
            axes.fill_betweenx(
                heights[layer], bounds[0, layer] * (len(bounds) > 1), bounds[-1, layer], color="C0", alpha=0.25, lw=0
            )
            axes.plot(bounds[:, layer].T, heights[layer], color="C0", linewidth=1.1)
        axes.axvline(0, color="0.25", linewidth=0.7)
        where = [position_words(case, fields, place.station), *[place.combination or ""] * bool(place.combination)]
        extremes = " to ".join(digits(each(np.nan_to_num(bounds)).round(12), 3) for each in (np.min, np.max))
        axes.set_title(literal(", ".join(where)) + f"\n{extremes}", fontsize="small")
        axes.set_xlabel(_label(place.field.replace("_", " "), values), fontsize="small")
        axes.set_ylabel(("height" + (f" [{unit.label}]" if unit else "")) * (number % columns == 0), fontsize="small")
        axes.tick_params(labelsize="small")
        axes.set_ylim(-0.02 * heights.max(), 1.02 * heights.max())
    return embedded(figure)
