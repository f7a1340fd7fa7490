"""The parser of formulas: names, numbers, arithmetic and a few functions, checked for dimensions."""

import math
import re
from collections.abc import Callable, Container, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..errors import MAX_FORMULA, StudyError, shorten, suggest
from .expressions import Expression, Value, apply, undefined
from .imperial import FEET_AND_INCHES, length_of
from .spelling import is_portable
from .units import ANGULAR, NUMBER, Dimension, Unit, describe, is_angular, known_unit, times

MAX_NESTING = 50
NAME = r"[^\W\d]\w*"
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "abs", "min", "max")
_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*({_DIGITS}|{NAME}|\*\*|\S)")
# A unit has no spaces in it.
_UNIT = re.compile(rf"\s*((?:{NAME}|%|°\w*)(?:[*/]{NAME}|(?:\^|\*\*)-?[0-9](?![0-9.]))*)")
# After the slash of a unit these are units, even in a study that has a parameter of that name.
_EVERYDAY_UNITS = ("m", "mm", "cm", "in", "ft", "s", "K", "kg")
_ALLOWED = f"a formula holds parameters, numbers, pi, + - * / ^, brackets and {', '.join(FUNCTIONS)}"


class Term(NamedTuple):
    """A value in SI, and its dimension, or None if any would do (0, inf, or a study without units)."""

    value: Value
    dimension: Dimension | None


class Context(NamedTuple):
    """What a formula is read against: the names that are no units, and whether numbers may have units."""

    names: Container[str] = ()
    has_units: bool = True
    # Only a formula of results has it, and may hold `name[2]`, and `max` or `min` of one result.
    extreme: Callable[[str, Term], Term] | None = None


