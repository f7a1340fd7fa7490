"""The results of one arrangement of loads, with the check that they have converged."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from ..inputs.problem import Problem
from ..inputs.status import Status
from ..models.variable import Work
from ..numerics.axes import Array, Levels, PerCase, Scalar
from ..numerics.stations import Station
from .evaluation import Evaluation, relative_difference, stations_of
from .plates import plate_answer
from .variables import COMPUTABLE, VARIABLES

_FOLLOW_THE_LAW = ("interface_traction", "connector_force", "shear_stress", "lateral_shear_stress", "layer_shear_force")


class Answer(NamedTuple):
    # Own dimensions come first. One of length 1 stands for equal values all along it.
    values: dict[str, Array]
    # The status that explains a NaN among the values.
    reason: Array | Status
    # The largest relative change of a value when the resolution is halved; None in closed form.
    change: PerCase | None


def floors(problem: Problem, names: Sequence[str]) -> dict[str, Scalar]:
    """The size of each variable below which it has no relative error to speak of."""
    evaluation = Evaluation(problem, 0.5, 0.5)
    return {
        name: evaluation.negligible(each.unit) if each.unit or each.load_power else 1.0
        for name in names
        for each in [VARIABLES[name]]
    }


def answer(problem: Problem, names: Sequence[str], stations: Array | Station, levels: Levels) -> Answer:
    """The named variables, at stations (station, cases) and levels (level, 1, cases), under all loads at once."""
    if problem.outline is not None:
        x = stations.x if isinstance(stations, Station) else stations_of(problem, stations).x
        return Answer(*plate_answer(problem, [COMPUTABLE[name] for name in names], jnp.asarray(x), levels))
    evaluation, variables = Evaluation(problem, stations, levels), [COMPUTABLE[name] for name in names]
    values = {each.name: each.of(evaluation) for each in variables}
    modes = evaluation.vibration.own if any(each.work is Work.MODES for each in variables) else None
    if not (variables := [each for each in variables if each.needs_loads]):
        return Answer(values, Status.NOT_FINITE if modes is None else modes.reason(), None)
    reason = evaluation.fields.reason()
    if (coarser := evaluation.coarser()) is None:
        return Answer(values, reason, None)
    change = jnp.zeros((1,) * problem.rank)
    # A law's traction can jump, and a mesh places a jump only to within an element. The slip decides it.
    checked = [VARIABLES["slip"] if problem.stack.laws and each.name in _FOLLOW_THE_LAW else each for each in variables]
    for each in {each.name: each for each in checked if not each.is_label}.values():
        fine = values[each.name] if each.name in values else each.of(evaluation)
        fine, coarse, floor = lax.stop_gradient(
            (fine, each.of(coarser), evaluation.negligible(each.unit) if each.unit or each.load_power else 0.0)
        )
        change = jnp.fmax(change, relative_difference(coarse, fine, len(each.dims), floor))
    # A limit load that only the coarser mesh finds is a want of convergence.
    unsettled = (change > problem.settings.tolerance) | (coarser.fields.reason() >= Status.NOT_CONVERGED)
    reason = jnp.maximum(reason, jnp.where(unsettled, Status.NOT_CONVERGED, Status.OK))
    # A product, so that the derivatives are NaN too.
    nan_if_failed = jnp.where(reason >= Status.NOT_CONVERGED, jnp.nan, 1.0)
    return Answer({name: value * nan_if_failed for name, value in values.items()}, reason, change)
