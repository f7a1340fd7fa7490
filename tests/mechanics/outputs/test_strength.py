"""Utilization of plies and joints."""

from types import SimpleNamespace

import numpy as np
import pytest
from stacks import HEAT, MATERIALS, POINT, SINE, UNIFORM, assert_close, assert_gradients_match_differences, run, study

import interply as ip
from interply.mechanics.outputs.strength import failure

STRENGTHS = {"Xt": 1500, "Xc": 1200, "Yt": 40, "Yc": 246, "S12": 68, "S13": 60, "S23": 35}
STRONG = {"carbon": MATERIALS["carbon"] | STRENGTHS, "alloy": MATERIALS["alloy"] | {"ft": 250, "fc": 300, "fv": 150}}
TURNED = [("carbon", 1.0, 30), ("alloy", 0.7), ("carbon", 1.5, -55)]
CRITICAL = ["max_utilization", "critical_layer", "critical_station", "critical_mode"]
CRITERIA = ["max_stress", "tsai_wu", "hashin"]


def by(criterion, content):
    content["output"]["criterion"] = criterion
    return content


@pytest.mark.parametrize("criterion, factor", [("max_stress", 16.33), ("tsai_wu", 22.39)])
def test_kaws_ply(criterion, factor, float64):
    strengths = {"Xt": 1500, "Xc": 1500, "Yt": 40, "Yc": 246, "S12": 68}
    ply = ip.Layer(ip.Material.orthotropic(E1=181e3, E2=10.3e3, G12=7170, G23=4e3, nu12=0.28, **strengths), 1.0, 60)
    problem = ip.solve(ip.Beam(50, [ply]), ip.SineLoad(pressure=1), criterion=criterion)._problem
    stresses = {"bending_stress": 2.0, "lateral_stress": -3.0, "inplane_shear_stress": 4.0}
    fields = SimpleNamespace(problem=problem, **{name: lambda *_, size=size: size for name, size in stresses.items()})
    fields.superposed = lambda linear, station: linear(fields, station)
    assert_close(1 / failure(fields, None, None)[0], factor, 3e-4)


def criterion_value(criterion, s1, s2, t12, t13, t23):
    """The usual polynomials, which are 1 at failure."""
    Xt, Xc, Yt, Yc, S12, S13, S23 = STRENGTHS.values()
    axial, shear = (t12 / S12) ** 2 + (t13 / S13) ** 2, (t12 / S12) ** 2 + (t13 / S13) ** 2 + (t23 / S23) ** 2
    if criterion == "max_stress":
        return np.max([s1 / Xt, -s1 / Xc, s2 / Yt, -s2 / Yc, abs(t12) / S12, abs(t13) / S13, abs(t23) / S23], axis=0)
    if criterion == "tsai_wu":
        squares = s1**2 / (Xt * Xc) + s2**2 / (Yt * Yc) - s1 * s2 / np.sqrt(Xt * Xc * Yt * Yc)
        return s1 * (1 / Xt - 1 / Xc) + s2 * (1 / Yt - 1 / Yc) + squares + shear
    crushed = ((Yc / (2 * S23)) ** 2 - 1) * s2 / Yc + (s2 / (2 * S23)) ** 2
    return np.maximum(
        np.where(s1 >= 0, (s1 / Xt) ** 2 + axial, -s1 / Xc), np.where(s2 >= 0, (s2 / Yt) ** 2, crushed) + shear
    )


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_loads_over_the_utilization_just_fail(criterion):
    names = ["fibre_stress", "cross_fibre_stress", "ply_shear_stress", "shear_stress", "lateral_shear_stress"]
    options = {"materials": STRONG, "state": "plane_strain", "span": 20, "stations": [0.1, 0.4, 0.8], "levels": 5}
    results = ip.run(
        by(criterion, study(TURNED[::2], [3e3], [{**POINT, "force": 60}], ["utilization", *names], **options))
    )
    *in_plane, along, across = (results[name].values / results.utilization.values for name in names)
    cos, sin = (each(np.radians([30, -55]))[:, None] for each in (np.cos, np.sin))
    assert_close(criterion_value(criterion, *in_plane, cos * along + sin * across, cos * across - sin * along), 1, 1e-9)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("model", ["zigzag", pytest.param("layerwise", marks=pytest.mark.slow)])
