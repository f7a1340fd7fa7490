import gc
import os

import jax
import pytest

# The workers inherit this. Each has a core, and idle BLAS threads would spin on the others'.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Tracing makes millions of lasting objects, which a collection would walk again and again.
gc.set_threshold(100_000, 20, 20)


def pytest_addoption(parser):
    parser.addoption("--optimized", action="store_true", help="compile every study as a large one is compiled")


@pytest.fixture
def optimized(monkeypatch):
    monkeypatch.setattr("interply.sweep.costs.LITTLE_WORK", 0)


@pytest.fixture(autouse=True)
def _optimized_if_asked(request):
    if request.config.getoption("optimized"):
        request.getfixturevalue("optimized")


@pytest.fixture(autouse=True)
def _own_kernel_cache(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("INTERPLY_CACHE", str(tmp_path_factory.getbasetemp() / "kernels"))


@pytest.fixture(autouse=True)
def _as_a_library(monkeypatch):
    """A test may call the command line, which then takes the process for its own."""
    monkeypatch.setattr("interply.sweep.host.own_exit_status", None)


@pytest.fixture(autouse=True)
def _mechanics_unchecked(request, monkeypatch):
    """Tests of the mechanics compress and damp as they please, and need not wait for the check of that."""
    if "mechanics" in request.path.parts:
        monkeypatch.setattr("interply.results.runner.check_linearity", lambda *_: [])


@pytest.fixture
def small_blocks(monkeypatch):
    """Many blocks and tiles from few cases."""
    monkeypatch.setattr("interply.sweep.plan.MOST_CASES", 12)


@pytest.fixture
def float64():
    with jax.enable_x64(True):
        yield
