"""Displacements and stresses of the one-dimensional models, from their section and span solutions."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np

from .arrays import Array, contract, fold, spread, sum_below, transpose, zero_valued
from .fields import Fields
from .kernels import ABSENT_LAYER, EULER
from .loads import Actions
from .maxima import curved_levels
from .patterns import Sine, Station
from .problem import Problem
from .section import Section
from .span import Span
from .status import Status


def thinnest_of(section: Section, span: Array) -> Array:
    """The width of the modes' thinnest boundary layer, as a fraction of the span."""
    e, k = section.e / span**2, section.k
    return jnp.sqrt(fold(jnp.minimum, jnp.where((e > ABSENT_LAYER * k) & (e < k), e / k, 1.0)))


class BeamFields(Fields):
    def __init__(self, problem: Problem, section: Section, span: Span | None = None) -> None:
        self.problem, self.section = problem, section
        self.span = span or Span(problem, section, Actions.of(problem))
        self.actions = self.span.actions

    @classmethod
    def euler_bernoulli(cls, problem: Problem) -> "BeamFields":
        """The bonded beam, rigid in shear."""
        plain = replace(problem, stack=replace(problem.stack, patches=(), laws=()))
        return cls(plain, Section.without_modes(problem.stack))

    def deflection(self, station: Station) -> Array:
        return self.span.deflection(station)

    def moment(self, station: Station) -> Array:
        return self.span.moment(station)

    def shear_force(self, station: Station) -> Array:
        return self.span.shear_force(station)

    def axial_force(self, station: Station) -> Array:
        return self.span.axial_force(station)

    def slip(self, station: Station) -> Array:
        slip = contract(self.section.shapes.step[:, :, None], self.span.amplitudes(station, 1)[:, None])
        stack = self.problem.stack
        if stack.bond.bottom is None or not self.is_linear or stack.count == 1:
            return slip
        # Undo `Bond.loosened` in the value.
        return jnp.where(stack.bond.perfect[:, None], zero_valued(slip), slip)

    def interface_traction(self, station: Station) -> Array:
        return self._flow_at_bottom(station)[1:] / self.problem.stack.joint_width[:, None]

    def axial_displacement(self, station: Station, level: Array) -> Array:
        mean, rise = self.motion(station, 0)
        return mean[:, None] + rise[:, None] * (level - 0.5)

    def axial_strain(self, station: Station, level: Array) -> Array:
        mean, rise = self.motion(station, 1)
        return mean[:, None] + rise[:, None] * (level - 0.5)

    def bending_stress(self, station: Station, level: Array) -> Array:
        """Eqs. 38 and 44."""
        modulus = self.problem.stack.modulus[:, None]
        mean, rise = self.motion(station, 1)
        stress = (modulus * mean)[:, None] + (modulus * rise)[:, None] * (level - 0.5)
        for pattern, profile in self.actions.strains:
            stress = stress - modulus[:, None] * profile.at(level) * pattern.response(EULER, station, 4)
        return stress

    def shear_stress(self, station: Station, level: Array) -> Array:
        """From equilibrium, Eq. 40."""
        width = self.problem.stack.width[:, None]
        stiffness = self.section.geometry.stiffness[:, None] / width
        mean, rise = self.motion(station, 2)
        stress = (self._flow_at_bottom(station) / width)[:, None]
        stress = stress - level * ((stiffness * mean)[:, None] + (stiffness * rise)[:, None] * ((level - 1) / 2))
        for profile, gradient in self._strain_gradients(station):
            stress = stress + stiffness[:, None] * profile.integral(level) * gradient
        return stress

    def temperature(self, station: Station, level: Array) -> Array:
        return sum(
            profile.at(level) * pattern.response(EULER, station, 4) for pattern, profile in self.actions.temperatures
        )

    def motion(self, station: Station, order: int) -> tuple[Array, Array]:
        """Mean and rise in each layer of the axial displacement, or of its derivative along x."""
        geometry, shapes = self.section.geometry, self.section.shapes
        stretch, rotation, modes = self._generalized(station, order)
        mean = stretch + geometry.arm[:, None] * rotation + contract(shapes.mean[:, :, None], modes)
        return mean, geometry.thickness[:, None] * rotation + contract(shapes.rise[:, :, None], modes)

    def max_deflection(self) -> Array:
        # Under one such load every mode adds a deflection that peaks at midspan.
        if self.is_linear and self.is_symmetric and len(self.problem.loads) == 1 and self.actions.forces:
            return jnp.abs(self.midspan_deflection())
        return super().max_deflection()

    def reason(self) -> Array:
        if "clamped" in self.problem.supports or self.span.mean_shear is None:
            return super().reason()
        return jnp.where(jnp.isnan(self.span.shear_angle), Status.MECHANISM, super().reason())

    def thinnest_layer(self) -> Array:
        return thinnest_of(self.section, self.problem.span) if len(self.section.e) else None

    def peak_levels(self, degree: int) -> np.ndarray:
        curved = any(profile.decay is not None for _, profile in self.actions.strains)
        return curved_levels(self.problem.settings.half_waves) if curved else np.linspace(0, 1, degree + 1)

    def _generalized(self, station: Station, order: int) -> tuple[Array, Array, Array]:
        modes = self.span.amplitudes(station, order + 1) / self.problem.span**order
        return self.span.stretch(station, order), self.span.rotation(station, order), modes[:, None]

    def _strain_gradients(self, station: Station) -> list[tuple[Array, Array]]:
        waves = [(pattern, profile) for pattern, profile in self.actions.strains if isinstance(pattern, Sine)]
        return [(profile, pattern.response(EULER, station, 5) / self.problem.span) for pattern, profile in waves]

    def _flow_at_bottom(self, station: Station) -> Array:
        """Shear force per length on the bottom face of each layer. The layers are summed once, not at each station."""
        geometry, count = self.section.geometry, self.problem.stack.count

        def below(mean: Array) -> Array:
            return sum_below(spread(geometry.stiffness * mean, count))[:, None]

        stretch, rotation, modes = self._generalized(station, 2)
        shapes = transpose(sum_below(geometry.stiffness[:, None] * transpose(self.section.shapes.mean)))
        flow = -below(1.0) * stretch - below(geometry.arm) * rotation - contract(shapes[:, :, None], modes)
        for profile, gradient in self._strain_gradients(station):
            flow = flow + below(profile.linear_part()[0]) * gradient
        return flow - self.actions.drag.get("bottom", 0.0)
