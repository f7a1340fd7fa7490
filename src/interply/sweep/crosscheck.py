"""The default model checked against the layerwise one, on a spread of a study's cases."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import prod
from typing import NamedTuple

import numpy as np

from ..mechanics.outputs.variables import VARIABLES
from ..study.errors import printable
from ..study.study import Study
from ..study.variants import Variant
from .blocks import BlockSolver

TOLERANCE = 0.02
MOST_CASES, MOST_VARIANTS = 128, 16
# Numbers that the check may hold at once.
BUDGET = 2**22
REMEDY = 'add the line  model = "layerwise"  at the top of the study, above its first table'
Case = tuple[int, ...]
# A result's values for one case, in the unit in which they are stored.
Reader = Callable[[str, Case], np.ndarray]


class Difference(NamedTuple):
    relative: float
    name: str
    case: Case
    zigzag: float
    layerwise: float


def cross_check(study: Study, read: Reader) -> str | None:
    """A warning, if the study names no model and the default is off."""
    names = tuple(
        name
        for name in study.output.variables
        if "layerwise" in VARIABLES[name].models and not VARIABLES[name].is_label
    )
    if study.names_model or not names:
        return None
    variants = [
        each for each in study.variants.items() if each[1].problem.stack.count > 1 or each[1].problem.stack.sublayers
    ]
    spread = np.unique(np.linspace(0, len(variants) - 1, min(len(variants), MOST_VARIANTS)).round().astype(int))
    found = [each for index in spread for each in _differences(study, *variants[index], names, read)]
    found = sorted((each for each in found if each.relative > TOLERANCE), reverse=True)
    if not found:
        return None
    worst = found[0]
    unit = next(result.unit for result in study.results if result.name == worst.name)
    label = f" {unit.label}" if unit and unit.label != "1" else ""
    others = list(dict.fromkeys(each.name for each in found if each.name != worst.name))
    return complaint(
        f"{worst.name} is off by {100 * worst.relative:.3g} % ({worst.zigzag:.4g}{label}, against "
        f"{worst.layerwise:.4g}{label} from the layerwise model){_described(study, worst.case)}"
        + (f", and {', '.join(others)} by over {100 * TOLERANCE:g} % too" if others else "")
    )


def complaint(finding: str) -> str:
    return (
        f"the study names no model, and with the default, zigzag, {finding}. To mend it, {REMEDY}; "
        'model = "zigzag" keeps these numbers without this check'
    )


def as_layerwise(variant: Variant) -> Variant:
    return replace(variant, problem=replace(variant.problem, model="layerwise"))


def _spread(study: Study, codes: tuple[int, ...], most: int) -> np.ndarray:
    """(axis, case): all of a variant's cases, or corners of its grid and a Latin hypercube between them."""
    own = dict(zip(study.selectors, codes, strict=True))
    rows = {axis: np.flatnonzero(study.selectors[axis].codes == code) for axis, code in own.items()}
    sizes = np.array([len(rows[axis]) if axis in rows else size for axis, size in study.axes.items()], int)
    if (count := prod(sizes.tolist())) <= most:
        positions = np.indices(tuple(sizes)).reshape(len(sizes), count)
    else:
        random = np.random.default_rng(0)
        corners = min(most // 4, 2 ** len(sizes))
        bits = (
            random.permutation(corners)
            if corners == 2 ** len(sizes)
            else random.integers(2 ** len(sizes), size=corners)
        )
        inner = random.permuted(np.tile(np.linspace(0, 1, most - corners), (len(sizes), 1)), axis=1)
        fractions = np.hstack([bits >> np.arange(len(sizes))[:, None] & 1, inner])
        positions = (fractions * (sizes[:, None] - 1)).round().astype(int)
    for index, axis in enumerate(study.axes):
        positions[index] = rows[axis][positions[index]] if axis in rows else positions[index]
    return positions


def _differences(
    study: Study, codes: tuple[int, ...], variant: Variant, names: tuple[str, ...], read: Reader
) -> Iterator[Difference]:
    layers = variant.problem.stack.count
    held = study.values_per_case + layers * 200
    positions = _spread(study, codes, int(np.clip(BUDGET // held, 4, MOST_CASES)))
    count, along = positions.shape[1], dict(zip(study.axes, positions, strict=True))
    inputs = {
        name: each.values[along[each.axis]] for name, each in study.parameters.items() if each.axis and not each.is_text
    }
    cases = [tuple(case) for case in positions.T.tolist()]
    if find := study.output.find:
        inputs[find.parameter] = np.array([read(find.parameter, case) for case in cases])
    output = replace(study.output, variables=names, compare=False)
    shapes = dict.fromkeys(inputs, (count,))
    block = BlockSolver(
        as_layerwise(variant), output, study.scope.constants(), shapes, (count,), [], False, floors=True
    )(inputs)
    present = study.own_sizes | variant.problem.own_sizes
    for result in (each for each in study.results if each.kind == "value" and each.name in block.floors):
        shape, factor = [present[dim] for dim in result.dims], result.unit.factor if result.unit else 1.0
        layerwise = np.broadcast_to(block.values[result.name] / factor, (*shape, count)).reshape(-1, count)
        zigzag = np.stack([read(result.name, case)[tuple(map(slice, shape))].ravel() for case in cases], axis=1)
        with np.errstate(all="ignore"):
            gaps = np.nan_to_num(np.abs(zigzag - layerwise))
            sizes = np.fmax(np.fmax.reduce(np.abs(layerwise)), block.floors[result.name] / factor)
            relative = np.nan_to_num(gaps.max(axis=0) / sizes)
        case = int(relative.argmax())
        place = gaps[:, case].argmax(), case
        yield Difference(relative[case], result.name, cases[case], zigzag[place], layerwise[place])


def _described(study: Study, case: Case) -> str:
    parts = []
    for axis, position in zip(study.axes, case, strict=True):
        if axis not in study.parameters:
            parts.append(f"{axis} = {position}")
        elif (parameter := study.parameters[axis]).is_text:
            parts.append(f"{axis} = {printable(parameter.values[position])}")
        else:
            parts.append(f"{axis} = {parameter.values[position]:.6g} {parameter.unit.label}".removesuffix(" 1"))
    return f" at {', '.join(parts)}" if parts else ""
