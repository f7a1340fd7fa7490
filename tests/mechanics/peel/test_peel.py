"""Layers that end and part: against finite elements, the layerwise model, and equilibrium."""

import copy

import numpy as np
import pytest
from joints import FIELDS, GLUE, MATERIALS, assert_same, joint, lap, layer, point, split
from oracles import peel as oracle
from stacks import assert_gradients_match_differences

import interply as ip
from interply.mechanics.inputs.status import Status


@pytest.mark.parametrize("flipped", [False, True])
def test_a_stepped_stack_on_inner_supports_matches_the_elements(flipped):
    layers = [layer("steel", 1.0, to=0.7), layer("carbon", 3.0, sublayers=2), layer("alloy", 1.5, **{"from": 0.2})]
    joints = [GLUE | {"gap": 0.3}, {"stiffness": 400.0, "normal_stiffness": 2500.0}]
    loads = [point(80, 0.35), point(-30, 0.9, layer=2), {"kind": "uniform", "pressure": 0.1, "from": 0.1, "to": 0.6}]
    loads.append({"kind": "temperature", "top": 60, "bottom": 60})
    step, supports = -1 if flipped else 1, [{"at": 0.05}, {"at": 0.5, "layer": 2}, {"at": 1, "kind": "clamped"}]
    study = joint(layers[::step], joints[::step], loads, [*FIELDS, "reaction", "load_deflection"], supports=supports)
    ours, theirs = ip.run(study), oracle.results(study)
    for name in study["output"]["variables"]:
        assert_same(ours[name], theirs[name], 2e-6, name)


EVERY_LOAD = [
    {"kind": "linear", "line": [1, 3], "from": 0.2, "to": 0.9},
    {"kind": "sine", "pressure": 0.05, "half_waves": 2},
    {"kind": "self_weight", "gravity": 9.81e6},
    {"kind": "tangential", "traction": 0.4, "face": "bottom"},
    {"kind": "temperature", "top": 30, "bottom": -10},
    {"kind": "free_strain", "layers": [1e-4, 0, -2e-4]},
    point(60, 0.63),
]
SHARED = [
    *("deflection", "moment", "shear_force", "axial_force", "slip", "interface_traction", "reaction", "temperature"),
    *("bending_stress", "shear_stress", "lateral_stress", "axial_strain", "axial_displacement", "load_deflection"),
    *("layer_axial_force", "layer_moment", "layer_shear_force", "max_deflection", "span_deflection", "max_slip"),
    *("layer_max_bending_stress", "max_moment", "mass"),
]


@pytest.mark.slow
def test_layers_that_cannot_part_give_the_layerwise_results():
    supports = [{"at": 0, "kind": "clamped"}, {"at": 0.7, "stiffness": 900, "settlement": 0.1}]
    layers = [layer("steel", 1.0), layer("carbon", 3.0, sublayers=2), layer("alloy", 1.5, width=20)]
    joints = [{"stiffness": 50, "gap": 0.4, "patches": [{"from": 0.3, "to": 0.4, "stiffness": 5}]}, {}]
    beam = {"supports": supports, "state": "plane_strain", "output": {"levels": 3}}
    study = joint(layers, joints, EVERY_LOAD, SHARED, model=["layerwise", "peel"], **beam)
    for name, each in study["materials"].items():
        if "E" in each:
            modulus, poisson, alpha, _ = (each.pop(key) for key in ("E", "nu", "alpha", "k"))
            each |= {"E1": modulus, "E2": modulus, "nu12": poisson, "alpha1": alpha, "alpha2": alpha}
            each |= dict.fromkeys(("G12", "G13", "G23"), modulus / 2.6)
        each |= {"E3": 1e14, "nu13": 0, "nu23": 0, "k1": 1, "k2": len(name)}
    results = ip.run(study)
    for name in SHARED:
        assert_same(results[name].sel(model="peel"), results[name].sel(model="layerwise"), 2e-5, name)


def test_results_are_nan_only_where_a_layer_is_absent_and_the_case_is_sound():
    names = ["bending_stress", "layer_axial_force", "peel_stress", "deflection", "shear_stress"]
    results = ip.run(lap(variables=names, output={"stations": [0, 0.39, 0.4, 0.6, 0.61, 1]}))
    there = np.array([[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]], bool).T
    assert results.status == Status.OK and results.deflection.notnull().all()
    assert (results.layer_axial_force.notnull() == there).all()
    assert (results.shear_stress.notnull() == there[:, :, None]).all()
    assert (results.peel_stress.notnull()[:, 0] == there.all(axis=1)).all()
    assert_same(results.layer_axial_force.sum("layer"), np.full(6, 3000), 1e-7)


def test_results_are_continuous_as_an_end_passes_a_load_and_reaches_the_span_s_end():
    ends = np.add.outer([0.3, 1 - 1e-9], [-1e-9, 0, 1e-9])
    layers, names = [layer("alloy", 3.0), layer("steel", 1.0, to="=end")], ["max_deflection", "max_interface_traction"]
    results = ip.run(joint(layers, GLUE, [point(50, 0.3, layer=1)], names, {"end": ends.ravel()}))
    for name in names:
        rows = results[name].values.reshape(2, 3)
        np.testing.assert_allclose(rows, rows[:, [1] * 3], rtol=1e-6)


