"""Derivatives against differences, and at the ends of each range."""

import numpy as np
import pytest
from stacks import (
    HEAT,
    POINT,
    SINE,
    SINE_HEAT,
    UNIFORM,
    UNSYMMETRIC,
    assert_close,
    assert_gradients_match_differences,
    run,
    study,
)

EQUAL_PLIES = [("carbon", 1.5, 0)] * 3


@pytest.mark.parametrize(
    ("model", "supports"),
    [("zigzag", ["clamped", "pinned"]), ("layerwise", ["pinned", "pinned"]), ("exact", ["pinned", "pinned"])],
)
@pytest.mark.slow
def test_derivatives_by_every_kind_of_parameter(model, supports):
    parameters = {"K": 40.0, "B": 0.01, "t": 1.2, "E": 6e4, "nu": 0.3, "L": 70.0, "R": 0.8, "T": 35.0, "at": 0.43}
    pressure = SINE if model == "exact" else {**POINT, "at": "=at"}
    content = study(
        [("own", "=t"), *UNSYMMETRIC[1:]],
        [{"stiffness": "=K*t**2", "thermal_resistance": "=R"}, {"compliance": "=B"}],
        [pressure, {**SINE_HEAT, "top": "=T"}],
        ["deflection", "slip", "shear_stress"],
        materials={"own": {"E": "=E", "nu": "=nu", "alpha": 2e-5, "k": 3}},
        parameters=parameters,
        span="=L",
        state="plane_strain",
        model=model,
        supports=supports,
        stations=6,
    )
    assert_gradients_match_differences(content)


def test_derivatives_of_maxima_follow_a_moving_peak():
    names = ["max_deflection", "max_slip", "max_bending_stress", "max_shear_stress", "composite_action"]
    content = study(
        interfaces=["=K", 400], loads=[{**POINT, "at": "=at"}], variables=names, parameters={"K": 30.0, "at": 0.3}
    )
    assert_gradients_match_differences(content, 1e-5)


def test_reverse_mode_agrees_with_differences():
    parameters = {f"K{joint}": 10.0 * 3**joint for joint in range(7)} | {"t": 0.7, "q": 0.2, "unused": 1.0}
    layers = [("carbon", "=t", 90 * (layer % 2)) for layer in range(7)] + [("alloy", "=2*t")]
    joints = [f"=K{joint}" for joint in range(7)]
    assert_gradients_match_differences(study(layers, joints, [{**UNIFORM, "pressure": "=q"}], parameters=parameters))


@pytest.mark.parametrize("model", ["zigzag", "layerwise", "exact"])
@pytest.mark.parametrize("key", ["stiffness", "compliance"])
@pytest.mark.parametrize("layers", [UNSYMMETRIC, EQUAL_PLIES], ids=["unsymmetric", "one shear modulus"])
def test_derivatives_at_0_and_inf_are_the_limits(model, key, layers):
    step = {"stiffness": 1e-4, "compliance": 1e-10}[key]
    names = ["deflection", "slip"]
    # Steps this small stay clear of the boundary layers at the stations.
    results = run(
        layers,
        {key: "=d"},
        [SINE if model == "exact" else UNIFORM],
        names,
        model=model,
        parameters={"d": [0, step, "inf"]},
        gradients=["d"],
        stations=[0.2, 0.5],
    )
    for name in names:
        values, slopes = results[name].values, results[f"d_{name}_d_d"].values
        assert_close(slopes[0], (values[1] - values[0]) / step, 1e-4)
        assert not slopes[2].any()
    assert not results.slip[0 if key == "compliance" else 2].any()


def test_the_derivative_at_a_perfect_bond_includes_the_boundary_layer_of_a_clamp():
    results = run(
        EQUAL_PLIES,
        {"compliance": "=B"},
        [POINT, HEAT],
        ["deflection"],
        supports=["clamped", "pinned"],
        parameters={"B": [0, 1e-9]},
        gradients=["B"],
    )
    assert_close(results.d_deflection_d_B[0], results.deflection.diff("B")[0] / 1e-9, 1e-5)


