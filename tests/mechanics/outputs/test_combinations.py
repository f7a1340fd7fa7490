"""Combinations, patterns and moving loads, against every arrangement solved on its own."""

from itertools import pairwise, product

import jax
import numpy as np
import pytest
from stacks import HEAT, UNSYMMETRIC, assert_close, assert_gradients_match_differences, study

import interply as ip

slow = pytest.mark.slow
EDGES = [0, 0.1, 0.45, 1]
SUPPORTS = [{"at": 0.1}, {"at": 0.45, "stiffness": 300.0}, {"at": 1, "kind": "clamped"}]
SIGNED = ["deflection", "moment", "shear_force", "slip", "shear_stress", "layer_axial_force", "reaction"]
LARGEST = ["span_deflection", "max_sagging_moment", "max_hogging_moment", "max_shear_force", "max_slip"]
LARGEST += ["layer_max_tension", "layer_max_compression", "layer_max_shear_stress", "max_interface_traction"]
DEAD = {"kind": "uniform", "pressure": 0.04}
LAW = {"law": [[0.002, 0.3], [0.05, 0.9]]}
STRONG = {"alloy": {"E": 70000, "nu": 0.33, "ft": 200, "fc": 150, "fv": 9, "alpha": 2.3e-5, "k": 200}}


def beam(loads, variables, joints=(30.0, 400.0), layers=UNSYMMETRIC, **more):
    more = {"model": "layerwise", "supports": SUPPORTS, "span": 200.0, "stations": [0, 0.1, 0.3, 0.45, 0.8]} | more
    return study(layers, joints, loads, variables, **more)


def assert_envelope(results, each, dims, tolerance):
    """`each` has the arrangements along those dimensions."""
    for name in each.data_vars.keys() - {"status", "convergence_error"}:
        if "bound" in results[name].dims:
            assert_close(results[name], np.stack([each[name].min(dims), each[name].max(dims)]), tolerance, 1e-12)
        else:
            assert_close(results[name], each[name].max(dims), max(tolerance, 1e-3), 1e-12)


def every_pattern(content, dead, live, heat=0.0):
    content = {key: value for key, value in content.items() if key != "combinations"}
    loads = [{**DEAD, "pressure": 0.04 * dead}, {**HEAT, "top": 40 * heat, "bottom": -15 * heat}]
    for bay, (start, end) in enumerate(pairwise(EDGES)):
        sizes = [f"={live * (0.1 + 0.1 * at)} * on{bay}" for at in (start, end)]
        loads.append({"kind": "linear", "pressure": sizes, "from": start, "to": end})
    table = dict(zip(("on0", "on1", "on2"), np.array(list(product([0.0, 1.0], repeat=3))).T, strict=True))
    return ip.run(content | {"loads": loads, "tables": {"pattern": table}})


LOADS = [
    {**DEAD, "case": "G"},
    {"kind": "linear", "pressure": [0.1, 0.2], "case": "Q", "pattern": True},
    {**HEAT, "case": "T"},
]
KINDS = {
    "layerwise": {},
    "zigzag": {"model": "zigzag"},
    "chain": {"joints": ({"stiffness": 30.0, "gap": 0.5}, 0.0)},
    "patch": {"joints": ({"stiffness": 30.0, "patches": [{"from": 0.5, "to": 0.7, "stiffness": 2.0}]}, "inf")},
    "law": {"joints": (LAW,), "layers": UNSYMMETRIC[:2], "span": 100.0, "solver": {"elements": 2048}},
    "off-axis": {"layers": [("alloy", 1.0), ("carbon", 3.0, 30), ("carbon", 1.5, 0)], "state": "plane_strain"},
}


@pytest.mark.parametrize("kind", [each if each == "zigzag" else pytest.param(each, marks=slow) for each in KINDS])
def test_patterns_against_brute_force(kind):
    names = SIGNED + LARGEST if kind == "layerwise" else ["slip", "reaction", "max_slip", "layer_max_tension"]
    content = beam(LOADS, names, **KINDS[kind]) | {
        "combinations": {"up": "G - 0.7 Q", "down": "1.35 G + 1.5 (Q + T/10)"}
    }
    # Under a law the two runs have different meshes, each right to the solver's tolerance.
    results = ip.run(content)
    assert results.slip.dims == ("combination", "bound", "station", "interface")
    assert results.max_slip.dims == ("combination",)
    for name, factors in (("up", (1, -0.7)), ("down", (1.35, 1.5, 0.15))):
        assert_envelope(
            results.sel(combination=name), every_pattern(content, *factors), "pattern", 1e-3 if kind == "law" else 1e-7
        )


