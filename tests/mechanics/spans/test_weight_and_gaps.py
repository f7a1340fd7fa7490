"""Self-weight, linear loads, and joints that have a height."""

import numpy as np
import pytest
from stacks import FIELDS, HEAT, MATERIALS, POINT, UNIFORM, UNSYMMETRIC, assert_close, run

import interply as ip

HEAVY = {"alloy": MATERIALS["alloy"] | {"density": 2.7e-9}, "carbon": MATERIALS["carbon"] | {"density": 1.6e-9}}
WEIGHT = {"kind": "self_weight", "gravity": 9810}
GLASS = {
    "model": "layerwise",
    "materials": {"glass": {"E": "71.7 GPa", "nu": 0.22}},
    "beam": {"span": "1 m", "state": "plane_stress"},
    "loads": [{"kind": "uniform", "pressure": "1 kPa"}],
    "output": {"variables": ["effective_thickness"], "units": {"length": "mm"}},
}


def pane(**joint):
    layers = [{"material": "glass", "thickness": each} for each in ("7.42 mm", "5.56 mm")]
    foil = {"adhesive": {"shear_modulus": "0.44 MPa", "thickness": "1.52 mm"}}
    return GLASS | {"layup": {"layers": layers, "interfaces": foil | joint}}


@pytest.mark.parametrize("model, layers", [("zigzag", UNSYMMETRIC), ("layerwise", UNSYMMETRIC[::-1])])
@pytest.mark.parametrize("supports", [["pinned", "pinned"], ["free", "clamped"]])
def test_a_gap_is_a_layer_without_axial_stiffness(model, layers, supports):
    heat, foil = {**HEAT, "bottom": 40.0}, {"E": 1e-7, "G": 30 * 0.8, "alpha": 0}
    options = {
        "loads": [POINT, heat],
        "variables": FIELDS,
        "model": model,
        "supports": supports,
        "stations": [0.1, 0.5],
    }
    gap = run(layers, [{"stiffness": 30, "gap": 0.8}, 400], **options)
    soft = run([layers[0], ("foil", 0.8), *layers[1:]], [{}, {}, 400], materials={"foil": foil}, **options)
    assert_close(gap.deflection, soft.deflection, 1e-7)
    for name in ("bending_stress", "shear_stress", "axial_displacement"):
        assert_close(gap[name], soft[name].isel(layer=[0, 2, 3]), 1e-7)
    assert_close(gap.slip[:, 1], soft.slip[:, 2], 1e-7)
    if model == "layerwise":
        assert_close(gap.slip[:, 0], soft.shear_stress[:, 1, 1] / 30, 1e-7)


def test_a_perfect_bond_across_a_gap_beside_a_patch():
    patched = [{"gap": 1.0, "patches": [{"from": 0.2, "to": 0.4, "compliance": 0}]}, {"gap": 0.5}]
    options = {"variables": ["deflection", "bending_stress"], "model": "layerwise", "stations": [0.1, 0.3, 0.6]}
    segmented, closed = (run(UNSYMMETRIC, each, **options) for each in (patched, [{"gap": 1.0}, {"gap": 0.5}]))
    for name in options["variables"]:
        assert_close(segmented[name], closed[name], 1e-6)


def test_laminated_glass_has_astms_effective_thickness():
    assert_close(ip.run(pane(gap="1.52 mm")).effective_thickness, 9.533, 0.005)


def test_an_adhesive_without_its_height_is_pointed_out():
    with pytest.warns(UserWarning, match=r"interfaces.adhesive has no height.*3\d(\.\d)? % higher.*gap"):
        flat = ip.run(pane())
    assert flat.effective_thickness == ip.run(pane(gap=0)).effective_thickness


@pytest.mark.parametrize("model", ["zigzag", "layerwise", "exact"])
@pytest.mark.slow
def test_opposite_linear_loads_add_up_to_a_uniform_one_and_many_steps_to_either(model):
    extent, names = {"from": 0.1, "to": 0.7}, ["deflection", "slip", "bending_stress", "shear_stress", "reaction"]
    options = {"variables": names, "model": model, "stations": [0.05, 0.4, 0.9]}
    rising = {"kind": "linear", "pressure": [0, 0.1], **extent}
    both = run(loads=[rising, {**rising, "pressure": [0.1, 0]}], **options)
    uniform, ramp = run(loads=[UNIFORM | extent], **options), run(loads=[rising], **options)
    # A ramp is the mean of the uniform loads that start anywhere along it.
    nodes, weights = np.polynomial.legendre.leggauss(40)
    starts = np.r_[0.25 + 0.15 * nodes, 0.55 + 0.15 * nodes]
    steps = run(loads=[UNIFORM | {"from": "=a", "to": 0.7}], parameters={"a": starts}, **options)
    for name in names:
        assert_close(both[name], uniform[name], 1e-8)
        assert_close(ramp[name], np.tensordot(np.r_[weights, weights] / 4, steps[name].values, 1), 1e-5)


def test_the_exact_model_carries_its_weight_inside():
    names, options = ["midspan_deflection", "reaction", "mass"], {"materials": HEAVY, "loads": [WEIGHT], "span": 800}
    exact = run(variables=[*names, "normal_stress", "shear_stress"], model="exact", stations=[0.25], **options)
    beam = run(variables=[*names, "shear_stress"], model="layerwise", stations=[0.25], **options)
    assert_close(exact.reaction.sum(), 9810 * exact.mass, 1e-12)
    assert_close(exact.mass, 800 * (2.7e-9 + 4.5 * 1.6e-9), 1e-12)
    for name in ("midspan_deflection", "shear_stress"):
        assert_close(exact[name], beam[name], 1e-3)
    # Both faces are free, and inside a ply the weight above hangs on the shear.
    weight = 9810 * exact.mass.item() / 800
    assert abs(exact.normal_stress[0, [0, -1], [0, -1]].values.diagonal()).max() < 1e-6 * weight
    assert abs(exact.normal_stress).max() > 0.01 * weight


def test_what_weight_needs_is_asked_for():
    with pytest.raises(ip.StudyError, match=r"materials.alloy.density.*is missing"):
        run(loads=[WEIGHT])
    with pytest.raises(ip.StudyError, match=r"loads\[1\].gravity"):
        run(loads=[{"kind": "self_weight"}], materials=HEAVY)
    with pytest.raises(ip.StudyError, match=r"loads\[1\].pressure.*first, last"):
        run(loads=[{"kind": "linear", "pressure": [1, 2, 3]}])
