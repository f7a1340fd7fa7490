"""Displacements and stresses of the one-dimensional models, from their section and span solutions."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import jax.numpy as jnp
import numpy as np

from ..inputs.problem import Problem
from ..inputs.status import Status
from ..numerics.arrays import add_up, contract, fold, spread, sum_below, zero_valued
from ..numerics.axes import Along, AlongJoints, AlongLayers, Array, Levels, PerCase, Scalar, Stacked, Through
from ..numerics.matrices import joined, transpose
from ..numerics.peaks import curved_levels
from ..numerics.stations import Station
from ..sections.heat import Profile
from ..sections.section import Section
from .distributions import Sine
from .fields import Fields
from .green import ABSENT_LAYER, EULER
from .in_plane import InPlane
from .reactions import supported
from .shear import ShearPatterns
from .statics import Span

# Up to this many patterns, each is summed over the layers once. With more, it is cheaper to sum at each station.
FEW_PATTERNS = 4


def thinnest_of(section: Section, span: Scalar) -> PerCase:
    """The width of the patterns' thinnest boundary layer, as a fraction of the span."""
    e, k = section.e / span**2, section.k
    return jnp.sqrt(fold(jnp.minimum, jnp.where((e > ABSENT_LAYER * k) & (e < k), e / k, 1.0)))


