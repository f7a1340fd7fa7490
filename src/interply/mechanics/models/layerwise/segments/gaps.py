"""Joints with a height g, whose slip is  s + g γ.

γ is the shear angle that all the layers share. It stretches none of them, so it follows from the forces at its own
place:  γ = −flexibility · (Q + Σ g T),  with T each joint's force per length. It is carried as one more row after
the unknowns.
"""

from typing import NamedTuple

import jax.numpy as jnp

from ....numerics.arrays import contract
from ....numerics.axes import Array


class Gaps(NamedTuple):
    """Arrays end in (node, segment, cases), after an interface and a column where they have them."""

    heights: Array
    # With the segment's own springs,  γ = −flexibility · Q − Σ coupling · s.
    flexibility: Array
    coupling: Array

    def angle(self, unknowns: Array, shear: Array | float) -> Array:
        """The last unknowns are the steps."""
        return -self.flexibility * shear - contract(self.coupling, unknowns[-len(self.heights) :])

    def lumped(self, slope: Array, offset: Array | float, steps: Array, shear: Array | float) -> tuple[Array, Array]:
        """The forces that further springs put on the steps, and what they add to γ."""
        heights = self.heights
        forces = slope * (steps + heights * self.angle(steps, shear)) + offset
        added = -contract(heights, forces) / (1 / self.flexibility + contract(heights, slope * heights))
        return forces + (slope * heights + self.coupling / self.flexibility) * added, added


def slips_in(rows: Array, heights: Array | None, joints: int) -> Array:
    """From rows of ramps, steps and, with gaps, γ. `heights` is (interface, cases)."""
    steps = rows[-joints:] if heights is None else rows[-joints - 1 : -1]
    return (
        steps
        if heights is None
        else steps + jnp.expand_dims(heights, range(1, 1 + rows.ndim - heights.ndim)) * rows[-1]
    )
