"""Layers that the layerwise model divides."""

import numpy as np
import pytest
from stacks import FIELDS, HEAT, POINT, SINE, UNSYMMETRIC, assert_close, run, study

import interply as ip

ARM = {"E1": 161000, "E2": 11380, "G12": 5200, "nu12": 0.32}


def divided(content, *counts):
    for layer, count in zip(content["layup"]["layers"], counts, strict=True):
        layer["sublayers"] = count
    return content


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
@pytest.mark.parametrize("patches", [[], [{"from": 0.1, "to": 0.3, "stiffness": 2}]])
def test_sublayers_are_the_same_layers_typed_apart(patches):
    joint, options = {"stiffness": 30, "patches": patches}, {"model": "layerwise", "stations": [0.05, 0.6]}
    shrink = {"kind": "free_strain", "layers": [1e-4, -2e-4]}
    pair = [("alloy", 1.0, 0, 2.0), ("carbon", 3.0, 90)]
    whole = study(pair, [joint], [POINT, HEAT, shrink], [*FIELDS, "max_slip"], levels=[0, 0.25, 1], **options)
    parts = run(
        [("alloy", 0.5, 0, 2.0)] * 2 + [("carbon", 0.75, 90)] * 4,
        [{}, joint, {}, {}, {}],
        [POINT, HEAT, {**shrink, "layers": [1e-4] * 2 + [-2e-4] * 4}],
        [*FIELDS, "max_slip"],
        levels=[0, 0.5, 1],
        **options,
    )
    results = ip.run(divided(whole, 2, 4))
    assert results.sizes["layer"] == 2 and results.sizes["interface"] == 1
    assert_close(results.deflection, parts.deflection, 1e-8)
    assert_close(results.max_slip, parts.max_slip, 1e-8)
    for name in ("slip", "interface_traction"):
        assert_close(results[name][:, 0], parts[name][:, 1], 1e-8)
    for name in ("bending_stress", "shear_stress", "axial_displacement"):
        assert_close(
            results[name].values.reshape(2, 6), parts[name].values[:, [0, 0, 1, 2, 2, 5], [0, 1, 2, 0, 2, 2]], 1e-8
        )


def test_stresses_converge_to_the_exact_model_on_a_thick_plate():
    """The beam models leave out the strain through the thickness, so the plate is made rigid that way."""
    ply = {
        "E1": 172000,
        "E2": 6880,
        "E3": 1e10,
        "G12": 3440,
        "G13": 3440,
        "G23": 1376,
        "nu12": 0.25,
        "nu13": 0,
        "nu23": 0,
    }
    layers, names = [("ply", 1.0, 0), ("ply", 2.0, 90), ("ply", 1.5, 0)], ["bending_stress", "shear_stress"]
    options = {"materials": {"ply": ply}, "span": 18, "shear_factor": 1, "levels": 5, "stations": [0, 0.5]}
    exact = run(layers, [3e3, 500], [SINE], names, model="exact", **options)
    content = study(layers, [3e3, 500], [SINE], names, model="layerwise", parameters={"n": [1, 4, 16]}, **options)
    results = ip.run(divided(content, "=n", "=n", "=n"))
    for name in names:
        errors = (
            np.abs(results[name] - exact[name]).values.reshape(3, -1).max(axis=1) / np.abs(exact[name]).max().item()
        )
        # Second order would give 16.
        assert errors[0] > 0.01 and errors[2] < errors[1] / 10 and errors[2] < 1e-3


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
def test_an_end_notched_test_gains_its_crack_tip_shear():
    content = study(
        [("arm", 2.25)] * 2,
        {"patches": [{"from": 0, "to": 0.25, "stiffness": 0}]},
        [{"kind": "point", "force": 1500, "at": 0.5}],
        ["energy_release_rate"],
        materials={"arm": ARM},
        parameters={"n": [1, 4]},
        model="layerwise",
        span=101.6,
        width=25.4,
    )
    rates = ip.run(divided(content, "=n", "=n")).energy_release_rate.values.ravel()
    assert_close(rates, [9 * 1500**2 / (16 * 161000 * 2.25**3), 0.7527], 1e-4)


@pytest.mark.parametrize("count", [0, 1.5, 101])
def test_a_count_out_of_range_is_refused(count):
    with pytest.raises(ip.StudyError, match=r"layers\[2\].sublayers.*whole number from 1 to 100"):
        ip.run(divided(study(UNSYMMETRIC, model="layerwise"), 1, count, 1))
