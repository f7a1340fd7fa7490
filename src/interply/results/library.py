"""One thread at a time in the NetCDF library, which is not thread-safe. xarray locks it only to read values."""

import os
import threading
from typing import Any

import netCDF4
from xarray.backends.locks import HDF5_LOCK, NETCDFC_LOCK
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK


class _Lock:
    """xarray's own lock, made reentrant."""

    def __init__(self) -> None:
        self._outer, self._depth = threading.RLock(), 0
        self.unclosed: list[netCDF4.Dataset] = []

    def __reduce__(self) -> str:
        return "LIBRARY"

    def acquire(self, blocking: bool = True) -> bool:
        """xarray's finalizers do not wait, since they hold a lock that the thread inside may need."""
        if not self._outer.acquire(blocking):
            return False
        taken = False
        try:
            taken = bool(self._depth or NETCDF4_PYTHON_LOCK.acquire(blocking))
        finally:
            if not taken:
                self._outer.release()
        self._depth += taken
        return taken

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        try:
            while self._depth == 1 and self.unclosed:
                if (file := self.unclosed.pop()).isopen():
                    netCDF4.Dataset.close(file)
        finally:
            self._depth -= 1
            if not self._depth:
                NETCDF4_PYTHON_LOCK.release()
            self._outer.release()

    def release(self) -> None:
        self.__exit__()

    def restart(self) -> None:
        """In a forked child, whose one thread holds the lock."""
        self._outer = threading.RLock()
        for _ in range(self._depth):
            self._outer.acquire()
        self.release()


LIBRARY = _Lock()
# A child must not start in the middle of another thread's call.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=LIBRARY.acquire, after_in_parent=LIBRARY.release, after_in_child=LIBRARY.restart)


class SharedFile(netCDF4.Dataset):
    """A file that any thread may close, as xarray's cache and the garbage collector do without a lock."""

    def close(self) -> Any:
        # Waiting could deadlock: the collector may have stopped this very thread inside the library.
        LIBRARY.unclosed.append(self)
        if not (HDF5_LOCK.locked() or NETCDFC_LOCK.locked()):
            with LIBRARY:
                pass
