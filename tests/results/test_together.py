"""Capabilities in combination, each on Dask and through a resume."""

import numpy as np
import pytest
import xarray as xr
from stacks import UNIFORM, assert_close, study

import interply as ip
from interply.sweep.cluster import connect
from interply.sweep.plan import Plan

pytestmark = pytest.mark.slow


def panel(variables, patches=(), **sections):
    joint = {"stiffness": "=K", "patches": list(patches)}
    layers = [("carbon", 1.0, "=theta"), ("carbon", 2.0, -20)]
    supports = [{"at": 0}, {"at": 0.45}, {"at": 1}]
    content = study(layers, [joint], [UNIFORM], variables, model="layerwise", state="plane_strain", supports=supports)
    content["materials"]["carbon"]["density"] = 1.6e-9
    return content | {"parameters": {"K": np.geomspace(1, 100, 8), "theta": [10, 35, 60, 80]}} | sections


def cracked():
    content = panel(["max_deflection", "reaction", "lateral_slip"], [{"from": 0.6, "to": 0.8, "stiffness": 0}])
    content["output"]["derived"] = {"share": "=reaction[2] / 8"}
    return content


def tuned():
    content = panel(
        ["natural_frequency"], find={"largest": "L", "from": 20, "to": 900, "such_that": "natural_frequency >= 500"}
    )
    content["parameters"]["L"], content["beam"]["span"] = 80, "=L"
    content["output"] |= {"modes": 1, "gradients": ["theta"]}
    return content


def stiffest():
    content = panel(["max_deflection"], model="zigzag")
    content["parameters"] |= {"theta": 45, "ends": ["pinned", "clamped"], "K": np.geomspace(1, 100, 32)}
    content["beam"]["supports"] = ["=ends", "pinned"]
    return content | {
        "optimize": {"minimize": "max_deflection", "choose": "ends", "vary": {"theta": {"from": 5, "to": 85}}}
    }


@pytest.mark.parametrize("make", [cracked, tuned, stiffest])
def test_on_dask_and_through_a_resume(make, tmp_path, monkeypatch):
    expected, compute, tiles = ip.run(make()), Plan.compute, []
    assert not expected.status.any()
    with connect(1, None) as client, ip.run(make(), out=tmp_path / "a.zarr", client=client) as found:
        xr.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12)

    def interrupted(plan, *arguments):
        tiles.append(None)
        if len(tiles) == 4:
            raise KeyboardInterrupt
        return compute(plan, *arguments)

    monkeypatch.setattr("interply.sweep.plan.MOST_CASES", 4)
    monkeypatch.setattr(Plan, "compute", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ip.run(make(), out=tmp_path / "a.nc")
    with pytest.warns(UserWarning, match="resuming"), ip.run(make(), out=tmp_path / "a.nc") as found:
        xr.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12)
    if make is tuned:
        assert_close(expected.natural_frequency, 500, 1e-8)


def test_an_angle_is_fitted_over_two_spans_and_found_again():
    truth = ip.run(panel(["max_deflection"])).max_deflection.sel(theta=35)
    start = panel(["max_deflection"], parameters={"K": 1, "theta": 20}, fit={"theta": {"min": 0, "max": 90}})
    assert_close(ip.calibrate(start, {"K": truth.K.values, "max_deflection": truth.values}).theta, 35, 1e-6)
    find = {"largest": "theta", "from": 0, "to": 90, "such_that": f"max_deflection <= {truth[0].item()!r}"}
    assert_close(ip.run(start | {"find": find}).theta, 35, 1e-7)
