"""`run`: a study's results, in memory or streamed to a file."""

import os
import shutil
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..mechanics.inputs.status import MEANINGS, Status
from ..study.errors import StudyError, counted, in_bytes, printable
from ..study.quantities.columns import require_memory
from ..study.study import Source, Study, load_study
from ..sweep.cluster import run_on_cluster
from ..sweep.crosscheck import cross_check
from ..sweep.linearity import check_linearity
from ..sweep.plan import STATUS_COUNTS, Plan
from ..sweep.spots import Case, Reader, with_used_variants
from ..sweep.threads import interruptibly, run_on_threads
from ..sweep.tiling import part_of, shape_of
from .files import NETCDF_SUFFIXES, check_writable, set_aside
from .layout import dataset, warnings_attribute
from .netcdf import NetcdfStore
from .opening import open_results, with_choices_as_text
from .store import Arrays, Parcel, Store, checksum
from .workspace import Finished, Workspace, fingerprint
from .zarr_store import ZarrStore

CHECKPOINT_SECONDS = 1.0


@dataclass
class Progress:
    """The cases so far by status, and hooks for whoever watches."""

    on_advance: Callable[[int], None] = lambda cases: None
    on_note: Callable[[str], None] = lambda note: None
    counts: np.ndarray = field(default_factory=lambda: np.zeros(STATUS_COUNTS, np.int64))
    resumed: int = 0
    plan: Plan | None = None
    # What the checks after the run have found.
    doubts: list[str] = field(default_factory=list)
    # Finished tiles with their counts, appended by any thread.
    finished: deque[Finished] = field(default_factory=deque)

    def collect(self) -> list[Finished]:
        tiles = [self.finished.popleft() for _ in range(len(self.finished))]
        for tile in tiles:
            self.counts += tile.counts
        self.on_advance(int(self.counts.sum()))
        return tiles

    def faults(self) -> str | None:
        counts, total = self.counts.tolist(), self.counts.sum()
        kept = {
            Status.PASSES_TO_THE_END: "the value given is that end",
            Status.STOPPED_SHORT: "a better design may exist",
        }
        if self.plan and self.plan.strategy:
            kept[Status.NONE_PASSES] = "the design that misses by least is given"
        faults = {status: counts[status] for status in Status if status not in (Status.OK, *kept) and counts[status]}
        reasons = "; ".join(f"{count} where {MEANINGS[status]}" for status, count in faults.items())
        lines = [f"{sum(faults.values())} of {total} cases have NaN results (see `status`): {reasons}"] * bool(faults)
        for status in (status for status in kept if counts[status]):
            lines.append(f"in {counts[status]} of {total} cases {MEANINGS[status]}; {kept[status]} (see `status`)")
        return "\n".join(lines) or None


@dataclass(frozen=True)
class TileJob:
    """Computes a tile, here or on a worker, and packs it for its store."""

    plan: Plan
    pack: Callable[[Arrays], Parcel] = dict

    def __call__(self, tile: int) -> tuple[Finished, Parcel]:
        region = self.plan.tiling.region(tile)
        arrays = self.plan.allocate(shape_of(region))
        return Finished(tile, self.plan.compute(region, arrays), checksum(arrays)), self.pack(arrays)


def run(study: Source, out: str | os.PathLike[str] | None = None, client: Any = None) -> xr.Dataset:
    """Compute every case of a study, in float64 whatever JAX's setting.

    Each list or range in the study's parameters is an axis, and any number may be a formula of them, such as
    "=K". `interply new FILE` writes a commented study with all the common keys.

    Args:
        study: the path of a TOML file, or the same content as a dict, in which arrays serve as lists.
        out: a path ending in .nc or .zarr. The results are streamed there and returned lazily, and an interrupted
            run goes on where it stopped. Without it they are held in memory.
        client: a dask.distributed Client, whose workers then compute.

    Returns:
        An xarray Dataset with the study's axes. A case that fails is NaN, and the variable `status` says why.

    Raises:
        StudyError: for bad input, before any work.

    Examples:
        >>> study = {
        ...     "model": "layerwise",
        ...     "parameters": {"K": ["0.1 N/mm^3", "10 N/mm^3"]},
        ...     "materials": {"glass": {"E": "70 GPa", "nu": 0.23}},
        ...     "beam": {"span": "1 m"},
        ...     "layup": {"code": "[0/0]", "material": "glass", "thickness": "12mm", "interfaces": {"stiffness": "=K"}},
        ...     "loads": [{"kind": "uniform", "pressure": "1 kPa"}],
        ...     "output": {"variables": ["midspan_deflection"], "gradients": ["K"], "units": {"length": "mm"}},
        ... }
        >>> results = ip.run(study)
        >>> print(results.midspan_deflection.round(2).values, results.d_midspan_deflection_d_K.units)
        [4.32 1.41] mm^4/N
    """
    loaded = load_study(study)
    progress = Progress(on_note=lambda note: warnings.warn(printable(note), stacklevel=5))
    for note in (*loaded.scope.notes, *loaded.cautions):
        warnings.warn(printable(note), stacklevel=2)
    if out is None:
        results = run_in_memory(loaded, progress, client)
    else:
        run_to_file(loaded, Path(out).expanduser(), progress, client)
        results = open_results(Path(out).expanduser())
    for doubt in progress.doubts:
        warnings.warn(doubt, stacklevel=2)
    if faults := progress.faults():
        warnings.warn(faults, RuntimeWarning, stacklevel=2)
    return with_choices_as_text(results)


