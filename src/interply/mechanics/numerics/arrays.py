"""Array helpers that keep the case axes last and the compiled program's size independent of the layers."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from .axes import Array, Mask, Scalar, Stacked
from .trees import flatten

Carry = TypeVar("Carry")
Row = TypeVar("Row")
Kept = TypeVar("Kept")

# Up to this many rows, a fold is written out.
UNROLLED = 8
_REDUCTIONS: dict[object, Callable[..., Array]] = {jnp.add: jnp.sum, jnp.maximum: jnp.max, jnp.minimum: jnp.min}
Function = TypeVar("Function", bound=Callable[..., object])


def traced_once(*static: str) -> Callable[[Function], Function]:
    """Trace and differentiate a function once for each shape of its arguments, however often it is called.

    Most of the wait for a first answer is tracing, at a tenth of a millisecond for each operation.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, jax.jit(function, static_argnames=static))

    return decorate


@traced_once()
def divide(numerator: Scalar, denominator: Scalar, usable: Mask) -> Array:
    """The quotient where usable, else 0. The unused operands are replaced too, or derivatives are NaN."""
    return jnp.where(usable, numerator, 0.0) / jnp.where(usable, denominator, 1.0)


def zero_valued(value: Scalar) -> Array:
    """Zero, with the derivatives of value."""
    return jnp.subtract(value, lax.stop_gradient(value))


@traced_once()
def larger(first: Array, second: Scalar) -> Array:
    """The maximum, with the mean of the two derivatives at a tie.

    jnp.maximum finds its derivative by comparing each operand with the result. XLA may compute an operand
    twice with different rounding, and then neither matches, and the derivative is 0.
    """
    tie = jnp.abs(first - second) <= 1e-13 * jnp.abs(first)
    weight = jnp.where(tie, 0.5, jnp.where(first > second, 1.0, 0.0))
    return weight * first + (1 - weight) * second


@traced_once()
def root(square: Array) -> Array:
    """The square root, with a derivative of 0 at 0."""
    return jnp.where(square == 0, 0.0, jnp.sqrt(jnp.where(square == 0, 1.0, square)))


def lifted(rows: Stacked, like: Array) -> Array:
    """With axes of length 1 after the first, until it has as many as another array."""
    return jnp.expand_dims(rows, range(1, 1 + like.ndim - rows.ndim))


def spread(rows: Stacked, count: int) -> Stacked:
    """Repeat a row that all layers share."""
    return jnp.broadcast_to(rows, (count, *rows.shape[1:]))


@traced_once("combine")
def fold(combine: Callable[[Array, Array], Array], rows: Stacked) -> Array:
    """Reduce the first axis, which must not be empty."""
    if combine in _REDUCTIONS:
        return _REDUCTIONS[combine](rows, axis=0)
    if len(rows) > UNROLLED:
        return lax.scan(lambda carry, row: (combine(carry, row), None), rows[0], rows[1:])[0]
    result = rows[0]
    for index in range(1, len(rows)):
        result = combine(result, rows[index])
    return result


def add_up(terms: Iterable[Scalar]) -> Array:
    """The sum of any number of arrays. That of none is a plain 0, which costs no arithmetic."""
    return cast(Array, sum(terms))


def given(value: Kept | None) -> Kept:
    """An optional input that the problem is known to have, since a load or a result needs it."""
    assert value is not None
    return value


def total(rows: Stacked) -> Array:
    """Sum over the first axis."""
    return rows.sum(axis=0)


@traced_once()
def contract(left: Array, right: Array) -> Array:
    """Sum of left[i] * right[i]. The compiler forms no array of all the products."""
    rank = max(left.ndim, right.ndim)
    left, right = (jnp.expand_dims(each, range(1, 1 + rank - each.ndim)) for each in (left, right))
    return (left * right).sum(axis=0)


def own_axes(values: Array | np.ndarray, rank: int) -> Array:
    """Give a constant array `rank` case axes of length 1."""
    return cast(Array, values.reshape(values.shape + (1,) * rank))


@traced_once()
def in_order(rows: Stacked) -> tuple[Stacked, Stacked]:
    """The rows sorted in each case, and each row's rank. Ties stay as listed, so that each keeps its own derivative."""
    order = own_axes(np.arange(len(rows)), rows.ndim - 1)
    before = (rows[:, None] < rows) | ((rows[:, None] == rows) & (order[:, None] < order))
    ranks = total(jnp.where(before, 1.0, 0.0))
    return total(jnp.where(ranks[:, None] == order, rows[:, None], 0.0)), ranks


@traced_once()
def sum_below(rows: Stacked) -> Stacked:
    """For each row, the sum of the rows before it. XLA's cumsum is several times slower on a CPU."""
    return lax.scan(lambda sum_, row: (sum_ + row, sum_), jnp.zeros(rows.shape[1:]), rows)[1]


def scan_rows(
    step: Callable[[Carry, Row], tuple[Carry, Kept]], start: Carry, rows: Row, count: int, reverse: bool = False
) -> tuple[Carry, Kept]:
    """lax.scan in which a single row serves every step, and each carry takes only the case axes it needs."""
    leaves, structure = flatten(rows)
    varying = [None if len(leaf) == 1 else leaf for leaf in leaves]

    @jax.jit
    def body(carry: Any, current: list[Array]) -> Any:
        row = [leaf[0] if now is None else now for leaf, now in zip(leaves, current, strict=True)]
        after, output = step(carry, structure.unflatten(row))
        return jax.tree.map(lambda old, new: jnp.broadcast_arrays(old, new)[1], carry, after), output

    first = [None if leaf is None else jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype) for leaf in varying]
    shapes = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(jnp.shape(leaf), jnp.float64), start)
    while True:
        grown = body.eval_shape(shapes, first)[0]
        if all(a.shape == b.shape for a, b in zip(jax.tree.leaves(grown), jax.tree.leaves(shapes), strict=True)):
            break
        shapes = grown
    start = jax.tree.map(lambda leaf, like: jnp.full(like.shape, leaf, jnp.float64), start, shapes)
    return lax.scan(body, start, varying, length=count, reverse=reverse)


@jax.custom_jvp
def first_derivative_only(value: Array) -> Array:
    """The value, for a formula whose second derivative by it would be wrong. That derivative is NaN."""
    return value


@jax.custom_jvp
def _one(value: Array) -> Array:
    return jnp.ones_like(value)


first_derivative_only.defjvps(lambda change, _, value: change * _one(value))
_one.defjvps(lambda change, _, value: change * jnp.nan)
