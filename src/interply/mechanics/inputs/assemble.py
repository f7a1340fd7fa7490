"""From a beam and its loads to a `Problem`, with a `Rows` wherever values are still to be stacked.

The values may be numbers, tracers or a study's formulas: only arithmetic and `minimum` are applied to them.
"""

from collections.abc import Callable, Sequence
from functools import cache
from math import inf
from typing import Any, NamedTuple, cast

from ..numerics.arrays import given
from ..numerics.axes import Array, PerCase, Scalar
from ..numerics.stations import SAME_PLACE
from .beam import Beam, Interface, Patch
from .bonds import Bond
from .loads import FreeStrainLoad, Load, SelfWeightLoad, TemperatureLoad
from .materials import Missing, Ply
from .problem import JointPatch, Law, Problem, Rows, Settings, Stack, is_same
from .rules import ProblemError
from .supports import Bearings, ends_of, is_plain, listed

Minimum = Callable[[Scalar, Scalar], Scalar]


class Lack(NamedTuple):
    layer: int
    name: str
    purpose: str


class MissingPropertyError(ProblemError):
    def __init__(self, lacks: list[Lack]) -> None:
        layer, name, purpose = lacks[0]
        super().__init__(f"layers[{layer + 1}].material", f"needs {name} {purpose}")
        self.lacks = lacks


def _rows(values: Sequence[Scalar], share: bool = True) -> Array:
    """It stands for the array that it becomes once it is stacked."""
    return cast(Array, Rows(values, share))


def _single(value: Scalar) -> PerCase:
    return cast(PerCase, value)


def widths(beam: Beam) -> list[Scalar]:
    return [beam.width if layer.width is None else layer.width for layer in beam.layers]


def assemble(
    beam: Beam,
    loads: Sequence[Load],
    model: str,
    settings: Settings,
    minimum: Minimum,
    exact: bool = False,
    reference_surface: Scalar = 0.5,
    weighed: bool = False,
) -> Problem:
    """`exact` adds the constants that the exact model needs, and `weighed` the densities."""
    heat = [load for load in loads if isinstance(load, TemperatureLoad)]
    joints, layer_widths = beam.joints() or [Interface()], widths(beam)
    joint_widths = [
        joint.width if joint.width is not None else below if is_same(below, above) else minimum(below, above)
        for joint, below, above in zip(joints, layer_widths, [*layer_widths[1:], layer_widths[-1]], strict=False)
    ]
    purposes = {"modulus": f"in {beam.state.replace('_', ' ')}", "shear_modulus": "for its shear stiffness"}
    if heat:
        purposes["expansion"] = "under a temperature load"
    if weighed or any(isinstance(load, SelfWeightLoad) for load in loads):
        purposes["density"] = "for the beam's mass"
    if exact:
        normal = ["coupling", "normal_compliance"] + (["normal_expansion"] if heat else [])
        purposes |= dict.fromkeys(normal, "for the exact model")
    plies = _plies(beam)
    conduction = _conduction(beam, plies, heat, exact) if heat else {}
    purposes |= {name: "to conduct heat" for name, rows in conduction.items() if rows is None}
    properties: dict[str, Any] = conduction | _gather(plies, purposes)
    patches = [
        tuple(_patch(patch, width) for patch in joint.patches)
        for joint, width in zip(joints, joint_widths, strict=True)
    ]
    laws = tuple(map(_law, joints, joint_widths))
    counts = tuple(int(layer.sublayers) for layer in beam.layers)
    connected = any(joint.connector or any(patch.connector for patch in joint.patches) for joint in joints)
    stack = Stack(
        count=len(beam.layers),
        sublayers=counts if max(counts) > 1 else (),
        thickness=_rows([layer.thickness for layer in beam.layers]),
        width=_rows(layer_widths),
        bond=_bond(joints, joint_widths),
        joint_width=_rows(joint_widths),
        gap=_optional([None if is_same(joint.gap, 0) else joint.gap for joint in beam.joints()], 0.0),
        spacing=_rows([given(joint.connector.spacing) if joint.connector else 0.0 for joint in joints])
        if connected
        else None,
        normal_stiffness=_optional([joint.normal_stiffness for joint in joints], inf) if exact else None,
        patches=tuple(patches) if any(patches) else (),
        laws=laws if any(laws) or any(patch.law for each in patches for patch in each) else (),
        **properties,
    )
    traced = [
        load.with_values(layers=_rows(load.layers)) if isinstance(load, FreeStrainLoad) else load.traced()
        for load in loads
    ]
    return Problem(
        stack,
        _single(beam.length),
        _single(beam.shear_factor),
        tuple(traced),
        _single(reference_surface),
        ends_of(beam.supports),
        model,
        settings,
        bearings=_bearings(beam),
        floats=not listed(beam.supports),
        added_mass=_added_mass(beam) if "density" in purposes else None,
    )


def _bearings(beam: Beam) -> Bearings | None:
    if is_plain(beam.supports):
        return None
    supports = listed(beam.supports)
    return Bearings(
        _rows([each.at for each in supports], share=False),
        _optional([each.stiffness for each in supports], inf),
        _optional([each.settlement for each in supports], 0.0),
        tuple(each.end for each in supports),
    )


