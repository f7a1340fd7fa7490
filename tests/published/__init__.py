"""Values from outside of the project, each beside interply's. `test_published.py` holds them to their tolerances."""

from typing import NamedTuple


class Value(NamedTuple):
    what: str
    outside: float
    ours: float
    # A share of the outside value.
    tolerance: float

    @property
    def difference(self):
        return self.ours / self.outside - 1


class Comparison(NamedTuple):
    title: str
    source: str
    # Why the values differ, if they do.
    remark: str
    values: object


COMPARISONS = []


def comparison(title, source):
    """For a function that yields `Value`s. Its docstring is the remark."""

    def register(function):
        COMPARISONS.append(Comparison(title, source, " ".join((function.__doc__ or "").split()), function))
        return function

    return register
