"""[optimize] against closed forms, fine grids and SciPy, and with the other parts of a study."""

import copy
import tomllib
from importlib.resources import files

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize
from stacks import UNIFORM, study

import interply as ip
from interply.mechanics.inputs.status import Status
from interply.sweep.optimizing.quadratic import PENALTY, solve_step

pytestmark = pytest.mark.filterwarnings("ignore:in \\d+ of \\d+ cases nothing in the range:RuntimeWarning")
SANDWICH = tomllib.loads((files("interply.cli") / "examples" / "lightest.toml").read_text("utf-8"))


def formulas(optimize, gradients=(), **parameters):
    """A study whose design is a matter of formulas alone."""
    content = study([("rigid", 1)], [], [UNIFORM], gradients=list(gradients))
    content["materials"]["rigid"] = {"E": 7e4, "G": np.inf}
    return content | {"parameters": {"x": 1, "y": 1} | parameters, "optimize": optimize}


def box(low, high, **more):
    return {name: {"from": low, "to": high, **more} for name in "xy"}


def sandwich(vary=None, **changes):
    content = copy.deepcopy(SANDWICH) | changes
    content["optimize"]["vary"] |= vary or {}
    return content


def best_of_grid(content, grids):
    """The least mass that passes, from a plain run over these values."""
    plain = content | {"optimize": None, "parameters": content["parameters"] | grids}
    found = ip.run(plain)
    return found.mass.where(found.max_check_ratio <= 1 + 1e-12).min([*grids, *content["optimize"].get("choose", [])])


def millimetres(values):
    return {"values": np.asarray(values).tolist(), "unit": "mm"}


@pytest.mark.parametrize("seed", range(3))
def test_the_model_problem_meets_the_optimality_conditions(seed):
    random, count = np.random.default_rng(seed), 400
    root, values, slopes = (
        random.normal(size=(2, 2, count)),
        random.normal(size=(7, count)),
        random.normal(size=(7, 2, count)),
    )
    curvature = np.einsum("ikc,jkc->ijc", root, root) * 10 ** random.uniform(-4, 2, count)
    is_goal, reach = np.broadcast_to(np.arange(7)[:, None] < 2, (7, count)), 10 ** random.uniform(-5, 0.5, (2, count))
    values[2:] -= 1
    change, multipliers = solve_step(curvature, values, slopes, is_goal, -reach, reach)
    model = values + (slopes * change).sum(1)
    tops = np.where(is_goal, model[:2].max(0), model[2:].max(0, initial=0))
    gradient = (curvature * change).sum(1) + (multipliers[:, None] * slopes).sum(0)
    assert np.abs(multipliers[:2].sum(0) - 1).max() < 1e-6 and (multipliers[2:].sum(0) < PENALTY * (1 + 1e-6)).all()
    assert (multipliers * (tops - model)).max() < 1e-8
    # No move within the bounds goes downhill.
    assert (np.abs(gradient) * reach + gradient * change).max() < 1e-5


def test_a_bar_and_the_derivatives_of_its_best_value_match_the_closed_form():
    content = study(
        [("rigid", "=h")], [], [{**UNIFORM, "pressure": "=q"}], span="=L", gradients=["q", "L"], elasticities=["q"]
    )
    content["materials"]["rigid"] = {"E": 7e4, "G": np.inf, "density": 2}
    content["parameters"] = {"h": 1, "q": [0.01, 0.1, 0.3], "L": [20.0, 50.0]}
    content["optimize"] = {
        "minimize": "mass",
        "such_that": "L / 300 >= midspan_deflection",
        "vary": {"h": {"from": 0.01, "to": 100}},
    }
    found = ip.run(content)
    depth = (1500 * found.q * found.L**3 / (32 * 7e4)) ** (1 / 3)
    mass = 2 * depth * found.L
    pairs = (found.h, depth), (found.d_mass_d_q, mass / found.q / 3), (found.d_mass_d_L, 2 * mass / found.L)
    for actual, expected in (*pairs, (found.dlog_mass_dlog_q, 0 * mass + 1 / 3)):
        xr.testing.assert_allclose(actual, expected, rtol=1e-5, atol=0)
    assert (found.midspan_deflection <= found.L / 300).all() and (found.condition_state == 1).all()


