"""What a study predicts for each reading, and its exact Jacobian, for many trial values at once."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..mechanics.inputs.combinations import NAMED_PLACES
from ..mechanics.inputs.problem import Rows
from ..mechanics.models.variable import LATERAL
from ..study.errors import StudyError
from ..study.quantities.expressions import Expression
from ..study.study import Study
from ..sweep.blocks import BlockSolver
from ..sweep.costs import Cost
from ..sweep.feeder import Feeder
from .readings import Readings

# Trial values in one call of the engine, for closed forms, for a series or a mesh, and for peel or a plate.
TRIALS, COSTLY_TRIALS, SLOW_TRIALS = 256, 16, 2
LATERAL_INPUT = "#lateral_station"
FEWEST_ROWS, BLOCK = 8, 2**17
# A fit calls each kernel at least about this often.
CALLS = 8


class _Group:
    """The rows that share a structure, padded to a power of two so that new readings need no new compilation."""

    def __init__(self, study: Study, readings: Readings, codes: tuple[int, ...], rows: np.ndarray) -> None:
        self.study, self.variant, self.rows = study, study.variants[codes], rows
        self.fitted = list(study.fit)
        padded = np.resize(rows, max(FEWEST_ROWS, 1 << (len(rows) - 1).bit_length()))
        numeric = {name: column for name, column in readings.parameters.items() if not column.is_text}
        self.inputs = {name: column.values[padded][None] for name, column in numeric.items()}
        self.constants = {name: value for name, value in study.scope.constants().items() if name not in self.fitted}
        places = {
            name: np.nan_to_num(readings.places.get(name, np.full(len(readings.lines), np.nan)), nan=0.5)[padded]
            for name in ("station", "level", LATERAL)
        }
        if self.variant.problem.outline:
            # Each row has its own place across the plate.
            across: Any = Rows([Expression("input", name=LATERAL_INPUT)])
            self.variant = replace(self.variant, problem=replace(self.variant.problem, lateral_stations=across))
            self.inputs[LATERAL_INPUT] = places[LATERAL][None]
        self.positions = places["station"].reshape(1, 1, -1), places["level"].reshape(1, 1, 1, -1)
        self.width = len(padded)
        self.picks = {name: self._pick(readings, name) for name in readings.series}
        self._solvers: dict[tuple[int, bool], BlockSolver] = {}
        self._checker = Feeder(self.variant, self.constants, [])

    def _pick(self, readings: Readings, name: str) -> tuple[np.ndarray, list[np.ndarray]]:
        """This group's rows that hold the variable, and their index along each of its own dimensions."""
        problem, held = (self.variant.problem, np.flatnonzero(~np.isnan(readings.series[name].values[self.rows])))
        variable = self.study.scope.variables[name]
        if len(held) and (obstacle := variable.obstacle(problem)):
            raise StudyError(
                f"row {readings.lines[self.rows[held[0]]]}",
                f"{obstacle}; if the column is no reading of it, rename it",
                readings.file,
            )
        counts, indices = (
            {dim: size for dim, size in problem.own_sizes.items() if dim != LATERAL},
            [],
        )
        for dim in variable.dims:
            places = readings.places[dim][self.rows[held]] if dim in readings.places else np.full(len(held), np.nan)
            if np.isnan(places).any() and counts.get(dim) != 1:
                heading = readings.gauges[
                    readings.series[name].gauges[self.rows[held[np.isnan(places).argmax()]]]
                ].heading
                advice = (
                    f"needs a column {dim!r} beside it, or {dim} = ... in [readings.columns], to say where it was read"
                )
                advice = "needs load = ... in [readings.columns], the point load's number" if dim == "load" else advice
                advice = f'needs {dim} = "NAME" in [readings.columns]' if dim in NAMED_PLACES else advice
                raise StudyError(f"column {heading!r}", advice, readings.file)
            numbers = np.nan_to_num(places, nan=1) if dim in counts else np.ones(len(held))
            if (beyond := numbers > counts.get(dim, 1)).any():
                line = readings.lines[self.rows[held[beyond.argmax()]]]
                raise StudyError(
                    f"row {line}, column {dim!r}",
                    f"is {numbers[beyond][0]:g}, but the beam has {counts[dim]}",
                    readings.file,
                )
            indices.append(numbers.astype(int) - 1)
        return held, indices

    def _shapes(self, trials: int) -> dict[str, tuple[int, ...]]:
        return dict.fromkeys(self.inputs, (1, self.width)) | dict.fromkeys(self.fitted, (trials, 1))

    def _with(self, trials: np.ndarray) -> dict[str, np.ndarray]:
        return self.inputs | {name: trials[:, [index]] for index, name in enumerate(self.fitted)}

    def invalid_rows(self, values: np.ndarray) -> np.ndarray:
        status = self._checker.status(self._with(values[None]))
        return (
            self.rows[:0]
            if status is None
            else self.rows[np.broadcast_to(status, (1, self.width))[0, : len(self.rows)] != 0]
        )

    def predict(self, trials: np.ndarray, derivatives: bool) -> dict[str, np.ndarray]:
        """By variable, (value and derivatives, trial, row that holds it) in SI."""
        if (len(trials), derivatives) not in self._solvers:
            by: list[Any] = [self.study.parameters[name].node for name in self.fitted if derivatives]
            output, shape = replace(self.study.output, compare=False), (len(trials), self.width)
            # A scan goes far past any value that makes sense, where no mesh would converge.
            variant = self.variant if derivatives or len(trials) == 1 else replace(self.variant, refines=False)
            optimize = Cost.of(self.study).repays_optimizing(CALLS * len(trials) * self.width)
            self._solvers[len(trials), derivatives] = BlockSolver(
                variant, output, self.constants, self._shapes(len(trials)), shape, by, optimize, self.positions
            )
        block, predicted = self._solvers[len(trials), derivatives](self._with(trials)), {}
        for name, (held, indices) in self.picks.items():
            if len(held):
                arrays = [block.values[name], *block.derivatives[name]]
                predicted[name] = np.stack([self._take(array, held, indices, len(trials)) for array in arrays])
                if block.invalid is not None:
                    predicted[name][:, self._take(block.invalid, held, [], len(trials)) != 0] = np.nan
        return predicted

    def _take(self, array: np.ndarray, held: np.ndarray, indices: list[np.ndarray], trials: int) -> np.ndarray:
        array = np.broadcast_to(array, (*np.shape(array)[: len(indices)], trials, self.width))
        own = [np.minimum(index, size - 1) for index, size in zip(indices, array.shape, strict=False)]
        return np.moveaxis(array, -2, 0)[(slice(None), *own, held)]


