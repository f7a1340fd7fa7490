"""The exact model against Pagano, the paper's three branches, Navier's equations and plain Fourier sums."""

import runpy
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import simpson
from stacks import HEAT, POINT, SINE, SINE_HEAT, UNIFORM, UNSYMMETRIC, assert_close, chebyshev, derivative, run

PAGANO = {"ply": {"E1": 25, "E2": 1, "G12": 0.5, "G23": 0.2, "nu12": 0.25, "nu23": 0.25}}
STRESSES = ["bending_stress", "shear_stress", "normal_stress"]
EXACT = {"model": "exact"}


def printed_modes(C22, C23, C33, C55, p):
    """Four independent (V, W) of Eqs. 127-135, and the name of their branch."""
    A0, A1, A2 = C33 * C55, p**2 * ((C23 + C55) ** 2 - C22 * C33 - C55**2), p**4 * C22 * C55
    discriminant = A1**2 - 4 * A0 * A2
    if abs(discriminant) < 1e-20 * A1**2:
        lag = 2 * C55 / ((C23 + C55) * p) + 1 / p
        return "zero", [
            lambda z: (mp.exp(p * z), mp.exp(p * z)),
            lambda z: (z * mp.exp(p * z), (z - lag) * mp.exp(p * z)),
            lambda z: (mp.exp(-p * z), -mp.exp(-p * z)),
            lambda z: (z * mp.exp(-p * z), (-z - lag) * mp.exp(-p * z)),
        ]
    if discriminant > 0:
        roots = [mp.sqrt((-A1 + sign * mp.sqrt(discriminant)) / (2 * A0)) for sign in (1, -1)]
        return "positive", [
            lambda z, m=m, f=f, g=g: (f(m * z), (C23 + C55) * p * m / (C33 * m**2 - C55 * p**2) * g(m * z))
            for m in roots
            for f, g in ((mp.cosh, mp.sinh), (mp.sinh, mp.cosh))
        ]
    real, imaginary = -A1 / (2 * A0), mp.sqrt(-discriminant) / (2 * A0)
    # The printed arctan(μc/μr) is in the wrong quadrant when μr < 0.
    size, angle = mp.hypot(real, imaginary), mp.atan2(imaginary, real)
    rho1, rho2 = mp.sqrt(size) * mp.cos(angle / 2), mp.sqrt(size) * mp.sin(angle / 2)
    r1, r2 = (
        rho * (C22 * p**2 + sign * C55 * size) / (p * (C23 + C55) * size) for rho, sign in ((rho1, -1), (rho2, 1))
    )

    def mode(sign, a, b):
        return lambda z: tuple(
            mp.exp(sign * rho1 * z) * (c * mp.cos(rho2 * z) + s * mp.sin(rho2 * z)) for c, s in (a, b)
        )

    return "negative", [
        mode(1, (1, 0), (r1, r2)),
        mode(1, (0, 1), (-r2, r1)),
        mode(-1, (1, 0), (-r1, r2)),
        mode(-1, (0, 1), (-r2, -r1)),
    ]


@pytest.mark.parametrize(
    ("branch", "E1", "E3", "G"),
    [("positive", 25, 1, 0.5), ("zero", 2.5, 2.5, 1), ("negative", 1, 2, 1.5), ("negative", 1, 1, 6)],
)
def test_the_papers_three_branches(branch, E1, E3, G):
    with mp.workdps(50):
        nu, p, levels = mp.mpf(0.25), mp.pi / 2, [0, 0.3, 0.8, 1]
        C = mp.matrix([[1 / mp.mpf(E1), -nu / E1], [-nu / E1, 1 / mp.mpf(E3)]]) ** -1
        found, modes = printed_modes(C[0, 0], C[0, 1], C[1, 1], G, p)

        def state(mode, z):
            (V, W), (dV, dW) = mode(z), (mp.diff(lambda z, i=i: mode(z)[i], z) for i in range(2))
            return [-p * C[0, 0] * V + C[0, 1] * dW, G * (dV + p * W), -p * C[0, 1] * V + C[1, 1] * dW, V, -W]

        faces = mp.matrix([[state(mode, z)[row] for mode in modes] for z in (0, 1) for row in (1, 2)])
        amounts = mp.lu_solve(faces, [0, 0, 0, -0.1])
        expected = np.array(
            [
                sum(amount * np.array(state(mode, z)) for amount, mode in zip(amounts, modes, strict=True))
                for z in levels
            ],
            float,
        ).T
    names = [*STRESSES, "axial_displacement", "transverse_displacement"]
    material = {"E1": E1, "E3": E3, "G13": G, "nu13": 0.25}
    results = run(
        [("m", 1.0)], None, [SINE], names, materials={"m": material}, span=2, stations=[0.25], levels=levels, **EXACT
    )
    assert found == branch
    for name, values in zip(names, expected, strict=True):
        assert_close(results[name].values.ravel(), values * np.sqrt(0.5), 1e-12)


