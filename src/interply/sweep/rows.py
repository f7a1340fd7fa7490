"""A variant solved for any list of cases, which is what a search needs: its cases change from one call to the next."""

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import jax
import numpy as np

from ..study.parts.output import Output
from ..study.study import Study
from ..study.variants import Variant
from .blocks import Block, BlockSolver
from .costs import BUDGET, Cost

WIDTH = 2**13


class Entries(NamedTuple):
    """Every entry of some steps, for some cases."""

    # As (entry, case), and their derivatives in SI as (entry, parameter, case).
    values: np.ndarray
    slopes: np.ndarray
    # The number of the step that each entry belongs to.
    owners: np.ndarray
    status: np.ndarray


def row_width(study: Study, parameters: int) -> int:
    """The cases of one call, with derivatives by so many parameters. A power of two, so that studies share kernels."""
    cost = Cost.of(study)
    room = min(WIDTH, 8 * BUDGET / (cost.section + cost.case) / (1 + parameters))
    return max(cost.fewest, 1 << max(0, int(room).bit_length() - 1))


class RowSolver:
    def __init__(
        self,
        study: Study,
        variant: Variant,
        output: Output,
        names: Iterable[str],
        width: int,
        by: Sequence[str],
        optimize: bool,
        one_sided: bool = True,
    ) -> None:
        """`names` are the parameters that differ from case to case. A kernel is called with up to `width` cases."""
        row, nodes = (width,), list[Any](study.scope.term(name, "").value for name in by)
        shapes, constants = dict.fromkeys(names, row), study.scope.constants()
        self.solver = BlockSolver(variant, output, constants, shapes, row, nodes, optimize, one_sided=one_sided)
        self.width, self.parameters = width, len(by)

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> Block:
        """Every array of the answer ends in an axis of the cases, and the status is never None."""
        count = len(next(iter(inputs.values())))
        parts = [
            self._part({name: each[start : start + self.width] for name, each in inputs.items()})
            for start in range(0, count, self.width)
        ]
        return parts[0] if len(parts) == 1 else _joined(parts)

    def _part(self, inputs: Mapping[str, np.ndarray]) -> Block:
        count = len(next(iter(inputs.values())))
        # A few widths only, since a call is laid out once for each.
        step = 1 << max(0, count.bit_length() - 5)
        width = min(max(-(-count // step) * step, self.solver.tile[0]), self.width)
        padding = slice(None) if width == count else np.arange(width) % count
        block = self.solver({name: each[padding] for name, each in inputs.items()}, (width,))

        def cut(array: Any) -> np.ndarray:
            whole: np.ndarray = np.atleast_1d(array)
            return whole[..., :count] if whole.shape[-1] == width else whole.repeat(count, -1)

        sound = np.zeros(count, np.int8)
        return Block(
            {name: cut(each) for name, each in block.values.items()},
            {name: [cut(each) for each in slopes] for name, slopes in block.derivatives.items()},
            {name: cut(each) for name, each in block.errors.items()},
            {},
            [cut(each) for each in block.parameters],
            set(),
            *(sound if each is None else cut(each) for each in (block.invalid, block.status)),
        )

    def entries(self, inputs: Mapping[str, np.ndarray], steps: Sequence[str]) -> Entries:
        return entries_of(self(inputs), steps, self.parameters)


def _joined(parts: Sequence[Block]) -> Block:
    def along_cases(*arrays: np.ndarray) -> np.ndarray:
        own = np.broadcast_shapes(*(each.shape[:-1] for each in arrays))
        return np.concatenate([np.broadcast_to(each, (*own, each.shape[-1])) for each in arrays], -1)

    joined: Block = jax.tree.map(along_cases, *(each._replace(written=None) for each in parts))  # type: ignore[arg-type]
    return joined._replace(written=set())


def entries_of(block: Block, steps: Sequence[str], parameters: int = 0) -> Entries:
    """Of an answer from a `RowSolver`."""
    status = np.asarray(block.status)
    shapes = [block.values[name].shape for name in steps]
    sizes = [prod(shape[:-1]) for shape in shapes]
    values, slopes = np.empty((sum(sizes), len(status))), np.empty((sum(sizes), parameters, len(status)))
    for name, shape, size, end in zip(steps, shapes, sizes, np.cumsum(sizes), strict=True):
        values[end - size : end] = block.values[name].reshape(size, len(status))
        for number in range(parameters):
            spread = np.broadcast_to(block.derivatives[name][number], shape)
            slopes[end - size : end, number] = spread.reshape(size, len(status))
    return Entries(values, slopes, np.repeat(np.arange(len(steps)), sizes), status)


def as_block(row: Block, block: tuple[int, ...]) -> Block:
    """With the axes of a block in place of its row of cases."""

    def shaped(arrays: Any) -> Any:
        return jax.tree.map(lambda each: each.reshape(each.shape[:-1] + block), arrays)

    invalid, status = (shaped(each) if each is not None and each.any() else None for each in (row.invalid, row.status))
    values, derivatives, errors, parameters = shaped((row.values, row.derivatives, row.errors, row.parameters))
    return Block(values, derivatives, errors, {}, parameters, set(), invalid, status)
