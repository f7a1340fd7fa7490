"""Choosing part of a result by value, with units."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..results.files import NETCDF_SUFFIXES
from ..results.opening import open_results, with_choices_as_flags
from ..study.errors import StudyError, printable, shorten, suggest
from ..study.quantities.units import (
    BARE,
    DIMENSIONS,
    NUMBER,
    ZEROS,
    as_real,
    convert,
    mismatch,
    needs_no_unit,
    parse_label,
    parse_quantity,
)

POSITIONS = ("station", "lateral_station")
Results = xr.Dataset | str | os.PathLike[str]
Note = Callable[[str], None]


def is_results(source: object) -> bool:
    """And not a study."""
    is_path = isinstance(source, str | os.PathLike)
    return isinstance(source, xr.Dataset) or (
        is_path and Path(str(source)).suffix.lower() in (*NETCDF_SUFFIXES, ".zarr")
    )


@contextmanager
def opened(results: Results) -> Iterator[xr.Dataset]:
    if isinstance(results, xr.Dataset):
        yield with_choices_as_flags(results)
        return
    with open_results(results) as dataset:
        try:
            yield dataset
        except StudyError as error:
            raise error.in_file(os.fspath(results)) from None


def find(results: xr.Dataset, name: str, key: str) -> xr.Variable:
    """A result or a coordinate. The rows of a table count from 0."""
    if name in results.variables:
        return results.variables[name]
    if name in results.sizes:
        return xr.Variable(name, np.arange(results.sizes[name]))
    raise StudyError(key, f"{shorten(name)} is not in the results; {suggest(name, map(str, results.variables))}")


def middle_of(size: int) -> int:
    """The position along an axis that stands for all of it, where none is chosen."""
    return (size - 1) // 2


def is_text(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "OUST"


def flag_names(variable: xr.Variable) -> dict[float, str]:
    """What each of a flag's numbers stands for. Empty for any other variable."""
    attrs = variable.attrs
    if "flag_meanings" not in attrs:
        return {}
    names = json.loads(attrs["flag_names"]) if "flag_names" in attrs else attrs["flag_meanings"].split()
    return dict(zip(np.ravel(attrs["flag_values"]).tolist(), names, strict=True))


def unit_of(variable: xr.Variable) -> str:
    """Empty for a plain number."""
    return "" if (unit := variable.attrs.get("units", "1")) == "1" else unit


def heading(name: str, variable: xr.Variable) -> str:
    return f"{name} [{unit_of(variable)}]" if unit_of(variable) else name


def written(value: Any, variable: xr.Variable) -> str:
    return printable(str(value)) if is_text(variable) else f"{float(value):.6g} {unit_of(variable)}".strip()


def is_real_temperature(variable: xr.Variable) -> bool:
    return variable.attrs.get("units") in ZEROS or "on_scale" in variable.attrs.get("units_metadata", "")


def in_unit_of(variable: xr.Variable, raw: Any, key: str) -> float:
    """A value as a number in a variable's unit. A bare number is in that unit already."""
    number, unit = parse_quantity(raw, key)
    if unit is None or (needs_no_unit(number) and not is_real_temperature(variable)):
        return number
    if "units" not in variable.attrs and unit.dimension != NUMBER:
        raise StudyError(key, f"{shorten(raw)} has a unit, but these results have none; write a bare number")
    own = parse_label(variable.attrs["units"], key) if "units" in variable.attrs else BARE
    if unit.dimension != own.dimension:
        raise StudyError(key, f"{shorten(raw)} {mismatch(unit, own.dimension, f' ({own.label})')}")
    return convert(number, unit, as_real(own) if is_real_temperature(variable) else own)


def is_logarithmic(variable: xr.Variable) -> bool:
    """Declared so, or spread over decades with most of its values near the low end."""
    if is_text(variable):
        return False
    values = np.ravel(variable.values)
    positive = values[(values > 0) & np.isfinite(values)]
    if len(positive) < 2 or (values < 0).any() or positive.max() < 9 * positive.min():
        return False
    return variable.attrs.get("scale") == "log" or (
        positive.max() >= 99 * positive.min() and np.median(positive) < positive.max() / 5
    )


def _nearest(variable: xr.Variable, wanted: float) -> float:
    values = np.ravel(variable.values)
    values = values[values == values]
    if (values == wanted).any() or np.isinf(wanted) or np.isinf(values).all():
        return wanted if wanted in values else values.max() if wanted > 0 else values.min()
    with np.errstate(divide="ignore"):
        distance = (
            np.abs(np.log(values / wanted)) if wanted > 0 and is_logarithmic(variable) else np.abs(values - wanted)
        )
    return float(values[np.nanargmin(distance)])


def _as_fraction(results: xr.Dataset, name: str, raw: Any, key: str) -> float | None:
    """A station that is given as a length, where the results have fractions of the span or the width."""
    from .stored import length_of_beam

    number, unit = parse_quantity(raw, key)
    is_length = unit is not None and unit.dimension == DIMENSIONS["length"][0]
    if unit is None or not is_length or results[name].attrs.get("units") != "1":
        return None
    if "fraction" not in results[name].attrs.get("long_name", ""):
        return None
    return number * unit.factor / length_of_beam(results, key, across=name != "station")


def select(results: xr.Dataset, at: Mapping[str, Any], note: Note) -> xr.Dataset:
    """The part at those values, or at the nearest ones, which `note` is told of. Nothing is read but coordinates."""
    # The span may follow from the other selections.
    for name, raw in sorted(at.items(), key=lambda item: item[0] in POSITIONS):
        key, variable = f"--at {name}", find(results, name, "--at")
        if name in results.data_vars or variable.ndim > 1:
            raise StudyError(key, "is a result, not a parameter; filter on it with --where")
        values = variable.values
        if is_text(variable):
            options = list(dict.fromkeys(map(str, np.ravel(values))))
            chosen: Any = raw if raw in options else str(raw).strip()
            if chosen not in options:
                raise StudyError(key, f"{shorten(raw)} is not among its values; {suggest(chosen, options)}")
        else:
            wanted = _as_fraction(results, name, raw, key) if name in POSITIONS else None
            wanted = in_unit_of(variable, raw, key) if wanted is None else wanted
            chosen = _nearest(variable, wanted)
            if not np.isclose(chosen, wanted, rtol=1e-9, atol=0):
                if variable.dtype.kind == "i":
                    raise StudyError(key, f"must be a whole number from {values.min()} to {values.max()}")
                outside = ", which is outside of the values computed" * (
                    not np.nanmin(values) < wanted < np.nanmax(values)
                )
                outside += f"; list it in output.{name}s to have it computed" * (name in POSITIONS)
                note(
                    f"{name}: took the nearest value, {written(chosen, variable)}, "
                    f"for {written(wanted, variable)}{outside}"
                )
        if variable.ndim:
            (dim,), positions = variable.dims, np.flatnonzero(values == chosen)
            if dim not in results.coords:
                results = results.assign_coords({dim: np.arange(results.sizes[dim])})
            results = results.isel({dim: positions[0] if len(positions) == 1 else positions})
    return results
