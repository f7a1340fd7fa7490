"""Tiles computed on every core. XLA and NumPy release the interpreter's lock while they work."""

import os
import queue
import threading
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from .host import abandon

T = TypeVar("T")
TICK_SECONDS = 0.1
# How long the work under way may take to finish after an error or Ctrl-C. Native code cannot be interrupted.
GRACE_SECONDS = 0.5


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_on_threads(work: Callable[[T], None], tiles: Iterable[T], tick: Callable[[], object], count: int = 0) -> None:
    """`tick` is called in this thread while the others work. After an error, no further tile is begun."""
    remaining, taking, stop = iter(tiles), threading.Lock(), threading.Event()
    ended: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

    def worker() -> None:
        try:
            while not stop.is_set():
                with taking:
                    tile = next(remaining, None)
                if tile is None:
                    break
                work(tile)
            ended.put(None)
        except BaseException as error:
            ended.put(error)

    threads = [threading.Thread(target=worker, name="interply", daemon=True) for _ in range(count or core_count())]
    try:
        for thread in threads:
            thread.start()
        running = len(threads)
        while running:
            try:
                if (error := ended.get(timeout=TICK_SECONDS)) is not None:
                    raise error
                running -= 1
            except queue.Empty:
                pass
            tick()
    except BaseException:
        stop.set()
        abandon(threads)
        deadline = time.monotonic() + GRACE_SECONDS
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(0, deadline - time.monotonic()))
        raise


def interruptibly(function: Callable[[], T]) -> T:
    """Call native code so that Ctrl-C, which only the main thread gets, is not kept waiting."""
    if threading.current_thread() is not threading.main_thread():
        return function()
    results: list[T] = []
    run_on_threads(lambda _: results.append(function()), [0], lambda: None, 1)
    return results[0]
