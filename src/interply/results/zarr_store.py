"""A Zarr store with one chunk a tile.

Workers write chunks into a folder of their run alone, and the run moves them into place. So a task that
outlives its run has nowhere to write.
"""

import os
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..sweep.cluster import require_extra
from ..sweep.plan import STATUS
from ..sweep.tiling import Region, part_of, shape_of
from .layout import auxiliary_coordinates, coordinates, result_attributes, specs
from .store import Arrays, Parcel, Store


@contextmanager
def _zarr() -> Iterator[Any]:
    zarr = require_extra("zarr", "Zarr output")
    with warnings.catch_warnings():
        # xarray looks for consolidated metadata, and zarr remarks that its own specification lacks them.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        yield zarr


def _stage(staging: Path, extents: tuple[int, ...], arrays: Arrays) -> Parcel:
    """An uncompressed chunk is its array's bytes. Only the process that wrote it can sync it, on a network disk."""
    if not staging.is_dir():
        raise OSError(f"a worker cannot see {staging}; write Zarr to a shared file system, or write NetCDF")
    files = {}
    for name, array in arrays.items():
        if array.size and (name != STATUS or array.any()):
            missing = [
                (0, extent - size)
                for extent, size in zip(extents + array.shape[len(extents) :], array.shape, strict=True)
            ]
            chunk = np.pad(array, missing) if any(after for _, after in missing) else array
            files[name] = staging / uuid.uuid4().hex
            with files[name].open("wb") as file:
                file.write(np.ascontiguousarray(chunk, chunk.dtype.newbyteorder("<")).data)
                file.flush()
                os.fsync(file.fileno())
    return files


class ZarrStore(Store):
    @cached_property
    def _own(self) -> dict[str, tuple[int, ...]]:
        return {result.name: self.plan.own_shape(result) for result in self.plan.study.results} | {STATUS: ()}

    def create(self) -> None:
        plan, coords = self.plan, coordinates(self.plan.study)
        with _zarr() as zarr:
            xr.Dataset(coords=coords).to_zarr(self.path, mode="w", consolidated=False)
            group = zarr.open_group(self.path, mode="r+")
            group.attrs.put(result_attributes(plan, coords))
            for spec in specs(plan.study):
                own = self._own[spec.name]
                attrs = {name: np.asarray(value).tolist() for name, value in spec.attrs.items()}
                group.create_array(
                    spec.name,
                    shape=plan.shape + own,
                    chunks=plan.tiling.extents + tuple(max(size, 1) for size in own),
                    dtype=f"<{spec.dtype}",
                    # Smooth float64 results hardly compress, and trying takes longer than computing them.
                    compressors=None,
                    fill_value=0 if spec.name == STATUS else np.nan,
                    dimension_names=spec.dims,
                    attributes=attrs | auxiliary_coordinates(coords, spec),
                )
            zarr.consolidate_metadata(self.path)

    def is_sound(self) -> bool:
        names = [*self._own, *coordinates(self.plan.study)]
        return all((self.path / name / "zarr.json").is_file() for name in names) and super().is_sound()

    def open(self, staging: Path) -> Callable[[Arrays], Parcel]:
        return partial(_stage, staging, self.plan.tiling.extents)

    def _chunk(self, name: str, region: Region) -> Path:
        position = [part.start // extent for part, extent in zip(region, self.plan.tiling.extents, strict=True)]
        return self.path.joinpath(name, "c", *map(str, position), *["0"] * len(self._own[name]))

    def write(self, region: Region, parcel: Parcel) -> None:
        for name in self._own:
            chunk = self._chunk(name, region)
            if isinstance(staged := parcel.get(name), Path):
                chunk.parent.mkdir(parents=True, exist_ok=True)
                os.replace(staged, chunk)
            else:
                chunk.unlink(missing_ok=True)

    def read(self, name: str, region: Region) -> np.ndarray:
        chunk, own, extents = self._chunk(name, region), self._own[name], self.plan.tiling.extents
        kind = "i1" if name == STATUS else "<f8"
        if 0 in own or (name == STATUS and not chunk.exists()):
            return np.zeros(shape_of(region) + own, kind)
        within = (
            slice(part.start % extent, (part.stop - 1) % extent + 1)
            for part, extent in zip(region, extents, strict=True)
        )
        return np.array(part_of(np.memmap(chunk, kind, "r").reshape(extents + own), list(within)))

    def annotate(self, attributes: Mapping[str, str]) -> None:
        with _zarr() as zarr:
            zarr.open_group(self.path, mode="r+").attrs.update(attributes)
            zarr.consolidate_metadata(self.path)

    def flush(self) -> None:
        """Each chunk is on the disk once it is written."""

    def close(self) -> None:
        """Nothing is held open."""
