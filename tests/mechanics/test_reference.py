"""Values computed from the governing equations in 120 digits, or for peel and plates by high-order elements."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

import interply as ip

FILES = sorted((Path(__file__).parents[1] / "reference").glob("*.json"))
EVERY = [case for file in FILES for case in json.loads(file.read_text())]
CASES, PLATES = ([case for case in EVERY if ("plate" in case["study"]) == wanted] for wanted in (False, True))
LAYERWISE = [case for case in CASES if case["study"].get("model") == "layerwise"]
IN_A_GRID = [case for case in CASES if case["study"].get("model") == "peel"][::4] + PLATES[:2]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
@pytest.mark.parametrize("optimize", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_reference(case, optimize, monkeypatch):
    monkeypatch.setattr("interply.sweep.costs.LITTLE_WORK", 0 if optimize else float("inf"))
    assert_matches(case)


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, id=case["name"], marks=[pytest.mark.slow] * (at % 6 > 0)) for at, case in enumerate(PLATES)],
)
def test_plates(case):
    """Their kernels are always optimized."""
    assert_matches(case)


@pytest.mark.slow
@pytest.mark.parametrize("case", LAYERWISE, ids=[case["name"] for case in LAYERWISE])
def test_few_layers_by_the_method_for_many(case, monkeypatch):
    monkeypatch.setattr("interply.mechanics.models.layerwise.model.FEW_LAYERS", 1)
    monkeypatch.setattr("interply.sweep.cache._loaded", {})
    monkeypatch.setenv("INTERPLY_CACHE", "off")
    assert_matches(case)


@pytest.mark.slow
@pytest.mark.parametrize("case", IN_A_GRID, ids=[case["name"] for case in IN_A_GRID])
def test_inside_a_grid(case):
    """Its neighbours in a tile have other contacts and other stiffnesses."""
    study = copy.deepcopy(case["study"])
    body = study.get("beam") or study["plate"]
    body["span"] = f"={body['span']} * longer"
    first = study["layup"]["layers"][0]
    first["thickness"] = f"={first['thickness']} * thicker"
    study["parameters"] = {"longer": np.arange(5, 16) / 10, "thicker": np.arange(6, 15) / 10}
    assert_matches(case, ip.run(study).sel(longer=1, thicker=1))


def assert_matches(case, results=None):
    results = ip.run(case["study"]) if results is None else results
    for name, expected in case["expect"].items():
        values = np.array(expected["values"], float)
        assert results[name].shape == values.shape
        excess = np.abs(results[name].values - values) - np.array(expected["atol"])
        np.testing.assert_array_equal(results[name].isnull(), np.isnan(values), name)
        assert not np.any(excess > 0), f"{name} is past its tolerance by {np.nanmax(excess):.3g}"


@pytest.mark.slow
@pytest.mark.parametrize("file", [file.stem for file in FILES])
def test_the_oracles_give_the_stored_values(file):
    """One case of each file; `python -m oracles` recomputes them all."""
    from oracles.cases import cases_in, excess

    assert excess(file, min(cases_in(file), key=lambda case: len(case["study"]["layup"]["layers"]))) <= 1
