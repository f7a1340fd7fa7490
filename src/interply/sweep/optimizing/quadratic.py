"""The model problem of one step of a search, for many searches at once.

    minimize  t + PENALTY s + ½ dᵀ H d   over d, t and s ≥ 0,   with  low ≤ d ≤ high,
    v_i + g_i · d ≤ t  for each row i of the objective,   v_i + g_i · d ≤ s  for each row of the conditions.

It has a solution even where the conditions contradict each other. This is Fletcher's ℓ∞ form, solved by Mehrotra's
interior-point method.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...mechanics.numerics.axes import Array
from ...mechanics.numerics.matrices import diagonal, identity, whitening
from ..calls import call_on_rows
from ..kernel import Key

PENALTY = 1e3
# The mean product of slacks and multipliers at which a solution is accepted.
GAP, MOST_ITERATIONS = 1e-12, 40
# Far below any row that counts.
SLACK_ROW = -50.0
_CHANGE, _MULTIPLIERS = Key("change"), Key("multipliers")


class Step(NamedTuple):
    change: np.ndarray
    # Of the rows. Those of the objective add up to 1.
    multipliers: np.ndarray


class _Iterate(NamedTuple):
    # y, t and s, where d runs from low to high as y runs from −1 to 1.
    point: Array
    # Of the rows, of y ≤ 1, of −y ≤ 1 and of −s ≤ 0.
    slacks: Array
    multipliers: Array


def solve_step(
    curvature: np.ndarray,
    values: np.ndarray,
    slopes: np.ndarray,
    is_goal: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> Step:
    """H is (n, n, search), the slopes are (row, n, search), and `is_goal` marks the rows of the objective."""
    # Few sizes, since each is compiled.
    spare = -len(values) % max(4, 1 << max(0, len(values).bit_length() - 2))

    def padded(rows: np.ndarray, filling: float) -> np.ndarray:
        return np.concatenate([rows, np.full((spare, *rows.shape[1:]), filling)]) if spare else rows

    arrays = [curvature, padded(values, SLACK_ROW), padded(slopes, 0.0), padded(is_goal * 1.0, 0.0), low, high]
    found = call_on_rows(_solve, arrays)
    return Step(np.clip(np.nan_to_num(found[_CHANGE]), low, high), np.array(found[_MULTIPLIERS][: len(values)]))


def _solve(curvature: Array, values: Array, slopes: Array, is_goal: Array, low: Array, high: Array) -> dict[Key, Array]:
    size, count = len(low), len(values)
    middle, half = (high + low) / 2, (high - low) / 2
    ones, zeros = jnp.ones_like(low[:1]), jnp.zeros_like(low[:1])
    # In the form: minimize cost · z + ½ zᵀ Q z, with A z ≤ b. The rows of A for the bounds are not written out.
    rows = jnp.concatenate([slopes * half, -is_goal[:, None], is_goal[:, None] - 1], axis=1)
    centred = values + (slopes * middle).sum(1)
    cost = jnp.concatenate([(curvature * middle).sum(1) * half, ones, PENALTY * ones])
    quadratic = jnp.pad(curvature * half * half[:, None], ((0, 2), (0, 2), (0, 0)))

    def times(point: Array) -> Array:
        return jnp.concatenate([(rows * point).sum(1), point[:size], -point[:size], -point[-1:]])

    def onto_bounds(each: Array, sign: float) -> Array:
        upper, lower = each[count : count + size], each[count + size : -1]
        return jnp.concatenate([upper + sign * lower, zeros, sign * each[-1:]])

    def transposed_times(each: Array) -> Array:
        return (rows * each[:count, None]).sum(0) + onto_bounds(each, -1.0)

    def newton_solver(weights: Array) -> Callable[[Array], Array]:
        matrix = quadratic + ((rows * weights[:count, None])[:, :, None] * rows[:, None]).sum(0)
        # The weights span twenty decades, and the last digits of the diagonal keep the matrix definite.
        factor = whitening(matrix + identity(size + 2, 1) * (onto_bounds(weights, 1.0) + 1e-15 * diagonal(matrix)))
        return lambda right: (factor * (factor * right).sum(1)[:, None]).sum(0)

    def advance(state: tuple[Array, _Iterate]) -> tuple[Array, _Iterate]:
        number, (point, slacks, multipliers) = state
        gap, inverse = (slacks * multipliers).mean(0), 1 / slacks
        solve, gradient = newton_solver(multipliers * inverse), cost + (quadratic * point).sum(1)

        def direction(aim: Array) -> tuple[_Iterate, Array]:
            """Towards slacks × multipliers = aim, and the longest step that keeps both positive."""
            change = solve(-gradient - transposed_times(aim * inverse))
            of_slacks = -times(change)
            of_multipliers = (aim - multipliers * of_slacks) * inverse - multipliers
            steepest = jnp.maximum(-of_slacks * inverse, -of_multipliers / multipliers).max(0)
            return _Iterate(change, of_slacks, of_multipliers), 1 / jnp.maximum(steepest, 0.995)

        guess, length = direction(jnp.zeros_like(slacks))
        length = jnp.minimum(length, 1.0)
        reached = ((slacks + length * guess.slacks) * (multipliers + length * guess.multipliers)).mean(0)
        # The second-order term misleads after a short step, and can then make the method cycle.
        step, length = direction(gap * (reached / gap) ** 3 - length * guess.slacks * guess.multipliers)
        goes_on = (gap > GAP) & jnp.isfinite(step.point.sum(0))
        moved = (jnp.where(goes_on, old + 0.995 * length * new, old) for old, new in zip(state[1], step, strict=True))
        return number + 1, _Iterate(*moved)

    def is_open(state: tuple[Array, _Iterate]) -> Array:
        number, (_, slacks, multipliers) = state
        return (number < MOST_ITERATIONS) & ((slacks * multipliers).mean(0).max() > GAP)

    top_goal = jnp.where(is_goal > 0, centred, -jnp.inf).max(0, keepdims=True)
    top_condition = jnp.where(is_goal > 0, 0.0, centred).max(0, keepdims=True)
    start = jnp.concatenate([0 * low, top_goal + 1, top_condition + 1])
    slacks = jnp.concatenate([-centred, ones + 0 * low, ones + 0 * low, zeros]) - times(start)
    multipliers = jnp.concatenate([10 / slacks[:-1], PENALTY * ones])
    _, found = lax.while_loop(is_open, advance, (jnp.zeros(()), _Iterate(start, slacks, multipliers)))
    return {_CHANGE: middle + half * found.point[:size], _MULTIPLIERS: found.multipliers[:count]}
