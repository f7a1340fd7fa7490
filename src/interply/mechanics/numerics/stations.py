"""Positions from 0 to 1, and the side from which a jump is met."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from .arrays import zero_valued
from .axes import Along, Array, Mask, Scalar

# Positions closer than this are one: 1.2 / 3 is not quite 0.4.
SAME_PLACE = 1e-12
# Where two positions meet, a result has a kink, and the derivative by either is taken this far beside it.
MEETING, BESIDE = 1e-9, 1e-7


class Station(NamedTuple):
    """Fractions of the span. At a jump, the value is taken just right of it where `after`, else left."""

    x: Along | float
    after: Mask | bool = False

    def flattened(self, axes: int = 2) -> "Station":
        """With that many leading axes as one."""
        x, after = (jnp.reshape(each, (-1, *jnp.shape(self.x)[axes:])) for each in self)
        return Station(x, after)

    def followed_by(self, other: "Station") -> "Station":
        """With the other's (station, cases) after its own, in each row if it has rows."""
        axis = jnp.ndim(self.x) - jnp.ndim(other.x)
        cases = jnp.broadcast_shapes(jnp.shape(self.x)[axis + 1 :], jnp.shape(other.x)[1:])
        shapes = [(*jnp.shape(self.x)[:axis], count, *cases) for count in (jnp.shape(self.x)[axis], len(other.x))]  # type: ignore[arg-type]
        return Station(
            *(
                jnp.concatenate(list(map(jnp.broadcast_to, pair, shapes)), axis)
                for pair in zip(self, other, strict=True)
            )
        )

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


class Grid(NamedTuple):
    """The points of a plate at these fractions of its span and of its width. `x` and `y` list them, y fastest."""

    along: Array | np.ndarray
    across: Array | np.ndarray

    @property
    def size(self) -> int:
        return len(self.along) * len(self.across)

    @property
    def x(self) -> Array:
        return jnp.broadcast_to(self.along[:, None], (len(self.along), len(self.across))).ravel()

    @property
    def y(self) -> Array:
        return jnp.broadcast_to(self.across, (len(self.along), len(self.across))).ravel()
