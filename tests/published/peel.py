"""Cracks and bonded joints. The division of the layers is left to the model."""

import numpy as np

import interply as ip
from published import Value, comparison

T300 = {"E1": 139400, "E2": 10160, "G12": 4600, "G23": 3540, "nu12": 0.3, "nu23": 0.436}
IM7 = {"E1": 161000, "E2": 11380, "G12": 5200, "G23": 3900, "nu12": 0.32, "nu23": 0.45}
IM7_TOUGHNESS = {"mode_I": 0.212, "mode_II": 0.774, "exponent": 2.1}


def specimen(material, arm, crack, toughness, beam, loads, **parameters):
    joint = {"cracks": [{"from": 0, "to": crack}], "toughness": toughness}
    variables = ["crack_utilization", "load_deflection", "energy_release_rate", "energy_release_rate_II"]
    return ip.run(
        {
            "model": "peel",
            "parameters": parameters,
            "materials": {"ply": material},
            "beam": beam,
            "layup": {"layers": [{"material": "ply", "thickness": arm}] * 2, "interfaces": joint},
            "loads": [{"kind": "point", **each} for each in loads],
            "output": {"variables": variables},
        }
    ).isel(tip=0)


@comparison("Double cantilever beam", "Krueger, NASA/TM-2008-215123")
def double_cantilever():
    """The source is a solid model judged at mid-width, and its loads are read from its figures."""
    beam = {"span": 150, "width": 25, "supports": ["free", "clamped"]}
    loads = [{"force": -1, "at": 0, "layer": 2}, {"force": 1, "at": 0, "layer": 1}]
    found = specimen(T300, 1.5, "=a / 150", {"mode_I": 0.1703}, beam, loads, a=[30, 40])
    for crack, load, opening in ((30, 60.7, 1.50), (40, 46.7, 2.55)):
        own = found.sel(a=crack)
        ours = float(1 / own.crack_utilization)
        yield Value(f"load at growth, crack of {crack} mm, N", load, ours, 0.03)
        yield Value("its opening, mm", opening, ours * float(np.ptp(own.load_deflection.values)), 0.04)


@comparison("End-notched flexure", "Krueger, NASA/CR-2011-217305")
def end_notched():
    """The outer sublayers are thick, and a little too stiff in shear."""
    beam, toughness = {"span": 101.6, "width": 25.4}, {"mode_I": 0.212, "mode_II": 0.78}
    found = specimen(IM7, 2.25, 0.25, toughness, beam, [{"force": 1, "at": 0.5}])
    ours = float(1 / found.crack_utilization)
    yield Value("load at growth, N", 1526, ours, 0.03)
    yield Value("its deflection, mm", 1.42, ours * found.load_deflection.item(), 0.04)


@comparison("Mixed-mode bending", "Krueger, NASA/CR-2012-217562")
def mixed_mode():
    loads = [{"force": "=-c / 50.4", "at": 0, "layer": 2}, {"force": "=1 + c / 50.4", "at": 0.5}]
    beam, published = {"span": 100.8, "width": 25.4}, {92.9: 128.5, 41.3: 385, 27.3: 751}
    found = specimen(IM7, 2.25, 25.4 / 100.8, IM7_TOUGHNESS, beam, loads, c=list(published))
    for lever, load in published.items():
        yield Value(
            f"load at growth, lever of {lever} mm, N", load, float(1 / found.crack_utilization.sel(c=lever)), 0.03
        )


