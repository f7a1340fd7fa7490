"""States inside the segments, by halving: on a mesh that is graded towards both ends, and at any station."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.arrays import first_derivative_only, own_axes, traced_once
from ...numerics.axes import Array, Mask, Matrix, Stacked
from ...numerics.matrices import joined, product
from ...numerics.sampling import DYADIC
from .intervals import DOUBLINGS, Interval, Ladder, Shapes


class Frame(NamedTuple):
    """A beam that is ready to be solved."""

    ladder: Ladder
    shapes: Shapes
    # Of the segments, as fractions of the span.
    starts: Stacked
    lengths: Stacked
    # As (coordinate, column, node, cases).
    springs: Matrix
    forces: Matrix
    # For each constraint, if there are any.
    compliances: Stacked | None
    targets: Stacked | None


class Mesh(NamedTuple):
    """Each cell's start and length, as shares of its segment. The length is 2 to the power of minus its depth."""

    starts: np.ndarray
    lengths: np.ndarray

    @property
    def depths(self) -> np.ndarray:
        return np.asarray(np.round(-np.log2(self.lengths)), int)


WHOLE, MESH = Mesh(np.zeros(1), np.ones(1)), Mesh(DYADIC.shares[:-1], np.diff(DYADIC.shares))


class Cells(NamedTuple):
    """The states just inside both ends of each cell, as (state, cell, segment, cases)."""

    starts: Matrix
    ends: Matrix

    @property
    def mesh(self) -> Mesh:
        return WHOLE if self.starts.shape[1] == 1 else MESH

    @property
    def nodes(self) -> Matrix:
        return jnp.concatenate([self.starts, self.ends[:, -1:]], axis=1)


def _side_by_side(*columns: Matrix) -> Matrix:
    return jnp.concatenate(columns, axis=1)


@traced_once()
def on_mesh(frame: Frame, cells: Cells) -> Cells:
    """From whole segments. Each step halves what is left at either end, and cuts the inner half in four."""
    if cells.mesh is MESH:
        return cells
    size, rank = len(cells.starts) // 2, frame.starts.ndim

    def middles(depth: Array | int, starts: Matrix, ends: Matrix, shares: Array) -> Matrix:
        shapes = frame.shapes.at(frame.starts + own_axes(shares, rank) * frame.lengths)
        return joined(frame.ladder.halving(depth).middle(starts[:size], ends[size:], shapes))

    def octave(inner: Matrix, row: Any) -> tuple[Matrix, Matrix]:
        depth, length = row
        starts, ends = _side_by_side(cells.starts, inner[:, 1:]), _side_by_side(inner[:, :1], cells.ends)
        outer = middles(depth, starts, ends, jnp.stack([0.0, 1 - length]))
        starts, ends = _side_by_side(outer[:, :1], inner[:, 1:]), _side_by_side(inner[:, :1], outer[:, 1:])
        shares = jnp.stack([length / 2, 1 - length])
        half = middles(depth + 1, starts, ends, shares)
        quarters = middles(
            depth + 2,
            _side_by_side(starts, half),
            _side_by_side(half, ends),
            jnp.concatenate([shares, shares + length / 4]),
        )
        left = [outer[:, :1], quarters[:, :1], half[:, :1], quarters[:, 2:3]]
        return outer, _side_by_side(*left, quarters[:, 1:2], half[:, 1:], quarters[:, 3:], outer[:, 1:])

    centre, depths = middles(0, cells.starts, cells.ends, jnp.zeros(1)), 1 + np.arange(DYADIC.octaves)
    found = jnp.moveaxis(lax.scan(octave, _side_by_side(centre, centre), (depths, 0.5**depths))[1], 0, 1)
    left, right = (each.reshape(len(found), -1, *found.shape[3:]) for each in (found[:, ::-1, :4], found[:, :, 4:]))
    nodes = _side_by_side(cells.starts, left, centre, right, cells.ends)
    return Cells(nodes[:, :-1], nodes[:, 1:])


@traced_once()
def at_stations(frame: Frame, cells: Cells, x: Array, holding: Mask) -> tuple[Matrix, Array]:
    """The states (state, station, segment, cases), and the lengths of their cells as shares of the segment.

    They hold only in the segment that `holding` marks. The cell is halved towards the station, down to the shortest
    interval, and that is a straight line.
    """
    size, mesh = len(cells.starts) // 2, cells.mesh
    share = jnp.where(holding, x - frame.starts, 0.0) / frame.lengths
    if mesh is WHOLE:
        q, p, start, length = cells.starts[:size], cells.ends[size:], jnp.zeros_like(share), jnp.ones_like(share)
    else:
        bounds = own_axes(np.r_[-np.inf, mesh.starts[1:], np.inf], share.ndim)
        inside = jnp.where((share >= bounds[:-1]) & (share < bounds[1:]), 1.0, 0.0)
        q, p = product(cells.starts[:size], inside), product(cells.ends[size:], inside)
        start, length = product(own_axes(np.array(mesh), share.ndim - 1), inside)

    def halve(carry: Any, row: Any) -> Any:
        (q, p, start), (depth, half) = carry, row
        middle = frame.ladder.halving(depth).middle(q, p, frame.shapes.at(frame.starts + start * frame.lengths))
        right, active = share >= start + half, half < length
        moves = active & right
        return (
            jnp.where(moves, middle[0], q),
            jnp.where(active & ~right, middle[1], p),
            jnp.where(moves, start + half, start),
        ), None

    shape, depths = jnp.broadcast_shapes(q.shape, share.shape), np.arange(DOUBLINGS)
    first = jnp.broadcast_to(q, shape), jnp.broadcast_to(p, shape), start
    q, p, start = lax.scan(halve, first, (depths, 0.5 ** (1.0 + depths)))[0]
    shortest, shapes = (
        Interval(*(each[-1] for each in frame.ladder.halves)),
        frame.shapes.at(frame.starts + start * frame.lengths),
    )
    along = (first_derivative_only(share) - start) * 2.0**DOUBLINGS
    return joined(
        [q + along * shortest.advance(q, p, shapes), p + (1 - along) * shortest.retreat(q, p, shapes)]
    ), length
