"""Best designs, and a probability of failing."""

import numpy as np

import interply as ip
from published import Value, comparison

PLY = {"E1": 18.5e6, "E2": 1.89e6, "G12": 0.93e6, "nu12": 0.3, "nu23": 0.4, "G23": 0.6e6}
PAIR = 0.01


def stacking(pairs, width, across, strains):
    """In inches and pounds. Each pair of plies in half of the laminate is 0₂, ±45 or 90₂, from the outer face.

    The study has the thin-plate formulas, in the lamination parameters of the stack.
    """
    E1, E2, G12, nu12 = (PLY[name] for name in ("E1", "E2", "G12", "nu12"))
    Q11, Q22, Q12 = np.array([E1, E2, nu12 * E2]) / (1 - nu12**2 * E2 / E1)
    U1, U2 = (3 * Q11 + 3 * Q22 + 2 * Q12 + 4 * G12) / 8, (Q11 - Q22) / 2
    U3, U4 = (Q11 + Q22 - 2 * Q12 - 4 * G12) / 8, (Q11 + Q22 + 6 * Q12 - 4 * G12) / 8
    angles, depth = [f"a{number}" for number in range(pairs)], 2 * pairs * PAIR
    parameters = {name: {"values": [0, 45, 90], "unit": "deg"} for name in angles}
    bending = -np.diff((1 - np.arange(pairs + 1) / pairs) ** 3)
    for kind, shares, factor in (("A", np.full(pairs, 1 / pairs), depth), ("D", bending, depth**3 / 12)):
        for order in (2, 4):
            terms = (f"{share} * cos({order} * {name})" for share, name in zip(shares, angles, strict=True))
            parameters[f"{kind}_{order}"] = "=" + " + ".join(terms)
        parameters |= {
            f"{kind}11": f"={factor} * ({U1} + {U2} * {kind}_2 + {U3} * {kind}_4)",
            f"{kind}22": f"={factor} * ({U1} - {U2} * {kind}_2 + {U3} * {kind}_4)",
            f"{kind}12": f"={factor} * ({U4} - {U3} * {kind}_4)",
            f"{kind}66": f"={factor} * ({(U1 - U4) / 2} - {U3} * {kind}_4)",
        }
    loads = {}
    for m, n in np.ndindex(8, 2):
        x, y = ((m + 1) / 20) ** 2, ((n + 1) / width) ** 2
        loads[f"N{m}{n}"] = (
            f"=pi**2 * (D11 * {x * x} + 2 * (D12 + 2 * D66) * {x * y} + D22 * {y * y}) / {x + across * y}"
        )
    rules = []
    if strains:
        parameters |= {
            "ex": f"=(A22 - {across} * A12) / (A11 * A22 - A12**2)",
            "ey": f"=({across} * A11 - A12) / (A11 * A22 - A12**2)",
        }
        # The best stacks have plies along the larger strain, or at 45°, where shear governs.
        loads["shear"] = "=0.015 / 1.5 / abs(ex - ey)"
        loads["diagonal"] = "=0.008 / 1.5 / abs((ex + ey) / 2)"
        for name, along, other, sign in (("0", "ex", "ey", "+"), ("90", "ey", "ex", "-")):
            has = f"max({', '.join(f'0 {sign} cos(2 * {each})' for each in angles)}, 1e-9)"
            loads[f"fibre{name}"] = f"=min(0.008 / abs({along}), 0.029 / abs({other})) / 1.5 / {has}"
        # At most four like plies in a row. The last pair meets its own mirror image.
        threes = zip(angles, angles[1:], [*angles[2:], angles[-1]], strict=False)
        rules = [f"abs({' + '.join(f'cos(2 * {each})' for each in three)}) <= 2.5" for three in threes]
    return {
        "parameters": parameters | loads,
        "materials": {"ply": PLY},
        "beam": {"span": 20},
        "layup": {"layers": [{"material": "ply", "thickness": depth}]},
        "loads": [{"kind": "uniform", "pressure": 1}],
        "optimize": {"maximize": f"min({', '.join(loads)})", "such_that": rules, "choose": angles},
    }


@comparison("Best stacking sequence", "Le Riche and Haftka, 1993")
def le_riche_and_haftka():
    """Their thin-plate formulas are typed into the study, so this tests the search. The 531,441 stacks of 48 plies
    are all tried, and the 43 million of 64 plies are searched."""
    for what, published, arguments in (
        ("48 plies, Ny/Nx = 0.5", 9998.19, (12, 5, 0.5, True)),
        ("48 plies, Ny/Nx = 0.125", 13518.66, (12, 5, 0.125, True)),
        ("64 plies, Ny/Nx = 1", 3973.01, (16, 10, 1, False)),
    ):
        yield Value(f"largest Nx, {what}", published, ip.run(stacking(*arguments)).objective.item(), 1e-5)


@comparison("Axially stressed bar", "OpenTURNS benchmark, 2020")
def openturns():
    """The estimate is from a million draws, whose interval is ± 0.3 %."""
    draws = {
        "R": {"distribution": "lognormal", "mean": "300 MPa", "cov": 0.1},
        "F": {"distribution": "normal", "mean": "75 kN", "std": "5 kN"},
    }
    study = {
        "model": "layerwise",
        "samples": {"draws": {"count": 1, **draws}},
        "materials": {"steel": {"from": "steel"}},
        "beam": {"span": "1 m", "width": "=pi * 10 mm", "state": "plane_stress"},
        "layup": {"layers": [{"material": "steel", "thickness": "10 mm"}]},
        "loads": [{"kind": "end", "side": side, "axial_force": "=F"} for side in ("left", "right")],
    }
    found = ip.reliability(study, "max_bending_stress > R", count=10**6)
    yield Value("probability of failing", 0.0291981946, found.probability.item(), 0.005)
