"""From each check's worst ratio under each combination, to the results that sum up a case."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..study.parts.checks import COMBINATION, LIMIT, RATIO, VALUE, WORST_CHECK, WORST_RATIO
from ..study.parts.output import Output
from ..study.quantities.units import result_unit


def _at_largest(ratios: np.ndarray, others: Sequence[Any]) -> list[np.ndarray]:
    """The place of the largest ratio along the first axis, that ratio, and the others there. NaN is a gap."""
    arrays = np.broadcast_arrays(ratios, *others)
    place = np.where(np.isnan(arrays[0]), -np.inf, arrays[0]).argmax(axis=0, keepdims=True)
    return [place[0], *(np.take_along_axis(each, place, 0)[0] for each in arrays)]


def sum_up(
    output: Output, steps: Mapping[str, list[np.ndarray]], status: np.ndarray | None, rank: int
) -> tuple[dict[str, np.ndarray], dict[str, list[np.ndarray]]]:
    """The values and the derivatives. `steps` hold each ratio, its derivatives, and then its value and its limit."""
    rows = []
    for check in output.checks:
        arrays = [each if each.ndim > rank else each[None] for each in steps[check.ratio]]
        place, *found, value, limit = _at_largest(arrays[0], arrays[1:])
        factor = result_unit(check.unit, output.units).factor
        # A case with a fault must not pass on the checks that happen to have a value.
        lost = np.where(np.isnan(found[0]) | (False if status is None else status != 0), np.nan, 0.0)
        number = np.array(check.under or (0,))[place] + 1.0
        rows.append([each + lost for each in (number, value / factor, limit / factor, *found)])
    numbers, values, limits, ratios, *slopes = (
        np.stack(np.broadcast_arrays(*column)) for column in zip(*rows, strict=True)
    )
    place, worst, *worst_slopes = _at_largest(ratios, slopes)
    return (
        {
            RATIO: ratios,
            COMBINATION: numbers,
            VALUE: values,
            LIMIT: limits,
            WORST_RATIO: worst,
            WORST_CHECK: np.where(np.isnan(worst), np.nan, place + 1.0),
        },
        {RATIO: slopes, WORST_RATIO: worst_slopes},
    )
