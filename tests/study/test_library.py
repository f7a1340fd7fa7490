"""The material library, interlayers, and real temperatures."""

import json

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from stacks import assert_close

import interply as ip
from interply.study.parts.library import library

PRONY = {
    "nu": 0.49,
    "prony": {"long_term": "0.05 MPa", "terms": [["5 MPa", "2 s"], ["0.6 MPa", "1 h"]]},
    "wlf": {"C1": 12, "C2": "135 °F", "reference": "68 °F"},
}


def pane(foil=None, **parameters):
    foil = {"temperature": "=T", "duration": "=t"} | ({"from": "PVB-NCSEA"} if foil is None else foil)
    layers = [
        {"material": name, "thickness": f"{size} mm"} for name, size in (("glass", 8), ("foil", 1.5), ("glass", 5))
    ]
    return {
        "model": "layerwise",
        "parameters": {"T": "40 °C", "t": "1 h"} | parameters,
        "materials": {"glass": {"from": "glass"}, "foil": foil},
        "beam": {"span": "1.2 m"},
        "layup": {"layers": layers},
        "loads": [{"kind": "uniform", "pressure": "1 kPa"}],
    }


def with_modulus(G):
    content = pane()
    content["materials"] = {"glass": {"E": "70 GPa", "nu": 0.23}, "foil": {"E": "=2.98 * G", "nu": 0.49}}
    content["parameters"] = {"G": {"values": np.ravel(G), "unit": "MPa"}}
    return ip.run(content).midspan_deflection.values.reshape(np.shape(G))


@pytest.mark.parametrize("name", library())
def test_every_entry_is_a_stable_material_with_a_source(name):
    entry = library()[name]
    material = ip.from_library(
        name, **({"temperature": "20 °C", "duration": "1 day"} if "table" in entry.values else {})
    )
    assert 1e5 < material.E1 < 3e11 and entry.source
    assert (entry.strengths == "none") == (material.Xt is None and material.fc is None)


def test_keys_replace_the_librarys_and_what_it_lacks_is_asked_for():
    timber = ip.from_library("C24", E="12 GPa", fv="2 MPa", G23="50 MPa")
    assert (timber.E1, timber.G12, timber.G23, timber.S13, timber.density) == (12e9, 690e6, 50e6, 2e6, 420)
    content = pane() | {"materials": {"wood": {"from": "C24"}}, "beam": {"span": "4 m", "state": "plane_stress"}}
    content["layup"] = {"code": "[0/90/0]", "material": "wood", "thickness": "90 mm"}
    with pytest.raises(ip.StudyError, match=r"wood.G23: is missing.*library's entry has none"):
        ip.run(content)


def test_a_table_is_interpolated_in_the_logarithms():
    T, t = np.array([20, 23, 40, 47, 50]), np.array([3, 20, 3600, 1e6, 365.25 * 86400])
    nodes = np.log([3, 60, 3600, 86400, 365.25 * 7200, 365.25 * 86400]), [20, 30, 40, 50]
    peer = RegularGridInterpolator(nodes, np.log(library()["PVB-NCSEA"].values["table"]["G"]))
    found = ip.run(pane(T={"values": T, "unit": "°C"}, t={"values": t, "unit": "s"}))
    assert_close(found.midspan_deflection, with_modulus(np.exp(peer((np.log(t), T[:, None])))), 1e-11)
    assert_close(found.midspan_deflection.sel(T=40, t=3600), with_modulus(0.234), 1e-11)


def test_a_prony_series_is_shifted():
    T = np.array([5, 20, 35])
    shift = 10 ** (-12 * (T - 20) / (75 + T - 20))
    G = 0.05 + 5 * np.exp(-60 / (2 * shift)) + 0.6 * np.exp(-60 / (3600 * shift))
    assert_close(
        ip.run(pane(PRONY, T={"values": T, "unit": "degC"}, t="1 min")).midspan_deflection, with_modulus(G), 1e-11
    )


