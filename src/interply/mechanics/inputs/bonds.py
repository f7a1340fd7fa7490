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
    """The stiffness top / bottom of each interface; a missing bottom is 1.

    Keeping the two apart is what gives a derivative at stiffness 0 and at compliance 0 alike.
    """

    top: Array
    bottom: Array | None = None

    @property
    def free(self) -> Mask:
        return self.top == 0 if self.bottom is None else (self.top == 0) | jnp.isinf(self.bottom)

    @property
    def perfect(self) -> Mask:
        return jnp.isinf(self.top) if self.bottom is None else jnp.isinf(self.top) | (self.bottom == 0)

    @property
    def stiffness(self) -> Array:
        if self.bottom is None:
            return self.top
        finite = divide(self.top, self.bottom, ~self.perfect & ~jnp.isinf(self.bottom))
        return jnp.where(self.perfect, jnp.inf, finite)

    def compliance(self, usable: Mask) -> Array:
        """1 / stiffness where usable, which must exclude free interfaces, and 0 elsewhere."""
        return divide(1.0 if self.bottom is None else self.bottom, self.top, usable & ~jnp.isinf(self.top))

    def loosened(self, compliance: Array) -> "Bond":
        """Move a compliance of 0 to a negligible one.

        At exactly 0 the width of a boundary layer, a square root, has no derivative. Just beside it,
        it has the one-sided derivative that is wanted.
        """
        if self.bottom is None:
            return self
        closed = (self.bottom == 0) & ~jnp.isinf(self.top)
        return Bond(self.top, self.bottom + lax.stop_gradient(jnp.where(closed, self.top * compliance, 0.0)))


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
