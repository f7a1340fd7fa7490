"""Which parameters matter most: elasticities at one case, or Sobol's indices over many."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ...study.errors import StudyError
from ..importance import ranked_indices
from ..stored import stored_study
from ..view import View, literal, one_entry
from ..wording import words


def draw_indices(axes: Axes, view: View, found: xr.Dataset) -> None:
    """`found` are ranked, and the first is drawn on top."""
    found = found.isel(parameter=slice(None, None, -1))
    rows, exact = np.arange(found.sizes["parameter"]), not found.total_error.any()
    for name, shift, text in (
        ("total", 0.2, "with interactions (total)"),
        ("first_order", -0.2, "alone (first order)"),
    ):
        errors = None if exact else 100 * found[f"{name}_error"].values
        bars = axes.barh(rows + shift, 100 * found[name].values, 0.38, xerr=errors, label=text)
        axes.bar_label(bars, fmt="%.3g", padding=3, fontsize="small")
    axes.set_yticks(rows, [literal(str(name)) for name in found.parameter.values])
    axes.margins(x=0.12)
    axes.set_xlabel(literal(f"share of the variance of the {words(view.results, view.name)} [%]"))
    axes.legend(fontsize="small", loc="lower right")


def draw_sensitivities(axes: Axes, view: View, x: str | None) -> None:
    if view.limits:
        raise StudyError("--limit", "has no place in a ranking; remove it")
    one_entry(view)
    if set(stored_study(view.results).get("samples") or ()).intersection(view.sizes):
        # A sample has no middle draw.
        draw_indices(axes, view, ranked_indices(view))
        return
    view.keep({})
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
    axes.set_xlabel(literal(f"elasticity of the {words(view.results, view.name)} [% per %]"))