def test_the_largest_utilization_and_its_place(criterion, model):
    options = {"materials": STRONG, "state": "strip", "stations": 1001, "levels": 41, "model": model, "span": "=L"}
    content = study(
        TURNED, [30, 4e3], [UNIFORM, POINT], ["utilization", *CRITICAL], parameters={"L": [6, 80]}, **options
    )
    for case in ip.run(by(criterion, content)).groupby("L"):
        results = case[1].squeeze()
        place = results.utilization.argmax(...)
        assert_close(results.max_utilization, results.utilization.max(), 1e-3)
        assert results.critical_layer == place["layer"] + 1
        assert abs(results.critical_station - results.station[place["station"]]) < 2e-3


def test_modes_by_name_with_sublayers():
    pull = [{"kind": "end", "side": side, "axial_force": "=N"} for side in ("left", "right")]
    layers, options = [("carbon", 1.0, angle) for angle in (0, 90, 0)], {"materials": STRONG, "model": "layerwise"}
    content = study(layers, None, pull, CRITICAL, parameters={"N": [100, -100]}, gradients=["N"], **options)
    content["layup"]["layers"][0]["sublayers"] = 3
    results, strain = ip.run(content), 100 / (2 * 172000 + 6880)
    modes = np.array(results.critical_mode.flag_meanings.split())[results.critical_mode.astype(int) - 1]
    assert modes.tolist() == ["cross_fibre_tension", "fibre_compression"]
    assert results.critical_layer.values.tolist() == [2, 1] and "d_critical_layer_d_N" not in results
    assert_close(results.max_utilization, [6880 * strain / 40, 172000 * strain / 1200], 1e-9)


def test_joints_connectors_and_patches():
    studs = {"slip_modulus": 300, "spacing": 10, "capacity": 20}
    dense = {"from": 0, "to": 0.2, "connector": {"slip_modulus": 300, "spacing": 4}}
    joints = [{"connector": studs, "patches": [dense]}, {"stiffness": 400, "strength": 2}, {}]
    names = ["interface_utilization", "max_connector_force", "max_interface_traction"]
    results = run([("alloy", 1.0)] * 4, joints, [UNIFORM], names, model="layerwise")
    expected = [results.max_connector_force[0] / 20, results.max_interface_traction[1] / 2, np.nan]
    np.testing.assert_allclose(results.interface_utilization, expected, rtol=1e-9)


@pytest.mark.parametrize("criterion", ["tsai_wu", "hashin"])
@pytest.mark.slow
def test_derivatives(criterion):
    materials = {"carbon": STRONG["carbon"] | {"Yt": "=Y"}}
    options = {
        "materials": materials,
        "parameters": {"a": 30.0, "Y": 40.0, "K": 300.0},
        "state": "strip",
        "stations": [0.3],
    }
    layers, names = [("carbon", 1.0, "=a"), TURNED[2]], ["utilization", "max_utilization", "interface_utilization"]
    content = study(layers, {"stiffness": "=K", "strength": 3}, [SINE, HEAT], names, **options)
    assert_gradients_match_differences(by(criterion, content), 1e-4, 1e-4)


def test_what_is_not_checked_is_said_and_what_is_needed_is_named():
    partial = {"carbon": MATERIALS["carbon"] | {name: STRENGTHS[name] for name in ("Xt", "Xc", "Yt", "Yc", "S12")}}
    content = study(TURNED, variables=["max_utilization"], materials=partial)
    with pytest.warns(UserWarning, match="does not check.*S13, S23 of carbon; ft, fc, fv of alloy"):
        assert ip.run(content).max_utilization > 0
    with pytest.raises(ip.StudyError, match=r"(?s)alloy.fc.*criterion hashin.*carbon.S23"):
        ip.run(by("hashin", content))
    with pytest.raises(ip.StudyError, match=r"carbon.Xt: is missing"):
        run(TURNED, variables=["utilization"])
    with pytest.raises(ip.StudyError, match="strength, or a connector with a capacity"):
        run(variables=["interface_utilization"])


def test_with_a_law_the_number_is_explained():
    with pytest.warns(UserWarning, match="not a share of the failure load"):
        joint = {"law": [[1e-3, 0.2]], "strength": 0.4}
        results = run([("alloy", 1.0)] * 2, joint, variables=["interface_utilization"], model="layerwise")
    assert_close(results.interface_utilization, 0.5, 1e-3)
