"""The elements in a row, with a linear spring at each node of each interface."""

from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
from jax import lax

from ....numerics.arrays import contract, given
from ....numerics.axes import AlongPatterns, Array, Mask, PerPattern, Scalar, Stacked
from ....numerics.matrices import identity, inverse, joined, product, transpose
from ....numerics.stations import Station
from .elements import Elements
from .gaps import Gaps

# A clamp is a spring this much stiffer than the element beside it. If that has no length, the softer one
# is used, so that the derivative by its length does not cancel.
CLAMP, CLAMP_AT_AN_EDGE = 1e16, 1e10


class Springs(NamedTuple):
    """Force per length = slope · slip + offset, as (interface, node, segment, cases)."""

    slope: Array
    offset: Array


class Assembly(NamedTuple):
    elements: Elements
    # The length that each node stands for.
    weights: Array
    # At each end of the span, the stiffness that holds Δ, and the value of p if nothing does.
    end_springs: tuple[Array, ...]
    end_moments: tuple[Array, ...]
    gaps: Gaps | None

    def solve(self, springs: Springs | None) -> tuple["Solved", Array]:
        """With the number of the stiffness matrix's eigenvalues that are negative."""
        elements, gaps, size = self.elements, self.gaps, len(self.elements.carry)
        first_column, joints = identity(elements.moved.shape[1], self.weights.ndim)[0], size // 2
        forces = added = None
        if springs is None:
            values, negative = self._sweep(*[jnp.zeros((1,) * (2 + self.weights.ndim))] * 2)
        else:
            slope, offset = springs.slope[:, None], springs.offset[:, None] * first_column
            if gaps is None:
                values, negative = self._sweep(_on_steps(springs.slope)[None], _on_steps(offset))
                forces = _on_steps(slope * values[joints:] + offset)
            else:
                unit, shear = identity(joints, self.weights.ndim), given(elements.shear)[0]
                matrix = transpose(_on_steps(transpose(gaps.lumped(slope, 0.0, unit, 0.0)[0])))
                constant = gaps.lumped(slope, offset, 0 * unit[:, :1], shear)[0]
                values, negative = self._sweep(_on_steps(matrix), _on_steps(constant))
                forces, added = gaps.lumped(slope, offset, values[joints:], shear)
                forces, added = _on_steps(forces), added[None]
        integrals = product(elements.mean, _with_next(values)) + elements.swept
        if forces is not None:
            integrals = integrals - product(elements.sag, _with_next(forces))
        if gaps is not None:
            at_nodes, over_elements = given(elements.shear)
            angle, swept = gaps.angle(values, at_nodes), gaps.angle(integrals, over_elements)
            if added is not None:
                # The second column is a shear force of 1, so its integrals are the elements' lengths.
                angle, swept = angle + added[0], swept + _with_next(added)[0] * over_elements[1] / 2
            values, integrals = joined([values, angle[None]]), joined([integrals, swept[None]])
        return Solved(values, integrals, forces, added, *elements.particular), negative

    def under_nodal_forces(self, forces: Array) -> Array:
        """Δ under these forces alone, with no springs. Both are (unknown, node, segment, cases)."""
        zero = jnp.zeros((len(forces), 1) + (1,) * self.weights.ndim)
        unloaded = self._replace(
            elements=self.elements._replace(moved=zero, loaded=zero),
            weights=jnp.ones_like(self.weights),
            end_moments=tuple(map(jnp.zeros_like, self.end_moments)),
        )
        return unloaded._sweep(zero[:1], forces[:, None])[0][:, 0]

    def _sweep(self, slope: Array, offset: Array) -> tuple[Array, Array]:
        """Carry p = Z Δ + g from the left end to the right, and then Δ back. A slope of one row is a diagonal."""
        (size, columns), (nodes, segments) = self.elements.moved.shape[:2], self.weights.shape[:2]
        unit, first_column = identity(size, self.weights.ndim - 2), identity(columns, self.weights.ndim - 2)[0]
        rows = [*self.elements[:5], slope * self.weights, offset * self.weights]
        cases = jnp.broadcast_shapes(
            *(each.shape[4:] for each in rows), *(each.shape[1:] for each in (*self.end_springs, *self.end_moments))
        )

        def in_order(array: Array) -> Array:
            array = jnp.broadcast_to(array, (*array.shape[:2], nodes, segments, *array.shape[4:]))
            return jnp.moveaxis(array, (3, 2), (0, 1)).reshape(nodes * segments, *array.shape[:2], *array.shape[4:])

        def forward(state: tuple[Array, Array, Array], row: list[Array]) -> tuple[Any, Any]:
            (Z, g, negative), (carry, flexibility, stiffness, moved, loaded, slope, offset) = state, row
            Z, g = Z + (unit * slope if len(slope) == 1 else slope), g + offset
            relief, determinant = inverse(unit + product(flexibility, Z))
            follow, lag = product(relief, carry), product(relief, moved - product(flexibility, g))
            passed = product(transpose(carry), Z)
            after = (stiffness + product(passed, follow), loaded + product(passed, lag) + product(transpose(carry), g))
            return (*after, negative + jnp.where(determinant < 0, 1.0, 0.0)), (follow, lag)

        def backward(after: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
            values = product(row[0], after) + row[1]
            return values, values

        start: Any = unit * self.end_springs[0], self.end_moments[0][:, None] * first_column, jnp.zeros(())
        start = tuple(jnp.broadcast_to(each, each.shape[: 2 * bool(each.ndim)] + cases) for each in start)
        (Z, g, negative), relations = lax.scan(forward, start, [in_order(each) for each in rows])
        relief, determinant = inverse(Z + unit * self.end_springs[1])
        _, values = lax.scan(
            backward, product(relief, self.end_moments[1][:, None] * first_column - g), relations, reverse=True
        )
        values = jnp.moveaxis(values.reshape(segments, nodes, size, columns, *cases), (0, 1), (3, 2))
        return values, negative + jnp.where(determinant < 0, 1.0, 0.0)


def _on_steps(rows: Stacked) -> Array:
    return jnp.concatenate([jnp.zeros_like(rows), rows])


def _with_next(values: Array) -> Array:
    """Each node's value plus the next one's, along the third axis."""
    return values + jnp.concatenate([values[:, :, 1:], values[:, :, -1:]], axis=2)


class Solved(NamedTuple):
    """Arrays of (unknown, column, node, segment, cases)."""

    # Δ, and ∫ Δ dx/L over each element.
    values: Array
    integrals: Array
    # The springs' forces per length on each unknown, and what they add to the γ of gaps.
    forces: Array | None
    added: Array | None
    # Φ and Δ of the segments' own solutions.
    own_integral: Array
    own_value: Array

    def under(self, sizes: Stacked) -> "Solved":
        """With loads of these sizes on the inner supports counted among the loads."""

        def gathered(columns: Array) -> Array:
            columns = transpose(columns)
            loads = columns[0] + contract(sizes[:, None, None, None], columns[2:])
            return transpose(joined([loads[None], columns[1:2]]))

        return cast(Solved, jax.tree.map(gathered, self))


class Totals(NamedTuple):
    """What `Span` needs to find reactions, from ∫ Δ dx/L as (unknown, column, segment, cases)."""

    integrals: Array
    beta: Array
    before: Mask

    @property
    def drifts(self) -> bool:
        return True

    def mean_shear_angle(self) -> tuple[Array, Array]:
        angles = contract(self.beta[:, None], self.integrals.sum(axis=2))
        return angles[0], -angles[1]

    def drift(self, mean_shear: Scalar | None) -> PerPattern:
        return combine(self.integrals, mean_shear).sum(axis=1)

    def amplitudes(self, station: Station, order: int, mean_shear: Scalar | None) -> AlongPatterns:
        """Φ alone, and only at the inner supports."""
        reached = jnp.where(self.before, combine(self.integrals, mean_shear)[:, :, None], 0.0).sum(axis=1)
        return reached - station.x * self.drift(mean_shear)[:, None]


def combine(columns: Array, mean_shear: Scalar | None) -> Array:
    """The loads' column plus the mean shear force's."""
    return columns[:, 0] if mean_shear is None else columns[:, 0] + mean_shear * columns[:, 1]
