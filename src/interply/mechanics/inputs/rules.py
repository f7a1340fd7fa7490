"""The ranges that inputs must lie in, and the error for a problem that cannot be posed."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..numerics.axes import Array, Scalar
from ..numerics.stations import SAME_PLACE

Values = TypeVar("Values", np.ndarray, Array, float)


class ProblemError(ValueError):
    """A beam or load that makes no sense, with the place of the fault as a study would spell it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


class Rule(NamedTuple):
    """An interval, as tests of its two ends, which NaN fails."""

    wording: str
    low: Callable[[Any], Any]
    high: Callable[[Any], Any] | None = None
    # Whether a positive factor leaves it true or false.
    scalable: bool = True

    def holds(self, values: Values) -> Values:
        return cast(Values, self.low(values) if self.high is None else self.low(values) & self.high(values))

    def holds_everywhere(self, values: np.ndarray) -> bool:
        return bool(self.low(values.min()) and (self.high is None or self.high(values.max())))


# A balance of loads is met if its two sides agree to this relative difference.
BALANCE = 1e-9
# LLVM turns a pair of comparisons with 0 and inf into a test of bits, which takes a dozen instructions.
LARGEST = float(np.finfo(float).max)

RULES = {
    "finite": Rule("a finite number", lambda x: x >= -LARGEST, lambda x: x <= LARGEST),
    "positive": Rule("positive and finite", lambda x: x > 0, lambda x: x <= LARGEST),
    "positive or inf": Rule("positive", lambda x: x > 0),
    "non-negative": Rule("0 or more, and finite", lambda x: x >= 0, lambda x: x <= LARGEST),
    "non-negative or inf": Rule("0 or more", lambda x: x >= 0),
    "fraction": Rule(
        "a fraction from 0 to 1", lambda x: x >= -SAME_PLACE, lambda x: x <= 1 + SAME_PLACE, scalable=False
    ),
    "whole": Rule("a whole number from 1 to 10000", lambda x: x >= 1, lambda x: x <= 10_000, scalable=False),
}


class Condition(NamedTuple):
    """A rule that a value must obey. `complaint` replaces the usual wording of a failure."""

    key: str
    value: Scalar
    rule: str
    complaint: str | None = None

    def failure(self, shown: str) -> str:
        return self.complaint or f"must be {RULES[self.rule].wording}, but is {shown}"
