"""Properties that hold for any beam, on seeded random ones."""

import numpy as np
import pytest
from stacks import FIELDS, HEAT, POINT, SINE_HEAT, SUPPORTS, UNIFORM, assert_close, run

CASES = 40
MODELS = pytest.mark.parametrize("model", ["zigzag", "layerwise"])


def random_table(seed=0):
    random = np.random.default_rng(seed)
    columns = {"L": random.uniform(30, 300, CASES)}
    for layer in range(3):
        columns |= {f"t{layer}": random.uniform(0.5, 4, CASES), f"E{layer}": 10 ** random.uniform(3, 5.3, CASES)}
        columns |= {f"G{layer}": 10 ** random.uniform(2, 4.5, CASES), f"b{layer}": random.uniform(1, 3, CASES)}
        columns[f"a{layer}"] = random.uniform(0, 3e-5, CASES)
    for joint in range(2):
        columns[f"K{joint}"] = random.choice([0, np.inf, *10 ** random.uniform(-3, 5, 6)], CASES)
    return columns


def sample(
    model, loads, variables=FIELDS, order=(0, 1, 2), joints=("=K0", "=K1"), table=None, thickness="=t{}", **more
):
    materials = {f"m{i}": {"E": f"=E{i}", "G": f"=G{i}", "alpha": f"=a{i}", "k": 1 + i} for i in range(3)}
    layers = [(f"m{i}", thickness.format(i) + ("/2" if order.count(i) > 1 else ""), 0, f"=b{i}") for i in order]
    more.setdefault("stations", 11)
    return run(
        layers,
        joints,
        loads,
        variables,
        model=model,
        materials=materials,
        tables={"case": table or random_table()},
        span="=L",
        **more,
    )


def assert_cases_close(actual, expected, tolerance=1e-9):
    for case in range(CASES):
        assert_close(
            np.asarray(actual)[case],
            np.asarray(expected)[case],
            tolerance,
            floor=1e-13 * np.abs(np.asarray(expected)).max(),
        )


@MODELS
def test_turning_a_beam_over_mirrors_it(model):
    def loads(sign, face):
        top, bottom = (HEAT["top"], HEAT["bottom"])[::sign]
        drag = {"kind": "tangential", "traction": 0.05, "face": face}
        return [{"kind": "uniform", "line": 0.1 * sign}, {**HEAT, "top": top, "bottom": bottom}, drag]

    supports = ["clamped", "pinned"]
    upright = sample(model, loads(1, "top"), supports=supports)
    flipped = sample(model, loads(-1, "bottom"), order=(2, 1, 0), joints=("=K1", "=K0"), supports=supports)
    for name in FIELDS:
        sign = 1 if name in ("axial_displacement", "bending_stress") else -1
        values = flipped[name].values
        assert_cases_close(sign * np.flip(values, range(2, values.ndim)), upright[name])


def test_turning_a_beam_end_for_end_mirrors_it():
    def results(supports, at, start, end):
        return sample(
            "zigzag",
            [{**POINT, "at": at}, {**UNIFORM, "from": start, "to": end}],
            ["deflection", "slip"],
            supports=supports,
        )

    for supports in (("clamped", "pinned"), ("clamped", "free")):
        one, other = results(supports, 0.33, 0.15, 0.45), results(supports[::-1], 0.67, 0.55, 0.85)
        assert_cases_close(one.deflection, other.deflection[:, ::-1])
        assert_cases_close(one.slip, -other.slip[:, ::-1])


def test_splitting_a_layer_with_a_perfect_bond_changes_nothing():
    whole = sample("zigzag", [UNIFORM, SINE_HEAT], levels=[0, 1])
    split = sample("zigzag", [UNIFORM, SINE_HEAT], order=(0, 1, 1, 2), joints=("=K0", "inf", "=K1"), levels=[0, 1])
    assert_cases_close(split.deflection, whole.deflection)
    assert_cases_close(split.slip.sel(interface=[1, 3]), whole.slip)
    assert_cases_close(split.bending_stress.sel(layer=[1, 4]), whole.bending_stress.sel(layer=[1, 3]))


@MODELS
@pytest.mark.parametrize(("length", "force"), [(1e-3, 1.0), (1e-9, 1e-12), (1e4, 1e9)])
def test_units_scale_out(model, length, force):
    def results(length, force):
        stress = force / length**2
        factors = {"L": length, "t": length, "b": length, "E": stress, "G": stress, "K": stress / length, "a": 1}
        table = {name: column * factors[name[0]] for name, column in random_table().items()}
        return sample(
            model,
            [{**UNIFORM, "pressure": 0.1 * stress}, HEAT],
            ["deflection", "slip", "shear_stress"],
            table=table,
            supports=["clamped", "pinned"],
        )

    plain, scaled = results(1, 1), results(length, force)
    assert_cases_close(scaled.deflection / length, plain.deflection)
    assert_cases_close(scaled.slip / length, plain.slip)
    assert_cases_close(scaled.shear_stress / force * length**2, plain.shear_stress, 1e-8)


