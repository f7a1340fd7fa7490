"""Numbers with units. Pint resolves unit names; it is never handed arithmetic."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, lru_cache
from numbers import Real
from typing import Any

from ..errors import StudyError, shorten
from .imperial import as_plain_quantity
from .spelling import FORCE_OF_MASS, TYPOGRAPHY, Factors, factors_of, is_portable, real_temperature, recased

# Powers of force, length, temperature and time.
Dimension = tuple[Fraction, ...]


def _powers(force: int = 0, length: int = 0, temperature: int = 0, time: int = 0) -> Dimension:
    return tuple(map(Fraction, (force, length, temperature, time)))


NUMBER = _powers()
# Each dimension that a study uses, with a unit for examples.
DIMENSIONS: dict[str, tuple[Dimension, str]] = {
    "number": (NUMBER, ""),
    "length": (_powers(0, 1), "mm"),
    "force": (_powers(1), "kN"),
    "stress": (_powers(1, -2), "MPa"),
    "force per length": (_powers(1, -1), "kN/m"),
    "moment": (_powers(1, 1), "kN*m"),
    "stiffness": (_powers(1, -3), "N/mm^3"),
    "compliance": (_powers(-1, 3), "mm^3/N"),
    "temperature": (_powers(0, 0, 1), "K"),
    "expansion": (_powers(0, 0, -1), "1/K"),
    "conductivity": (_powers(1, 0, -1, -1), "W/(m*K)"),
    "thermal resistance": (_powers(-1, 1, 1, 1), "m^2*K/W"),
    "mass": (_powers(1, -1, 0, 2), "kg"),
    "mass per length": (_powers(1, -2, 0, 2), "kg/m"),
    "mass per area": (_powers(1, -3, 0, 2), "kg/m^2"),
    "density": (_powers(1, -4, 0, 2), "kg/m^3"),
    "bending stiffness": (_powers(1, 2), "kN*m^2"),
    "acceleration": (_powers(0, 1, 0, -2), "m/s^2"),
    "frequency": (_powers(0, 0, 0, -1), "Hz"),
    "time": (_powers(0, 0, 0, 1), "s"),
}


@dataclass(frozen=True)
class Unit:
    """A unit's label, in a spelling that CF tools and pint both read, and its size in SI."""

    label: str
    factor: float
    dimension: Dimension
    parts: tuple[tuple[str, int], ...] = field(default=(), compare=False, repr=False)
    # In kelvin, the zero of the scale that it was typed on; NaN for values typed on several.
    zero: float = field(default=0.0, compare=False, repr=False)
    # Whether it measures a real temperature from that zero, and not a change.
    is_real: bool = field(default=False, compare=False, repr=False)


# A mass may be given as its weight, which has these dimensions, under this acceleration.
WEIGHTS = {"mass per length": _powers(1, -1), "mass per area": _powers(1, -2), "density": _powers(1, -3)}
GRAVITY = 9.80665

BARE = Unit("1", 1.0, NUMBER)
# Those whose unit a study chooses for its results.
BASE_UNITS = ("length", "force", "stress", "temperature", "mass")

_NUMBER = re.compile(r"([-+]?(?:inf(?:inity)?\b|∞|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?))\s*(.*)", re.I | re.S | re.A)
ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}
_SI = ("N", "m", "K", "s")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=1024)
def _lookup(name: str) -> tuple[float, Dimension]:
    # Nobody means megametres or millipascals here.
    if name in ("Mm", "mPa"):
        raise ValueError(name)
    quantity = _registry().Quantity(1.0, _registry().Unit(name)).to_base_units()
    powers = dict(quantity.dimensionality)
    mass, length, temperature, time = (powers.pop(f"[{base}]", 0) for base in ("mass", "length", "temperature", "time"))
    if powers or not quantity._is_multiplicative or not _registry().Quantity(1.0, name)._is_multiplicative:
        raise ValueError(name)
    # The conversion through grams leaves a last-digit error in factors that are powers of ten.
    return float(f"{quantity.magnitude:.15g}"), _powers(mass, length - mass, temperature, time + 2 * mass)


@lru_cache(maxsize=1024)
def _parse(text: str) -> Unit:
    factors = factors_of(text)
    unit = _combine(factors) if factors else BARE
    return replace(unit, zero=ZEROS[scale]) if (scale := real_temperature(text)) else unit


