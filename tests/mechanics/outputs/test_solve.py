"""`ip.solve` as a JAX function, and the asymptotic limits."""

import subprocess
import sys
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from stacks import MATERIALS, SINE, UNSYMMETRIC, assert_close, run

import interply as ip

STEEL, CARBON = ip.Material.isotropic(**MATERIALS["steel"]), ip.Material.orthotropic(**MATERIALS["carbon"])
LAYERS = [
    ip.Layer(ip.Material.isotropic(**MATERIALS["alloy"]), 1.0),
    ip.Layer(CARBON, 3.0, angle=90),
    ip.Layer(CARBON, 1.5),
]
EQUAL = [ip.Layer(STEEL, 2.0)] * 3
LOADS = [ip.SineLoad(pressure=0.1)]
# For the largest programs, which run only once.
jit_quickly = partial(jax.jit, compiler_options={"xla_backend_optimization_level": 0})
pytestmark = pytest.mark.usefixtures("float64")


def beam(layers=LAYERS, supports=("pinned", "pinned"), **bond):
    return ip.Beam(80.0, layers, ip.Interface(**bond), supports, "plane_stress")


@pytest.mark.parametrize("model", ["zigzag", "layerwise", "exact"])
def test_solve_agrees_with_run_under_jit_vmap_and_grad(model):
    stiffness = np.array([0, 1e-12, 30, 1e12, np.inf])

    def sag(K):
        return ip.solve(beam(stiffness=K), LOADS, model).deflection(0.5)

    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(sag)))(stiffness)
    swept = run(UNSYMMETRIC, {"stiffness": "=K"}, [SINE], model=model, parameters={"K": stiffness}, gradients=["K"])
    np.testing.assert_allclose(values, swept.midspan_deflection, rtol=1e-10)
    np.testing.assert_allclose(slopes, swept.d_midspan_deflection_d_K, rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "layers"),
    [("zigzag", LAYERS), ("zigzag", EQUAL), ("zigzag", EQUAL[:1]), ("layerwise", EQUAL)],
    ids=["zigzag", "equal", "single", "layerwise"],
)
@pytest.mark.slow
def test_second_derivatives_are_finite_and_right(model, layers):
    def sag(K):
        return ip.solve(beam(layers, stiffness=K), [ip.UniformLoad(0.1)], model).deflection(0.5)

    def both(K):
        return jax.grad(sag)(K), jax.hessian(sag)(K)

    slopes, bends = jit_quickly(jax.vmap(both))(jnp.array([0, 1e-3, 50, 50.001, jnp.inf]))
    assert jnp.isfinite(bends).all()
    assert_close(bends[:2].mean(), (slopes[1] - slopes[0]) / 1e-3, 1e-6)
    assert_close(bends[2:4].mean(), (slopes[3] - slopes[2]) / 1e-3, 1e-6)


@pytest.mark.slow
def test_beams_loads_and_solutions_are_pytrees():
    arguments = (
        beam(stiffness=30.0, supports=["clamped", "free"]),
        [ip.PointLoad(2.0, 1.0), ip.TemperatureLoad(5.0, 1.0, "sine", 2)],
    )
    solution = jax.jit(ip.solve)(*arguments)
    by_beam, by_loads = jit_quickly(jax.grad(lambda *both: ip.solve(*both).max_deflection(), (0, 1)))(
        *jax.tree.map(float, arguments)
    )
    assert by_beam.layers[1].thickness < 0 and by_beam.interfaces.stiffness < 0 < by_beam.span
    assert_close(2 * by_loads[0].force + 5 * by_loads[1].top + by_loads[1].bottom, solution.deflection(1.0), 1e-10)


