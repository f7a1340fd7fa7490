"""The equations of a segment, as a first-order system  y′ = H y + (forcing).

The state y holds displacements q, and then the forces p that work on them. With n plies, q has four blocks:

    u of the bottom ply, and for each joint  s̃ = u₊ − u − ψ (h + gap)/2 − ψ₊ (h₊ + gap)/2
    each ply's rotation ψ
    w of the bottom ply, upwards, and each joint's parting  d = w₊ − w
    for each joint with a crack,  r = ∫ (d + C p_r) dx,  whose force p_r is the pressure between the faces

Slip and parting are coordinates of their own, so that a stiff joint loses no digits. Arrays of joints have n rows: each
ply's joint is the one below it, and the first row is 0. Matrices and states are (row, column, segment, cases).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.bonds import Bond
from ...inputs.problem import JointPatch
from ...numerics.arrays import divide, fold, own_axes, spread, total
from ...numerics.axes import Array, Matrix, PerJoint, PerLayer
from ...numerics.matrices import identity, inverse_and_inertia, joined, product
from ...numerics.trees import pytree, static
from .intervals import DOUBLINGS
from .segments import Segments, as_number

# A shear stiffness above this multiple of the bonded section's EI/L² counts as rigid, and is cut to it.
RIGID_IN_SHEAR = 1e10
# Every joint has springs of these shares of its plies' own stiffness. They place a layer that is free to slide.
LEAST_SHEAR_SPRING, LEAST_NORMAL_SPRING = 1e-9, 1e-9
# The least compliance of a joint that is given a number, over that of a perfect bond. Below it, rounding would spoil
# the derivative by a compliance of 0.
SOFTER = 1e4
# A joint with a gap gives at least this share of what its plies' shear gives, or their flexibility would be singular.
LEAST_GAP_COMPLIANCE = 1e-7


def below(rows: Array) -> Array:
    return jnp.concatenate([jnp.zeros_like(rows[:1]), rows[:-1]])


def above(rows: Array) -> Array:
    return jnp.concatenate([rows[1:], jnp.zeros_like(rows[:1])])


def _from_the_top(rows: Array) -> Array:
    return lax.cumsum(rows, axis=0, reverse=True)


@pytree
class Plies:
    """What is the same in every segment, as (ply, 1, 1, cases)."""

    thickness: Array
    width: Array
    # EA, EI and K² GA.
    axial: Array
    bending: Array
    shear: Array
    # The height of the joint below, and its width.
    gap: Array | None
    joint_width: Array
    # The normal compliance of the two half plies beside that joint, per length.
    normal_compliance: Array
    # The plies whose joint has cracks.
    cracked: tuple[int, ...] = static()

    @classmethod
    def of(cls, segments: Segments, with_contact: bool) -> "Plies":
        problem = segments.problem
        stack, count = problem.stack, problem.stack.count

        def by_ply(rows: PerLayer) -> Array:
            return spread(rows, count)[:, None, None]

        thickness, width, axial = by_ply(stack.thickness), by_ply(stack.width), by_ply(stack.axial_stiffness)
        bending, gap = axial * thickness**2 / 12, None if stack.gap is None else by_joint(stack.gap, count)
        # An upper bound of the bonded section's EI.
        rigid = lax.stop_gradient(RIGID_IN_SHEAR * total(axial) * (total(thickness) / problem.span) ** 2)
        shear = problem.shear_factor * by_ply(stack.finite_shear) * width * thickness
        half = 0 * thickness if stack.normal_modulus is None else thickness / (2 * by_ply(stack.normal_modulus) * width)
        cracked = tuple(joint + 1 for joint in stack.cracked) if with_contact else ()
        joint_width = by_joint(stack.joint_width, count, 1.0)
        return cls(
            thickness,
            width,
            axial,
            bending,
            jnp.where(shear > rigid, rigid, shear),
            gap,
            joint_width,
            half + below(half),
            cracked,
        )

    @property
    def count(self) -> int:
        return len(self.thickness)

    @property
    def size(self) -> int:
        """Of q."""
        return 3 * self.count + len(self.cracked)

    @property
    def has_joint(self) -> Array:
        return own_axes(1.0 * (np.arange(self.count) > 0), self.thickness.ndim - 1)

    @property
    def arms(self) -> tuple[Array, Array]:
        """From the middle of each joint to those of the plies above and below it."""
        gap = 0.0 if self.gap is None else self.gap
        return self.has_joint * (self.thickness + gap) / 2, (below(self.thickness) + gap) / 2

    @property
    def heights(self) -> Array:
        """Of the plies' middles, above the first."""
        return jnp.cumsum(sum(self.arms), axis=0)

    def blocks(self, rows: Array) -> list[Array]:
        """The four blocks of q or of p."""
        return jnp.split(rows, self.count * np.arange(1, 4))

    def displacements(self, q: Matrix) -> tuple[Array, Array, Array]:
        """Each ply's u, ψ and w."""
        (slips, rotation, partings, _), (upper, lower) = self.blocks(q), self.arms
        u = jnp.cumsum(slips + upper * rotation + lower * below(rotation), axis=0)
        return u, rotation, jnp.cumsum(partings, axis=0)

    def coordinates(self, u: Array, rotation: Array, w: Array) -> Matrix:
        """The inverse of `displacements`, with r = 0."""
        upper, lower = self.arms
        return self._stacked(u - below(u) - upper * rotation - lower * below(rotation), rotation, w - below(w))

    def forces(self, p: Matrix) -> tuple[Array, Array, Array]:
        """Each ply's axial force, its EI ψ′, and its vertical force."""
        (along, turning, across, _), (upper, lower) = self.blocks(p), self.arms
        return along - above(along), turning - upper * along - above(lower * along), across - above(across)

    def generalized(self, force: Array, couple: Array, lift: Array) -> Matrix:
        """The inverse of `forces`: what works on q, from what works on each ply's u, ψ and w."""
        along, (upper, lower) = _from_the_top(force), self.arms
        return self._stacked(along, couple + upper * along + above(lower * along), _from_the_top(lift))

    def _stacked(self, *blocks: Array) -> Matrix:
        return joined([*blocks, jnp.zeros_like(blocks[0][: len(self.cracked)])])


