"""The grid cut into boxes: blocks, which are computed at once, and tiles of blocks, which are stored at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

Region = tuple[slice, ...]
LANES = 8


def ceiling(size: int, step: int) -> int:
    return -(-size // step)


def even_extent(size: int, most: int) -> int:
    """The length of equal parts, of about `most` or less, that cover `size` with little to spare."""
    parts = ceiling(size, max(most, 1))
    if parts == 1:
        return size
    # An even number of parts keeps two cores busy to the end, and whole vectors need no loop for the rest.
    extent = ceiling(size, parts + parts % 2)
    return LANES * ceiling(extent, LANES) if extent > 32 * LANES else extent


def grow(extents: Sequence[int], limits: Sequence[int], order: Sequence[int], cases: int) -> list[int]:
    """Lengthen a box along its axes, in the order given, until it holds about that many cases."""
    grown = list(extents)
    for axis in order:
        others = prod(grown) // grown[axis]
        grown[axis] = max(grown[axis], even_extent(limits[axis], cases // others))
    return grown


@dataclass(frozen=True)
class Tiling:
    shape: tuple[int, ...]
    extents: tuple[int, ...]

    @property
    def counts(self) -> list[int]:
        return [ceiling(size, extent) for size, extent in zip(self.shape, self.extents, strict=True)]

    @property
    def count(self) -> int:
        return prod(self.counts)

    def region(self, index: int) -> Region:
        slices = []
        for size, extent in zip(self.shape[::-1], self.extents[::-1], strict=True):
            index, position = divmod(index, ceiling(size, extent))
            slices.append(slice(position * extent, min(size, (position + 1) * extent)))
        return tuple(slices[::-1])


def part_of(array: Any, index: Sequence[Any]) -> Any:
    """A view along the first axes, even of a single number."""
    return array[(*index, ...)]


def shape_of(region: Region) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in region)


class Piece(NamedTuple):
    """One block's share of an axis. All blocks have one shape, so that they compile once."""

    # The positions computed; which of those are wanted; and where in the tile they go.
    source: slice | np.ndarray
    kept: slice
    target: slice | np.ndarray
    code: int | None = None

    @property
    def length(self) -> int:
        return int(self.source.stop - self.source.start) if isinstance(self.source, slice) else len(self.source)


def pieces(part: slice, extent: int, codes: np.ndarray | None) -> list[Piece]:
    """Cut a tile's share of an axis, keeping apart positions whose structures (codes) differ."""
    found = []
    if codes is None or extent == 1:
        for start in range(part.start, part.stop, extent):
            stop = min(start + extent, part.stop)
            # A short last block starts early, instead of being padded.
            source, kept = slice(stop - extent, stop), slice(extent - (stop - start), extent)
            code = None if codes is None else int(codes[start])
            found.append(Piece(source, kept, slice(start - part.start, stop - part.start), code))
        return found
    for code in np.unique(codes[part]):
        positions = np.flatnonzero(codes[part] == code)
        for start in range(0, len(positions), extent):
            target = positions[start : start + extent]
            found.append(Piece(part.start + np.resize(target, extent), slice(len(target)), target, int(code)))
    return found
