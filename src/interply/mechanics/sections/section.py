"""A cross-section reduced to an Euler-Bernoulli beam and a set of independent shear patterns.

The axial displacement is  u = u₀ + (z − z_c) θ + Σ fⱼ(z) Δⱼ(x),  with θ = w′ + Σ βⱼ Δⱼ and w downwards.
The shapes fⱼ are orthogonal to 1, to z and to each other under the weight E b.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp

from ..inputs.problem import Stack
from ..numerics.arrays import add_up, contract, spread, sum_below, total
from ..numerics.axes import AlongPatterns, Array, Matrix, PerCase, PerLayer, PerPattern
from ..numerics.matrices import transpose
from ..numerics.trees import pytree
from .heat import Profile, above_each_layer


class Geometry(NamedTuple):
    """The bonded section: E b h, thickness and height above the centroid of each layer, and EA and EI."""

    stiffness: PerLayer
    thickness: PerLayer
    arm: PerLayer
    axial: PerCase
    bending: PerCase

    @classmethod
    def of(cls, stack: Stack) -> "Geometry":
        stiffness, thickness = (spread(stack.axial_stiffness, stack.count), spread(stack.thickness, stack.count))
        pitch = thickness if stack.gap is None else thickness + above_each_layer(stack.gap, stack.count)
        height, axial = sum_below(pitch) + thickness / 2, total(stiffness)
        arm = height - contract(stiffness, height) / axial
        return cls(stiffness, thickness, arm, axial, contract(stiffness, arm * arm + thickness * thickness / 12))

    @property
    def free_bending(self) -> PerCase:
        """EI of the layers sliding freely."""
        return contract(self.stiffness, self.thickness * self.thickness / 12)

    def face_arm(self, face: str) -> PerCase:
        return self.arm[-1] + self.thickness[-1] / 2 if face == "top" else self.arm[0] - self.thickness[0] / 2

    def inner(self, first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
        """∫ E b f g dz of functions given by their mean and their rise in each layer, layers first."""
        return contract(self.stiffness, first[0] * second[0] + first[1] * second[1] / 12)

    def split(self, mean: Array, rise: Array) -> tuple[Array, Array]:
        """The constant and the slope of the plane section nearest to a function."""
        slope = self.inner((self.arm, self.thickness), (mean, rise)) / self.bending
        return contract(self.stiffness, mean) / self.axial, slope


class Shapes(NamedTuple):
    """Each pattern's mean and rise in each layer, and its step at each interface. Patterns come first."""

    mean: Matrix
    rise: Matrix
    step: Matrix

    def on_face(self, face: str) -> PerPattern:
        return self.mean[:, -1] + self.rise[:, -1] / 2 if face == "top" else self.mean[:, 0] - self.rise[:, 0] / 2

    def by_layer(self) -> tuple[Array, Array]:
        return transpose(self.mean), transpose(self.rise)


# (e, k, arguments) -> a list of responses to unit sources, each with the axes (pattern, station, cases).
UnitResponses = Callable[[Array, Array, Any], list[Array]]


@pytree
class Section:
    """Each pattern obeys  e Δ″ − k Δ = β Q + m′,  where m is its share of the free strain."""

    geometry: Geometry
    shapes: Shapes
    bending: PerCase
    e: PerPattern
    k: PerPattern
    beta: PerPattern
    # 1/(G A) of a Timoshenko pattern, which has no shape and is kept apart from the others.
    shear_flexibility: PerCase | None = None

    @classmethod
    def without_patterns(cls, stack: Stack, shear_flexibility: Array | None = None) -> "Section":
        """An Euler-Bernoulli or a Timoshenko beam."""
        geometry = Geometry.of(stack)
        nothing = jnp.zeros((0, *(1,) * geometry.axial.ndim))
        shapes = Shapes(*(jnp.zeros((0, rows, *nothing.shape[1:])) for rows in (stack.count,) * 2 + (stack.count - 1,)))
        return cls(geometry, shapes, geometry.bending, nothing, nothing, nothing, shear_flexibility)

    def share_of(self, strain: Profile) -> PerPattern:
        """The work m that a free strain does on each pattern."""
        mean, rise = strain.linear_part()
        return self.geometry.inner(self.shapes.by_layer(), (mean[:, None], rise[:, None]))

    def respond(self, responses: UnitResponses, arguments: Any, sources: list[Array]) -> AlongPatterns:
        """Σ unit response × source, in each pattern. Sources have a station axis too."""
        units = responses(self.e[:, None], self.k[:, None], arguments)
        return add_up(unit * source for unit, source in zip(units, sources, strict=True))
