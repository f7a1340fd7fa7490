"""`calibrate`: from a study and its measurements to estimates and their uncertainty."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from ..mechanics.variables import VARIABLES
from ..results.files import NETCDF_SUFFIXES, check_writable, refuse_unstorable_names, replacing, set_aside
from ..results.library import LIBRARY
from ..study.axes import READING
from ..study.errors import StudyError
from ..study.study import Source, Study, build_study, read_source, read_study_axes
from ..sweep.crosscheck import MOST_LAYERS, TOLERANCE, as_layerwise, complaint
from .intervals import BetterFitError, covariance, find_ties, intervals
from .outcome import Outcome, as_dataset
from .predictor import Predictor
from .readings import Measurements, Readings, read_measurements
from .report import write_report
from .scatter import estimate_scatter, first_sigmas
from .search import Objective, Optimum, attainable, find_optima
from .space import Space

RESTARTS = 20


def calibrate(
    study: Source,
    measurements: Measurements,
    out: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Fit the constants named in a study's [fit] to a CSV or .xlsx file, or to a mapping of columns.

    The Dataset has K, K_standard_error, K_lower and K_upper for each constant K, and the report in words
    as its attribute "report". `out` writes it to a NetCDF file, and `plot` draws the fit and the residuals.
    """
    setup = Setup.of(study, measurements)
    inputs = [*setup.study.inputs, setup.readings.file]
    target = None if out is None else check_writable(Path(out), NETCDF_SUFFIXES, inputs)
    if plot is not None:
        from ..results.plots.view import IMAGE_SUFFIXES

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

        draw_fit(results, Path(plot))
    return results


@dataclass(frozen=True)
class Setup:
    study: Study
    readings: Readings
    objective: Objective

    @classmethod
    def of(cls, source: Source, measurements: Measurements) -> "Setup":
        content, file, text = read_source(source)
        try:
            table, scope = read_study_axes(content, file)
            fitted = list(table.table("fit").content)
            if not fitted:
                raise StudyError(
                    "fit", "names nothing to fit; add a [fit] with a constant of [parameters], as in K = {}"
                )
            readings = read_measurements(measurements, scope, fitted)
            kept = {name: value for name, value in table.table("output").content.items() if name == "reference_surface"}
            study = build_study(
                content,
                file,
                text,
                readings.parameters,
                len(readings.lines),
                kept | {"variables": list(readings.series), "gradients": fitted},
            )
            for axis in study.axes:
                if axis != READING:
                    raise StudyError(
                        axis,
                        "is an axis, but a fit needs one value for each reading; "
                        "make it a constant, or a column of the measurements",
                    )
            predictor = Predictor(study, readings)
            starts = np.array([study.parameters[name].values for name in fitted], float)
            if len(rows := predictor.invalid_rows(starts)):
                message = (
                    "gives the study a value outside of its range, such as a negative size or a position past the span"
                )
                raise StudyError(f"row {readings.lines[rows[0]]}", message, readings.file or "measurements")
            space = Space.of(study.fit, starts, lambda values: not len(predictor.invalid_rows(values)))
        except StudyError as error:
            raise error.in_file(file) from None
        return cls(study, readings, Objective(predictor, space, readings.joined("values"), first_sigmas(readings)))


def fit(setup: Setup) -> Outcome:
    objective, count = setup.objective, len(setup.study.fit)
    best, *rivals = find_optima(objective)
    ends = np.full((2, count), np.nan)
    separate: list[Optimum] = []
    for _ in range(RESTARTS):
        best, scatter = estimate_scatter(objective, best, setup.readings)
        if scatter.basis == "unknown":
            break
        points = np.array([each.point for each in [best, *rivals]])
        weighed = [
            best._replace(chi_square=value, point=point)
            for value, point in zip(objective.chi_squares(objective.predictions(points)), points, strict=True)
        ]
        try:
            ends, separate = intervals(objective, best, weighed[1:], scatter.threshold)
            break
        except BetterFitError as better:
            best = objective.minimize(better.optimum.point)
    residuals, jacobian = objective.linearized(best.point)
    predicted = objective.measured + residuals * objective.sigmas
    return Outcome(
        study=setup.study,
        readings=setup.readings,
        space=objective.space,
        point=best.point,
        covariance=covariance(jacobian),
        ends=ends,
        predicted=predicted,
        sigmas=objective.sigmas,
        scatter=scatter,
        ties=find_ties(jacobian),
        rivals=[each.point for each in separate],
        attainable=attainable(objective, best.point),
        doubts=[*setup.study.cautions, *_check_default_model(setup, objective.space.values(best.point), predicted)],
    )


def _check_default_model(setup: Setup, values: np.ndarray, predicted: np.ndarray) -> list[str]:
    study, readings = setup.study, setup.readings
    shared = all("layerwise" in VARIABLES[name].models for name in readings.series)
    if study.names_model or not shared or not 1 < study.own_sizes["layer"] <= MOST_LAYERS:
        return []
    layerwise = replace(study, variants={codes: as_layerwise(each) for codes, each in study.variants.items()})
    predictor = Predictor(layerwise, readings)
    predictor.trials = 1
    other = predictor.many(values[None])[0]
    sizes = np.array([np.abs(other[readings.groups == group]).max() for group in range(len(readings.series))])
    with np.errstate(all="ignore"):
        gaps = np.nan_to_num(np.abs(predicted - other) / np.maximum(sizes[readings.groups], setup.objective.sigmas))
    worst = int(gaps.argmax())
    name = list(readings.series)[readings.groups[worst]]
    line = readings.lines[np.concatenate([each.rows for each in readings.series.values()])[worst]]
    finding = f"the fitted {name} is off by {100 * gaps[worst]:.3g} % from the layerwise model's in row {line}"
    return [complaint(finding)] * bool(gaps[worst] > TOLERANCE)
