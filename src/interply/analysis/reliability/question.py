"""A study and a condition, read and checked; and the answer at each point of the other axes."""

import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ...mechanics.inputs.status import MEANINGS, Status
from ...results.layout import warnings_attribute
from ...study.documents.entries import Table, whole_number
from ...study.errors import StudyError, shorten
from ...study.grid.samples import read_distributions, read_settings
from ...study.parts.checks import Check
from ...study.parts.conditions import Limit, limits_of, read_limit
from ...study.parts.derived import Formulas
from ...study.quantities.columns import Column
from ...study.quantities.comparisons import read_comparisons
from ...study.quantities.expressions import inputs_of
from ...study.study import build_study
from ...sweep.rows import RowSolver, row_width
from ...sweep.threads import run_on_threads
from ..selection import Note, find, select
from ..stored import NO_STUDY, SEARCHES, column_of, content_of_rows, parameters_along, stored_study
from .design_points import find_centres
from .limit_state import LimitState, values_at
from .sampling import PRECISION, estimate

Condition = str | Sequence[str] | None
EXAMPLE = "max_deflection > 20 mm"
MOST_POINTS, MOST_PARAMETERS, FEWEST_DRAWS, MOST_DRAWS = 100_000, 100, 100, 10**8
# A smaller share of the probability in draws that cannot be solved is worth no warning.
NOTABLE = 1e-3
VARIABLES = {
    "probability": "probability of failing",
    "probability_error": "half of the 95 % interval of probability",
    "index": "reliability index: the standard deviations beyond which a normal tail has that probability",
    "unsolved_probability": "the part of probability that comes from draws which cannot be solved",
    "draws": "cases drawn for the estimate",
    "unsolved_draws": "of those, the ones that could not be solved, which count as failing",
    "design_point": "the most likely values that fail, each in its parameter_unit",
    "share": "the parameter's share of the scatter at the design point",
}


def _failures(texts: Sequence[str], formulas: Formulas, checks: tuple[Check, ...]) -> list[Limit]:
    if not (texts or checks):
        raise StudyError("condition", f'is needed, since the study has no [checks]; give one such as "{EXAMPLE}"')
    limits = []
    for text in texts:
        comparison, *more = read_comparisons(text, "condition", EXAMPLE)
        if more or comparison.is_equality:
            raise StudyError("condition", f'{shorten(text)} must be one inequality, or several joined by "or"')
        limits.append(read_limit(comparison.opposite(), "condition", formulas))
    return limits or limits_of(checks, formulas)


