"""A long record computed at few rows. The rest are equal to these, or lie on cubics between them.

That is exact for a linear beam under a rising load, and `fitting` checks it for any other.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..study.study import Study
from .readings import Readings

FEW_ROWS, MOST_ANCHORS = 512, 4096


class Anchors(NamedTuple):
    # The row that each anchor copies, but for the parameter that is interpolated along.
    rows: np.ndarray
    readings: Readings
    # From the anchors' readings to all of them.
    weights: sparse.csr_array
    along: str | None


def alike(columns: list[np.ndarray], count: int) -> np.ndarray:
    """A number for each row, the same for rows that agree in all the columns."""
    codes = np.zeros(count, int)
    for column in columns:
        if (column != column[0]).any():
            own, distinct = pd.factorize(column, use_na_sentinel=False)
            codes = pd.factorize(codes * len(distinct) + own)[0] if codes.any() else own
    return codes


def settings_of(readings: Readings, names: list[str]) -> list[np.ndarray]:
    """The columns that tell one row's predictions from another's."""
    gauges = [np.where(np.isnan(each.values), -1, each.gauges) for each in readings.series.values()]
    places = [np.nan_to_num(each, nan=-1) for each in readings.places.values()]
    return [*gauges, *places, *(readings.parameters[name].values for name in names)]


def find_anchors(study: Study, readings: Readings, nodes: int) -> Anchors | None:
    """With that many nodes on each curve. None if they would not be much fewer than the rows."""
    count = len(readings.origins)
    if count <= FEW_ROWS:
        return None
    names = [name for name in readings.parameters if name in study.used_parameters]
    smooth = [
        name for name in names if name not in study.structural and np.isfinite(readings.parameters[name].values).all()
    ]
    along = max(smooth, key=lambda name: len(set(readings.parameters[name].values[:: count // FEW_ROWS])), default=None)
    curves = alike(settings_of(readings, [name for name in names if name != along]), count)
    most = min(count // 2, MOST_ANCHORS)
    if curves.max() >= most:
        return None
    x = np.zeros(count) if along is None else readings.parameters[along].values
    order = np.argsort(curves, kind="stable")
    sources, values, columns, weights = [], [], np.empty((count, 4), np.int32), np.empty((count, 4))
    total, interpolates = 0, False
    for members in np.split(order, np.flatnonzero(np.diff(curves[order])) + 1):
        at, index, weights[members] = _nodes(x[members], nodes)
        columns[members], total = total + index, total + len(at)
        interpolates = interpolates or weights[members, 1].any()
        sources.append(np.full(len(at), members[0]))
        values.append(at)
    if total > most:
        return None
    rows = np.concatenate(sources)
    anchored = readings.take(rows)
    if along is not None:
        anchored.parameters[along] = replace(anchored.parameters[along], values=np.concatenate(values))
    # Each variable has readings of its own, in the rows that hold it.
    indices, start = [], 0
    for each, own in zip(readings.series.values(), anchored.series.values(), strict=True):
        indices.append((start + np.cumsum(~np.isnan(own.values)) - 1)[columns[each.rows]])
        start += len(own.rows)
    entries = weights[readings.rows].ravel(), np.concatenate(indices).ravel(), 4 * np.arange(len(readings.rows) + 1)
    return Anchors(
        rows, anchored, sparse.csr_array(entries, shape=(len(readings.rows), start)), along if interpolates else None
    )


def _nodes(x: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes, and for each x four of them with their weights."""
    if len(set(x[:: max(1, len(x) // (4 * most))])) <= most and len((exact := pd.factorize(x))[1]) <= most:
        return exact[1], np.repeat(exact[0][:, None], 4, axis=1), np.tile([1.0, 0, 0, 0], (len(x), 1))
    position = (x - x.min()) * ((most - 1) / np.ptp(x))
    first = np.clip(position.astype(int) - 1, 0, most - 4)
    a = position - first
    b, c, d = a - 1, a - 2, a - 3
    lagrange = np.stack([b * c * d / -6, a * c * d / 2, a * b * d / -2, a * b * c / 6], axis=1)
    return np.linspace(x.min(), x.max(), most), first[:, None] + np.arange(4), lagrange
