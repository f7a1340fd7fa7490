"""Tiles computed on a dask.distributed cluster."""

import logging
import pickle
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

from ..study.errors import StudyError
from .threads import TICK_SECONDS

# Tasks submitted ahead for each thread of the cluster. The graph never holds more, however large the study.
AHEAD = 3
CONNECT_SECONDS = 10

# The job that this worker unpacked last, with its compiled kernels.
_unpacked: dict[str, Any] = {}


def require_extra(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        advice = (
            'install the extra "cluster": in a clone of interply, run  pip install ".[cluster]"  (interply[cluster])'
        )
        raise StudyError("", f"{purpose} needs the package {module}; {advice}") from None


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of a new local cluster or of a running one, or None if neither is asked for."""
    if workers is not None and scheduler is not None:
        raise StudyError("--workers", "starts a cluster, and --scheduler joins one; give only one of them")
    if workers is None and scheduler is None:
        yield None
        return
    distributed = require_extra("distributed", "a cluster")
    if scheduler is None:
        options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
        # The scheduler serves HTTP even without a dashboard; by default on every interface.
        options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        with (
            distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster,
            distributed.Client(cluster) as client,
        ):
            client.run(_ignore_interrupts)
            yield client
        return
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise StudyError("--scheduler", f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
    with client:
        yield client


def _ignore_interrupts() -> None:
    """A terminal's Ctrl-C reaches the workers too, and each would print a traceback. The client stops them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _work_on(packed: bytes, name: str, tile: int) -> Any:
    job = _unpacked.get(name)
    if job is None:
        _unpacked.clear()
        job = _unpacked.setdefault(name, pickle.loads(packed))
    return job(tile)


def run_on_cluster(
    client: Any,
    job: Callable[[int], Any],
    tiles: Iterable[int],
    receive: Callable[[Any], None],
    tick: Callable[[], object],
) -> None:
    """Run a picklable job for each tile, and hand what it returns to `receive` in this thread."""
    distributed = require_extra("distributed", "a cluster")
    if not isinstance(client, distributed.Client):
        raise StudyError("client", f"must be a dask.distributed.Client, not a {type(client).__name__}")
    # A task, unlike scattered data, is run again if the worker that held its result is lost.
    packed = client.submit(bytes, pickle.dumps(job), pure=False)
    remaining = iter(tiles)
    running: dict[Any, int] = {}
    try:
        threads = 0
        while True:
            for tile in islice(remaining, max(0, AHEAD * max(threads, 2) - len(running))):
                running[client.submit(_work_on, packed, str(packed.key), tile, pure=False)] = tile
            if not running:
                return
            try:
                finished = distributed.wait(list(running), timeout=TICK_SECONDS, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                finished = ()
            for future in finished:
                del running[future]
                receive(future.result())
            if not finished or not threads:
                threads = sum(client.nthreads().values())
            tick()
    finally:
        if client.status == "running":
            client.cancel([packed, *running])
