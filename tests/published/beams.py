"""Beams and wide plates."""

import numpy as np
from stacks import run

from published import Value, comparison

WIDE = {"state": "plane_strain"}


def cross_ply(angles):
    return [("ply", 1 / len(angles), angle) for angle in angles]


def name_of(angles):
    return f"[{'/'.join(map(str, angles))}]"


@comparison("Two layers with a slipping joint", "Newmark's closed form, and the γ method of EN 1995-1-1, Annex B")
def newmark():
    """A timber-concrete beam of 4 m whose layers are rigid in shear, as both theories take them."""
    span, load, slip_modulus, arm = 4000, 2.0, 9000, 130
    axial, apart = np.array([11000 * 200 * 100, 31000 * 60 * 500]), (11000 * 100 * 200**3 + 31000 * 500 * 60**3) / 12
    series = 1 / (1 / axial).sum()
    bonded, spacings = apart + series * arm**2, np.array([50.0, 400.0])
    options = {
        "layers": [("timber", 200.0, 0, 100.0), ("concrete", 60.0, 0, 500.0)],
        "interfaces": {"connector": {"slip_modulus": slip_modulus, "spacing": "=s"}},
        "materials": {"timber": {"E": 11000, "G": "inf"}, "concrete": {"E": 31000, "G": "inf"}},
        "span": span,
        "model": "layerwise",
        "parameters": {"s": spacings},
    }
    half = span / 2 * np.sqrt(slip_modulus / spacings * bonded / (series * apart))
    slipping = (bonded / apart - 1) * (1 / np.cosh(half) - 1 + half**2 / 2) / (2 * half) ** 4
    sags = run(loads=[{"kind": "uniform", "line": load}], **options).midspan_deflection.values
    gamma = 1 / (1 + np.pi**2 * axial[1] * spacings / (slip_modulus * span**2))
    found = run(loads=[{"kind": "sine", "line": load}], variables=["effective_stiffness"], **options)
    for at, spacing in enumerate(spacings):
        by_hand = load * span**4 / bonded * (5 / 384 + slipping[at])
        yield Value(f"deflection in mm, screws at {spacing:g} mm", by_hand, sags[at], 1e-9)
        by_hand = apart + arm**2 / (1 / axial[0] + 1 / (gamma[at] * axial[1]))
        yield Value(
            f"EI in kN·m² under a sine, screws at {spacing:g} mm",
            by_hand / 1e9,
            found.effective_stiffness.values[at] / 1e9,
            1e-9,
        )


@comparison("Laminated glass", "ASTM E1300's method, from the tests of the package structuralglass")
def astm():
    """The standard's formula is itself an approximation."""
    found = run(
        [("glass", 7.42), ("glass", 5.56)],
        {"adhesive": {"shear_modulus": 0.44, "thickness": 1.52}, "gap": 1.52},
        variables=["effective_thickness"],
        materials={"glass": {"E": 71700, "nu": 0.22}},
        span=1000,
        model="layerwise",
    )
    yield Value("effective thickness in mm", 9.533, found.effective_thickness.item(), 0.005)


@comparison("Cross-ply strip under a sine", "Pagano, 1969, as quoted in P. Krysl's FinEALE")
def pagano():
    """The exact model. The values are 100 E₂ h³ w/(q L⁴), and the source gives them to 0.2 %."""
    ply = {"E1": 25, "E2": 1, "G12": 0.5, "G23": 0.2, "nu12": 0.25, "nu23": 0.25}
    for angles, published in (((0,), (1.969, 0.494)), ((0, 90, 0), (2.906, 0.514))):
        options = {"materials": {"ply": ply}, "span": "=L", "parameters": {"L": [4, 100]}, "model": "exact", **WIDE}
        found = run(cross_ply(angles), None, [{"kind": "sine", "pressure": 1}], **options)
        for L, outside, sag in zip((4, 100), published, found.midspan_deflection.values, strict=True):
            yield Value(f"{name_of(angles)}, L/h = {L}", outside, 100 * sag / L**4, 2e-3)


