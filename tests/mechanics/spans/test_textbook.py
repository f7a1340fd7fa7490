"""Closed forms and published values from outside of the paper."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from stacks import POINT, SINE, SUPPORTS, UNIFORM, assert_close, run

BOTH = {"model": "=theory", "parameters": {"theory": ["zigzag", "layerwise"]}}
STATIONS = np.linspace(0, 1, 11)
RIGID_IN_SHEAR = {"timber": {"E": 11000, "G": "inf"}, "concrete": {"E": 31000, "G": "inf"}}
T_BEAM = [("timber", 200.0, 0, 100.0), ("concrete", 60.0, 0, 500.0)]
AREAS, ARM = np.array([11000 * 200 * 100, 31000 * 60 * 500]), 130
FREE_EI = 11000 * 100 * 200**3 / 12 + 31000 * 500 * 60**3 / 12


def boundary_value_problem(equations, conditions, supports, size):
    def ends(left, right):
        return np.array([*conditions(left, supports[0]), *conditions(right, supports[1])])

    mesh = np.linspace(0, 1, 200)
    solution = solve_bvp(equations, ends, mesh, np.zeros((size, 200)), tol=1e-9, max_nodes=50_000)
    assert solution.success
    return solution.sol(STATIONS)


@pytest.mark.parametrize("supports", SUPPORTS, ids="-".join)
def test_one_layer_is_timoshenkos_beam(supports):
    EI, GA, span = 210000 * 8**3 / 12, 5 / 6 * 210000 / 2.6 * 8, 40
    slenderness = EI / (GA * span**2)

    def equations(x, y):
        _, rotation, moment, shear = y
        return np.array([rotation + slenderness * shear, -moment, shear, -np.ones_like(x)])

    def conditions(y, support):
        return y[{"pinned": [0, 2], "clamped": [0, 1], "free": [2, 3]}[support]]

    w, _, moment, shear = boundary_value_problem(equations, conditions, supports, 4)
    results = run(
        [("steel", 8.0)],
        None,
        variables=["deflection", "moment", "shear_force", "shear_stress", "max_slip"],
        span=span,
        supports=supports,
        shear_factor=5 / 6,
        stations=11,
        **BOTH,
    )
    assert_close(results.deflection, 0.1 * span**4 / EI * w, 1e-9)
    assert_close(results.moment, 0.1 * span**2 * moment, 1e-9)
    assert_close(results.shear_stress.sel(layer=1, level=0.5), -1.5 * 0.1 * span * shear / 8, 1e-9)
    assert not results.max_slip.any()


@pytest.mark.parametrize("supports", SUPPORTS, ids="-".join)
def test_two_layers_rigid_in_shear_are_newmarks_beam(supports):
    span, q, k = 4000, 2.0, 60.0
    stretch = (1 / AREAS).sum() * FREE_EI / ARM**2

    def equations(x, y):
        # In units of q, L, the free EI and the lever arm; the force is the lower layer's tension.
        _, slope, moment, shear, force, slip = y
        curvature = moment - force
        return np.array(
            [
                slope,
                -curvature,
                shear,
                -np.ones_like(x),
                -k * (span * ARM) ** 2 / FREE_EI * slip,
                curvature - stretch * force,
            ]
        )

    def conditions(y, support):
        return y[{"pinned": [0, 2, 4], "clamped": [0, 1, 5], "free": [2, 3, 4]}[support]]

    w, _, moment, _, _, slip = boundary_value_problem(equations, conditions, supports, 6)
    joint = {"connector": {"slip_modulus": k * 150, "spacing": 150}}
    results = run(
        T_BEAM,
        joint,
        [{"kind": "uniform", "line": q}],
        ["deflection", "moment", "slip", "connector_force"],
        materials=RIGID_IN_SHEAR,
        span=span,
        supports=supports,
        stations=11,
        **BOTH,
    )
    assert_close(results.deflection, q * span**4 / FREE_EI * w, 1e-8)
    assert_close(results.moment, q * span**2 * moment, 1e-8)
    assert_close(results.slip.sel(interface=1), q * span**3 * ARM / FREE_EI * slip, 1e-8)
    assert_close(results.connector_force, k * 150 * results.slip, 1e-8)


def test_the_gamma_method_is_exact_under_a_sine_load():
    span, spacing = 4000, np.array([30.0, 150.0, 900.0])
    gamma = 1 / (1 + np.pi**2 * AREAS[1] * spacing / (9000 * span**2))
    EI = FREE_EI + ARM**2 / (1 / AREAS[0] + 1 / (gamma * AREAS[1]))
    joint = {"connector": {"slip_modulus": 9000, "spacing": "=s"}}
    results = run(
        T_BEAM,
        joint,
        [SINE],
        ["effective_stiffness", "composite_action"],
        materials=RIGID_IN_SHEAR,
        span=span,
        model="=theory",
        parameters={**BOTH["parameters"], "s": spacing},
    )
    assert_close(results.effective_stiffness, EI, 1e-10)
    assert_close(results.composite_action, (EI - FREE_EI) * (1 / AREAS).sum() / ARM**2, 1e-10)


@pytest.mark.parametrize(
    "load",
    [{"kind": "temperature", "top": 50, "bottom": 50}, {"kind": "free_strain", "layers": [5e-4, 1e-3]}],
    ids=["heat", "strain"],
)
def test_bimetal_cantilever(load):
    metals = {"a": {"E": 2e5, "nu": 0.3, "alpha": 1e-5}, "b": {"E": 2e5, "nu": 0.3, "alpha": 2e-5}}
    results = run(
        [("a", 0.5), ("b", 0.5)],
        None,
        [load],
        ["deflection"],
        materials=metals,
        span=100,
        supports=["clamped", "free"],
        **BOTH,
    )
    assert_close(results.deflection.sel(station=1), 3 * 100**2 * 1e-5 * 50 / 4, 1e-12)


def test_two_clamps_hold_a_heated_bar():
    results = run(
        [("steel", 2.0)] * 2,
        [5.0],
        [{"kind": "temperature", "top": 50, "bottom": 50}],
        ["axial_force", "bending_stress"],
        supports=["clamped", "clamped"],
        **BOTH,
    )
    assert_close(results.bending_stress, -210000 * 1.2e-5 * 50, 1e-12)
    assert_close(results.axial_force, -210000 * 1.2e-5 * 50 * 4, 1e-12)


def test_nafems_r0031_strip():
    ply = {"E1": 1e5, "E2": 5e3, "G12": 3e3, "G13": 2e3, "G23": 2e3, "nu12": 0.4, "nu13": 0.3, "nu23": 0.3}
    layers = [("ply", 0.4 if number == 3 else 0.1, 90 * (number % 2)) for number in range(7)]
    results = run(
        layers,
        None,
        [{**POINT, "force": 10, "at": 0.5}],
        ["midspan_deflection", "interface_traction"],
        materials={"ply": ply},
        span=30,
        model="layerwise",
        state="plane_strain",
        stations=[11 / 30],
    )
    assert_close(results.midspan_deflection, 1.06, 0.01)
    assert_close(results.interface_traction.sel(interface=1), -4.1, 0.02)


def test_an_adhesive_is_its_modulus_over_its_thickness():
    glued = run(interfaces={"adhesive": {"shear_modulus": 12.0, "thickness": 0.4}, "gap": 0}, loads=[UNIFORM])
    assert_close(glued.midspan_deflection, run(interfaces={"stiffness": 30}).midspan_deflection, 1e-14)


def test_a_timoshenko_beam_needs_no_deflection_correction():
    ends = {"left": ["pinned", "clamped", "free"]}
    results = run(
        [("steel", 4.0)] * 2,
        None,
        [UNIFORM, POINT],
        ["deflection", "deflection_correction"],
        supports=["=left", "clamped"],
        shear_factor=0.8,
        parameters=ends,
    )
    assert np.abs(results.deflection_correction).max() < 1e-12 * results.deflection.max()


def test_a_free_cantilevers_correction_is_its_shear_deflection():
    results = run(
        [("steel", 4.0)] * 2,
        [0],
        [{**POINT, "at": 1}],
        ["deflection_correction"],
        supports=["clamped", "free"],
        shear_factor=0.8,
    )
    assert_close(results.deflection_correction, 3 * 80 * results.station / (0.8 * 210000 / 2.6 * 8), 1e-12)
