"""`reliability` against closed forms, and its intervals over seeds."""

import numpy as np
import pytest
from scipy import integrate, stats
from stacks import UNIFORM, study

import interply as ip
from interply.study.documents.entries import Table
from interply.study.grid.samples import read_distributions

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
tail = stats.norm.sf


def scattered(seed=0, parameters=None, **distributions):
    """A bar that is rigid in shear. Its deflection is 5 q L⁴ / (32 E h³)."""
    content = study([("rigid", "=h")], [], [{**UNIFORM, "pressure": "=q"}], span=20, model="layerwise")
    content["materials"]["rigid"] = {"E": "=E", "G": np.inf}
    constants = {name: value for name, value in {"h": 1, "q": 0.1, "E": 7e4}.items() if name not in distributions}
    samples = {"draws": {"count": 4, "seed": seed, **distributions}}
    return content | {"parameters": constants | (parameters or {}), "samples": samples}


def lognormal(median, sigma):
    return {"distribution": "lognormal", "median": median, "sigma": sigma}


def assert_holds(found, truth):
    """Twice the interval, which is itself narrow."""
    assert (abs(found.probability - truth) <= 2 * found.probability_error).all()
    assert (found.probability_error < 0.05 * np.minimum(truth, 1 - truth)).all()


def test_a_lognormal_deflection_from_near_certainty_down_to_1e_15():
    betas, sigmas = np.array([-3, 0, 1.5, 3.8, 5.2, 8]), np.array([0.2, -0.1, -3 * 0.03])
    spread, median = np.linalg.norm(sigmas), 5 * 0.1 * 20**4 / (32 * 7e4)
    content = scattered(
        parameters={"limit": median * np.exp(betas * spread)},
        q=lognormal(0.1, 0.2),
        E=lognormal(7e4, 0.1),
        h=lognormal(1, 0.03),
    )
    found = ip.reliability(ip.run(content), "midspan_deflection > limit")
    assert_holds(found, tail(betas))
    np.testing.assert_allclose(found["index"], betas, atol=0.04)
    np.testing.assert_allclose(found.share, np.tile(sigmas**2 / spread**2, (6, 1)), atol=1e-4)
    np.testing.assert_allclose(
        found.design_point.sel(parameter="q"), 0.1 * np.exp(0.2 * betas * 0.2 / spread), rtol=1e-4
    )
    assert found.probability.dims == ("limit",) and not found.unsolved_draws.any()


def parabola(x):
    return stats.norm.pdf(x) * tail(5 - 0.5 * (x - 0.1) ** 2)


LIMITS = {
    "a plane at 1e-7": ("x + y > 7.353", tail(7.353 / 2**0.5)),
    "either sign": ("abs(x + 0.05) > 4", tail(3.95) + tail(4.05)),
    # Der Kiureghian and Dakessian's, with design points at 2.906 and 3.094.
    "two design points": ("5 - y - 0.5 * (x - 0.1)**2 < 0", integrate.quad(parabola, -9, 9, points=[-3, 3])[0]),
    "a series system": ("x > 4 or y < -4.2 or z > 4.1", 1 - np.prod(1 - tail([4, 4.2, 4.1]))),
    "a corner": ("min(x, y) > 3", tail(3) ** 2),
    "no slope at the medians": ("x**2 + y**2 + z**2 > 25", stats.chi2.sf(25, 3)),
    "hidden behind a kink": ("max(1 + x / 40, 1.1 - (y - 4.5)**2 / 2, -z / 4 + 0.1) > 1.1", 1 - (1 - tail(4)) ** 2),
}


@pytest.mark.parametrize(("condition", "truth"), LIMITS.values(), ids=LIMITS)
def test_closed_forms(condition, truth):
    assert_holds(ip.reliability(scattered(x=NORMAL, y=NORMAL, z=NORMAL), condition), truth)


@pytest.mark.slow
def test_95_intervals_in_100_hold_the_truth():
    held = []
    for condition, truth in LIMITS.values():
        found = [
            ip.reliability(scattered(seed, x=NORMAL, y=NORMAL, z=NORMAL), condition, count=8000) for seed in range(30)
        ]
        held.append([bool(abs(each.probability - truth) <= each.probability_error) for each in found])
    assert 0.91 <= np.mean(held) <= 0.99 and np.mean(held, 1).min() >= 0.8


def test_the_nearer_of_two_design_points_is_given():
    found = ip.reliability(scattered(x=NORMAL, y=NORMAL), LIMITS["two design points"][0])
    np.testing.assert_allclose(found.design_point, [-2.741, 0.965], atol=2e-3)


