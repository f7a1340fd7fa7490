"""The layerwise model, and the choice of its method."""

from collections.abc import Sequence

from ...inputs.beam import Beam
from ...inputs.checks import Faults
from ...inputs.loads import EndLoad, Load, TangentialLoad
from ...inputs.problem import Problem, Structure
from ..doubling.fields import PreparedDoubling
from ..doubling.limits import cost_of_doubling, refusals_of_doubling
from ..model import ONE_CASE, Demand, Footprint, Method, Model, Prepared, PreparedSection, Sharing
from ..sublayers import PreparedSublayers, divided
from ..variable import CRACKS, NO_GAP, RATE, TIPS, Kind, Need, Variable
from .chain_fields import PreparedChain
from .eigenvectors import layerwise_section
from .segments.fields import PreparedSegments

EIGENVECTORS, CHAIN, SEGMENTS, DOUBLING = "eigenvectors", "chain", "segments", "doubling"
# Up to this many layers the eigenproblem, whose cost is their cube, is cheaper than the chain.
FEW_LAYERS = 3
# So it is up to this many, if each section serves at least this many spans, and half the square of its layers.
MOST_SHARED_LAYERS, FEWEST_SHARED_SPANS = 24, 16
# And so it is where positions take several values, each for fewer sections than that. Segments, which take
# longer to compile, need many.
SEVERAL_PLACINGS, MANY_PLACINGS = 8, 64
# The wavenumbers of a chain, roughly; and the cost of optimizing segments, over that of a closed form.
CHAIN_NODES, SEGMENTS_OUTLAY = 32, 16

NO_GAP_IN_CONTACT = Need(NO_GAP.wording, lambda problem: problem.model.parts_layers or NO_GAP.met(problem))


def choose_method(problem: Problem, sharing: Sharing) -> Method:
    """The only place where the method is chosen."""
    stack, layers = problem.stack, problem.solved_layers
    if problem.second_order:
        return Method(DOUBLING, "the axial forces act on the slopes")
    if stack.patches or stack.laws:
        return Method(SEGMENTS, "a joint follows a law" if stack.laws else "a joint has patches")
    pushed = "clamped" not in problem.supports and any(
        isinstance(load, TangentialLoad | EndLoad) for load in problem.loads
    )
    # What the eigenvectors of one section cannot solve. An eigenvalue of a free layer would be only rounding.
    obstacles = {
        "off-axis plies double the unknowns": stack.sideways,
        "a joint has a gap": layers > 1 and stack.gap is not None,
        "with no clamp, axial loads may push a free layer along": layers > 1 and pushed,
    }
    obstacle = next((reason for reason, applies in obstacles.items() if applies), None)
    # The chain fits its weights anew for each placing of the loads and the supports.
    fewest = MANY_PLACINGS if obstacle else SEVERAL_PLACINGS
    scattered = sharing.placings >= fewest and sharing.sections_per_placing < FEWEST_SHARED_SPANS
    moves = problem.combinations is not None and bool(problem.combinations.moving)
    if (moves or (scattered and layers <= MOST_SHARED_LAYERS and not stack.sideways)) and not (
        obstacle and layers == 1
    ):
        reason = "a load moves" if moves else "the positions differ from case to case"
        return Method(SEGMENTS, f"{reason}, and {obstacle}") if obstacle else Method(EIGENVECTORS, reason)
    if obstacle:
        return Method(CHAIN, obstacle)
    if layers <= FEW_LAYERS:
        return Method(EIGENVECTORS, f"it is the faster up to {FEW_LAYERS} layers")
    if layers <= MOST_SHARED_LAYERS and sharing.spans_per_section >= max(FEWEST_SHARED_SPANS, layers**2 / 2):
        return Method(EIGENVECTORS, "each section serves many spans")
    return Method(CHAIN, f"it is the faster above {FEW_LAYERS} layers")


class Layerwise(Model):
    name = "layerwise"
    description = (
        "The model is layerwise. Each layer stretches, bends and shears on its own, and each joint slips. "
        "The layers share one deflection, so peeling, wrinkling and crushing are not found."
    )
    divides_layers = True
    variables = (
        Variable(
            "energy_release_rate",
            TIPS,
            RATE,
            "energy release rate; in the layerwise model, all of it is mode II",
            needs=(CRACKS, NO_GAP_IN_CONTACT),
            common=False,
            gaps=True,
            reserved=True,
            load_power=2,
        ),
        Variable(
            "tip_position",
            TIPS,
            {},
            "position of the tip, as a fraction of the span",
            needs=(CRACKS,),
            kind=Kind.CONSTANT,
            common=False,
            gaps=True,
            reserved=True,
            load_power=0,
        ),
    )

    def method(self, problem: Problem, sharing: Sharing = ONE_CASE) -> Method:
        return choose_method(problem, sharing)

    def prepare(self, structure: Structure) -> Prepared:
        if structure.second_order:
            return PreparedDoubling(structure)
        if structure.stack.sublayers:
            return PreparedSublayers(structure, self.prepare(divided(structure)))
        method = structure.settings.method or self.method(structure.under(())).name
        if method == EIGENVECTORS:
            return PreparedSection(structure, layerwise_section(structure))
        return PreparedChain(structure) if method == CHAIN else PreparedSegments(structure)

    def _method_of(self, problem: Problem) -> str:
        return problem.settings.method or self.method(problem).name

    def refusals(self, beam: Beam, loads: Sequence[Load]) -> Faults:
        yield from self._refusals_in_contact(beam, loads)
        if beam.second_order:
            yield from refusals_of_doubling(beam, loads, "second_order")

    def adds_up(self, structure: Structure) -> bool:
        return super().adds_up(structure) and not structure.second_order

    def is_discretized(self, problem: Problem) -> bool:
        return bool(problem.stack.laws)

    def suits_reverse_mode(self, problem: Problem, tied: bool) -> bool:
        return self._method_of(problem) == CHAIN

    def footprint(self, problem: Problem, demand: Demand) -> Footprint:
        stack, method = problem.stack, self._method_of(problem)
        if method == DOUBLING:
            return cost_of_doubling(problem, demand)
        layers, copies = problem.solved_layers * (2 if stack.is_coupled else 1), 1 + demand.derivatives
        if method == CHAIN:
            # Where only the deflection is asked for, the sweep up the stack keeps nothing.
            kept = layers if demand.fields or demand.samples or demand.derivatives else 1
            # A search holds every node's amplitude at each of its samples.
            return Footprint(
                4 * layers * copies, max(4 * CHAIN_NODES * max(kept, demand.samples), demand.samples * layers)
            )
        section, case = 20 * layers**2 * copies, 2 * layers * (demand.stations + demand.samples)
        if method == EIGENVECTORS:
            return Footprint(section, case)
        segments = (
            1 + problem.own_sizes["bay"] + 2 * sum(map(len, stack.patches)) + 2 * len(problem.loads) * bool(stack.laws)
        )
        nodes = problem.settings.elements if stack.laws else 2 * segments
        case = max(case, 2 * demand.stations * demand.levels * layers) * segments
        return Footprint(section, max(case, 4 * layers**2 * nodes), SEGMENTS_OUTLAY)