def _added_mass(beam: Beam) -> PerCase | None:
    parts = [] if beam.added_line_mass is None else [beam.added_line_mass]
    parts += [] if beam.added_mass is None else [beam.added_mass * widths(beam)[-1]]
    return _single(sum(parts)) if parts else None


def find_tips(beam: Beam, known: Callable[[Scalar], float | None]) -> tuple[tuple[int, int, int], ...]:
    """The ends of patches, but for those known to be an end of the span or of a patch that is no delamination."""
    return tuple(
        (joint, number, side)
        for joint, interface in enumerate(beam.joints())
        for number, patch in enumerate(interface.patches)
        for side, end in enumerate((patch.start, patch.end))
        if _can_be_free(patch, known) and ((at := known(end)) is None or SAME_PLACE < at < 1 - SAME_PLACE)
    )


def _can_be_free(patch: Patch, known: Callable[[Scalar], float | None]) -> bool:
    if patch.compliance is not None:
        return known(patch.compliance) in (None, inf)
    return not (patch.connector and patch.connector.law is not None) and not known(_quotient(patch, 1.0)[0])


def _patch(patch: Patch, width: Scalar) -> JointPatch:
    spacing = patch.connector.spacing if patch.connector else 0.0 if patch.adhesive else None
    top, bottom = _quotient(patch, width)
    bond = Bond(_single(top), None if bottom is None else _single(bottom))
    own = None if spacing is None else _single(spacing)
    return JointPatch(_single(patch.start), _single(patch.end), bond, own, _law(patch, width))


def _law(part: Interface | Patch, width: Scalar) -> Law | None:
    connector, points = part.connector, getattr(part, "law", None)
    if connector is not None and connector.law is not None:
        area = given(connector.spacing) * width
        points = [(slip, force / area) for slip, force in connector.law]
    return None if points is None else Law(*(_rows(column, share=False) for column in zip(*points, strict=True)))


def _plies(beam: Beam) -> list[Ply]:
    materials = {id(layer.material): layer.material for layer in beam.layers}

    # Equal layers get the very same values, and so share a row.
    @cache
    def ply(material: int, turned: bool) -> Ply:
        return materials[material].ply(turned, beam.state == "plane_strain")

    return [
        ply(id(layer.material), layer.angle % 180 == 90 and not layer.material.is_isotropic) for layer in beam.layers
    ]


def _gather(plies: list[Ply], purposes: dict[str, str]) -> dict[str, Array]:
    lacks = [
        Lack(layer, value.name, purpose)
        for name, purpose in purposes.items()
        for layer, ply in enumerate(plies)
        if isinstance(value := getattr(ply, name), Missing)
    ]
    if lacks:
        raise MissingPropertyError(lacks)
    return {name: _rows([getattr(ply, name) for ply in plies]) for name in purposes}


def _conduction(beam: Beam, plies: list[Ply], heat: list[TemperatureLoad], exact: bool) -> dict[str, Array | None]:
    """Conductivities, if the temperatures depend on them: None for those to be taken from the plies."""
    waves = exact or any(load.is_sine for load in heat)
    if not waves and all(is_same(load.top, load.bottom) for load in heat):
        return {}
    names = ["conductivity"] + (["axial_conductivity"] if waves else [])
    resistance = _optional([joint.thermal_resistance for joint in beam.joints()], 0.0)
    material = beam.layers[0].material
    alike = all(layer.material is material for layer in beam.layers) and (material.is_isotropic or not waves)
    if alike and resistance is None and isinstance(plies[0].conductivity, Missing):
        return {name: _rows([1.0]) for name in names}
    return dict.fromkeys(names) | ({} if resistance is None else {"thermal_resistance": resistance})


def _bond(joints: list[Interface], joint_widths: list[Scalar]) -> Bond:
    tops: list[Scalar] = []
    bottoms: list[Scalar | None] = []
    for index, (joint, width) in enumerate(zip(joints, joint_widths, strict=True)):
        repeats = index and joint is joints[index - 1] and is_same(width, joint_widths[index - 1])
        top, bottom = (tops[-1], bottoms[-1]) if repeats else _quotient(joint, width)
        tops.append(top)
        bottoms.append(bottom)
    return Bond(_rows(tops), _optional(bottoms, 1.0))


def _quotient(joint: Interface | Patch, width: Scalar) -> tuple[Scalar, Scalar | None]:
    if joint.compliance is not None:
        return 1.0, joint.compliance
    if joint.adhesive is not None:
        return joint.adhesive.shear_modulus, joint.adhesive.thickness
    if joint.connector is not None and joint.connector.law is None:
        return given(joint.connector.slip_modulus), given(joint.connector.spacing) * width
    if joint.connector is not None or getattr(joint, "law", None) is not None:
        return 0.0, None
    return inf if joint.stiffness is None else joint.stiffness, None


def _optional(values: Sequence[Scalar | None], default: float) -> Array | None:
    if all(value is None for value in values):
        return None
    return _rows([default if value is None else value for value in values])
