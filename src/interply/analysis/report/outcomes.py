"""The reactions and other results of a sheet's case, and the model that they come from, in tables and words."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from ...mechanics.inputs.combinations import NAMED_PLACES
from ..case import Case
from ..selection import flag_names, unit_of
from ..wording import digits, unit_words, words
from .inputs import Table, without_blanks

# A result with more entries than this, such as one for each of many layers, is given by its extremes.
MOST_ENTRIES = 12
MOST_COLUMNS = 6
_EDGES = (
    "A pinned edge holds the deflection only. A framed one also holds every layer along the edge, and a clamped one "
    "holds everything."
)
_STATES = {
    "plane_strain": "The section is that of a wide plate, which cannot strain across its width.",
    "plane_stress": "The section is that of a narrow beam, which has no stress across its width.",
    "strip": "The section is that of a strip, which is free to strain and to curve across its width.",
}


def _cell(values: xr.DataArray, noise: float) -> str:
    """One value, or the range of several. What is only rounding is 0."""
    if names := flag_names(values.variable):
        return names.get(values.item(), "").replace("_", " ")
    found = np.where(np.abs(values.values) < noise, 0.0, values.values)
    found = found[~np.isnan(found)]
    return " to ".join(dict.fromkeys(map(digits, (found.min(), found.max())))) if found.size else "none"


def _rows(results: xr.Dataset, name: str, combinations: list[str]) -> Iterator[list[str]]:
    """A row for each of its entries, with a column for each combination."""
    values = results[name]
    noise = 1e-10 * np.abs(values.values[np.isfinite(values.values)]).max(initial=0)
    dims = [str(dim) for dim in values.dims if dim not in NAMED_PLACES]
    dims = dims if np.prod([values.sizes[dim] for dim in dims]) <= MOST_ENTRIES else []
    for numbers in product(*(values[dim].values.tolist() for dim in dims)):
        entry = values.sel(dict(zip(dims, numbers, strict=True)))
        label = [
            re.sub(" in the (layer|bay)$", "", words(results, name)) if dims else words(results, name),
            *(f"{dim.replace('interface', 'joint')} {number}" for dim, number in zip(dims, numbers, strict=True)),
        ]
        cells = [entry.sel(combination=each) if "combination" in entry.dims else entry for each in combinations]
        if dims and entry.isnull().all() and not values.isnull().all():
            continue
        yield [", ".join(label), unit_words(unit_of(values.variable)), *(_cell(each, noise) for each in cells)]


def tables(case: Case, results: xr.Dataset) -> list[Table]:
    combinations = [each.name for each in case.study.scope.combinations] or ["value"]
    shown = [
        name
        for name in (*case.study.output.variables, *case.study.scope.derived)
        if "station" not in results[name].dims
    ]
    ranges = "A range runs over all arrangements of the loads." * case.study.scope.loading.has_bounds
    groups = (
        ("Reactions", [each for each in shown if each == "reaction"], f"Positive upwards. {ranges}"),
        ("Results", [each for each in shown if each != "reaction"], ""),
    )
    found = []
    for title, names, note in groups:
        for start in range(0, len(combinations), MOST_COLUMNS):
            some = combinations[start : start + MOST_COLUMNS]
            rows = [row for name in names for row in _rows(results, name, some)]
            found.append(Table(title, ("result", "unit", *some), rows, note, range(2, 2 + len(some))))
    return without_blanks(found)


def assumptions(case: Case, results: xr.Dataset) -> list[str]:
    problem = case.variant.problem
    found = [problem.model.description, _EDGES if problem.outline else _STATES[problem.stack.state]]
    order = "acts on the slopes, to second order" if problem.second_order else "does not change the bending"
    if problem.outline and problem.outline.large_deflection:
        found.append("The deflection stretches the plate, after von Kármán. The layers are linear elastic.")
    else:
        found.append(f"Displacements are small, and the layers are linear elastic. An axial force {order}.")
    if problem.stack.spacing is not None:
        found.append(f"Connectors are smeared {'over the plate' if problem.outline else 'along the span'}.")
    if problem.stack.laws:
        found.append(
            "A joint that follows a law is loaded once, without unloading. Each combination is solved as a whole."
        )
    if problem.loading.has_bounds:
        found.append(
            "A patterned load is on or off in each bay, and a moving load is anywhere, whichever is worse for a result."
        )
    if problem.loading.has_states:
        found.append("A combination that sets values is solved with those values throughout.")
    found.append(f"Method: {results.attrs['method'].partition(': ')[2]}.")
    return [*found, "interply checks no design code. The factors, the strengths and the limits are those of the study."]
