"""The [solver] of a study, and the resolutions that follow from its beam where it is silent."""

from dataclasses import replace

import numpy as np

from ...mechanics.inputs.beam import Beam
from ...mechanics.inputs.loads import LinearLoad, Load, SelfWeightLoad, UniformLoad
from ...mechanics.inputs.problem import Settings
from ...mechanics.inputs.rules import RULES
from ..documents.entries import Table, whole_number
from ..errors import FollowOnError, StudyError, reported, shorten
from ..grid.parameters import Scope, over_grid
from ..quantities.expressions import apply
from ..quantities.units import parse_quantity
from .output import Output

# Harmonics needed for each ratio of the span to an outer layer's thickness, for a load's edge to fade within it.
HARMONICS_PER_SLENDERNESS = 40
SLENDER = 12
FEWEST_HARMONICS, ENOUGH_FOR_PRESSURE, MOST_HARMONICS = 256, 2048, 16_384
# Their series converge fast, however thin the plate.
_SMOOTH = {
    "deflection",
    "midspan_deflection",
    "max_deflection",
    "effective_stiffness",
    "composite_action",
    "moment",
    "shear_force",
    "axial_force",
    "reaction",
    "span_deflection",
    "effective_thickness",
    "mass",
    "natural_frequency",
    "mode_shape",
}


def read_settings(table: Table, beam: Beam, loads: list[Load], output: Output, scope: Scope, exact: bool) -> Settings:
    table.allow(("harmonics", "elements", "tolerance"))
    # A loss factor is a derivative itself.
    twice = "modal_loss_factor" in output.variables and bool(output.differentiated)
    settings = Settings(half_waves=_most_half_waves(loads, scope), modes=output.modes, general=twice)
    if "harmonics" in table:
        settings = replace(settings, harmonics=whole_number(*table.get("harmonics"), 8, 2**17))
    elif exact:
        settings = replace(settings, harmonics=_harmonics(beam, loads, output, scope))
    if "elements" in table:
        settings = replace(settings, elements=whole_number(*table.get("elements"), 8, 2**15))
    if "tolerance" in table:
        tolerance, unit = parse_quantity(*table.get("tolerance"))
        if unit is not None or tolerance <= 0:
            raise StudyError(
                table.path("tolerance"), f"must be a positive number, but is {shorten(table.content['tolerance'])}"
            )
        settings = replace(settings, tolerance=tolerance)
    return settings


def _harmonics(beam: Beam, loads: list[Load], output: Output, scope: Scope) -> int:
    if set(output.variables) <= _SMOOTH:
        return FEWEST_HARMONICS
    ratios = over_grid(
        apply("/", beam.length, apply("min", beam.layers[0].thickness, beam.layers[-1].thickness)), scope
    )
    wanted = HARMONICS_PER_SLENDERNESS * ratios[np.isfinite(ratios)].max(initial=1)
    # Under pressure, the corners of a slender plate carry next to nothing beside its beam stresses.
    slenderness = over_grid(apply("/", beam.length, sum(layer.thickness for layer in beam.layers)), scope)
    smooth = all(load.is_sine or isinstance(load, UniformLoad | LinearLoad | SelfWeightLoad) for load in loads)
    most = ENOUGH_FOR_PRESSURE if smooth and not (slenderness < SLENDER).any() else MOST_HARMONICS
    return int(np.clip(2 ** np.ceil(np.log2(wanted)), 2 * FEWEST_HARMONICS, most))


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
