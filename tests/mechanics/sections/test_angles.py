"""Plies at any angle, and the three states."""

import jax
import numpy as np
import pytest
from composipy import LaminateProperty, LaminateStrength, OrthotropicMaterial
from stacks import (
    FIELDS,
    HEAT,
    MATERIALS,
    POINT,
    SINE,
    SINE_HEAT,
    UNIFORM,
    assert_close,
    assert_gradients_match_differences,
    run,
    study,
)

import interply as ip
from interply.study.study import load_study

PLY_AXES = ["fibre_stress", "cross_fibre_stress", "ply_shear_stress"]
ODD = ["lateral_slip", "inplane_shear_stress", "lateral_shear_stress", "ply_shear_stress"]
EVEN = [*FIELDS, "lateral_stress", "fibre_stress", "cross_fibre_stress"]
TURNED = [("carbon", 1.0, 30), ("alloy", 0.7), ("carbon", 1.5, -55)]
PROPS = [{"at": 0, "kind": "clamped"}, {"at": 0.7, "stiffness": 40.0}]
WAYS = [("zigzag", "plane_strain"), ("layerwise", "plane_strain"), ("exact", "plane_strain"), ("layerwise", "strip")]


def coupon(material, angles, thickness, loads, **more):
    layers, options = [("ply", thickness, each) for each in angles], {"state": "strip", "stations": [0.5], "levels": 2}
    return run(layers, None, loads, PLY_AXES, materials={"ply": material}, span=500, **options | more)


def ends(force, moment):
    return [{"kind": "end", "side": side, "axial_force": force, "moment": moment} for side in ("left", "right")]


def about_the_centroid(laminate, force, moment):
    """The sagging moment that goes with a force and a hogging moment at the mid-plane."""
    flexibility = np.linalg.inv(laminate.ABD)
    return -(moment + force * flexibility[3, 0] / flexibility[3, 3])


def faces(results):
    return np.stack([results[name].values.ravel() for name in PLY_AXES], axis=1)


@pytest.mark.parametrize("model", ["zigzag", "layerwise"])
def test_a_thin_strip_is_lamination_theory(model):
    ply = {"E1": 140e3, "E2": 9e3, "nu12": 0.31, "G12": 4800}
    for angles in np.random.default_rng(0).uniform(-90, 90, (3, 5)).tolist():
        laminate = LaminateProperty(angles, OrthotropicMaterial(*ply.values(), 0.2))
        expected = LaminateStrength(laminate, Nxx=80, Mxx=-7).calculate_stress()[["sigma1", "sigma2", "tau12"]]
        results = coupon(ply | {"G23": 3000}, angles, 0.2, ends(80, about_the_centroid(laminate, 80, -7)), model=model)
        assert_close(faces(results), expected, 1e-9)


def test_the_handbooks_unsymmetric_plate():
    ply, angles = {"E1": 132700, "E2": 9300, "nu12": 0.28, "G12": 4600}, [0, 10, 90, 70]
    moment = about_the_centroid(LaminateProperty(angles, OrthotropicMaterial(*ply.values(), 0.125)), 100, 15)
    results = coupon(ply | {"G23": 3000}, angles, 0.125, ends(100, moment))
    np.testing.assert_allclose(faces(results)[[0, -1]], [[-1108.8, -10.4, -41.0], [108.5, 293.6, -84.6]], atol=0.05)


def test_a_free_bimetal_plate_has_timoshenkos_curvature():
    metals = {"Mo": {"E": 325e3, "nu": 0.293, "alpha": 4.9e-6}, "Al": {"E": 70380, "nu": 0.345, "alpha": 23.6e-6}}
    cooled, states = {"kind": "temperature", "top": -240, "bottom": -240}, ["plane_strain", "plane_stress", "strip"]
    options = {"materials": metals, "span": 50.8, "state": "=state", "parameters": {"state": states}}
    results = run([("Al", 2.5), ("Mo", 2.5)], None, [cooled], ["max_deflection"], **options)
    np.testing.assert_allclose(results.max_deflection, [0.504, 0.368, 0.375], rtol=4e-3)


@pytest.mark.parametrize("model, state", WAYS)
def test_mirrored_and_half_turned_plies(model, state):
    first, second = np.random.default_rng(1).uniform(-90, 90, (2, 4))
    table = {
        "a": np.r_[first, -first, first + 180],
        "b": np.r_[second, -second, second - 180],
        "c": np.arange(12) * 17.0,
    }
    layers = [("carbon", 1.0, "=a"), ("alloy", 0.7, "=c"), ("carbon", 1.5, "=b")]
    loads = [SINE, SINE_HEAT] if model == "exact" else [POINT, HEAT]
    results = run(
        layers, [30, 400], loads, ODD + EVEN, model=model, state=state, tables={"case": table}, stations=[0.1, 0.6]
    )
    for name in ODD + EVEN:
        plain, mirrored, turned = np.split(results[name].values, 3)
        assert_close(mirrored, -plain if name in ODD else plain, 1e-8)
        assert_close(turned, plain, 1e-8)
        assert np.any(plain) or (name, state) == ("lateral_slip", "strip")


