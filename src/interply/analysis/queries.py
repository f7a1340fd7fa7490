"""`query`: results as the rows of a table, selected, filtered and sorted piece by piece."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..results.files import check_writable, replacing
from ..study.errors import StudyError, printable
from ..study.quantities.columns import require_memory
from ..study.quantities.comparisons import Comparison, read_comparisons
from .scanning import regions
from .selection import Note, Results, find, heading, in_unit_of, is_text, opened, select


@dataclass(frozen=True)
class Query:
    results: xr.Dataset
    variables: list[str]
    conditions: list[tuple[Comparison, Any]]
    sort: str | None
    descending: bool

    @classmethod
    def of(
        cls,
        results: xr.Dataset,
        variables: Sequence[str],
        at: Mapping[str, Any],
        where: Sequence[str],
        sort: str | None,
        descending: bool,
        note: Note,
    ) -> "Query":
        results = select(results, at, note)
        conditions = [
            (each, _limit(results, each))
            for text in where
            for each in read_comparisons(text, "--where", "max_deflection < 4 mm")
        ]
        names = list(dict.fromkeys([*variables, *([sort] if sort else []), *(each.left for each, _ in conditions)]))
        if not variables:
            raise StudyError("variables", f"name at least one of {', '.join(map(str, results.data_vars))}")
        for name in names:
            find(results, name, "--sort" if name not in variables else "variables")
        return cls(results, names, conditions, sort, descending)

    @property
    def sizes(self) -> dict[str, int]:
        used = {dim for name in self.variables for dim in find(self.results, name, "").dims}
        order = [dim for variable in self.results.data_vars.values() for dim in variable.dims]
        return {str(dim): self.results.sizes[dim] for dim in dict.fromkeys([*order, *used]) if dim in used}

    def columns(self) -> dict[str, xr.Variable]:
        """The coordinates that tell the rows apart, and then the variables."""
        names = [
            name
            for dim in self.sizes
            for name in (dim, *(str(each) for each, coord in self.results.coords.items() if coord.dims == (dim,)))
        ]
        return {name: find(self.results, name, "") for name in [*names, *self.variables]}

    def pieces(self, top: int | None = None) -> Iterator[pd.DataFrame]:
        """The rows in order, at most `top` in all. Only a sort without `top` holds all of them."""
        if self.sort is not None:
            yield self._sorted(top)
            return
        for piece in self._scan(lambda read, kept: kept[:top]):
            yield piece
            if top is not None and (top := top - len(piece)) == 0:
                return

    def _scan(
        self, narrow: Callable[[Callable[[str, Any], np.ndarray], np.ndarray], np.ndarray]
    ) -> Iterator[pd.DataFrame]:
        columns, sizes = self.columns(), self.sizes
        headings = {name: heading(name, variable) for name, variable in columns.items()}
        yield pd.DataFrame(
            {
                headings[name]: np.empty(0, object if is_text(variable) else variable.dtype)
                for name, variable in columns.items()
            }
        )
        for region in regions(sizes):
            shape = {dim: part.stop - part.start for dim, part in region.items()}

            def read(name: str, rows: Any = None, region: Any = region, shape: Any = shape) -> np.ndarray:
                values = columns[name].isel(region, missing_dims="ignore").to_base_variable().set_dims(shape).values
                return np.ravel(values) if rows is None or not shape else values[np.unravel_index(rows, values.shape)]

            kept = np.ones(int(np.prod(list(shape.values()))), bool)
            for comparison, limit in self.conditions:
                kept &= comparison.holds(read(comparison.left), limit)
            if len(rows := narrow(read, np.flatnonzero(kept))):
                yield pd.DataFrame({headings[name]: read(name, rows) for name in columns})

    def _sorted(self, top: int | None) -> pd.DataFrame:
        name, variable = str(self.sort), find(self.results, str(self.sort), "--sort")

        def best(read: Callable[[str, Any], np.ndarray], rows: np.ndarray) -> np.ndarray:
            if top is None or len(rows) <= top or is_text(variable):
                return rows
            keys = read(name, rows) * (-1.0 if self.descending else 1.0)
            worst = np.partition(keys, top - 1)[top - 1]
            return rows[np.flatnonzero(~(keys > worst) if np.isnan(worst) else keys <= worst)]

        def ordered(frames: list[pd.DataFrame]) -> pd.DataFrame:
            joined = pd.concat(frames, ignore_index=True)
            return joined.sort_values(
                heading(name, variable), ascending=not self.descending, kind="stable", ignore_index=True
            )[:top]

        frames: list[pd.DataFrame] = []
        for piece in self._scan(best):
            frames = [*frames, piece] if top is None else [ordered([*frames, piece])]
            _require_room(frames)
        return ordered(frames)

    def table(self, top: int | None) -> pd.DataFrame:
        frames: list[pd.DataFrame] = []
        for piece in self.pieces(top):
            frames.append(piece)
            _require_room(frames)
        return pd.concat(frames, ignore_index=True)

    def write_csv(self, path: Path, top: int | None, source: Results) -> int:
        """Returns the number of rows."""
        rows = 0
        with (
            replacing(
                check_writable(path, (".csv", ".txt"), [None if isinstance(source, xr.Dataset) else source])
            ) as temporary,
            temporary.open("w", encoding="utf-8", newline="") as file,
        ):
            for number, piece in enumerate(self.pieces(top)):
                texts = {
                    name: piece[name].map(_as_text) for name in piece if not pd.api.types.is_numeric_dtype(piece[name])
                }
                piece.assign(**texts).to_csv(file, header=number == 0, index=False)
                rows += len(piece)
        return rows


def _require_room(frames: list[pd.DataFrame]) -> None:
    size = 16 * sum(frame.size for frame in frames)
    require_memory(size, "--top", "the rows so far", "take only the best with --top, or write them unsorted with --csv")


def _as_text(label: str) -> str:
    """Spreadsheets run a cell that starts with one of these as a formula, unless an apostrophe comes first."""
    return printable("'" + label if re.match(r"\s*[=+\-@]|[\t\r]", label) else label)


def _limit(results: xr.Dataset, comparison: Comparison) -> Any:
    name, _, raw = comparison
    variable = find(results, name, "--where")
    if "flag_meanings" in variable.attrs and raw in (meanings := variable.attrs["flag_meanings"].split()):
        return meanings.index(raw)
    if not is_text(variable):
        return in_unit_of(variable, raw, "--where")
    if not comparison.is_equality:
        raise StudyError("--where", f"{name} holds text, which can only be compared with == or !=")
    select(results, {name: raw.strip("\"'")}, print)
    return raw.strip("\"'")


def query(
    results: Results,
    variables: str | Sequence[str],
    *,
    at: Mapping[str, Any] | None = None,
    where: str | Sequence[str] = (),
    sort: str | None = None,
    descending: bool = False,
    top: int | None = None,
    csv: str | os.PathLike[str] | None = None,
) -> pd.DataFrame | None:
    """Results as a table, with units in its headings. A file is read in pieces, and may exceed the memory.

    Args:
        results: a Dataset from `run`, or the path of one.
        variables: the name of a result, or several.
        at: values to select by, as in {"K": "5 N/mm^3"}. Taking the nearest gives a warning.
        where: a condition such as "max_deflection < 4 mm", or several.
        sort, descending: the name to sort by, and whether the largest comes first.
        top: the number of rows to keep.
        csv: a file to stream the rows to, in which case nothing is returned.

    >>> results = xr.Dataset({"max_slip": ("K", [0.9, 0.2], {"units": "mm"})}, {"K": [1, 10]})
    >>> ip.query(results, "max_slip", where="max_slip < 500 um").K.tolist()
    [10]
    """
    if top is not None and top < 1:
        raise StudyError("top", "must be 1 or more")
    names, conditions = ([each] if isinstance(each, str) else each for each in (variables, where))
    with opened(results) as dataset:
        asked = Query.of(
            dataset, names, at or {}, conditions, sort, descending, lambda note: warnings.warn(note, stacklevel=5)
        )
        if csv is None:
            return asked.table(top)
        asked.write_csv(Path(csv), top, results)
        return None
