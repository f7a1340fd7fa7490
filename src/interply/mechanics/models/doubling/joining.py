"""The segments joined, by Riccati's sweep.

What lies to the right of a section imposes  p = s − S q  there. That relation is carried from the right end to the
left, and then the displacements are carried back. s has a column for the loads and one for each constraint's force.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.arrays import own_axes, traced_once
from ...numerics.axes import Array, Matrix, PerCase, Stacked
from ...numerics.matrices import identity, inverse_and_inertia, joined, product, transpose
from ...numerics.trees import pytree, static
from .cells import MESH, WHOLE, Cells, Frame
from .intervals import Interval


@pytree
class Ties:
    """Pairs of forces E P on the ends of each cell, with  slack · P = tautness · Eᵀ (q_b − q_a)."""

    # E, as (coordinate, tie).
    directions: Matrix
    # As (tie, cell, segment, cases).
    slack: Array
    tautness: Array
    # How many of the last coordinates are r.
    cracks: int = static()


class Joined(NamedTuple):
    cells: Cells
    multipliers: Stacked
    # How many eigenvalues of the whole beam are negative.
    unstable: PerCase
    # P and Eᵀ (q_b − q_a), as (tie, cell, segment, cases).
    tie_forces: Array | None = None
    tie_stretches: Array | None = None


def _tied(interval: Interval, ties: Ties, slack: Array, tautness: Array) -> tuple[Interval, Matrix]:
    """With the ties' forces eliminated; and W, by which they are  W Eᵀ (the advance without them)."""
    directions, across = ties.directions, transpose(ties.directions)
    GE, EF = product(interval.flexibility, directions), product(across, interval.growth)
    system = identity(len(slack), slack.ndim - 1) * slack[:, None] + tautness[:, None] * product(across, GE)
    W, unstable = inverse_and_inertia(system)
    W = W * tautness
    by_start, by_load = product(W, EF), product(W, product(across, interval.displacement))
    flexibility = interval.flexibility - product(GE, product(W, transpose(GE)))
    # A closed crack leaves r no flexibility. Nothing acts on r outside of the cell, so any will do.
    is_r = own_axes(np.diag(1.0 * (np.arange(len(GE)) >= len(GE) - ties.cracks)), GE.ndim - 2)
    tied = Interval(
        interval.growth - product(GE, by_start),
        flexibility + is_r * interval.flexibility,
        interval.stiffness + product(transpose(EF), by_start),
        interval.displacement - product(GE, by_load),
        interval.force - product(transpose(EF), by_load),
        interval.unstable + unstable,
    )
    return tied, W


@traced_once()
def solved(frame: Frame, ties: Ties | None = None) -> Joined:
    """With whole segments as cells; or with ties, on the mesh."""
    mesh, intervals = (
        (WHOLE, jax.tree.map(lambda each: each[None], frame.ladder.whole))
        if ties is None
        else (MESH, frame.ladder.halves)
    )
    size, columns = frame.forces.shape[:2]
    rank = frame.starts.ndim - 1
    cases = jnp.broadcast_shapes(*(each.shape[each.ndim - rank :] for each in jax.tree.leaves((frame, ties))))
    is_load = own_axes(1.0 * (np.arange(columns) == 0), rank)

    def by_segment(array: Array) -> Array:
        return jnp.moveaxis(array, -rank - 1, 0)

    def full(array: Array) -> Array:
        return jnp.broadcast_to(array, array.shape[: array.ndim - rank] + cases)

    def cell_of(segment: Any, cell: Any) -> Interval:
        (own, start, length), (depth, share) = segment, cell
        interval: Interval = jax.tree.map(lambda rows: lax.dynamic_index_in_dim(rows, depth, keepdims=False), own)
        shapes = frame.shapes.at((start + share * length)[None])
        return interval._replace(
            displacement=product(interval.displacement, shapes), force=product(interval.force, shapes)
        )

    segments = jax.tree.map(by_segment, (intervals, frame.starts, frame.lengths))
    springs, forces = by_segment(frame.springs), by_segment(frame.forces)
    cells = np.maximum(mesh.depths - 1, 0), mesh.starts
    weights = None if ties is None else [jnp.moveaxis(each, (2, 1), (0, 1)) for each in (ties.slack, ties.tautness)]

    def leftwards(carry: Any, row: Any) -> Any:
        segment, own_weights, spring, force = row

        def over_cell(carry: Any, row: Any) -> Any:
            (S, s, compliance, unstable), interval, W = carry, cell_of(segment, row[0]), None
            if ties is not None:
                interval, W = _tied(interval, ties, *row[1])
            F = identity(size, rank) + interval.growth
            held, own = inverse_and_inertia(interval.flexibility)
            M, together = inverse_and_inertia(held + S)
            SF = product(S, F)
            growth = interval.growth - product(M, SF)
            offset = is_load * interval.displacement + product(M, s - is_load * product(S, interval.displacement))
            before = (
                interval.stiffness + transpose(SF) + product(transpose(SF), growth),
                product(transpose(F), s - product(S, offset)) + is_load * interval.force,
                compliance + product(transpose(s), offset),
                unstable + interval.unstable + together - own,
            )
            return before, (growth, offset, S, s, W)

        (S, s, *rest), kept = lax.scan(over_cell, carry, (cells, own_weights), reverse=True)
        return (S + spring, s + force, *rest), kept

    last = full(springs[-1]), full(forces[-1]), jnp.zeros((columns, columns, *cases)), jnp.zeros(cases)
    (S, s, compliance, unstable), kept = lax.scan(
        leftwards, last, (segments, weights, springs[:-1], forces[:-1]), reverse=True
    )
    flexibility, negative = inverse_and_inertia(S)
    first, unstable = product(flexibility, s), unstable + negative
    amounts = jnp.ones((1, 1, *cases))
    if frame.compliances is not None and frame.targets is not None:
        compliance = (compliance + product(transpose(s), first))[1:]
        stiffness, restrained = inverse_and_inertia(compliance[:, 1:] + identity(columns - 1, rank) * frame.compliances)
        amounts, unstable = (
            joined([amounts, product(stiffness, frame.targets[:, None] - compliance[:, :1])]),
            unstable - restrained,
        )

    def rightwards(q: Matrix, row: Any) -> Any:
        segment, own_kept = row

        def over_cell(q: Matrix, row: Any) -> Any:
            interval, (growth, offset, S, s, W), one = cell_of(segment, row[0]), row[1], jnp.ones((1,) * (2 + rank))
            end = q + product(growth, q) + product(offset, amounts)
            p, in_ties = product(s, amounts) - product(S, end), None
            if ties is not None:
                tie_forces = product(W, product(transpose(ties.directions), interval.advance(q, p, one)))
                p = p - product(ties.directions, tie_forces)
                in_ties = tie_forces, product(transpose(ties.directions), interval.advance(q, p, one))
            return end, (joined([q, p + interval.retreat(q, p, one)]), joined([end, p]), in_ties)

        return lax.scan(over_cell, q, (cells, own_kept))

    found = lax.scan(rightwards, product(first, amounts), (segments, kept))[1]
    starts, ends, in_ties = jax.tree.map(lambda each: jnp.moveaxis(each[:, :, :, 0], (2, 0), (0, 2)), found)
    return Joined(Cells(starts, ends), amounts[1:, 0], unstable, *(in_ties or ()))
