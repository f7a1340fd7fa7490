"""Axial forces that act on the slopes."""

import numpy as np
import pytest
from joints import assert_same, joint, layer, point
from oracles import peel as oracle

import interply as ip
from interply.mechanics.inputs.status import Status

LAYERS = [layer("steel", 1.0), layer("carbon", 3.0, sublayers=2), layer("alloy", 1.5)]
JOINTS = [{"stiffness": 50, "gap": 0.4}, {}]
NAMES = ["deflection", "moment", "shear_force", "slip", "interface_traction", "bending_stress", "shear_stress"]


def ends(force):
    return [{"kind": "end", "side": side, "axial_force": force, "moment": 0} for side in ("left", "right")]


def test_a_sine_is_amplified_by_the_buckling_load_and_past_that_the_beam_has_buckled():
    sine, names = {"kind": "sine", "pressure": 0.1}, ["midspan_deflection", "max_moment", "buckling_load"]
    first = ip.run(joint(LAYERS, JOINTS, [sine], names, model="layerwise"))
    shares = np.array([-2, 0, 0.5, 0.99, 1.01, 5])
    values = {"N": -shares * first.buckling_load.item()}
    with pytest.warns(RuntimeWarning, match="buckling load"):
        second = ip.run(joint(LAYERS, JOINTS, [sine, *ends("=N")], names, values, model="layerwise", second_order=True))
    assert second.status.values.tolist() == [Status.OK] * 4 + [Status.BUCKLED] * 2
    for name in names[:2]:
        expected = np.where(shares < 1, first[name].item() / (1 - shares), np.nan)
        np.testing.assert_allclose(second[name], expected, rtol=1e-5)


def test_with_no_axial_force_the_layerwise_results_stay_even_on_supports_and_under_loads():
    loads = [point(50, 0.3), {"kind": "temperature", "top": 40, "bottom": 40}]
    beam = {"supports": [{"at": 0}, {"at": 0.8}], "output": {"stations": [0, 0.1, 0.3, 0.8, 1], "levels": 3}}
    first, second = (
        ip.run(joint(LAYERS, JOINTS, loads, [*NAMES, "reaction"], model="layerwise", second_order=each, **beam))
        for each in (False, True)
    )
    for name in first.data_vars:
        assert_same(second[name], first[name], 5e-5, name)


def test_restrained_heat_lifts_a_delamination_as_in_the_elements():
    layers = [layer("steel", 4.0, sublayers=1), layer("alloy", 0.8, sublayers=1)]
    loads = [point(-5, 0.45), {"kind": "temperature", "top": 20, "bottom": 20}]
    names, beam = ["deflection", "opening", "load_deflection"], {"supports": ["clamped"] * 2, "second_order": True}
    study = joint(layers, {"cracks": [{"from": 0.25, "to": 0.7}]}, loads, names, **beam)
    ours, theirs = ip.run(study), oracle.results(study, degree=5)
    for name in names:
        assert_same(ours[name], theirs[name], 1e-4, name)


def test_a_column_buckles_under_its_own_drag_at_greenhill_s_load():
    """q L³/EI = 7.837, for a load that is spread along the column."""
    critical = 7.837 * 210000 * 25 * 0.2**3 / 12 / 100**3 / 25
    loads = [{"kind": "tangential", "traction": "=-q / 2", "face": face} for face in ("top", "bottom")]
    beam = {"supports": ["clamped", "free"], "second_order": True}
    values = {"q": [0.99 * critical, 1.01 * critical]}
    with pytest.warns(RuntimeWarning, match="buckling load"):
        results = ip.run(joint([layer("steel", 0.2)], [], loads, ["max_deflection"], values, model="layerwise", **beam))
    assert results.status.values.tolist() == [Status.OK, Status.BUCKLED]
