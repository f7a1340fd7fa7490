"""No run loses what it did not write, mixes with another, or keeps Ctrl-C waiting."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from xml.dom import minidom

import numpy as np
import pytest
import xarray as xr
from stacks import study

import interply as ip
from interply.cli.summaries import print_results
from interply.results import runner
from interply.results.library import LIBRARY
from interply.sweep.plan import Plan

EITHER = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")


def sweep(span=80):
    return study(interfaces={"stiffness": "=K"}, span=span, parameters={"K": np.geomspace(1, 1e4, 240)})


def interrupt(monkeypatch, content, out, tiles=7):
    compute, counter = Plan.compute, iter(range(10**6))

    def failing(*arguments):
        if next(counter) >= tiles:
            raise KeyboardInterrupt
        return compute(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Plan, "compute", failing)
        ip.run(content, out=out)


def save(dataset, path, **options):
    (dataset.to_zarr if path.suffix == ".zarr" else dataset.to_netcdf)(path, **options)


@EITHER
def test_an_open_result_keeps_its_numbers_or_raises(tmp_path, name):
    with xr.set_options(file_cache_maxsize=1), ip.run(sweep(), out=tmp_path / name) as first:
        ip.run(sweep(160), out=tmp_path / name).close()
        with pytest.raises(ip.StudyError, match="replaced"):
            first.midspan_deflection.load()


@EITHER
@pytest.mark.parametrize("kind", ["foreign", "variable", "group"])
def test_other_data_are_moved_aside(tmp_path, name, kind):
    out, own = tmp_path / name, xr.Dataset({"strain": ("t", [1.0, 2.0])})
    for _ in range(2 * (kind != "foreign")):
        ip.run(sweep(), out=out).close()
    group = {"group": "lab"} if kind == "group" else {}
    save(own if kind != "variable" else own.assign_attrs(xr.load_dataset(out).attrs), out, mode="a", **group)
    with pytest.warns(UserWarning, match="moved it to out.kept"):
        ip.run(sweep(), out=out).close()
    assert xr.load_dataset(tmp_path / name.replace(".", ".kept."), **group).strain.values.tolist() == [1, 2]


def test_a_file_put_into_a_zarr_result_is_kept(tmp_path):
    ip.run(sweep(), out=tmp_path / "a.zarr")
    (tmp_path / "a.zarr" / "K" / "notes.txt").write_text("mine")
    with pytest.warns(UserWarning, match="moved"):
        ip.run(sweep(), out=tmp_path / "a.zarr")
    assert (tmp_path / "a.kept.zarr" / "K" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_no_output(tmp_path, link):
    (tmp_path / "t.csv").write_text("L\n60\n")
    link(tmp_path / "t.csv", tmp_path / "a.nc")
    with pytest.raises(ip.StudyError, match=r"is the input t\.csv"):
        ip.run(study(span="=L", tables={"t": {"file": tmp_path / "t.csv"}}), out=tmp_path / "a.nc")
    assert (tmp_path / "t.csv").read_text() == "L\n60\n"


@pytest.mark.parametrize(
    ("name", "damage", "note"),
    [
        ("a.zarr", lambda data: (data / "midspan_deflection/c/0").unlink(), "12 more were damaged"),
        ("a.zarr", lambda data: (data / "midspan_deflection/c/1").write_bytes(bytes(96)), "12 more were damaged"),
        ("a.zarr", lambda data: (data / "K/c/0").unlink(), "afresh.*damaged"),
        ("a.nc", lambda data: os.truncate(data, 3000), "afresh.*damaged"),
        ("a.nc", lambda data: data.unlink(), "afresh.*damaged"),
    ],
)
def test_damaged_work_is_done_again(tmp_path, monkeypatch, small_blocks, name, damage, note):
    interrupt(monkeypatch, sweep(), tmp_path / name)
    damage(tmp_path / f"{name}.partial" / "data")
    with pytest.warns(UserWarning, match=note), ip.run(sweep(), out=tmp_path / name) as results:
        xr.testing.assert_identical(results, ip.run(sweep()))


def test_a_task_that_outlives_its_run_cannot_write_into_the_next(tmp_path, monkeypatch, small_blocks):
    jobs, stream = [], runner._stream

    def with_a_straggler(job, *arguments):
        jobs.append(job)
        stream(job, *arguments)
        with pytest.raises(OSError):
            jobs[0](0)

    monkeypatch.setattr(runner, "_stream", with_a_straggler)
    interrupt(monkeypatch, sweep(160), tmp_path / "a.zarr")
    with pytest.warns(UserWarning, match="afresh"):
        xr.testing.assert_identical(ip.run(sweep(), out=tmp_path / "a.zarr"), ip.run(sweep()))


def test_threads_may_run_and_read_at_once(tmp_path):
    def first(number):
        results = ip.run(sweep(), out=tmp_path / f"{number}.nc")
        value = results.midspan_deflection[0].item()
        # The others are left to the garbage collector.
        if number % 2:
            results.close()
        return value

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(first, range(60)))) == 1


def test_a_finalizer_never_waits_for_the_library():
    with LIBRARY, ThreadPoolExecutor(1) as pool:
        assert pool.submit(LIBRARY.acquire, False).result(10) is False


STUCK = """
import hashlib, json, os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
import interply as ip
from interply.sweep import plan
def compute(*_):
    print(flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
plan.Plan.compute = compute
try:
    ip.run(json.loads(sys.argv[1]), out=sys.argv[2])
except KeyboardInterrupt:
    # The caller has its turn again. Ending the process is left to it.
    os._exit(130)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_does_not_wait_for_native_code(tmp_path):
    command = [sys.executable, "-c", STUCK, json.dumps(study()), tmp_path / "a.nc"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            process.stdout.readline()
            time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


def test_control_characters_stay_text(tmp_path, capsys):
    content = study(title="a\x1b[2J\nb")
    content["layups"] = dict.fromkeys(["esc\x1b[31m", "two\nlines", "\ufffe"], content.pop("layup"))
    with ip.run(content, out=tmp_path / "a.nc") as results:
        assert results.layup.values.tolist() == list(content["layups"])
        print_results(str(tmp_path / "a.nc"), results)
        ip.query(results, "midspan_deflection", csv=tmp_path / "a.csv")
        ip.plot(results.isel(layup=[0, 1]), "midspan_deflection", out=tmp_path / "a.svg")
    assert "\x1b" not in capsys.readouterr().out and len((tmp_path / "a.csv").read_text("utf-8").splitlines()) == 4
    assert minidom.parse(str(tmp_path / "a.svg")).documentElement.tagName == "svg"
    with pytest.raises(ip.StudyError, match="cannot store the name"):
        ip.run(study(parameters={"\u2126": [1, 2]}), out=tmp_path / "b.nc")
