"""`query`: results as the rows of a table, selected, filtered and sorted piece by piece."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..results.files import check_writable, replacing
from ..study.errors import StudyError, printable, shorten
from ..study.quantities.columns import require_memory
from ..study.quantities.comparisons import Comparison, read_comparisons
from . import scanning
from .envelopes import Envelope
from .formulas import Filter, is_plain
from .pareto import undominated
from .scanning import regions
from .selection import Note, Results, find, flag_names, heading, in_unit_of, is_text, opened, select, written
from .stored import missed_peaks, own_dimensions
from .wording import case_words

MOST_LINES = 10_000
Reader = Callable[[str, Any], np.ndarray]
# Programs rely on getting these flags as numbers.
_NUMBERED = ("status", "critical_mode", "governing_condition")


@dataclass(frozen=True)
class Request:
    """The arguments of `query`."""

    variables: Sequence[str]
    at: Mapping[str, Any]
    where: Sequence[str]
    sort: str | None
    descending: bool
    max_over: Sequence[str]
    min_over: Sequence[str]
    pareto: Sequence[str]
    # Whether it is for people: all flags as names, and an envelope with the case that gave it.
    explain: bool = False


class Query:
    def __init__(self, results: xr.Dataset, asked: Request, note: Note) -> None:
        if not asked.variables:
            raise StudyError("variables", f"name at least one of {', '.join(map(str, results.data_vars))}")
        self.request = asked
        self.sort, self.descending, self.objectives = asked.sort, asked.descending, _objectives(asked.pareto)
        results = select(results, asked.at, note)
        over = Envelope.of(results, asked.max_over, asked.min_over).dims
        results = _for_objectives(results, self.objectives, over, note)
        comparisons = [each for text in asked.where for each in read_comparisons(text, "--where", "max_slip < 1 mm")]
        self.results, self.filters = _filtered(results, comparisons, over)
        self.envelope = Envelope.of(self.results, asked.max_over, asked.min_over)
        self.arrays = {name: find(self.results, name, "variables") for name in asked.variables}
        self.arrays |= {name: find(self.results, name, "--sort") for name in filter(None, [self.sort])}
        self.arrays |= {name: find(self.results, name, "--pareto") for name in self.objectives}
        for each in self.filters:
            self.arrays |= each.inputs
        for name in (each for each in self.arrays if "station" in over and each in results.data_vars):
            if warning := missed_peaks(self.results, name):
                note(warning)
        for name, variable in self.arrays.items():
            is_label = name.partition("[")[0] not in results.data_vars or "flag_meanings" in variable.attrs
            if is_label and name != "status" and (dims := set(over).intersection(variable.dims)):
                advice = "leave it out, or put the formula in [output.derived] and take the envelope of that"
                raise StudyError(name, f"varies along {min(dims)}, and has no envelope; {advice}")

    @property
    def sizes(self) -> dict[str, int]:
        used = {dim for variable in self.arrays.values() for dim in variable.dims} - set(self.envelope.dims)
        order = [dim for variable in self.results.data_vars.values() for dim in variable.dims]
        return {str(dim): self.results.sizes[dim] for dim in dict.fromkeys([*order, *used]) if dim in used}

    def columns(self) -> dict[str, xr.Variable]:
        """The coordinates that tell the rows apart, and then the variables."""
        coords = {str(name): each for name, each in self.results.coords.items()}
        names = [
            name for dim in self.sizes for name in (dim, *(name for name in coords if coords[name].dims == (dim,)))
        ]
        return {name: find(self.results, name, "") for name in names} | self.arrays

    def pieces(self, top: int | None = None) -> Iterator[pd.DataFrame]:
        """The rows in order, at most `top` in all. Only a sort without `top` holds all of them."""
        flags = {
            heading(name, variable): names
            for name, variable in self.arrays.items()
            if (names := flag_names(variable)) and (self.request.explain or name not in _NUMBERED)
        }
        for piece in self._in_order(top):
            yield piece.assign(
                **{name: piece[name].map(names).astype(object).fillna("") for name, names in flags.items()}
            )

    def _in_order(self, top: int | None) -> Iterator[pd.DataFrame]:
        if self.objectives:
            yield self._ordered([self._front()], self.sort or next(iter(self.objectives)), top)
            return
        if self.sort is not None:
            yield self._sorted(self.sort, top)
            return
        for piece in self._scan(lambda read, kept: kept[:top]):
            yield piece
            if top is not None and (top := top - len(piece)) == 0:
                return

    def _scan(self, narrow: Callable[[Reader, np.ndarray], np.ndarray]) -> Iterator[pd.DataFrame]:
        columns, sizes = self.columns(), self.sizes
        headings = {name: heading(name, variable) for name, variable in columns.items()}
        sources = [
            name
            for name in self.request.variables
            if self.request.explain and name != "status" and set(self.envelope.dims) & set(columns[name].dims)
        ]
        yield pd.DataFrame(
            {
                headings[name]: np.empty(0, object if is_text(variable) else variable.dtype)
                for name, variable in columns.items()
            }
            | {f"{name} from": np.empty(0, object) for name in sources}
        )
        # An envelope reads many values for each row, in runs that should be long.
        over = prod(self.results.sizes[dim] for dim in self.envelope.dims)
        for region in regions(sizes, max(1, scanning.PIECE // max(1, min(over, 4096)))):
            shape, held = {dim: part.stop - part.start for dim, part in region.items()}, dict[str, np.ndarray]()

            def read(
                name: str, rows: Any = None, region: Any = region, shape: Any = shape, held: Any = held
            ) -> np.ndarray:
                if name not in held:
                    held[name] = self.envelope.read(columns[name], region).set_dims(shape).values
                values: np.ndarray = held[name]
                return np.ravel(values) if rows is None or not shape else values[np.unravel_index(rows, values.shape)]

            kept = np.ones(prod(shape.values()), bool)
            for each in self.filters:
                kept &= each.holds(read)
            if len(rows := narrow(read, np.flatnonzero(kept))):
                table = {headings[name]: read(name, rows) for name in columns}
                yield pd.DataFrame(
                    table | {f"{name} from": self._source(columns[name], region, shape, rows) for name in sources}
                )

    def _source(
        self, variable: xr.Variable, region: Mapping[str, slice], shape: Mapping[str, int], rows: np.ndarray
    ) -> np.ndarray:
        """The case that gave each row of an envelope, in words."""
        sizes = {dim: size for dim, size in variable.sizes.items() if dim in self.envelope.dims}
        places = self.envelope.places(variable, region).set_dims(shape).values.ravel()[rows]
        distinct, which = np.unique(places, return_inverse=True)
        view = [
            zip(sizes, np.unravel_index(each, tuple(sizes.values())), strict=True) if each >= 0 else ()
            for each in distinct
        ]
        return np.array(
            [", ".join(case_words(self.results, str(dim), int(at)) for dim, at in each) for each in view], object
        )[which]

    def _ordered(self, frames: list[pd.DataFrame], name: str, top: int | None) -> pd.DataFrame:
        descending = self.descending or (self.sort is None and self.objectives[name] < 0)
        return pd.concat(frames, ignore_index=True).sort_values(
            heading(name, self.arrays[name]), ascending=not descending, kind="stable", ignore_index=True
        )[:top]

    def _sorted(self, name: str, top: int | None) -> pd.DataFrame:
        def best(read: Reader, rows: np.ndarray) -> np.ndarray:
            if top is None or len(rows) <= top or is_text(self.arrays[name]):
                return rows
            keys = read(name, rows) * (-1.0 if self.descending else 1.0)
            worst = np.partition(keys, top - 1)[top - 1]
            return rows[np.flatnonzero(~(keys > worst) if np.isnan(worst) else keys <= worst)]

        frames: list[pd.DataFrame] = []
        for piece in self._scan(best):
            frames = [*frames, piece] if top is None else [self._ordered([*frames, piece], name, top)]
            _require_room(frames)
        return self._ordered(frames, name, top)

    def _front(self) -> pd.DataFrame:
        def best(column: Callable[[str], Any]) -> np.ndarray:
            return undominated(np.array([sign * column(name) for name, sign in self.objectives.items()], float))

        pieces = self._scan(lambda read, rows: rows[best(lambda name: read(name, rows))])
        front = next(pieces)
        for piece in pieces:
            front = pd.concat([front, piece], ignore_index=True)
            if len(front) > len(piece):
                front = front.iloc[best(lambda name, front=front: front[heading(name, self.arrays[name])])]  # type: ignore[misc]
            _require_room([front])
        return front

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

    def write_xlsx(self, path: Path, top: int | None, source: Results) -> int:
        """Returns the number of rows."""
        from .workbook import MOST_ROWS, write_workbook

        target = check_writable(path, (".xlsx",), [None if isinstance(source, xr.Dataset) else source])
        advice = "narrow it with --at, --where or --top, or write it with --csv"
        too_long = StudyError("--xlsx", f"the table has more than the {MOST_ROWS:,} rows that a sheet holds; {advice}")
        most = min(top or MOST_ROWS + 1, MOST_ROWS + 1)
        if not self.filters and not self.objectives and min(prod(self.sizes.values()), most) > MOST_ROWS:
            raise too_long
        frames = list(self.pieces(most))
        if (rows := sum(map(len, frames))) > MOST_ROWS:
            raise too_long
        with replacing(target) as temporary:
            write_workbook(temporary, frames, self._about(source, top))
        return rows

    def _about(self, source: Results, top: int | None) -> Iterator[tuple[str, Any]]:
        """Where a table came from."""
        attrs = self.results.attrs
        yield from [("results", Path(source).name)] if not isinstance(source, xr.Dataset) else []
        yield from ((name, attrs[name]) for name in ("title", "source") if name in attrs)
        for option, given in (asdict(self.request) | {"top": top, "explain": None}).items():
            items = [f"{name} = {value}" for name, value in given.items()] if isinstance(given, Mapping) else given
            yield from ((option, str(each)) for each in (items if isinstance(items, list | tuple) else [items]) if each)
        for name, coord in self.results.coords.items():
            yield from [("constant", f"{name} = {written(coord.values, coord.variable)}")] if not coord.ndim else []
        for name, each in (("warning", "warnings"), ("study", "study")):
            yield from ((name, line) for line in str(attrs.get(each, "")).splitlines()[:MOST_LINES])


def _require_room(frames: list[pd.DataFrame]) -> None:
    size = 16 * sum(frame.size for frame in frames)
    require_memory(size, "--top", "the rows so far", "take only the best with --top, or write them unsorted with --csv")


def _as_text(label: str) -> str:
    """Spreadsheets run a cell that starts with one of these as a formula, unless an apostrophe comes first."""
    return printable("'" + label if re.match(r"\s*[=+\-@]|[\t\r]", label) else label)


def _objectives(texts: Sequence[str]) -> dict[str, int]:
    """The sign that makes each a cost."""
    signs = {}
    for text in texts:
        if not (match := re.fullmatch(r"\s*(min|max)\s*:\s*(\w+)\s*", str(text))) or match[2] in signs:
            raise StudyError("--pareto", f"{shorten(text)} must be min:NAME or max:NAME, once for each name")
        signs[match[2]] = 1 if match[1] == "min" else -1
    return signs


def _for_objectives(results: xr.Dataset, objectives: Mapping[str, int], over: Sequence[str], note: Note) -> xr.Dataset:
    """A design is compared as a whole, and never one mode or layer of it with another."""
    for name in objectives:
        variable = find(results, name, "--pareto")
        if is_text(variable):
            raise StudyError("--pareto", f"{name} holds text, which has no best value")
        for dim in own_dimensions(results, variable):
            if dim in over or variable.sizes[dim] == 1:
                continue
            if dim != "mode":
                raise StudyError("--pareto", f"{name} has a value for each {dim}; add --max-over {dim}, or --at")
            note(f"{name}: comparing the first mode; choose another with --at")
            results = results.isel(mode=[0])
    return results


def _filtered(
    results: xr.Dataset, comparisons: list[Comparison], over: Sequence[str]
) -> tuple[xr.Dataset, list[Filter]]:
    """A condition on an axis of the envelope alone chooses what the envelope is taken of."""
    rest = []
    for comparison in comparisons:
        each = _filter(results, comparison)
        dims = {dim for variable in each.inputs.values() for dim in variable.dims}
        if len(dims) == 1 and dims <= set(over) and all(name not in results.data_vars for name in each.inputs):
            if not (kept := each.holds(lambda name, each=each: each.inputs[name].values)).any():  # type: ignore[misc]
                raise StudyError("--where", f"{shorten(str(comparison))} leaves nothing to take the envelope of")
            results = results.isel({dims.pop(): np.flatnonzero(kept)})
        else:
            rest.append(comparison)
    return results, [_filter(results, each) for each in rest]


def _filter(results: xr.Dataset, comparison: Comparison) -> Filter:
    name, _, raw = comparison
    if name not in results.variables and name not in results.sizes:
        return Filter(results, comparison)
    variable = find(results, name, "--where")
    flags = flag_names(variable)
    for names in (list(flags.values()), variable.attrs.get("flag_meanings", "").split()):
        if raw.strip("\"'") in names:
            return Filter(results, comparison, list(flags)[names.index(raw.strip("\"'"))])
    if not is_text(variable):
        return Filter(results, comparison, in_unit_of(variable, raw, "--where") if is_plain(raw, variable) else None)
    if not comparison.is_equality:
        raise StudyError("--where", f"{name} holds text, which can only be compared with == or !=")
    select(results, {name: raw.strip("\"'")}, print)
    return Filter(results, comparison, raw.strip("\"'"))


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
    max_over: str | Sequence[str] = (),
    min_over: str | Sequence[str] = (),
    pareto: str | Sequence[str] = (),
    explain: bool = False,
    xlsx: str | os.PathLike[str] | None = None,
) -> pd.DataFrame | None:
    """Results as a table, with units in its headings. A file is read in pieces, and may exceed the memory.

    Args:
        results: a Dataset from `run`, or the path of one.
        variables: the name of a result, or several.
        at: values to select by, as in {"K": "5 N/mm^3"}. Taking the nearest gives a warning.
        where: a condition such as "max_deflection < L / 300", or several.
        sort, descending: the name to sort by, and whether the largest comes first.
        top: the number of rows to keep.
        csv, xlsx: a file to write the rows to, in which case nothing is returned.
        max_over, min_over: axes, such as load cases, over which each result's largest or least value is taken
            before the conditions are.
        pareto: objectives, as in ["min:mass", "max:natural_frequency"]. Only rows that no other beats are kept.
        explain: as the command does, give `status`, `critical_mode` and `governing_condition` as names like other
            flags, and add to each envelope a column that says which case gave its value.

    Examples:
        >>> results = xr.Dataset({"max_slip": ("K", [0.9, 0.2], {"units": "mm"})}, {"K": [1, 10]})
        >>> ip.query(results, "max_slip", where="max_slip < 500 um").K.tolist()
        [10]
    """
    if top is not None and top < 1:
        raise StudyError("top", "must be 1 or more")
    names, conditions, *more = (
        [each] if isinstance(each, str) else each for each in (variables, where, max_over, min_over, pareto)
    )
    with opened(results) as dataset:
        request = Request(names, at or {}, conditions, sort, descending, more[0], more[1], more[2], explain)
        asked = Query(dataset, request, lambda note: warnings.warn(note, stacklevel=5))
        if csv is None and xlsx is None:
            return asked.table(top)
        if xlsx is not None:
            asked.write_xlsx(Path(xlsx), top, results)
        if csv is not None:
            asked.write_csv(Path(csv), top, results)
        return None
