"""No unsafe number without a word."""

import jax
import numpy as np
import pytest
import xarray as xr
from stacks import POINT, UNIFORM, assert_close, study

import interply as ip
from interply.mechanics.outputs.variables import VARIABLES
from interply.study.study import load_study

RIGID = {"bar": {"E": 12e4, "G": "inf", "alpha": 1e-5, "density": 1e-9}}
BAR = [("bar", 1.0)]
PAIR = [("steel", 1.0), ("alloy", 3.0)]
TWO_BAYS = [{"at": 0}, {"at": 4 / 7}, {"at": 1}]


def test_a_compression_is_held_against_the_buckling_load():
    euler = np.pi**2 * 1e4 / 80**2
    ends = [{"kind": "end", "side": side, "axial_force": f"=-share * {euler}"} for side in ("left", "right")]

    def run(shares):
        return ip.run(study(BAR, None, [UNIFORM, *ends], materials=RIGID, parameters={"share": shares}))

    assert "warnings" not in run([-3, 0.05, 0.09]).attrs
    with pytest.warns(
        UserWarning, match="25 % of the buckling load at share = 0.25.*1.33 times.*1.5 times the buckling"
    ):
        assert "buckles" in run([0.2, 0.25, 1.5]).warnings
    shares = np.random.default_rng(0).uniform(0, 0.05, 5000)
    shares[1234] = 0.5
    with pytest.warns(UserWarning, match="50 % of the buckling load"):
        run(shares)


def test_so_is_that_of_heat_between_clamps():
    heat = {"kind": "temperature", "top": 20, "bottom": 20}
    with pytest.warns(UserWarning, match=f"{100 * 24 / (4 * np.pi**2 * 1e4 / 80**2):.3g} % of the buckling load"):
        ip.run(study(BAR, None, [UNIFORM, heat], materials=RIGID, supports=["clamped"] * 2))


@pytest.mark.parametrize("variable", ["natural_frequency", "modal_loss_factor"])
def test_heavy_damping_is_held_against_complex_stiffnesses(variable):
    def run(loss):
        joint = {"stiffness": 80, "loss_factor": loss}
        return ip.run(study(BAR * 2, [joint], [], [variable], materials=RIGID, model="layerwise"))

    # Two equal layers under a sine.
    p, stiffness = np.pi / 80, 80 * (1 + 1.5j)
    squared = p**4 * (2e4 + 6e4 / (1 + p**2 * 6e4 / stiffness)) / 2e-9
    true = np.sqrt(squared.real) / (2 * np.pi) if variable == "natural_frequency" else squared.imag / squared.real
    assert "warnings" not in run(0.21).attrs
    with pytest.warns(UserWarning, match="holds for light damping") as warned:
        run(1.5)
    said = str(warned[0].message)
    assert "mode 1" not in said or f"about {true:.4g}" in said


def test_a_force_off_the_mid_plane_and_timber_in_bending_are_named():
    ends = [{"kind": "end", "side": side, "axial_force": 1.0} for side in ("left", "right")]
    (caution,) = load_study(study([("steel", 1.0), ("alloy", 1.0)], None, ends)).cautions
    assert "about 12 % of the depth below" in caution or "about 13 % of the depth below" in caution
    assert not load_study(study(PAIR[:1] * 2, None, ends)).cautions
    assert not load_study(study(PAIR, None, [each | {"moment": 0} for each in ends])).cautions
    joist = {"beam": {"span": "4 m", "state": "plane_stress"}, "loads": [{"kind": "uniform", "line": "1 kN/m"}]}
    joist |= {
        "layup": {"layers": [{"material": "t", "thickness": "0.2 m"}]},
        "output": {"variables": ["max_utilization"]},
    }
    for own, warns in (({}, True), ({"Xt": "24 MPa"}, False)):
        cautions = load_study(joist | {"materials": {"t": {"from": "C24", **own}}}).cautions
        assert any('Xt = "24 MPa"' in each for each in cautions) == warns


def two_bays(**output):
    content = study(BAR, None, [UNIFORM], ["moment", "shear_force"], materials=RIGID, supports=TWO_BAYS, span="=L")
    content["output"] |= {
        "derived": {"M": "=max(abs(moment))", "V": "=max(abs(shear_force))", "twice": "=2 * moment"},
        **output,
    }
    return content | {"parameters": {"L": 70}}


