"""[combinations] and [checks] in a study, with all that a study can do."""

import copy
import sys

import numpy as np
import pytest
from stacks import assert_close

import interply as ip
from interply.cli import main
from interply.study.study import load_study
from interply.sweep.plan import Plan

slow = pytest.mark.slow
FLOOR = {
    "model": "layerwise",
    "parameters": {"h": ["120 mm", "200 mm"], "creep": 0, "k_mod": 0.8, "q": "3 kPa"},
    "materials": {"wood": {"E": "=11 GPa / (1 + creep)", "G": "=690 MPa / (1 + creep)", "density": "420 kg/m^3"}},
    "beam": {"spans": ["4 m", "5 m"], "state": "plane_stress"},
    "layup": {"layers": [{"material": "wood", "thickness": "=h"}]},
    "loads": [
        {"kind": "self_weight", "case": "G"},
        {"kind": "uniform", "pressure": "=q", "case": "Q", "pattern": True},
    ],
    "combinations": {
        "SLS": "G + Q",
        "ULS": "1.35G+1.5Q",
        "dead load": {"loads": "1.35 * G", "set": {"k_mod": 0.1}},
        "final": {"loads": "G + Q", "set": {"creep": 0.8}},
    },
    "checks": {
        "sag": {"that": "span_deflection <= bay_length / 300", "under": ["SLS", "final"]},
        "Bending stress": {"that": "k_mod * 18 MPa >= max_bending_stress", "under": ["ULS", "dead load"]},
        "uplift": "reaction >= -1 kN",
    },
    "output": {"units": {"length": "mm", "force": "kN", "stress": "MPa"}, "derived": {"pull": "=-reaction[1]"}},
}


def floor(**sections):
    content = copy.deepcopy(FLOOR)
    return content | {
        name: content.get(name, {}) | each if isinstance(each, dict) else each for name, each in sections.items()
    }


@pytest.fixture(scope="module")
def results():
    return ip.run(FLOOR)


def command(monkeypatch, capsys, *words):
    monkeypatch.setattr(sys, "argv", ["interply", *map(str, words)])
    with pytest.raises(SystemExit) as stopped:
        main()
    assert stopped.value.code == 0
    return capsys.readouterr().out


def test_ratios_and_what_governs(results):
    assert_close(
        results.span_deflection.sel(combination="final"), 1.8 * results.span_deflection.sel(combination="SLS"), 1e-12
    )
    sag = (results.span_deflection.sel(combination="final") * 300 / results.bay_length.sel(combination="final")).max(
        "bay"
    )
    bending = results.max_bending_stress.sel(combination=["ULS", "dead load"]) / [14.4, 1.8]
    uplift = -results.reaction.min(["combination", "bound", "support"])
    ratios = np.stack([sag, bending.max("combination"), uplift], axis=1)
    assert_close(results.check_ratio, ratios, 1e-12)
    assert_close(results.max_check_ratio, ratios.max(axis=1), 1e-12)
    assert results.governing_check.values.tolist() == (1 + ratios.argmax(axis=1)).tolist()
    assert results.check_combination[:, 1].values.tolist() == (2 + bending.values.argmax(axis=1)).tolist()
    assert_close(results.check_value / results.check_limit, ratios, 1e-12)
    assert_close(results.pull, -results.reaction.sel(support=1).values[..., ::-1], 1e-12)


def test_a_demand_that_is_met_with_the_wrong_sign_fails():
    found = ip.run(floor(checks={"uplift": "reaction >= 1 kN"}))
    assert found.check_ratio[0, 2] == np.inf and not found.status.any()


def test_an_invalid_state_leaves_no_verdict():
    content = floor(parameters={"final": [0.8, -2]}, combinations={"final": {"loads": "G", "set": {"creep": "=final"}}})
    with pytest.warns(RuntimeWarning, match="2 of 4"):
        found = ip.run(content)
    assert found.max_check_ratio.isnull().values.tolist() == [[False, True]] * 2


def test_names_are_printed(results, tmp_path, monkeypatch, capsys):
    assert ip.query(results, "check_combination", at={"h": 120, "check": "sag"}).check_combination.tolist() == ["final"]
    assert (
        len(ip.query(results, "check_ratio", where="check_combination == 'dead load'"))
        == (results.check_combination == 3).sum()
    )
    table = ip.query(results, "max_bending_stress", max_over="combination", explain=True)
    assert table["max_bending_stress from"].tolist() == ["combination = ULS"] * 2
    ip.run(FLOOR, out=tmp_path / "a.nc").close()
    passing = int((results.max_check_ratio <= 1).sum())
    assert f"{passing} of 2 cases pass every check" in command(monkeypatch, capsys, "show", tmp_path / "a.nc")
    assert "ok" in command(monkeypatch, capsys, "query", tmp_path / "a.nc", "status", "governing_check")
    ip.plot(tmp_path / "a.nc", "check_ratio", out=tmp_path / "a.png")


