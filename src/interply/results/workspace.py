"""The folder OUT.partial, in which a result is built, and from which an interrupted run goes on."""

import hashlib
import os
import shutil
import uuid
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

import numpy as np

from ..study.errors import StudyError
from ..sweep.plan import STATUS_COUNTS, Plan
from .layout import package_version
from .opening import PARTIAL

_FILES = {"lock", "fingerprint", "journal", "data", "replaced", "staging"}
# A tile's number, its checksum, its counts of each status, and their sum, which exposes a half-written record.
_RECORD = 3 + STATUS_COUNTS


class Finished(NamedTuple):
    tile: int
    counts: np.ndarray
    checksum: int = 0


def fingerprint(plan: Plan) -> str:
    """Changes with anything that could change a number or its place in the file."""
    study = plan.study
    digest = hashlib.sha256(repr((package_version(), _RECORD, study.record, plan.tiling, plan.extents)).encode())
    digest.update(repr(study.scope.from_library).encode())
    for name, parameter in study.parameters.items():
        if (column := parameter.column) is not None:
            digest.update(repr((name, parameter.axis, column.unit)).encode())
            digest.update(
                repr(column.values.tolist()).encode() if column.is_text else np.ascontiguousarray(column.values).data
            )
    for name, (axis, label) in study.scope.labels.items():
        values = repr(label.values.tolist()).encode() if label.values.dtype == object else label.values.tobytes()
        digest.update(repr((name, axis, label.heading, label.unit)).encode() + values)
    return digest.hexdigest()


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class Workspace:
    """Held by one run at a time. The system frees the lock of a run that was killed."""

    def __init__(self, out: Path) -> None:
        self.out, self.folder = out, out.with_name(out.name + PARTIAL)
        self.data, self._journal, self._fingerprint = (
            self.folder / name for name in ("data", "journal", "fingerprint")
        )

    def __enter__(self) -> "Workspace":
        from filelock import FileLock, Timeout

        try:
            self.folder.mkdir(exist_ok=True)
            found = {entry.name for entry in self.folder.iterdir() if not entry.name.startswith(".")}
            if foreign := found - _FILES if found & {"lock", "fingerprint"} else found:
                raise StudyError("", f"holds {min(foreign)}, which no run put there; move it away", str(self.folder))
            self._lock = FileLock(self.folder / "lock")
            self._lock.acquire(blocking=False)
        except Timeout:
            raise StudyError(
                "", "is being written by another run; wait for it, or choose another output", str(self.out)
            ) from None
        except OSError as error:
            raise StudyError("", f"cannot be written: {error.strerror}", str(self.out)) from None
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        shutil.rmtree(self.folder / "staging", ignore_errors=True)
        worth_keeping = kind is not None and self._journal.exists() and self._journal.stat().st_size > 0
        if not worth_keeping:
            self.clear()
        self._lock.release()
        if not worth_keeping:
            # Only an empty folder goes: another run may have taken it over just now.
            for step in (self._tidy_lock, self.folder.rmdir):
                try:
                    step()
                except OSError:
                    break

    def _tidy_lock(self) -> None:
        with self._lock.acquire(blocking=False):
            (self.folder / "lock").unlink(missing_ok=True)

    def finished_tiles(self, identity: str) -> list[Finished]:
        """The tiles that an earlier run of the very same study stored."""
        try:
            if self._fingerprint.read_text() != identity:
                return []
            numbers = np.fromfile(self._journal, "<i8")
        except (OSError, ValueError):
            return []
        records = numbers[: len(numbers) // _RECORD * _RECORD].reshape(-1, _RECORD)
        os.truncate(self._journal, records.nbytes)
        whole = records[(records[:, :-1].sum(axis=1) == records[:, -1]) & records[:, 2:-1].any(axis=1)]
        # A tile that was computed again has a later record.
        return list({record[0]: Finished(int(record[0]), record[2:-1], int(record[1])) for record in whole}.values())

    def new_staging(self) -> Path:
        """A folder whose name no other run has."""
        shutil.rmtree(self.folder / "staging", ignore_errors=True)
        staging = self.folder / "staging" / uuid.uuid4().hex
        staging.mkdir(parents=True)
        return staging

    def has_work(self) -> bool:
        return self._journal.exists()

    def clear(self) -> None:
        for name in ("fingerprint", "journal", "data", "replaced"):
            remove(self.folder / name)

    def begin(self, identity: str) -> None:
        self._fingerprint.write_text(identity)

    def record(self, tiles: list[Finished]) -> None:
        """Note tiles that are safely stored."""
        records = np.array([[tile, checksum, *counts, 0] for tile, counts, checksum in tiles], "<i8")
        records[:, -1] = records.sum(axis=1)
        with self._journal.open("ab") as journal:
            journal.write(records.tobytes())

    def publish(self) -> None:
        """Put the result in place by renaming, which leaves an older file intact for those who have it open."""
        if self.out.is_dir():
            os.replace(self.out, self.folder / "replaced")
        os.replace(self.data, self.out)
