"""Plates: against finite elements, the beam, their own mirror images, and with the rest of the engine."""

import numpy as np
import pytest
from joints import MATERIALS, assert_same
from oracles import plate as oracle
from panes import FIELDS, FRAMED, LAYERS, PRESSURE, plate
from stacks import assert_gradients_match_differences

import interply as ip
from interply.mechanics.inputs.status import Status

HEAT = {"kind": "temperature", "top": 30, "bottom": 30}
slow = pytest.mark.slow


def at_degree(study, degree):
    return study | {"solver": {"degree": degree, "tolerance": 1}}


@pytest.mark.parametrize("step", [1, pytest.param(-1, marks=slow)], ids=["upright", "flipped"])
def test_an_off_axis_stack_on_unlike_edges_matches_the_elements(step):
    layers = [("alloy", 4.0), ("carbon", 6.0, 35)][::step]
    study = plate(layers, loads=[PRESSURE, HEAT], edges=["pinned", "free", "pinned", "pinned"])
    ours, theirs = ip.run(at_degree(study, 18)), oracle.results(study, degree=4)
    for name in FIELDS:
        assert_same(ours[name], theirs[name], 5e-3, name)


def test_a_very_wide_plate_is_the_beam_in_plane_strain():
    names = ["deflection", "bending_stress", "shear_stress", "slip", "interface_traction", "axial_strain"]
    loads = [PRESSURE, {"kind": "self_weight", "gravity": 1e7}]
    wide = plate(
        loads=loads, variables=names, width=6000.0, edges=FRAMED, output={"lateral_stations": [0.5], "levels": 3}
    )
    beam = wide | {"model": "layerwise", "beam": {"span": 300.0}, "plate": None}
    beam["output"] = wide["output"] | {"lateral_stations": None}
    ours, theirs = ip.run(at_degree(wide, 40)).isel(lateral_station=0), ip.run(beam)
    for name in names:
        assert_same(ours[name], theirs[name], 1e-3, name)


def test_the_series_and_the_polynomials_agree():
    """A heat of 0 takes the plate off the series."""
    names = [*FIELDS, "shear_stress", "lateral_shear_stress", "max_principal_stress", "layer_max_shear_stress"]
    loads = [{"kind": "sine", "pressure": 0.01}, PRESSURE]
    series, ritz = (
        ip.run(at_degree(plate(loads=each, variables=names, edges=FRAMED), 30))
        for each in (loads, [*loads, HEAT | {"top": 0, "bottom": 0}])
    )
    assert "series" in series.attrs["method"] and "Ritz" in ritz.attrs["method"]
    for name in names:
        assert_same(series[name], ritz[name], 5e-3 if "max_shear" in name else 2e-4, name)


@slow
def test_a_plate_turned_by_a_quarter_has_the_same_results():
    def solved(turned):
        x = "y" if turned else "x"
        loads = [PRESSURE | {x: [0.2, 0.5]}, {"kind": "line", "line": 0.4, "edge": "back" if turned else "right"}]
        loads.append({"kind": "free_strain", "layers": [1e-4, -2e-4]})
        edges = ["pinned", "free", "framed", "pinned"]
        sizes = {"span": 220.0, "width": 300.0, "edges": edges[2:] + edges[:2]} if turned else {"edges": edges}
        names = [*FIELDS, "shear_stress", "lateral_shear_stress", "max_principal_stress", "max_slip"]
        places = {"stations": [0.3, 0.7], "lateral_stations": [0.3, 0.7]}
        layers = [("alloy", 4.0), ("carbon", 6.0, 60 if turned else 30)]
        return ip.run(at_degree(plate(layers, loads=loads, variables=names, output=places, **sizes), 10))

    one, other = solved(False), solved(True)
    pairs = {"bending_stress": "lateral_stress", "slip": "lateral_slip", "shear_stress": "lateral_shear_stress"}
    for name in ("deflection", "inplane_shear_stress", *pairs):
        assert_same(one[name], other[pairs.get(name, name)].values.swapaxes(0, 1), 1e-6, name)
    for name in ("max_principal_stress", "max_slip"):
        assert_same(one[name], other[name], 1e-6, name)


