"""The paper's homogenized model: one shear pattern, shaped as the stack's cumulative shear compliance.

That shape is ∫ dz/(G b) + Σ 1/(K b), which is Eq. 6's R plus z, up to a factor. The paper's a is k/e.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp

from ...inputs.bonds import in_series
from ...inputs.problem import Structure, finite_shear
from ...numerics.arrays import add_up, given, scan_rows, spread, sum_below, total
from ...numerics.axes import Array, Matrix, PerCase, PerLayer
from ...numerics.matrices import SmallMatrix, joined, transpose
from ...sections.heat import above_each_layer
from ...sections.section import Geometry, Section, Shapes
from ...sections.separation import separated

# A compliance of 0 is moved to this fraction of the bottom layer's h/G.
NEGLIGIBLE_COMPLIANCE = 1e-12


@dataclass(frozen=True, kw_only=True)
class ZigzagSection(Section):
    """Also keeps what the paper's own variables need."""

    # The shape's slope in the bottom layer, which turns Δ into the paper's w′ + φ.
    bottom_slope: PerCase
    # Eq. 74, integrated over the width.
    shear_stiffness: PerCase
    bottom_shear: PerCase
    # The shape's rise across each layer, beyond what the bottom layer's slope gives.
    kinks: PerLayer
    # bottom_slope / k, which stays finite at a delamination.
    slope_over_k: PerCase


_ZERO = add_up([])


class _Sums(NamedTuple):
    """Running sums up the stack. g is the shape less the bottom layer's slope times z."""

    axial: PerCase = _ZERO
    # z and g at the top, measured from their means so far.
    z: PerCase = _ZERO
    g: PerCase = _ZERO
    zz: PerCase = _ZERO
    zg: PerCase = _ZERO
    gg: PerCase = _ZERO
    layers: PerCase = _ZERO
    joints: PerCase = _ZERO


def zigzag_section(structure: Structure) -> ZigzagSection:
    """With g the shape less the bottom layer's slope times z, and all products about the means under the weight E b:

        d = ⟨z, z⟩,     e = ⟨g, g⟩ − ⟨z, g⟩²/d,     β = ⟨z, g⟩/d + that slope,     k = Σ K² h/(G b) + Σ 1/(K b)

    The shape is scaled so that it stays finite at K = 0. One pass up the stack gathers the sums.
    """
    stack = structure.stack
    bottom_shear = stack.finite_shear[0]
    typical = bottom_shear / stack.thickness[0]
    scale, shares = in_series(stack.bond.regularized(NEGLIGIBLE_COMPLIANCE / typical), typical)
    steps = shares / stack.joint_width
    bottom_compliance = 1 / (bottom_shear * stack.width[0])
    bottom_slope = scale * bottom_compliance

    def add_layer(sums: _Sums, row: tuple[Any, ...]) -> tuple[_Sums, PerCase]:
        thickness, width, modulus, shear_modulus, step, gap = row
        compliance = 1 / (finite_shear(shear_modulus, modulus) * width)
        # Leaving out the bottom layer's slope makes e exactly 0 for a Timoshenko beam.
        rise = scale * (thickness * (compliance - bottom_compliance))
        stiffness = modulus * width * thickness
        axial = sums.axial + stiffness
        # Co-moments about running means, which do not cancel as raw moments do.
        kept = sums.axial / axial
        z, g = sums.z + thickness / 2, sums.g + rise / 2
        return _Sums(
            axial,
            kept * z + thickness / 2 + (0.0 if gap is None else gap),
            kept * g + rise / 2 + (step if gap is None else step - bottom_slope * gap),
            sums.zz + stiffness * (kept * z * z + thickness * thickness * (1 / 12)),
            sums.zg + stiffness * (kept * z * g + thickness * rise * (1 / 12)),
            sums.gg + stiffness * (kept * g * g + rise * rise * (1 / 12)),
            sums.layers + thickness * compliance,
            sums.joints + step,
        ), rise

    steps_above = above_each_layer(steps, stack.count)
    gaps = None if stack.gap is None else above_each_layer(stack.gap, stack.count)
    rows = stack.thickness, stack.width, stack.modulus, stack.shear_modulus, steps_above, gaps
    sums, rise = scan_rows(add_layer, _Sums(), rows, stack.count)
    slope = sums.zg / sums.zz
    compliance = structure.shear_factor * scale * sums.layers + sums.joints
    if stack.stiffening is not None:
        layers = spread(stack.stiffening[0] * stack.thickness / (stack.finite_shear * stack.width), stack.count)
        compliance = structure.shear_factor * scale * total(layers) + total(
            spread(stack.stiffening[1] * steps, stack.count - 1)
        )

    geometry = Geometry.of(stack)
    mean = sum_below(rise + (steps_above if gaps is None else steps_above - bottom_slope * gaps)) + rise / 2
    offset, _ = geometry.split(mean, rise)
    shapes = (mean - offset - slope * geometry.arm, rise - slope * geometry.thickness, spread(steps, stack.count - 1))
    return ZigzagSection(
        geometry=geometry,
        shapes=Shapes(*(jnp.asarray(part)[None] for part in shapes)),
        bending=sums.zz,
        e=(sums.gg - slope * sums.zg)[None],
        k=(scale * compliance)[None],
        beta=(slope + bottom_slope)[None],
        bottom_slope=bottom_slope,
        bottom_shear=bottom_shear,
        kinks=rise,
        slope_over_k=bottom_compliance / compliance,
        shear_stiffness=sums.layers / bottom_compliance**2,
    )