@slow
def test_find_holds_every_check_and_has_its_derivatives():
    content = floor(parameters={"h": "100 mm", "q": ["3 kPa", "3.0001 kPa"]}, output={"gradients": ["q"]})
    content["checks"]["vibration"] = "natural_frequency >= 5 Hz"
    found = ip.run(content | {"find": {"least": "h", "from": "50 mm", "to": "900 mm"}})
    assert_close(found.max_check_ratio, [1, 1], 1e-7)
    assert (found.governing_condition == found.governing_check).all()
    assert_close(found.d_h_d_q[0], (found.h[1] - found.h[0]) / 1e-4, 1e-3)
    assert ip.query(found, "governing_condition", explain=True).governing_condition[0] in content["checks"]


@slow
def test_samples_importance_zarr_and_dask(tmp_path):
    from dask.distributed import Client

    content = floor(parameters={"h": "150 mm", "q": None})
    content["samples"] = {"draw": {"count": 16, "q": {"distribution": "uniform", "from": "2 kPa", "to": "4 kPa"}}}
    here = ip.run(content)
    with (
        Client(processes=False, dashboard_address=None) as client,
        ip.run(content, tmp_path / "a.zarr", client) as there,
    ):
        assert there.combination.values.tolist() == list(FLOOR["combinations"])
        assert_close(there.check_ratio, here.check_ratio, 1e-12)
    assert abs(ip.importance(here, "max_check_ratio").total.item() - 1) < 0.02


@slow
@pytest.mark.filterwarnings("ignore:.*(of \\[find\\]|in the range searched):RuntimeWarning")
@pytest.mark.parametrize("order", [1, -1])
def test_conditions_without_loads_are_searched_first_and_change_nothing(order, monkeypatch):
    checks = {"sag": FLOOR["checks"]["sag"], "bounce": "natural_frequency[1] >= least"}
    content = floor(
        parameters={"h": "100 mm", "q": ["0.1 kPa", "20 kPa"], "least": ["0.1 Hz", "25 Hz", "1e4 Hz"], "to": [30, 400]},
        find={"least": "h", "from": "=to * 0.5 mm", "to": "=to * 2 mm"},
        output={"gradients": ["q", "least"]},
    ) | {"checks": dict(list(checks.items())[::order])}
    staged = ip.run(content)
    monkeypatch.setattr("interply.sweep.finding._stages", lambda *given: [given[-1]])
    plain = ip.run(content)
    assert set(plain.governing_condition.fillna(-1).values.flat) == {-1, 0, 1, 2}
    for name in ("h", "status", "governing_condition", "d_h_d_q", "d_h_d_least"):
        np.testing.assert_allclose(staged[name], plain[name], rtol=1e-7)


def test_a_set_of_limits_alone_is_solved_with_the_plain_beam():
    (variant,) = load_study(FLOOR).variants.values()
    assert variant.problem.combinations.state_of == (0, 0, 0, 1)


@pytest.mark.parametrize(("bearing", "method"), [("140 mm", "eigenvectors"), (0, "chain")])
def test_a_search_that_moves_the_positions_needs_no_new_weights_for_each_span(bearing, method):
    content = floor(
        parameters={"L": "4 m"},
        beam={"span": "=2 * L", "supports": [{"at": 0}, {"at": 0.5}, {"at": 1}], "bearing": bearing},
        layup={"layers": FLOOR["layup"]["layers"] * 5},
        find={"largest": "L", "from": "1 m", "to": "12 m"},
    )
    del content["beam"]["spans"]
    assert Plan(load_study(content), stored=True).methods()[0].startswith(f"layerwise: {method}")


@slow
def test_a_set_value_is_fitted():
    content = floor(
        parameters={"h": "150 mm", "lasting": 0.8},
        combinations={"final": {"loads": "G + Q", "set": {"creep": "=lasting"}}},
    )
    content["output"]["variables"] = ["max_deflection"]
    truth = float(ip.run(content).max_deflection.sel(combination="final"))
    content |= {"fit": {"lasting": {"min": 0}}, "parameters": content["parameters"] | {"lasting": 0.3}}
    measured = {"max_deflection [mm]": truth * np.array([0.999, 1, 1.001])}
    with pytest.raises(ip.StudyError, match='needs combination = "NAME"'):
        ip.calibrate(content, measured)
    content["readings"] = {"columns": {"max_deflection": {"is": "max_deflection", "combination": "final"}}}
    assert abs(ip.calibrate(content, measured).lasting - 0.8) < 1e-4


