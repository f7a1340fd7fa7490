"""The zigzag model against the paper's printed solutions and governing equations."""

import numpy as np
import pytest
from printed import Plate
from stacks import HEAT, assert_close, chebyshev, derivative, run

# E, G, thickness, α; one conductivity, so that the temperature is linear.
PLIES = [(70000, 26000, 1.0, 2.3e-5), (6880, 1376, 3.0, 3.1e-5), (172000, 3440, 1.5, 5e-7)]
LADDER = [1e-9, 1e-3, 1.0, 30.0, 1e3, 1e9]
STATIONS = [0, 0.03, 0.4, 0.5, 0.9, 1]
SPAN, REFERENCE, SHEAR_FACTOR = 40, 0.2, 0.8


def ours(plies, loads, variables, ladder=LADDER, stations=STATIONS, **more):
    materials = {f"m{i}": {"E": E, "G": G, "alpha": alpha, "k": 1} for i, (E, G, _, alpha) in enumerate(plies)}
    layers = [(f"m{i}", ply[2]) for i, ply in enumerate(plies)]
    return run(
        layers,
        ["=K", "=7*K"],
        loads,
        variables,
        materials=materials,
        parameters={"K": ladder},
        span=SPAN,
        shear_factor=SHEAR_FACTOR,
        reference_surface=REFERENCE,
        stations=stations,
        **more,
    )


def printed(plies, K):
    faces = np.cumsum([0] + [ply[2] for ply in plies])
    T = HEAT["bottom"] + (HEAT["top"] - HEAT["bottom"]) * faces / faces[-1]
    layers = [(E, G, h, alpha * T[i], alpha * T[i + 1]) for i, (E, G, h, alpha) in enumerate(plies)]
    return Plate(layers, [K, 7 * K], SPAN, SHEAR_FACTOR, REFERENCE)


@pytest.mark.parametrize("plies", [PLIES, PLIES[::-1]], ids=["upright", "flipped"])
@pytest.mark.parametrize("waves", [0, 1, 2])
def test_eqs_35_to_37_and_89_to_91(plies, waves):
    load = {"kind": "sine", "half_waves": waves} if waves else {"kind": "uniform"}
    results = ours(plies, [{**load, "pressure": 0.1}], ["w0", "deflection_correction", "phi2", "v02", "deflection"])
    assert_close(results.w0, -results.deflection, 0)
    for K in LADDER:
        plate, case = printed(plies, K), results.sel(K=K)
        expected = np.array(
            [plate.sine(-0.1, waves, x) if waves else plate.uniform(-0.1, x) for x in STATIONS], float
        ).T
        for actual, values in zip((case.w0, -case.deflection_correction, case.phi2, case.v02), expected, strict=True):
            assert_close(actual, values, 1e-10)


@pytest.mark.parametrize("plies", [PLIES, PLIES[::-1]], ids=["upright", "flipped"])
def test_eqs_41_to_43_and_70_to_87(plies):
    sample = printed(plies, 1.0)
    results = ours(plies, [HEAT], ["w0", "phi2", "v02", *sample.coefficients, *sample.thermal])
    for K in LADDER:
        plate, case = printed(plies, K), results.sel(K=K)
        for name, values in zip(
            ("w0", "phi2", "v02"), np.array([plate.heat(x) for x in STATIONS], float).T, strict=True
        ):
            assert_close(case[name], values, 1e-10)
        for name, value in (plate.coefficients | plate.thermal).items():
            assert_close(case[name], value, 1e-10)


def test_orders_of_the_coefficients_in_tables_2_and_3():
    names = [
        "coefficient_a",
        "coefficient_b2",
        "coefficient_b3",
        "coefficient_c",
        "b2_plus_b3_over_a",
        "inverse_ac",
        "C22_S",
    ]
    results = run([("steel", 2.0)] * 3, {"stiffness": "=K"}, variables=names, parameters={"K": [0, "inf"]})
    free, bonded = results.isel(K=0), results.isel(K=1)
    assert (free.coefficient_a, free.coefficient_b3, free.coefficient_c, free.C22_S) == (0, 0, np.inf, np.inf)
    assert_close(free.coefficient_b2, 12 * 9 / (210000 * 6**3), 1e-13)
    assert (bonded.coefficient_a, bonded.coefficient_c, bonded.inverse_ac, bonded.C22_S) == (np.inf, 1, 0, 0)
    assert_close(bonded.b2_plus_b3_over_a, 2.6 / (210000 * 6), 1e-13)
    assert not results.status.any()


@pytest.mark.parametrize("supports", [("clamped", "free"), ("clamped", "pinned"), ("pinned", "pinned")])
def test_eqs_29_to_31_and_65_to_68_under_tangential_and_end_loads(supports):
    top, bottom, force, moment, K = 0.3, -0.2, 5.0, 7.0, 30.0
    loads = [
        {"kind": "tangential", "traction": top},
        {"kind": "tangential", "traction": bottom, "face": "bottom"},
        {"kind": "end", "side": "right", "axial_force": force, "moment": moment},
        {"kind": "end", "side": "left", "axial_force": force + (top + bottom) * SPAN},
    ]
    stations = chebyshev(19)
    case = ours(PLIES, loads, ["w0", "phi2", "v02", "axial_force", "moment"], [K], stations, supports=supports).isel(
        K=0
    )
    plate = printed(PLIES, K)
    C0, C1, C2, C0S, C1S, CS2 = (float(plate.coefficients[f"C22_{name}"]) for name in ("0", "1", "2", "0S", "1S", "S2"))
    shear, R, z = float(plate.shear), float(plate.top_R), [float(each) for each in plate.z]
    w, phi, v = (
        [derivative(stations * SPAN, case[name].values, order) for order in range(5)] for name in ("w0", "phi2", "v02")
    )

    def balance(*terms, scale=0.0):
        terms = np.broadcast_arrays(*terms)
        assert np.abs(sum(terms)).max() < 1e-6 * max(np.abs(term).max() for term in (*terms, scale))

    couple = top * z[-1] + bottom * z[0] + top * R
    balance(C0 * v[2], (C1 + C0S) * phi[2], C0S * w[3], top + bottom)
    balance((C1 + C0S) * v[2], (C2 + 2 * C1S + CS2) * phi[2], (C1S + CS2) * w[3], -shear * (phi[0] + w[1]), couple)
    balance(C0S * v[3], (C1S + CS2) * phi[3], CS2 * w[4], -shear * (phi[1] + w[2]), scale=shear * w[2])
    # Eq. 88 for the stress of a plane section, E (stretch + bend (z − z_c)).
    stretch, bend, centroid = force / C0, -moment / (C2 - C1**2 / C0), C1 / C0
    balance(C0 * v[1][-1], (C1 + C0S) * phi[1][-1], C0S * w[2][-1], -force)
    balance(C1 * v[1][-1], (C2 + C1S) * phi[1][-1], C1S * w[2][-1], -(force * centroid - moment))
    balance(C0S * v[1][-1], (C1S + CS2) * phi[1][-1], CS2 * w[2][-1], -(stretch * C0S + bend * (C1S - centroid * C0S)))
    if supports[1] == "free":
        balance(
            *(term[-1] for term in (-C0S * v[2], -(C1S + CS2) * phi[2], shear * (w[1] + phi[0]), -CS2 * w[3])), -top * R
        )
    if supports[0] == "clamped":
        assert max(abs(each[0]) for each in (w[0], w[1], phi[0], v[0])) < 1e-11
    assert_close(case.axial_force, force + (top + bottom) * SPAN * (1 - stations), 1e-13)
    assert_close(case.moment[-1], moment, 1e-13)
