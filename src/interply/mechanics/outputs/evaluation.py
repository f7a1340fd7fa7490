"""One problem's fields, and the results that combine several solutions."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import jax.numpy as jnp
import numpy as np

from ..inputs.loads import LinearLoad
from ..inputs.problem import Problem, values_in
from ..inputs.unloaded import with_initial_slopes
from ..models.model import fields_of
from ..numerics.arrays import add_up, divide, fold, given, own_axes, spread, total
from ..numerics.axes import Along, Array, Levels, PerCase, Scalar
from ..numerics.matrices import SmallMatrix
from ..numerics.peaks import between_breaks
from ..numerics.stations import Station, on_span
from ..sections.heat import Profile
from ..sections.section import Geometry
from ..spans.actions import Actions
from ..spans.beam_fields import BeamFields
from ..spans.distributions import Distribution
from ..spans.fields import Fields
from .strength import Critical
from .vibration import Vibration


def stations_of(problem: Problem, asked: Along | float) -> Station:
    """Those asked for, or the problem's own; and then the further ones in which a formula finds a peak."""
    station = Station(asked if problem.stations is None else on_span(problem.stations))
    if problem.settings.dense and jnp.ndim(asked):
        return station.followed_by(between_breaks(list(map(on_span, problem.breaks)), problem.rank))
    return station


class Evaluation:
    """One problem, and the stations and levels at which its fields are wanted."""

    def __init__(
        self,
        problem: Problem,
        stations: Along | float | Station,
        levels: Levels | float,
        finer: "Evaluation | None" = None,
    ) -> None:
        """With `finer`, this is that evaluation's twin at half the resolution."""
        self.problem, self.level, self._finer = problem, levels, finer
        self.station = stations if isinstance(stations, tuple) else stations_of(problem, stations)

    @classmethod
    def of(cls, fields: Fields, station: Station, levels: Levels) -> "Evaluation":
        """Of fields that are solved already."""
        evaluation = cls(fields.problem, station, levels)
        evaluation.fields = fields
        return evaluation

    @cached_property
    def fields(self) -> Fields:
        return fields_of(self.problem) if self._finer is None else given(self._finer.fields.coarser())

    @cached_property
    def mechanical(self) -> Fields:
        """The fields under the mechanical loads alone, on rigid supports."""
        if self._finer is not None:
            if self._finer.mechanical is self._finer.fields:
                return self.fields
            return self._finer.mechanical.coarser() or self._finer.mechanical
        problem, loads = self.problem, [load for load in self.problem.loads if load.sizes]
        rigid = problem.listed_supports and replace(problem.listed_supports, stiffness=None)
        single = len(loads) == 1 and len(loads[0].given_sizes()) == 1 and not isinstance(loads[0], LinearLoad)
        if single and problem.model.adds_up(problem):
            # The size of a single load cancels, so that a load of 0 has an answer too.
            loads = [loads[0].with_values(**{loads[0].given_sizes()[0]: jnp.ones((1,) * problem.rank)})]
        elif len(loads) == len(problem.loads) and len(values_in(rigid)) == len(values_in(problem.listed_supports)):
            return self.fields
        return fields_of(replace(problem, loads=tuple(loads), listed_supports=rigid))

    @cached_property
    def effective_stiffness(self) -> PerCase:
        plane = BeamFields.euler_bernoulli(self.mechanical.problem)
        return plane.section.bending * plane.max_deflection() / self.mechanical.max_deflection()

    @cached_property
    def critical(self) -> Critical:
        return Critical(self.fields)

    @cached_property
    def vibration(self) -> Vibration:
        return Vibration(with_initial_slopes(self.problem.structure))

    @cached_property
    def damped(self) -> Array:
        return self.vibration.damped()

    def coarser(self) -> "Evaluation | None":
        return Evaluation(self.problem, self.station, self.level, self) if self.problem.is_discretized else None

    def negligible(self, unit: Mapping[str, int]) -> Scalar:
        """A hundredth of the least that the loads can cause. A result below it has no relative error to speak of."""
        stack, actions = self.problem.stack, Actions.of(self.problem)
        modulus, thickness, width = (fold(jnp.minimum, rows) for rows in (stack.modulus, stack.thickness, stack.width))
        span, depth = self.problem.span, total(spread(stack.thickness, stack.count))
        forces = [size for _, size in actions.forces] + list(actions.end_force.values())
        forces += [each * span for each in actions.tangential.values()] + [
            each / depth for each in actions.end_moment.values()
        ]
        forces += [each * Geometry.of(stack).free_bending / span**3 for each in actions.settlements.values()]
        pressure = add_up(jnp.abs(size) for size in forces) / (span * width)

        def on_faces(entries: list[tuple[Distribution, Profile]]) -> Array:
            return add_up(fold(jnp.maximum, jnp.abs(profile.bottom) + jnp.abs(profile.top)) for _, profile in entries)

        strain = on_faces(actions.strains) + pressure / fold(jnp.maximum, stack.modulus)
        stress = on_faces(actions.strains) * modulus + pressure
        length = strain * thickness
        if stack.laws and self.problem.loads:
            # A slip that has only just begun is judged against the slip of free layers.
            sag = fold(
                jnp.maximum,
                jnp.abs(self.fields.deflection(Station(own_axes(np.array([0.25, 0.5, 0.75]), self.problem.rank)))),
            )
            length = length + 100 * sag * thickness / self.problem.span
        sizes = {
            "length": length,
            "stress": stress,
            "force": stress * thickness * width,
            "temperature": on_faces(actions.temperatures),
        }
        if not unit:
            return strain / 100
        if unit == {"force": 1, "length": 1}:
            return sizes["force"] * thickness / 100
        return sizes.get(next(iter(unit)), 0.0) / 100 if list(unit.values()) == [1] else 0.0

    def composite_action(self) -> PerCase:
        if self.problem.stack.count == 1:
            return jnp.ones_like(self.problem.span)
        geometry = Geometry.of(self.problem.stack)
        return (self.effective_stiffness - geometry.free_bending) / (geometry.bending - geometry.free_bending)

    def effective_thickness(self) -> PerCase:
        stack = self.problem.stack
        modulus = 1 / SmallMatrix(given(stack.lamina).stiffness).inverse()[0, 0] if stack.strip else stack.modulus
        return (12 * self.effective_stiffness / (modulus[-1] * stack.width[-1])) ** (1 / 3)


def relative_difference(value: Array, reference: Array, own: int, floor: Scalar = 0.0) -> Array:
    """The largest difference over the largest reference value, where both have one; 0 if they agree."""
    axes = tuple(range(own))
    value, reference = jnp.broadcast_arrays(value, reference)
    difference = jnp.nanmax(jnp.abs(value - reference), axis=axes, initial=0.0)
    size = jnp.maximum(jnp.nanmax(jnp.abs(reference), axis=axes, initial=0.0), floor)
    relative = divide(difference, size, difference > 0)
    return jnp.where(jnp.isnan(value - reference).all(axis=axes) & (value.size > 0), jnp.nan, relative)
