"""The fields of a solved plate on a grid, and their peaks. Arrays end in the grid's points, with y running fastest."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NoReturn, cast

import jax.numpy as jnp
import numpy as np

from ...inputs.loads import Load
from ...inputs.outline import CORNER
from ...inputs.problem import Problem
from ...inputs.status import Status
from ...numerics.arrays import add_up, fold, given, larger, root, spread, sum_below
from ...numerics.axes import Along, AlongJoints, Array, Levels, Mask, PerCase, PerLayer, Stacked, Through
from ...numerics.peaks import Magnitude, vertex
from ...numerics.stations import Grid, Station
from ...spans.actions import Actions
from ...spans.fields import SEARCHES_OF_SHEAR, Fields
from ..model import Prepared
from ..sublayers import SublayerFields, divided_loads, in_plies
from .layout import has_series
from .lines import Line, summed
from .ritz import Ritz
from .section import PlateSection
from .series import Series

CENTRE = Grid(np.array([0.5]), np.array([0.5]))
# A node lies up to this far from the place that it marks.
NEAR_NODE = 2e-3
# The searches of fields that are finite even at a singular corner.
_BOUNDED = ("deflection", "slip")
# Supports that span less than this share of the plate's area are in one line.
IN_LINE = 1e-12


def is_mechanism(problem: Problem) -> Mask | bool:
    """Whether all that holds the plate lies on one line, about which it could turn."""
    outline = given(problem.outline)
    held = [number for number, kind in enumerate(outline.edges) if kind != "free"]
    if len(held) > 1 or "clamped" in outline.edges:
        return False
    corners = [[(edge % 2, other), (other, edge % 2)][edge // 2] for edge in held for other in range(2)]
    points = [jnp.array([1.0, *each]) for each in corners]
    for pad in outline.pads:
        carries = 1.0 if pad.stiffness is None else jnp.where(pad.stiffness > 0, 1.0, 0.0)
        points.append(carries * jnp.stack([1.0, add_up(pad.x) / 2, add_up(pad.y) / 2]))
    first, second, third = jnp.stack(points).T @ jnp.stack(points)
    return jnp.sum(first * jnp.cross(second, third)) < IN_LINE


class Surface:
    """Sums of products of shapes, from their amounts (shape along x, shape along y, field)."""

    def __init__(self, lines: Sequence[Line], amounts: Array, is_odd: Sequence[np.ndarray]) -> None:
        self.lines, self.amounts, self.is_odd = lines, amounts, is_odd
        self._samples = [line.samples() for line in lines]
        self.samples = Grid(*(each.ravel() for each in self._samples))
        # Holding a grid keeps its id taken.
        self._known: dict[Any, tuple[Grid, Array]] = {}

    def _once(self, grid: Grid, key: Any, make: Callable[[], Array]) -> Array:
        if (id(grid), key) not in self._known:
            self._known[id(grid), key] = grid, make()
        return self._known[id(grid), key][1]

    def at(self, grid: Grid, x: int = 0, y: int = 0) -> Array:
        """Those derivatives by the fractions of the sides, as (field, point)."""

        def shapes(direction: int, order: int) -> Array:
            places = jnp.asarray(grid[direction])
            return self._once(grid, ("shapes", direction, order), lambda: self.lines[direction].at(places, order))

        def values() -> Array:
            along = jnp.swapaxes(summed(shapes(0, x), self.amounts, self.is_odd[0]), 0, 1)
            return summed(shapes(1, y), along, self.is_odd[1]).T.reshape(self.amounts.shape[-1], -1)

        return self._once(grid, (x, y), values)

    def peaks(self, values: Array, counts: Mask | bool = True) -> Stacked:
        """From (row, sample), with a parabola along each side through the neighbours in the same element."""
        shape = (len(values), *self._samples[0].shape, *self._samples[1].shape)
        values = jnp.broadcast_to(values, (len(values), self.samples.size)).reshape(shape)

        def rise(axis: int) -> Array:
            rows = jnp.moveaxis(values, axis, 0)
            before, middle, after = rows[:-2], rows[1:-1], rows[2:]
            inner = jnp.where((middle > before) & (middle >= after), vertex(before, middle, after)[1] - middle, 0.0)
            return jnp.moveaxis(jnp.pad(inner, [(1, 1)] + [(0, 0)] * 4), 0, axis)

        peaks = jnp.where(counts, (values + rise(2) + rise(4)).reshape(len(values), -1), 0.0)
        return fold(larger, fold(larger, peaks.reshape(len(values), len(self.samples.along), -1).transpose(1, 2, 0)))


class PlyFields(Fields):
    """Of the layers as they are solved. A station here is a `Grid`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.actions, self.outline = problem, Actions.of(problem), given(problem.outline)
        self.section = section = PlateSection(problem)
        self._held = self._held_stresses()
        is_unstable: Mask | bool = False
        if has_series(problem):
            series = Series(problem, section)
            lines: Sequence[Line] = series.lines
            amounts = series.solve()
        else:
            self._ritz = Ritz(problem, section)
            columns, is_unstable = self._ritz.solve(self._held)
            lines, amounts = self._ritz.lines, columns[:, :, 0]
        status = jnp.where(
            is_unstable, Status.BUCKLED, jnp.where(jnp.isnan(amounts[0, 0, 0]), Status.NOT_CONVERGED, Status.OK)
        )
        self._status = jnp.where(is_mechanism(problem), Status.MECHANISM, status)
        amounts = amounts * jnp.where(self._status == Status.OK, 1.0, jnp.nan)
        self.surface = Surface(lines, amounts, [section.displaces(direction) for direction in range(2)])

    def _held_stresses(self) -> tuple[Array, Array] | None:
        """What the free strains would take off plies that are held: the mean and the rise, as (ply, component)."""
        if not self.actions.stresses:
            return None
        lines = [[profile.linear_part() for profile in stresses] for _, stresses in self.actions.stresses]
        mean, rise = (
            add_up(jnp.stack([spread(each[part], self.section.count) for each in line], axis=1) for line in lines)
            for part in range(2)
        )
        return mean, rise

    def reason(self) -> Array:
        return jnp.maximum(self._status, Status.NOT_FINITE)

    def _derivative(self, station: Any, x: int = 0, y: int = 0) -> Array:
        span, width = self.section.sides
        return self.surface.at(station, x, y) / (span**x * width**y)

    def _of_direction(self, station: Any, direction: int, x: int = 0, y: int = 0) -> Array:
        return jnp.split(self._derivative(station, x, y)[1:], 2)[direction]

    def _strains(self, station: Any, x: int = 0, y: int = 0) -> tuple[Array, Array]:
        """(εx, εy, γxy) or a first derivative of it: the mean and the rise, as (ply, component, point)."""
        u, v = (partial(self._of_direction, station, direction) for direction in range(2))
        fields = jnp.stack([u(x + 1, y), v(x, y + 1), u(x, y + 1) + v(x + 1, y)], axis=1)
        section = self.section
        mean = jnp.tensordot(section.middle, fields, 1)
        if self.outline.large_deflection:
            along, across = self._derivative(station, 1, 0)[0], self._derivative(station, 0, 1)[0]
            first, second = self._derivative(station, x + 1, y)[0], self._derivative(station, x, y + 1)[0]
            products = jnp.stack([along * first, across * second, along * second + across * first])
            mean = mean + (products if x or y else products / 2)
        return mean, section.thickness[:, None, None] * fields[1 : 1 + section.count]

    def _stress(self, component: int, station: Any, x: int = 0, y: int = 0) -> list[Array]:
        moduli = self.section.in_plane[:, component, :, None]
        line = [(moduli * strains).sum(axis=1) for strains in self._strains(station, x, y)]
        if self._held is None or x or y:
            return line
        return [own - held[:, component, None] for own, held in zip(line, self._held, strict=True)]

    def _through(self, line: Sequence[Array], level: Levels) -> Through:
        return line[0][:, None] + line[1][:, None] * (level - 0.5)

    def deflection(self, station: Station) -> Along:
        return -self._derivative(station)[0]

    def bending_stress(self, station: Station, level: Levels) -> Through:
        return self._through(self._stress(0, station), level)

    def lateral_stress(self, station: Station, level: Levels) -> Through:
        return self._through(self._stress(1, station), level)

    def inplane_shear_stress(self, station: Station, level: Levels) -> Through:
        return self._through(self._stress(2, station), level)

    def axial_strain(self, station: Station, level: Levels) -> Through:
        return self._through([each[:, 0] for each in self._strains(station)], level)

    def axial_displacement(self, station: Station, level: Levels) -> Through:
        section, fields = self.section, self._of_direction(station, 0)
        return self._through([section.middle @ fields, section.thickness[:, None] * (section.rotation @ fields)], level)

    def temperature(self, station: Station, level: Levels) -> Through:
        return add_up(profile.at(level) for _, profile in self.actions.temperatures)

    def _slip(self, direction: int, station: Any) -> AlongJoints:
        section = self.section
        if not section.joints:
            return jnp.zeros((section.count - 1, 1)) * self.deflection(station)
        slope = self._derivative(station, 1 - direction, direction)[0]
        slips = section.jumps @ self._of_direction(station, direction) + section.gaps[:, None] * slope
        return jnp.matmul(np.eye(section.count - 1)[:, section.joints], slips)

    def slip(self, station: Station) -> AlongJoints:
        return self._slip(0, station)

    def lateral_slip(self, station: Station) -> AlongJoints:
        return self._slip(1, station)

    def _shear(self, direction: int, station: Any, level: Levels | float) -> Through:
        """From equilibrium:  τxz,z = −σx,x − τxy,y,  and likewise across."""
        by_x, by_y = self._stress(2 * direction, station, x=1), self._stress(2 - direction, station, y=1)
        mean, rise = (self.section.thickness[:, None] * (x + y) for x, y in zip(by_x, by_y, strict=True))
        return -sum_below(mean)[:, None] - level * (mean[:, None] + rise[:, None] * (level - 1) / 2)

    def shear_stress(self, station: Station, level: Levels) -> Through:
        return self._shear(0, station, level)

    def lateral_shear_stress(self, station: Station, level: Levels) -> Through:
        return self._shear(1, station, level)

    def interface_traction(self, station: Station) -> AlongJoints:
        return self._shear(0, station, 0.0)[1:, 0]

    def lateral_traction(self, station: Station) -> AlongJoints:
        return self._shear(1, station, 0.0)[1:, 0]

    def reaction(self) -> Stacked:
        return -given(self._ritz.pad_stiffness) * self._ritz.pad_lifts(self.surface.amounts[:, :, None])[:, 0]

    def moment(self, station: Station) -> NoReturn:
        raise TypeError("a plate has no single moment or shear force, and its model does not give them")

    shear_force = moment

    def thinnest_layer(self) -> None:
        """Its peaks come from samples, and need no graded search."""

    def peak_levels(self, degree: int) -> np.ndarray:
        return np.linspace(0, 1, degree + 1)

    def is_resolved(self, station: Any, shears: bool) -> Mask | bool:
        clear: Mask | bool = True
        for end, side in self.outline.singular_corners + self.outline.soft_corners * shears:
            clear = clear & (jnp.maximum(jnp.abs(station.x - end), jnp.abs(station.y - side)) >= CORNER - NEAR_NODE)
        return clear

    def largest_each(self, name: str, magnitudes: Magnitude) -> Stacked:
        samples = self.surface.samples
        shears = self.problem.stack.checks_shear if name == "utilization" else name in SEARCHES_OF_SHEAR
        counts = name in _BOUNDED or self.is_resolved(samples, shears)
        return self.surface.peaks(magnitudes(cast(Station, samples)), counts)

    def largest(self, name: str, magnitude: Magnitude) -> PerCase:
        return self.largest_each(name, lambda station: magnitude(station)[None])[0]

    def peaks(self, name: str, magnitude: Magnitude) -> Station:
        return cast(Station, self.surface.samples)