@comparison("Mode mix of a split layer", "Hutchinson and Suo, 1992")
def split_layer():
    """A moment acts on the thin arm alone. The source's fit is good to 1 % in the phase angle."""
    ratios = np.array([0.1, 0.25, 0.5])
    found = ip.run(
        {
            "model": "peel",
            "parameters": {"ratio": ratios},
            "materials": {"solid": {"E": 1000, "nu": 0.3}},
            "beam": {"span": 40, "supports": ["free", "clamped"], "state": "plane_stress"},
            "layup": {
                "layers": [{"material": "solid", "thickness": each} for each in (1, "=ratio")],
                "interfaces": {"cracks": [{"from": 0, "to": 0.5}]},
            },
            "loads": [{"kind": "end", "side": "left", "moment": 1, "layer": 2}],
            "output": {"variables": ["energy_release_rate", "energy_release_rate_II"]},
        }
    )
    for ratio, ours in zip(
        ratios, (found.energy_release_rate_II / found.energy_release_rate).values[:, 0], strict=True
    ):
        # Their equivalent force and moment on the thin arm, each times the root of its compliance.
        force = -6 * ratio**2 / (1 + ratio) ** 3 * np.sqrt(area := 1 + 4 * ratio + 6 * ratio**2 + 3 * ratio**3)
        moment = (1 - (ratio / (1 + ratio)) ** 3) * np.sqrt(inertia := 12 * (1 + ratio**3))
        omega, gamma = np.radians(52.1 - 3 * ratio), np.arcsin(6 * ratio**2 * (1 + ratio) / np.sqrt(area * inertia))
        share = np.sin(np.angle(force * np.exp(1j * omega) - 1j * moment * np.exp(1j * (omega + gamma)))) ** 2
        yield Value(f"share of mode II, arms of 1 to {1 / ratio:g}", share, ours, 0.02 / share)


@comparison("Single lap joint", "Hart-Smith, 1973")
def single_lap():
    """His formula for k takes the arms as endless; here each is 5 in long."""
    thickness, bond, length = 0.064, 0.005, 10.5
    adhesive = {"shear_modulus": 5e5 / 2.7, "modulus": 5e5, "thickness": bond}
    found = ip.run(
        {
            "model": "peel",
            "materials": {"alloy": {"E": 1e7, "nu": 0.33}},
            "beam": {"span": length, "second_order": True},
            "layup": {
                "layers": [
                    {"material": "alloy", "thickness": thickness, **extent}
                    for extent in ({"to": 5.5 / length}, {"from": 5 / length})
                ],
                "interfaces": {"adhesive": adhesive, "gap": bond},
            },
            "loads": [{"kind": "end", "side": side, "axial_force": 1000} for side in ("left", "right")],
            "output": {"variables": ["layer_moment"], "stations": [5 / length]},
        }
    )
    moment = abs(found.layer_moment.values[0, 0])
    yield Value("moment factor k", 0.6462, moment / (1000 * (thickness + bond) / 2), 0.01)


@comparison("Double lap joint with heat", "Budynas and Nisbett, Shigley's Mechanical Engineering Design, Example 9-7")
def double_lap():
    """In the book the strips only stretch. So here they are rigid in shear and across, and cannot peel."""
    rigid = {"G12": np.inf, "G13": np.inf, "G23": np.inf, "E3": 1e13, "nu12": 0, "nu13": 0, "nu23": 0}
    outer = {"material": "aluminium", "thickness": 0.15, "to": 2 / 3}
    found = ip.run(
        {
            "model": "peel",
            "tables": {"load": {"force": [2000, 0, 2000], "heat": [0, -130, -130]}},
            "materials": {
                name: {"E1": modulus, "E2": modulus, "alpha1": alpha, **rigid}
                for name, modulus, alpha in (("aluminium", 1e7, 13.3e-6), ("steel", 3e7, 6e-6))
            },
            "beam": {"span": 3, "supports": ["clamped", "free"], "state": "plane_stress", "second_order": False},
            "layup": {
                "layers": [outer, {"material": "steel", "thickness": 0.1, "from": 1 / 3}, outer],
                "interfaces": {"stiffness": 2e5 / 0.02},
            },
            "loads": [
                {"kind": "end", "side": "right", "axial_force": "=force"},
                {"kind": "temperature", "top": "=heat", "bottom": "=heat"},
            ],
            "output": {"variables": ["interface_traction", "max_interface_traction"], "stations": [0.5]},
        }
    ).isel(interface=0, station=0)
    peaks = found.max_interface_traction.values
    yield Value("shear at the ends under the load, psi", 1922, peaks[0], 0.002)
    yield Value("in the middle, psi", 604, abs(found.interface_traction.values[0]), 0.002)
    yield Value("at the ends under heat, psi", 2466, peaks[1], 0.002)
    yield Value("largest under both, psi", 4388, peaks[2], 0.002)
