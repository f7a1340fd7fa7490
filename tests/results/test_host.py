"""As a library, interply leaves its host's process alone, and works under the host's settings."""

import os
import subprocess
import sys

import jax
import pytest
from stacks import study

import interply as ip
from interply.sweep import cache

START = f"import interply as ip\nSTUDY = {study(model='layerwise')!r}\n"


def script(text, tmp_path):
    environment = os.environ | {"INTERPLY_CACHE": "off"}
    return subprocess.run(
        [sys.executable, "-c", START + text], capture_output=True, text=True, cwd=tmp_path, env=environment, timeout=120
    )


@pytest.mark.slow
def test_a_caught_interrupt_leaves_the_exit_to_the_script(tmp_path):
    done = script(
        """
import atexit, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
atexit.register(print, "own handler")
from interply.sweep.host import is_compiling
def interrupt():
    while not is_compiling():
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=interrupt).start()
try:
    ip.run(STUDY)
except KeyboardInterrupt:
    print("caught")
""",
        tmp_path,
    )
    assert (done.returncode, done.stdout) == (0, "caught\nown handler\n")


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_a_compilation(tmp_path):
    done = script(
        """
import os, threading, time
from interply.sweep.host import is_compiling
# Python itself deadlocks in a child that is forked during an import, so a first run gets those done.
ip.run(STUDY | {"model": "zigzag"})
threading.Thread(target=ip.run, args=[STUDY]).start()
while not is_compiling():
    time.sleep(0.01)
if not (child := os.fork()):
    os._exit(int(ip.run(STUDY).status))
print(os.waitpid(child, 0)[1])
""",
        tmp_path,
    )
    assert done.stdout == "0\n"


@pytest.fixture
def fresh(monkeypatch):
    monkeypatch.setattr(cache, "_loaded", {})
    monkeypatch.setenv("INTERPLY_CACHE", "off")


def test_no_executable_memory_is_a_message(fresh, monkeypatch):
    def refuse():
        raise OSError(13, "Permission denied")

    monkeypatch.setattr("llvmlite.binding.check_jit_execution", refuse)
    with pytest.raises(PermissionError, match="may not make executable memory"):
        ip.run(study())


def test_strict_settings_of_jax_and_a_jax_without_dce(fresh, monkeypatch, float64):
    expected = ip.run(study(model="layerwise")).midspan_deflection.item()
    cache._loaded.clear()
    monkeypatch.delattr("jax.interpreters.partial_eval.dce_jaxpr")
    before = jax.config.jax_numpy_rank_promotion
    jax.config.update("jax_numpy_rank_promotion", "raise")
    try:
        assert ip.run(study(model="layerwise")).midspan_deflection.item() == pytest.approx(expected, rel=1e-12)
        ply = ip.Layer(ip.Material.isotropic(12.0, G=float("inf")), 1.0)

        def sag(span):
            return ip.solve(ip.Beam(span, [ply], state="plane_stress"), ip.PointLoad(48.0, 0.5)).max_deflection()

        assert jax.grad(sag)(2.0) == pytest.approx(12)
    finally:
        jax.config.update("jax_numpy_rank_promotion", before)


def test_the_cache_folder_may_start_with_a_tilde_and_a_failed_write_leaves_nothing(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("INTERPLY_CACHE", "~/kept")
    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    assert cache.from_disk("a name", lambda: 7) == 7
    assert not list((tmp_path / "kept" / "kernels").iterdir())
