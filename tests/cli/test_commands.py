"""The commands, as a new user meets them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from interply.cli import main
from interply.cli.commands import EXAMPLES

MANUAL = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[2] / "docs").rglob("*.md"))


@pytest.fixture
def interply(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["interply", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed.out + printed.err

    return command


def test_from_a_new_study_to_a_picture(interply):
    assert "next: interply run a.toml" in interply("new", "a.toml")
    assert "150 cases" in interply("check", "a.toml")
    assert "wrote a_sketch.png" in interply("sketch", "a.toml") and os.path.getsize("a_sketch.png") > 10_000
    assert "wrote a.nc: 150 cases" in interply("run", "a.toml")
    assert "0.01 to 100000 N/mm^3" in interply("show", "a.nc")
    printed = interply(
        "query",
        "a.nc",
        "midspan_deflection",
        "--at",
        "K=5 N/mm^3",
        "--where",
        "midspan_deflection < 0.1 mm",
        "--descending",
    )
    assert "took the nearest value" in printed and printed.split()[3] == "4"
    assert "first 50 rows" in interply("query", "a.nc", "slip")
    assert "150 rows" in interply("query", "a.nc", "max_slip", "--csv", "a.csv")
    assert "station = 0.5, where it is largest" in interply("plot", "a.nc", "bending_stress")
    assert sorted(os.listdir()) == [
        "a.csv",
        "a.nc",
        "a.toml",
        "a_bending_stress.png",
        "a_sketch.png",
        "interply.schema.json",
    ]


@pytest.mark.parametrize("example", [name for name in EXAMPLES if f"--example {name}\n" not in MANUAL])
@pytest.mark.slow
def test_every_example_does_what_new_says(interply, example):
    """The others are run as the manual's commands."""
    assert "wrote" in interply(*interply("new", "a.toml", "--example", example).split("next: interply")[1].split())


def test_new_writes_the_schema_and_replaces_no_other_file(interply):
    interply("new", "a.toml")
    schema = Path("interply.schema.json")
    assert Path("a.toml").read_text("utf-8").startswith(f"#:schema ./{schema}\n")
    assert json.loads(schema.read_text()) == json.loads(interply("schema"))
    assert "is kept" not in interply("new", "b.toml")
    schema.write_text("my notes")
    assert "is kept" in interply("new", "c.toml") and schema.read_text() == "my notes"


@pytest.mark.slow
def test_a_best_design_is_printed_and_has_a_sheet_and_a_page(interply):
    interply("new", "a.toml", "--example", "lightest")
    printed = interply("run", "a.toml", "--set", "L=[2 m, 5 m, 12 m]")
    assert "medium" in printed and "FAILS sag, faces" in printed and "all 57 combinations" in printed
    for source in ("a.nc", "a.toml"):
        assert "Passes every check" in interply("report", source, "--at", "L=5 m")
        assert "from 20 mm to 200 mm, in steps of 10 mm" in Path("a_sheet.html").read_text("utf-8")
    assert "misses by least" in interply("report", "a.nc", "--at", "L=12")
    assert "wrote" in interply("explore", "a.nc") and "The page has no sketch" not in Path("a.html").read_text("utf-8")
    assert "wrote" in interply("plot", "a.nc", "foam")


def test_the_chance_of_failing_is_printed_written_and_on_the_sheet(interply):
    interply("new", "a.toml", "--example", "chance")
    printed = interply("reliability", "a.toml", "--csv", "a.csv")
    assert "design point" in printed and "3 rows" in printed
    interply("report", "a.toml")
    assert printed.splitlines()[2].split("  ")[0] in Path("a_sheet.html").read_text("utf-8")
    assert "is drawn" in interply("reliability", "a.toml", "--at", "q=2", status=2)


def test_set_replaces_parameters(interply):
    interply("new", "a.toml")
    assert "4 cases" in interply(
        "check", "a.toml", "--set", "K=[1 N/mm^3, inf]", "--set", "slenderness=[4,8]", "--set", "h=3 mm"
    )
    assert "did you mean 'slenderness'" in interply("check", "a.toml", "--set", "slendernes=3", status=2)
    assert "ambiguous" in interply("check", "a.toml", "--set", "h=1,5 mm", status=2)


def test_bad_input_gets_a_message_and_status_2(interply):
    interply("new", "a.toml")
    assert "exists already" in interply("new", "a.toml", status=2)
    assert "b.toml: cannot be read" in interply("run", "b.toml", status=2)
    assert "use `interply run`" in interply("show", "a.toml", status=2)
    assert "only one" in interply("run", "a.toml", "--workers", "2", "--scheduler", "tcp://127.0.0.1:1", status=2)
    assert "a.toml: beam.span" in interply("run", "a.toml", "--set", "h=3 MPa", status=2)


@pytest.mark.slow
def test_a_second_run_takes_its_kernel_from_the_cache_even_if_that_was_damaged(tmp_path):
    text = EXAMPLES["calibration"].read_text("utf-8")
    (tmp_path / "a.toml").write_text(text, "utf-8")

    def run():
        environment = os.environ | {"INTERPLY_CACHE": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-m", "interply", "run", "a.toml"],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, "")
        kernel = max((tmp_path / "cache").glob("*/*.kernel"), key=lambda file: file.name)
        return xr.load_dataset(tmp_path / "a.nc").midspan_deflection.item(), kernel, kernel.stat().st_ino

    first = run()
    assert run() == first
    first[1].write_bytes(b"damaged")
    assert run()[0] == first[0]


def test_asking_a_result_does_not_import_jax(interply):
    interply("new", "a.toml", "--example", "calibration")
    interply("run", "a.toml")
    for command in (["show", "a.nc"], ["query", "a.nc", "midspan_deflection"]):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "interply", *command], capture_output=True, text=True
        )
        assert done.returncode == 0 and "midspan_deflection" in done.stdout and " jax" not in done.stderr
