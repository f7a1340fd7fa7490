"""Files appear whole or not at all, and interrupted runs go on."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from stacks import study

import interply as ip
from interply.mechanics.inputs.status import Status
from interply.results import runner
from interply.results.opening import open_results
from interply.results.workspace import Finished, Workspace
from interply.sweep.plan import Plan

FORMATS = Path(__file__).parent / "formats"
EITHER = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])


def sweep(**changes):
    parameters = {"K": np.geomspace(1, 1e4, 40), "L": np.linspace(50, 90, 12), "metal": "steel"}
    return study(
        [("=metal", 1.0), ("carbon", 2.0)],
        ["=K"],
        variables=["slip"],
        span="=L",
        parameters=parameters | changes,
        stations=3,
    )


def fail_after(monkeypatch, tiles, error):
    """Returns the list of regions computed."""
    compute, regions = Plan.compute, []

    def failing(plan, region, arrays):
        if len(regions) >= tiles:
            raise error
        regions.append(region)
        return compute(plan, region, arrays)

    monkeypatch.setattr(Plan, "compute", failing)
    return regions


@EITHER
def test_a_file_is_the_dataset_in_memory(tmp_path, name):
    with ip.run(sweep(), out=tmp_path / name) as lazy, xr.open_dataset(tmp_path / name) as plain:
        for each in (lazy, plain):
            xr.testing.assert_allclose(each, ip.run(sweep()), rtol=1e-13, atol=1e-18)
        assert plain.format_version == 1 and plain.interply_version == ip.__version__
        assert all("long_name" in variable.attrs for variable in plain.variables.values())
        xr.testing.assert_allclose(ip.run(json.loads(plain.study)), plain, rtol=1e-13, atol=1e-18)
    assert os.listdir(tmp_path) == [name]


@EITHER
def test_a_single_case_of_a_single_layer_can_be_stored(tmp_path, name):
    with ip.run(study([("steel", 1.0)], None, variables=["slip", "max_slip"]), out=tmp_path / name) as results:
        assert results.slip.shape == (21, 0) and results.max_slip == 0


def test_a_file_that_is_open_elsewhere_is_replaced_without_harm(tmp_path):
    with ip.run(sweep(), out=tmp_path / "a.nc") as old, ip.run(sweep(L=[70]), out=tmp_path / "a.nc") as new:
        assert new.sizes["L"] == 1
        xr.testing.assert_allclose(old, ip.run(sweep()), rtol=1e-13, atol=1e-18)


@EITHER
@pytest.mark.parametrize(
    "error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")], ids=["ctrl-c", "full disk"]
)
def test_an_interrupted_run_keeps_the_old_file_and_resumes(tmp_path, monkeypatch, small_blocks, name, error):
    out = tmp_path / name
    ip.run(sweep(L=[70]), out=out).close()
    with monkeypatch.context() as patch, pytest.raises(type(error)):
        first = fail_after(patch, 7, error)
        ip.run(sweep(), out=out)
    with open_results(out) as old:
        assert old.sizes["L"] == 1
    with pytest.raises(ip.StudyError, match="unfinished"):
        open_results(f"{out}.partial/data")
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="resuming"):
        second = fail_after(patch, 1000, error)
        resumed = ip.run(sweep(), out=out)
    assert second and not any(region in first for region in second)
    xr.testing.assert_allclose(resumed, ip.run(sweep()), rtol=1e-13, atol=1e-18)
    resumed.close()
    assert os.listdir(tmp_path) == [name]


def test_partial_work_is_not_used_for_a_changed_table_file(tmp_path, monkeypatch, small_blocks):
    table = tmp_path / "cases.csv"
    content = study(span="=L", parameters={"unused": range(50)}, tables={"case": {"file": str(table)}})
    table.write_text("L\n60\n70\n")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        fail_after(patch, 3, KeyboardInterrupt())
        ip.run(content, out=tmp_path / "a.nc")
    table.write_text("L\n60\n71\n")
    with pytest.warns(UserWarning, match="starting afresh"), ip.run(content, out=tmp_path / "a.nc") as results:
        xr.testing.assert_allclose(results, ip.run(content), rtol=1e-13)


KILLED = """
import itertools, json, sys, time
import interply as ip
from interply.sweep import plan
plan.MOST_CASES, compute, tiles = 12, plan.Plan.compute, itertools.count()
plan.Plan.compute = lambda *arguments: compute(*arguments) if next(tiles) < 2 else time.sleep(600)
ip.run(json.loads(sys.argv[1]), out=sys.argv[2])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes(tmp_path, small_blocks):
    out, record = tmp_path / "a.nc", ip.run(sweep()).study
    journal = tmp_path / "a.nc.partial" / "journal"
    with subprocess.Popen([sys.executable, "-c", KILLED, record, out]) as process:
        try:
            while not (journal.exists() and journal.stat().st_size):
                assert process.poll() is None
                time.sleep(0.02)
            with pytest.raises(ip.StudyError, match="another run"):
                ip.run(sweep(), out=out)
        finally:
            process.send_signal(signal.SIGKILL)
    assert not out.exists()
    with pytest.warns(UserWarning, match="resuming"), ip.run(json.loads(record), out=out) as results:
        xr.testing.assert_allclose(results, ip.run(sweep()), rtol=1e-13, atol=1e-18)


def test_a_torn_journal_loses_only_its_last_record(tmp_path):
    with Workspace(tmp_path / "a.nc") as workspace:
        workspace.begin("same")
        workspace.data.touch()
        workspace.record([Finished(tile, np.eye(len(Status), dtype=int)[0]) for tile in range(3)])
        journal = workspace.folder / "journal"
        journal.write_bytes(journal.read_bytes()[:-11])
        assert [each.tile for each in workspace.finished_tiles("same")] == [0, 1]


def test_outputs_that_would_do_harm_are_refused(tmp_path, monkeypatch):
    (tmp_path / "mine.zarr").mkdir()
    for out, message in (
        ("a.toml", "must end in .nc"),
        ("missing/a.nc", "does not exist"),
        ("mine.zarr", "not a result"),
    ):
        with pytest.raises(ip.StudyError, match=message):
            ip.run(sweep(), out=tmp_path / out)
    monkeypatch.setattr(runner.shutil, "disk_usage", lambda path: type("Usage", (), {"free": 1000}))
    with pytest.raises(ip.StudyError, match="of disk, and 1 kB is free"):
        ip.run(sweep(), out=tmp_path / "a.nc")
    assert os.listdir(tmp_path) == ["mine.zarr"]


@pytest.mark.filterwarnings("ignore:the study names no model")
@pytest.mark.parametrize("name", ["version_1.nc", "version_1.zarr"])
def test_files_of_every_format_version_open_whole(name):
    with open_results(FORMATS / name) as stored:
        xr.testing.assert_allclose(stored, ip.run(FORMATS / "version_1.toml"), rtol=1e-10, atol=1e-14)
        assert stored.slip.units == "mm"
        assert len(ip.query(stored, "midspan_deflection", at={"K": "10 N/mm^3"})) == 2


def test_foreign_and_newer_files_are_refused(tmp_path):
    for attrs, message in (({}, "not written by interply"), ({"format_version": 2}, "upgrade")):
        xr.Dataset(attrs=attrs).to_netcdf(tmp_path / "a.nc")
        with pytest.raises(ip.StudyError, match=message):
            open_results(tmp_path / "a.nc")
