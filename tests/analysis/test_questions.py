"""Formulas in conditions, envelopes, Pareto sets, importance, and what the pictures say."""

import numpy as np
import pytest
import xarray as xr
from SALib.analyze import sobol as analyze
from SALib.sample import sobol as sample
from stacks import UNIFORM, UNSYMMETRIC, assert_close, study

import interply as ip
from interply.analysis.pareto import undominated

FLOOR = {
    "model": "zigzag",
    "parameters": {
        "n": [20, 25, 30],
        "h": "240 mm",
        "L": "=n * h",
        "Ks": {"from": "1 kN/mm", "to": "200 kN/mm", "count": 9, "scale": "log"},
    },
    "tables": {"case": {"q": ["4 kN/m", "6 kN/m", "-9 kN/m"]}},
    "materials": {
        "timber": {"E1": "11 GPa", "G13": "650 MPa", "density": "420 kg/m^3"},
        "concrete": {"E": "33 GPa", "nu": 0.2, "density": "2500 kg/m^3"},
    },
    "beam": {"span": "=L", "state": "plane_stress"},
    "layup": {
        "layers": [
            {"material": "timber", "thickness": "=h", "width": "120 mm"},
            {"material": "concrete", "thickness": "70 mm", "width": "600 mm"},
        ],
        "interfaces": {"connector": {"slip_modulus": "=Ks", "spacing": "200 mm"}},
    },
    "loads": [{"kind": "uniform", "line": "=q"}],
    "output": {
        "variables": ["midspan_deflection", "natural_frequency", "mass", "shear_stress", "slip"],
        "stations": 5,
        "units": {"length": "mm", "stress": "MPa"},
    },
}


@pytest.fixture(scope="module")
def floor():
    return ip.run(FLOOR)


@pytest.fixture(params=[7, 2**21], ids=["in pieces", "at once"])
def pieces(request, monkeypatch):
    monkeypatch.setattr("interply.analysis.scanning.PIECE", request.param)


@pytest.mark.parametrize(
    "text",
    [
        "midspan_deflection < L/300",
        "midspan_deflection < =L / 300",
        "300 * midspan_deflection/n - h < 0",
        "L / 300 > min(midspan_deflection, 1 km)",
    ],
)
def test_conditions_take_formulas(floor, text, pieces):
    expected = floor.midspan_deflection.values[floor.midspan_deflection < floor.n * 0.8]
    assert 0 < len(expected) < floor.status.size
    assert ip.query(floor, "midspan_deflection", where=text)["midspan_deflection [mm]"].tolist() == expected.tolist()


def test_a_unit_with_spaces_is_still_a_value(floor):
    assert ip.query(floor, "Ks", where="Ks <= 1000 N / mm")["Ks [kN/mm]"].tolist() == [1]


def test_envelopes(floor, pieces):
    table = ip.query(floor, ["slip", "status"], max_over="case", min_over="station")
    assert table["slip [mm]"].tolist() == floor.slip.max("case").min("station").values.ravel().tolist()
    table = ip.query(floor, "midspan_deflection", max_over="q", where=["q < 5 kN/m", "midspan_deflection < L / 300"])
    worst = floor.midspan_deflection.isel(case=[0, 2]).max("case")
    assert table["midspan_deflection [mm]"].tolist() == worst.values[worst < floor.n * 0.8].tolist()


def test_a_failed_case_spoils_its_envelope_and_a_gap_does_not(pieces):
    values, status = [[1, np.nan, 3], [1, np.nan, 3]], np.array([[0, 0, 0], [0, 4, 0]], np.int8)
    results = xr.Dataset({"y": (("a", "b"), values), "status": (("a", "b"), status)})
    np.testing.assert_equal(ip.query(results, ["y", "status"], max_over="b").values, [[0, 3, 0], [1, np.nan, 4]])


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_pareto_sets_match_comparing_every_pair(count):
    costs = np.random.default_rng(count).choice([*range(9), np.inf, np.nan], (count, 400))
    costs[-1] -= costs[0].clip(0, 9) * (count > 1)
    beaten = ((costs[:, :, None] >= costs[:, None]).all(0) & (costs[:, :, None] > costs[:, None]).any(0)).any(1)
    assert undominated(costs).tolist() == np.flatnonzero(~beaten & ~np.isnan(costs).any(0)).tolist()


