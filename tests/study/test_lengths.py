"""Positions as lengths, and stations that move."""

import numpy as np
import pytest
import xarray as xr
from stacks import assert_close

import interply as ip


def floor(beam=None, at="1 m", **output):
    return {
        "model": "zigzag",
        "parameters": {"L": ["4 m", "5 m"], "a": "1.5 m"},
        "materials": {"timber": {"E": "11 GPa", "G": "600 MPa", "density": "450 kg/m^3"}},
        "beam": {"state": "plane_stress", **(beam or {"span": "=L"})},
        "layup": {
            "code": "[0/0]",
            "material": "timber",
            "thickness": "200 mm",
            "interfaces": {"stiffness": "1 N/mm^3"},
        },
        "loads": [{"kind": "point", "force": "1 kN", "at": at}],
        "output": {"variables": ["moment"], "units": {"length": "m", "force": "kN"}, **output},
    }


def test_lengths_keep_their_place_as_the_span_changes(tmp_path):
    with ip.run(floor(stations=["500 mm", "1 m"], gradients=["L"]), out=tmp_path / "a.nc") as results:
        assert results.station.values.tolist() == [0.5, 1] and results.station.units == "m"
        assert_close(results.station_position, [[0.125, 0.25], [0.1, 0.2]], 1e-15)
        assert_close(results.moment, np.outer([3 / 4, 4 / 5], [0.5, 1]), 1e-12)
        assert_close(results.d_moment_d_L, np.outer([1 / 16, 1 / 25], [0.5, 1]), 1e-12)
        assert ip.plot(results, "moment").axes[0].get_xlabel() == "position along the beam [m]"


def test_a_station_follows_a_load():
    results = ip.run(floor(at="=a", stations=["=a", 0.5, "=L"], gradients=["a"]))
    assert results.station.values.tolist() == [1, 2, 3]
    assert_close(results.moment[:, 0], [1.5 * 2.5 / 4, 1.5 * 3.5 / 5], 1e-12)
    assert_close(results.d_moment_d_a[:, 0], [1 - 3 / 4, 1 - 3 / 5], 1e-12)


def test_on_a_fixed_span_lengths_are_fractions():
    lengths = ip.run(floor({"span": "4 m"}, stations=["1 m", "=2 * a"]))
    xr.testing.assert_allclose(lengths, ip.run(floor({"span": "4 m"}, 0.25, stations=[0.25, 0.75])))


def test_spans_are_supports_and_the_default_result_follows():
    short = floor({"spans": ["=L", "3 m"], "overhangs": ["0.5 m", 0]})
    supports = [{"at": "0.5 m"}, {"at": "=L + a / 3"}, {"at": "=L + 7 * a / 3"}]
    long = floor({"span": "=L + 7 * a / 3", "supports": supports})
    first, second = (
        ip.run(each | {"output": {"variables": ["span_deflection", "reaction"]}}) for each in (short, long)
    )
    assert first.sizes["bay"] == second.sizes["bay"] == 3
    xr.testing.assert_allclose(first, second)
    assert "max_deflection" in ip.run(short | {"output": {}})


@pytest.mark.parametrize(
    "content, complaint",
    [
        (floor({"span": "4 m"}, "4.5 m"), r"loads\[1\].at.*'4.5 m' is not on the beam"),
        (floor(at=1500), "or a length with its unit"),
        (floor({"span": "4 m"}, stations=["5 m"]), r"stations\[1\].*not on the beam"),
        (floor(stations=["1 m", "1000 mm"]), "twice"),
        (floor(at="1 kN"), r"loads\[1\].at.*force"),
        (floor({"span": "4 m", "spans": ["4 m"]}), "in place of span"),
        (floor({"span": "4 m", "overhangs": ["1 m", 0]}), "goes with spans"),
        (floor({"spans": ["4 m", "-1 m"]}), r"spans\[2\]"),
    ],
)
def test_refusals(content, complaint):
    with pytest.raises(ip.StudyError, match=complaint):
        ip.run(content)


def test_a_length_beyond_the_shorter_span_spoils_only_that_case():
    with pytest.warns(RuntimeWarning, match="1 of 2 cases"):
        assert ip.run(floor(stations=["4.5 m"])).moment.notnull().values.ravel().tolist() == [False, True]


def test_the_new_names_stay_free_for_parameters(tmp_path):
    content = floor({"span": "=bay", "supports": ["clamped", "=support"]})
    content["parameters"] = {"bay": ["4 m", "5 m", "6 m"], "support": ["pinned", "free", "clamped"], "mass": 2}
    with ip.run(content, out=tmp_path / "a.nc") as results:
        assert results.moment.shape == (3, 3, 21)
    with pytest.raises(ip.StudyError, match="'support' is the name of a result or of one of its dimensions"):
        ip.run(content | {"output": {"variables": ["reaction"]}})


def test_a_spring_and_its_position_are_fitted_to_reactions():
    content = floor({"span": "4 m", "supports": [{"at": 0}, {"at": "=a", "stiffness": "=k"}, {"at": 1}]}, "=x")
    content["parameters"] = {"a": "2.3 m", "k": "4 kN/mm", "x": np.linspace(0.1, 0.9, 5)}
    truth = ip.run(content | {"output": {"variables": ["reaction"]}}).reaction
    rows = truth.reset_coords(drop=True).to_dataframe().reset_index().rename(columns={"reaction": "reaction [N]"})
    content["parameters"] |= {"a": "2 m", "k": "1 kN/mm"}
    fit = ip.calibrate(content | {"fit": {"a": {}, "k": {}}}, rows)
    assert_close([fit.a, fit.k], [2.3, 4], 1e-5)
