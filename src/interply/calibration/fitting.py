"""`calibrate`: from a study and its measurements to estimates and their uncertainty."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from ..mechanics.models import RELIABLE
from ..mechanics.outputs.variables import VARIABLES
from ..results.files import NETCDF_SUFFIXES, check_writable, refuse_unstorable_names, replacing, set_aside
from ..results.library import LIBRARY
from ..study.study import Source
from ..sweep.crosscheck import TOLERANCE, as_layerwise, complaint
from ..sweep.linearity import check_compression, check_damping
from ..sweep.spots import Spots
from .columns import Measurements
from .intervals import BetterFitError, covariance, find_ties, intervals
from .objective import Objective
from .outcome import Outcome, as_dataset
from .report import write_report
from .scatter import Widening, allow_for_correlation, estimate_scatter
from .search import Optimum, attainable, find_optima, minimize
from .setup import NODES, SPOT_ROWS, Setup
from .trends import find_trend

RESTARTS = 20


def calibrate(
    study: Source,
    measurements: Measurements,
    out: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Fit the constants named in a study's [fit] to measurements.

    Args:
        study: as for `run`. Its [readings] says what the columns are, where their headings do not.
        measurements: a CSV or .xlsx file, or a mapping from headings to columns, such as a DataFrame.
        out: a NetCDF file to write the result to.
        plot: an image file for the fit and its residuals.

    Returns:
        A Dataset with K, K_standard_error, K_lower, K_upper and K_verdict for each constant K, and the report
        in words as its attribute "report".

    Examples:
        >>> study = {
        ...     "parameters": {"E": "10 GPa", "P": "1 N"},
        ...     "fit": {"E": {}},
        ...     "materials": {"bar": {"E": "=E", "G": "inf"}},
        ...     "beam": {"span": "100 mm", "width": "10 mm", "state": "plane_stress"},
        ...     "layup": {"layers": [{"material": "bar", "thickness": "5 mm"}]},
        ...     "loads": [{"kind": "point", "force": "=P", "at": 0.5}],
        ... }
        >>> fit = ip.calibrate(study, {"P [N]": [100, 200, 300], "midspan_deflection [mm]": [0.51, 0.99, 1.5]})
        >>> print(f"{fit.E:.0f} {fit.E.units}, {fit.E_verdict.item()}")
        40 GPa, determined
    """
    # Trial values go far past any that make sense, and their NaN and inf are dealt with.
    with np.errstate(all="ignore"):
        setup = Setup.of(study, measurements)
        inputs = [*setup.study.inputs, setup.readings.file]
        target = None if out is None else check_writable(Path(out), NETCDF_SUFFIXES, inputs)
        if plot is not None:
            from ..analysis.plots.canvas import IMAGE_SUFFIXES

            check_writable(Path(plot), IMAGE_SUFFIXES, inputs)
        if target is not None:
            refuse_unstorable_names(setup.study.parameters)
        outcome = fit(setup)
        results = as_dataset(outcome).assign_attrs(report=write_report(outcome))
    for doubt in outcome.doubts:
        warnings.warn(doubt, stacklevel=2)
    if target is not None:
        with replacing(target) as temporary:
            with LIBRARY:
                results.dump_to_store(store := NetCDF4DataStore.open(temporary, "w", lock=LIBRARY))
                store.close()
            moved = set_aside(target, is_fit=True)
        if moved:
            warnings.warn(moved, stacklevel=2)
    if plot is not None:
        from .picture import draw_fit

        draw_fit(outcome, Path(plot))
    return results


def _first_optima(setup: Setup) -> tuple[Objective, list[Optimum], str | None]:
    """With as few anchors as do. Also gives the parameter that was interpolated along, if one was."""
    for nodes in NODES:
        objective, along = setup.objective(nodes)
        optima = find_optima(objective)
        if along is None or setup.interpolates_well(objective, optima[0].point):
            break
    return objective, optima, along


def fit(setup: Setup) -> Outcome:
    objective, (best, *rivals), along = _first_optima(setup)
    readings, count = setup.readings, len(best.point)
    ends, widening = np.full((2, count), np.nan), Widening(np.ones(count), np.ones(count))
    separate: list[Optimum] = []
    for _ in range(RESTARTS):
        best, scatter = estimate_scatter(objective, best, readings)
        residuals, jacobian = objective.in_full(best.point)
        if scatter.basis == "unknown":
            break
        widening = allow_for_correlation(readings, residuals, jacobian, objective.sigmas, scatter)
        points = np.array([each.point for each in rivals]).reshape(-1, count)
        weighed = list(map(Optimum, objective.chi_squares(objective.predictions(points)), points)) if rivals else []
        try:
            ends, separate = intervals(objective, best, weighed, widening.thresholds)
            break
        except BetterFitError as better:
            best = minimize(objective, better.optimum.point)
    predicted, reduced = objective.measured + residuals * objective.sigmas, objective.linearized(best.point)[1]
    return Outcome(
        study=setup.study,
        readings=readings,
        space=objective.space,
        units=setup.units,
        point=best.point,
        covariance=covariance(reduced) * np.sqrt(np.outer(widening.factors, widening.factors)),
        widening=float(np.sqrt(widening.factors.max())),
        ends=ends,
        predicted=predicted,
        sigmas=objective.sigmas,
        scatter=scatter,
        trend=None if scatter.basis == "unknown" else find_trend(readings, residuals, jacobian, objective.sigmas),
        ties=find_ties(reduced),
        rivals=[each.point for each in separate],
        attainable=attainable(objective, best.point),
        interpolated=along,
        doubts=[
            *setup.study.cautions,
            *_check_default_model(setup, objective, best.point, predicted),
            *_check_linearity(setup, objective.space.values(best.point)),
        ],
    )


def _check_default_model(setup: Setup, objective: Objective, point: np.ndarray, predicted: np.ndarray) -> list[str]:
    study, readings = setup.study, setup.readings
    shared = all(RELIABLE.gives(VARIABLES[name]) for name in study.output.variables)
    if study.names_model or not shared or study.own_sizes["layer"] == 1:
        return []
    layerwise = replace(study, variants={codes: as_layerwise(each) for codes, each in study.variants.items()})
    picks, other = setup.spot_check(layerwise, objective.space.values(point))
    groups = readings.groups[picks]
    sizes = np.array([np.abs(other[groups == group]).max(initial=0) for group in range(len(readings.series))])
    gaps = np.nan_to_num(np.abs(predicted[picks] - other) / np.maximum(sizes[groups], objective.sigmas[picks]))
    worst = int(gaps.argmax())
    name, line = list(readings.series)[groups[worst]], readings.lines[readings.rows[picks[worst]]]
    finding = f"the fitted {name} is off by {100 * gaps[worst]:.3g} % from the layerwise model's in row {line}"
    return [complaint(finding)] * bool(gaps[worst] > TOLERANCE)


def _check_linearity(setup: Setup, values: np.ndarray) -> list[str]:
    """At the best fit."""

    def spots_of(codes: tuple[int, ...]) -> Spots:
        spots = Spots.of(study, codes, SPOT_ROWS, lambda *_: np.empty(0))
        fitted = {name: np.full(len(spots.cases), value) for name, value in zip(study.fit, values, strict=False)}
        return replace(spots, inputs=spots.inputs | fitted)

    study = setup.study
    return [*check_compression(study, spots_of), *check_damping(study, spots_of)]
