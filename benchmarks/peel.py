"""The peel model: its speed against sparse finite elements of the same theory, and its error against plane ones."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import skfem
from harness import against_peer
from skfem.helpers import ddot, sym_grad, trace

import interply as ip

Elements = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "oracles" / "peel.py"))["Peel"]
# Ours is closer than this in every case.
ACCURACY = 1e-4
ALLOY = {"E": 70000, "nu": 0.33}
CARBON = {"E1": 139400, "E2": 10160, "E3": 10160, "G12": 4600, "G13": 4600, "G23": 3540, "nu12": 0.3}


def lap(thickness, start, end, stiffness, normal, second_order=False, span=200, gap=None):
    return {
        "model": "peel",
        "materials": {"alloy": ALLOY},
        "beam": {"span": span, "state": "plane_strain", "second_order": second_order},
        "layup": {
            "layers": [
                {"material": "alloy", "thickness": thickness, **each} for each in ({"to": end}, {"from": start})
            ],
            "interfaces": {"stiffness": stiffness, "normal_stiffness": normal} | ({"gap": gap} if gap else {}),
        },
        "loads": [
            {"kind": "end", "side": side, "axial_force": 100, "layer": n} for n, side in ((1, "left"), (2, "right"))
        ],
        "output": {"variables": ["max_peel_stress", "max_interface_traction"]},
    }


def lap_by_elements(study, degree):
    """The peaks are at the ends of the overlap."""
    lower, upper = study["layup"]["layers"]
    found = Elements(study, degree).solve().fields([upper["from"], lower["to"]])
    return [found["peel_stress"].max(), np.abs(found["interface_traction"]).max()]


def cantilever(arm, crack, parts=(1,), sublayers=1):
    """Each arm is listed in those shares of its thickness, from the outside to the crack."""
    layers = [
        {"material": "carbon", "thickness": arm if share == 1 else arm * share, "sublayers": sublayers}
        for share in (*parts, *parts[::-1])
    ]
    bonded = [{}] * (len(parts) - 1)
    return {
        "model": "peel",
        "materials": {"carbon": CARBON},
        "beam": {"span": 150, "state": "plane_strain", "supports": ["free", "clamped"]},
        "layup": {"layers": layers, "interfaces": [*bonded, {"cracks": [{"from": 0, "to": crack}]}, *bonded]},
        "loads": [
            {"kind": "point", "at": 0, "force": force, "layer": n} for force, n in ((-1, len(layers)), (1, len(parts)))
        ],
        "output": {"variables": ["energy_release_rate"]},
    }


def cantilever_by_elements(study, degree):
    """One solution is enough, since all of the rate is in the last normal spring."""
    model = Elements(study, degree).solve()
    ((joint, crack),) = model.cracks
    width, _, own, halves = model.springs(joint)
    return [(model.parting(crack["to"], joint) @ model.y)[0] ** 2 / (own + halves) / 2 / width]


def against_elements(work, make, columns, by_elements, make_for_peer=None, few=5):
    """The peer gets the lowest degree that is as accurate."""
    cases = len(next(iter(columns.values())))
    study = make(**{name: f"={name}" for name in columns}) | {"tables": {"cases": columns}}
    rows = [(make_for_peer or make)(**{name: each[row] for name, each in columns.items()}) for row in range(few)]

    def peer(degree):
        return [by_elements(each, degree) for each in rows]

    truth, ours = peer(8), ip.run(study)
    np.testing.assert_allclose(np.hstack([ours[name][:few] for name in study["output"]["variables"]]), truth, ACCURACY)
    degree = next(each for each in range(1, 9) if np.allclose(peer(each), truth, ACCURACY, 0))
    against_peer(
        work, "finite elements", lambda: ip.run(study), cases, lambda: peer(degree), few, 100, f"at degree {degree}"
    )


def plane_elements(thickness, bond, overlap, arm, adhesive, places):
    """Shear and peel stress on the middle of the bond line, by quadratic elements in plane strain."""

    def graded(start, end, count):
        return start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2

    span, top = 2 * arm + overlap, 2 * thickness + bond
    x = np.unique([*graded(0, arm, 60), *graded(arm, arm + overlap, 160), *graded(arm + overlap, span, 60)])
    z = [*graded(0, thickness, 10), *(thickness + bond * np.arange(1, 7) / 7), *graded(thickness + bond, top, 10)]
    mesh = skfem.MeshTri.init_tensor(x, np.array(z))
    along, up = mesh.p[:, mesh.t].mean(axis=1)
    mesh = mesh.remove_elements(
        np.flatnonzero(((along < arm) & (up > thickness)) | ((along > arm + overlap) & (up < thickness + bond)))
    )
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))

    def lame(height):
        inside = (height > thickness) & (height < thickness + bond)
        modulus, poisson = (np.where(inside, adhesive[name], ALLOY[name]) for name in ("E", "nu"))
        return modulus * poisson / (1 + poisson) / (1 - 2 * poisson), modulus / (2 + 2 * poisson)

    @skfem.BilinearForm
    def stiffness(u, v, w):
        first, shear = lame(w.x[1])
        return first * trace(sym_grad(u)) * trace(sym_grad(v)) + 2 * shear * ddot(sym_grad(u), sym_grad(v))

    left, right = (mesh.facets_satisfying(lambda p, at=at: np.isclose(p[0], at)) for at in (0, span))
    pull = skfem.LinearForm(lambda v, _: 100 / thickness * v[0]).assemble(basis.boundary(right))
    pull -= skfem.LinearForm(lambda v, _: 100 / thickness * v[0]).assemble(basis.boundary(left))
    corners = [np.argmin(np.hypot(*(mesh.p.T - each).T)) for each in ((0, 0), (span, top))]
    held = np.array([*basis.nodal_dofs[:, corners[0]], basis.nodal_dofs[1, corners[1]]])
    moved = skfem.solve(*skfem.condense(stiffness.assemble(basis), pull, D=held))
    (u, scalar), (w, _) = basis.split(moved)
    middle, step = np.array([places, 0 * places + thickness + bond / 2]), 1e-5

    def slope(field, axis):
        shift = step * np.eye(2)[axis][:, None]
        return (scalar.probes(middle + shift) - scalar.probes(middle - shift)) @ field / (2 * step)

    first, shear = lame(middle[1])
    return shear * (slope(u, 1) + slope(w, 0)), first * (slope(u, 0) + slope(w, 1)) + 2 * shear * slope(w, 1)


def against_the_plane(thickness=1.6, bond=0.2, overlap=25, arm=50):
    """Per cent by which the peaks of a lap joint differ, by the number of sublayers."""
    adhesive, span = {"E": 2500, "nu": 0.35}, 2 * arm + overlap
    places = arm + np.geomspace(bond / 50, overlap / 2, 300)
    shear, peel = plane_elements(thickness, bond, overlap, arm, adhesive, places)
    print(f"plane elements: shear {shear.max():.3g} and peel {peel.max():.3g} at their peaks")
    for sublayers in (1, 4):
        springs = adhesive["E"] / (2 + 2 * adhesive["nu"]) / bond, adhesive["E"] / bond
        study = lap(thickness, arm / span, 1 - arm / span, *springs, span=span, gap=bond)
        study["layup"]["layers"] = [each | {"sublayers": sublayers} for each in study["layup"]["layers"]]
        study["output"]["variables"] += ["interface_traction", "peel_stress"]
        study["output"]["stations"] = places / span
        ours, inside = ip.run(study).isel(interface=0), places > arm + 2 * bond
        for name, peak, plane in (
            ("interface_traction", "max_interface_traction", shear),
            ("peel_stress", "max_peel_stress", peel),
        ):
            worst = np.abs(ours[name].values - plane)[inside].max() / plane.max()
            print(
                f"{sublayers} sublayers, {name}: the peak is {100 * (ours[peak].item() / plane.max() - 1):+.0f} % off, "
                f"and further than two bond lines from the end it differs by up to {100 * worst:.0f} % of the peak"
            )


def main():
    warnings.filterwarnings("ignore", ".*not divided as a crack tip needs")
    random = np.random.default_rng(0)

    def between(cases, **ranges):
        return {name: random.uniform(*ends, cases) for name, ends in ranges.items()}

    joints = {
        "thickness": (1, 3),
        "start": (0.4, 0.47),
        "end": (0.53, 0.6),
        "stiffness": (1e3, 6e3),
        "normal": (3e3, 2e4),
    }
    against_elements("lap joint", lap, between(20_000, **joints), lap_by_elements)
    against_elements(
        "lap joint, second order", lambda **own: lap(**own, second_order=True), between(5000, **joints), lap_by_elements
    )
    arms = {"arm": (1, 3), "crack": (0.2, 0.6)}
    against_elements("double cantilever, whole arms", cantilever, between(20_000, **arms), cantilever_by_elements)
    graded = tuple(np.diff([0, 1 / 8, 1 / 4, 1 / 2, 1])[::-1])
    against_elements(
        "double cantilever, divided by the model",
        lambda **own: cantilever(**own, sublayers=None),
        between(1000, **arms),
        cantilever_by_elements,
        lambda **own: cantilever(**own, parts=graded),
    )
    against_the_plane()
