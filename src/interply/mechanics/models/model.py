"""What a model states about itself, and how it is asked to solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from ..inputs.assemble import Extra
from ..inputs.beam import Beam
from ..inputs.checks import Faults, laws_of, named_layers
from ..inputs.loads import Load
from ..inputs.problem import Problem, Settings, Structure
from ..inputs.rules import Condition, ProblemError
from ..inputs.unloaded import stiffened_along, stiffened_in_shear
from ..numerics.arrays import given
from ..numerics.axes import Array, Matrix, PerCase, Stacked
from ..sections.section import Section
from ..spans.beam_fields import BeamFields
from ..spans.fields import Fields
from .variable import Variable

Domain = Literal["beam", "plate"]
MESH_REFINEMENT, MOST_ELEMENTS = 4, 8192


class Method(NamedTuple):
    """A way of solving, and why it was chosen."""

    name: str
    reason: str


class Sharing(NamedTuple):
    """What the cases of a grid have in common."""

    spans_per_section: int = 1
    # How many ways the supports, loads and stations are placed, and how many sections each of those serves.
    placings: int = 1
    sections_per_placing: int = 1


ONE_CASE = Sharing()


class Demand(NamedTuple):
    """What the results of a study ask of a model."""

    # Whether any is a field, and how many stations and levels those have.
    fields: bool
    stations: int
    levels: int
    # The places that a search for peaks looks at; 0 if there is none.
    samples: int
    derivatives: int


class Footprint(NamedTuple):
    """The numbers held for each distinct cross-section and for each case, and the relative cost of optimizing."""

    section: float
    case: float
    outlay: float = 1


class Prepared(ABC):
    """A structure, with the work done that does not depend on its loads."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure

    @abstractmethod
    def solve(self, loads: Sequence[Load]) -> Fields: ...

    def expect(self, loads: Sequence[Load]) -> None:  # noqa: B027
        """Do now what solutions under such loads can share. Inside a loop or a `vmap`, that could not be kept."""


class PreparedSection(Prepared):
    """A beam whose section is a set of independent shear patterns, each of which has a closed form along the span."""

    def __init__(self, structure: Structure, section: Section, fields: type[BeamFields] = BeamFields) -> None:
        self.structure, self.section, self._fields = structure, section, fields

    def solve(self, loads: Sequence[Load]) -> Fields:
        return self._fields(self.structure.under(loads), self.section)


class Modes(Protocol):
    """Of the unloaded beam."""

    def natural_frequency(self) -> Stacked: ...

    def mode_shapes(self, x: Any) -> Matrix:
        """As (mode, station, cases), of any size and sign; or for a plate's `Grid`, as they are to be given."""

    def buckling_load(self) -> PerCase: ...

    def reason(self) -> Array:
        """The status of each case."""


