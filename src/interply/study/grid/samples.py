"""[samples.NAME]: points drawn from distributions. They depend on the seed alone."""

import re
import warnings
from typing import Any

import numpy as np

from ..documents.entries import Table, word
from ..errors import StudyError
from ..keys import SAMPLES
from ..quantities.columns import Column, in_one_unit, require_memory
from ..quantities.units import parse_quantity

DISTRIBUTIONS = ("uniform", "loguniform", "normal", "lognormal")


def read_samples(table: Table) -> dict[str, Column]:
    settings = _settings(table)
    count, method, seed = settings.count("count"), settings.word("method"), settings.count("seed")
    distributions = read_distributions(table)
    require_memory(24 * count * len(distributions), table.path("count"), f"{count:,} samples", "draw fewer")
    points = unit_cube(method, count, len(distributions), seed) if distributions else np.empty((count, 0))
    return {
        name: Column(law.ppf(points[:, index]), unit, log)
        for index, (name, (law, unit, log)) in enumerate(distributions.items())
    }


def _settings(table: Table) -> Table:
    # A misspelt setting would otherwise be taken for a parameter.
    plain = {name: raw for name, raw, _ in table if name in SAMPLES or isinstance(raw, str | int | float)}
    return Table(plain, table.key, SAMPLES)


def read_distributions(table: Table) -> dict[str, tuple[Any, Any, bool]]:
    return {name: _distribution(Table(raw, key)) for name, raw, key in table if name not in SAMPLES}


def unit_cube(method: str, count: int, dimensions: int, seed: int) -> np.ndarray:
    # A normal distribution is infinite at 0 and 1.
    return _points(method, count, dimensions, seed).clip(1e-15, 1 - 1e-15)


def _points(method: str, count: int, dimensions: int, seed: int) -> np.ndarray:
    from scipy.stats import qmc

    random = np.random.default_rng(seed)
    if method == "random":
        return random.random((count, dimensions))
    with warnings.catch_warnings():
        # The manual says that Sobol points are best at a power of two.
        warnings.filterwarnings("ignore", "The balance properties")
        return np.asarray(
            (qmc.Sobol if method == "sobol" else qmc.LatinHypercube)(dimensions, rng=random).random(count)
        )


def _distribution(table: Table) -> tuple[Any, Any, bool]:
    """A frozen scipy.stats distribution, its unit, and whether it is logarithmic."""
    from scipy import stats

    raw, key = table.require("distribution", f'distribution = "uniform", or one of {", ".join(DISTRIBUTIONS[1:])}')
    name = word(re.sub("[-_ ]", "", raw) if isinstance(raw, str) else raw, key, DISTRIBUTIONS)
    logarithmic = name.startswith("log")
    keys = ("min", "max") if "min" in table or "max" in table else ("from", "to")
    if name.endswith("normal"):
        keys = ("median", "sigma") if logarithmic and ("median" in table or "sigma" in table) else ("mean", "std")
    table.allow(("distribution", *keys))
    items = [table.require(each, f"{each} = ...") for each in keys]
    if keys[0] == "median":
        (first, unit), (second, own) = (parse_quantity(*item) for item in items)
        if own is not None:
            raise StudyError(items[1][1], "is the standard deviation of the natural logarithm, and has no unit")
    else:
        (first, second), unit = in_one_unit(items)
    least = first if name.endswith("uniform") else 0
    if not (np.isfinite([first, second]).all() and second > least and (first > 0 or not logarithmic)):
        positive = f", and {keys[0]} above 0" * logarithmic
        raise StudyError(
            table.key, f"needs finite values with {keys[1]} above {keys[0] if least is first else 0}{positive}"
        )
    if name == "lognormal" and keys[0] == "mean":
        spread = 1 + (second / first) ** 2
        first, second = first / np.sqrt(spread), np.sqrt(np.log(spread))
    laws = {
        "uniform": lambda: stats.uniform(first, second - first),
        "loguniform": lambda: stats.loguniform(first, second),
        "normal": lambda: stats.norm(first, second),
        "lognormal": lambda: stats.lognorm(second, scale=first),
    }
    return laws[name](), unit, logarithmic
