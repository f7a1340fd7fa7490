"""Readings that the study takes for repeats of one test, and that plainly are none, are refused."""

import numpy as np
from scipy import special

from ..study.errors import StudyError
from ..study.study import Study
from ..study.tables.sheet import SheetColumn
from .anchors import alike, settings_of
from .guessing import entry, free_parameters, parameter_for, plain_numbers
from .noise import beyond, orthonormal
from .readings import Readings

# Standard deviations over the readings' size: beyond any scatter of specimens; and enough if a load column follows.
WIDE, NOTICEABLE = 0.3, 0.03
# The share of the variation that a column must explain to be said to follow it.
FOLLOWS = 0.9


def refuse_false_repeats(study: Study, readings: Readings) -> None:
    names = [name for name in readings.parameters if name in study.used_parameters]
    groups, gauges = (
        alike(settings_of(readings, names), len(readings.origins))[readings.rows],
        readings.joined("gauges"),
    )
    for number, gauge in enumerate(readings.gauges):
        own = gauges == number
        counts, values = np.bincount(groups[own]), readings.joined("values")[own]
        freedom = own.sum() - np.count_nonzero(counts)
        if freedom < 2:
            continue

        def within(column: np.ndarray, members: np.ndarray = groups[own], counts: np.ndarray = counts) -> np.ndarray:
            return np.asarray(column - (np.bincount(members, column) / np.maximum(counts, 1))[members])

        change, sigmas = within(values), readings.joined("sigmas")[own]
        spread = np.sqrt(change @ change / freedom / np.mean(values**2))
        if not spread > NOTICEABLE:
            continue
        origins, followers = readings.origins[readings.rows[own]], {}
        unused = [
            each for each in readings.sheet.columns if _name(study, each) in set(readings.parameters) - set(names)
        ]
        for column in readings.sheet.others + unused:
            x = plain_numbers(readings.sheet, column)
            if x is not None and np.isfinite(x := x[origins]).all():
                basis = orthonormal(
                    np.column_stack([within((x - x.mean()) ** power) for power in range(1, 2 + (freedom > 5))])
                )
                left, used = float((beyond(change, basis) ** 2).sum() / (change @ change)), basis.shape[1]
                if used and 1 - left > FOLLOWS and special.betainc((freedom - used) / 2, used / 2, left) < 0.01:
                    followers[column] = parameter_for(
                        column,
                        study.scope,
                        [
                            name
                            for name in free_parameters(study.scope, [*study.fit, *names])
                            if name in study.used_parameters
                        ],
                    )
        smooth = len(values) >= 10 and np.std(np.diff(change)) < np.std(change) / 4
        beyond_sigmas = np.mean((change / sigmas) ** 2) > 100
        if any(followers.values()) or (spread > WIDE and (followers or smooth or beyond_sigmas)):
            unit = readings.series[gauge.variable].unit
            extent = f"{values.min():.3g} to {values.max():.3g} {unit.label if unit else ''}".strip()
            message = f"runs from {extent}, far beyond its scatter, but nothing in those rows changes the model"
            raise StudyError(f"column {gauge.heading!r}", f"{message}. {_remedy(study, followers)}", readings.file)


def _name(study: Study, column: SheetColumn) -> str:
    return study.reading_plan.columns[column.name].name if column.name in study.reading_plan.columns else column.name


def _remedy(study: Study, followers: dict[SheetColumn, str | None]) -> str:
    for column, name in followers.items():
        if name is not None:
            table = f"[readings.columns]\n{entry(column, name, study.scope)}"
            return f"It follows the ignored column {column.heading!r}. If that is {name}, add to the study:\n\n{table}"
    found = f"It follows the ignored {' and '.join(repr(each.heading) for each in followers)}. " * bool(followers)
    return f'{found}Make the load a parameter, as in force = "=P", and say in [readings.columns] which column holds it'
