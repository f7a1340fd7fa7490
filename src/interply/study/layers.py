"""The layers' thicknesses, materials and angles over a study's grid, which a profile through them is drawn with."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np

from ..mechanics.inputs.problem import rows_of
from ..mechanics.numerics.arrays import given
from .documents.record import as_json
from .quantities.expressions import Program, Value, as_formula, inputs_of
from .quantities.units import result_unit
from .study import Study
from .variants import Variant

MOST_VALUES, MOST_TEXTS = 2**22, 2**11
# The axes that they vary along, and their values with the layers last.
PerLayer = tuple[list[str], np.ndarray]


def layer_thickness(study: Study) -> PerLayer | None:
    """In SI."""
    return _per_layer(study, lambda variant: rows_of(variant.problem.stack.thickness).values, MOST_VALUES)


def layer_legend(study: Study) -> str | None:
    """Materials, angles and gaps as JSON, each with its axes' values. As coordinates they would enter every table."""
    parts = {}
    for name, found in (
        ("layer_material", _materials(study)),
        ("layer_angle", _angles(study)),
        ("layer_gap", _gaps(study)),
    ):
        if found is not None:
            axes = {axis: study.parameters[axis].values if axis in study.parameters else None for axis in found[0]}
            parts[name] = {"axes": axes, "values": found[1]}
    return as_json(parts) if parts else None


def _angles(study: Study) -> PerLayer | None:
    """In degrees; NaN for an isotropic layer."""

    def angles(variant: Variant) -> list[Value]:
        layers = given(variant.typed).beam.layers
        return [np.nan if each.material.is_isotropic else as_formula(each.angle) for each in layers]

    return _per_layer(study, angles, MOST_TEXTS)


def _gaps(study: Study) -> PerLayer | None:
    """Above each layer, in the results' unit of length; NaN if there are too many. None where there are no gaps."""
    if all(each.problem.stack.gap is None for each in study.variants.values()):
        return None

    def gaps(variant: Variant) -> list[Value]:
        return [*(as_formula(each.gap or 0.0) for each in given(variant.typed).beam.joints()), 0.0]

    axes, values = _per_layer(study, gaps, MOST_TEXTS) or ([], np.full(study.own_sizes["layer"], np.nan))
    return axes, values / (result_unit({"length": 1}, study.output.units).factor if study.scope.has_units else 1)


def _materials(study: Study) -> PerLayer | None:
    names = list(dict.fromkeys(name for each in study.variants.values() for name in given(each.typed).materials))
    found = _per_layer(
        study, lambda variant: [names.index(each) for each in given(variant.typed).materials], MOST_TEXTS
    )
    return found and (found[0], np.array([*names, ""], object)[np.nan_to_num(found[1], nan=-1).astype(int)])


def _per_layer(study: Study, formulas_of: Callable[[Variant], Sequence[Value]], most: int) -> PerLayer | None:
    """None if there are too many to hold, or if they are sought or chosen."""
    stacks = {codes: (each.problem.stack.count, formulas_of(each)) for codes, each in study.variants.items()}
    parameters = [study.parameters[name] for name in inputs_of(each for _, rows in stacks.values() for each in rows)]
    alike = len({(count, *rows) for count, rows in stacks.values()}) == 1
    used = {each.axis for each in parameters} | (set() if alike else set(study.selectors))
    axes = [axis for axis in study.axes if axis in used]
    shape = (*(study.axes[axis] for axis in axes), study.own_sizes["layer"])
    if prod(shape) > most or used.intersection(study.chosen) or any(each.sought is not None for each in parameters):
        return None
    values: Any = np.full(shape, np.nan)
    for codes, (count, formulas) in list(stacks.items())[: 1 if alike else None]:
        selected = zip(study.selectors.items(), codes, strict=True)
        chosen = {} if alike else {axis: np.flatnonzero(selector.codes == code) for (axis, selector), code in selected}
        positions = dict(
            zip(axes, np.ix_(*(chosen.get(axis, np.arange(study.axes[axis])) for axis in axes)), strict=True)
        )
        rows = Program(formulas).run(
            {each.name: each.values[positions.get(each.axis or "", ())] for each in parameters}
        )
        for layer in range(count):
            values[(*positions.values(), layer)] = rows[layer % len(rows)]
    return axes, values
