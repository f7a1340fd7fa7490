"""Every result variable, declared once. The study's schema, the files and the manual follow from here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import lax

from ..inputs.assemble import Extra
from ..inputs.checks import MODELS
from ..inputs.loads import PointLoad, TemperatureLoad
from ..inputs.problem import Problem
from ..inputs.status import Status
from ..numerics.axes import Array, Levels, PerCase, Scalar
from .evaluation import Evaluation, relative_difference
from .strength import Critical, Mode, failure, interface_utilization, ply_stresses

# Own dimensions, in the order of the results.
SCALAR: tuple[str, ...] = ()
ALONG = ("station",)
JOINTS = ("station", "interface")
TIPS = ("tip",)
LAYERS, INTERFACES, SHAPES = ("layer",), ("interface",), ("mode", "station")
_BEAMS = ("layerwise", "zigzag")
THROUGH = ("station", "layer", "level")

LENGTH, FORCE, STRESS = {"length": 1}, {"force": 1}, {"stress": 1}


@dataclass(frozen=True)
class Need:
    """Something that a problem must have for a variable to exist."""

    wording: str
    met: Callable[[Problem], bool]
    extra: Extra = Extra.NONE


HEAT = Need("a temperature load", lambda problem: any(isinstance(load, TemperatureLoad) for load in problem.loads))
MECHANICAL = Need("a mechanical load", lambda problem: any(load.sizes for load in problem.loads))
CRACKS = Need(
    "a patch of stiffness 0 with an end inside the span", lambda problem: bool(problem.tips and problem.stack.patches)
)
NO_GAP = Need("a stack with no gap; give that height a layer of its own", lambda problem: problem.stack.gap is None)
ONE_SPAN = Need("a single span on rigid supports", lambda problem: problem.bearings is None)
SUPPORTS = Need("a support", lambda problem: not problem.floats)
DENSITIES = Need("a density for each material", lambda problem: problem.stack.density is not None, Extra.DENSITY)
PLY_AXES = Need(
    "the materials' constants across the span", lambda problem: problem.stack.lamina is not None, Extra.PLY_AXES
)
STRENGTHS = Need(
    "the materials' strengths", lambda problem: problem.stack.weakness is not None, Extra.STRENGTH | Extra.PLY_AXES
)
RATED = Need(
    "an interface with a strength, or a connector with a capacity",
    lambda problem: problem.stack.joint_weakness is not None,
    Extra.JOINT_STRENGTH,
)
DAMPING = Need(
    "a loss_factor on a material or an interface", lambda problem: problem.stack.loss_factors is not None, Extra.DAMPING
)
# The run checks how far they would move a frequency.
LOSSES_IF_ANY = Need("", lambda problem: True, Extra.DAMPING)
OWN_MASS = Need(
    "a beam model, since the exact one takes no added mass",
    lambda problem: problem.model != "exact" or problem.added_mass is None,
)
ALIGNED = Need(
    'plies at 0 or 90 degrees, and a state other than "strip"',
    lambda problem: not (problem.stack.off_axis or problem.stack.strip),
)
MOVING = Need("stations that depend on a parameter", lambda problem: problem.stations is not None)
FREE_STRAIN = Need("a temperature or free_strain load", lambda problem: not all(load.sizes for load in problem.loads))
BOUNDED = Need(
    'model = "layerwise" or "zigzag" under a point load, where the exact stresses are infinite',
    lambda problem: problem.model != "exact" or not any(isinstance(load, PointLoad) for load in problem.loads),
)
CONNECTORS = Need("an interface given as a connector", lambda problem: problem.stack.spacing is not None)


@dataclass(frozen=True)
class Variable:
    name: str
    dims: tuple[str, ...]
    # Powers of the units of length, force, stress and temperature.
    unit: Mapping[str, int]
    meaning: str
    # Left out, the model's own method of this name.
    compute: Callable[[Evaluation], Array] | None = None
    models: tuple[str, ...] = MODELS
    needs: tuple[Need, ...] = ()
    # Whether NaN or inf can be part of a sound result.
    gaps: bool = False
    # Whether the name is barred to parameters even in a study that does not ask for it. A new result must not be.
    reserved: bool = True
    # In a linear beam it goes as this power of a positive factor on all the loads.
    load_power: int = 1
    in_paper: bool = False
    # Whether it says where or how, and so has neither a derivative nor an error; and the meanings of its values.
    is_label: bool = False
    flags: type[IntEnum] | None = None
    needs_loads: bool = True

    @property
    def comparable(self) -> bool:
        return self.models == MODELS and not self.is_label

    def obstacle(self, problem: Problem) -> str | None:
        """Why the problem has no such result, if it has none."""
        if problem.model not in self.models:
            return f'{self.name} needs model = "{self.models[0]}"'
        if self.needs_loads and not problem.loads:
            return f"{self.name} needs at least one load"
        return next((f"{self.name} needs {need.wording}" for need in self.needs if not need.met(problem)), None)

    def of(self, evaluation: Evaluation) -> Array:
        """The values, with this variable's own dimensions first."""
        if self.compute is not None:
            values = self.compute(evaluation)
        else:
            where = {ALONG: 1, JOINTS: 1, THROUGH: 2}.get(self.dims, 0)
            values = getattr(evaluation.fields, self.name)(*(evaluation.station, evaluation.level)[:where])
        rank = evaluation.problem.rank
        values = jnp.asarray(values, jnp.float64)
        values = values.reshape((1,) * (len(self.dims) + rank - values.ndim) + values.shape)
        return jnp.moveaxis(values, len(self.dims) - 1, 0) if len(self.dims) > 1 else values


