"""`reliability`: the chance of failing, at each point of a study's other axes.

`limit_state` gives the conditions in standard normal variables, `design_points` finds where they are most likely to
fail, and `sampling` draws around those points. `question` does so at each point,
and `wording` puts the answer in rows.
"""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import xarray as xr

from ...results.layout import outline
from ...study.errors import StudyError
from ...study.study import load_study
from ..selection import is_results, opened
from .question import Condition, Question

Source = xr.Dataset | str | os.PathLike[str] | Mapping[str, Any]


@contextmanager
def outlined(source: Source) -> Iterator[xr.Dataset]:
    """Results, or the axes of a study. Only the distributions matter, so no run is needed."""
    if is_results(source):
        with opened(source) as results:  # type: ignore[arg-type]
            yield results
        return
    study = load_study(source)
    if not study.names_model and any(each.problem.stack.count > 1 for each in study.variants.values()):
        warnings.warn('the study names no model, and the default can be far off; add model = "layerwise"', stacklevel=4)
    try:
        yield outline(study)
    except StudyError as error:
        raise error.in_file(study.file) from None


def reliability(
    results: Source, condition: Condition = None, *, at: Mapping[str, Any] | None = None, count: int | None = None
) -> xr.Dataset:
    """The probability of failing, for a study whose uncertain values are drawn in [samples].

    It finds the most likely ways to fail, and draws new cases around them. So a probability of 1e-7 costs little more
    than one of 0.01. The parameters are independent, and a case that cannot be solved counts as failing.

    Args:
        results: a Dataset from `run` or the path of one; or the study itself, which then need not be run.
        condition: when it fails, as in "max_deflection > 20 mm", or several joined by "or". By default, when any
            check fails.
        at: values to fix along the other axes, as in {"L": "6 m"}. There is an answer for each point that is left.
        count: the draws for each estimate. By default as many as give ± 3 %, up to 131,072.

    Returns:
        `probability`, half of its 95 % interval as `probability_error`, and the reliability `index` β. Along
        `parameter`, the `design_point` and each `share` α². `unsolved_probability` is the part that cannot be solved.

    Examples:
        >>> study = {
        ...     "samples": {"draws": {"count": 8, "q": {"distribution": "gumbel", "mean": "2 kPa", "cov": 0.2}}},
        ...     "materials": {"steel": {"from": "steel"}},
        ...     "beam": {"span": "2 m"},
        ...     "layup": {"layers": [{"material": "steel", "thickness": "20 mm"}]},
        ...     "loads": [{"kind": "uniform", "pressure": "=q"}],
        ... }
        >>> print(ip.reliability(study, "midspan_deflection > 8 mm")["index"].values.round(1))
        4.6
    """
    note = partial(warnings.warn, stacklevel=2)
    with outlined(results) as dataset:
        found = Question(dataset, condition, at or {}, count, note).answer()
    for warning in found.attrs.get("warnings", "").splitlines():
        note(warning)
    return found
