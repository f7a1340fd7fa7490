"""Weights that sum responses to harmonics into the response to a load (Eq. 107), without Gibbs' overshoot.

A response that tends to C/mʲ is summed as its difference from that, plus the closed form of the rest, which
is the load itself (j = 0), its shear force (j = 1) or its moment (j = 2). The last harmonic gives C, and a
smooth filter takes the difference to 0 before it.
"""

import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import add_up, own_axes
from ...numerics.axes import Array, Scalar
from ...numerics.stations import Station
from ...spans.distributions import Impulse, PartUniform, Ramp, Sine, Uniform
from ...spans.green import EULER

Forces = list[tuple[Uniform | PartUniform | Ramp | Impulse, Array]]


def _wave(phase: Scalar, decay: int) -> Array:
    return jnp.cos(phase) if decay % 2 else jnp.sin(phase)


def single_wave(distribution: Sine, size: Array, station: Station, decay: int) -> Array:
    return (size * _wave(distribution.wavenumber * station.x, decay))[None]


def harmonic_numbers(forces: Forces, highest: int) -> np.ndarray:
    """A load over the whole span has only odd harmonics."""
    return np.arange(1, highest + 1, 2 if all(isinstance(distribution, Uniform) for distribution, _ in forces) else 1)


def _filter(count: int) -> np.ndarray:
    """1 over the first half, and then down to 0 with every derivative continuous."""
    along = np.clip(2 * np.arange(1, count + 1) / count - 1, 1e-3, 1 - 1e-3)
    return np.asarray((1 - np.tanh(1 / (1 - along) - 1 / along)) / 2)


def series_weights(forces: Forces, numbers: np.ndarray, station: Station, decay: int, rank: int) -> Array:
    """As (harmonic, station, cases)."""
    wavenumber = own_axes(np.pi * numbers, 1 + rank)
    sizes = add_up(size * distribution.fourier(wavenumber) for distribution, size in forces)
    weights = own_axes(_filter(len(numbers)), 1 + rank) * sizes * _wave(wavenumber * station.x, decay)
    closed = add_up(size * distribution.response(EULER, station, 4 - decay) for distribution, size in forces)
    # Every sine vanishes at the ends, whatever the load does beside them.
    closed = -closed if decay else jnp.where((station.x > 0) & (station.x < 1), closed, 0.0)
    remainder = closed - (weights / wavenumber**decay).sum(axis=0)
    return weights + own_axes(numbers == numbers[-1], 1 + rank) * (wavenumber[-1] ** decay * remainder)
