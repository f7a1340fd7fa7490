"""Curves, maps, and profiles through the thickness."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm

from ...study.errors import StudyError
from ..profiles import through_levels
from ..selection import flag_names, is_text
from ..stored import NAMED, missed_peaks
from ..view import MOST_CURVES, View, literal
from ..wording import layer_words
from .canvas import Scale
from .fields import as_stored, draw_field, field_along, mark_supports

CURVE_POINTS, SCATTER_POINTS, MAP_POINTS = 2000, 20_000, 400
# A positive quantity that spans more than this factor is drawn on a logarithmic scale.
WIDE_RANGE = 200
# Curves that differ by less than this share of the picture's height would hide each other.
ALIKE = 0.003
MOST_NAMED_LAYERS = 24
_LIMIT: dict[str, Any] = {"linestyle": (0, (6, 2, 1, 2)), "linewidth": 1.1}


def _spans_decades(values: np.ndarray) -> bool:
    """A value that is only rounding counts as 0."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 1e-14 * finite.max() and finite.max() > WIDE_RANGE * finite.min())


def _second_axis(view: View, taken: set[str]) -> str | None:
    """The dimension to draw one curve for each value of: a short one, if there is any."""
    others = [dim for dim in view.sizes if dim not in taken and dim != "level"]
    return min(
        others,
        key=lambda dim: (view.sizes[dim] > MOST_CURVES, not (view.is_counted(dim) or dim in NAMED)),
        default=None,
    )


def _thinned(view: View, dim: str | None) -> dict[str, int]:
    return {} if dim is None else {dim: MOST_CURVES if view.sizes[dim] <= MOST_CURVES else 5}


def _styles(view: View, series: str | None, curves: np.ndarray) -> list[dict[str, Any]]:
    """A curve that lies on earlier ones is dashed, and its dots are smaller, so that they show through."""
    flat = np.nan_to_num(curves.reshape(len(curves), -1), posinf=0, neginf=0)
    flat = np.log(flat) if _spans_decades(flat) else flat
    styles = []
    for index, curve in enumerate(flat):
        under = int((np.abs(flat[:index] - curve).max(axis=1, initial=0) <= ALIKE * np.ptp(flat)).sum())
        style = {"color": f"C{index}", "label": literal(view.describe(series, index)) if series else None}
        styles.append(
            style | ({"linestyle": (0, (6 / under, 12 - 6 / under)), "markersize": 5 / under} if under else {})
        )
    return styles


def _legend(axes: Axes, several: bool) -> None:
    axes.grid(alpha=0.3)
    if several:
        axes.legend(fontsize="small")


def draw_curves(axes: Axes, view: View, x: str | None) -> None:
    if not view.sizes:
        raise StudyError("--kind", f"{view.name} is a single number here; leave an axis out of --at")
    x = x or ("station" if "station" in view.sizes else next(iter(view.numeric_axes()), next(iter(view.sizes))))
    if x == "station":
        _draw_along(axes, view)
        return
    along = str(view.coordinate(x).dims[0])
    if x == along and (columns := view.columns(along)):
        x = next((name for name in columns if not is_text(view.coordinate(name))), columns[0])
    # Rows that share a value of x are no curve.
    repeats = bool(view.columns(along)) and len(set(view.coordinate(x).values.tolist())) < view.sizes[along]
    scattered, series = len(view.columns(along)) > 1 and view.sizes[along] > 50, _second_axis(view, {along})
    view.keep({along: SCATTER_POINTS if scattered else CURVE_POINTS} | _thinned(view, series))
    scale, values = Scale(view.coordinate(x)), view.values(*([series] if series else []), along)
    order = np.argsort(scale.places, kind="stable")
    places, apart = scale.places[order], scale.apart[order]
    curves, names = np.atleast_2d(values)[:, order], flag_names(view.results.variables[view.name])
    for curve, style in zip(curves, _styles(view, series, curves), strict=True):
        if scattered or repeats or scale.text or names:
            dots = {"markersize": 2, "alpha": 0.5} if scattered else {"markersize": style.get("markersize", 8)}
            axes.plot(places, curve, **(style | dots | {"marker": "o", "linestyle": "none"}))
            continue
        axes.plot(places, np.where(apart, np.nan, curve), marker="." if len(places) <= 12 else None, **style)
        for end, beside in ((0, slice(2)), (-1, slice(-2, None))):
            if apart[end]:
                axes.plot(places[beside], curve[beside], ":", color=style["color"], linewidth=1)
                axes.plot(places[end], curve[end], "o", color=style["color"])
    for text, limits in view.limit_values(*([series] if series else []), along):
        rows = np.atleast_2d(limits)[:, order]
        if np.ptp(rows) == 0:
            axes.axhline(rows[0, 0], color="0.15", label=text, **_LIMIT)
            continue
        shared = not np.ptp(rows, axis=0).any()
        for index, row in enumerate(rows[:1] if shared else rows):
            dots = {"linestyle": "none", "marker": "_"} if scattered or repeats or scale.text else _LIMIT
            axes.plot(places, row, color="0.15" if shared else f"C{index}", label=None if index else text, **dots)
    scale.apply(axes, "x")
    axes.set(
        xlabel=view.label(x),
        ylabel=view.label(view.name),
        yscale="log" if _spans_decades(values) else "linear",
    )
    if present := [each for each in names if each in curves]:
        axes.set(yscale="linear", yticks=present, yticklabels=[literal(names[each][:40]) for each in present])
    _legend(axes, series is not None or bool(view.limits))