def by_joint(rows: PerJoint, count: int, first: float = 0.0) -> Array:
    return joined([jnp.full_like(rows[:1], first), spread(rows, count - 1) if count > 1 else rows[:0]])[:, None, None]


class Springs(NamedTuple):
    """Of each joint in each segment, per length, as (ply, 1, segment, cases). They are 0 where it joins nothing."""

    shear: Array
    normal: Array
    # 1 between the faces of a crack.
    in_crack: Array
    # The shear stiffness that stands for a perfect bond.
    stiffest: Array
    # The joint's own compliances, by which a flow gives its slip and a tension its opening; 0 where it is free.
    own_slip: Array
    own_opening: Array

    @classmethod
    def of(cls, segments: Segments, plies: Plies) -> "Springs":
        """A perfect bond is a spring whose boundary layer is as thin as the shortest interval."""
        stack, (upper, lower) = segments.problem.stack, plies.arms
        shortest = lax.stop_gradient(segments.problem.span * 2.0**-DOUBLINGS)
        stretching = (
            1 / plies.axial + upper**2 / plies.bending + below(1 / plies.axial) + lower**2 * below(1 / plies.bending)
        )
        least_slip = lax.stop_gradient(shortest**2 * stretching)
        shearing = 1 / plies.shear + below(1 / plies.shear)
        least_parting = plies.normal_compliance + lax.stop_gradient(shortest**2 * shearing)

        present = segments.present[:, None]
        both, in_crack = present * below(present), _in_cracks(segments)
        numerator, denominator, is_finite = _with_patches(segments, stack.bond, lambda patch: patch.bond)
        least_slip = least_slip * (1 + (SOFTER - 1) * is_finite)
        through_gap = 0.0 if plies.gap is None else lax.stop_gradient(LEAST_GAP_COMPLIANCE * plies.gap**2 * shearing)
        shear, own_slip = _in_series(numerator * plies.joint_width, denominator, least_slip + through_gap)
        normal_bond = stack.normal_bond or Bond(jnp.full_like(stack.width[:1], jnp.inf))
        numerator, denominator, _ = _with_patches(segments, normal_bond, lambda patch: patch.normal_bond)
        normal, own_opening = _in_series(numerator * plies.joint_width, denominator, least_parting)
        return cls(both * shear, both * (1 - in_crack) * normal, both * in_crack, 1 / least_slip, own_slip, own_opening)


def _in_series(numerator: Array, denominator: Array, compliance: Array) -> tuple[Array, Array]:
    """The stiffness of a spring in series with a compliance; and the spring's own compliance."""
    return numerator / (denominator + numerator * compliance), divide(denominator, numerator, numerator > 0)


def _with_patches(segments: Segments, bond: Bond, own: Callable[[JointPatch], Bond | None]) -> list[Array]:
    """Each joint's stiffness in each segment: a numerator, a denominator, and 1 where the given numerator is finite."""
    stack = segments.problem.stack

    def parts(each: Bond) -> list[Array]:
        return [*each.finite(), as_number(jnp.isfinite(each.numerator))]

    found = [by_joint(rows, stack.count, first) for rows, first in zip(parts(bond), (0, 1, 0), strict=True)]
    for joint, patches in enumerate(stack.patches):
        for patch in patches:
            if (its := own(patch)) is not None:
                inside = _on_joint(segments, joint, patch) > 0
                values = parts(jax.tree.map(lambda each: each[None], its))
                found = [jnp.where(inside, value[0], rows) for value, rows in zip(values, found, strict=True)]
    return found