def test_temperature_scales_agree(tmp_path):
    expected, typed = with_modulus(0.234), ["104 °F", "40 °C", "313.15 K"]
    (tmp_path / "a.csv").write_text("T [°f]\n104\n", "utf-8")
    studies = [pane({"from": "PVB-NCSEA", "temperature": each}) for each in typed] + [pane(T=each) for each in typed]
    studies += [pane(T=typed), pane(T=typed[::-1]), pane(T={"from": typed[0], "to": typed[2], "count": 2})]
    studies += [pane(T=None) | {"tables": {"row": table}} for table in ({"T": typed}, {"file": tmp_path / "a.csv"})]
    for content in studies:
        assert_close(ip.run(content).midspan_deflection, expected, 1e-11)
    for axis in (["68 °F", "104 °F"], ["293.15 K", "313.15 K"]):
        table = ip.query(ip.run(pane(T=axis)), "midspan_deflection", at={"T": "40 °C"})
        assert_close(table["midspan_deflection [m]"], expected, 1e-11)


@pytest.mark.parametrize("foil", [None, PRONY])
def test_derivatives_are_right_up_to_the_ends_of_the_table(foil):
    content = pane(foil, T={"values": [68, 68 + 1e-5, 80, 80 + 1e-5, 122 - 1e-5, 122], "unit": "°F"}, t="20 s")
    found = ip.run(content | {"output": {"gradients": ["T"]}})
    differences = np.diff(found.midspan_deflection)[::2] / 1e-5
    assert_close(found.d_midspan_deflection_d_T[[0, 2, 5]], differences, 1e-4)


def test_a_temperature_can_be_found_and_fitted():
    sag = f"{ip.run(pane(T='33 °C')).midspan_deflection.item()!r} m"
    find = {"largest": "T", "from": "68 °F", "to": "323.15 K", "such_that": f"midspan_deflection <= {sag}"}
    found = ip.run(pane() | {"find": find})
    assert found["T"].units == "degC" and abs(found["T"] - 33) < 1e-6
    truth = ip.run(pane(T="33 °C", t={"values": [5, 100, 3000], "unit": "s"}))
    readings = {"t [s]": truth.t.values, "midspan_deflection [m]": truth.midspan_deflection.values}
    assert abs(ip.calibrate(pane() | {"fit": {"T": {"min": "68 °F"}}}, readings)["T"] - 33) < 1e-5


def test_a_result_keeps_the_values_that_it_used(monkeypatch):
    draws = {"count": 4, "T": {"distribution": "uniform", "from": "68 °F", "to": "122 °F"}}
    found = ip.run(pane(T=None, t=["1 min", "1 h"]) | {"samples": {"draw": draws}})
    assert json.loads(found.attrs["materials"])["glass"]["values"]["E"] == "70 GPa"
    before = ip.importance(found, "midspan_deflection", count=256)
    monkeypatch.delitem(library(), "PVB-NCSEA")
    assert ip.importance(found, "midspan_deflection", count=256).equals(before) and before.total.min() > 0.2


HEATED = {"loads": [{"kind": "temperature", "top": "=T", "bottom": 0}]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pane(T=["20 °C", "51 °C"]), "temperature: is outside of the table, which runs from 20 °C to 50 °C"),
        (pane(T="40 K"), "outside of the table"),
        (pane(t="2 s"), "duration: is outside"),
        (pane(T=40), "must be a temperature with its unit"),
        (pane(T=[0, "30 °C"]), "has no unit"),
        (pane() | HEATED, "real temperature, and here it would be a change"),
        (pane(warm="=T / 2"), "real temperature, and here it would be a change"),
        (pane({"from": "PVB-NCSEA", "temperature": "=T + T"}), "no formula"),
        (pane({"from": "PVB-NCSEA", "duration": None}), "duration: is missing"),
        (pane({"from": "PVB"}), "did you mean 'PVB-NCSEA'"),
        (pane({"from": "C24"}), "goes with an interlayer"),
        (pane(PRONY | {"nu": None}), "nu: is missing"),
        (pane(PRONY, T="-60 °C"), "shift has no meaning"),
        (pane({"nu": 0.4, "table": {"temperatures": ["40 °C"], "durations": ["1 h"], "G": [[1, 2]]}}), "1 rows"),
        (
            pane(T=None)
            | {"samples": {"draw": {"count": 2, "T": {"distribution": "uniform", "from": "70 °F", "to": "400 K"}}}},
            "several scales",
        ),
        ({"materials": {"a": {"from": "6061-T6"}}, "beam": {"span": 1}, "layup": {}}, "study needs them too"),
    ],
)
def test_bad_input_is_refused(content, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.run(content)
