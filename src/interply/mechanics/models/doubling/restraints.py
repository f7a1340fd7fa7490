"""What holds the plies: the supports as constraints on the nodes, and whether every layer is held at all.

A support of stiffness k holds  cᵀq = g.  Part of it is a moderate spring θ k₀, with θ = k/(k + k₀), which makes the
beam stable. The rest is a force μ θ c, with  θ (cᵀq − g) + μ/(k + k₀) = 0.  μ is then the whole reaction, for any k
from 0 to inf.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.bonds import Bond
from ...numerics.arrays import add_up, fold, own_axes, total
from ...numerics.axes import Array, Mask, Matrix, Scalar, Stacked
from ...numerics.matrices import identity, joined, product, transpose
from ...numerics.stations import SAME_PLACE
from .equations import Plies, Springs, below
from .segments import Segments, as_number, outermost

# k₀, as a share of the stack's mean E b. A stiffer one would cost a slender beam its digits.
MODERATE = 1e-3
# The share of the axial loads by which those on a free group of layers may fail to balance.
UNBALANCED = 1e-8


class Constraint(NamedTuple):
    """One or more rows that a support holds."""

    # c, as (coordinate, row, 1, cases); k₀ and k as a quotient, and g, as (row, 1, cases).
    direction: Matrix
    moderate: Array
    numerator: Array
    denominator: Array
    target: Array
    # 1 for the rows whose forces make up the reaction.
    bears: Array


class Restraints:
    """`springs` and `directions` are (coordinate, column, node, cases); the latter has θ c for each row of μ."""

    def __init__(
        self, segments: Segments, plies: Plies, settlements: Mapping[int, Scalar], is_held: bool = True
    ) -> None:
        self.segments, self.plies, listed = segments, plies, segments.problem.listed_supports
        self.places = segments.supports if is_held else []
        self._moderate = lax.stop_gradient(MODERATE * total(plies.axial) / total(plies.thickness))
        ends = [int(place) for place in self.places] if listed is None else listed.ends
        self.is_clamp = [end is not None and segments.problem.supports[end] == "clamped" for end in ends]
        self.held: list[Stacked] = []
        self.carries: list[Array] = []
        parts = [self._constraint(number, settlements.get(number, 0.0)) for number in range(len(self.places))]
        self.bears = [each.bears[:, 0] for each in parts]
        # r has no stiffness, and with no clamp neither has a movement of the whole beam along x.
        unheld = np.arange(plies.size) >= 3 * plies.count
        unheld[0] = not any(self.is_clamp)
        self.springs = own_axes(np.diag(1.0 * unheld), plies.axial.ndim - 2) * self._moderate * segments.at_node(None)
        self.preload: Scalar = 0.0
        directions, compliances, targets = [], [], []
        for part, place in zip(parts, self.places, strict=True):
            together = part.numerator + part.moderate * part.denominator
            share, node = part.numerator / together, segments.at_node(place)
            spring = part.direction * (share * part.moderate)
            self.springs = self.springs + product(spring, transpose(part.direction)) * node
            self.preload = self.preload + product(spring, part.target[:, None]) * node
            directions.append(transpose(part.direction * share * node))
            compliances.append((part.denominator / together)[:, 0])
            targets.append((share * part.target)[:, 0])
        self.directions = transpose(joined(directions)) if parts else None
        self.compliances, self.targets = (joined(each) if parts else None for each in (compliances, targets))

    def _constraint(self, number: int, settlement: Scalar) -> Constraint:
        segments, plies, listed = self.segments, self.plies, self.segments.problem.listed_supports
        layer = listed.layers[number] if listed and listed.layers else None
        held, one = segments.of_layer(segments.present_at(self.places[number]), layer), jnp.ones_like(self._moderate)
        held = held if self.is_clamp[number] else outermost(held, False)
        stiffness = (
            jnp.inf * one[0]
            if listed is None or listed.stiffness is None
            else listed.stiffness[min(number, len(listed.stiffness) - 1)][None]
        )
        numerator, denominator = Bond(stiffness).finite()
        self.held.append(held)
        self.carries.append(as_number(numerator[0] > 0))
        held = held[:, None]
        if not self.is_clamp[number]:
            direction, active = (
                plies.generalized(0 * held[:, None], 0 * held[:, None], held[:, None]),
                total(held)[None],
            )
            return Constraint(
                direction, self._moderate, numerator * active, denominator + 1 - active, -settlement * one, one
            )
        # Above the first of several plies, a clamp holds the joints' own coordinates, whose stiffnesses may be huge.
        unit, first = identity(plies.count, held.ndim - 1), held * (1 - below(held))
        blocks = [[unit * (block == row) for row in range(3)] for block in range(3)]
        whole = joined([transpose(plies.generalized(*each)) for each in blocks])
        own = identity(plies.size, held.ndim - 1)[: len(whole)]
        bears, active = joined([0 * first, 0 * first, first]), joined([held] * 3)
        return Constraint(
            transpose(jnp.where(joined([first] * 3)[:, None] > 0, whole, own)),
            self._moderate * joined([1 + 0 * held, lax.stop_gradient(plies.thickness[:, 0]) ** 2, 1 + 0 * held]),
            active * jnp.where(bears > 0, numerator / jnp.maximum(total(first), 1), 1.0),
            1 - active + bears * denominator,
            -settlement * bears,
            bears,
        )

    def reactions(self, multipliers: Stacked) -> Stacked:
        rows = jnp.split(multipliers, np.cumsum([len(each) for each in self.bears])[:-1])
        return joined([total(each * bears)[None] for each, bears in zip(rows, self.bears, strict=True)])

    def is_mechanism(self, springs: Springs, axial_loads: Sequence[Array] = ()) -> Mask:
        """Whether a group of joined plies can lift or turn, or is pulled along by forces (ply, 1, place, cases).

        Contact in a crack holds nothing. A free beam must be in one piece.
        """
        segments = self.segments
        exists = self._anywhere(segments.present[:, None])
        together = self._groups(springs.normal)
        if not self.places:
            return (exists[:, None] & exists & ~together).any(axis=(0, 1))

        def holds(number: int, groups: Mask) -> Mask:
            return (groups & (self.held[number] > 0)).any(axis=1)

        low: Scalar = np.inf
        high: Scalar = -np.inf
        for number, place in enumerate(self.places):
            carried, reach = holds(number, together) & (self.carries[number] > 0), float(self.is_clamp[number])
            low, high = (
                jnp.minimum(low, jnp.where(carried, place, np.inf)),
                jnp.maximum(high, jnp.where(carried, place + reach, -np.inf)),
            )
        unheld = exists & ~jnp.asarray(high - low > SAME_PLACE)
        if axial_loads:
            sliding = self._groups(springs.shear)
            net = add_up(each[:, 0].sum(axis=1) for each in axial_loads)
            size = add_up(jnp.abs(each[:, 0]).sum(axis=(0, 1)) for each in axial_loads)
            pulled = jnp.abs(jnp.where(sliding, net, 0.0).sum(axis=1)) > UNBALANCED * size
            for number in np.flatnonzero(self.is_clamp).tolist():
                pulled = pulled & ~holds(number, sliding)
            unheld = unheld | pulled
        return unheld.any(axis=0) | (fold(jnp.minimum, joined([total(each)[None] for each in self.held])) == 0)

    def _anywhere(self, values: Array) -> Mask:
        return ((values[:, 0] > 0) & self.segments.has_length).any(axis=1)

    def _groups(self, springs: Array) -> Mask:
        """Whether two plies are joined, through those between them."""
        group = jnp.cumsum(1 - as_number(self._anywhere(springs)), axis=0)
        return group[:, None] == group
