"""Rough properties of a section, as formulas of the parameters, by which to judge whether a warning is due."""

from typing import Any

import numpy as np

from ...mechanics.inputs.problem import Stack
from ..grid.parameters import Scope, over_grid
from ..quantities.expressions import apply

# The most cases of a grid that an estimate looks at.
SAMPLES = 4096


def bonded_section(stack: Stack, gaps: list[Any]) -> tuple[Any, Any, Any]:
    """The depth, the centroid's height and EI."""
    bottom = axial = first = second = 0.0
    for layer, gap in enumerate([*gaps, 0.0]):
        thickness: Any = stack.thickness[layer]
        stiffness, height = stack.modulus[layer] * stack.width[layer] * thickness, bottom + thickness / 2
        axial, first, bottom = axial + stiffness, first + stiffness * height, bottom + thickness + gap
        second = second + stiffness * (height * height + thickness * thickness / 12)
    return bottom, first / axial, second - first * first / axial


def bonded_stiffness(stack: Stack, gaps: list[Any]) -> Any:
    return bonded_section(stack, gaps)[2]


def is_stiff(stack: Stack, joint: int, scope: Scope, combine: str = "+") -> bool:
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
