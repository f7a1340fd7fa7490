"""The default model checked against the layerwise one, on a spread of a study's cases."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..mechanics.models import RELIABLE
from ..mechanics.outputs.variables import VARIABLES
from ..study.study import Study
from ..study.variants import Variant
from .spots import Case, Reader, Spots, described, some_of

TOLERANCE = 0.02
MOST_CASES = 128
# Numbers that the check may hold at once.
BUDGET = 2**22
REMEDY = 'add the line  model = "layerwise"  at the top of the study, above its first table'


class Difference(NamedTuple):
    relative: float
    name: str
    case: Case
    zigzag: float
    layerwise: float


def cross_check(study: Study, read: Reader) -> str | None:
    """A warning, if the study names no model and the default is off."""
    names = tuple(
        name for name in study.output.variables if RELIABLE.gives(VARIABLES[name]) and not VARIABLES[name].is_label
    )
    if study.names_model or not names:
        return None
    variants = [
        each for each in study.variants.items() if each[1].problem.stack.count > 1 or each[1].problem.stack.sublayers
    ]
    found = [each for pair in some_of(variants) for each in _differences(study, *pair, names, read)]
    found = sorted((each for each in found if each.relative > TOLERANCE), reverse=True)
    if not found:
        return None
    worst = found[0]
    unit = next(result.unit for result in study.results if result.name == worst.name)
    label = f" {unit.label}" if unit and unit.label != "1" else ""
    others = list(dict.fromkeys(each.name for each in found if each.name != worst.name))
    return complaint(
        f"{worst.name} is off by {100 * worst.relative:.3g} % ({worst.zigzag:.4g}{label}, against "
        f"{worst.layerwise:.4g}{label} from the layerwise model){described(study, worst.case)}"
        + (f", and {', '.join(others)} by over {100 * TOLERANCE:g} % too" if others else "")
    )


def complaint(finding: str) -> str:
    return (
        f"the study names no model, and with the default, zigzag, {finding}. To mend it, {REMEDY}; "
        'model = "zigzag" keeps these numbers without this check'
    )


def as_layerwise(variant: Variant) -> Variant:
    return replace(variant, problem=variant.problem.by(RELIABLE))


def _differences(
    study: Study, codes: tuple[int, ...], variant: Variant, names: tuple[str, ...], read: Reader
) -> Iterator[Difference]:
    layers = variant.problem.stack.count
    held = study.values_per_case + layers * 200
    spots = Spots.of(study, codes, int(np.clip(BUDGET // held, 4, MOST_CASES)), read)
    count, cases = len(spots.cases), spots.cases
    block = spots.solve(as_layerwise(variant), names, floors=True)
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
