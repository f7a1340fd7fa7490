"""The layerwise model without an eigenproblem, against its patterns, which are closed forms."""

import numpy as np
import pytest
from stacks import (
    FIELDS,
    HEAT,
    POINT,
    SINE,
    SINE_HEAT,
    SUPPORTS,
    UNIFORM,
    UNSYMMETRIC,
    assert_close,
    assert_gradients_match_differences,
    run,
    study,
)

import interply as ip
from interply.mechanics.models.layerwise import model
from interply.mechanics.models.model import Method

FIVE = [*UNSYMMETRIC, ("foam", 2.0, 0, 0.5), ("steel", 0.5)]
JOINTS = [f"=K{joint}" for joint in range(4)]
MAXIMA = ["max_deflection", "max_slip", "max_bending_stress", "max_shear_stress"]
DRAG = [
    {"kind": "tangential", "traction": 0.1},
    {"kind": "tangential", "traction": -0.1, "face": "bottom"},
    {"kind": "end", "side": "right", "moment": 30},
]
slow = pytest.mark.slow


@pytest.fixture
def both_ways(monkeypatch):
    def solve(content):
        answers = []
        for name in ("chain", "eigenvectors"):
            monkeypatch.setattr(model, "choose_method", lambda *_, name=name: Method(name, "a test asks for it"))
            monkeypatch.setattr("interply.sweep.cache._loaded", {})
            monkeypatch.setenv("INTERPLY_CACHE", "off")
            answers.append(ip.run(content))
        return answers

    return solve


def seeded_joints(count=60):
    """Thirty decades, with free and perfect joints among them."""
    random = np.random.default_rng(0)
    ends = random.choice([0, 1, np.inf], (4, count), p=[0.07, 0.86, 0.07])
    stiffness = 10 ** random.uniform(-16, 14, (4, count)) * ends
    return {f"K{joint}": row for joint, row in enumerate(stiffness)} | {"L": 10 ** random.uniform(1.5, 2.5, count)}


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
@pytest.mark.parametrize(
    "loads, supports, layers",
    [
        ([UNIFORM], 0, FIVE),
        ([SINE, {**SINE_HEAT, "half_waves": 3}], 0, FIVE[::-1]),
        ([POINT, HEAT], 1, FIVE[::-1]),
        pytest.param([POINT, {**UNIFORM, "from": 0.2, "to": 0.6}], 3, FIVE, marks=slow),
        pytest.param([UNIFORM, SINE_HEAT], 2, FIVE, marks=slow),
        pytest.param([HEAT, SINE], 4, FIVE, marks=slow),
        pytest.param(DRAG, 5, FIVE, marks=slow),
    ],
)
def test_fields_over_thirty_decades(both_ways, loads, supports, layers):
    options = {"tables": {"case": seeded_joints()}, "stations": [0, 0.01, 0.2, 0.37, 0.5, 0.9, 1], "span": "=L"}
    chain, patterns = both_ways(
        study(layers, JOINTS, loads, FIELDS, model="layerwise", supports=list(SUPPORTS[supports]), **options)
    )
    scales = {"slip": "axial_displacement", "interface_traction": "shear_stress"}
    for name in FIELDS:
        scale = np.abs(patterns[scales.get(name, name)].values).reshape(60, -1).max(axis=1)
        error = np.abs(chain[name] - patterns[name]).values.reshape(60, 7, -1).max(axis=2) / scale[:, None]
        if HEAT in loads and name in ("shear_stress", "interface_traction"):
            # At a heated end the shear stress grows without bound with the stiffness.
            assert error.max() < 2e-4, name
            error = error[:, 1:-1]
        assert error.max() < 1e-7, name


@pytest.mark.parametrize("loads, supports", [([UNIFORM], 0), pytest.param([POINT, UNIFORM], 2, marks=slow)])
def test_maxima(both_ways, loads, supports):
    options = {"tables": {"case": seeded_joints()}, "span": "=L", "supports": list(SUPPORTS[supports])}
    chain, patterns = both_ways(study(FIVE, JOINTS, loads, MAXIMA, model="layerwise", **options))
    for name in MAXIMA:
        np.testing.assert_allclose(chain[name], patterns[name], rtol=1e-4, atol=1e-12, err_msg=name)


def test_derivatives_against_differences():
    parameters = {"K0": 30.0, "K1": 2.0, "K2": 4e3, "h": 2.0, "L": 60.0, "a": 0.3}
    layers, loads = [*UNSYMMETRIC, ("foam", "=h")], [{**POINT, "at": "=a"}, HEAT]
    options = {"span": "=L", "supports": ["clamped", "pinned"], "stations": [0.1, 0.6]}
    content = study(
        layers, JOINTS[:3], loads, ["deflection", "shear_stress"], parameters=parameters, model="layerwise", **options
    )
    assert_gradients_match_differences(content, tolerance=1e-5, step=1e-4)


def test_derivatives_at_free_and_perfect_joints():
    """Each is the limit of a difference quotient, also where the other joints are all alike."""
    joints = [{"stiffness": "=K"}, {"compliance": "=C"}, {"stiffness": "=other"}]
    parameters = {"K": [0, 1e-5], "C": [0, 1e-8], "other": [0, 50, np.inf]}
    results = run([("alloy", 1.0)] * 4, joints, parameters=parameters, gradients=["K", "C"], model="layerwise")
    for name, (_, step) in list(parameters.items())[:2]:
        quotient = results.midspan_deflection.diff(name).isel({name: 0}) / step
        np.testing.assert_allclose(results[f"d_midspan_deflection_d_{name}"].isel({name: 0}), quotient, rtol=1e-3)


def test_stresses_have_their_derivative_at_a_compliance_of_zero():
    names, options = ["bending_stress", "shear_stress"], {"stations": [0.1, 0.3], "gradients": ["C"]}
    results = run(
        FIVE,
        [30, {"compliance": "=C"}, 400, 5],
        [POINT],
        names,
        parameters={"C": [0, 1e-9]},
        model="layerwise",
        **options,
    )
    for name in names:
        assert_close(*results[f"d_{name}_d_C"], 1e-4)


@pytest.mark.parametrize("layers", [UNSYMMETRIC, FIVE])
def test_a_free_layer_that_is_pushed_along_is_a_mechanism(layers):
    joints = ["=K", *[20.0] * (len(layers) - 2)]
    with pytest.warns(RuntimeWarning, match="1 of 2 cases"):
        results = run(layers, joints, DRAG, ["slip"], parameters={"K": [0, 1e-9]}, model="layerwise")
    assert np.array(results.status.flag_meanings.split())[results.status.values].tolist() == ["mechanism", "ok"]


def test_many_loose_layers_bend_each_on_its_own():
    layers, span = [("alloy", 0.01)] * 500, 80
    results = run(layers, {"stiffness": 0}, model="layerwise", shear_factor=1)
    shear = 0.1 * span**2 / 8 / (70000 / 2.66 * 5)
    assert_close(results.midspan_deflection, 5 * 0.1 * span**4 / 384 / (500 * 70000 * 0.01**3 / 12) + shear, 1e-8)


def test_a_grid_of_spans_may_use_the_patterns_and_agrees():
    spans = np.linspace(40, 90, 64)
    grid, few = (
        run(FIVE, [3, 30, 300, 5], span="=L", parameters={"L": each}, model="layerwise") for each in (spans, spans[:2])
    )
    assert_close(grid.midspan_deflection[:2], few.midspan_deflection, 1e-8)
