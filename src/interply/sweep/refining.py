"""Cases whose mesh has not converged, solved again on a finer one."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..mechanics.inputs.status import Status
from ..study.variants import Variant
from .costs import FEWEST_CASES
from .tiling import ceiling


def finer(variant: Variant) -> Variant | None:
    """None if the study has set the resolution, or it is as fine as it gets."""
    problem = variant.problem.model.finer(variant.problem) if variant.refines else None
    return None if problem is None else replace(variant, problem=problem)


class Retry(NamedTuple):
    """Some of a block's cases, in a row that is padded to whole tiles."""

    block: tuple[int, ...]
    cases: np.ndarray
    tile: int = FEWEST_CASES

    @classmethod
    def of(cls, status: np.ndarray | None, block: tuple[int, ...], tile: int) -> "Retry | None":
        cases = np.flatnonzero(np.broadcast_to(status == Status.NOT_CONVERGED, block))
        return cls(block, cases, tile) if len(cases) else None

    @property
    def width(self) -> int:
        return self.tile * ceiling(len(self.cases), self.tile)

    def _flat(self, array: Any, own: int) -> np.ndarray:
        shape = np.shape(array)[:own]
        return np.array(np.broadcast_to(array, shape + self.block)).reshape(*shape, -1)

    def taken(self, array: Any, own: int = 0) -> np.ndarray:
        """An input that is the same for all cases stays so."""
        if own and array.size == len(array):
            return np.reshape(array, (*array.shape[:own], 1))
        return self._flat(array, own)[..., np.resize(self.cases, self.width)]

    def merged(self, coarse: Any, fine: Any) -> np.ndarray:
        own = np.ndim(fine) - 1
        whole = self._flat(coarse, own)
        whole[..., self.cases] = np.broadcast_to(fine, (*whole.shape[:-1], self.width))[..., : len(self.cases)]
        return whole.reshape(whole.shape[:-1] + self.block)
