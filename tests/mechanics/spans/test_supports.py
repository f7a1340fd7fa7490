"""Continuous spans, overhangs, springs and settlement."""

import jax
import numpy as np
import pytest
from stacks import (
    FIELDS,
    HEAT,
    POINT,
    UNIFORM,
    UNSYMMETRIC,
    assert_close,
    assert_gradients_match_differences,
    run,
    study,
)

import interply as ip

THIN = {"layers": [("rod", 1.0)], "interfaces": None, "materials": {"rod": {"E": 12.0, "G": "inf"}}}
LINE = {"kind": "uniform", "line": 1.0}
PROPS = [{"at": 0, "kind": "clamped"}, {"at": 0.45, "settlement": 0.02}, {"at": 0.85, "stiffness": 40.0}]
RAMP = {"kind": "linear", "pressure": [0.2, -0.05], "from": 0.15, "to": 0.95}
FOUR = [*UNSYMMETRIC, ("steel", 0.4, 0, 0.5)]


def at(*places):
    return [{"at": place} for place in places]


def flags(results):
    return np.array(results.status.flag_meanings.split())[results.status.values].tolist()


@pytest.mark.parametrize(
    "count, reactions, moment, sag",
    [
        (2, [3 / 8, 10 / 8, 3 / 8], -1 / 8, [0.0054161] * 2),
        (3, [0.4, 1.1, 1.1, 0.4], -0.1, [0.0068842, 1 / 1920, 0.0068842]),
    ],
)
def test_the_textbooks_equal_spans(count, reactions, moment, sag):
    content = study(**THIN, loads=[LINE], variables=["reaction", "moment", "span_deflection"], stations=[1 / count])
    results = ip.run(content | {"beam": {"spans": [1] * count, "state": "plane_stress"}})
    assert_close(results.reaction, reactions, 1e-11)
    assert_close(results.moment, moment, 1e-11)
    np.testing.assert_allclose(results.span_deflection, sag, rtol=1e-4)


def test_a_spring_from_none_to_rigid_and_a_settlement():
    supports = [{"at": 0}, {"at": 0.5, "stiffness": "=k", "settlement": 0.002}, {"at": 1}]
    options = {"supports": supports, "parameters": {"k": [0, 48, np.inf]}, "gradients": ["k"], "span": 1}
    results, free = run(**THIN, loads=[LINE], variables=["reaction"], **options), 5 / 384 - 0.002
    assert_close(results.reaction[:, 1], [0, 24 * free, 48 * free], 1e-11)
    assert_close(results.d_reaction_d_k[:, 1], [free, free / 4, 0], 1e-11)


def test_a_clamp_that_settles():
    supports = [{"at": 0, "kind": "clamped"}, {"at": 1, "kind": "clamped", "settlement": 0.5}]
    results = run(**THIN, loads=[{**LINE, "line": 0}], variables=["reaction", "moment"], supports=supports, span=1)
    assert_close(results.reaction, [6, -6], 1e-11)
    assert_close(results.moment[[0, -1]], [-3, 3], 1e-11)


@pytest.mark.parametrize("model", ["zigzag", "layerwise"])
def test_two_equal_spans_are_each_clamped_at_the_middle(model):
    options = {"layers": FOUR, "interfaces": [30, 2, 400], "loads": [UNIFORM, HEAT], "model": model}
    names = ["deflection", "slip", "bending_stress", "max_deflection", "layer_max_bending_stress"]
    both = run(variables=names, supports=at(0, 0.5, 1), span=160, stations=[0.1, 0.3, 0.5], **options)
    half = run(variables=names, supports=["pinned", "clamped"], stations=[0.2, 0.6, 1], **options)
    for name in names:
        assert_close(both[name], half[name], 1e-4 if "max" in name else 1e-7)


@pytest.mark.parametrize(
    "model, patches", [("zigzag", []), ("layerwise", []), ("layerwise", [{"from": 0.2, "to": 0.5, "stiffness": 1}])]
)
def test_reactions_balance_and_deflections_are_reciprocal(model, patches):
    random = np.random.default_rng(3)
    table = {"K": 10 ** random.uniform(-1, 4, 12), "h": random.uniform(0.3, 4, 12), "a": random.uniform(0.3, 0.7, 12)}
    results = run(
        [("alloy", "=h"), *UNSYMMETRIC[1:]],
        [{"stiffness": "=K", "patches": patches, "gap": 0.5}, 50],
        [{"kind": "point", "force": 3, "at": "=x"}],
        ["reaction", "deflection"],
        supports=[{"at": 0.1}, {"at": "=a", "stiffness": 30}, {"at": 0.9}],
        parameters={"x": [0, 0.25, 0.8]},
        stations=[0, 0.25, 0.8],
        tables={"case": table},
        model=model,
    ).transpose("case", "x", ...)
    places = np.stack(np.broadcast_arrays(0.1, table["a"], 0.9), axis=1)[:, None]
    assert_close(results.reaction.sum("support"), 3, 1e-10)
    assert_close((results.reaction.values * places).sum(axis=2), 3 * results.x.values, 1e-10)
    for matrix in results.deflection.values:
        assert_close(matrix, matrix.T, 1e-7)


