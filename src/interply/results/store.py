"""What a file format must do to be filled tile by tile."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ..sweep.plan import Plan
from ..sweep.tiling import Region
from .layout import coordinates, specs
from .opening import open_lazily

Arrays = Mapping[str, np.ndarray]
# A tile on its way from a worker to the store: arrays, or the files that hold them.
Parcel = Mapping[str, np.ndarray | Path]


def checksum(arrays: Arrays) -> int:
    """The sum of all the bits, as a signed integer of 64."""
    parts = [
        np.add.reduce(each.view(np.int64) if each.dtype == float else each, None, np.int64) for each in arrays.values()
    ]
    return int(np.add.reduce(parts))


class Store(ABC):
    def __init__(self, path: Path, plan: Plan) -> None:
        self.path, self.plan = path, plan

    @abstractmethod
    def create(self) -> None:
        """Write the coordinates, and make room for the results."""

    @abstractmethod
    def open(self, staging: Path) -> Callable[[Arrays], Parcel]:
        """Returns a picklable function with which a worker packs a tile. It may write into `staging` alone."""

    @abstractmethod
    def write(self, region: Region, parcel: Parcel) -> None: ...

    @abstractmethod
    def read(self, name: str, region: Region) -> np.ndarray:
        """A part of one tile."""

    @abstractmethod
    def annotate(self, attributes: Mapping[str, str]) -> None: ...

    @abstractmethod
    def flush(self) -> None:
        """Put on the disk all that has been written."""

    @abstractmethod
    def close(self) -> None: ...

    def is_sound(self) -> bool:
        """Whether all but the tiles is as it was created."""
        study = self.plan.study
        try:
            with open_lazily(self.path) as found:
                same = (
                    np.array_equal(found[name].values, each.values, each.dtype == float)
                    for name, each in coordinates(study).items()
                )
                return all(same) and all(found[spec.name].dims == spec.dims for spec in specs(study))
        # Damage shows in any way at all.
        except Exception:
            return False

    def holds(self, tile: int, expected: int) -> bool:
        region = self.plan.tiling.region(tile)
        try:
            return checksum({spec.name: self.read(spec.name, region) for spec in specs(self.plan.study)}) == expected
        except (OSError, ValueError):
            return False