@pytest.mark.parametrize(
    ("optimize", "best", "slope"),
    [
        # A smooth optimum along one condition, one at a corner of two, and one that nothing holds.
        (
            {"minimize": "x + 4 * y", "such_that": "x * y >= p", "vary": box(0.1, 10)},
            lambda p: 4 * p**0.5,
            lambda p: 2 / p**0.5,
        ),
        (
            {"maximize": "x + y", "such_that": "x + 2 * y <= p and 2 * x + y <= p", "vary": box(0, 9)},
            lambda p: 2 * p / 3,
            lambda p: 2 / 3,
        ),
        ({"minimize": "p + 100 * (y - x**2)**2 + (1 - x)**2", "vary": box(-2, 2)}, lambda p: p, lambda p: 1),
        # Kinks, in the objective and in a condition.
        (
            {"minimize": "max(x**2 + y**2, (x - p)**2 + y**2) + 1", "vary": box(-5, 6)},
            lambda p: 1 + p**2 / 4,
            lambda p: p / 2,
        ),
        (
            {"minimize": "max(p / x, 1 / y, x * y)", "vary": box(0.1, 10)},
            lambda p: p ** (1 / 3),
            lambda p: p ** (-2 / 3) / 3,
        ),
        (
            {"maximize": "2 * x + y", "such_that": "abs(x) + abs(y) <= p", "vary": box(-5, 6)},
            lambda p: 2 * p,
            lambda p: 2,
        ),
        # A limit of 0, on either side, and a negative one.
        (
            {"minimize": "x + y", "such_that": "0 <= 1e6 * (x * y - p)", "vary": box(0.1, 10)},
            lambda p: 2 * p**0.5,
            lambda p: p**-0.5,
        ),
        (
            {"minimize": "x + y", "such_that": "-x * y <= -p", "vary": box(0.1, 10)},
            lambda p: 2 * p**0.5,
            lambda p: p**-0.5,
        ),
        # An end of the range that moves.
        ({"minimize": "x - y", "vary": box("=p", "=p**2 + 5")}, lambda p: p - p**2 - 5, lambda p: 1 - 2 * p),
        # Several valleys.
        ({"minimize": "p * (x**2 + y**2) / 20 - cos(x) - cos(y)", "vary": box(-14, 5)}, lambda p: -2, lambda p: 0),
    ],
)
def test_known_optima_and_their_derivatives(optimize, best, slope):
    values = np.array([0.5, 1.7, 3.0])
    found = ip.run(formulas(optimize, ["p"], p=values))
    assert not found.status.any() and (found.get("condition_margin", np.zeros(1)) >= -1e-12).all()
    np.testing.assert_allclose(found.objective, best(values) + 0 * values, rtol=2e-6)
    np.testing.assert_allclose(found.d_objective_d_p, slope(values) + 0 * values, rtol=1e-3, atol=1e-5)


def test_the_example_is_the_best_of_a_fine_grid_and_lies_on_its_steps():
    found = ip.run(SANDWICH)
    grid = best_of_grid(
        SANDWICH, {"face": millimetres(np.geomspace(0.4, 3, 2000)), "core": millimetres(range(20, 201, 10))}
    )
    assert (found.mass <= grid * (1 + 1e-6)).all() and (found.mass > 0.999 * grid).all()
    assert (found.core % 10 == 0).all() and (found.max_check_ratio <= 1).all() and found.all_tried.all()
    assert found.foam.values.tolist() == [SANDWICH["tables"]["foams"]["foam"][int(row)] for row in found.foams]
    assert "foams" not in found.dims and "d_mass_d_L" not in found


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("steps", [(None, None), (None, 1), (0.05, 2), (0.001, 0.1)], ids=str)
def test_seeded_sandwiches_against_fine_grids(seed, steps):
    random = np.random.default_rng(seed)
    content = sandwich({"core": {"from": "20 mm", "to": "200 mm"}})
    content["parameters"]["L"] = millimetres(random.uniform(1500, 5500, 6))
    content["loads"][0]["pressure"] = f"{random.uniform(2, 9)} kPa"
    content["checks"]["faces"] = f"layer_max_membrane_stress <= {random.uniform(30, 90)} MPa"
    content["checks"]["tone"] = f"natural_frequency >= {random.uniform(5, 25)} Hz"
    grids = {}
    for (name, low, high), step in zip((("face", 0.4, 3), ("core", 20, 200)), steps, strict=True):
        content["optimize"]["vary"][name] |= {"step": f"{step} mm"} if step else {}
        every = (step or 0) * np.ceil((high - low) / 180 / (step or 1))
        grids[name] = millimetres(np.arange(low, high + 1e-9, every) if step else np.geomspace(low, high, 150))
    found, grid = ip.run(content), best_of_grid(content, grids)
    passes = found.status == Status.OK
    assert passes.any() and (passes | grid.isnull()).all() and (found.status[~passes] == Status.NONE_PASSES).all()
    assert not (found.mass > grid * (1 + 2e-5)).any() and (found.max_check_ratio[passes] <= 1 + 1e-12).all()
    for name, step in zip(grids, steps, strict=True):
        assert not step or np.abs(found[name] / step - (found[name] / step).round()).max() < 1e-9


