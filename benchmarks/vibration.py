"""Natural frequencies: their cost, against finite elements too, and what the beam models leave out."""

import runpy
from pathlib import Path

import numpy as np
from harness import against_peer
from layerwise import time_over
from workloads import laminates, table_study

import interply as ip

ELEMENTS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "elements.py"))
DENSITY, ACCURACY = 2e-9, 1e-5
SUPPORTS = {
    "clamped ends": [{"at": 0, "kind": "clamped"}, {"at": 1, "kind": "clamped"}],
    "two spans": [{"at": 0}, {"at": 0.45}, {"at": 1}],
}


def modal(arrays, model, supports=("pinned", "pinned")):
    study = table_study(arrays, model, variables=["natural_frequency"])
    study["beam"]["supports"] = list(supports)
    for material in study["materials"].values():
        material["density"] = DENSITY
    return study


def against_elements(name, layers, cases=10_000, few=20):
    """The peer gets the coarsest of several meshes that is as accurate."""
    arrays, supports = laminates(layers, cases), SUPPORTS[name]
    study = modal(arrays, "layerwise", supports)

    def peer(count, grading, degree):
        edges, found = ELEMENTS["graded"]([each["at"] for each in supports], count, grading), []
        for thickness, modulus, shear, joints, span in zip(*(each[:few] for each in arrays.values()), strict=True):
            parts = thickness, modulus, shear, DENSITY * thickness.sum(), lambda _, joints=joints: joints, span
            found.append(ELEMENTS["Beam"](*parts, supports, edges, degree).modes(3)[0])
        return found

    truth = peer(12, 4, 6)
    np.testing.assert_allclose(ip.run(study).natural_frequency[:few], truth, rtol=ACCURACY)
    meshes = [(count, grading, degree) for count in (3, 5, 8) for grading in (0, 1, 2) for degree in (4, 6, 8)]
    meshes.sort(key=lambda mesh: (mesh[0] + 2 * mesh[1]) * mesh[2] ** 1.5)
    mesh = next(each for each in meshes if np.allclose(peer(*each), truth, ACCURACY, 0))
    against_peer(
        f"{name}, {layers} layers", "finite elements", lambda: ip.run(study), cases, lambda: peer(*mesh), few, 100
    )


def left_out():
    """Per cent by which one isotropic layer's frequencies lie above the exact ones."""
    study = {
        "model": ["layerwise", "exact"],
        "parameters": {"L": [5, 10, 20, 50]},
        "materials": {"solid": {"E": 1, "nu": 0.3, "density": 1}},
        "beam": {"span": "=L", "state": "plane_stress", "shear_factor": 5 / 6},
        "layup": {"layers": [{"material": "solid", "thickness": 1}]},
        "output": {"variables": ["natural_frequency"], "modes": 5},
    }
    found = ip.run(study).natural_frequency
    print((100 * (found.sel(model="layerwise") / found.sel(model="exact") - 1)).to_pandas().round(2))


def main():
    for model, layers in (("zigzag", 3), ("zigzag", 8), ("layerwise", 3), ("layerwise", 8)):
        arrays = laminates(layers, 500_000)
        time_over(
            f"{model}, {layers} layers, pinned: three frequencies over the deflection",
            modal(arrays, model),
            table_study(arrays, model),
            2,
        )
    for name in SUPPORTS:
        for layers in (3, 8):
            against_elements(name, layers)
    left_out()
