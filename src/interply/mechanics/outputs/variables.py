"""The results that several models give, each declared once. Studies, files, `solve` and the manual follow from here."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import cast

import jax.numpy as jnp

from ..inputs.assemble import Extra
from ..inputs.loads import PointLoad, TemperatureLoad
from ..inputs.problem import Problem
from ..models import MODELS, PLATE
from ..models.variable import (
    ALONG,
    FORCE,
    IN_LAYERS,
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
from ..numerics.axes import Array
from ..spans.reactions import bay_edges
from .evaluation import Evaluation
from .strength import Critical, Mode, failure, interface_utilization, ply_stresses

HEAT = Need("a temperature load", lambda problem: any(isinstance(load, TemperatureLoad) for load in problem.loads))
MECHANICAL = Need("a mechanical load", lambda problem: any(load.sizes for load in problem.loads))
SUPPORTS = Need("a support, or under a plate a pad", lambda problem: problem.own_sizes["support"] > 0)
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
ONE_ARRANGEMENT = Need(
    "one arrangement of the loads, with none patterned or moving", lambda problem: not problem.loading.has_bounds
)
WHOLE_LAYERS = Need("layers that run from end to end", lambda problem: not problem.stack.extents)
POINT_LOADS = Need("a point load", lambda problem: bool(problem.point_loads))
CONNECTORS = Need("an interface given as a connector", lambda problem: problem.stack.spacing is not None)


# Those of the first release, whose names no parameter may have.
_reserved = partial(Variable, reserved=True)
_largest = partial(Variable, kind=Kind.LARGEST, work=Work.SEARCH)
_largest_vector = partial(_largest, is_quadratic=lambda problem: problem.stack.shears_sideways)
_constant = partial(Variable, kind=Kind.CONSTANT, load_power=0, needs_loads=False)


def _interacts(problem: Problem) -> bool:
    return problem.settings.criterion != "max_stress"


def _in_ply_axes(name: str, component: int, meaning: str) -> Variable:
    def compute(evaluation: Evaluation) -> Array:
        return ply_stresses(evaluation.fields, evaluation.station, jnp.asarray(evaluation.level))[component]

    return Variable(name, THROUGH, STRESS, meaning, compute, needs=(PLY_AXES,))


def _bay_lengths(evaluation: Evaluation) -> Array:
    edges = bay_edges(evaluation.problem)
    return (edges[1:] - edges[:-1]) * evaluation.problem.span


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
    return _largest(
        name,
        SCALAR,
        {},
        meaning,
        compute,
        needs=needs,
        load_power=power,
        is_label=is_label,
        flags=flags,
        is_quadratic=_interacts,
    )


_DECLARED = [
    _reserved(
        "midspan_deflection", SCALAR, LENGTH, "deflection at midspan, or at a plate's centre, positive downwards"
    ),
    _largest("max_deflection", SCALAR, LENGTH, "largest magnitude of the deflection", reserved=True),
    _largest_vector("max_slip", SCALAR, LENGTH, "largest magnitude of the slip", reserved=True),
    _largest(
        "max_bending_stress", SCALAR, STRESS, "largest magnitude of the bending stress", needs=(BOUNDED,), reserved=True
    ),
    _largest_vector(
        "max_shear_stress", SCALAR, STRESS, "largest magnitude of the shear stress", needs=(BOUNDED,), reserved=True
    ),
    _reserved(
        "effective_stiffness",
        SCALAR,
        {"force": 1, "length": 2},
        "EI of the Euler-Bernoulli beam with the same largest deflection under the mechanical loads",
        lambda evaluation: evaluation.effective_stiffness,
        needs=(MECHANICAL, ONE_ARRANGEMENT, WHOLE_LAYERS),
        work=Work.SEARCH,
        load_power=0,
    ),
    _reserved(
        "composite_action",
        SCALAR,
        {},
        "effective stiffness between the free stack's EI (0) and the bonded one's (1)",
        Evaluation.composite_action,
        needs=(MECHANICAL, ONE_ARRANGEMENT, WHOLE_LAYERS),
        work=Work.SEARCH,
        load_power=0,
    ),
    Variable(
        "effective_thickness",
        SCALAR,
        LENGTH,
        "depth of one solid layer, of the top one's material and width, whose EI is the effective stiffness",
        Evaluation.effective_thickness,
        needs=(MECHANICAL, ONE_ARRANGEMENT, WHOLE_LAYERS),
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
    _largest_vector(
        "layer_max_shear_stress", LAYERS, STRESS, "largest magnitude of the layer's shear stress", needs=(BOUNDED,)
    ),
    _largest_vector("max_interface_traction", INTERFACES, STRESS, "largest magnitude of the interface's traction"),
    _largest_vector(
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
    Variable("lateral_slip", JOINTS, LENGTH, "slip across the span, along y"),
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
        "the load divided by the load at which the point fails",
        lambda evaluation: failure(evaluation.fields, evaluation.station, jnp.asarray(evaluation.level))[0],
        needs=(STRENGTHS,),
        kind=Kind.LARGEST,
        is_quadratic=_interacts,
    ),
    _critical("max_utilization", Critical.utilization, "largest utilization of any layer"),
    _critical("critical_layer", Critical.layer, "layer of the largest utilization", True),
    _critical(
        "critical_station", Critical.station, "position of the largest utilization, as a fraction of the span", True
    ),
    replace(
        _critical(
            "critical_lateral_station",
            Critical.lateral_station,
            "position of the largest utilization across a plate",
            True,
        ),
        common=False,
        yields_name=True,
    ),
    _critical("critical_mode", Critical.mode, "mode of failure at the largest utilization", True, Mode),
    _largest_vector(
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

_DESIGN_VALUES = [
    _constant("bay_length", ("bay",), LENGTH, "length of the bay or overhang", _bay_lengths),
    _largest("max_moment", SCALAR, MOMENT, "largest magnitude of the bending moment"),
    _largest("max_sagging_moment", SCALAR, MOMENT, "largest sagging moment, or 0"),
    _largest("max_hogging_moment", SCALAR, MOMENT, "largest magnitude of a hogging moment, or 0"),
    _largest("max_shear_force", SCALAR, FORCE, "largest magnitude of the shear force"),
    _largest("layer_max_tension", LAYERS, STRESS, "largest tension in the layer, or 0", needs=(BOUNDED,)),
    _largest(
        "layer_max_compression",
        LAYERS,
        STRESS,
        "largest magnitude of a compression in the layer, or 0",
        needs=(BOUNDED,),
    ),
    _largest(
        "layer_max_membrane_stress", LAYERS, STRESS, "largest magnitude of the stress at the layer's mid-thickness"
    ),
    Variable("layer_axial_force", IN_LAYERS, FORCE, "axial force in the layer, positive in tension"),
    Variable("layer_moment", IN_LAYERS, MOMENT, "the layer's moment about its own middle, positive when sagging"),
    Variable("layer_shear_force", IN_LAYERS, FORCE, "the layer's part of the shear force"),
    Variable(
        "load_deflection",
        ("load",),
        LENGTH,
        "deflection under the point load, of the layer that it acts on",
        needs=(POINT_LOADS,),
        follows_loads=True,
    ),
]
_DECLARED += [replace(each, yields_name=True) for each in _DESIGN_VALUES]

VARIABLES = {
    each.name: replace(each, models=tuple(name for name, model in sorted(MODELS.items()) if model.gives(each)))
    for each in (*_DECLARED, *(own for model in (*MODELS.values(), PLATE) for own in model.variables))
}
# For a run's checks of itself, and for pictures; a study cannot name them.
DIAGNOSTICS = {
    name: _constant(name, ("mode",), {}, "", compute, (DAMPING,), work=Work.MODES)
    for name, compute in (
        ("damped natural_frequency", lambda evaluation: evaluation.damped[0]),
        ("damped modal_loss_factor", lambda evaluation: evaluation.damped[1]),
    )
}
DIAGNOSTICS["position"] = replace(VARIABLES["station_position"], name="position", needs=())
COMPUTABLE = VARIABLES | DIAGNOSTICS
