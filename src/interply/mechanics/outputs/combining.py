"""A problem's results under its combinations: by superposition where they add up, and else an arrangement at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import product
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.combinations import PLACES_A_BAY, STATE_FIELDS
from ..inputs.loads import Load
from ..inputs.problem import Problem
from ..models.variable import Kind, Variable, switches
from ..numerics.arrays import fold, given, larger, own_axes
from ..numerics.axes import Array, Levels, Stacked
from ..numerics.matrices import joined
from ..numerics.peaks import best
from ..numerics.stations import MEETING, Station
from ..spans.reactions import bay_edges
from .answers import Answer, answer
from .evaluation import stations_of
from .superposition import by_superposition, in_bay
from .variables import COMPUTABLE


def evaluate(problem: Problem, names: Sequence[str], stations: Array, levels: Levels) -> Answer:
    """The named variables, at stations (station, cases) and levels (level, 1, cases)."""
    if problem.combinations is None:
        return answer(problem, names, stations, levels)
    variables = [COMPUTABLE[name] for name in names]
    constant = [each for each in variables if each.kind is Kind.CONSTANT]
    together = [each for each in variables if each not in constant and not each.adds_up(problem)]
    parts = [_state_by_state(problem, [each for each in variables if each not in together], stations, levels)]
    parts += [_arrangement_by_arrangement(problem, together, stations, levels)] if together else []
    values = {name: value for part in parts for name, value in part.values.items()}
    for each in variables:
        dims = each.dims_under(problem.loading)
        values[each.name] = values[each.name][
            tuple(slice(None) if dim in dims else 0 for dim in ("combination", "bound"))
        ]
    changes = [part.change for part in parts if part.change is not None]
    return Answer(
        values, reduce(jnp.maximum, (part.reason for part in parts)), reduce(jnp.fmax, changes) if changes else None
    )


def _in_state(problem: Problem, state: Array | int) -> Problem:
    """The problem with the values of the state of that number, which may be traced."""
    listed = given(problem.combinations)

    def chosen(usual: Array, *own: Array | None) -> Array:
        if all(each is None for each in own):
            return usual
        return _row(jnp.stack(jnp.broadcast_arrays(*(usual if each is None else each for each in own))), state)

    values = jax.tree.map(chosen, {name: getattr(problem, name) for name in STATE_FIELDS}, *listed.states)
    return replace(problem, **values, combinations=replace(listed, states=(), state_of=()))


def _row(rows: Stacked, index: Array | int) -> Array:
    return cast(Array, lax.dynamic_index_in_dim(rows, index, keepdims=False))


def _state_by_state(problem: Problem, variables: list[Variable], stations: Array, levels: Levels) -> Answer:
    """The variables that add up or need no loads, as (combination, bound, own dimensions, cases)."""
    listed = given(problem.combinations)
    constant = [each.name for each in variables if each.kind is Kind.CONSTANT]
    additive = [each for each in variables if each.kind is not Kind.CONSTANT]

    def solve(own: Problem) -> Answer:
        station = stations_of(own, stations)
        plain = answer(replace(own, combinations=None), constant, station, levels)
        loaded = (
            by_superposition(own, additive, station, levels)
            if additive
            else Answer({}, jnp.asarray(plain.reason, jnp.float64), plain.change)
        )
        return loaded._replace(values={name: each[None, None] for name, each in plain.values.items()} | loaded.values)

    if not listed.states or not variables:
        return solve(problem)
    # One loop serves all states, so the shorter lists of their combinations are filled up.
    members = [np.flatnonzero(np.array(listed.state_of) == state) for state in range(len(listed.states))]
    filled = [np.resize(each, max(map(len, members))) for each in members]
    factors = tuple(
        jnp.stack([jnp.stack([rows[number] for number in each]) for each in filled]) for rows in listed.factors
    )

    def of_state(row: tuple[Array, tuple[Array, ...]]) -> Answer:
        own = _in_state(problem, row[0])
        return solve(replace(own, combinations=replace(given(own.combinations), factors=row[1])))

    found = lax.map(of_state, (np.arange(len(members)), factors))
    places = [(state, members[state].tolist().index(number)) for number, state in enumerate(listed.state_of)]
    values = {
        name: jnp.stack([each[state, min(place, each.shape[1] - 1)] for state, place in places])
        for name, each in found.values.items()
    }
    return Answer(values, found.reason.max(axis=0), None if found.change is None else found.change.max(axis=0))


def _places(problem: Problem, station: Station | None) -> Stacked:
    """Where a moving load is put: along each bay, and on and just before each station at which a field is wanted."""
    edges = bay_edges(problem)
    # Beside a support and not on it, where it would give no shear force.
    shares = np.clip((1 - np.cos(np.linspace(0, np.pi, PLACES_A_BAY))) / 2, MEETING, 1 - MEETING)
    share = own_axes(shares, edges.ndim)
    along = (edges[:-1] * (1 - share) + edges[1:] * share).reshape(-1, *edges.shape[1:])
    return along if station is None else joined([along, jnp.asarray(station.x), jnp.maximum(station.x - MEETING, 0)])


def _arrangements(problem: Problem, number: int, places: int) -> list[tuple[int, ...]]:
    """Those of one combination: 0 or 1 for each part of each patterned load, and then each moving load's place."""
    listed = given(problem.combinations)
    held = listed.in_combination(number, listed.patterned + listed.moving)
    choices = [range(2 if load in held else 1) for load in listed.patterned for _ in range(switches(problem, load))]
    return list(product(*choices, *(range(places if load in held else 1) for load in listed.moving)))


