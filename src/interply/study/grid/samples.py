"""[samples.NAME]: points drawn from distributions. They depend on the seed alone."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from ..documents.entries import Table, word
from ..errors import StudyError
from ..keys import SAMPLES
from ..quantities.columns import Column, in_one_unit, require_memory
from ..quantities.units import NUMBER, Unit, parse_quantity

_RANGE, _MOMENTS = [("from", "to"), ("min", "max")], [("mean", "std"), ("mean", "cov")]
# Each with the pairs of keys that can give it.
DISTRIBUTIONS = {
    "uniform": _RANGE,
    "loguniform": _RANGE,
    "normal": _MOMENTS,
    "lognormal": [*_MOMENTS, ("median", "sigma")],
    "weibull": [("scale", "shape"), *_MOMENTS],
    "gumbel": _MOMENTS,
}
_PLAIN = {
    "sigma": "is the standard deviation of the natural logarithm, and has no unit",
    "shape": "is Weibull's exponent, and has no unit",
    "cov": 'is the standard deviation over the mean, such as 0.1 or "10 %"',
}
# A larger one is more likely per cent that were typed without their sign.
MOST_COV = 2
_POSITIVE = ("loguniform", "lognormal", "weibull")


class Distribution(NamedTuple):
    # Frozen, from scipy.stats.
    law: Any
    unit: Unit | None
    logarithmic: bool


def read_samples(table: Table) -> dict[str, Column]:
    settings = read_settings(table)
    count, method, seed = settings.count("count"), settings.word("method"), settings.count("seed")
    distributions = read_distributions(table)
    require_memory(24 * count * len(distributions), table.path("count"), f"{count:,} samples", "draw fewer")
    points = unit_cube(method, count, len(distributions), seed) if distributions else np.empty((count, 0))
    return {
        name: Column(law.ppf(points[:, index]), unit, log)
        for index, (name, (law, unit, log)) in enumerate(distributions.items())
    }


def read_settings(table: Table) -> Table:
    # A misspelt setting would otherwise be taken for a parameter.
    plain = {name: raw for name, raw, _ in table if name in SAMPLES or isinstance(raw, str | int | float)}
    return Table(plain, table.key, SAMPLES)


def read_distributions(table: Table) -> dict[str, Distribution]:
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


def _distribution(table: Table) -> Distribution:
    raw, key = table.require("distribution", f'distribution = "normal", or one of {", ".join(DISTRIBUTIONS)}')
    name = word(re.sub("[-_ ]", "", raw) if isinstance(raw, str) else raw, key, DISTRIBUTIONS)
    keys = max(DISTRIBUTIONS[name], key=lambda pair: sum(each in table for each in pair))
    table.allow(("distribution", *keys))
    items = [table.require(each, f"{each} = ...") for each in keys]
    if keys[1] in _PLAIN:
        (first, unit), (second, own) = (parse_quantity(*item) for item in items)
        if own is not None and (keys[1] != "cov" or own.dimension != NUMBER):
            raise StudyError(items[1][1], _PLAIN[keys[1]])
        second *= own.factor if own else 1
    else:
        (first, second), unit = in_one_unit(items)
    is_range, is_positive = keys in _RANGE, name in _POSITIVE
    if not (np.isfinite([first, second]).all() and second > first * is_range and (first > 0 or not is_positive)):
        positive = f", and {keys[0]} above 0" * is_positive
        raise StudyError(table.key, f"needs finite values with {keys[1]} above {keys[0] if is_range else 0}{positive}")
    if keys[1] == "cov":
        if first == 0 or (unit is not None and unit.zero):
            raise StudyError(items[1][1], "is a share of the mean, which is 0 or on a scale of temperature; give std")
        if second > MOST_COV:
            raise StudyError(items[1][1], f"{_PLAIN['cov']}, and at most {MOST_COV}; for so much scatter, give std")
        second *= abs(first)
    return Distribution(_law(name, keys[0], first, second, table.key), unit, name.startswith("log"))


def _law(name: str, first_key: str, first: float, second: float, key: str) -> Any:
    """From its own two numbers, or from its mean and standard deviation."""
    from scipy import stats

    if name == "lognormal" and first_key == "mean":
        spread = 1 + (second / first) ** 2
        first, second = first / np.sqrt(spread), np.sqrt(np.log(spread))
    if name == "weibull" and first_key == "mean":
        first, second = _weibull_of_moments(first, second / first, key)
    gumbel_scale = second * np.sqrt(6) / np.pi
    laws = {
        "uniform": lambda: stats.uniform(first, second - first),
        "loguniform": lambda: stats.loguniform(first, second),
        "normal": lambda: stats.norm(first, second),
        "lognormal": lambda: stats.lognorm(second, scale=first),
        "weibull": lambda: stats.weibull_min(second, scale=first),
        "gumbel": lambda: stats.gumbel_r(first - np.euler_gamma * gumbel_scale, gumbel_scale),
    }
    return laws[name]()


def _weibull_of_moments(mean: float, cov: float, key: str) -> tuple[float, float]:
    """The scale λ and the shape k, from  mean = λ Γ(1 + 1/k)  and  1 + cov² = Γ(1 + 2/k) / Γ(1 + 1/k)²."""
    from scipy.optimize import brentq
    from scipy.special import gamma, gammaln

    if not 1e-4 <= cov <= 100:
        raise StudyError(key, "needs a standard deviation from 0.0001 to 100 times the mean")
    inverse = brentq(
        lambda each: gammaln(1 + 2 * each) - 2 * gammaln(1 + each) - np.log1p(cov**2), 1e-5, 20, xtol=1e-15
    )
    return mean / gamma(1 + inverse), 1 / inverse
