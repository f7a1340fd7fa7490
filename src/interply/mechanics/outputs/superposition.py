"""The fields of a linear beam under every combination, from one solution for each load case and bay.

Two more axes come before the cases. In the solution they are (1, elementary load). In the result they are
(bound, combination), where with f the field under each elementary load and γ its factor,

    min, max = Σ γ f over the loads that are always there  +  Σ γ f/2 ∓ Σ |γ f|/2 over those that are on or off.

A moving load adds the extremes of its influence line.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.loads import LinearLoad, Load, PointLoad, UniformLoad
from ..inputs.problem import Problem
from ..models.model import prepare
from ..models.variable import Kind, Variable, switches
from ..numerics.arrays import add_up, divide, fold, given, larger, own_axes, spread
from ..numerics.axes import Array, Levels, PerCase, Scalar, Stacked
from ..numerics.matrices import joined
from ..numerics.peaks import Magnitude
from ..numerics.sampling import GRADED, Samples
from ..numerics.stations import Station, on_span
from ..spans.fields import Fields, Parts
from ..spans.reactions import bay_edges
from .answers import Answer
from .evaluation import Evaluation

Tree = TypeVar("Tree")


def in_bay(load: Load, low: Scalar, high: Scalar) -> Load:
    """The part of a uniform or linear load between two neighbouring supports."""
    assert isinstance(load, UniformLoad | LinearLoad)
    start, end = 0.0 if load.start is None else load.start, 1.0 if load.end is None else load.end
    whole = load.start is None and load.end is None
    ends = (low, high) if whole else (jnp.clip(start, low, high), jnp.clip(end, low, high))
    part = load.with_values(start=ends[0], end=ends[1], _fills_bay=whole)
    if isinstance(load, UniformLoad):
        return part
    first, last = load.at_ends
    values = [first + (last - first) * divide(at - start, end - start, jnp.asarray(end > start)) for at in ends]
    return part.with_values(**{load.given_sizes()[0]: values})


def _of_unit_size(load: Load) -> tuple[Load, Scalar]:
    """And its size, which then joins the factor. So the worst arrangement is known at a size of 0 too."""
    if isinstance(load, LinearLoad):
        return load, 1.0
    (name,) = load.given_sizes()
    return load.with_values(**{name: jnp.ones((1,) * getattr(load, name).ndim)}), getattr(load, name)


class _Term(NamedTuple):
    """Some rows of the elementary loads, and their factor in each combination."""

    rows: range
    factor: Stacked
    is_optional: bool


def _elementary(problem: Problem) -> tuple[list[Load], list[_Term]]:
    """The loads that stand still, each with a size of 0 in all rows but its own."""
    listed, edges = given(problem.combinations), bay_edges(problem)
    fixed = [number for number in range(len(problem.loads)) if number not in (*listed.patterned, *listed.moving)]
    cases = list(dict.fromkeys(listed.cases[number] for number in fixed))
    count = len(cases) + sum(switches(problem, number) for number in listed.patterned)
    terms = [_Term(range(row, row + 1), listed.factors[case], False) for row, case in enumerate(cases)]

    def only_in(rows: range) -> Array:
        return own_axes(np.isin(np.arange(max(count, 1)), rows)[None] * 1.0, problem.rank - 2)

    loads = [problem.loads[number].times(only_in(terms[cases.index(listed.cases[number])].rows)) for number in fixed]
    for number in listed.patterned:
        (load, size), first = _of_unit_size(problem.loads[number]), terms[-1].rows.stop if terms else 0
        terms.append(
            _Term(range(first, first + switches(problem, number)), listed.factors[listed.cases[number]] * size, True)
        )
        if len(terms[-1].rows) > 1:
            bays = np.clip(np.arange(count) - first, 0, len(edges) - 2)
            load = in_bay(load, *(joined([edges[bay + side, 0] for bay in bays])[None] for side in range(2)))
        loads.append(load.times(only_in(terms[-1].rows)))
    # The breaks and the boundary layers come from a solution, so there is one even if all the loads move.
    return loads or [UniformLoad(line=only_in(range(0)))], terms


def _superposed(name: str) -> Callable[..., Array]:
    def field(self: "CombinedFields", station: Station, *level: Levels) -> Array:
        key = name, self._is_divided, id(station), *map(id, level)
        if key not in self._known:
            # Holding on to the arguments keeps their ids from being used again.
            values = self.superposed(lambda fields, at: getattr(fields, name)(at, *level), station)
            self._known[key] = values, station, level
        return cast(Array, self._known[key][0])

    return field


class CombinedFields(Fields):
    """Its problem has the two further axes, and the combinations' factors along the second."""

    def __init__(self, problem: Problem) -> None:
        listed, self._prepared = given(problem.combinations), prepare(problem)
        loads, self._terms = _elementary(problem)
        self._elementary = self._prepared.solve(loads)
        self.problem, self.actions = self._elementary.problem, self._elementary.actions
        self._moving = [
            listed.factors[listed.cases[each]] * cast(PointLoad, problem.loads[each]).force for each in listed.moving
        ]
        self._known: dict[tuple[Any, ...], Any] = {}
        self._has_bounds, self._is_divided = listed.loading.has_bounds, False
        self._breaks = replace(
            problem, loads=tuple(load for number, load in enumerate(problem.loads) if number not in listed.moving)
        ).breaks
        if self._moving:
            # Every sample along the beam has an influence line of its own.
            self.stress_grading = GRADED
            self._prepared.expect([PointLoad(*[jnp.full((1,) * problem.rank, 0.5)] * 2)])

    deflection, moment, shear_force = map(_superposed, ("deflection", "moment", "shear_force"))
    slip, interface_traction = _superposed("slip"), _superposed("interface_traction")
    lateral_slip, lateral_traction = _superposed("lateral_slip"), _superposed("lateral_traction")
    bending_stress, shear_stress = _superposed("bending_stress"), _superposed("shear_stress")
    lateral_stress, inplane_shear_stress = _superposed("lateral_stress"), _superposed("inplane_shear_stress")
    lateral_shear_stress = _superposed("lateral_shear_stress")

    def superposed(self, linear: Callable[[Fields, Station], Parts], station: Station) -> Parts:
        extremes = self._influence(linear, station) if self._moving else ()
        return cast(Parts, jax.tree.map(self._combined, linear(self._elementary, station), *extremes))

    def _combined(self, field: Array, *extremes: Array) -> Array:
        axis = 1 - self.problem.rank
        field = jnp.expand_dims(field, range(self.problem.rank - jnp.ndim(field)))
        middles, reaches = [], []
        for rows, factor, is_optional in self._terms:
            parts = [lax.index_in_dim(field, min(row, field.shape[axis] - 1), axis) for row in rows]
            middles.append((factor / 2 if is_optional else factor) * add_up(parts))
            reaches += [jnp.abs(factor / 2) * add_up(map(jnp.abs, parts))] if is_optional else []
        for factor in self._moving:
            middles.append(factor / 2 * (extremes[1] + extremes[0]))
            reaches.append(jnp.abs(factor / 2) * (extremes[1] - extremes[0]))
        if not self._has_bounds:
            return add_up(middles)
        return add_up(middles) + own_axes(np.array([-1.0, 1.0]), self.problem.rank - 1) * add_up(reaches)

    def _influence(self, linear: Callable[[Fields, Station], Parts], station: Station) -> tuple[Parts, Parts]:
        """The least and the largest value at each station under a load of 1 anywhere, station after station."""
        rank = self.problem.rank
        breaks: list[Any] = [on_span(each) for each in self.problem.structure.under(()).breaks]

        def at(here: Station) -> tuple[Any, Any]:
            samples = Samples.between([jnp.asarray(each)[0, 0] for each in (*breaks, here.x)], rank - 2, GRADED)
            fields = self._prepared.solve([PointLoad(jnp.ones((1,) * rank), jnp.asarray(samples.stations.x)[None])])
            fields = fields.solved_layers()[1] if self._is_divided else fields
            lines = linear(fields, jax.tree.map(lambda each: each[None], here))

            def largest(sign: float, line: Array) -> Array:
                line = jnp.expand_dims(line, range(1 + rank - jnp.ndim(line)))
                peaks = samples.peaks(sign * line, line.ndim + 1 - rank)
                return sign * fold(larger, jnp.moveaxis(peaks, 1 - rank, 0))[..., None, *[slice(None)] * (rank - 2)]

            return jax.tree.map(partial(largest, -1.0), lines), jax.tree.map(partial(largest, 1.0), lines)

        rows = Station(*(jnp.broadcast_to(each, jnp.shape(station.x)) for each in station))
        found = jax.tree.map(lambda each: jnp.moveaxis(each.squeeze(-1 - rank), 0, -1 - rank), lax.map(at, rows))
        return cast(tuple[Parts, Parts], found)

    def solved_layers(self) -> tuple[np.ndarray, Fields]:
        owners, fields = self._elementary.solved_layers()
        if fields is self._elementary:
            return owners, self
        # The copy shares what is known so far, and these too.
        _ = self._found, self._samples
        divided = copy(self)
        divided._elementary, divided.problem, divided._is_divided = fields, fields.problem, True
        return owners, divided

    def breaks(self) -> list[Scalar]:
        return list(map(on_span, self._breaks))

    def thinnest_layer(self) -> PerCase | None:
        return self._elementary.thinnest_layer()

    def peak_levels(self, degree: int) -> np.ndarray:
        # A moving load's worst place differs from level to level, so its envelope is no parabola.
        return self._elementary.peak_levels(4 if degree == 2 and self._moving else degree)

    def worst_bound(self, magnitudes: Array) -> Array:
        axis = magnitudes.ndim - self.problem.rank
        return jnp.expand_dims(fold(larger, jnp.moveaxis(magnitudes, axis, 0)), axis)

    @property
    def is_symmetric(self) -> bool:
        return False

    def _is_sampled(self, rows: bool) -> bool:
        return True

    def peaks_by_segment(self, samples: Samples, magnitudes: Magnitude) -> Array:
        return super().peaks_by_segment(samples, lambda station: self.worst_bound(magnitudes(station)))


