"""A study and its measurements, read and checked against each other."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..mechanics.inputs.problem import MAX_MODES
from ..mechanics.inputs.rules import RULES
from ..mechanics.numerics.arrays import given
from ..study.documents.record import as_json
from ..study.errors import StudyError, gathering
from ..study.grid.axes import READING
from ..study.keys import SIDE_OF
from ..study.parts.derived import Derived, Formulas, needed
from ..study.parts.fit import Bounds
from ..study.parts.readings import read_reading_plan
from ..study.quantities.expressions import Expression, Program, as_formula, differentiate, inputs_of, substitute
from ..study.quantities.units import BARE, Unit
from ..study.study import Source, Study, build_study, read_source, read_study_axes
from .anchors import find_anchors
from .columns import Measurements
from .guessing import slipping_interface
from .objective import Objective
from .predictor import Predictor
from .readings import Readings, read_measurements
from .repeats import refuse_false_repeats
from .scatter import first_sigmas
from .space import Space

# The counts of nodes on a curve that are tried in turn; 0 computes every row.
NODES = (128, 1024, 0)
SPOT_ROWS = 128


@dataclass(frozen=True)
class Setup:
    study: Study
    readings: Readings
    file: str | None

    @classmethod
    def of(cls, source: Source, measurements: Measurements) -> "Setup":
        content, file, text = read_source(source)
        try:
            with gathering():
                table, scope = read_study_axes(content, file)
                fitted = list(table.table("fit").content)
                if not fitted:
                    raise StudyError(
                        "fit", "names nothing to fit; add a [fit] with a constant of [parameters], as in K = {}"
                    )
                formulas = Formulas(table.table("output").table("derived"), scope)
                plan = read_reading_plan(table.table("readings"), scope)
            readings = read_measurements(measurements, scope, fitted, plan, slipping_interface(table))
            kept = {
                name: value
                for name, value in table.table("output").content.items()
                if name in ("reference_surface", "criterion")
            }
            output = kept | {"variables": list(readings.series), "gradients": fitted}
            steps = needed(tuple(readings.series), tuple(formulas.steps.values()))[1]
            output["derived"] = _measured_formulas(steps, formulas)
            if "mode" in readings.places:
                output["modes"] = min(int(np.nanmax(readings.places["mode"])), MAX_MODES)
            elif any("mode" in step.dims for step in steps):
                output["modes"] = table.table("output").content.get("modes")
            asked = {**content, "output": output, "find": None, "optimize": None, "checks": None, "readings": None}
            study = build_study(asked, file, text or as_json(content), readings.parameters, len(readings.origins))
            study = replace(study, content=content, reading_plan=plan)
            for axis in (axis for axis in study.axes if axis != READING):
                advice = "make it a constant, or a column of the measurements"
                raise StudyError(axis, f"is an axis, but a fit needs one value for each reading; {advice}")
            readings = _with_fractions(study, readings)
            refuse_false_repeats(study, readings)
        except StudyError as error:
            raise error.in_file(file) from None
        return cls(study, readings, file)

    @property
    def offsets(self) -> dict[str, int]:
        """The name of each fitted zero, and its gauge."""
        gauges, names = self.readings.gauges, dict[str, int]()
        for number, gauge in (each for each in enumerate(gauges) if each[1].fits_offset):
            alone = sum(each.variable == gauge.variable for each in gauges) == 1
            name = (gauge.variable if alone else re.sub(r"\W+", "_", gauge.heading, flags=re.A).strip("_")) + "_offset"
            taken = name in (*names, *self.study.parameters) or name.startswith("_")
            names[f"gauge_{number + 1}_offset" if taken else name] = number
        return names

    @property
    def units(self) -> list[Unit]:
        """Of all that is fitted."""
        series = [self.readings.series[self.readings.gauges[number].variable] for number in self.offsets.values()]
        return [*(self.study.parameters[name].unit for name in self.study.fit), *(each.unit or BARE for each in series)]

    def objective(self, nodes: int = 0) -> tuple[Objective, str | None]:
        """With the parameter along which it interpolates, if any."""
        study, readings = self.study, self.readings
        anchors = find_anchors(study, readings, nodes) if nodes else None
        predictor = Predictor(study, readings) if anchors is None else Predictor(study, anchors.readings, anchors.rows)
        starts = np.array([study.parameters[name].values for name in study.fit], float)
        if len(rows := predictor.invalid_rows(starts)):
            if anchors is not None:
                return self.objective()
            message = (
                "gives the study a value outside of its range, such as a negative size or a position past the span"
            )
            raise StudyError(f"row {readings.lines[rows[0]]}", message, readings.file or "measurements")
        try:
            space = Space.of(_with_half_turns(study), starts, lambda values: not len(predictor.invalid_rows(values)))
        except StudyError as error:
            raise error.in_file(self.file) from None
        gauges, measured = readings.joined("gauges"), np.abs(readings.joined("values"))
        sizes = {name: float(measured[gauges == number].mean()) / 10 or 1.0 for name, number in self.offsets.items()}
        weights, along = (None, None) if anchors is None else (anchors.weights, anchors.along)
        return Objective(predictor, space.with_offsets(sizes), readings, first_sigmas(readings), weights), along

    def spot_check(self, study: Study, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some of the readings, by their positions, and that study's own predictions of them."""
        readings = self.readings
        rows = np.unique(np.linspace(0, len(readings.origins) - 1, SPOT_ROWS).round().astype(int))
        picks = np.flatnonzero(np.isin(readings.rows, rows, kind="table"))
        predictor = Predictor(study, readings.take(rows), rows)
        predictor.trials = 1
        predicted = predictor.many(values[None, : len(study.fit)])[0]
        gauges = readings.joined("gauges")[picks]
        for offset, number in zip(values[len(study.fit) :], self.offsets.values(), strict=True):
            predicted[gauges == number] += offset
        return picks, predicted

    def interpolates_well(self, objective: Objective, point: np.ndarray) -> bool:
        """To a small part of the scatter, or of the readings if they have next to none."""
        picks, exact = self.spot_check(self.study, objective.space.values(point))
        residuals = objective.in_full(point)[0][picks]
        errors = residuals - (exact - objective.measured[picks]) / objective.sigmas[picks]
        return bool(
            np.linalg.norm(errors)
            <= max(0.02 * np.linalg.norm(residuals), 1e-7 * np.linalg.norm(exact / objective.sigmas[picks]))
        )


