"""The elements in a row, with a linear spring at each node of each interface."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from ...numerics.arrays import contract, given
from ...numerics.axes import Array, PerPattern, Scalar, Stacked
from ...numerics.matrices import identity, inverse, product, transpose
from .elements import Elements

# A clamp is a spring this much stiffer than the element beside it. If that has no length, the softer one
# is used, so that the derivative by its length does not cancel.
CLAMP, CLAMP_AT_AN_EDGE = 1e16, 1e10


class Springs(NamedTuple):
    """Force per length = slope · slip + offset, as (interface, node, segment, cases)."""

    slope: Array
    offset: Array


class Chain(NamedTuple):
    elements: Elements
    # The length that each node stands for.
    weights: Array
    # At each end of the span, the stiffness that holds Δ, and the value of p if nothing does.
    holds: tuple[Array, ...]
    end_moments: tuple[Array, ...]
    beta: Array

    def solve(self, springs: Springs | None) -> "Solved":
        """Carry p = Z Δ + g from the left end to the right, and then Δ back."""
        size, (nodes, segments), rank = len(self.beta), self.weights.shape[:2], self.weights.ndim - 2
        unit, first_column = identity(size, rank), identity(2, rank)[0]
        slope = offset = jnp.zeros((size, 1, 1) + (1,) * rank)
        if springs is not None:
            slope, offset = (_on_steps(each) * self.weights for each in springs)
        rows = [*self.elements[:5], slope[None], offset[:, None]]
        cases = jnp.broadcast_shapes(
            *(each.shape[4:] for each in rows), *(each.shape[1:] for each in (*self.holds, *self.end_moments))
        )

        def in_order(array: Array) -> Array:
            array = jnp.broadcast_to(array, (*array.shape[:2], nodes, segments, *array.shape[4:]))
            return jnp.moveaxis(array, (3, 2), (0, 1)).reshape(nodes * segments, *array.shape[:2], *array.shape[4:])

        def forward(state: tuple[Array, Array, Array], row: list[Array]) -> tuple[Any, Any]:
            (Z, g, negative), (carry, flexibility, stiffness, moved, loaded, slope, offset) = state, row
            Z, g = Z + unit * slope, g + offset * first_column
            relief, determinant = inverse(unit + product(flexibility, Z))
            follow, lag = product(relief, carry), product(relief, moved - product(flexibility, g))
            passed = product(transpose(carry), Z)
            after = (stiffness + product(passed, follow), loaded + product(passed, lag) + product(transpose(carry), g))
            return (*after, negative + jnp.where(determinant < 0, 1.0, 0.0)), (follow, lag)

        def backward(after: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
            values = product(row[0], after) + row[1]
            return values, values

        start: Any = unit * self.holds[0], self.end_moments[0][:, None] * first_column, jnp.zeros(())
        start = tuple(jnp.broadcast_to(each, each.shape[: 2 * bool(each.ndim)] + cases) for each in start)
        (Z, g, negative), relations = lax.scan(forward, start, [in_order(each) for each in rows])
        relief, determinant = inverse(Z + unit * self.holds[1])
        _, values = lax.scan(
            backward, product(relief, self.end_moments[1][:, None] * first_column - g), relations, reverse=True
        )
        values = jnp.moveaxis(values.reshape(segments, nodes, size, 2, *cases), (0, 1), (3, 2))
        return Solved(self, springs, values, negative + jnp.where(determinant < 0, 1.0, 0.0))


def _on_steps(rows: Stacked) -> Array:
    return jnp.concatenate([jnp.zeros_like(rows), rows])


def _with_next(values: Array) -> Array:
    """Each node's value plus the next one's, along the third axis."""
    return values + jnp.concatenate([values[:, :, 1:], values[:, :, -1:]], axis=2)


class Solved(NamedTuple):
    """Δ at the nodes as (unknown, column, node, segment, cases). It answers what `Span` asks to find reactions."""

    chain: Chain
    springs: Springs | None
    values: Array
    # How many of the stiffness matrix's eigenvalues are negative.
    negative: Array

    @property
    def drifts(self) -> bool:
        return True

    def forces(self) -> Array:
        """The springs' forces per length on each unknown."""
        slope, offset = given(self.springs)
        first_column = identity(2, self.values.ndim - 2)[0]
        return _on_steps(slope[:, None] * self.values[len(slope) :] + offset[:, None] * first_column)

    def integrals(self) -> Array:
        """∫ Δ dx/L over each element."""
        elements = self.chain.elements
        integrals = product(elements.mean, _with_next(self.values)) + elements.swept
        return integrals if self.springs is None else integrals - product(elements.sag, _with_next(self.forces()))

    def means(self) -> Array:
        return self.integrals().sum(axis=(2, 3))

    def mean_shear_angle(self) -> tuple[Array, Array]:
        angles = contract(self.chain.beta[:, None], self.means())
        return angles[0], -angles[1]

    def drift(self, mean_shear: Scalar | None) -> PerPattern:
        return combine(self.means(), mean_shear)


def combine(columns: Array, mean_shear: Scalar | None) -> Array:
    """The loads' column plus the mean shear force's."""
    return columns[:, 0] if mean_shear is None else columns[:, 0] + mean_shear * columns[:, 1]
