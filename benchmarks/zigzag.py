"""The zigzag model against Eq. 35 in NumPy and Numba: `ip.run` to a Dataset, from the study on."""

import numpy as np
from harness import race, rate, report
from peers import fields_numpy, grid_numba, midspan_layers_first, midspan_numpy, table_numba
from workloads import MODULI, PRESSURE, SHEAR_MODULI, grid_axes, grid_study, laminates, table_study

import interply as ip

MILLION = 1_000_000


def against_peers(work, study, numba, numpy_target, numba_target, **layouts):
    """NumPy counts in its faster layout."""
    ours = ip.run(study).midspan_deflection.values
    for peer in (numba, *layouts.values()):
        # The printed form itself loses digits.
        np.testing.assert_allclose(ours, peer(), rtol=1e-6)
    seconds = race(7, ours=lambda: ip.run(study), numba=numba, **layouts)
    detail = ", ".join(f"{name} {rate(ours.size, each)}" for name, each in seconds.items())
    ratio = min(seconds[name] for name in layouts) / seconds["ours"]
    report(f"{work}: speed over NumPy", ratio, at_least=numpy_target, detail=detail)
    report(f"{work}: speed over Numba", seconds["numba"] / seconds["ours"], at_least=numba_target)


def product_grid(work, target, *counts):
    axes = grid_axes(*counts)
    study = grid_study(axes)
    K, t, L, q = np.ix_(*axes.values())
    thickness, stiffness = t[..., None] * np.ones(3), K[..., None] * np.ones(2)
    rows = thickness.reshape(-1, 3), MODULI, SHEAR_MODULI, stiffness.reshape(-1, 2), axes["L"], axes["q"]
    against_peers(
        work,
        study,
        lambda: grid_numba(*rows),
        target,
        None,
        numpy=lambda: midspan_numpy(thickness, MODULI, SHEAR_MODULI, stiffness, L, q),
    )


def table(layers):
    arrays = laminates(layers, MILLION)
    first = {name: np.ascontiguousarray(each.T) for name, each in arrays.items()}
    against_peers(
        f"a million laminates of {layers} layers",
        table_study(arrays),
        lambda: table_numba(*arrays.values(), PRESSURE),
        8,
        1.2,
        numpy=lambda: midspan_numpy(**arrays, pressure=PRESSURE),
        layers_first=lambda: midspan_layers_first(**first, pressure=PRESSURE),
    )


def derivatives():
    arrays = laminates(8, MILLION)
    values, both = table_study(arrays), table_study(arrays, gradients=[f"K{i}" for i in range(7)])
    seconds = race(values=lambda: ip.run(values), both=lambda: ip.run(both))
    ratio = seconds["both"] / seconds["values"]
    report(
        "7 derivatives of 8 layers: time over values alone", ratio, at_most=1.7, detail=rate(MILLION, seconds["both"])
    )


def full_fields(cases=100_000):
    arrays = laminates(3, cases)
    names = ["deflection", "slip", "bending_stress", "shear_stress"]
    study = table_study(arrays, variables=names, stations=21, levels=3)

    def numpy():
        return fields_numpy(**arrays, pressure=PRESSURE, stations=np.linspace(0, 1, 21), levels=np.linspace(0, 1, 3))

    ours = ip.run(study)
    for name, values in numpy().items():
        np.testing.assert_allclose(ours[name], values, atol=1e-7 * np.abs(values).max())
    seconds = race(ours=lambda: ip.run(study), numpy=numpy)
    ratio = seconds["numpy"] / seconds["ours"]
    report(
        "full fields, 21 stations, 3 levels: speed over NumPy", ratio, at_least=4, detail=rate(cases, seconds["ours"])
    )


def maxima(cases=100_000):
    arrays = laminates(3, cases)
    names = ["deflection", "slip", "bending_stress", "shear_stress"]
    study = table_study(arrays, variables=[f"max_{name}" for name in names])
    ours = ip.run(study)

    def numpy(count):
        # The peer uses the symmetry, crowds its stations towards the support, and takes each parabola's vertex.
        stations = 0.5 * np.linspace(0, 1, count) ** 3
        fields = fields_numpy(**arrays, pressure=PRESSURE, stations=stations, levels=np.linspace(0, 1, 3))
        low, middle, high = np.moveaxis(fields["shear_stress"], -1, 0)
        slope, bend = (high - low) / 2, 2 * middle - low - high
        with np.errstate(all="ignore"):
            offset = np.clip(np.nan_to_num(slope / bend), -1, 1)
        fields["shear_stress"] = np.maximum(np.abs(middle + offset * (slope - offset * bend / 2)), np.abs(high))
        return {name: np.abs(values).reshape(cases, -1).max(axis=1) for name, values in fields.items()}

    def is_accurate(count):
        return all(np.allclose(values, ours[f"max_{name}"], 1e-3, 0) for name, values in numpy(count).items())

    count = next(filter(is_accurate, range(3, 200, 2)))
    seconds = race(ours=lambda: ip.run(study), numpy=lambda: numpy(count))
    detail = f"{rate(cases, seconds['ours'])}; NumPy needs {count} stations for 0.1 %"
    report("the four max_* results: speed over NumPy", seconds["numpy"] / seconds["ours"], at_least=3, detail=detail)


def main():
    product_grid("16 million on stiffness, thickness, span", 6, 400, 200, 200, 1)
    product_grid("16 million on those and load", 1.2, 200, 50, 40, 40)
    for layers in (3, 8, 24):
        table(layers)
    derivatives()
    full_fields()
    maxima()
