"""The page, in a real browser with no network."""

import csv
import os
import shutil

import numpy as np
import pytest
from stacks import UNIFORM, UNSYMMETRIC, assert_close, study

import interply as ip
from interply.analysis import explore

BROWSER = os.environ.get("INTERPLY_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="no Chromium is found; name one in INTERPLY_BROWSER")
MARKUP = '</script><img src=x onerror="window.ran=1"><b>{{script}}'


@pytest.fixture
def visit(tmp_path):
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER)

        def open_page(results, width=1400):
            explore.write_page(results, tmp_path / "a.html", "a.nc", lambda note: None)
            page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
            page.on("pageerror", faults.append)
            page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
            page.goto((tmp_path / "a.html").as_uri())
            return page

        yield open_page
        browser.close()
    assert not faults


def beams(variables, **sections):
    loads = [{**UNIFORM, "pressure": "=q"}]
    return study(UNSYMMETRIC, ["=K", 400], loads, variables, span="=L", stations=5, title=MARKUP, **sections)


def trace(page, section, direction):
    page.wait_for_function("() => !waiting")
    return page.evaluate(f"document.querySelector('#{section} .chart').data[0].{direction}")


def saved(page, section):
    with page.expect_download() as download:
        page.click(f"#{section} .save")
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
