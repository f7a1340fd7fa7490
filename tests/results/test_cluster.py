"""A real local cluster, with separate processes on loopback."""

import os
import sys
from contextlib import suppress

import distributed
import numpy as np
import psutil
import pytest
import xarray as xr
from stacks import study

import interply as ip
from interply.sweep.cluster import connect


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_even_if_a_worker_is_killed(tmp_path):
    draws = {"count": 150, "seed": 5, "K": {"distribution": "loguniform", "from": 1, "to": 1e4}}
    parameters = {"L": np.linspace(50, 90, 400), "metal": ["steel", "alloy"]}
    content = study(
        [("=metal", 1.0), ("carbon", 2.0)],
        ["=K"],
        variables=["slip"],
        span="=L",
        parameters=parameters,
        samples={"draw": draws},
        stations=201,
    )
    expected = ip.run(content)

    class DieDuringSecondTile(distributed.WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing" and key.startswith("_work_on")
            if self.started == 2:
                # Only one worker can make the folder.
                with suppress(FileExistsError):
                    (tmp_path / "killed").mkdir()
                    psutil.Process().kill()

    with connect(2, None) as client:
        workers = set(client.run(os.getpid).values())
        client.register_plugin(DieDuringSecondTile())
        for out in (tmp_path / "a.zarr", tmp_path / "a.nc", None):
            with ip.run(content, out=out, client=client) as results:
                xr.testing.assert_allclose(results, expected, rtol=1e-12, atol=1e-17)
            assert sum(map(psutil.pid_exists, workers)) == 1
        assert client.scheduler.address.startswith("tcp://127.0.0.1")


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(ip.StudyError, match=r"pip install.*\[cluster\]"), connect(2, None):
        pass
    with pytest.raises(ip.StudyError, match=r"pip install.*\[cluster\]"):
        ip.run(study(), out=tmp_path / "a.zarr")
    assert not os.listdir(tmp_path)
