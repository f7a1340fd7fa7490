"""The numbers and words of the page, thinned until they fit."""

import base64
import json
from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ...mechanics.inputs.status import MEANINGS
from ...study.errors import StudyError, printable
from ..profiles import through_levels
from ..scanning import thinned
from ..selection import find, flag_names, heading, is_logarithmic, is_text
from ..stored import COUNTED, own_dimensions
from ..wording import TIMES, duration_ticks, label, seconds_in

# Bytes for a number in base64, and the most characters of a text.
NUMBER_BYTES, LONGEST_TEXT = 32 / 3, 200
# Stations and levels are thinned only down to this, and after the axes have been to a few values.
FEWEST_PLACES, FEW = 21, 8


def content(results: xr.Dataset, room: int) -> dict[str, Any]:
    variables = {str(name): each for name, each in results.variables.items() if each.size}
    variables |= {str(dim): find(results, str(dim), "") for dim, size in results.sizes.items() if size}
    axes, kept = [str(dim) for dim in results["status"].dims], room
    while True:
        picks = _picks(results, variables, kept)
        cut = [
            f"{dim} to {len(each):,} of {results.sizes[dim]:,}"
            for dim, each in picks.items()
            if len(each) < results.sizes[dim]
        ]
        packed = {
            "source": printable(str(results.attrs.get("source", ""))),
            "warnings": [printable(line)[:2000] for line in str(results.attrs.get("warnings", "")).splitlines()[:20]],
            "thinned": printable(f"Thinned evenly to stay under 20 MB: {'; '.join(cut)} values.") * bool(cut),
            "axes": axes,
            "tables": [axis for axis in axes if axis not in results.coords],
            "sizes": {dim: len(each) for dim, each in picks.items()},
            "arrays": [_array(results, name, each, picks) for name, each in variables.items()],
            "reasons": {int(status): text for status, text in MEANINGS.items()},
        } | _sketch(results, picks)
        if (size := len(json.dumps(packed))) <= room:
            return packed
        # Texts are longer than was assumed.
        kept = int(kept * min(0.9, room / size))


def _encoded(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _sketch(results: xr.Dataset, picks: Mapping[str, np.ndarray]) -> dict[str, Any]:
    from .geometry import Geometry

    try:
        parts, numbers = Geometry(results.isel({dim: picks[str(dim)] for dim in results["status"].dims})).described()
    except StudyError as error:
        return {"sketch": None, "unsketched": printable(f"The page has no sketch: {error}")}
    packed = [
        {"dims": each.dims, "values": _encoded(each.values), "unit": unit, "factor": factor}
        for each, unit, factor in numbers
    ]
    return {"sketch": {**parts, "numbers": packed}, "unsketched": ""}


def _picks(results: xr.Dataset, variables: Mapping[str, xr.Variable], room: int) -> dict[str, np.ndarray]:
    """The longest dimension is shortened first. Layers and the like stay whole, and texts as long as they can."""
    whole = {str(dim): size for dim, size in results.sizes.items()}
    own = {dim for each in variables.values() for dim in own_dimensions(results, each)}
    sizes = dict(whole)

    def urgency(dim: str) -> float:
        if dim in own:
            return 0 if dim in COUNTED or sizes[dim] <= FEWEST_PLACES else FEW + sizes[dim] / 100
        return (sizes[dim] - 1) / (4 if dim in variables and is_text(variables[dim]) else 1)

    while sum(NUMBER_BYTES * prod(sizes[str(dim)] for dim in each.dims) + 400 for each in variables.values()) > room:
        dim = max(sizes, key=urgency, default=None)
        if dim is None or urgency(dim) <= 0:
            raise StudyError("", "has too many numbers in one case for a page; run it with fewer variables")
        sizes[dim] = int(sizes[dim] * 0.97)
    return {dim: np.linspace(0, whole[dim] - 1, size).round().astype(int) for dim, size in sizes.items()}


def _array(results: xr.Dataset, name: str, variable: xr.Variable, picks: Mapping[str, np.ndarray]) -> dict[str, Any]:
    values = thinned(variable.to_base_variable(), picks)
    packed: dict[str, Any] = {
        "name": name,
        "label": printable(label(results, name)),
        "heading": printable(heading(name, variable)),
        "meaning": printable(str(variable.attrs.get("long_name", "")))[: 10 * LONGEST_TEXT],
        "dims": list(map(str, variable.dims)),
        "isResult": name in results.data_vars,
    }
    if is_text(variable):
        texts, values = np.unique(values.astype(str), return_inverse=True)
        packed["texts"] = [printable(text)[:LONGEST_TEXT] for text in texts.tolist()]
    elif "flag_meanings" in variable.attrs:
        spaced = "flag_names" not in variable.attrs
        names = flag_names(variable).items()
        packed["flags"] = {
            int(value): printable(text.replace("_", " ") if spaced else text)[:LONGEST_TEXT] for value, text in names
        }
    elif name in results.coords and variable.ndim == 1:
        packed["log"] = bool(is_logarithmic(variable))
        packed["isFraction"] = name in ("station", "lateral_station") and "fraction" in packed["meaning"]
    if name in results.coords and (seconds := seconds_in(variable)):
        packed["durations"] = {"seconds": seconds, "units": list(TIMES.items())}
        if (finite := values[np.isfinite(values)] * seconds).size:
            ticks = duration_ticks(finite.min(), finite.max(), bool(packed.get("log")) and finite.min() > 0)
            packed["durations"]["ticks"] = [each / seconds for each in ticks]
    if "level" in own_dimensions(results, variable) and name in results.data_vars:
        inside, weights = through_levels(name, results["level"].values[picks["level"]])
        packed["inside"] = inside.tolist()
        packed["weights"] = [[[int(at), row[at]] for at in np.flatnonzero(row)] for row in weights]
    return packed | {"values": _encoded(values)}
