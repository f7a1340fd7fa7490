"""What each ply and joint does at a section, from the state there.

A perfect bond is solved as a very stiff spring. So is the contact of layers that share their deflection. Their
boundary layers, 1e-8 of the span wide, stand for concentrated forces. They are taken out here, which leaves the limit
that a station just beside the node would see.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import own_axes, traced_once
from ...numerics.axes import Array, Matrix
from ...numerics.matrices import identity, inverse_and_inertia, joined, product
from ...numerics.trees import pytree
from .equations import Equations, Springs, below, gap_force
from .segments import as_number

# The parting that a pressure of 1 causes within a cell, as shares of its Δ²/GA and of its Δ⁴/EI.
CELL_SHEAR, CELL_BENDING = 1 / 60, 1 / 2000


class Section(NamedTuple):
    """Each entry is (ply, place, segment, cases). Joints are counted by the ply above them."""

    u: Array
    rotation: Array
    # Upwards.
    w: Array
    # EA (u′ − ε₀), EI (ψ′ − κ₀) and GA γ; and the vertical force that the gaps beside the ply carry.
    force: Array
    moment: Array
    shear: Array
    in_gaps: Array
    slip: Array
    opening: Array
    # The shear force and the tension in the joint, per length.
    flow: Array
    peel: Array


@pytree
class Rigid:
    """The coordinates of one block of q that are held at 0."""

    # 1 for those, as (ply, 1, segment, cases); and the inverse of their flexibility ∂q′/∂p.
    mask: Array
    stiffness: Matrix

    @classmethod
    def of(cls, equations: Equations, block: int, mask: Array) -> "Rigid":
        count, size = equations.plies.count, equations.plies.size
        rows = slice(block * count, (block + 1) * count)
        flexibility = equations.rates(jnp.asarray(own_axes(np.eye(2 * size)[:, size:][:, rows], mask.ndim - 2)))[rows]
        both = mask * jnp.swapaxes(mask, 0, 1)
        return cls(
            mask, both * inverse_and_inertia(both * flexibility + identity(count, mask.ndim - 2) * (1 - mask))[0]
        )


@pytree
class Reader:
    equations: Equations
    springs: Springs
    slips: Rigid
    # None where each ply has a deflection of its own.
    partings: Rigid | None

    @classmethod
    def of(cls, equations: Equations, springs: Springs, parts_layers: bool) -> "Reader":
        has_joint = equations.plies.has_joint
        slips = Rigid.of(equations, 0, has_joint * as_number(equations.joint_stiffness >= springs.stiffest / 2))
        return cls(equations, springs, slips, None if parts_layers else Rigid.of(equations, 2, has_joint))

    def _outer(self, state: Matrix, forcing: Matrix) -> Matrix:
        """With q = 0 in the rigid coordinates, and the forces that make q′ = 0 there too."""
        plies, (q, p) = self.equations.plies, jnp.split(state, 2)
        q_blocks, p_blocks, rigid = plies.blocks(q), plies.blocks(p), {0: self.slips, 2: self.partings}
        for block, each in rigid.items():
            q_blocks[block] = q_blocks[block] if each is None else q_blocks[block] * (1 - each.mask)
        rates = plies.blocks((self.equations.rates(joined([*q_blocks, p])) + forcing)[: plies.size])
        for block, each in rigid.items():
            p_blocks[block] = (
                p_blocks[block] if each is None else p_blocks[block] - product(each.stiffness, rates[block])
            )
        return joined([*q_blocks, *p_blocks])

    @traced_once()
    def section(self, raw: Matrix, forcing: Matrix, cell: Array) -> Section:
        """`forcing` is that of y′ at the same places, and `cell` is the length of their cells."""
        equations, plies = self.equations, self.equations.plies
        state = self._outer(raw, forcing)
        (q, p), strains = jnp.split(state, 2), equations.strains(state)
        # A perfect bond carries the flow that makes s″ = 0.
        curvature = equations.rates(equations.rates(state) + forcing)[: plies.count]
        flow = strains.flow - product(self.slips.stiffness, curvature)
        (u, rotation, w), (force, moment, vertical) = plies.displacements(q), plies.forces(p)
        if equations.prestress is not None:
            vertical = vertical - equations.prestress * (strains.shear - rotation)
        in_gaps = 0 * flow if plies.gap is None else gap_force(plies.gap, flow)
        # The spring's own slip is the way to the derivative by a compliance of 0.
        slip = jnp.where(self.slips.mask > 0, flow * self.springs.own_slip, equations.slip(state))
        opening, peel = self._across(plies.blocks(q)[2], plies.blocks(p)[3], cell)
        return Section(u, rotation, w, force, moment, vertical - in_gaps, in_gaps, slip, opening, flow, peel)

    def _across(self, parting: Array, pressures: Array, cell: Array) -> tuple[Array, Array]:
        """The joint's own opening, and its tension.

        Within a cell of a crack, the pressure follows the parting as far as the cell is stiff enough to impose it.
        """
        plies, springs = self.equations.plies, self.springs
        peel = springs.normal * parting
        opening = jnp.where(springs.normal > 0, peel * springs.own_opening, parting)
        if not plies.cracked:
            return opening, peel
        mean = product(jnp.asarray(own_axes(np.eye(plies.count)[:, list(plies.cracked)], parting.ndim - 2)), pressures)
        sag = CELL_SHEAR * cell**2 / plies.shear + CELL_BENDING * cell**4 / plies.bending
        sag = sag + below(sag)
        pressure = (mean * sag - parting) / (plies.normal_compliance + sag)
        touches, in_crack = pressure > 0, springs.in_crack > 0
        return (
            jnp.where(in_crack & (touches | (parting < 0)), 0.0, opening),
            jnp.where(in_crack & touches, -pressure, peel),
        )
