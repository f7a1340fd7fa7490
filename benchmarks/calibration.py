"""Exact Jacobians against finite differences: the same engine, start and solver, on synthetic slip readings."""

import numpy as np
from harness import race, report
from scipy.optimize import least_squares

import interply as ip
from interply.calibration.search import minimize
from interply.calibration.setup import Setup


def problem(count):
    def study(values, **more):
        return {
            "model": "layerwise",
            "parameters": {f"K{i}": value for i, value in enumerate(values)},
            "materials": {"glass": {"E": 70e3, "nu": 0.23}},
            "beam": {"span": 1000},
            "layup": {
                "code": f"[0_{count + 1}]",
                "material": "glass",
                "ply_thickness": 5,
                "interfaces": [{"stiffness": f"=K{i}"} for i in range(count)],
            },
            "loads": [{"kind": "uniform", "pressure": 0.01}],
            **more,
        }

    random = np.random.default_rng(count)
    slips = ip.run(
        study(10 ** random.uniform(-0.5, 1.5, count), output={"variables": ["slip"], "stations": [0, 0.2, 0.4]})
    ).slip
    table = slips.reset_coords(drop=True).to_dataframe().reset_index()
    table["slip_sigma"] = 0.01 * table.slip.abs()
    table["slip"] += table.slip_sigma * random.normal(size=len(table))
    return study(np.full(count, 3.0), fit={f"K{i}": {} for i in range(count)}), table


def compare(count):
    study, table = problem(count)
    objective, calls = Setup.of(study, table).objective()[0], {}
    # One trial a call, so that the peer pays for no unused width.
    objective.predictor.trials, start = 1, objective.space.start

    def exact():
        objective.predictor.evaluations = 0
        point = minimize(objective, start, tolerance=1e-8).point
        calls["exact"] = objective.predictor.evaluations
        return point

    def differences():
        calls["differences"] = 0

        def residuals(point):
            calls["differences"] += 1
            return (objective.predictions(point[None])[0] - objective.measured) / objective.sigmas

        return least_squares(residuals, start, bounds=objective.space.bounds).x

    np.testing.assert_allclose(exact(), differences(), atol=1e-3)
    seconds = race(3, exact=exact, differences=differences)
    whole = race(1, whole=lambda: ip.calibrate(study, table))["whole"]
    detail = (
        f"{calls['exact']} calls against {calls['differences']}, "
        f"{1e3 * seconds['exact']:.0f} ms; with scan and intervals {whole:.2g} s"
    )
    report(
        f"least squares, {count} parameters: speed over differences",
        seconds["differences"] / seconds["exact"],
        detail=detail,
    )
    return whole


def record(rows):
    """A synthetic test of a two-layer beam, with a gauge for the deflection and one for the slip."""
    study = problem(1)[0]
    study["parameters"] |= {"E": 7e4, "q": np.array([1.0])}
    study["materials"]["glass"]["E"], study["loads"][0]["pressure"] = "=E", "=q"
    unit = ip.run(study | {"output": {"variables": ["midspan_deflection", "max_slip"]}})
    random, load = np.random.default_rng(rows), np.linspace(0.001, 0.01, rows)
    readings = {
        name: unit[name].item() * (load + 1e-4 * random.normal(size=rows))
        for name in ("midspan_deflection", "max_slip")
    }
    return lambda: ip.calibrate(study | {"fit": {"K0": {}, "E": {}}}, {"q": load, **readings})


def main():
    seconds = race(5, short=record(100), long=record(100_000))
    report(
        "a record of 100,000 rows: time over one of 100",
        seconds["long"] / seconds["short"],
        at_most=5,
        detail=f"{seconds['long']:.2f} s",
    )
    _, few, many = map(compare, (1, 4, 16))
    report("a whole fit of 16 parameters: time over one of 4", many / few, at_most=20)
