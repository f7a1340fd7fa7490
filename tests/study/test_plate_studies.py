"""What a study of a plate may say, what is refused, and how it is shown."""

import pytest
from panes import FRAMED, PRESSURE, plate
from stacks import study as beam_study

import interply as ip
from interply.analysis.sketch import sketch
from interply.study.study import load_study

SAG = ["max_deflection"]
REFUSED = [
    (plate(edges=["free"] * 4), "plate.edges: cannot hold the plate"),
    (plate(edges=["pinned", "free", "free", "free"]), "hold a second edge"),
    (plate(edges=["pinned"] * 3), "must list four edges"),
    (plate(edges=["pined"] * 4), "did you mean 'pinned'"),
    (plate(pads=[{"x": [0.2, 0.2], "y": [0, 1]}]), r"plate.pads\[1\].x: .*needs an area"),
    (plate(pads=[{"x": [0.2], "y": [0, 1]}]), "must list two positions"),
    (plate(joints={"law": [[0.1, 1]]}), "a plate cannot follow a law"),
    (plate(joints={"patches": [{"from": 0, "to": 0.2, "stiffness": 0}]}), "a plate has no patches"),
    (plate(joints={"cracks": [{"from": 0, "to": 0.2}]}), "cracks: a plate cannot take this"),
    (plate(joints={"connector": {"slip_modulus": 1, "spacing": 1}}), "the distance between the rows"),
    (plate(joints={"normal_stiffness": 5}), "only the peel and exact models"),
    (plate(loads=[{"kind": "point", "force": 1, "at": "moving"}]), "a plate takes no moving load"),
    (plate(loads=[{"kind": "point", "force": 1, "at": 0.5}]), "spread it as a uniform pressure"),
    (plate(loads=[PRESSURE | {"pattern": True}]), "no bays to pattern"),
    (plate(loads=[PRESSURE | {"from": 0.2}]), r"x = \[from, to\]"),
    (plate(loads=[PRESSURE | {"y": [0.5, 0.2]}]), "must not lie past"),
    (plate(loads=[{"kind": "uniform", "line": 1}]), "takes a pressure here"),
    (plate(variables=["moment"]), "moment is no result of a plate"),
    (plate() | {"model": "zigzag"}, "the zigzag model solves no plate"),
    (plate(output={"compare": "exact"}), "the exact model solves no plate"),
    (plate() | {"beam": {"span": 1}}, r"stands in place of \[beam\]"),
    (plate() | {"solver": {"harmonics": 64}}, "a plate has a degree"),
    (beam_study(loads=[PRESSURE | {"x": [0, 0.5]}]), "is for a plate"),
    (beam_study(loads=[{"kind": "line", "line": 1, "edge": "left"}]), "for the edge of a plate"),
    (beam_study(variables=["max_principal_stress"]), r"needs a \[plate\]"),
]


@pytest.mark.parametrize(("study", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals_name_their_cause(study, message):
    with pytest.raises(ip.StudyError, match=message):
        load_study(study)


def test_the_stress_along_x_alone_is_named_so():
    (caution,) = load_study(plate(variables=["max_bending_stress"])).cautions
    assert "along x alone" in caution


@pytest.mark.parametrize("variables", [SAG, ["midspan_deflection"]])
def test_a_linear_plate_says_when_it_deflects_by_half_its_depth(variables):
    study = plate(loads=[PRESSURE | {"pressure": "=q"}], variables=variables, edges=FRAMED)
    assert "warnings" not in ip.run(study | {"parameters": {"q": [0.01, 0.02]}}).attrs
    with pytest.warns(UserWarning, match=r"times its depth at q = 3\."):
        ip.run(study | {"parameters": {"q": [0.01, 3]}})


def with_units():
    return {
        "parameters": {"b": ["2 m", "4 m"]},
        "materials": {"glass": {"from": "glass"}},
        "plate": {"span": "1 m", "width": "=b", "edges": FRAMED},
        "layup": {"layers": [{"material": "glass", "thickness": "10 mm"}]},
        "loads": [{"kind": "uniform", "pressure": "5 kPa", "x": ["0.2 m", "0.4 m"], "y": ["1 m", "1.5 m"]}],
        "checks": {"stress": "max_principal_stress <= 30 MPa"},
        "output": {"variables": ["deflection"], "stations": 11, "lateral_stations": 17},
    }


def test_positions_across_may_be_lengths(tmp_path):
    study = with_units()
    ip.run(study, out=tmp_path / "a.nc").close()
    row = ip.query(tmp_path / "a.nc", ["deflection"], at={"b": "4 m", "station": "0.3 m", "lateral_station": "1.25 m"})
    study["loads"][0]["y"], study["parameters"]["b"] = [0.25, 0.375], ["4 m", "5 m"]
    study["output"] |= {"stations": [0.3], "lateral_stations": ["1.25 m"]}
    assert ip.run(study).deflection.values[0].item() == pytest.approx(row.filter(like="deflection").values.item())


def test_the_sketch_the_plot_and_the_sheet_show_the_plan(tmp_path):
    results = ip.run(with_units())
    assert any("framed, 1 m along x" in text.get_text() for text in sketch(load_study(with_units())).axes[1].texts)
    axes = ip.plot(results, "deflection", at={"b": "2 m"}).axes[0]
    assert (axes.get_xlabel(), axes.get_ylim()) == ("x [m]", (0, 2))
    sheet = ip.report(results, tmp_path / "a.html", at={"b": "2 m"}).read_text("utf-8")
    assert "Contours on the plan" in sheet and "layer 1, x ≈ 0.325 m, y ≈ 1.25 m" in sheet
