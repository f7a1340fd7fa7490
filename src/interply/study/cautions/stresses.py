"""Stresses that a beam model cannot resolve: over a sharp support, at an end, at a crack's tip, across the width."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...mechanics.inputs.beam import Beam
from ...mechanics.inputs.loads import FreeStrainLoad, TemperatureLoad
from ...mechanics.inputs.problem import Problem
from ...mechanics.inputs.supports import listed
from ..errors import counted
from ..grid.parameters import Scope, over_grid
from ..parts.output import Output
from ..quantities.expressions import Value, apply
from .estimates import SAMPLES, bonded_section, is_stiff

_PEAKS = (
    "max_shear_stress",
    "layer_max_shear_stress",
    "max_interface_traction",
    "max_connector_force",
    "interface_utilization",
)
_SHEAR = ("shear_stress", "interface_traction", "connector_force")
_AT_TIPS = ("energy_release_rate", "energy_release_rate_I", "energy_release_rate_II", "crack_utilization")
_AT_A_SUPPORT = (
    "max_bending_stress",
    "layer_max_bending_stress",
    "layer_max_tension",
    "layer_max_compression",
    "max_utilization",
)
# The share of a stress over a support that a bearing must take off to be worth a warning.
NOTABLE_RELIEF = 0.05
# Lengths of shear lag in a width, above which a joint holds its layers together across it.
HELD = 10
# Per cent by which the release rate of a standard end-notched test is low, with 1, 2, 4, 8 and 16 sublayers an arm.
TIP_SHORTFALL = 13.1, 9.1, 5.2, 3.3, 2.4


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
    depth, _, bonded = bonded_section(stack, [0.0 if joint.gap is None else joint.gap for joint in beam.joints()])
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


def at_free_ends(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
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
        and is_stiff(problem.stack, joint, scope)
        for rows in strains
        for joint in range(len(rows.values) - 1)
    ):
        yield (
            f"{', '.join(asked)}: a beam model cannot resolve the stresses within about one depth of a free or pinned "
            "end, where bonded layers expand differently. The true peak there may be several times the value given, "
            "which can even be 0. Give the joint its real stiffness, or use only stations further in. "
            'model = "peel" gives the stress across the joint too'
        )


def joined_across(problem: Problem, scope: Scope) -> Iterator[str]:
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


def at_tips(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    stack = problem.stack
    asked = [name for name in output.variables if name in ("energy_release_rate", *_PEAKS, *_SHEAR)]
    joints = {joint for joint, _, _ in problem.tips if joint < len(stack.patches) and stack.patches[joint]}
    stiff = [joint for joint in joints if is_stiff(stack, joint, scope)]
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
    if asked and any(is_stiff(stack, joint, scope, "min") for joint in stiff):
        yield (
            f"{', '.join(asked)}: a beam model cannot resolve the stresses at a crack tip beside a stiff bond, "
            'which are infinite. Judge a tip by its energy_release_rate; model = "peel" gives that by mode'
        )


def at_corners(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    """In the peel model: at the tips of cracks, the ends of layers, and free edges under heat."""
    stack = problem.stack
    tipped = {joint for joint, _, _ in problem.tips if joint < len(stack.patches) and stack.patches[joint]}
    heated = problem.supports != ("clamped", "clamped") and any(load.strains for load in problem.loads)
    short = {layer for layer, each in enumerate(stack.extents) if each.start is not None or each.end is not None}
    cornered = [joint for joint in range(stack.count - 1) if heated or joint in tipped or short & {joint, joint + 1}]
    stiff = [joint for joint in cornered if is_stiff(stack, joint, scope, "min")]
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
