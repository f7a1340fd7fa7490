"""Compiled kernels, kept in memory and between commands. JAX's own disk cache would still trace them."""

import gc
import hashlib
import os
import pickle
import platform
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import jax
import jaxlib
from jax.experimental import serialize_executable

from .threads import interruptibly

KEPT = 200

_folder: Path | None = None
_loaded: dict[Hashable, Any] = {}
_compiling: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
_bookkeeping = threading.Lock()


def keep_compiled_kernels() -> None:
    """From now on use a folder of this user and this jaxlib, or the one in INTERPLY_CACHE, unless that is "off"."""
    global _folder
    import platformdirs

    setting, _folder = os.environ.get("INTERPLY_CACHE", ""), None
    if setting.lower() in ("off", "0", "no", "false") or jax.default_backend() != "cpu":
        return
    folder = Path(setting or platformdirs.user_cache_dir("interply")) / f"jaxlib-{jaxlib.__version__}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        # The files are machine code, so nobody else may be able to write them.
        about = folder.stat()
        if not hasattr(os, "getuid") or (about.st_uid == os.getuid() and not about.st_mode & 0o022):
            _folder = folder


@cache
def _environment() -> bytes:
    """All that a kernel depends on besides its signature: this package's code, JAX and the processor."""
    digest = hashlib.sha256(repr((jax.__version__, platform.machine(), os.environ.get("XLA_FLAGS"))).encode())
    package = Path(__file__).parents[1]
    for file in sorted([*package.glob("mechanics/**/*.py"), *package.glob("sweep/**/*.py")]):
        digest.update(file.read_bytes())
    try:
        with open("/proc/cpuinfo", "rb") as processors:
            digest.update(next((line for line in processors if line.startswith((b"flags", b"Features"))), b""))
    except OSError:
        digest.update(platform.node().encode())
    return digest.digest()


def obtain(signature: Hashable, compile_: Callable[[Any], Any]) -> Any:
    if (kernel := _loaded.get(signature)) is not None:
        return kernel
    return interruptibly(lambda: _load(signature, compile_))


def _load(signature: Hashable, compile_: Callable[[Any], Any]) -> Any:
    with _bookkeeping:
        turn = _compiling.setdefault(signature, threading.Semaphore())
        while _loaded and (len(_loaded) >= KEPT or _short_of_mappings()):
            for oldest in list(_loaded)[: 1 + len(_loaded) // 4]:
                del _loaded[oldest]
            gc.collect()
    # Threads that need the same kernel wait for one compilation.
    with turn:
        if (kernel := _loaded.get(signature)) is None:
            with _collector_paused(), jax.enable_x64(True):
                kernel = _loaded[signature] = _from_disk(repr(signature), lambda: compile_(signature))
        return kernel


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Tracing makes millions of objects that stay, and Python would search them for garbage again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _short_of_mappings() -> bool:
    """A kernel takes hundreds of memory mappings. Linux allows a process some 65,000, and XLA crashes at that."""
    try:
        return (
            Path("/proc/self/maps").read_bytes().count(b"\n") > int(Path("/proc/sys/vm/max_map_count").read_text()) / 2
        )
    except OSError:
        return False


def _from_disk(signature: str, compile_: Callable[[], Any]) -> Any:
    if _folder is None:
        return compile_()
    file = _folder / f"{hashlib.sha256(_environment() + signature.encode()).hexdigest()}.kernel"
    with suppress(OSError):
        content = file.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            file.touch()
            code, arguments, results = pickle.loads(content[32:])
            return serialize_executable.deserialize_and_load(
                code, arguments, results, execution_devices=jax.devices()[:1]
            )
    kernel = compile_()
    with suppress(OSError):
        content = pickle.dumps(serialize_executable.serialize(kernel))
        with tempfile.NamedTemporaryFile(dir=_folder, suffix=".kernel", delete=False) as temporary:
            temporary.write(hashlib.sha256(content).digest() + content)
        os.replace(temporary.name, file)
        for old in sorted(_folder.glob("*.kernel"), key=os.path.getmtime)[:-KEPT]:
            old.unlink()
    return kernel
