"""Where the faces of the cracks touch, and the part of the axial forces that varies within a segment.

Both are ties across the cells of the mesh. In a closed cell the pressure is uniform, and such that the mean parting is
what the plies' own give allows. The closed cells are found by the active set method: close those that overlap, and
open those that pull. On a stiff contact that moves an edge by one cell a step, so the contact is soft at first.
"""

from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.arrays import own_axes
from ...numerics.axes import Array, Mask, PerCase
from ...numerics.matrices import joined
from ...numerics.trees import pytree
from .cells import MESH, Cells, Frame, on_mesh
from .equations import Plies, below
from .joining import Joined, Ties, solved
from .segments import as_number

MOST_STEPS = 100
# The first compliance of the contact, over that of the segment as a beam; and its factor from step to step.
SOFTEST, HARDENING = 1e-4, 0.1
# An overlap below this share of the deflection is rounding, and so is a pull below this share of the contact's force.
LEAST_OVERLAP, LEAST_PULL = 1e-9, 1e-6


class Search(NamedTuple):
    step: Array
    # As (crack's joint, cell, segment, cases).
    closed: Array
    unsettled: PerCase
    found: Joined


@pytree
class Contact:
    frame: Frame
    plies: Plies
    span: PerCase
    # 1 between the faces of a crack, as (ply, 1, segment, cases).
    in_crack: Array
    # The axial force that the equations leave out, as (ply, cell, segment, cases).
    chords: Array | None

    @property
    def lengths(self) -> Array:
        """Of the cells."""
        return own_axes(MESH.lengths, self.frame.lengths.ndim) * self.frame.lengths * self.span

    def _of_cracks(self, rows: Array) -> Array:
        return joined([rows[ply][None] for ply in self.plies.cracked] or [rows[:0]])

    def _softness(self, step: Array) -> Array:
        plies, length = self.plies, self.frame.lengths * self.span
        beam = length**4 / plies.bending + length**2 / plies.shear
        softness = self._of_cracks(beam + below(beam)) * SOFTEST * jnp.exp(np.log(HARDENING) * step)
        return jnp.where(softness > self._of_cracks(plies.normal_compliance), softness, 0.0)

    def ties(self, closed: Array, softness: Array | float = 0.0) -> Ties:
        count, size = self.plies.count, self.plies.size
        directions = [np.eye(size)[:, 3 * count :]]
        slack, tautness = [jnp.where(closed > 0, softness * self.lengths, 1.0)], [closed]
        if self.chords is not None:
            # The energy ½ N (w_b − w_a)²/length.
            directions.append(np.eye(size)[:, 2 * count : 3 * count] @ np.triu(np.ones((count, count))))
            slack, tautness = [*slack, jnp.ones_like(self.chords)], [*tautness, self.chords / self.lengths]
        return Ties(
            jnp.asarray(own_axes(np.hstack(directions), self.span.ndim)),
            joined(slack),
            joined(tautness),
            len(self.plies.cracked),
        )

    def _least_overlap(self, cells: Cells) -> PerCase:
        count = self.plies.count
        return LEAST_OVERLAP * jnp.abs(cells.starts[2 * count : 3 * count]).max(axis=(0, 1, 2))

    def _overlapping(self, parting: Array, cells: Cells) -> Mask:
        return (self._of_cracks(self.in_crack) > 0) & (parting < -self._least_overlap(cells))

    def _step(self, search: Search) -> Search:
        softness, count = lax.stop_gradient(self._softness(search.step)), len(self.plies.cracked)
        found = solved(self.frame, self.ties(search.closed, softness))
        pull, stretch = (
            lax.stop_gradient(cast(Array, each)[:count]) for each in (found.tie_forces, found.tie_stretches)
        )
        force = pull * self.lengths
        opens = force > LEAST_PULL * jnp.abs(force).max(axis=(0, 1, 2))
        closed = as_number(jnp.where(search.closed > 0, ~opens, self._overlapping(stretch / self.lengths, found.cells)))
        unsettled = ((closed != search.closed) | ((closed > 0) & (softness > 0))).any(axis=(0, 1, 2))
        return Search(
            search.step + 1, closed, as_number(unsettled), found._replace(tie_forces=None, tie_stretches=None)
        )

    def _searched(self) -> Search:
        apart = solved(self.frame)
        count, cells = self.plies.count, on_mesh(self.frame, apart.cells)
        parting = self._of_cracks((cells.starts + cells.ends)[2 * count : 3 * count]) / 2
        closed = as_number(self._overlapping(parting, cells))
        first = Search(jnp.zeros(()), closed, closed.max(axis=(0, 1, 2)), apart._replace(cells=cells))
        if self.chords is not None:
            first = first._replace(unsettled=jnp.ones_like(first.unsettled))
        shapes = jax.eval_shape(self._step, first)
        first = jax.tree.map(lambda each, like: jnp.broadcast_to(each, like.shape), first, shapes)
        return cast(
            Search,
            lax.while_loop(lambda each: (each.step < MOST_STEPS) & (jnp.max(each.unsettled) > 0), self._step, first),
        )

    def settled(self, general: bool) -> tuple[Joined, Mask | bool]:
        """The solution, and whether the search failed.

        A loop of unknown length can be differentiated only forwards. In general, its last step is therefore repeated.
        """
        if not self.plies.cracked:
            return solved(self.frame, self.ties(self._of_cracks(self.in_crack) * self.lengths)), False
        if not general:
            search = self._searched()
            return search.found, search.unsettled > 0
        search = lax.stop_gradient(self)._searched()
        return solved(self.frame, self.ties(search.closed)), search.unsettled > 0
