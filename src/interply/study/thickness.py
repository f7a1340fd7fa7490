"""The layers' thicknesses over a study's grid, which a profile through them is drawn with."""

from math import prod
from typing import Any

import numpy as np

from ..mechanics.inputs.problem import rows_of
from .quantities.expressions import Program, inputs_of
from .study import Study

MOST_VALUES = 2**22


def layer_thickness(study: Study) -> tuple[list[str], np.ndarray] | None:
    """The axes that they vary along and their values in SI, layers last; None if there are too many to hold."""
    stacks = {codes: variant.problem.stack for codes, variant in study.variants.items()}
    names = inputs_of(value for stack in stacks.values() for value in rows_of(stack.thickness).values)
    alike = len({(stack.count, *rows_of(stack.thickness).values) for stack in stacks.values()}) == 1
    used = {study.parameters[name].axis for name in names} | (set() if alike else set(study.selectors))
    axes = [axis for axis in study.axes if axis in used]
    shape = (*(study.axes[axis] for axis in axes), study.own_sizes["layer"])
    if prod(shape) > MOST_VALUES:
        return None
    thickness: Any = np.full(shape, np.nan)
    for codes, stack in list(stacks.items())[: 1 if alike else None]:
        chosen = (
            {}
            if alike
            else {
                axis: np.flatnonzero(selector.codes == code)
                for (axis, selector), code in zip(study.selectors.items(), codes, strict=True)
            }
        )
        positions = dict(
            zip(axes, np.ix_(*(chosen.get(axis, np.arange(study.axes[axis])) for axis in axes)), strict=True)
        )
        parameters = [study.parameters[name] for name in names]
        rows = Program(rows_of(stack.thickness).values).run(
            {each.name: each.values[positions.get(each.axis or "", ())] for each in parameters}
        )
        for layer in range(stack.count):
            thickness[(*positions.values(), layer)] = rows[layer % len(rows)]
    return axes, thickness
