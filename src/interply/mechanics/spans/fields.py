"""What every model answers, and the maxima that follow from its fields.

Stations come as (station, cases) and levels as (level, 1, cases). Results have the axes
(station, cases), (interface, station, cases) or (layer, level, station, cases).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np

from ..inputs.loads import SelfWeightLoad, SineLoad, TemperatureLoad, UniformLoad
from ..inputs.problem import Problem
from ..inputs.status import Status
from ..numerics.arrays import add_up, contract, fold, given, larger, own_axes, root, spread, total
from ..numerics.axes import (
    Along,
    AlongJoints,
    AlongLayers,
    Array,
    Levels,
    Mask,
    PerCase,
    PerJoint,
    PerLayer,
    Scalar,
    Stacked,
    Through,
)
from ..numerics.matrices import joined, transpose
from ..numerics.peaks import Magnitude, Search, in_each_layer, largest_each, locate, locate_each
from ..numerics.sampling import SHARP, SMOOTH, Grading, Samples
from ..numerics.stations import SAME_PLACE, Station, on_span
from .actions import Actions
from .distributions import Sine
from .reactions import bay_edges

MIDSPAN = Station(0.5)
# Past this many half waves of a load, shared samples would be too many.
FEW_WAVES = 4
# The searches that the transverse shear enters.
SEARCHES_OF_SHEAR = ("shear", "layers' shear", "traction", "force", "joints", "utilization")
# Those of a field with one sign, whose peak may be at any crest of a sine.
_ONE_SIGNED = ("utilization", "tension", "compression", "sagging", "hogging")
# Those of fields with no boundary layer, or one that only rounds a kink and holds no peak of its own.
_SMOOTH = ("deflection", "bays", "sagging", "hogging", "shear force")
Parts = TypeVar("Parts")


def _positive(values: Array) -> Array:
    """The positive part. NaN stays."""
    return jnp.where(values < 0, 0.0, values)


class Fields(ABC):
    """A result that is declared without a function of its own is the method of that name."""

    problem: Problem
    actions: Actions
    shares_stations = False
    stress_grading: Grading = SHARP

    @abstractmethod
    def deflection(self, station: Station) -> Along: ...

    @abstractmethod
    def moment(self, station: Station) -> Along: ...

    @abstractmethod
    def shear_force(self, station: Station) -> Along: ...

    @abstractmethod
    def slip(self, station: Station) -> AlongJoints: ...

    @abstractmethod
    def interface_traction(self, station: Station) -> AlongJoints: ...

    @abstractmethod
    def bending_stress(self, station: Station, level: Levels) -> Through: ...

    @abstractmethod
    def shear_stress(self, station: Station, level: Levels) -> Through: ...

    @abstractmethod
    def lateral_slip(self, station: Station) -> AlongJoints: ...

    @abstractmethod
    def lateral_traction(self, station: Station) -> AlongJoints: ...

    @abstractmethod
    def lateral_stress(self, station: Station, level: Levels) -> Through: ...

    @abstractmethod
    def inplane_shear_stress(self, station: Station, level: Levels) -> Through: ...

    @abstractmethod
    def lateral_shear_stress(self, station: Station, level: Levels) -> Through: ...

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

    def solved_layers(self) -> tuple[np.ndarray, "Fields"]:
        """For each layer as it is solved, the given one that it is part of; and their fields."""
        return np.arange(self.problem.stack.count), self

    def solved_middles(self) -> Stacked:
        """The height of each of those above the middle of the given layer, in its own thicknesses."""
        owners = self.solved_layers()[0]
        middles = np.arange(len(owners)) + 0.5 - np.searchsorted(owners, owners) - np.bincount(owners)[owners] / 2
        return own_axes(middles, self.problem.rank)

    def blanked(self, values: Array, dims: tuple[str, ...], station: Station) -> Array:
        """A field with those dimensions, with NaN where its layer or joint does not exist."""
        return values

    def is_resolved(self, station: Any, shears: bool) -> Mask | bool:
        """For each station, whether it is clear of places where the stresses, or those of `shears`, are infinite."""
        return True

    def superposed(self, linear: Callable[["Fields", Station], Parts], station: Station) -> Parts:
        """A linear function of the fields. Combined fields take it of each load case, before they add those up."""
        return linear(self, station)

    def _by_layer(self, reduce: Callable[[Stacked], Array], rows: Stacked) -> Stacked:
        """From the layers as they are solved to those that were given."""
        owners = self.solved_layers()[0]
        if len(owners) == self.problem.stack.count:
            return rows
        starts = np.searchsorted(owners, np.arange(self.problem.stack.count + 1))
        return jnp.stack([reduce(spread(rows, len(owners))[start:end]) for start, end in pairwise(starts)])

    def _over_thickness(self, field: str, station: Station, power: int = 0) -> AlongLayers:
        """∫ field · zᵖ b dz over each layer by Gauss' rule, with z from the layer's middle."""
        solved, rank = self.solved_layers()[1], self.problem.rank
        nodes, weights = np.polynomial.legendre.leggauss(2 if len(solved.peak_levels(1)) == 2 else 24)
        stack, values = solved.problem.stack, getattr(solved, field)(station, own_axes((1 + nodes) / 2, 1 + rank))
        heights = self.solved_middles()[:, None] + own_axes(nodes / 2, 2 + rank)
        means = contract(own_axes(weights[:, None] / 2, 1 + rank) * heights**power, transpose(values))
        return self._by_layer(total, means * (stack.width * stack.thickness ** (1 + power))[:, None])

    def layer_axial_force(self, station: Station) -> AlongLayers:
        return self._over_thickness("bending_stress", station)

    def layer_moment(self, station: Station) -> AlongLayers:
        return -self._over_thickness("bending_stress", station, 1)

    def layer_shear_force(self, station: Station) -> AlongLayers:
        return -self._over_thickness("shear_stress", station)

    def midspan_deflection(self) -> PerCase:
        return self.deflection(MIDSPAN)[0]

    def load_deflection(self) -> Stacked:
        places = [on_span(load.at) + 0 * self.problem.span for load in self.problem.point_loads]
        return self.deflection(Station(joined([each[None] for each in places])))

    def connector_force(self, station: Station) -> AlongJoints:
        areas = self._connector_areas(station)
        return self.interface_traction(station) * areas + jnp.where(areas > 0, 0.0, jnp.nan)

    def _connector_areas(self, station: Station) -> AlongJoints:
        return self.problem.stack.joint_width[:, None] * self.along_joints(station, "spacing", "spacing")

    def along_joints(self, station: Station, name: str, in_patch: str) -> AlongJoints:
        """A property of the interfaces, or of the patches that have their own."""
        stack = self.problem.stack
        own: PerJoint = getattr(stack, name)
        rows = list(spread(own, stack.count - 1)[:, None])
        for joint, patches in enumerate(stack.patches):
            for patch in (each for each in patches if getattr(each, in_patch) is not None):
                inside = station.is_beyond(patch.start) & ~station.is_beyond(patch.end)
                rows[joint] = jnp.where(inside, getattr(patch, in_patch), rows[joint])
        return jnp.stack(jnp.broadcast_arrays(*rows)) if stack.patches else own[:, None]

    def _size(self, along: Callable[..., Array], across: Callable[..., Array], *where: Any) -> Array:
        """Of a vector. If it has only one direction, that is left signed, so that it stays smooth."""
        return root(along(*where) ** 2 + across(*where) ** 2) if self.problem.stack.shears_sideways else along(*where)

    def traction_size(self, station: Station) -> AlongJoints:
        return jnp.abs(self._size(self.interface_traction, self.lateral_traction, station))

    def _shear_in_layers(self) -> Magnitude:
        size = partial(self._size, self.shear_stress, self.lateral_shear_stress)
        return self._in_layers(size, 8 if self.problem.stack.shears_sideways else 2)

    def max_deflection(self) -> PerCase:
        return self.largest("deflection", lambda station: jnp.abs(self.deflection(station)))

    def span_deflection(self) -> Stacked:
        if self.problem.own_sizes["bay"] == 1:
            return self.max_deflection()[None]
        edges = bay_edges(self.problem)
        if self._is_sampled(True):
            samples = self.samples("deflection")
            peaks = self.peaks_by_segment(samples, lambda station: jnp.abs(self.deflection(station))[None])[0]
            places = (samples.edges[1:] + samples.edges[:-1]) / 2
        else:
            station = self.peaks(
                "bays" if self.shares_stations else "deflection", lambda at: jnp.abs(self.deflection(at))
            )
            peaks, places = jnp.abs(self.deflection(station)), jnp.asarray(station.x)
        inside = (places >= edges[:-1, None] - SAME_PLACE) & (places <= edges[1:, None] + SAME_PLACE)
        return fold(larger, transpose(jnp.where(inside, peaks, 0.0)))

    def max_sagging_moment(self) -> PerCase:
        return self.largest("sagging", lambda station: _positive(self.moment(station)))

    def max_hogging_moment(self) -> PerCase:
        return self.largest("hogging", lambda station: _positive(-self.moment(station)))

    def max_moment(self) -> PerCase:
        return larger(self.max_sagging_moment(), self.max_hogging_moment())

    def max_shear_force(self) -> PerCase:
        return self.largest("shear force", lambda station: jnp.abs(self.shear_force(station)) + 0 * station.x)

    def max_slip(self) -> PerCase:
        if self.problem.stack.count == 1:
            return jnp.zeros_like(self.problem.span)
        size = partial(self._size, self.slip, self.lateral_slip)
        return self.largest("slip", lambda station: fold(larger, jnp.abs(size(station))))

    def max_bending_stress(self) -> PerCase:
        solved = self.solved_layers()[1]
        layers = solved._in_layers(solved.bending_stress, 1)
        return solved.largest("bending", lambda station: fold(larger, layers(station)))

    def max_shear_stress(self) -> PerCase:
        solved = self.solved_layers()[1]
        layers = solved._shear_in_layers()
        return solved.largest("shear", lambda station: fold(larger, layers(station)))

    def _largest_stress(self, name: str, part: Callable[[Array], Array]) -> PerLayer:
        solved = self.solved_layers()[1]
        layers = solved._in_layers(lambda *where: part(solved.bending_stress(*where)), 1)
        return self._by_layer(partial(fold, larger), solved.largest_each(name, layers))

    def layer_max_bending_stress(self) -> PerLayer:
        return self._largest_stress("layers' bending", lambda stress: stress)

    def layer_max_tension(self) -> PerLayer:
        return self._largest_stress("tension", _positive)

    def layer_max_compression(self) -> PerLayer:
        return self._largest_stress("compression", lambda stress: _positive(-stress))

    def layer_max_membrane_stress(self) -> PerLayer:
        middle = jnp.full((1,) * (2 + self.problem.rank), 0.5)
        return self.largest_each("membrane", lambda station: jnp.abs(self.bending_stress(station, middle)[:, 0]))

    def layer_max_shear_stress(self) -> PerLayer:
        solved = self.solved_layers()[1]
        return self._by_layer(partial(fold, larger), solved.largest_each("layers' shear", solved._shear_in_layers()))

    def max_interface_traction(self) -> PerJoint:
        if self.problem.stack.count == 1:
            return jnp.zeros((0, *self.problem.span.shape))
        return self.largest_each("traction", self.traction_size)

    def max_connector_force(self) -> PerJoint:
        stack = self.problem.stack
        forces = self.largest_each("force", lambda each: self.traction_size(each) * self._connector_areas(each))
        rows = list(spread(given(stack.spacing), stack.count - 1))
        for joint, patches in enumerate(stack.patches):
            rows[joint] = rows[joint] + add_up(each.spacing for each in patches if each.spacing is not None)
        return forces + jnp.where(joined([row[None] for row in rows]) > 0, 0.0, jnp.nan)

    def _in_layers(self, field: Callable[[Station, Levels], Through], degree: int) -> Magnitude:
        level = self.levels(degree)
        return lambda station: in_each_layer(field(station, level))

    def breaks(self) -> list[Scalar]:
        """Positions at which a field can have a kink or a jump."""
        return self.actions.breaks()

    def shear_peaks(self) -> Station | None:
        """Places where the shear may peak too sharply for a search to find."""
        return None

    @property
    def is_linear(self) -> bool:
        return not (self.problem.stack.patches or self.problem.stack.laws)

    @property
    def is_symmetric(self) -> bool:
        problem = self.problem
        even = all(
            isinstance(load, SineLoad | TemperatureLoad | SelfWeightLoad)
            or (isinstance(load, UniformLoad) and load.covers_span)
            for load in problem.loads
        )
        plain = not problem.stack.patches and problem.listed_supports is None and problem.settings.half_waves == 1
        return even and plain and problem.supports[0] == problem.supports[1]

    @cached_property
    def _found(self) -> tuple[dict[int, Levels], dict[str, Station]]:
        """Levels and peaks' stations so far. A coarser twin shares them, and so searches nothing again."""
        return {}, {}

    def levels(self, degree: int) -> Array:
        levels = self.peak_levels(degree)
        return self._found[0].setdefault(len(levels), own_axes(levels, 1 + self.problem.rank))

    def _is_sampled(self, rows: bool) -> bool:
        """Whether peaks come from shared samples. A search takes fewer, but its own for each row and case."""
        problem = self.problem
        smooth = not problem.stack.laws and not problem.is_discretized and not self._is_harmonic
        return smooth and problem.settings.half_waves <= FEW_WAVES and (rows or self.shares_stations)

    def peaks_by_segment(self, samples: Samples, magnitudes: Magnitude) -> Array:
        """As (row, segment, cases)."""
        return samples.peaks(magnitudes(samples.stations), 1)

    def largest(self, name: str, magnitude: Magnitude) -> PerCase:
        if self._is_sampled(False):
            return self.largest_each(name, lambda station: magnitude(station)[None])[0]
        return fold(larger, magnitude(self.peaks(name, magnitude)))

    def largest_each(self, name: str, magnitudes: Magnitude) -> Stacked:
        if self._is_sampled(True):
            return fold(larger, transpose(self.peaks_by_segment(self.samples(name), magnitudes)))
        if (crests := self._crests(name)) is not None:
            return fold(larger, transpose(magnitudes(crests)))
        return largest_each(magnitudes, self.searched(name, magnitudes, locate_each))

    def samples(self, name: str) -> Samples:
        """Where to look for the peaks of that name, with no search."""
        waves, grading = self.problem.settings.half_waves, SMOOTH if name in _SMOOTH else self.stress_grading
        if self.is_symmetric:
            # Under pressure alone, a boundary layer at a pinned end is as weak as it is thin. The shear peaks in it.
            weak = self.problem.supports[0] == "pinned" and not self.actions.strains and name not in SEARCHES_OF_SHEAR
            grading = (SMOOTH if weak else grading)._replace(is_halved=True)
        if grading not in self._samples:
            breaks = [*self.breaks(), *(np.arange(1, waves) / waves).tolist()]
            self._samples[grading] = Samples.between(breaks, self.problem.rank, grading)
        return self._samples[grading]

    @cached_property
    def _samples(self) -> dict[Grading, Samples]:
        """Results that get the very same stations share the tracing of their amplitudes."""
        return {}

    def peaks(self, name: str, magnitude: Magnitude) -> Station:
        return self._crests(name) or self.searched(name, magnitude)

    def searched(
        self, name: str, magnitude: Magnitude, find: Callable[[Magnitude, Search], Station] = locate
    ) -> Station:
        problem, found = self.problem, self._found[1]
        if name not in found:
            thinnest = None if self._is_harmonic or name in _SMOOTH else self.thinnest_layer()
            search = Search(problem.rank, self.breaks(), problem.settings.half_waves, thinnest, self.is_symmetric)
            found[name] = find(magnitude, search._replace(shares_stations=self.shares_stations and name != "bays"))
        sharp = self.shear_peaks() if name in SEARCHES_OF_SHEAR else None
        return found[name] if sharp is None else found[name].followed_by(sharp)

    @property
    def _waves(self) -> list[Sine]:
        return [each for each, _ in (*self.actions.forces, *self.actions.strains) if isinstance(each, Sine)]

    @property
    def _is_harmonic(self) -> bool:
        problem = self.problem
        pinned = problem.supports == ("pinned", "pinned") and problem.listed_supports is None
        return self.is_linear and pinned and len(self._waves) == len(problem.loads)

    def _crests(self, name: str) -> Station | None:
        """Where every field peaks under a single sine."""
        if not self._is_harmonic or len(self._waves) > 1 or name in _ONE_SIGNED:
            return None
        return Station(own_axes(np.array([0.0, 0.5]), self.problem.rank) / self._waves[0].half_waves)
