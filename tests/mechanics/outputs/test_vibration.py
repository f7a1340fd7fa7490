"""Natural modes, damping and buckling."""

import elements
import jax
import numpy as np
import pytest
from stacks import MATERIALS, UNIFORM, assert_close, assert_gradients_match_differences, study

import interply as ip

DENSITY = 2e-9
HEAVY = {name: each | {"density": DENSITY} for name, each in MATERIALS.items()}
BOTH = ["natural_frequency", "buckling_load"]
ROD = {
    "layers": [("rod", 1.0)],
    "interfaces": None,
    "materials": {"rod": {"E": 12.0, "G": "inf", "density": 1.0}},
    "span": 1,
}
CLAMP = {"at": 0, "kind": "clamped"}
slow = pytest.mark.slow


def at(*places):
    return [{"at": place} for place in places]


def modal(variables=BOTH, modes=3, **options):
    content = study(**{"variables": variables, "materials": HEAVY} | options)
    content["output"]["modes"] = modes
    del content["loads"]
    return content


@pytest.mark.parametrize(
    "supports, roots, length",
    [
        (["pinned", "pinned"], np.pi * np.arange(1, 4), 1),
        (["free", "clamped"], [1.875104069, 4.694091133, 7.854757438], 2),
        (["clamped", "clamped"], [4.730040745, 7.853204624, 10.99560784], 0.5),
        (["pinned", "clamped"], [3.926602312, 7.068582746, 10.21017612], np.pi / 4.493409458),
        (["free", "free"], [4.730040745, 7.853204624, 10.99560784], 1),
    ],
)
def test_eulers_beams(supports, roots, length):
    results = ip.run(modal(**ROD, supports=supports))
    np.testing.assert_allclose(results.natural_frequency, np.square(roots) / (2 * np.pi), rtol=1e-6)
    assert_close(results.buckling_load, (np.pi / length) ** 2, 1e-6)


@pytest.mark.parametrize("model", ["zigzag", "layerwise"])
def test_timoshenkos_beam_up_to_its_shear_limit(model):
    options = ROD | {"materials": {"rod": {"E": 12.0, "G": "=G", "density": 1.0}}, "parameters": {"G": [100, 1, 1e-3]}}
    pinned, clamped = (ip.run(modal(**options, model=model, supports=[end] * 2)) for end in ("pinned", "clamped"))
    waves, G = np.pi * np.arange(1, 4), pinned.G.values
    np.testing.assert_allclose(
        2 * np.pi * pinned.natural_frequency, (waves**-4 + waves**-2 / G[:, None]) ** -0.5, rtol=1e-12
    )
    np.testing.assert_allclose(clamped.buckling_load, 1 / (1 / (2 * np.pi) ** 2 + 1 / G), rtol=1e-5)


def seeded(seed, supports, modes, patch=None, core=None):
    """The study, and the finite elements of the same beam."""
    random = np.random.default_rng(seed)
    thickness, modulus, joints = random.uniform(1, 4, 3), 10 ** random.uniform(3.5, 5, 3), 10 ** random.uniform(0, 3, 2)
    shear = modulus / 10 ** random.uniform(0.4, 2, 3)
    if core:
        thickness, modulus, shear, joints = [0.4, 20, 0.6], [7e4, 3 * core, 2e5], [2.6e4, core, 8e4], [1e5, 1e5]
    materials = {
        f"m{i}": {"E": modulus[i], "G": shear[i], "density": DENSITY, "loss_factor": 0.1 * i} for i in range(3)
    }
    interfaces = [{"stiffness": joints[0], "patches": [patch] if patch else [], "loss_factor": 0.5}, joints[1]]
    layers, ends = [(f"m{i}", thickness[i]) for i in range(3)], [patch["from"], patch["to"]] if patch else []
    content = modal(modes=modes, layers=layers, interfaces=interfaces, materials=materials, span=400, model="layerwise")
    content["beam"]["supports"] = supports or ["free", "free"]

    def stiffness(x):
        return [patch["stiffness"], joints[1]] if patch and ends[0] < x < ends[1] else joints

    edges = elements.graded([each["at"] for each in supports] + ends, 3 * (modes + len(supports)), 4)
    return content, elements.Beam(
        thickness, modulus, shear, DENSITY * sum(thickness), stiffness, 400, supports, edges, 5
    )


