"""The two ways to run a kernel on a block: natively, tile by tile, or all at once through XLA."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np

from ..mechanics.inputs.rules import LARGEST
from ..mechanics.numerics.tracing import usual_settings
from .fusion.driver import BAD_INPUT, BAD_OUTPUT, Native, Route, Transfer, positions
from .fusion.machine import Port, is_wanted
from .kernel import Helper, Key, Shape, Signature, native_kernel, plain_kernel

# The cases of a helper's tile.
LANES = 8


class Entry(NamedTuple):
    """A row of one of the kernel's inputs, with the factor on it and the range that it should lie in."""

    input: int
    row: tuple[int, ...]
    factor: float = 1.0
    low: float = -np.inf
    high: float = np.inf


# An array to write a result into, with its own axes first, and the factor on it.
Target = tuple[np.ndarray, float]


class Outcome(NamedTuple):
    results: dict[Key, np.ndarray]
    # Those that went into their targets.
    written: set[Key]
    # Whether an input may be out of its range, and whether a result may not be finite.
    bad_input: bool
    bad_output: bool


class Call(Protocol):
    """Inputs are 0 but for the entries that are fixed, and those that each call is given arrays for."""

    def __call__(self, arrays: Sequence[np.ndarray], block: Shape, targets: Mapping[Key, Target]) -> Outcome: ...


class PlainCall:
    def __init__(
        self, signature: Signature | Helper, fixed: Sequence[tuple[Entry, Any]], varying: Sequence[Entry]
    ) -> None:
        self.signature, self.fixed, self.varying = signature, fixed, varying

    def __call__(self, arrays: Sequence[np.ndarray], block: Shape, targets: Mapping[Key, Target]) -> Outcome:
        inputs = [np.zeros(shape) for shape in self.signature.inputs]
        with np.errstate(all="ignore"):
            for entry, values in (*self.fixed, *zip(self.varying, arrays, strict=True)):
                inputs[entry.input][entry.row] = values * entry.factor
        with usual_settings():
            return Outcome(jax.tree.map(np.asarray, plain_kernel(self.signature)(*inputs)), set(), True, True)


class NativeCall:
    def __init__(
        self, kernel: Native, keys: list[Key], tile: Shape, fixed: Sequence[tuple[Entry, Any]], varying: Sequence[Entry]
    ) -> None:
        self.kernel, self.tile = kernel, tile
        inputs = kernel.compiled.inputs
        self.outputs = dict(zip(keys, kernel.compiled.outputs, strict=True))
        values = [np.zeros(port.shape) for port in inputs]
        for entry, value in fixed:
            values[entry.input][entry.row] = value * entry.factor
        # Rows that vary are overwritten for each tile, so an input made of such rows alone needs no start.
        counts = np.bincount([entry.input for entry in varying], minlength=len(inputs))
        depths = {entry.input: len(entry.row) for entry in varying}
        needed = [at for at, port in enumerate(inputs) if counts[at] < np.prod(port.shape[: depths.get(at, 0)])]
        self.fixed = (
            np.concatenate([np.zeros(0, int), *(positions(inputs[at]).ravel() for at in needed)]),
            np.concatenate([np.zeros(0), *(values[at].ravel() for at in needed)]),
        )
        self.inward = [
            Transfer(_row(inputs[each.input], each.row), each.factor, each.low, each.high, BAD_INPUT)
            for each in varying
        ]
        self._routes: dict[Any, Route] = {}

    def __call__(self, arrays: Sequence[np.ndarray], block: Shape, targets: Mapping[Key, Target]) -> Outcome:
        results = {
            key: targets[key][0] if key in targets else np.empty(self._shape(port, block))
            for key, port in self.outputs.items()
        }
        factors = [targets[key][1] if key in targets else 1.0 for key in results]
        arrays = [*(each if each.flags.aligned else each.copy() for each in arrays), *results.values()]
        layout = block, *factors, *[(each.shape, each.strides) for each in arrays]
        if (route := self._routes.get(layout)) is None:
            pairs = zip(self.outputs.values(), results.values(), factors, strict=True)
            outward = [
                Transfer(self._spread(port, array), factor, -LARGEST, LARGEST, BAD_OUTPUT)
                for port, array, factor in pairs
            ]
            route = self._routes[layout] = Route([*self.inward, *outward], arrays, len(self.inward), self.tile, block)
        flags = self.kernel(route, arrays, self.fixed)
        return Outcome(results, set(targets).intersection(results), bool(flags & BAD_INPUT), bool(flags & BAD_OUTPUT))

    def _shape(self, port: Port, block: Shape) -> Shape:
        """Of length 1 along the axes that a result is seen not to vary along."""
        own = len(port.shape) - len(block)
        cases = zip(port.strides[own:], self.tile, block, strict=True)
        return (*port.shape[:own], *(1 if part > 1 and not stride else whole for stride, part, whole in cases))

    def _spread(self, port: Port, array: np.ndarray) -> Port:
        own = array.ndim - len(self.tile)
        cases = (part if size > 1 else 1 for part, size in zip(self.tile, array.shape[own:], strict=True))
        if any(size not in (1, length) for size, length in zip(port.shape[:own], array.shape, strict=False)):
            raise ValueError(f"a result of shape {port.shape} does not fit {array.shape}")
        return port._replace(shape=(*array.shape[:own], *cases))


def _row(port: Port, row: tuple[int, ...]) -> Port:
    offset = sum(index * stride for index, stride in zip(row, port.strides, strict=False))
    return Port(port.offset + offset, port.shape[len(row) :], port.strides[len(row) :])


def call_on_rows(function: Callable[..., dict[Key, Any]], arrays: Sequence[np.ndarray]) -> dict[Key, np.ndarray]:
    """A traceable function, compiled, for any number of independent cases along the last axis of its arrays."""
    count, entries = arrays[0].shape[-1], [Entry(number, ()) for number in range(len(arrays))]

    def helper(tile: int) -> Helper:
        name = f"{function.__module__}.{function.__name__}"
        return Helper(name, tuple((*each.shape[:-1], tile) for each in arrays), function)

    call: Call
    if is_wanted() and (kernel := native_kernel(helper(LANES))) is not None:
        call, width = NativeCall(*kernel, (LANES,), (), entries), max(count, LANES)
    else:
        # XLA compiles for each width.
        width = 4 ** -(-count.bit_length() // 2)
        call = PlainCall(helper(width), (), entries)
    padded = arrays if width == count else [each[..., np.arange(width) % count] for each in arrays]
    return {key: each[..., :count] for key, each in call(padded, (width,), {}).results.items()}