def test_naviers_equations_and_the_interface_laws_hold():
    levels, span, p = chebyshev(17), 12.0, 2 * np.pi / 12
    names = [
        *STRESSES,
        "axial_displacement",
        "transverse_displacement",
        "temperature",
        "slip",
        "opening",
        "interface_traction",
    ]
    joints = [{"stiffness": 300, "normal_stiffness": 900, "thermal_resistance": 0.7}, {"stiffness": 0}]
    loads = [{**SINE, "half_waves": 2}, {**SINE_HEAT, "half_waves": 2}]
    layers = [("alloy", 1.0), ("steel", 2.0), ("glass", 1.5)]
    results = run(
        layers, joints, loads, names, span=span, state="plane_strain", stations=[0, 0.25], levels=levels, **EXACT
    )
    cosines, sines = results.isel(station=0), results.isel(station=1)
    for number, (E, nu, alpha, thickness) in enumerate(
        [(70000, 0.33, 2.3e-5, 1.0), (210000, 0.3, 1.2e-5, 2.0), (70000, 0.23, 9e-6, 1.5)]
    ):
        z, lame, G, beta = (
            levels * thickness,
            E * nu / ((1 + nu) * (1 - 2 * nu)),
            E / (2 + 2 * nu),
            E * alpha / (1 - 2 * nu),
        )
        # The rigid shift that centres the displacement is no part of the cosine.
        U = (cosines.axial_displacement - sines.axial_displacement).values[number]
        W, T = -sines.transverse_displacement.values[number], sines.temperature.values[number]
        dU, dW = derivative(z, U), derivative(z, W)
        assert_close(-(lame + 2 * G) * p**2 * U + (lame + G) * p * dW + G * derivative(z, U, 2), beta * p * T, 1e-8)
        assert_close(
            (lame + 2 * G) * derivative(z, W, 2) - (lame + G) * p * dU - G * p**2 * W, beta * derivative(z, T), 1e-8
        )
        assert_close(derivative(z, T, 2), p**2 * T, 1e-9)
        assert_close(cosines.shear_stress[number], G * (dU + p * W), 1e-9)
        assert_close(sines.normal_stress[number], (lame + 2 * G) * dW - lame * p * U - beta * T, 1e-8)
    assert_close(cosines.interface_traction, [300 * cosines.slip[0], 0], 1e-11)
    assert_close(sines.opening, [sines.normal_stress[0, -1] / 900, 0], 1e-11)
    assert_close(sines.normal_stress[-1, -1], -0.1, 1e-11)


def test_a_sweep_is_smooth_through_isotropy():
    material = {"m": {"E": 70000, "nu": 0.25, "G": "=28000*(1+d)", "alpha": 2e-5, "k": 1}}
    results = run(
        [("m", 2.0), ("steel", 1.0)],
        [50],
        [SINE_HEAT],
        ["bending_stress"],
        materials=material,
        span=10,
        parameters={"d": [-1e-6, 0, 1e-6]},
        gradients=["d"],
        **EXACT,
    )
    assert_close((results.bending_stress[2] - results.bending_stress[0]) / 2e-6, results.d_bending_stress_d_d[1], 1e-5)


def test_the_zigzag_model_converges_to_it_as_the_plate_thins():
    names = ["deflection", "bending_stress", "shear_stress"]
    results = run(
        UNSYMMETRIC, None, [SINE, SINE_HEAT], names, span="=L", parameters={"L": [400, 800, 55_000]}, compare="exact"
    )
    for name in names:
        errors = results[f"{name}_error"].values
        assert errors[0] / errors[1] == pytest.approx(4, rel=0.25) and errors[2] < 1e-6


def test_an_error_is_the_largest_difference_over_the_largest_exact_value():
    results = run(
        loads=[SINE],
        variables=["slip", "normal_stress"],
        model="=theory",
        parameters={"theory": ["zigzag", "exact"]},
        compare="exact",
    )
    zigzag, exact = results.slip.values
    assert_close(results.slip_error, [np.abs(zigzag - exact).max() / np.abs(exact).max(), 0], 1e-10)
    assert results.normal_stress[0].isnull().all() and results.normal_stress[1].notnull().all()
    assert not results.status.any()


@pytest.mark.parametrize(
    "load", [UNIFORM, HEAT, POINT, {**UNIFORM, "from": 0.2, "to": 0.45}], ids=["uniform", "heat", "point", "stretch"]
)
def test_a_series_is_the_plain_sum_of_its_harmonics_inside_the_plate(load):
    names, where = (
        ["slip", "bending_stress", "shear_stress"],
        {"stations": [0, 0.1, 0.3, 0.6], "levels": [0.5], "span": 30},
    )
    m = np.arange(1, 1501)
    sine = {**(SINE_HEAT if load is HEAT else {**SINE, "pressure": 1}), "half_waves": "=m"}
    harmonics = run(loads=[sine], variables=names, parameters={"m": m}, **where, **EXACT)
    ends = np.cos(np.pi * m * load.get("from", 0)) - np.cos(np.pi * m * load.get("to", 1))
    sizes = (
        2 * 3.0 / 30 * np.sin(np.pi * m * 0.37) if load is POINT else load.get("pressure", 1) * 2 * ends / (np.pi * m)
    )
    series = run(loads=[load], variables=names, **where, **EXACT)
    assert series.convergence_error < 1e-4
    for name in names:
        assert_close(series[name], np.tensordot(sizes, harmonics[name].values, 1), 1e-6)


