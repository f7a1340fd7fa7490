"""What interply's own compiler earns over XLA, and what `solve` under `jit` and `vmap` costs beside `run`."""

import os
from unittest import mock

import jax
import numpy as np
from design import PEAKS, over_two_spans
from harness import race, rate, report
from layerwise import FIELDS
from workloads import PRESSURE, grid_axes, grid_study, laminates, table_study

import interply as ip


def studies():
    yield "a zigzag grid", grid_study(grid_axes(200, 100, 100, 1))
    yield "a zigzag table, 8 layers", table_study(laminates(8, 500_000))
    yield "a layerwise table, 8 layers", table_study(laminates(8, 200_000), "layerwise")
    yield "its derivatives", table_study(laminates(8, 50_000), "layerwise", gradients=[f"K{i}" for i in range(7)])
    yield "its four fields", table_study(laminates(8, 5000), "layerwise", variables=FIELDS)
    yield "its peaks over two spans", over_two_spans(laminates(8, 200), PEAKS)
    yield "its frequencies over two spans", over_two_spans(laminates(8, 5000), ["natural_frequency"])
    yield "the exact model, 3 layers", table_study(laminates(3, 200_000), "exact", "sine")
    yielding = table_study(laminates(2, 2000), "layerwise")
    yielding["layup"]["interfaces"] = [{"law": [["=0.3 / K0", 0.3]]}]
    yield "a yielding joint", yielding


def by_xla(study):
    with mock.patch.dict(os.environ, INTERPLY_FUSION="off"):
        return ip.run(study)


def by_solve(model, layers=8, cases=100_000):
    arrays = laminates(layers, cases)

    @jax.jit
    @jax.vmap
    def deflections(thickness, modulus, shear, stiffness, span):
        plies = [
            ip.Layer(ip.Material.isotropic(E, 0.3, G=G), h) for h, E, G in zip(thickness, modulus, shear, strict=True)
        ]
        beam = ip.Beam(span, plies, [ip.Interface(each) for each in stiffness], state="plane_stress")
        return ip.solve(beam, ip.UniformLoad(PRESSURE), model).midspan_deflection()

    def solved():
        with jax.enable_x64(True):
            return np.asarray(deflections(*arrays.values()))

    study = table_study(arrays, model)
    np.testing.assert_allclose(solved(), ip.run(study).midspan_deflection, rtol=1e-8)
    seconds = race(5, run=lambda: ip.run(study), solve=solved)
    report(
        f"{model}: jit(vmap(solve)), time over run",
        seconds["solve"] / seconds["run"],
        detail=rate(cases, seconds["solve"]),
    )


def main():
    for work, study in studies():
        seconds = race(3, own=lambda study=study: ip.run(study), xla=lambda study=study: by_xla(study))
        report(f"{work}: speed over XLA", seconds["xla"] / seconds["own"], 1)
    for model in ("zigzag", "layerwise"):
        by_solve(model)