@pytest.mark.parametrize(
    "seed, supports, modes, more",
    [
        (0, [CLAMP, {"at": 0.55}, {"at": 0.9, "stiffness": 2.0}], 3, {}),
        (1, [], 4, {}),
        (2, at(0, 0.4, 1), 3, {"core": 1.0}),
        (3, [CLAMP, {"at": 1}], 3, {"patch": {"from": 0.3, "to": 0.5, "stiffness": 0}}),
        pytest.param(4, [CLAMP, {"at": 1}], 20, {"core": 20.0}, marks=slow),
        pytest.param(5, at(*np.linspace(0, 1, 7)), 8, {}, marks=slow),
        pytest.param(6, at(0.1, 0.8), 20, {}, marks=slow),
        pytest.param(7, [CLAMP, {"at": 1}], 2, {"core": 0.05}, marks=slow),
        pytest.param(8, at(0, 1), 5, {"core": 30.0, "patch": {"from": 0.6, "to": 0.66, "stiffness": 0}}, marks=slow),
        pytest.param(9, [{"at": 0.2, "stiffness": 1e-2}, {"at": 0.7, "stiffness": 1e-2}], 5, {}, marks=slow),
    ],
)
@pytest.mark.slow
def test_against_finite_elements(seed, supports, modes, more):
    content, beam = seeded(seed, supports, modes, **more)
    results = ip.run(content)
    np.testing.assert_allclose(results.natural_frequency, beam.modes(modes, 0 if supports else 2)[0], rtol=1e-5)
    if supports:
        assert_close(results.buckling_load, beam.buckling_load(), 1e-4)


def test_a_beam_on_very_soft_springs_bounces_and_then_is_free():
    soft = [{"at": at, "stiffness": 1e-7} for at in (0, 1)]
    hung, free = (ip.run(modal(["natural_frequency"], 4, **ROD, supports=each)) for each in (soft, ["free", "free"]))
    expected = [*np.sqrt([2e-7, 6e-7]) / (2 * np.pi), *free.natural_frequency[:2]]
    np.testing.assert_allclose(hung.natural_frequency, expected, rtol=1e-5)


@pytest.mark.slow
def test_shapes_and_strain_energies_against_finite_elements():
    content, beam = seeded(0, [CLAMP, {"at": 0.55}, {"at": 0.9, "stiffness": 2.0}], 3)
    stations = np.r_[0, np.cumsum(beam.lengths)] / 400
    content["output"] |= {"variables": ["modal_loss_factor", "mode_shape"], "stations": np.clip(stations, 0, 1)}
    results, modes = ip.run(content), beam.modes(3)[1]
    lost, stored = (
        np.einsum("im,im->m", modes, each @ modes)
        for each in (beam.energy(0.1 * np.arange(3), [0.5, 0]), beam.stiffness)
    )
    np.testing.assert_allclose(results.modal_loss_factor, lost / stored, rtol=1e-4)
    for ours, theirs in zip(results.mode_shape.values, modes[beam.size - 1 :: beam.size * beam.degree].T, strict=True):
        assert_close(ours, theirs * (ours @ theirs) / (theirs @ theirs), 1e-3)


def test_a_shape_peaks_at_one_and_keeps_its_sign():
    options = {"supports": at(0, "=a", 1), "parameters": {"a": np.linspace(0.3, 0.7, 9)}, "stations": 801}
    shapes = ip.run(modal(["mode_shape"], **options)).mode_shape
    assert shapes.dims == ("a", "mode", "station") and (shapes.isel(station=4) > 0).all()
    assert_close(abs(shapes).max("station"), 1, 1e-4)


@pytest.mark.parametrize(
    "model, state", [("zigzag", "plane_stress"), ("zigzag", "plane_strain"), ("layerwise", "plane_strain")]
)
def test_one_loss_factor_throughout_is_the_modes(model, state):
    damped = {name: each | {"loss_factor": 0.03} for name, each in HEAVY.items()}
    options = {
        "layers": [("alloy", 1.0), ("carbon", 2.0, 30)],
        "materials": damped,
        "parameters": {"K": [0, 30, np.inf]},
    }
    joint = {"stiffness": "=K", "loss_factor": 0.03}
    assert_close(
        ip.run(modal(["modal_loss_factor"], interfaces=joint, model=model, state=state, **options)).modal_loss_factor,
        0.03,
        1e-9,
    )


def test_a_damped_joint_between_rigid_layers_has_its_closed_form():
    """The mode is a sine, whose energy in the joint is  Y X / ((1 + X)(1 + X + X Y)),  with Y = 3 for equal layers."""
    options = ROD | {"layers": [("rod", 1.0)] * 2, "interfaces": {"stiffness": "=K", "loss_factor": 0.4}}
    results = ip.run(modal(["modal_loss_factor"], 1, **options, parameters={"K": [0, 10, 60, np.inf]}, gradients=["K"]))
    X = np.array([0, 10, 60, 1e99]) / (6 * np.pi**2)
    assert_close(results.modal_loss_factor[:, 0], 0.4 * 3 * X / ((1 + X) * (1 + 4 * X)), 1e-9)
    assert_close(results.d_modal_loss_factor_d_K[0], 1.2 / (6 * np.pi**2), 1e-9)