@pytest.mark.parametrize("model, state", [*WAYS, ("zigzag", "strip"), ("exact", "plane_stress")])
@pytest.mark.slow
def test_results_are_continuous_through_the_axes(model, state):
    loads, names = [UNIFORM, SINE_HEAT], [*EVEN, "effective_thickness", "composite_action"]
    options = {"model": model, "state": state, "stations": [0.1, 0.6]}
    near = run([("carbon", 1.0, 1e-7), ("carbon", 1.5, 90 - 1e-7)], [30], loads, names, **options)
    aligned = run([("carbon", 1.0, 0), ("carbon", 1.5, 90)], [30], loads, names, **options)
    for name in names:
        assert_close(near[name], aligned[name], 1e-6)


@pytest.mark.parametrize("state", ["plane_strain", "strip"])
def test_a_flipped_stack_under_the_opposite_load(state):
    """Half a turn about x, which also mirrors the angles."""
    flipped = [(name, thickness, -(angle or [0])[0]) for name, thickness, *angle in TURNED[::-1]]
    names, options = (
        ["deflection", "bending_stress", "fibre_stress"],
        {"supports": PROPS, "state": state, "model": "layerwise"},
    )
    drag = {"kind": "tangential", "traction": 0.05}
    first = run(TURNED, [30, 400], [POINT, HEAT, drag], names, **options)
    loads = [{**POINT, "force": -3}, {**HEAT, "top": -15, "bottom": 40}, {**drag, "face": "bottom"}]
    second = run(flipped, [400, 30], loads, names, **options)
    assert_close(second.deflection, -first.deflection, 1e-8)
    for name in names[1:]:
        assert_close(second[name].values[:, ::-1, ::-1], first[name], 1e-7)