def test_results_take_the_shapes_of_their_arguments():
    solution = ip.solve(beam(stiffness=jnp.array([1.0, 2.0, 3.0, 4.0])), LOADS)
    assert solution.max_slip().shape == solution.deflection(0.5).shape == (4,)
    assert solution.slip(np.linspace(0, 1, 5)).shape == (4, 5, 2)
    stress = solution.bending_stress(np.array([0.2, 0.5]), np.array([0.0, 0.5, 1.0]))
    assert_close(stress[2, 1, :, 0], ip.solve(beam(stiffness=3.0), LOADS).bending_stress(0.5, 0.0), 1e-13)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ip.solve(beam(stiffness=-1.0), LOADS), r"interfaces\[1\].stiffness: must be 0 or more"),
        (lambda: ip.solve(beam(stiffness="1 N/mm^3"), LOADS), "bare number"),
        (lambda: ip.solve(beam(supports=("free", "pinned")), LOADS), "unstable"),
        (lambda: ip.solve(beam([ip.Layer(CARBON, 1.0, np.inf)]), LOADS), "angle"),
        (lambda: ip.solve(beam([ip.Layer(ip.Material.isotropic(1.0), 1.0)]), LOADS), "needs nu"),
        (lambda: ip.solve(beam(), LOADS, "zigzg"), "zigzag"),
        (lambda: ip.solve(beam(), LOADS).deflection(40.0), "fraction"),
        (lambda: ip.solve(beam(), LOADS).opening(0.5), "exact"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_float32_is_refused():
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="jax_enable_x64"):
        ip.solve(beam(), LOADS)


def test_importing_and_running_change_no_setting_of_jax():
    script = (
        "import jax; before = dict(jax.config.values); import interply as ip; ip.solve; "
        "study = dict(materials=dict(m=dict(E=1, nu=0)), beam=dict(span=9), loads=[dict(kind='sine', line=1)], "
        "layup=dict(code='[0]', material='m', thickness=1)); "
        "assert ip.run(study).midspan_deflection.dtype == 'float64'; assert dict(jax.config.values) == before"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def midspan(solution):
    return solution.deflection(0.5)


def test_the_limits_are_eqs_92_and_95():
    E, h, L, q = 210000, 6, 80, 0.1
    bonded, debonded = (ip.asymptote(beam(EQUAL), ip.UniformLoad(q), name, midspan) for name in ("bonded", "debonded"))
    assert_close(bonded.limit, 5 * q * L**4 / (32 * E * h**3) + q * L**2 / (8 * E / 2.6 * h), 1e-11)
    assert_close(debonded.limit, 5 * 9 * q * L**4 / (32 * E * h**3), 1e-13)


@pytest.mark.slow
def test_eq_96_is_the_first_order_term_only_for_layers_rigid_in_shear():
    def printed_over_complete(material):
        layers = [ip.Layer(material, 2.0, angle) for angle in (0, 90, 0)]
        w, a, b2, d = zip(
            *ip.asymptote(
                beam(layers),
                ip.UniformLoad(0.1),
                "debonded",
                lambda s: (midspan(s), s.coefficient_a(), s.coefficient_b2(), s.coefficient_d()),
            ),
            strict=True,
        )
        return -0.1 * 80**6 / 240 * (b2[0] - 1 / d[0]) * (0.5 - 5 / 3 / 8 + 1 / 32 - 1 / 192) * a[1] / w[1]

    assert_close(printed_over_complete(ip.Material.orthotropic(E1=172000, E2=6880, G12=np.inf, G23=np.inf)), 1, 1e-10)
    assert abs(printed_over_complete(CARBON) - 1) > 0.05


@pytest.mark.parametrize(("limit", "key", "delta"), [("bonded", "compliance", 1e-7), ("debonded", "stiffness", 1e-2)])
@pytest.mark.parametrize(
    ("layers", "supports"), [(LAYERS, ("pinned", "pinned")), (EQUAL, ("clamped", "free"))], ids=["pinned", "clamped"]
)
@pytest.mark.slow
def test_each_limit_is_approached_in_first_order_and_its_expansion_in_second(limit, key, delta, layers, supports):
    loads, deltas = [ip.UniformLoad(0.1), ip.TemperatureLoad(40.0, -15.0)], jnp.array([delta, delta / 2])
    expansion = ip.asymptote(beam(layers, supports), loads, limit, midspan)
    remainder = midspan(ip.solve(beam(layers, supports, **{key: deltas}), loads)) - expansion.limit
    for order in (1, 2):
        assert np.log2(remainder[0] / remainder[1]) == pytest.approx(order, abs=0.03)
        remainder = remainder - deltas * expansion.first_order


def test_one_interface_alone_can_be_taken_to_its_limit():
    expansion = ip.asymptote(beam(stiffness=30.0), LOADS, "debonded", midspan, interfaces=[2])
    expected = run(UNSYMMETRIC, [30.0, "=K"], [SINE], parameters={"K": 0}, gradients=["K"])
    assert_close(expansion.limit, expected.midspan_deflection, 1e-12)
    assert_close(expansion.first_order, expected.d_midspan_deflection_d_K, 1e-10)