@slow
@pytest.mark.parametrize("criterion", ["max_stress", "tsai_wu"])
def test_utilization_and_its_place(criterion):
    layers = [("alloy", 1.0), ("alloy", 3.0), ("alloy", 1.5)]
    content = beam(LOADS, ["max_utilization", "utilization"], layers=layers, materials=STRONG)
    content["layup"]["layers"][1]["sublayers"] = 2
    content["output"]["criterion"], content["combinations"] = criterion, {"only": "G + Q + T"}
    assert_envelope(ip.run(content).isel(combination=0), every_pattern(content, 1, 1, 1), "pattern", 1e-7)
    content["output"]["variables"] = ["critical_station", "critical_mode", "max_utilization"]
    each, results = every_pattern(content, 1, 1, 1), ip.run(content).isel(combination=0)
    worst = each.isel(pattern=int(np.argmax(each.max_utilization.values)))
    assert (
        results.critical_mode == worst.critical_mode and abs(results.critical_station - worst.critical_station) < 1e-6
    )


@pytest.mark.parametrize(
    "kind", [each if each == "zigzag" else pytest.param(each, marks=slow) for each in KINDS if each != "law"]
)
@pytest.mark.filterwarnings("ignore:.*the moving load is tried")
def test_a_moving_load_against_a_fine_sweep(kind):
    names = ["deflection", "shear_force", "slip", "reaction", "max_hogging_moment", "layer_max_bending_stress"]
    names += ["max_slip", "layer_max_shear_stress", "span_deflection", "layer_moment"] * (kind == "layerwise")
    wheel, stations = {"kind": "point", "force": 3.0}, [0.0, 0.1, 0.3, 0.45, 0.8]
    results = ip.run(beam([DEAD, {**wheel, "at": "moving"}], names, **KINDS[kind]))
    places = np.clip(np.r_[np.linspace(0, 1, 801), np.add.outer([*stations, 1], [-1e-8, 1e-8]).ravel()], 0, 1)
    each = ip.run(beam([DEAD, {**wheel, "at": "=a"}], names, tables={"place": {"a": places}}, **KINDS[kind]))
    assert_envelope(results, each, "place", 1e-3)


@slow
def test_a_moving_load_on_a_law_is_solved_with_the_rest():
    wheel, more = {"kind": "point", "force": 3.0}, {**KINDS["law"], "supports": ["pinned", "pinned"]}
    with pytest.warns(UserWarning, match="tried at 49 places"):
        results = ip.run(beam([DEAD, {**wheel, "at": "moving"}], ["deflection", "max_slip"], **more))
    sweep = {"a": np.linspace(0, 1, 101)}
    assert_envelope(
        results,
        ip.run(beam([DEAD, {**wheel, "at": "=a"}], ["deflection", "max_slip"], parameters=sweep, **more)),
        "a",
        2e-3,
    )


def plain(spans, loads, variables, **more):
    content = study([("rigid", 10.0)], None, loads, variables, materials={"rigid": {"E": 1e4, "G": "inf"}}, **more)
    return content | {"beam": {"spans": spans, "state": "plane_stress"}}


def test_the_three_moment_equation():
    """Three equal spans, with the coefficients that every handbook has."""
    results = ip.run(
        plain(
            [10, 10, 10],
            [{"kind": "uniform", "line": 1, "pattern": True}],
            ["reaction", "max_sagging_moment", "max_hogging_moment", "max_shear_force"],
        )
    )
    assert_close(results.reaction, [[-0.5, -1, -1, -0.5], [4.5, 12, 12, 4.5]], 1e-9)
    assert_close(
        [results.max_sagging_moment, results.max_hogging_moment, results.max_shear_force],
        [4.5**2 / 2, 700 / 60, 37 / 6],
        1e-5,
    )


