"""Figures, and the placing of values on their axes."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...results.files import check_writable, replacing
from ..selection import is_logarithmic, is_text
from ..view import literal
from ..wording import duration_ticks, duration_words, seconds_in

IMAGE_SUFFIXES = (".png", ".pdf", ".svg")


def new_figure(height: float = 4.4) -> Figure:
    """Without pyplot, so that no window or backend is needed."""
    return Figure(figsize=(7.2, height), layout="constrained")


def save(figure: Figure, out: Path) -> None:
    with replacing(check_writable(out, IMAGE_SUFFIXES)) as temporary:
        figure.savefig(temporary, format=out.suffix[1:].lower(), dpi=130)


class Scale:
    """Places values on an axis. Text, inf, and 0 on a logarithmic axis get places of their own."""

    def __init__(self, coordinate: xr.Variable) -> None:
        values = coordinate.values
        self.logarithmic, self.text = is_logarithmic(coordinate), is_text(coordinate)
        self.named: dict[float, str] = {}
        self.seconds = seconds_in(coordinate)
        if self.text:
            labels = list(dict.fromkeys(map(str, values)))
            self.places, self.apart = (
                np.array([labels.index(str(value)) for value in values], float),
                np.ones(len(values), bool),
            )
            self.named = dict(enumerate(map(literal, labels)))
            return
        self.apart = np.isinf(values) | ((values == 0) & self.logarithmic)
        inner = values[~self.apart]
        self.low: float = inner.min() if len(inner) else 0.0
        self.high: float = inner.max() if len(inner) else 0.0
        if self.logarithmic:
            gap = max(10**0.3, (self.high / self.low) ** 0.1)
            left, right = self.low / gap, self.high * gap
        else:
            left, right = self.low, self.high + 0.15 * ((self.high - self.low) or 1.0)
        self.places = np.where(self.apart, np.where(values == 0, left, right), values)
        self.named = {place: "0" if place == left else "∞" for place in set(self.places[self.apart])}

    def apply(self, axes: Any, direction: str) -> None:
        axis = getattr(axes, f"{direction}axis")
        if self.logarithmic:
            getattr(axes, f"set_{direction}scale")("log")
        if not self.named and not self.seconds:
            return
        ticks = {} if self.text else self._durations(self.seconds) if self.seconds else self._numbers(axis)
        axis.set_ticks([*ticks, *self.named], [*ticks.values(), *self.named.values()])
        axis.set_ticks([], minor=True)

    def _numbers(self, axis: Any) -> dict[float, str]:
        ticks = [
            tick for tick in axis.get_major_locator().tick_values(self.low, self.high) if self.low <= tick <= self.high
        ]
        return {tick: rf"$10^{{{np.log10(tick):.0f}}}$" if self.logarithmic else f"{tick:g}" for tick in ticks}

    def _durations(self, seconds: float) -> dict[float, str]:
        ticks = duration_ticks(self.low * seconds, self.high * seconds, self.logarithmic)
        return {tick / seconds: duration_words(tick) for tick in ticks}
