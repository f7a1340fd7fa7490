"""A plate's results: each case on its own, and again at a lower degree to see how far they have converged."""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.problem import Problem
from ..inputs.status import Status
from ..models.plate.model import takes_shear
from ..models.variable import STRESS, Variable, Work
from ..numerics.arrays import given
from ..numerics.axes import Array, Levels, PerCase
from ..numerics.stations import Grid
from ..numerics.trees import flatten
from .evaluation import Evaluation, relative_difference
from .variables import VARIABLES

# A field is judged against at least this share of its largest value anywhere, since its stations may lie where it is 0.
LEAST_SHARE = 0.5
# Where that largest value is sought.
SPREAD = Grid(*[np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1])] * 2)

Found = tuple[dict[str, Array], Array, PerCase]


def is_stress(variable: Variable) -> bool:
    """Whether it is singular where the stresses are."""
    return variable.unit == STRESS or variable.name.endswith(("utilization", "strain", "connector_force"))


def _values(variable: Variable, evaluation: Evaluation) -> Array:
    """With the stations along and across in place of the grid's points."""
    values, grid = variable.as_field(evaluation), cast(Grid, evaluation.station)
    if "station" not in variable.dims:
        return values
    if is_stress(variable):
        values = values * jnp.where(
            evaluation.fields.is_resolved(grid, takes_shear(variable.name, evaluation.problem)), 1.0, jnp.nan
        )
    values, axis = variable.with_stations_first(values), variable.dims.index("station")
    before, after = values.shape[:axis], values.shape[axis + 1 :]
    return jnp.broadcast_to(values, (*before, grid.size, *after)).reshape(*before, *map(len, grid), *after)


def _one_case(variables: Sequence[Variable], problem: Problem, x: Array, levels: Levels) -> Found:
    grid: Any = Grid(x, given(problem.lateral_stations))
    fine = Evaluation(problem, grid, levels)
    values = {each.name: _values(each, fine) for each in variables}
    reason = jnp.asarray(fine.fields.reason() if any(each.needs_loads for each in variables) else Status.NOT_FINITE)
    if any(each.work is Work.MODES for each in variables):
        reason = jnp.maximum(reason, given(fine.vibration.own).reason())
    coarser = lax.stop_gradient(problem.with_settings(is_coarser=True))
    coarse, change = Evaluation(coarser, lax.stop_gradient(grid), lax.stop_gradient(levels)), jnp.zeros(())
    # Where two frequencies are equal, their shapes are any mixture of each other.
    checked = [VARIABLES["natural_frequency"] if each.name == "mode_shape" else each for each in variables]
    for each in {each.name: each for each in checked if each.needs_loads or each.work is Work.MODES}.values():
        if each.is_label:
            continue
        own, other = values[each.name] if each.name in values else _values(each, fine), _values(each, coarse)
        if each.work is Work.MODES:
            change = jnp.fmax(change, lax.stop_gradient(jnp.abs(other / own - 1).max()))
            continue
        floor = coarse.negligible(each.unit)
        if "station" in each.dims:
            everywhere = _values(each, Evaluation.of(coarse.fields, cast(Any, SPREAD), cast(Levels, coarse.level)))
            floor = jnp.maximum(floor, LEAST_SHARE * jnp.nanmax(jnp.abs(everywhere), initial=0.0))
        change = jnp.fmax(change, relative_difference(other, lax.stop_gradient(own), own.ndim, floor))
    reason = jnp.where(
        (change > problem.settings.tolerance) & (reason == Status.NOT_FINITE), Status.NOT_CONVERGED, reason
    )
    # A product, so that the derivatives are NaN too.
    nan_if_failed = jnp.where(reason > Status.NOT_FINITE, jnp.nan, 1.0)
    return {name: value * nan_if_failed for name, value in values.items()}, reason * 1.0, change


def _case_by_case(function: Callable[..., Found], rank: int, *arguments: Any) -> Found:
    """A function of one case, on arguments and with results whose last axes are the cases."""
    leaves, structure = flatten(jax.tree.map(jnp.asarray, arguments))
    cases = jnp.broadcast_shapes(*(leaf.shape[leaf.ndim - rank :] for leaf in leaves))
    owns = [leaf.shape[: leaf.ndim - rank] for leaf in leaves]
    rows = [
        None if leaf.size == prod(own) else jnp.moveaxis(jnp.broadcast_to(leaf, own + cases).reshape(*own, -1), -1, 0)
        for leaf, own in zip(leaves, owns, strict=True)
    ]

    def of_row(row: list[Array | None]) -> Found:
        parts = zip(leaves, owns, row, strict=True)
        return function(
            *structure.unflatten([leaf.reshape(own) if each is None else each for leaf, own, each in parts])
        )

    if prod(cases) == 1:
        return cast(Found, jax.tree.map(lambda each: each.reshape(each.shape + cases), of_row(rows)))
    found = lax.map(of_row, rows)
    return cast(Found, jax.tree.map(lambda each: jnp.moveaxis(each, 0, -1).reshape(each.shape[1:] + cases), found))


def plate_answer(problem: Problem, variables: Sequence[Variable], x: Array, levels: Levels) -> Found:
    """The values, the status that explains a NaN among them, and their largest relative change."""
    return _case_by_case(partial(_one_case, variables), problem.rank, problem, x, levels)
