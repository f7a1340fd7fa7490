"""What every model answers, and the maxima that follow from its fields.

Stations come as (station, cases) and levels as (level, 1, cases). Results have the axes
(station, cases), (interface, station, cases) or (layer, level, station, cases).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import jax.numpy as jnp
import numpy as np

from ..inputs.loads import SineLoad, TemperatureLoad, UniformLoad
from ..inputs.problem import Problem
from ..inputs.status import Status
from ..numerics.arrays import fold, larger, own_axes
from ..numerics.axes import Along, AlongJoints, Array, Levels, PerCase, Scalar, Through
from ..numerics.peaks import Search, locate, through_thickness
from ..numerics.stations import Station
from .actions import Actions
from .distributions import Sine

MIDSPAN = Station(0.5)


class Fields(ABC):
    """A result that is declared without a function of its own is the method of that name."""

    problem: Problem
    actions: Actions

    @abstractmethod
    def deflection(self, station: Station) -> Along: ...

    @abstractmethod
    def slip(self, station: Station) -> AlongJoints: ...

    @abstractmethod
    def interface_traction(self, station: Station) -> AlongJoints: ...

    @abstractmethod
    def bending_stress(self, station: Station, level: Levels) -> Through: ...

    @abstractmethod
    def shear_stress(self, station: Station, level: Levels) -> Through: ...

    @abstractmethod
    def thinnest_layer(self) -> PerCase | None:
        """The width of the thinnest boundary layer, as a fraction of the span, or None."""

    @abstractmethod
    def peak_levels(self, degree: int) -> np.ndarray:
        """Levels from which to find the peak of a stress that is of this degree in beam theory."""

    def coarser(self) -> "Fields | None":
        """The same solution at half the resolution, or None if it is in closed form."""
        return None

    def reason(self) -> Array | Status:
        """The status of each case, should one of its results be NaN."""
        return Status.NOT_FINITE

    def midspan_deflection(self) -> PerCase:
        return self.deflection(MIDSPAN)[0]

    def max_deflection(self) -> PerCase:
        return self._largest("deflection", lambda station: jnp.abs(self.deflection(station)))

    def max_slip(self) -> PerCase:
        if self.problem.stack.count == 1:
            return jnp.zeros_like(self.problem.span)
        return self._largest("slip", lambda station: fold(larger, jnp.abs(self.slip(station))))

    def max_bending_stress(self) -> PerCase:
        level = self._levels(1)
        return self._largest("bending", lambda station: through_thickness(self.bending_stress(station, level)))

    def max_shear_stress(self) -> PerCase:
        level = self._levels(2)
        return self._largest("shear", lambda station: through_thickness(self.shear_stress(station, level)))

    def breaks(self) -> list[Scalar]:
        """Positions at which a field can have a kink or a jump."""
        return self.actions.breaks()

    @property
    def is_linear(self) -> bool:
        return not (self.problem.stack.patches or self.problem.stack.laws)

    @property
    def is_symmetric(self) -> bool:
        problem = self.problem
        even = all(
            isinstance(load, SineLoad | TemperatureLoad) or (isinstance(load, UniformLoad) and load.covers_span)
            for load in problem.loads
        )
        plain = not problem.stack.patches and problem.settings.half_waves == 1
        return even and plain and problem.supports[0] == problem.supports[1]

    @cached_property
    def _found(self) -> tuple[dict[int, Levels], dict[str, Station]]:
        """Levels and peaks' stations so far. A coarser twin shares them, and so searches nothing again."""
        return {}, {}

    def _levels(self, degree: int) -> Array:
        levels = self.peak_levels(degree)
        return self._found[0].setdefault(len(levels), own_axes(levels, 1 + self.problem.rank))

    def _largest(self, name: str, magnitude: Callable[[Station], Array]) -> PerCase:
        peaks = self._found[1]
        if name not in peaks:
            peaks[name] = self._candidates(magnitude)
        return fold(larger, magnitude(peaks[name]))

    def _candidates(self, magnitude: Callable[[Station], Array]) -> Station:
        problem, distributions = (
            self.problem,
            [distribution for distribution, _ in self.actions.forces + self.actions.strains],
        )
        waves = [distribution for distribution in distributions if isinstance(distribution, Sine)]
        harmonic = self.is_linear and problem.supports == ("pinned", "pinned") and len(waves) == len(problem.loads)
        if harmonic and len(waves) == 1:
            return Station(own_axes(np.array([0.0, 0.5]), problem.rank) / waves[0].half_waves)
        thinnest = None if harmonic else self.thinnest_layer()
        return locate(
            magnitude, Search(problem.rank, self.breaks(), problem.settings.half_waves, thinnest, self.is_symmetric)
        )
