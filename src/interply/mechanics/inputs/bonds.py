"""Interface stiffness in forms whose values and derivatives are right from 0 to inf."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from ..numerics.arrays import divide, fold, total
from ..numerics.axes import Array, Mask, Scalar
from ..numerics.trees import pytree


@pytree
class Bond:
    """The stiffness K of each interface, as a quotient. A missing denominator is 1.

    Keeping the two apart is what gives a derivative at stiffness 0 and at compliance 0 alike.
    """

    numerator: Array
    denominator: Array | None = None

    @property
    def free(self) -> Mask:
        """K = 0."""
        return (
            self.numerator == 0
            if self.denominator is None
            else ((self.numerator == 0) | jnp.isinf(self.denominator)) & ~self.perfect
        )

    @property
    def perfect(self) -> Mask:
        """K = inf. A joint with no compliance is perfect whatever its numerator, as an adhesive of no thickness is."""
        return (
            jnp.isinf(self.numerator)
            if self.denominator is None
            else jnp.isinf(self.numerator) | (self.denominator == 0)
        )

    @property
    def stiffness(self) -> Array:
        if self.denominator is None:
            return self.numerator
        finite = divide(self.numerator, self.denominator, ~self.perfect & ~jnp.isinf(self.denominator))
        return jnp.where(self.perfect, jnp.inf, finite)

    def finite(self) -> tuple[Array, Array]:
        """Numerator and denominator with no inf: a perfect bond is 1/0, and a free one 0/1.

        Only what is not finite is replaced, so that a stiffness or a compliance of 0 keeps its derivative.
        """
        denominator = jnp.ones_like(self.numerator[:1]) if self.denominator is None else self.denominator
        rigid = self.perfect & (jnp.isinf(self.numerator) | (self.numerator == 0))
        free = self.free & jnp.isinf(denominator)
        return jnp.where(rigid, 1.0, jnp.where(free, 0.0, self.numerator)), jnp.where(
            rigid, 0.0, jnp.where(free, 1.0, denominator)
        )

    def compliance(self, usable: Mask) -> Array:
        """1 / stiffness where usable, which must exclude free interfaces, and 0 elsewhere."""
        return divide(
            1.0 if self.denominator is None else self.denominator, self.numerator, usable & ~jnp.isinf(self.numerator)
        )

    def regularized(self, compliance: Array) -> "Bond":
        """Move a compliance of 0 to a negligible one.

        At exactly 0 the width of a boundary layer, a square root, has no derivative. Just beside it,
        it has the one-sided derivative that is wanted.
        """
        if self.denominator is None:
            return self
        closed = (self.denominator == 0) & ~jnp.isinf(self.numerator)
        return Bond(
            self.numerator, self.denominator + lax.stop_gradient(jnp.where(closed, self.numerator * compliance, 0.0))
        )


@jax.custom_jvp
def in_series(bond: Bond, typical: Scalar) -> tuple[Array, Array]:
    """A finite scale t, and t / K for each interface, with several free ones taken as equally stiff.

    t is the weakest stiffness, or `typical` if that is less.
    """
    stiffness = bond.stiffness
    least = jnp.minimum(fold(jnp.minimum, stiffness), typical)
    return least, jnp.where(stiffness == least, 1.0, least / stiffness)


@in_series.defjvp
def _in_series_jvp(primals: Any, tangents: Any) -> Any:
    return jax.jvp(_differentiable_series, primals, tangents)


def _differentiable_series(bond: Bond, typical: Scalar) -> tuple[Array, Array]:
    """The weakest interface's share is the constant 1, not a quotient whose derivative is two huge terms."""
    stiffness, typical = bond.stiffness, lax.stop_gradient(typical)
    values = lax.stop_gradient(stiffness)
    least = jnp.minimum(fold(jnp.minimum, values), typical)
    weakest = values == least
    ties = total(jnp.where(weakest, 1.0, 0.0))
    # Zero, with the mean derivative of the weakest stiffnesses.
    change = total(jnp.where(weakest, stiffness - least, 0.0)) / jnp.maximum(ties, 1.0)
    constant = weakest & ((ties == 1) | (least == 0))
    # Between equal stiffnesses t / K is written 1 + (t − K)/K, so that equal changes cancel exactly.
    excess = jnp.where(weakest, change - (stiffness - least), least + change)
    return least + change, jnp.where(weakest, 1.0, 0.0) + excess * bond.compliance(~constant)
