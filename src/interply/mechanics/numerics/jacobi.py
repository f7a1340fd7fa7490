"""Symmetric eigenproblems over a batch, as array arithmetic.

Batched LAPACK calls deadlock when two overlap. Jacobi's method also keeps the relative accuracy of tiny
eigenvalues, which very stiff interfaces have.
"""

from itertools import combinations
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jax import lax

from .arrays import add_up, own_axes, traced_once
from .axes import Array, Matrix, Stacked
from .matrices import WRITTEN_OUT, diagonal, transpose

MOST_SWEEPS = 30
# Convergence is quadratic, so a sweep that starts with off-diagonals this small ends at rounding.
NEARLY_DIAGONAL = 1e-10


@traced_once()
def _rotation(first: Array, second: Array, between: Array) -> tuple[Array, Array, Array, Array]:
    """Cosine, sine and tangent of the smaller rotation that clears an entry, and whether that was still large."""
    half = (second - first) / 2
    root = jnp.abs(half) + jnp.sqrt(half * half + between * between)
    # Entries that are only rounding are left alone, or equal eigenvalues would be mixed for ever.
    squared, scale = between * between, jnp.abs(first * second)
    matters = squared > 1e-32 * scale
    tangent = jnp.where(matters, jnp.where(half < 0, -between, between), 0.0) / jnp.where(matters, root, 1.0)
    cosine = lax.rsqrt(1 + tangent * tangent)
    return cosine, cosine * tangent, tangent, jnp.where(squared > NEARLY_DIAGONAL**2 * scale, 1.0, 0.0)


def _sweep_entries(entries: dict[tuple[int, int], Array], vectors: list[list[Array]]) -> tuple[Any, Any, Array]:
    """The upper triangle, and each vector as a list."""
    entries, vectors, size, unsettled = dict(entries), list(vectors), len(vectors), add_up([])
    for p, q in sorted(combinations(range(size), 2), key=lambda pair: pair[0] ^ pair[1]):
        cosine, sine, tangent, large = _rotation(entries[p, p], entries[q, q], entries[p, q])
        shift, unsettled = tangent * entries[p, q], unsettled + large
        entries[p, p], entries[q, q], entries[p, q] = (
            entries[p, p] - shift,
            entries[q, q] + shift,
            jnp.zeros_like(shift),
        )
        for other in set(range(size)) - {p, q}:
            at_p, at_q = (min(other, p), max(other, p)), (min(other, q), max(other, q))
            entries[at_p], entries[at_q] = (
                cosine * entries[at_p] - sine * entries[at_q],
                sine * entries[at_p] + cosine * entries[at_q],
            )
        pairs = list(zip(vectors[p], vectors[q], strict=True))
        vectors[p], vectors[q] = ([cosine * a - sine * b for a, b in pairs], [sine * a + cosine * b for a, b in pairs])
    return entries, vectors, unsettled


def _sweep_arrays(matrix: Matrix, vectors: Array) -> tuple[Array, Array, Array]:
    """Rounds of a tournament: each turns all rows in disjoint pairs, and then moves them on to new partners."""
    half, rank = len(matrix) // 2, matrix.ndim - 2
    first, second = np.arange(half), np.arange(half, 2 * half)
    order = np.r_[0, half, 1 : half - 1, half + 1 : 2 * half, half - 1]
    partner = np.r_[second, first][order]
    cleared = own_axes(partner[:, None] == order[None], rank)

    def round_(_: Any, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        matrix, vectors, unsettled = state
        cosine, sine, _, large = _rotation(matrix[first, first], matrix[second, second], matrix[first, second])
        own, other = (jnp.concatenate([cosine, cosine])[order, None], jnp.concatenate([-sine, sine])[order, None])

        def turned(rows: Stacked) -> Array:
            return own * rows[order] + other * rows[partner]

        return (
            jnp.where(cleared, 0.0, turned(transpose(turned(matrix)))),
            turned(vectors),
            unsettled + large.sum(axis=0),
        )

    return cast(
        tuple[Array, Array, Array],
        lax.fori_loop(0, 2 * half - 1, round_, (matrix, vectors, jnp.zeros(matrix.shape[2:]))),
    )


@traced_once()
def eigenpairs(matrix: Matrix, basis: Array) -> tuple[Array, Array]:
    """The eigenvalues of a matrix of even size, and rows that combine those of `basis` as its eigenvectors do."""
    size, written_out = len(matrix), len(matrix) <= WRITTEN_OUT
    sweep: Any = _sweep_entries if written_out else _sweep_arrays
    start: Any = matrix, basis
    if written_out:
        start = ({(i, j): matrix[i, j] for i in range(size) for j in range(i, size)}, [list(row) for row in basis])

    def again(state: Any) -> Any:
        *pairs, unsettled = sweep(*state[2:])
        return state[0] + 1, jnp.max(unsettled), *pairs

    end: Any = lax.while_loop(lambda state: (state[0] < MOST_SWEEPS) & (state[1] > 0), again, (0, 1.0, *start))
    entries, vectors = end[2:]
    if written_out:
        return jnp.stack([entries[i, i] for i in range(size)]), jnp.stack([jnp.stack(row) for row in vectors])
    return diagonal(entries), vectors
