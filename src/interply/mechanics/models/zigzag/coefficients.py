"""The paper's coefficients (Eqs. 70-87) and generalized displacements, in its notation and signs.

Heights count from the reference surface, and integrals run over the width too. Those that the paper's
Tables 2 and 3 call unbounded are inf in their limits.
"""

from functools import cached_property

import jax.numpy as jnp

from ...numerics.arrays import add_up, spread, sum_below, total
from ...numerics.axes import Along, Array, PerCase, Through
from ...numerics.stations import Station
from ...sections.heat import above_each_layer
from ...spans.beam_fields import BeamFields
from ...spans.green import EULER
from ...spans.statics import LEFT
from .section import ZigzagSection


def _over(numerator: Array, denominator: Array) -> Array:
    """A quotient that is 0, and not NaN, where the numerator is 0 all along."""
    return numerator / jnp.where((denominator == 0) & (numerator == 0), 1.0, denominator)


class Coefficients:
    """The pattern's shape is  slope · (z + R(z))  up to a constant, where R is Eq. 6's and slope may be 0."""

    def __init__(self, fields: BeamFields, section: ZigzagSection) -> None:
        self.fields, self.section, self.geometry = fields, section, section.geometry
        self.slope, self.e, self.k, self.beta = (
            self.section.bottom_slope,
            self.section.e[0],
            self.section.k[0],
            self.section.beta[0],
        )
        depth = total(self.geometry.thickness)
        # Of the centroid, above the reference surface.
        self.height = -self.geometry.face_arm("bottom") - fields.problem.reference_surface * depth

    @cached_property
    def _parts(self) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        """slope · R as mean and rise in each layer: its kinks and its jumps."""
        rise, steps = (
            self.section.kinks,
            above_each_layer(self.section.shapes.step[0], self.fields.problem.stack.count),
        )
        return (sum_below(rise) + rise / 2, rise), (sum_below(steps), jnp.zeros_like(steps))

    def _shape(self) -> tuple[Array, Array]:
        kinks, jumps = self._parts
        return kinks[0] + jumps[0], kinks[1]

    def _power(self, power: int) -> tuple[Array, Array]:
        arm, thickness = self.geometry.arm, self.geometry.thickness
        return (arm + self.height, thickness) if power else (jnp.ones_like(arm), jnp.zeros_like(arm))

    def C22(self, power: int) -> PerCase:
        return self.geometry.inner(self._power(power > 0), self._power(power > 1))

    def C22_with_shape(self, power: int) -> PerCase:
        return _over(self.geometry.inner(self._power(power), self._shape()), self.slope)

    def C22_S2(self) -> PerCase:
        return _over(self.geometry.inner(self._shape(), self._shape()), self.slope**2)

    def C22_S(self) -> PerCase:
        # Ψ²/B = Ψ G₁ for each interface.
        stack = self.fields.problem.stack
        return _over(total(self.section.shapes.step[0]), self.slope) * self.section.bottom_shear * stack.width[0]

    def C55_P(self) -> PerCase:
        return self.section.shear_stiffness

    def C22_C(self) -> PerCase:
        """The zigzag model's interfaces are linear."""
        return jnp.zeros_like(self.k)

    def a(self) -> PerCase:
        return self.k / self.e

    def b1(self) -> PerCase:
        return self.a() / self.d()

    def b2(self) -> PerCase:
        return 1 / self.d() + _over(self.beta * (self.beta - self.slope), self.e)

    def b3(self) -> PerCase:
        return self.beta * self.slope / self.e

    def c(self) -> PerCase:
        return self.beta / self.slope

    def d(self) -> PerCase:
        return self.section.bending

    def inverse_ac(self) -> PerCase:
        return self.e / self.beta * self.section.slope_over_k

    def b2_plus_b3_over_a(self) -> PerCase:
        return (self.e / self.d() + self.beta**2) / self.k

    def _thermal(self, weight: tuple[Array, Array], station: Station) -> Along:
        strains = self.fields.actions.strains
        return add_up(
            self.geometry.inner(weight, profile.linear_part()) * distribution.response(EULER, station, 4)
            for distribution, profile in strains
        )

    def N22_T(self, station: Station) -> Along:
        return self._thermal(self._power(0), station)

    def M22_bT(self, station: Station) -> Along:
        return self._thermal(self._power(1), station)

    def M22_ST(self, station: Station) -> Along:
        return _over(self._thermal(self._parts[1], station), self.slope)

    def M22_zT(self, station: Station) -> Along:
        stack = self.fields.problem.stack
        # Eq. 6's Λ, which stays finite when the slope is 0.
        shear = stack.finite_shear * stack.width
        rise = spread((shear[0] / shear - 1) * stack.thickness, stack.count)
        return self._thermal((sum_below(rise) + rise / 2, rise), station)

    def w0(self, station: Station) -> Along:
        return -self.fields.deflection(station)

    def phi2(self, station: Station) -> Along:
        return self.fields.motion(station, 0)[1][0] / self.geometry.thickness[0]

    def v02(self, station: Station) -> Along:
        """Eq. 5 in the bottom layer, taken to the reference surface; 0 at the left end of a pinned beam."""

        def at(station: Station) -> Through:
            return self.fields.motion(station, 0)[0][0] - (self.geometry.arm[0] + self.height) * self.phi2(station)

        return at(station) if "clamped" in self.fields.problem.supports else at(station) - at(LEFT)