def _arranged(problem: Problem, combination: Array, choices: list[Array], places: Stacked) -> list[Load]:
    listed, edges, choice = given(problem.combinations), bay_edges(problem), iter(choices)
    loads = [
        [load.times(_row(listed.factors[case], combination))]
        for load, case in zip(problem.loads, listed.cases, strict=True)
    ]
    for number in listed.patterned:
        whole, count = loads[number][0], switches(problem, number)
        parts = [in_bay(whole, edges[bay], edges[bay + 1]) for bay in range(count)] if count > 1 else [whole]
        loads[number] = [part.times(1.0 * next(choice)) for part in parts]
    for number in listed.moving:
        loads[number] = [loads[number][0].with_values(at=_row(places, next(choice)))]
    return [part for parts in loads for part in parts]


def _arrangement_by_arrangement(problem: Problem, variables: list[Variable], stations: Array, levels: Levels) -> Answer:
    """As `_state_by_state`, with each combination's factored loads solved together."""
    listed, fields = given(problem.combinations), any("station" in each.dims for each in variables)
    # A label is that of the arrangement which is nearest to failure.
    names = [each.name for each in variables] + ["max_utilization"] * any(each.is_label for each in variables)
    count = len(_places(problem, stations_of(problem, stations) if fields else None))
    groups = [_arrangements(problem, number, count) for number in range(len(listed.holds))]
    states = listed.state_of or (0,) * len(groups)
    table = np.array([(number, states[number], *row) for number, group in enumerate(groups) for row in group])

    def solve(row: Array) -> Answer:
        own = _in_state(problem, row[1])
        station = stations_of(own, stations)
        loads = _arranged(own, row[0], list(row[2:]), _places(own, station if fields else None))
        method = own.settings.method or own.model.method(own).name
        loaded = replace(own.with_settings(method=method).under(loads), lateral_stations=own.lateral_stations)
        found = answer(loaded, list(dict.fromkeys(names)), station, levels)
        return found._replace(reason=jnp.asarray(found.reason, jnp.float64))

    found, ends = lax.map(solve, table), np.cumsum([len(group) for group in groups])

    def worst(variable: Variable, rows: Any) -> Array:
        values = found.values[variable.name][rows]
        if variable.is_label:
            scores = found.values["max_utilization"][rows]
            return lax.stop_gradient(jnp.expand_dims(best(scores, values) + 0 * scores.sum(axis=0), 0))
        least = [-fold(larger, -values)] if variable.kind is Kind.SIGNED and listed.loading.has_bounds else []
        return jnp.stack([*least, fold(larger, values)])

    slices = [slice(end - len(group), end) for end, group in zip(ends, groups, strict=True)]
    values = {each.name: jnp.stack([worst(each, rows) for rows in slices]) for each in variables}
    return Answer(values, found.reason.max(axis=0), None if found.change is None else found.change.max(axis=0))
