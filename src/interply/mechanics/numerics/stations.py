"""Positions from 0 to 1, and the side from which a jump is met."""

from typing import NamedTuple

import jax.numpy as jnp

from .arrays import zero_valued
from .axes import Along, Array, Mask, Scalar

# Positions closer than this are one: 1.2 / 3 is not quite 0.4.
SAME_PLACE = 1e-12


class Station(NamedTuple):
    """Fractions of the span. At a jump, the value is taken just right of it where `after`, else left."""

    x: Along | float
    after: Mask | bool = False

    def flattened(self, axes: int = 2) -> "Station":
        """With that many leading axes as one."""
        x, after = (jnp.reshape(each, (-1, *jnp.shape(self.x)[axes:])) for each in self)
        return Station(x, after)

    def is_beyond(self, position: Scalar) -> Mask:
        after = (self.after | (self.x <= SAME_PLACE)) & (self.x < 1 - SAME_PLACE)
        return self.x - position > jnp.where(after, -SAME_PLACE, SAME_PLACE)

    def tau(self, position: Scalar) -> Array:
        """The Green's functions' argument for an impulse at a position."""
        gap = self.x - position
        gap = jnp.where(jnp.abs(gap) <= SAME_PLACE, zero_valued(gap), gap)
        return gap - jnp.where(self.is_beyond(position), 1.0, -1.0)


def on_span(position: Scalar) -> Array:
    """A position that misses an end only by rounding, moved to it. Its derivative stays."""
    end = jnp.where(position < 0.5, 0.0, 1.0)
    return jnp.where(jnp.abs(position - end) <= SAME_PLACE, end + zero_valued(position), position)
