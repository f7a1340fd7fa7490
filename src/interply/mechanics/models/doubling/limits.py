"""What the method of doubling cannot take, and what it costs. The layerwise model uses it for `second_order`."""

from collections.abc import Iterator, Sequence

from ...inputs.beam import Beam
from ...inputs.checks import Faults, laws_of
from ...inputs.division import division
from ...inputs.loads import Load, TemperatureLoad
from ...inputs.problem import Problem, is_same
from ...inputs.rules import ProblemError
from ...inputs.supports import support_faults
from ..model import Demand, Footprint
from .cells import MESH
from .intervals import DOUBLINGS

# The work goes as the cube of the plies, and the memory as their square.
MAX_PLIES = 64
# The cost of optimizing its kernel, over that of a closed form.
OUTLAY = 64


def refusals_of_doubling(beam: Beam, loads: Sequence[Load], method: str) -> Faults:
    """`method` is its name in the messages."""
    for place, why in _obstacles(beam, loads):
        yield ProblemError(place, f"{method} cannot solve {why}")


def _obstacles(beam: Beam, loads: Sequence[Load]) -> Iterator[tuple[str, str]]:
    if beam.state == "strip":
        yield "state", 'a strip; use "plane_stress" or "plane_strain"'
    if beam.state == "plane_strain" and beam.is_off_axis:
        yield "layers", 'the sideways slip of off-axis plies; use plies at 0 or 90 degrees, or state = "plane_stress"'
    is_sound = all(each.sublayers % 1 == 0 for each in beam.layers) and len(beam.joints()) == len(beam.layers) - 1
    if is_sound and (count := sum(division(beam)[0])) > MAX_PLIES:
        yield "layers", f"{count} layers and sublayers; its limit is {MAX_PLIES}, so merge plies that are alike"
    for number, joint in enumerate(beam.joints(), 1):
        for place, _ in laws_of(f"interfaces[{number}]", joint):
            yield place, "a law; give the joint a stiffness"
    bearings = [] if any(support_faults(beam.supports)) else beam.bearings()
    for number, bearing in enumerate(bearings, 1):
        if bearing is not None and not is_same(bearing, 0):
            yield f"supports[{number}]", "a support with a bearing; remove its length"
    for number, load in enumerate(loads, 1):
        if isinstance(load, TemperatureLoad) and load.is_sine:
            yield f"loads[{number}].shape", "a temperature that varies along the span"


def cost_of_doubling(problem: Problem, demand: Demand) -> Footprint:
    """Counted by case, since the span and the loads enter every step."""
    stack, segments = problem.stack, len(problem.breaks) + problem.settings.half_waves
    size, cells = 3 * problem.solved_layers + len(stack.cracked), len(MESH.starts)
    matrices = 6 * DOUBLINGS + 3 * cells * bool(stack.cracked or problem.second_order)
    states = 8 * (cells * bool(demand.samples or stack.cracked) + demand.stations)
    return Footprint(size, (matrices * size + states) * size * segments * (1 + demand.derivatives), OUTLAY)
