"""What interply takes for granted where a study is silent, and its user may not expect."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from ...mechanics.inputs.assemble import widths
from ...mechanics.inputs.beam import BOND_KINDS, Beam
from ...mechanics.inputs.loads import EndLoad, Load
from ...mechanics.inputs.materials import Material
from ...mechanics.inputs.problem import Stack
from ...mechanics.inputs.strengths import unchecked
from ..grid.parameters import Scope, over_grid
from ..parts.library import Entry
from ..parts.output import Output
from ..quantities.expressions import apply
from .estimates import SAMPLES, bonded_section, bonded_stiffness

# The change in stiffness from which it is worth a warning.
NOTABLE = 0.02


def flat_adhesives(beam: Beam, stack: Stack, scope: Scope, key: Callable[[str], str]) -> list[str]:
    """An adhesive has no height unless its interface has a gap."""
    joints = beam.joints()
    flat = {number: each.adhesive.thickness for number, each in enumerate(joints) if each.adhesive and each.gap is None}
    if not flat:
        return []
    gaps = [0.0 if joint.gap is None else joint.gap for joint in joints]
    raised = [flat.get(number, gap) for number, gap in enumerate(gaps)]
    ratios = over_grid(apply("/", bonded_stiffness(stack, raised), bonded_stiffness(stack, gaps)), scope, SAMPLES)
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
    depth, centroid, _ = bonded_section(stack, [0.0 if joint.gap is None else joint.gap for joint in beam.joints()])
    shares = over_grid(apply("-", apply("/", centroid, depth), 0.5), scope, SAMPLES)
    if abs(share := max(shares[np.isfinite(shares)], key=abs, default=0)) < 1e-3:
        return []
    return [
        f"an axial_force acts through the stiffness-weighted centroid, about {100 * abs(share):.2g} % of the "
        f"depth {'above' if share > 0 else 'below'} the mid-plane. Lamination theory puts it on the mid-plane, "
        "where it also bends the stack. For that, give each end load moment = axial_force × the centroid's height "
        "above the mid-plane; moment = 0 keeps these numbers without this warning"
    ]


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
