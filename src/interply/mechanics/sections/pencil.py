"""Patterns of the pair of matrices (e, k), with derivatives that hold where eigenvalues repeat.

Eigenvectors have no derivative within a cluster of equal eigenvalues, but the response does. So the patterns
are turned only to keep clusters apart. Within a cluster a change leaves a coupling C, zero in value, and
the response F(ν + C) is expanded in it, which is what divided differences of F come to.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..numerics.arrays import add_up, contract, divide, fold, own_axes, total
from ..numerics.axes import AlongPatterns, Array, Matrix, Stacked
from ..numerics.jacobi import eigenpairs
from ..numerics.matrices import diagonal, identity, product, transpose, whitening
from .section import UnitResponses

# Eigenvalues closer than this, relatively, form a cluster. Treating them as one errs by its square, and
# keeping others apart by rounding over it.
CLUSTER = 1e-7


class Pencil(NamedTuple):
    """V (e + k) Vᵀ = I and V e Vᵀ = diag(e) + coupling, with one pattern in each row of V."""

    vectors: Array
    e: Array
    k: Array
    coupling: Array


def _project(vectors: Array, matrix: Matrix) -> Matrix:
    return product(product(vectors, matrix), transpose(vectors))


@jax.custom_jvp
def decompose(e: Array, k: Array) -> Pencil:
    """For matrices of even size whose sum has a diagonal of about 1."""
    basis = whitening(e + k)
    values, vectors = eigenpairs(_project(basis, e), basis)
    # 1 − e would lose a small k.
    stiffness = contract(transpose(product(vectors, k)), transpose(vectors))
    return Pencil(vectors, values, stiffness, jnp.zeros_like(vectors))


@decompose.defjvp
def _decompose_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Pencil, Pencil]:
    """First-order perturbation: pattern i turns towards j by their change in e over eᵢ − eⱼ, if they are apart."""
    pencil = vectors, e, k, coupling = decompose(*primals)
    change_e, change_k = (_project(vectors, each) for each in tangents)
    change_sum = change_e + change_k
    # The terms in the coupling are zero, but second derivatives need theirs.
    coupled = product(change_sum, coupling)
    change = (change_e * (k[:, None] + k) - change_k * (e[:, None] + e) - coupled - transpose(coupled)) / 2
    gap = e[:, None] - e
    apart = jnp.abs(gap) > CLUSTER * (jnp.abs(e[:, None]) + jnp.abs(e))
    per_gap = divide(1.0, gap, apart)
    mixed = product(change * per_gap, coupling)
    turn = (change + mixed + transpose(mixed)) * per_gap
    within = jnp.where(apart | (identity(len(e), e.ndim - 1) == 1), 0.0, change)
    return pencil, Pencil(product(turn - change_sum / 2, vectors), diagonal(change), -diagonal(change), within)


def _weighted(units: list[Array], sources: list[Array]) -> Array:
    return add_up(unit * source for unit, source in zip(units, sources, strict=True))


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def respond(
    responses: UnitResponses,
    twice: bool,
    e: Array,
    k: Array,
    coupling: Array,
    weight: Array,
    arguments: Any,
    sources: list[Array],
) -> AlongPatterns:
    """Σ F(e, k) · source in each pattern, for patterns scaled so that k + weight · e = 1.

    Second derivatives are right only with `twice`, which makes the first ones several times the work.
    """
    return _weighted(responses(e[:, None], k[:, None], arguments), sources)


@respond.defjvp
def _respond_jvp(responses: UnitResponses, twice: bool, primals: Any, tangents: Any) -> Any:
    """Differentiates  F + (F′ C + C F′)/2 + F″ C²/2,  the expansion of the response in the coupling C."""

    def expansion(e: Array, k: Array, coupling: Array, weight: Array, arguments: Any, sources: list[Array]) -> Array:
        def couple(amplitudes: Array) -> Array:
            return contract(transpose(coupling)[:, :, None], amplitudes[:, None])

        def along(function: Any, e: Array, k: Array, weight: Array, arguments: Any) -> Any:
            direction = jnp.ones_like(e), jnp.broadcast_to(-weight, k.shape)
            return jax.jvp(lambda e, k: function(e, k, weight, arguments), (e, k), direction)[1]

        def units(e: Array, k: Array, _: Array, arguments: Any) -> list[Array]:
            return responses(e[:, None], k[:, None], arguments)

        # The coupling is 0, so each of its powers puts off the derivatives of its factor by one order.
        point = e, k, weight, arguments
        slopes = along(units, *(point if twice else lax.stop_gradient(point)))
        once = [couple(source) for source in sources]
        coupled = _weighted(slopes, once) + couple(_weighted(slopes, sources))
        if twice:
            bends = along(partial(along, units), *lax.stop_gradient(point))
            coupled = coupled + _weighted(bends, [couple(each) for each in once])
        return _weighted(units(*point), sources) + coupled / 2

    return jax.jvp(expansion, primals, tangents)


def largest_ratios(upper: Matrix, lower: Matrix, count: int) -> tuple[Stacked, Matrix]:
    """The largest stationary values of  v · upper · v / v · lower · v,  in order, and each one's v."""
    rank = upper.ndim - 2
    weight = lax.stop_gradient(1 / fold(jnp.maximum, diagonal(upper) / diagonal(lower)))
    scale = lax.stop_gradient(lax.rsqrt(diagonal(lower)))
    vectors, e, k, _ = decompose(upper * weight * scale[:, None] * scale, lower * scale[:, None] * scale)
    order, size = own_axes(np.arange(len(e)), rank), lax.stop_gradient(e)
    ranks = total(jnp.where((size[:, None] > size) | ((size[:, None] == size) & (order[:, None] < order)), 1.0, 0.0))
    picks = jnp.where(ranks == order[:count, None], 1.0, 0.0)
    # A product, so that NaN stays.
    return product(picks, (e / k)[:, None])[:, 0] / weight, product(picks, vectors * scale)