@pytest.mark.parametrize("model", ["zigzag", pytest.param("layerwise", marks=slow)])
@pytest.mark.slow
def test_free_and_bonded_stacks_bound_the_rest_and_have_derivatives(model):
    options = {
        "layers": [("alloy", 1.0), ("steel", 0.6)],
        "interfaces": ["=K"],
        "supports": [CLAMP, {"at": 0.7}],
        "model": model,
    }
    results = ip.run(modal(**options, parameters={"K": [0, 1e-4, 1, 100, np.inf]}, gradients=["K"]))
    for name in BOTH:
        assert (results[name].diff("K") > 0).all() and not results[f"d_{name}_d_K"][-1].any()
        assert_close(results[f"d_{name}_d_K"][0], results[name].diff("K")[0] / 1e-4, 1e-3)


@pytest.mark.slow
def test_derivatives():
    parameters, supports = (
        {"K": 30.0, "a": 0.6, "k": 5.0, "L": 80.0},
        [{"at": 0}, {"at": "=a"}, {"at": 1, "stiffness": "=k"}],
    )
    options = {
        "interfaces": ["=K", 400],
        "supports": supports,
        "span": "=L",
        "stations": [0.3],
        "parameters": parameters,
    }
    assert_gradients_match_differences(modal([*BOTH, "mode_shape"], 2, **options), 1e-3, 1e-4)


def test_derivatives_are_finite_where_two_modes_cross():
    """A middle spring of this stiffness lifts the symmetric mode to the antisymmetric one, which it does not touch."""
    crossing = 4 * (2 * np.pi) ** 3 / np.tanh(np.pi)
    options = {"supports": [{"at": 0}, {"at": 0.5, "stiffness": "=k"}, {"at": 1}], "gradients": ["k"]}
    results = ip.run(
        modal(["natural_frequency"], 2, **ROD, **options, parameters={"k": crossing * np.array([0.999, 1, 1.001])})
    )
    slopes = results.d_natural_frequency_d_k.values
    assert_close(results.natural_frequency[1], 2 * np.pi, 1e-6)
    assert_close(slopes[1].sum(), (slopes[0, 0] + slopes[2, 1]) / 2, 1e-4)
    assert abs(slopes[0, 1]) + abs(slopes[2, 0]) < 1e-6 * slopes[0, 0]


@pytest.mark.parametrize("angle", [90, pytest.param(35, marks=slow)])
def test_the_exact_model_meets_the_beam_models_when_thin_and_has_derivatives(angle):
    options = {
        "layers": [("alloy", 1.0), ("carbon", 2.0, angle)],
        "interfaces": ["=K"],
        "state": "plane_strain",
        "span": "=L",
    }
    parameters = {"K": [0, 3, np.inf], "L": 900}
    results = ip.run(modal(["natural_frequency"], **options, parameters=parameters, model="layerwise", compare="exact"))
    assert (results.natural_frequency_error < 1e-3).all()
    assert_gradients_match_differences(
        modal(["natural_frequency"], **options, parameters={"K": 30.0, "L": 20.0}, model="exact")
    )


def test_a_law_counts_with_its_initial_slope():
    options = {"layers": [("alloy", 1.0), ("steel", 0.6)], "model": "layerwise"}
    with pytest.warns(UserWarning, match="initial slope"):
        yielding = ip.run(modal(interfaces={"law": [[0, 0], [0.1, 3], [1, 4]]}, **options))
    linear = ip.run(modal(interfaces=[30], **options))
    for name in BOTH:
        assert_close(yielding[name], linear[name], 1e-12)


def test_loads_change_nothing_and_added_mass_counts():
    content = modal(["natural_frequency", "mass"])
    loaded = content | {"loads": [UNIFORM], "beam": content["beam"] | {"added_line_mass": 3 * DENSITY * 5.5}}
    loaded["output"] = {"variables": ["natural_frequency", "midspan_deflection"]}
    assert_close(ip.run(loaded).natural_frequency, ip.run(content).natural_frequency / 2, 1e-12)


@slow
def test_solve(float64):
    rod = ip.Layer(ip.Material.isotropic(12.0, G=np.inf, density=1.0), 1.0)

    def first(span):
        return ip.solve(
            ip.Beam(span, [rod], supports=("clamped", "free"), state="plane_stress"), modes=1
        ).natural_frequency()[0]

    assert_close(jax.grad(first)(1.0), -(1.875104069**2) / np.pi, 1e-6)
    pinned = ip.solve(ip.Beam(1.0, [rod], state="plane_stress"), modes=2)
    assert_close(pinned.mode_shape([0.25, 0.5, 1]), [[0.5**0.5, 1, 0], [1, 0, 0]], 1e-12)
    with pytest.raises(ValueError, match="needs at least one load"):
        pinned.max_deflection()


@pytest.mark.parametrize(
    "content, complaint",
    [
        (modal(materials={}), "materials.alloy.density: is missing"),
        (modal(modes=21), "output.modes"),
        (modal(["modal_loss_factor"]), "needs a loss_factor"),
        (modal(["buckling_load"], model="exact"), "buckling_load needs model"),
        (modal(["natural_frequency", "max_slip"]), "loads"),
    ],
)
def test_refusals(content, complaint):
    with pytest.raises(ip.StudyError, match=complaint):
        ip.run(content)
