"""What a result holds besides its numbers: dimensions, coordinates and attributes."""

import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..mechanics.inputs.combinations import BOUNDS
from ..mechanics.inputs.loads import SIDES
from ..mechanics.inputs.status import Status
from ..study.cautions.peaks import breaks_missed
from ..study.documents.record import as_json
from ..study.errors import printable
from ..study.layers import layer_legend, layer_thickness
from ..study.parts.output import Stations
from ..study.quantities.units import result_unit
from ..study.study import Study
from ..sweep.plan import STATUS, Plan
from .opening import FORMAT_VERSION

_OWN_MEANINGS = {
    "station": "position along the span, as a fraction of it",
    "lateral_station": "position across the plate, as a fraction of its width",
    "interface": "interface, counted from the bottom",
    "layer": "layer, counted from the bottom",
    "level": "height in the layer, as a fraction of its thickness",
    "tip": "delamination tip",
    "support": "support, as listed",
    "mode": "natural mode, counted from the lowest",
    "bay": "bay or overhang, counted from the left",
    "load": "point load, counted as they are listed",
    "combination": "combination of the load cases",
    "bound": "least or largest value over all arrangements of the loads",
    "check": "check",
    "condition": "condition or check that the design must meet",
}


class Spec(NamedTuple):
    name: str
    dims: tuple[str, ...]
    dtype: str
    attrs: dict[str, Any]


@cache
def package_version() -> str:
    return version("interply")


def global_attributes(study: Study) -> dict[str, Any]:
    title = {"title": study.title} if study.title else {}
    models = dict.fromkeys(variant.problem.model.name for variant in study.variants.values())
    return (
        title
        | {
            "Conventions": "CF-1.10",
            "source": f"interply {package_version()}, model: {', '.join(models)}",
            "interply_version": package_version(),
            "format_version": FORMAT_VERSION,
            "study": study.record,
        }
        | ({"materials": as_json(study.scope.from_library)} if study.scope.from_library else {})
        | warnings_attribute(study.cautions)
    )


def warnings_attribute(warnings: Sequence[str]) -> dict[str, str]:
    return {"warnings": "\n".join(map(printable, warnings))} if warnings else {}


def contents_attribute(names: Iterable[Hashable]) -> dict[str, str]:
    """By this list a later run sees that nobody has added to a file, which it may then replace."""
    return {"contents": " ".join(map(str, names))}


def result_attributes(plan: Plan, coords: Iterable[str]) -> dict[str, Any]:
    contents = contents_attribute([*coords, *(spec.name for spec in specs(plan.study))])
    return global_attributes(plan.study) | {"method": "\n".join(plan.methods())} | contents


def _flags(flags: Mapping[str, int], kind: type) -> dict[str, Any]:
    return {"flag_values": np.array(list(flags.values()), kind), "flag_meanings": " ".join(flags)}


def specs(study: Study) -> list[Spec]:
    found = []
    for result in study.results:
        attrs = {"long_name": result.meaning} | ({"units": result.unit.label} if result.unit else {})
        attrs |= _flags(result.flags, float) if result.flags else {}
        attrs |= {"flag_names": json.dumps(result.flag_names)} if result.flag_names else {}
        attrs |= {"role": result.role} if result.role else {}
        attrs |= {"chosen_from": result.chosen_from} if result.chosen_from else {}
        found.append(Spec(result.name, (*study.axes, *result.dims), "f8", attrs))
    flags = {"long_name": "why a case has no result"} | _flags({each.name.lower(): each for each in Status}, np.int8)
    return [*found, Spec(STATUS, tuple(study.axes), "i1", flags)]


