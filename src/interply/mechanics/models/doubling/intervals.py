"""A linear Hamiltonian system with constant coefficients, solved by doubling a very short interval.

With  q′ = A q + D p + g  and  p′ = C q − Aᵀ p − f,  an interval from a to b obeys

    q_b = F q_a + G p_b + (displacement)        p_a = Fᵀ p_b − Q q_a + (force)

G is the flexibility of the interval as a cantilever, and Q its stiffness at a when b is free. All three stay bounded
however fast a solution decays, and no roots are needed, so repeated ones do no harm (Zhong, "On precise integration
method", 2004). Matrices are (row, column, segment, cases).
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.arrays import traced_once
from ...numerics.axes import Array, Matrix, PerCase
from ...numerics.matrices import identity, inverse_and_inertia, joined, product, transpose
from ...numerics.trees import pytree, static

# The shortest interval is 1.5e-8 of its segment. The error of the midpoint rule on it, the square of that, is rounding.
DOUBLINGS = 26


@pytree
class Shapes:
    """The forcing is a sum of these functions of x, a fraction of the span: 1, perhaps x, and sines with cosines."""

    has_ramp: bool = static(False)
    wavenumbers: tuple[PerCase, ...] = ()

    def at(self, x: Array) -> Matrix:
        waves = [wave(each * x) for each in self.wavenumbers for wave in (jnp.sin, jnp.cos)]
        return joined([each[None] for each in (jnp.ones_like(x), *[x] * self.has_ramp, *waves)])

    def shifted(self, amounts: Matrix, step: Array) -> Matrix:
        """From the amounts of each shape in a function of x, those in the same function of x + step."""
        if amounts.shape[1] == 1:
            return amounts
        columns = list(transpose(amounts))
        columns[0] = columns[0] + step * columns[1] if self.has_ramp else columns[0]
        for number, wavenumber in enumerate(self.wavenumbers):
            at, cos, sin = 1 + self.has_ramp + 2 * number, jnp.cos(wavenumber * step), jnp.sin(wavenumber * step)
            columns[at : at + 2] = columns[at] * cos - columns[at + 1] * sin, columns[at] * sin + columns[at + 1] * cos
        return jnp.stack(jnp.broadcast_arrays(*columns), axis=1)


class Interval(NamedTuple):
    # F − I, which keeps the digits of a short interval.
    growth: Matrix
    flexibility: Matrix
    stiffness: Matrix
    # With a column for each of the `Shapes`, taken at a.
    displacement: Matrix
    force: Matrix
    # How many eigenvalues of the cantilever are negative.
    unstable: Array

    def advance(self, q: Matrix, p: Matrix, shapes: Matrix) -> Matrix:
        """q_b − q_a, from q_a and p_b."""
        return product(self.growth, q) + product(self.flexibility, p) + product(self.displacement, shapes)

    def retreat(self, q: Matrix, p: Matrix, shapes: Matrix) -> Matrix:
        """p_a − p_b, from the same."""
        return product(transpose(self.growth), p) - product(self.stiffness, q) + product(self.force, shapes)


class Halving(NamedTuple):
    """The state at the middle of an interval."""

    # Its `advance` is q_m − q_a, from the whole interval's q_a and p_b; its `retreat` is p_m − p_b, from q_m and p_b.
    to_middle: Interval
    from_end: Interval

    @traced_once()
    def middle(self, q: Matrix, p: Matrix, shapes: Matrix) -> tuple[Matrix, Matrix]:
        q = q + self.to_middle.advance(q, p, shapes)
        return q, p + self.from_end.retreat(q, p, shapes)


class Ladder(NamedTuple):
    whole: Interval
    # With a first axis of depth: the interval that is 2⁻¹, 2⁻², … of the segment, and how one twice as long is halved.
    halves: Interval
    # The `growth`, `flexibility` and `displacement` of `Halving.to_middle`, and the `force` of `from_end`.
    middles: tuple[Matrix, Matrix, Matrix, Matrix]

    def halving(self, depth: Array | int) -> Halving:
        half, (growth, flexibility, displacement, force) = jax.tree.map(
            lambda rows: lax.dynamic_index_in_dim(rows, depth, keepdims=False), (self.halves, self.middles)
        )
        return Halving(
            half._replace(growth=growth, flexibility=flexibility, displacement=displacement), half._replace(force=force)
        )


def _shortest(system: Matrix, forcing: Matrix, length: Array) -> Interval:
    """By the implicit midpoint rule. Its decaying solutions have the right shape even where they decay within a step.

    A² is 0 but for terms that are negligible here, so (I − hA)⁻¹ is W = I + hA.
    """
    size, half = len(system) // 2, length / 2
    hA, hD, hC = half * system[:size, :size], half * system[:size, size:], half * system[size:, :size]
    g, f = half * forcing[:size], -half * forcing[size:]
    W = identity(size, hA.ndim - 2) + hA
    M = inverse_and_inertia(inverse_and_inertia(product(product(W, hD), transpose(W)))[0] + hC)[0]
    CW, moved = product(hC, W), product(W, g)
    to_middle = hA - product(M, CW)
    displacement = 2 * (moved + product(M, f - product(hC, moved)))
    force = product(transpose(W), 2 * f - product(hC, displacement))
    stiffness = 2 * (transpose(CW) + product(transpose(CW), to_middle))
    return Interval(2 * to_middle, 2 * M, stiffness, displacement, force, jnp.zeros(hA.shape[2:]))


def _doubled(half: Interval, shapes: Shapes, step: Array) -> tuple[Interval, tuple[Matrix, Matrix, Matrix, Matrix]]:
    """Two equal intervals joined, with  M = (G⁻¹ + Q)⁻¹  the flexibility at the joint.

    Wittrick and Williams' count of negative eigenvalues follows from the pivots.
    """
    growth, G, Q, displacement, force, unstable = half
    F = identity(len(G), G.ndim - 2) + growth
    held, own = inverse_and_inertia(G)
    M, together = inverse_and_inertia(held + Q)
    QF, MF = product(Q, F), product(M, transpose(F))
    to_middle, later_force = growth - product(M, QF), shapes.shifted(force, step)
    moved = displacement + product(M, later_force - product(Q, displacement))
    whole = Interval(
        growth + product(F, to_middle),
        G + product(F, MF),
        Q + transpose(QF) + product(transpose(QF), to_middle),
        product(F, moved) + shapes.shifted(displacement, step),
        product(transpose(F), later_force - product(Q, moved)) + force,
        2 * unstable + together - own,
    )
    return whole, (to_middle, MF, moved, later_force)


@traced_once()
def ladder(system: Matrix, forcing: Matrix, shapes: Shapes, shares: Array, span: PerCase) -> Ladder:
    """For segments that are those shares of the span. `forcing` has a column of (g, −f) for each shape."""
    step = shares * 2.0**-DOUBLINGS
    cases = jnp.broadcast_shapes(system.shape[2:], step.shape, span.shape)
    loaded = jnp.broadcast_shapes(cases, forcing.shape[2:], *(each.shape for each in shapes.wavenumbers))
    system, forcing = (
        jnp.broadcast_to(system, system.shape[:2] + cases),
        jnp.broadcast_to(forcing, forcing.shape[:2] + loaded),
    )

    def double(half: Interval, share: Array) -> Any:
        whole, middle = _doubled(half, shapes, shares * share)
        return whole, (half, middle)

    first = _shortest(system, shapes.shifted(forcing, step / 2), step * span)
    whole, kept = lax.scan(double, first, jnp.asarray(0.5 ** (1.0 + np.arange(DOUBLINGS))), reverse=True)
    return Ladder(whole, *kept)
