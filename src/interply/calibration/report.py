"""A fit in words."""

import json
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ..study.errors import counted, printable
from .intervals import Tie
from .outcome import SYSTEMATIC, Outcome
from .readings import Gauge
from .trends import ROWS

LISTED_READINGS, LARGEST_READINGS, STRONG_CORRELATION, UNLIKELY = 24, 8, 0.5, 0.01
# Without a sigma, a reading must lie this much of itself outside of the model's range to be named.
OUTSIDE = 0.02


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        (indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip()
        for row in rows
    ]


def write_report(outcome: Outcome) -> str:
    readings, names = outcome.readings, outcome.space.names
    lines = [printable(outcome.study.title)] * bool(outcome.study.title)
    lines += [
        f"{counted(len(outcome.predicted), 'reading')} of {', '.join(readings.series)}"
        + (f" from {readings.file}" if readings.file else "")
    ]
    lines += [note[0].upper() + note[1:] for note in readings.notes]
    if readings.ignored:
        lines += [f"Ignored columns: {', '.join(readings.ignored)}"]
    lines += [
        "",
        *aligned(
            [
                ["parameter", "estimate", "standard error", "95 % interval", "unit", ""],
                *(_estimate(outcome, index) for index in range(len(names))),
            ]
        ),
    ]
    for sentence in (
        *_systematic(outcome),
        *_undetermined(outcome),
        *(_tie(outcome, tie) for tie in outcome.ties),
        *_out_of_reach(outcome),
        *_weighting(outcome),
        *_long_record(outcome),
    ):
        lines += ["", sentence if sentence.startswith("  ") else textwrap.fill(sentence, 100)]
    if len(names) > 1:
        pairs = sorted(
            zip(*np.triu_indices(len(names), 1), strict=True), key=lambda pair: -abs(outcome.correlation[pair])
        )
        shown = [
            pair for rank, pair in enumerate(pairs) if rank < 3 or abs(outcome.correlation[pair]) > STRONG_CORRELATION
        ]
        lines += [
            "",
            "Correlations",
            *aligned([[f"{names[i]}, {names[j]}", f"{outcome.correlation[i, j]:+.3f}"] for i, j in shown]),
        ]
    return "\n".join([*lines, "", *_residuals(outcome)])


def _unit(outcome: Outcome, index: int) -> str:
    label = outcome.units[index].label
    return "" if label == "1" else label


def _estimate(outcome: Outcome, index: int) -> list[str]:
    verdict, (low, high), error = (outcome.verdict(index), outcome.limits[:, index], outcome.standard_errors[index])
    if verdict in ("determined", "weakly determined", SYSTEMATIC):
        # Digits down to a tenth of the error, and no more.
        value = outcome.estimates[index]
        digits = int(np.clip(np.floor(np.log10(abs(value) or error)) - np.floor(np.log10(error)) + 2, 2, 8))
        shown = [f"{float(f'{each:.{digits}g}'):.{max(digits, 6)}g}" for each in (value, low, high)]
        cells = [
            "about " * (verdict != "determined") + shown[0],
            f"{float(f'{error:.2g}'):g}",
            f"{shown[1]} to {shown[2]}",
        ]
    else:
        cells = [
            "-",
            "-",
            {"lower bound only": f"above {low:.3g}", "upper bound only": f"below {high:.3g}"}.get(verdict, "-"),
        ]
    return [outcome.space.names[index], *cells, _unit(outcome, index), verdict]


def _systematic(outcome: Outcome) -> Iterator[str]:
    if (trend := outcome.trend) is None:
        return
    gauge, parameter = outcome.readings.gauges[trend.gauge], outcome.readings.parameters.get(trend.against)
    along = "in the order of the rows" if trend.against == ROWS else f"against {trend.against}"
    finding = (
        f"The misfit is systematic: the residuals of {gauge.heading!r} follow a trend {along}, "
        "so the estimates are biased and their intervals do not hold."
    )
    heading = json.dumps(gauge.heading, ensure_ascii=False)
    offset = f'  [readings.columns]\n  {heading} = {{ {_mapping(outcome, gauge)}, offset = "fit" }}'

    def where(value: float, keeps_larger: bool) -> str:
        limit = f"{value:.9g} {parameter.unit.label if parameter and parameter.unit else ''}".strip()
        return f'  [readings]\n  where = ["{trend.against} {">=" if (value < 0) != keeps_larger else "<="} {limit}"]'

    selectable = parameter is not None or trend.against == ROWS
    if trend.sound_from is not None and selectable:
        yield f"{finding} The first rows look like slack being taken up. To leave them out, and fit the gauge's zero:"
        yield f"{where(trend.sound_from, True)}\n{offset}"
    elif trend.is_offset:
        yield f"{finding} An offset of the gauge's zero would explain it. To fit one, write its column so:"
        yield offset
    elif trend.sound_up_to is not None and selectable:
        yield f"{finding} The first part of the record has none. To fit only that range of rows, add:"
        yield where(trend.sound_up_to, False)
    else:
        yield (
            f"{finding} Select a range of rows with readings.where, leaving out bedding-in, yielding and other "
            'specimens; fit a zero with offset = "fit"; or check the positions and the constants.'
        )


