"""Seeded synthetic problems, as studies for interply and as arrays for its peers."""

import numpy as np

PRESSURE = 0.1


def laminates(layers, cases):
    """Unrelated laminates in N and mm, with the layers last."""
    random = np.random.default_rng(layers)
    thickness = random.uniform(0.5, 2, (cases, layers))
    return {
        "thickness": thickness,
        "modulus": random.uniform(7e3, 1.7e5, (cases, layers)),
        "shear": random.uniform(1e3, 5e3, (cases, layers)),
        "stiffness": 10 ** random.uniform(0, 4, (cases, layers - 1)),
        "span": thickness.sum(axis=1) * random.uniform(10, 40, cases),
    }


def table_study(arrays, model="zigzag", load="uniform", **output):
    layers = range(arrays["thickness"].shape[1])
    columns = {"L": arrays["span"]}
    for letter, name in (("t", "thickness"), ("E", "modulus"), ("G", "shear"), ("K", "stiffness")):
        columns |= {f"{letter}{i}": np.ascontiguousarray(column) for i, column in enumerate(arrays[name].T)}
    return {
        "model": model,
        "tables": {"laminate": columns},
        "materials": {f"m{i}": {"E": f"=E{i}", "G": f"=G{i}", "nu": 0.3} for i in layers},
        "beam": {"span": "=L", "state": "plane_stress"},
        "layup": {
            "layers": [{"material": f"m{i}", "thickness": f"=t{i}"} for i in layers],
            "interfaces": [{"stiffness": f"=K{i}"} for i in layers[:-1]],
        },
        "loads": [{"kind": load, "pressure": PRESSURE}],
        "output": {"variables": ["midspan_deflection"], **output},
    }


MODULI, SHEAR_MODULI = np.array([172e3, 6880.0, 172e3]), np.array([3440.0, 1376.0, 3440.0])


def grid_axes(stiffnesses, thicknesses, spans, pressures):
    return {
        "K": np.geomspace(1, 1e4, stiffnesses),
        "t": np.linspace(1, 3, thicknesses),
        "L": np.linspace(60, 300, spans),
        "q": np.linspace(0.1, 1, pressures),
    }


def grid_study(axes, code="[0/90/0]", **output):
    carbon = {"E1": MODULI[0], "E2": MODULI[1], "G12": SHEAR_MODULI[0], "G23": SHEAR_MODULI[1]}
    return {
        "model": "zigzag",
        "parameters": axes,
        "materials": {"carbon": carbon},
        "beam": {"span": "=L", "state": "plane_stress"},
        "layup": {"code": code, "material": "carbon", "ply_thickness": "=t", "interfaces": {"stiffness": "=K"}},
        "loads": [{"kind": "uniform", "pressure": "=q"}],
        "output": {"variables": ["midspan_deflection"], **output},
    }
