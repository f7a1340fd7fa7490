"""The warnings that the results asked of each problem call for."""

from collections.abc import Iterable

from ...mechanics.inputs.problem import Problem
from ...mechanics.outputs.variables import VARIABLES
from ..grid.parameters import Scope
from ..parts.output import Output
from .peaks import missed_peaks, sampled_places
from .plates import on_a_plate
from .stresses import at_corners, at_free_ends, at_tips, joined_across


def cautions(problems: Iterable[Problem], output: Output, scope: Scope) -> list[str]:
    found: dict[str, None] = {}
    for problem in problems:
        if problem.outline is not None:
            found |= dict.fromkeys(on_a_plate(problem, output, scope))
        if problem.model.parts_layers:
            found |= dict.fromkeys(at_corners(problem, output, scope))
        elif not problem.model.is_continuum and problem.stack.count > 1:
            found |= dict.fromkeys([*at_free_ends(problem, output, scope), *at_tips(problem, output, scope)])
        if output.peaks_along and not problem.settings.dense:
            found |= dict.fromkeys(missed_peaks(problem, output, scope))
        if problem.combinations and problem.combinations.moving:
            found |= dict.fromkeys(sampled_places(problem, output))
        if problem.stack.strip:
            found |= dict.fromkeys(joined_across(problem, scope))
        if problem.stack.laws and (asked := [name for name in output.variables if name.endswith("utilization")]):
            meaning = "with a law this is the stress over the strength, and not a share of the failure load"
            found[f"{', '.join(asked)}: {meaning}"] = None
        modal = [
            name
            for name in output.variables
            if not VARIABLES[name].needs_loads and name not in ("mass", "station_position", "bay_length")
        ]
        if problem.stack.laws and modal:
            found[f"{', '.join(modal)}: each law counts with its initial slope"] = None
    return list(found)
