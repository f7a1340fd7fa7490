"""The largest or least values over some axes, read piece by piece."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import prod
from typing import Any, cast

import numpy as np
import xarray as xr

from ..study.errors import StudyError, shorten, suggest
from . import scanning
from .scanning import regions


@dataclass(frozen=True)
class Envelope:
    # The largest is taken first.
    largest: tuple[str, ...]
    least: tuple[str, ...]
    status: xr.Variable | None
    _last: list[Any] = field(default_factory=list, init=False, compare=False)

    @classmethod
    def of(cls, results: xr.Dataset, largest: Sequence[str], least: Sequence[str]) -> "Envelope":
        """A column of a table stands for the table."""

        def dims(names: Sequence[str], key: str) -> tuple[str, ...]:
            for name in names:
                if name not in results.sizes and not (name in results.coords and results[name].ndim == 1):
                    raise StudyError(key, f"{shorten(name)} is no axis here; {suggest(name, map(str, results.sizes))}")
            return tuple(dict.fromkeys(name if name in results.sizes else str(results[name].dims[0]) for name in names))

        envelope = cls(dims(largest, "--max-over"), dims(least, "--min-over"), results.variables.get("status"))
        for dim in set(envelope.largest).intersection(envelope.least):
            raise StudyError("--min-over", f"{dim} is in --max-over too; ask for one of them at a time")
        return envelope

    @property
    def dims(self) -> tuple[str, ...]:
        return self.largest + self.least

    def read(self, variable: xr.Variable, region: Mapping[str, slice]) -> xr.Variable:
        """A case that failed makes its envelope NaN. A gap in a sound one, such as a layer it lacks, does not."""
        if not set(self.dims).intersection(variable.dims):
            return variable.isel(region, missing_dims="ignore").to_base_variable()
        if variable is self.status:
            return self._over(variable, region, self.dims, np.maximum, partial(_part, variable))

        def largest(part: Mapping[str, slice]) -> xr.Variable:
            return self._over(variable, part, self.largest, np.fmax, partial(_part, variable))

        def failed(part: Mapping[str, slice]) -> xr.Variable:
            lost = _part(variable, part).isnull()
            return cast(xr.Variable, lost if self.status is None else lost & (_part(self.status, part) != 0))

        values = self._over(variable, region, self.least, np.fmin, largest)
        if self.status is not None and not self._has_faults(region):
            return values
        return cast(xr.Variable, values.where(~self._over(variable, region, self.dims, np.logical_or, failed)))

    def _has_faults(self, region: Mapping[str, slice]) -> bool:
        """Every variable of a region asks in turn, so the last answer is kept."""
        if self._last[:1] != [region]:
            self._last[:] = [dict(region), bool(self.read(cast(xr.Variable, self.status), region).any())]
        return bool(self._last[1])

    def places(self, variable: xr.Variable, region: Mapping[str, slice]) -> xr.Variable:
        """Where each value of the envelope first stands, counted along all of the envelope's axes; −1 for NaN."""
        values = self.read(variable, region)
        sizes = {dim: variable.sizes[dim] for dim in map(str, variable.dims) if dim in self.dims}

        def matches(part: Mapping[str, slice]) -> xr.Variable:
            place: Any = 0
            for dim, size in sizes.items():
                place = place * size + xr.Variable(dim, np.arange(size)[part[dim]])
            return cast(xr.Variable, xr.where(_part(variable, part) == values, place, np.inf))

        first = self._over(variable, region, self.dims, np.minimum, matches)
        return first.copy(data=np.where(np.isfinite(first.values), first.values, -1).astype(int))

    def _over(
        self, variable: xr.Variable, region: Mapping[str, slice], dims: Sequence[str], fold: np.ufunc, read: Any
    ) -> xr.Variable:
        sizes = {dim: variable.sizes[dim] for dim in map(str, variable.dims) if dim in dims}
        held = prod(part.stop - part.start for dim, part in region.items() if dim in variable.dims)
        total: Any = None
        for part in regions(sizes, max(1, scanning.PIECE // held)):
            piece = (
                read({**region, **part}).reduce(fold.reduce, list(sizes), keep_attrs=False) if sizes else read(region)
            )
            total = piece if total is None else piece.copy(data=fold(total.values, piece.values))
        return xr.Variable((), np.nan) if total is None else total


def _part(variable: xr.Variable, region: Mapping[str, slice]) -> xr.Variable:
    return variable.isel(region, missing_dims="ignore").to_base_variable().load()
