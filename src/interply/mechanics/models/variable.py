"""What the declaration of a result says about it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Any

import jax.numpy as jnp

from ..inputs.assemble import Extra
from ..inputs.combinations import MAX_ARRANGEMENTS, PLACES_A_BAY, Loading
from ..inputs.loads import PointLoad
from ..inputs.problem import Problem
from ..numerics.axes import Array

# Own dimensions, in the order of the results.
SCALAR: tuple[str, ...] = ()
ALONG, JOINTS, THROUGH = ("station",), ("station", "interface"), ("station", "layer", "level")
LATERAL = "lateral_station"
IN_LAYERS = ("station", "layer")
LAYERS, INTERFACES, TIPS, SHAPES = ("layer",), ("interface",), ("tip",), ("mode", "station")
# Powers of the units that a study can choose.
LENGTH, FORCE, STRESS, MOMENT = {"length": 1}, {"force": 1}, {"stress": 1}, {"force": 1, "length": 1}
RATE = {"force": 1, "length": -1}


class Kind(Enum):
    """How a result answers to the loads."""

    SIGNED = auto()
    # The largest magnitude of something, over the beam or over ways of failing.
    LARGEST = auto()
    # It does not depend on them.
    CONSTANT = auto()


class Work(Enum):
    """What it takes to compute a result, once the beam is solved."""

    DIRECT = auto()
    # A search along the beam for a peak.
    SEARCH = auto()
    # An eigenproblem, for vibration or buckling.
    MODES = auto()


@dataclass(frozen=True)
class Need:
    """Something that a problem must have for a variable to exist."""

    wording: str
    met: Callable[[Problem], bool]
    extra: Extra = Extra.NONE


NO_GAP = Need("a stack with no gap; give that height a layer of its own", lambda problem: problem.stack.gap is None)
CRACKS = Need(
    "a crack, or a patch of stiffness 0, with an end inside the span",
    lambda problem: bool(problem.tips and problem.stack.patches),
)


def switches(problem: Problem, load: int) -> int:
    """The parts of a patterned load that are on or off: one for each bay, or a point load as a whole."""
    return 1 if isinstance(problem.loads[load], PointLoad) else problem.own_sizes["bay"]


def most_arrangements(problem: Problem) -> int:
    """Of the patterned and moving loads of any one combination."""
    if (listed := problem.combinations) is None:
        return 1
    return max(
        int(2 ** sum(switches(problem, load) for load in listed.in_combination(number, listed.patterned)))
        * int((PLACES_A_BAY * problem.own_sizes["bay"]) ** len(listed.in_combination(number, listed.moving)))
        for number in range(len(listed.holds))
    )


@dataclass(frozen=True)
class Variable:
    name: str
    dims: tuple[str, ...]
    unit: Mapping[str, int]
    meaning: str
    # A function of the `Evaluation`. Left out, it is the method of this name of the model's `Fields`.
    compute: Callable[[Any], Array] | None = None
    needs: tuple[Need, ...] = ()
    kind: Kind = Kind.SIGNED
    work: Work = Work.DIRECT
    # Whether every model gives it. If not, a model that does lists it among its `own_results`.
    common: bool = True
    # Whether NaN or inf can be part of a sound result.
    gaps: bool = False
    # Whether the name is barred to parameters even in a study that does not ask for it. A new result must not be.
    reserved: bool = False
    # Whether even a study's own formula or column of this name comes first, as it must for a new result.
    yields_name: bool = False
    # In a linear beam it goes as this power of a positive factor on all the loads.
    load_power: int = 1
    in_paper: bool = False
    # Whether it says where or how, and so has neither a derivative nor an error; and the meanings of its values.
    is_label: bool = False
    flags: type[IntEnum] | None = None
    # Whether it is taken from the fields under some load, as even a few constant results are.
    needs_loads: bool = True
    # Whether, in this problem, it is the size of a vector or follows a quadratic criterion.
    is_quadratic: Callable[[Problem], bool] | None = None
    # Whether it is taken where a load stands, so that its bounds need every arrangement.
    follows_loads: bool = False
    # The names of the models that give it, for advice and for the manual.
    models: tuple[str, ...] = ()

    @property
    def comparable(self) -> bool:
        return self.common and not self.is_label

    def dims_under(self, loading: Loading) -> tuple[str, ...]:
        """With those that combinations, patterns, moving loads and a plate's width add."""
        by_combination = loading.has_states if self.kind is Kind.CONSTANT else loading.has_combinations
        return (
            ("combination",) * by_combination
            + ("bound",) * (loading.has_bounds and self.kind is Kind.SIGNED)
            + tuple(each for dim in self.dims for each in (dim, *[LATERAL] * (dim == "station" and loading.is_plate)))
        )

    def adds_up(self, problem: Problem) -> bool:
        """Whether it follows from the fields under each load case and bay alone, or needs their loads together."""
        linear = self.load_power == 1 and problem.model.adds_up(problem) and not problem.is_discretized
        tangled = self.follows_loads or (self.is_quadratic is not None and self.is_quadratic(problem))
        return linear and not (problem.loading.has_bounds and tangled)

    def has_gaps(self, problem: Problem) -> bool:
        cut = problem.stack.extents or problem.outline
        return self.gaps or (bool(cut) and "station" in self.dims and self.needs_loads)

    def obstacle(self, problem: Problem) -> str | None:
        """Why the problem has no such result, if it has none."""
        if not problem.model.gives(self):
            return f"{self.name} is no result of a plate" if problem.outline else self.advice(self.models)
        if self.needs_loads and not problem.loads:
            return f"{self.name} needs at least one load"
        if (
            self.kind is not Kind.CONSTANT
            and not self.adds_up(problem)
            and (count := most_arrangements(problem)) > MAX_ARRANGEMENTS
        ):
            return (
                f"{self.name} does not add up over the loads here, so all {count:,} of their arrangements would be "
                f"solved, and the limit is {MAX_ARRANGEMENTS:,}; use fewer patterned or moving loads in a combination"
            )
        return next((f"{self.name} needs {need.wording}" for need in self.needs if not need.met(problem)), None)

    def advice(self, models: Sequence[str]) -> str:
        return f"{self.name} needs " + (
            "model = " + " or ".join(f'"{each}"' for each in models) if models else "a [plate]"
        )

    def of(self, evaluation: Any) -> Array:
        """The values, with this variable's own dimensions first."""
        return self.with_stations_first(self.as_field(evaluation))

    def with_stations_first(self, values: Array) -> Array:
        return jnp.moveaxis(values, len(self.dims) - 1, 0) if len(self.dims) > 1 else values

    def as_field(self, evaluation: Any) -> Array:
        """The same with the stations after the other own dimensions, as `Fields` have them."""
        if self.compute is not None:
            values = self.compute(evaluation)
        else:
            where = (evaluation.station, evaluation.level)[: ("station" in self.dims) + ("level" in self.dims)]
            values = getattr(evaluation.fields, self.name)(*where)
        values = jnp.asarray(values, jnp.float64)
        values = values.reshape((1,) * (len(self.dims) + evaluation.problem.rank - values.ndim) + values.shape)
        is_field = "station" in self.dims and self.needs_loads
        return evaluation.fields.blanked(values, self.dims, evaluation.station) if is_field else values
