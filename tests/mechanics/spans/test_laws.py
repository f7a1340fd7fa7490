"""Interfaces that yield and soften."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from stacks import HEAT, POINT, UNIFORM, UNSYMMETRIC, assert_close, assert_gradients_match_differences, run, study

import interply as ip

SPAN, WIDTH, ARM = 4000, 100, 130
FREE_EI = 11000 * 100 * 200**3 / 12 + 31000 * 500 * 60**3 / 12
STRETCH = 1 / (11000 * 200 * 100) + 1 / (31000 * 60 * 500) + ARM**2 / FREE_EI
FLOOR = {
    "layers": [("timber", 200.0, 0, 100.0), ("concrete", 60.0, 0, 500.0)],
    "materials": {"timber": {"E": 11000, "G": "inf"}, "concrete": {"E": 31000, "G": "inf"}},
    "span": SPAN,
    "model": "layerwise",
}
# One compiled kernel serves most tests: a law of three points, all from a table.
COLUMNS = ("s1", "t1", "s2", "t2", "s3", "t3", "q")


def floor(rows, **more):
    law = [[f"=s{point}", f"=t{point}"] for point in (1, 2, 3)]
    table = dict(zip(COLUMNS, np.resize(np.array(rows, float), (4, 7)).T, strict=True))
    loads, names = [{"kind": "uniform", "line": "=q"}], ["midspan_deflection", "slip", "interface_traction"]
    return run(
        interfaces={"law": law}, loads=loads, variables=names, tables={"case": table}, stations=11, **FLOOR, **more
    )


def shoot(law, q, end_slip):
    """Newmark's equations from the left end to midspan, where the slip must vanish: slip, force, slope, deflection."""
    slips, tractions = np.array([[0, 0], *law]).T

    def equations(x, y):
        moment, traction = q * x * (SPAN - x) / 2, np.sign(y[0]) * np.interp(abs(y[0]), slips, tractions)
        return [moment * ARM / FREE_EI - STRETCH * y[1], -WIDTH * traction, -(moment - y[1] * ARM) / FREE_EI, y[2]]

    end = solve_ivp(equations, (0, SPAN / 2), [end_slip, 0, 0, 0], rtol=1e-10, atol=1e-13, max_step=20).y[:, -1]
    return end[0], end[3] - end[2] * SPAN / 2


def test_a_law_of_one_branch_is_the_closed_form():
    names, loads = ["deflection", "slip", "bending_stress", "shear_stress"], [POINT, HEAT]
    yielding, closed = (
        run(UNSYMMETRIC[::2], joint, loads, names, supports=["clamped", "pinned"], model="layerwise")
        for joint in ({"law": [[10, 300]]}, {"stiffness": 30})
    )
    for name in names:
        # The shear stress is two derivatives down, and is promised only to the solver's tolerance.
        assert_close(yielding[name], closed[name], 1e-3 if name == "shear_stress" else 1e-4)


def test_a_fully_yielded_joint_is_its_closed_form():
    q, flow = 40.0, 0.5 * WIDTH
    results = floor([[0, 0.5, 1, 0.5, 2, 0.5, q], [1e-4, 0.5, 1, 0.5, 2, 0.5, q], [0, 0.5, 1, 0.5, 2, 0.5, -q]]).isel(
        case=slice(3)
    )
    sign = np.array([1, 1, -1])
    assert_close(results.midspan_deflection * sign, (5 * q * SPAN**4 / 384 - flow * ARM * SPAN**3 / 24) / FREE_EI, 1e-5)
    assert_close(results.slip[:, -1, 0] * sign, q * SPAN**3 * ARM / (24 * FREE_EI) - STRETCH * flow * SPAN**2 / 8, 1e-5)
    assert_close(results.interface_traction[0, :, 0], 0.5 * np.sign(results.station - 0.5), 1e-6, floor=0)


def test_a_rigid_start_does_not_slip_below_its_traction():
    results = floor([[0, 2, 1, 3, 2, 3, 5.0]])
    bonded = run(
        interfaces=None,
        loads=[{"kind": "uniform", "line": 5.0}],
        variables=["midspan_deflection", "interface_traction"],
        stations=11,
        **FLOOR,
    )
    assert np.abs(results.slip).max() < 1e-8
    assert_close(results.midspan_deflection[0], bonded.midspan_deflection, 1e-5)
    assert_close(results.interface_traction[0, 1:-1], bonded.interface_traction[1:-1], 1e-4)


