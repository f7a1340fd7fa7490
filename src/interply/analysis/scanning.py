"""Reading a result piece by piece, so that it may be larger than the memory."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from ..sweep.tiling import Tiling, grow

PIECE = 2**21


def regions(sizes: Mapping[str, int], most: int | None = None) -> Iterator[dict[str, slice]]:
    """Boxes that cover the dimensions in order, the last one fastest."""
    shape = tuple(sizes.values())
    if all(shape):
        tiling = Tiling(shape, tuple(grow([1] * len(shape), shape, range(len(shape))[::-1], most or PIECE)))
        for index in range(tiling.count):
            yield dict(zip(sizes, tiling.region(index), strict=True))


def thinned(variable: xr.Variable, picks: Mapping[str, np.ndarray]) -> np.ndarray:
    """The values at those rising positions of each dimension. NetCDF would read each combination by itself."""
    sizes = {str(dim): size for dim, size in variable.sizes.items()}
    values = np.empty([len(picks[dim]) for dim in sizes], variable.dtype)
    for region in regions(sizes):
        parts = {dim: slice(*np.searchsorted(picks[dim], [part.start, part.stop])) for dim, part in region.items()}
        wanted = {dim: picks[dim][part] for dim, part in parts.items()}
        if all(map(len, wanted.values())):
            box = variable.isel({dim: slice(each[0], each[-1] + 1) for dim, each in wanted.items()}).values
            values[tuple(parts.values())] = box[np.ix_(*(each - each[0] for each in wanted.values()))]
    return values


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