class BeamFields(Fields):
    def __init__(self, problem: Problem, section: Section, span: Span | None = None) -> None:
        self.problem, self.section = problem, section
        self.span = span or supported(
            problem, lambda actions: Span(problem, section, actions, ShearPatterns(problem, section, actions))
        )
        self.actions = self.span.actions

    @classmethod
    def euler_bernoulli(cls, problem: Problem) -> "BeamFields":
        """The bonded beam, rigid in shear."""
        plain = replace(problem, stack=replace(problem.stack, patches=(), laws=()))
        return cls(plain, Section.without_patterns(problem.stack))

    def deflection(self, station: Station) -> Along:
        return self.span.deflection(station)

    def slope(self, station: Station) -> Along:
        """w′, from  θ = w′ + Σ β Δ."""
        span, shear = self.span, self.section.shear_flexibility
        slope = span.rotation(station) - span.shear_rotation(station, 1)
        return slope if shear is None else slope + shear * span.shear_force(station)

    def moment(self, station: Station) -> Along:
        return self.span.moment(station)

    def shear_force(self, station: Station) -> Along:
        return self.span.shear_force(station)

    def reaction(self) -> Stacked:
        if self.actions.reactions is not None:
            return self.actions.reactions
        ends = zip(self.span.end_reactions(), self.problem.supports, strict=True)
        return joined([(force + 0 * self.problem.span)[None] for force, kind in ends if kind != "free"])

    def axial_force(self, station: Station) -> Along:
        return self.span.axial_force(station)

    @cached_property
    def in_plane(self) -> InPlane:
        return InPlane(self.problem, self.section.geometry, self.actions, self.motion)

    def slips(self, station: Station) -> AlongJoints:
        """Along the span, and after those the ones across it, if there are any."""
        slip = contract(self.section.shapes.step[:, :, None], self.span.amplitudes(station, 1)[:, None])
        stack = self.problem.stack
        if stack.bond.denominator is None or not self.is_linear or stack.count == 1:
            return slip
        # A compliance of 0 was regularized to give it a derivative. Its slip is still exactly 0.
        return jnp.where(stack.in_each_direction(stack.bond.perfect)[:, None], zero_valued(slip), slip)

    def slip(self, station: Station) -> AlongJoints:
        return self.slips(station)[: self.problem.stack.count - 1]

    def lateral_slip(self, station: Station) -> AlongJoints:
        stack = self.problem.stack
        return self.slips(station)[stack.count - 1 :] if stack.sideways else 0 * self.slip(station)

    def interface_traction(self, station: Station) -> AlongJoints:
        stack = self.problem.stack
        flow = self.in_plane.flow_at_bottom(0, station) if stack.is_coupled else self._flow_at_bottom(station)
        return flow[1:] / stack.joint_width[:, None]

    def lateral_traction(self, station: Station) -> AlongJoints:
        return self.in_plane.flow_at_bottom(2, station)[1:] / self.problem.stack.joint_width[:, None]

    def axial_displacement(self, station: Station, level: Levels) -> Through:
        return self._along(station, level, 0)

    def axial_strain(self, station: Station, level: Levels) -> Through:
        return self._along(station, level, 1)

    def _along(self, station: Station, level: Levels, order: int) -> Through:
        mean, rise = (each[: self.problem.stack.count, None] for each in self.motion(station, order))
        return mean + rise * (level - 0.5)

    def lateral_stress(self, station: Station, level: Levels) -> Through:
        narrow = self.problem.stack.state == "plane_stress"
        return 0 * self.bending_stress(station, level) if narrow else self.in_plane.stress(1, station, level)

    def inplane_shear_stress(self, station: Station, level: Levels) -> Through:
        shears = self.problem.stack.shears_sideways
        return self.in_plane.stress(2, station, level) if shears else 0 * self.bending_stress(station, level)

    def lateral_shear_stress(self, station: Station, level: Levels) -> Through:
        shears = self.problem.stack.shears_sideways
        return self.in_plane.shear(2, station, level) if shears else 0 * self.shear_stress(station, level)

    def bending_stress(self, station: Station, level: Levels) -> Through:
        """Eqs. 38 and 44."""
        if self.problem.stack.is_coupled:
            return self.in_plane.stress(0, station, level)
        modulus = self.problem.stack.modulus[:, None]
        mean, rise = self.motion(station, 1)
        stress = (modulus * mean)[:, None] + (modulus * rise)[:, None] * (level - 0.5)
        for distribution, profile in self.actions.strains:
            stress = stress - modulus[:, None] * profile.at(level) * distribution.response(EULER, station, 4)
        return stress

    def shear_stress(self, station: Station, level: Levels) -> Through:
        """From equilibrium, Eq. 40."""
        if self.problem.stack.is_coupled:
            return self.in_plane.shear(0, station, level)
        width = self.problem.stack.width[:, None]
        stiffness = self.section.geometry.stiffness[:, None] / width
        mean, rise = self.motion(station, 2)
        stress = (self._flow_at_bottom(station) / width)[:, None]
        stress = stress - level * ((stiffness * mean)[:, None] + (stiffness * rise)[:, None] * ((level - 1) / 2))
        for profile, gradient in self._strain_gradients(station):
            stress = stress + stiffness[:, None] * profile.integral(level) * gradient
        return stress

    def temperature(self, station: Station, level: Levels) -> Through:
        return add_up(
            profile.at(level) * distribution.response(EULER, station, 4)
            for distribution, profile in self.actions.temperatures
        )

    def motion(self, station: Station, order: int) -> tuple[Array, Array]:
        """Mean and rise in each layer of the axial displacement, or of its derivative along x."""
        geometry, shapes = self.section.geometry, self.section.shapes
        stretch, rotation, patterns = self._generalized(station, order)
        stretch = stretch if geometry.stretched is None else geometry.stretched[:, None] * stretch
        mean = stretch + geometry.arm[:, None] * rotation + contract(shapes.mean[:, :, None], patterns)
        return mean, geometry.thickness[:, None] * rotation + contract(shapes.rise[:, :, None], patterns)

    def max_deflection(self) -> PerCase:
        # Under one such load every pattern adds a deflection that peaks at midspan.
        if self.is_linear and self.is_symmetric and len(self.problem.loads) == 1 and self.actions.forces:
            return jnp.abs(self.midspan_deflection())
        return super().max_deflection()

    def reason(self) -> Array | Status:
        if "clamped" in self.problem.supports or self.span.mean_shear is None:
            return super().reason()
        return jnp.where(jnp.isnan(self.span.shear_angle), Status.MECHANISM, super().reason())

    def thinnest_layer(self) -> PerCase | None:
        return thinnest_of(self.section, self.problem.span) if len(self.section.e) else None

    def peak_levels(self, degree: int) -> np.ndarray:
        curved = any(profile.decay is not None for _, profile in self.actions.temperatures)
        return curved_levels(self.problem.settings.half_waves) if curved else np.linspace(0, 1, degree + 1)

    def _generalized(self, station: Station, order: int) -> tuple[Array, Array, Array]:
        patterns = self.span.amplitudes(station, order + 1) / self.problem.span**order
        return self.span.stretch(station, order), self.span.rotation(station, order), patterns[:, None]

    def _strain_gradients(self, station: Station) -> list[tuple[Profile, Along]]:
        waves = [
            (distribution, profile) for distribution, profile in self.actions.strains if isinstance(distribution, Sine)
        ]
        return [
            (profile, distribution.response(EULER, station, 5) / self.problem.span) for distribution, profile in waves
        ]

    def _flow_at_bottom(self, station: Station) -> AlongLayers:
        """Shear force per length on the bottom face of each layer."""
        geometry, count = self.section.geometry, self.problem.stack.count

        def below(mean: Scalar) -> Array:
            return sum_below(spread(geometry.stiffness * mean, count))[:, None]

        if len(self.section.beta) > FEW_PATTERNS:
            flow = -sum_below(geometry.stiffness[:, None] * self.motion(station, 2)[0])
        else:
            stretch, rotation, patterns = self._generalized(station, 2)
            shapes = transpose(sum_below(geometry.stiffness[:, None] * transpose(self.section.shapes.mean)))
            flow = -below(1.0) * stretch - below(geometry.arm) * rotation - contract(shapes[:, :, None], patterns)
        for profile, gradient in self._strain_gradients(station):
            flow = flow + below(profile.linear_part()[0]) * gradient
        return cast(AlongLayers, flow - self.actions.tangential.get("bottom", 0.0))
