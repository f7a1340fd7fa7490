"""The calculation sheet, read in a browser."""

import html
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
from stacks import POINT, UNIFORM, assert_close, study

import interply as ip
from interply.cli import main

MARKUP = '</title><img src=x onerror="window.ran=1">{{ 7 * 7 }}'
IS_CUT_OFF = "(table) => table.scrollWidth > table.clientWidth"
FLOOR = """
title = 'TITLE'
model = "layerwise"
parameters = { spacing = ["100 mm", "0.3 m"] }
materials = { timber = { E = "12 GPa", G = "600 MPa" }, concrete = { from = "C30/37" } }
beam = { span = "6 m", state = "plane_stress" }
loads = [{ kind = "uniform", line = "2 kN/m", case = "G" }, { kind = "uniform", line = "1.5 kN/m", case = "Q" }]
combinations = { SLS = "G + Q", ULS = "1.35 G + 1.5 Q" }
output = { variables = ["reaction"], units = { length = "mm", force = "kN", stress = "MPa" } }

[layup]
layers = [
    { material = "timber", thickness = "240 mm", width = "120 mm" },
    { material = "concrete", thickness = "70 mm", width = "600 mm" },
]
interfaces = { connector = { slip_modulus = "14 kN/mm", spacing = "=spacing" }, gap = "20 mm" }

[checks]
sag = { that = "max_deflection <= 11 mm", under = "SLS" }
timber = "layer_max_tension[1] <= 15 MPa"
""".replace("TITLE", MARKUP)


@pytest.fixture
def floor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("floor.toml").write_text(FLOOR)
    return tmp_path


def rows(page, table):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"{table} tbody tr").all()]


def number(cell):
    return float(cell.split()[0])


def text_of(path):
    return html.unescape(re.sub(r"<[^>]*>", " ", path.read_text("utf-8")))


def test_the_sheet_has_the_datasets_numbers(floor, browse):
    results = ip.run("floor.toml").sel(spacing=300)
    page = browse(floor / ip.report("floor.toml", at={"spacing": "30 cm"}), 680)
    checks = rows(page, "#checks")
    for column, name in enumerate(("check_value", "check_limit", "check_ratio"), 1):
        np.testing.assert_allclose([number(row[column]) for row in checks], results[name], rtol=1e-3)
    assert [row[4:] for row in checks] == [["SLS", "x ≈ 3 m", "FAILS"], ["ULS", "layer 1, x ≈ 3 m", "passes"]]
    assert page.inner_text("#verdict").startswith("Fails 1 of 2 checks")
    reactions = [[number(cell) for cell in row[2:]] for row in rows(page, "[data-title=Reactions]")]
    assert_close(reactions, results.reaction.T, 1e-3)
    assert rows(page, "[data-title=Loads]")[0][3] == "line: 2 kN/m"
    assert "EN 1992-1-1" in rows(page, "[data-title=Materials]")[1][2]
    assert page.inner_text("h1") == page.title() == MARKUP and page.evaluate("window.ran") is None
    assert page.evaluate("[...document.images].map((each) => each.naturalWidth > 0)") == [True] * 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert all(page.pdf(format=paper).startswith(b"%PDF") for paper in ("A4", "Letter"))

    # Annex B of EN 1995-1-1, in kN and m.
    axial, own = np.array([12e6 * 0.12 * 0.24, 32837e3 * 0.6 * 0.07]), np.array([0.24, 0.07]) ** 2 / 12
    gamma = 1 / (1 + np.pi**2 * axial[1] * 0.3 / (14e3 * 6**2))
    stiffness = np.array(
        [axial @ own + 0.175**2 / (1 / axial[0] + 1 / (each * axial[1])) for each in (1, gamma, 1e-30)]
    )
    assert_close([number(cell) for cell in rows(page, "[data-title=Section]")[0][-3:]], stiffness, 1e-3)
    by_hand = rows(page, "[data-title^='Largest deflection']")[0][2:]
    assert_close([number(cell) for cell in by_hand], 5e3 * 3.5 * 6**4 / (384 * stiffness), 1e-3)


def test_a_sheet_can_be_made_again_from_its_own_text(floor, browse, monkeypatch):
    ip.run("floor.toml", out="floor.nc").close()
    Path("floor.toml").unlink()
    with pytest.warns(UserWarning, match="spacing = 100 mm, the middle one"):
        first = ip.report("floor.nc")
    page = browse(floor / first)
    Path("study.toml").write_text(page.inner_text("#study"))
    assert tomllib.loads(page.inner_text("#study")) == tomllib.loads(FLOOR)
    monkeypatch.setattr("sys.argv", shlex.split(page.inner_text("#command")))
    with pytest.raises(SystemExit, match="0"):
        main()
    assert text_of(Path("study_sheet.html")).split() == text_of(first).split()


@pytest.mark.parametrize(
    "at, out, message",
    [
        ({"pitch": 1}, "a.html", "pitch"),
        ({"spacing": "3 kN"}, "a.html", "spacing"),
        ({"spacing": "100 mm"}, "a.pdf", "html"),
    ],
)
def test_refusals_write_nothing(floor, at, out, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.report("floor.toml", out, at=at)
    assert not Path(out).exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "content, words",
    [
        (study(loads=[POINT]), "No checks are set"),
        (study(loads=[], variables=["buckling_load"], model="layerwise"), "The beam has no loads"),
        (study(loads=[{"kind": "sine", "pressure": 0.1}], model="exact", state="plane_strain"), "No checks are set"),
        (
            study(
                loads=[{**UNIFORM, "pressure": "=q"}],
                parameters={"q": 0.1},
                find={"largest": "q", "from": 0.01, "to": 9, "such_that": ["midspan_deflection <= 0.2"]},
            ),
            "The largest ratio is 1.000, for condition 1",
        ),
        (
            study(
                loads=[{**UNIFORM, "pressure": "=q"}],
                parameters={"q": 0.1},
                find={"largest": "q", "from": 5, "to": 9, "such_that": ["midspan_deflection <= 0.2"]},
            ),
            "No q is found",
        ),
    ],
)
def test_other_studies_get_a_useful_sheet(tmp_path, content, words):
    assert words in text_of(ip.report(content, tmp_path / "a.html"))


def test_long_conditions_and_names_leave_the_verdict_on_the_paper(floor, browse):
    content = tomllib.loads(FLOOR)
    content["combinations"]["ultimate_limit_state_in_summer"] = "2 G + 2 Q"
    content["checks"]["bending_of_the_concrete_slab"] = (
        "max(layer_max_membrane_stress[1],layer_max_membrane_stress[2]) <= 110 MPa"
    )
    content["checks"]["shear"] = "layer_max_shear_stress[2] / 1000 <= 0.08 MPa"
    page = browse(floor / ip.report(content, at={"spacing": "30 cm"}, out="sheet.html"), 680)
    assert not [each.inner_text() for each in page.locator(".table").all() if each.evaluate(IS_CUT_OFF)]
