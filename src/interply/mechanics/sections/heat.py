"""Steady conduction through the stack (Appendix D.1), and the free strain that results.

The flow is taken per unit area, so the widths of the layers play no part.
"""

from typing import NamedTuple

import jax.numpy as jnp

from ..inputs.bonds import Bond, in_series
from ..inputs.problem import Stack
from ..numerics.arrays import given, scan_rows, spread, sum_below, total
from ..numerics.axes import Array, Levels, PerLayer, Scalar, Through


class Profile(NamedTuple):
    """A quantity through each layer, from its values on the layer's faces.

    It is linear if `decay` is None, and otherwise a sum of exp(± decay · level), as in Eq. 112.
    Levels come as (level, station, cases), and results as (layer, level, station, cases).
    """

    bottom: PerLayer
    top: PerLayer
    decay: PerLayer | None = None

    def times(self, factor: Scalar) -> "Profile":
        return Profile(factor * self.bottom, factor * self.top, self.decay)

    def linear_part(self) -> tuple[Array, Array]:
        """Mean and rise of the straight line with the same force and moment."""
        mean, rise = (self.bottom + self.top) / 2, self.top - self.bottom
        if self.decay is None:
            return mean, rise
        half = self.decay / 2
        # 3 (y coth y − 1)/y² cancels for small y.
        thin = half < 0.03
        y2, y = half * half, jnp.where(thin, 1.0, half)
        series = 1 - y2 * (1 / 15 - y2 * (2 / 315 - y2 / 1575))
        return mean * jnp.tanh(half) / half, rise * jnp.where(thin, series, 3 * (y / jnp.tanh(y) - 1) / (y * y))

    def at(self, level: Levels) -> Through:
        bottom, top = self.bottom[:, None, None], self.top[:, None, None]
        if self.decay is None:
            return bottom + (top - bottom) * level
        decay = self.decay[:, None, None]
        return bottom * _sinh_ratio(decay, 1 - level) + top * _sinh_ratio(decay, level)

    def integral(self, level: Levels) -> Through:
        """The integral over the level, from the bottom of the layer."""
        bottom, top = self.bottom[:, None, None], self.top[:, None, None]
        if self.decay is None:
            return level * (bottom + (top - bottom) * level / 2)
        decay = self.decay[:, None, None]
        below = _sinh_integral(decay, 1.0) - _sinh_integral(decay, 1 - level)
        return bottom * below + top * _sinh_integral(decay, level)


def _sinh_ratio(decay: Array, level: Levels) -> Array:
    """sinh(decay · level) / sinh(decay), without overflow."""
    return jnp.exp(decay * (level - 1)) * jnp.expm1(-2 * decay * level) / jnp.expm1(-2 * decay)


def _sinh_integral(decay: Array, level: Scalar) -> Array:
    return -jnp.exp(decay * (level - 1)) * jnp.expm1(-decay * level) ** 2 / (decay * jnp.expm1(-2 * decay))


def uniform_temperature(stack: Stack, bottom: Array, top: Array) -> Profile:
    """Face temperatures that are constant along the span: resistances in series (Eqs. 115, 116)."""
    if stack.conductivity is None:
        return Profile(top[None], top[None])
    layers = spread(stack.thickness / stack.conductivity, stack.count)
    drops = layers
    if stack.thermal_resistance is not None:
        contact = Bond(jnp.ones_like(stack.thermal_resistance), stack.thermal_resistance)
        scale, shares = in_series(contact, stack.conductivity[0] / stack.thickness[0])
        layers = scale * layers
        drops = layers + above_each_layer(shares, stack.count)
    gradient, below = (top - bottom) / total(drops), sum_below(drops)
    return Profile(bottom + gradient * below, bottom + gradient * (below + layers))


def above_each_layer(joints: Array, count: int, fill: float = 0.0) -> PerLayer:
    """Interface rows with one more on top, so that they line up with the layers."""
    return jnp.concatenate([spread(joints, count - 1), jnp.full((1, *joints.shape[1:]), fill)])


def sine_temperature(stack: Stack, bottom: Array, top: Array, wavenumber: Scalar) -> Profile:
    """Amplitudes under face temperatures that vary as sin(wavenumber · x) (Eqs. 108-113).

    What lies below a face imposes  a T − b φ = c  there, with φ the conducted heat k ∂T/∂z. The relation
    is carried up from the bottom and down from the top; its terms stay bounded for any wavenumber and
    any resistance.
    """
    conductivity = given(stack.conductivity)
    rate = wavenumber * jnp.sqrt(given(stack.axial_conductivity) / conductivity)
    decay, admittance = rate * stack.thickness, rate * conductivity
    resistance = jnp.zeros_like(stack.width[:1]) if stack.thermal_resistance is None else stack.thermal_resistance
    sealed = jnp.isinf(resistance)
    contact = jnp.where(sealed, 0.0, 1.0), jnp.where(sealed, 1.0, resistance)
    upward = [above_each_layer(part, stack.count, 1.0) for part in contact]
    downward = [jnp.roll(part, 1, axis=0) for part in upward]

    def cross(relation: tuple[Array, ...], row: tuple[Array, ...]) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
        (a, b, c), (decay, admittance, passes, resists) = relation, row
        tanh, sech = jnp.tanh(decay), 2 * jnp.exp(-decay) / (1 + jnp.exp(-2 * decay))
        far = a + b * admittance * tanh
        impedance, driven = (b + a * tanh / admittance) / far, c * sech / far
        return (passes, passes * impedance + resists, passes * driven), (a, b, c, impedance, driven)

    def sweep(face: Array, joints: list[Array], reverse: bool) -> tuple[Array, ...]:
        start: tuple[Array, ...] = (1 + full, full, face + full)
        return scan_rows(cross, start, (decay, admittance, *joints), stack.count, reverse)[1]

    def meet(entering: tuple[Array, ...], leaving: tuple[Array, ...]) -> Array:
        (a, b, c, _, _), (_, _, _, impedance, driven) = entering, leaving
        return (c * impedance + b * driven) / (a * impedance + b)

    # Full rank from the start, or the stacked relations would not line up with the layers' rows.
    full = jnp.zeros((1,) * (decay.ndim - 1))
    up, down = sweep(bottom, upward, False), sweep(top, downward, True)
    return Profile(meet(up, down), meet(down, up), decay)
