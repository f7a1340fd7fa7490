"""Load cases and their combinations, and the loads that may stand in several places."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..numerics.axes import Scalar, Stacked
from ..numerics.trees import pytree, static
from .loads import LinearLoad, Load, PointLoad, UniformLoad
from .rules import ProblemError

# The dimensions that results gain, and the labels of the second.
NAMED_PLACES, BOUNDS = ("combination", "bound"), ("min", "max")
MAX_COMBINATIONS = 200
# Where results do not add up: the most arrangements of one combination, and a moving load's places in each bay.
MAX_ARRANGEMENTS, PLACES_A_BAY = 4096, 49

# A combination's factor on each load case that it holds.
Factors = Mapping[str, Scalar]


class Loading(NamedTuple):
    """What decides the dimensions that results gain."""

    has_combinations: bool = False
    # Whether a combination sets other values, so that even a frequency depends on it.
    has_states: bool = False
    # Whether a load is patterned or moves.
    has_bounds: bool = False
    is_plate: bool = False


@pytree
class Combinations:
    """How a problem's loads act together. Patterned or moving loads with no combinations make one, of factor 1."""

    # For each load case, a row for each combination.
    factors: tuple[Stacked, ...]
    # For each combination, whether it holds each case.
    holds: tuple[tuple[bool, ...], ...] = static()
    # Each load's case, and the places in the list of the loads that are patterned and of those that move.
    cases: tuple[int, ...] = static()
    patterned: tuple[int, ...] = static()
    moving: tuple[int, ...] = static()
    is_named: bool = static()
    # A state is the beam with the values that a combination sets: the problem's `STATE_FIELDS`, with None for each
    # value that stays. There are none if no combination sets a value.
    states: tuple[dict[str, Any], ...] = ()
    state_of: tuple[int, ...] = static(())

    @property
    def loading(self) -> Loading:
        return Loading(self.is_named, bool(self.states), bool(self.patterned or self.moving))

    def in_combination(self, number: int, loads: Sequence[int]) -> list[int]:
        return [load for load in loads if self.holds[number][self.cases[load]]]


STATE_FIELDS = (
    "outline",
    "stack",
    "span",
    "shear_factor",
    "reference_surface",
    "listed_supports",
    "added_mass",
    "loads",
    "stations",
)


def arrangement_faults(key: str, load: Load, is_free: bool) -> Iterator[ProblemError]:
    if load.case is not None and not isinstance(load.case, str):
        yield ProblemError(f"{key}.case", f'must be a name such as "G", but is {load.case!r}')
    if not isinstance(load.pattern, bool):
        yield ProblemError(f"{key}.pattern", f"must be true or false, but is {load.pattern!r}")
    elif load.pattern and not isinstance(load, UniformLoad | LinearLoad | PointLoad):
        yield ProblemError(f"{key}.pattern", f"is for uniform, linear and point loads, and not for a {load.kind} load")
    elif load.pattern and load.is_moving:
        yield ProblemError(f"{key}.pattern", "is not for a moving load, which goes to its worst place anyway")
    elif is_free and (load.pattern or load.is_moving):
        yield ProblemError(key, "is patterned or moves, so a free beam is a mechanism under it; give it supports")


def case_faults(
    loads: Sequence[Load], combinations: Mapping[str, Factors], settled: Sequence[str]
) -> Iterator[ProblemError]:
    """`settled` are the cases of the supports' settlements."""
    known = list(dict.fromkeys([*(load.case for load in loads if load.case is not None), *settled]))
    if not 0 < len(combinations) <= MAX_COMBINATIONS:
        yield ProblemError("combinations", f"must list from 1 to {MAX_COMBINATIONS}, but lists {len(combinations)}")
    for number, load in enumerate(loads, 1):
        if load.case is None:
            yield ProblemError(
                f"loads[{number}].case", 'is missing; with combinations each load names one, such as "G"'
            )
    for name, factors in combinations.items():
        for case in (each for each in factors if each not in known):
            yield ProblemError(f"combinations.{name}", f"{case!r} is no load's case; choose from {', '.join(known)}")


def read_factors(key: str, text: str) -> dict[str, float]:
    """From a sum such as "1.35 G + 1.5*Q". A study has its own reader, which takes formulas as factors."""
    factors: dict[str, float] = {}
    for number, term in enumerate(re.split(r"(?=[-+])", text.strip())):
        match = re.fullmatch(r"([-+]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*?\s*)?([^\W\d]\w*)\s*", term)
        if match:
            factors[match[3]] = factors.get(match[3], 0.0) + float(match[1] + (match[2] or "1"))
        elif term or number or not text.strip():
            advice = 'write a sum such as "1.35 G + 1.5 Q", or factors as in {"G": 1.35}'
            raise ProblemError(key, f"{text!r} is not a combination; {advice}")
    return factors
