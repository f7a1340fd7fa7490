"""From a beam and its loads to a `Problem`, with a `Rows` wherever values are still to be stacked.

The values may be numbers, tracers or a study's formulas: only arithmetic and `Functions` are applied to them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Flag, auto
from functools import reduce
from math import inf, pi
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from ..numerics.arrays import given
from ..numerics.axes import Array, PerCase, Scalar
from ..numerics.stations import SAME_PLACE
from ..numerics.trees import Fixed
from .beam import Beam, Crack, Interface, Layer, Patch
from .bonds import Bond
from .combinations import Combinations, Factors
from .division import division
from .laminae import Lamina, turned
from .loads import FreeStrainLoad, Load, SelfWeightLoad, Settlement, TemperatureLoad
from .materials import Material, Missing, Ply
from .outline import Outline
from .problem import POSITIONS, Extent, JointPatch, Law, Problem, Rows, Settings, Stack, is_same
from .rules import ProblemError
from .strengths import NEEDED, InverseStrengths, inverse_strengths, joint_limits, unchecked
from .supports import SHORTEST_BEARING, ListedSupports, ends_of, is_plain, listed

if TYPE_CHECKING:
    from ..models.model import Model


class Functions(NamedTuple):
    minimum: Callable[[Scalar, Scalar], Scalar]
    cos: Callable[[Scalar], Scalar]
    sin: Callable[[Scalar], Scalar]


class Extra(Flag):
    """What only some results need."""

    NONE = 0
    # The constants through the thickness, and the joints' normal stiffness.
    NORMAL = auto()
    DENSITY = auto()
    PLY_AXES = auto()
    STRENGTH = auto()
    JOINT_STRENGTH = auto()
    DAMPING = auto()
    # The joints' normal stiffness, and the layers' E3.
    PEEL = auto()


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
    model: "Model",
    settings: Settings,
    functions: Functions,
    extra: Extra = Extra.NONE,
    reference_surface: Scalar = 0.5,
    combinations: Sequence[Factors] | None = None,
) -> Problem:
    """Only the properties that the loads, the model and `extra` need are taken, and only those must be given."""
    exact, minimum = Extra.NORMAL in extra | model.extra, functions.minimum
    heat = [load for load in loads if isinstance(load, TemperatureLoad)]
    joints, layer_widths = beam.joints() or [Interface()], widths(beam)
    joint_widths = [
        joint.width if joint.width is not None else below if is_same(below, above) else minimum(below, above)
        for joint, below, above in zip(joints, layer_widths, [*layer_widths[1:], layer_widths[-1]], strict=False)
    ]
    purposes = {
        "modulus": "in a plate" if beam._outline else f"in {beam.state.replace('_', ' ')}",
        "shear_modulus": "for its shear stiffness",
    }
    if heat:
        purposes["expansion"] = "under a temperature load"
    if Extra.DENSITY in extra or any(isinstance(load, SelfWeightLoad) for load in loads):
        purposes["density"] = "for the beam's mass"
    if exact:
        normal = ["coupling", "normal_compliance"] + (["normal_expansion"] if heat else [])
        purposes |= dict.fromkeys(normal, "for the exact model")
    opens = exact or Extra.PEEL in model.extra
    laminae, plies = _plies(beam, functions, Extra.PLY_AXES in extra or beam._outline is not None)
    conduction = _conduction(beam, plies, heat, exact) if heat else {}
    purposes |= {name: "to conduct heat" for name, rows in conduction.items() if rows is None}
    properties: dict[str, Any] = conduction | _gather(plies, purposes)
    if Extra.PEEL in model.extra:
        properties |= _gather([layer.material for layer in beam.layers], {"normal_modulus": "for the peel model"})
    if laminae:
        rows: dict[str, Any] = dict.fromkeys(Lamina._fields) | _gather(
            laminae, _lamina_purposes(beam, bool(heat), exact)
        )
        properties["lamina"] = Lamina(**rows)
    losses = [layer.material.loss_factor for layer in beam.layers], [joint.loss_factor for joint in joints]
    if Extra.DAMPING in extra and any(each is not None for rows in losses for each in rows):
        properties["loss_factors"] = tuple(_rows([0.0 if each is None else each for each in rows]) for rows in losses)
    if Extra.STRENGTH in extra:
        properties |= _strengths(beam, settings.criterion)

    def inverse_strength(joint: Interface, width: Scalar, part: Interface | Patch) -> Scalar:
        limits = joint_limits(joint, width, part)
        return 1 / reduce(minimum, limits) if limits else 0.0

    pairs = list(zip(joints, joint_widths, strict=True))
    parts: list[Any] = [(*pair, part) for pair in pairs for part in (pair[0], *pair[0].patches)]
    rated = Extra.JOINT_STRENGTH in extra and any(joint_limits(*each) for each in parts)
    patches = [
        (
            *(_crack(crack) for crack in joint.cracks),
            *(
                _patch(patch, width, inverse_strength(joint, width, patch) if rated else None, opens)
                for patch in joint.patches
            ),
        )
        for joint, width in pairs
    ]
    laws = tuple(map(_law, joints, joint_widths))
    counts, graded = division(beam)
    connected = any(joint.connector or any(patch.connector for patch in joint.patches) for joint in joints)
    stack = Stack(
        count=len(beam.layers),
        state=beam.state,
        off_axis=beam.is_off_axis,
        is_plate=beam._outline is not None,
        joint_inverse_strength=_rows([inverse_strength(*pair, pair[0]) for pair in pairs]) if rated else None,
        sublayers=counts if max(counts) > 1 else (),
        graded=graded,
        thickness=_rows([layer.thickness for layer in beam.layers]),
        width=_rows(layer_widths),
        bond=_bond(joints, joint_widths),
        joint_width=_rows(joint_widths),
        gap=_optional([None if is_same(joint.gap, 0) else joint.gap for joint in beam.joints()], 0.0),
        spacing=_rows([given(joint.connector.spacing) if joint.connector else 0.0 for joint in joints])
        if connected
        else None,
        normal_bond=_normal_bond(joints) if opens else None,
        extents=tuple(map(_extent, beam.layers)) if beam.has_short_layers else (),
        toughness=tuple(joint.toughness for joint in joints) if any(joint.toughness for joint in joints) else (),
        patches=tuple(patches) if any(patches) else (),
        laws=laws if any(laws) or any(patch.law for each in patches for patch in each) else (),
        **properties,
    )
    loads = [*loads, *settlements(beam)]
    if model.parts_layers:
        loads = [_with_fixed_ends(load) for load in loads]
    return Problem(
        stack,
        _single(beam.length),
        _single(beam.shear_factor),
        _single(reference_surface),
        ends_of(beam.supports),
        model,
        settings,
        loads=tuple(map(_traced, loads)),
        combinations=_combinations(loads, combinations),
        listed_supports=_listed_supports(beam),
        is_free=not listed(beam.supports),
        added_mass=_added_mass(beam) if "density" in purposes else None,
        second_order=beam.second_order,
        outline=beam._outline and _outline(beam, loads),
    )


def _outline(beam: Beam, loads: Sequence[Load]) -> Outline:
    outline = given(beam._outline)

    def marks(name: str) -> tuple[Scalar, ...]:
        ends = [end for part in (*outline.pads, *loads) for end in getattr(part, name, None) or ()]
        return tuple(end for at, end in enumerate(ends) if not any(is_same(end, each) for each in (0, 1, *ends[:at])))

    def is_bonded(joint: Interface) -> bool:
        numerator, denominator = _quotient(joint, 1.0)
        return is_same(numerator, inf) and denominator is None and (joint.gap is None or is_same(joint.gap, 0))

    return replace(outline, marks=(marks("x"), marks("y")), bonded=tuple(map(is_bonded, beam.joints())))


def _fixed_on_end(position: Any) -> Any:
    """A plain 0 or 1 cannot move, and so needs no segment of no length beside it."""
    return Fixed(position) if is_same(position, 0) or is_same(position, 1) else position


def _with_fixed_ends(load: Load) -> Load:
    return load.with_values(**{name: _fixed_on_end(getattr(load, name)) for name in POSITIONS if hasattr(load, name)})


def _extent(layer: Layer) -> Extent:
    return Extent(_fixed_on_end(layer.start), _fixed_on_end(layer.end))


def _crack(crack: Crack) -> JointPatch:
    return JointPatch(_fixed_on_end(crack.start), _fixed_on_end(crack.end), Bond(_single(0.0)), is_crack=True)


def settlements(beam: Beam) -> list[Load]:
    supports = enumerate(listed(beam.supports))
    return [
        Settlement(each.settlement, number, case=each.case) for number, each in supports if each.settlement is not None
    ]


def _traced(load: Load) -> Load:
    """Its case, pattern and moving are for `Combinations`, so that their names do not enter a kernel."""
    plain = load.with_values(case=None, pattern=False, **({"at": 0.5} if load.is_moving else {}))
    return plain.with_values(layers=_rows(load.layers)) if isinstance(load, FreeStrainLoad) else plain.traced()


def _combinations(loads: Sequence[Load], listed: Sequence[Factors] | None) -> Combinations | None:
    """A load of no case, or any load where there are no combinations, has a factor of 1."""
    patterned = tuple(number for number, load in enumerate(loads) if load.pattern)
    moving = tuple(number for number, load in enumerate(loads) if load.is_moving)
    if listed is None and not patterned and not moving:
        return None
    owners = [None if listed is None else load.case for load in loads]
    cases = list(dict.fromkeys(owners))
    rows = [[1.0 if case is None else each.get(case, 0.0) for case in cases] for each in listed or [{}]]
    return Combinations(
        factors=tuple(_rows(column, share=False) for column in zip(*rows, strict=True)),
        holds=tuple(tuple(not is_same(factor, 0) for factor in row) for row in rows),
        cases=tuple(map(cases.index, owners)),
        patterned=patterned,
        moving=moving,
        is_named=listed is not None,
    )


def _listed_supports(beam: Beam) -> ListedSupports | None:
    if is_plain(beam.supports):
        return None
    supports, bearings = listed(beam.supports), beam.bearings()
    places, lengths = [each.at for each in supports], None
    if any(each is not None and not is_same(each, 0) for each in bearings):
        lengths = [0.0 if each is None else each / beam.length for each in bearings]
        for number in (number for number, each in enumerate(supports) if each.end is None):
            # A bearing of no length gets the shortest, and keeps its derivative. That is added on its right, so that a
            # station on the support still gives the value just left of it.
            added = SHORTEST_BEARING / (1 + (lengths[number] / SHORTEST_BEARING) ** 4)
            places[number], lengths[number] = places[number] + added / 2, lengths[number] + added
    return ListedSupports(
        _rows(places, share=False),
        _optional([each.stiffness for each in supports], inf),
        tuple(each.end for each in supports),
        None if lengths is None else _rows(lengths, share=False),
        tuple(each.layer for each in supports) if any(each.layer for each in supports) else (),
    )


def _added_mass(beam: Beam) -> PerCase | None:
    parts = [] if beam.added_line_mass is None else [beam.added_line_mass]
    parts += [] if beam.added_mass is None else [beam.added_mass * widths(beam)[-1]]
    return _single(sum(parts)) if parts else None


def find_tips(beam: Beam, known: Callable[[Scalar], float | None]) -> tuple[tuple[int, int, int], ...]:
    """The ends of cracks and patches, but for those known to be an end of the span or of a patch that holds."""
    return tuple(
        (joint, number, side)
        for joint, interface in enumerate(beam.joints())
        for number, part in enumerate(interface.stretches)
        for side, end in enumerate((part.start, part.end))
        if isinstance(part, Crack) or _can_be_free(part, known)
        if (at := known(end)) is None or SAME_PLACE < at < 1 - SAME_PLACE
    )


def _can_be_free(patch: Patch, known: Callable[[Scalar], float | None]) -> bool:
    if patch.compliance is not None:
        return known(patch.compliance) in (None, inf)
    return not (patch.connector and patch.connector.law is not None) and not known(_quotient(patch, 1.0)[0])


def _patch(patch: Patch, width: Scalar, inverse_strength: Scalar | None, opens: bool) -> JointPatch:
    spacing = patch.connector.spacing if patch.connector else 0.0 if patch.adhesive else None
    numerator, denominator = _quotient(patch, width)
    bond = Bond(_single(numerator), None if denominator is None else _single(denominator))
    own = None if spacing is None else _single(spacing)
    return JointPatch(
        _single(patch.start),
        _single(patch.end),
        bond,
        own,
        _law(patch, width),
        cast("PerCase | None", inverse_strength),
        Bond(*map(_single, normal)) if opens and (normal := _adhesive_quotient(patch)) else None,
    )


def _law(part: Interface | Patch, width: Scalar) -> Law | None:
    connector, points = part.connector, getattr(part, "law", None)
    if connector is not None and connector.law is not None:
        area = given(connector.spacing) * width
        points = [(slip, force / area) for slip, force in connector.law]
    return None if points is None else Law(*(_rows(column, share=False) for column in zip(*points, strict=True)))


def _plies(beam: Beam, functions: Functions, detailed: bool) -> tuple[list[Lamina], list[Ply]]:
    """The first list is empty where nothing needs it."""
    narrow, off_axis = beam.state == "plane_stress", beam.is_off_axis or beam._outline is not None
    detailed = detailed or beam.state == "strip" or (off_axis and not narrow)

    def made(layer: Layer) -> tuple[Any, Ply]:
        if layer.is_off_axis:
            radians = layer.angle * (pi / 180)
            return turned(layer.material, functions.cos(radians), functions.sin(radians), narrow)
        across = _is_across(layer)
        lamina = turned(layer.material, int(not across), int(across), narrow, off_axis)[0] if detailed else None
        return lamina, layer.material.ply(across, not narrow)

    # Equal layers get the very same values, and so share a row.
    keys = [(id(each.material), id(each.angle) if each.is_off_axis else _is_across(each)) for each in beam.layers]
    found = {key: made(layer) for key, layer in dict(zip(keys, beam.layers, strict=True)).items()}
    return [found[key][0] for key in keys if detailed], [found[key][1] for key in keys]


def _is_across(layer: Layer) -> bool:
    return not layer.material.is_isotropic and cast(float, layer.angle) % 180 == 90


def _lamina_purposes(beam: Beam, heated: bool, exact: bool) -> dict[str, str]:
    names = ["cos", "sin"]
    if beam.state != "plane_stress":
        names += ["Q11", "Q12", "Q16", "Q22", "Q26", "Q66", *["heat_x", "heat_y", "heat_xy"] * heated]
        names += ["S55", "S45", "S44"] * ((beam.is_off_axis and beam.state == "plane_strain") or bool(beam._outline))
        names += ["coupling_x", "coupling_y", "coupling_xy", *["swelling"] * heated] * exact
    purpose = "in a stack with off-axis plies" if beam.is_off_axis else "for the stresses across the span"
    return dict.fromkeys(names, "in a plate" if beam._outline else purpose)


def _strengths(beam: Beam, criterion: str) -> dict[str, Any]:
    """The inverse strengths of the layers. One that the criterion needs and a material lacks is an error."""
    materials = [layer.material for layer in beam.layers]
    lacks = [
        Lack(layer, name, f"for the criterion {criterion}")
        for layer, material in enumerate(materials)
        for name in unchecked(material, NEEDED[criterion])
    ]
    distinct = {id(each): inverse_strengths(each) for each in materials}
    if all(is_same(value, 0) for each in distinct.values() for value in each):
        lacks = lacks or [Lack(0, unchecked(materials[0])[0], "for a utilization, unless it has another strength")]
    if lacks:
        raise MissingPropertyError(lacks)
    columns = [_rows(column) for column in zip(*(distinct[id(each)] for each in materials), strict=True)]
    checks_shear = any(not is_same(value, 0) for each in distinct.values() for value in (each.S13, each.S23))
    # A plate's corners twist, which is tension along the diagonal. The other criteria combine the stresses themselves.
    turns = [float(each.is_isotropic and beam._outline is not None and criterion == "max_stress") for each in materials]
    principal = _rows(turns) if any(turns) else None
    return {"inverse_strength": InverseStrengths(*columns), "checks_shear": checks_shear, "checks_principal": principal}


def _gather(plies: list[Ply] | list[Lamina] | list[Material], purposes: dict[str, str]) -> dict[str, Array]:
    lacks = [
        Lack(layer, lacking, purpose)
        for name, purpose in purposes.items()
        for layer, ply in enumerate(plies)
        if isinstance(value := getattr(ply, name), Missing)
        for lacking in value.names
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
    numerators: list[Scalar] = []
    denominators: list[Scalar | None] = []
    for index, (joint, width) in enumerate(zip(joints, joint_widths, strict=True)):
        repeats = index and joint is joints[index - 1] and is_same(width, joint_widths[index - 1])
        numerator, denominator = (numerators[-1], denominators[-1]) if repeats else _quotient(joint, width)
        numerators.append(numerator)
        denominators.append(denominator)
    return Bond(_rows(numerators), _optional(denominators, 1.0))


def _quotient(joint: Interface | Patch, width: Scalar) -> tuple[Scalar, Scalar | None]:
    if joint.compliance is not None:
        return 1.0, joint.compliance
    if joint.adhesive is not None:
        return joint.adhesive.moduli[0], joint.adhesive.thickness
    if joint.connector is not None and joint.connector.law is None:
        return given(joint.connector.slip_modulus), given(joint.connector.spacing) * width
    if joint.connector is not None or getattr(joint, "law", None) is not None:
        return 0.0, None
    return inf if joint.stiffness is None else joint.stiffness, None


def _adhesive_quotient(part: Interface | Patch) -> tuple[Scalar, Scalar] | None:
    """E and t of its adhesive, if that has an E."""
    modulus = None if part.adhesive is None else part.adhesive.moduli[1]
    return None if modulus is None else (modulus, given(given(part.adhesive).thickness))


def _normal_bond(joints: list[Interface]) -> Bond:
    quotients = [
        _adhesive_quotient(joint) or (inf, None) if joint.normal_stiffness is None else (joint.normal_stiffness, None)
        for joint in joints
    ]
    return Bond(_rows([each[0] for each in quotients]), _optional([each[1] for each in quotients], 1.0))


def _optional(values: Sequence[Scalar | None], default: float) -> Array | None:
    if all(value is None for value in values):
        return None
    return _rows([default if value is None else value for value in values])
