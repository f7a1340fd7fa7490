"""A study's formulas of results, and their derivatives by the chain rule."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..mechanics.numerics.arrays import own_axes
from ..study.parts.derived import COMBINATION_NUMBER, Derived
from ..study.quantities.expressions import Expression, Program, Value, apply, differentiate, equals, substitute


class Deriver:
    """One step. Its arrays have their own dimensions first, and then the block's `rank` axes."""

    def __init__(
        self, step: Derived, constants: Mapping[str, float], by: Sequence[Expression], rank: int, combinations: int
    ) -> None:
        self.step, self.rank, self.count, self.combinations = step, rank, len(by), combinations
        self.bounded = [name for name, dims in step.operands.items() if "bound" in dims]
        slopes = {name: differentiate([step.formula], name)[0] for name in step.operands} if by else {}
        derivatives: list[Value] = []
        for number, parameter in enumerate(by):
            terms = [
                apply("chain", Expression("input", name=f"{name} {number}"), slope)
                for name, slope in slopes.items()
                if not equals(slope, 0)
            ]
            direct = differentiate([step.formula], parameter.name)[0]
            derivatives.append(reduce(lambda a, b: apply("+", a, b), terms, direct))
        self.program = Program(substitute([step.formula, *derivatives, *step.companions], constants))

    def __call__(
        self, inputs: Mapping[str, Any], values: Mapping[str, Any], derivatives: Mapping[str, Sequence[Any]]
    ) -> tuple[list[np.ndarray], np.ndarray | None]:
        """The value, its derivatives and its companions; and the cases in which the formula has no value, if any."""
        known, depth = dict(inputs), len(self.step.dims) + self.rank
        if "combination" in self.step.dims:
            known[COMBINATION_NUMBER] = own_axes(np.array(self.step.under or range(self.combinations)), depth - 1)
        for name in self.step.operands:
            known[name] = self._aligned(name, values[name])
            known |= {f"{name} {at}": self._aligned(name, derivatives[name][at]) for at in range(self.count)}
        arrays = [np.reshape(each, (1,) * (depth - np.ndim(each)) + np.shape(each)) for each in self.program.run(known)]
        failed: Any = None
        if not np.isfinite(arrays[0]).all():
            # A result's gaps stay gaps, and an infinite input may give an infinite value. So may a check.
            used = [known[name] for _, name in self.program.inputs]
            gap, infinite = (reduce(np.logical_or, map(test, used), np.False_) for test in (np.isnan, np.isinf))
            failed = (np.isnan(arrays[0]) & ~gap) | (np.isinf(arrays[0]) & ~infinite & (not self.step.companions))
            failed = failed.any(axis=tuple(range(len(self.step.dims))))
            arrays[0] = np.where(gap, np.nan, arrays[0]) if self.step.companions else arrays[0]
        return self._taken(arrays), failed

    def _aligned(self, name: str, array: Any) -> np.ndarray:
        """With the step's dimensions. Along `bound`, the operands take their two bounds in every pairing."""
        dims, own = self.step.dims, self.step.operands[name]
        array = np.expand_dims(array, tuple(place for place, dim in enumerate(dims) if dim not in own))
        if self.step.under and len(array) > 1:
            array = array[list(self.step.under)]
        if name in self.bounded and len(self.bounded) > 1:
            ends = np.arange(2 ** len(self.bounded)) >> self.bounded.index(name) & 1
            array = np.take(array, ends, dims.index("bound"), mode="clip")
        return np.asarray(array)

    def _taken(self, arrays: list[np.ndarray]) -> list[np.ndarray]:
        takes, dims, kept = self.step.takes, self.step.dims, len(self.step.variable.dims)
        if takes is None and not self.bounded:
            return arrays
        arrays = list(np.broadcast_arrays(*arrays))
        if not arrays[0].size and takes is not None:
            return [np.full((1,) * (kept + self.rank), np.nan)] * len(arrays)
        if isinstance(takes, str):
            arrays = [each.reshape(*each.shape[:kept], -1, *each.shape[len(dims) :]) for each in arrays]
            signed = arrays[0] if takes == "max" else -arrays[0]
            place = np.where(np.isnan(signed), -np.inf, signed).argmax(axis=kept, keepdims=True)
            return [np.take_along_axis(each, place, kept).squeeze(kept) for each in arrays]
        if takes is not None:
            arrays = [np.take(each, takes, kept, mode="clip") for each in arrays]
        if self.bounded:
            # A formula may turn a least value into a largest one.
            axis = dims.index("bound")
            places = np.stack([arrays[0].argmin(axis), arrays[0].argmax(axis)], axis)
            arrays = [np.take_along_axis(each, places, axis) for each in arrays]
        return arrays
