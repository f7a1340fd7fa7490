"""The ranges that inputs must lie in, and the error for a problem that cannot be posed."""

from typing import NamedTuple

import numpy as np

from ..numerics.axes import Scalar
from ..numerics.stations import SAME_PLACE
from .status import Status


class ProblemError(ValueError):
    """A beam or load that makes no sense, with the place of the fault as a study would spell it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


# A balance of loads is met if its two sides agree to this relative difference.
BALANCE = 1e-9
LARGEST, SMALLEST = float(np.finfo(float).max), float(np.finfo(float).tiny)


class Rule(NamedTuple):
    """A closed interval, which NaN is outside of."""

    wording: str
    low: float
    high: float = LARGEST
    # Whether a positive factor leaves it true or false.
    scalable: bool = True

    def holds(self, values: np.ndarray | float) -> np.ndarray:
        return np.asarray((values >= self.low) & (values <= self.high))

    def holds_everywhere(self, values: np.ndarray) -> bool:
        return bool(values.min() >= self.low and (self.high == np.inf or values.max() <= self.high))


RULES = {
    "finite": Rule("a finite number", -LARGEST),
    "positive": Rule("positive and finite", SMALLEST),
    "positive or inf": Rule("positive", SMALLEST, np.inf),
    "non-negative": Rule("0 or more, and finite", 0),
    "non-negative or inf": Rule("0 or more", 0, np.inf),
    "fraction": Rule("a fraction from 0 to 1", -SAME_PLACE, 1 + SAME_PLACE, scalable=False),
    "whole": Rule("a whole number from 1 to 10000", 1, 10_000, scalable=False),
}


class Condition(NamedTuple):
    """A rule that a value must obey. `complaint` replaces the usual wording of a failure."""

    key: str
    value: Scalar
    rule: str
    complaint: str | None = None
    # Of a case that fails it, where others do not.
    status: Status = Status.INVALID_INPUT

    def failure(self, shown: str) -> str:
        return self.complaint or f"must be {RULES[self.rule].wording}, but is {shown}"