def _mapping(outcome: Outcome, gauge: Gauge) -> str:
    """The keys of a gauge's entry in [readings.columns], but for its offset."""
    plan = outcome.study.reading_plan.columns
    mapped = next(
        (
            plan[each.name]
            for each in outcome.readings.sheet.columns
            if each.heading == gauge.heading and each.name in plan
        ),
        None,
    )
    entries = {"is": gauge.variable} if mapped is None else mapped.typed
    return ", ".join(
        f"{key} = {json.dumps(value, ensure_ascii=False, default=str)}"
        for key, value in entries.items()
        if key != "offset"
    )


def _long_record(outcome: Outcome) -> Iterator[str]:
    if outcome.widening > 1.05:
        yield (
            "The residuals are correlated from row to row, so the rows count for less than independent readings: "
            f"standard errors are up to {outcome.widening:.3g} times as large, and the intervals allow for that."
        )
    if outcome.interpolated and any(each.problem.stack.laws for each in outcome.study.variants.values()):
        yield f"The model was interpolated along {outcome.interpolated}, to within a fiftieth of the scatter."


def _undetermined(outcome: Outcome) -> Iterator[str]:
    space = outcome.space
    for index, name in enumerate(space.names):
        verdict, (low, high), unit = (
            outcome.verdict(index),
            outcome.limits[:, index],
            f" {_unit(outcome, index)}".rstrip(),
        )
        own_limit = np.isinf(outcome.ends[:, index]) & (space.bounds[:, index] != space.natural[:, index])
        within = " within the bounds in [fit]" * bool(own_limit.any())
        if verdict.endswith("only"):
            bound, other = (
                (f"at least {low:.3g}", "larger") if verdict.startswith("lower") else (f"at most {high:.3g}", "smaller")
            )
            yield (
                f"The readings give only a one-sided bound: {name} is {bound}{unit}, "
                f"and any {other} value{within} fits as well."
            )
        elif verdict == "undetermined" and not np.isnan(low):
            yield f"The readings do not determine {name}: any value{within} fits them."
        elif verdict == "weakly determined":
            yield (
                f"{name} is only weakly determined: "
                f"anything from {low:.3g} to {high:.3g}{unit} may fit. Quote the interval."
            )
        for side, word in enumerate(("min", "max")):
            if own_limit[side] and abs(outcome.point[index] - space.bounds[side, index]) < 1e-3:
                yield f"The best fit of {name} lies on its {word} in [fit]; widen it, unless that is a physical limit."
    for rival in outcome.rivals:
        values = ", ".join(
            f"{name} = {value:.3g} {_unit(outcome, index)}".rstrip()
            for index, (name, value) in enumerate(zip(space.names, space.values(rival), strict=True))
        )
        yield f"A separate solution fits as well ({values}); the intervals cover both."


def _tie(outcome: Outcome, tie: Tie) -> str:
    names = [outcome.space.names[index] for index in tie.members]
    relative = tie.proportions * (outcome.space.slopes(outcome.point) / outcome.estimates)[tie.members]
    moves = ", ".join(f"{name} by {change / relative[0]:+.2g} %" for name, change in zip(names, relative, strict=True))
    sentence = (
        f"The readings cannot separate {', '.join(names[:-1])} and {names[-1]}: "
        f"near the best fit, changing {moves} leaves the predictions as they are."
    )
    if len(names) == 2:
        sentence += f" There they fix only the combination {names[0]} * {names[1]}**{-relative[0] / relative[1]:.2g}."
    return sentence + " Hold one of them constant, or add readings of another kind."


