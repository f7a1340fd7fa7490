"""A reference case's results, from the oracle that suits it, in interply's signs."""

import copy
import json
from itertools import pairwise
from pathlib import Path

import mpmath as mp
import numpy as np

from oracles import general, one_span, peel, plate

FOLDER = Path(__file__).parents[1] / "reference"
GENERAL = ("angles", "spans", "dynamics")
BY_ELEMENTS = {"peel": peel.results, "plates": plate.results}


def cases_in(file):
    return json.loads((FOLDER / f"{file}.json").read_text())


def _stack(study):
    beam, layup = study["beam"], study["layup"]
    state = "plate" if beam["state"] == "plane_strain" else "beam"

    def constants(name):
        given = {key: value for key, value in study["materials"][name].items() if key != "density"}
        return one_span.isotropic(**given) if "E" in given else given

    def of_joints(key, default):
        joints = layup.get("interfaces", {})
        values = [
            joint.get(key, default) for joint in ([joints] * (len(layers) - 1) if isinstance(joints, dict) else joints)
        ]
        values = [study["parameters"][each[1:]] if str(each).startswith("=") else each for each in values]
        return [one_span.INF if each == "inf" else each for each in values]

    layers = [
        one_span.Layer(constants(each["material"]), each["thickness"], each.get("angle", 0), state)
        for each in layup["layers"]
    ]
    joints = of_joints("stiffness", "inf"), of_joints("thermal_resistance", 0), of_joints("normal_stiffness", "inf")
    # The oracle has a width of 1, so the widths go into the stiffnesses.
    widths = _widths(study)
    for ply, width in zip(layers, widths, strict=True):
        ply.E, ply.G = ply.E * width, ply.G * width
    joints[0][:] = [each * min(pair) for each, pair in zip(joints[0], pairwise(widths), strict=True)]
    return one_span.Stack(layers, *joints, beam.get("shear_factor", 1))


def _widths(study):
    return [each.get("width", 1) for each in study["layup"]["layers"]]


def _beam_theory(study):
    loads, waves = {}, max(each.get("half_waves", 1) for each in study["loads"])
    for load in study["loads"]:
        if load["kind"] == "temperature":
            loads["sine_faces" if load.get("shape") == "sine" else "faces"] = load["top"], load["bottom"]
        elif load["kind"] == "point":
            loads["point"] = -load["force"], load["at"]
        else:
            loads[{"uniform": "q", "sine": "sine"}[load["kind"]]] = -load["pressure"] * _widths(study)[-1]
    loads["sine"] = loads.get("sine", 0), waves
    ends = study["beam"].get("supports", ("pinned", "pinned"))
    beam = one_span.Beam(_stack(study), study["beam"]["span"], study["model"], ends, **loads)
    *rows, middle = (beam.at_station(x) for x in (*study["output"].get("stations", [0.5]), 0.5))
    fields = {name: np.array([row[name] for row in rows], float) for name in middle}
    if "clamped" not in ends:
        # Nothing holds the beam along its span. interply takes the centroid at midspan as still.
        weights = np.array([ply.E * ply.h for ply in beam.stack.layers], float)
        fields["u"] -= weights @ np.array(middle["u"], float)[:, 1] / weights.sum()
    return fields | {"middle": middle["w"]}


def _elasticity(study):
    (load,) = study["loads"]
    waves, faces = load.get("half_waves", 1), (load.get("top", 0), load.get("bottom", 0))
    sizes = one_span.elasticity(_stack(study), study["beam"]["span"], -load.get("pressure", 0), faces, waves)
    sizes["w"], angle = sizes.pop("mean_w"), waves * np.pi * np.array(study["output"].get("stations", [0.5]))
    fields = {
        name: np.multiply.outer((np.cos if name in ("u", "tau", "slip") else np.sin)(angle), np.array(size, float))
        for name, size in sizes.items()
    }
    return fields | {"middle": sizes["w"] * mp.sinpi(mp.mpf(waves) / 2)}


def _one_span(study):
    for name, values in study.get("parameters", {}).items():
        if isinstance(values, list):
            rows = [_one_span(study | {"parameters": {name: each}}) for each in values]
            return {result: [row[result] for row in rows] for result in rows[0]}
    solve = _elasticity if study["model"] == "exact" else _beam_theory
    fields = solve(study)
    same = {"u": "axial_displacement", "sigma": "bending_stress", "sigma_z": "normal_stress", "T": "temperature"}
    same |= {"tau": "shear_stress", "slip": "slip"}
    opposite = {"w": "deflection", "M": "moment", "Q": "shear_force", "middle": "midspan_deflection"}
    results = {name: fields[own] for own, name in same.items() if own in fields}
    results |= {name: -fields[own] for own, name in opposite.items() if own in fields}
    widths = np.array(_widths(study))
    results["interface_traction"] = fields["tau"][:, :-1, 2] / np.minimum(widths[1:], widths[:-1])
    results |= {name: results[name] / widths[:, None] for name in ("bending_stress", "shear_stress")}
    for name in study["output"].get("gradients", ()):
        # With so many digits, a forward difference is exact to all that a float holds.
        moved, value = copy.deepcopy(study), mp.mpf(study["parameters"][name])
        step = mp.mpf(10) ** -12 * (value if 0 < value < mp.inf else 1)
        moved["parameters"][name] = value + step
        results[f"d_midspan_deflection_d_{name}"] = (fields["middle"] - solve(moved)["middle"]) / step
    return results


def _general(study):
    if study["model"] == "exact":
        return general.elasticity(study)
    beam = general.Beam(study)
    if "loads" in study:
        return beam.static()
    squares, thrusts = beam.estimates()
    frequencies = [np.sqrt(beam.root("omega2", each)) / (2 * np.pi) for each in squares]
    return {"natural_frequency": frequencies, "buckling_load": beam.root("thrust", thrusts[0])}


def _differences(found, stored):
    """Both are NaN where a layer is absent."""
    found, stored = np.array(found, float), np.array(stored, float)
    return np.where(np.isnan(found) & np.isnan(stored), 0, np.abs(found - stored))


def excess(file, case):
    """The largest difference between the stored and the recomputed values, over its tolerance."""
    with mp.workdps(one_span.DIGITS):
        results = BY_ELEMENTS.get(file, _general if file in GENERAL else _one_span)(case["study"])
    return max(
        np.max(_differences(results[name], each["values"]) / each["atol"], initial=0)
        for name, each in case["expect"].items()
    )