@pytest.mark.parametrize(
    "joint, tolerance",
    [
        ({"stiffness": 30, "patches": [{"from": 0.3, "to": 0.6, "stiffness": 30}]}, 1e-7),
        ({"law": [[10, 300]]}, 1e-3),
    ],
)
@pytest.mark.parametrize("gaps", [(0, 0), (1.5, 0.7)])
@pytest.mark.slow
def test_patches_and_laws_agree_with_the_closed_form(joint, tolerance, gaps):
    names, options = (
        [*FIELDS, "reaction"],
        {
            "solver": {"elements": 2048},
            "supports": PROPS,
            "model": "layerwise",
            "stations": [0.03, 0.3, 0.44, 0.7, 0.9],
        },
    )
    segmented, closed = (
        run(
            UNSYMMETRIC,
            [{**each, "gap": gaps[0]}, {"stiffness": 400, "gap": gaps[1]}],
            [POINT, RAMP, HEAT],
            names,
            **options,
        )
        for each in (joint, {"stiffness": 30})
    )
    for name in names:
        assert_close(segmented[name], closed[name], tolerance)


@pytest.mark.slow
def test_a_yielding_joint_over_two_spans_is_the_clamped_half():
    options = {"layers": UNSYMMETRIC[::2], "interfaces": {"law": [[0.002, 0.3], [0.05, 0.5]]}, "model": "layerwise"}
    both = run(variables=["max_deflection", "max_slip"], supports=at(0, 0.5, 1), span=160, **options)
    half = run(variables=["max_deflection", "max_slip"], supports=["pinned", "clamped"], **options)
    assert half.max_slip > 0.01
    for name in ("max_deflection", "max_slip"):
        assert_close(both[name], half[name], 1e-3)


@pytest.mark.slow
def test_a_softening_joint_over_two_spans_fails_no_later_than_the_clamped_half():
    options = {"layers": UNSYMMETRIC[::2], "interfaces": {"law": [[0.002, 1], [0.01, 0]]}, "model": "layerwise"}
    options |= {"loads": [{**UNIFORM, "pressure": "=q"}], "parameters": {"q": np.linspace(0.03, 0.24, 8)}}
    with pytest.warns(RuntimeWarning, match="past the limit"):
        both = run(variables=["max_deflection"], supports=at(0, 0.5, 1), span=160, **options)
    with pytest.warns(RuntimeWarning, match="past the limit"):
        half = run(variables=["max_deflection"], supports=["pinned", "clamped"], **options)
    assert flags(both) == flags(half) and flags(both)[0] == "ok"


@pytest.mark.parametrize("model", ["zigzag", "layerwise"])
def test_maxima_against_dense_fields(model):
    joints = [{"connector": {"slip_modulus": 300, "spacing": 10}}, 1e5, 2]
    stations = np.unique(
        np.r_[np.linspace(0, 1, 3001), np.add.outer([0.2, 0.37, 0.63], [-1e-9, 0, 1e-9]).ravel()].round(12)
    )
    options = {"supports": at(0.2, 0.63, 1), "model": model, "stations": stations, "levels": 41}
    peaks = {
        "layer_max_bending_stress": "bending_stress",
        "layer_max_shear_stress": "shear_stress",
        "max_interface_traction": "interface_traction",
        "max_connector_force": "connector_force",
    }
    results = run(FOUR, joints, [UNIFORM, POINT], [*peaks, *peaks.values(), "deflection", "span_deflection"], **options)
    for peak, name in peaks.items():
        np.testing.assert_allclose(
            results[peak], abs(results[name]).max({"station", "level"} & set(results[name].dims)), rtol=1e-3
        )
    bays = [abs(results.deflection.sel(station=slice(*ends))).max() for ends in ((0, 0.2), (0.2, 0.63), (0.63, 1))]
    np.testing.assert_allclose(results.span_deflection, bays, rtol=1e-4)


