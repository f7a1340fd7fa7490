"""Small studies of plates, in N and mm."""

import copy

from joints import MATERIALS

FIELDS = ["deflection", "bending_stress", "lateral_stress", "inplane_shear_stress", "slip", "lateral_slip"]
PRESSURE = {"kind": "uniform", "pressure": 0.01}
FRAMED = ["framed"] * 4
# No symmetry, so that a wrong sign or ply order shows.
LAYERS = [("alloy", 4.0), ("carbon", 6.0, 90)]


def plate(layers=LAYERS, joints=None, loads=(PRESSURE,), variables=FIELDS, parameters=None, output=None, **sizes):
    keys = "material", "thickness", "angle", "sublayers"
    places = {"stations": [0.22, 0.61], "lateral_stations": [0.3, 0.53, 0.8], "levels": 2}
    return copy.deepcopy(
        {
            "parameters": parameters or {},
            "materials": MATERIALS,
            "plate": {"span": 300.0, "width": 220.0, **sizes},
            "layup": {
                "layers": [dict(zip(keys, each, strict=False)) for each in layers],
                "interfaces": [{"stiffness": 20.0, "gap": 0.8}] * (len(layers) - 1) if joints is None else joints,
            },
            "loads": list(loads),
            "output": {"variables": list(variables), **places, **(output or {})},
        }
    )
