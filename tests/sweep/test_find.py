"""[find] against closed forms, and against SciPy on plain runs."""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq
from stacks import POINT, UNIFORM, UNSYMMETRIC, assert_close, study

import interply as ip
from interply.mechanics.inputs.status import Status
from interply.sweep.search import Search

pytestmark = pytest.mark.filterwarnings("ignore:.*(of \\[find\\]|in the range searched):RuntimeWarning")


def bar(find, **parameters):
    """One layer rigid in shear, whose deflection is 5 q L⁴ / (32 E h³)."""
    content = study([("rigid", "=h")], [], [{**UNIFORM, "pressure": "=q"}], span="=L", find=find, gradients=["q", "h"])
    content["materials"]["rigid"] = {"E": 7e4, "G": np.inf}
    return content | {"parameters": {"L": 1, "q": [0.01, 0.1, 0.3], "h": [1.0, 2.5]} | parameters}


LONGEST = {"largest": "L", "from": 1, "to": 1000, "such_that": ["midspan_deflection <= L / 300"]}


@pytest.mark.parametrize("changes", [{}, {"from": 0}, {"scan": 1}, {"to": "=400 * h", "scale": "linear"}])
def test_a_span_and_its_derivatives_match_the_closed_form(changes):
    found = ip.run(bar(LONGEST | changes))
    span = (32 * 7e4 * found.h**3 / (1500 * found.q)) ** (1 / 3)
    for actual, expected in (
        (found.L, span),
        (found.d_L_d_q, -span / (3 * found.q)),
        (found.d_L_d_h, span / found.h),
        (found.d_midspan_deflection_d_h, span / found.h / 300),
    ):
        xr.testing.assert_allclose(actual, expected.transpose("q", "h"), rtol=1e-8, atol=0)
    assert "L" in found.data_vars and not found.status.any() and (found.governing_condition == 1).all()
    assert (found.midspan_deflection <= found.L / 300).all()


def test_no_value_and_the_end_of_the_range_say_so():
    with pytest.warns(
        RuntimeWarning, match="(?s)1 of 3 cases have NaN.*nothing in the range.*in 1 of 3 cases.*end of the range"
    ):
        found = ip.run(bar(LONGEST | {"from": 20, "to": "=40 * h"}, q=[1e-3, 0.05, 10.0], h=1.0))
    assert found.status.values.tolist() == [Status.PASSES_TO_THE_END, Status.OK, Status.NONE_PASSES]
    assert found.L[0] == 40 and found.d_L_d_h[0] == 40 and found.d_L_d_q[0] == 0 and found.governing_condition[0] == 0
    assert found.drop_vars("status").isel(q=2).to_dataarray().isnull().all()


@pytest.mark.parametrize(
    ("conditions", "least", "largest"),
    [
        (["L >= 100", "L <= 100.001"], 100, 100.001),
        (["abs(log(L / 77)) <= 0.001"], 77 * np.exp(-0.001), 77 * np.exp(0.001)),
        (["sin(2 * log(L)) <= -0.5", "L > 2"], np.exp(7 * np.pi / 12), np.exp(23 * np.pi / 12)),
        (["sqrt(L - 50) >= 2 and L < 500"], 54, 500),
    ],
)
def test_conditions_need_not_be_monotonic(conditions, least, largest):
    for goal, expected in (("least", least), ("largest", largest)):
        found = ip.run(bar({goal: "L", "from": 1, "to": 1000, "such_that": conditions}))
        assert_close(found.L, expected, 1e-8)


def test_the_search_finds_the_first_of_random_windows():
    random = np.random.default_rng(3)
    lows, highs = random.uniform(-0.2, 0.8, (3, 5000)), random.uniform(0.3, 1.2, (2, 5000))
    powers, calls = random.uniform(0.2, 9, 5000), []

    def excesses(cases, at):
        calls.append(len(cases))
        return np.expm1(powers[cases] * np.vstack([lows[:, cases] - at, at - highs[:, cases]]))

    search = Search(excesses, np.zeros(5000), np.ones(5000), 16, False)
    search.run()
    first = np.maximum(lows.max(0), 0)
    np.testing.assert_allclose(search.found, np.where(first <= highs.min(0), first, np.nan), rtol=1e-9)
    inside = search.found > 0
    assert (search.governing[inside] == lows.argmax(0)[inside]).all() and sum(calls) < 22 * 5000