def test_a_formula_finds_the_peak_over_a_support():
    # By the three-moment equation.
    moment = 0.1 * (40**3 + 30**3) / (8 * 70)
    results = ip.run(two_bays(gradients=["L"]))
    assert results.sizes["station"] == 21
    assert_close([results.M, results.V, 35 * results.d_M_d_L], [moment, 2 + moment / 40, moment], 1e-10)
    assert_close(results.twice, 2 * results.moment, 1e-14)
    find = {"largest": "L", "from": 10, "to": 100, "such_that": [f"moment >= {-moment}"]}
    assert ip.run(two_bays() | {"find": find}).L.item() == pytest.approx(70)
    assert_close(min(min(line.get_ydata()) for line in ip.plot(results, "moment").axes[0].lines), -moment, 1e-10)
    with pytest.warns(UserWarning, match="moment is known only at the stations"):
        ip.query(results, "moment", min_over="station")


def test_listed_stations_that_miss_it_are_named():
    assert len(load_study(two_bays(stations=[0.25, 0.5])).cautions) == 2
    (caution,) = load_study(two_bays(stations=[0.25, 4 / 7])).cautions
    assert caution.startswith("output.derived.V looks only at the stations")


def test_the_warning_at_a_tip_counts_the_sublayers_and_spares_a_bonded_plate():
    crack = {"patches": [{"from": 0, "to": 0.25, "stiffness": 0}]}
    content = study(PAIR, crack, variables=["energy_release_rate"], model="layerwise")
    for layer in content["layup"]["layers"]:
        layer["sublayers"] = 4
    assert (
        "With 4 sublayers an arm, as here, a standard end-notched test is about 5 %" in load_study(content).cautions[0]
    )
    plated = study([("steel", 0.1), ("foam", 8.0)], crack | {"stiffness": 2e3}, model="layerwise")
    assert not load_study(plated | {"output": {"variables": ["max_interface_traction"]}}).cautions


@pytest.mark.parametrize("law", [[[0.002, 3.0], [3.0, 2.0]], [[0, 3.0], [3.0, 2.0]]], ids=["elastic", "rigid"])
def test_the_peak_of_a_softening_law_is_found(law):
    loads = [{"kind": "uniform", "pressure": "=q"}]
    joint = {"law": [[law[0][0], "=peak"], law[1]]}
    content = study(PAIR, [joint], loads, ["max_interface_traction"], model="layerwise", gradients=["peak", "q"])
    results = ip.run(content | {"parameters": {"q": [0.5, 0.8, 1.1], "peak": 3.0}})
    assert_close(results.max_interface_traction, 3.0, 1e-3)
    assert_close(results.d_max_interface_traction_d_peak, 1.0, 1e-2)
    assert np.abs(results.d_max_interface_traction_d_q).max() < 0.05


def test_a_straight_law_gives_the_shear_stress_of_its_stiffness_in_thin_layers():
    def shear(joint):
        loads, where = [{"kind": "free_strain", "layers": [0, 3e-4]}], {"stations": np.linspace(0.01, 0.99, 37)}
        content = study([("glass", 6.0), ("steel", 2.0)], [joint], loads, ["shear_stress"], span=2000, **where)
        return ip.run(content | {"model": "layerwise"}).shear_stress

    assert_close(shear({"law": [[100, 5]]}), shear({"stiffness": 0.05}), 1e-4)


JOINTS = {
    "stiffness": {"connector": {"slip_modulus": 300, "spacing": 10}},
    "gap": {"connector": {"slip_modulus": 300, "spacing": 10}, "gap": 0.5},
    "patch": {"connector": {"slip_modulus": 300, "spacing": 10}, "patches": [{"from": 0.1, "to": 0.3, "stiffness": 0}]},
    "law": {"connector": {"law": [[0.02, 8]], "spacing": 10}},
}


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in (1, 2))])
@pytest.mark.parametrize("joint", [pytest.param(each, marks=[pytest.mark.slow] * (each != "law")) for each in JOINTS])
def test_the_order_of_the_variables_changes_nothing(joint, seed):
    content = study(
        PAIR, JOINTS[joint], model="layerwise", stations=[0, 0.4], solver={"elements": 128, "tolerance": 0.1}
    )
    problem = next(iter(load_study(content).variants.values())).problem
    names = [name for name, each in VARIABLES.items() if not each.obstacle(problem) and name != "buckling_load"]
    random = np.random.default_rng([seed, len(joint)])
    names = [
        *dict.fromkeys(
            [*random.choice(["max_connector_force", "layer_max_bending_stress"], 1), *random.choice(names, 3)]
        )
    ]
    with jax.checking_leaks():
        runs = [ip.run(content | {"output": content["output"] | {"variables": each}}) for each in (names, names[::-1])]
    for name in names:
        np.testing.assert_allclose(runs[0][name], runs[1][name], rtol=1e-7, atol=1e-12, err_msg=name)


