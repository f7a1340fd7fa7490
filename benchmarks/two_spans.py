"""A layerwise beam over two spans as a careful engineer would write it in NumPy: its frequencies, and its peaks.

Arrays are (layer, case) unless a function says otherwise. Plane stress, unit width.
"""

from functools import cache

import numpy as np

SINES, NODES = 32, 12
GRADED = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2


def chain(s):
    """One layer's step. The energy so far is a (u - c)² + r in the displacement u of the top face."""

    def step(state, row):
        (a, c, r), (h, E, G, B) = state, row
        m, a = E * h, a / (1 + a * s * B)
        f = s * h / (G + s * h * (a + m / 3))
        c, p, q = c + h, a + m / 2, a * (c + h) + m * h / 3
        a2, b2 = a + m - f * p * p, a * c + m * h / 2 - f * p * q
        c2 = b2 / a2
        return a2, c2, r + a * c * c + m * h * h / 3 - f * q * q - b2 * c2

    return step


def modes(h, E, G, K):
    """EI, the layers' arms, and each mode's boundary layer², size and shape. Arrays are (case, layer)."""
    n = h.shape[1]
    ramp, step = np.tril(np.ones((n, n)), -1).T, np.triu(np.ones((n - 1, n)), 1)
    mean, rise = np.vstack([ramp + np.eye(n) / 2, step]), np.vstack([np.eye(n), 0 * step])
    m, z = E * h, h.cumsum(1) - h / 2
    z = z - (m * z).sum(1, keepdims=True) / m.sum(1, keepdims=True)
    d, first = (m * (z * z + h * h / 12)).sum(1), m @ mean.T
    beta = ((m * z) @ mean.T + (m * h / 12) @ rise.T) / d[:, None]
    e = (mean * m[:, None]) @ mean.T + (rise * m[:, None] / 12) @ rise.T
    e -= (
        first[:, :, None] * (first / m.sum(1, keepdims=True))[:, None] + beta[:, :, None] * (beta * d[:, None])[:, None]
    )
    root = np.hstack([G / h, K]) ** -0.5
    nu, V = np.linalg.eigh(e * root[:, :, None] * root[:, None])
    g = ((beta * root)[:, None] @ V)[:, 0]

    def shapes():
        own = (V * root[:, :, None]).transpose(0, 2, 1)
        offset = own @ (first / m.sum(1, keepdims=True))[:, :, None]
        return own @ mean - offset - g[:, :, None] * z[:, None], own @ rise - g[:, :, None] * h[:, None]

    return d, z, np.maximum(nu, 1e-30), g, shapes


@cache
def tail(at):
    """Nodes and weights that stand for the static flexibility of all sines after the first ones."""
    waves = (np.pi * np.arange(SINES + 1, 40000)) ** 2
    nodes, lam2 = waves[0] * np.geomspace(1, 1e4, NODES), np.logspace(0, 14, 150)
    exact = (np.sin(np.sqrt(waves) * at) ** 2 / waves / (waves + lam2[:, None])).sum(1)
    A = nodes / (nodes + lam2[:, None]) / exact[:, None]
    return nodes, np.linalg.lstsq(A / A.max(0), np.ones(len(lam2)), rcond=1e-12)[0] / A.max(0)


def frequencies(h, E, G, K, L, mass, at, modes=3):
    """Hertz, as (mode, case), with a support at the fraction `at`.

    On pinned ends the modes are sines. The support asks that  Σ sin²(nπa)/(ωₙ² − ω²) = 0,  which has one root between
    each two ωₙ. The high modes answer statically.
    """
    nodes, weights = tail(at)
    own = (np.pi * np.arange(1, SINES + 1)) ** 2
    waves = np.r_[own, nodes][:, None] / L**2
    step, state = chain(waves), (0, 0, 0)
    for row in zip(h, E, G, [0, *(1 / K)], strict=False):
        state = step(state, row)
    poles, rest = own[:, None] ** 2 * state[2][:SINES], weights @ (1 / state[2][SINES:])
    shares, low, high = np.sin(np.sqrt(own) * at) ** 2, poles[:modes], poles[1 : modes + 1]
    for _ in range(24):
        middle = (low + high) / 2
        above = np.einsum("n,nmc->mc", shares, 1 / (poles[:, None] - middle)) + rest > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.sqrt((low + high) / 2 / mass) / (2 * np.pi * L**2)


def peaks(h, E, G, K, L, at):
    """Under a unit line load: each bay's deflection, each layer's bending and shear stress, each joint's traction.

    One set of samples serves all layers. No peak is refined, so a narrow one can be missed.
    """
    h, E, L = h.T, E.T, L[:, None, None]
    d, z, nu, g, shapes = modes(h, E, G.T, K.T)
    d, g, x, a = d[:, None, None], g[:, :, None], L * np.r_[at * GRADED, at + (1 - at) * GRADED], at * L
    left, ell = np.arange(x.shape[-1]) < len(GRADED), np.sqrt(nu)[:, :, None]
    near, far, side = np.where(left, x, L - x), np.where(left, L - a, a), np.where(left, 1, -1)
    first, last, across = np.exp(-x / ell), np.exp((x - L) / ell), np.exp(-L / ell)
    own = np.exp(-abs(x - a) / ell) * -np.expm1(-2 * far / ell) / (2 - 2 * across**2)
    mirrored = np.where(left, first, last) ** 2
    # Each load's Euler-Bernoulli deflection, M, Q, and (M − P)/ν with its slope.
    even = (
        x * (L**3 - 2 * L * x * x + x**3) / 24,
        x * (L - x) / 2,
        L / 2 - x,
        1 - (first + last) / (1 + across),
        (first - last) / (1 + across) / ell,
    )
    point = (
        far * near * (L * L - far * far - near * near) / (6 * L),
        far * near / L,
        side * far / L,
        own * (1 - mirrored) / ell,
        side * own * (1 + mirrored) / ell**2,
    )
    w_even, w_point = (
        w / d + (g * g * (M - ell**2 * rest)).sum(1, keepdims=True) for w, M, _, rest, _ in (even, point)
    )
    force = -(w_even / np.where(w_point == 0, 1, w_point))[..., len(GRADED), None]
    M, Q, rest, slope = (u + force * v for u, v in zip(even[1:], point[1:], strict=False))
    # The first mode has e = 0, and no strain.
    mean, rise = (
        np.concatenate([-arm[:, None] / d, -(g * f)[:, 1:]], 1).transpose(0, 2, 1) * E[:, :, None]
        for arm, f in zip((z, h), shapes(), strict=False)
    )
    stress, change = (np.concatenate([whole, -parts[:, 1:]], 1) for whole, parts in ((M, rest), (Q, slope)))
    middle, tilt = mean @ change * h[:, :, None], rise @ change * h[:, :, None]
    top = middle.cumsum(1)
    vertex = np.clip(0.5 - middle / np.where(tilt == 0, 1, tilt), 0, 1)
    inside = top - middle + middle * vertex + tilt * vertex * (vertex - 1) / 2
    shear = np.maximum(np.maximum(abs(top), abs(top - middle)), abs(inside))
    sag = abs(w_even + force * w_point).reshape(len(h), 2, -1)
    return sag.max(-1), (abs(mean @ stress) + abs(rise @ stress) / 2).max(-1), shear.max(-1), abs(top[:, :-1]).max(-1)


def in_blocks(function, size, *arrays, at):
    """So that the temporaries stay in the cache."""
    return [
        function(*(each[..., start : start + size] for each in arrays), at) for start in range(0, len(arrays[-1]), size)
    ]