class Predictor:
    """Parameters and predictions are in the units that their user typed."""

    def __init__(self, study: Study, readings: Readings, rows: np.ndarray | None = None) -> None:
        """`rows` are those of the study that the readings stand for, if not all."""
        self.readings, self.evaluations = readings, 0
        selector = next(iter(study.selectors.values()), None)
        members = (
            {(): np.arange(len(readings.lines))}
            if selector is None
            else {
                (code,): np.flatnonzero((selector.codes if rows is None else selector.codes[rows]) == code)
                for code in range(len(selector.combinations))
            }
        )
        self.groups = [_Group(study, readings, codes, own) for codes, own in members.items() if len(own)]
        self.factors = np.array([1.0, *(study.parameters[name].unit.factor for name in study.fit)])
        problems = [variant.problem for variant in study.variants.values()]
        self.is_slow = any(each.model.parts_layers or each.second_order or each.outline for each in problems)
        most = (
            SLOW_TRIALS if self.is_slow else COSTLY_TRIALS if any(each.is_discretized for each in problems) else TRIALS
        )
        self.trials = int(np.clip(BLOCK // max(group.width for group in self.groups), 1, most))

    def invalid_rows(self, values: np.ndarray) -> np.ndarray:
        return np.concatenate([group.invalid_rows(values) for group in self.groups])

    def with_jacobian(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.evaluations += 1
        predicted = self._predict(values[None], True)[:, 0] * self.factors[:, None]
        return predicted[0], predicted[1:].T

    def many(self, trials: np.ndarray) -> np.ndarray:
        """(trial, reading), with NaN where a trial is invalid or unsolved."""
        batches = np.resize(trials, (-(-len(trials) // self.trials), self.trials, trials.shape[1]))
        return np.concatenate([self._predict(batch, False)[0] for batch in batches])[: len(trials)]

    def _predict(self, trials: np.ndarray, derivatives: bool) -> np.ndarray:
        shape = len(self.factors) if derivatives else 1, len(trials), len(self.readings.lines)
        full = {name: np.empty(shape) for name in self.readings.series}
        for group in self.groups:
            for name, values in group.predict(trials, derivatives).items():
                full[name][:, :, group.rows[group.picks[name][0]]] = values
        parts = [
            full[name][:, :, each.rows] / (each.unit.factor if each.unit else 1)
            for name, each in self.readings.series.items()
        ]
        return np.concatenate(parts, axis=2)