def test_a_pareto_set_compares_first_modes(floor, pieces):
    with pytest.warns(UserWarning, match="first mode"):
        table = ip.query(floor, "natural_frequency", pareto=["min:Ks", "max:natural_frequency"], at={"case": 0})
    assert table["natural_frequency [Hz]"].tolist() == floor.natural_frequency[0, :, 0, 0].values.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": "midspan_deflection < Ks"}, "is a length"),
        ({"where": "max(slip) < 1 mm"}, "--max-over"),
        ({"where": "midspan_deflection < L / 300", "max_over": "n"}, "has no envelope"),
        ({"max_over": "cases"}, "did you mean 'case'"),
        ({"max_over": "n", "min_over": "n"}, "one of them"),
        ({"pareto": "mass"}, "min:NAME"),
        ({"pareto": "min:slip"}, "--max-over station"),
    ],
)
def test_bad_questions_are_refused(floor, arguments, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.query(floor, "midspan_deflection", **arguments)


def ishigami():
    a, b = 7, 0.1
    parts = np.array([(1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225])
    return np.array([parts[0], parts[1], 0]) / parts.sum(), np.array([parts[0] + parts[2], *parts[1:]]) / parts.sum()


@pytest.mark.parametrize("piece", [50, 2**21])
def test_importance_on_a_grid_matches_ishigami(piece, monkeypatch):
    monkeypatch.setattr("interply.analysis.scanning.PIECE", piece)
    x, y, z = (
        xr.DataArray((np.arange(n) + 0.5) / n * 2 * np.pi - np.pi, dims=dim)
        for dim, n in zip("xyz", (6, 7, 300), strict=True)
    )
    values = 1e6 + np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    found = ip.importance(xr.Dataset({"f": values * xr.DataArray([1, 0, -2], dims="layer")}), "f")
    assert found.parameter.values.tolist() == ["x", "y", "z"] and found.total.isel(layer=1).isnull().all()
    assert_close([found.first_order[:, 2], found.total[:, 0]], ishigami(), 1e-4)
    assert not found.total_error[:, 0].any()


def test_importance_of_a_sample_matches_ishigami_within_its_error_bars():
    draws = {"count": 8} | {name: {"distribution": "uniform", "from": -np.pi, "to": np.pi} for name in "xyz"}
    content = study(samples={"draw": draws})
    content["output"]["derived"] = {"f": "=sin(x) + 7 * sin(y)**2 + 0.1 * z**4 * sin(x)"}
    found = ip.importance(ip.run(content), "f")
    errors = np.array([found.first_order_error, found.total_error])
    assert (
        np.abs(np.array([found.first_order, found.total]) - ishigami()) < 1.5 * errors
    ).all() and errors.max() < 0.04


def test_importance_of_a_beam_matches_salib_with_its_table_file_gone(tmp_path):
    (tmp_path / "loads.csv").write_text("q\n0.1\n0.13\n")
    draws = {
        "count": 64,
        "K": {"distribution": "loguniform", "from": 1, "to": 1000},
        "L": {"distribution": "normal", "mean": 80, "std": 4},
    }
    content = study(UNSYMMETRIC, ["=K", 400], [{**UNIFORM, "pressure": "=q"}], span="=L")
    ip.run(
        content
        | {"samples": {"draw": draws}, "tables": {"load": {"file": tmp_path / "loads.csv"}}}
        | {"parameters": {}},
        out=tmp_path / "a.nc",
    ).close()
    (tmp_path / "loads.csv").unlink()
    found = ip.importance(tmp_path / "a.nc", "midspan_deflection")
    problem = {
        "num_vars": 3,
        "names": list("KLq"),
        "bounds": [[0, 3], [80, 4], [0, 1]],
        "dists": ["unif", "norm", "unif"],
    }
    K, L, q = sample.sample(problem, 2**13, calc_second_order=False, seed=1).T
    values = ip.run(content | {"tables": {"row": {"K": 10**K, "L": L, "q": np.where(q < 0.5, 0.1, 0.13)}}})
    peer = analyze.analyze(problem, values.midspan_deflection.values, calc_second_order=False, seed=1)
    assert found.parameter.values.tolist() == list("KLq")
    assert_close([found.first_order, found.total], [peer["S1"], peer["ST"]], 0, 0.01)
    axes = ip.plot(tmp_path / "a.nc", "midspan_deflection", kind="sensitivity").axes[0]
    assert [each.get_text() for each in axes.get_yticklabels()] == [list("KLq")[at] for at in np.argsort(peer["ST"])]


def test_importance_refuses_what_has_no_variance(floor):
    spoiled = floor.assign(mass=floor.mass.where(floor.n > 20))
    for results, name, at, message in (
        (spoiled, "mass", {}, "NaN or infinite in 27 of 81"),
        (floor, "mass", {"n": 20}, "the same in every case"),
        (floor, "mas", {}, "did you mean"),
    ):
        with pytest.raises(ip.StudyError, match=message):
            ip.importance(results, name, at=at)


def test_a_shear_profile_is_the_true_curve_between_named_layers(floor):
    at = {"n": 20, "Ks": 1, "case": 0, "station": 0}
    axes = ip.plot(floor, "shear_stress", at=at, limit="400 kPa").axes[0]
    levels = {**FLOOR["output"], "variables": ["shear_stress"], "levels": 25}
    fine = ip.run(FLOOR | {"output": levels}).shear_stress.isel(n=0, Ks=0, case=0, station=0)
    drawn = axes.lines[0].get_xdata()
    assert_close(drawn[~np.isnan(drawn)], fine.values.ravel(), 1e-10)
    assert [each.get_text() for each in axes.child_axes[0].get_yticklabels()] == ["timber 0°", "concrete"]
    assert axes.get_xlabel() == "shear stress [MPa]" and any(line.get_xdata()[0] == 0.4 for line in axes.lines[1:])


def test_layers_keep_their_names_in_a_part_of_a_file(tmp_path):
    parameters = {"metal": ["steel", "alloy"], "turn": [0, 30, 60]}
    content = study(
        [("=metal", 1.0), ("carbon", 2.0, "=turn")], None, variables=["bending_stress"], parameters=parameters
    )
    with ip.run(content, out=tmp_path / "a.nc") as results:
        axes = ip.plot(results.sel(metal="alloy", turn=[60, 30]), "bending_stress", at={"turn": 30}).axes[0]
    assert [each.get_text() for each in axes.child_axes[0].get_yticklabels()] == ["alloy", "carbon 30°"]


def test_limits_are_lines_and_equal_curves_show(floor):
    axes = ip.plot(floor, "midspan_deflection", at={"case": 0, "Ks": 1}, limit="L / 300").axes[0]
    assert_close(axes.lines[-1].get_ydata(), [16, 20, 24], 1e-12)
    axes = ip.plot(floor, "natural_frequency", at={"n": 20, "mode": 1}).axes[0]
    assert [line.get_linestyle() for line in axes.lines] == ["-", "--", "--"]
