"""What a study of the peel model may say, what is refused, and what it warns of."""

import warnings

import numpy as np
import pytest
from joints import GLUE, assert_same, joint, lap, layer, point, split

import interply as ip
from interply.study.study import load_study

PAIR = [layer("alloy", 3.0), layer("steel", 1.0)]
SHORT = [layer("alloy", 3.0), layer("steel", 1.0, to=0.5)]
LOAD = [point(10, 0.3)]
CRACKED = {"cracks": [{"from": 0, "to": 0.3}]}


def plain(layers=PAIR, interfaces=GLUE, loads=LOAD, variables=("max_deflection",), **others):
    return joint(layers, interfaces, loads, variables, **others)


REFUSED = [
    (plain(SHORT, {}, model="layerwise"), r'layers\[2\].to: .*use model = "peel"'),
    (plain(interfaces=CRACKED, model="zigzag"), r'interfaces.cracks: .*use model = "peel"'),
    (plain(interfaces={}, loads=[point(1, 0.3, layer=1)], model="exact"), r'loads\[1\].layer: .*"peel"'),
    (plain(interfaces={}, variables=["peel_stress"], model="layerwise"), 'peel_stress needs model = "peel"'),
    (plain(model="layerwise"), 'normal_stiffness: .*use model = "peel" or "exact"'),
    (plain(interfaces={}, model="zigzag", second_order=True), 'beam.second_order: .*"layerwise" or "peel"'),
    (plain(second_order="yes"), "beam.second_order: must be true or false"),
    (plain(interfaces={"law": [[0.1, 1]]}), "interfaces.law: the peel model cannot solve a law"),
    (plain(interfaces={"law": [[0.1, 1]]}, model="layerwise", second_order=True), "second_order cannot solve a law"),
    (plain(state="strip"), "beam.state: the peel model cannot solve a strip"),
    (plain([layer("carbon", 1, angle=30)] * 2, state="plane_strain"), "off-axis plies"),
    (plain([layer("alloy", 1, sublayers=40)] * 2), "80 layers and sublayers; its limit is 64"),
    (plain(supports=[{"at": 0}, {"at": 0.8, "bearing": 5}]), r"supports\[2\]: .*a bearing"),
    (plain(loads=[{"kind": "temperature", "top": 1, "bottom": 1, "shape": "sine"}]), "a temperature that varies"),
    (plain(loads=[point(1, 0.3, layer=3)]), "layer: must be a whole number from 1 to 2"),
    (plain(SHORT, loads=[point(1, 0.7, layer=2)]), "that layer does not reach this place"),
    (plain(SHORT, variables=["effective_stiffness"]), "needs layers that run from end to end"),
    (plain([layer("alloy", 1, to=0.2, **{"from": 0.3})] * 2), "`from` must not lie past `to`"),
    (plain(interfaces={"cracks": [{"from": 0, "to": 0.3}, {"from": 0.2, "to": 0.4}]}), "must not overlap"),
    (plain(interfaces=CRACKED, variables=["crack_utilization"]), "needs an interface with a toughness"),
    (plain(variables=["energy_release_rate_I"]), "needs a crack"),
    (plain(variables=["modal_loss_factor"]), 'modal_loss_factor needs model = "layerwise"'),
    (plain(interfaces={"adhesive": {"material": "alloy", "modulus": 1, "thickness": 1}}), "both a material and"),
]


@pytest.mark.parametrize(("study", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals_name_their_cause(study, message):
    with pytest.raises(ip.StudyError, match=message):
        load_study(study)


WARNED = [
    (lap(second_order=None), "beam.second_order is not given"),
    (lap(glue={"stiffness": 3000}), "gives no stiffness across the joint"),
    (lap(glue={}, variables=["max_peel_stress"]), "is stiffer than its layers"),
    (split(variables=["energy_release_rate_I"]), "not divided as a crack tip needs"),
    (plain(loads=[{"kind": "end", "side": "left", "moment": 5}]), "acts on the top one alone"),
]


@pytest.mark.parametrize(("study", "message"), WARNED, ids=[message for _, message in WARNED])
def test_cautions(study, message):
    (caution,) = load_study(study).cautions
    assert message in caution


def test_an_adhesive_gives_both_stiffnesses():
    glues = [
        {"stiffness": 70000 / 2.66 / 20, "normal_stiffness": 3500},
        {"adhesive": {"shear_modulus": 70000 / 2.66, "modulus": 70000, "thickness": 20}, "gap": 0},
        {"adhesive": {"material": "alloy", "thickness": 20}, "gap": 0},
    ]
    first, *others = (ip.run(lap(glue=each, variables=["peel_stress"])).peel_stress for each in glues)
    for each in others:
        assert_same(each, first, 1e-9)


def test_an_axis_and_a_column_may_still_be_called_load():
    study = plain(interfaces={"stiffness": "=K"}, loads=[point("=load", 0.3)], model="layerwise")
    results = ip.run(study | {"parameters": {"load": [1.5, 2.5, 4], "K": 30}})
    assert "load" in ip.plot(results, "max_deflection").axes[0].get_xlabel()
    readings = {"load": results["load"].values, "max_deflection": results.max_deflection.values * [1, 1.001, 0.999]}
    with warnings.catch_warnings(action="ignore"):
        fit = ip.calibrate(study | {"parameters": {"load": 1, "K": 10}, "fit": {"K": {}}}, readings)
    np.testing.assert_allclose(fit.K, 30, rtol=0.02)
