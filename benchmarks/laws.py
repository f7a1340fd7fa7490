"""A yielding joint against scipy.integrate.solve_bvp in a loop, each at its cheapest setting for one accuracy."""

import numpy as np
from harness import race, rate, report
from scipy.integrate import solve_bvp

import interply as ip

SPAN, DEPTH, WIDTH, MODULUS = 3000.0, 100.0, 100.0, 11000.0
SLIPS, TRACTIONS = np.array([0, 0.3, 1.5]), np.array([0, 0.24, 0.4])
FREE_EI = MODULUS * WIDTH * DEPTH**3 / 6
ACCURACY = 1e-4


def newmark(q, tolerance):
    """Half of the span, for layers rigid in shear: slip, force, slope and deflection, scaled to about 1."""
    slip_unit = q * SPAN**3 * DEPTH / FREE_EI

    def equations(x, y):
        traction = np.sign(y[0]) * np.interp(np.abs(y[0]) * slip_unit, SLIPS, TRACTIONS)
        curvature = x * (1 - x) / 2 - y[1]
        return np.array([curvature - y[1] / 3, -traction * WIDTH * DEPTH / (q * SPAN), -curvature, y[2]])

    mesh = np.linspace(0, 0.5, 11)
    solution = solve_bvp(
        equations,
        lambda a, b: np.array([a[1], a[3], b[0], b[2]]),
        mesh,
        np.zeros((4, 11)),
        tol=tolerance,
        max_nodes=20_000,
    )
    return solution.y[3, -1] * q * SPAN**4 / FREE_EI


def study(loads, elements):
    return {
        "model": "layerwise",
        "parameters": {"q": loads},
        "materials": {"timber": {"E": MODULUS, "G": "inf"}},
        "beam": {"span": SPAN, "width": WIDTH, "state": "plane_stress"},
        "layup": {
            "code": "[0/0]",
            "material": "timber",
            "ply_thickness": DEPTH,
            "interfaces": {"law": np.c_[SLIPS, TRACTIONS][1:]},
        },
        "loads": [{"kind": "uniform", "line": "=q"}],
        "solver": {"elements": elements, "tolerance": 1e-2},
    }


def main():
    loads = np.linspace(0.5, 15, 4000)
    few = loads[::80]
    truth = np.array([newmark(q, 1e-8) for q in few])
    tolerance = next(
        each for each in 0.1 / 2.0 ** np.arange(16) if np.allclose([newmark(q, each) for q in few], truth, ACCURACY, 0)
    )
    elements = next(
        each
        for each in (64, 128, 256, 512)
        if np.allclose(ip.run(study(loads, each)).midspan_deflection[::80], truth, ACCURACY, 0)
    )
    seconds = race(
        3,
        ours=lambda: ip.run(study(loads, elements)),
        peer=lambda: [newmark(q, tolerance) for q in few],
        default=lambda: ip.run(study(loads, None) | {"solver": {}}),
    )
    peer = seconds["peer"] / len(few)
    detail = (
        f"ours {rate(len(loads), seconds['ours'])} at {elements} elements, "
        f"solve_bvp {rate(1, peer)} at tol={tolerance:.1g}"
    )
    report(
        "yielding joint to 1e-4: speed over solve_bvp",
        peer / (seconds["ours"] / len(loads)),
        detail=detail,
    )
    report(
        "the same at the default settings",
        peer / (seconds["default"] / len(loads)),
        at_least=30,
        detail=rate(len(loads), seconds["default"]),
    )