@slow
def test_against_pycba():
    import pycba

    spans = [6.0, 9.0, 7.0]
    analysis = pycba.BeamAnalysis(spans, 1e4 * 1e3 / 12, [-1, 0] * 4)
    bridge = pycba.BridgeAnalysis(analysis, pycba.Vehicle(np.array([]), np.array([10.0])))
    envelope = bridge.run_vehicle(0.02)
    inside = np.flatnonzero(np.abs(envelope.x[:, None] - np.cumsum([0, *spans])).min(axis=1) > 1e-6)[::10]
    wheel = {"kind": "point", "force": 10, "at": "moving"}
    results = ip.run(plain(spans, [wheel], ["moment", "max_moment"], stations=list(envelope.x[inside] / 22)))
    # PyCBA moves the load in steps, and so misses the kink under it by up to half of one.
    assert_close(results.moment, [envelope.Mmin[inside], envelope.Mmax[inside]], 5e-3)
    assert_close(results.max_moment, envelope.Mmax.max(), 1e-3)


@slow
def test_derivatives_through_factors_states_and_places():
    loads = [{**DEAD, "case": "G"}, {"kind": "uniform", "pressure": "=q", "case": "Q", "pattern": True}]
    loads.append({"kind": "point", "force": 3.0, "at": "moving", "case": "P"})
    supports = [{"at": 0}, {"at": "=a", "bearing": "=b"}, {"at": 1}]
    content = beam(loads, ["moment", "span_deflection", "layer_max_tension"], ("=K / soft", 400.0), supports=supports)
    content["combinations"] = {"first": "G + psi Q", "second": {"loads": "G + Q + P", "set": {"soft": "=1 + creep"}}}
    content["parameters"] = {"K": 30.0, "creep": 0.8, "psi": 0.4, "q": 0.1, "a": 0.41, "b": 6.0}
    assert_gradients_match_differences(content, 1e-5, constants={"soft": 1.0})


def test_the_derivative_by_a_patterned_load_of_0_is_one_sided():
    live = {"kind": "uniform", "line": "=q", "pattern": True}
    results = ip.run(plain([10, 10, 10], [live], ["reaction"], parameters={"q": [0.0, 1.0]}, gradients=["q"]))
    assert_close(results.d_reaction_d_q[0], results.reaction[1], 1e-12)


def test_solve(float64):
    ply = ip.Layer(ip.Material.isotropic(1e4, G=np.inf), 10)
    floor = ip.Beam(layers=[ply], spans=[10, 10], state="plane_stress")

    def reactions(factor, wheel):
        loads = [ip.UniformLoad(line=1.0, case="G"), ip.UniformLoad(line=2.0, case="Q", pattern=True), wheel]
        return ip.solve(floor, loads, combinations={"a": "1.35 G + 1.5*Q", "b": {"P": factor}}).reaction()

    found = jax.jit(reactions)(np.array([1.0, 2.0]), ip.PointLoad(5.0, "moving", case="P"))
    assert found.shape == (2, 2, 2, 3)
    assert_close(found[1, :, :, 1], [[1.35 * 12.5, 4.35 * 12.5], [0, 10]], 1e-6)
    with pytest.raises(ValueError, match="'P' is no load's case"):
        reactions(1.0, ip.PointLoad(5.0, 0.2, case="W"))


@pytest.mark.parametrize("model", ["layerwise", pytest.param("exact", marks=slow)])
def test_the_layers_forces_add_up_to_the_beams(model):
    names = ["layer_axial_force", "layer_moment", "layer_shear_force", "moment", "shear_force"]
    loads = [{"kind": "sine", "pressure": 0.1}, {**HEAT, "shape": "sine"}]
    content = study(loads=loads, variables=names, model=model, width=2.0, stations=[0.1, 0.3])
    content["layup"]["layers"][1]["sublayers"] = 3
    results = ip.run(content)
    assert_close(results.layer_axial_force.sum("layer"), [0, 0], 0, 1e-9)
    assert_close(
        results.layer_moment.sum("layer") - results.layer_axial_force.values @ [0.5, 2.5, 4.75], results.moment, 1e-9
    )
    assert_close(results.layer_shear_force.sum("layer"), results.shear_force, 1e-9)


def test_signed_peaks_are_those_of_a_dense_sampling():
    names = ["layer_max_tension", "layer_max_compression", "layer_max_membrane_stress", "max_sagging_moment"]
    loads = [{"kind": "sine", "pressure": -0.1, "half_waves": 2}]
    results = ip.run(
        study(loads=loads, variables=[*names, "bending_stress", "moment"], model="layerwise", stations=401)
    )
    stress, over = results.bending_stress, ("station", "level")
    for name, dense in zip(
        names,
        (stress.max(over), (-stress).max(over), abs(stress.sel(level=0.5)).max("station"), results.moment.max()),
        strict=True,
    ):
        assert_close(results[name], dense, 1e-6)
