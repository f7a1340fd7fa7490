"""The part of a variable that a picture shows, and the axes on which it is shown."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...results.files import check_writable, replacing
from ...study.errors import StudyError, printable
from ..formulas import limit_of
from ..selection import Note, find, is_logarithmic, is_text
from ..stored import COUNTED, NAMED, own_dimensions
from ..wording import duration_ticks, duration_words, label, seconds_in, value_words

MOST_CURVES = 8
IMAGE_SUFFIXES = (".png", ".pdf", ".svg")


def new_figure(height: float = 4.4) -> Figure:
    """Without pyplot, so that no window or backend is needed."""
    return Figure(figsize=(7.2, height), layout="constrained")


def save(figure: Figure, out: Path) -> None:
    with replacing(check_writable(out, IMAGE_SUFFIXES)) as temporary:
        figure.savefig(temporary, format=out.suffix[1:].lower(), dpi=130)


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


@dataclass
class View:
    results: xr.Dataset
    name: str
    # The coordinates that were fixed, for the title.
    fixed: list[str]
    note: Note
    limits: Sequence[Any] = ()

    @property
    def variable(self) -> xr.Variable:
        return self.results.variables[self.name]

    @property
    def sizes(self) -> dict[str, int]:
        return {str(dim): size for dim, size in self.variable.sizes.items() if size != 1}

    def is_counted(self, dim: str) -> bool:
        """An axis may have such a name too, as `load` often has."""
        return dim in COUNTED and dim in own_dimensions(self.results, self.variable)

    def coordinate(self, name: str) -> xr.Variable:
        return find(self.results, name, "--x")

    def columns(self, dim: str) -> list[str]:
        """The parameters of a table or a sample; none for an axis of its own."""
        own = dim in self.results.coords and (self.is_counted(dim) or self.results[dim].dtype.kind != "i")
        along = {
            str(name): coord for name, coord in self.results.coords.items() if coord.dims == (dim,) and name != dim
        }
        return [] if own else sorted(along, key=lambda name: along[name].attrs.get("role") == "label")

    def numeric_axes(self) -> list[str]:
        """Longest first."""
        dims = [
            dim
            for dim in self.sizes
            if not self.is_counted(dim) and not self.columns(dim) and not is_text(self.coordinate(dim))
        ]
        return sorted(dims, key=lambda dim: -self.sizes[dim])

    def fix(self, dim: str, position: int, why: str) -> None:
        if dim not in self.results.coords:
            self.results = self.results.assign_coords({dim: np.arange(self.results.sizes[dim])})
        self.results = self.results.isel({dim: position})
        self.fixed.append(dim)
        self.note(f"showing {self.describe(dim)}, {why}; choose another with --at")

    def keep(self, most: dict[str, int]) -> None:
        """Keep these dimensions, thinned evenly to those lengths, and fix the others in their middle."""
        own = own_dimensions(self.results, self.variable)
        for dim, size in sorted(self.sizes.items(), key=lambda item: item[0] in NAMED and item[0] in own):
            if dim not in most and dim in NAMED and dim in own:
                self.fix_at_peak(dim)
            elif dim not in most:
                self.fix(dim, (size - 1) // 2, "the middle one")
            elif size > most[dim]:
                self.results = self.results.isel({dim: np.linspace(0, size - 1, most[dim]).round().astype(int)})

    def fix_at_peak(self, dim: str) -> None:
        sizes = np.abs(np.nan_to_num(self.values(dim, *(each for each in self.sizes if each != dim))))
        self.fix(dim, int(sizes.reshape(len(sizes), -1).max(axis=1).argmax()), "where it is largest")

    def values(self, *dims: str) -> np.ndarray:
        return np.asarray(
            self.variable.squeeze([dim for dim in self.variable.dims if dim not in dims]).transpose(*dims).values
        )

    def describe(self, name: str, position: Any = ...) -> str:
        coordinate = self.coordinate(name)
        value = np.ravel(coordinate.values[position])[0]
        if name == "tip":
            joint, side = (
                np.ravel(self.coordinate(each).values[position])[0] for each in ("tip_interface", "tip_side")
            )
            return f"tip {value} (interface {joint}, {side})"
        if name in ("combination", "check") and is_text(coordinate):
            return printable(str(value))
        if name in self.results.sizes and (columns := self.columns(name)):
            # A row of a table is known by its text, or by its few values.
            telling = [each for each in columns if is_text(self.coordinate(each))][:1] or columns
            rows = set(zip(*(self.coordinate(each).values for each in telling), strict=True))
            if len(telling) <= 3 and len(rows) == self.results.sizes[name]:
                return ", ".join(self.describe(each, position) for each in telling)
        return f"{name} = {value_words(value, coordinate)}"

    def label(self, name: str) -> str:
        return literal(label(self.results, name))

    def limit_values(self, *dims: str) -> list[tuple[str, np.ndarray]]:
        """Each limit's text, and its values laid out as `values` are."""
        found = []
        for raw in self.limits:
            limit = limit_of(self.results, self.name, raw, "--limit")
            if others := [dim for dim, size in limit.sizes.items() if dim not in dims and size > 1]:
                raise StudyError("--limit", f"varies along {others[0]}, which the picture does not show; use --at")
            limit = limit.squeeze([dim for dim in limit.dims if dim not in dims])
            spread = limit.set_dims({dim: self.results.sizes[dim] for dim in dims})
            found.append((literal(f"limit: {str(raw).lstrip('= ')}"), spread.values))
        return found

    def title(self) -> str:
        lines = [self.results.attrs.get("title", ""), ", ".join(self.describe(name) for name in self.fixed)]
        wrapped = (part for line in lines for part in textwrap.wrap(printable(line), 80, max_lines=4))
        return "\n".join(map(literal, wrapped))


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