_added = partial(Variable, reserved=False)


def _in_ply_axes(name: str, component: int, meaning: str) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return ply_stresses(evaluation.fields, evaluation.station, jnp.asarray(evaluation.level))[component]

    return _added(name, THROUGH, STRESS, meaning, compute, needs=(PLY_AXES,))


def _modal(
    name: str,
    dims: tuple[str, ...],
    unit: Mapping[str, int],
    meaning: str,
    *needs: Need,
    models: tuple[str, ...] = MODELS,
) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return cast(Array, getattr(evaluation.vibration, name)(*[evaluation.station] * ("station" in dims)))

    return _added(name, dims, unit, meaning, compute, models, needs, load_power=0, needs_loads=False)


def _critical(
    name: str,
    find: Callable[[Critical], Array],
    meaning: str,
    is_label: bool = False,
    flags: type[IntEnum] | None = None,
) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return find(evaluation.critical)

    needs, power = (STRENGTHS, BOUNDED), int(not is_label)
    return _added(name, SCALAR, {}, meaning, compute, needs=needs, load_power=power, is_label=is_label, flags=flags)


_DECLARED = [
    Variable("midspan_deflection", SCALAR, LENGTH, "deflection at midspan, positive downwards"),
    Variable("max_deflection", SCALAR, LENGTH, "largest magnitude of the deflection"),
    Variable("max_slip", SCALAR, LENGTH, "largest magnitude of the slip"),
    Variable("max_bending_stress", SCALAR, STRESS, "largest magnitude of the bending stress", needs=(BOUNDED,)),
    Variable("max_shear_stress", SCALAR, STRESS, "largest magnitude of the shear stress", needs=(BOUNDED,)),
    Variable(
        "effective_stiffness",
        SCALAR,
        {"force": 1, "length": 2},
        "EI of the Euler-Bernoulli beam with the same largest deflection under the mechanical loads",
        lambda evaluation: evaluation.effective_stiffness,
        needs=(MECHANICAL,),
        load_power=0,
    ),
    Variable(
        "composite_action",
        SCALAR,
        {},
        "effective stiffness between the free stack's EI (0) and the bonded one's (1)",
        Evaluation.composite_action,
        needs=(MECHANICAL,),
        load_power=0,
    ),
    _added(
        "effective_thickness",
        SCALAR,
        LENGTH,
        "depth of one solid layer, of the top one's material and width, whose EI is the effective stiffness",
        Evaluation.effective_thickness,
        needs=(MECHANICAL,),
        load_power=0,
    ),
    _added(
        "mass",
        SCALAR,
        {"mass": 1},
        "mass of the layers and the added mass",
        lambda evaluation: evaluation.problem.line_mass * evaluation.problem.span,
        needs=(DENSITIES,),
        load_power=0,
        needs_loads=False,
    ),
    _modal(
        "natural_frequency",
        ("mode",),
        {"frequency": 1},
        "natural frequency of the unloaded beam",
        DENSITIES,
        OWN_MASS,
        LOSSES_IF_ANY,
    ),
    _modal(
        "modal_loss_factor",
        ("mode",),
        {},
        "the parts' loss factors, weighted by their strain energy",
        DAMPING,
        DENSITIES,
        models=_BEAMS,
    ),
    _modal("mode_shape", SHAPES, {}, "deflection in the mode, with a largest magnitude of 1", DENSITIES),
    _modal(
        "buckling_load", SCALAR, FORCE, "lowest compressive force at which the unloaded beam buckles", models=_BEAMS
    ),
    _added("reaction", ("support",), FORCE, "force of the support, positive upwards", needs=(SUPPORTS,)),
    _added("span_deflection", ("bay",), LENGTH, "largest magnitude of the deflection in the bay or overhang"),
    _added(
        "layer_max_bending_stress", LAYERS, STRESS, "largest magnitude of the layer's bending stress", needs=(BOUNDED,)
    ),
    _added("layer_max_shear_stress", LAYERS, STRESS, "largest magnitude of the layer's shear stress", needs=(BOUNDED,)),
    _added("max_interface_traction", INTERFACES, STRESS, "largest magnitude of the interface's traction"),
    _added(
        "max_connector_force",
        INTERFACES,
        FORCE,
        "largest magnitude of the force on one of the interface's connectors",
        needs=(CONNECTORS,),
        gaps=True,
    ),
    _added(
        "station_position",
        ALONG,
        {},
        "position of the station, as a fraction of the span",
        lambda evaluation: jnp.asarray(evaluation.station.x),
        needs=(MOVING,),
        is_label=True,
        needs_loads=False,
        load_power=0,
    ),
    Variable("deflection", ALONG, LENGTH, "deflection, positive downwards"),
    Variable("moment", ALONG, {"force": 1, "length": 1}, "bending moment about the centroid, positive when sagging"),
    Variable("shear_force", ALONG, FORCE, "transverse shear force"),
    Variable("axial_force", ALONG, FORCE, "axial force, positive in tension"),
    Variable(
        "deflection_correction",
        ALONG,
        LENGTH,
        "shear deflection that Eq. 35 adds to the deflection",
        models=("zigzag",),
        needs=(ONE_SPAN, NO_GAP, ALIGNED),
    ),
    Variable("slip", JOINTS, LENGTH, "axial displacement of the upper layer minus that of the lower"),
    _added("lateral_slip", JOINTS, LENGTH, "the same across the span, along y"),
    Variable("interface_traction", JOINTS, STRESS, "shear traction on the interface, from equilibrium"),
    Variable(
        "connector_force",
        JOINTS,
        FORCE,
        "shear force on one connector",
        needs=(CONNECTORS,),
        gaps=True,
    ),
    Variable("opening", JOINTS, LENGTH, "gap between the layers, positive when they part", models=("exact",)),
    Variable("axial_displacement", THROUGH, LENGTH, "displacement along the span"),
    Variable(
        "axial_strain", THROUGH, {}, "strain along the span, as a gauge reads it, with the free strain", reserved=False
    ),
    Variable("bending_stress", THROUGH, STRESS, "axial stress, positive in tension"),
    Variable("shear_stress", THROUGH, STRESS, "transverse shear stress, from equilibrium"),
    _added("lateral_stress", THROUGH, STRESS, "stress across the span, σy", needs=(PLY_AXES,)),
    _added("inplane_shear_stress", THROUGH, STRESS, "shear stress in the layer's plane, τxy"),
    _added("lateral_shear_stress", THROUGH, STRESS, "transverse shear stress across the span, τyz, from equilibrium"),
    _in_ply_axes("fibre_stress", 0, "stress along the fibres, σ1"),
    _in_ply_axes("cross_fibre_stress", 1, "stress across the fibres, σ2"),
    _in_ply_axes("ply_shear_stress", 2, "shear stress in the ply's own axes, τ12"),
    _added(
        "utilization",
        THROUGH,
        {},
        "1 over the factor on all loads at which the point fails",
        lambda evaluation: failure(evaluation.fields, evaluation.station, jnp.asarray(evaluation.level))[0],
        needs=(STRENGTHS,),
    ),
    _critical("max_utilization", Critical.utilization, "largest utilization of any layer"),
    _critical("critical_layer", Critical.layer, "layer of the largest utilization", True),
    _critical("critical_station", Critical.station, "its position, as a fraction of the span", True),
    _critical("critical_mode", Critical.mode, "its mode of failure, by number", True, Mode),
    _added(
        "interface_utilization",
        INTERFACES,
        {},
        "largest traction over the interface's strength, or force over a connector's capacity",
        lambda evaluation: interface_utilization(evaluation.fields),
        needs=(RATED,),
        gaps=True,
    ),
    Variable("temperature", THROUGH, {"temperature": 1}, "change of temperature", needs=(HEAT,)),
    Variable("normal_stress", THROUGH, STRESS, "stress through the thickness, positive in tension", models=("exact",)),
    Variable(
        "transverse_displacement",
        THROUGH,
        LENGTH,
        "displacement across the span, positive downwards",
        models=("exact",),
    ),
    Variable(
        "energy_release_rate",
        TIPS,
        {"force": 1, "length": -1},
        "mode II energy release rate",
        models=("layerwise",),
        needs=(CRACKS, NO_GAP),
        gaps=True,
        load_power=2,
    ),
    Variable(
        "tip_position",
        TIPS,
        {},
        "position of the tip, as a fraction of the span",
        models=("layerwise",),
        needs=(CRACKS,),
        gaps=True,
        load_power=0,
    ),
]