def _draw_along(axes: Axes, view: View) -> None:
    """A field over the beam's length, with a band between its bounds."""
    series = _second_axis(view, {"station", "bound"})
    view.keep({dim: view.sizes[dim] for dim in ("station", "bound") if dim in view.sizes} | _thinned(view, series))
    dims = [dim for dim in (series, "bound", "station") if dim in view.sizes]
    stored = view.values(*dims).reshape(view.sizes.get(series or "", 1), -1, view.sizes["station"])
    curves = [field_along(view, {series: index} if series else {}, each) for index, each in enumerate(stored)]
    if len({each.label for each in curves}) > 1:
        curves = [as_stored(view, each) for each in stored]
    for curve, style in zip(curves, _styles(view, series, stored), strict=True):
        draw_field(axes, curve.x, curve.values, marker="." if len(curve.x) <= 12 else None, **style)
    if not all(each.is_exact for each in curves) and (warning := missed_peaks(view.results, view.name)):
        view.note(warning)
    if len({tuple(np.round(each.supports, 9)) for each in curves}) == 1:
        mark_supports(axes, curves[0].supports)
    for text, limits in view.limit_values(*dims):
        rows = limits.reshape(stored.shape)[:, 0]
        shared = not np.ptp(rows, axis=0).any()
        for index, (row, curve) in enumerate(zip(rows[:1] if shared else rows, curves, strict=False)):
            style = {"color": "0.15" if shared else f"C{index}", "label": None if index else text} | _LIMIT
            if np.ptp(row):
                axes.plot(np.sort(curve.stations), row[np.argsort(curve.stations)], **style)
            else:
                axes.axhline(row[0], **style)
    axes.set(xlabel=curves[0].label, ylabel=view.label(view.name))
    if "deflection" in view.name and not view.name.startswith("d_"):
        axes.invert_yaxis()
    _legend(axes, series is not None or bool(view.limits))


def _edges(scale: Scale, order: np.ndarray) -> np.ndarray:
    centres = np.log(scale.places[order]) if scale.logarithmic else scale.places[order]
    middles = (centres[1:] + centres[:-1]) / 2
    edges = np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]
    return np.asarray(np.exp(edges) if scale.logarithmic else edges)


def draw_map(axes: Axes, view: View, x: str | None) -> None:
    dims = [dim for dim in dict.fromkeys([x, *view.numeric_axes(), *view.sizes]) if dim in view.sizes][:2]
    if len(dims) < 2:
        raise StudyError("--kind", f"a map needs two axes, and {view.name} has {len(dims)} here")
    view.keep(dict.fromkeys(dims, MAP_POINTS))
    scales = [Scale(view.coordinate(dim)) for dim in dims]
    orders = [np.argsort(scale.places, kind="stable") for scale in scales]
    values = np.ma.masked_invalid(view.values(*dims)[np.ix_(*orders)].T)
    signed = values.count() and values.min() < 0 < values.max()
    norm = CenteredNorm() if signed else LogNorm() if _spans_decades(values.filled(np.nan)) else None
    mesh = axes.pcolormesh(
        *map(_edges, scales, orders), values, norm=norm, cmap="RdBu_r" if signed else "viridis", rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label=view.label(view.name))
    for text, limits in view.limit_values(*dims):
        excess = values - limits[np.ix_(*orders)].T
        if excess.count() and excess.min() < 0 < excess.max():
            places = (scale.places[order] for scale, order in zip(scales, orders, strict=True))
            axes.contour(*places, excess, [0], colors="C3", linewidths=1.8)
        else:
            text += ", which is not crossed"
        axes.plot([], [], color="C3", linewidth=1.8, label=text)
        axes.legend(fontsize="small")
    for scale, direction in zip(scales, "xy", strict=True):
        scale.apply(axes, direction)
    axes.set(xlabel=view.label(dims[0]), ylabel=view.label(dims[1]))


