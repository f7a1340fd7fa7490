"""The results that several models give, each declared once. Studies, files, `solve` and the manual follow from here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import lax

from ..inputs.assemble import Extra
from ..inputs.loads import PointLoad, TemperatureLoad
from ..inputs.problem import Problem
from ..inputs.status import Status
from ..models import MODELS
from ..models.variable import (
    ALONG,
    FORCE,
    INTERFACES,
    JOINTS,
    LAYERS,
    LENGTH,
    MOMENT,
    SCALAR,
    SHAPES,
    STRESS,
    THROUGH,
    Kind,
    Need,
    Variable,
    Work,
)
from ..numerics.axes import Array, Levels, PerCase, Scalar
from .evaluation import Evaluation, relative_difference
from .strength import Critical, Mode, failure, interface_utilization, ply_stresses

HEAT = Need("a temperature load", lambda problem: any(isinstance(load, TemperatureLoad) for load in problem.loads))
MECHANICAL = Need("a mechanical load", lambda problem: any(load.sizes for load in problem.loads))
SUPPORTS = Need("a support", lambda problem: not problem.is_free)
DENSITIES = Need("a density for each material", lambda problem: problem.stack.density is not None, Extra.DENSITY)
PLY_AXES = Need(
    "the materials' constants across the span", lambda problem: problem.stack.lamina is not None, Extra.PLY_AXES
)
STRENGTHS = Need(
    "the materials' strengths",
    lambda problem: problem.stack.inverse_strength is not None,
    Extra.STRENGTH | Extra.PLY_AXES,
)
RATED = Need(
    "an interface with a strength, or a connector with a capacity",
    lambda problem: problem.stack.joint_inverse_strength is not None,
    Extra.JOINT_STRENGTH,
)
DAMPING = Need(
    "a loss_factor on a material or an interface", lambda problem: problem.stack.loss_factors is not None, Extra.DAMPING
)
# The run checks how far they would move a frequency.
LOSSES_IF_ANY = Need("", lambda problem: True, Extra.DAMPING)
OWN_MASS = Need(
    "a beam model, since the exact one takes no added mass",
    lambda problem: not problem.model.is_continuum or problem.added_mass is None,
)
MOVING = Need("stations that depend on a parameter", lambda problem: problem.stations is not None)
BOUNDED = Need(
    'model = "layerwise" or "zigzag" under a point load, where the exact stresses are infinite',
    lambda problem: not problem.model.is_continuum or not any(isinstance(load, PointLoad) for load in problem.loads),
)
CONNECTORS = Need("an interface given as a connector", lambda problem: problem.stack.spacing is not None)


# Those of the first release, whose names no parameter may have.
_reserved = partial(Variable, reserved=True)
_largest = partial(Variable, kind=Kind.LARGEST, work=Work.SEARCH)
_constant = partial(Variable, kind=Kind.CONSTANT, load_power=0, needs_loads=False)


def _in_ply_axes(name: str, component: int, meaning: str) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return ply_stresses(evaluation.fields, evaluation.station, jnp.asarray(evaluation.level))[component]

    return Variable(name, THROUGH, STRESS, meaning, compute, needs=(PLY_AXES,))


def _modal(
    name: str,
    dims: tuple[str, ...],
    unit: Mapping[str, int],
    meaning: str,
    *needs: Need,
    common: bool = True,
) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return cast(Array, getattr(evaluation.vibration, name)(*[evaluation.station] * ("station" in dims)))

    return _constant(name, dims, unit, meaning, compute, needs, work=Work.MODES, common=common)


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
    return _largest(name, SCALAR, {}, meaning, compute, needs=needs, load_power=power, is_label=is_label, flags=flags)


_DECLARED = [
    _reserved("midspan_deflection", SCALAR, LENGTH, "deflection at midspan, positive downwards"),
    _largest("max_deflection", SCALAR, LENGTH, "largest magnitude of the deflection", reserved=True),
    _largest("max_slip", SCALAR, LENGTH, "largest magnitude of the slip", reserved=True),
    _largest(
        "max_bending_stress", SCALAR, STRESS, "largest magnitude of the bending stress", needs=(BOUNDED,), reserved=True
    ),
    _largest(
        "max_shear_stress", SCALAR, STRESS, "largest magnitude of the shear stress", needs=(BOUNDED,), reserved=True
    ),
    _reserved(
        "effective_stiffness",
        SCALAR,
        {"force": 1, "length": 2},
        "EI of the Euler-Bernoulli beam with the same largest deflection under the mechanical loads",
        lambda evaluation: evaluation.effective_stiffness,
        needs=(MECHANICAL,),
        work=Work.SEARCH,
        load_power=0,
    ),
    _reserved(
        "composite_action",
        SCALAR,
        {},
        "effective stiffness between the free stack's EI (0) and the bonded one's (1)",
        Evaluation.composite_action,
        needs=(MECHANICAL,),
        work=Work.SEARCH,
        load_power=0,
    ),
    Variable(
        "effective_thickness",
        SCALAR,
        LENGTH,
        "depth of one solid layer, of the top one's material and width, whose EI is the effective stiffness",
        Evaluation.effective_thickness,
        needs=(MECHANICAL,),
        work=Work.SEARCH,
        load_power=0,
    ),
    _constant(
        "mass",
        SCALAR,
        {"mass": 1},
        "mass of the layers and the added mass",
        lambda evaluation: evaluation.problem.line_mass * evaluation.problem.span,
        needs=(DENSITIES,),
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
        common=False,
    ),
    _modal("mode_shape", SHAPES, {}, "deflection in the mode, with a largest magnitude of 1", DENSITIES),
    _modal("buckling_load", SCALAR, FORCE, "lowest compressive force at which the unloaded beam buckles", common=False),
    Variable("reaction", ("support",), FORCE, "force of the support, positive upwards", needs=(SUPPORTS,)),
    _largest("span_deflection", ("bay",), LENGTH, "largest magnitude of the deflection in the bay or overhang"),
    _largest(
        "layer_max_bending_stress", LAYERS, STRESS, "largest magnitude of the layer's bending stress", needs=(BOUNDED,)
    ),
    _largest(
        "layer_max_shear_stress", LAYERS, STRESS, "largest magnitude of the layer's shear stress", needs=(BOUNDED,)
    ),
    _largest("max_interface_traction", INTERFACES, STRESS, "largest magnitude of the interface's traction"),
    _largest(
        "max_connector_force",
        INTERFACES,
        FORCE,
        "largest magnitude of the force on one of the interface's connectors",
        needs=(CONNECTORS,),
        gaps=True,
    ),
    _constant(
        "station_position",
        ALONG,
        {},
        "position of the station, as a fraction of the span",
        lambda evaluation: jnp.asarray(evaluation.station.x),
        needs=(MOVING,),
        is_label=True,
    ),
    _reserved("deflection", ALONG, LENGTH, "deflection, positive downwards"),
    _reserved("moment", ALONG, MOMENT, "bending moment about the centroid, positive when sagging"),
    _reserved("shear_force", ALONG, FORCE, "transverse shear force"),
    _reserved("axial_force", ALONG, FORCE, "axial force, positive in tension"),
    _reserved("slip", JOINTS, LENGTH, "axial displacement of the upper layer minus that of the lower"),
    Variable("lateral_slip", JOINTS, LENGTH, "the same across the span, along y"),
    _reserved("interface_traction", JOINTS, STRESS, "shear traction on the interface, from equilibrium"),
    _reserved(
        "connector_force",
        JOINTS,
        FORCE,
        "shear force on one connector",
        needs=(CONNECTORS,),
        gaps=True,
    ),
    _reserved("axial_displacement", THROUGH, LENGTH, "displacement along the span"),
    Variable("axial_strain", THROUGH, {}, "strain along the span, as a gauge reads it, with the free strain"),
    _reserved("bending_stress", THROUGH, STRESS, "axial stress, positive in tension"),
    _reserved("shear_stress", THROUGH, STRESS, "transverse shear stress, from equilibrium"),
    Variable("lateral_stress", THROUGH, STRESS, "stress across the span, σy", needs=(PLY_AXES,)),
    Variable("inplane_shear_stress", THROUGH, STRESS, "shear stress in the layer's plane, τxy"),
    Variable("lateral_shear_stress", THROUGH, STRESS, "transverse shear stress across the span, τyz, from equilibrium"),
    _in_ply_axes("fibre_stress", 0, "stress along the fibres, σ1"),
    _in_ply_axes("cross_fibre_stress", 1, "stress across the fibres, σ2"),
    _in_ply_axes("ply_shear_stress", 2, "shear stress in the ply's own axes, τ12"),
    Variable(
        "utilization",
        THROUGH,
        {},
        "1 over the factor on all loads at which the point fails",
        lambda evaluation: failure(evaluation.fields, evaluation.station, jnp.asarray(evaluation.level))[0],
        needs=(STRENGTHS,),
        kind=Kind.LARGEST,
    ),
    _critical("max_utilization", Critical.utilization, "largest utilization of any layer"),
    _critical("critical_layer", Critical.layer, "layer of the largest utilization", True),
    _critical("critical_station", Critical.station, "its position, as a fraction of the span", True),
    _critical("critical_mode", Critical.mode, "its mode of failure, by number", True, Mode),
    _largest(
        "interface_utilization",
        INTERFACES,
        {},
        "largest traction over the interface's strength, or force over a connector's capacity",
        lambda evaluation: interface_utilization(evaluation.fields),
        needs=(RATED,),
        gaps=True,
    ),
    _reserved("temperature", THROUGH, {"temperature": 1}, "change of temperature", needs=(HEAT,)),
]


VARIABLES = {
    each.name: replace(each, models=tuple(name for name, model in sorted(MODELS.items()) if model.gives(each)))
    for each in (*_DECLARED, *(own for model in MODELS.values() for own in model.variables))
}
# For a run's checks of itself; a study cannot name them.
DIAGNOSTICS = {
    name: _constant(name, ("mode",), {}, "", compute, (DAMPING,), work=Work.MODES)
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
    nan_if_failed = jnp.where(reason >= Status.NOT_CONVERGED, jnp.nan, 1.0)
    return Answer({name: value * nan_if_failed for name, value in values.items()}, reason, change)
