"""Off-axis plies: their cost over cross-plies', and ply stresses against composipy in a loop."""

import numpy as np
from composipy import LaminateProperty, LaminateStrength, OrthotropicMaterial
from harness import against_peer
from layerwise import time_over

import interply as ip

PLY = {"E1": 181e3, "E2": 10.3e3, "nu12": 0.28, "G12": 7170}
STRENGTHS = {"Xt": 1500, "Xc": 1500, "Yt": 40, "Yc": 246, "S12": 68, "S13": 68, "S23": 40}
STRESSES = ["fibre_stress", "cross_fibre_stress", "ply_shear_stress"]


def table(model, state, angles, cases, variables):
    """Each ply has its own thickness, and each joint its own stiffness."""
    random, plies = np.random.default_rng(0), range(len(angles))
    columns = {f"t{i}": random.uniform(0.5, 2, cases) for i in plies}
    columns |= {f"K{i}": 10 ** random.uniform(0, 4, cases) for i in plies[1:]}
    return {
        "model": model,
        "tables": {"laminate": columns},
        "materials": {"ply": PLY | {"G23": 3500}},
        "beam": {"span": 200, "state": state},
        "layup": {
            "layers": [{"material": "ply", "thickness": f"=t{i}", "angle": angles[i]} for i in plies],
            "interfaces": [{"stiffness": f"=K{i}"} for i in plies[1:]],
        },
        "loads": [{"kind": "sine" if model == "exact" else "uniform", "pressure": 0.1}],
        "output": {"variables": variables},
    }


def against_composipy(cases=100_000, few=100):
    """Symmetric laminates of four random angles, so that both take the load at the mid-plane."""
    angles = np.random.default_rng(0).uniform(-90, 90, (4, cases))
    study = {
        "model": "zigzag",
        "tables": {"laminate": dict(zip("abcd", angles, strict=True))},
        "materials": {"ply": PLY | STRENGTHS | {"G23": 3500}},
        "beam": {"span": 200, "state": "strip"},
        "layup": {"code": "[a/b/c/d]s", "material": "ply", "ply_thickness": 0.125},
        "loads": [{"kind": "end", "side": side, "axial_force": 100, "moment": 10} for side in ("left", "right")],
        "output": {"variables": [*STRESSES, "utilization"], "stations": [0.5], "levels": 2},
    }
    ply = OrthotropicMaterial(*PLY.values(), 0.125)

    def peer():
        found = []
        for half in angles.T[:few].tolist():
            stresses = LaminateStrength(LaminateProperty(half + half[::-1], ply), Nxx=100, Mxx=-10).calculate_stress()
            s1, s2, t12 = (stresses[name].to_numpy() for name in ("sigma1", "sigma2", "tau12"))
            found.append([s1, s2, t12, np.max([abs(s1) / 1500, s2 / 40, -s2 / 246, abs(t12) / 68], axis=0)])
        return found

    ours = np.stack(
        [each.values[:few].reshape(few, -1) for each in map(ip.run(study).get, [*STRESSES, "utilization"])], 1
    )
    np.testing.assert_allclose(ours, peer(), atol=1e-6)
    against_peer("ply stresses of 8 plies", "composipy", lambda: ip.run(study), cases, peer, few, 100)


def main():
    turned, crossed = [0, 45, -45, 90, 90, -45, 45, 0], [0, 90] * 4
    for model, cases, target in (("zigzag", 500_000, 4), ("layerwise", 100_000, 6), ("exact", 50_000, 6)):
        for state in ("plane_strain", "strip")[: 1 if model == "exact" else 2]:
            ours = table(model, state, turned, cases, ["midspan_deflection"])
            plain = table(model, "plane_strain", crossed, cases, ["midspan_deflection"])
            time_over(f"{model}, {state}: off-axis over cross-ply", ours, plain, target)
    against_composipy()
