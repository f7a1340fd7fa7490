"""Where the segments and their nodes lie."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ....inputs.problem import Structure
from ....numerics.arrays import in_order, own_axes, zero_valued
from ....numerics.axes import Array, Mask, Scalar
from ....numerics.stations import SAME_PLACE, Station, on_span
from ....spans.reactions import held_points

# Nodes crowd towards the ends of a segment, where they are a sixth as far apart as in its middle.
GRADING = 0.9 * np.pi
FEWEST_ELEMENTS = 4
# Edges closer than this, as a fraction of the span, are one. A sliver of perfect bond would pin the slip.
SLIVER = SAME_PLACE


def _graded(even: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(0.5 + np.sin(GRADING * (even - 0.5)) / (2 * np.sin(GRADING / 2)), 0, 1))


class Mesh(NamedTuple):
    """Positions are fractions of the span."""

    start: Array
    length: Array
    # For each interface and each of its patches, which segments the patch covers.
    covers: list[list[Array]]
    # Likewise, for both of its ends, which segment starts there.
    starts_at: list[list[tuple[Array, Array]]]
    # Which segments lie left of each point that an inner support holds, as (segment, point, cases).
    before: Mask

    @classmethod
    def of(cls, structure: Structure, load_breaks: list[Scalar]) -> "Mesh":
        """A segment ends at each end of a patch and at each inner support; under a law, at `load_breaks` too."""
        stack, zero = structure.stack, jnp.zeros((1,) * structure.rank)
        ends: list[Scalar] = [
            on_span(end) for patches in stack.patches for patch in patches for end in (patch.start, patch.end)
        ]
        supports = list(held_points(structure)[0]) if structure.listed_supports else []
        # A joint that has yielded all along changes the sign of its traction at midspan.
        edges = jnp.stack(
            jnp.broadcast_arrays(zero, *ends, *supports, *([0.5, *load_breaks] if stack.laws else []), 1.0)
        )
        order, (edges, ranks) = own_axes(np.arange(len(edges)), structure.rank), in_order(edges)
        length, numbered = edges[1:] - edges[:-1], iter(ranks[1:])
        ranked = [[(next(numbered), next(numbered)) for _ in patches] for patches in stack.patches]
        covers = [[(first <= order[:-1]) & (order[:-1] < last) for first, last in each] for each in ranked]
        starts_at = [[(order[:-1] == first, order[:-1] == last) for first, last in each] for each in ranked]
        before = order[:-1, None] < ranks[1 + len(ends) :][: len(supports)]
        return cls(edges[:-1], jnp.where(length > SLIVER, length, zero_valued(length)), covers, starts_at, before)

    def elements_each(self, elements: int) -> int:
        """An even number of elements for each segment, about that many in all."""
        return max(FEWEST_ELEMENTS, 2 * -(-elements // (2 * len(self.start))))

    def nodes(self, count: int) -> tuple[Array, Array]:
        """Each node's position, and the length of the element after it, which is 0 for a segment's last node."""
        fractions = _graded(np.linspace(0, 1, count + 1))
        fractions[[0, -1]] = 0, 1
        steps = own_axes(np.diff(fractions, append=1.0), self.start.ndim)
        return self.start + self.length * own_axes(fractions, self.start.ndim), self.length * steps

    def holds(self, station: Station) -> Mask:
        """Which one segment each station lies in, as (station, segment, cases)."""
        x, after = station.x, (station.after | (station.x <= SLIVER)) & (station.x < 1 - SLIVER)
        real = self.length > 0
        first = real & (jnp.cumsum(real, axis=0) == 1)
        reached = first | (real & jnp.where(after, x >= self.start - SLIVER, x > self.start + SLIVER))
        return reached & (lax.cumsum(jnp.where(reached, 1.0, 0.0), axis=1, reverse=True) == 1)

    def element_at(self, x: Scalar, count: int) -> Array:
        fraction = jnp.clip((x - self.start) / jnp.where(self.length > 0, self.length, 1.0), 0.0, 1.0)
        even = 0.5 + jnp.arcsin((2 * lax.stop_gradient(fraction) - 1) * np.sin(GRADING / 2)) / GRADING
        return jnp.clip(jnp.floor(even * count), 0, count - 1).astype(int)