def test_branch_and_bound_finds_what_enumeration_does(monkeypatch):
    optimize = {"minimize": "3 * x + 2 * y", "such_that": "x * y**1.5 >= p", "vary": box(0.3, 9, step=0.1)}
    content = formulas(optimize, p=np.geomspace(0.1, 240, 50))
    tried = ip.run(content)
    for name in ("FEWEST_SOLUTIONS", "MOST_SOLUTIONS"):
        monkeypatch.setattr(f"interply.sweep.optimizing.strategy.{name}", 1)
    searched = ip.run(content)
    assert tried.all_tried.all() and not searched.all_tried.any() and "branch and bound" in searched.method
    np.testing.assert_allclose(searched.objective, tried.objective, rtol=1e-12)
    assert set(searched.x.values) <= {step / 10 for step in range(3, 91)}


def test_where_nothing_passes_the_nearest_miss_is_kept_and_says_what_fails():
    optimize = {"minimize": "x + y", "such_that": ["x >= 4", "x * p <= 4", "y >= 2"], "vary": box(1, 10)}
    with pytest.warns(RuntimeWarning, match="in 1 of 2 cases nothing in the range.*misses by least"):
        found = ip.run(formulas(optimize, ["p"], p=[0.5, 4.0]))
    assert found.status.values.tolist() == [Status.OK, Status.NONE_PASSES] and np.isnan(found.d_objective_d_p[1])
    # At 2 both are missed by the same factor.
    np.testing.assert_allclose(found.x, [4, 2], rtol=1e-5)
    assert found.condition_state[0].values.tolist() == [1, 0, 1] and (found.condition_state[1, :2] == 2).all()


def test_a_condition_may_meet_the_end_of_a_range_or_a_step_exactly():
    vary = {"x": {"from": 0.1, "to": 0.7}, "y": {"from": 0.1, "to": 0.9, "step": 0.1}}
    found = ip.run(formulas({"minimize": "x + y", "such_that": ["x >= 0.7", "y >= 0.1 + 0.2"], "vary": vary}))
    assert (found.status, found.x, found.y) == (0, 0.7, 0.3)


def test_designs_that_cannot_be_solved_do_not_pass_and_the_run_says_so():
    optimize = {"minimize": "x + y + 0 * midspan_deflection", "vary": box(0, 4)}
    content = formulas(optimize)
    content["layup"]["layers"][0]["thickness"] = "=x - 1"
    with pytest.warns(RuntimeWarning, match="stopped short.*a better design may exist"):
        found = ip.run(content)
    assert found.status == Status.STOPPED_SHORT and 1 < found.x < 1.001


def test_layups_and_materials_are_chosen_beside_an_axis_that_changes_the_structure(tmp_path):
    content = sandwich({"core": {"from": "20 mm", "to": "200 mm"}}, model=["layerwise", "zigzag"])
    content["parameters"] |= {"skin": ["aluminium", "steel"], "L": ["1 m", "4 m"]}
    content["materials"]["steel"] = {"E": "210 GPa", "nu": 0.3, "density": "7850 kg/m^3"}
    face, core = {"material": "=skin", "thickness": "=face"}, {"material": "foam", "thickness": "=core"}
    board = {"material": "foam", "thickness": "1 mm"}
    content["layups"] = {"plain": {"layers": [face, core, face]}, "lined": {"layers": [face, core, face, board]}}
    del content["layup"]
    every = ip.run(content)
    content["optimize"]["choose"] += ["layup", "skin"]
    found = ip.run(content, tmp_path / "best.nc")
    np.testing.assert_allclose(found.mass, every.mass.min(["layup", "skin"]), rtol=1e-9)
    assert (found.layup == "plain").all() and (found.skin == "aluminium").all() and found.mass.dims == ("model", "L")
    assert found.layer_max_shear_stress.sel(layer=4).isnull().all()
    for source in (found, tmp_path / "best.nc"):
        rows = ip.query(source, ["mass", "skin"], where=["layup == plain"])
        assert len(rows) == 4 and set(rows["skin"]) == {"aluminium"}


