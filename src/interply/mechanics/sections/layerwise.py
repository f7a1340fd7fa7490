"""The paper's discrete-layer model (Eq. 4): a ramp across each layer and a step at each interface.

Its 2n − 1 unknowns split into as many copies of the zigzag model's one equation. The ramps add up to z,
which is a Timoshenko pattern with e = 0. That one is taken out by hand, or rounding would turn it into a
false boundary layer.
"""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.bonds import Bond
from ..inputs.problem import Problem, Stack
from ..numerics.arrays import add_up, contract, fold, given, own_axes, spread, sum_below, total
from ..numerics.axes import AlongPatterns, Array, Matrix, PerCase, PerJoint, Stacked
from ..numerics.matrices import diagonal, identity, joined, product, transpose
from .heat import above_each_layer
from .pencil import decompose, respond
from .section import Geometry, Section, Shapes, UnitResponses

# A compliance of 0 is moved to this fraction of the stack's h/E, which leaves no boundary layer to see.
NEGLIGIBLE_COMPLIANCE = 1e-23
# e is weighed against k at a wavelength of about this many depths, and not of the span, so that a grid of
# spans shares one decomposition.
DEPTHS = 10
# A joint with a gap keeps this share of the layers' own compliance, or its stiffness would cancel against theirs.
STIFFEST_GAP = 1e-8


@dataclass(frozen=True, kw_only=True)
class LayerwiseSection(Section):
    coupling: Matrix
    weight: PerCase
    # The patterns as rows of ramps and steps, and the rows that take those back to patterns.
    vectors: Matrix
    duals: Matrix
    second_derivatives: bool = True

    def respond(self, responses: UnitResponses, arguments: Any, sources: list[Array]) -> AlongPatterns:
        return respond(
            responses, self.second_derivatives, self.e, self.k, self.coupling, self.weight, arguments, sources
        )


