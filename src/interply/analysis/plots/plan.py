"""A plate's field as contours on its plan."""

import numpy as np
from matplotlib.axes import Axes

from ...study.errors import StudyError
from ..plans import draw_contours, draw_outline
from ..stored import NAMED, own_dimensions
from ..view import View

DIRECTIONS = ("station", "lateral_station")


def draw_plan(axes: Axes, view: View, x: str | None) -> None:
    """At the layer and level where it is largest. With the study at hand, it is to scale and has its supports."""
    if not all(dim in view.sizes for dim in DIRECTIONS):
        raise StudyError(
            "--kind", f"a plan needs a plate's field at several stations both ways, and {view.name} has not"
        )
    own = [dim for dim in own_dimensions(view.results, view.variable) if dim in view.sizes and dim != "mode"]
    view.keep({dim: view.sizes[dim] for dim in (*own, "mode") if dim in view.sizes})
    if "mode" in view.sizes:
        view.fix("mode", 0, "the first")
    for dim in sorted(set(own) - set(DIRECTIONS), key=lambda dim: (dim not in NAMED, dim)):
        view.fix_at_peak(dim)
    places, labels = [view.coordinate(dim).values for dim in DIRECTIONS], list(map(view.label, DIRECTIONS))
    if (
        all("fraction" in view.coordinate(dim).attrs.get("long_name", "") for dim in DIRECTIONS)
        and "study" in view.results.attrs
    ):
        from ..case import Case

        try:
            case = Case.of_results(view.results.isel(dict.fromkeys(view.results.dims, 0)))
        except (StudyError, ValueError, KeyError):
            pass
        else:
            draw_outline(axes, case.typed.beam._outline, case.sides)
            places = [each * side for each, side in zip(places, case.sides, strict=True)]
            labels = [name + f" [{case.length[1]}]" * bool(case.length[1]) for name in "xy"]
    values = view.values(*DIRECTIONS)
    draw_contours(axes, places[0], places[1], values, view.label(view.name))
    for text, limits in view.limit_values(*DIRECTIONS):
        excess = np.ma.masked_invalid((values - limits)[np.ix_(*map(np.argsort, places))].T)
        is_crossed = excess.count() and excess.min() < 0 < excess.max()
        if is_crossed:
            axes.contour(*map(np.sort, places), excess, [0], colors="C3", linewidths=1.8)
        axes.plot([], [], color="C3", linewidth=1.8, label=text + ", which is not crossed" * (not is_crossed))
        axes.legend(fontsize="small")
    axes.set(xlabel=labels[0], ylabel=labels[1])
