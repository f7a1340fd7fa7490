"""`importance`: the share of a result's variance that each parameter explains (Sobol's indices)."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ..study.documents.entries import Table
from ..study.errors import StudyError, suggest
from ..study.grid.samples import read_distributions, unit_cube
from ..study.quantities.columns import Column, require_memory
from . import scanning
from .scanning import regions
from .selection import Note, Results, opened, select
from .stored import column_of, own_dimensions, parameters_along, stored_study, study_of_rows
from .view import View, one_entry

# Independent scramblings, whose scatter gives the error bars, and Student's factor for 95 % with so many.
REPLICATES, STUDENT = 16, 2.131
FEWEST_DRAWS, MOST_DRAWS = 2**12, 2**16
# A standard deviation below this share of the largest value is rounding.
ROUNDING = 1e-12
# Stored cases that are computed again, to see that they are still the study's.
RECOMPUTED = 256
_DRAWN_AGAIN = "but the ranking needs the whole sample, since it draws new cases from the study's distributions"
MEANINGS = {
    "first_order": "share of the variance that the parameter explains alone",
    "total": "share of the variance that it has a part in",
    "first_order_error": "half of the 95 % interval of first_order; 0 where it is exact",
    "total_error": "half of the 95 % interval of total; 0 where it is exact",
}


def indices(results: xr.Dataset, name: str, note: Note, count: int | None = None) -> xr.Dataset:
    if count is not None and not REPLICATES <= count <= 2**26:
        raise StudyError("count", f"must be from {REPLICATES} to {2**26:,}")
    if name not in results.data_vars:
        raise StudyError("variable", f"{name!r} is not in the results; {suggest(name, map(str, results.data_vars))}")
    variable = results.variables[name]
    if "flag_meanings" in variable.attrs:
        raise StudyError("variable", f"{name} is a label, and has no variance")
    own = own_dimensions(results, variable)
    axes = [str(dim) for dim, size in variable.sizes.items() if dim not in own and size > 1]
    if not axes or not variable.size:
        raise StudyError("variable", f"{name} varies over no axis here; sweep or sample some parameters")
    samples = {axis: raw for axis, raw in (stored_study(results).get("samples") or {}).items() if axis in axes}
    tables = [axis for axis in axes if axis not in samples and len(parameters_along(results, axis)) > 1]
    if tables == axes and len(axes) == 1:
        advice = "give each its own axis, or draw them in [samples]"
        raise StudyError(
            "variable", f"the columns of {axes[0]} vary together, so none has a share of its own; {advice}"
        )
    for axis, raw in samples.items():
        if results.sizes[axis] != raw.get("count"):
            problem = f"{axis} has {results.sizes[axis]:,} of its {raw.get('count'):,} draws left"
            raise StudyError(
                "variable", f"{problem}, {_DRAWN_AGAIN}; narrow the distributions, and run the study again"
            )
    for axis in tables:
        note(f"the columns of {axis} vary together, and count as one parameter")
    if samples:
        names, found = _sampled(results, name, axes, samples, count, note)
    else:
        flat = variable.squeeze([dim for dim in variable.dims if dim not in (*axes, *own)])
        names, found = [_factor_name(results, axis) for axis in axes], _averaged(flat, name, axes, own)
    if np.isnan(found).all():
        raise StudyError("variable", f"{name} is the same in every case, so no parameter matters")
    attrs = {key: {"long_name": meaning, "units": "1"} for key, meaning in MEANINGS.items()}
    return xr.Dataset(
        {key: (("parameter", *own), each, attrs[key]) for key, each in zip(MEANINGS, found, strict=True)},
        {"parameter": np.array(names, object), **{dim: results.variables[dim] for dim in own if dim in results.coords}},
        {"variable": name, "method": "sampled" if samples else "averaged over the grid"},
    )


def ranked_indices(view: View, count: int | None = None) -> xr.Dataset:
    """Of one entry of a result, with the parameter that matters most first."""
    one_entry(view)
    found = indices(view.results, view.name, view.note, count)
    return found.squeeze([dim for dim in found.dims if dim != "parameter"]).sortby("total", ascending=False)


def _factor_name(results: xr.Dataset, axis: str) -> str:
    columns = parameters_along(results, axis)
    return columns[0] if len(columns) == 1 else axis


def _refuse_faults(name: str, bad: np.ndarray, cases: int, what: str) -> None:
    """An entry that no case has, such as a glued joint's connector force, is no fault."""
    if (some := bad[bad < cases]).any() or not some.size:
        problem = f"{name} is NaN or infinite in {(some if some.size else bad).max():,} of {cases:,} {what}"
        raise StudyError("variable", f"{problem}, so it has no variance; narrow the ranges, or select with --at")


