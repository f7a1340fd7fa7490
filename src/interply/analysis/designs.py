"""The best designs of [optimize], as rows of words."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import xarray as xr

from .selection import flag_names, heading, is_text, unit_of
from .stored import stored_study
from .wording import case_words, digits


def cases_of(results: xr.Dataset, dims: Sequence[str], most: int) -> Iterator[tuple[list[str], xr.Dataset]]:
    """The first cases, each with its place along those axes in words."""
    for place in islice(np.ndindex(*(results.sizes[dim] for dim in dims)), most):
        along = dict(zip(dims, place, strict=True))
        yield [case_words(results, dim, at).partition(" = ")[2] for dim, at in along.items()], results.isel(along)


def axis_headings(results: xr.Dataset, dims: Sequence[str]) -> list[str]:
    return [case_words(results, dim, 0).partition(" = ")[0] for dim in dims]


def design_words(variable: xr.Variable, with_unit: bool = True) -> str:
    """One value of a design."""
    value = variable.values.item()
    if is_text(variable) or flag_names(variable):
        return str(value) if is_text(variable) else flag_names(variable).get(value, "")
    return f"{digits(value, 5)} {unit_of(variable) * with_unit}".strip()


def objective_of(results: xr.Dataset) -> tuple[str, str]:
    """The result that holds the best value, and the goal in words."""
    optimize = stored_study(results)["optimize"]
    goal = "minimize" if optimize.get("minimize") else "maximize"
    text = optimize[goal].strip().removeprefix("=").strip()
    has_own = "that meets the conditions" in results.get("objective", xr.DataArray()).attrs.get("long_name", "")
    return "objective" if has_own else text, f"the {'least' if goal == 'minimize' else 'largest'} {text}"


def telling_names(results: xr.Dataset) -> list[str]:
    """The results that tell a design from another. A row of a table is known by its first text, if it has one."""
    optimize = stored_study(results)["optimize"]
    names = list(optimize.get("vary") or {})
    for axis in np.ravel(optimize.get("choose") or []).tolist():
        axis = axis if axis in results.data_vars else "layup"
        texts = (
            name
            for name, each in results.data_vars.items()
            if each.attrs.get("chosen_from") == axis and "flag_names" in each.attrs
        )
        names.append(str(next(texts, axis)))
    return names


def conditions_in(case: xr.Dataset, state: str) -> list[str]:
    if "condition_state" not in case.data_vars:
        return []
    states = map(flag_names(case.variables["condition_state"]).get, case["condition_state"].values)
    return [str(name) for name, own in zip(case["condition"].values, states, strict=True) if own == state]


def design_rows(results: xr.Dataset, most: int) -> list[list[str]]:
    """With a row of headings."""
    dims, names = list(map(str, results["status"].dims)), [*telling_names(results), objective_of(results)[0]]
    rows = [[*axis_headings(results, dims), *(heading(name, results.variables[name]) for name in names), "active"]]
    for place, case in cases_of(results, dims, most):
        verdict = ", ".join(conditions_in(case, "active")) or "none"
        if failing := conditions_in(case, "fails"):
            verdict = f"FAILS {', '.join(failing)}"
        elif case["status"].item():
            verdict = flag_names(case.variables["status"])[case["status"].item()].replace("_", " ")
        rows.append([*place, *(design_words(case.variables[name], False) for name in names), verdict])
    return rows


def search_words(results: xr.Dataset) -> str:
    method = str(results.attrs["method"]).rpartition("the search: ")[2]
    return f"{objective_of(results)[1]}: {method}"