def as_real(unit: Unit) -> Unit:
    """The same scale, for real temperatures."""
    return replace(unit, label=next((name for name in ZEROS if ZEROS[name] == unit.zero), unit.label), is_real=True)


def common_unit(target: Unit, others: Iterable[Unit]) -> Unit:
    """The unit that values were converted to, as changes."""
    return target if all(each.zero == target.zero for each in others) else replace(target, zero=math.nan)


def _combine(factors: Factors) -> Unit:
    powers: dict[str, int] = {}
    for name, power in factors:
        powers[name] = powers.get(name, 0) + power
    factor, dimension = 1.0, NUMBER
    for name, power in powers.items():
        size, own = _lookup(name)
        factor, dimension = factor * size**power, times(dimension, own, power)
    parts = tuple((name, power) for name, power in powers.items() if power)
    if not 0 < factor < math.inf:
        raise ValueError(factors)
    # A name that CF tools would not know is written as its size in SI.
    portable = all(is_portable(name) for name, _ in parts)
    label = _written(parts) if portable else f"{factor:.15g} {si_unit(dimension).label}".removesuffix(" 1")
    return Unit(label, float(f"{factor:.15g}"), dimension, parts)


def _written(parts: Sequence[tuple[str, int]]) -> str:
    def side(sign: int) -> list[str]:
        return [name + (f"^{abs(power)}" if abs(power) > 1 else "") for name, power in parts if power * sign > 0]

    return "/".join(["*".join(side(1)) or "1", *side(-1)])


def known_unit(text: object) -> Unit | None:
    try:
        return _parse(text) if isinstance(text, str) and len(text) <= 60 else None
    # Pint's own errors derive from these.
    except (ValueError, AttributeError, TypeError, IndexError, ArithmeticError):
        return None


def parse_unit(text: object, key: str) -> Unit:
    if (unit := known_unit(text)) is not None:
        return unit
    advice = 'write one such as "mm", "GPa" or "N/mm^3" (case matters)'
    if isinstance(text, str) and known_unit(recased(text)):
        advice = f"case matters: did you mean {recased(text)!r}?"
    if isinstance(text, str) and text.startswith("="):
        advice = "a unit cannot be swept"
    if text in ("C", "F"):
        advice = f'for a temperature write "°{text}" or "deg{text}"'
    raise StudyError(key, f"{shorten(text)} is not a known unit; {advice}")


def parse_label(label: str, key: str) -> Unit:
    """The unit of a stored variable, which may be a multiple of an SI unit."""
    if (unit := known_unit(label)) is not None:
        return unit
    size, unit = parse_quantity(label, key)
    return Unit(label, size * (unit or BARE).factor, (unit or BARE).dimension)


def parse_heading_unit(text: str) -> Unit:
    """Like `parse_unit`, but common units may be in any letter case, as in a heading that is all capitals."""
    unit = known_unit(text)
    # To pint, "kn" is a knot.
    if unit is not None and all(is_portable(name) for name, _ in unit.parts):
        return unit
    return known_unit(recased(text)) or parse_unit(text, "")


ANGULAR = "is an angular frequency; natural_frequency counts cycles, in Hz or kHz"


def mass_remedy(unit: Unit, expected: Dimension | None = None) -> str:
    """The end of a message, if the unit has a mass where its weight would give the expected dimension."""
    masses = [name for name, _ in unit.parts if name in FORCE_OF_MASS]
    weight = _written([(FORCE_OF_MASS.get(name, name), power) for name, power in unit.parts])
    if masses and expected in (None, _parse(weight).dimension):
        return f'; {masses[0]} is a mass, so for its weight write "{weight}"'
    return ""


def is_angular(unit: Unit) -> bool:
    """Whether it counts radians or turns in a time, which pint takes for plain numbers, so that 1 rad/s is 1 Hz."""
    angles = (name for name, _ in unit.parts if re.match("rad|rp[ms]|rev|turn|cycle|cps|deg", name))
    return unit.dimension == DIMENSIONS["frequency"][0] and any(angles)


def mismatch(unit: Unit, expected: Dimension, like: str = "") -> str:
    """What to say of a value in this unit."""
    return f"is {describe(unit.dimension)}, but must be {describe(expected)}{mass_remedy(unit, expected) or like}"


def times(first: Dimension, second: Dimension, power: int | Fraction = 1) -> Dimension:
    return tuple(a + power * b for a, b in zip(first, second, strict=True))


def compose(units: list[tuple[Unit, int]]) -> Unit:
    """A product of powers of units."""
    return _combine([(name, own * power) for unit, power in units for name, own in unit.parts])