def test_loads_add_up():
    parts = [[{**UNIFORM, "to": 0.3}, {**UNIFORM, "from": 0.3}], [SINE_HEAT], [POINT]]
    together = sample("zigzag", [UNIFORM, SINE_HEAT, POINT], supports=["pinned", "clamped"])
    apart = [sample("zigzag", loads, supports=["pinned", "clamped"]) for loads in parts]
    for name in FIELDS:
        assert_cases_close(sum(each[name] for each in apart), together[name])


@MODELS
def test_stresses_are_in_equilibrium_with_the_resultants(model):
    loads = [
        UNIFORM,
        POINT,
        HEAT,
        {"kind": "tangential", "traction": 0.05},
        {"kind": "tangential", "traction": 0.02, "face": "bottom"},
    ]
    table = random_table()
    results = sample(model, loads, [*FIELDS, "moment", "shear_force", "axial_force"], supports=["clamped", "clamped"])
    t, b, E = (np.stack([table[f"{name}{i}"] for i in range(3)], axis=1)[:, None, :, None] for name in "tbE")
    z = np.cumsum(t, axis=2) - t * np.array([1, 0.5, 0])
    z = z - (E * b * t * z)[..., 1:2].sum(axis=2, keepdims=True) / (E * b * t).sum(axis=2, keepdims=True)

    def integral(values):
        return (values * b * t * np.array([1, 4, 1]) / 6).sum(axis=(2, 3))

    assert_cases_close(integral(results.bending_stress.values), results.axial_force)
    assert_cases_close(-integral(results.bending_stress.values * z), results.moment)
    assert_cases_close(-integral(results.shear_stress.values), results.shear_force, 1e-7)
    assert_close(results.shear_stress.sel(layer=3, level=1), 0.05, 1e-6)
    assert_close(results.shear_stress.sel(layer=1, level=0), -0.02, 1e-12)
    if model == "layerwise":
        K = np.stack([table["K0"], table["K1"]], axis=1)[:, None]
        finite = np.isfinite(K)
        assert_cases_close(results.interface_traction * finite, np.where(finite, K, 0) * results.slip, 1e-7)


@pytest.mark.parametrize("supports", SUPPORTS[:2] + SUPPORTS[3:5], ids="-".join)
def test_point_loads_are_reciprocal(supports):
    places = [0, 0.13, 0.5, 0.82, 1]
    results = sample(
        "zigzag",
        [{**POINT, "at": "=at"}],
        ["deflection"],
        parameters={"at": places},
        stations=places,
        supports=supports,
    )
    flexibility = results.deflection.transpose("case", ...).values
    assert_cases_close(flexibility, flexibility.transpose(0, 2, 1))


def test_stiffer_joints_never_deflect_more():
    ladder = {"s": [0, *np.geomspace(1e-12, 1e14, 53), np.inf]}
    load, crossply = [{**POINT, "at": 0.5}], [("carbon", f"=t{i}", 90 * (i % 2)) for i in range(3)]
    # The zigzag model's one shape changes with the stiffness, so for it this holds only on ordinary stacks.
    zigzag = run(crossply, {"stiffness": "=s"}, load, span="=L", parameters=ladder, tables={"case": random_table()})
    layerwise = sample("layerwise", load, ["midspan_deflection"], joints=("=s", "=K1"), parameters=ladder)
    for work in (zigzag.midspan_deflection, layerwise.midspan_deflection):
        assert (work.diff("s") <= 1e-10 * work.max("s")).all()
        assert (work.isel(s=0) > work.isel(s=-1)).all()


@pytest.mark.parametrize(
    ("model", "loads", "supports"),
    [
        ("zigzag", [UNIFORM], SUPPORTS[0]),
        ("zigzag", [UNIFORM, HEAT], SUPPORTS[0]),
        ("zigzag", [{**SINE_HEAT, "half_waves": 5}, {"kind": "sine", "pressure": 0.3, "half_waves": 2}], SUPPORTS[0]),
        ("zigzag", [POINT, {**UNIFORM, "pressure": -0.1, "from": 0.6}], SUPPORTS[3]),
        ("layerwise", [POINT, HEAT], SUPPORTS[1]),
    ],
)
@pytest.mark.slow
def test_maxima_are_those_of_a_dense_sampling(model, loads, supports):
    names = ["deflection", "slip", "bending_stress", "shear_stress"]
    near = np.geomspace(1e-11, 0.05, 300)
    stations = np.unique(
        [*np.linspace(0, 1, 1001), *(x for at in (0, 0.37, 1) for x in (*(at - near), *(at + near)) if 0 <= x <= 1)]
    )
    dense = sample(model, loads, names, supports=supports, stations=stations, levels=81)
    found = sample(model, loads, [f"max_{name}" for name in names], supports=supports, stations=2, levels=1)
    for name in names:
        expected = np.abs(dense[name].values).reshape(CASES, -1).max(axis=1)
        np.testing.assert_allclose(found[f"max_{name}"], expected, rtol=1e-3)
