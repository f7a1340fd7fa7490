"""Rough sizes of the work, from which blocks are made large enough to hide Python and small enough for the cache."""

from dataclasses import dataclass, replace

from ..mechanics.inputs.problem import Problem
from ..mechanics.outputs.variables import VARIABLES
from ..study.errors import StudyError
from ..study.quantities.columns import require_memory
from ..study.study import Study
from .threads import core_count

MOST_CASES = 2**19
# Numbers that one block's arrays may hold.
BUDGET = 2**21
# Up to this many numbers, plain machine code runs in milliseconds, and compiles in half the time.
LITTLE_WORK = 2**16
# Optimizing a search for maxima takes seconds, and patches or laws ten or more. That much more work must repay it.
SEARCH_OUTLAY, SEGMENTS_OUTLAY = 8, 64


@dataclass(frozen=True)
class Cost:
    """Numbers held for each distinct cross-section and for each case, and the relative cost of optimizing."""

    section: float
    case: float
    outlay: float

    @classmethod
    def of(cls, study: Study) -> "Cost":
        costs = [_cost(variant.problem, study) for variant in study.variants.values()]
        return cls(*map(max, zip(*costs, strict=True)))

    def fits(self, sections: int, cases: int) -> bool:
        return cases == 1 or self.section * sections + self.case * cases <= BUDGET

    def repays_optimizing(self, cases: int) -> bool:
        return (self.section + self.case) * cases > LITTLE_WORK * self.outlay


def _cost(problem: Problem, study: Study) -> tuple[float, float, float]:
    layers, output = problem.stack.count, study.output
    fields = any(VARIABLES[name].dims for name in output.variables)
    # Fields have temporaries of their own size. Past some megabytes, malloc maps those anew for every block.
    section, case = 4 * layers, max(2, study.values_per_case * (2 if fields else 0.5))
    searched = any(
        name.startswith("max_") or name in ("effective_stiffness", "composite_action") for name in output.variables
    )
    samples = 32 * problem.settings.half_waves * len(problem.loads) * searched
    case, outlay = max(case, samples * layers), SEARCH_OUTLAY if searched else 1
    if problem.model == "zigzag" and not searched and not fields:
        # Only the inputs are held, and they are read once, so long blocks cost nothing in the cache.
        section = 2 * layers
    if problem.model == "layerwise":
        stations = len(output.stations) if fields else 1
        section, case = 20 * layers**2, max(case, 2 * layers * (stations + samples))
    if problem.stack.patches or problem.stack.laws:
        segments = 2 + 2 * sum(map(len, problem.stack.patches)) + 2 * len(problem.loads) * bool(problem.stack.laws)
        nodes = problem.settings.elements if problem.stack.laws else 2 * segments
        case, outlay = max(case * segments, 4 * layers**2 * nodes), SEGMENTS_OUTLAY
    if problem.model == "exact" or output.compare:
        harmonics = problem.settings.harmonics if replace(problem, model="exact").is_discretized else len(problem.loads)
        levels = (
            66
            if searched
            else 2 * len(output.levels) * any("level" in VARIABLES[name].dims for name in output.variables)
        )
        # Counted by case, since the span enters every step.
        case = max(case, 30 * layers * harmonics * (1 + levels))
    return section * (1 + len(output.differentiated) * (problem.model != "zigzag")), case, outlay


def require_room_for_one_case(study: Study) -> None:
    cost = Cost.of(study)
    remedy = "use fewer layers, levels, harmonics or elements, or the zigzag model"
    try:
        require_memory(8 * (cost.section + cost.case) * min(study.cases, core_count()), "output", "computing", remedy)
    except StudyError as error:
        raise error.in_file(study.file) from None
