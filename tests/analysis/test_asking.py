"""Queries and pictures."""

import csv

import numpy as np
import pytest
import stacks

import interply as ip
from interply.analysis import scanning
from interply.analysis.sketch import sketch
from interply.study.study import load_study

STUDY = {
    "parameters": {
        "K": {"values": [0, *np.geomspace(0.01, 1e4, 13), np.inf], "unit": "N/mm^3"},
        "L": {"from": "0.1 m", "to": "0.3 m", "count": 11},
        "t": "2 mm",
    },
    "materials": {"alloy": {"E": "70 GPa", "nu": 0.33}},
    "beam": {"span": "=L"},
    "layups": {
        name: {
            "layers": [{"material": "alloy", "thickness": f"={i}*t"} for i in sizes],
            "interfaces": {"stiffness": "=K"},
        }
        for name, sizes in (("=1+1", (1, 3)), ("three", (1, 2, 1)))
    },
    "loads": [{"kind": "uniform", "pressure": "10 kPa"}],
    "output": {
        "variables": ["max_deflection", "bending_stress"],
        "stations": 5,
        "gradients": ["K", "L", "t"],
        "units": {"length": "mm", "stress": "MPa"},
    },
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "a.nc"
    ip.run(STUDY, out=path).close()
    return path


@pytest.fixture
def results(path, monkeypatch):
    monkeypatch.setattr(scanning, "PIECE", 40)
    return ip.run(STUDY)


def test_selecting_by_value_converts_units_and_says_when_it_took_the_nearest(path, results):
    exact = ip.query(path, "max_deflection", at={"K": "1e10 N/m^3", "L": "140 mm", "layup": "three"})
    assert exact["max_deflection [mm]"].item() == pytest.approx(results.max_deflection[1, 7, 2].item(), rel=1e-12)
    with pytest.warns(UserWarning, match="nearest value, 10 N/mm\\^3, for 6 N/mm\\^3"):
        assert len(ip.query(path, "max_deflection", at={"K": "6 N/mm^3"})) == 22
    assert list(ip.query(path, "max_deflection", at={"K": "inf"})) == ["layup", "L [m]", "max_deflection [mm]"]


@pytest.mark.parametrize("descending", [False, True])
def test_filtering_and_sorting_in_pieces_is_as_on_the_whole(path, results, descending):
    table = ip.query(
        path,
        "max_deflection",
        where=["max_deflection < 0.01 cm and L >= 140 mm", "layup == three"],
        sort="max_deflection",
        descending=descending,
        top=7,
    )
    values = results.max_deflection.sel(layup="three")[:, 2:].values.ravel()
    np.testing.assert_allclose(
        table["max_deflection [mm]"], np.sort(values[values < 0.1])[:: -1 if descending else 1][:7], rtol=1e-12
    )
    assert len(ip.query(path, "max_deflection", where="max_deflection < 0.1", top=45)) == 45
    assert ip.query(path, "max_deflection", where="status != ok").empty


def test_csv_holds_every_digit_and_no_formula(path, results, tmp_path):
    ip.query(path, ["max_deflection"], csv=tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["layup", "K [N/mm^3]", "L [m]", "max_deflection [mm]"]
    assert {row[0] for row in rows} == {"'=1+1", "three"}
    np.testing.assert_allclose([float(row[3]) for row in rows], results.max_deflection.values.ravel(), rtol=1e-13)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": {"k": 1}}, "did you mean 'K'"),
        ({"at": {"K": "1 mm"}}, "is a length"),
        ({"at": {"layup": "tree"}}, "did you mean 'three'"),
        ({"at": {"layer": 9}}, "from 1 to 3"),
        ({"where": "__import__('os')"}, "not a condition"),
        ({"where": "max_deflection < 4 MPa"}, "is a stress"),
        ({"sort": "mass"}, "not in the results"),
    ],
)
def test_bad_queries_are_refused(path, options, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.query(path, "max_deflection", **options)


def test_curves_give_0_and_inf_their_own_places_on_a_logarithmic_axis(path, results):
    (axes,) = ip.plot(path, "max_deflection", at={"L": 0.1}).axes
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert (axes.get_xscale(), axes.get_xlabel(), axes.get_ylabel()) == ("log", "K [N/mm^3]", "largest deflection [mm]")
    assert {"0", "∞"} <= set(labels)
    drawn = np.concatenate([np.atleast_1d(line.get_ydata()) for line in axes.lines])
    assert all(np.isclose(drawn, value, 1e-12).any() for value in results.max_deflection[:, :, 0].values.ravel())


def test_a_map_holds_the_values_and_names_what_it_fixed(path, results, tmp_path):
    axes, bar = ip.plot(path, "max_deflection", out=tmp_path / "a.png").axes
    np.testing.assert_allclose(axes.collections[0].get_array(), results.max_deflection[0].T, rtol=1e-12)
    assert (axes.get_ylabel(), bar.get_ylabel(), axes.get_title()) == (
        "L [m]",
        "largest deflection [mm]",
        "layup = =1+1",
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_profile_is_to_scale_with_its_jumps(path, results):
    (axes,) = ip.plot(path, "bending_stress", at={"layup": "=1+1", "K": 0, "L": 0.1}).axes
    stress, (layers, jump, _) = results.bending_stress[0, 0, 0, 2].values, axes.lines
    assert (axes.get_ylim(), len(axes.patches), axes.get_ylabel()) == ((0, 8), 2, "height [mm]")
    np.testing.assert_equal(
        layers.get_ydata().reshape(2, -1)[:, [0, 12, 24, 25]], [[0, 1, 2, np.nan], [2, 5, 8, np.nan]]
    )
    np.testing.assert_allclose(jump.get_xdata(), [stress[0, -1], stress[1, 0]])


def test_sensitivities_are_ranked(path):
    (axes,) = ip.plot(path, "max_deflection", at={"layup": "three", "K": 0, "L": 0.1}).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["K", "t", "L"]
    np.testing.assert_allclose([bar.get_width() for bar in axes.patches], [0, -3, 4], atol=1e-12)


def test_a_sketch_names_what_was_typed():
    supports = [{"at": 0, "kind": "clamped"}, {"at": "=a", "stiffness": 40, "settlement": 0.5}]
    loads = [stacks.POINT, stacks.SINE, stacks.HEAT, {"kind": "linear", "line": [0, -2], "from": 0.5}]
    loads += [{"kind": "tangential", "traction": 1}, {"kind": "end", "side": "right", "moment": 3}]
    content = stacks.study(
        interfaces=[{"stiffness": 0, "gap": 1}, {}], loads=loads, supports=supports, parameters={"a": [0.5, 0.75, 1]}
    )
    figure = sketch(load_study(content))
    words = {text.get_text() for axes in figure.axes for text in axes.texts}
    assert {"2: carbon at 90°, 1 × 3", "free joint, gap of 1", "40\nsettles 0.5", "60", "20", "0 to -2"} <= words
    assert figure.get_suptitle() == "a = 0.75"