class Question:
    """Reading it refuses bad input, and `answer` does the work."""

    def __init__(
        self, results: xr.Dataset, condition: Condition, at: Mapping[str, Any], count: int | None, note: Note
    ) -> None:
        samples = self._samples_of(results)
        self.distributions = {name: each for table in samples for name, each in read_distributions(table).items()}
        if not 0 < len(self.distributions) <= MOST_PARAMETERS:
            raise StudyError("samples", f"must draw from 1 to {MOST_PARAMETERS} parameters")
        self.seed = read_settings(samples[0]).count("seed")
        self.count = None if count is None else whole_number(count, "count", FEWEST_DRAWS, MOST_DRAWS)
        drawn = {table.key for table in samples}
        for name in at:
            if not set(find(results, name, "--at").dims) <= set(results["status"].dims) - drawn:
                raise StudyError(
                    f"--at {name}",
                    "is drawn, or is no axis of the study; select only along axes that are not [samples]",
                )
        results = select(results, at, note)
        self.sizes = {str(dim): size for dim, size in results["status"].sizes.items() if dim not in drawn}
        self.coords = {
            name: each.variable
            for name, each in results.coords.items()
            if set(each.dims) <= set(self.sizes) and name not in (*self.distributions, *drawn)
        }
        if (points := prod(self.sizes.values())) > MOST_POINTS or not points:
            raise StudyError(
                "", f"has {points:,} points along its other axes, and the limit is {MOST_POINTS:,}; use --at"
            )
        for name in VARIABLES.keys() & self.coords.keys() | {"parameter", "parameter_unit"} & {
            *self.coords,
            *self.sizes,
        }:
            raise StudyError(str(name), "is also the name of a result of reliability; rename it in the study")
        listed = (
            [condition] if isinstance(condition, str) or not isinstance(condition, Sequence | None) else condition or []
        )
        texts = [part.strip() for text in listed for part in re.split(r"\sor\s", str(text))]
        self.points, self.condition = points, " or ".join(texts) or "any check fails"
        self._read_study(results, texts)
        self._solvers: dict[tuple[int, ...], list[RowSolver]] = {}
        self._lock, self._by_status = threading.Lock(), np.zeros((points, len(Status)))

    @staticmethod
    def _samples_of(results: xr.Dataset) -> list[Table]:
        if "status" not in results or not (content := stored_study(results)):
            raise StudyError("", NO_STUDY)
        if not content.get("samples"):
            raise StudyError("samples", "is missing, so nothing scatters; draw the uncertain values in [samples.NAME]")
        for search in (name for name in SEARCHES if content.get(name)):
            advice = "put the design that it found in [parameters], and remove it"
            raise StudyError(search, f"gives each draw its own design, which then has no chance of failing; {advice}")
        return [Table(raw, axis) for axis, raw in content["samples"].items()]

    def _read_study(self, results: xr.Dataset, texts: Sequence[str]) -> None:
        """With two rows for each point, so that every drawn parameter is read as one that varies."""
        usual = values_at(
            self.distributions, np.tile([-0.01, 0.01], (len(self.distributions), 1)).repeat(self.points, 1)
        )
        columns = {name: Column(usual[name], each.unit) for name, each in self.distributions.items()}
        for name in (name for dim in self.sizes for name in parameters_along(results, dim)):
            variable = results.variables[name]
            columns[name] = column_of(
                variable, np.tile(variable.to_base_variable().set_dims(self.sizes).values.ravel(), 2)
            )
        content, columns = content_of_rows(results, columns, 2 * self.points)
        content["output"] = dict(content.get("output") or {}) | dict.fromkeys(("gradients", "elasticities", "compare"))
        self.study = build_study(content, None, None, columns, 2 * self.points, partial(_failures, texts))
        self.output = self.study.output.only(self.study.output.searched)
        of_formulas = inputs_of(step.formula for step in self.output.derived)
        used = self.study.used_parameters if of_formulas.intersection(self.output.variables) else of_formulas
        if not used.intersection(self.distributions):
            raise StudyError("condition", f"depends on none of the drawn parameters: {', '.join(self.distributions)}")
        self.numbers = {name: each.values for name, each in columns.items() if not each.is_text}

    def _limit_state(self, point: int) -> LimitState:
        study = self.study
        codes = tuple(int(each.codes[point]) for each in study.selectors.values())
        with self._lock:
            if codes not in self._solvers:
                # The few cases of a descent do not repay an optimized kernel.
                self._solvers[codes] = [
                    RowSolver(
                        study,
                        study.variants[codes],
                        self.output,
                        self.numbers,
                        row_width(study, len(by)),
                        by,
                        not by,
                        False,
                    )
                    for by in ([], list(self.distributions))
                ]
        fixed = {name: each[point] for name, each in self.numbers.items() if name not in self.distributions}
        return LimitState(study, self.distributions, fixed, *self._solvers[codes])

    def _at(self, point: int) -> list[Any]:
        """In the order of `VARIABLES`. Every point has the same random numbers, so that curves over them are smooth."""
        state, (looking, drawing) = self._limit_state(point), np.random.default_rng(self.seed).spawn(2)
        with np.errstate(all="ignore"):
            centres = find_centres(state, looking)
            found, self._by_status[point] = estimate(state, centres, self.count, drawing)
            nearest = centres.points[:, :1] if centres.points.size else np.full((state.size, 1), np.nan)
            direction = centres.steepest if np.linalg.norm(nearest) < 1e-3 else nearest[:, 0]
            values = [each[0] for each in values_at(self.distributions, nearest).values()]
            return [*found, values, direction**2 / (direction**2).sum()]

    def answer(self, advance: Callable[[int], None] = lambda done: None) -> xr.Dataset:
        rows: dict[int, list[Any]] = {}
        run_on_threads(
            lambda point: rows.__setitem__(point, self._at(point)), range(self.points), lambda: advance(len(rows))
        )
        variables = {}
        for (name, meaning), column in zip(
            VARIABLES.items(), zip(*map(rows.get, range(self.points)), strict=True), strict=True
        ):
            array = np.array(column)
            dims = (*self.sizes, *["parameter"] * (array.ndim - 1))
            variables[name] = xr.Variable(
                dims, array.reshape((*self.sizes.values(), *array.shape[1:])), {"long_name": meaning}
            )
        units = [each.unit.label if each.unit else "1" for each in self.distributions.values()]
        own = {
            "parameter": np.array([*self.distributions], object),
            "parameter_unit": ("parameter", np.array(units, object)),
        }
        found = xr.Dataset(variables, self.coords | own, {"condition": self.condition})
        return found.assign_attrs(warnings_attribute(list(self._doubts(found))))

    def _doubts(self, found: xr.Dataset) -> Iterator[str]:
        def where(cases: Any) -> str:
            return f"at {int(cases.sum()):,} of {self.points:,} points, " * (self.points > 1)

        probability, error = found["probability"], found["probability_error"]
        shares = (found["unsolved_probability"] / probability.where(probability > 0)).fillna(0)
        if (notable := shares > NOTABLE).any():
            reason = Status(1 + self._by_status[np.ravel(notable), 1:].sum(0).argmax())
            advice = ". A normal distribution can go below 0, and a lognormal one cannot"
            yield (
                f"{where(notable)}draws that cannot be solved make up to {100 * float(shares.max()):.3g} % of the "
                f"probability, since they count as failing. In most of them {MEANINGS[reason]}"
                + advice
                * (reason == Status.INVALID_INPUT)
            )
        if (certain := np.isinf(found["index"])).any():
            yield f"{where(certain)}all draws had the same outcome, so probability_error is only a bound"
        rare = np.minimum(probability, 1 - probability)
        if self.count is None and (rough := (rare > 0) & (error > 4 * PRECISION * rare)).any():
            yield f"{where(rough)}few draws decide the estimate, and its interval may be too narrow; raise the count"
