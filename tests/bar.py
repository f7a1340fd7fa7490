"""A bar of 100 x 10 x 5 mm in three-point bending, with E = 40 GPa, and its synthetic readings."""

SAG = 0.005  # mm per N, from P L³ / (4 E b h³)
STRAIN = 15  # µm/m per N, at the bottom of midspan


def bar(**readings):
    return {
        "model": "zigzag",
        "parameters": {"E": "25 GPa", "P": "100 N"},
        "fit": {"E": {}},
        "materials": {"bar": {"E": "=E", "G": "inf"}},
        "beam": {"span": "100 mm", "width": "10 mm", "state": "plane_stress"},
        "layup": {"layers": [{"material": "bar", "thickness": "5 mm"}]},
        "loads": [{"kind": "point", "force": "=P", "at": 0.5}],
        "readings": readings,
    }
