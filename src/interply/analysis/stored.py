"""The study that a result holds, and that study again for other cases."""

import json
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..study.errors import CONTINUOUS, STATIONS_MISS, StudyError
from ..study.quantities.columns import Column
from ..study.quantities.expressions import Program, as_formula, inputs_of
from ..study.quantities.units import BARE, parse_label
from .selection import flag_names, is_text

if TYPE_CHECKING:
    from ..study.study import Study

COUNTED = ("interface", "layer", "tip", "support", "bay", "mode", "load")
NAMED = ("combination", "bound", "check", "condition")
SEARCHES = ("find", "optimize")
NO_STUDY = "these results do not hold the study that they came from"


def stored_study(results: xr.Dataset) -> dict[str, Any]:
    """With the library's values as they were then. Empty for a Dataset that has none."""
    text = str(results.attrs.get("study", ""))
    try:
        content = json.loads(text) if text.startswith("{") else tomllib.loads(text.replace("\u00a0", " "))
        used = {name: each["values"] for name, each in json.loads(results.attrs.get("materials", "{}")).items()}
    except (ValueError, RecursionError):
        return {}
    return {**content, "materials": {**content["materials"], **used}} if used else dict(content)


def required_study(results: xr.Dataset) -> dict[str, Any]:
    if not (content := stored_study(results)):
        raise StudyError("", NO_STUDY)
    return content


def without_search(content: Mapping[str, Any]) -> dict[str, Any]:
    """For a study that is given what [find] or [optimize] has found."""
    output = dict(content.get("output") or {})
    if "objective" not in (output.get("derived") or {}):
        output["units"] = {name: each for name, each in (output.get("units") or {}).items() if name != "objective"}
    return {**content, **dict.fromkeys(SEARCHES), "output": output}


def with_layer_legend(results: xr.Dataset) -> xr.Dataset:
    """With the coordinates `layer_material`, `layer_angle` and `layer_gap`, where they can be matched to its cases."""
    legend = results["layer"].attrs.get("legend", "{}") if "layer" in results.coords else "{}"
    for name, part in json.loads(legend).items():
        values = np.array(part["values"], object if name == "layer_material" else float)
        found = xr.DataArray(values, dims=(*part["axes"], "layer"))
        with suppress(KeyError, ValueError, IndexError):
            for dim, typed in {**part["axes"], "layer": range(1, values.shape[-1] + 1)}.items():
                known = (
                    np.arange(found.sizes[dim])
                    if typed is None
                    else np.array(typed, str if is_text(results[dim].variable) else float)
                )
                if dim not in results.coords and results.sizes[dim] != len(known):
                    raise KeyError(dim)
                places = {value: place for place, value in enumerate(known.tolist())}
                at = np.reshape([places[each] for each in results[dim].values.ravel().tolist()], results[dim].shape)
                found = found.isel({dim: at})
            results = results if name in results.variables else results.assign_coords({name: found.variable})
    return results


def own_dimensions(results: xr.Dataset, variable: xr.Variable) -> list[str]:
    """Those that lie within a case. An axis may have the name of one that its study does not use."""
    axes = results["status"].dims if "status" in results else ()
    return [
        str(dim)
        for dim in variable.dims
        if dim in ("station", "lateral_station", "level", *COUNTED, *NAMED) and dim not in axes
    ]


def missed_peaks(results: xr.Dataset, name: str) -> str | None:
    """A warning, if the stations may miss this result's peak along the beam."""
    if "station" not in results.variables[name].dims:
        return None
    kinks = results["station"].attrs.get("kinks") if "station" in results.coords else None
    if kinks is None or (kinks == "on stations" and name in CONTINUOUS):
        return None
    remedy = f"a max_* result has it, and so has max(abs({name})) in [output.derived]"
    return f"{name} is known only at the stations, {STATIONS_MISS}; {remedy}"