def _in_paper(
    name: str,
    force: int,
    length: int,
    meaning: str,
    method: str = "",
    *arguments: int,
    along: bool = False,
    need: Need | None = None,
) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return cast(Array, getattr(evaluation.coefficients, method or name)(*arguments, *[evaluation.station] * along))

    unit = {name: power for name, power in (("force", force), ("length", length)) if power}
    # The displacements are bounded; the coefficients need not be.
    gaps = need is not None or not along
    dims = ALONG if along else SCALAR
    return Variable(
        name,
        dims,
        unit,
        meaning,
        compute,
        ("zigzag",),
        (NO_GAP, ALIGNED) if need is None else (need, NO_GAP, ALIGNED),
        gaps,
        reserved=False,
        load_power=int(along),
        in_paper=True,
    )


PAPER = [
    _in_paper("w0", 0, 1, "the paper's deflection, positive upwards", along=True),
    _in_paper("phi2", 0, 0, "the paper's rotation φ2", along=True),
    _in_paper("v02", 0, 1, "the paper's axial displacement of the reference surface", along=True),
    *(_in_paper(f"C22_{r}", 1, r, f"Eq. 70 with r = {r}", "C22", r) for r in range(3)),
    *(_in_paper(f"C22_{r}S", 1, r + 1, f"Eq. 71 with r = {r}", "C22_with_shape", r) for r in range(2)),
    _in_paper("C22_S2", 1, 2, "Eq. 72"),
    _in_paper("C22_S", 1, 0, "Eq. 73"),
    _in_paper("C55_P", 1, 0, "Eq. 74"),
    _in_paper("C22_C", 1, 0, "Eq. 75, which is 0 for linear interfaces"),
    _in_paper("coefficient_a", 0, -2, "a of Eq. 76", "a"),
    _in_paper("coefficient_b1", -1, -4, "b1 of Eq. 77", "b1"),
    _in_paper("coefficient_b2", -1, -2, "b2 of Eq. 78", "b2"),
    _in_paper("coefficient_b3", -1, -2, "b3 of Eq. 79", "b3"),
    _in_paper("coefficient_c", 0, 0, "c of Eq. 80", "c"),
    _in_paper("coefficient_d", 1, 2, "d of Eq. 81", "d"),
    _in_paper("inverse_ac", 0, 2, "1/(a c) of Eq. 82"),
    _in_paper("b2_plus_b3_over_a", -1, 0, "(b2 + b3)/a of Eq. 83"),
    _in_paper("N22_T", 1, 0, "Eq. 84", along=True, need=FREE_STRAIN),
    _in_paper("M22_bT", 1, 1, "Eq. 85", along=True, need=FREE_STRAIN),
    _in_paper("M22_ST", 1, 1, "Eq. 86", along=True, need=FREE_STRAIN),
    _in_paper("M22_zT", 1, 1, "Eq. 87", along=True, need=FREE_STRAIN),
]
VARIABLES = {variable.name: variable for variable in _DECLARED + PAPER}
# For a run's checks of itself; a study cannot name them.
DIAGNOSTICS = {
    name: _added(name, ("mode",), {}, "", compute, _BEAMS, (DAMPING,), needs_loads=False)
    for name, compute in (
        ("damped natural_frequency", lambda evaluation: evaluation.damped[0]),
        ("damped modal_loss_factor", lambda evaluation: evaluation.damped[1]),
    )
}
COMPUTABLE = VARIABLES | DIAGNOSTICS