def test_a_catalogue_from_a_file_names_its_row_and_may_limit_a_range(tmp_path):
    (tmp_path / "bars.csv").write_text("name,price,reach,stock [pcs]\nsmall,1,2,7\n=big,3,9,8\n")
    optimize = {
        "minimize": "price * x",
        "such_that": "x >= p",
        "choose": "bars",
        "vary": {"x": {"from": 1, "to": "=reach"}},
    }
    content = formulas(optimize, p=[1.5, 5.0]) | {"tables": {"bars": {"file": str(tmp_path / "bars.csv")}}}
    with pytest.warns(UserWarning, match="kept as labels"):
        found = ip.run(content)
    assert found["name"].values.tolist() == ["small", "=big"] and found.stock.values.tolist() == [7, 8]
    np.testing.assert_allclose(found.objective, [1.5, 15], rtol=1e-6)


def test_texts_alone_are_chosen():
    content = formulas({"minimize": "midspan_deflection", "choose": ["ends"]}, ends=["pinned", "clamped"])
    content["beam"]["supports"] = ["=ends", "pinned"]
    assert ip.run(content).ends == "clamped"


def test_blocks_of_any_size_give_the_same_designs(monkeypatch):
    content = formulas(
        {"minimize": "x + q * y", "such_that": "x * y >= p", "vary": box(0.1, 10)}, p=np.linspace(1, 3, 7), q=[1, 2, 3]
    )
    whole = ip.run(content)
    monkeypatch.setattr("interply.sweep.plan.OPTIMIZED_SOLUTIONS", 200)
    monkeypatch.setattr("interply.sweep.rows.WIDTH", 8)
    xr.testing.assert_allclose(ip.run(content), whole, rtol=1e-5, atol=1e-6)


@pytest.mark.slow
def test_combinations_and_patterns_with_the_derivative_against_differences():
    content = tomllib.loads((files("interply.cli") / "examples" / "sandwich.toml").read_text("utf-8"))
    content["parameters"] = {"L": ["3.99 m", "4 m", "4.01 m"], "core": "100 mm", "t": "0.5 mm"}
    content["layup"]["layers"][0]["thickness"] = content["layup"]["layers"][2]["thickness"] = "=t"
    content["output"]["gradients"] = ["L"]
    vary = {"core": {"from": "40 mm", "to": "300 mm"}, "t": {"from": "0.2 mm", "to": "2 mm"}}
    with pytest.warns(UserWarning, match="shear"):
        found = ip.run(content | {"optimize": {"minimize": "400 * t + core", "vary": vary}})
    assert not found.status.any() and (abs(found.max_check_ratio - 1 + 5e-7) < 5e-7).all()
    assert float(found.d_objective_d_L[1]) == pytest.approx(
        float(found.objective[2] - found.objective[0]) / 0.02, rel=1e-3
    )


