"""The span, cut wherever a layer, a crack, a patch or a load starts or ends, and at each support and point load."""

from collections.abc import Sequence
from functools import cached_property

import jax.numpy as jnp
import numpy as np

from ...inputs.problem import Problem
from ...numerics.arrays import in_order, own_axes, zero_valued
from ...numerics.axes import Array, Mask, Scalar, Stacked
from ...numerics.matrices import joined
from ...numerics.stations import SAME_PLACE, Station, on_span
from ...numerics.trees import Fixed

# The length of a segment between two positions that coincide. Even a perfect bond of this length holds nothing.
NO_LENGTH = 1e-26


def as_number(mask: Mask | bool) -> Array:
    return jnp.where(mask, 1.0, 0.0)


class Segments:
    """Their number is fixed, and their order differs from case to case. Positions are fractions of the span.

    Masks are 0 or 1, as (segment, cases) or (ply, segment, cases). A ply is a layer of the divided stack.
    """

    def __init__(self, problem: Problem, extra: Sequence[float] = ()) -> None:
        self.problem, listed = problem, problem.listed_supports
        # Each support's position: the very object by which its node is found.
        self.supports: list[Scalar] = (
            [Fixed(end) for end, kind in enumerate(problem.supports) if kind != "free"]
            if listed is None
            else [listed.at[number] if end is None else Fixed(end) for number, end in enumerate(listed.ends)]
        )
        inner = [each for each in self.supports if not isinstance(each, Fixed)]
        self._breaks = [*problem.own_breaks, *inner]
        places: list[Scalar] = [jnp.zeros((1,) * problem.rank), *map(on_span, self._breaks), *extra, 1.0]
        self.edges, self._ranks = in_order(jnp.stack(jnp.broadcast_arrays(*places)))
        self.count, lengths = len(places) - 1, self.edges[1:] - self.edges[:-1]
        self.has_length = lengths > SAME_PLACE
        self.lengths = jnp.where(self.has_length, lengths, NO_LENGTH + zero_valued(lengths))

    def _node(self, position: Scalar | None, usual: int) -> Scalar:
        if position is None or isinstance(position, Fixed):
            return self.count * (usual if position is None else position)
        return self._ranks[1 + next(number for number, each in enumerate(self._breaks) if each is position)]

    def at_node(self, position: Scalar | None, usual: int = 0) -> Stacked:
        """As (node, cases). `usual` is the end of the span that None stands for."""
        return as_number(own_axes(np.arange(self.count + 1.0), self.problem.rank) == self._node(position, usual))

    def between(self, start: Scalar | None, end: Scalar | None) -> Stacked:
        numbers = own_axes(np.arange(float(self.count)), self.problem.rank)
        return as_number((numbers >= self._node(start, 0)) & (numbers < self._node(end, 1)))

    @property
    def owners(self) -> Sequence[int]:
        return self.problem.stack.owners or range(self.problem.stack.count)

    def by_ply(self, layers: Sequence[Array]) -> Stacked:
        return joined([layers[owner][None] for owner in self.owners])

    @cached_property
    def present(self) -> Array:
        stack = self.problem.stack
        if not stack.extents:
            return jnp.ones((stack.count, self.count, *(1,) * self.problem.rank))
        return self.by_ply([self.between(each.start, each.end) for each in stack.extents])

    def present_at(self, position: Scalar) -> Stacked:
        """As (ply, cases). A layer is there at both of its own ends."""
        stack, everywhere = self.problem.stack, jnp.ones((1,) * self.problem.rank)

        def reaches(end: Scalar | None, side: int) -> Array:
            return everywhere * (1.0 if end is None else as_number(side * (position - end) >= -SAME_PLACE))

        if not stack.extents:
            return jnp.ones((stack.count, *everywhere.shape))
        return self.by_ply([reaches(each.start, 1) * reaches(each.end, -1) for each in stack.extents])

    def of_layer(self, present: Array, layer: int | None) -> Array:
        """Those of the plies that belong to a layer, counted from 1; all of them for None."""
        return (
            present
            if layer is None
            else present * own_axes(1.0 * (np.array(self.owners) == layer - 1), present.ndim - 1)
        )

    def holding(self, station: Station) -> Mask:
        """The segment of each station, as (station, segment, cases). At its own start, a layer is there."""
        x = jnp.reshape(station.x, (-1, 1, *(jnp.shape(station.x)[1:] or (1,) * self.problem.rank)))
        after = jnp.expand_dims(station.after, 1) if jnp.ndim(station.after) else jnp.asarray(station.after)
        for extent in self.problem.stack.extents:
            after = after if extent.start is None else after | (jnp.abs(x - extent.start) <= SAME_PLACE)
        beyond = Station(x, after).is_beyond(self.edges)
        return beyond[:, :-1] & ~beyond[:, 1:]


def outermost(plies: Array, top: bool) -> Array:
    """Of a mask of plies, the top one or the bottom one alone."""
    counted = jnp.cumsum(plies[::-1], axis=0)[::-1] if top else jnp.cumsum(plies, axis=0)
    return plies * as_number(counted == 1)
