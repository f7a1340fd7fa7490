"""What a plate's results leave out, or include against the habit of hand methods."""

from collections.abc import Iterator

from ...mechanics.inputs.outline import CORNER
from ...mechanics.inputs.problem import Problem
from ...mechanics.numerics.arrays import given
from ...mechanics.outputs.plates import is_stress
from ...mechanics.outputs.variables import VARIABLES
from ..grid.parameters import Scope
from ..parts.output import Output

_ALONG_THE_SPAN = (
    "max_bending_stress",
    "layer_max_bending_stress",
    "layer_max_tension",
    "layer_max_compression",
    "layer_max_membrane_stress",
)


def on_a_plate(problem: Problem, output: Output, scope: Scope) -> Iterator[str]:
    outline = given(problem.outline)
    stresses = [name for name in output.variables if is_stress(VARIABLES[name])]
    if outline.singular_corners and stresses:
        yield (
            f"{', '.join(stresses)}: the stresses are singular at a corner where a clamped edge meets a free or pinned "
            f"one, so they have no peak there. Within {100 * CORNER:g} % of both sides from such a corner, fields are "
            "NaN, and largest values leave them out. Judge those corners by their real detail"
        )
    along = [name for name in output.variables if name in _ALONG_THE_SPAN]
    if along and not any("principal" in name or name.endswith("utilization") for name in output.variables):
        yield (
            f"{', '.join(along)}: on a plate this is the stress along x alone, and that across may be larger. "
            "For any direction, use max_principal_stress or max_utilization"
        )
    if problem.settings.grades_edges and outline.has_soft_edges:
        yield (
            "along a pinned or free edge, the plate's twisting moment turns into transverse shear within about one "
            "depth. That can double the largest shear stress and traction, and is included. It is left out within "
            f"{100 * CORNER:g} % of both sides from a corner of two such edges, where it is singular. If an edge "
            'member takes the twist, as hand methods assume, the edge is "framed"'
        )
    is_held = (
        any(set(pair) == {"clamped"} for pair in (outline.edges[:2], outline.edges[2:])) or "framed" in outline.edges
    )
    if is_held and not outline.large_deflection and any(load.strains for load in problem.loads):
        yield (
            "these edges restrain the plate's expansion, and the compression that follows does not change the bending "
            "here. With large_deflection = true it does, and a plate that buckles says so"
        )