def joint(**changes):
    connector = {"connector": {"slip_modulus": "=Ks", "spacing": 10}}
    find = {"least": "Ks", "from": 1, "to": 1e5, "such_that": ["max(span_deflection) <= limit", "max_slip < 0.02"]}
    parameters = {"Ks": 1, "P": [1.0, 3.0, 5.0], "limit": [0.06, 0.8, 50]}
    loads = [{**POINT, "force": "=P"}]
    return study(UNSYMMETRIC, [connector, {}], loads, ["slip"], stations=3, parameters=parameters, find=find) | changes


def test_a_connector_matches_brentq_and_its_derivatives_differences():
    content = joint(model="layerwise")
    content["output"]["elasticities"] = ["P", "Ks"]
    found = ip.run(content)
    assert set(found.governing_condition.values[found.status == 0]) == {1, 2}
    plain = {**content, "find": None, "output": {"variables": ["max_deflection", "max_slip"]}}

    def root(P, limit):
        def excess(Ks):
            results = ip.run(plain | {"parameters": {"Ks": Ks, "P": P}})
            return max(results.max_deflection.item() / limit, results.max_slip.item() / 0.02) - 1

        return brentq(excess, 1, 1e5, rtol=1e-13)

    for P, limit in ((3.0, 0.06), (3.0, 50)):
        case = found.sel(P=P, limit=limit)
        assert_close(case.Ks, root(P, limit), 1e-8)
        assert_close(
            case.dlog_Ks_dlog_P, np.log(root(P * np.exp(1e-4), limit) / root(P / np.exp(1e-4), limit)) / 2e-4, 1e-5
        )
    assert abs(case.dlog_max_slip_dlog_P) < 1e-8 and case.dlog_max_slip_dlog_Ks < -0.1


@pytest.mark.slow
def test_files_blocks_and_the_check_of_the_default_model(tmp_path, small_blocks):
    content = joint(model=None)
    content["parameters"] |= {"P": np.linspace(1, 5, 11), "sides": ["pinned", "clamped"]}
    content["beam"]["supports"] = ["pinned", "=sides"]
    with pytest.warns(UserWarning, match="names no model"):
        whole = ip.run(content)
    with ip.run(content | {"model": "zigzag"}, out=tmp_path / "a.nc") as stored:
        xr.testing.assert_allclose(stored, whole, rtol=1e-8)
    one = content | {"model": "zigzag", "parameters": {"Ks": 1, "P": 3.0, "limit": 50, "sides": "clamped"}}
    assert_close(ip.run(one).Ks, whole.Ks.sel(P=3.0, limit=50, sides="clamped"), 1e-8)


def test_what_has_not_converged_does_not_pass():
    find = {"largest": "P", "from": 0.01, "to": 500, "such_that": "max_slip <= 500"}
    content = study(
        UNSYMMETRIC[::2], [{"law": [[1e-3, 0.1]]}], [{**POINT, "force": "=P"}], model="layerwise", find=find
    )
    with pytest.warns(RuntimeWarning, match="not converged"):
        found = ip.run(content | {"parameters": {"P": 1}, "solver": {"elements": 8, "tolerance": 1e-7}})
    assert found.status == Status.NOT_CONVERGED and found.P.isnull()


def test_the_answer_is_in_the_unit_that_was_typed():
    content = {
        "parameters": {"h": "1 in"},
        "materials": {"steel": {"E": "200 GPa", "G": "inf", "density": "8000 kg/m^3"}},
        "beam": {"span": "2 m", "state": "plane_stress"},
        "layup": {"layers": [{"material": "steel", "thickness": "=h"}]},
        "find": {"least": "h", "from": "1 mm", "to": "0.5 m", "such_that": "natural_frequency >= 0.02 kHz"},
    }
    found = ip.run(content)
    assert found.h.units == "in"
    assert_close(found.h * 0.0254, 20 * 2 * 4 / np.pi / np.sqrt(200e9 / 8000 / 12), 1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"largest": "q"}, "only a constant can be sought"),
        ({"least": "L"}, "both least and largest"),
        ({"to": 0.5}, "must be above"),
        ({"to": np.inf}, "finite ends"),
        ({"to": "=2 * L"}, "cannot depend on L"),
        ({"from": "1 mm"}, "must be a plain number"),
        ({"such_that": []}, "from 1 to 50"),
        ({"such_that": "max_slip == 1"}, "inequality"),
        ({"such_that": "max_slipp < 1"}, "did you mean 'max_slip'"),
        ({"such_that": "max_slip < 1 mm"}, "the study has none"),
        ({"such_that": "1 < 2"}, "two numbers"),
        ({"such_that": "opening < 1"}, 'needs model = "exact"'),
        ({"such_that": "reaction[3] < 1"}, "only 2"),
        ({"largest": "spare"}, "nothing depends on spare"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.run(bar(LONGEST | changes, spare=1))
