"""`plot`: a picture of one result variable."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...study.documents.entries import word
from ...study.errors import StudyError, suggest
from ..selection import Note, Results, find, opened
from ..stored import missed_peaks
from ..view import MOST_CURVES, view_of
from .canvas import new_figure, save
from .charts import draw_curves, draw_map, draw_profile
from .plan import DIRECTIONS, draw_plan
from .rankings import draw_sensitivities

KINDS = ("curves", "map", "profile", "sensitivity", "plan")


def draw(
    results: xr.Dataset,
    variable: str,
    at: Mapping[str, Any],
    x: str | None,
    kind: str | None,
    axes: Axes,
    note: Note,
    limits: Sequence[Any] = (),
) -> None:
    view = view_of(results, variable, at, note, limits)
    if x is not None and (
        len(find(view.results, x, "--x").dims) != 1 or find(view.results, x, "--x").dims[0] not in view.sizes
    ):
        raise StudyError("--x", f"{variable} does not vary along {x} here; {suggest(x, view.sizes)}")
    long = [dim for dim in view.numeric_axes() if view.sizes[dim] > MOST_CURVES]
    if kind is None and x is None and all(dim in view.sizes for dim in DIRECTIONS):
        kind = "plan"
    elif kind is None and x is None and "level" in view.sizes:
        kind = "profile"
    elif kind is None and not view.sizes:
        kind = "sensitivity"
    elif kind is None:
        kind = "map" if len(long) > 1 and "station" not in view.sizes else "curves"
    # A curve along the beam is solved again between the stations, or says itself that it was not.
    is_along = kind == "curves" and x in (None, "station")
    if kind != "sensitivity" and not is_along and (warning := missed_peaks(view.results, variable)):
        note(warning)
    charts = dict(zip(KINDS, (draw_curves, draw_map, draw_profile, draw_sensitivities, draw_plan), strict=True))
    charts[word(kind, "--kind", KINDS)](axes, view, x)
    axes.set_title(view.title(), fontsize="medium")


def plot(
    results: Results,
    variable: str,
    *,
    at: Mapping[str, Any] | None = None,
    x: str | None = None,
    kind: str | None = None,
    out: str | os.PathLike[str] | None = None,
    ax: Axes | None = None,
    limit: Any = (),
) -> Figure:
    """Draw one result. Axes that the picture has no room for are fixed, and named in its title.

    Args:
        results: a Dataset from `run`, or the path of one.
        variable: the result's name.
        at: values to select by, as in {"K": "5 N/mm^3"}.
        x: the parameter along the horizontal axis.
        kind: "curves", "map", "profile" through the thickness, ranked "sensitivity", or a plate's "plan"; by default
            what suits.
        out: a .png, .pdf or .svg file to save to.
        ax: Matplotlib axes to draw into; by default those of a new figure, which is returned.
        limit: a value or a formula to draw as a line, such as "L / 300", or a list of them.

    Examples:
        >>> results = xr.Dataset({"max_slip": ("K", [0.9, 0.2], {"units": "mm"})}, {"K": [1, 10]})
        >>> ip.plot(results, "max_slip").axes[0].get_xlabel()
        'K'
    """
    ax = new_figure().add_subplot() if ax is None else ax
    with opened(results) as dataset:
        draw(
            dataset,
            variable,
            at or {},
            x,
            kind,
            ax,
            lambda note: warnings.warn(note, stacklevel=5) if "nearest" in note or "can miss" in note else None,
            limit if isinstance(limit, list | tuple) else [limit],
        )
    figure: Any = ax.get_figure(root=True)
    if out is not None:
        save(figure, Path(out))
    return cast(Figure, figure)