def _averaged(variable: xr.Variable, name: str, axes: list[str], own: list[str]) -> np.ndarray:
    """(index, axis, own dimensions). Every value of an axis is equally likely. One pass for each axis."""
    sizes, entries = {dim: variable.sizes[dim] for dim in axes}, tuple(variable.sizes[dim] for dim in own)
    cases, most = prod(sizes.values()), max(1, scanning.PIECE // prod(entries))

    def read(region: Mapping[str, slice]) -> np.ndarray:
        return np.asarray(variable.isel(region).load().transpose(*region, *own).values, float)

    every, total, bad, largest = tuple(range(len(axes))), np.zeros(entries), np.zeros(entries, int), 0.0
    for values in map(read, regions(sizes, most)):
        finite = np.isfinite(values)
        total, bad = total + values.sum(every, where=finite), bad + (~finite).sum(every)
        largest = max(largest, np.abs(values).max(initial=0, where=finite))
    _refuse_faults(name, bad, cases, "cases")
    found = np.zeros((4, len(axes), *entries))
    for number, axis in enumerate(axes):
        others, length = every[:-1], sizes[axis]
        require_memory(8 * length * prod(entries), "variable", f"the means along {axis}", "select with --at")
        means, squares, of_rest, rows = np.zeros((length, *entries)), 0.0, 0.0, 0.0
        # With this axis last, the pieces of one line along it follow each other.
        for region in regions({dim: sizes[dim] for dim in sorted(axes, key=lambda dim: dim == axis)}, most):
            values = read(region) - total / cases
            means[region[axis]] += values.sum(others) * length / cases
            squares += (values**2).sum(every)
            rows = values.sum(len(others)) + (rows if region[axis].start else 0.0)
            of_rest += (np.square(rows).sum(others) / length) if region[axis].stop == length else 0.0
        variance = np.where(np.sqrt(squares / cases) > ROUNDING * largest, squares / cases, np.nan)
        found[:2, number] = (means**2).mean(0) / variance, np.maximum(squares - of_rest, 0) / cases / variance
        found[2:, number] *= variance
    return found


def _sampled(
    results: xr.Dataset, name: str, axes: list[str], samples: Mapping[str, Any], count: int | None, note: Note
) -> tuple[list[str], np.ndarray]:
    """Saltelli's estimator of the first order and Jansen's of the total, on scrambled Sobol points."""
    laws = {name: law for axis, raw in samples.items() for name, law in read_distributions(Table(raw, axis)).items()}
    listed = [axis for axis in axes if axis not in samples]
    factors, wanted = len(laws) + len(listed), max(results.sizes[axis] for axis in samples)
    draws = count or int(np.clip(wanted, FEWEST_DRAWS, MOST_DRAWS))
    each = 1 << (-(-draws // REPLICATES) - 1).bit_length()
    cases = (2 + factors) * REPLICATES * each
    require_memory(32 * cases * factors, "count", f"{cases:,} cases", "lower the count")
    first, second = np.split(
        np.stack([unit_cube("sobol", each, 2 * factors, seed) for seed in range(REPLICATES)]), 2, -1
    )
    mixed = [np.where(np.arange(factors) == factor, second, first) for factor in range(factors)]
    points = iter(np.stack([first, second, *mixed]).reshape(cases, factors).T)
    columns = {name: Column(law.ppf(next(points)), unit) for name, (law, unit, _) in laws.items()}
    for axis in listed:
        rows = (next(points) * results.sizes[axis]).astype(int)
        along = {name: results.variables[name] for name in parameters_along(results, axis)}
        columns |= {name: column_of(coord, coord.values[rows]) for name, coord in along.items()}
    note(f"running {cases:,} more cases of the study that the results hold")
    random = np.random.default_rng(0)
    picks = {axis: random.integers(results.sizes[axis], size=RECOMPUTED) for axis in axes}
    for axis, rows in picks.items():
        for each_name in parameters_along(results, axis):
            drawn = columns[each_name]
            columns[each_name] = replace(drawn, values=np.concatenate([drawn.values, results[each_name].values[rows]]))
    values, again = np.split(_computed(results, name, columns, cases + RECOMPUTED), [cases])
    _refuse_changed(results, name, picks, again)
    _refuse_faults(name, (~np.isfinite(values)).sum(0), cases, "cases drawn")
    largest, values = np.nanmax(np.abs(values)), values.reshape(2 + factors, REPLICATES, each, *values.shape[1:])
    values = values - values[:2].mean((0, 1, 2))
    variance = (values[:2] ** 2).mean((0, 2))
    variance = np.where(np.sqrt(variance.mean(0)) > ROUNDING * largest, variance, np.nan)
    change = values[2:] - values[0]
    parts = np.array([(values[1] * change).mean(2), (change**2).mean(2) / 2])
    found = parts.mean(2) / variance.mean(0)
    # The scatter of a ratio of two means, to first order.
    errors = STUDENT * (parts - found[:, :, None] * variance).std(2, ddof=1) / variance.mean(0) / np.sqrt(REPLICATES)
    return [*laws, *(_factor_name(results, axis) for axis in listed)], np.concatenate([found, errors])


def _refuse_changed(results: xr.Dataset, name: str, picks: Mapping[str, np.ndarray], again: np.ndarray) -> None:
    """A variable that was masked or overwritten is no longer the study's. A change of unit does not matter."""
    variable = results.variables[name]
    stored = variable.isel({axis: xr.Variable("case", rows) for axis, rows in picks.items()}).transpose("case", ...)
    ours, theirs = np.ravel(again), np.ravel(stored.values)
    finite = np.isfinite(ours)
    same = (np.isfinite(theirs) == finite).all()
    if same and finite.any():
        basis = np.column_stack([ours[finite] / (np.abs(ours[finite]).max() or 1), np.ones(finite.sum())])
        factors = np.linalg.lstsq(basis, theirs[finite])[0]
        same = np.abs(basis @ factors - theirs[finite]).max() <= 1e-3 * np.ptp(theirs[finite]) + 1e-6 * abs(factors[0])
    if not same:
        problem = f"{name} has been masked or changed since the run, {_DRAWN_AGAIN}"
        raise StudyError("variable", f"{problem}; put the formula in [output.derived], or narrow the distributions")


def _computed(results: xr.Dataset, name: str, columns: dict[str, Column], count: int) -> np.ndarray:
    """The variable for those cases, at the stations, layers and so on that the results still have."""
    from ..results.runner import Progress, run_in_memory

    output = dict(stored_study(results).get("output") or {})
    study = study_of_rows(results, columns, count)
    result = next((each for each in study.results if each.name == name), None)
    if result is None:
        raise StudyError("variable", f"{name} is not of the study, which must be run again; add it to [output.derived]")
    if result.kind == "value":
        variables = [name] if name in study.scope.variables else None
        output |= {"variables": variables, "gradients": None, "elasticities": None, "compare": None}
        study = study_of_rows(results, columns, count, output=output)
    found = run_in_memory(study, Progress())[name]
    return np.asarray(found.sel({dim: results[dim].values for dim in result.dims}).values)


def importance(
    results: Results, variable: str, *, at: Mapping[str, Any] | None = None, count: int | None = None
) -> xr.Dataset:
    """Sobol's indices: how much of a result's variance over the study each parameter explains.

    On a grid they are exact averages, in which each listed value is equally likely. With [samples] they are
    estimated from more cases, which are run from the study that the results hold.

    Args:
        results: a Dataset from `run`, or the path of one.
        variable: the result's name.
        at: values to fix, as in {"L": "6 m", "mode": 1}.
        count: the draws for an estimate, each of which costs 2 cases and one more for each parameter. By default
            those of the sample, within 4,096 and 65,536.

    Returns:
        `first_order` and `total` along `parameter`, and half of their 95 % intervals as `first_order_error` and
        `total_error`.

    Examples:
        >>> results = xr.Dataset({"max_slip": (("K", "q"), [[1, 2], [4, 5]])}, {"K": [10, 1], "q": [1, 2]})
        >>> ip.importance(results, "max_slip").first_order.values.round(2).tolist()
        [0.9, 0.1]
    """

    def note(text: str) -> None:
        if not text.startswith("running"):
            warnings.warn(text, stacklevel=4)

    with opened(results) as dataset:
        return indices(select(dataset, at or {}, note), variable, note, count)
