"""[combinations]: the factors on each load case, and the constants that a combination sets."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...mechanics.inputs.combinations import MAX_COMBINATIONS, Loading
from ..documents.entries import Table, is_list
from ..errors import MAX_FORMULA, FollowOnError, StudyError, recovering, shorten, suggest
from ..grid.parameters import Combination, Parameter, Scope
from ..keys import COMBINATION
from ..quantities.columns import refuse_unstorable
from ..quantities.expressions import Expression, Value, apply, as_input, rewrite
from ..quantities.formulas import FUNCTIONS, NAME, Term, is_formula, parse_formula
from ..quantities.units import BARE, NUMBER, describe, needs_no_unit
from .beams import is_moving

_EXAMPLE = '"1.35 G + 1.5 Q"'
_CASE = "case "


def _tables(raw: Any) -> list[Mapping[str, Any]]:
    return [each for each in raw if isinstance(each, Mapping)] if is_list(raw) else []


def read_combinations(study: Table, scope: Scope) -> None:
    """Sets the scope's `combinations` and `loading`."""
    loads, table = _tables(study.content.get("loads")), study.table("combinations")
    bounded = any(str(load.get("pattern")) == "True" or is_moving(load.get("at")) for load in loads)
    scope.loading = Loading(has_bounds=bounded, is_plate="plate" in study)
    if "combinations" not in study:
        return
    if not 0 < len(table.content) <= MAX_COMBINATIONS:
        raise StudyError(table.key, f"must list from 1 to {MAX_COMBINATIONS}, such as ULS = {_EXAMPLE}")
    owners = loads + _tables(study.table("beam").content.get("supports"))
    cases = list(dict.fromkeys(each["case"].strip() for each in owners if isinstance(each.get("case"), str)))
    for case in (each for each in cases if not re.fullmatch(NAME, each) or each in (*FUNCTIONS, "pi", "inf")):
        raise StudyError("loads", f'the case {shorten(case)} cannot stand in a sum; give it a name such as "Q_wind"')
    if not cases:
        raise StudyError("loads", 'with [combinations] each load names its case, as in case = "G"')
    for name, raw, key in table:
        with recovering():
            refuse_label(name, table.key)
            own = Table(raw if isinstance(raw, Mapping) else {"loads": raw}, key, COMBINATION)
            settings = {
                each: _setting(scope.named(each, place), *own.table("set").get(each), scope)
                for each, _, place in own.table("set")
            }
            text = own.entry("loads")[0]
            scope.combinations.append(
                Combination(name, _factors(text, key, cases, scope.with_settings(settings)), settings)
            )
    if len(scope.combinations) < len(table.content):
        raise FollowOnError
    scope.loading = scope.loading._replace(
        has_combinations=True, has_states=any(each.settings for each in scope.combinations)
    )
    if unused := [case for case in cases if all(case not in each.factors for each in scope.combinations)]:
        scope.cautions.append(f"no combination holds the load case {', '.join(unused)}, so no result includes it")


def refuse_label(name: str, key: str) -> None:
    refuse_unstorable(name, key)
    if not name.strip() or name != name.strip() or len(name) > 200:
        raise StudyError(key, f"{shorten(name)} is no name; give it 1 to 200 characters, with no space at either end")


