"""For each number of half waves, the lowest frequency of the stack, with all of its inertia.

The determinant D of the whole stack has only real roots in ω². From below the first, Newton's method then rises to it
without ever passing it.
"""

from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.problem import Structure
from ...numerics.axes import Array, Stacked
from .harmonics import Harmonics

# The last step, which gives the derivatives, squares this error.
SETTLED, MOST_STEPS = 1e-7, 400


def exact_frequencies(structure: Structure, wavenumbers: Stacked) -> Stacked:
    """Solves D(ω²) = 0 at each wavenumber p by the steps  ω² ← ω² − 1/(d ln|D|/dω²),  starting from 0.

    One more Newton step, on the top face's stiffness, carries the derivatives.
    """
    cases = jnp.broadcast_shapes(*(leaf.shape[leaf.ndim - structure.rank :] for leaf in jax.tree.leaves(structure)))
    start, (fixed, waves) = jnp.zeros((len(wavenumbers), *cases)), lax.stop_gradient((structure, wavenumbers))

    def rise(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        count, squared, last = state
        slope = jax.jvp(lambda at: Harmonics(fixed, waves, squared=at).logarithm, (squared,), (1 + start,))[1]
        # A step stops just short, so that D is never 0.
        step = jnp.where(last > SETTLED * squared, (SETTLED / 10 - 1) / slope, 0.0)
        return count + 1, squared + step, step

    def unsettled(state: tuple[Array, ...]) -> Array:
        return state[2] > SETTLED * state[1]

    end = lax.while_loop(
        lambda state: (state[0] < MOST_STEPS) & unsettled(state).any(), rise, (jnp.zeros(()), start, 1 + start)
    )
    squared = lax.stop_gradient(end[1])
    slope = jax.jvp(lambda at: Harmonics(fixed, waves, squared=at).on_top, (squared,), (1 + start,))[1]
    squared = squared - Harmonics(structure, wavenumbers, squared=squared).on_top / slope
    return cast(Stacked, jnp.sqrt(squared) * jnp.where(unsettled(end), jnp.nan, 1 / (2 * np.pi)))
