"""How a load or a temperature is spread along the span, p(x), and the pinned beam's response to it.

`response(kernel, station, order)` is that derivative of Y, where e Y″ − k Y = −M, M″ = −p, and M and Y
vanish at both ends. For the Euler kernel Y is the deflection, −Y″ the moment and Y⁗ the pattern itself.
"""

from typing import NamedTuple

import jax.numpy as jnp

from .arrays import Array, pytree, zero_valued
from .kernels import Kernel
from .rules import SAME_PLACE


class Station(NamedTuple):
    """Fractions of the span. At a jump, the value is taken just right of it where `after`, else left."""

    x: Array
    after: Array = False

    def is_beyond(self, position: Array) -> Array:
        after = (self.after | (self.x <= SAME_PLACE)) & (self.x < 1 - SAME_PLACE)
        return self.x - position > jnp.where(after, -SAME_PLACE, SAME_PLACE)

    def tau(self, position: Array) -> Array:
        """The kernels' argument for an impulse at a position."""
        gap = self.x - position
        gap = jnp.where(jnp.abs(gap) <= SAME_PLACE, zero_valued(gap), gap)
        return gap - jnp.where(self.is_beyond(position), 1.0, -1.0)


def on_span(position: Array) -> Array:
    """A position that misses an end only by rounding, moved to it. Its derivative stays."""
    end = jnp.where(position < 0.5, 0.0, 1.0)
    return jnp.where(jnp.abs(position - end) <= SAME_PLACE, end + zero_valued(position), position)


@pytree
class Uniform:
    def response(self, kernel: Kernel, station: Station, order: int) -> Array:
        return kernel.full_span(station.x, 3 - order)

    def reactions(self) -> tuple[Array, Array]:
        return 0.5, 0.5

    def breaks(self) -> list[Array]:
        return []

    def fourier(self, wavenumber: Array) -> Array:
        return 2 * (1 - jnp.cos(wavenumber)) / wavenumber


@pytree
class Stretch:
    """1 between two positions."""

    start: Array
    end: Array

    def response(self, kernel: Kernel, station: Station, order: int) -> Array:
        ends = ((1.0, self.end), (-1.0, self.start))
        terms = [(sign, tau) for sign, at in ends for tau in (station.tau(at), station.x + at - 1)]
        return kernel.images(terms, 3 - order)

    def reactions(self) -> tuple[Array, Array]:
        right = (self.end - self.start) * (self.end + self.start) / 2
        return self.end - self.start - right, right

    def breaks(self) -> list[Array]:
        return [self.start, self.end]

    def fourier(self, wavenumber: Array) -> Array:
        return 2 * (jnp.cos(wavenumber * self.start) - jnp.cos(wavenumber * self.end)) / wavenumber


@pytree
class Impulse:
    at: Array

    def response(self, kernel: Kernel, station: Station, order: int) -> Array:
        return kernel.images([(-1.0, station.tau(self.at)), (1.0, station.x + self.at - 1)], 2 - order)

    def reactions(self) -> tuple[Array, Array]:
        return 1 - self.at, self.at

    def breaks(self) -> list[Array]:
        return [self.at]

    def fourier(self, wavenumber: Array) -> Array:
        return 2 * jnp.sin(wavenumber * self.at)


@pytree
class Sine:
    half_waves: Array

    @property
    def wavenumber(self) -> Array:
        return jnp.pi * self.half_waves

    def response(self, kernel: Kernel, station: Station, order: int) -> Array:
        wave = (jnp.cos if order % 2 else jnp.sin)(self.wavenumber * station.x)
        size = (-1) ** (order // 2) * self.wavenumber ** (order - 2)
        return wave * (size * kernel.harmonic(self.wavenumber))

    def reactions(self) -> tuple[Array, Array]:
        return 1 / self.wavenumber, -jnp.cos(self.wavenumber) / self.wavenumber

    def breaks(self) -> list[Array]:
        return []


Pattern = Uniform | Stretch | Impulse | Sine


def end_response(kernel: Kernel, x: Array, order: int) -> Array:
    """That derivative of ψ, where e ψ″ − k ψ = −(1 − x) and ψ vanishes at both ends."""
    return kernel.images([(2.0, x - 1)], 1 - order)