def test_peaks_are_those_of_a_fine_grid():
    names = ["deflection", "principal_stress", "max_deflection", "layer_max_principal_stress"]
    output = {"stations": 161, "lateral_stations": 161}
    found = ip.run(at_degree(plate(variables=names, output=output, edges=["pinned", "pinned", "framed", "free"]), 12))
    assert_same(found.max_deflection, found.deflection.max(), 1e-4)
    assert_same(
        found.layer_max_principal_stress, found.principal_stress.max(("station", "lateral_station", "level")), 2e-3
    )


def test_the_pads_carry_the_load_and_in_one_line_they_are_a_mechanism():
    pads = [{"x": [0.1, 0.2], "y": [0.1, 0.2]}, {"x": [0.8, 0.9], "y": [0.1, 0.2], "stiffness": 500}]
    pads.append({"x": [0.4, 0.5], "y": ["=y", "=y + 0.1"], "stiffness": "=k"})
    study = plate(
        LAYERS[:1], variables=["reaction"], parameters={"y": [0.1, 0.8], "k": [0, 90]}, pads=pads, edges=["free"] * 4
    )
    with pytest.warns(RuntimeWarning, match="nothing holds"):
        found = ip.run(at_degree(study, 10))
    assert found.status.values.tolist() == [[Status.MECHANISM] * 2, [Status.MECHANISM, Status.OK]]
    arms = np.array([[1, 1, 1], [0.15, 0.85, 0.45], [0.15, 0.15, 0.85]])
    assert_same(arms @ found.reaction.values[1, 1], 0.01 * 300 * 220 * np.array([1, 0.5, 0.5]), 1e-5)


def test_a_singular_corner_has_no_stress_and_the_rest_is_sound():
    output = {"stations": [0, 0.5], "lateral_stations": [0, 0.5]}
    names, edges = ["bending_stress", "deflection"], ["clamped", "pinned", "free", "framed"]
    with pytest.warns(UserWarning, match="singular at a corner"):
        found = ip.run(at_degree(plate(LAYERS[:1], variables=names, output=output, edges=edges), 12))
    assert found.status == Status.OK and found.deflection.notnull().all()
    assert found.bending_stress.isnull().all(("layer", "level")).values.tolist() == [[True, False], [False, False]]


@slow
def test_a_case_that_has_not_converged_is_refined_or_says_so():
    study = plate(variables=["max_shear_stress"])
    with pytest.warns(RuntimeWarning, match="not converged"):
        assert ip.run(study | {"solver": {"degree": 7}}).status == Status.NOT_CONVERGED
    refined, fine = ip.run(study), ip.run(at_degree(study, 34))
    assert 0 < refined.convergence_error < 0.02
    assert_same(refined.max_shear_stress, fine.max_shear_stress, 0.02)


@pytest.mark.parametrize("large", [False, pytest.param(True, marks=slow)])
def test_derivatives(large):
    values = {"a": 300, "b": 220, "K": 20, "h": 4, "x": 0.4, "k": 300, "q": 0.5}
    loads, pads = (
        [{"kind": "uniform", "pressure": "=q", "x": ["=x", 1]}],
        [{"x": [0, "=x"], "y": [0, 1], "stiffness": "=k"}],
    )
    layers, names = [("alloy", "=h"), ("carbon", 6.0, 90)], ["deflection", "lateral_stress", "slip", "max_deflection"]
    sizes = {"span": "=a", "width": "=b", "pads": pads, "large_deflection": large}
    study = plate(layers, {"stiffness": "=K", "gap": 0.8}, loads, names, values, **sizes)
    assert_gradients_match_differences(at_degree(study, 8), 1e-4, 1e-4)