def test_a_support_is_placed_where_two_peaks_are_equal():
    content = study([("rigid", 1)], [], [UNIFORM], variables=["max_moment"])
    content["materials"]["rigid"] = {"E": 7e4, "G": np.inf}
    content["beam"]["supports"] = [{"at": "=a"}, {"at": "=1 - b"}]
    vary = {name: {"from": 0, "to": 0.45} for name in "ab"}
    found = ip.run(
        content
        | {
            "model": "layerwise",
            "parameters": {"a": 0.1, "b": 0.1},
            "optimize": {"minimize": "max_moment", "vary": vary},
        }
    )
    np.testing.assert_allclose([found.a, found.b], (2**0.5 - 1) / 2, rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"minimize": None}, "needs minimize or maximize"),
        ({"maximize": "x"}, "gives both"),
        ({"minimize": 3}, "must be one result or formula"),
        ({"minimize": "2 + 2"}, "is a number"),
        ({"minimize": "mas"}, "did you mean 'mass'"),
        ({"minimize": "x + y + mass"}, "density"),
        ({"minimize": "x"}, "nothing depends on y"),
        ({"vary": {}}, "has nothing to change"),
        ({"vary": {"p": {"from": 1, "to": 2}}}, "only a constant"),
        ({"vary": {"x": {"from": 2, "to": 1}}}, "must be above `from`"),
        ({"vary": {"x": {"from": 1}}}, "vary.x.to: is missing"),
        ({"vary": {"x": [1, 2]}}, "must be a table"),
        ({"vary": box(1, 2, step=0)}, "must be above 0"),
        ({"vary": box(1, 2, step=1e-9)}, "more than 1,000,000 steps"),
        ({"vary": box(1, 2, step="1 mm")}, "step"),
        ({"vary": box("=p", 9, step=1)}, "ends must be the same in every case"),
        ({"vary": box(1, 9) | {"y": {"from": "=x / 10", "to": 20}}}, "depends on x, which is varied too"),
        ({"choose": ["x"]}, "x is no axis"),
        ({"choose": ["q"]}, "'q' is no axis"),
        ({"choose": ["p"]}, "nothing depends on p"),
        ({"choose": ["model"]}, "no part of a design"),
        ({"such_that": "x == 2"}, "must be an inequality"),
        ({"starts": 0}, "whole number"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.run(formulas({"minimize": "x + y", "vary": box(1, 2)} | changes, p=[1, 2]))


def test_pairs_that_cannot_work_are_refused():
    content = formulas({"minimize": "x + y", "vary": box(1, 2)})
    with pytest.raises(ip.StudyError, match="cannot be used with \\[find\\]"):
        ip.run(content | {"find": {"least": "x", "from": 1, "to": 2, "such_that": "x >= 1"}})
    with pytest.raises(ip.StudyError, match="x is set by \\[optimize\\]"):
        ip.run(content | {"output": {"gradients": ["x"]}})
    content["layup"]["layers"][0]["sublayers"] = "=x"
    with pytest.raises(ip.StudyError, match="sublayers"):
        ip.run(content)


@pytest.mark.slow
def test_an_objective_takes_a_unit_of_its_own(tmp_path):
    content = sandwich(output={"variables": ["mass"], "units": {"objective": "g"}})
    content["optimize"]["minimize"] = "2 * mass"
    found = ip.run(content)
    np.testing.assert_allclose(found.objective, 2000 * found.mass, rtol=1e-12)
    assert "the least 2 * mass" in ip.report(found, tmp_path / "a.html", at={"L": 2}).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("joined", [" + ".join, lambda terms: f"max({', '.join(terms)})"], ids=["smooth", "kinked"])
def test_twelve_values_against_scipy(joined):
    """A geometric program, which is convex in the logarithms."""
    random, names = np.random.default_rng(2), [f"v{number}" for number in range(12)]
    prices, factors = random.uniform(0.5, 2, 12), random.uniform(0.2, 3, (14, 2))
    powers = random.uniform(-2, 0.5, (14, 2, 12)) * (random.random((14, 2, 12)) < 0.6)

    def term(factor, exponents):
        return " * ".join([str(factor), *(f"{name}**({power})" for name, power in zip(names, exponents, strict=True))])

    def spare(logarithms):
        terms = factors * np.exp(powers @ logarithms)
        return -np.log(terms.ravel() if "max" in joined(["a"]) else terms.sum(1))

    optimize = {
        "minimize": " + ".join(f"{price} * {name}" for price, name in zip(prices, names, strict=True)),
        "such_that": [f"{joined(map(term, *each))} <= 1" for each in zip(factors, powers, strict=True)],
        "vary": {name: {"from": 0.05, "to": 50} for name in names},
    }
    options = {"bounds": [np.log([0.05, 50])] * 12, "constraints": {"type": "ineq", "fun": spare}, "tol": 1e-12}
    peer = minimize(lambda each: np.log(prices @ np.exp(each)), np.zeros(12), method="SLSQP", **options)
    assert ip.run(formulas(optimize, **dict.fromkeys(names, 1))).objective.item() == pytest.approx(
        np.exp(peer.fun), 1e-6
    )
