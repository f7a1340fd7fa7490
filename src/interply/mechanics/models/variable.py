"""What the declaration of a result says about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Any

import jax.numpy as jnp

from ..inputs.assemble import Extra
from ..inputs.problem import Problem
from ..numerics.axes import Array

# Own dimensions, in the order of the results.
SCALAR: tuple[str, ...] = ()
ALONG, JOINTS, THROUGH = ("station",), ("station", "interface"), ("station", "layer", "level")
LAYERS, INTERFACES, TIPS, SHAPES = ("layer",), ("interface",), ("tip",), ("mode", "station")
# Powers of the units that a study can choose.
LENGTH, FORCE, STRESS, MOMENT = {"length": 1}, {"force": 1}, {"stress": 1}, {"force": 1, "length": 1}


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
    # In a linear beam it goes as this power of a positive factor on all the loads.
    load_power: int = 1
    in_paper: bool = False
    # Whether it says where or how, and so has neither a derivative nor an error; and the meanings of its values.
    is_label: bool = False
    flags: type[IntEnum] | None = None
    # Whether it is taken from the fields under some load, as even a few constant results are.
    needs_loads: bool = True
    # The names of the models that give it, for advice and for the manual.
    models: tuple[str, ...] = ()

    @property
    def comparable(self) -> bool:
        return self.common and not self.is_label

    def obstacle(self, problem: Problem) -> str | None:
        """Why the problem has no such result, if it has none."""
        if not problem.model.gives(self):
            return f'{self.name} needs model = "{self.models[0]}"'
        if self.needs_loads and not problem.loads:
            return f"{self.name} needs at least one load"
        return next((f"{self.name} needs {need.wording}" for need in self.needs if not need.met(problem)), None)

    def of(self, evaluation: Any) -> Array:
        """The values, with this variable's own dimensions first."""
        if self.compute is not None:
            values = self.compute(evaluation)
        else:
            where = (evaluation.station, evaluation.level)[: ("station" in self.dims) + ("level" in self.dims)]
            values = getattr(evaluation.fields, self.name)(*where)
        values = jnp.asarray(values, jnp.float64)
        values = values.reshape((1,) * (len(self.dims) + evaluation.problem.rank - values.ndim) + values.shape)
        # Fields have the stations last.
        return jnp.moveaxis(values, len(self.dims) - 1, 0) if len(self.dims) > 1 else values