def is_formula(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("=")


def formulas_in(content: Mapping[str, Any], more: tuple[str, ...] = ()) -> list[tuple[str, str]]:
    """The formulas that describe the beam, and those of more sections, each with the name of its key."""
    pending = [(name, content.get(name)) for name in ("model", "beam", "plate", "layup", "layups", "loads", *more)]
    found = []
    while pending:
        name, value = pending.pop()
        if is_formula(value):
            found.append((name, str(value)))
        elif isinstance(value, Mapping):
            pending += value.items()
        elif isinstance(value, list | tuple) or (
            isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "OU"
        ):
            pending += [(name, item) for item in value]
    return found


def parse_formula(text: str, key: str, lookup: Callable[[str, str], Term], context: Context | None = None) -> Term:
    """`lookup` gives a parameter's term from its name and the key at which it is used."""
    if len(text) > MAX_FORMULA:
        raise StudyError(
            key, f"the formula has {len(text)} characters, and the limit is {MAX_FORMULA}; split it into parameters"
        )
    return _Parser(text, key, lookup, context or Context()).whole()


def strictly(text: str, key: str) -> Callable[..., Value]:
    """`apply`, refusing arithmetic on constants that overflows or has no value."""

    def operate(operator: str, *operands: Value) -> Value:
        result = apply(operator, *operands)
        if fault := undefined(operator, operands, result):
            raise StudyError(key, f"in {shorten(text)}, {fault}")
        return result

    return operate


def units_in(text: str, names: Container[str]) -> list[Unit]:
    """Those of a formula's numbers."""
    units = (known_unit(token.partition(" ")[2] or None) for token in _tokens(text[:MAX_FORMULA], names))
    return [unit for unit in units if unit]


def has_dimensions(text: str, names: Container[str]) -> bool:
    """Whether a formula holds a number with a unit, other than per cent or degrees."""
    return any(unit.dimension != NUMBER for unit in units_in(text, names))


def _tokens(formula: str, names: Container[str]) -> list[str]:
    """A number and its unit are one token, with a space between them."""
    text = formula.strip().removeprefix("=").translate(str.maketrans("−×·", "-**"))
    tokens, position = list[str](), 0
    while match := _TOKEN.match(text, position):
        token, position = "**" if match[1] == "^" else match[1], match.end()
        # In "L/2 in" and "x^3-1/4 in", the digits belong to what comes before them.
        imperial = tokens[-1:] not in (["/"], ["**"]) and FEET_AND_INCHES.match(text, match.start(1))
        if imperial and (length := length_of(imperial)):
            token, position = f"{length[0]!r} {length[1]}", imperial.end()
        elif re.fullmatch(_DIGITS, token) and (after := _UNIT.match(text, position)):
            # "5 kN/m" is a load, and "5 kN/L" is divided by a parameter.
            later = re.finditer(f"[*/]({NAME})", after[1])
            ends = (each.start() for each in later if each[1] in names and each[1] not in _EVERYDAY_UNITS)
            unit = after[1][: next(ends, None)]
            if known_unit(unit) and (is_portable(unit) or unit not in names):
                token, position = f"{token} {unit}", after.start(1) + len(unit)
        tokens.append(token)
    return tokens


class _Parser:
    def __init__(self, text: str, key: str, lookup: Callable[[str, str], Term], context: Context) -> None:
        self.text, self.key, self.lookup, self.context = text, key, lookup, context
        self.tokens = _tokens(text, context.names)[::-1]
        self.depth, self._apply = 0, strictly(text, key)

    def whole(self) -> Term:
        term = self._sum()
        if self.tokens:
            raise self._unexpected(self.tokens[-1])
        return term

    def _error(self, message: str) -> StudyError:
        return StudyError(self.key, f"in {shorten(self.text)}, {message}")

    def _unexpected(self, token: str) -> StudyError:
        advice = "write decimals with a point" if token == "," else _ALLOWED
        if re.fullmatch(NAME, token):
            advice = "write * for a product, or check the unit's spelling"
        return self._error(f"{token!r} is unexpected; {advice}")

    def _take(self, *symbols: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in symbols else None

    def _sum(self) -> Term:
        left = self._product()
        while symbol := self._take("+", "-"):
            right = self._product()
            if left.dimension and right.dimension and left.dimension != right.dimension:
                raise self._error(f"one term is {describe(left.dimension)} and the next {describe(right.dimension)}")
            left = Term(self._apply(symbol, left.value, right.value), left.dimension or right.dimension)
        return left

    def _product(self) -> Term:
        left = self._signed()
        while symbol := self._take("*", "/"):
            right = self._signed()
            dimension = (
                left.dimension
                and right.dimension
                and times(left.dimension, right.dimension, 1 if symbol == "*" else -1)
            )
            left = Term(self._apply(symbol, left.value, right.value), dimension)
        return left

    def _signed(self) -> Term:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self._error(f"brackets, signs and powers nest more than {MAX_NESTING} deep")
        if symbol := self._take("+", "-"):
            term = self._signed()
            term = Term(-term.value, term.dimension) if symbol == "-" else term
        else:
            term = self._atom()
            term = self._power(term, self._signed()) if self._take("**") else term
        self.depth -= 1
        return term

    def _power(self, base: Term, exponent: Term) -> Term:
        if exponent.dimension not in (None, NUMBER):
            raise self._error("an exponent must be a plain number")
        dimension = base.dimension
        if dimension not in (None, NUMBER):
            if isinstance(exponent.value, Expression) or not math.isfinite(exponent.value):
                raise self._error("a value with a unit can be raised only to a fixed number")
            dimension = times(NUMBER, dimension, Fraction(exponent.value).limit_denominator(1000))
        return Term(self._apply("**", base.value, exponent.value), dimension)

    def _atom(self) -> Term:
        if not self.tokens:
            raise self._error("a value is missing at the end")
        token = self.tokens.pop()
        if token == "(":
            return self._closed(self._sum())
        if token in ("pi", "inf") or re.match(r"\.?[0-9]", token):
            return self._number(*token.split())
        if not re.fullmatch(NAME, token):
            raise self._unexpected(token)
        if self._take("("):
            return self._call(token)
        if self.context.extreme and self._take("["):
            if not (self.tokens and re.fullmatch("[0-9]{1,6}", index := self.tokens.pop()) and self._take("]")):
                raise self._error(f"an entry is picked by its number, as in {token}[1]")
            token = f"{token}[{index}]"
        return self.lookup(token, self.key)

    def _closed(self, term: Term) -> Term:
        if not self._take(")"):
            raise (self._unexpected(self.tokens[-1]) if self.tokens else self._error("a bracket is not closed"))
        return term

    def _number(self, digits: str, name: str = "") -> Term:
        unit = known_unit(name) if name else None
        if unit and name in self.context.names and name not in _EVERYDAY_UNITS and not self.context.extreme:
            advice = f"write {digits} * {name} for the parameter, or spell the unit out"
            raise self._error(f"{name} is both a parameter and a unit; {advice}")
        number = (math.pi if digits == "pi" else float(digits)) * (unit.factor if unit else 1)
        if math.isinf(number) and digits != "inf":
            raise self._error(f"{digits} is too large to compute with")
        if unit and unit.dimension != NUMBER and not self.context.has_units:
            raise self._error(f"{digits} {name} has a unit, but the study has none; write a bare number")
        if unit and is_angular(unit):
            raise self._error(f"{name} {ANGULAR}")
        return Term(number, unit.dimension if unit else None if number in (0, math.inf) else NUMBER)

    def _call(self, name: str) -> Term:
        if name not in FUNCTIONS:
            advice = "the natural logarithm is log" if name in ("ln", "log10") else suggest(name, FUNCTIONS)
            raise self._error(f"{name}(...) is no function that a formula knows; {advice}")
        terms = [self._sum()]
        while self._take(","):
            terms.append(self._sum())
        first = self._closed(terms[0])
        if name in ("min", "max"):
            return self._extreme(name, terms)
        if len(terms) > 1:
            raise self._error(f"{name} takes one value; write decimals with a point")
        if name == "sqrt":
            return Term(
                self._apply(name, first.value), first.dimension and times(NUMBER, first.dimension, Fraction(1, 2))
            )
        if name != "abs" and first.dimension not in (None, NUMBER):
            raise self._error(f"{name} takes a plain number, and is given {describe(first.dimension or NUMBER)}")
        return Term(self._apply(name, first.value), first.dimension if name == "abs" else NUMBER)

    def _extreme(self, name: str, terms: list[Term]) -> Term:
        if len(terms) == 1:
            if self.context.extreme is None:
                raise self._error(f"{name} takes two values or more")
            return self.context.extreme(name, terms[0])
        dimensions = list(dict.fromkeys(each.dimension for each in terms if each.dimension))
        if len(dimensions) > 1:
            raise self._error(f"one value of {name} is {describe(dimensions[0])} and another {describe(dimensions[1])}")
        first = next(iter(dimensions), None)
        return Term(reduce(lambda a, b: self._apply(name, a, b), (each.value for each in terms)), first)
