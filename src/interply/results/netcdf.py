"""A NetCDF file that is filled tile by tile.

Every variable is contiguous and has its place from the start. Writing a tile then changes no metadata, so
a killed run leaves a sound file to go on with.
"""

import errno
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ..sweep.tiling import Region
from .files import refuse_unstorable_names
from .layout import auxiliary_coordinates, coordinates, result_attributes, specs
from .library import LIBRARY
from .store import Arrays, Parcel, Store


@contextmanager
def _library(path: Path) -> Iterator[None]:
    """netCDF4 reports a full disk as an unnamed error."""
    with LIBRARY:
        try:
            yield
        except RuntimeError as error:
            full = shutil.disk_usage(path.parent).free < 2**24
            raise OSError(
                errno.ENOSPC if full else errno.EIO, "the disk is full" if full else f"writing failed ({error})"
            ) from error


class NetcdfStore(Store):
    """Only one process can write it, so workers send their arrays."""

    def create(self) -> None:
        path, plan, study = self.path, self.plan, self.plan.study
        coords = coordinates(study)
        refuse_unstorable_names([*coords, *study.axes, *(result.name for result in study.results)])
        with _library(path), netCDF4.Dataset(path, "w") as file:
            file.set_fill_off()
            file.setncatts(result_attributes(plan, coords))
            for dim, size in (study.axes | {dim: plan.own_sizes[dim] for dim in study.own_dimensions}).items():
                file.createDimension(dim, size)
            for name, coord in coords.items():
                text = coord.dtype.kind in "OU"
                kind: Any = str if text else coord.dtype
                variable = file.createVariable(name, kind, tuple(map(str, coord.dims)))
                variable.setncatts(coord.attrs)
                if coord.size:
                    variable[...] = (
                        coord.values.astype(object)
                        if text and coord.ndim
                        else coord.values.item()
                        if text
                        else coord.values
                    )
            for spec in specs(study):
                # A dimension of length 0, the interfaces of a single layer, is unlimited to NetCDF.
                filled = all(len(file.dimensions[dim]) for dim in spec.dims)
                variable = file.createVariable(spec.name, spec.dtype, spec.dims, contiguous=filled, fill_value=False)
                variable.setncatts(spec.attrs | auxiliary_coordinates(coords, spec))
                if filled:
                    variable[(-1,) * len(spec.dims) or ...] = 0

    def open(self, staging: Path) -> Callable[[Arrays], Parcel]:
        with _library(self.path):
            self.file = netCDF4.Dataset(self.path, "r+")
            self.file.set_auto_maskandscale(False)
        return dict

    def write(self, region: Region, parcel: Parcel) -> None:
        with _library(self.path):
            # A thread may finish after its run has ended, and the file's number may be another's by then.
            for name, array in parcel.items() if self.file.isopen() else ():
                if isinstance(array, np.ndarray) and array.size:
                    self.file[name][(*region, ...)] = array

    def read(self, name: str, region: Region) -> np.ndarray:
        with _library(self.path):
            return np.asarray(self.file[name][(*region, ...)])

    def annotate(self, attributes: Mapping[str, str]) -> None:
        with _library(self.path):
            self.file.setncatts(attributes)

    def flush(self) -> None:
        with _library(self.path):
            self.file.sync()
        descriptor = os.open(self.path, os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def close(self) -> None:
        with _library(self.path):
            self.file.close()
