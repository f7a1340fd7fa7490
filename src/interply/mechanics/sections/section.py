"""A cross-section reduced to an Euler-Bernoulli beam and a set of independent shear patterns.

The axial displacement is  u = u₀ + (z − z_c) θ + Σ fⱼ(z) Δⱼ(x),  with θ = w′ + Σ βⱼ Δⱼ and w downwards.
The shapes fⱼ are orthogonal to 1, to z and to each other under the weight E b.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp

from ..inputs.problem import Stack
from ..numerics.arrays import add_up, contract, given, lifted, spread, total
from ..numerics.axes import AlongPatterns, Array, Matrix, PerCase, PerLayer, PerPattern
from ..numerics.matrices import joined, product, transpose
from ..numerics.trees import pytree
from .coupling import Line, Sideways, Strip, coupling_of, heights
from .heat import Profile


class Geometry(NamedTuple):
    """The bonded section: E b h, thickness and height above the centroid of each layer, and EA and EI.

    Where the layers move sideways, `thickness` and `arm` have rows for v too, like every function through the stack.
    """

    stiffness: PerLayer
    thickness: PerLayer
    arm: PerLayer
    axial: PerCase
    bending: PerCase
    coupling: Sideways | Strip | None = None
    # Where they do: the motion that a stretch of 1 stands for, and a v of 1 over the force that it takes.
    stretched: PerLayer | None = None
    skewed: tuple[PerLayer, PerCase] | None = None

    @classmethod
    def of(cls, stack: Stack) -> "Geometry":
        stiffness, thickness = (spread(stack.axial_stiffness, stack.count), spread(stack.thickness, stack.count))
        height, axial = heights(stack), total(stiffness)
        arm = height - contract(stiffness, height) / axial
        plain = cls(stiffness, thickness, arm, axial, contract(stiffness, arm * arm + thickness * thickness / 12))
        return plain if (coupling := coupling_of(stack)) is None else plain._replace(coupling=coupling)._coupled()

    def _coupled(self) -> "Geometry":
        """1 and z made orthogonal again, and to a constant v, in the coupled product."""
        one, zero, geometry = jnp.ones_like(self.arm), jnp.zeros_like(self.arm), self
        if isinstance(self.coupling, Sideways):
            across, shear = joined([zero, one]), total(self.coupling.matrix[1, 1])
            one, zero = joined([one, zero - total(self.coupling.matrix[0, 1]) / shear]), joined([zero, zero])
            arm, thickness = (joined([each, 0 * each]) for each in (self.arm, self.thickness))
            geometry = self._replace(arm=arm, thickness=thickness, stretched=one, skewed=(across, shear))
        geometry = geometry._replace(axial=geometry.inner((one, zero), (one, zero)))
        line = geometry.levelled(geometry.arm, geometry.thickness), geometry.thickness
        return geometry._replace(arm=line[0], bending=geometry.inner(line, line))

    @property
    def free_bending(self) -> PerCase:
        """EI of the layers sliding freely."""
        thickness = self.thickness[: len(self.stiffness)]
        own = contract(self.stiffness, thickness * thickness / 12)
        return own - self.coupling.eased_bending() if isinstance(self.coupling, Strip) else own

    def face_arm(self, face: str) -> PerCase:
        top = len(self.stiffness) - 1
        return self.arm[top] + self.thickness[top] / 2 if face == "top" else self.arm[0] - self.thickness[0] / 2

    def forces(self, mean: Array, rise: Array) -> Line:
        if self.coupling is not None:
            return self.coupling.forces((mean, rise))
        return lifted(self.stiffness, mean) * mean, lifted(self.stiffness, rise) * rise

    def strains(self, mean: PerLayer, rise: PerLayer) -> Line:
        """Under these forces."""
        return (
            (mean / self.stiffness, rise / self.stiffness)
            if self.coupling is None
            else self.coupling.strains((mean, rise))
        )

    def inner(self, first: Line, second: Line) -> Array:
        """∫ E b f g dz of functions given by their mean and their rise in each layer, layers first."""
        if self.coupling is None:
            return contract(self.stiffness, first[0] * second[0] + first[1] * second[1] / 12)
        mean, rise = self.coupling.forces(first)
        return contract(mean, second[0]) + contract(rise, second[1]) / 12

    def split(self, mean: Array, rise: Array) -> tuple[Array, Array]:
        """The constant and the slope of the plane section nearest to a function."""
        slope = self.inner((lifted(self.arm, mean), lifted(self.thickness, mean)), (mean, rise)) / self.bending
        if self.coupling is None:
            return contract(self.stiffness, mean) / self.axial, slope
        one = jnp.ones_like(self.arm) if self.stretched is None else self.stretched
        return self.inner((one, 0 * one), (mean, rise)) / self.axial, slope

    def levelled(self, mean: Array, rise: Array) -> Array:
        """A function's means, less its nearest constant."""
        offset = self.split(mean, rise)[0]
        if self.skewed is None:
            return mean - offset
        across, shear = self.skewed
        skew = self.inner((across, 0 * across), (mean, rise)) / shear
        return mean - lifted(given(self.stretched), mean) * offset - lifted(across, mean) * skew

    def remainder(self, mean: Array, rise: Array) -> tuple[Array, Array, Array]:
        """What a function has beyond its nearest plane section, and that section's slope."""
        slope = self.split(mean, rise)[1]
        arm, thickness = lifted(self.arm, mean), lifted(self.thickness, mean)
        return self.levelled(mean, rise) - slope * arm, rise - slope * thickness, slope

    def products(self, mean: Matrix, rise: Matrix) -> Matrix:
        """Of several functions, which come after the rows, with each other."""
        forces = self.forces(mean, rise)
        return product(transpose(mean), forces[0]) + product(transpose(rise), forces[1] / 12)


class Shapes(NamedTuple):
    """Each pattern's mean and rise in each layer, and its step at each interface. Patterns come first."""

    mean: Matrix
    rise: Matrix
    step: Matrix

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
        rows = len(geometry.arm)
        steps = rows - rows // stack.count
        shapes = Shapes(*(jnp.zeros((0, each, *nothing.shape[1:])) for each in (rows, rows, steps)))
        return cls(geometry, shapes, geometry.bending, nothing, nothing, nothing, shear_flexibility)

    def on_face(self, face: str) -> PerPattern:
        (mean, rise, _), top = self.shapes, len(self.geometry.stiffness) - 1
        return mean[:, top] + rise[:, top] / 2 if face == "top" else mean[:, 0] - rise[:, 0] / 2

    def share_of(self, strain: Profile) -> PerPattern:
        """The work m that a free strain does on each pattern."""
        mean, rise = strain.linear_part()
        return self.geometry.inner((mean[:, None], rise[:, None]), self.shapes.by_layer())

    def respond(self, responses: UnitResponses, arguments: Any, sources: list[Array]) -> AlongPatterns:
        """Σ unit response × source, in each pattern. Sources have a station axis too."""
        units = responses(self.e[:, None], self.k[:, None], arguments)
        return add_up(unit * source for unit, source in zip(units, sources, strict=True))