def test_derivatives_at_a_stiffness_of_0_and_a_compliance_of_0():
    for kind, step in (("stiffness", 1e-3), ("compliance", 1e-6)):
        study = plate(joints={kind: "=value"}, variables=["midspan_deflection"], parameters={"value": [0, step]})
        study["output"]["gradients"] = ["value"]
        found = ip.run(at_degree(study, 11))
        assert_same(found.d_midspan_deflection_d_value[0], found.midspan_deflection.diff("value")[0] / step, 2e-3, kind)


@pytest.mark.parametrize("edges", [FRAMED, pytest.param(["pinned", "free", "framed", "pinned"], marks=slow)])
def test_derivatives_of_modes(edges):
    names, values = ["natural_frequency", "buckling_load", "mode_shape"], {"a": 300, "K": 20, "across": 0.3}
    study = plate(joints={"stiffness": "=K"}, loads=[], variables=names, parameters=values, span="=a", edges=edges)
    study["plate"]["lateral_compression"] = "=across"
    assert_gradients_match_differences(at_degree(study, 8), 2e-3, 1e-3)


@slow
def test_modes_of_the_series_and_of_the_polynomials_agree_under_tension_across():
    """A pad of no stiffness takes the plate off the series."""
    names, sizes = ["natural_frequency", "buckling_load", "mode_shape"], {"edges": FRAMED, "lateral_compression": -0.8}
    series, ritz = (
        ip.run(plate(loads=[], variables=names, pads=pads, **sizes) | {"solver": {"degree": 18}})
        for pads in ([], [{"x": [0, 1], "y": [0, 1], "stiffness": 0}])
    )
    for name in names:
        assert_same(ritz[name], series[name], 1e-3, name)


@slow
def test_large_deflection_on_clamped_edges_matches_the_elements():
    study = plate([("steel", 0.5)], [], [PRESSURE], ["deflection"], edges=["clamped"] * 4, large_deflection=True)
    ours = ip.run(study).deflection
    assert ours.max() > 1
    assert_same(ours, oracle.results(study, degree=5)["deflection"], 1e-3)


@slow
def test_restrained_heat_buckles_a_flat_plate():
    """A clamped square buckles under 5.30 π² D/a² from both sides."""
    critical = 5.30 * np.pi**2 / 300**2 / (12 * 1.3 * 1.2e-5)
    loads, values = [{"kind": "temperature", "top": "=T", "bottom": "=T"}], {"T": [0.97 * critical, 1.03 * critical]}
    sizes = {"width": 300.0, "edges": ["clamped"] * 4, "large_deflection": True}
    with pytest.warns(RuntimeWarning, match="buckling load"):
        found = ip.run(plate([("steel", 1.0)], [], loads, ["bending_stress"], values, **sizes))
    assert found.status.values.tolist() == [Status.OK, Status.BUCKLED]


def test_sublayers_of_a_rigid_layer_change_nothing():
    def solved(count):
        study = plate(
            [("rigid", 4.0, 0, count), ("carbon", 6.0, 90)], variables=[*FIELDS, "max_utilization"], edges=FRAMED
        )
        study["materials"]["rigid"] = {"E": 7e4, "nu": 0.3, "G": np.inf, "ft": 50, "fc": 80, "fv": 40}
        study["materials"]["carbon"] |= dict.fromkeys(["Xt", "Xc", "Yt", "Yc", "S12", "S13", "S23"], 900)
        return ip.run(study)

    whole, divided = solved(1), solved(3)
    for name in (*FIELDS, "max_utilization"):
        assert_same(divided[name], whole[name], 1e-5, name)


