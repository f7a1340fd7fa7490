"""The periodic Green's functions from which every load case of  e Δ″ − k Δ = source  is built, on a span of 1.

H₀(y) = Σ cos(nπy) / (k + e n²π²) is the response to a row of unit impulses, and Hₚ is its p-th integral.
They are written in τ = y − 1, which runs from −1 to 1 between two impulses. With λ² = k/e they are power
series for λ < 1, which hold at k = 0, and decaying exponentials otherwise, which hold at e = 0.
"""

from collections.abc import Sequence
from math import factorial
from typing import Protocol, cast

import jax
import jax.numpy as jnp
import numpy as np

from ..numerics.arrays import add_up, divide, traced_once
from ..numerics.axes import Array, Mask, Scalar
from ..numerics.trees import pytree

# Pairs of a weight and a τ.
Terms = Sequence[tuple[float, Scalar]]

# The first term left out is below 1/18! = 2e-16.
SERIES_TERMS = 9
# A squared width, in any unit of length, that stands in for a boundary layer's width of 0.
THINNEST_LAYER = 1e-44
# (Boundary layer width / span)², below which the layer counts as absent.
ABSENT_LAYER = 1e-18


def _polynomial(tau: Scalar, order: int) -> Scalar:
    """Twice the p-th integral of the impulse response, for a beam without a spring (e = 1, k = 0)."""
    if order == 4:
        return tau * tau * (7 / 720 + tau * tau * (tau * tau / 720 - 1 / 144))
    if order == 3:
        return tau * (7 / 360 + tau * tau * (tau * tau / 120 - 1 / 36))
    if order == 2:
        return tau * tau * (tau * tau / 24 - 1 / 12)
    if order == 1:
        return tau * (tau * tau - 1) / 6
    if order == 0:
        return tau * tau / 2 - 1 / 6
    return {-1: tau, -2: 0 * tau + 1}.get(order, 0 * tau)


def _net(terms: Terms, order: int) -> float:
    """The weight of H₂'s constant, which is left out where it cancels."""
    return sum(weight for weight, _ in terms) * (order == 2)


class Green(Protocol):
    """The response of a pinned span of length 1 to impulses, in the forms that loads are built from."""

    def images(self, terms: Terms, order: int) -> Array: ...

    def full_span(self, x: Scalar, order: int) -> Array: ...

    def harmonic(self, wavenumber: Scalar) -> Scalar: ...


class EulerGreen:
    """The Green's function of an Euler-Bernoulli beam of unit stiffness."""

    def images(self, terms: Terms, order: int) -> Array:
        polynomials = add_up(weight / 2 * _polynomial(tau, order) for weight, tau in terms)
        return polynomials + 7 / 720 * net if (net := _net(terms, order)) else polynomials

    def full_span(self, x: Scalar, order: int) -> Array:
        return self.images([(2.0, x), (-2.0, x - 1)], order)

    def harmonic(self, wavenumber: Scalar) -> Scalar:
        return 1 / wavenumber**2


EULER = EulerGreen()


