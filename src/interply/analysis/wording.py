"""Results and their axes in words, for pictures and the page."""

import re
from typing import Any

import numpy as np
import xarray as xr

from ..study.quantities.units import DIMENSIONS, known_unit
from .selection import find, is_text, unit_of, written

_WORDS = {
    "span_deflection": "largest deflection in the bay",
    "layer_thickness": "height",
    "level": "level in the layer",
    "governing_condition": "governing condition",
}
TIMES = {"year": 31_557_600, "month": 2_629_800, "day": 86_400, "h": 3600, "min": 60, "s": 1}
_SIGNS = {"degree": "°", "percent": "%", "degC": "°C", "degF": "°F"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def words(results: xr.Dataset, name: str) -> str:
    """A parameter keeps the name that its user gave it."""
    meaning = find(results, name, "").attrs.get("long_name", "")
    if name in results.data_vars:
        if match := re.fullmatch(r"(derivative|elasticity) of (\w+)\b.* (\w+)", meaning):
            return f"{match[1]} of {_plain(match[2])} by {match[3]}"
        if match := re.fullmatch(rf"the (least|largest) {re.escape(name)} that .*", meaning):
            return f"{match[1]} {name.replace('_', ' ')} that passes"
    if name == "station" and "fraction" in meaning:
        return f"position along the {'plate' if 'lateral_station' in results.coords else 'beam'}, x/L"
    if name == "lateral_station" and "fraction" in meaning:
        return "position across the plate, y/b"
    return meaning if re.fullmatch("position (along|across) the (beam|plate)", meaning) else _plain(name)


def _plain(name: str) -> str:
    name = re.sub(r"^layer_max_(.*)", r"largest_\1_in_the_layer", _WORDS.get(name, name))
    return re.sub(r"^max_", "largest_", name).replace("_", " ")


def digits(value: Any, count: int = 4) -> str:
    """To that many digits, and with no exponent from a ten-thousandth to a hundred thousand."""
    if not np.isfinite(value):
        return "none" if np.isnan(value) else "∞" if value > 0 else "-∞"
    if value == 0 or not 1e-4 <= abs(value) < 1e5:
        return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:z.{count}g}")
    return np.format_float_positional(value, max(count, len(str(int(abs(value))))), fractional=False, trim="-")


def value_digits(text: str) -> str:
    """A value as it was typed. One that was computed, with all of its digits, keeps six."""
    match = re.fullmatch(r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)( \S+)?\s*", text)
    return f"{digits(float(match[1]), 6)} {unit_words((match[2] or '').strip())}".strip() if match else text


def unit_words(label: str) -> str:
    if label in _SIGNS:
        return _SIGNS[label]
    return re.sub(r"\^(-?\d+)", lambda match: match[1].translate(_SUPERSCRIPTS), label).replace("*", "·")


def seconds_in(variable: xr.Variable) -> float | None:
    """The length of its unit, if it is a duration."""
    unit = None if is_text(variable) or not unit_of(variable) else known_unit(unit_of(variable))
    return unit.factor if unit and unit.dimension == DIMENSIONS["time"][0] else None


def duration_words(seconds: float) -> str:
    """In the longest unit of which it is a whole number, or else at least two."""
    if not np.isfinite(seconds):
        return digits(seconds)
    counts = {unit: round(seconds / length, 6) for unit, length in TIMES.items()}
    whole = (unit for unit, count in counts.items() if 1 <= count < 100 and count.is_integer())
    unit = next(whole, None) or next((unit for unit, count in counts.items() if count >= 2), "s")
    count = seconds / TIMES[unit]
    return f"{digits(count, 3)} {unit}{'s' * (counts[unit] != 1 and unit not in ('h', 'min', 's'))}"


def duration_ticks(low: float, high: float, logarithmic: bool) -> list[float]:
    """Round durations from one to the other, in seconds."""
    if logarithmic:
        for counts in ((1,), (1, 10), (1, 2, 5, 10, 20)):
            steps = {count * length for length in (0.001, *TIMES.values()) for count in counts} | {50.0 * TIMES["year"]}
            ticks = sorted(each for each in steps if low / 1.001 <= each <= high * 1.001)
            if len(ticks) >= 3:
                return [each for each, after in zip(ticks, [*ticks[1:], np.inf], strict=True) if after > 1.5 * each]
    length = next((each for each in TIMES.values() if high - low >= 3 * each), 1)
    rough = max(high - low, 1e-300) / length / 6
    step = next(each for each in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough)) if each >= rough) * length
    return (
        [float(each) for each in step * np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1)]
        if high > low
        else [low]
    )


def label(results: xr.Dataset, name: str) -> str:
    """A duration's values carry their own units."""
    variable = find(results, name, "")
    unit = "" if name in results.coords and seconds_in(variable) else _SIGNS.get(unit_of(variable), unit_of(variable))
    return f"{words(results, name)} [{unit}]" if unit else words(results, name)


def value_words(value: Any, variable: xr.Variable) -> str:
    if is_text(variable):
        return written(value, variable)
    if factor := seconds_in(variable):
        return duration_words(float(value) * factor)
    return re.sub("deg(?=[CF])", "°", written(value, variable)).replace("inf", "∞")


def layer_words(material: str, angle: float) -> str:
    return material if np.isnan(angle) else f"{material} {angle:.4g}°"


def case_words(results: xr.Dataset, dim: str, position: int) -> str:
    """One place along an axis. A row of a table is known by its first text, if it has one."""
    texts = (str(name) for name, each in results.coords.items() if each.dims == (dim,) and is_text(each.variable))
    name = next(texts, dim) if dim not in results.coords or results[dim].dtype.kind == "i" else dim
    variable = find(results, name, "")
    return f"{name} = {written(variable.values[position], variable)}"
