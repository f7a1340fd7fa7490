"""An interlayer's shear modulus at a temperature and a load duration: the quasi-elastic method."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ...mechanics.inputs.rules import RULES, Condition
from ..documents.entries import Table, numbered
from ..errors import StudyError, report, shorten, stop_if_reported
from ..grid.parameters import Scope, over_grid
from ..keys import INTERLAYER, MODULUS_TABLE, PRONY, WLF
from ..quantities.expressions import Program, Value, apply, as_formula, as_input, inputs_of
from ..quantities.formulas import is_formula
from ..quantities.units import DIMENSIONS

YEAR = 31_557_600
MOST_NODES, MOST_TERMS = 40, 100


def read_shear_modulus(material: Table, scope: Scope) -> Value:
    if "table" not in material and "prony" not in material:
        key = material.path(next(name for name in INTERLAYER if name in material))
        raise StudyError(key, 'goes with an interlayer: a `table`, a `prony` series, or one such as from = "PVB-NCSEA"')
    kind = material.one_of("table", "prony")
    if "G" in material:
        raise StudyError(material.path("G"), f"follows from the {kind}; remove one of them")
    temperature = scope.real_temperature(*material.require("temperature", 'temperature = "30 °C", the real one'))
    duration = _positive(*material.require("duration", 'duration = "1 h", of the load'), "time", scope)
    if kind == "prony":
        return _prony(material, temperature, duration, scope)
    if "wlf" in material:
        raise StudyError(material.path("wlf"), "goes with a prony series; a table has its own temperatures")
    return _from_table(material, temperature, duration, scope)


def _positive(raw: Any, key: str, dimension: str, scope: Scope) -> Value:
    return as_formula(scope.value(raw, key, dimension, "positive"))


def _prony(material: Table, temperature: Value, duration: Value, scope: Scope) -> Value:
    """G = G∞ + Σ Gi exp(−t / (a τi)), with log10 a = −C1 (T − T0) / (C2 + T − T0)."""
    prony = material.table("prony", PRONY)
    example = 'wlf = { C1 = 12, C2 = "75 K", reference = "20 °C" }'
    wlf = Table(*material.require("wlf", example), WLF)
    first = _positive(*wlf.require("C1", example), "number", scope)
    second = _positive(*wlf.require("C2", example), "temperature", scope)
    rise = temperature - scope.real_temperature(*wlf.require("reference", example))
    cold = "is C2 or more below wlf.reference, where the shift has no meaning"
    _require(second + rise, "positive", material.path("temperature"), cold, scope)
    reduced = duration * apply("exp", apply("min", np.log(10) * first * rise / (second + rise), 600.0))
    modulus = as_formula(scope.read(prony, "long_term"))
    pair = '["10 MPa", "1 s"]'
    terms = numbered(*prony.require("terms", f"terms = [{pair}]"), f"[{pair}]")
    if not 0 < len(terms) <= MOST_TERMS:
        raise StudyError(prony.path("terms"), f"must list from 1 to {MOST_TERMS} terms")
    for raw, key in terms:
        if len(items := numbered(raw, key, pair)) != 2:
            raise StudyError(key, f"must be a modulus and its relaxation time, as in {pair}")
        decay = apply("exp", -reduced / _positive(*items[1], "time", scope))
        modulus = modulus + _positive(*items[0], "stress", scope) * decay
    return modulus


def _from_table(material: Table, temperature: Value, duration: Value, scope: Scope) -> Value:
    """log G is linear in the temperature and in log t between the nodes."""
    table = material.table("table", MODULUS_TABLE)
    across, down = (_nodes(table, name, scope) for name in ("temperatures", "durations"))
    rows = numbered(*table.require("G", "G = [[8.1, 0.97], [1.6, 0.75]], with a row for each duration"), "[[1, 2]]")
    cells = [numbered(*row, "[8.1, 0.97]") for row in rows]
    if [len(row) for row in cells] != [len(across)] * len(down):
        raise StudyError(table.path("G"), f"must have {len(down)} rows, one a duration, each of {len(across)} values")
    unit = table.content.get("unit")
    moduli = [
        [
            _positive(f"{raw} {unit}" if unit and isinstance(raw, int | float) else raw, key, "stress", scope)
            for raw, key in row
        ]
        for row in cells
    ]
    stop_if_reported()
    time = apply("log", duration)
    for name, value, nodes in (("temperature", temperature, across), ("duration", time, down)):
        typed = table.content[f"{name}s"]
        outside = f"is outside of the table, which runs from {typed[0]} to {typed[-1]} and is not extrapolated"
        # Rounding in a unit's conversion must not put an end of the table outside of it.
        margin = 1e-9 * max(abs(nodes[0]), abs(nodes[-1]), 1)
        inside = apply("min", value - nodes[0], nodes[-1] - value) + margin
        _require(inside, "non-negative", material.path(name), outside, scope)
    ramps = _ramps(across, temperature)
    logs = [_interpolated(across, [apply("log", each) for each in row], ramps) for row in moduli]
    return apply("exp", _interpolated(down, logs, _ramps(down, time)))


def _nodes(table: Table, name: str, scope: Scope) -> list[float]:
    example = '["20 °C", "30 °C"]' if name == "temperatures" else '["3 s", "1 h"]'
    items = numbered(*table.require(name, f"{name} = {example}"), example)
    if not 0 < len(items) <= MOST_NODES:
        raise StudyError(table.path(name), f"must list from 1 to {MOST_NODES} values")
    for raw, key in (item for item in items if is_formula(item[0])):
        raise StudyError(key, f"must be a plain value, but is {shorten(raw)}")
    nodes: list[Any] = [
        scope.real_temperature(*item) if name == "temperatures" else np.log(scope.constant(*item, "time"))
        for item in items
    ]
    if not (np.isfinite(nodes).all() and (np.diff(nodes) > 0).all()):
        raise StudyError(table.path(name), "must rise, and be finite" + " and above 0" * (name == "durations"))
    return nodes


def _ramps(nodes: Sequence[float], at: Value) -> list[Value]:
    """The first has no corner, so that the slope is right at both ends of the table."""
    return [at - nodes[0], *(apply("max", at - node, 0.0) for node in nodes[1:-1])]


def _interpolated(nodes: Sequence[float], values: Sequence[Value], ramps: Sequence[Value]) -> Value:
    slopes = [(b - a) / (right - left) for (a, b), (left, right) in zip(pairwise(values), pairwise(nodes), strict=True)]
    bends = (after - before for before, after in pairwise([0.0, *slopes]))
    return reduce(lambda total, term: total + term[0] * term[1], zip(bends, ramps, strict=False), values[0])


def _require(value: Value, rule: str, key: str, complaint: str, scope: Scope) -> None:
    """Refused if any case fails it. The condition is for the values that a fit tries."""
    values = over_grid(value, scope)
    if not RULES[rule].holds(values[~np.isnan(values)]).all():
        report(StudyError(key, complaint + _offenders(value, rule, scope)))
        return
    scope.conditions.append(Condition(key, as_input(value), rule, complaint))


def _offenders(value: Value, rule: str, scope: Scope) -> str:
    """The values that fail, as they were typed, if one parameter decides."""
    parameters = [scope.parameters[name] for name in inputs_of([value])]
    if len(parameters) != 1 or parameters[0].sought is not None:
        return ""
    parameter = parameters[0]
    typed = np.unique(parameter.values)
    wrong = typed[~RULES[rule].holds(Program([value]).run({parameter.name: typed})[0])]
    label = parameter.unit.label
    if parameter.unit.dimension == DIMENSIONS["time"][0] and wrong.min(initial=np.inf) * parameter.unit.factor > YEAR:
        wrong, label = wrong * parameter.unit.factor / YEAR, "years"
    listed = ", ".join(f"{each:g}" for each in wrong[:6]) + ", ..." * (len(wrong) > 6)
    return f"; remove {parameter.name} = {listed} {label}"
