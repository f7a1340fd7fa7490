"""What the library owes to the process that it runs in, and what it may do in a process of its own."""

import atexit
import errno
import gc
import logging  # noqa: F401  Its fork hook takes a lock that JAX needs, and runs after ours only if it came first.
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Set by the command line. It is also the status to end with if the process cannot end in the usual way.
own_exit_status: int | None = None

# Threads that were left in native code after an error or Ctrl-C.
_abandoned: list[threading.Thread] = []


def abandon(threads: list[threading.Thread]) -> None:
    _abandoned[:] = [*filter(threading.Thread.is_alive, _abandoned), *threads]
    # The handler that is registered last runs first, and JAX's own would clear what these threads still use.
    atexit.unregister(_wait_or_leave)
    atexit.register(_wait_or_leave)


def _wait_or_leave() -> None:
    """Python's own clean-up can crash under a thread in native code. A command ends at once; a library waits."""
    for thread in filter(threading.Thread.is_alive, _abandoned):
        if own_exit_status is not None:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(own_exit_status)
        thread.join()


class _Compilations:
    """Counts those under way. A child forked during one would inherit locks of JAX and LLVM that nobody releases."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.count, self.changed = 0, threading.Condition(threading.Lock())

    def add(self, step: int) -> None:
        with self.changed:
            self.count += step
            self.changed.notify_all()

    def hold_off(self) -> None:
        self.changed.acquire()
        self.changed.wait_for(lambda: not self.count)


_compilations = _Compilations()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_compilations.hold_off,
        after_in_parent=lambda: _compilations.changed.release(),
        after_in_child=_compilations.reset,
    )


def is_compiling() -> bool:
    return _compilations.count > 0


@contextmanager
def compiling() -> Iterator[None]:
    """A fork waits until this is left. Tracing makes millions of lasting objects, so a command collects no garbage."""
    _require_executable_memory()
    pause = own_exit_status is not None and gc.isenabled()
    _compilations.add(1)
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()
        _compilations.add(-1)


def _require_executable_memory() -> None:
    """Without it, calling a kernel ends the process with a segmentation fault."""
    from llvmlite.binding import check_jit_execution

    try:
        check_jit_execution()
    except OSError as error:
        raise PermissionError(
            errno.EACCES,
            "interply compiles its kernels as it runs, and this process may not make executable memory. "
            "Allow that: under systemd, set MemoryDenyWriteExecute=no; under SELinux, allow execmem",
        ) from error
