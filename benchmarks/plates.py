"""Plates, against sparse finite elements of the same theory."""

import sys
import warnings
from pathlib import Path

import numpy as np
from harness import against_peer, race, report

import interply as ip

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from oracles.plate import Plate

ACCURACY = 3e-3


def pane(span, width, stiffness, variables, pressure=1e-3, **plate):
    return {
        "materials": {"glass": {"E": 70000, "nu": 0.23}},
        "plate": {"span": span, "width": width, **plate},
        "layup": {
            "layers": [{"material": "glass", "thickness": 6}] * 2,
            "interfaces": [{"stiffness": stiffness, "gap": 1.52}],
        },
        "loads": [{"kind": "uniform", "pressure": pressure}],
        "output": {"variables": variables, "stations": [0.5], "lateral_stations": [0.5], "levels": 2},
    }


def panes(cases, *arguments, **keywords):
    random = np.random.default_rng(0)
    columns = {"a": random.uniform(1000, 1500, cases), "b": random.uniform(1000, 2500, cases)}
    columns["K"] = np.exp(random.uniform(np.log(0.3), np.log(10), cases))
    return pane("=a", "=b", "=K", *arguments, **keywords) | {"tables": {"panes": columns}}, columns


def against_elements(work, cases, target=None, few=4, **keywords):
    """Deflection and stresses at the centre. The peer has the lowest degree from 6 up that is right to 0.3 %."""
    names = ["deflection", "bending_stress"]
    study, columns = panes(cases, names, **keywords)
    rows = [pane(*(each[row] for each in columns.values()), names, **keywords) for row in range(few)]

    def peer(*mesh):
        found = [Plate(each, *mesh).solve().results([0.5], [0.5]) for each in rows]
        return {name: np.array([each[name] for each in found]).reshape(few, -1) for name in names}

    def error(found):
        differences = [np.abs(np.reshape(found[name][:few], (few, -1)) - truth[name]).max(axis=1) for name in names]
        return max(
            (each / np.abs(truth[name]).max(axis=1)).max() for each, name in zip(differences, names, strict=True)
        )

    truth, ours = peer(5, (0.015, 0.1, 0.28)), ip.run(study)
    degree = next(each for each in range(6, 15) if error(peer(each, ())) <= ACCURACY)
    remark = f"at degree {degree}; ours is {100 * error({name: ours[name].values for name in names}):.2f} % off"
    against_peer(work, "finite elements", lambda: ip.run(study), cases, lambda: peer(degree, ()), few, target, remark)


def speed(work, cases, target, *arguments, **keywords):
    study = panes(cases, *arguments, **keywords)[0]
    report(f"{work}: cases a second", cases / race(3, ours=lambda: ip.run(study))["ours"], target)


def main():
    warnings.filterwarnings("ignore", "the plate deflects")
    against_elements("a pane on four pinned edges", 5000, 100)
    against_elements("with a free edge", 400, edges=["pinned", "pinned", "pinned", "free"])
    against_elements("with two free edges that meet", 60, edges=["pinned", "free", "pinned", "free"])
    against_elements("large deflection", 400, few=2, pressure=0.02, large_deflection=True)
    speed("largest deflection and principal stress, pinned", 5000, None, ["max_deflection", "max_principal_stress"])
    speed("centre deflection on framed edges", 300_000, 100_000, ["midspan_deflection"], edges=["framed"] * 4)
