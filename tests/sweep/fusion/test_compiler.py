"""The compiler on its own, against plain JAX."""

import random

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax import lax

from interply.sweep.fusion.driver import Native, Route, Transfer
from interply.sweep.fusion.machine import compile_jaxpr
from interply.sweep.fusion.translation import UnsupportedError
from interply.sweep.kernel import driver

pytestmark = pytest.mark.usefixtures("float64")


def natively(function, *arrays, optimize=True):
    compiled = compile_jaxpr(jax.make_jaxpr(function)(*arrays), optimize)
    arrays = [*arrays, *(np.empty(port.shape) for port in compiled.outputs)]
    route = Route([Transfer(port) for port in compiled.inputs + compiled.outputs], arrays, len(compiled.inputs), (), ())
    Native(compiled, driver())(route, arrays, (np.zeros(0, int), np.zeros(0)))
    return arrays[len(compiled.inputs) :]


def scanned(x, y, reverse):
    def step(carry, row):
        inner = lax.scan(lambda total, each: (total + each * row.sum(), total), carry[0].sum(), x.ravel()[:5])[0]
        return (jnp.where(row > 0, carry[1], carry[0] / 2 + y[0]), carry[0]), (carry[1] + inner, row)

    (first, _), (kept, _) = lax.scan(step, (x[0], y[-1]), x, reverse=reverse)
    return kept + first


def rows_of(x, y):
    return lax.fori_loop(0, len(x), lambda row, total: total / 2 + x[row] * y[len(x) - 1 - row], x)


def until_large(x, y):
    return lax.while_loop(
        lambda state: (state[0] < 5) & ~(state[1] > 9).all(), lambda state: (state[0] + 1, state[1][::-1] + y), (0, x)
    )[1]


def taken(x, y):
    return jnp.take_along_axis(
        x, jnp.where(y > 1, len(x) - 1, jnp.where(y > 0, 1, -7)).astype(int), axis=0, mode="clip"
    )


# Each keeps the shape of x, which y has too. None cancels, so that rounding stays small.
STEPS = [
    *(lambda x, y, each=each: each(jnp.abs(x), jnp.abs(y)) for each in (jnp.add, jnp.divide)),
    *(jnp.multiply, jnp.maximum, jnp.minimum),
    *(lambda x, y, each=each: each(x) for each in (jnp.negative, jnp.sign, jnp.sqrt, jnp.tanh, jnp.square, lax.rsqrt)),
    lambda x, y: jnp.exp(jnp.minimum(x, 3.0)) * jnp.expm1(-jnp.abs(y)),
    lambda x, y: jnp.log(2 + jnp.abs(x)) * x**-3,
    lambda x, y: jnp.where((x > 0.3) & ~jnp.isnan(y) | (x == 0), x, y),
    lambda x, y: jnp.where(jnp.isfinite(x), 1.0, 0.0) * y + (x != 0),
    lambda x, y: jnp.flip(x, -1) * y[:1],
    lambda x, y: x.T.reshape(x.shape),
    lambda x, y: jnp.broadcast_to(x[..., :1], x.shape).reshape(-1)[::-1].reshape(x.shape),
    lambda x, y: jnp.concatenate([x[1:], y[:1]]),
    lambda x, y: jnp.concatenate([jnp.ones_like(x[..., :1]), x, y], axis=-1)[..., 1::2],
    lambda x, y: jnp.stack([x, y, 2 * x], axis=1)[:, 1:].max(axis=1),
    lambda x, y: jnp.pad(x, [(1, 2)] * x.ndim)[tuple(slice(size) for size in x.shape)],
    lambda x, y: jnp.abs(x).sum(axis=0) * y * jnp.abs(y).sum(),
    lambda x, y: jnp.where((x > 0).any(axis=-1, keepdims=True), x.min(axis=0), y),
    lambda x, y: jnp.einsum("i...,j...->ij...", jnp.abs(x), jnp.abs(y)).sum(axis=1),
    lambda x, y: jnp.tensordot(np.arange(1.0, 1 + len(x) ** 2).reshape(len(x), -1), jnp.abs(x), 1),
    lambda x, y: jnp.cumsum(jnp.abs(x), axis=0),
    lambda x, y: x[np.arange(len(x)) * 3 % len(x)],
    lambda x, y: scanned(jnp.abs(x), jnp.abs(y), False),
    lambda x, y: scanned(jnp.abs(x), jnp.abs(y), True),
    lambda x, y: rows_of(jnp.abs(x), jnp.abs(y)),
    lambda x, y: until_large(jnp.abs(x), jnp.abs(y)),
    taken,
]


@pytest.mark.parametrize("seed", range(60))
def test_random_programs(seed):
    chance, numbers = random.Random(seed), np.random.default_rng(seed)
    shape = [chance.choice([1, 2, 3, 4, 7, 9, 18]) for _ in range(chance.randint(1, 3))]
    inputs = numbers.uniform(-2, 2, (2, *shape))
    odd = numbers.random(inputs.shape) < chance.choice([0, 0.02, 0.2])
    inputs[odd] = numbers.choice([0.0, np.inf, -np.inf, np.nan], odd.sum())
    program = [(chance.choice(STEPS), chance.randrange(2 + at), chance.randrange(2 + at)) for at in range(12)]

    def function(x, y):
        values = [x, y]
        for step, first, second in program:
            values.append(step(values[first], values[second]))
        return values[2::2] + values[-1:]

    for ours, theirs in zip(natively(function, *inputs, optimize=seed % 2), jax.jit(function)(*inputs), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10)


def test_derivatives_in_both_modes():
    def function(x):
        def loss(x):
            return (jnp.sin(scanned(x, x * x, True)[1:]) * jnp.cos(x[:-1])).sum()

        return jax.grad(loss)(x), jax.jacfwd(loss)(x)

    x = np.random.default_rng(0).uniform(0.1, 0.5, (6, 5))
    for ours in natively(function, x):
        np.testing.assert_allclose(ours, function(x)[0], rtol=1e-9)


@pytest.mark.parametrize("optimize", [False, True])
def test_exp_is_right_to_two_ulp(optimize):
    numbers = np.random.default_rng(0)
    x = np.r_[numbers.uniform(-708.39, 709.78, 3000), numbers.uniform(-2, 2, 3000), -708.396418, 709.782712, 1e-300]
    (ours,) = natively(jnp.exp, x, optimize=optimize)
    with mpmath.workdps(30):
        assert max(abs(mpmath.exp(each) - value) / np.spacing(value) for each, value in zip(x, ours, strict=True)) < 2
    edges = np.array([0, -np.inf, np.inf, np.nan, -709, -1e300, 709.79, 1e300])
    np.testing.assert_equal(
        natively(jnp.exp, edges, optimize=optimize)[0], [1, 0, np.inf, np.nan, 0, 0, np.inf, np.inf]
    )


@pytest.mark.parametrize(
    "function", [jnp.sort, jax.scipy.special.erf, lambda x: x.astype("float32"), lambda x: x.at[0].set(1)]
)
def test_what_has_no_rule_raises(function):
    with pytest.raises(UnsupportedError):
        natively(function, np.ones(5))