def test_by_default_any_check_fails_under_its_own_combinations():
    content = scattered(
        parameters={"ends": ["pinned", "clamped"]},
        q={"distribution": "gumbel", "mean": 0.1, "cov": 0.2},
        R=lognormal(60, 0.1),
    )
    content["beam"]["supports"], content["loads"][0]["case"] = ["=ends", "=ends"], "Q"
    content["combinations"] = {"usual": "Q", "twice": "2 Q"}
    content["checks"] = {"sag": {"that": "max_deflection <= 0.09", "under": "usual"}, "strong": "R >= 40"}
    scale = 0.02 * 6**0.5 / np.pi
    sags = stats.gumbel_r(0.1 - np.euler_gamma * scale, scale).sf(np.array([1, 5]) * 0.09 * 32 * 7e4 / (5 * 20**4))
    truth = 1 - (1 - sags) * (1 - tail(np.log(1.5) / 0.1))
    assert_holds(ip.reliability(content), truth)
    assert_holds(ip.reliability(content, at={"ends": "clamped"}), truth[1])


def test_draws_that_cannot_be_solved_count_as_failing_and_are_reported():
    content = scattered(E={"distribution": "normal", "mean": 7e4, "std": 2e4}, x=NORMAL)
    with pytest.warns(UserWarning, match="draws that cannot be solved make up to 8\\d.\\d %"):
        found = ip.reliability(content, "x + 0 * midspan_deflection > 4")
    assert_holds(found, 1 - (1 - tail(3.5)) * (1 - tail(4)))
    assert found.unsolved_draws > 0 and float(found.unsolved_probability) == pytest.approx(tail(3.5), rel=0.1)


def test_what_cannot_fail_has_a_bound_and_a_warning():
    with pytest.warns(UserWarning, match="only a bound"):
        found = ip.reliability(
            scattered(q={"distribution": "uniform", "from": 0.1, "to": 0.2}), "midspan_deflection > 1"
        )
    assert found.probability == 0 and 0 < found.probability_error < 1e-4 and found.design_point.isnull().all()


@pytest.mark.parametrize("name", ["normal", "lognormal", "weibull", "gumbel"])
@pytest.mark.parametrize("scatter", [{"cov": 0.15}, {"cov": "15 %"}, {"std": "4500 kPa"}])
def test_a_distribution_has_the_mean_and_the_scatter_given(name, scatter):
    law, unit, _ = read_distributions(Table({"f": {"distribution": name, "mean": "30 MPa", **scatter}}, "s"))["f"]
    assert (law.mean(), law.std(), unit.label) == (pytest.approx(30), pytest.approx(4.5), "MPa")
    assert (law.stats("s") > 1) == (name == "gumbel")


def test_weibulls_own_numbers():
    content = scattered(R={"distribution": "weibull", "shape": 8, "scale": 70})
    assert_holds(ip.reliability(content, "R < 20"), -np.expm1(-((20 / 70) ** 8)))


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        ({"distribution": "weibull", "shape": 2}, "scale: is missing"),
        ({"distribution": "weibull", "shape": "2 mm", "scale": 1}, "has no unit"),
        ({"distribution": "weibull", "mean": -1, "cov": 0.1}, "mean above 0"),
        ({"distribution": "gumbel", "mean": 1, "std": 1, "cov": 0.1}, "cov: unknown key"),
        ({"distribution": "normal", "mean": 0, "cov": 0.1}, "give std"),
        ({"distribution": "normal", "mean": "20 °C", "cov": 0.1}, "give std"),
        ({"distribution": "normal", "mean": 1, "cov": 15}, "at most 2"),
        ({"distribution": "normal", "mean": 1, "cov": -0.1}, "cov above 0"),
    ],
)
def test_bad_distributions_are_refused(distribution, message):
    with pytest.raises(ip.StudyError, match=message):
        read_distributions(Table({"x": distribution}, "s"))


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"condition": None}, "has no \\[checks\\]"),
        ({}, {"condition": "x > 1 and x < 2"}, 'joined by "or"'),
        ({}, {"condition": "x == 1"}, "one inequality"),
        ({}, {"condition": "sag > 1"}, "no parameter or result"),
        ({}, {"condition": 3}, "not a condition"),
        ({}, {"condition": "midspan_deflection > 1"}, "none of the drawn"),
        ({}, {"at": {"x": 0}}, "is drawn"),
        ({}, {"count": 3}, "whole number"),
        ({"samples": None}, {}, "nothing scatters"),
        ({"optimize": {"minimize": "h", "vary": {"h": {"from": 1, "to": 2}}}}, {}, "its own design"),
        ({"find": {"least": "h", "from": 1, "to": 2, "such_that": "h > x"}}, {}, "its own design"),
    ],
)
def test_bad_questions_are_refused_by_name(changes, arguments, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.reliability(scattered(x=NORMAL) | changes, **{"condition": "x > 1"} | arguments)
