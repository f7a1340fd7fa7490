"""Errors of the beam models on seeded synthetic stacks: against the exact model, and against each other."""

import warnings

import numpy as np

import interply as ip

CASES = 500
MATERIALS = {
    "carbon": {"E1": 172e3, "E2": 6880, "G12": 3440, "G23": 1376, "nu12": 0.25, "nu23": 0.25}
    | {"alpha1": 5e-7, "alpha2": 3.1e-5, "k1": 38, "k2": 1},
    "timber": {"E1": 11e3, "E2": 370, "G12": 690, "G23": 50, "nu12": 0.4, "nu23": 0.4}
    | {"alpha1": 5e-6, "alpha2": 4e-5, "k1": 0.3, "k2": 0.13},
    "concrete": {"E": 31e3, "nu": 0.2, "alpha": 1e-5, "k": 2},
    "alloy": {"E": 70e3, "nu": 0.33, "alpha": 2.3e-5, "k": 200},
    "glass": {"E": 70e3, "nu": 0.23, "alpha": 9e-6, "k": 1},
    "foil": {"E": "=core / 100", "nu": 0.49, "alpha": 2e-4, "k": 0.2},
    "core": {"E": "=core", "nu": 0.3, "alpha": 4e-5, "k": 0.04},
}
CROSS = [("carbon", 0, 0.5, 2), ("carbon", 90, 0.5, 2)]
GLASS, FOIL, FACE = ("glass", 0, 3, 12), ("foil", 0, 0.38, 1.52), ("alloy", 0, 0.5, 2)
# Each layer's material, angle and range of thickness; and whether the interfaces are bonded, equal or mixed.
STACKS = {
    "cross-ply of 3, bonded": ((CROSS * 2)[:3], "bonded"),
    "cross-ply of 3, equal joints": ((CROSS * 2)[:3], "equal"),
    "cross-ply of 3, mixed joints": ((CROSS * 2)[:3], "mixed"),
    "cross-ply of 7, bonded": ((CROSS * 4)[:7], "bonded"),
    "timber panel of 5, bonded": (([("timber", 0, 20, 40), ("timber", 90, 20, 40)] * 3)[:5], "bonded"),
    "sandwich, bonded": ([FACE, ("core", 0, 10, 30), FACE], "bonded"),
    "3 glass plies, mixed joints": ([GLASS] * 3, "mixed"),
    "3 glass plies and 2 foils, bonded": ([GLASS, FOIL, GLASS, FOIL, GLASS], "bonded"),
    "timber and concrete, one joint": ([("timber", 0, 120, 280), ("concrete", 0, 50, 100)], "equal"),
}


def study(stack, free=0.1):
    """L/h runs from 10 to 100, a tenth of the joints are bonded, and that share of them free."""
    plies, joints = STACKS[stack]
    random, count = np.random.default_rng(5), len(plies)
    table = {f"t{i}": random.uniform(*ply[2:], CASES) for i, ply in enumerate(plies)}
    table |= {"slenderness": 10 ** random.uniform(1, 2, CASES), "core": 10 ** random.uniform(1.7, 2.7, CASES)}
    for i in range(count - 1):
        table[f"K{i}"] = 10 ** random.uniform(-1, 4, CASES) * random.choice(
            [0, 1, np.inf], CASES, p=[free, 0.9 - free, 0.1]
        )
    interfaces = [{} if joints == "bonded" else {"stiffness": f"=K{i * (joints == 'mixed')}"} for i in range(count - 1)]
    layers = [{"material": ply[0], "angle": ply[1], "thickness": f"=t{i}"} for i, ply in enumerate(plies)]
    return {
        "model": ["zigzag", "layerwise"],
        "tables": {"case": table},
        "materials": MATERIALS,
        "beam": {"span": f"=slenderness * ({' + '.join(f't{i}' for i in range(count))})"},
        "layup": {"layers": layers, "interfaces": interfaces},
    }


def typical_and_bad(errors):
    return " / ".join(in_percent(each) for each in np.quantile(errors, [0.5, 0.95]))


def in_percent(error):
    # Far past 1, the reference is 0.
    return "-" if error > 1e3 else f"{float(f'{100 * error:.2g}'):g}" if error > 5e-5 else "0"


def exact_errors(stack, load):
    names = ["midspan_deflection", "bending_stress", "shear_stress"]
    output = {"variables": names, "stations": [0, 0.5], "levels": 5, "compare": "exact"}
    return ip.run(study(stack) | {"loads": [load], "output": output})[[f"{name}_error" for name in names]]


def against_exact(stack):
    """For each model, a row."""
    errors = []
    for load in ({"kind": "sine", "pressure": 1}, {"kind": "temperature", "top": 50, "bottom": 0, "shape": "sine"}):
        deflection, bending, shear = (each.values for each in exact_errors(stack, load).data_vars.values())
        errors += [deflection, np.maximum(bending, shear)]
    return [[typical_and_bad(each[model]) for each in errors] for model in range(2)]


def against_layerwise(stack):
    base, cells = study(stack, free=0), []
    names = ["deflection", "bending_stress", "interface_traction"]
    output = {"variables": names, "stations": np.linspace(0.025, 0.975, 20), "levels": 2}
    uniform = {"kind": "uniform", "pressure": 1}
    for load, supports in (
        (uniform, "pinned"),
        ({"kind": "point", "force": 1, "at": 0.3}, "pinned"),
        (uniform, "clamped"),
        ({"kind": "temperature", "top": 50, "bottom": 0}, "pinned"),
        ({"kind": "free_strain", "layers": [0] * (len(base["layup"]["layers"]) - 1) + [-3e-4]}, "pinned"),
    ):
        changes = {"beam": base["beam"] | {"supports": [supports] * 2}, "loads": [load], "output": output}
        results = ip.run(base | changes)
        values = [results[name].values.reshape(2, CASES, -1) for name in names]
        sizes = [np.abs(layerwise).max(axis=1) for _, layerwise in values]
        # A stress below a pascal, or a traction below a hundredth of the bending stress, is judged against that.
        sizes[1] = np.maximum(sizes[1], 1e-6)
        sizes[2] = np.maximum(sizes[2], sizes[1] / 100)
        errors = [np.abs(each[0] - each[1]).max(axis=1) / size for each, size in zip(values, sizes, strict=True)]
        cells.append(" / ".join(in_percent(np.quantile(each, 0.95)) for each in errors))
    return cells


def main():
    warnings.filterwarnings("ignore", ".*cannot resolve")
    print("against exact, per cent as median / 95th percentile: deflection and stress under pressure, and under heat")
    for stack in STACKS:
        for first, cells in zip((f"{stack} | zigzag", "| layerwise"), against_exact(stack), strict=True):
            print(f"| {first} | {' | '.join(cells)} |", flush=True)
    print("zigzag against layerwise, 95th percentile in per cent, as deflection / bending stress / traction")
    print("| stack | uniform load | point load | clamped | heat | free strain |")
    for stack in STACKS:
        print(f"| {stack} | {' | '.join(against_layerwise(stack))} |", flush=True)
