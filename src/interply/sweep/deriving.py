"""A study's formulas of results, and their derivatives by the chain rule."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..study.parts.derived import Derived
from ..study.quantities.expressions import Expression, Program, Value, apply, differentiate, equals, substitute


class Deriver:
    """One step. Its arrays have their own dimensions first, and then the block's `rank` axes."""

    def __init__(self, step: Derived, constants: Mapping[str, float], by: Sequence[Expression], rank: int) -> None:
        self.step, self.rank, self.count = step, rank, len(by)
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
        self.program = Program(substitute([step.formula, *derivatives], constants))

    def __call__(
        self, inputs: Mapping[str, Any], values: Mapping[str, Any], derivatives: Mapping[str, Sequence[Any]]
    ) -> tuple[list[np.ndarray], np.ndarray | None]:
        """The value and its derivatives, and the cases in which the formula itself has no value, if any."""
        known = dict(inputs)
        for name, dims in self.step.operands.items():
            lacking = tuple(place for place, dim in enumerate(self.step.dims) if dim not in dims)
            known[name] = np.expand_dims(values[name], lacking)
            known |= {f"{name} {at}": np.expand_dims(derivatives[name][at], lacking) for at in range(self.count)}
        depth = len(self.step.dims) + self.rank
        arrays = [np.reshape(each, (1,) * (depth - np.ndim(each)) + np.shape(each)) for each in self.program.run(known)]
        failed: Any = None
        if not np.isfinite(arrays[0]).all():
            # A result's gaps stay gaps, and an infinite input may give an infinite value.
            used = [known[name] for _, name in self.program.inputs]
            gap, infinite = (reduce(np.logical_or, map(test, used), np.False_) for test in (np.isnan, np.isinf))
            failed = (np.isnan(arrays[0]) & ~gap) | (np.isinf(arrays[0]) & ~infinite)
            failed = failed.any(axis=tuple(range(len(self.step.dims))))
        return self._taken(arrays), failed

    def _taken(self, arrays: list[np.ndarray]) -> list[np.ndarray]:
        takes, own = self.step.takes, len(self.step.dims)
        if takes is None:
            return arrays
        arrays = [each.reshape(-1, *each.shape[own:]) for each in np.broadcast_arrays(*arrays) if each.size]
        if not arrays:
            return [np.full((1,) * self.rank, np.nan)] * (1 + self.count)
        if isinstance(takes, int):
            return [each[min(takes, len(each) - 1)] for each in arrays]
        signed = arrays[0] if takes == "max" else -arrays[0]
        place = np.where(np.isnan(signed), -np.inf, signed).argmax(axis=0, keepdims=True)
        return [np.take_along_axis(each, place, 0)[0] for each in arrays]
