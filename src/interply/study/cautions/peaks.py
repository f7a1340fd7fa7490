"""Peaks that may lie between the places at which they are sought."""

from collections.abc import Iterator

import numpy as np

from ...mechanics.inputs.combinations import PLACES_A_BAY
from ...mechanics.inputs.problem import Problem
from ...mechanics.models.variable import Kind
from ...mechanics.numerics.stations import SAME_PLACE
from ...mechanics.outputs.variables import VARIABLES
from ..errors import CONTINUOUS, STATIONS_MISS
from ..grid.parameters import Scope, over_grid
from ..parts.derived import needed
from ..parts.output import Output
from ..quantities.expressions import apply
from .estimates import SAMPLES


def sampled_places(problem: Problem, output: Output) -> Iterator[str]:
    variables = (VARIABLES[name] for name in output.variables)
    if asked := [each.name for each in variables if each.kind is not Kind.CONSTANT and not each.adds_up(problem)]:
        yield (
            f"{', '.join(asked)}: the results do not add up here, so the moving load is tried at {PLACES_A_BAY} "
            "places in each bay, and at the stations. A peak between those places can be a little higher"
        )


def breaks_missed(problem: Problem, output: Output, scope: Scope) -> bool | None:
    """Whether a kink or a jump inside the span falls between the stations. None if there is none."""
    stations = [each.value for each in output.moving] or list(output.stations)
    missed = None
    for place in problem.breaks:
        at = over_grid(place, scope, SAMPLES)
        if ((at > SAME_PLACE) & (at < 1 - SAME_PLACE)).any():
            if output.moving:
                met = any(np.abs(over_grid(apply("-", each, place), scope, SAMPLES)).max() < 1e-9 for each in stations)
            else:
                met = bool((np.abs(at[:, None] - np.r_[0, 1, output.stations]).min(axis=1) < 1e-9).all())
            missed = missed or not met
    return missed


def missed_peaks(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    missed = breaks_missed(problem, output, scope)
    for step in output.peaks_along if missed is not None else ():
        if missed or not CONTINUOUS.issuperset(needed((step.name,), output.derived)[0]):
            remedy = "use a max_* result" + ", or give output.stations as a count" * (
                not problem.model.is_continuum and not output.compare
            )
            yield f"{step.key} looks only at the stations, {STATIONS_MISS}; for the true peak, {remedy}"
