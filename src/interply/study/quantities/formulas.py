"""The parser of formulas: parameters, numbers, pi, + - * / ** and brackets, checked for dimensions."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..errors import MAX_FORMULA, StudyError, shorten
from .expressions import Expression, Value, apply, undefined
from .units import NUMBER, Dimension, describe, times

MAX_NESTING = 50
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME}|\*\*|\S)")
_ALLOWED = "a formula holds parameters, numbers, pi, + - * / ** and brackets"


class Term(NamedTuple):
    """A value in SI, and its dimension, or None if any would do (0, inf, or a study without units)."""

    value: Value
    dimension: Dimension | None


def is_formula(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("=")


def formulas_in(content: Mapping[str, Any], more: tuple[str, ...] = ()) -> list[tuple[str, str]]:
    """The formulas that describe the beam, and those of more sections, each with the name of its key."""
    pending = [(name, content.get(name)) for name in ("model", "beam", "layup", "layups", "loads", *more)]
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


def parse_formula(text: str, key: str, lookup: Callable[[str, str], Term]) -> Term:
    """`lookup` gives a parameter's term from its name and the key at which it is used."""
    if len(text) > MAX_FORMULA:
        raise StudyError(
            key, f"the formula has {len(text)} characters, and the limit is {MAX_FORMULA}; split it into parameters"
        )
    return _Parser(text, key, lookup).whole()


def strictly(text: str, key: str) -> Callable[..., Value]:
    """`apply`, refusing arithmetic on constants that overflows or has no value."""

    def operate(operator: str, *operands: Value) -> Value:
        result = apply(operator, *operands)
        if fault := undefined(operator, operands, result):
            raise StudyError(key, f"in {shorten(text)}, {fault}")
        return result

    return operate


class _Parser:
    def __init__(self, text: str, key: str, lookup: Callable[[str, str], Term]) -> None:
        self.text, self.key, self.lookup = text, key, lookup
        plain = text.strip()[1:].translate(str.maketrans("−×·", "-**"))
        self.tokens = _TOKEN.findall(plain)[::-1]
        self.depth, self._apply = 0, strictly(text, key)

    def whole(self) -> Term:
        term = self._sum()
        if self.tokens:
            raise self._unexpected(self.tokens[-1])
        return term

    def _error(self, message: str) -> StudyError:
        return StudyError(self.key, f"in {shorten(self.text)}, {message}")

    def _unexpected(self, token: str) -> StudyError:
        advice = {"^": "write a power as **", ",": "write decimals with a point"}.get(token, _ALLOWED)
        if re.fullmatch(NAME, token):
            advice = "write * for a product, and put a value with a unit in [parameters]"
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
            term = self._sum()
            if not self._take(")"):
                raise (self._unexpected(self.tokens[-1]) if self.tokens else self._error("a bracket is not closed"))
            return term
        if token in ("pi", "inf") or re.match(r"\.?[0-9]", token):
            number = math.pi if token == "pi" else float(token)
            if math.isinf(number) and token != "inf":
                raise self._error(f"{token} is too large to compute with")
            return Term(number, None if number in (0, math.inf) else NUMBER)
        if not re.fullmatch(NAME, token):
            raise self._unexpected(token)
        if self._take("("):
            raise self._error(f"{token}(...) is a function; {_ALLOWED}, and a root is x**0.5")
        return self.lookup(token, self.key)
