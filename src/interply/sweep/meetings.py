"""Cases in which a parameter moves one position past another, such as a load past a support or a station.

A result has a kink there, and differentiating the formulas gives a mixture of its two slopes, or worse. So those
derivatives are taken again just beside that value, on a side where the beam exists.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from ..mechanics.inputs.problem import Problem, Rows
from ..mechanics.numerics.stations import BESIDE, MEETING
from ..study.quantities.expressions import Expression, Program, Value, differentiate, equals, substitute
from ..study.variants import Variant


class Shift(NamedTuple):
    """The cases in which a parameter parts two positions, and how far to move each position, by its input's name."""

    cases: np.ndarray
    # NaN where the beam exists on neither side.
    amounts: dict[str, np.ndarray]


class Meetings:
    def __init__(self, variant: Variant, constants: Mapping[str, float], by: Sequence[Expression]) -> None:
        self.places: list[Value] = []

        def shiftable(leaf: Any) -> Any:
            if isinstance(leaf, Rows):
                return Rows([shiftable(each) for each in leaf.values], share=False)
            self.places.append(leaf)
            return (
                leaf + Expression("input", name=f"shift {len(self.places)}") if isinstance(leaf, Expression) else leaf
            )

        # The same beam, with an input added to each position that can move.
        self.variant = replace(variant, problem=variant.problem.with_positions(shiftable))
        self.ordered = _ordered_pairs(variant.problem, self.places)
        rates = {number: differentiate(self.places, each.name) for number, each in enumerate(by)}
        self.programs = {
            number: Program(substitute([*self.places, *own], constants))
            for number, own in rates.items()
            if not all(equals(rate, 0) for rate in own)
        }

    def shift(self, parameter: int, inputs: Mapping[str, Any], stations: np.ndarray) -> Shift | None:
        """`stations` are fixed positions, as (station, cases). None if that parameter parts nothing."""
        arrays = np.broadcast_arrays(stations[0], *self.programs[parameter].run(inputs))[1:]
        places, rates = np.split(np.array(arrays), 2)
        with np.errstate(all="ignore"):
            rates = np.nan_to_num(rates / np.abs(rates).max(axis=0))

        def parts(first: int, second: int) -> Any:
            """The rate at which the second leaves the first, where they meet."""
            rate = rates[second] - rates[first]
            return np.where((np.abs(places[second] - places[first]) < MEETING) & (np.abs(rate) > 1e-6), rate, 0.0)

        cases, inward = np.zeros(places.shape[1:], bool), [parts(*pair) for pair in self.ordered]
        for one in np.flatnonzero(rates.reshape(len(rates), -1).any(axis=1)).tolist():
            inward.append(np.where(np.abs(places[one] - 0.5) > 0.5 - MEETING, (0.5 - places[one]) * rates[one], 0.0))
            cases |= (inward[-1] != 0) | (_is_among(places[one], stations) & (rates[one] != 0))
            for other in range(len(places)):
                cases |= parts(one, other) != 0
        if not cases.any():
            return None
        side = np.where(np.min(inward, axis=0) >= 0, 1.0, np.where(np.max(inward, axis=0) <= 0, -1.0, np.nan))
        return Shift(cases, {f"shift {number}": BESIDE * side * rate for number, rate in enumerate(rates, 1)})


def _is_among(place: np.ndarray, stations: np.ndarray) -> np.ndarray:
    if stations.size > len(stations):
        return np.asarray((np.abs(stations - place) < MEETING).any(axis=0))
    ordered = np.sort(stations.ravel())
    return np.asarray(np.searchsorted(ordered, place - MEETING) < np.searchsorted(ordered, place + MEETING))


def _ordered_pairs(problem: Problem, places: list[Value]) -> list[tuple[int, int]]:
    """Positions that may meet but not cross.

    They are the two ends of a load, a patch or a layer; those of neighbouring patches; and a point load and the ends of
    the layer that it names.
    """
    stack = problem.stack
    stretches: list[Any] = [*problem.loads, *stack.extents, *(patch for joint in stack.patches for patch in joint)]
    pairs = [(getattr(each, "start", None), getattr(each, "end", None)) for each in stretches]
    pairs += [(one.end, other.start) for joint in stack.patches for one, other in permutations(joint, 2)]
    for load in problem.point_loads if stack.extents else ():
        if load.layer is not None:
            pairs += [(stack.extents[load.layer - 1].start, load.at), (load.at, stack.extents[load.layer - 1].end)]
    index = {id(place): number for number, place in enumerate(places)}
    return [(index[id(first)], index[id(last)]) for first, last in pairs if id(first) in index and id(last) in index]
