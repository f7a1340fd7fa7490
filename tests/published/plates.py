"""Plates. Where the source is elasticity, the layers are divided, since one deflection cannot be."""

import warnings

import numpy as np

import interply as ip
from published import Value, comparison

FRAMED, CLAMPED = ["framed"] * 4, ["clamped"] * 4
GLASS = {"E": 70000, "nu": 0.23}


def solved(materials, layers, plate, loads=(), interfaces=None, parameters=None, **output):
    """Layers are (material, thickness, angle, sublayers)."""
    keys = "material", "thickness", "angle", "sublayers"
    study = {
        "parameters": parameters or {},
        "materials": materials,
        "plate": plate,
        "layup": {"layers": [dict(zip(keys, each, strict=False)) for each in layers], "interfaces": interfaces},
        "loads": list(loads),
        "output": {"stations": [0.5], "lateral_stations": [0.5], **output},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the plate deflects")
        return ip.run(study)


def uniform(pressure, **where):
    return [{"kind": "uniform", "pressure": pressure, **where}]


@comparison("Cross-ply rectangle", "Pagano, 1970")
def pagano():
    """His plate is squeezed through its thickness too. That shows in a thick plate, most in the small τyz."""
    ply = {"E1": 25, "E2": 1, "G12": 0.5, "G23": 0.2, "nu12": 0.25}
    published = {4: (2.82, 1.14, 0.351, 0.0334), 10: (0.919, 0.726, 0.420, 0.0152), 100: (0.508, 0.624, 0.439, 0.0108)}
    found = solved(
        {"ply": ply},
        [("ply", 1 / 3, angle, 6) for angle in (0, 90, 0)],
        {"span": "=S", "width": "=3 * S", "edges": FRAMED},
        [{"kind": "sine", "pressure": 1}],
        parameters={"S": list(published)},
        variables=["deflection", "bending_stress", "shear_stress", "lateral_shear_stress"],
        stations=[0, 0.5],
        lateral_stations=[0, 0.5],
    )
    for S, values in published.items():
        own, middle = abs(found.sel(S=S)), {"layer": 2, "level": 0.5}
        ours = {
            "deflection": 100 * own.deflection.sel(station=0.5, lateral_station=0.5) / S**4,
            "σx": own.bending_stress.sel(station=0.5, lateral_station=0.5, layer=3, level=1) / S**2,
            "τxz": own.shear_stress.sel(station=0, lateral_station=0.5, **middle) / S,
            "τyz": own.lateral_shear_stress.sel(station=0.5, lateral_station=0, **middle) / S,
        }
        for (name, value), outside in zip(ours.items(), values, strict=True):
            yield Value(
                f"{name}, a/h = {S}",
                outside,
                float(value),
                {4: 0.06, 10: 0.025}.get(S, 0.004) if name == "τyz" or S == 4 else 0.002,
            )


def _noor(count, slenderness, variable):
    ply = {"E1": "=ratio", "E2": 1, "G12": 0.6, "G23": 0.5, "nu12": 0.25, "density": 1}
    layers = [("ply", 1 / count, 90 * (each % 2), 16 // count) for each in range(count)]
    plate = {"span": slenderness, "width": slenderness, "edges": FRAMED}
    return solved({"ply": ply}, layers, plate, parameters={"ratio": [3, 40]}, variables=[variable], modes=1)[variable]


@comparison("Cross-ply frequencies", "Noor, 1973")
def noor_frequencies():
    """The model has no inertia in the plane or of rotation, which lowers the frequency of a plate of 5 depths."""
    for count, published in {2: (6.2578, 8.5625), 4: (6.5455, 10.6798)}.items():
        ours = 2 * np.pi * 25 * _noor(count, 5, "natural_frequency").values[:, 0]
        for ratio, *pair in zip((3, 40), published, ours, strict=True):
            yield Value(f"{count} plies, E1/E2 = {ratio}", *pair, 0.03)


@comparison("Cross-ply buckling", "Noor, 1975")
def noor_buckling():
    """Here the compression works on the slope of the deflection alone."""
    for count, published in {2: (4.6948, 10.8167), 4: (5.1738, 21.2796)}.items():
        for ratio, *pair in zip((3, 40), published, 10 * _noor(count, 10, "buckling_load").values, strict=True):
            yield Value(f"{count} plies, E1/E2 = {ratio}", *pair, 0.03)


@comparison("Soft-core sandwich", "Rao and others, 2004")
def rao():
    """The core keeps its thickness here."""
    face = {"E1": 131e3, "E2": 10340, "G12": 6895, "G13": 6205, "G23": 6895, "nu12": 0.22, "density": 1627}
    ply, published = "=0.5 / (2 + ratio)", {4: 1.9084, 10: 1.848, 50: 2.5658}
    faces = [("face", ply, 0), ("face", ply, 90)]
    found = solved(
        {"face": face, "core": {"E": 6.89, "nu": 0, "density": 97}},
        [*faces, ("core", "=ratio / (2 + ratio)"), *faces],
        {"span": 10, "width": 10, "edges": FRAMED},
        parameters={"ratio": list(published)},
        variables=["natural_frequency"],
    )
    for ratio, outside in published.items():
        ours = 200 * np.pi * np.sqrt(1627 / 10340) * found.natural_frequency.sel(ratio=ratio, mode=1)
        yield Value(f"first frequency, core over face = {ratio}", outside, float(ours), 0.005)


THIN = {"solid": {"E": 12 * (1 - 0.3**2) * 1e9, "nu": 0.3, "G": np.inf, "density": 1e3}}, [("solid", 1e-3)]


@comparison("Thin square with free edges", "Leissa, NASA SP-160")
def leissa():
    published = {
        ("clamped", "free"): (12.69, 33.06, 41.70, 63.01, 72.40, 90.61),
        ("free", "free"): (9.631, 16.13, 36.72, 38.94, 46.74, 70.75),
    }
    for others, values in published.items():
        plate = {"span": 1, "width": 1, "edges": ["framed", "framed", *others]}
        ours = 2 * np.pi * solved(*THIN, plate, variables=["natural_frequency"], modes=6).natural_frequency.values
        for mode, pair in enumerate(zip(values, ours, strict=True), 1):
            yield Value(f"{' and '.join(others)}, mode {mode}", *pair, 0.001)


@comparison("Clamped square", "Taylor and Govindjee, 2004")
def clamped_square():
    plate, names = {"span": 1, "width": 1, "edges": CLAMPED}, ["midspan_deflection", "bending_stress"]
    found = solved(*THIN, plate, uniform(1), variables=names, stations=[0, 0.5], levels=[0])
    moments = found.bending_stress.values.ravel() * 1e-6 / 6
    yield Value("centre deflection", 0.00126532, float(found.midspan_deflection), 1e-4)
    yield Value("moment at the centre", 0.022905, moments[1], 1e-3)
    yield Value("moment at the middle of an edge", -0.051334, moments[0], 1e-3)


@comparison("Glass pane", "MEPLA's verification examples")
def mepla():
    """The source is a thin-plate series, which is that of framed edges."""
    patch = uniform(0.1, x=[0.7, 0.8], y=[0.66, 0.7])
    for words, loads, values in (("1 kPa", uniform(1e-3), (8.641, 18.71, 5.88)), ("1 kN", patch, (4.88, 9.93, 0.99))):
        names, plate = (
            ["deflection", "bending_stress", "lateral_stress"],
            {"span": 1000, "width": 2500, "edges": FRAMED},
        )
        found = solved({"glass": GLASS}, [("glass", 6)], plate, loads, variables=names, levels=[0])
        for name, outside in zip(names, values, strict=True):
            yield Value(f"{name.replace('_', ' ')} at the centre under {words}", outside, found[name].item(), 0.006)


@comparison("Laminated pane, large deflection", "MEPLA's help")
def mepla_large():
    """The source does not state its glass, or how its edges are held in their plane. Here they are pinned."""
    for large, outside in ((False, 52), (True, 16.16)):
        plate, joint = {"span": 1500, "width": 1500, "large_deflection": large}, {"stiffness": 0, "gap": 1.52}
        found = solved({"glass": GLASS}, [("glass", 4)] * 2, plate, uniform(2e-3), joint, variables=["max_deflection"])
        yield Value("deflection, mm" if large else "linear deflection, mm", outside, found.max_deflection.item(), 0.03)


@comparison("Clamped square, large deflection", "Levy, NACA Report 740")
def levy():
    """His series has few terms. At the largest load, finite elements agree with interply to 0.1 %."""
    published = {17.8: 0.237, 95.0: 0.912, 402: 1.902}
    found = solved(
        {"solid": {"E": 1e12, "nu": 0.316}},
        [("solid", 1e-3)],
        {"span": 1, "width": 1, "edges": CLAMPED, "large_deflection": True},
        uniform("=q"),
        parameters={"q": list(published)},
    )
    for load, outside in published.items():
        yield Value(f"w/h at q a⁴/(E h⁴) = {load:g}", outside, 1e3 * found.midspan_deflection.sel(q=load).item(), 0.03)


@comparison("Sandwich under pressure", "NAFEMS R0031/3")
def nafems():
    """The pages that quote it give σy as 13,350 or as 13,932 psi."""
    face = {"E1": 1e7, "E2": 4e6, "nu12": 0.3} | dict.fromkeys(("G12", "G13", "G23"), 1.875e6)
    core = {"E1": 10, "E2": 10, "nu12": 0, "G12": 10, "G13": 3e4, "G23": 1.2e4}
    found = solved(
        {"face": face, "core": core},
        [("face", 0.028), ("core", 0.75), ("face", 0.028)],
        {"span": 10, "width": 10, "edges": FRAMED},
        uniform(100),
        variables=["midspan_deflection", "bending_stress", "lateral_stress", "inplane_shear_stress"],
        stations=[0.25, 0.5],
        lateral_stations=[0.25, 0.5],
    ).sel(layer=1, level=0.5)
    yield Value("centre deflection, in", 0.123, found.midspan_deflection.item(), 0.01)
    yield Value("σx at the centre, psi", 34449, found.bending_stress.values[1, 1], 0.02)
    yield Value("σy at the centre, psi", 13350, found.lateral_stress.values[1, 1], 0.02)
    yield Value("τxy at the quarter point, psi", -5068, found.inplane_shear_stress.values[0, 0], 0.02)