def run_in_memory(study: Study, progress: Progress, client: Any = None) -> xr.Dataset:
    try:
        remedy = 'stream them to disk with out="results.nc", or ask for fewer cases, stations or variables'
        require_memory(study.size_in_bytes, "output", f"the results of {study.cases:,} cases", remedy)
    except StudyError as error:
        raise error.in_file(study.file) from None
    progress.plan = plan = Plan(study, stored=client is not None)
    arrays = plan.allocate(plan.shape)

    def work(tile: int) -> None:
        region = plan.tiling.region(tile)
        parts = {name: part_of(array, region) for name, array in arrays.items()}
        progress.finished.append(Finished(tile, plan.compute(region, parts)))

    def receive(answer: tuple[Finished, Parcel]) -> None:
        for name, array in answer[1].items():
            part_of(arrays[name], plan.tiling.region(answer[0].tile))[...] = array
        progress.finished.append(answer[0])

    if client is None:
        run_on_threads(work, range(plan.tiling.count), progress.collect)
    else:
        run_on_cluster(client, TileJob(plan), range(plan.tiling.count), receive, progress.collect)
    found = _check_afterwards(study, lambda name, case: part_of(arrays[name], case), progress)
    return dataset(plan, arrays, found)


def _check_afterwards(study: Study, read: Reader, progress: Progress) -> dict[str, str]:
    """The attributes to add to the result."""
    if not (study := with_used_variants(study, read)).variants:
        return {}
    progress.doubts = interruptibly(lambda: [*filter(None, [cross_check(study, read)]), *check_linearity(study, read)])
    return warnings_attribute([*study.cautions, *progress.doubts]) if progress.doubts else {}


def run_to_file(study: Study, out: Path, progress: Progress, client: Any = None) -> None:
    kind = ZarrStore if out.suffix.lower() == ".zarr" else NetcdfStore
    out = check_writable(out, (*NETCDF_SUFFIXES, ".zarr"), study.inputs)
    study.refuse_nan()
    progress.plan = plan = Plan(study, stored=True)
    with Workspace(out) as workspace:
        store = kind(workspace.data, plan)
        earlier = _prepare(store, workspace, progress)
        pack = store.open(workspace.new_staging())

        def read(name: str, case: Case) -> np.ndarray:
            return np.asarray(
                part_of(store.read(name, tuple(slice(each, each + 1) for each in case)), (0,) * len(case))
            )

        try:
            done = _resume(store, earlier, out, progress)
            tiles = (tile for tile in range(plan.tiling.count) if tile not in done)
            _stream(TileJob(plan, pack), store, tiles, workspace, progress, client)
            if found := _check_afterwards(study, read, progress):
                store.annotate(found)
        except BaseException:
            # The first error is not to be hidden behind another.
            with suppress(OSError):
                store.close()
            raise
        store.close()
        moved = set_aside(out)
        workspace.publish()
        if moved:
            progress.on_note(moved)


def _prepare(store: Store, workspace: Workspace, progress: Progress) -> list[Finished]:
    """The tiles that an earlier run has left, or else a new store."""
    study, identity = store.plan.study, fingerprint(store.plan)
    earlier = workspace.finished_tiles(identity)
    if earlier and store.is_sound():
        return earlier
    _require_disk(study.size_in_bytes, study, workspace.out, reusable=workspace.data)
    if workspace.has_work():
        reason = "is damaged" if earlier else "was of another study"
        progress.on_note(f"starting afresh: the unfinished run of {workspace.out.name} {reason}")
    workspace.clear()
    store.create()
    workspace.begin(identity)
    return []


def _resume(store: Store, earlier: list[Finished], out: Path, progress: Progress) -> set[int]:
    """The tiles that are still as they were written."""
    intact = [each for each in earlier if store.holds(each.tile, each.checksum)]
    progress.finished.extend(intact)
    progress.collect()
    progress.resumed = int(progress.counts.sum())
    if earlier:
        lost = sum(int(each.counts.sum()) for each in earlier) - progress.resumed
        done = (
            f"resuming {out.name}: {progress.resumed:,} of {counted(store.plan.study.cases, 'case')} were already done"
        )
        progress.on_note(done + f", and {lost:,} more were damaged and are computed again" * bool(lost))
    return {each.tile for each in intact}


def _require_disk(size: int, study: Study, out: Path, reusable: Path) -> None:
    files = reusable.rglob("*") if reusable.is_dir() else [reusable] if reusable.exists() else []
    free = shutil.disk_usage(out.parent).free + sum(getattr(file.stat(), "st_blocks", 0) * 512 for file in files)
    if size > free:
        message = (
            f"the results of {study.cases:,} cases would take {in_bytes(size)} of disk, and {in_bytes(free)} is free"
        )
        raise StudyError("output", f"{message}; ask for fewer cases, stations or variables", study.file)


def _stream(
    job: TileJob, store: Store, tiles: Iterable[int], workspace: Workspace, progress: Progress, client: Any
) -> None:
    unsaved: list[Finished] = []
    stopped = threading.Event()
    saved_at = time.monotonic()

    def checkpoint(wait: float = CHECKPOINT_SECONDS) -> None:
        nonlocal saved_at
        unsaved.extend(progress.collect())
        if unsaved and time.monotonic() - saved_at >= wait:
            saved_at = time.monotonic()
            # The journal must never be ahead of the data.
            store.flush()
            workspace.record(unsaved)
            unsaved.clear()

    def receive(answer: tuple[Finished, Parcel]) -> None:
        if not stopped.is_set():
            store.write(job.plan.tiling.region(answer[0].tile), answer[1])
            progress.finished.append(answer[0])

    try:
        if client is None:
            run_on_threads(lambda tile: receive(job(tile)), tiles, checkpoint)
        else:
            run_on_cluster(client, job, tiles, receive, checkpoint)
    except BaseException:
        stopped.set()
        with suppress(OSError):
            checkpoint(0.0)
        raise
    checkpoint(0.0)
