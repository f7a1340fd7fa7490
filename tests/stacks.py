"""Small studies for the tests, in N and mm."""

import copy

import numpy as np

import interply as ip

MATERIALS = {
    "carbon": {
        **{"E1": 172000, "E2": 6880, "G12": 3440, "G23": 1376, "nu12": 0.25, "nu23": 0.25},
        **{"alpha1": 5e-7, "alpha2": 3.1e-5, "k1": 38, "k2": 1},
    },
    "steel": {"E": 210000, "nu": 0.3, "alpha": 1.2e-5, "k": 50},
    "alloy": {"E": 70000, "nu": 0.33, "alpha": 2.3e-5, "k": 200},
    "foam": {"E": 130, "nu": 0.3, "alpha": 4e-5, "k": 0.04},
    "glass": {"E": 70000, "nu": 0.23, "alpha": 9e-6, "k": 1},
}
# No symmetry of material or thickness, so that a wrong sign or ply order shows.
UNSYMMETRIC = [("alloy", 1.0), ("carbon", 3.0, 90), ("carbon", 1.5, 0)]
UNIFORM = {"kind": "uniform", "pressure": 0.1}
SINE = {"kind": "sine", "pressure": 0.1}
HEAT = {"kind": "temperature", "top": 40.0, "bottom": -15.0}
SINE_HEAT = {**HEAT, "shape": "sine"}
POINT = {"kind": "point", "force": 3.0, "at": 0.37}
SUPPORTS = [
    ("pinned", "pinned"),
    ("clamped", "pinned"),
    ("pinned", "clamped"),
    ("clamped", "clamped"),
    ("clamped", "free"),
    ("free", "clamped"),
]
FIELDS = ["deflection", "slip", "axial_displacement", "bending_stress", "shear_stress", "interface_traction"]


def study(layers=UNSYMMETRIC, interfaces=(30.0, 400.0), loads=(UNIFORM,), variables=("midspan_deflection",), **changes):
    """Interfaces may be bare stiffnesses. Other keywords go to the section that has such a key."""
    joints = interfaces
    if isinstance(interfaces, list | tuple):
        joints = [each if isinstance(each, dict) else {"stiffness": each} for each in interfaces]
    stack = [dict(zip(("material", "thickness", "angle", "width"), each, strict=False)) for each in layers]
    result = {
        "model": "zigzag",
        "materials": copy.deepcopy(MATERIALS),
        "beam": {"span": 80.0, "state": "plane_stress"},
        "layup": {"layers": stack, "interfaces": joints},
        "loads": [dict(load) for load in loads],
        "output": {"variables": list(variables)},
    }
    for key, value in changes.items():
        if key in ("span", "state", "supports", "shear_factor", "width"):
            result["beam"][key] = value
        elif key in ("stations", "levels", "gradients", "elasticities", "compare", "reference_surface", "units"):
            result["output"][key] = value
        elif key == "materials":
            result[key] |= value
        else:
            result[key] = value
    return result


def run(*arguments, **keywords):
    return ip.run(study(*arguments, **keywords))


def assert_close(actual, expected, tolerance, floor=0.0):
    """Relative to the largest expected value. NaN never passes."""
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    error, size = np.max(np.abs(actual - expected), initial=0), np.max(np.abs(expected), initial=0)
    assert error <= tolerance * size + floor, f"off by {error:.3g} in {size:.3g}"


def chebyshev(count, start=0.0, end=1.0):
    return start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def derivative(x, values, order=1):
    """Of the polynomial through the values, which come along the first axis."""
    series = np.polynomial.chebyshev
    unit, values = 2 * (x - x[0]) / (x[-1] - x[0]) - 1, np.asarray(values)
    coefficients = series.chebfit(unit, values.reshape(len(x), -1), len(x) - 1)
    return series.chebval(unit, series.chebder(coefficients, order, 2 / (x[-1] - x[0]))).T.reshape(values.shape)


def assert_gradients_match_differences(content, tolerance=1e-6, step=1e-5, constants=None):
    """Every variable by every parameter, each a constant that is moved both ways along the rows of a table."""
    names, centre = list(content["parameters"]), np.array(list(content["parameters"].values()), float)
    rows = np.vstack([centre, centre * (1 + step * np.eye(len(names))), centre * (1 - step * np.eye(len(names)))])
    table = {"moved": dict(zip(names, rows.T, strict=True))}
    results = ip.run(
        {**content, "parameters": constants or {}, "tables": table, "output": {**content["output"], "gradients": names}}
    )
    for variable in content["output"]["variables"]:
        values = results[variable].values
        for number, name in enumerate(names):
            difference = (values[1 + number] - values[1 + len(names) + number]) / (2 * step)
            exact = results[f"d_{variable}_d_{name}"].values[0] * centre[number]
            assert np.abs(exact - difference).max() <= tolerance * np.abs(values[0]).max(), (variable, name)
