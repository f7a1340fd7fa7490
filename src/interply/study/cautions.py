"""Results that a study asks for and its model cannot resolve. The run gives them, and says so."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..mechanics.inputs.assemble import widths
from ..mechanics.inputs.beam import BOND_KINDS, Beam
from ..mechanics.inputs.combinations import PLACES_A_BAY
from ..mechanics.inputs.loads import EndLoad, FreeStrainLoad, Load, TemperatureLoad
from ..mechanics.inputs.materials import Material
from ..mechanics.inputs.outline import CORNER
from ..mechanics.inputs.problem import Problem, Stack
from ..mechanics.inputs.strengths import unchecked
from ..mechanics.inputs.supports import listed
from ..mechanics.models.variable import Kind
from ..mechanics.numerics.arrays import given
from ..mechanics.numerics.stations import SAME_PLACE
from ..mechanics.outputs.plates import is_stress
from ..mechanics.outputs.variables import VARIABLES
from .errors import CONTINUOUS, STATIONS_MISS, counted
from .grid.parameters import Scope, over_grid
from .parts.derived import needed
from .parts.library import Entry
from .parts.output import Output
from .quantities.expressions import Value, apply

_PEAKS = (
    "max_shear_stress",
    "layer_max_shear_stress",
    "max_interface_traction",
    "max_connector_force",
    "interface_utilization",
)
_SHEAR = ("shear_stress", "interface_traction", "connector_force")
_ALONG_THE_SPAN = (
    "max_bending_stress",
    "layer_max_bending_stress",
    "layer_max_tension",
    "layer_max_compression",
    "layer_max_membrane_stress",
)
_AT_TIPS = ("energy_release_rate", "energy_release_rate_I", "energy_release_rate_II", "crack_utilization")
_AT_A_SUPPORT = (
    "max_bending_stress",
    "layer_max_bending_stress",
    "layer_max_tension",
    "layer_max_compression",
    "max_utilization",
)
SAMPLES, NOTABLE, NOTABLE_RELIEF = 4096, 0.02, 0.05
# Lengths of shear lag in a width, above which a joint holds its layers together across it.
HELD = 10
# Per cent by which the release rate of a standard end-notched test is low, with 1, 2, 4, 8 and 16 sublayers an arm.
TIP_SHORTFALL = 13.1, 9.1, 5.2, 3.3, 2.4


def cautions(problems: Iterable[Problem], output: Output, scope: Scope) -> list[str]:
    found: dict[str, None] = {}
    for problem in problems:
        if problem.outline is not None:
            found |= dict.fromkeys(_on_a_plate(problem, output, scope))
        if problem.model.parts_layers:
            found |= dict.fromkeys(_at_corners(problem, output, scope))
        elif not problem.model.is_continuum and problem.stack.count > 1:
            found |= dict.fromkeys([*_at_free_ends(problem, output, scope), *_at_tips(problem, output, scope)])
        if output.peaks_along and not problem.settings.dense:
            found |= dict.fromkeys(_missed_peaks(problem, output, scope))
        if problem.combinations and problem.combinations.moving:
            found |= dict.fromkeys(_sampled_places(problem, output))
        if problem.stack.strip:
            found |= dict.fromkeys(_joined_across(problem, scope))
        if problem.stack.laws and (asked := [name for name in output.variables if name.endswith("utilization")]):
            meaning = "with a law this is the stress over the strength, and not a share of the failure load"
            found[f"{', '.join(asked)}: {meaning}"] = None
        modal = [
            name
            for name in output.variables
            if not VARIABLES[name].needs_loads and name not in ("mass", "station_position", "bay_length")
        ]
        if problem.stack.laws and modal:
            found[f"{', '.join(modal)}: each law counts with its initial slope"] = None
    return list(found)


def _sampled_places(problem: Problem, output: Output) -> Iterator[str]:
    variables = (VARIABLES[name] for name in output.variables)
    if asked := [each.name for each in variables if each.kind is not Kind.CONSTANT and not each.adds_up(problem)]:
        yield (
            f"{', '.join(asked)}: the results do not add up here, so the moving load is tried at {PLACES_A_BAY} "
            "places in each bay, and at the stations. A peak between those places can be a little higher"
        )


def knife_edges(beam: Beam, problem: Problem, output: Output, scope: Scope) -> list[str]:
    """Whether a bearing as long as the beam is deep would lower the stress over a support notably.

    Within ℓ = √(EI_free/S) of a reaction R, the layers carry a moment R ℓ/2 by their own bending, where S is the
    stack's shear stiffness. The whole section carries about R L/10 there. A bearing b takes b/(4ℓ) off the first.
    """
    stack, asked = problem.stack, [name for name in output.variables if name in _AT_A_SUPPORT]
    sharp = any(
        each.end is None and bearing is None
        for each, bearing in zip(listed(beam.supports), beam.bearings(), strict=True)
    )
    if not (asked and sharp and stack.count > 1) or problem.model.parts_layers or problem.second_order:
        return []
    depth, _, bonded = _bonded_section(stack, [0.0 if joint.gap is None else joint.gap for joint in beam.joints()])
    layers: list[Any] = [
        (stack.modulus[each], stack.shear_modulus[each], stack.width[each], stack.thickness[each])
        for each in range(stack.count)
    ]
    own = [modulus * width * thickness**3 / 12 for modulus, _, width, thickness in layers]
    # The shear flow rises across the outer layers, so they count a third.
    shares = [1 / 3, *[1.0] * (stack.count - 2), 1 / 3]
    compliance = sum(
        share * apply("/", thickness, shear * width)
        for share, (_, shear, width, thickness) in zip(shares, layers, strict=True)
    )
    for joint in range(stack.count - 1):
        denominator = 1.0 if stack.bond.denominator is None else stack.bond.denominator[joint]
        compliance = compliance + apply("/", denominator, stack.bond.numerator[joint] * stack.joint_width[joint])
    # A soft core is no part of the layers' own bending.
    free = own[0] + own[-1] if stack.count <= 3 else sum(own)
    width = apply("sqrt", free * compliance) / (depth - (layers[0][3] + layers[-1][3]) / 2)
    bay = beam.length / problem.own_sizes["bay"]
    local = 5 * width / bay * (bonded / free) * apply("max", layers[0][3], layers[-1][3]) / depth
    relief = over_grid(
        apply("*", apply("/", local, 1 + local), apply("min", 1.0, apply("/", depth / 4, width))), scope, SAMPLES
    )
    if not (relief > NOTABLE_RELIEF).any():
        return []
    return [
        f"{', '.join(asked)}: an inner support is a knife edge here, over which the layers bend sharply on their "
        "own. That peak can set the result, and a beam model cannot resolve it without the support's length. Add it, "
        'as in beam.bearing = "100 mm", or write bearing = 0 to keep the knife edge. layer_max_membrane_stress leaves '
        "that bending out"
    ]


def flat_adhesives(beam: Beam, stack: Stack, scope: Scope, key: Callable[[str], str]) -> list[str]:
    """An adhesive has no height unless its interface has a gap."""
    joints = beam.joints()
    flat = {number: each.adhesive.thickness for number, each in enumerate(joints) if each.adhesive and each.gap is None}
    if not flat:
        return []
    gaps = [0.0 if joint.gap is None else joint.gap for joint in joints]
    raised = [flat.get(number, gap) for number, gap in enumerate(gaps)]
    ratios = over_grid(apply("/", _bonded_stiffness(stack, raised), _bonded_stiffness(stack, gaps)), scope, SAMPLES)
    if (change := ratios[np.isfinite(ratios)].max(initial=1) - 1) <= NOTABLE:
        return []
    return [
        f"{key(f'interfaces[{min(flat) + 1}].adhesive')} has no height of its own, and with it the bonded stiffness "
        f"would be up to {100 * change:.3g} % higher. Give each such interface a gap of the adhesive's thickness, "
        "or gap = 0 to leave it out"
    ]


def unequal_widths(beam: Beam, scope: Scope) -> list[str]:
    first, *others = widths(beam)
    if not any(np.any(np.abs(over_grid(apply("/", each, first), scope, SAMPLES) - 1) > 1e-9) for each in others):
        return []
    return [
        'beam.state is not given, and the default, "plane_strain", is for a wide plate, which cannot strain across its '
        'width. These layers have unequal widths, as a beam has: add state = "plane_stress" to [beam], '
        "or name the default"
    ]


def unchecked_strengths(materials: Mapping[str, Material]) -> list[str]:
    lacks = [f"{', '.join(keys)} of {name}" for name, each in materials.items() if (keys := unchecked(each))]
    return [f"the utilization does not check what is not given: {'; '.join(lacks)}"] if lacks else []


def timber_in_bending(used: Collection[str], entries: Mapping[str, tuple[Entry, set[str]]]) -> list[str]:
    return [
        f"the utilization holds the stress along the grain of {name} against its axial strengths, which is on the safe "
        f'side in bending; to use its bending strength, add Xt = "{entry.bending_strength}" and '
        f'Xc = "{entry.bending_strength}" to [materials.{name}]'
        for name, (entry, own) in entries.items()
        if name in used and entry.bending_strength and own.isdisjoint(("Xt", "ft"))
    ]


def eccentric_force(beam: Beam, loads: Sequence[Load], stack: Stack, scope: Scope) -> list[str]:
    """Lamination theory takes its force at the mid-plane, and its user may expect that here."""
    ends = [load for load in loads if isinstance(load, EndLoad)]
    if not ends or any(load.moment is not None for load in ends) or unequal_widths(beam, scope):
        return []
    depth, centroid, _ = _bonded_section(stack, [0.0 if joint.gap is None else joint.gap for joint in beam.joints()])
    shares = over_grid(apply("-", apply("/", centroid, depth), 0.5), scope, SAMPLES)
    if abs(share := max(shares[np.isfinite(shares)], key=abs, default=0)) < 1e-3:
        return []
    return [
        f"an axial_force acts through the stiffness-weighted centroid, about {100 * abs(share):.2g} % of the "
        f"depth {'above' if share > 0 else 'below'} the mid-plane. Lamination theory puts it on the mid-plane, "
        "where it also bends the stack. For that, give each end load moment = axial_force × the centroid's height "
        "above the mid-plane; moment = 0 keeps these numbers without this warning"
    ]


def breaks_missed(problem: Problem, output: Output, scope: Scope) -> bool | None:
    """Whether a kink or a jump inside the span falls between the stations. None if there is none."""
    stations = [each.value for each in output.moving] or list(output.stations)
    missed = None
    for place in problem.breaks:
        at = over_grid(place, scope, SAMPLES)
        if ((at > SAME_PLACE) & (at < 1 - SAME_PLACE)).any():
            if output.moving:
                met = any(np.abs(over_grid(apply("-", each, place), scope, SAMPLES)).max() < 1e-9 for each in stations)
            else:
                met = bool((np.abs(at[:, None] - np.r_[0, 1, output.stations]).min(axis=1) < 1e-9).all())
            missed = missed or not met
    return missed


def _missed_peaks(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    missed = breaks_missed(problem, output, scope)
    for step in output.peaks_along if missed is not None else ():
        if missed or not CONTINUOUS.issuperset(needed((step.name,), output.derived)[0]):
            remedy = "use a max_* result" + ", or give output.stations as a count" * (
                not problem.model.is_continuum and not output.compare
            )
            yield f"{step.key} looks only at the stations, {STATIONS_MISS}; for the true peak, {remedy}"


def _bonded_stiffness(stack: Stack, gaps: list[Any]) -> Any:
    return _bonded_section(stack, gaps)[2]


def _bonded_section(stack: Stack, gaps: list[Any]) -> tuple[Any, Any, Any]:
    """The depth, the centroid's height and EI."""
    bottom = axial = first = second = 0.0
    for layer, gap in enumerate([*gaps, 0.0]):
        thickness: Any = stack.thickness[layer]
        stiffness, height = stack.modulus[layer] * stack.width[layer] * thickness, bottom + thickness / 2
        axial, first, bottom = axial + stiffness, first + stiffness * height, bottom + thickness + gap
        second = second + stiffness * (height * height + thickness * thickness / 12)
    return bottom, first / axial, second - first * first / axial


