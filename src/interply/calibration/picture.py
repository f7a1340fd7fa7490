"""A fit and its residuals, drawn against the load."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..analysis.plots.canvas import new_figure, save
from ..analysis.view import MOST_CURVES, literal
from ..study.quantities.units import Unit
from .anchors import alike
from .outcome import Outcome

MOST_POINTS, MOST_BARS = 3000, 60


def draw_fit(outcome: Outcome, out: Path) -> None:
    count, figure = len(outcome.readings.series), new_figure(5.2)
    figure.set_figwidth(max(7.2, 4.6 * count))
    panels = figure.subplots(2, count, sharex="col", squeeze=False, height_ratios=(2.5, 1))
    for group, (upper, lower) in enumerate(panels.T):
        _draw_variable(outcome, group, upper, lower)
    figure.suptitle(literal(outcome.study.title), fontsize="medium", wrap=True)
    save(figure, out)


def _label(name: str, unit: Unit | None) -> str:
    return literal(name.replace("_", " ") + (f" [{unit.label}]" if unit and unit.label != "1" else ""))


def _thinned(count: int) -> slice:
    return slice(None, None, max(1, count // MOST_POINTS))


def _draw_variable(outcome: Outcome, group: int, upper: Axes, lower: Axes) -> None:
    readings, own = outcome.readings, outcome.readings.groups == group
    name, series = list(readings.series.items())[group]
    rows, gauges = series.rows, series.gauges[series.rows]
    inputs = {name: each.values[rows] for name, each in readings.parameters.items()}
    inputs |= {name: each[rows] for name, each in readings.places.items() if not np.isnan(each[rows]).any()}
    # What a gauge's name says already needs no more words.
    counts = {name: alike([values, gauges], len(rows)).max() + 1 - len(set(gauges)) for name, values in inputs.items()}
    varying = sorted((name for name in inputs if counts[name]), key=lambda name: -counts[name])
    axes = [
        name
        for name in varying
        if inputs[name].dtype != object
        and np.isfinite(inputs[name]).all()
        and (name in readings.parameters or name not in ("interface", "layer", "tip", "support", "bay", "load"))
    ]
    along = next(
        (name for name in axes if name in outcome.study.scope.load_parameters and counts[name] > 1),
        next(iter(axes), None),
    )
    others = [name for name in varying if name != along]
    curves = alike([gauges, *(inputs[name] for name in others)], len(rows))
    # With too many combinations of the other inputs, each reading stands alone.
    if curves.max() >= MOST_CURVES:
        along, others, curves = None, [], alike([gauges], len(rows))
    x = readings.lines[rows] if along is None else inputs[along]
    fitted, residuals = outcome.predicted[own], outcome.residuals[own]
    sigmas = outcome.sigmas[own] * (outcome.scatter.basis != "unknown")
    for number in range(curves.max() + 1):
        members = np.flatnonzero(curves == number)
        members = members[_thinned(len(members))]
        members, few = members[np.argsort(x[members], kind="stable")], len(members) <= MOST_BARS
        words = [readings.gauges[gauges[members[0]]].heading] * (len(set(gauges)) > 1)
        words += [
            f"{each} = {inputs[each][members[0]]:{'' if inputs[each].dtype == object else '.6g'}}" for each in others
        ]
        for panel, values in ((upper, series.values[rows]), (lower, residuals)):
            label = literal(", ".join(words)) or "measured"
            bars = sigmas[members] if few else None
            panel.errorbar(
                x[members],
                values[members],
                bars,
                fmt="o",
                color=f"C{number}",
                markersize=4 if few else 1.5,
                label=label,
            )
        style = "_" if along is None else "-"
        upper.plot(
            x[members],
            fitted[members],
            style,
            color="k",
            linewidth=1,
            zorder=3,
            label="fitted" if number == 0 else None,
        )
    for number, gauge in enumerate(each for each in readings.gauges if each.variable == name):
        values, place = readings.left_out[gauge.heading], readings.left_out.get(along or "")
        if place is not None and np.isfinite(values + place).any():
            part, size = _thinned(len(values)), 4 if len(values) <= MOST_BARS else 1.5
            upper.plot(
                place[part],
                values[part],
                "o",
                color="0.7",
                markersize=size,
                zorder=1,
                label="left out" if number == 0 else None,
            )
    lower.axhline(0, color="0.4", linewidth=0.7)
    upper.set_ylabel(_label(name, series.unit))
    unit = readings.parameters[along].unit if along in readings.parameters else None
    lower.set(ylabel=_label("residual", series.unit), xlabel=_label(along or "row", unit))
    if along in (None, "mode"):
        lower.locator_params("x", integer=True)
    upper.legend(fontsize="small")
