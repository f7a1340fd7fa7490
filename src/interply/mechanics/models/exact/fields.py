"""The exact model's fields along the span."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from math import prod
from typing import Any, NamedTuple, cast

import jax.numpy as jnp
import numpy as np

from ...inputs.loads import SelfWeightLoad, TemperatureLoad, UniformLoad
from ...inputs.problem import Problem
from ...numerics.arrays import add_up, fold, own_axes
from ...numerics.axes import Along, AlongJoints, Array, Levels, Through
from ...numerics.matrices import product
from ...numerics.peaks import curved_levels
from ...numerics.stations import Station
from ...spans.actions import Actions
from ...spans.beam_fields import BeamFields
from ...spans.distributions import Impulse, Sine, Uniform
from ...spans.fields import MIDSPAN, Fields
from .harmonics import Harmonics
from .series import harmonic_numbers, series_weights, single_wave


class _Part(NamedTuple):
    """Loads that share their harmonics: one sine (no numbers), or a series."""

    harmonics: Harmonics
    loads: list[Any]
    numbers: np.ndarray | None


class ExactFields(Fields):
    def __init__(self, problem: Problem) -> None:
        """Groups the loads by their harmonics: each sine alone, all other pressures together, each heat, the weight."""
        self.problem, self.actions = problem, Actions.of(problem)
        self.halved = False
        weights = [load.gravity for load in problem.loads if isinstance(load, SelfWeightLoad)]
        loads = [load for load in problem.loads if not isinstance(load, SelfWeightLoad)]
        if weights and problem.added_mass is not None:
            loads.append(UniformLoad(line=add_up(weights) * problem.added_mass))
        forces = Actions.of(replace(problem, loads=tuple(loads))).forces
        pressures = [(distribution, size / (problem.span * problem.stack.width[0])) for distribution, size in forces]
        groups: list[tuple[list[Any], Any]] = [([each], None) for each in pressures if isinstance(each[0], Sine)]
        if spread_out := [each for each in pressures if not isinstance(each[0], Sine)]:
            groups.append((spread_out, None))
        heat = [load for load in problem.loads if isinstance(load, TemperatureLoad)]
        groups += [
            ([(distribution, 1.0)], (load.bottom, load.top))
            for load, (distribution, _) in zip(heat, self.actions.temperatures, strict=True)
        ]
        self.parts = [self._part(*group) for group in groups]
        self.parts += [self._part([(Uniform(), add_up(weights))], None, weight=True)] if weights else []

    def _part(self, loads: list[Any], temperatures: tuple[Array, Array] | None, weight: bool = False) -> _Part:
        problem, distribution = self.problem, loads[0][0]
        numbers = None if isinstance(distribution, Sine) else harmonic_numbers(loads, problem.settings.harmonics)
        wavenumber = distribution.wavenumber[None] if numbers is None else own_axes(np.pi * numbers, problem.rank)
        return _Part(Harmonics(problem, wavenumber / problem.span, temperatures, weight), loads, numbers)

    def coarser(self) -> "ExactFields | None":
        if all(part.numbers is None for part in self.parts):
            return None
        twin = copy(self)
        twin.halved = True
        return twin

    def _sum(self, name: str, decay: int, station: Station, *level: Levels) -> Array:
        """`decay` is the power of 1/m at which the response to high harmonics m falls off."""
        rank, sums = self.problem.rank, []
        x = jnp.reshape(station.x, (1,) * (1 + rank - jnp.ndim(station.x)) + jnp.shape(station.x))
        for harmonics, loads, numbers in self.parts:
            if numbers is None:
                weights = single_wave(*loads[0], Station(x), decay)  # type: ignore[call-arg]
            else:
                numbers = numbers[: len(numbers) // 2] if self.halved else numbers
                weights = series_weights(loads, numbers, Station(x, station.after), decay, rank)
            amplitudes = getattr(harmonics, name)(*level)
            own = amplitudes.shape[: amplitudes.ndim - 1 - rank]
            if numbers is None:
                sums.append(amplitudes * weights[0])
            else:
                summed = product(
                    amplitudes.reshape(prod(own), *amplitudes.shape[len(own) :])[:, : len(weights)], weights
                )
                sums.append(summed.reshape(own + summed.shape[1:]))
        return cast(Array, sum(sums[1:], sums[0]))

    def _unbounded(self, name: str, decay: int, station: Station, level: Levels) -> Through:
        """A field that has no value right under a point load."""
        field, count = self._sum(name, decay, station, level), self.problem.stack.count
        top = own_axes(np.arange(count) == count - 1, 2 + self.problem.rank) & (level == 1)
        for distribution, size in self.actions.forces:
            if isinstance(distribution, Impulse):
                inside = (distribution.at > 0) & (distribution.at < 1) & (size != 0)
                field = field * jnp.where(top & inside & (jnp.abs(station.x - distribution.at) < 1e-12), jnp.nan, 1.0)
        return field

    @cached_property
    def _statics(self) -> BeamFields:
        return BeamFields.euler_bernoulli(self.problem)

    def reaction(self) -> Array:
        return self._statics.reaction()

    def moment(self, station: Station) -> Along:
        return self._statics.moment(station)

    def shear_force(self, station: Station) -> Along:
        return self._statics.shear_force(station)

    def axial_force(self, station: Station) -> Along:
        return self._statics.axial_force(station)

    def deflection(self, station: Station) -> Along:
        return self._sum("deflection", 2, station)

    def slip(self, station: Station) -> AlongJoints:
        return self._sum("slip", 1, station)

    def lateral_slip(self, station: Station) -> AlongJoints:
        return self._sum("lateral_slip", 1, station)

    def lateral_traction(self, station: Station) -> AlongJoints:
        return self._sum("lateral_traction", 1, station)

    def lateral_stress(self, station: Station, level: Levels) -> Through:
        return self._unbounded("lateral_stress", 0, station, level)

    def inplane_shear_stress(self, station: Station, level: Levels) -> Through:
        return self._unbounded("inplane_shear_stress", 0, station, level)

    def lateral_shear_stress(self, station: Station, level: Levels) -> Through:
        return self._sum("lateral_shear_stress", 1, station, level)

    def opening(self, station: Station) -> AlongJoints:
        return self._sum("opening", 2, station)

    def interface_traction(self, station: Station) -> AlongJoints:
        return self._sum("interface_traction", 1, station)

    def axial_displacement(self, station: Station, level: Levels) -> Through:
        return self._sum("axial_displacement", 1, station, level) - self._sum("mean_axial_displacement", 1, MIDSPAN)

    def transverse_displacement(self, station: Station, level: Levels) -> Through:
        return self._unbounded("transverse_displacement", 2, station, level)

    def axial_strain(self, station: Station, level: Levels) -> Through:
        return self._unbounded("axial_strain", 0, station, level)

    def bending_stress(self, station: Station, level: Levels) -> Through:
        return self._unbounded("bending_stress", 0, station, level)

    def normal_stress(self, station: Station, level: Levels) -> Through:
        return self._unbounded("normal_stress", 0, station, level)

    def shear_stress(self, station: Station, level: Levels) -> Through:
        return self._sum("shear_stress", 1, station, level)

    def temperature(self, station: Station, level: Levels) -> Through:
        return self._sum("temperature", 0, station, level)

    def thinnest_layer(self) -> Array:
        return fold(jnp.minimum, self.problem.stack.thickness) / (8 * self.problem.span)

    def peak_levels(self, degree: int) -> np.ndarray:
        return curved_levels(self.problem.settings.half_waves)