def _setting(parameter: Parameter, raw: Any, key: str, scope: Scope) -> Parameter:
    if parameter.column is None or parameter.axis is not None:
        advice = f"give {parameter.name} one value in [parameters]. The value set here may be a formula of an axis"
        raise StudyError(key, f"only a constant can be set; {advice}")
    if parameter.unit.label in ("deg", "degree", "rad"):
        raise StudyError(key, "is an angle, which must be the same in every combination")
    if parameter.is_text:
        if not isinstance(raw, str) or is_formula(raw):
            raise StudyError(key, f"must be a text in quotes, as {parameter.name} is, but is {shorten(raw)}")
        return replace(parameter, column=replace(parameter.column, values=np.array(raw.strip(), object)))
    if is_list(raw) or isinstance(raw, Mapping):
        raise StudyError(key, 'takes one value; to sweep it, list the values in [parameters] and write "=name" here')
    expected = scope.term(parameter.name, key).dimension
    if parameter.unit.is_real:
        value, dimension = scope.real_temperature(raw, key), expected
    elif is_formula(raw):
        value, dimension = scope.parse(raw, key)
    else:
        number, unit = scope.quantity(raw, key)
        if unit is None and parameter.unit is not BARE and not needs_no_unit(number):
            advice = f'write "{number:g} {parameter.unit.label}"'
            raise StudyError(key, f"{shorten(raw)} has no unit, but {parameter.name} has; {advice}")
        value, dimension = number * (unit or BARE).factor, None if needs_no_unit(number) else (unit or BARE).dimension
    if expected and dimension and expected != dimension:
        raise StudyError(key, f"{shorten(raw)} is {describe(dimension)}, but {parameter.name} is {describe(expected)}")
    # As a node it is not folded into the formulas, which so keep the form that they have without it.
    node = Expression("parameter", (value,), f"{parameter.name}, as set")
    return replace(parameter, node=node, dimension=expected or dimension)


def _with_products(text: str, cases: list[str]) -> str:
    """With a * wherever one is implied. In "1.0E+0.5L", E is a load case if there is one of that name."""
    names = "|".join(map(re.escape, cases))
    tokens = re.findall(
        rf"(?:\d+\.?\d*|\.\d+)(?:(?!(?:{names})\b)[eE][-+]?\d+)?|{NAME}|\*\*|\S", text.strip().removeprefix("=")
    )
    for place in range(len(tokens) - 1, 0, -1):
        ends_value = re.search(r"[\w.)%]$", tokens[place - 1]) and tokens[place - 1] not in FUNCTIONS
        if ends_value and re.match(rf"{NAME}|\(", tokens[place]):
            tokens.insert(place, "*")
    return " ".join(tokens)


def _factors(text: Any, key: str, cases: list[str], scope: Scope) -> dict[str, Any]:
    if not isinstance(text, str) or len(text) > MAX_FORMULA:
        raise StudyError(key, f"must be a sum of load cases, such as {_EXAMPLE}, but is {shorten(text)}")

    def lookup(name: str, key: str) -> Term:
        if name in cases:
            return Term(Expression("input", name=_CASE + name), NUMBER)
        if name not in scope.parameters and name not in scope.broken and None not in scope.broken:
            raise StudyError(
                key, f"{shorten(name)} is no load's case, and no parameter; {suggest(name, cases, scope.parameters)}"
            )
        return scope.operand(name, key)

    nonlinear = StudyError(key, f"{shorten(text)} is not linear in the load cases; write a sum such as {_EXAMPLE}")

    def terms(node: Expression, operands: list[Any]) -> Any:
        """The factors, if a load case is in it, and else the formula itself."""
        if node.operator == "input" and node.name.startswith(_CASE):
            return {node.name.removeprefix(_CASE): 1.0}
        sums = [isinstance(each, dict) for each in operands]
        if not any(sums):
            return node
        if node.operator in ("+", "-") and all(sums):
            return {
                case: apply(node.operator, *(each.get(case, 0.0) for each in operands))
                for case in operands[0] | operands[1]
            }
        if (node.operator, sums) in (("*", [True, False]), ("*", [False, True]), ("/", [True, False])):
            held, factor = operands if sums[0] else operands[::-1]
            return {case: apply(node.operator, each, factor) for case, each in held.items()}
        raise nonlinear

    term = parse_formula(_with_products(text, cases), key, lookup, scope.context)
    factors: dict[str, Value] | Value = rewrite([term.value], terms)[0]
    if not isinstance(factors, dict):
        raise StudyError(key, f"{shorten(text)} holds no load case; choose from {', '.join(cases)}")
    if term.dimension not in (None, NUMBER):
        raise StudyError(
            key, f"in {shorten(text)} a factor is {describe(term.dimension or NUMBER)}, but must be a plain number"
        )
    return {case: as_input(factor) for case, factor in factors.items()}
