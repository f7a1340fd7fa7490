"""The page, in a real browser with no network."""

import csv

import numpy as np
import pytest
from stacks import UNIFORM, UNSYMMETRIC, assert_close, study

import interply as ip
from interply.analysis import explore

MARKUP = '</script><img src=x onerror="window.ran=1"><b>{{script}}'


@pytest.fixture
def visit(tmp_path, browse):
    def open_page(results, width=1400):
        explore.write_page(results, tmp_path / "a.html", "a.nc", lambda note: None)
        return browse(tmp_path / "a.html", width)

    return open_page


def beams(variables, **sections):
    loads = [{**UNIFORM, "pressure": "=q"}]
    return study(UNSYMMETRIC, ["=K", 400], loads, variables, span="=L", stations=5, title=MARKUP, **sections)


def trace(page, section, direction):
    page.wait_for_function("() => !waiting")
    return page.evaluate(f"document.querySelector('#{section} .chart').data[0].{direction}")


def saved(page, section):
    with page.expect_download() as download:
        page.click("#case-csv" if section == "case" else f"#{section} .save")
    return list(csv.DictReader(download.value.path().read_text("utf-8").splitlines()))


def test_a_slider_moves_the_numbers_and_the_pictures(visit):
    parameters = {"K": [0, 1, 10, 100, np.inf], "L": [50, 60, 80], "q": 0.1, "name": [MARKUP, "+A1"]}
    results = ip.run(beams(["midspan_deflection", "deflection", "shear_stress"], parameters=parameters))
    page = visit(results, 390)
    page.fill("[data-axis=K]", "4")
    page.fill("[data-axis=L]", "0")
    page.fill("[data-axis=station]", "1")
    case = results.isel(K=4, L=0, name=0)
    assert page.inner_text("[data-name=midspan_deflection] td + td") == f"{case.midspan_deflection:.6g}"
    assert trace(page, "along", "y") == case.deflection.values.tolist()
    assert trace(page, "curves", "y") == results.midspan_deflection.isel(L=0, name=0).values.tolist()
    assert trace(page, "map", "customdata") == results.midspan_deflection.isel(name=0).values.T.tolist()
    assert_close(np.reshape(trace(page, "profile", "x"), (3, -1))[:, ::12], case.shear_stress[1], 1e-12)
    assert trace(page, "along", "x") == [0, 12.5, 25, 37.5, 50]
    assert {"50", "slip stiffness ∞"} <= set(page.locator("#sketch text").all_text_contents())
    assert page.inner_text("h1") == MARKUP and page.evaluate("window.ran") is None
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.select_option("[data-axis=name]", "1")
    page.wait_for_function("() => !waiting")
    assert [(row["K"], row["name"]) for row in saved(page, "along")] == [("inf", "'+A1")] * 5


def test_brushing_selects_rows_to_save(visit):
    draws = {
        name: {"distribution": "uniform", "from": low, "to": 2 * low} for name, low in (("L", 50), ("K", 5), ("q", 1))
    }
    results = ip.run(beams(["midspan_deflection"], samples={"draw": {"count": 256, **draws}}))
    page = visit(results)
    box = page.locator("#rows .chart").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 8, box["y"] + box["height"] - 1)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 8, box["y"] + (box["height"] + 70) / 2, steps=3)
    page.mouse.up()
    page.wait_for_function("() => !waiting")
    kept = results.midspan_deflection.values[(results.L.min() + results.L.max()) / 2 > results.L]
    assert page.inner_text("#selected").startswith(f"{len(kept)} of 256 rows kept; L from")
    assert [float(row["midspan_deflection"]) for row in saved(page, "rows")] == kept.tolist()


def test_the_drawn_rows_of_a_sobol_sample_cover_it(visit):
    draws = {
        name: {"distribution": "uniform", "from": low, "to": 2 * low} for name, low in (("L", 50), ("K", 5), ("q", 1))
    }
    page = visit(ip.run(beams(["midspan_deflection"], samples={"draw": {"count": 1024, **draws}})))
    shares = np.array(page.evaluate("document.querySelector('#rows .chart').data[1].y"), float).reshape(600, -1)[:, :-1]
    assert (shares.min(axis=0) == 0).all() and (shares.max(axis=0) == 1).all()
    assert_close(shares[:, :3].mean(axis=0), 0.5, 0.05)


def test_the_sketch_follows_layups_and_a_failed_case_says_why(visit):
    content = beams(["midspan_deflection"], parameters={"K": 5, "L": 60, "q": 0.1, "h": [1.0, 3.0, 4.0]})
    thin = {"layers": [{"material": "steel", "thickness": "=h - 2"}]}
    content["layups"] = {"first": content.pop("layup"), "the last one, with a long name": thin}
    with pytest.warns(RuntimeWarning, match="outside of its range"):
        page = visit(ip.run(content))
    assert page.locator("#sketch .layer").count() == 3 and page.is_hidden("#failure")
    page.select_option("[data-axis=layup]", "1")
    page.fill("[data-axis=h]", "2")
    page.locator("#curves select").nth(1).select_option("layup")
    page.wait_for_function("() => !waiting")
    assert "1: steel, 1 × 2" in page.locator("#sketch text").all_text_contents()
    assert page.locator("#curves .xtick").all_text_contents() == list(content["layups"])
    page.fill("[data-axis=h]", "0")
    assert "outside of its range" in page.inner_text("#failure") and "1 of 6 cases" in page.inner_text("#notes")


def test_a_found_span_is_sketched_and_a_case_is_saved_with_all_its_parts(visit):
    find = {"largest": "L", "from": 20, "to": 300, "such_that": ["max_deflection <= 0.3"]}
    results = ip.run(beams(["layer_max_bending_stress"], parameters={"K": [1, 50], "L": 60, "q": 0.1}, find=find))
    page = visit(results)
    assert page.text_content("#sketch .bay") == f"{results.L[0]:.4g}"
    (row,) = saved(page, "case")
    stresses = [float(row[f"layer_max_bending_stress, layer {each}"]) for each in (1, 2, 3)]
    assert stresses == results.layer_max_bending_stress[0].values.tolist()
    assert row["governing_condition"] == "max_deflection <= 0.3"
    page.locator("#curves select").first.select_option("layer_max_bending_stress")
    assert page.text_content("#curves .ytitle").endswith("layer 1")


@pytest.mark.slow
def test_a_large_result_is_thinned_and_says_so(visit, tmp_path):
    parameters = {"K": np.geomspace(1, 1e4, 2000), "L": np.linspace(50, 90, 1000), "q": 0.1}
    with ip.run(beams(["midspan_deflection"], parameters=parameters), out=tmp_path / "a.nc") as results:
        page = visit(results)
        assert 15e6 < (tmp_path / "a.html").stat().st_size < 20e6 and "Thinned evenly" in page.inner_text("#notes")
        rows = saved(page, "curves")
        assert {float(rows[at]["K"]) for at in (0, -1)} == {1, 1e4}
        for row in rows[::997]:
            assert float(row["midspan_deflection"]) == results.midspan_deflection.sel(
                K=float(row["K"]), L=float(row["L"])
            )
