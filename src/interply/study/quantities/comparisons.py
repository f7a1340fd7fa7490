"""Conditions such as "P <= 300 N", which select the rows of a result or of a file."""

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import StudyError, shorten
from .formulas import Context, Term, parse_formula
from .units import describe

_SYMBOLS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
# Past its limit by no more than this share, a value passes.
ROUNDING = 1e-12
_TURNED = str.maketrans("<>", "><")
_COMPARISON = re.compile(rf"([^<>=!]+)({'|'.join(_SYMBOLS)})([^<>=]+)")


class Comparison(NamedTuple):
    left: str
    symbol: str
    right: str

    @property
    def is_equality(self) -> bool:
        return self.symbol in ("=", "==", "!=")

    @property
    def text(self) -> str:
        """On one line, with single spaces."""
        return " ".join(str(self).split())

    def mirrored(self) -> "Comparison":
        """The same condition, with its sides swapped."""
        return Comparison(self.right, self.symbol.translate(_TURNED), self.left)

    def opposite(self) -> "Comparison":
        """Of an inequality: it holds where this one does not, but for equal sides."""
        return self._replace(symbol=self.symbol.translate(_TURNED))

    def holds(self, values: np.ndarray, limit: Any) -> np.ndarray:
        """NaN meets no condition."""
        if values.dtype.kind == "f":
            # A value typed as it was printed, or converted from another unit, is off in its last digits.
            values = np.where(np.isclose(values, limit, ROUNDING, 0), limit, values)
        return np.asarray(_SYMBOLS[self.symbol](values, limit) & (values == values))

    def terms(self, key: str, lookup: Callable[[str, str], Term], context: Context) -> tuple[Term, Term]:
        """Both sides as formulas, of one dimension."""
        left, right = (parse_formula(side, key, lookup, context) for side in (self.left, self.right))
        if context.has_units and left.dimension and right.dimension and left.dimension != right.dimension:
            sides = f"{shorten(self.left)} is {describe(left.dimension)}, and {shorten(self.right)}"
            raise StudyError(key, f"{sides} {describe(right.dimension)}; give a number its unit, as in 4 mm")
        return left, right

    def __str__(self) -> str:
        return " ".join(self)


def read_comparisons(text: Any, key: str, example: str) -> list[Comparison]:
    """One, or several joined by "and"."""
    plain = text.replace("≤", "<=").replace("≥", ">=").replace("≠", "!=") if isinstance(text, str) else ""
    # A formula elsewhere starts with "=", so one may here too.
    plain = re.sub(r"(^|[<>=]\s)\s*=(?!=)", r"\1", plain)
    parts = re.split(r"\sand\s(?=[^<>=]*[<>=])", plain)
    found = [Comparison(*map(str.strip, match.groups())) for part in parts if (match := _COMPARISON.fullmatch(part))]
    if len(found) < len(parts) or not all(each.left and each.right for each in found):
        raise StudyError(
            key, f'{shorten(text)} is not a condition; write one such as "{example}", or join several by "and"'
        )
    return found