def test_hardening_slack_and_softening_laws_against_shooting():
    rows = [
        [0.2, 0.4, 0.6, 0.7, 3, 0.9, 20],
        [0.3, 0, 0.8, 1, 5, 1.2, 20],
        [0.5, 1, 4, 0.6, 9, 0.6, 22],
        [0.5, 1, 1, 1, 2, 1, 25],
    ]
    results = floor(rows)
    for row, end, deflection in zip(rows, results.slip[:, 0, 0].values, results.midspan_deflection.values, strict=True):
        law = np.reshape(row[:6], (3, 2))
        (first, _), (second, _) = shoot(law, row[6], end), shoot(law, row[6], end * 1.0001)
        better = end - first * end * 1e-4 / (second - first)
        assert abs(end) > row[0]
        assert_close(end, better, 1e-4)
        assert_close(deflection, shoot(law, row[6], better)[1], 1e-4)


def test_past_the_limit_load_is_nan_and_spoils_no_neighbour():
    from scipy.optimize import brentq

    law = [[0.3, 1], [1.0, 0], [2, 0]]
    limit = max(
        brentq(lambda q, end=end: shoot(law, q, -end)[0], 1, 100, xtol=1e-3) for end in np.linspace(0.3, 0.9, 13)
    )
    with pytest.warns(RuntimeWarning, match="2 of 4 cases.*past the limit"):
        results = floor([[*np.ravel(law), limit * factor] for factor in (0.5, 0.99, 1.01, 30)])
    meanings = np.array(results.status.flag_meanings.split())[results.status.values]
    assert meanings.tolist() == ["ok", "ok", "past_limit_load", "past_limit_load"]
    assert results.midspan_deflection.notnull().values.tolist() == [True, True, False, False]


@pytest.mark.slow
def test_the_mesh_converges_in_second_order_and_is_checked():
    row = [100, 100, 200, 200, 300, 300, 10]
    closed = run(interfaces={"stiffness": 1}, loads=[{"kind": "uniform", "line": 10}], **FLOOR).midspan_deflection
    coarse, fine = floor([row], solver={"elements": 16, "tolerance": 1}), floor([row], solver={"elements": 512})
    errors = [abs(each.midspan_deflection[0] / closed - 1) for each in (coarse, fine)]
    assert np.log(errors[0] / errors[1]) / np.log(512 / 16) >= 1.9
    with pytest.warns(RuntimeWarning, match="solver.elements"):
        assert floor([row], solver={"elements": 16, "tolerance": 1e-9}).midspan_deflection.isnull().all()


@pytest.mark.slow
def test_derivatives_by_a_law_and_a_crack():
    joint = {"law": [["=s", "=t"], [0.2, "=1.5*t"]], "patches": [{"from": 0, "to": "=a", "stiffness": 0}]}
    parameters = {"s": 0.01, "t": 1.0, "a": 0.12, "q": 0.1}
    content = study(
        UNSYMMETRIC[::2],
        joint,
        [{**UNIFORM, "pressure": "=q"}],
        ["midspan_deflection", "energy_release_rate"],
        parameters=parameters,
        model="layerwise",
    )
    assert_gradients_match_differences(content, step=1e-6)


def _seeded_notched(count):
    """Cohesive laws as they are typed for finite elements: a stiff start, and a load short of the crack's growth."""
    random = np.random.default_rng(1)
    strength, toughness = random.uniform(40, 100, count), random.uniform(0.5, 1.5, count)
    limit = np.sqrt(toughness * 16 * 161000 * 2.25**3 / 9)
    table = {"t": strength, "s": strength / 10 ** random.uniform(4, 6.5, count), "u": 2 * toughness / strength}
    return study(
        [("arm", 2.25)] * 2,
        {"law": [["=s", "=t"], ["=u", 0]], "patches": [{"from": 0, "to": 0.25, "stiffness": 0}]},
        [{"kind": "point", "force": "=P", "at": 0.5}],
        ["midspan_deflection", "max_slip", "max_shear_stress"],
        materials={"arm": {"E": 161000, "G": 5200}},
        tables={"case": table | {"P": limit * random.uniform(0.1, 0.85, count)}},
        **{"model": "layerwise", "span": 101.6, "width": 25.4},
    )


def _seeded_nailed(count):
    random = np.random.default_rng(2)
    table = {
        "s": 10 ** random.uniform(-4, 0, count),
        "t": random.uniform(0.2, 2, count),
        "P": random.uniform(5e3, 6e4, count),
    }
    joint, loads = {"law": [["=s", "=t"], [6, "=1.5 * t"]]}, [{"kind": "point", "force": "=P", "at": 0.4}]
    return study(
        interfaces=joint, loads=loads, variables=["max_deflection", "max_slip"], tables={"case": table}, **FLOOR
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error:.*cases")
@pytest.mark.parametrize("make", [_seeded_notched, _seeded_nailed])
def test_the_mesh_is_chosen_for_each_case(make):
    content = make(24)
    chosen, finest = ip.run(content), ip.run(content | {"solver": {"elements": 16384}})
    assert not chosen.status.any()
    for name in content["output"]["variables"]:
        np.testing.assert_allclose(chosen[name], finest[name], rtol=2e-3)