@pytest.mark.parametrize(
    "model, joint",
    [
        ("zigzag", {}),
        ("layerwise", {}),
        pytest.param("layerwise", {"patches": [{"from": 0.3, "to": 0.6, "stiffness": 3}]}, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_derivatives(model, joint):
    supports = [PROPS[0], {"at": "=a", "settlement": "=s"}, {"at": 0.85, "stiffness": "=k"}]
    content = study(
        interfaces=[{"stiffness": 30, "gap": "=g", **joint}, 400],
        loads=[{**RAMP, "to": "=b"}],
        variables=["reaction", "deflection", "span_deflection", "max_interface_traction"],
        parameters={"a": 0.45, "s": 0.02, "k": 40.0, "g": 0.8, "b": 0.93},
        stations=[0.2, "=a + 0.1"],
        supports=supports,
        model=model,
    )
    assert_gradients_match_differences(content, tolerance=2e-4, step=1e-4)


def test_twenty_supports():
    """Far from the ends, each span is clamped at both of its own."""
    options = {"layers": FOUR, "interfaces": [30, 2, 400], "model": "layerwise"}
    many = run(variables=["reaction", "span_deflection"], supports=at(*np.linspace(0, 1, 20)), span=19 * 80, **options)
    one = run(variables=["max_deflection"], supports=["clamped", "clamped"], **options)
    assert_close(many.reaction[9:11], 0.1 * 0.5 * 80, 1e-4)
    assert_close(many.span_deflection[9], one.max_deflection, 1e-3)


def test_a_free_beam_bows_from_its_chord_and_refuses_what_would_move_it():
    free, pinned = (run(loads=[HEAT], variables=["deflection"], supports=[end] * 2) for end in ("free", "pinned"))
    assert_close(free.deflection, pinned.deflection, 1e-14)
    ends = [{"kind": "point", "force": force, "at": end} for end, force in enumerate((-1 / 6, -1 / 3))]
    carried = run(**THIN, loads=[{"kind": "linear", "line": [0, 1]}, *ends], supports=["free", "free"], span=1)
    assert_close(carried.midspan_deflection, 5 / 768, 1e-12)
    with pytest.raises(ip.StudyError, match=r"loads.*do not balance"):
        run(supports=["free", "free"])


@pytest.mark.parametrize(
    "supports, complaint",
    [
        (at(0.5), "one pinned support is a mechanism"),
        ([{"at": 0}, {"at": 1, "stiffness": 0}], "supports.*is a mechanism"),
        (at(0, 0.4, 0.4), r"supports\[3\].*same place as support 2"),
        ([{"at": 0}, {"at": 0.5, "kind": "clamped"}], r"supports\[2\].*inner clamp"),
        (at(*np.linspace(0, 1, 21)), "limit is 20"),
        (at(0, 1.2), r"supports\[2\].at"),
        (["pinned", {"at": 1}], "table among words"),
    ],
)
def test_refusals(supports, complaint):
    with pytest.raises(ip.StudyError, match=complaint):
        run(supports=supports)


def test_faults_on_part_of_an_axis():
    table = {"a": [0.5, 0, 0.5], "k": [1, 1, 0]}
    with pytest.warns(RuntimeWarning, match="2 of 3 cases"):
        results = run(
            variables=["reaction"], supports=[{"at": 0}, {"at": "=a", "stiffness": "=k"}], tables={"case": table}
        )
    assert flags(results) == ["ok", "invalid_input", "mechanism"]
    assert results.reaction.notnull().all("support").values.tolist() == [True, False, False]


def test_a_settlement_does_not_scale_with_the_load():
    options = {"loads": [{**UNIFORM, "pressure": "=q"}], "variables": ["reaction"], "supports": PROPS}
    swept, single = (run(parameters={"q": each}, **options) for each in ([0.1, 0.2, 0.4], 0.4))
    assert_close(swept.reaction[2], single.reaction, 1e-12)


@pytest.mark.slow
def test_solve_takes_supports_and_spans(float64):
    rod = ip.Layer(ip.Material.isotropic(12.0, G=np.inf, density=2.0), 1.0)
    beam = ip.Beam(spans=[1.0, 1.0], layers=[rod], state="plane_stress", added_line_mass=1.0)
    solution = jax.jit(ip.solve)(beam, ip.SelfWeightLoad(1 / 3))
    assert_close(solution.reaction(), [3 / 8, 10 / 8, 3 / 8], 1e-11)
    assert_close(solution.mass(), 6, 1e-14)

    def tip_reaction(position):
        propped = ip.Beam(1.0, [rod], supports=[ip.Support(0), ip.Support(position)], state="plane_stress")
        return ip.solve(propped, ip.LinearLoad(line=[0, 3])).reaction()[1]

    assert_close(jax.grad(tip_reaction)(0.8), -1 / 0.8**2, 1e-10)
