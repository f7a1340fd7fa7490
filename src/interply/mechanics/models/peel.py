"""The peel model: what it takes, and the results that it alone gives."""

from collections.abc import Sequence
from functools import partial

from ..inputs.assemble import Extra
from ..inputs.beam import Beam
from ..inputs.checks import Faults
from ..inputs.loads import LinearLoad, Load, SineLoad, TangentialLoad, UniformLoad
from ..inputs.problem import Problem, Structure
from ..inputs.rules import ProblemError
from ..inputs.supports import ends_of, support_faults
from .doubling.fields import PreparedDoubling
from .doubling.limits import cost_of_doubling, refusals_of_doubling
from .doubling.modes import CountedModes
from .model import ONE_CASE, Demand, Footprint, Method, Model, Modes, Prepared, Sharing
from .sublayers import in_plies
from .variable import CRACKS, INTERFACES, JOINTS, RATE, STRESS, TIPS, Kind, Need, Variable, Work

TOUGHNESS = Need("an interface with a toughness", lambda problem: bool(problem.stack.toughness))

_own = partial(Variable, common=False, yields_name=True)
_at_tips = partial(_own, needs=(CRACKS,), gaps=True, load_power=2)


class Peel(Model):
    name = "peel"
    description = (
        "The model is peel. Each layer is a Timoshenko beam with a deflection of its own, and each joint slips and "
        "opens. The faces of a crack bear on each other without friction."
    )
    own_results = ("buckling_load", "opening", "energy_release_rate", "tip_position")
    variables = (
        _own("peel_stress", JOINTS, STRESS, "normal traction on the interface, positive in tension"),
        _own(
            "max_peel_stress",
            INTERFACES,
            STRESS,
            "largest tension across the interface, or 0",
            kind=Kind.LARGEST,
            work=Work.SEARCH,
        ),
        _at_tips("energy_release_rate_I", TIPS, RATE, "the part of the energy release rate that opens the crack"),
        _at_tips("energy_release_rate_II", TIPS, RATE, "the part of the energy release rate that slides the faces"),
        _at_tips(
            "crack_utilization",
            TIPS,
            {},
            "√(G/Gc): the load divided by the load at which the crack grows",
            needs=(CRACKS, TOUGHNESS),
            kind=Kind.LARGEST,
            load_power=1,
        ),
    )
    extra = Extra.PEEL
    divides_layers = parts_layers = True

    def prepare(self, structure: Structure) -> Prepared:
        return PreparedDoubling(structure)

    def modes(self, structure: Structure) -> Modes:
        return CountedModes(in_plies(structure))

    def method(self, problem: Problem, sharing: Sharing = ONE_CASE) -> Method:
        return Method("doubling", "the model has no other")

    def adds_up(self, structure: Structure) -> bool:
        return False

    def footprint(self, problem: Problem, demand: Demand) -> Footprint:
        return cost_of_doubling(problem, demand)

    def refusals(self, beam: Beam, loads: Sequence[Load]) -> Faults:
        yield from refusals_of_doubling(beam, loads, "the peel model")
        if not beam.has_short_layers or any(support_faults(beam.supports)):
            return
        # The checks of balance take a load's area from layers that run from end to end.
        for number, load in enumerate(loads, 1):
            key, where = f"loads[{number}]", "where layers end"
            if isinstance(load, TangentialLoad) and "clamped" not in ends_of(beam.supports):
                yield ProblemError(key, f"{where}, a tangential load needs a clamp to take it")
            elif beam.supports == ("free", "free") and isinstance(load, UniformLoad | LinearLoad | SineLoad):
                yield ProblemError(key, f"{where}, a free beam takes no {load.kind} load; give it supports")
