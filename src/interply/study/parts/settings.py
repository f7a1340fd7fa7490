"""The [solver] of a study, and the resolutions that follow from its beam where it is silent."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...mechanics.inputs.beam import Beam
from ...mechanics.inputs.loads import Load
from ...mechanics.inputs.problem import Problem, Settings
from ...mechanics.inputs.rules import RULES
from ...mechanics.models.model import Model
from ..documents.entries import Table
from ..errors import FollowOnError, StudyError, reported, shorten
from ..grid.parameters import Scope, over_grid
from ..keys import SOLVER
from ..quantities.units import parse_quantity
from .output import Output


def read_settings(
    table: Table, problem: Problem, beam: Beam, loads: list[Load], output: Output, scope: Scope, models: list[Model]
) -> Settings:
    table.allow(SOLVER)
    # A loss factor is a derivative itself.
    twice = "modal_loss_factor" in output.variables and bool(output.differentiated)
    problem = problem.with_settings(half_waves=_most_half_waves(loads, scope), modes=output.modes, general=twice)
    settings = problem.model.first_settings(problem, output.variables)
    for name in ("harmonics", "elements") if scope.loading.is_plate else ("degree",):
        if name in table:
            raise StudyError(
                table.path(name), "is for a plate" if name == "degree" else "is for a beam; a plate has a degree"
            )
    if twice and scope.loading.is_plate:
        raise StudyError("output.gradients", "a plate's modal_loss_factor has no derivatives; remove one of the two")
    if "degree" in table:
        settings = replace(settings, degree=table.count("degree"))
    if "harmonics" in table:
        settings = replace(settings, harmonics=table.count("harmonics"))
    else:
        wanted = (each.harmonics(beam, loads, output.variables, partial(over_grid, scope=scope)) for each in models)
        settings = replace(settings, harmonics=next(filter(None, wanted), settings.harmonics))
    if "elements" in table:
        settings = replace(settings, elements=table.count("elements"))
    if "tolerance" in table:
        tolerance, unit = parse_quantity(*table.get("tolerance"))
        if unit is not None or tolerance <= 0:
            raise StudyError(
                table.path("tolerance"), f"must be a positive number, but is {shorten(table.content['tolerance'])}"
            )
        settings = replace(settings, tolerance=tolerance)
    return settings


def _most_half_waves(loads: list[Load], scope: Scope) -> int:
    most = 1
    for number, load in enumerate(loads, 1):
        if load.is_sine:
            waves = over_grid(load.half_waves, scope)  # type: ignore[attr-defined]
            if reported() and np.isnan(waves).all():
                raise FollowOnError
            wrong = waves[~RULES["whole"].holds(waves) | (np.floor(waves) != waves)]
            if wrong.size:
                raise StudyError(
                    f"loads[{number}].half_waves", f"must be {RULES['whole'].wording}, but is {wrong[0]:g}"
                )
            most = max(most, int(waves.max()))
    return most