@comparison("Laminated strip in three-point bending", "NAFEMS R0031/1")
def nafems():
    """The source gives three digits and two. Its overhangs are included."""
    ply = {"E1": 1e5, "E2": 5e3, "G12": 3e3, "G13": 2e3, "G23": 2e3, "nu12": 0.4, "nu13": 0.3, "nu23": 0.3}
    found = run(
        [("ply", 0.4 if number == 3 else 0.1, 90 * (number % 2)) for number in range(7)],
        None,
        [{"kind": "point", "force": 10, "at": 0.5}],
        ["midspan_deflection", "interface_traction"],
        materials={"ply": ply},
        span=50,
        supports=[{"at": 0.2}, {"at": 0.8}],
        model="layerwise",
        stations=[0.58],
        **WIDE,
    )
    yield Value("deflection in mm", 1.06, found.midspan_deflection.item(), 0.01)
    yield Value("shear stress at the lowest interface in MPa", 4.1, found.interface_traction[0, 0].item(), 0.01)


@comparison("Cure stress of a quasi-isotropic laminate", "Aerospatiale's composite stress manual, V9.3")
def cure():
    ply = {"E1": 130000, "E2": 4650, "G12": 4650, "G23": 3000, "nu12": 0.35, "alpha1": -1e-6, "alpha2": 40e-6}
    found = run(
        [("ply", 0.13, angle) for angle in (0, 45, -45, 90, 90, -45, 45, 0)],
        None,
        [{"kind": "temperature", "top": -160, "bottom": -160}],
        ["fibre_stress", "cross_fibre_stress"],
        materials={"ply": ply},
        state="strip",
        supports=["free", "free"],
        model="layerwise",
        stations=[0.5],
    ).isel(layer=0, level=0)
    yield Value("along the fibres of the 0° ply, in MPa", -28.8, found.fibre_stress.item(), 0.05 / 28.8)
    yield Value("across them", 28.8, found.cross_fibre_stress.item(), 0.05 / 28.8)


@comparison("Frequencies of cross-ply beams", "plane elasticity, from the repository kanig15123/Exact_Elasticity")
def frequencies():
    """The exact model. The values are ω L² √(ρ/E₂)/h at L/h = 10."""
    ply = {"E1": 40, "E2": 1, "G12": 0.6, "G13": 0.6, "G23": 0.5, "nu12": 0.25, "nu13": 0.25, "nu23": 0.25}
    published = {(0, 90, 0): (13.603345, 36.781262, 60.475201), (0, 90): (6.754935, 22.639228, 42.003659)}
    for angles, values in published.items():
        options = {"materials": {"ply": ply | {"density": 1}}, "span": 10, "model": "exact"}
        found = run(cross_ply(angles), None, [], ["natural_frequency"], **options).natural_frequency.values
        for mode, (outside, ours) in enumerate(zip(values, found, strict=True), 1):
            yield Value(f"{name_of(angles)}, mode {mode}", outside, 200 * np.pi * ours, 1e-6)


@comparison("Frequencies of a sandwich beam", "Chen et al., 2003, as quoted in the same repository")
def chen():
    materials = {
        "face": {"E": 68.97e9, "nu": 0.3, "density": 2683},
        "core": {"E": 2.6 * 82.764e6, "nu": 0.3, "density": 32.8381},
    }
    layers = [("face", 0.4572e-3), ("core", 12.7e-3), ("face", 0.4572e-3)]
    found = run(layers, None, [], ["natural_frequency"], materials=materials, span=0.9144, model="layerwise")
    for mode, outside in enumerate((57.478, 220.68, 466.92), 1):
        yield Value(f"mode {mode}, in Hz", outside, found.natural_frequency.sel(mode=mode).item(), 0.01)
