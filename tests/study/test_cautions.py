"""What a model cannot resolve, or may have wrong, is said."""

import re

import numpy as np
import pytest
import xarray as xr
from stacks import HEAT, UNIFORM, study

import interply as ip
from interply.study.study import load_study

COOLED = {**HEAT, "top": -100, "bottom": -100}
SHRUNK = {"kind": "free_strain", "layers": [0, -3e-4]}
PAIR = [("steel", 1.0), ("alloy", 1.0)]
CRACK = {"patches": [{"from": 0, "to": 0.25, "stiffness": 0}]}
STUDS = {"slip_modulus": 100, "spacing": 10}


def studs(**patch):
    joint = {"connector": STUDS, "patches": [{"from": 0, "to": 0.25, **patch}]}
    return study(PAIR, joint, variables=["connector_force"], model="layerwise")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (study(PAIR, None, [COOLED], ["max_shear_stress"]), "max_shear_stress: .*free or pinned end"),
        (study(PAIR, ["=K"], [SHRUNK], ["interface_traction"], parameters={"K": [1, 1e9]}), "free or pinned end"),
        (study(PAIR, [30], [COOLED], ["max_shear_stress"]), None),
        (study(PAIR, None, [COOLED], ["shear_stress", "max_deflection"], stations=[0.5]), None),
        (study(PAIR, None, [COOLED], ["max_shear_stress"], supports=["clamped"] * 2), None),
        (study([("steel", 1.0)] * 2, None, [COOLED], ["max_shear_stress"]), None),
        (study(PAIR, CRACK, variables=["energy_release_rate"], model="layerwise"), "crack tip.*low"),
        (study(PAIR, CRACK, variables=["max_shear_stress"], model="layerwise"), "crack tip.*infinite"),
        (study(PAIR, {**CRACK, "stiffness": 30}, variables=["energy_release_rate"], model="layerwise"), None),
        (studs(stiffness=20), r"patches\[1\] gives no spacing"),
        (studs(stiffness=0), None),
        (studs(connector=STUDS), None),
    ],
)
def test_unresolved_results(content, words):
    cautions = load_study(content).cautions
    assert len(cautions) == (words is not None)
    assert all(re.search(words, each) for each in cautions)


def test_a_caution_is_a_warning_and_stays_with_the_result():
    with pytest.warns(UserWarning, match="cannot resolve"):
        assert "cannot resolve" in ip.run(study(PAIR, None, [COOLED], ["shear_stress"])).warnings


def glass(**changes):
    layers = [("glass", 10.0), ("glass", 6.0), ("glass", 4.0)]
    return study(layers, [0.3, "=K"], **{"span": 1000, "model": None, "parameters": {"K": [3.0, "inf"]}} | changes)


@pytest.mark.parametrize("out", [None, "a.nc", "a.zarr"])
def test_the_default_model_is_checked_and_the_warning_is_kept(tmp_path, out):
    named = ip.run(glass(model=["zigzag", "layerwise"])).midspan_deflection
    error = abs(named[0] / named[1] - 1)
    with pytest.warns(UserWarning) as warned, ip.run(glass(), out=out and tmp_path / out) as results:
        (message,) = (str(each.message) for each in warned)
        assert results.warnings == message
        np.testing.assert_allclose(results.midspan_deflection, named[0], rtol=1e-13)
    assert f"midspan_deflection is off by {100 * error.max().item():.3g} %" in message
    assert f"at K = {error.idxmax().item():g}." in message and 'model = "layerwise"' in message
    assert out is None or xr.load_dataset(tmp_path / out).warnings == message


def test_a_large_grid_is_checked_at_its_corners():
    axes = {"K": np.r_[np.full(999, 0.3), 3], "L": np.linspace(900, 1000, 50)}
    content = glass(parameters=axes, span="=L") | {
        "layup": {**glass()["layup"], "layers": [{"material": "glass", "thickness": 6}] * 3}
    }
    with pytest.warns(UserWarning, match="at K = 3, L = "):
        ip.run(content)


def test_results_that_are_only_rounding_raise_no_alarm():
    variables = ["deflection", "slip", "moment", "shear_stress", "axial_force"]
    for load in (UNIFORM, COOLED):
        content = study([("steel", 1.0)] * 2, [30], [load], variables, model=None, stations=[0.5], span=200)
        assert "warnings" not in ip.run(content).attrs


def test_a_fit_with_the_default_model_is_checked():
    readings = {"midspan_deflection": ip.run(glass(model="zigzag")).midspan_deflection.values[:1]}
    with pytest.warns(UserWarning, match="fitted midspan_deflection is off"):
        assert "layerwise" in ip.calibrate(glass(parameters={"K": 1}, fit={"K": {}}), readings).warnings


@pytest.mark.slow
def test_a_plate_on_three_pads_stays_flat_where_a_strip_with_a_soft_joint_bows():
    content = study([("glass", 2.0), ("alloy", 1.0)], [1e-5], [HEAT | {"top": 50, "bottom": 50}], ["max_deflection"])
    near, far = [0, 0.05], [0.95, 1]
    pads = [{"x": x, "y": y} for x, y in ((near, near), (far, near), (near, far))]
    plate = {"span": 80, "width": 80, "edges": ["free"] * 4, "pads": pads}
    assert ip.run(content | {"model": "layerwise", "beam": None, "plate": plate}).max_deflection < 1e-5


def test_a_heated_strip_says_when_its_joint_would_slip_across_the_width():
    pair = [("glass", 2.0), ("alloy", 1.0)]
    with pytest.warns(UserWarning, match="slip across the width"):
        ip.run(study(pair, [0.1], [HEAT], state="strip", width=50.0))
    assert "warnings" not in ip.run(study(pair, [1e4], [HEAT], state="strip", width=50.0)).attrs
