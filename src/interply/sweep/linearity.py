"""Checks, on a spread of a run's cases, of what the models take to be small: compression, deflection, damping."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..mechanics.inputs.loads import EndLoad, FreeStrainLoad, TangentialLoad, TemperatureLoad
from ..mechanics.inputs.problem import Problem, values_in
from ..mechanics.models.bonded import as_bonded
from ..mechanics.outputs.variables import DIAGNOSTICS, VARIABLES
from ..study.grid.parameters import over_grid
from ..study.quantities.expressions import Program
from ..study.study import Study
from .spots import Case, Reader, Spots, described, some_of

MOST_CASES, MOST_PLATES = 1024, 32
# Of a plate's depth.
NOTABLE_DEFLECTION, ROUGH_DEGREE = 0.5, 8
# Of the buckling load.
NOTABLE_COMPRESSION = 0.1
# Below this loss factor, the mean by strain energy is right to 4 %.
SMALL_LOSS, DAMPING_TOLERANCE = 0.2, 0.05

SpotsOf = Callable[[tuple[int, ...]], Spots]


def check_linearity(study: Study, read: Reader) -> list[str]:
    """The warnings."""

    def spots_of(codes: tuple[int, ...]) -> Spots:
        return Spots.of(study, codes, MOST_CASES, read)

    with np.errstate(all="ignore"):
        first = check_depth(study, read) if study.scope.loading.is_plate else check_compression(study, spots_of)
        return [*first, *check_damping(study, spots_of)]


def _may_be_compressed(problem: Problem, study: Study) -> bool:
    if problem.second_order:
        return False
    if problem.supports == ("clamped", "clamped") and any(
        isinstance(load, TemperatureLoad | FreeStrainLoad) for load in problem.loads
    ):
        return True
    forces: list[Any] = [
        each.axial_force for each in problem.loads if isinstance(each, EndLoad) and each.axial_force is not None
    ]
    dragged = any(isinstance(load, TangentialLoad) for load in problem.loads)
    # A factor may be negative.
    return (
        dragged
        or bool(forces and problem.combinations)
        or any((over_grid(force, study.scope) < 0).any() for force in forces)
    )


def check_compression(study: Study, spots_of: SpotsOf) -> Iterator[str]:
    """An axial force leaves the bending unchanged here. In truth a compression N raises it by 1/(1 − N/P)."""
    if not any(VARIABLES[name].needs_loads for name in study.output.variables):
        return
    found = []
    for codes, variant in some_of(
        [each for each in study.variants.items() if _may_be_compressed(each[1].problem, study)]
    ):
        spots = spots_of(codes)
        # The axial force does not depend on the joints, and the plainest model finds it soonest.
        plain = replace(variant, problem=as_bonded(variant.problem), refines=False)
        statics = spots.solve(plain, ("axial_force",), stations=np.array([0.0, 1.0]))
        # As (combination, case).
        forces, count = statics.values["axial_force"], len(study.scope.combinations) or 1
        least = forces.reshape(count if len(forces) == count else 1, -1, forces.shape[-1]).min(axis=1)
        compression = np.where(statics.invalid is None or statics.invalid == 0, -least, 0)
        if (compression > 0).any():
            shares = compression / spots.solve(variant, ("buckling_load",)).values["buckling_load"]
            ratios = np.broadcast_to(shares.max(axis=0), len(spots.cases))
            found += [each for each in zip(ratios.tolist(), spots.cases, strict=True) if each[0] > NOTABLE_COMPRESSION]
    stable, buckled = ([each for each in found if (each[0] >= 1) == past] for past in (False, True))
    findings = []
    if stable:
        ratio, case = max(stable)
        findings.append(
            f"the compression is {100 * ratio:.3g} % of the buckling load{described(study, case)}, so the true bending "
            f"is about {1 / (1 - ratio):.3g} times that given, which is {100 * ratio:.2g} % too low"
        )
    if buckled:
        ratio, case = max(buckled)
        findings.append(
            f"the compression is {ratio:.3g} times the buckling load{described(study, case)}, so the beam buckles, and "
            "has no stable state like the one given"
        )
    if findings:
        yield (
            f"an axial force does not change the bending in this model, but {'; and '.join(findings)}. "
            "For its effect, add second_order = true to [beam], with the layerwise or the peel model"
        )


def check_depth(study: Study, read: Reader) -> Iterator[str]:
    """A plate that deflects by more than half its depth stretches too, which makes it stiffer."""
    if not any(VARIABLES[name].needs_loads for name in study.output.variables):
        return
    stored = next((each for each in study.results if each.name == "max_deflection" == each.variable), None)
    found: list[tuple[float, Case]] = []
    for codes, variant in some_of(
        [each for each in study.variants.items() if each[1].problem.model.adds_up(each[1].problem)]
    ):
        spots, stack = Spots.of(study, codes, MOST_CASES if stored else MOST_PLATES, read), variant.problem.stack
        if stored:
            sags = np.array([read(stored.name, case).max() for case in spots.cases]) * (
                stored.unit.factor if stored.unit else 1
            )
        else:
            rough = replace(variant, problem=variant.problem.with_settings(degree=ROUGH_DEGREE, tolerance=np.inf))
            sags = np.atleast_2d(spots.solve(rough, ("max_deflection",)).values["max_deflection"]).max(axis=0)
        gaps = [] if stack.gap is None else [stack.gap[joint] for joint in range(stack.count - 1)]
        depth: Any = sum(stack.thickness[layer] for layer in range(stack.count)) + sum(gaps)
        ratios = sags / Program([depth]).run(study.scope.constants() | spots.inputs)[0]
        found += zip(np.nan_to_num(np.broadcast_to(ratios, len(spots.cases))).tolist(), spots.cases, strict=True)
    ratio, case = max(found, default=(0, ()))
    if ratio > NOTABLE_DEFLECTION:
        yield (
            f"the plate deflects by {ratio:.3g} times its depth{described(study, case)}. Above half of it, a plate "
            "that is held on three or four edges stretches, and is stiffer than this linear answer. "
            "Add large_deflection = true to [plate]"
        )


def check_damping(study: Study, spots_of: SpotsOf) -> Iterator[str]:
    """Frequencies are those of the undamped beam, and loss factors are right to first order."""
    asked = [name for name in study.output.variables if f"damped {name}" in DIAGNOSTICS]
    lossy = [
        (codes, each)
        for codes, each in study.variants.items()
        if asked and VARIABLES["modal_loss_factor"].obstacle(each.problem) is None
        if any((over_grid(loss, study.scope) > SMALL_LOSS).any() for loss in values_in(each.problem.stack.loss_factors))
    ]
    found: list[Any] = []
    for codes, variant in some_of(lossy):
        spots = spots_of(codes)
        values = spots.solve(variant, (*asked, *(f"damped {name}" for name in asked))).values
        for name in asked:
            shape = (len(study.scope.combinations) or 1, study.output.modes, len(spots.cases))
            given, true = (np.broadcast_to(values[each], shape) for each in (name, f"damped {name}"))
            errors = np.nan_to_num(np.abs(given / true - 1))
            worst = _, mode, case = np.unravel_index(errors.argmax(), shape)
            found.append((errors[worst], name, mode, spots.cases[case], given[worst], true[worst]))
    for name in asked if found else ():
        error, _, mode, where, given, true = max(each for each in found if each[1] == name)
        if error > DAMPING_TOLERANCE:
            unit = next(result.unit for result in study.results if result.name == name)
            factor, label = (unit.factor, f" {unit.label}".removesuffix(" 1")) if unit else (1, "")
            yield (
                f"{name} holds for light damping, and is {100 * error:.2g} % too {'high' if given > true else 'low'} "
                f"in mode {mode + 1}{described(study, where)}: it is {given / factor:.4g}{label}, where complex "
                f"stiffnesses give about {true / factor:.4g}{label}"
            )
