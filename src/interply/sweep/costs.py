"""Rough sizes of the work, from which blocks are made large enough to hide Python and small enough for the cache."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from math import prod

from ..mechanics.inputs.problem import Problem
from ..mechanics.models import REFERENCE
from ..mechanics.models.model import Demand, Footprint
from ..mechanics.models.variable import Kind, Variable, Work, most_arrangements
from ..mechanics.numerics.peaks import DENSE
from ..mechanics.numerics.sampling import SHARP
from ..mechanics.outputs.constrained_sines import applies_to, sine_count
from ..mechanics.outputs.trial_loads import trial_count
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
SHORT_BLOCK, FEWEST_BLOCKS = 2048, 8
# The last axis of a kernel is the one that is vectorized, and wants about this length.
VECTOR, FEWEST_CASES = 32, 8
# Up to this many numbers, plain machine code runs in a blink, and compiles in half the time.
LITTLE_WORK = 2**16
# Optimizing a search for maxima takes longer. That much more work must repay it.
SEARCH_OUTLAY = 8


@dataclass(frozen=True)
class Cost:
    """Numbers held for each distinct cross-section and for each case, and the relative cost of optimizing."""

    section: float
    case: float
    outlay: float
    # The cases of the smallest tile. A plate's matrices fill the vectors by themselves.
    fewest: int = FEWEST_CASES

    @classmethod
    def of(cls, study: Study) -> "Cost":
        costs = [astuple(cls.of_problem(variant.problem, study.output)) for variant in study.variants.values()]
        return cls(*map(max, zip(*costs, strict=True)))

    @classmethod
    def of_problem(cls, problem: Problem, output: Output) -> "Cost":
        return cls(*_cost(problem, output), fewest=1 if problem.outline else FEWEST_CASES)

    def fits(self, sections: int, cases: int, in_all: int) -> bool:
        """A native kernel holds one tile at a time, so a short block may hold more while enough blocks are left."""
        is_short = cases <= min(SHORT_BLOCK, in_all // FEWEST_BLOCKS)
        return cases <= self.fewest or self.section * sections + self.case * cases <= BUDGET * (8 if is_short else 1)

    def tile(self, block: tuple[int, ...], sections: Sequence[bool]) -> tuple[int, ...]:
        """The part of a block that a kernel takes at once. Along the axes that are no section's, work is shared."""
        if self.fewest == 1:
            return (1,) * len(block)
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
    values = sum(prod(sizes[dim] for dim in COMPUTABLE[name].dims_under(problem.loading)) for name in output.variables)
    return values * (1 + len(output.differentiated))


def _samples(problem: Problem, variables: list[Variable]) -> int:
    """About how many places a search for peaks looks at."""
    by_row = bool(problem.combinations) or any(each.work is Work.SEARCH and each.dims for each in variables)
    segments = max(len(problem.loads) + problem.own_sizes["bay"] - 1, 1 + len(problem.breaks) * by_row)
    return (SHARP.size if by_row else 32) * problem.settings.half_waves * segments


def _cost(problem: Problem, output: Output) -> Footprint:
    """The largest of what the results, the models and an eigenproblem hold."""
    variables = [COMPUTABLE[name] for name in output.variables]
    works, supports = {each.work for each in variables}, problem.own_sizes["bay"] - 1
    fields, searched = any(each.dims not in ((), ("mode",)) for each in variables), Work.SEARCH in works
    demand = Demand(
        fields,
        _stations(problem, output) if fields else 1,
        len(output.levels) * any("level" in each.dims for each in variables),
        _samples(problem, variables) * searched,
        len(output.differentiated),
    )
    if problem.outline:
        own = problem.model.footprint(problem, demand)
        return own._replace(case=own.case + _values_per_case(problem, output))
    # Fields have temporaries of their own size.
    results = max(2, _values_per_case(problem, output) * (2 if fields else 0.5)) + 4 * supports**2
    parts = [Footprint(0, results, SEARCH_OUTLAY if searched else 1), problem.model.footprint(problem, demand)]
    parts += [REFERENCE.footprint(problem, demand)] if output.compare else []
    section, case, outlay = map(max, zip(*parts, strict=True))
    if listed := problem.combinations:
        solutions = len(listed.factors) + len(listed.patterned) * problem.own_sizes["bay"]
        case = max(case * solutions, 4 * demand.samples * problem.solved_layers * len(listed.holds))
        if not all(each.kind is Kind.CONSTANT or each.adds_up(problem) for each in variables):
            case += most_arrangements(problem) * _values_per_case(problem, output)
        outlay = outlay / (SEARCH_OUTLAY if listed.moving else 1)
    modal = {each.name for each in variables if each.work is Work.MODES}
    if modal and trial_count(problem) and applies_to(problem) and modal.isdisjoint(("mode_shape", "buckling_load")):
        case, outlay = case + 4 * sine_count(problem) * output.modes * (1 + supports), max(outlay, SEARCH_OUTLAY)
    elif modal and (trials := trial_count(problem)):
        case, outlay = (
            case + 16 * trials**2 * (1 + problem.solved_layers * bool(problem.stack.patches)),
            max(outlay, SEARCH_OUTLAY),
        )
    return Footprint(section, case, outlay)


def require_room_for_one_case(study: Study) -> None:
    cost = Cost.of(study)
    remedy = "use fewer layers, levels, harmonics or elements, a lower degree, or the zigzag model"
    try:
        require_memory(
            8 * (cost.section + cost.case) * min(study.cases, cost.fewest * core_count()),
            "output",
            "computing",
            remedy,
        )
    except StudyError as error:
        raise error.in_file(study.file) from None
