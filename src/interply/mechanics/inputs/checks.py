"""What a beam and its loads must satisfy, for `solve` and for studies alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import combinations as pairs_of
from itertools import pairwise
from typing import TYPE_CHECKING, Any, cast

from ..numerics.axes import Scalar
from ..numerics.stations import SAME_PLACE
from .assemble import widths
from .balance import axial_balance, transverse_balance
from .beam import BOND_KINDS, STATES, Adhesive, Beam, Interface, Patch
from .combinations import Factors, arrangement_faults
from .loads import (
    FreeStrainLoad,
    LinearLoad,
    LineLoad,
    Load,
    Moving,
    SelfWeightLoad,
    SineLoad,
    TangentialLoad,
    UniformLoad,
)
from .materials import Material, Missing
from .problem import is_same
from .rules import BALANCE, Condition, ProblemError
from .strengths import InverseStrengths
from .supports import bearing_relations, ends_of, listed, support_faults, support_relations

if TYPE_CHECKING:
    from ..models.model import Model

MAX_SUBLAYERS, MAX_DIVIDED = 100, 2000


Faults = Iterator[ProblemError]


def _choose(key: str, value: str, choices: Sequence[str]) -> Faults:
    if value not in choices:
        yield ProblemError(key, f"{value!r} is not one of {', '.join(map(repr, choices))}")


def structure_faults(beam: Beam, loads: Sequence[Load], model: "Model") -> Faults:
    """What is wrong whatever the numbers are."""
    yield from _choose("state", beam.state, STATES)
    yield from support_faults(beam.supports)
    if not beam.layers:
        yield ProblemError("layers", "needs at least one layer")
        return
    for number, layer in enumerate(beam.layers, 1):
        strengths = InverseStrengths._fields if layer.material.is_isotropic else ("ft", "fc", "fv")
        for name in (each for each in strengths if getattr(layer.material, each) is not None):
            advice = "an isotropic material has ft, fc and fv, and any other Xt, Xc, Yt, Yc, S12, S13 and S23"
            yield ProblemError(f"layers[{number}].material", f"cannot have {name}; {advice}")
        if not 1 <= layer.sublayers <= MAX_SUBLAYERS or layer.sublayers % 1:
            yield ProblemError(
                f"layers[{number}].sublayers",
                f"must be a whole number from 1 to {MAX_SUBLAYERS}, but is {layer.sublayers:g}",
            )
    if max(counts := [layer.sublayers for layer in beam.layers]) <= MAX_SUBLAYERS and sum(counts) > MAX_DIVIDED:
        yield ProblemError("layers", f"have {sum(counts):g} sublayers in all, and the limit is {MAX_DIVIDED}")
    joints = beam.joints()
    if len(joints) != len(beam.layers) - 1:
        count = len(beam.layers)
        message = f"{count} layers have {count - 1} interfaces, but {len(joints)} are listed; one alone serves for all"
        yield ProblemError("interfaces", message)
    for number, joint in enumerate(joints, 1):
        yield from _joint_faults(f"interfaces[{number}]", joint)
        for place, _ in laws_of(f"interfaces[{number}]", joint) if beam.state == "plane_strain" else ():
            if beam.is_off_axis:
                yield ProblemError(place, 'cannot follow the sideways slip of off-axis plies; use state = "strip"')
    for number, load in enumerate(loads, 1):
        yield from _load_faults(f"loads[{number}]", load, len(beam.layers))
        if isinstance(load, Load):
            yield from arrangement_faults(f"loads[{number}]", load, beam.supports == ("free", "free"))
        if isinstance(load, SelfWeightLoad | TangentialLoad) and beam.supports == ("free", "free"):
            yield ProblemError(f"loads[{number}]", f"a free beam takes no {load.kind} load; give it supports")
    for key, part in named_layers(beam, loads):
        if part.layer not in range(1, len(beam.layers) + 1):
            yield ProblemError(key, f"must be a whole number from 1 to {len(beam.layers)}, but is {part.layer!r}")
    if not isinstance(beam.second_order, bool):
        yield ProblemError("second_order", f"must be true or false, but is {beam.second_order!r}")
    yield from _plate_faults(beam, loads, model)
    yield from model.refusals(beam, loads) if (model.domain == "plate") == (beam._outline is not None) else ()


def _rectangles(beam: Beam, loads: Sequence[Load]) -> list[tuple[str, Sequence[Scalar]]]:
    """Each side of a pad or of a loaded part, with its key."""
    parts: list[tuple[str, Any]] = [(f"loads[{number}]", each) for number, each in enumerate(loads, 1)]
    parts += [(f"pads[{number}]", each) for number, each in enumerate(beam._outline.pads if beam._outline else (), 1)]
    return [
        (f"{key}.{name}", getattr(part, name))
        for key, part in parts
        for name in "xy"
        if getattr(part, name, None) is not None
    ]


def _plate_faults(beam: Beam, loads: Sequence[Load], model: "Model") -> Faults:
    for key, ends in _rectangles(beam, loads):
        if beam._outline is None:
            yield ProblemError(key, "is for a plate; on a beam, a load has `from` and `to`")
        elif not isinstance(ends, list | tuple) or len(ends) != 2:
            yield ProblemError(key, "must list two positions, [from, to]")
    if beam._outline is not None and model.domain != "plate":
        yield ProblemError("model", f'the {model.name} model solves no plate; use model = "layerwise"')
    for number, load in enumerate(loads, 1):
        if isinstance(load, LineLoad) and beam._outline is None:
            yield ProblemError(
                f"loads[{number}]", 'a line load is for the edge of a plate; a beam takes "uniform" with `line`'
            )


def named_layers(beam: Beam, loads: Sequence[Load]) -> list[tuple[str, Any]]:
    """The supports and loads that name a layer, each with the key of that."""
    parts = [(f"supports[{number}]", each) for number, each in enumerate(beam.supports, 1)]
    parts += [(f"loads[{number}]", each) for number, each in enumerate(loads, 1)]
    return [(f"{key}.layer", part) for key, part in parts if getattr(part, "layer", None) is not None]


def _adhesive_faults(key: str, adhesive: Adhesive) -> Faults:
    if adhesive.thickness is None:
        yield ProblemError(f"{key}.thickness", "is missing")
    if adhesive.material is None:
        if adhesive.shear_modulus is None:
            yield ProblemError(f"{key}.shear_modulus", "is missing; give it, or a material")
    elif adhesive.shear_modulus is not None or adhesive.modulus is not None:
        yield ProblemError(key, "gives both a material and a modulus; keep one")
    elif lacks := [each for each in cast(Any, adhesive.moduli) if isinstance(each, Missing)]:
        yield ProblemError(f"{key}.material", f"needs {lacks[0].names[0]} for the adhesive's stiffness")


def _joint_faults(key: str, joint: Interface) -> Faults:
    for place, part in parts_of(key, joint):
        given = [kind for kind in BOND_KINDS if getattr(part, kind, None) is not None]
        if len(given) > 1:
            yield ProblemError(place, f"gives both {given[0]} and {given[1]}; keep one")
        if not given and part is not joint:
            yield ProblemError(place, "needs a stiffness, compliance, adhesive or connector; stiffness = 0 is a crack")
        if part.adhesive is not None:
            yield from _adhesive_faults(f"{place}.adhesive", part.adhesive)
        if (connector := part.connector) is not None:
            if connector.spacing is None:
                yield ProblemError(f"{place}.connector.spacing", "is missing; add the distance between connectors")
            if (connector.slip_modulus is None) == (connector.law is None):
                yield ProblemError(f"{place}.connector", "needs either a slip_modulus or a law")
    if joint.normal_stiffness is not None and joint.adhesive is not None and joint.adhesive.modulus is not None:
        yield ProblemError(key, "gives both normal_stiffness and the adhesive's modulus; keep one")
    for place, law in laws_of(key, joint):
        if not len(law) or any(len(point) != 2 for point in law):
            yield ProblemError(place, "must list points, as in [[slip, traction], ...], or a connector's [slip, force]")


def parts_of(key: str, joint: Interface) -> list[tuple[str, Interface | Patch]]:
    return [(key, joint), *((f"{key}.patches[{number}]", patch) for number, patch in enumerate(joint.patches, 1))]


def laws_of(key: str, joint: Interface) -> Iterator[tuple[str, Sequence[Sequence[Scalar]]]]:
    if joint.law is not None:
        yield f"{key}.law", joint.law
    for place, part in parts_of(key, joint):
        if part.connector is not None and part.connector.law is not None:
            yield f"{place}.connector.law", part.connector.law


def _load_faults(key: str, load: Load, layers: int) -> Faults:
    if not isinstance(load, Load):
        yield ProblemError(key, f"is a {type(load).__name__}, not a load such as UniformLoad(pressure=...)")
        return
    for field in fields(load):
        if "choices" in field.metadata:
            yield from _choose(f"{key}.{field.name}", getattr(load, field.name), field.metadata["choices"])
    if load.sizes and not load.given_sizes():
        yield ProblemError(key, f"needs {' or '.join(load.sizes)}")
    if isinstance(load, UniformLoad | SineLoad | LinearLoad) and len(load.given_sizes()) > 1:
        yield ProblemError(key, "gives both pressure and line; keep one")
    for name in load.given_sizes() if isinstance(load, LinearLoad) else ():
        if not hasattr(values := getattr(load, name), "__len__") or len(values) != 2:
            yield ProblemError(f"{key}.{name}", "must list two values, [first, last]")
    if not load.is_sine and not is_same(getattr(load, "half_waves", 1), 1):
        yield ProblemError(f"{key}.half_waves", 'applies only with shape = "sine"')
    if isinstance(load, FreeStrainLoad) and len(load.layers) != layers:
        yield ProblemError(f"{key}.layers", f"lists {len(load.layers)} strains for {layers} layers; give one a layer")


def declared_ranges(key: str, item: Any) -> Iterator[Condition]:
    """The ranges that a dataclass declares for its own fields."""
    for field in fields(item):
        value, name = getattr(item, field.name), field.metadata.get("key", field.name)
        if "rule" in field.metadata and value is not None and not isinstance(value, Moving):
            for each in value if "listed" in field.metadata else [value]:
                yield Condition(f"{key}.{name}".lstrip("."), each, field.metadata["rule"])


def own_ranges(beam: Beam, loads: Sequence[Load]) -> Iterator[Condition]:
    """Each input's own range. A study's reader checks these as it goes, under the study's keys."""
    for name in ("span", "width", "shear_factor"):
        yield Condition(name, getattr(beam, name), "positive")
    yield from declared_ranges("", beam)
    for number, support in enumerate(listed(beam.supports), 1):
        yield from declared_ranges(f"supports[{number}]", support)
    if beam._outline is not None:
        yield Condition(
            "lateral_compression",
            beam._outline.lateral_compression if beam._outline.lateral_compression is not None else 0,
            "finite",
        )
        for number, pad in enumerate(beam._outline.pads, 1):
            yield from declared_ranges(f"pads[{number}]", pad)
    for number, layer in enumerate(beam.layers, 1):
        yield from declared_ranges(f"layers[{number}]", layer)
        yield from declared_ranges(f"layers[{number}].material", layer.material)
        yield from stability(f"layers[{number}].material", layer.material)
    for number, joint in enumerate(beam.joints(), 1):
        for place, part in parts_of(f"interfaces[{number}]", joint):
            for each in (part, part.adhesive, part.connector):
                yield from () if each is None else declared_ranges(place, each)
            if part.adhesive is not None and (material := part.adhesive.material) is not None:
                yield from declared_ranges(f"{place}.adhesive.material", material)
                yield from stability(f"{place}.adhesive.material", material)
        for index, crack in enumerate(joint.cracks, 1):
            yield from declared_ranges(f"interfaces[{number}].cracks[{index}]", crack)
        if joint.toughness is not None:
            yield from declared_ranges(f"interfaces[{number}].toughness", joint.toughness)
    for number, load in enumerate(loads, 1):
        yield from declared_ranges(f"loads[{number}]", load)


