"""The four kinds of picture."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm

from ...study.errors import StudyError
from ..selection import is_text
from .view import COUNTED, MOST_CURVES, Scale, View, literal

CURVE_POINTS, SCATTER_POINTS, MAP_POINTS = 2000, 20_000, 400
# A positive quantity that spans more than this factor is drawn on a logarithmic scale.
WIDE_RANGE = 200


def _spans_decades(values: np.ndarray) -> bool:
    """A value that is only rounding counts as 0."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 1e-14 * finite.max() and finite.max() > WIDE_RANGE * finite.min())


def _second_axis(view: View, taken: set[str]) -> str | None:
    """The dimension to draw one curve for each value of: a short one, if there is any."""
    others = [dim for dim in view.sizes if dim not in taken and dim != "level"]
    return min(others, key=lambda dim: (view.sizes[dim] > MOST_CURVES, dim not in COUNTED), default=None)


def _thinned(view: View, dim: str | None) -> dict[str, int]:
    return {} if dim is None else {dim: MOST_CURVES if view.sizes[dim] <= MOST_CURVES else 5}


def _legend(axes: Axes, several: bool) -> None:
    axes.grid(alpha=0.3)
    if several:
        axes.legend(fontsize="small")


def draw_curves(axes: Axes, view: View, x: str | None) -> None:
    if not view.sizes:
        raise StudyError("--kind", f"{view.name} is a single number here; leave an axis out of --at")
    x = x or ("station" if "station" in view.sizes else next(iter(view.numeric_axes()), next(iter(view.sizes))))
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
    for index, curve in enumerate(np.atleast_2d(values)[:, order]):
        style: dict[str, Any] = {
            "color": f"C{index}",
            "label": literal(view.describe(series, index)) if series else None,
        }
        if scattered or repeats or scale.text:
            axes.plot(places, curve, "o", markersize=2 if scattered else 7, alpha=0.5 if scattered else 1, **style)
            continue
        axes.plot(places, np.where(apart, np.nan, curve), marker="." if len(places) <= 12 else None, **style)
        for end, beside in ((0, slice(2)), (-1, slice(-2, None))):
            if apart[end]:
                axes.plot(places[beside], curve[beside], ":", color=style["color"], linewidth=1)
                axes.plot(places[end], curve[end], "o", color=style["color"])
    scale.apply(axes, "x")
    axes.set(
        xlabel=view.label(x),
        ylabel=view.label(view.name),
        yscale="log" if x != "station" and _spans_decades(values) else "linear",
    )
    if x == "station" and "deflection" in view.name and not view.name.startswith("d_"):
        axes.invert_yaxis()
    _legend(axes, series is not None)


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
    for scale, direction in zip(scales, "xy", strict=True):
        scale.apply(axes, direction)
    axes.set(xlabel=view.label(dims[0]), ylabel=view.label(dims[1]))


def _fix_at_peak(view: View, dim: str) -> None:
    sizes = np.abs(np.nan_to_num(view.values(dim, *(each for each in view.sizes if each != dim))))
    view.fix(dim, int(sizes.reshape(len(sizes), -1).max(axis=1).argmax()), "where it is largest")


def draw_profile(axes: Axes, view: View, x: str | None) -> None:
    if "level" not in view.sizes:
        raise StudyError("--kind", f"a profile needs a result with two levels or more, and {view.name} has not")
    thickness = view.results.variables.get("layer_thickness")
    # Curves share the shading, and so must share their layers.
    series = _second_axis(view, {"station", "layer", *map(str, thickness.dims if thickness is not None else ())})
    view.keep(
        {dim: view.sizes[dim] for dim in ("station", "layer", "level") if dim in view.sizes} | _thinned(view, series)
    )
    if "station" in view.sizes:
        _fix_at_peak(view, "station")
    levels = view.coordinate("level").values
    order = np.argsort(levels)
    dims = [dim for dim in (series, "layer", "level") if dim in view.variable.dims]
    values = view.values(*dims).reshape(view.sizes.get(series or "", 1), -1, len(levels))[..., order]  # type: ignore[arg-type]
    depths = np.ones(values.shape[1]) if thickness is None else np.ravel(view.coordinate("layer_thickness").values)
    values, depths = values[:, ~np.isnan(depths)], depths[~np.isnan(depths)]
    bottoms = np.cumsum(depths) - depths
    heights = bottoms[:, None] + depths[:, None] * levels[order]
    for number, (bottom, depth) in enumerate(zip(bottoms, depths, strict=True)):
        axes.axhspan(bottom, bottom + depth, color="0.88" if number % 2 else "0.96", linewidth=0, zorder=0)
    for index, layers in enumerate(values):
        label = literal(view.describe(series, index)) if series else None
        gaps = np.full((len(layers), 1), np.nan)
        axes.plot(np.hstack([layers, gaps]).ravel(), np.hstack([heights, gaps]).ravel(), color=f"C{index}", label=label)
        axes.plot(
            [layers[:-1, -1], layers[1:, 0]], [heights[:-1, -1], heights[1:, 0]], "--", color=f"C{index}", linewidth=1
        )
    axes.axvline(0, color="0.4", linewidth=0.7)
    height = (
        "layers from the bottom, not to scale"
        if thickness is None
        else view.label("layer_thickness").replace("layer_thickness", "height")
    )
    axes.set(xlabel=view.label(view.name), ylabel=height, ylim=(0, depths.sum() or 1))
    if series:
        axes.legend(fontsize="small")


def draw_sensitivities(axes: Axes, view: View, x: str | None) -> None:
    own = [dim for dim in view.sizes if dim in ("station", "level", *COUNTED)]
    view.keep({dim: view.sizes[dim] for dim in own})
    for dim in own:
        _fix_at_peak(view, dim)
    value, elasticities = view.variable.values.item(), {}
    for name, variable in view.results.data_vars.items():
        if (parameter := str(name).removeprefix(f"dlog_{view.name}_dlog_")) != name:
            elasticities[parameter] = variable.values.item()
        elif (parameter := str(name).removeprefix(f"d_{view.name}_d_")) != name and parameter in view.results.coords:
            slope = variable.values.item()
            elasticities.setdefault(
                parameter, slope and (slope * view.results[parameter].values.item() / value if value else np.nan)
            )
    if not elasticities:
        advice = "add output.gradients or output.elasticities to the study, or leave an axis out of --at"
        raise StudyError("--kind", f"there are no derivatives of {view.name} to rank; {advice}")
    ranked = sorted(elasticities, key=lambda name: np.nan_to_num(abs(elasticities[name])))
    sizes = [elasticities[name] for name in ranked]
    bars = axes.barh(ranked, sizes, color=["C3" if size > 0 else "C0" for size in sizes])
    axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.axvline(0, color="0.4", linewidth=0.7)
    axes.use_sticky_edges = False
    axes.margins(x=0.15)
    axes.set_xlabel(f"elasticity of {view.name} [% per %]")
