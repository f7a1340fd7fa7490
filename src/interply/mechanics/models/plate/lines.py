"""The shapes along one side of a plate: piecewise polynomials, or sines. Positions are fractions of that side.

Where symmetry is used, there are two *kinds* of shape. Kind 0 is even or a sine. Kind 1 is odd or a cosine, and serves
the displacement along that side.
"""

from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.polynomial import legendre

from ...numerics.arrays import traced_once
from ...numerics.axes import Array, Scalar

# The samples in which a peak is sought, for each element and half wave, at least.
FEWEST_SAMPLES = 13
# How far inside its element a sample on a node lies.
INSIDE = 1e-9


class Line(ABC):
    # The ends of the elements, from 0 to 1.
    nodes: Array
    is_symmetric: bool
    # How many samples find a peak within one element.
    resolution: int

    @abstractmethod
    def at(self, x: Array, order: int) -> Array:
        """That derivative of the shapes, as (kind, place, shape)."""

    @abstractmethod
    def integral(self, start: Scalar, end: Scalar) -> Array:
        """Of each shape of kind 0."""

    @abstractmethod
    def against_sine(self, half_waves: Scalar) -> Array:
        """The integral of each shape of kind 0, times a sine."""

    def samples(self) -> Array:
        """As (element, sample): Chebyshev's points. A symmetric line has those up to its middle."""
        angles = np.linspace(0, np.pi / 2 if self.is_symmetric else np.pi, self.resolution)
        shares = np.clip((1 - np.cos(angles)) / 2, INSIDE, 1 - INSIDE)
        return jnp.asarray(self.nodes[:-1, None] + jnp.diff(self.nodes)[:, None] * shares)


class Element(NamedTuple):
    """Integrated Legendre polynomials on −1 ≤ ξ ≤ 1, from the highest down. The last `band` are not 0 at the ends.

    In this order each shape is coupled only to the next `band` ones.
    """

    # Legendre's coefficients, as (kind, shape, degree).
    series: np.ndarray
    # The amounts of those last shapes, from the values at the element's vertices.
    from_vertices: np.ndarray

    @property
    def band(self) -> int:
        return len(self.from_vertices)

    @property
    def bubbles(self) -> int:
        return int(self.series.shape[1]) - self.band

    @property
    def degree(self) -> int:
        return int(self.series.shape[2]) - 1

    def derivative(self, order: int) -> np.ndarray:
        return np.pad(legendre.legder(self.series, order, axis=2), [(0, 0), (0, 0), (0, order)])

    def products(self, first: int, second: int) -> np.ndarray:
        """The integrals of the products of those derivatives, as (shape, kind, shape, kind)."""
        norms = 2 / (2 * np.arange(self.degree + 1) + 1)
        return np.asarray(np.einsum("aid,d,bjd->iajb", self.derivative(first), norms, self.derivative(second)))


@cache
def element_of(degree: int, is_symmetric: bool) -> Element:
    degree += is_symmetric and degree % 2 == 0
    rows = np.eye(degree + 1)
    rows[2:] = (rows[2:] - np.eye(degree + 1)[:-2]) / np.sqrt(4 * np.arange(2, degree + 1) - 2)[:, None]
    if is_symmetric:
        return Element(np.stack([rows[0::2][::-1], rows[1::2][::-1]]), np.ones((1, 1)))
    return Element(rows[None, ::-1], np.array([[-0.5, 0.5], [0.5, 0.5]]))


@traced_once("degree")
def _legendre(xi: Array, degree: int) -> Array:
    """As (degree, place), by Bonnet's recursion."""

    def step(pair: tuple[Array, Array], n: Array) -> tuple[tuple[Array, Array], Array]:
        return (pair[1], ((2 * n + 1) * xi * pair[1] - n * pair[0]) / (n + 1)), pair[1]

    return lax.scan(step, (jnp.zeros_like(xi), jnp.ones_like(xi)), jnp.arange(degree + 1.0))[1]


