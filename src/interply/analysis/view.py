"""The part of a variable that a picture or a ranking shows. Axes that it has no room for are fixed, with a note."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..study.errors import StudyError, printable, suggest
from .formulas import limit_of
from .selection import Note, find, is_text, middle_of, select
from .stored import COUNTED, NAMED, own_dimensions, with_layer_legend
from .wording import label, value_words

MOST_CURVES = 8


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
                self.fix(dim, middle_of(size), "the middle one")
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


def view_of(results: xr.Dataset, variable: str, at: Mapping[str, Any], note: Note, limits: Sequence[Any] = ()) -> View:
    if variable not in results.data_vars:
        raise StudyError(
            "variable", f"{variable!r} is not in the results; {suggest(variable, map(str, results.data_vars))}"
        )
    view = View(select(with_layer_legend(results), at, note), variable, list(at), note, limits)
    if 0 in view.sizes.values():
        raise StudyError("variable", f"{variable} is empty, since a single layer has no interface")
    return view


def one_entry(view: View) -> None:
    """Fixes each own dimension where the result is largest, in the middle case. Of the modes it takes the first."""
    own = [dim for dim in own_dimensions(view.results, view.variable) if dim in view.sizes]
    if "mode" in own:
        view.fix(own.pop(own.index("mode")), 0, "the first")
    middle = view.variable.isel({dim: middle_of(size) for dim, size in view.variable.sizes.items() if dim not in own})
    sizes = np.abs(np.nan_to_num(middle.values))
    for dim, place in zip(middle.dims, np.unravel_index(sizes.argmax(), sizes.shape), strict=True):
        view.fix(str(dim), int(place), "where it is largest")