def draw_profile(axes: Axes, view: View, x: str | None) -> None:
    if "level" not in view.sizes:
        raise StudyError("--kind", f"a profile needs a result with two levels or more, and {view.name} has not")
    thickness, materials = (view.results.variables.get(name) for name in ("layer_thickness", "layer_material"))
    # Curves share the shading, and so must share their layers.
    shapes = [
        view.results.variables[name] for name in ("layer_thickness", "layer_gap") if name in view.results.variables
    ]
    places = [dim for dim in ("station", "lateral_station") if dim in view.sizes]
    series = _second_axis(view, {*places, "layer", *(str(dim) for each in shapes for dim in each.dims)})
    view.keep(
        {dim: view.sizes[dim] for dim in (*places, "layer", "level") if dim in view.sizes} | _thinned(view, series)
    )
    for dim in places:
        view.fix_at_peak(dim)
    levels = view.coordinate("level").values
    inside, weights = through_levels(view.name, levels)
    dims = [dim for dim in (series, "layer", "level") if dim and dim in view.variable.dims]
    values = view.values(*dims).reshape(view.sizes.get(series or "", 1), -1, len(levels)) @ weights.T
    depths = np.ones(values.shape[1]) if thickness is None else np.ravel(view.coordinate("layer_thickness").values)
    values, depths = values[:, ~np.isnan(depths)], depths[~np.isnan(depths)]
    above = np.ravel(view.coordinate("layer_gap").values)[: len(depths)] if len(shapes) == 2 else 0 * depths
    pitches = depths + np.nan_to_num(above)
    bottoms = np.cumsum(pitches) - pitches
    heights = bottoms[:, None] + depths[:, None] * inside
    for number, (bottom, depth) in enumerate(zip(bottoms, depths, strict=True)):
        axes.axhspan(bottom, bottom + depth, color="0.88" if number % 2 else "0.96", linewidth=0, zorder=0)
    if materials is not None and len(depths) <= MOST_NAMED_LAYERS:
        _name_layers(axes, view, bottoms + depths / 2)
    for index, (layers, style) in enumerate(zip(values, _styles(view, series, values), strict=True)):
        gaps = np.full((len(layers), 1), np.nan)
        axes.plot(np.hstack([layers, gaps]).ravel(), np.hstack([heights, gaps]).ravel(), **style)
        axes.plot(
            [layers[:-1, -1], layers[1:, 0]], [heights[:-1, -1], heights[1:, 0]], "--", color=f"C{index}", linewidth=1
        )
    for text, limits in view.limit_values(*dims):
        for index, limit in enumerate(np.unique(limits)[:MOST_CURVES]):
            axes.axvline(limit, color="0.15", label=None if index else text, **_LIMIT)
    axes.axvline(0, color="0.4", linewidth=0.7)
    height = "layers from the bottom, not to scale" if thickness is None else view.label("layer_thickness")
    height += ", without the gaps" * bool(np.isnan(above).any())
    axes.set(xlabel=view.label(view.name), ylabel=height, ylim=(0, (bottoms + depths).max(initial=0) or 1))
    if series or view.limits:
        axes.legend(fontsize="small")


def _name_layers(axes: Axes, view: View, middles: np.ndarray) -> None:
    """By what all the curves have in common."""

    def common(name: str, otherwise: Any) -> list[Any]:
        if name not in view.results.coords:
            return [otherwise] * len(middles)
        rows = view.coordinate(name).values.reshape(-1, view.results.sizes.get("layer", 1)).T
        return [row[0] if (row == row[0]).all() else otherwise for row in rows[: len(middles)]]

    texts = map(layer_words, common("layer_material", ""), common("layer_angle", np.nan))
    side = axes.secondary_yaxis("right")
    side.set_yticks(middles, [literal(text) for text in texts], fontsize="small")
    side.tick_params(length=0)
