"""Fits to synthetic readings."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from stacks import HEAT, POINT, SINE, UNIFORM, run, study

import interply as ip
from interply.sweep import kernel

LOADS = np.linspace(0.05, 0.4, 8)


def tied(K, q=0.1, **more):
    return study(
        interfaces={"stiffness": "=K"}, loads=[{**UNIFORM, "pressure": "=q"}], parameters={"K": K, "q": q}, **more
    )


def sags(K):
    return ip.run(tied(K, LOADS)).midspan_deflection.values


def fit_sags(values, sigma=None, start=10.0, bounds=None):
    readings = {"q": LOADS[: len(values)], "midspan_deflection": values} | (
        {"midspan_deflection_sigma": sigma} if sigma else {}
    )
    return ip.calibrate(tied(start, fit={"K": bounds or {}}), readings)


@pytest.mark.parametrize("start", [3e-3, 3e5, 1e-11, 1e14, 0, "inf"])
def test_a_stiffness_is_found_from_far_off_and_from_the_flat_ends(start):
    fit = fit_sags(sags(30.0), 1e-4, start)
    assert fit.K.item() == pytest.approx(30, rel=1e-8)
    assert fit.K_lower < 30 < fit.K_upper and fit.K_verdict == "determined"
    assert (fit.K_upper - fit.K_lower).item() == pytest.approx(2 * 1.96 * fit.K_standard_error.item(), rel=0.01)


@pytest.mark.parametrize("given", [True, False], ids=["sigmas given", "scatter estimated"])
@pytest.mark.slow
def test_intervals_cover_the_truth_95_times_in_100(given, monkeypatch):
    random, truth, sigma = np.random.default_rng(1), sags(30.0)[:5], 0.02 * sags(30.0)[4]
    fit_sags(truth, sigma)
    # New readings must need no new kernel.
    monkeypatch.setattr(kernel, "_compile", None)
    noises = sigma * random.normal(size=(200, 5))
    fits = [fit_sags(truth + noise, sigma if given else None) for noise in noises]
    covered = [bool(fit.K_lower < 30 < fit.K_upper) for fit in fits]
    # The deflection is the load times a function of K, so a straight line's interval is the exact one.
    along = noises @ truth / np.linalg.norm(truth)
    scatter = np.sqrt(((noises**2).sum(axis=1) - along**2) / 4)
    assert covered == list(
        np.abs(along) < (stats.norm.ppf(0.975) * sigma if given else stats.t.ppf(0.975, 4) * scatter)
    )
    assert sum(covered) >= 184


@pytest.mark.parametrize(
    ("truth", "verdict", "words"), [(1e9, "lower bound only", "at least"), (1e-7, "upper bound only", "at most")]
)
def test_a_flat_end_gives_a_one_sided_bound(truth, verdict, words):
    fit = fit_sags(sags(truth), 0.01 * sags(truth)[-1])
    assert fit.K_verdict == verdict and fit.K_standard_error == np.inf
    assert (fit.K_upper == np.inf and 0 < fit.K_lower < truth) or (fit.K_lower == 0 and truth < fit.K_upper < np.inf)
    assert f"one-sided bound: K is {words}" in fit.report and f"{fit.K.item():.3g}" not in fit.report


def test_a_reading_that_no_stiffness_gives_is_named():
    values = sags(30.0)
    values[2] = 0.5 * sags("inf")[2]
    report = " ".join(fit_sags(values, 1e-4).report.split())
    assert "Row 3: midspan_deflection" in report and "outside what any value of K can give" in report
    assert "misfit is larger than the sigmas allow" in report and report.count("Row ") == 1


def test_a_bound_that_binds_is_named():
    fit = fit_sags(sags(30.0), 1e-4, 3.0, {"min": 1, "max": 10})
    assert fit.K.item() == pytest.approx(10) and "lies on its max" in fit.report


def test_one_reading_without_a_sigma_gives_no_uncertainty():
    fit = fit_sags(sags(30.0)[:1])
    assert fit.K.item() == pytest.approx(30) and np.isnan(fit.K_lower) and "too few readings" in fit.report


@pytest.mark.parametrize("sigma", [{"midspan_deflection_sigma": 1e-4}, {}], ids=["sigmas given", "no noise"])
def test_parameters_that_act_only_together_are_inseparable(sigma):
    content = study(
        interfaces={"adhesive": {"shear_modulus": "=G", "thickness": "=t"}, "gap": 0},
        loads=[{**UNIFORM, "pressure": "=q"}],
        parameters={"G": 1.0, "t": 1.0, "q": 1},
        fit={"G": {}, "t": {}},
    )
    fit = ip.calibrate(content, {"q": LOADS, "midspan_deflection": sags(30.0), **sigma})
    assert (fit.G / fit.t).item() == pytest.approx(30, rel=1e-6)
    assert fit.G_verdict == fit.t_verdict == "undetermined" and fit.correlation[0, 1] > 0.999
    assert "cannot separate G and t" in fit.report and "G * t**-1." in " ".join(fit.report.split())


def test_a_symmetric_stack_has_two_solutions_and_the_intervals_hold_both():
    def content(first, second, spans):
        return study(
            [("glass", 2.0)] * 3,
            ["=K1", "=K2"],
            span="=L",
            model="layerwise",
            parameters={"K1": first, "K2": second, "L": spans},
            fit={"K1": {}, "K2": {}},
        )

    spans = np.geomspace(30, 1000, 8)
    values = ip.run(content(3.0, 300.0, spans)).midspan_deflection.values
    fit = ip.calibrate(
        content(1.0, 2.0, 80), {"L": spans, "midspan_deflection": values, "midspan_deflection_sigma": 1e-3 * values}
    )
    assert fit.K1_lower < 3 and fit.K1_upper > 300 and "separate solution" in fit.report


def test_mixed_results_load_cases_and_kinds_of_parameter():
    truth = {"K1": 8.0, "K2": 500.0, "E": 60000.0, "R": 0.7}

    def content(values, **cases):
        joints = [{"stiffness": "=K1", "thermal_resistance": "=R"}, {"stiffness": "=K2"}]
        loads = [{**POINT, "force": "=F"}, {**HEAT, "top": "=T", "bottom": 0}]
        material = {"alloy": {"E": "=E", "nu": 0.3, "alpha": 2e-5, "k": 5}}
        return study(
            interfaces=joints,
            loads=loads,
            variables=["slip", "bending_stress"],
            materials=material,
            model="layerwise",
            parameters=values | cases,
            stations=[0.1, 0.7],
            levels=[0],
        )

    table = (
        ip.run(content(truth, F=[0, 3], T=[0, 40]))[["slip", "bending_stress"]]
        .isel(layer=[0])
        .drop_vars([*truth, "layer_thickness"])
        .to_dataframe()
        .reset_index()
    )
    fit = ip.calibrate(
        content({"K1": 1e4, "K2": 0.1, "E": 600.0, "R": 50.0}, F=1, T=1) | {"fit": {name: {} for name in truth}}, table
    )
    for name, value in truth.items():
        assert fit[name].item() == pytest.approx(value, rel=1e-6)
    assert "weighted by its own scatter" in " ".join(fit.report.split())


def test_the_exact_model_and_a_text_column():
    def content(K, metal):
        return study(
            [("=metal", 1.0), ("carbon", 2.0)],
            ["=K"],
            [SINE],
            model="exact",
            parameters={"K": K, "metal": metal},
            fit={"K": {}},
        )

    values = ip.run(content(12.0, ["steel", "alloy"])).midspan_deflection.values
    assert ip.calibrate(
        content(1e4, ["steel", "foam"]), {"metal": ["alloy", "steel"], "midspan_deflection": values[::-1]}
    ).K.item() == pytest.approx(12)


@pytest.mark.slow
def test_a_yield_traction_is_fitted():
    def content(strength, q):
        return study(
            [("steel", 1.0), ("alloy", 2.0)],
            {"law": [[1e-3, "=t"]]},
            [{**UNIFORM, "pressure": "=q"}],
            model="layerwise",
            parameters={"t": strength, "q": q},
            fit={"t": {}},
            solver={"elements": 64, "tolerance": 0.1},
        )

    values = ip.run(content(2.0, LOADS)).midspan_deflection.values
    assert ip.calibrate(
        content(50.0, 1), {"q": LOADS, "midspan_deflection": values, "midspan_deflection_sigma": 1e-3}
    ).t.item() == pytest.approx(2, rel=1e-6)


def test_units_and_files(tmp_path):
    content = study(
        [("m", "1 mm"), ("m", "3 mm")],
        {"stiffness": "=K"},
        [{**POINT, "force": "=F"}],
        span="8 cm",
        width="1 mm",
        parameters={"K": "1 GPa/m", "F": "1 N"},
        fit={"K": {"min": "0.01 N/mm^3"}},
    )
    content["materials"] = {"m": {"E": "70 GPa", "nu": 0.33}}
    sag = 1000 * run([("alloy", 1), ("alloy", 3)], [30], [POINT]).midspan_deflection.item()
    (tmp_path / "a.csv").write_text(
        f"F [kN];Midspan deflection (µm);midspan_deflection_sigma [mm];by\n0,003;{sag:.6f};0,001;me\n".replace(
            ".", ","
        ),
        "utf-8",
    )
    fit = ip.calibrate(content, tmp_path / "a.csv", out=tmp_path / "fit.nc", plot=tmp_path / "fit.png")
    assert (fit.K.item(), fit.K.units, fit.ignored_columns) == (pytest.approx(30, rel=1e-6), "GPa/m", "by")
    assert (fit.midspan_deflection_sigma.item(), fit.F.item(), fit.F.units) == (pytest.approx(1), 0.003, "kN")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "fit.nc"), fit)
    assert (tmp_path / "fit.png").stat().st_size > 5000
    with pytest.raises(ip.StudyError, match="has no unit, but the study has units"):
        ip.calibrate(content, {"F [N]": [1], "midspan_deflection": [1]})


@pytest.mark.parametrize(
    ("changes", "readings", "message"),
    [
        ({"fit": {}}, {"max_slip": [1]}, "nothing to fit"),
        ({"fit": {"k": {}}}, {"max_slip": [1]}, "did you mean 'K'"),
        ({"fit": {"K": {"min": 5, "max": 2}}}, {"max_slip": [1]}, "min must be below max"),
        ({"parameters": {"K": 1, "q": [1, 2]}}, {"max_slip": [1]}, "q: is an axis"),
        ({}, {"q": [1]}, "no column of readings"),
        ({}, {"K": [1], "max_slip": [1]}, "being fitted"),
        ({}, {"slip": [1], "station": [0]}, "needs a column 'interface'"),
        ({}, {"slip": [1], "station": [0], "interface": [3]}, "row 1, column 'interface': is 3, but the beam has 2"),
        ({}, {"deflection": [1, 1], "station": [0.5, 40]}, "row 2, column 'station'.*fraction"),
        ({}, {"q": [1, None], "max_slip": [1, 2]}, "row 2, column 'q': is empty"),
        ({}, {"max_slip": [1], "max_slip_sigma": [0]}, "above 0"),
        ({}, {"max_slip [mm]": [1]}, "the study has none"),
    ],
)
def test_bad_fits_are_refused(changes, readings, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.calibrate(tied(10.0, fit={"K": {}}) | changes, readings)