def _measured_formulas(steps: tuple[Derived, ...], formulas: Formulas) -> dict[str, str]:
    for step in steps:
        if step.takes is not None and "station" in step.dims:
            problem = "takes a max or min along the beam, which a fit cannot follow"
            raise StudyError(step.key, f"{problem}; use a max_* result, or give the reading a station")
    return {step.name: formulas.table.content[step.name] for step in steps if step.name in formulas.table}


def _with_half_turns(study: Study) -> dict[str, Bounds]:
    """A ply's angle repeats itself, so without bounds it is sought within 90 degrees of its start."""
    layers = [layer for variant in study.variants.values() for layer in given(variant.typed).beam.layers]
    angles, fit = [as_formula(layer.angle) for layer in layers if layer.is_off_axis], dict(study.fit)
    for name, (low, high, _) in study.fit.items():
        slopes = substitute(differentiate(angles, name), study.scope.constants())
        if sizes := [abs(each) for each in slopes if not isinstance(each, Expression) and each]:
            start, reach = float(study.parameters[name].values), 90 / min(sizes) / study.parameters[name].unit.factor
            low = (start - reach if high is None else high - 2 * reach) if low is None else low
            fit[name] = Bounds(low, low + 2 * reach if high is None else high, True)
    return fit


def _with_fractions(study: Study, readings: Readings) -> Readings:
    """Stations that are lengths, as fractions of each row's span or width."""
    problem, places = next(iter(study.variants.values())).problem, dict(readings.places)
    for place, is_length in readings.in_metres.items():
        side = as_formula(problem.span if place == "station" else problem.stack.width[0])
        names = inputs_of([side])
        if fitted := names.intersection(study.fit):
            advice = f"so give the readings' {place}s as fractions of it"
            raise StudyError(f"fit.{min(fitted)}", f"changes the {SIDE_OF[place]}, {advice}")
        lengths = Program([side]).run({name: study.parameters[name].values for name in names})[0]
        fractions = np.where(is_length, places[place] / lengths, places[place])
        if (outside := is_length & ~RULES["fraction"].holds(fractions)).any():
            row = outside.argmax()
            message = f"the {place} at {places[place][row]:g} m is not on the {problem.model.domain}"
            raise StudyError(f"row {readings.lines[row]}", message, readings.file or "measurements")
        places[place] = np.clip(fractions, 0, 1)
    return replace(readings, places=places)
