"""Compiled kernels, kept in memory and on disk. JAX's own disk cache would still trace them."""

import gc
import hashlib
import os
import pickle
import threading
import uuid
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import jax
import llvmlite

from .fusion.machine import processor
from .host import compiling, is_compiling
from .threads import interruptibly

__all__ = ["from_disk", "is_compiling", "obtain"]

T = TypeVar("T")
KEPT = 200

_loaded: dict[Hashable, Any] = {}
_turns: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()
_bookkeeping = threading.Lock()


def obtain(name: Hashable, make: Callable[[], T]) -> T:
    """Threads that need the same thing wait for one of them to make it."""
    with suppress(KeyError):
        return cast(T, _loaded[name])

    @compiling()
    def load() -> T:
        with _bookkeeping:
            turn = _turns.setdefault(name, threading.Semaphore())
            while _loaded and (len(_loaded) >= KEPT or _short_of_mappings()):
                for oldest in list(_loaded)[: 1 + len(_loaded) // 4]:
                    del _loaded[oldest]
                gc.collect()
        with turn:
            with suppress(KeyError):
                return cast(T, _loaded[name])
            _loaded[name] = made = make()
            return made

    return interruptibly(load)


def _short_of_mappings() -> bool:
    """A kernel of XLA's takes hundreds of memory mappings. Linux allows some 65,000, and XLA crashes at that."""
    try:
        return (
            Path("/proc/self/maps").read_bytes().count(b"\n") > int(Path("/proc/sys/vm/max_map_count").read_text()) / 2
        )
    except OSError:
        return False


def _folder() -> Path | None:
    """This user's, or the one in INTERPLY_CACHE, unless that is "off"."""
    import platformdirs

    setting = os.environ.get("INTERPLY_CACHE", "")
    if setting.lower() in ("off", "0", "no", "false"):
        return None
    folder = Path(os.path.expanduser(setting or platformdirs.user_cache_dir("interply"))) / "kernels"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        # The files are machine code, so nobody else may be able to write them.
        about = folder.stat()
        if not hasattr(os, "getuid") or (about.st_uid == os.getuid() and not about.st_mode & 0o022):
            return folder
    return None


@cache
def _code() -> bytes:
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for file in sorted([*package.glob("mechanics/**/*.py"), *package.glob("sweep/**/*.py")]):
        digest.update(file.read_bytes())
    return digest.digest()


def from_disk(name: str, make: Callable[[], T]) -> T:
    """A file serves only this code, these libraries and this kind of processor."""
    if (folder := _folder()) is None:
        return make()
    setting = repr((name, jax.__version__, llvmlite.__version__, processor()))
    file = folder / f"{hashlib.sha256(_code() + setting.encode()).hexdigest()}.kernel"
    # Another NumPy may have pickled it.
    with suppress(OSError, ImportError, AttributeError):
        content = file.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            with suppress(OSError):
                file.touch()
            return cast(T, pickle.loads(content[32:]))
    made = make()
    with suppress(OSError):
        content = pickle.dumps(made)
        temporary = folder / f"{uuid.uuid4().hex}.part"
        try:
            temporary.touch(0o600)
            temporary.write_bytes(hashlib.sha256(content).digest() + content)
            os.replace(temporary, file)
        finally:
            temporary.unlink(missing_ok=True)
        for old in sorted(folder.glob("*.kernel"), key=os.path.getmtime)[:-KEPT]:
            old.unlink()
    return made
