"""The paper's discrete-layer model (Eq. 4): a ramp across each layer and a step at each interface.

Its 2n − 1 unknowns split into as many copies of the zigzag model's one equation. The ramps add up to z,
which is a Timoshenko pattern with e = 0. That one is taken out by hand, or rounding would turn it into a
false boundary layer.
"""

from dataclasses import dataclass, replace

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.bonds import Bond
from ...inputs.problem import Stack, Structure
from ...numerics.arrays import contract, fold, given, lifted, own_axes, spread, sum_below, total
from ...numerics.axes import Array, Matrix, PerCase, PerJoint, Stacked
from ...numerics.matrices import SmallMatrix, identity, joined, transpose
from ...sections.heat import above_each_layer
from ...sections.section import Geometry, Section, Shapes
from ...sections.separation import SeparatedSection, separated

# A compliance of 0 is moved to this fraction of the stack's h/E, which leaves no boundary layer to see.
NEGLIGIBLE_COMPLIANCE = 1e-23
# A joint with a gap keeps this share of the layers' own compliance, or its stiffness would cancel against theirs.
STIFFEST_GAP = 1e-8


def _blocks(first: Matrix, second: Matrix) -> Matrix:
    """The two along a diagonal."""
    zeros = jnp.zeros((len(second), len(first)) + (1,) * (first.ndim - 2))
    return joined([transpose(joined([first, zeros])), transpose(joined([transpose(zeros), second]))])


