"""A plate seen from above: its edges and pads, and contours of a field. x runs to the right, and y upwards."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.patches import Rectangle

EDGE_STYLES: dict[str, dict[str, Any]] = {
    "free": {"linewidth": 0.7},
    "pinned": {"linewidth": 2.2, "linestyle": (0, (3, 1.5))},
    "framed": {"linewidth": 2.2},
    "clamped": {"linewidth": 5.5},
}
# A plate that is longer than this many widths is drawn shorter than it is.
MOST_ELONGATED = 6
CONTOURS = 12


def edge_ends(number: int) -> np.ndarray:
    """As (x or y, end), in fractions of the sides."""
    ends = np.array([[number % 2] * 2, [0, 1]], float)
    return ends if number < 2 else ends[::-1]


def rectangle(part: Any, sides: np.ndarray, **style: Any) -> Rectangle:
    """Of a pad, or of a load on a part of the plate."""
    (left, right), (front, back) = (
        np.array(getattr(part, name, None) or (0, 1)) * side for name, side in zip("xy", sides, strict=True)
    )
    return Rectangle((left, front), right - left, back - front, **style)


def draw_outline(axes: Axes, outline: Any, sides: np.ndarray) -> None:
    """Of an outline in numbers, whose plate has those lengths in the picture."""
    for number, kind in enumerate(outline.edges):
        axes.plot(
            *edge_ends(number) * sides[:, None], color="0.15", clip_on=False, solid_capstyle="butt", **EDGE_STYLES[kind]
        )
    for pad in outline.pads:
        axes.add_patch(rectangle(pad, sides, fc="none", ec="0.15", hatch="xxxx", lw=0.8))
    ratio = sides[1] / sides[0]
    axes.set_aspect(np.clip(ratio, 1 / MOST_ELONGATED, MOST_ELONGATED) / ratio)


def draw_contours(axes: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, label: str) -> None:
    """`values` are (x, y). Where they are NaN the plan stays blank."""
    field = np.ma.masked_invalid(values[np.ix_(np.argsort(x), np.argsort(y))].T)
    if not field.count():
        return
    # A sign that is only rounding is none.
    signed = min(field.max(), -field.min()) > 1e-3 * np.abs(field).max()
    style: dict[str, Any] = (
        {"norm": CenteredNorm(), "cmap": "RdBu_r"} if signed else {"cmap": "YlGnBu" + "_r" * bool(field.mean() < 0)}
    )
    filled = axes.contourf(np.sort(x), np.sort(y), field, CONTOURS, **style)
    # A line at the very least or largest value, such as 0 along a held edge, would cut across the corners.
    margin = 1e-3 * (field.max() - field.min())
    if levels := [each for each in filled.levels if field.min() + margin < each < field.max() - margin]:
        axes.contour(np.sort(x), np.sort(y), field, levels, colors="0.3", linewidths=0.3, linestyles="-")
    bar = axes.figure.colorbar(filled, cax=axes.inset_axes((1.05, 0, 0.05, 1)))
    bar.set_label(label, fontsize="small")
    bar.ax.tick_params(labelsize="small")