@dataclass(frozen=True)
class Model(ABC):
    """The defaults are those of a linear beam theory whose layers stay in contact. A model has no state."""

    name: ClassVar[str]
    # For a calculation sheet.
    description: ClassVar[str] = ""
    domain: ClassVar[Domain] = "beam"
    # The results that it gives beside those of every model, and the declarations of those that it alone gives.
    own_results: ClassVar[tuple[str, ...]] = ("modal_loss_factor", "buckling_load")
    variables: ClassVar[tuple[Variable, ...]] = ()
    # The properties that it needs whatever is asked. With `Extra.NORMAL`, its joints can open.
    extra: ClassVar[Extra] = Extra.NONE
    divides_layers: ClassVar[bool] = False
    # Whether each layer has a deflection of its own, so that layers can end, part and be loaded singly.
    parts_layers: ClassVar[bool] = False
    # Whether it is elasticity, and so resolves a free edge, and has infinite stresses under a point load.
    is_continuum: ClassVar[bool] = False

    @abstractmethod
    def prepare(self, structure: Structure) -> Prepared:
        """By the method in the structure's settings, or else by the one that suits it under transverse loads."""

    def method(self, problem: Problem, sharing: Sharing = ONE_CASE) -> Method:
        """How it solves a problem, in a grid whose cases share that much."""
        return Method("closed form", "the model has no other")

    def gives(self, variable: Variable) -> bool:
        return (
            variable.common
            or variable.name in self.own_results
            or variable.name in (each.name for each in self.variables)
        )

    def refusals(self, beam: Beam, loads: Sequence[Load]) -> Faults:
        """What it cannot take, whatever the numbers are."""
        for number, joint in enumerate(beam.joints(), 1):
            key = f"interfaces[{number}]"
            if places := [place for place, _ in laws_of(key, joint)] + [f"{key}.patches"] * bool(len(joint.patches)):
                yield ProblemError(places[0], f'the {self.name} model cannot solve this; use model = "layerwise"')
        if beam.second_order:
            yield ProblemError("second_order", f'is not in the {self.name} model; use model = "layerwise" or "peel"')
        yield from self._refusals_in_contact(beam, loads)

    def _refusals_in_contact(self, beam: Beam, loads: Sequence[Load], message: str = "") -> Faults:
        """What needs a deflection for each layer."""
        places = [key for key, _ in named_layers(beam, loads)]
        for number, layer in enumerate(beam.layers, 1):
            places += [
                f"layers[{number}].{key}" for key, at in (("from", layer.start), ("to", layer.end)) if at is not None
            ]
        places += [f"interfaces[{number}].cracks" for number, joint in enumerate(beam.joints(), 1) if len(joint.cracks)]
        for place in places:
            yield ProblemError(place, message or f'the {self.name} model cannot solve this; use model = "peel"')

    def conditions(self, beam: Beam) -> Iterator[Condition]:
        """What the numbers must satisfy for this model alone."""
        return iter(())

    def adds_up(self, structure: Structure) -> bool:
        """Whether the fields under several loads are the sum of those under each."""
        return not structure.stack.laws

    def is_discretized(self, problem: Problem) -> bool:
        return False

    def first_settings(self, problem: Problem, results: Collection[str]) -> Settings:
        """The resolution at which a study of those results starts, and the tolerance."""
        return problem.settings

    def finer(self, problem: Problem) -> Problem | None:
        """The next resolution for a case that has not converged, if there is one."""
        elements = MESH_REFINEMENT * problem.settings.elements
        return problem.with_settings(elements=elements) if problem.stack.laws and elements <= MOST_ELEMENTS else None

    def harmonics(
        self, beam: Beam, loads: Sequence[Load], results: Collection[str], over_grid: Callable[[Any], np.ndarray]
    ) -> int | None:
        """The length of series that those results need, if it sums one. `over_grid` gives an input's values."""
        return None

    def footprint(self, problem: Problem, demand: Demand) -> Footprint:
        layers = problem.solved_layers * (2 if problem.stack.is_coupled else 1)
        return Footprint((4 if demand.fields or demand.samples else 2) * layers, demand.samples * layers)

    def suits_reverse_mode(self, problem: Problem, tied: bool) -> bool:
        """Whether derivatives may be taken backwards. `tied` says that one parameter sets several joints."""
        return False

    def stiffened(self, structure: Structure, share: Array) -> Structure:
        """With the stiffness of each layer and joint raised by that share of its loss factor."""
        layers, joints = (1 + share * each for each in given(structure.stack.loss_factors))
        return replace(structure, stack=stiffened_in_shear(stiffened_along(structure.stack, layers), layers, joints))

    def modes(self, structure: Structure) -> Modes | None:
        """Its own way to the natural modes and the buckling load, if static solutions do not give them."""
        return None

    def frequencies(self, structure: Structure, wavenumbers: Stacked) -> Stacked | None:
        """Those of sines on pinned ends, if it has more inertia than that of its deflection."""
        return None


def prepare(problem: Problem) -> Prepared:
    """By the method that suits the problem's loads."""
    method = problem.settings.method or problem.model.method(problem).name
    return problem.model.prepare(problem.structure.with_settings(method=method))


def fields_of(problem: Problem) -> Fields:
    return prepare(problem).solve(problem.loads)
