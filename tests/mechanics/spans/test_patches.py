"""Interfaces whose stiffness changes along the span."""

import numpy as np
import pytest
from stacks import (
    FIELDS,
    HEAT,
    POINT,
    SINE_HEAT,
    UNIFORM,
    UNSYMMETRIC,
    assert_close,
    assert_gradients_match_differences,
    run,
    study,
)

LAYERWISE = {"model": "layerwise"}
TWO = UNSYMMETRIC[::2]


def patch(start, end, stiffness=0):
    return {"from": start, "to": end, "stiffness": stiffness}


def test_a_patch_over_the_whole_span_is_the_closed_form():
    values, loads = [0, 30, "inf"], [UNIFORM, HEAT]
    names, grid = (
        ["deflection", "slip", "axial_displacement", "shear_stress"],
        {"parameters": {"K": values, "base": values}, **LAYERWISE},
    )
    patched = run(UNSYMMETRIC, [{"stiffness": "=base", "patches": [patch(0, 1, "=K")]}, 400], loads, names, **grid)
    closed = run(UNSYMMETRIC, ["=K", 400], loads, names, **grid)
    for name in names:
        for index in range(3):
            assert_close(patched[name][index], closed[name][index], 1e-8)


@pytest.mark.slow
def test_patches_as_stiff_as_their_interface_change_nothing():
    loads, supports = [POINT, SINE_HEAT, {"kind": "tangential", "traction": 0.02}], ["clamped", "pinned"]
    joint = {"stiffness": 30, "patches": [patch(0.37, 0.8, 30), patch(0.1, 0.37, 30)]}
    patched, closed = (run(TWO, [each], loads, FIELDS, supports=supports, **LAYERWISE) for each in (joint, 30))
    for name in FIELDS:
        assert_close(patched[name], closed[name], 1e-11)


def test_overlapping_patches_on_two_interfaces_obey_each_law_and_mirror():
    def results(layers, joints, sign):
        return run(
            layers,
            joints,
            [{**POINT, "force": 3 * sign}],
            ["deflection", "slip", "interface_traction"],
            stations=np.arange(0.025, 1, 0.05),
            **LAYERWISE,
        )

    joints = [{"stiffness": 200, "patches": [patch(0.1, 0.5)]}, {"patches": [patch(0.3, 0.7, 15)]}]
    upright, flipped = results(UNSYMMETRIC, joints, 1), results(UNSYMMETRIC[::-1], joints[::-1], -1)
    x, slip, traction = upright.station.values, upright.slip.values, upright.interface_traction.values
    assert_close(traction[:, 0], np.where((x > 0.1) & (x < 0.5), 0, 200) * slip[:, 0], 1e-9)
    assert_close(slip[:, 1], np.where((x > 0.3) & (x < 0.7), traction[:, 1] / 15, 0), 1e-9)
    assert_close(flipped.deflection, -upright.deflection, 1e-9)
    assert_close(flipped.slip[:, ::-1], -upright.slip, 1e-9)


def test_the_end_notched_flexure_specimen():
    half, h, b, E, P = 1000.0, 1.0, 20.0, 1.2e5, 50.0
    a = np.array([0.2, 0.5, 0.9, 1.0]) * half
    joint = {"patches": [patch(0, "=a/2000")]}
    results = run(
        [("m", h)] * 2,
        joint,
        [{**POINT, "force": P, "at": 0.5}],
        ["midspan_deflection", "energy_release_rate"],
        materials={"m": {"E": E, "nu": 0.3}},
        span=2 * half,
        width=b,
        parameters={"a": a},
        gradients=["a"],
        **LAYERWISE,
    )
    rate = results.energy_release_rate.isel(tip=0)
    np.testing.assert_allclose(results.midspan_deflection / P, (2 * half**3 + 3 * a**3) / (8 * E * b * h**3), rtol=2e-3)
    np.testing.assert_allclose(rate, 9 * P**2 * a**2 / (16 * E * b**2 * h**3), rtol=5e-3)
    np.testing.assert_allclose(rate, P / (2 * b) * results.d_midspan_deflection_d_a, rtol=1e-7)
    assert (results.sizes["tip"], rate.tip_interface, rate.tip_patch, rate.tip_side) == (1, 1, 1, "right")


def test_the_release_rate_is_the_derivative_of_the_energy_at_both_tips():
    joint = {"stiffness": "=K", "patches": [patch("=left", "=right")]}
    parameters = {"K": [50, 1e6, "inf"], "left": 0.1, "right": 0.3}
    results = run(
        TWO,
        joint,
        [POINT],
        ["deflection", "energy_release_rate"],
        supports=["clamped", "pinned"],
        width=2,
        parameters=parameters,
        gradients=["left", "right"],
        stations=[0.37],
        **LAYERWISE,
    )
    assert list(results.tip_side.values) == ["left", "right"]
    for tip, (side, sign) in enumerate((("left", -1), ("right", 1))):
        by_energy = sign * POINT["force"] / 2 * results[f"d_deflection_d_{side}"][:, 0] / (2 * 80)
        np.testing.assert_allclose(results.energy_release_rate[:, tip], by_energy, rtol=1e-7)


def test_a_tip_that_reaches_the_end_has_no_release_rate_and_no_fault():
    results = run(
        TWO, {"patches": [patch("=a", 0.4)]}, [POINT], ["energy_release_rate"], parameters={"a": [0, 0.2]}, **LAYERWISE
    )
    assert results.energy_release_rate.isnull().values.tolist() == [[True, False], [False, False]]
    assert not results.status.any()


@pytest.mark.slow
def test_derivatives_by_a_patch():
    joint = {"stiffness": "=K", "patches": [patch("=a", "=c", "=inside")]}
    parameters = {"K": 300.0, "inside": 4.0, "a": 0.21, "c": 0.58}
    assert_gradients_match_differences(
        study(TWO, joint, [UNIFORM], ["deflection", "slip"], parameters=parameters, stations=5, **LAYERWISE)
    )


@pytest.mark.parametrize(
    "joint", [{"stiffness": "=K"}, {"stiffness": "=K", "patches": [patch(0.2, 0.4)]}], ids=["plain", "patched"]
)
def test_a_free_layer_that_is_pushed_along_is_a_mechanism(joint):
    loads = [{"kind": "tangential", "traction": 0.1}, {"kind": "tangential", "traction": -0.1, "face": "bottom"}]
    with pytest.warns(RuntimeWarning, match="unbalanced axial force"):
        results = run(TWO, joint, loads, ["slip"], parameters={"K": [0, 5]}, **LAYERWISE)
    assert results.slip[0].isnull().all() and (results.slip[1] > 0).all()