def coordinates(study: Study) -> dict[str, xr.Variable]:
    """Parameters as typed, and the own dimensions in use. The rows of a table are known by their position."""
    coords = {}
    for name, parameter in study.parameters.items():
        if (column := parameter.column) is not None and parameter.sought is None and parameter.axis not in study.chosen:
            attrs = {"long_name": name}
            if not column.is_text and (study.scope.has_units or column.unit):
                attrs["units"] = parameter.unit.label
            if parameter.unit.is_real:
                attrs["units_metadata"] = "temperature: on_scale"
            if column.logarithmic:
                attrs["scale"] = "log"
            coords[name] = xr.Variable([parameter.axis] if parameter.axis else [], column.values, attrs)
    for name, (axis, label) in study.scope.labels.items():
        attrs = {"long_name": printable(label.heading), "role": "label"} | ({"units": label.unit} if label.unit else {})
        coords |= {} if axis in study.chosen else {name: xr.Variable(axis, label.values, attrs)}
    output = study.output
    directions = {"station": Stations(output.stations, kind=output.station_kind), "lateral_station": output.lateral}
    positions = {dim: each.labels for dim, each in directions.items() if each} | {"level": output.levels}
    checks, combinations = study.output.checks, study.scope.combinations
    names = {
        "combination": [each.name for each in combinations],
        "bound": BOUNDS,
        "check": [each.name for each in checks],
        "condition": [each.name for each in output.limits],
    }
    for dim in study.own_dimensions:
        if dim in names:
            coords[dim] = xr.Variable(
                dim, np.array(names[dim], object), {"long_name": _OWN_MEANINGS[dim], "role": "label"}
            )
            continue
        attrs = {"long_name": _OWN_MEANINGS[dim]} | ({"units": "1"} if study.scope.has_units else {})
        coords[dim] = xr.Variable(dim, positions.get(dim, np.arange(1, study.own_sizes[dim] + 1)), attrs)
    for dim, each in directions.items():
        if dim in coords and each and each.kind == "number":
            coords[dim].attrs["long_name"] = f"{dim.replace('_', ' ')}, as listed"
        elif dim in coords and each and each.kind == "length":
            length = result_unit({"length": 1}, output.units)
            lengths = [float(f"{label:.15g}") for label in each.labels / length.factor]
            where = (
                "across the plate" if dim != "station" else "along the plate" if output.lateral else "along the beam"
            )
            coords[dim] = xr.Variable(dim, lengths, {"long_name": f"position {where}", "units": length.label})
    if "station" in coords:
        missed = {breaks_missed(each.problem, study.output, study.scope) for each in study.variants.values()} - {None}
        coords["station"].attrs |= {"kinks": "between stations" if any(missed) else "on stations"} if missed else {}
    if "layer" in coords and (thickness := layer_thickness(study)) is not None:
        unit = result_unit({"length": 1}, study.output.units) if study.scope.has_units else None
        attrs = {"long_name": "thickness of the layer"} | ({"units": unit.label} if unit else {})
        coords["layer_thickness"] = xr.Variable(
            (*thickness[0], "layer"), thickness[1] / (unit.factor if unit else 1), attrs
        )
    if "level" in coords and (legend := layer_legend(study)):
        coords["layer"].attrs["legend"] = legend
    if checks:
        units = [result_unit(each.unit, study.output.units).label if study.scope.has_units else "1" for each in checks]
        for name, texts in (("condition", [each.text for each in checks]), ("unit", units)):
            coords[f"check_{name}"] = xr.Variable(
                "check", np.array(texts, object), {"long_name": f"the check's {name}"}
            )
    if "tip" in coords:
        joint, patch, side = np.array(study.tips).T
        coords["tip_interface"] = xr.Variable("tip", joint + 1, {"long_name": "the tip's interface"})
        coords["tip_patch"] = xr.Variable(
            "tip", patch + 1, {"long_name": "the tip's crack or patch, as listed on its interface, cracks first"}
        )
        coords["tip_side"] = xr.Variable(
            "tip", np.array(SIDES, object)[side], {"long_name": "the tip's end of its patch"}
        )
    return coords


def dataset(plan: Plan, arrays: dict[str, np.ndarray], attributes: dict[str, str]) -> xr.Dataset:
    study = plan.study
    variables = {spec.name: xr.Variable(spec.dims, arrays[spec.name], spec.attrs) for spec in specs(study)}
    coords = coordinates(study)
    return xr.Dataset(variables, coords, result_attributes(plan, coords) | attributes)


def auxiliary_coordinates(coords: dict[str, xr.Variable], spec: Spec) -> dict[str, str]:
    """CF's attribute that ties constants and the columns of tables to a variable."""
    names = [name for name, coord in coords.items() if coord.dims != (name,) and set(coord.dims) <= set(spec.dims)]
    return {"coordinates": " ".join(names)} if names else {}


def outline(study: Study) -> xr.Dataset:
    """A study's axes and attributes as its results would have them, without a run."""
    status = tuple(study.axes), np.broadcast_to(np.int8(0), tuple(study.axes.values()))
    return xr.Dataset({STATUS: status}, coordinates(study), global_attributes(study))