def parameters_in(results: xr.Dataset) -> list[str]:
    """The coordinates that are parameters of the study."""
    coords = {str(name): coord.attrs for name, coord in results.coords.items()}
    return [name for name, attrs in coords.items() if attrs.get("long_name") == name and "role" not in attrs]


def parameters_along(results: xr.Dataset, dim: str) -> list[str]:
    return [name for name in parameters_in(results) if results.variables[name].dims == (dim,)]


def design_in(results: xr.Dataset) -> list[str]:
    """The results that are parameters too: what [find] has sought, or [optimize] has varied or chosen."""
    find = stored_study(results).get("find") or {}
    sought = find.get("least", find.get("largest"))
    return [
        str(name) for name, each in results.data_vars.items() if name == sought or each.attrs.get("role") == "design"
    ]


def column_of(variable: xr.Variable, values: np.ndarray) -> Column:
    if names := flag_names(variable):
        return Column(np.array([names[each] for each in values.tolist()], object))
    if is_text(variable):
        return Column(np.asarray(values, str).astype(object))
    unit = parse_label(variable.attrs.get("units", "1"), "units")
    return Column(np.asarray(values, float), None if unit == BARE else unit)


def some_design(results: xr.Dataset, count: int) -> dict[str, Column]:
    """Columns that repeat the first design that [optimize] has found, if the results are its."""
    variables = {name: results.variables[name] for name in design_in(results) if "role" in results[name].attrs}
    found = {name: np.ravel(each.values) for name, each in variables.items()}
    if any(np.isnan(each).all() for each in found.values()):
        raise StudyError("", "[optimize] has found no design that can be solved")
    return {name: column_of(variables[name], each[~np.isnan(each)][:1].repeat(count)) for name, each in found.items()}


def content_of_rows(
    results: xr.Dataset, columns: Mapping[str, Column], count: int
) -> tuple[dict[str, Any], dict[str, Column]]:
    """The stored study without its axes, and columns for all the parameters that they gave.

    A parameter that is not among the columns must have one value in the results. [optimize] keeps the axes that it
    chooses from, unless the columns give its design.
    """
    content = required_study(results)
    typed, columns = content.get("parameters") or {}, dict(columns)
    for name in parameters_in(results):
        if name not in columns and not isinstance(typed.get(name, []), str | int | float):
            columns[name] = column_of(results.variables[name], np.full(count, results[name].values.item()))
    if columns.keys() & set(design_in(results)):
        content = without_search(content)
    chosen = np.ravel((content.get("optimize") or {}).get("choose", [])).tolist()
    for section in ("tables", "samples"):
        content[section] = {name: each for name, each in (content.get(section) or {}).items() if name in chosen}
    model = content.get("model") or ("layerwise" if content.get("plate") else "zigzag")
    return content | {"model": model, "fit": None, "readings": None}, columns


def study_of_rows(results: xr.Dataset, columns: Mapping[str, Column], count: int, **sections: Any) -> "Study":
    """With `count` cases in a row. `sections` replace its own."""
    from ..study.study import build_study

    content, columns = content_of_rows(results, columns, count)
    return build_study(content | sections, None, None, columns, count)


def length_of_beam(results: xr.Dataset, key: str, across: bool = False) -> float:
    """In SI; `across`, a plate's width. All the cases that are left must share it."""
    along = [name for dim in results["status"].dims for name in parameters_along(results, str(dim))]
    firsts = {name: column_of(results.variables[name], results[name].values[:1]) for name in along}
    side = "width" if across else "span"
    span = as_formula(getattr(study_of_rows(results, firsts | some_design(results, 1), 1).scope, side))
    values = {}
    for name in sorted(inputs_of([span])):
        if name not in results.variables or len(distinct := np.unique(results[name].values)) > 1:
            raise StudyError(
                key, f"is a length, and the {side} varies with {name}; select one case, or give a fraction"
            )
        values[name] = distinct[0]
    return float(Program([span]).run(values)[0])
