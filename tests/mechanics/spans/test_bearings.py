"""An inner support that spreads its reaction over a length."""

import numpy as np
import pytest
from stacks import POINT, UNIFORM, assert_close, assert_gradients_match_differences, run, study

import interply as ip
from interply.study.study import load_study

slow = pytest.mark.slow
JOINTS = {
    "eigenvectors": (30.0, 400.0),
    "chain": ({"stiffness": 30.0, "gap": 0.4}, 400.0),
    "segments": ({"stiffness": 30.0, "patches": [{"from": 0.1, "to": 0.2, "stiffness": 0}]}, 400.0),
    "law": ({"law": [[0.002, 0.1], [0.05, 0.9]]}, 400.0),
}


def supports(bearing):
    return [{"at": 0}, {"at": 0.55, "bearing": bearing}, {"at": 1, "kind": "clamped"}]


@pytest.mark.parametrize(
    "method", [each if each == "eigenvectors" else pytest.param(each, marks=slow) for each in JOINTS]
)
def test_it_is_a_load_under_which_the_mean_deflection_is_0(method):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    more = {"interfaces": JOINTS[method], "model": "layerwise", "stations": [0.3, *(0.55 + 0.025 * nodes)]}
    names = ["deflection", "bending_stress", "slip", "reaction"]
    held = run(loads=[UNIFORM, POINT], variables=names, supports=supports(4.0), **more)
    assert abs(weights @ held.deflection.values[1:]) < 1e-4 * held.deflection[0]
    reaction = {"kind": "uniform", "line": -float(held.reaction[1]) / 4, "from": 0.525, "to": 0.575}
    loaded = run(loads=[UNIFORM, POINT, reaction], variables=names[:3], supports=["pinned", "clamped"], **more)
    for name in names[:3]:
        assert_close(held[name], loaded[name], 2e-3 if method == "law" else 1e-7)


@pytest.mark.slow
def test_a_length_of_0_is_a_knife_edge():
    more = {
        "variables": ["shear_force", "max_hogging_moment", "reaction"],
        "stations": [0.2, 0.55],
        "model": "layerwise",
    }
    swept = run(supports=supports("=b"), parameters={"b": [0, 0.02]}, gradients=["b"], **more)
    sharp = run(supports=supports(None), **more)
    for name in more["variables"]:
        assert_close(swept[name][0], sharp[name], 2e-5)
        assert_close(run(supports=supports(0), **more)[name], sharp[name], 0)
    assert_close(swept.d_max_hogging_moment_d_b[0], swept.d_max_hogging_moment_d_b[1], 1e-2)


@slow
def test_derivatives_and_frequencies():
    content = study(
        variables=["layer_max_bending_stress", "slip", "natural_frequency"], model="layerwise", supports=supports("=b")
    )
    for material in content["materials"].values():
        material["density"] = 2e-9
    content["beam"]["supports"][1]["at"] = "=a"
    assert_gradients_match_differences(content | {"parameters": {"b": 3.0, "a": 0.52}}, 1e-5)


SECTIONS = {
    "timber": ([("along", 40.0), ("across", 20.0)] * 2 + [("along", 40.0)], 8400.0, 4800.0, 100.0),
    "sandwich": ([("steel", 0.55), ("core", 79.0), ("steel", 0.4)], 7000.0, 3500.0, 100.0),
}
MATERIALS = {
    "along": {"E1": 11000, "E2": 370, "G12": 690, "G23": 50, "nu12": 0.3, "nu23": 0.3},
    "across": {"E": 370, "G": 50, "nu": 0.3},
    "core": {"E": 3.5, "G": 3.2, "nu": 0.25},
}


def against_elasticity(name):
    """Over a bearing, the layerwise model's peaks over those of elasticity under the same forces.

    The exact model takes loads on its top face, so the beam is turned over, and the reaction is one of them.
    """
    layers, span, at, bearing = SECTIONS[name]
    names = ["layer_max_bending_stress", "layer_max_membrane_stress", "layer_max_shear_stress"]
    more = {"layers": layers[::-1], "interfaces": None, "span": span, "materials": MATERIALS}
    held = [{"at": 0}, {"at": at / span, "bearing": bearing}, {"at": 1}]
    lift = {"kind": "uniform", "pressure": -1e-3}
    beam = run(loads=[lift], variables=[*names, "reaction"], model="layerwise", supports=held, **more)
    ends = {"from": (at - bearing / 2) / span, "to": (at + bearing / 2) / span}
    reaction = {"kind": "uniform", "line": -float(beam.reaction[1]) / bearing, **ends}
    content = study(loads=[lift, reaction], variables=names, model="exact", **more)
    exact = ip.run(content | {"solver": {"harmonics": 4096, "tolerance": 0.02}})
    return {each: (beam[each] / exact[each]).values for each in names}


@slow
def test_the_stresses_over_a_bearing_against_elasticity():
    timber, sandwich = map(against_elasticity, SECTIONS)
    # The last layer lies on the bearing.
    for ratios, bending, shear in ((timber, [1.07, 0.82], 1.0), (sandwich, [1.07, 0.75], 0.91)):
        np.testing.assert_allclose(ratios["layer_max_bending_stress"][[0, -1]], bending, atol=0.01)
        np.testing.assert_allclose(ratios["layer_max_membrane_stress"][[0, -1]], 1, atol=0.015)
        np.testing.assert_allclose(ratios["layer_max_shear_stress"][1::2], shear, atol=0.01)


def test_a_knife_edge_that_sets_a_stress_is_named():
    layers, span, _, bearing = SECTIONS["sandwich"]
    more = {"variables": ["layer_max_bending_stress"], "span": span, "materials": MATERIALS}
    for length, warned in ((None, True), (bearing, False), (0, False)):
        content = study(layers, None, supports=[{"at": 0}, {"at": 0.5, "bearing": length}, {"at": 1}], **more)
        assert any("knife edge" in each for each in load_study(content).cautions) == warned
    slender = study([("steel", 1.0)] * 2, None, supports=[{"at": 0}, {"at": 0.5}, {"at": 1}], **more)
    assert not load_study(slender).cautions