@traced_once("power")
def _tail(squared: Array, tau: Scalar, power: int) -> Array:
    """Σ λ²ⁱ τ^(power + 2i) / (power + 2i)!: cosh λτ and its integrals."""
    argument = squared * (tau * tau)
    sum_ = add_up([])
    for index in reversed(range(SERIES_TERMS - power // 2)):
        sum_ = sum_ * argument + 1 / factorial(power + 2 * index)
    return sum_ * tau**power


@pytree
class ShearGreen:
    """The Green's function of one shear pattern, on a span scaled to 1.

    A boundary layer below `absent` is left out even at its own end of the span. Stresses need
    this: in a Timoshenko beam they are those of the section next to the end.
    """

    e: Array
    k: Array
    # Whether λ < 1. Neither form sees an argument outside of its own range.
    soft: Mask
    # 1/e and λ² for the series; 1/k, 1/λ² and λ for the exponentials.
    inverse: Array
    squared: Array
    width_squared: Array
    decay: Array
    # 0 for a boundary layer that is left out.
    present: Scalar

    @staticmethod
    @traced_once("absent")
    def of(e: Array, k: Array, span: Scalar, absent: float = 0.0) -> "ShearGreen":
        """For a pattern of stiffnesses e and k on that span, with λ² = k span²/e."""
        # The divisions and the root come before the span enters, so that a grid of spans shares them.
        per_e, per_k = divide(1.0, e, e > THINNEST_LAYER * k), divide(1.0, k, k > THINNEST_LAYER * e)
        width_squared, area = jnp.where(e > 0, e, 0.0) * per_k + THINNEST_LAYER, span * span
        soft = k * area < e
        relative = jnp.where(soft, 1.0, width_squared / area)
        return ShearGreen(
            e=e / area,
            k=k,
            soft=soft,
            inverse=jnp.where(soft, per_e * area, per_k),
            squared=jnp.where(soft, k * per_e * area, 0.0),
            width_squared=relative,
            decay=jnp.where(soft, 1.0, jax.lax.rsqrt(width_squared) * span),
            present=jnp.where(relative < absent, 0.0, 1.0) if absent else 1.0,
        )

    def images(self, terms: Terms, order: int) -> Array:
        """The response to weighted impulses and their mirror images:  Σ weight · Hₚ(τ)."""
        weights, taus = zip(*terms, strict=True)
        return self._images(weights, taus, order)

    @traced_once("weights", "order")
    def _images(self, weights: tuple[float, ...], taus: tuple[Scalar, ...], order: int) -> Array:
        terms, sign = list(zip(weights, taus, strict=True)), -1.0 if order % 2 else 1.0
        layers = add_up(weight * (self._decayed(1 - tau) + sign * self._decayed(1 + tau)) for weight, tau in terms)
        return self._select(terms, order, layers, 1 - self._decayed(2.0))

    @traced_once("order")
    def full_span(self, x: Scalar, order: int) -> Array:
        """2 Hₚ(x) − 2 Hₚ(x − 1), the commonest pair of images, with a quarter of the exponentials."""
        left, right = self._decayed(x), self._decayed(1 - x)
        layers = 2 * (right + left if order % 2 else right - left)
        whole = left * right if np.ndim(x) == 0 else self._decayed(1.0)
        return self._select([(2.0, x), (-2.0, x - 1)], order, layers, 1 + whole)

    def harmonic(self, wavenumber: Scalar) -> Scalar:
        return 1 / (self.k + self.e * wavenumber**2)

    def in_parallel(self, flexibility: Array) -> tuple[Array, Array]:
        """For a spring of flexibility f beside k: the share of a force that it takes, and the pair's flexibility."""
        share = 1 / (1 + self.k * flexibility)
        # f is huge for a thin boundary layer, and the derivative of f times the share would cancel.
        return share, jnp.where(self.soft, flexibility * share, (1 - share) * self.inverse)

    def _decayed(self, distance: Scalar) -> Array:
        return jnp.exp(-distance * self.decay)

    def _select(self, terms: Terms, order: int, layers: Array, divisor: Scalar) -> Array:
        """Σ weight · Hₚ(τ): the series where λ < 1, and otherwise a polynomial plus boundary layers.

        Args:
            order: p.
            layers, divisor: the terms' decaying exponentials, and what their row of mirror images sums to.
        """
        fifth = _tail(self.squared, 1.0, 5)
        third = 1 / 6 + self.squared * fifth
        series = add_up(weight * self._series(tau, order, third, fifth) for weight, tau in terms)
        layers = self.present * layers
        if net := _net(terms, order):
            series, layers = series + net * (third / 6 - fifth), layers - net * divisor / self.decay
        elif order == 3:
            layers = layers - divisor * add_up(weight * tau for weight, tau in terms)
        elif order == 4:
            layers = layers - divisor * self.decay * add_up(weight / 2 * tau * tau for weight, tau in terms)
        interior = add_up(weight * _polynomial(tau, order - 2) for weight, tau in terms)
        exponential = self._width_to(order - 1) * layers - interior * divisor
        numerator = jnp.where(self.soft, series, exponential)
        return numerator * (0.5 * self.inverse / jnp.where(self.soft, 1 + self.squared * third, divisor))

    def _width_to(self, power: int) -> Array:
        if power > 0:
            return self.width_squared * self.decay ** (2 - power)
        return self.decay**-power

    def _series(self, tau: Scalar, order: int, third: Array, fifth: Array) -> Array:
        tail = _tail(self.squared, tau, order + 2)
        if order == 4:
            return cast(Array, tail + tau * tau * ((2 - tau * tau) / 24 * third - fifth / 2))
        if order == 3:
            return cast(Array, tail + tau * (1 - tau * tau) / 6 * third - tau * fifth)
        return cast(Array, tail - tau**order / factorial(order) * third if order >= 0 else tail)