def si_unit(dimension: Dimension) -> Unit:
    for name, label in (("stress", "Pa"), ("mass", "kg"), ("frequency", "Hz")):
        if dimension == DIMENSIONS[name][0]:
            return _parse(label)
    return _combine([(name, int(power)) for name, power in zip(_SI, dimension, strict=True)])


def named_powers(dimension: Dimension) -> dict[str, int]:
    """A whole dimension in terms of those whose units a study can choose."""
    for name in ("stress", "frequency"):
        if dimension == DIMENSIONS[name][0]:
            return {name: 1}
    force, length, temperature, time = map(int, dimension)
    powers = {"force": force, "length": length, "time": time}
    if time == 2 * force:
        powers = {"mass": force, "length": length + force}
    return {name: power for name, power in (powers | {"temperature": temperature}).items() if power}


def describe(dimension: Dimension) -> str:
    """A dimension in words, with its article."""
    for name, (known, _) in DIMENSIONS.items():
        if known == dimension:
            return "a plain number" if name == "number" else f"{'an' if name[0] in 'aeiou' else 'a'} {name}"
    return "in " + " ".join(f"{name}^{power}" for name, power in zip(_SI, dimension, strict=True) if power)


def _split(text: str) -> re.Match[str] | None:
    """Into its digits and what follows them."""
    return _NUMBER.match(as_plain_quantity(text.translate(TYPOGRAPHY)).strip())


def is_number(value: object) -> bool:
    """Whether a value is meant as a number, with or without a unit, rather than as a word."""
    if isinstance(value, str):
        return bool(_split(value))
    return isinstance(value, Real) and not isinstance(value, bool)


def parse_quantity(value: Any, key: str, formulas: bool = False) -> tuple[float, Unit | None]:
    """A number and its unit, or None for the unit of a bare number. `formulas` says whether to advise one."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        value = f"{value.magnitude} {value.units:D}"
    if getattr(value, "shape", None) == ():
        value = float(value) if getattr(value.dtype, "kind", "") == "f" else value.item()
    if not is_number(value):
        advice = 'write one such as 12 or "12 mm"'
        if isinstance(value, str) and value.lstrip().startswith("="):
            advice += ", since a formula cannot stand here"
        elif isinstance(value, str):
            advice += (
                ', or a formula with a leading "="'
                if formulas
                else ", not a formula" * bool(re.search("[-+*/]", value))
            )
        raise StudyError(key, f"{shorten(value)} is not a number; {advice}")
    unit = ""
    if isinstance(value, str):
        digits, unit = _split(value).groups()  # type: ignore[union-attr]
        if re.match(r"[,'’._]?\d", unit) and not re.match(r"1\s*/\s*[A-Za-z°]", unit):
            advice = "write decimals with a point, and no separator between thousands"
            raise StudyError(key, f"{shorten(value)} is ambiguous; {advice}")
        if re.match(r"[-+*/^]\s*([\d.*(]|$)", unit) and not re.match(r"/\s*\(\s*[A-Za-z]", unit):
            advice = "write a number such as 1e5" + ', or a formula such as "=1/3"' * formulas
            raise StudyError(key, f"{shorten(value)} holds arithmetic; {advice}")
        value = digits.replace("∞", "inf")
    try:
        number = float(value)
    except OverflowError:
        number = math.nan
    parsed = parse_unit(unit, key) if unit else None
    overflows = math.isinf(number * (parsed or BARE).factor) and isinstance(value, str) and "inf" not in value.lower()
    if math.isnan(number) or overflows:
        raise StudyError(key, f"{shorten(value)} is not a number that can be computed with")
    return number, parsed


def needs_no_unit(number: float) -> bool:
    return number == 0 or math.isinf(number)


def convert(number: float, unit: Unit, target: Unit) -> float:
    """Rounded, so that 0.3 cm is 3 mm and can be selected by that value."""
    if target.is_real and unit.zero != target.zero:
        return round((number * unit.factor + unit.zero - target.zero) / target.factor, 10)
    return number if unit.factor == target.factor else float(f"{number * unit.factor / target.factor:.15g}")


def result_unit(powers: Mapping[str, int], chosen: Mapping[str, Unit]) -> Unit:
    """The unit of a result, from the units chosen for length, force, stress and temperature."""
    return compose([(chosen.get(name) or si_unit(DIMENSIONS[name][0]), power) for name, power in powers.items()])
