"""The zigzag model's fields, with the one that only the paper has."""

from ..inputs.problem import Problem
from ..numerics.arrays import given
from ..numerics.axes import Along
from ..numerics.stations import Station
from ..sections.zigzag import ZigzagSection, zigzag_section
from .beam_fields import BeamFields
from .shear import ShearPatterns


class ZigzagFields(BeamFields):
    section: ZigzagSection

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, zigzag_section(problem))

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