@pytest.mark.parametrize("model", ["zigzag", "layerwise"])
def test_each_interface_has_its_own_derivative_in_any_mix(model):
    values = [0, 1e-6, 25.0, 25.0 + 1e-6, "inf"]
    results = run(
        EQUAL_PLIES, ["=K1", "=K2"], model=model, parameters={"K1": values, "K2": values}, gradients=["K1", "K2"]
    )
    w, slope = results.midspan_deflection.values, results.d_midspan_deflection_d_K1.values
    assert_close(results.d_midspan_deflection_d_K2, slope.T, 1e-9)
    assert_close(slope[2, [0, 2, 4]], (w[3] - w[2])[[0, 2, 4]] / 1e-6, 1e-5)
    # Two free interfaces of the zigzag model slip alike, but if one stiffens at all the other takes all the slip.
    others = [2, 4] if model == "zigzag" else [0, 2, 4]
    assert_close(slope[0, others], (w[1] - w[0])[others] / 1e-6, 1e-5)


def test_a_tied_derivative_keeps_its_digits_near_0():
    results = run(
        UNSYMMETRIC * 2, ["=K", "inf", "=K", "=K", 5.0], parameters={"K": [0, 1e-100, 1e-30, 1e-12]}, gradients=["K"]
    )
    assert_close(results.d_midspan_deflection_d_K, results.d_midspan_deflection_d_K[0], 1e-9)


def test_a_quotient_has_its_derivative_at_a_zero_divisor():
    direct = run(interfaces={"compliance": "=B"}, parameters={"B": 0}, gradients=["B"])
    quotient = run(interfaces={"stiffness": "=4/B"}, parameters={"B": 0}, gradients=["B"])
    assert direct.d_midspan_deflection_d_B > 0
    assert_close(4 * quotient.d_midspan_deflection_d_B, direct.d_midspan_deflection_d_B, 1e-9)


@pytest.mark.parametrize("load", [HEAT, SINE_HEAT], ids=["uniform", "sine"])
def test_thermal_resistance_from_0_to_inf(load):
    joints = {"stiffness": 30, "thermal_resistance": "=R"}
    results = run(
        interfaces=joints,
        loads=[load],
        variables=["temperature"],
        parameters={"R": [0, 1e-7, 1e14, "inf"]},
        gradients=["R"],
        stations=[0.5],
    )
    T = results.temperature.values[:, 0]
    assert_close(results.d_temperature_d_R[0, 0], (T[1] - T[0]) / 1e-7, 1e-5)
    assert_close(T[3], T[2], 1e-9)
    assert_close(T[0, 1:, 0], T[0, :-1, -1], 1e-13)
    assert_close(T[3, 1], (HEAT["top"] + HEAT["bottom"]) / 2 if load is HEAT else 0, 1e-13)


def test_elasticities_are_per_cent_per_per_cent():
    results = run(
        [("steel", "=t")],
        None,
        span="=L",
        materials={"steel": {"E": 2e5, "G": "inf"}},
        parameters={"t": [1, 2], "L": 80},
        elasticities=["t", "L"],
    )
    np.testing.assert_allclose(results.dlog_midspan_deflection_dlog_t, -3)
    np.testing.assert_allclose(results.dlog_midspan_deflection_dlog_L, 4)


@pytest.mark.slow
def test_a_maximum_keeps_its_derivative_in_a_plain_kernel(monkeypatch, optimized):
    monkeypatch.setenv("INTERPLY_FUSION", "off")
    layers = [("alloy", 2.0), ("carbon", 1.0, 90), ("alloy", 2.0)]
    parameters = {"K": 1e4, "L": np.linspace(60, 200, 70)}
    names = ["max_deflection", "midspan_deflection"]
    results = run(
        layers,
        [0, {"compliance": "=1/(K+3)"}],
        [HEAT],
        names,
        model="layerwise",
        span="=L",
        parameters=parameters,
        gradients=["K"],
    )
    assert_close(results.d_max_deflection_d_K, -results.d_midspan_deflection_d_K, 1e-8)
