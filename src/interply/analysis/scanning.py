"""Reading a result piece by piece, so that it may be larger than the memory."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from ..sweep.tiling import Tiling, grow

PIECE = 2**21


def regions(sizes: Mapping[str, int]) -> Iterator[dict[str, slice]]:
    """Boxes that cover the dimensions in order, the last one fastest."""
    shape = tuple(sizes.values())
    if all(shape):
        tiling = Tiling(shape, tuple(grow([1] * len(shape), shape, range(len(shape))[::-1], PIECE)))
        for index in range(tiling.count):
            yield dict(zip(sizes, tiling.region(index), strict=True))


def count_status(results: xr.Dataset) -> dict[str, int]:
    """The number of cases of each status that occurs."""
    status = results["status"].variable
    meanings = status.attrs["flag_meanings"].split()
    counts = np.zeros(len(meanings), int)
    for region in regions(dict(status.sizes)):  # type: ignore[arg-type]
        flags = status.isel(region).values.ravel()
        counts[0] += flags.size - np.count_nonzero(flags)
        counts += np.bincount(flags[flags != 0], minlength=len(meanings))
    return {meaning: int(count) for meaning, count in zip(meanings, counts, strict=True) if count}
