"""The [fit] of a study: the constants that calibration adjusts, and their bounds."""

from typing import Any, NamedTuple

from ..documents.entries import Table
from ..errors import StudyError, recovering, shorten
from ..grid.parameters import Parameter, Scope
from ..keys import FIT
from ..quantities.units import BARE, convert, describe, needs_no_unit, parse_quantity


class Bounds(NamedTuple):
    """In the parameter's own unit; None where none is given."""

    low: float | None
    high: float | None
    is_angle: bool = False


def read_fit(table: Table, scope: Scope) -> dict[str, Bounds]:
    fit = {}
    for name, raw, key in table:
        with recovering():
            fit[name] = _bounds(raw, key, scope.named(name, key))
    return fit


def _bounds(raw: Any, key: str, parameter: Parameter) -> Bounds:
    if parameter.column is None or parameter.axis is not None or parameter.is_text:
        advice = f"give {parameter.name} one number in [parameters], as the start"
        raise StudyError(key, f"only a constant can be fitted; {advice}")
    limits = Table(raw, key, FIT)
    low, high = (_bound(limits, end, parameter) for end in ("min", "max"))
    if low is not None and high is not None and low >= high:
        raise StudyError(key, "min must be below max")
    return Bounds(low, high)


def _bound(limits: Table, end: str, parameter: Parameter) -> float | None:
    if end not in limits:
        return None
    (raw, key), own = limits.get(end), parameter.unit
    number, unit = parse_quantity(raw, key)
    if unit is None and needs_no_unit(number):
        return number
    if (unit or BARE).dimension != own.dimension:
        example = f"{number:g}" if own is BARE else f'"{number:g} {own.label}"'
        raise StudyError(
            key, f"{shorten(raw)} must be {describe(own.dimension)}, like {parameter.name}; write {example}"
        )
    return convert(number, unit or BARE, own)
