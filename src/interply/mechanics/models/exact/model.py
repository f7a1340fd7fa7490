"""The exact model: what it takes, and how long a series it needs."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ...inputs.assemble import Extra, widths
from ...inputs.beam import Beam
from ...inputs.checks import Faults, equal_widths
from ...inputs.loads import EndLoad, FreeStrainLoad, LinearLoad, Load, SelfWeightLoad, TangentialLoad, UniformLoad
from ...inputs.materials import Missing
from ...inputs.problem import Problem, Structure, is_same
from ...inputs.rules import Condition, ProblemError
from ...inputs.supports import is_plain, listed, support_faults
from ...numerics.axes import Stacked
from ...numerics.trees import Fixed
from ...spans.fields import Fields
from ..model import ONE_CASE, Demand, Footprint, Method, Model, Prepared, Sharing
from ..variable import JOINTS, LENGTH, STRESS, THROUGH, Variable
from .fields import ExactFields
from .frequencies import exact_frequencies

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


class PreparedExact(Prepared):
    """Its slabs depend on the wavenumbers, and so on the loads."""

    def solve(self, loads: Sequence[Load]) -> Fields:
        return ExactFields(self.structure.under(loads))


class Exact(Model):
    name = "exact"
    description = (
        "The model is two-dimensional elasticity in each layer, with springs in the joints, on two pinned ends."
    )
    own_results = ()
    variables = tuple(
        Variable(name, dims, unit, meaning, common=False, reserved=True)
        for name, dims, unit, meaning in (
            ("opening", JOINTS, LENGTH, "gap between the layers, positive when they part"),
            ("normal_stress", THROUGH, STRESS, "stress through the thickness, positive in tension"),
            ("transverse_displacement", THROUGH, LENGTH, "displacement across the span, positive downwards"),
        )
    )
    extra = Extra.NORMAL
    is_continuum = True

    def prepare(self, structure: Structure) -> Prepared:
        return PreparedExact(structure)

    def method(self, problem: Problem, sharing: Sharing = ONE_CASE) -> Method:
        if self.is_discretized(problem):
            return Method("series", f"a load is no sine, and is summed from {problem.settings.harmonics:,} harmonics")
        return Method("harmonic", "each load is one sine")

    def is_discretized(self, problem: Problem) -> bool:
        return not all(load.is_sine for load in problem.loads)

    def refusals(self, beam: Beam, loads: Sequence[Load]) -> Faults:
        yield from super().refusals(beam, loads)
        instead = 'use model = "layerwise" or "zigzag"'
        if beam.state == "strip":
            yield ProblemError("state", f'the exact model has no "strip"; {instead}')
        supports = [] if any(support_faults(beam.supports)) else listed(beam.supports)
        if [each.kind for each in supports] != ["pinned"] * 2 or not is_plain(supports):
            yield ProblemError("supports", f"the exact model needs two pinned ends; {instead}")
        for number, joint in enumerate(beam.joints(), 1):
            if joint.gap is not None and not is_same(joint.gap, 0):
                yield ProblemError(
                    f"interfaces[{number}].gap", f"the exact model takes none; give it a layer, or {instead}"
                )
        for number, load in enumerate(loads, 1):
            if isinstance(load, TangentialLoad | EndLoad | FreeStrainLoad):
                yield ProblemError(f"loads[{number}]", f"the exact model takes no {load.kind} load; {instead}")

    def conditions(self, beam: Beam) -> Iterator[Condition]:
        yield from _inferred_stability(beam)
        all_widths = widths(beam) + [joint.width for joint in beam.joints() if joint.width is not None]
        yield from equal_widths(
            all_widths, 'the exact model needs one width throughout; use model = "layerwise" or "zigzag"'
        )

    def harmonics(
        self, beam: Beam, loads: Sequence[Load], results: Collection[str], over_grid: Callable[[Any], np.ndarray]
    ) -> int:
        if _SMOOTH.issuperset(results):
            return FEWEST_HARMONICS
        ratios = np.concatenate([over_grid(beam.length / beam.layers[face].thickness) for face in (0, -1)])
        wanted = HARMONICS_PER_SLENDERNESS * ratios[np.isfinite(ratios)].max(initial=1)
        # Under pressure, the corners of a slender plate carry next to nothing beside its beam stresses.
        slenderness = over_grid(beam.length / sum(layer.thickness for layer in beam.layers))
        smooth = all(load.is_sine or isinstance(load, UniformLoad | LinearLoad | SelfWeightLoad) for load in loads)
        most = ENOUGH_FOR_PRESSURE if smooth and not (slenderness < SLENDER).any() else MOST_HARMONICS
        return int(np.clip(2 ** np.ceil(np.log2(wanted)), 2 * FEWEST_HARMONICS, most))

    def footprint(self, problem: Problem, demand: Demand) -> Footprint:
        layers = problem.stack.count * (2 if problem.stack.is_coupled else 1)
        harmonics = problem.settings.harmonics if self.is_discretized(problem) else len(problem.loads)
        # Counted by case, since the span enters every step.
        case = 30 * layers * harmonics * (1 + (66 if demand.samples else 2 * demand.levels))
        return Footprint(4 * layers * (1 + demand.derivatives), max(case, demand.samples * layers))

    def frequencies(self, structure: Structure, wavenumbers: Stacked) -> Stacked:
        return exact_frequencies(structure, wavenumbers)


def _inferred_stability(beam: Beam) -> Iterator[Condition]:
    """The exact model uses ν23, which transverse isotropy makes far too large for a soft G23, as in wood."""
    angles = [layer.angle % 180 if isinstance(layer.angle, Fixed) else 90 for layer in beam.layers]
    distinct = {(id(each.material), angles[index]): (index + 1, each) for index, each in enumerate(beam.layers)}
    for (_, angle), (number, layer) in distinct.items():
        if layer.material.nu23 is None and not layer.material.is_isotropic:
            margin = layer.material.ply(angle == 90, beam.state == "plane_strain").normal_compliance
            if not isinstance(margin, Missing):
                complaint = "is unstable with the nu23 that follows from E2 and G23; give nu23"
                yield Condition(f"layers[{number}].material", margin, "positive", complaint)
