"""Where each check governs: the layer, joint, bay, support or mode, and the position along the beam."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...mechanics.inputs.combinations import NAMED_PLACES
from ...study.parts.checks import Check
from ...study.parts.derived import needed
from ...study.quantities.units import parse_label
from ..case import Case
from ..wording import digits

# The field whose peak each largest value is.
FIELD_OF = {
    name: field
    for field, names in {
        "deflection": ("max_deflection", "span_deflection"),
        "slip": ("max_slip",),
        "moment": ("max_moment", "max_sagging_moment", "max_hogging_moment"),
        "shear_force": ("max_shear_force",),
        "bending_stress": (
            "max_bending_stress",
            "layer_max_bending_stress",
            "layer_max_tension",
            "layer_max_compression",
            "layer_max_membrane_stress",
        ),
        "shear_stress": ("max_shear_stress", "layer_max_shear_stress"),
        "interface_traction": ("max_interface_traction", "interface_utilization"),
        "principal_stress": ("max_principal_stress", "layer_max_principal_stress"),
        "peel_stress": ("max_peel_stress",),
        "connector_force": ("max_connector_force",),
        "utilization": ("max_utilization",),
    }.items()
    for name in names
}
_SIGNS = {"max_sagging_moment": 1, "layer_max_tension": 1, "max_hogging_moment": -1, "layer_max_compression": -1}
_SIGNS |= dict.fromkeys(("max_peel_stress", "max_principal_stress", "layer_max_principal_stress"), 1)
_WORDS = {"interface": "joint", "tip": "crack tip", "load": "point load"}


class Place(NamedTuple):
    words: str = ""
    # If it has a position: the field that peaks there, the combination, and the station's index.
    field: str = ""
    combination: str | None = None
    station: int = 0


def peak(values: xr.DataArray) -> dict[Any, int]:
    """The index along each dimension of the largest value; of those that tie to rounding, the first."""
    sizes = np.nan_to_num(values.values, nan=-np.inf)
    first = (sizes >= sizes.max() - 1e-9 * abs(sizes.max())).argmax()
    return dict(zip(values.dims, map(int, np.unravel_index(first, sizes.shape)), strict=True))


def _under(values: xr.DataArray, combination: str | None) -> xr.DataArray:
    return values.sel(combination=combination) if "combination" in values.dims else values


def _candidates(case: Case, check: Check, results: xr.Dataset, fields: xr.Dataset) -> Iterator[xr.DataArray]:
    """The results that a check rests on, each cut down to the entry that its formula picks."""
    output = case.study.output
    for step in needed((check.ratio,), output.derived)[1]:
        for name in (each for each in step.operands if each in output.variables):
            values = fields[name] if name in fields else results[name]
            if values.size:
                yield values.isel({step.dims[-1]: [step.takes]}) if isinstance(step.takes, int) else values


def governing_place(case: Case, check: Check, results: xr.Dataset, fields: xr.Dataset) -> Place:
    """Of the entry whose size is the check's value. A formula of several results has none."""
    row = results.sel(check=check.name)
    if np.isnan(row["check_ratio"]):
        return Place()
    combination = case.study.scope.combinations[int(row["check_combination"]) - 1].name if check.under else None
    value = abs(float(row["check_value"])) * parse_label(str(row["check_unit"].values), "").factor
    for candidate in _candidates(case, check, results, fields):
        values = _under(candidate, combination)
        misses = abs(abs(values) * parse_label(values.attrs.get("units", "1"), "").factor - value)
        index = peak(-misses)
        if misses.isel(index) <= (1e-2 if "station" in index else 1e-9) * value:
            entries = {
                str(dim): int(values[dim][at])
                for dim, at in index.items()
                if dim not in (*NAMED_PLACES, "station", "level")
            }
            name = str(values.name)
            field = name if "station" in index else FIELD_OF.get(name, "")
            is_known = "lateral_position" not in fields or field not in ("interface_traction", "connector_force")
            if "station" not in index and field in fields and fields[field].size and is_known:
                across = _under(fields[f"lateral_{field}"], combination) if f"lateral_{field}" in fields else None
                index = _peak_of(case, name, _under(fields[field], combination), across, entries)
            words = [f"{_WORDS.get(dim, dim)} {number}" for dim, number in entries.items()]
            if "station" not in index:
                return Place(", ".join(words))
            return Place(
                ", ".join([*words, position_words(case, fields, index["station"])]),
                field,
                combination,
                index["station"],
            )
    return Place()


def _peak_of(
    case: Case, name: str, field: xr.DataArray, across: xr.DataArray | None, entries: dict[str, int]
) -> dict[Any, int]:
    """The field's peak within those entries, to which its layer or joint is added.

    On a plate, a slip or a shear stress is a vector, with the part `across`.
    """
    field = field.sel({dim: [number] for dim, number in entries.items() if dim in field.dims})
    field = field.sel(level=[0.5], method="nearest") if name == "layer_max_membrane_stress" else field
    sizes = _SIGNS[name] * field if name in _SIGNS else abs(field)
    if across is not None:
        sizes = sizes.copy(
            data=np.hypot(sizes, across.sel({dim: field[dim] for dim in ("layer", "interface") if dim in field.dims}))
        )
    if "bay" in entries:
        edges = [0, *sorted(each for each in case.supports if 0 < each < 1), 1][entries["bay"] - 1 :]
        sizes = sizes.where((field["position"] >= edges[0] - 1e-9) & (field["position"] <= edges[1] + 1e-9))
    index = peak(sizes)
    entries |= {dim: int(field[dim][index[dim]]) for dim in ("layer", "interface") if dim in index}
    return index


def position_words(case: Case, fields: xr.Dataset, station: int) -> str:
    length, unit = case.length
    # The stations are up to a sixtieth of a bay apart.
    sides = {"x": ("position", length)} | (
        {"y": ("lateral_position", case.sides[1])} if "lateral_position" in fields else {}
    )
    places = ((axis, round(float(fields[name][station]), 4) * side) for axis, (name, side) in sides.items())
    return ", ".join(f"{axis} ≈ {digits(at, 3)} {unit}".strip() for axis, at in places)