_FOLLOW_THE_LAW = ("interface_traction", "connector_force", "shear_stress", "lateral_shear_stress")


class Answer(NamedTuple):
    # Own dimensions come first. One of length 1 stands for equal values all along it.
    values: dict[str, Array]
    # The status that explains a NaN among the values.
    reason: Array | Status
    # The largest relative change of a value when the resolution is halved; None in closed form.
    change: PerCase | None


def floors(problem: Problem, names: Sequence[str]) -> dict[str, Scalar]:
    """The size of each variable below which it has no relative error to speak of."""
    evaluation = Evaluation(problem, 0.5, 0.5)
    return {
        name: evaluation.negligible(each.unit) if each.unit or each.load_power else 1.0
        for name in names
        for each in [VARIABLES[name]]
    }


def evaluate(problem: Problem, names: Sequence[str], stations: Array, levels: Levels) -> Answer:
    """The named variables, at stations (station, cases) and levels (level, 1, cases)."""
    evaluation, variables = Evaluation(problem, stations, levels), [COMPUTABLE[name] for name in names]
    values, variables = (
        {each.name: each.of(evaluation) for each in variables},
        [each for each in variables if each.needs_loads],
    )
    if not variables:
        return Answer(values, Status.NOT_FINITE, None)
    reason = evaluation.fields.reason()
    if (coarser := evaluation.coarser()) is None:
        return Answer(values, reason, None)
    change = jnp.zeros((1,) * problem.rank)
    # A law's traction can jump, and a mesh places a jump only to within an element. The slip decides it.
    checked = [VARIABLES["slip"] if problem.stack.laws and each.name in _FOLLOW_THE_LAW else each for each in variables]
    for each in {each.name: each for each in checked if not each.is_label}.values():
        fine = values[each.name] if each.name in values else each.of(evaluation)
        fine, coarse, floor = lax.stop_gradient(
            (fine, each.of(coarser), evaluation.negligible(each.unit) if each.unit or each.load_power else 0.0)
        )
        change = jnp.fmax(change, relative_difference(coarse, fine, len(each.dims), floor))
    # A limit load that only the coarser mesh finds is a want of convergence.
    unsettled = (change > problem.settings.tolerance) | (coarser.fields.reason() >= Status.NOT_CONVERGED)
    reason = jnp.maximum(reason, jnp.where(unsettled, Status.NOT_CONVERGED, Status.OK))
    # A product, so that the derivatives are NaN too.
    spoiled = jnp.where(reason >= Status.NOT_CONVERGED, jnp.nan, 1.0)
    return Answer({name: value * spoiled for name, value in values.items()}, reason, change)
