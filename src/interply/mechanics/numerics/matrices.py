"""Small dense matrices, one for each case. Batched LAPACK is slow at this size, and deadlocks when two calls overlap.

A `Matrix` is one array. A `SmallMatrix` holds its entries apart, so that each has only the axes that it varies along.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from .arrays import UNROLLED, contract, own_axes, traced_once
from .axes import Array, Matrix, Scalar
from .trees import pytree

# Up to this size an elimination is written out step by step, which runs as one loop over the cases.
WRITTEN_OUT = 6
State = TypeVar("State")


@traced_once()
def product(left: Array, right: Array) -> Matrix:
    """Matrix product over the first two axes."""
    if len(right) > UNROLLED:
        return jnp.einsum("ik...,kj...->ij...", left, right)
    return contract(transpose(left)[:, :, None], right[:, None])


def transpose(matrix: Matrix) -> Matrix:
    return jnp.swapaxes(matrix, 0, 1)


def identity(size: int, rank: int) -> Matrix:
    return own_axes(np.eye(size), rank)


def diagonal(matrix: Matrix) -> Array:
    if len(matrix) <= WRITTEN_OUT:
        return jnp.stack([matrix[index, index] for index in range(len(matrix))])
    return matrix[np.arange(len(matrix)), np.arange(len(matrix))]


@traced_once()
def whitening(matrix: Matrix) -> Matrix:
    """W with W M Wᵀ = I, the inverse of Cholesky's factor."""
    size, rank = len(matrix), matrix.ndim - 2
    rows = own_axes(np.arange(size), 1 + rank)

    def eliminate(pivot: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        left, right = state
        factors = jnp.where(rows > pivot, left[pivot][:, None] / left[pivot, pivot], 0.0)
        return left - factors * left[pivot], right - factors * right[pivot]

    state = matrix, jnp.broadcast_to(identity(size, rank), matrix.shape)
    state = _repeat(size - 1, eliminate, state, size <= WRITTEN_OUT)
    return state[1] * lax.rsqrt(diagonal(state[0]))[:, None]


@traced_once()
def inverse(matrix: Matrix) -> tuple[Array, Array]:
    """The inverse and the determinant's sign, by elimination without pivoting."""
    size, rank = len(matrix), matrix.ndim - 2
    if size == 2:
        small = SmallMatrix([list(row) for row in matrix])
        return jnp.stack([jnp.stack(list(row)) for row in small.inverse().rows]), jnp.sign(small.determinant)
    rows = own_axes(np.arange(size), 1 + rank)

    def eliminate(pivot: int, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        left, right, sign = state
        column, scale = left[:, pivot][:, None], 1 / left[pivot, pivot]
        left, right = (
            jnp.where(rows == pivot, each[pivot] * scale, each - column * (each[pivot] * scale))
            for each in (left, right)
        )
        return left, right, sign * jnp.sign(scale)

    start = matrix, jnp.broadcast_to(identity(size, rank), matrix.shape), jnp.ones(matrix.shape[2:])
    return _repeat(size, eliminate, start, size <= WRITTEN_OUT)[1:]


@jax.custom_jvp
@traced_once()
def inverse_and_inertia(matrix: Matrix) -> tuple[Matrix, Array]:
    """The inverse by Gauss and Jordan, in place and without pivoting, and how many of the pivots are negative."""
    rows = own_axes(np.arange(len(matrix)), matrix.ndim - 2)

    def eliminate(pivot: int, state: tuple[Matrix, Array]) -> tuple[Matrix, Array]:
        (entries, negative), is_pivot = state, rows == pivot
        row, column = (lax.dynamic_index_in_dim(entries, pivot, axis, keepdims=False) for axis in range(2))
        scale = 1 / lax.dynamic_index_in_dim(row, pivot, keepdims=False)
        others = jnp.where(is_pivot[:, None] | is_pivot, 0.0, entries)
        outer = jnp.where(is_pivot, -1.0, column)[:, None] * (jnp.where(is_pivot, 1.0, row) * scale)
        return others - outer, negative + jnp.where(scale < 0, 1.0, 0.0)

    return _repeat(len(matrix), eliminate, (matrix, jnp.zeros(matrix.shape[2:])), False)


@inverse_and_inertia.defjvp
def _inverse_jvp(primals: tuple[Matrix], tangents: tuple[Matrix]) -> tuple[tuple[Matrix, Array], tuple[Matrix, Array]]:
    found, negative = inverse_and_inertia(*primals)
    return (found, negative), (-product(found, product(tangents[0], found)), jnp.zeros_like(negative))


@traced_once()
def solution(matrix: Matrix, right: Array) -> tuple[Array, Array]:
    """x in  matrix · x = right, by elimination without pivoting, and how many of the pivots are positive."""
    size = len(matrix)
    rows = own_axes(np.arange(size), matrix.ndim - 1)
    cases = jnp.broadcast_shapes(matrix.shape[2:], right.shape[1:])
    parts = [jnp.broadcast_to(each, each.shape[:2] + cases) for each in (matrix, right[:, None])]

    def eliminate(pivot: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        both, positive = state
        row = both[pivot] / both[pivot, pivot]
        reduced = jnp.where(rows == pivot, row, both - both[:, pivot][:, None] * row)
        return reduced, positive + jnp.where(both[pivot, pivot] > 0, 1.0, 0.0)

    both, positive = _repeat(size, eliminate, (jnp.concatenate(parts, axis=1), jnp.zeros(cases)), False)
    return both[:, -1], positive


def positive_pivots(matrix: Matrix) -> Array:
    """How many eigenvalues of a symmetric matrix are positive, by Sylvester's law."""
    if len(matrix) > WRITTEN_OUT:
        return cast(Array, solution(matrix, matrix[0])[1])
    count = jnp.where(matrix[0, 0] > 0, 1.0, 0.0)
    while len(matrix) > 1:
        matrix = matrix[1:, 1:] - matrix[1:, :1] * (matrix[:1, 1:] / matrix[0, 0])
        count = count + jnp.where(matrix[0, 0] > 0, 1.0, 0.0)
    return count


def joined(parts: Sequence[Array]) -> Array:
    """Along the first axis, with the others broadcast."""
    rest = jnp.broadcast_shapes(*(each.shape[1:] for each in parts))
    return jnp.concatenate([jnp.broadcast_to(each, (len(each), *rest)) for each in parts])


def _repeat(count: int, step: Callable[[int, State], State], state: State, written_out: bool) -> State:
    if not written_out:
        return cast(State, lax.fori_loop(0, count, step, state))
    for index in range(count):
        state = step(index, state)
    return state


def _is(entry: Scalar, number: int) -> bool:
    return isinstance(entry, int) and entry == number


def _times(first: Scalar, second: Scalar) -> Scalar:
    if _is(first, 0) or _is(second, 0):
        return 0
    return second if _is(first, 1) else first if _is(second, 1) else first * second


def _sum(*terms: Scalar) -> Scalar:
    kept = [term for term in terms if not _is(term, 0)]
    return sum(kept[1:], kept[0]) if kept else 0


@pytree
class SmallMatrix:
    """The integers 0 and 1 as entries cost no arithmetic."""

    rows: Sequence[Sequence[Scalar]]

    @classmethod
    def diagonal(cls, *entries: Scalar) -> "SmallMatrix":
        return cls([[entry if i == j else 0 for j in range(len(entries))] for i, entry in enumerate(entries)])

    @classmethod
    def column(cls, *entries: Scalar) -> "SmallMatrix":
        return cls([[entry] for entry in entries])

    def __getitem__(self, index: tuple[int, int]) -> Array:
        return cast(Array, self.rows[index[0]][index[1]])

    def __add__(self, other: "SmallMatrix") -> "SmallMatrix":
        return SmallMatrix([list(map(_sum, mine, theirs)) for mine, theirs in zip(self.rows, other.rows, strict=True)])

    def __neg__(self) -> "SmallMatrix":
        return SmallMatrix([[-entry for entry in row] for row in self.rows])

    def __sub__(self, other: "SmallMatrix") -> "SmallMatrix":
        return self + -other

    def __mul__(self, factor: Scalar) -> "SmallMatrix":
        return SmallMatrix([[_times(entry, factor) for entry in row] for row in self.rows])

    def __matmul__(self, other: "SmallMatrix") -> "SmallMatrix":
        return SmallMatrix([[_sum(*map(_times, row, column)) for column in other.T.rows] for row in self.rows])

    @property
    def T(self) -> "SmallMatrix":
        return SmallMatrix([list(column) for column in zip(*self.rows, strict=True)])

    @property
    def determinant(self) -> Scalar:
        return (SmallMatrix(self.rows[:1]) @ SmallMatrix([row[:1] for row in self._adjugate().rows]))[0, 0]

    def inverse(self) -> "SmallMatrix":
        """Of a matrix of up to three rows."""
        return self._adjugate() * (1 / self.determinant)

    def _adjugate(self) -> "SmallMatrix":
        if len(rows := self.rows) < 3:
            return SmallMatrix([[1]] if len(rows) == 1 else [[rows[1][1], -rows[0][1]], [-rows[1][0], rows[0][0]]])
        pairs = [((each + 1) % 3, (each + 2) % 3) for each in range(3)]
        return SmallMatrix(
            [
                [_sum(_times(rows[i][k], rows[j][m]), -_times(rows[i][m], rows[j][k])) for i, j in pairs]
                for k, m in pairs
            ]
        )

    def picked(self, rows: Sequence[int], columns: Sequence[int]) -> "SmallMatrix":
        return SmallMatrix([[self.rows[row][column] for column in columns] for row in rows])

    def unit(self) -> "SmallMatrix":
        """The identity with as many rows."""
        return SmallMatrix.diagonal(*[1] * len(self.rows))
