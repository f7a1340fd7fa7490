"""The energy release rates at the tips of the cracks.

Moving a tip swaps the springs on one side of it for those on the other, and all else is stationary. So the rate is the
difference of their energies. Beside a perfect bond that is the energy of the stiff spring's boundary layer.
"""

from typing import NamedTuple

import jax.numpy as jnp

from ...inputs.beam import Toughness
from ...inputs.problem import JointPatch
from ...numerics.arrays import divide, root, total
from ...numerics.axes import Array, PerCase
from ...numerics.stations import SAME_PLACE, Station
from .equations import below
from .statics import Statics


class Tip(NamedTuple):
    """All are NaN in a case that has no such tip."""

    position: PerCase
    rate: PerCase
    mode_I: PerCase
    utilization: PerCase


class Face(NamedTuple):
    """The joint just to one side of a tip. Energies are per length."""

    is_there: Array
    in_crack: Array
    sliding: Array
    opening: Array
    pressing: Array


def _beside(statics: Statics, ply: int, position: PerCase, right: bool) -> Face:
    plies, springs, equations, segments = statics.plies, statics.springs, statics.equations, statics.segments
    state = statics.cells.starts[:, :1] if right else statics.cells.ends[:, -1:]
    parting, present = state[2 * plies.count + ply], segments.present[:, None]
    stiffness, compliance = equations.joint_stiffness[ply], plies.normal_compliance[ply]
    contact = divide(springs.in_crack[ply], compliance, compliance > 0)
    face = Face(
        (present * below(present))[ply],
        springs.in_crack[ply],
        equations.strains(state).flow[ply] ** 2 / (2 * stiffness),
        jnp.where(parting < 0, 0.0, springs.normal[ply] * parting**2 / 2),
        jnp.where(parting < 0, (springs.normal[ply] + contact) * parting**2 / 2, 0.0),
    )
    holding = segments.holding(Station(position[None], right))
    return Face(*(total(jnp.where(holding, each, 0.0)[0]) for each in face))


def _utilization(rate: PerCase, mode_I: PerCase, toughness: Toughness) -> PerCase:
    """√(G/Gc), by Benzeggagh and Kenane."""
    rate, critical = jnp.where(rate < 0, 0.0, rate), jnp.asarray(toughness.mode_I)
    if toughness.mode_II is not None:
        share = divide(rate - mode_I, rate, rate > mode_I)
        weight = jnp.where(share > 0, jnp.where(share > 0, share, 1.0) ** toughness.exponent, 0.0)
        critical = critical + (toughness.mode_II - critical) * weight
    return root(rate / critical)


def tip_of(statics: Statics, joint: int, number: int, side: int) -> Tip:
    """Another layup of the study may have tips that this one lacks."""
    stack, zero = statics.problem.stack, jnp.zeros((1,) * statics.problem.rank)
    if joint >= len(stack.patches) or number >= len(stack.patches[joint]):
        return Tip(*[zero + jnp.nan] * 4)
    patch: JointPatch = stack.patches[joint][number]
    position = zero + (patch.start, patch.end)[side]
    ahead, behind = (_beside(statics, joint + 1, position, right == bool(side)) for right in (True, False))
    exists = (ahead.is_there * behind.is_there > ahead.in_crack) & (jnp.abs(position - 0.5) < 0.5 - SAME_PLACE)
    per_area = jnp.where(exists, 1.0, jnp.nan) / statics.plies.joint_width[joint + 1, 0, 0]
    mode_I = (ahead.opening - behind.opening) * per_area
    rate = mode_I + (ahead.sliding - behind.sliding + ahead.pressing - behind.pressing) * per_area
    toughness = stack.toughness[joint] if stack.toughness else None
    return Tip(position, rate, mode_I, zero + jnp.nan if toughness is None else _utilization(rate, mode_I, toughness))