def test_combinations_checks_and_find():
    loads = [PRESSURE | {"case": "G"}, {"kind": "sine", "pressure": 0.02, "case": "Q"}]
    study = plate(joints={"stiffness": "=K"}, loads=loads, variables=["deflection"], parameters={"K": 20}, edges=FRAMED)
    study["combinations"] = {"ULS": "1.35 G + 1.5 Q", "long": {"loads": "G", "set": {"K": 5}}}
    found = ip.run(study)
    alone = ip.run(plate(joints={"stiffness": 5}, variables=["deflection"], edges=FRAMED))
    assert found.deflection.dims == ("combination", "station", "lateral_station")
    assert_same(found.deflection.sel(combination="long"), alone.deflection, 1e-9)
    study["plate"]["span"], study["parameters"]["a"] = "=a", 300
    longest = ip.run(
        study | {"checks": {"sag": "max_deflection <= 0.1"}, "find": {"largest": "a", "from": 50, "to": 600}}
    )
    assert longest.max_deflection.max().item() == pytest.approx(0.1, rel=1e-6)


def test_calibration_reads_places_across():
    study = plate(joints={"stiffness": "=K"}, variables=["deflection"], parameters={"K": 20}, edges=FRAMED)
    made = ip.run(study).deflection.to_dataframe().reset_index()
    readings = {name: made[name].to_numpy() for name in ("station", "lateral_station", "deflection")}
    readings["deflection"] = readings["deflection"] * (1 + 1e-3 * np.cos(np.arange(6)))
    fit = ip.calibrate(study | {"parameters": {"K": 3}, "fit": {"K": {}}}, readings)
    assert fit.K.item() == pytest.approx(20, rel=0.01)


@slow
def test_solve_under_vmap_grad_and_hessian(float64):
    import jax

    ply = ip.Layer(ip.Material.isotropic(70e3, 0.33), 4.0)

    def deflection(stiffness):
        pane = ip.Plate(300.0, 220.0, [ply, ply], ip.Interface(stiffness=stiffness, gap=0.8), large_deflection=True)
        return ip.solve(pane, ip.UniformLoad(pressure=1.0), degree=9, tolerance=1).deflection(0.22, 0.3)

    study = plate([("alloy", 4.0)] * 2, {"stiffness": "=K", "gap": 0.8}, [PRESSURE | {"pressure": 1}], ["deflection"])
    study["plate"]["large_deflection"], study["output"]["gradients"] = True, ["K"]
    found = ip.run(at_degree(study, 9) | {"parameters": {"K": [19.9, 20, 20.1]}}).isel(station=0, lateral_station=0)
    values, slopes = jax.vmap(jax.value_and_grad(deflection))(found.K.values)
    np.testing.assert_allclose([values, slopes], [found.deflection, found.d_deflection_d_K], rtol=1e-6)
    assert float(jax.hessian(deflection)(20.0)) == pytest.approx(float(slopes[2] - slopes[0]) / 0.2, rel=1e-3)


@slow
def test_an_isotropic_layer_is_checked_in_its_principal_axes():
    """Near a corner the plate is twisted, and the stresses along its sides vanish."""
    names = ["utilization", "principal_stress", "bending_stress", "max_utilization", "layer_max_principal_stress"]
    near = {"stations": [0.02], "lateral_stations": [0.02], "gradients": ["f"]}
    content = plate(
        [("alloy", 4.0, 0, 2), ("carbon", 6.0)], variables=names, parameters={"f": 40}, output=near, edges=FRAMED
    )
    content["materials"] = {"alloy": {"E": 7e4, "nu": 0.3, "ft": "=f"}, "carbon": MATERIALS["carbon"]}
    with pytest.warns(UserWarning, match="does not check"):
        found = ip.run(content)
    own = found.isel(layer=0, level=0)
    assert own.principal_stress > 10 * abs(own.bending_stress)
    assert_same(own.utilization, own.principal_stress / 40, 1e-9)
    assert_same(found.max_utilization, own.layer_max_principal_stress / 40, 1e-3)
    assert_same(found.d_max_utilization_d_f, -found.max_utilization / 40, 1e-9)