def _origin(outcome: Outcome, index: int) -> tuple[int, str, str]:
    """A reading's row, its variable or, of several, its gauge, and its unit."""
    readings = outcome.readings
    row, (name, series) = readings.rows[index], list(readings.series.items())[readings.groups[index]]
    shown = readings.gauges[series.gauges[row]].heading if len(readings.gauges) > len(readings.series) else name
    return readings.lines[row], shown, series.unit.label if series.unit and series.unit.label != "1" else ""


def _out_of_reach(outcome: Outcome) -> Iterator[str]:
    measured, given, (low, high) = (
        outcome.readings.joined("values"),
        outcome.readings.joined("sigmas"),
        outcome.attainable,
    )
    slack = np.where(np.isnan(given), np.minimum(OUTSIDE * np.abs(measured), 3 * outcome.sigmas), 2 * given)
    # Of thousands of readings around 0, many lie a few sigmas on the wrong side.
    slack = np.maximum(slack, (len(measured) > LISTED_READINGS) * 5 * outcome.sigmas * (outcome.trend is None))
    outside = np.flatnonzero((measured < low - slack) | (measured > high + slack))
    for index in outside[:5]:
        line, name, unit = _origin(outcome, index)
        value = f"{measured[index]:.4g} {unit}".rstrip()
        reach = f"{low[index]:.4g} to {high[index]:.4g} {unit}".rstrip()
        yield (
            f"Row {line}: {name} = {value} lies outside what any value of {', '.join(outcome.space.names)} "
            f"can give ({reach}). Check the reading, its sign and unit, where it was read (its station, "
            "interface or layer), and the study's other constants."
        )
    if len(outside) > 5:
        yield f"{len(outside) - 5} more readings lie outside of the model's range."


def _weighting(outcome: Outcome) -> Iterator[str]:
    basis, freedom, readings = outcome.scatter.basis, outcome.degrees_of_freedom, outcome.readings
    if basis == "unknown":
        yield (
            "There are no sigmas, and too few readings to estimate the scatter, "
            "so no uncertainty can be given. Add VARIABLE_sigma or more readings."
        )
        return
    summary = f"χ² = {outcome.chi_square:.4g} on {freedom} degrees of freedom"
    if basis == "given":
        yield f"{summary}. The given sigmas are taken as true."
        if freedom > 0 and special.chdtrc(freedom, outcome.chi_square) < UNLIKELY:
            yield (
                "The misfit is larger than the sigmas allow (p < 0.01), "
                "so the model or the sigmas are wrong, and the intervals too narrow."
            )
        return
    estimated = [
        f"{name} {outcome.sigmas[readings.groups == group][0]:.2g} {series.unit.label if series.unit else ''}".rstrip()
        for group, (name, series) in enumerate(readings.series.items())
        if np.isnan(series.sigmas[series.rows]).any()
    ]
    weights = {
        "separate": " Each variable is weighted by its own scatter.",
        "pooled": (
            " Each variable is weighted by the root mean square of its readings, "
            "as if all had the same relative scatter."
        ),
    }
    yield (
        f"{summary}, which is no test of the model: where no sigmas are given, "
        f"the scatter is estimated from the residuals ({', '.join(estimated)})." + weights[basis] * (len(estimated) > 1)
    )


def _residuals(outcome: Outcome) -> list[str]:
    measured, scaled = outcome.readings.joined("values"), outcome.residuals / outcome.sigmas
    count = min(len(scaled), LISTED_READINGS if len(scaled) <= LISTED_READINGS else LARGEST_READINGS)
    shown = np.sort(np.argpartition(-np.abs(scaled), count - 1)[:count])
    rows = [["row", "variable", "measured", "fitted", "residual", "unit", "in sigmas"]]
    for index in shown:
        line, name, unit = _origin(outcome, index)
        in_sigmas = "-" if outcome.scatter.basis == "unknown" else f"{scaled[index]:+.2f}"
        rows.append(
            [
                str(line),
                name,
                f"{measured[index]:.5g}",
                f"{outcome.predicted[index]:.5g}",
                f"{outcome.residuals[index]:+.2g}",
                unit,
                in_sigmas,
            ]
        )
    return ["Residuals" + f" (the {count} largest)" * (len(shown) < len(scaled)), *aligned(rows)]