@dataclass(frozen=True)
class Unknowns:
    """Ramps and then steps, made orthogonal to the plane section and to the Timoshenko pattern."""

    geometry: Geometry
    shapes: Shapes
    beta: Array
    e: Array
    # Of the ramps alone.
    k: Array
    shear_flexibility: Array

    @classmethod
    def of(cls, problem: Problem) -> "Unknowns":
        stack, geometry, rank = problem.stack, Geometry.of(problem.stack), problem.rank
        count = stack.count
        shear = spread(problem.shear_factor * stack.finite_shear * stack.width, count)
        shares = shear * geometry.thickness
        flexibility = 1 / total(shares)
        # The stiffest layer's ramp is the one left out, since its share would cancel against the total.
        past = sum_below(jnp.where(shares == fold(jnp.maximum, lax.stop_gradient(shares)), 1.0, 0.0))[1:] > 0

        def of_ramps(rows: Stacked) -> Array:
            return jnp.where(past, rows[1:], rows[:-1])

        layer, slot = (own_axes(np.arange(count, dtype=float), rank), own_axes(np.arange(count - 1.0), 1 + rank))
        ramp = of_ramps(layer)[:, None]
        rise = jnp.where(layer == ramp, 1.0, 0.0)
        mean = joined([jnp.where(layer > ramp, 1.0, rise / 2), jnp.where(layer > slot, 1.0, 0.0)])
        rise = joined([rise, jnp.zeros_like(rise)])
        forces = of_ramps(shear)
        shares = joined([forces * flexibility, jnp.zeros_like(forces)])
        if stack.gap is not None:
            # The Timoshenko pattern that is taken out of each ramp shears the layers alone, and not the gaps.
            mean = mean + shares[:, None] * sum_below(above_each_layer(stack.gap, count))
        offset, slope = _split(geometry, mean, rise)
        steps = own_axes(np.eye(2 * count - 2, count - 1, 1 - count), rank)
        shapes = Shapes(
            mean - offset[:, None] - slope[:, None] * geometry.arm, rise - slope[:, None] * geometry.thickness, steps
        )
        e = add_up(
            product(part * (geometry.stiffness / divisor), transpose(part))
            for part, divisor in ((shapes.mean, 1), (shapes.rise, 12))
        )
        k = identity(count - 1, rank) * of_ramps(shear / geometry.thickness) - forces[:, None] * (forces * flexibility)
        return cls(geometry, shapes, slope - shares, e, k, flexibility)

    def unseparated(self, gap: PerJoint | None) -> Section:
        """A section whose patterns are the unknowns themselves, which have no e and k of their own."""
        none = self.beta[:0]
        if gap is not None:
            # The Timoshenko pattern then makes the joints slip, and so gets a row of its own.
            mean, rise, step = self.shapes
            rows = (jnp.zeros_like(mean[:1]), jnp.zeros_like(rise[:1]), gap[None])
            shapes = Shapes(*map(joined, zip((mean, rise, step), rows, strict=True)))
            beta = joined([self.beta, jnp.ones_like(self.beta[:1])])
            return Section(self.geometry, shapes, self.geometry.bending, none, none, beta)
        return Section(self.geometry, self.shapes, self.geometry.bending, none, none, self.beta, self.shear_flexibility)

    def beside_gaps(self, stack: Stack, bond: Bond) -> tuple[PerJoint, PerCase]:
        """Each joint's force per length and slip, and the flexibility of the Timoshenko pattern with their help."""
        gap = given(stack.gap)
        least = lax.stop_gradient(STIFFEST_GAP * self.shear_flexibility * gap * gap * stack.joint_width)
        bond = Bond(bond.top, given(bond.bottom) + bond.top * least).loosened(negligible_compliance(stack))
        springs = bond.stiffness * stack.joint_width
        return springs, 1 / (1 / self.shear_flexibility + contract(springs, gap * gap))

    def section(self, problem: Problem, bond: Bond) -> LayerwiseSection:
        """The patterns for these stiffnesses of the interfaces."""
        stack, geometry = problem.stack, self.geometry
        joints, rank = stack.count - 1, problem.rank
        depth = lax.stop_gradient(total(geometry.thickness))
        loose, beta = bond.loosened(negligible_compliance(stack)), self.beta
        rigid = spread(loose.perfect, joints)
        if stack.gap is None:
            springs = identity(joints, rank) * (jnp.where(rigid, 0.0, loose.stiffness) * stack.joint_width)
        else:
            own, flexibility = self.beside_gaps(stack, bond)
            lever = own * stack.gap
            springs = identity(joints, rank) * own - lever[:, None] * (lever * flexibility)
            beta = beta - joined([jnp.zeros_like(lever), lever * flexibility])
        k = joined(
            [transpose(joined([self.k, jnp.zeros_like(self.k)])), transpose(joined([jnp.zeros_like(self.k), springs]))]
        )
        weight = 1 / (DEPTHS * depth) ** 2
        # A perfect bond's step is scaled to nothing, and left as a pattern that nothing loads.
        absent = joined([jnp.zeros_like(rigid), rigid])
        scale = lax.stop_gradient(jnp.where(absent, 0.0, lax.rsqrt(diagonal(k) + weight * diagonal(self.e))))
        scales = scale[:, None] * scale
        pencil = decompose(
            weight * self.e * scales, k * scales + identity(2 * joints, rank) * jnp.where(absent, 1.0, 0.0)
        )
        vectors = pencil.vectors * scale
        return LayerwiseSection(
            geometry=geometry,
            shapes=Shapes(product(vectors, self.shapes.mean), product(vectors, self.shapes.rise), vectors[:, joints:]),
            bending=geometry.bending,
            e=pencil.e / weight,
            k=pencil.k,
            beta=contract(transpose(vectors), beta[:, None]),
            shear_flexibility=self.shear_flexibility,
            coupling=pencil.coupling / weight,
            weight=weight,
            vectors=vectors,
            duals=product(vectors, k + weight * self.e),
            second_derivatives=problem.settings.general,
        )


def negligible_compliance(stack: Stack) -> PerCase:
    return lax.stop_gradient(
        NEGLIGIBLE_COMPLIANCE * total(spread(stack.thickness, stack.count)) / fold(jnp.maximum, stack.modulus)
    )


def _split(geometry: Geometry, mean: Array, rise: Array) -> tuple[Array, Array]:
    """`Geometry.split` of several functions at once."""
    widened = Geometry._make([*(rows[:, None] for rows in geometry[:3]), *geometry[3:]])
    return widened.split(transpose(mean), transpose(rise))


def layerwise_section(problem: Problem) -> Section:
    stack = problem.stack
    if stack.count > 1:
        return Unknowns.of(problem).section(problem, stack.bond)
    shear = problem.shear_factor * stack.finite_shear * stack.width * stack.thickness
    return Section.without_patterns(stack, 1 / shear[0])