def test_a_gap_slips_right_up_to_a_clamp():
    joint = {"stiffness": 30, "gap": 0.5}
    plain, patched = (
        ip.run(
            study(PAIR, each, variables=["slip"], model="layerwise", supports=["clamped", "free"], stations=[0, 0.3])
        ).slip
        for each in (joint, joint | {"patches": [{"from": 0.4, "to": 0.6, "stiffness": 30}]})
    )
    np.testing.assert_allclose(plain, patched, rtol=1e-5)


MEETINGS = {
    "a load and the ends": ([0, 1], [{"at": 0}, {"at": 1}], [POINT | {"at": "=x"}]),
    "a load, a support and a station": ([0.5, 0.6], [{"at": 0}, {"at": 0.6}, {"at": 1}], [POINT | {"at": "=x"}]),
    "a support and an end": (
        [0],
        [{"at": "=x"}, {"at": 0.6}, {"at": 1}],
        [{"kind": "free_strain", "layers": [0, -3e-4]}, UNIFORM],
    ),
}


@pytest.mark.parametrize("meeting", MEETINGS)
@pytest.mark.parametrize(
    "joint", [pytest.param(each, marks=[pytest.mark.slow] * (each != "gap")) for each in list(JOINTS)[:3]]
)
def test_where_positions_meet_a_derivative_is_one_sided(joint, meeting):
    places, supports, loads = MEETINGS[meeting]
    steps = np.where(np.array(places) == 1, -1e-6, 1e-6)
    names, rows = ["midspan_deflection", "reaction", "slip"], np.r_[places, places + steps, places + 2 * steps]
    content = study(PAIR, JOINTS[joint], loads, names, model="layerwise", supports=supports, stations=[0.3, 0.5])
    results = ip.run(content | {"parameters": {"x": rows}, "output": content["output"] | {"gradients": ["x"]}})
    assert not results.status.any()
    for name in names:
        _, near, far = np.split(results[name].values, 3)
        assert_close(results[f"d_{name}_d_x"][: len(places)], ((far - near).T / steps).T, 2e-3)


@pytest.mark.slow
def test_and_so_it_is_in_solve(float64):
    layers = [ip.Layer(ip.Material.isotropic(modulus, 0.3), 2.0) for modulus in (2e5, 7e4)]

    def sag(x, force):
        beam = ip.Beam(80, layers, ip.Interface(30.0, gap=0.5), [ip.Support(x), ip.Support(0.6), ip.Support(1)])
        return ip.solve(beam, [ip.UniformLoad(force), ip.FreeStrainLoad([0, -3e-4])], "layerwise").deflection(0.3)

    slopes = jax.jacfwd(sag, (0, 1))(0.0, 0.1)
    assert_close(slopes[0], (sag(2e-6, 0.1) - sag(1e-6, 0.1)) / 1e-6, 1e-3)
    assert_close(slopes[1], sag(0.0, 1.1) - sag(0.0, 0.1), 1e-9)


@pytest.mark.parametrize("end", [1e3, 1e12, 1e20])
def test_a_search_from_zero_keeps_its_digits(end):
    content = study(BAR, None, [POINT | {"at": 1}], ["max_deflection"], materials=RIGID, parameters={"k": 1})
    content["beam"]["supports"] = [{"at": 0}, {"at": 1, "stiffness": "=k"}]
    results = ip.run(content | {"find": {"least": "k", "from": 0, "to": end, "such_that": "max_deflection <= 9"}})
    assert results.k.item() == pytest.approx(1 / 3, rel=1e-8) and not results.status


def test_importance_refuses_a_sample_that_was_cut_or_changed():
    draws = {"count": 64, **{name: {"distribution": "uniform", "from": 50, "to": 90} for name in ("L", "K")}}
    results = ip.run(study(interfaces={"stiffness": "=K"}, span="=L", samples={"draw": draws}))
    sag = results.midspan_deflection
    assert ip.importance(results.assign(midspan_deflection=1000 * sag), "midspan_deflection", count=64).total[0] > 0.5
    for changed, words in (
        (results.where(results.L > 80, drop=True), "of its 64 draws"),
        (results.where(results.L > 80), "masked or changed"),
        (results.assign(midspan_deflection=sag / results.L**4), "masked or changed"),
    ):
        with pytest.raises(ip.StudyError, match=words):
            ip.importance(changed, "midspan_deflection", count=64)


def test_a_pareto_set_ignores_rounding_and_takes_many_rows():
    results = xr.Dataset({"mass": ("i", [368, 368.00000000000006]), "sag": ("i", [8.3, 7.2])})
    assert ip.query(results, "sag", pareto=["min:mass", "min:sag"]).sag.tolist() == [7.2]
    a, b = np.random.default_rng(0).random((2, 200_000))
    front = xr.Dataset({"a": ("i", a), "b": ("i", b), "c": ("i", -a - b)})
    assert len(ip.query(front, "a", pareto=["min:a", "min:b", "min:c"])) == len(a)
