"""How a load or a temperature is spread along the span, p(x), and the pinned beam's response to it.

`response(green, station, order)` is that derivative of Y, where e Y″ − k Y = −M, M″ = −p, and M and Y
vanish at both ends. For the Euler green Y is the deflection, −Y″ the moment and Y⁗ the distribution itself.
"""

from collections.abc import Callable
from typing import cast

import jax
import jax.numpy as jnp

from ..numerics.arrays import contract, divide, total
from ..numerics.axes import Array, Scalar, Stacked
from ..numerics.stations import SAME_PLACE, Station
from ..numerics.trees import pytree, static
from .green import Green


@pytree
class Uniform:
    def response(self, green: Green, station: Station, order: int) -> Array:
        return green.full_span(station.x, 3 - order)

    def reactions(self) -> tuple[Scalar, Scalar]:
        return 0.5, 0.5

    def breaks(self) -> list[Scalar]:
        return []

    def fourier(self, wavenumber: Scalar) -> Array:
        return 2 * (1 - jnp.cos(wavenumber)) / wavenumber


@pytree
class PartUniform:
    """1 between two positions."""

    start: Scalar
    end: Scalar
    # Whether its ends are supports, which are breaks already.
    fills_bay: bool = static(False)

    def response(self, green: Green, station: Station, order: int) -> Array:
        ends = ((1.0, self.end), (-1.0, self.start))
        terms = [(sign, tau) for sign, at in ends for tau in (station.tau(at), station.x + at - 1)]
        return green.images(terms, 3 - order)

    def reactions(self) -> tuple[Scalar, Scalar]:
        right = (self.end - self.start) * (self.end + self.start) / 2
        return self.end - self.start - right, right

    def breaks(self) -> list[Scalar]:
        return [] if self.fills_bay else [self.start, self.end]

    def fourier(self, wavenumber: Scalar) -> Array:
        return 2 * (jnp.cos(wavenumber * self.start) - jnp.cos(wavenumber * self.end)) / wavenumber


@pytree
class Ramp:
    """From 0 at one position up to 1 at another, and 0 beyond."""

    start: Scalar
    end: Scalar

    @property
    def slope(self) -> Array:
        return divide(1.0, self.end - self.start, jnp.asarray(self.end - self.start > SAME_PLACE))

    def response(self, green: Green, station: Station, order: int) -> Array:
        """By parts, from a stretch's."""
        (first, its_image), (last, image) = ((station.tau(at), station.x + at - 1) for at in (self.start, self.end))
        sums = green.images([(1.0, image), (-1.0, last), (-1.0, its_image), (1.0, first)], 4 - order)
        edge = green.images([(1.0, last), (1.0, image)], 3 - order)
        return jnp.where(self.slope > 0, edge, 0.0) - self.slope * sums

    def reactions(self) -> tuple[Scalar, Scalar]:
        force, centre = (self.end - self.start) / 2, (self.start + 2 * self.end) / 3
        return force * (1 - centre), force * centre

    def breaks(self) -> list[Scalar]:
        """It always comes with a stretch, which has them."""
        return []

    def fourier(self, wavenumber: Scalar) -> Array:
        rise = (jnp.sin(wavenumber * self.end) - jnp.sin(wavenumber * self.start)) * self.slope / wavenumber
        return 2 * (rise - jnp.where(self.slope > 0, jnp.cos(wavenumber * self.end), 0.0)) / wavenumber


@pytree
class Impulse:
    at: Scalar

    def response(self, green: Green, station: Station, order: int) -> Array:
        return green.images([(-1.0, station.tau(self.at)), (1.0, station.x + self.at - 1)], 2 - order)

    def reactions(self) -> tuple[Scalar, Scalar]:
        return 1 - self.at, self.at

    def breaks(self) -> list[Scalar]:
        return [self.at]

    def fourier(self, wavenumber: Scalar) -> Array:
        return 2 * jnp.sin(wavenumber * self.at)


@pytree
class Bearing:
    """A total of 1, spread evenly over a length."""

    at: Scalar
    length: Scalar

    def response(self, green: Green, station: Station, order: int) -> Array:
        return (
            PartUniform(self.at - self.length / 2, self.at + self.length / 2).response(green, station, order)
            / self.length
        )

    def reactions(self) -> tuple[Scalar, Scalar]:
        return 1 - self.at, self.at

    def breaks(self) -> list[Scalar]:
        return [self.at, self.at - self.length / 2, self.at + self.length / 2]


@pytree
class Impulses:
    """Impulses or bearings of several sizes, in a program whose length does not depend on their number."""

    # With a row for each.
    units: Impulse | Bearing
    sizes: Stacked

    def summed(self, effect: Callable[[Impulse | Bearing], Array]) -> Array:
        return total(jax.vmap(lambda unit, size: size * effect(unit))(self.units, self.sizes))

    def response(self, green: Green, station: Station, order: int) -> Array:
        return self.summed(lambda unit: unit.response(green, station, order))

    def reactions(self) -> tuple[Scalar, Scalar]:
        at = jnp.asarray(self.units.at)
        return contract(self.sizes, 1 - at), contract(self.sizes, at)

    def breaks(self) -> list[Scalar]:
        return [place for rows in self.units.breaks() for place in jnp.asarray(rows)]


@pytree
class Sine:
    half_waves: Scalar

    @property
    def wavenumber(self) -> Scalar:
        return jnp.pi * self.half_waves

    def response(self, green: Green, station: Station, order: int) -> Array:
        wave = (jnp.cos if order % 2 else jnp.sin)(self.wavenumber * station.x)
        size = (-1) ** (order // 2) * self.wavenumber ** (order - 2)
        return cast(Array, wave * (size * green.harmonic(self.wavenumber)))

    def reactions(self) -> tuple[Scalar, Scalar]:
        return 1 / self.wavenumber, -jnp.cos(self.wavenumber) / self.wavenumber

    def breaks(self) -> list[Scalar]:
        return []


Distribution = Uniform | PartUniform | Ramp | Impulse | Bearing | Impulses | Sine


def end_response(green: Green, x: Scalar, order: int) -> Array:
    """That derivative of the response ψ to a unit moment on the left end:  e ψ″ − k ψ = −(1 − x), ψ(0) = ψ(1) = 0."""
    return green.images([(2.0, x - 1)], 1 - order)