@pytest.mark.parametrize(
    "state, joint, supports",
    [
        ("plane_strain", {"stiffness": 30, "gap": 0.5}, PROPS),
        ("plane_strain", {"stiffness": 0}, ["pinned", "pinned"]),
        pytest.param("strip", {"stiffness": 30}, ["clamped", "clamped"], marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_a_patch_like_its_interface_changes_nothing(state, joint, supports):
    options = {"model": "layerwise", "state": state, "supports": supports, "stations": [0.1, 0.4, 0.8]}
    patched = joint | {"patches": [{"from": 0.3, "to": 0.6, "stiffness": joint["stiffness"]}]}
    segmented, closed = (run(TURNED[::2], each, [POINT, HEAT], ODD + EVEN, **options) for each in (patched, joint))
    for name in ODD + EVEN:
        assert_close(segmented[name], closed[name], 1e-6, floor=1e-7 * (name == "interface_traction"))


@pytest.mark.parametrize("state", ["plane_strain", "strip"])
def test_end_moments_and_drag_between_pinned_ends(state):
    """The chain finds these by statics, and a patch's segments do not."""
    loads = [{"kind": "tangential", "traction": 0.1}, {"kind": "end", "side": "left", "axial_force": 8, "moment": 5}]
    patched = {"stiffness": 30, "patches": [{"from": 0.3, "to": 0.6, "stiffness": 30}]}
    options = {"model": "layerwise", "state": state, "stations": [0.1, 0.8]}
    segmented, closed = (run(TURNED[::2], each, loads, ODD + EVEN, **options) for each in (patched, {"stiffness": 30}))
    for name in ODD + EVEN:
        assert_close(segmented[name], closed[name], 1e-6)


@pytest.mark.slow
def test_a_thin_plate_under_its_weight_agrees_with_the_exact_model():
    heavy = {name: MATERIALS[name] | {"density": size} for name, size in (("carbon", 1.6e-9), ("alloy", 2.7e-9))}
    options = {"materials": heavy, "span": 900, "stations": [0.3], "compare": "exact", "state": "plane_strain"}
    results = run(
        TURNED, [30, 400], [{"kind": "self_weight", "gravity": 9810}], ODD + EVEN, model="layerwise", **options
    )
    for name in ODD + EVEN:
        assert results[f"{name}_error"] < 2e-3, name


def test_maxima_are_those_of_the_vectors():
    peaks = {"max_slip": ("slip", "lateral_slip"), "max_shear_stress": ("shear_stress", "lateral_shear_stress")}
    names = [*peaks, *(name for pair in peaks.values() for name in pair)]
    results = run(
        TURNED, [30, 400], [UNIFORM], names, state="plane_strain", model="layerwise", stations=201, levels=101
    )
    for peak, (along, across) in peaks.items():
        assert_close(results[peak], np.hypot(results[along], results[across]).max(), 1e-3)


@pytest.mark.parametrize("model, state", [*WAYS, ("zigzag", "strip")])
@pytest.mark.slow
def test_derivatives_by_an_angle(model, state):
    layers, names = [("carbon", "=h", "=a"), ("carbon", 1.5, "=a + 70")], ["deflection", "fibre_stress", "slip"]
    options = {"parameters": {"a": 20.0, "h": 1.0, "K": 30.0}, "model": model, "state": state, "stations": [0.2]}
    assert_gradients_match_differences(study(layers, ["=K"], [SINE, SINE_HEAT], names, **options))


@pytest.mark.parametrize("model", ["zigzag", "layerwise"])
def test_derivatives_at_the_ends_of_the_ranges(model):
    layers, parameters = [("carbon", 1.0, "=a"), ("carbon", 1.5, 40)], {"K": [0, 1e-6, np.inf], "a": [0, 1e-5]}
    results = run(layers, ["=K"], parameters=parameters, gradients=["K", "a"], model=model, state="plane_strain")
    sag = results.midspan_deflection.values
    assert_close(results.d_midspan_deflection_d_K[0], (sag[1] - sag[0]) / 1e-6, 1e-3)
    assert not results.d_midspan_deflection_d_K[2].any()
    assert_close(results.d_midspan_deflection_d_a[:, 0], (sag[:, 1] - sag[:, 0]) / 1e-5, 1e-3)


def laminate(code, **parameters):
    content = study(parameters=parameters, state="plane_strain")
    return content | {"layup": {"code": code, "material": "carbon", "ply_thickness": 0.5}}


def test_a_swept_angle_is_one_structure_in_any_unit():
    degrees, radians = laminate("[0/±θ]s", θ=[0, 30, 45, 90]), laminate("[0/+-t]s", t=["0 rad", f"{np.pi / 6} rad"])
    assert len(load_study(degrees).variants) == 1
    assert_close(ip.run(radians).midspan_deflection, ip.run(degrees).midspan_deflection[:2], 1e-12)
    assert_close(ip.run(laminate("[0/±45]s")).midspan_deflection, ip.run(degrees).midspan_deflection[2], 1e-12)


def test_an_angle_is_fitted():
    measured = ip.run(laminate("[±θ]s", θ=33)).midspan_deflection.item()
    fit = ip.calibrate(laminate("[±θ]s", θ=20) | {"fit": {"θ": {}}}, {"midspan_deflection": [measured] * 2})
    assert_close(fit["θ"], 33, 1e-6)


def test_solve_traces_an_angle_but_not_a_right_one(float64):
    def sag(angle, material):
        beam = ip.Beam(80, [ip.Layer(material, 1.0, angle), ip.Layer(material, 1.0)], state="plane_stress")
        return jax.jit(ip.solve)(beam, ip.SineLoad(pressure=0.1)).midspan_deflection()

    carbon = ip.Material.orthotropic(**MATERIALS["carbon"])
    assert_close(jax.grad(sag)(30.0, carbon), (sag(30.001, carbon) - sag(29.999, carbon)) / 0.002, 1e-6)
    assert_close(
        sag(90, ip.Material.orthotropic(E1=172000, E2=6880, G13=3440, G23=1376)), sag(90.0 + 1e-9, carbon), 1e-8
    )


@pytest.mark.parametrize(
    "changes, complaint",
    [
        ({"model": "exact", "state": "strip"}, 'beam.state.*no "strip"'),
        ({"variables": ["coefficient_a"]}, "coefficient_a needs plies at 0 or 90"),
        ({"model": "layerwise", "state": "plane_strain", "interfaces": {"law": [[1, 1]]}}, "law.*sideways slip"),
        ({"state": "strip", "layers": [("alloy", 1, 0, 2), ("steel", 1)], "interfaces": None}, "one width"),
        ({"materials": {"carbon": {"E1": 1e5, "E2": 1e4, "G12": 4e3, "nu12": 0.3}}}, "carbon.G23.*is missing"),
        ({"materials": {"carbon": MATERIALS["carbon"] | {"G12": "inf"}}}, "finite G12"),
    ],
)
def test_refusals(changes, complaint):
    with pytest.raises(ip.StudyError, match=complaint):
        run(**{"layers": TURNED} | changes)


def test_unequal_widths_in_the_default_state_are_pointed_out():
    content = study([("alloy", 1, 0, 2), ("steel", 1)], None)
    del content["beam"]["state"]
    with pytest.warns(UserWarning, match='unequal widths.*state = "plane_stress"'):
        ip.run(content)
