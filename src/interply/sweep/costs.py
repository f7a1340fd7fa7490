"""Rough sizes of the work, from which blocks are made large enough to hide Python and small enough for the cache."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

from ..mechanics.inputs.problem import Problem
from ..mechanics.numerics.peaks import DENSE
from ..mechanics.outputs.trial_loads import sines_for
from ..mechanics.outputs.variables import COMPUTABLE
from ..study.errors import StudyError
from ..study.parts.output import Output
from ..study.quantities.columns import require_memory
from ..study.study import Study
from .threads import core_count
from .tiling import ceiling

MOST_CASES = 2**19
# Numbers that one block's arrays may hold, and one tile's, which should stay in the cache.
BUDGET, TILE_BUDGET = 2**22, 2**13
# The last axis of a kernel is the one that is vectorized, and wants about this length.
VECTOR, FEWEST_CASES = 32, 8
# Up to this many numbers, plain machine code runs in a blink, and compiles in half the time.
LITTLE_WORK = 2**16
# Optimizing a search for maxima, or patches and laws, takes longer. That much more work must repay it.
SEARCH_OUTLAY, SEGMENTS_OUTLAY = 8, 16
CHAIN_NODES = 32


@dataclass(frozen=True)
class Cost:
    """Numbers held for each distinct cross-section and for each case, and the relative cost of optimizing."""

    section: float
    case: float
    outlay: float

    @classmethod
    def of(cls, study: Study) -> "Cost":
        costs = [_cost(variant.problem, study.output) for variant in study.variants.values()]
        return cls(*map(max, zip(*costs, strict=True)))

    @classmethod
    def of_problem(cls, problem: Problem, output: Output) -> "Cost":
        return cls(*_cost(problem, output))

    def fits(self, sections: int, cases: int) -> bool:
        return cases <= FEWEST_CASES or self.section * sections + self.case * cases <= BUDGET

    def tile(self, block: tuple[int, ...], sections: Sequence[bool]) -> tuple[int, ...]:
        """The part of a block that a kernel takes at once. Along the axes that are no section's, work is shared."""
        backwards = range(len(block))[::-1]
        loads, cases = [axis for axis in backwards if not sections[axis]], TILE_BUDGET
        while True:
            extents = [1] * len(block)
            for order, most in ((backwards[:1], min(FEWEST_CASES, cases)), (loads, cases), (backwards, cases)):
                for axis in order:
                    room = max(1, most * extents[axis] // prod(extents))
                    extents[axis] = max(extents[axis], _part(block[axis], room))
            held = self.section * prod(extents) / prod(extents[axis] for axis in loads) + self.case * prod(extents)
            if cases <= FEWEST_CASES or held <= TILE_BUDGET * (4 if cases <= VECTOR else 1):
                return tuple(extents)
            cases //= 2

    def repays_optimizing(self, cases: int) -> bool:
        return (self.section + self.case) * cases > LITTLE_WORK * self.outlay


def _part(size: int, most: int) -> int:
    """A power of two for a long axis, so that studies of any length share a kernel. Tiles at its end overlap."""
    if size >= 8 * most:
        return 1 << most.bit_length() - 1
    extent = ceiling(size, ceiling(size, most))
    return min(size, 4 * ceiling(extent, 4)) if most >= FEWEST_CASES else extent


def _stations(problem: Problem, output: Output) -> int:
    return len(output.stations) + problem.settings.dense * DENSE * (1 + len(problem.breaks))


def _values_per_case(problem: Problem, output: Output) -> int:
    sizes = {"station": _stations(problem, output), "level": len(output.levels), **problem.own_sizes}
    values = sum(prod(sizes[dim] for dim in COMPUTABLE[name].dims) for name in output.variables)
    return values * (1 + len(output.differentiated))


def _cost(problem: Problem, output: Output) -> tuple[float, float, float]:
    layers = problem.solved_layers * (2 if problem.stack.is_coupled else 1)
    fields = any(COMPUTABLE[name].dims not in ((), ("mode",)) for name in output.variables)
    # Fields have temporaries of their own size.
    section, case = 4 * layers, max(2, _values_per_case(problem, output) * (2 if fields else 0.5))
    searched = any(
        "max_" in name or name.startswith(("effective_", "composite_", "span_", "critical_", "interface_u"))
        for name in output.variables
    )
    supports = problem.own_sizes["bay"] - 1
    samples = 32 * problem.settings.half_waves * (len(problem.loads) + supports) * searched
    case += 4 * supports**2
    case, outlay = max(case, samples * layers), SEARCH_OUTLAY if searched else 1
    if problem.model == "zigzag" and not searched and not fields:
        # Little but the inputs is held.
        section = 2 * layers
    stations = _stations(problem, output) if fields else 1
    if problem.is_chain:
        # Where only the deflection is asked for, the sweep up the stack keeps nothing.
        kept = layers if fields or searched or output.differentiated else 1
        # A search holds every node's amplitude at each of its samples.
        section, case = 4 * layers, max(case, 4 * CHAIN_NODES * kept, CHAIN_NODES * samples * 4)
    elif problem.model == "layerwise":
        section, case = 20 * layers**2, max(case, 2 * layers * (stations + samples))
    if problem.stack.patches or problem.stack.laws:
        segments = (
            2 + supports + 2 * sum(map(len, problem.stack.patches)) + 2 * len(problem.loads) * bool(problem.stack.laws)
        )
        nodes = problem.settings.elements if problem.stack.laws else 2 * segments
        case, outlay = max(case * segments, 4 * layers**2 * nodes), SEGMENTS_OUTLAY
    if any("mode" in COMPUTABLE[name].dims or name == "buckling_load" for name in output.variables):
        sines = problem.supports == ("pinned", "pinned") and not (
            problem.bearings or problem.floats or problem.stack.patches
        )
        trials = 0 if sines else max(sines_for(problem, problem.settings.modes), 16 * (1 + supports))
        case, outlay = (
            case + 16 * trials**2 * (1 + layers * bool(problem.stack.patches)),
            max(outlay, SEARCH_OUTLAY * (not sines)),
        )
    if problem.model == "exact" or output.compare:
        harmonics = problem.settings.harmonics if replace(problem, model="exact").is_discretized else len(problem.loads)
        levels = (
            66
            if searched
            else 2 * len(output.levels) * any("level" in COMPUTABLE[name].dims for name in output.variables)
        )
        # Counted by case, since the span enters every step.
        case = max(case, 30 * layers * harmonics * (1 + levels))
    return section * (1 + len(output.differentiated) * (problem.model != "zigzag")), case, outlay


def require_room_for_one_case(study: Study) -> None:
    cost = Cost.of(study)
    remedy = "use fewer layers, levels, harmonics or elements, or the zigzag model"
    try:
        require_memory(
            8 * (cost.section + cost.case) * min(study.cases, FEWEST_CASES * core_count()),
            "output",
            "computing",
            remedy,
        )
    except StudyError as error:
        raise error.in_file(study.file) from None