class Polynomials(Line):
    """Its shapes are those of the vertices, and then each element's bubbles."""

    def __init__(self, nodes: Array, degree: int, is_symmetric: bool) -> None:
        self.nodes, self.is_symmetric, self.element = nodes, is_symmetric, element_of(degree, is_symmetric)
        self.count, self.lengths = len(nodes) - 1, jnp.diff(nodes)
        self.resolution = max(FEWEST_SAMPLES, degree if is_symmetric else 3 * degree) | 1
        bubbles, band = self.element.bubbles, self.element.band
        self.vertices = self.count + band - 1
        self.size = self.vertices + self.count * bubbles
        # From the line's shapes to each element's, as (element, its shape, shape).
        self.to_elements = np.zeros((self.count, bubbles + band, self.size))
        for number, rows in enumerate(self.to_elements):
            rows[:bubbles, self.vertices + number * bubbles :][:, :bubbles] = np.eye(bubbles)
            rows[bubbles:, number : number + band] = self.element.from_vertices

    def _in_elements(self, xi: Array, order: int) -> Array:
        """As (kind, place, element, shape), at the same ξ in each element."""
        series = np.einsum("aid,eij->daej", self.element.derivative(order), self.to_elements)
        values = jnp.tensordot(_legendre(xi, self.element.degree), series, (0, 0))
        return jnp.swapaxes(values, 0, 1) * ((2 / self.lengths) ** order)[:, None]

    def at(self, x: Array, order: int) -> Array:
        """On a node, it is the value of the element to its left."""
        bounds = jnp.concatenate([np.array([-np.inf]), self.nodes[1:-1], np.array([np.inf])])
        inside = (x[:, None] > bounds[:-1]) & (x[:, None] <= bounds[1:])
        xi = jnp.where(inside, 2 * (x[:, None] - self.nodes[:-1]) / self.lengths - 1, 0.0).sum(axis=1)
        return jnp.where(inside[:, :, None], self._in_elements(xi, order), 0.0).sum(axis=2)

    def rule(self, count: int) -> tuple[list[Array], Array]:
        """Gauss' rule with that many points an element: the shapes and their slopes there, and the weights."""
        xi, weights = legendre.leggauss(count + count % 2 * self.is_symmetric)
        if self.is_symmetric:
            xi, weights = xi[: len(xi) // 2], 2 * weights[: len(xi) // 2]
        values = legendre.legvander(xi, self.element.degree)
        tables = [np.einsum("qd,aid,eij->aeqj", values, self.element.derivative(n), self.to_elements) for n in range(2)]
        scaled = [jnp.asarray(tables[0]), tables[1] * (2 / self.lengths)[:, None, None]]
        return [each.reshape(len(each), -1, self.size) for each in scaled], (
            self.lengths[:, None] / 2 * weights
        ).ravel()

    def integral(self, start: Scalar, end: Scalar) -> Array:
        series = np.einsum("id,eij->dej", legendre.legint(self.element.series[0], axis=1), self.to_elements)

        def up_to(x: Scalar) -> Array:
            xi = 2 * (x - self.nodes[:-1]) / self.lengths - 1
            xi = jnp.where(xi < -1 - INSIDE, -1.0, jnp.where(xi > 1 + INSIDE, 1.0, xi))
            return jnp.tensordot(_legendre(xi, len(series) - 1) * self.lengths / 2, series, 2)

        return up_to(end) - up_to(start)

    def against_sine(self, half_waves: Scalar) -> Array:
        xi, weights = legendre.leggauss(2 * self.element.degree)
        x = (self.nodes[:-1, None] + self.lengths[:, None] * (xi + 1) / 2).ravel()
        return (jnp.sin(np.pi * half_waves * x) * (self.lengths[:, None] * weights / 2).ravel()) @ self.at(x, 0)[0]


class Folded(Polynomials):
    """Half of a symmetric line of several elements. Its nodes end at the middle, and it is solved up to there."""

    def __init__(self, nodes: Array, degree: int) -> None:
        super().__init__(nodes, degree, False)

    def at(self, x: Array, order: int) -> Array:
        mirror = jnp.where(x > 0.5, -1.0, 1.0)[:, None]
        even = super().at(jnp.where(x > 0.5, 1 - x, x), order)[0] * mirror**order
        return jnp.stack([even, even * mirror])


class Sines(Line):
    """A symmetric line has only the odd half waves."""

    def __init__(self, nodes: Array, count: int, is_symmetric: bool, half_waves: int) -> None:
        self.nodes, self.is_symmetric = nodes, is_symmetric
        self.resolution = (FEWEST_SAMPLES if is_symmetric else 2 * FEWEST_SAMPLES) * half_waves | 1
        self.half_waves = 1.0 + np.arange(count) * (1 + is_symmetric)
        self.wavenumbers = np.pi * self.half_waves

    def at(self, x: Array, order: int) -> Array:
        angles = x[:, None] * self.wavenumbers
        cycle = [jnp.sin(angles), jnp.cos(angles)]
        cycle += [-each for each in cycle]
        return jnp.stack([cycle[order % 4], cycle[(order + 1) % 4]]) * self.wavenumbers**order

    def integral(self, start: Scalar, end: Scalar) -> Array:
        return (jnp.cos(self.wavenumbers * start) - jnp.cos(self.wavenumbers * end)) / self.wavenumbers

    def against_sine(self, half_waves: Scalar) -> Array:
        return jnp.where(self.half_waves == half_waves, 0.5, 0.0)


def summed(shapes: Array, amounts: Array, is_odd: np.ndarray) -> Array:
    """From shapes (kind, place, shape) and amounts (shape, …, field) to values (place, …, field)."""
    values = jnp.tensordot(shapes, amounts, 1)
    return values[0] if len(values) == 1 else jnp.where(is_odd, values[1], values[0])
