"""Any pattern's response along the span, as a weighted sum of its responses to a few fixed wavenumbers.

Such a response is a function F(λ²) whose poles are the span's own wavenumbers, on the negative axis. So it is smooth
in log λ, and  F(λ²) ≈ Σ cᵢ / (λ² + sᵢ)  for every λ at once. The weights c are fitted to samples of F by least squares.
"""

from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import own_axes, traced_once
from ...numerics.axes import AlongPatterns, Array, PerCase

SAMPLES_A_NODE = 1.4
# One more node, far beyond the others, makes the sum exact for λ = inf: a perfect bond, and Timoshenko's beam.
FAR = 1e40
# The factor by which a fit's error at small λ may grow, for a smaller one at large λ.
SPREAD = 15
EARLY_ENDS = 1e17, 1e14, 1e11


class Nodes(NamedTuple):
    """Counts of half waves n, with s = (nπ)². They start at the span's own, and then step evenly in log n or faster."""

    first: float
    gap: float
    step: float
    growth: float
    last: float

    @property
    def squares(self) -> np.ndarray:
        counts = [self.first]
        while counts[-1] < self.last:
            counts.append(max(counts[-1] + self.gap, counts[-1] ** (1 + self.growth) * np.exp(self.step)))
        return np.append((np.pi * np.array(counts)) ** 2, FAR)

    @property
    def samples(self) -> np.ndarray:
        """Values of λ², of which the last stands for inf."""
        logarithms = np.log(self.squares[:-1])
        places = np.linspace(0, len(logarithms) - 1, int(SAMPLES_A_NODE * len(logarithms)))
        between = np.exp(np.interp(places, np.arange(len(logarithms)), logarithms))
        return np.concatenate(
            [between[0] * np.array([0, 0.2, 0.5]), between, between[-1] * np.array([3, 10, 100, np.inf])]
        )


# Under a uniform load on pinned ends, the deflection needs 28 nodes for nine digits, and the stresses 46.
SMOOTH_DEFLECTION, SMOOTH = Nodes(1, 2, 0.2, 0.04, 1e5), Nodes(1, 2, 0.15, 0.03, 1e8)
# Clamps, point loads and heat excite boundary layers of every width.
ROUGH_MOTION, ROUGH = Nodes(0.5, 0.5, 0.17, 0.004, 1e8), Nodes(0.5, 0.5, 0.17, 0.004, 3e10)


@cache
def _factors(nodes: Nodes, power: int, top: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """The pseudo-inverse in two factors. As one matrix, its rounding would spoil the weights' cancellation."""
    samples, squares = nodes.samples[:-1], nodes.squares[:-1]
    weights, top = (samples + 10) ** (-min(power, 0) / 2), min(top, squares[-1])
    if power > -2:
        # No sum can follow a response that does not fall off at the last nodes, and that must not spoil the rest.
        start, steepness = (top / 3000, 5) if power > 0 else (top / 300, 3)
        weights = weights / (1 + samples / start) ** steepness * (samples < 100 * top)
    matrix = weights[:, None] / (samples[:, None] + squares)
    scales = (squares <= top) / np.abs(matrix).max(axis=0)
    left, values, right = np.linalg.svd(matrix * scales, full_matrices=False)
    kept = values > 1e-14 * values[0]
    return left[:, kept].T * weights / values[kept, None], right[kept].T * scales[:, None]


@traced_once("nodes", "roughest")
def weights_for(responses: AlongPatterns, nodes: Nodes, roughest: int, sharpest: PerCase) -> AlongPatterns:
    """From F at the samples, with the limit of λ² F last. F may follow λ to the power `roughest`, and `sharpest` is
    about the section's largest λ².

    A fit's errors are even in F over some power of λ. Away from a load F falls off sooner, and a lower power then
    keeps the digits of the small changes that a stiff joint makes.
    """
    values = responses[:-1]

    def fitted(power: int, top: float = np.inf) -> Array:
        first, second = _factors(nodes, power, top)
        return jnp.tensordot(second, jnp.tensordot(first, values, 1), 1)

    def size(power: int) -> Array:
        return jnp.abs(values * own_axes((nodes.samples[:-1] + 10) ** (-power / 2), values.ndim - 1)).max(axis=0)

    weights = fitted(roughest)
    # The rounding of a response that grows is that of the last node used.
    for top in EARLY_ENDS if roughest > 0 else ():
        weights = jnp.where(sharpest < top / 1e3, fitted(roughest, top), weights)
    for power in range(roughest - 1, -2, -1):
        weights = jnp.where(size(power) <= SPREAD * size(power + 1), fitted(power), weights)
    return jnp.concatenate([weights, responses[-1:] - weights.sum(axis=0)])
