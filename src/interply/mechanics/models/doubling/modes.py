"""Natural frequencies and the buckling load, with the faces of the cracks free of contact.

Joining the segments counts the eigenvalues below a trial value λ (Wittrick and Williams, 1971), so bisection misses
none, however local its mode. Just below an eigenvalue, any loads f give a deflection u of that mode's shape, and
φ = 1/(f · u) passes through 0. So dλ = −dφ / (∂φ/∂λ).
"""

from functools import cached_property, partial
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.problem import Structure
from ...inputs.status import Status
from ...numerics.arrays import divide, first_derivative_only, own_axes, total
from ...numerics.axes import Array, Mask, Matrix, PerCase, Stacked
from ...numerics.stations import Station
from .cells import Frame, at_stations
from .equations import Equations, Plies, Springs
from .intervals import Shapes
from .joining import Joined, solved
from .loading import line_masses
from .restraints import Restraints
from .segments import Segments, outermost
from .statics import frame_of

# The range that is searched, in powers of ten times the bonded beam's scale. Bisection narrows it to 2e-10.
LOWEST, HIGHEST, BISECTIONS = -14, 11, 38
# How far below an eigenvalue its mode is taken, as a share of it.
JUST_BELOW = 1e-6
# A node for loads that no mode is at right angles to.
GENERIC_PLACE = 0.2763932


class Pencil:
    """The unloaded beam with the inertia ω² = λ, or under the compression λ."""

    def __init__(self, structure: Structure, buckles: bool) -> None:
        self.span, self.buckles = structure.span, buckles
        self.segments = segments = Segments(structure.under(()), [GENERIC_PLACE])
        self.plies = plies = Plies.of(segments, with_contact=False)
        self.springs = Springs.of(segments, plies)
        self.restraints = Restraints(segments, plies, {}, is_held=buckles or not structure.is_free)
        stiffness = (total(plies.axial) * total(plies.thickness) ** 2)[0, 0] / self.span**2
        if buckles:
            axial = plies.axial * segments.present[:, None]
            self.weights, self.scale = divide(axial, total(axial), total(axial) > 0), stiffness
        else:
            self.weights, self.scale = line_masses(segments), stiffness / (self.span**2 * structure.line_mass)

    @property
    def crimping(self) -> PerCase:
        """The compression at which a ply has no shear stiffness left. Ever shorter waves buckle ever closer to it."""
        return 1 / jnp.where(self.segments.has_length, self.weights / self.plies.shear, 0.0).max(axis=(0, 1, 2))

    @property
    def is_mechanism(self) -> Mask:
        return self.restraints.is_mechanism(self.springs)

    def _probe(self) -> Matrix:
        """Forces and couples of no pattern, on the plies that are there at each node."""
        plies, present = self.plies, self.segments.present[:, None]
        there = jnp.concatenate([present, present[:, :, -1:]], axis=2)
        sizes = np.cos(np.arange(2 * plies.count * there.shape[2]) ** 2).reshape(2, plies.count, 1, -1)
        couple, lift = (own_axes(each, self.span.ndim) * there for each in sizes)
        return plies.generalized(0 * lift, couple * lax.stop_gradient(plies.thickness), lift)

    def solved(self, value: PerCase) -> tuple[Frame, Joined]:
        terms = (-value * self.weights, None) if self.buckles else (None, value * self.weights)
        equations = Equations.of(self.plies, self.springs, self.span, *terms)
        forcing = jnp.zeros((2 * self.plies.size, 1, 1, *(1,) * self.span.ndim))
        frame = frame_of(equations, self.restraints, Shapes(), forcing, self._probe())
        return frame, solved(frame)

    def count_below(self, value: PerCase) -> PerCase:
        count = self.solved(value)[1].unstable
        return jnp.where(value < self.crimping, count, jnp.inf) if self.buckles else count

    def stiffness(self, value: PerCase) -> PerCase:
        """φ."""
        cells, size = self.solved(value)[1].cells, self.plies.size
        nodes = jnp.concatenate([cells.starts[:size], cells.ends[:size, :, -1:]], axis=2)
        return 1 / (nodes * self._probe()).sum(axis=(0, 1, 2))


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _eigenvalue(buckles: bool, structure: Structure, number: Array) -> PerCase:
    """That of this number, counted from 1."""
    pencil, rank = Pencil(structure, buckles), structure.rank
    cases = jnp.broadcast_shapes(*(each.shape[each.ndim - rank :] for each in jax.tree.leaves(structure)))

    def halve(low: PerCase, step: Array) -> tuple[PerCase, None]:
        return jnp.where(pencil.count_below(low * step) < number, low * step, low), None

    steps = 10 ** ((HIGHEST - LOWEST) * 0.5 ** (1 + np.arange(BISECTIONS)))
    lowest = jnp.broadcast_to(pencil.scale * 10.0**LOWEST, cases)
    found = lax.scan(halve, lowest, jnp.asarray(steps))[0]
    return jnp.where((found > lowest) & (found < 10.0 ** (HIGHEST - 1) * pencil.scale), found, jnp.nan)


@_eigenvalue.defjvp
def _eigenvalue_jvp(buckles: bool, primals: tuple[Structure, Array], tangents: Any) -> tuple[PerCase, PerCase]:
    structure, value = primals[0], _eigenvalue(buckles, *primals)
    near = first_derivative_only(value) * (1 - JUST_BELOW)
    change = jax.jvp(lambda each: Pencil(each, buckles).stiffness(near), (structure,), (tangents[0],))[1]
    return value, -change / jax.jvp(Pencil(structure, buckles).stiffness, (near,), (jnp.ones_like(near),))[1]


class CountedModes:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure

    @cached_property
    def _is_mechanism(self) -> Mask:
        return Pencil(self.structure, True).is_mechanism

    def reason(self) -> Array:
        return jnp.where(self._is_mechanism, Status.MECHANISM, Status.NOT_FINITE)

    @cached_property
    def _squares(self) -> Stacked:
        """ω². A free beam's first two modes are those of a rigid body."""
        numbers = 1.0 + 2 * self.structure.is_free + np.arange(self.structure.settings.modes)
        squares = lax.map(partial(_eigenvalue, False, self.structure), numbers)
        return cast(Stacked, squares * jnp.where(self._is_mechanism, jnp.nan, 1.0))

    def natural_frequency(self) -> Stacked:
        return jnp.sqrt(self._squares) / (2 * np.pi)

    def mode_shapes(self, x: Stacked) -> Matrix:
        """Of the top layer at each station."""
        pencil = Pencil(self.structure, False)
        holding, top = pencil.segments.holding(Station(x)), outermost(pencil.segments.present, True)[:, None]

        def shape(square: PerCase) -> Array:
            frame, found = pencil.solved(square * (1 - JUST_BELOW))
            states = at_stations(frame, found.cells, x[:, None], holding)[0]
            w = pencil.plies.displacements(states[: pencil.plies.size])[2]
            return jnp.where(holding, total(w * top), 0.0).sum(axis=1)

        return cast(Matrix, lax.map(shape, self._squares))

    def buckling_load(self) -> PerCase:
        found, crimping = _eigenvalue(True, self.structure, jnp.ones(())), Pencil(self.structure, True).crimping
        found = jnp.where(found > crimping * (1 - JUST_BELOW), crimping, found)
        return found * jnp.where(self._is_mechanism, jnp.nan, 1.0)
