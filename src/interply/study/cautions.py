"""Results that a study asks for and its model cannot resolve. The run gives them, and says so."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..mechanics.inputs.assemble import widths
from ..mechanics.inputs.beam import Beam
from ..mechanics.inputs.loads import FreeStrainLoad, TemperatureLoad
from ..mechanics.inputs.materials import Material
from ..mechanics.inputs.problem import Problem, Stack
from ..mechanics.inputs.strengths import unchecked
from ..mechanics.outputs.variables import VARIABLES
from .grid.parameters import Scope, over_grid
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
SAMPLES, NOTABLE = 4096, 0.02
# Lengths of shear lag in a width, above which a joint holds its layers together across it.
HELD = 10


def cautions(problems: Iterable[Problem], output: Output, scope: Scope) -> list[str]:
    found: dict[str, None] = {}
    for problem in problems:
        if problem.model != "exact" and problem.stack.count > 1:
            found |= dict.fromkeys([*_at_free_ends(problem, output, scope), *_at_tips(problem, output, scope)])
        if problem.stack.strip:
            found |= dict.fromkeys(_joined_across(problem, scope))
        if problem.stack.laws and (asked := [name for name in output.variables if name.endswith("utilization")]):
            meaning = (
                "with a law this is the stress over the strength at the given loads, and not 1 over a factor on them"
            )
            found[f"{', '.join(asked)}: {meaning}"] = None
        modal = [
            name
            for name in output.variables
            if not VARIABLES[name].needs_loads and name not in ("mass", "station_position")
        ]
        if problem.stack.laws and modal:
            found[f"{', '.join(modal)}: each law counts with its initial slope"] = None
    return list(found)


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


def _bonded_stiffness(stack: Stack, gaps: list[Any]) -> Any:
    bottom = axial = first = second = 0.0
    for layer, gap in enumerate([*gaps, 0.0]):
        thickness: Any = stack.thickness[layer]
        stiffness, height = stack.modulus[layer] * stack.width[layer] * thickness, bottom + thickness / 2
        axial, first, bottom = axial + stiffness, first + stiffness * height, bottom + thickness + gap
        second = second + stiffness * (height * height + thickness * thickness / 12)
    return second - first * first / axial


def _at_free_ends(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    ends = [end for end, support in enumerate(problem.supports) if support != "clamped"]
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
            "which can even be 0. Give the joint its real stiffness, or use only stations further in"
        )


def _joined_across(problem: Problem, scope: Scope) -> Iterator[str]:
    """A strip's layers hold each other across the width, which a joint does only if it is stiff over that length."""
    stack = problem.stack
    if not any(isinstance(load, TemperatureLoad) for load in problem.loads):
        return
    for joint in range(stack.count - 1):
        yielding: Value = 0.0
        for layer in (joint, joint + 1):
            yielding = apply("+", yielding, apply("/", 1.0, apply("*", stack.modulus[layer], stack.thickness[layer])))
        bottom = 1.0 if stack.bond.bottom is None else stack.bond.bottom[joint]
        decay = apply("sqrt", apply("*", apply("/", stack.bond.top[joint], bottom), yielding))
        if np.any(over_grid(apply("*", decay, apply("min", problem.span, stack.width[joint])), scope, SAMPLES) < HELD):
            yield (
                'in the state "strip" joints slip along the span only. These are soft enough to slip across the width '
                'too, so under heat the bow and the stresses can be far off; for a soft joint use "plane_stress"'
            )
            return


def _at_tips(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    stack = problem.stack
    asked = [name for name in output.variables if name in ("energy_release_rate", *_PEAKS, *_SHEAR)]
    joints = {joint for joint, _, _ in problem.tips if joint < len(stack.patches) and stack.patches[joint]}
    if not asked or not any(_is_stiff(stack, joint, scope) for joint in joints):
        return
    if "energy_release_rate" in asked:
        asked.remove("energy_release_rate")
        yield (
            "energy_release_rate: a beam model cannot resolve the shear around a crack tip beside a stiff bond, so the "
            "value is low, by 13 % in a standard end-notched test with one layer an arm, and rises as "
            "the layers are divided: give them sublayers"
        )
    if asked:
        yield (
            f"{', '.join(asked)}: a beam model cannot resolve the stresses at a crack tip beside a stiff bond, "
            "which are infinite. Judge a tip by its energy_release_rate"
        )


def _is_stiff(stack: Stack, joint: int, scope: Scope) -> bool:
    """Whether, in any case, a joint slips less than its two layers shear."""
    if stack.laws and stack.laws[joint]:
        return False
    layers: Value = 0.0
    for layer in (joint, joint + 1):
        layers = apply("+", layers, apply("/", stack.thickness[layer], stack.shear_modulus[layer]))
    bottom = 1.0 if stack.bond.bottom is None else stack.bond.bottom[joint]
    # Layers rigid in shear beside a perfect bond give 0 / 0.
    ratio = over_grid(apply("/", apply("/", bottom, stack.bond.top[joint]), layers), scope, SAMPLES)
    return bool(np.any(~(ratio >= 1)))