def coupled_zigzag_section(structure: Structure) -> Section:
    """In a strip; or where layers move sideways, with a pattern for each column of the 2 × 2 compliance."""
    stack, geometry, count = structure.stack, Geometry.of(structure.stack), structure.stack.count
    compliance = given(stack.lamina).compliance if stack.sideways else SmallMatrix([[1 / stack.finite_shear]])
    compliance = compliance * spread(1 / stack.width, count)
    typical = 1 / (compliance[0, 0] * stack.width * stack.thickness)[0]
    scale, shares = in_series(stack.bond.regularized(NEGLIGIBLE_COMPLIANCE / typical), typical)
    steps = above_each_layer(shares / stack.joint_width, count)
    # The first traction shears the bottom layer along the span alone. Leaving out that slope makes its e exactly 0
    # in a stack that shears alike.
    tractions = (
        SmallMatrix([[1, 0], [-compliance[0, 1][0] / compliance[1, 1][0], 1]]) if stack.sideways else SmallMatrix([[1]])
    )
    slopes = compliance @ tractions * scale
    bottom_slope = slopes[0, 0][0]
    plane = SmallMatrix.diagonal(bottom_slope, 0).picked(*[range(len(slopes.rows))] * 2)
    rise, jumps = (slopes - plane) * stack.thickness, tractions * steps
    climbs = rise + jumps - plane * (0 if stack.gap is None else above_each_layer(stack.gap, count))

    def as_array(matrix: SmallMatrix, part: Callable[[Array], Array] = lambda rows: rows) -> Matrix:
        """As (row, pattern)."""
        columns = (joined([part(0 * steps + entry) for entry in column]) for column in matrix.T.rows)
        return transpose(joined([column[None] for column in columns]))

    mean, rises, beta = geometry.remainder(as_array(climbs, sum_below) + as_array(rise) / 2, as_array(rise))
    shapes = Shapes(transpose(mean), transpose(rises), transpose(as_array(jumps, lambda rows: rows[:-1])))
    in_layers, in_joints = (
        (1, 1) if stack.stiffening is None else (stack.stiffening[0], above_each_layer(stack.stiffening[1], count))
    )
    energy = tractions.T @ (slopes * (structure.shear_factor * stack.thickness * in_layers) + jumps * in_joints) * scale
    e, k = geometry.products(mean, rises), as_array(energy, lambda rows: total(rows)[None])
    beta = joined([beta[:1] + bottom_slope, beta[1:]])
    section = Section(geometry, shapes, geometry.bending, e[0], k[0], beta)
    return separated(structure, section, e, k) if stack.sideways else section
