"""The zigzag model's fields, with the one that only the paper has."""

from functools import cached_property

from ...numerics.arrays import given
from ...numerics.axes import Along
from ...numerics.stations import Station
from ...spans.beam_fields import BeamFields
from ...spans.shear import ShearPatterns
from .coefficients import Coefficients
from .section import ZigzagSection


class ZigzagFields(BeamFields):
    section: ZigzagSection

    @cached_property
    def coefficients(self) -> Coefficients:
        return Coefficients(self, self.section)

    def deflection_correction(self, station: Station) -> Along:
        """The paper's  ∫ (Q/(K² C₅₅ᴾ) − w′ − φ) dx,  made to vanish at each support."""
        section, span = self.section, self.span
        flexibility = 1 / (self.problem.shear_factor * section.shear_stiffness)
        pinned_moment = -self.actions.bending(station, 2)
        correction = flexibility * pinned_moment + section.bottom_slope * span.amplitudes(station, 0)[0]
        if "free" in span.supports:
            patterns = ShearPatterns(self.problem, section, self.actions)
            mean = flexibility * given(span.mean_shear) + section.bottom_slope * patterns.mean(span.mean_shear)[0]
            correction = correction + mean * span.from_clamp(station)
        return span.length * correction