def by_superposition(problem: Problem, variables: Sequence[Variable], station: Station, levels: Levels) -> Answer:
    """Each variable as (combination, bound, own dimensions, cases). A largest value has one bound."""
    rank, listed = problem.rank, given(problem.combinations)

    def widened(tree: Tree) -> Tree:
        return cast(
            Tree,
            jax.tree.map(lambda leaf: jnp.expand_dims(leaf, [jnp.ndim(leaf) - rank + each for each in range(2)]), tree),
        )

    rows = replace(listed, factors=tuple(each[None] for each in listed.factors))
    fields = CombinedFields(replace(widened(replace(problem, combinations=None)), combinations=rows))
    station, levels = widened((Station(*(jnp.broadcast_to(each, jnp.shape(station.x)) for each in station)), levels))

    def value(variable: Variable) -> Array:
        def of(solved: Fields, at: Station) -> Array:
            field = variable.as_field(Evaluation.of(solved, at, levels))
            return field if "station" in variable.dims else jnp.expand_dims(field, len(variable.dims))

        if variable.kind is not Kind.SIGNED:
            values = fields.worst_bound(variable.of(Evaluation.of(fields, station, levels)))
        elif "station" in variable.dims:
            values = variable.with_stations_first(fields.superposed(of, station))
        else:
            # The influence line of the deflection at midspan has its kink there.
            values = fields.superposed(of, Station(jnp.full((1,) * (rank + 3), 0.5))).squeeze(len(variable.dims))
        return spread(jnp.moveaxis(values, (-rank - 1, -rank - 2), (0, 1)), len(listed.factors[0]))

    reason = jnp.asarray(fields._elementary.reason(), jnp.float64)
    return Answer(
        {each.name: value(each) for each in variables}, reason.max(axis=(0, 1)) if reason.ndim else reason, None
    )