@dataclass(frozen=True)
class Unknowns:
    """Ramps and then steps, made orthogonal to the plane section and to the Timoshenko pattern.

    Where layers move sideways, the ramps and steps of v come between those of u, with one idle unknown that makes
    their number even.
    """

    geometry: Geometry
    shapes: Shapes
    beta: Array
    e: Array
    # Of the ramps alone.
    k: Array
    shear_flexibility: Array

    @classmethod
    def of(cls, structure: Structure) -> "Unknowns":
        """The matrices of  e Δ″ − k Δ = β Q,  without the joints' springs.

        For the shapes f of the ramps and steps,  e = ∫ E b fᵢ fⱼ dz  and  k = ∫ K² G b fᵢ′ fⱼ′ dz.  Eliminating the
        shear angle that all layers share takes  F Fᵀ / Σ K² G b h  off k, where Fᵢ = ∫ K² G b fᵢ′ dz.
        """
        stack, geometry, rank = structure.stack, Geometry.of(structure.stack), structure.rank
        count, thickness = stack.count, spread(stack.thickness, stack.count)
        moduli = given(stack.lamina).compliance.inverse() if stack.sideways else SmallMatrix([[stack.finite_shear]])
        moduli = moduli * spread(structure.shear_factor * stack.width, count)
        shares = moduli[0, 0] * thickness
        flexibility = 1 / total(shares)
        # The stiffest layer's ramp is the one left out, since its share would cancel against the total.
        past = sum_below(jnp.where(shares == fold(jnp.maximum, lax.stop_gradient(shares)), 1.0, 0.0))[1:] > 0

        def of_ramps(rows: Stacked) -> Array:
            return jnp.where(lifted(past, rows), rows[1:], rows[:-1])

        ramps, above = own_axes(np.eye(count), rank), own_axes(np.triu(np.ones((count, count)), 1), rank)
        rise, mean, forces = of_ramps(ramps), of_ramps(above + ramps / 2), of_ramps(moduli[0, 0])
        k = identity(count - 1, rank) * of_ramps(moduli[0, 0] / thickness)
        steps, flat = np.eye(2 * count - 2, count - 1, 1 - count), 0 * above[:-1]
        mean, rise = joined([mean, above[:-1]]), joined([rise, flat])
        if stack.sideways:
            mixed = of_ramps(ramps) * (moduli[0, 1] / thickness)
            k = joined(
                [
                    transpose(joined([k, transpose(mixed)])),
                    transpose(joined([mixed, ramps * (moduli[1, 1] / thickness)])),
                ]
            )
            forces = joined([forces, moduli[0, 1]])
            mean, rise = (
                _with_lateral(*each) for each in ((mean, [above + ramps / 2, above]), (rise, [ramps, 0 * ramps]))
            )
            steps = np.zeros((4 * count - 2, 2 * count - 2))
            steps[3 * count - 1 :, : count - 1] = steps[2 * count - 1 : 3 * count - 2, count - 1 :] = np.eye(count - 1)
        shares = joined([forces * flexibility, jnp.zeros((len(mean) - len(forces),) + (1,) * rank)])
        if stack.gap is not None:
            # The Timoshenko pattern that is taken out of each ramp shears the layers alone, and not the gaps.
            raised = sum_below(above_each_layer(stack.gap, count))
            mean = mean + shares[:, None] * joined([raised, *[0 * raised] * stack.sideways])
        mean, rise, slope = geometry.remainder(transpose(mean), transpose(rise))
        e, shapes = geometry.products(mean, rise), Shapes(transpose(mean), transpose(rise), own_axes(steps, rank))
        if stack.sideways:
            e = e + own_axes(np.diag(np.arange(len(e)) == 3 * count - 2), rank) * lax.stop_gradient(geometry.axial)
        return cls(geometry, shapes, slope - shares, e, k - forces[:, None] * (forces * flexibility), flexibility)

    def unseparated(self, gap: PerJoint | None) -> Section:
        """A section whose patterns are the unknowns themselves, which have no e and k of their own."""
        none = self.beta[:0]
        if gap is not None:
            # The Timoshenko pattern then makes the joints slip, and so gets a row of its own.
            mean, rise, step = self.shapes
            rows = (jnp.zeros_like(mean[:1]), jnp.zeros_like(rise[:1]), joined([gap, 0 * step[0, len(gap) :]])[None])
            shapes = Shapes(*map(joined, zip((mean, rise, step), rows, strict=True)))
            beta = joined([self.beta, jnp.ones_like(self.beta[:1])])
            return Section(self.geometry, shapes, self.geometry.bending, none, none, beta)
        return Section(self.geometry, self.shapes, self.geometry.bending, none, none, self.beta, self.shear_flexibility)

    def beside_gaps(self, stack: Stack, bond: Bond) -> tuple[PerJoint, PerCase]:
        """Each joint's force per length and slip, and the flexibility of the Timoshenko pattern with their help."""
        gap = given(stack.gap)
        least = lax.stop_gradient(STIFFEST_GAP * self.shear_flexibility * gap * gap * stack.joint_width)
        bond = Bond(bond.numerator, given(bond.denominator) + bond.numerator * least).regularized(
            negligible_compliance(stack)
        )
        springs = bond.stiffness * stack.joint_width
        return springs, 1 / (1 / self.shear_flexibility + contract(springs, gap * gap))

    def section(self, structure: Structure, bond: Bond) -> SeparatedSection:
        """The patterns for these stiffnesses of the interfaces."""
        stack, rank, beta = structure.stack, structure.rank, self.beta
        joints, regular = stack.count - 1, bond.regularized(negligible_compliance(stack))
        rigid = spread(regular.perfect, joints)
        own, k = spread(jnp.where(rigid, 0.0, regular.stiffness) * stack.joint_width, joints), self.k
        if stack.sideways:
            k = _blocks(k, identity(joints + 1, rank) * joined([own, lax.stop_gradient(k[-1, -1:])]))
        springs = identity(joints, rank) * own
        if stack.gap is not None:
            own, flexibility = self.beside_gaps(stack, bond)
            lever = own * stack.gap
            springs = identity(joints, rank) * own - lever[:, None] * (lever * flexibility)
            beta = joined([beta[:-joints], beta[-joints:] - lever * flexibility])
        # A perfect bond's step is scaled to nothing.
        absent = joined([jnp.zeros((len(k),) + (1,) * rank, bool), rigid])
        return separated(structure, replace(self.unseparated(None), beta=beta), self.e, _blocks(k, springs), absent)


def _with_lateral(along: Matrix, across: list[Matrix]) -> Matrix:
    """The unknowns of u, with those of v put in before the steps, each over the rows of both."""
    lateral, ramps = joined(across), len(along) // 2
    first, second = (
        transpose(joined([transpose(part) for part in parts])) for parts in ((along, 0 * along), (0 * lateral, lateral))
    )
    return joined([first[:ramps], second, first[ramps:]])


def negligible_compliance(stack: Stack) -> PerCase:
    return lax.stop_gradient(
        NEGLIGIBLE_COMPLIANCE * total(spread(stack.thickness, stack.count)) / fold(jnp.maximum, stack.modulus)
    )


def layerwise_section(structure: Structure) -> Section:
    stack = structure.stack
    if stack.count > 1:
        return Unknowns.of(structure).section(structure, stack.bond)
    shear = structure.shear_factor * stack.finite_shear * stack.width * stack.thickness
    return Section.without_patterns(stack, 1 / shear[0])
