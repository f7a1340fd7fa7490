"""A result's checks as a table for one case, or as counts for many."""

from collections import Counter

import numpy as np
import xarray as xr

from ..study.quantities.comparisons import ROUNDING
from .scanning import regions
from .selection import flag_names
from .wording import digits

HEADINGS = ("check", "condition", "value", "limit", "ratio", "combination", "verdict")
PASSING = 1 + ROUNDING


def verdict(ratio: float) -> str:
    return "no result" if np.isnan(ratio) else "passes" if ratio <= PASSING else "FAILS"


def ratio_words(ratio: float) -> str:
    """A ratio that fails is never rounded to 1."""
    return f"{ratio:.3f}" if not PASSING < ratio < 1.0005 else "1.001"


def check_rows(case: xr.Dataset) -> list[list[str]]:
    """Under `HEADINGS`, for results that hold one case."""

    def column(name: str) -> list[float]:
        return np.ravel(case[name].values).tolist() if name in case else [np.nan] * case.sizes["check"]

    names = flag_names(case.variables["check_combination"]) if "check_combination" in case else {}
    rows = []
    for name, condition, unit, value, limit, ratio, combination in zip(
        *map(
            column,
            (
                "check",
                "check_condition",
                "check_unit",
                "check_value",
                "check_limit",
                "check_ratio",
                "check_combination",
            ),
        ),
        strict=True,
    ):
        sizes = [f"{digits(each)} {unit}".removesuffix(" 1") for each in (value, limit)]
        numbers = [""] * 3 if np.isnan(ratio) else [*sizes, ratio_words(ratio)]
        rows.append([str(name), str(condition), *numbers, names.get(combination, ""), verdict(ratio)])
    return rows


def count_verdicts(results: xr.Dataset) -> tuple[int, int, Counter[str]]:
    """The cases that pass every check, those with no result, and for each check those that fail it."""
    ratios, passing, lost, failing = results.variables["check_ratio"], 0, 0, Counter[str]()
    for region in regions({str(dim): size for dim, size in results["status"].sizes.items()}, 2**17):
        worst = results.variables["max_check_ratio"].isel(region).values
        passing, lost = passing + int((worst <= PASSING).sum()), lost + int(np.isnan(worst).sum())
        counts = (ratios.isel(region).values > PASSING).reshape(-1, results.sizes["check"]).sum(axis=0)
        failing += Counter(dict(zip(map(str, results["check"].values), counts.tolist(), strict=True)))
    return passing, lost, failing