def _on_joint(segments: Segments, joint: int, patch: JointPatch) -> Array:
    is_joint = np.arange(segments.problem.stack.count) == joint + 1
    return own_axes(1.0 * is_joint, 2 + segments.problem.rank) * segments.between(patch.start, patch.end)


def _in_cracks(segments: Segments) -> Array:
    patches = segments.problem.stack.patches
    cracks = [_on_joint(segments, joint, each) for joint, own in enumerate(patches) for each in own if each.is_crack]
    return jnp.minimum(sum(cracks, 0 * segments.present[:, None]), 1.0)


class Strains(NamedTuple):
    """The shear strain γ = ψ + w′ of each ply, and the shear force per length on each joint."""

    shear: Array
    flow: Array


@pytree
class Equations:
    """From the energy  ½ [EA (u′ − ε₀)² + EI (ψ′ − κ₀)² + GA γ² + N₀ w′² − ω² m w²]  of each ply, and
    ½ [K s² + d²/C]  of each joint, where  s = s̃ + gap (γ + γ₊)/2.
    """

    plies: Plies
    normal_springs: Array
    # K as a row. With a gap it is the matrix (1/K + B c Bᵀ)⁻¹, where B γ is the gap's part of the slip.
    shear_springs: Array
    # c = 1/(GA + N₀).
    shear_compliance: Array
    # N₀ and ω² m.
    prestress: Array | None
    inertia: Array | None

    @classmethod
    def of(
        cls, plies: Plies, springs: Springs, span: Array, prestress: Array | None = None, inertia: Array | None = None
    ) -> "Equations":
        weakest = (
            fold(jnp.minimum, plies.axial) / span**2,
            1 / fold(jnp.maximum, span**4 / plies.bending + span**2 / plies.shear),
        )
        shear = springs.shear + plies.has_joint * lax.stop_gradient(LEAST_SHEAR_SPRING * weakest[0])
        normal = springs.normal + plies.has_joint * lax.stop_gradient(LEAST_NORMAL_SPRING * weakest[1])
        compliance = 1 / (plies.shear if prestress is None else plies.shear + prestress)
        if plies.gap is not None:
            unit = identity(plies.count, shear.ndim - 2)
            coupling = _slip_of(plies.gap, compliance * gap_force(plies.gap, unit))
            shear = inverse_and_inertia(unit + shear * coupling)[0] * jnp.swapaxes(shear, 0, 1)
        return cls(plies, normal, shear, compliance, prestress, inertia)

    def strains(self, state: Matrix) -> Strains:
        plies, (q, p) = self.plies, jnp.split(state, 2)
        (slips, rotation, *_), vertical = plies.blocks(q), plies.forces(p)[2]
        free = self.shear_compliance * (vertical if self.prestress is None else vertical + self.prestress * rotation)
        if plies.gap is None:
            return Strains(free, self.shear_springs * slips)
        flow = product(self.shear_springs, slips + _slip_of(plies.gap, free))
        return Strains(free - self.shear_compliance * gap_force(plies.gap, flow), flow)

    def slip(self, state: Matrix) -> Array:
        slips, gap = state[: self.plies.count], self.plies.gap
        return slips if gap is None else slips + _slip_of(gap, self.strains(state).shear)

    @property
    def joint_stiffness(self) -> Array:
        """Of each joint, with the plies' shear in series where there is a gap."""
        if self.plies.gap is None:
            return self.shear_springs
        return total(self.shear_springs * identity(self.plies.count, self.shear_springs.ndim - 2))[:, None]

    def rates(self, state: Matrix) -> Matrix:
        """H y."""
        plies, (q, p) = self.plies, jnp.split(state, 2)
        (force, moment, vertical), (shear, flow) = plies.forces(p), self.strains(state)
        (_, rotation, partings, _), pressure = plies.blocks(q), plies.blocks(p)[3]
        slope, lifting = shear - rotation, self.normal_springs * partings
        growth = [plies.coordinates(force / plies.axial, moment / plies.bending, slope)[: 3 * plies.count]]
        for number, ply in enumerate(plies.cracked):
            growth.append((partings[ply] + plies.normal_compliance[ply] * pressure[number])[None])
            lifting = lifting - own_axes(1.0 * (np.arange(plies.count) == ply), state.ndim - 1) * pressure[number]
        if self.inertia is not None:
            lifting = lifting - _from_the_top(self.inertia * jnp.cumsum(partings, axis=0))
        turning = vertical if self.prestress is None else vertical - self.prestress * slope
        return joined([*growth, flow, turning, lifting, jnp.zeros_like(pressure)])

    def matrix(self) -> Matrix:
        """H."""
        return self.rates(jnp.asarray(identity(2 * self.plies.size, self.normal_springs.ndim - 2)))


def _slip_of(gap: Array, shear: Array) -> Array:
    """B γ."""
    return gap / 2 * (shear + below(shear))


def gap_force(gap: Array, flow: Array) -> Array:
    """Bᵀ t: the part of each ply's vertical force that the gaps beside it carry."""
    return gap / 2 * flow + above(gap / 2 * flow)
