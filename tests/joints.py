"""Small studies of the peel model, in N and mm."""

import copy

import numpy as np

MATERIALS = {
    "carbon": {
        **{"E1": 172000, "E2": 6880, "E3": 6880, "G12": 3440, "G13": 3440, "G23": 1376},
        **{
            "nu12": 0.25,
            "nu13": 0.25,
            "nu23": 0.25,
            "alpha1": 5e-7,
            "alpha2": 3.1e-5,
            "alpha3": 3.1e-5,
            "k1": 38,
            "k2": 1,
            "k3": 1,
            "density": 1.58e-9,
        },
    },
    "steel": {"E": 210000, "nu": 0.3, "alpha": 1.2e-5, "k": 50, "density": 7.85e-9},
    "alloy": {"E": 70000, "nu": 0.33, "alpha": 2.3e-5, "k": 200, "density": 2.7e-9},
}
GLUE = {"stiffness": 3000.0, "normal_stiffness": 9000.0}
FIELDS = ["deflection", "slip", "opening", "peel_stress", "interface_traction", "bending_stress"]
STATIONS = [0.013, 0.27, 0.46, 0.52, 0.81]


def layer(material, thickness, **more):
    return {"material": material, "thickness": thickness, "width": 25, **more}


def point(force, at, **more):
    return {"kind": "point", "force": force, "at": at, **more}


def pull(force):
    return [{"kind": "end", "side": side, "axial_force": force, "layer": n} for n, side in ((1, "left"), (2, "right"))]


def joint(layers, interfaces, loads, variables=FIELDS, parameters=None, output=None, model="peel", **beam):
    return copy.deepcopy(
        {
            "model": model,
            "parameters": parameters or {},
            "materials": MATERIALS,
            "beam": {"span": 100.0, "state": "plane_stress", **beam},
            "layup": {"layers": layers, "interfaces": interfaces},
            "loads": loads,
            "output": {"variables": list(variables), "stations": STATIONS, "levels": 2, **(output or {})},
        }
    )


def lap(start=0.4, end=0.6, force=3000.0, glue=GLUE, **others):
    layers = [layer("alloy", 1.8, to=end), layer("steel", 1.2, **{"from": start})]
    return joint(layers, glue, pull(force), **{"second_order": False} | others)


def split(crack=0.3, loads=None, sublayers=1, bond=None, **others):
    """A cantilever whose free end is split into two unlike arms."""
    layers = [layer("carbon", 1.4, sublayers=sublayers), layer("alloy", 2.0, sublayers=sublayers)]
    interface = {"cracks": [{"from": 0, "to": crack}], "toughness": {"mode_I": 0.2, "mode_II": 0.8}, **(bond or {})}
    loads = loads or [point(-40, 0, layer=2), point(25, 0, layer=1)]
    return joint(layers, interface, loads, **{"supports": ["free", "clamped"]} | others)


def assert_same(actual, expected, tolerance, name=""):
    """Relative to the largest expected value, and with NaN in the same places."""
    size = np.nanmax(np.abs(np.asarray(expected, float)), initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * size + 1e-11, err_msg=name)
