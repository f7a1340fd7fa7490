"""Results opened lazily. One that is open keeps its own numbers or raises; it never takes on a later run's."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint, CachingFileManager, NetCDF4DataStore
from xarray.core import indexing

from ..study.errors import StudyError
from ..sweep.cluster import require_extra
from .library import LIBRARY, SharedFile

FORMAT_VERSION = 1
PARTIAL = ".partial"
_PLAINLY: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
Identity = tuple[int, int, int] | None


def is_zarr(path: Path) -> bool:
    return (path / "zarr.json").is_file()


def _identity(path: Path) -> Identity:
    try:
        about = (path / "zarr.json" if path.is_dir() else path).stat()
    except OSError:
        return None
    return about.st_ino, about.st_size, about.st_mtime_ns


def _require_same(path: Path, identity: Identity) -> None:
    if _identity(path) != identity:
        raise StudyError("", "has been replaced or removed since it was opened; open it again", str(path))


def _open_same(path: Path, identity: Identity, mode: str = "r") -> SharedFile:
    """xarray closes a file when many are open, and opens its path again when it is needed."""
    with LIBRARY:
        _require_same(path, identity)
        file = SharedFile(path)
        _require_same(path, identity)
        return file


class _Watched(BackendArray):
    """A Zarr array, whose chunks are found by their paths at each reading."""

    def __init__(self, variable: xr.Variable, path: Path, identity: Identity) -> None:
        self.variable, self.path, self.identity = variable, path, identity
        self.shape, self.dtype = variable.shape, variable.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        try:
            return self.variable[key].values
        finally:
            _require_same(self.path, self.identity)


class _WatchedZarr(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None) -> xr.Dataset:
        path, identity = Path(filename_or_obj), _identity(Path(filename_or_obj))
        plain = xr.open_dataset(path, engine="zarr", cache=False, drop_variables=drop_variables, **_PLAINLY)
        watched = {
            name: xr.Variable(
                each.dims, indexing.LazilyIndexedArray(_Watched(each, path, identity)), each.attrs, each.encoding
            )
            for name, each in plain.variables.items()
        }
        return xr.Dataset(watched, attrs=plain.attrs).set_coords(plain.coords)


def open_lazily(path: Path) -> xr.Dataset:
    path = path.resolve()
    if is_zarr(path):
        require_extra("zarr", "reading Zarr")
        return xr.open_dataset(path, engine=_WatchedZarr)
    with LIBRARY:
        manager = CachingFileManager(_open_same, path, _identity(path), mode="r", lock=LIBRARY)
        store = NetCDF4DataStore(manager, mode="r", lock=LIBRARY)
        return xr.open_dataset(store, **_PLAINLY)


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """A finished result."""
    path = Path(path)
    unfinished = "an unfinished run; repeat its command to finish it"
    if PARTIAL in (path.suffix, path.resolve().parent.suffix):
        raise StudyError("", f"is {unfinished}", str(path))
    if not path.exists():
        partial = path.with_name(path.name + PARTIAL).exists()
        raise StudyError("", f"does not exist yet: there is {unfinished}" if partial else "does not exist", str(path))
    try:
        results = open_lazily(path)
    except StudyError:
        raise
    except (OSError, ValueError):
        advice = "; to compute a study, use `interply run`" if path.suffix == ".toml" else ""
        raise StudyError("", f"is not a NetCDF or Zarr result{advice}", str(path)) from None
    found = results.attrs.get("format_version")
    if str(found) != str(FORMAT_VERSION):
        results.close()
        problem = (
            "was not written by interply"
            if found is None
            else f"has format version {found}; upgrade interply to read it"
        )
        raise StudyError("", problem, str(path))
    return results


def with_choices_as_text(results: xr.Dataset) -> xr.Dataset:
    """A file holds a chosen text as the position of its entry. In Python the text itself is of more use."""
    for name, variable in results.data_vars.items():
        if "role" in variable.attrs and "flag_names" in variable.attrs and variable.dtype.kind == "f":
            texts = np.array([*json.loads(variable.attrs["flag_names"]), ""], object)
            results[name] = variable.copy(data=texts[np.nan_to_num(variable.values, nan=-1).astype(int), ...])
            results[name].encoding = {}
    return results


def with_choices_as_flags(results: xr.Dataset) -> xr.Dataset:
    """As a file holds them."""
    for name, variable in results.data_vars.items():
        if "role" in variable.attrs and "flag_names" in variable.attrs and variable.dtype.kind != "f":
            places = {text: place for place, text in enumerate(json.loads(variable.attrs["flag_names"]))}
            numbers = np.reshape([places.get(text, np.nan) for text in variable.values.flat], variable.shape)
            results = results.assign({name: variable.copy(data=numbers.astype(float))})
    return results