def stability(key: str, material: Material) -> Iterator[Condition]:
    if material.is_isotropic:
        complaint = "is unstable: nu must lie between -1 and 0.5 (write 0.499 for a rubber)"
    else:
        complaint = "is unstable: its Poisson's ratios are too large for its moduli (nu12 must be below sqrt(E1/E2))"
    for margin in material.stability_margins():
        yield Condition(key, margin, "positive", complaint)


def relations(
    beam: Beam, loads: Sequence[Load], model: "Model", combinations: Mapping[str, Factors] | None = None
) -> Iterator[Condition]:
    """Conditions that tie several inputs together."""
    for number, load in enumerate(loads, 1):
        if isinstance(load, UniformLoad | LinearLoad) and load.start is not None and load.end is not None:
            yield _in_order(f"loads[{number}]", load.start, load.end)
    yield from (_in_order(key, *ends) for key, ends in _rectangles(beam, loads))
    yield from _extent_relations(beam, loads)
    for number, joint in enumerate(beam.joints(), 1):
        yield from _joint_relations(f"interfaces[{number}]", joint)
    yield from support_relations(beam.supports)
    yield from bearing_relations(beam.supports, beam.bearings(), beam.length)
    yield from _balance(beam, loads) if combinations is None else ()
    for name, factors in (combinations or {}).items():
        factored = [load.times(factors[str(load.case)]) for load in loads if load.case in factors]
        yield from (each._replace(key=f"combinations.{name}") for each in _balance(beam, factored))
        yield from (Condition(f"combinations.{name}", factor, "finite") for factor in factors.values())
    for number, layer in enumerate(beam.layers, 1):
        material = layer.material
        if layer.is_off_axis:
            yield Condition(f"layers[{number}].angle", layer.angle, "finite")
        if (
            (beam.is_off_axis or beam._outline is not None)
            and not material.is_isotropic
            and not isinstance(shear := material.given("G12", "G13"), Missing)
        ):
            complaint = "needs a finite G12 among off-axis plies, and in a plate; G13 and G23 may be inf"
            yield Condition(f"layers[{number}].material", shear, "positive", complaint)
    if beam.state == "strip":
        complaint = 'a strip has one width throughout; for a beam of unequal widths use state = "plane_stress"'
        yield from equal_widths(widths(beam), complaint)
    yield from model.conditions(beam)


