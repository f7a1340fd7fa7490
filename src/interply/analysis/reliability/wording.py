"""The answer of `reliability` as rows of words."""

import numpy as np
import xarray as xr

from ..designs import axis_headings, cases_of
from ..wording import digits


def probability_words(case: xr.Dataset) -> str:
    return f"{digits(case['probability'].item(), 3)} ± {digits(case['probability_error'].item(), 2)}"


def probability_rows(found: xr.Dataset, most: int) -> list[list[str]]:
    """With a row of headings."""
    dims = list(map(str, found["probability"].dims))
    rows = [[*axis_headings(found, dims), "probability", "index", "largest share", "draws", "unsolved"]]
    for place, case in cases_of(found, dims, most):
        shares = np.nan_to_num(case["share"].values)
        leader = f"{case['parameter'].values[shares.argmax()]} {100 * shares.max():.0f} %" * bool(shares.any())
        counts = (f"{case[name].item():,}" for name in ("draws", "unsolved_draws"))
        rows.append([*place, probability_words(case), f"{case['index'].item():.2f}", leader, *counts])
    return rows


def design_point_rows(case: xr.Dataset) -> list[list[str]]:
    """Of one point of the axes, with a row of headings."""
    rows = [["parameter", "design point", "share"]]
    columns = (case[name].values.ravel() for name in ("parameter", "design_point", "parameter_unit", "share"))
    for name, value, unit, share in zip(*columns, strict=True):
        words = (
            ["none", ""] if np.isnan(value) else [f"{digits(value)} {unit}".removesuffix(" 1"), f"{100 * share:.1f} %"]
        )
        rows.append([str(name), *words])
    return rows