def test_a_layer_that_nothing_holds_is_a_mechanism():
    study = lap("=start", glue=GLUE | {"stiffness": "=K"}, parameters={"start": [0.4, 0.6, 0.7], "K": [0, 3000]})
    with pytest.warns(RuntimeWarning, match="nothing holds"):
        results = ip.run(study)
    sound = (results.start < 0.5) & (results.K > 0)
    assert (results.status == np.where(sound, Status.OK, Status.MECHANISM)).all()
    assert results.deflection.where(~sound).isnull().all()


def test_frequencies_of_a_loose_layer_are_a_mechanism():
    with pytest.warns(RuntimeWarning, match="nothing holds"):
        results = ip.run(split("=a", variables=["buckling_load"], parameters={"a": [0.3, 1]}, supports=["pinned"] * 2))
    assert results.status.values.tolist() == [Status.OK, Status.MECHANISM]


def test_derivatives_by_the_ends_the_joint_and_the_load():
    glue = {"stiffness": "=K", "normal_stiffness": "=Kn", "gap": "=gap"}
    values = {"start": 0.41, "end": 0.58, "K": 3000, "Kn": 9000, "gap": 0.2, "P": 2500}
    names = ["max_peel_stress", "max_interface_traction", "deflection", "reaction"]
    study = lap("=start", "=end", "=P", glue, variables=names, parameters=values, second_order=True)
    assert_gradients_match_differences(study, 2e-5, 1e-4)


def test_derivatives_at_a_stiffness_of_0_and_a_compliance_of_0():
    layers, names = [layer("alloy", 3.0), layer("steel", 1.0)], ["midspan_deflection", "slip"]
    for kind, step in (("stiffness", 1e-4), ("compliance", 1e-8)):
        bond = {kind: "=value", "normal_stiffness": 5000}
        study = joint(layers, bond, [point(50, 0.3)], names, {"value": [0, step]}, {"gradients": ["value"]})
        results = ip.run(study)
        for name in names:
            assert_same(results[f"d_{name}_d_value"][0], results[name].diff("value")[0] / step, 2e-3, name)


@pytest.mark.slow
def test_modes_match_the_elements_and_have_exact_derivatives():
    values = {"end": 0.7, "a": 0.3, "h": 1.0}
    layers = [layer("alloy", 3.0, sublayers=1), layer("steel", "=h", to="=end", sublayers=1)]
    names, bond = ["natural_frequency", "buckling_load", "mode_shape"], GLUE | {"cracks": [{"from": 0, "to": "=a"}]}
    study = joint(layers, bond, [], names, values, supports=["pinned", "clamped"])
    assert_gradients_match_differences(study, 2e-4, 1e-3)
    plain = copy.deepcopy(study)
    plain["layup"]["layers"][1] |= {"thickness": 1.0, "to": 0.7}
    plain["layup"]["interfaces"]["cracks"][0]["to"] = 0.3
    assert_same(ip.run(study).natural_frequency, oracle.Peel(plain).frequencies(), 1e-6)


def test_a_free_beam_vibrates_as_in_the_layerwise_model():
    layers, names = [layer("alloy", 0.6), layer("steel", 0.3)], ["natural_frequency", "mode_shape"]
    study = joint(layers, {"stiffness": 20}, [], names, model=["layerwise", "peel"], supports=["free", "free"])
    results = ip.run(study)
    for name in names:
        assert_same(results[name].sel(model="peel"), results[name].sel(model="layerwise"), 2e-4, name)


def test_combinations_and_patterns_solve_each_arrangement():
    loads = [point(50, 0.3, case="G"), point(80, 0.7, case="Q", pattern=True, layer=1)]
    layers, names = [layer("alloy", 3.0), layer("steel", 1.0, to=0.8)], ["peel_stress", "load_deflection"]
    study = joint(layers, GLUE, loads, names) | {"combinations": {"ULS": "1.35 G + 1.5 Q"}}
    results = ip.run(study).sel(combination="ULS")
    each = ip.run(joint(layers, GLUE, [point(67.5, 0.3), point("=Q", 0.7, layer=1)], names, {"Q": [0, 120]}))
    for name in names:
        assert_same(results[name], np.stack([each[name].min("Q"), each[name].max("Q")]), 1e-9, name)


@pytest.mark.slow
def test_solve_has_reverse_derivatives_by_a_layer_s_end(float64):
    import jax

    alloy, steel = (ip.Material.isotropic(MATERIALS[name]["E"], MATERIALS[name]["nu"]) for name in ("alloy", "steel"))

    def peel(start):
        layers = [ip.Layer(alloy, 1.8, end=0.6), ip.Layer(steel, 1.2, start=start)]
        beam = ip.Beam(100.0, layers, ip.Interface(**GLUE), state="plane_stress", width=25)
        loads = [ip.EndLoad(side, axial_force=3000.0) for side in ("left", "right")]
        return ip.solve(beam, loads, "peel").max_peel_stress()[0]

    study = lap("=start", variables=["max_peel_stress"], parameters={"start": 0.4}, output={"gradients": ["start"]})
    results = ip.run(study)
    expected = results.max_peel_stress.item(), results.d_max_peel_stress_d_start.item()
    np.testing.assert_allclose(jax.value_and_grad(peel)(0.4), expected, rtol=1e-7)
