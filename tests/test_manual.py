"""Every study runs, and so does every example in the README and the manual."""

import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest

import interply as ip
from interply.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DRAW = runpy.run_path(str(ROOT / "studies" / "draw.py"))


def blocks(page):
    """A block marked as part of a file has that file's name in place of its language."""
    pattern = r"(?:<!-- (not run|example: \w+|add to: (\S+)) -->\n)?```(\w+)\n(.*?)```"
    found = [
        (mark and not file, file or kind, text)
        for mark, file, kind, text in re.findall(pattern, page.read_text("utf-8"), re.S)
    ]
    return [
        (language, text) for skipped, language, text in found if not skipped and language not in ("sh", "text", "pycon")
    ]


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page != PAGES[0]), id=page.stem) for page in PAGES if blocks(page)],
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    # A fragment of a study replaces those sections of the manual's first one.
    whole, names = tomllib.loads(blocks(ROOT / "docs" / "study.md")[0][1]), {}
    whole["parameters"] |= {"K": "5 N/mm^3", "stacking": "[0/90/0]"}
    for language, text in blocks(page):
        if language == "toml":
            part = tomllib.loads(text)
            part["materials"] = whole["materials"] | part.get("materials", {})
            assert not ip.run(whole | part).status.any()
        elif language.endswith(".toml"):
            with open(language, "a", encoding="utf-8") as file:
                file.write(text)
        elif language == "python":
            exec(text, names)
        for line in text.splitlines() if language == "console" else ():
            monkeypatch.setattr(sys, "argv", shlex.split(line))
            with pytest.raises(SystemExit) as stopped:
                main()
            assert stopped.value.code == 0, line
    printed = capsys.readouterr().out
    for table in re.findall(r"```text\n((?:check|L) .*?)```", page.read_text("utf-8"), re.S):
        assert table in printed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("name", ["design_sweep", "calibration"])
def test_notebooks(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    notebook, names = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4), {}
    nbformat.validate(notebook)
    for cell in (each for each in notebook.cells if each.cell_type == "code"):
        exec(cell.source, names)
    assert any("assert" in cell.source for cell in notebook.cells)


def test_tables_are_current_and_links_lead_somewhere():
    script = runpy.run_path(str(ROOT / "docs" / "tables.py"))
    rewritten = script["rewritten"]
    assert script["METHODS"].read_text("utf-8") == script["methods"](), "run python docs/tables.py"
    for page in PAGES:
        text = page.read_text("utf-8")
        assert text == rewritten(text), "run python docs/tables.py"
        for link in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / link).exists(), link


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "studies").glob("*.toml")))
def test_studies(name, tmp_path):
    path = ROOT / "studies" / f"{name}.toml"
    if name in DRAW["FITS"]:
        fit = ip.calibrate(path, path.with_suffix(".csv"))
        truths = {
            "triple_glass": {"G_lower": 0.25, "G_upper": 4},
            "crack_length": {"a": 31},
            "hammer_test": {"slip_modulus": 900},
        }
        for parameter, truth in truths.get(name, {}).items():
            assert (
                fit[f"{parameter}_lower"] < truth < fit[f"{parameter}_upper"]
                and fit[f"{parameter}_verdict"] == "determined"
            )
        assert name in truths or fit.stud_verdict == "lower bound only"
    elif name in DRAW["PICTURES"]:
        DRAW["draw"](name, tmp_path)
        assert (tmp_path / f"{name}.png").stat().st_size > 10_000
    else:
        study = tomllib.loads(path.read_text("utf-8"))
        study["parameters"]["stacking"] = study["parameters"]["stacking"][:1]
        with ip.run(study, out=tmp_path / "a.nc") as results:
            assert results.status.size == 300_000 and not results.status.any()
            assert (results.d_midspan_deflection_d_K < 0).all()
