"""Results and their axes in words, for pictures and the page."""

import re
from typing import Any

import numpy as np
import xarray as xr

from .selection import find, is_text, unit_of, written

_WORDS = {
    "span_deflection": "largest deflection in the bay",
    "layer_thickness": "height",
    "level": "level in the layer",
    "governing_condition": "governing condition",
}
_TIMES = {"year": 31_557_600, "month": 2_629_800, "day": 86_400, "h": 3600, "min": 60}


def words(results: xr.Dataset, name: str) -> str:
    """A parameter keeps the name that its user gave it."""
    meaning = find(results, name, "").attrs.get("long_name", "")
    if name in results.data_vars:
        if match := re.fullmatch(r"(derivative|elasticity) of (\w+)\b.* (\w+)", meaning):
            return f"{match[1]} of {_plain(match[2])} by {match[3]}"
        if match := re.fullmatch(rf"the (least|largest) {re.escape(name)} that .*", meaning):
            return f"{match[1]} {name.replace('_', ' ')} that passes"
    if name == "station" and "fraction" in meaning:
        return "position along the beam, x/L"
    return "position along the beam" if meaning == "position along the beam" else _plain(name)


def _plain(name: str) -> str:
    name = re.sub(r"^layer_max_(.*)", r"largest_\1_in_the_layer", _WORDS.get(name, name))
    return re.sub(r"^max_", "largest_", name).replace("_", " ")


def label(results: xr.Dataset, name: str) -> str:
    unit = unit_of(find(results, name, ""))
    unit = {"degree": "°", "percent": "%", "degC": "°C", "degF": "°F"}.get(unit, unit)
    return f"{words(results, name)} [{unit}]" if unit else words(results, name)


def value_words(value: Any, variable: xr.Variable) -> str:
    if not is_text(variable) and unit_of(variable) == "s":
        for unit, seconds in _TIMES.items():
            if 1 <= (count := round(float(value) / seconds, 6)) < 1e6 and count.is_integer():
                return f"{count:g} {unit}{'s' * (count > 1 and unit not in ('h', 'min'))}"
    if is_text(variable):
        return written(value, variable)
    return re.sub("deg(?=[CF])", "°", written(value, variable)).replace("inf", "∞")


def layer_words(material: str, angle: float) -> str:
    return material if np.isnan(angle) else f"{material} {angle:.4g}°"


def case_words(results: xr.Dataset, dim: str, position: int) -> str:
    """One place along an axis. A row of a table is known by its first text, if it has one."""
    texts = (str(name) for name, each in results.coords.items() if each.dims == (dim,) and is_text(each.variable))
    name = next(texts, dim) if dim not in results.coords or results[dim].dtype.kind == "i" else dim
    variable = find(results, name, "")
    return f"{name} = {written(variable.values[position], variable)}"