def test_the_faces_carry_the_load_without_overshoot():
    stations = [1e-4, 1e-3, 0.01, 0.5]
    results = run(
        loads=[UNIFORM, HEAT], variables=["normal_stress", "temperature"], stations=stations, levels=[0, 1], **EXACT
    )
    assert_close(results.normal_stress.sel(layer=3, level=1), -0.1, 1e-9)
    assert_close(results.temperature.sel(layer=3, level=1), 40, 1e-9)


@pytest.mark.parametrize("load", [UNIFORM, HEAT, {**SINE, "half_waves": 41}], ids=["uniform", "heat", "short waves"])
@pytest.mark.slow
def test_maxima_are_those_of_a_dense_sampling(load):
    names, layers = ["bending_stress", "slip"] + ["shear_stress"] * (load is not HEAT), UNSYMMETRIC[::2]
    stations = np.unique([0, *np.geomspace(1e-7, 0.5, 200), 1 / 82])
    found = run(layers, [300], [load], [f"max_{name}" for name in names], span=20, **EXACT)
    dense = run(
        layers,
        [300],
        [load],
        names,
        span=20,
        stations=stations,
        levels=chebyshev(201),
        solver={"tolerance": 1, "harmonics": 4096},
        **EXACT,
    )
    for name in names:
        assert_close(found[f"max_{name}"], np.abs(dense[name]).max(), 1e-3)


def test_a_series_that_has_not_converged_gives_nan_and_says_so():
    with pytest.warns(RuntimeWarning, match="1 of 2 cases.*solver.harmonics"):
        results = run(
            loads=[HEAT],
            variables=["shear_stress"],
            span="=L",
            parameters={"L": [3, 3000]},
            solver={"harmonics": 256},
            **EXACT,
        )
    assert results.shear_stress[0].notnull().all() and results.shear_stress[1].isnull().all()
    assert results.convergence_error[1] > 1e-3
    assert results.status.flag_meanings.split()[int(results.status[1])] == "not_converged"


def test_the_stress_right_under_a_point_load_has_no_value():
    with pytest.warns(RuntimeWarning, match="infinite or undefined"):
        stress = run(loads=[{**POINT, "at": 0.5}], variables=["bending_stress"], **EXACT).bending_stress
    assert stress.isnull().sum() == 1 and stress.sel(station=0.5, layer=3, level=1).isnull()


@pytest.mark.parametrize(
    ("family", "worst"),
    [("cross-ply of 3, mixed joints", 0.06), ("3 glass plies, mixed joints", 0.003), ("sandwich, bonded", 0.012)],
)
def test_the_layerwise_model_stays_within_the_manuals_errors(family, worst):
    errors = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "accuracy.py"))["exact_errors"](family, SINE)
    for name in ("midspan_deflection", "bending_stress", "shear_stress"):
        assert errors[f"{name}_error"].sel(model="layerwise").max(skipna=False) < worst


def test_the_weighted_mean_axial_displacement_vanishes_at_midspan():
    loads, levels = [{**SINE_HEAT, "half_waves": 2}, {**SINE, "half_waves": 4}], np.linspace(0, 1, 41)
    u = run(
        loads=loads, variables=["axial_displacement"], span=30, stations=[0.5], levels=levels, **EXACT
    ).axial_displacement[0]
    forces = np.array([70000 * 1.0, 6880 * 3.0, 172000 * 1.5]) * simpson(u, x=levels)
    assert abs(forces.sum()) < 1e-6 * np.abs(forces).sum()


def test_a_layer_that_is_not_held_at_all_takes_no_load():
    joint = {"stiffness": 0, "normal_stiffness": "=K"}
    both = run(
        UNSYMMETRIC[::2], joint, [SINE], ["opening", "bending_stress"], parameters={"K": 0}, gradients=["K"], **EXACT
    )
    top = run(UNSYMMETRIC[2:], None, [SINE], ["bending_stress", "transverse_displacement"], **EXACT)
    assert_close(both.bending_stress.sel(layer=2), top.bending_stress.sel(layer=1), 1e-11)
    assert_close(both.opening.sel(interface=1), -top.transverse_displacement.sel(layer=1, level=0), 1e-11)
    assert np.abs(both.bending_stress.sel(layer=1)).max() < 1e-10 and both.d_opening_d_K.sel(station=0.5) > 0
