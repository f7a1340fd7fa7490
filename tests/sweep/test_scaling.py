"""An axis that multiplies the loads gives what solving each of its values gives."""

import numpy as np
import pytest
import xarray as xr
from stacks import HEAT, POINT, SINE, UNIFORM, UNSYMMETRIC, assert_close, study

import interply as ip
from interply.mechanics.outputs.variables import VARIABLES
from interply.study.study import load_study
from interply.sweep.scaling import LoadScale

FACTORS = [-3.0, -0.5, 0.0, 0.0, 1e-40, 0.25, 2.0, 7.0, -1.0]
SCALED_HEAT = {**HEAT, "top": "=40*q", "bottom": 0}
CONNECTOR = {"connector": {"slip_modulus": "=K", "spacing": 2, "capacity": 9}}


def assert_same_as_unscaled(content, monkeypatch, out=None):
    assert LoadScale.find(load_study(content)).name == "q"
    with ip.run(content, out=out) as scaled:
        monkeypatch.setattr(LoadScale, "find", lambda study: None)
        solved = ip.run(content)
        for name in solved.data_vars:
            for index in range(solved.sizes["q"]):
                actual, expected = scaled[name].isel(q=index), solved[name].isel(q=index)
                finite = np.isfinite(expected)
                xr.testing.assert_equal(actual.where(~finite), expected.where(~finite))
                assert_close(actual.where(finite, 0), expected.where(finite, 0), 1e-9)


@pytest.mark.parametrize(
    ("model", "joint", "loads"),
    [
        ("zigzag", CONNECTOR, [{**UNIFORM, "pressure": "=q/10"}, SCALED_HEAT]),
        ("exact", {"stiffness": "=K", "normal_stiffness": 50}, [{**SINE, "pressure": "=q"}]),
        ("layerwise", {"patches": [{"from": 0, "to": "=K/100", "stiffness": 0}]}, [{**POINT, "force": "=q"}]),
    ],
)
@pytest.mark.slow
def test_every_variable_has_its_power_of_the_load(model, joint, loads, monkeypatch):
    names = [
        name
        for name, each in VARIABLES.items()
        if model in (["zigzag"] if each.common else each.models[:1])
        and name not in ("station_position", "load_deflection")
    ]
    parameters = {"q": [-3.0, -0.5, 2.0, 7.0], "K": 30}
    content = study(UNSYMMETRIC[::2], joint, loads, names, model=model, parameters=parameters, stations=[0.2])
    content["materials"]["alloy"] |= {"density": 2.7e-9, "ft": 250, "fc": 300, "fv": 150, "loss_factor": 0.01}
    content["materials"]["carbon"] |= {"density": 1.6e-9} | dict.fromkeys(
        ["Xt", "Xc", "Yt", "Yc", "S12", "S13", "S23"], 90
    )
    assert_same_as_unscaled(content, monkeypatch)


@pytest.mark.parametrize("order", ["qKL", "KqL", "KLq"])
@pytest.mark.parametrize("suffix", [None, "nc"])
def test_signs_zeros_and_derivatives_in_any_place_among_the_axes(order, suffix, small_blocks, monkeypatch, tmp_path):
    axes = {"q": FACTORS, "K": [0, 30, "inf"], "L": [60, 80]}
    content = study(
        interfaces=["=K", 400],
        loads=[{**SINE, "pressure": "=square/q/L"}],
        variables=["max_deflection", "slip"],
        span="=L",
        parameters={name: axes[name] for name in order} | {"square": "=q**2"},
        gradients=["q", "L", "square"],
        elasticities=["q"],
        stations=[0.2],
    )
    with pytest.warns(RuntimeWarning, match="12 of 54 cases"):
        assert_same_as_unscaled(content, monkeypatch, suffix and tmp_path / "a.nc")


def test_a_load_of_0_beside_others_among_the_rows_of_a_table(monkeypatch):
    content = study(
        [("=metal", 1.0), ("carbon", 1.0)],
        [30],
        [{**SINE, "pressure": "=q"}],
        ["max_slip"],
        parameters={"q": FACTORS},
        tables={"row": {"metal": ["steel", "alloy", "alloy", "steel"]}},
        gradients=["q"],
    )
    assert_same_as_unscaled(content, monkeypatch)


@pytest.mark.parametrize(
    "changes",
    [
        {"loads": [{**UNIFORM, "pressure": "=q"}, HEAT]},
        {"loads": [{**UNIFORM, "pressure": "=q + offset"}]},
        {"loads": [{**UNIFORM, "pressure": "=q*q"}]},
        {"loads": [{**UNIFORM, "pressure": "=q**offset"}]},
        {"loads": [{**POINT, "force": "=q", "at": "=q"}]},
        {"loads": [{**SCALED_HEAT, "bottom": 5}]},
        {"span": "=100*q"},
        {"interfaces": {"stiffness": "=q"}},
        {"interfaces": {"law": [[0.01, 1]]}, "model": "layerwise"},
        {"gradients": ["shifted"]},
    ],
)
def test_what_is_not_proportional_is_not_scaled(changes):
    parameters = {"q": [0.2, 0.4], "offset": 0, "shifted": "=q + 1"}
    content = study(**{"loads": [{**UNIFORM, "pressure": "=q"}], "parameters": parameters} | changes)
    assert LoadScale.find(load_study(content)) is None