def _at_free_ends(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    supports = problem.outline.edges[:2] if problem.outline else problem.supports
    ends = [end for end, support in enumerate(supports) if support != "clamped"]
    fields = (
        (*_SHEAR, "bending_stress") if output.station_kind != "fraction" or np.isin(output.stations, ends).any() else ()
    )
    peaks = (*_PEAKS, "max_utilization") if problem.stack.checks_shear else _PEAKS
    asked = [name for name in output.variables if ends and name in (*peaks, *fields)]
    strains: list[Any] = [load.layers for load in problem.loads if isinstance(load, FreeStrainLoad)]
    strains += [
        problem.stack.expansion for load in problem.loads if isinstance(load, TemperatureLoad) and not load.is_sine
    ]
    if asked and any(
        np.any(over_grid(apply("-", rows[joint], rows[joint + 1]), scope, SAMPLES) != 0)
        and _is_stiff(problem.stack, joint, scope)
        for rows in strains
        for joint in range(len(rows.values) - 1)
    ):
        yield (
            f"{', '.join(asked)}: a beam model cannot resolve the stresses within about one depth of a free or pinned "
            "end, where bonded layers expand differently. The true peak there may be several times the value given, "
            "which can even be 0. Give the joint its real stiffness, or use only stations further in. "
            'model = "peel" gives the stress across the joint too'
        )


def _joined_across(problem: Problem, scope: Scope) -> Iterator[str]:
    """A strip's layers hold each other across the width, which a joint does only if it is stiff over that length."""
    stack = problem.stack
    if not any(isinstance(load, TemperatureLoad) for load in problem.loads):
        return
    for joint in range(stack.count - 1):
        compliance: Value = 0.0
        for layer in (joint, joint + 1):
            compliance = apply(
                "+", compliance, apply("/", 1.0, apply("*", stack.modulus[layer], stack.thickness[layer]))
            )
        denominator = 1.0 if stack.bond.denominator is None else stack.bond.denominator[joint]
        decay = apply("sqrt", apply("*", apply("/", stack.bond.numerator[joint], denominator), compliance))
        if np.any(over_grid(apply("*", decay, apply("min", problem.span, stack.width[joint])), scope, SAMPLES) < HELD):
            yield (
                'in the state "strip" joints slip along the span only. These are soft enough to slip across the width '
                "too, so under heat the bow and the stresses can be far off. Use a [plate] with free edges on three "
                'small pads, whose joints slip both ways; or "plane_stress" for a narrow part'
            )
            return


def _at_tips(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    stack = problem.stack
    asked = [name for name in output.variables if name in ("energy_release_rate", *_PEAKS, *_SHEAR)]
    joints = {joint for joint, _, _ in problem.tips if joint < len(stack.patches) and stack.patches[joint]}
    stiff = [joint for joint in joints if _is_stiff(stack, joint, scope)]
    if "energy_release_rate" in asked:
        asked.remove("energy_release_rate")
        counts = stack.sublayers or (1,) * stack.count
        if stiff:
            parts = min(counts[joint + side] for joint in stiff for side in (0, 1))
            shortfall = np.interp(np.log2(parts), range(len(TIP_SHORTFALL)), TIP_SHORTFALL)
            yield (
                "energy_release_rate: a beam model cannot resolve the shear around a crack tip beside a stiff bond, so "
                f"the value is low. With {counted(parts, 'sublayer')} an arm, as here, a standard end-notched test is "
                f"about {shortfall:.0f} % below corrected beam theory{'; more sublayers come closer' * (parts < 16)}. "
                'model = "peel", with a crack in place of the patch, divides the arms for you and gives mode I too'
            )
    # A bond that gives more than its stiffer layer shears spreads the force at a tip, as under a bonded plate.
    if asked and any(_is_stiff(stack, joint, scope, "min") for joint in stiff):
        yield (
            f"{', '.join(asked)}: a beam model cannot resolve the stresses at a crack tip beside a stiff bond, "
            'which are infinite. Judge a tip by its energy_release_rate; model = "peel" gives that by mode'
        )


def _on_a_plate(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    outline = given(problem.outline)
    stresses = [name for name in output.variables if is_stress(VARIABLES[name])]
    if outline.singular_corners and stresses:
        yield (
            f"{', '.join(stresses)}: the stresses are singular at a corner where a clamped edge meets a free or pinned "
            f"one, so they have no peak there. Within {100 * CORNER:g} % of both sides from such a corner, fields are "
            "NaN, and largest values leave them out. Judge those corners by their real detail"
        )
    along = [name for name in output.variables if name in _ALONG_THE_SPAN]
    if along and not any("principal" in name or name.endswith("utilization") for name in output.variables):
        yield (
            f"{', '.join(along)}: on a plate this is the stress along x alone, and that across may be larger. "
            "For any direction, use max_principal_stress or max_utilization"
        )
    if problem.settings.grades_edges and outline.has_soft_edges:
        yield (
            "along a pinned or free edge, the plate's twisting moment turns into transverse shear within about one "
            "depth. That can double the largest shear stress and traction, and is included. It is left out within "
            f"{100 * CORNER:g} % of both sides from a corner of two such edges, where it is singular. If an edge "
            'member takes the twist, as hand methods assume, the edge is "framed"'
        )
    is_held = (
        any(set(pair) == {"clamped"} for pair in (outline.edges[:2], outline.edges[2:])) or "framed" in outline.edges
    )
    if is_held and not outline.large_deflection and any(load.strains for load in problem.loads):
        yield (
            "these edges restrain the plate's expansion, and the compression that follows does not change the bending "
            "here. With large_deflection = true it does, and a plate that buckles says so"
        )


def _at_corners(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    """In the peel model: at the tips of cracks, the ends of layers, and free edges under heat."""
    stack = problem.stack
    tipped = {joint for joint, _, _ in problem.tips if joint < len(stack.patches) and stack.patches[joint]}
    heated = problem.supports != ("clamped", "clamped") and any(load.strains for load in problem.loads)
    short = {layer for layer, each in enumerate(stack.extents) if each.start is not None or each.end is not None}
    cornered = [joint for joint in range(stack.count - 1) if heated or joint in tipped or short & {joint, joint + 1}]
    stiff = [joint for joint in cornered if _is_stiff(stack, joint, scope, "min")]
    if stiff and (asked := [name for name in output.variables if name in (*_PEAKS, "max_peel_stress")]):
        yield (
            f"{', '.join(asked)}: joint {stiff[0] + 1} is stiffer than its layers, so the true stresses where it ends "
            "are infinite, and this peak depends on the number of sublayers. Give the joint its real stiffness, or "
            "put a short crack there and judge it by its energy_release_rate"
        )
    graded = stack.graded or ((False, False),) * stack.count
    coarse = [joint for joint in stiff if joint in tipped and not (graded[joint][1] and graded[joint + 1][0])]
    if coarse and (asked := [name for name in output.variables if name in _AT_TIPS]):
        yield (
            f"{', '.join(asked)}: the layers at joint {coarse[0] + 1} are not divided as a crack tip needs, so the "
            "rate can be 10 % off, and the mix of its modes further. Write the crack under `cracks`, and leave "
            "`sublayers` out"
        )


def peel_defaults(beam: Beam, loads: Sequence[Load], output: Output, key: Callable[[str], str]) -> list[str]:
    """What the peel model takes for granted where a study is silent, and a user may not expect."""
    found = []
    if asked := [name for name in output.variables if name in ("peel_stress", "max_peel_stress", "opening")]:
        found += [
            f"{', '.join(asked)}: {key(f'interfaces[{number}]')} can slip, but gives no stiffness across the joint, so "
            "it counts as rigid that way. Add normal_stiffness, or the adhesive's modulus"
            for number, joint in enumerate(beam.joints(), 1)
            if joint.normal_stiffness is None and any(getattr(joint, kind) is not None for kind in BOND_KINDS)
            if joint.adhesive is None or joint.adhesive.moduli[1] is None
        ]
    for number, load in enumerate(loads, 1):
        if isinstance(load, EndLoad) and load.layer is None:
            ends = [layer.start if load.side == "left" else layer.end for layer in beam.layers]
            if sum(end is None for end in ends) > 1:
                found.append(f"loads[{number}] names no layer, so in the peel model it acts on the top one alone")
    return found


def straight_lap(beam: Beam, loads: Sequence[Load]) -> list[str]:
    if not (
        beam.has_short_layers and any(isinstance(each, EndLoad) and each.axial_force is not None for each in loads)
    ):
        return []
    return [
        "beam.second_order is not given, so the axial force does not act on the slopes. A single lap joint straightens "
        "under tension, which can halve its peel stress. Add second_order = true to [beam], or false to keep these "
        "numbers"
    ]


def _is_stiff(stack: Stack, joint: int, scope: Scope, combine: str = "+") -> bool:
    """Whether, in any case, a joint slips less than its two layers shear: together, or with "min" each alone."""
    if stack.laws and stack.laws[joint]:
        return False
    layers = apply(
        combine, *(apply("/", stack.thickness[each], stack.shear_modulus[each]) for each in (joint, joint + 1))
    )
    denominator = 1.0 if stack.bond.denominator is None else stack.bond.denominator[joint]
    # Layers rigid in shear beside a perfect bond give 0 / 0.
    ratio = over_grid(apply("/", apply("/", denominator, stack.bond.numerator[joint]), layers), scope, SAMPLES)
    return bool(np.any(~(ratio >= 1)))
