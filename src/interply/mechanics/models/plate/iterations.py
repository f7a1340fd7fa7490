"""Conjugate gradients, Newton's method and subspace iteration, on amounts (shape, shape, column, field)."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
from jax import lax

from ...numerics.arrays import divide
from ...numerics.axes import Array, Mask, Matrix
from ...numerics.pruning import with_closure_as_argument
from ...sections.pencil import largest_ratios

Operator = Callable[[Array], Array]
# Errors are relative, in the norm of the energy.
SOLVED, NEWTON_STEP, SETTLED = 1e-8, 1e-3, 1e-6
MOST_GRADIENTS, MOST_NEWTON_STEPS, MOST_SUBSPACES = 2000, 60, 2000


def dot(first: Array, second: Array) -> Array:
    """For each column, as (column, 1)."""
    return (first * second).sum(axis=(0, 1)).sum(axis=1, keepdims=True)


def gram(first: Array, second: Array) -> Matrix:
    return jnp.einsum("ikcf,ikdf->cd", first, second)


def mixed(columns: Array, weights: Matrix) -> Array:
    """A new column for each row of the weights."""
    return jnp.moveaxis(jnp.tensordot(weights, columns, (1, 2)), 0, 2)


class Descent(NamedTuple):
    found: Array
    # Whether it has reached its tolerance; and whether it has met a direction in which the energy falls without end.
    is_solved: Mask
    is_unstable: Mask


def conjugate_gradients(operator: Operator, inverse: Operator, forces: Array, tolerance: float = SOLVED) -> Descent:
    """operator(x) = forces, with an approximate inverse. A column stops where it meets a negative curvature."""
    first = inverse(forces)
    goal = tolerance**2 * dot(forces, first)

    def goes_on(size: Array, unstable: Array) -> Mask:
        return (size > goal) & (unstable == 0)

    def step(state: Any) -> Any:
        count, found, residual, direction, size, unstable = state
        image = operator(direction)
        curvature = dot(direction, image)
        unstable = jnp.where(goes_on(size, unstable) & (curvature <= 0), 1.0, unstable)
        length = divide(size, curvature, goes_on(size, unstable))
        residual = residual - length * image
        corrected = inverse(residual)
        after = dot(residual, corrected)
        return (
            count + 1,
            found + length * direction,
            residual,
            corrected + divide(after, size, size > 0) * direction,
            after,
            unstable,
        )

    start = jnp.zeros(()), 0 * first, forces, first, dot(forces, first), jnp.zeros_like(goal)
    _, found, _, _, size, unstable = lax.while_loop(
        lambda state: (state[0] < MOST_GRADIENTS) & goes_on(*state[4:]).any(), step, start
    )
    # Where the very first direction is unstable, it still leads downhill.
    return Descent(jnp.where(dot(found, found) > 0, found, first), size <= goal, unstable > 0)


def linear_solution(operator: Operator, inverse: Operator, forces: Array) -> Array:
    """With derivatives of any order. It is NaN where it is not found."""

    def solve(own: Operator, right: Array) -> Array:
        descent = conjugate_gradients(own, inverse, right)
        return descent.found * jnp.where(descent.is_solved, 1.0, jnp.nan)

    return cast(Array, lax.custom_linear_solve(operator, forces, solve, symmetric=True))


def equilibrium(energy: Callable[[Array], Array], residual: Operator, inverse: Operator, zero: Array) -> Array:
    """The least energy, by Newton's method from the unloaded state. A step is halved until the energy falls.

    `residual` is the energy's gradient. Derivatives come from the implicit function theorem.
    """

    def step(state: Any) -> Any:
        count, found, _ = state
        forces, tangent = jax.linearize(residual, found)
        direction = -conjugate_gradients(tangent, inverse, forces, NEWTON_STEP).found
        before, slope = energy(found), dot(forces, direction).sum()
        # Near the solution the energy changes by less than its rounding.
        is_near = -slope <= 1e-8 * jnp.abs(before)
        share = lax.while_loop(
            lambda share: ~is_near & (share > 1e-9) & (energy(found + share * direction) > before + share * slope / 4),
            lambda share: share / 2,
            jnp.ones(()),
        )
        return count + 1, found + share * direction, jnp.where(-slope <= SETTLED**2 * jnp.abs(before), 0.0, 1.0)

    def solve(start: Array) -> Array:
        first = jnp.zeros(()), start, jnp.ones(())
        _, found, unsettled = lax.while_loop(lambda state: (state[0] < MOST_NEWTON_STEPS) & (state[2] > 0), step, first)
        return cast(Array, found * jnp.where(unsettled > 0, jnp.nan, 1.0))

    solver, of_solver = with_closure_as_argument(solve, zero)
    return _as_root(solver(lax.stop_gradient(of_solver), zero), residual, inverse)


def _as_root(found: Array, residual: Operator, inverse: Operator) -> Array:
    """The same amounts x, with the derivatives  dx = −(∂r/∂x)⁻¹ dr  of a root of the residual r, to any order.

    `lax.custom_root` does this too, but newer versions of JAX keep it as a primitive that the fast kernels do not know.
    """
    (residual_of, of_residual), (inverse_of, of_inverse) = (
        with_closure_as_argument(each, found) for each in (residual, inverse)
    )

    @jax.custom_jvp
    def root(amounts: Array, _of_residual: list[Array], _of_inverse: list[Array]) -> Array:
        return amounts

    @root.defjvp
    def differentiate(primals: Any, tangents: Any) -> tuple[Array, Array]:
        amounts, inputs = root(*primals), primals[1]
        change = jax.jvp(lambda own: residual_of(own, amounts), (inputs,), (tangents[1],))[1]
        tangent = jax.linearize(partial(residual_of, inputs), amounts)[1]
        return amounts, -linear_solution(tangent, partial(inverse_of, primals[2]), change)

    return root(found, of_residual, lax.stop_gradient(of_inverse))


def dominant_modes(weight: Operator, flexibility: Operator, start: Array, count: int) -> Array:
    """The columns y of the largest ratios  y · weight(y) / y · K y,  in order and with  y · K y = 1.

    `flexibility` is the inverse of K. Tension makes ratios negative, and a shift keeps those from dominating.
    """

    def step(state: Any) -> Any:
        steps, columns, forces, before, shift, _ = state
        forces = weight(columns) + shift * forces
        columns = flexibility(forces)
        ratios, weights = largest_ratios(gram(columns, weight(columns)), gram(columns, forces), start.shape[2])
        change = jnp.abs(ratios / before - 1)[:count].max() + jnp.where(ratios[count - 1] > 0, 0.0, 1.0)
        return (
            steps + 1,
            mixed(columns, weights),
            mixed(forces, weights),
            ratios,
            jnp.maximum(shift, -0.6 * ratios[-1]),
            change,
        )

    first = jnp.zeros(()), start, 0 * start, jnp.ones(start.shape[2]), jnp.zeros(()), jnp.ones(())
    _, columns, *_, change = lax.while_loop(
        lambda state: (state[0] < MOST_SUBSPACES) & (state[5] > SOLVED), step, first
    )
    return cast(Array, columns * jnp.where(change > SETTLED, jnp.nan, 1.0))