class PlateFields(SublayerFields):
    """Of the layers as they were given."""

    inner: PlyFields

    def largest_each(self, name: str, magnitudes: Magnitude) -> Stacked:
        return self.inner.largest_each(name, magnitudes)

    def is_resolved(self, station: Any, shears: bool) -> Mask | bool:
        return self.inner.is_resolved(station, shears)

    def largest(self, name: str, magnitude: Magnitude) -> PerCase:
        return self.inner.largest(name, magnitude)

    def midspan_deflection(self) -> PerCase:
        return self.deflection(cast(Station, CENTRE))[0]

    def principal_stress(self, station: Station, level: Levels) -> Through:
        return _principal(self, station, level)

    @cached_property
    def _largest_principal(self) -> PerLayer:
        """It is convex through a ply, and so largest on a face."""
        faces = self.inner.levels(1)
        peaks = self.largest_each(
            "principal", lambda at: fold(larger, jnp.swapaxes(_principal(self.inner, at, faces), 0, 1))
        )
        return self._by_layer(partial(fold, larger), jnp.where(peaks < 0, 0.0, peaks))

    def layer_max_principal_stress(self) -> PerLayer:
        return self._largest_principal

    def max_principal_stress(self) -> PerCase:
        return fold(larger, self._largest_principal)


def _principal(fields: Fields, station: Station, level: Levels) -> Through:
    """The larger principal stress in the plane, by Mohr's circle."""
    along, across = fields.bending_stress(station, level), fields.lateral_stress(station, level)
    return (along + across) / 2 + root((along - across) ** 2 / 4 + fields.inplane_shear_stress(station, level) ** 2)


class PreparedPlate(Prepared):
    """Its shapes depend on the loads, so nothing is done before those are known."""

    def solve(self, loads: Sequence[Load]) -> PlateFields:
        plies = in_plies(self.structure).under(divided_loads(self.structure.stack, loads))
        return PlateFields(self.structure.under(loads), PlyFields(plies))