def test_a_settlement_has_a_case_or_always_counts():
    content = floor(parameters={"h": "150 mm"})
    content |= {
        "checks": None,
        "output": {"variables": ["reaction"]},
        "loads": [{"kind": "uniform", "line": 0, "case": "E"}],
    }
    supports = [{"at": 0}, {"at": 0.4, "settlement": "5 mm", "case": "S"}, {"at": 1}]
    content |= {
        "beam": {"span": "9 m", "state": "plane_stress", "supports": supports},
        "combinations": {"a": "1.0E+0.5S", "b": "E"},
    }
    named = ip.run(content).reaction
    content["combinations"]["a"] = "E"
    del supports[1]["case"]
    always = ip.run(content).reaction
    assert always[0, 1] < 0
    assert_close(named, always.values * [[0.5], [0]], 1e-12)


def test_a_study_keeps_its_own_use_of_the_new_names():
    content = floor(parameters={"bay_length": "2 m", "combination": [1, 2], "check": 3})
    content |= {"combinations": None, "checks": None, "loads": [{"kind": "uniform", "pressure": "=q * combination"}]}
    content["output"] = {"derived": {"max_moment": "=2 * max(abs(moment))", "lever": "=max_moment / bay_length"}}
    found = ip.run(content)
    assert_close(found.lever, found.max_moment / 2, 1e-12)
    assert (found.max_moment >= 2 * abs(found.moment).max("station")).all()


def test_warnings():
    with pytest.warns(UserWarning, match="no combination holds the load case W"):
        ip.run(floor(loads=[*FLOOR["loads"], {"kind": "self_weight", "case": "W"}]))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"combinations": {"SLS": "G + W"}}, "combinations.SLS: 'W' is no load's case"),
        ({"combinations": {"SLS": "G * Q"}}, "not linear"),
        ({"combinations": {"SLS": "G + 1"}}, "not linear"),
        ({"combinations": {"SLS": "max(G, Q)"}}, "not linear"),
        ({"combinations": {"SLS": "G / Q"}}, "not linear"),
        ({"combinations": {"SLS": "1.5"}}, "holds no load case"),
        ({"combinations": {"SLS": "h G"}}, "a factor is a length"),
        ({"combinations": {"SLS": "G / 0"}}, "combinations.SLS: must be a finite"),
        ({"combinations": {"SLS": {"loads": "G", "set": {"h": "1 mm"}}}}, "only a constant can be set"),
        ({"combinations": {"SLS": {"loads": "G", "set": {"q": 2}}}}, "has no unit"),
        ({"combinations": {"SLS": {"loads": "G", "set": {"q": "2 m"}}}}, "is a length, but q is"),
        (
            {"combinations": {"SLS": {"loads": "G", "set": {"creep": -3}}}},
            r"SLS.set: with these values, materials.wood",
        ),
        ({"loads": [*FLOOR["loads"], {"kind": "self_weight"}]}, r"loads\[3\].case: is missing"),
        (
            {"loads": [*FLOOR["loads"], {"kind": "self_weight", "case": "G", "pattern": True}]},
            "not for a self_weight load",
        ),
        ({"loads": [*FLOOR["loads"], {"kind": "uniform", "line": 0, "case": "G", "pattern": "yes"}]}, "true or false"),
        ({"checks": {"sag": "max_deflection <= 3 MPa"}}, "checks.sag: 'max_deflection' is a length"),
        ({"checks": {"sag": "reaction >= 0"}}, "checks.sag: .* the limit is 0"),
        ({"checks": {"sag": "max_deflection <= 0 * h"}}, "the limit is 0"),
        ({"checks": {"sag": "max_deflection == 1 mm"}}, "one inequality"),
        ({"checks": {"sag": {"that": "max_deflection < 1 mm", "under": "UL"}}}, "checks.sag.under: 'UL' is unknown"),
        ({"output": {"variables": ["effective_stiffness"]}}, "needs one arrangement"),
        ({"beam": {"bearing": "9 m"}}, "reaches past the end"),
        ({"beam": {"spans": ["4 m"], "bearing": "1 mm"}}, "this beam has none"),
    ],
)
def test_bad_input_is_refused_by_name(sections, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.run(floor(**sections))


def test_too_many_arrangements_are_refused():
    content = floor(beam={"spans": ["4 m"] * 13})
    content["layup"] = {"layers": content["layup"]["layers"] * 2, "interfaces": {"law": [["1 mm", "1 MPa"]]}}
    with pytest.raises(ip.StudyError, match="all 8,192 of their arrangements"):
        ip.run(content)