def _in_order(key: str, start: Scalar, end: Scalar) -> Condition:
    return Condition(key, end - start + SAME_PLACE, "non-negative", "`from` must not lie past `to`")


def _extent_relations(beam: Beam, loads: Sequence[Load]) -> Iterator[Condition]:
    """A support or a point load must stand on the layer that it names."""
    for number, layer in enumerate(beam.layers, 1):
        if layer.start is not None and layer.end is not None:
            yield _in_order(f"layers[{number}]", layer.start, layer.end)
    for key, part in named_layers(beam, loads):
        layer, at = beam.layers[part.layer - 1], getattr(part, "at", None)
        for end, side in ((layer.start, 1), (layer.end, -1)):
            if end is not None and at is not None and not isinstance(at, Moving):
                complaint = f"is {part.layer}, and that layer does not reach this place"
                yield Condition(key, side * (at - end) + SAME_PLACE, "non-negative", complaint)


def _balance(beam: Beam, loads: Sequence[Load]) -> Iterator[Condition]:
    if "clamped" not in ends_of(beam.supports):
        yield from axial_balance(beam, loads)
    if not listed(beam.supports):
        yield from transverse_balance(beam, loads)


def equal_widths(all_widths: Sequence[Scalar], complaint: str) -> Iterator[Condition]:
    first, *others = all_widths
    for width in others:
        if not is_same(width, first):
            yield Condition("layers", BALANCE**2 - (width / first - 1) ** 2, "non-negative", complaint)


def _joint_relations(key: str, joint: Interface) -> Iterator[Condition]:
    stretches: list[tuple[str, int, Any]] = [
        (kind, number, each) for kind in ("cracks", "patches") for number, each in enumerate(getattr(joint, kind), 1)
    ]
    for kind, number, each in stretches:
        yield _in_order(f"{key}.{kind}[{number}]", each.start, each.end)
    for (kind, _, first), (_, _, second) in pairs_of(stretches, 2):
        apart = (first.start - second.end) * (first.end - second.start)
        yield Condition(f"{key}.{kind}", apart + SAME_PLACE, "non-negative", "must not overlap on one interface")
    for place, law in laws_of(key, joint):
        for number, point in enumerate(law, 1):
            for value in point:
                yield Condition(f"{place}[{number}]", value, "non-negative", "must hold finite values, 0 or more")
        for number, (before, after) in enumerate(pairwise(law), 2):
            # [[0, 0], [0, t], ...] is a natural way to write a rigid start.
            rule = "non-negative" if number == 2 and is_same(before[0], 0) and is_same(before[1], 0) else "positive"
            yield Condition(f"{place}[{number}]", after[0] - before[0], rule, "slips must increase from point to point")
