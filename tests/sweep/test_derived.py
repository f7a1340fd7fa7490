"""Formulas of results, and the functions that formulas know."""

import numpy as np
import pytest
import xarray as xr
from stacks import UNIFORM, UNSYMMETRIC, assert_close, assert_gradients_match_differences, study

import interply as ip
from interply.mechanics.inputs.status import Status

FORMULAS = {
    "ratio": "=max_deflection / (L / 300)",
    "mixed": "=sqrt(ratio) * exp(-K / 100) + log(L) * sin(q) - cos(max_slip) + min(q, K, ratio)",
    "worst": "=max(abs(slip))",
    "core": "=layer_max_shear_stress[2] / max(q, 0.001)",
    "shape": "=slip / deflection / worst",
}


def content(derived=FORMULAS, **parameters):
    found = study(UNSYMMETRIC, ["=K", 400], [{**UNIFORM, "pressure": "=q"}], span="=L", stations=[0.1, 0.7])
    found["output"] |= {"derived": derived, "variables": list(derived)}
    return found | {"parameters": {"K": 30.0, "L": 80.0, "q": 0.1} | parameters}


def test_values_match_xarray(small_blocks):
    r = ip.run(content(K=[0, 3, 30, np.inf], L=[50, 80], q=[0.1, 0.2, 0.5]))
    ratio, worst = r.max_deflection / (r.L / 300), abs(r.slip).max(["station", "interface"])
    expected = {
        "ratio": ratio,
        "mixed": ratio**0.5 * np.exp(-r.K / 100)
        + np.log(r.L) * np.sin(r.q)
        - np.cos(r.max_slip)
        + np.minimum(np.minimum(r.q, r.K), ratio),
        "worst": worst,
        "core": r.layer_max_shear_stress.sel(layer=2, drop=True) / r.q,
        "shape": r.slip / r.deflection / worst,
    }
    for name, values in expected.items():
        xr.testing.assert_allclose(r[name], values, rtol=1e-12)
    assert not r.status.any()


def test_derivatives_match_differences():
    assert_gradients_match_differences(content())


def test_functions_in_the_beam_have_derivatives_too():
    found = content({"same": "=midspan_deflection"})
    found["beam"]["span"] = "=max(abs(-L), 10) * (1 + sin(q) / 3) + sqrt(K)"
    found["layup"]["interfaces"][0] = "=exp(log(K) * cos(q)) + min(L, 2 * K)"
    found["layup"]["interfaces"] = [{"stiffness": each} for each in (found["layup"]["interfaces"][0], 400)]
    assert_gradients_match_differences(found)


def test_derivatives_at_zero_and_inf():
    found = content({"capped": "=min(K, 50) * midspan_deflection"}, K=[0, np.inf])
    found["output"]["gradients"] = ["K"]
    r = ip.run(found)
    assert_close(r.d_capped_d_K, [r.midspan_deflection[0], 0], 1e-12)
    assert not r.status.any()


def test_a_formula_without_a_value_has_a_status():
    with pytest.warns(RuntimeWarning, match="1 of 2 cases"):
        r = ip.run(content({"root": "=sqrt(midspan_deflection)"}, q=[-1, 1]))
    assert r.status.values.tolist() == [Status.NOT_FINITE, Status.OK]


GLASS = {
    "model": "zigzag",
    "parameters": {"K": "0.5 N/mm^3", "turn": "30 deg", "L": "1 m"},
    "materials": {"glass": {"E": "70 GPa", "nu": 0.23, "density": "2500 kg/m^3"}},
    "beam": {"span": "=L"},
    "layup": {"code": "[0/0]", "material": "glass", "thickness": "12 mm", "interfaces": {"stiffness": "=K"}},
    "loads": [{"kind": "uniform", "pressure": "1 kPa"}],
}


def test_units():
    derived = {
        "left": "=(4 mm - midspan_deflection) * sin(turn)",
        "rate": "=2 kN/m / midspan_deflection",
        "m": "=mass/L",
    }
    r = ip.run(GLASS | {"output": {"derived": derived, "gradients": ["K"], "units": {"length": "mm", "rate": "MPa"}}})
    assert [r[name].units for name in ("left", "rate", "m", "d_left_d_K")] == ["mm", "MPa", "kg/mm", "mm^4/N"]
    assert_close([r.left, r.rate, r.m], [(4 - r.midspan_deflection) / 2, 2 / r.midspan_deflection, 0.03], 1e-12)
    assert_close(r.d_left_d_K, -r.d_midspan_deflection_d_K / 2, 1e-12)


def test_a_formula_can_be_fitted():
    output = {"derived": {"between": "=midspan_deflection - max_slip"}, "units": {"length": "mm"}}
    spans = {"values": [0.6, 0.8, 1, 1.2], "unit": "m"}
    truth = ip.run(GLASS | {"output": output, "parameters": {"K": "2 N/mm^3", "L": spans}})
    fit = ip.calibrate(
        GLASS | {"output": output, "fit": {"K": {}}}, {"L [m]": truth.L.values, "between [mm]": truth.between.values}
    )
    assert_close(fit.K, 2, 1e-6)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("max_slip", "must be a formula"),
        ("=x + 1", "defined by itself"),
        ("=max_slip + 1", "one term is a length"),
        ("=log(max_slip)", "takes a plain number"),
        ("=sqrt(max_slip)", "no unit that a file can hold"),
        ("=min(max_slip, K)", "one value of min is a length"),
        ("=max(max_slip)", "two values or more"),
        ("=reaction * slip", "combines a result along"),
        ("=slip[1]", "picks nothing"),
        ("=reaction[0]", "count from 1"),
        ("=tan(turn)", "no function"),
        ("=sqrt(-1) * L", "sqrt.-1. has no value"),
        ("=exp(1e4)", "too large"),
        ("=__import__('os')", "no function"),
        ("=critical_layer", "cannot enter a formula"),
    ],
)
def test_bad_input_is_refused(formula, message):
    with pytest.raises(ip.StudyError, match=f"output.derived.x: .*{message}"):
        ip.run(GLASS | {"output": {"derived": {"x": formula}}})


def test_the_sine_of_a_bare_ply_angle_is_refused():
    found = content({"along": "=cos(theta) * midspan_deflection"}, theta=90)
    found["layup"]["layers"][1]["angle"] = "=theta"
    with pytest.raises(ip.StudyError, match="take radians"):
        ip.run(found)
    found["output"]["derived"] = {"along": "=sin(theta * pi / 180)"}
    assert ip.run(found).along == 1
