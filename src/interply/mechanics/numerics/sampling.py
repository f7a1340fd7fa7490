"""Peaks from one set of samples, which serves any number of rows at once.

Between two breaks the samples lie at  x = (1 + tanh(u/2)/tanh(U/2))/2,  for u from −U to U in nearly even steps. They
are nearly even in the middle, and geometric towards both ends. In u a boundary layer of any width is as smooth as a
sine is, so a polynomial through five samples finds each peak.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from .arrays import divide, fold, in_order, larger, own_axes, traced_once
from .axes import Array, Mask, Scalar, Stacked
from .stations import Station

# In a segment shorter than this share of the span, samples may fall on both sides of a jump.
SHORTEST = 1e-6


class Grading(NamedTuple):
    """u = linear · t + cubic · t³, at `size` values of t from −1 to 1."""

    size: int
    linear: float
    cubic: float
    # For a symmetric field: whether they stop just past the middle.
    is_halved: bool = False

    @property
    def shares(self) -> np.ndarray:
        t = np.linspace(-1, 1, self.size)
        bent = np.tanh((self.linear * t + self.cubic * t**3) / 2)
        return np.asarray((1 + bent / bent[-1]) / 2)[: self.size // 2 + 4 if self.is_halved else None]

    def largest(self, values: Array, resolved: Mask) -> Array:
        return _largest(values, resolved)


class Dyadic(NamedTuple):
    """Samples that halving reaches: four in each octave, from the middle towards both ends."""

    octaves: int

    @property
    def shares(self) -> np.ndarray:
        left = np.r_[0, np.outer(0.5 ** np.arange(self.octaves + 1, 1, -1), [1, 1.25, 1.5, 1.75]).ravel()]
        return np.asarray(np.r_[left, 0.5, 1 - left[::-1]])

    def largest(self, values: Array, resolved: Mask) -> Array:
        """As `_largest`, by the polynomial through five uneven samples."""
        shares, count = self.shares, len(values) - 6
        windows = np.lib.stride_tricks.sliding_window_view(shares[1:-1], 5)
        places = (windows - windows[:, 2:3]) / np.minimum(windows[:, 3] - windows[:, 2], windows[:, 2] - windows[:, 1])[
            :, None
        ]
        weights = np.linalg.inv(places[:, :, None] ** np.arange(5)).transpose(1, 2, 0)
        near = [values[shift : count + shift] for shift in range(1, 6)]
        middle, rises = near[2], [each - near[2] for each in near]
        slope, curve, third, fourth = (
            sum(own_axes(weights[power, each], values.ndim - 1) * rises[each] for each in (0, 1, 3, 4))
            for power in range(1, 5)
        )
        bend = -rises[1] - rises[3]
        is_peak = resolved & (rises[1] <= 0) & (rises[3] <= 0) & (curve < -1e-13 * jnp.abs(middle))
        offset = divide(slope, -2 * curve, is_peak)
        rise = offset * (slope + offset * (curve + offset * (third + offset * fourth)))
        rise = jnp.where(rise > 0, jnp.where(2 * rise < bend, rise, bend / 2), 0.0)
        return fold(larger, jnp.concatenate([values[:3], middle + jnp.where(is_peak, rise, 0.0), values[-3:]]))


# Its sample nearest to an end is at 3e-5 of the segment.
DYADIC = Dyadic(14)
# The sample nearest to an end is at 2e-3, 2e-5 and 7e-7 of the segment.
SMOOTH, GRADED, SHARP = Grading(33, 3.7, 2.3), Grading(49, 6, 5), Grading(81, 8.8, 5.2)


class Samples(NamedTuple):
    # The breaks in order, with both ends.
    edges: Stacked
    grading: Grading | Dyadic
    # As (sample × segment, cases). Each meets a jump from inside its segment.
    stations: Station

    @classmethod
    def between(cls, breaks: Sequence[Scalar], rank: int, grading: Grading) -> "Samples":
        edges = jnp.stack(jnp.broadcast_arrays(jnp.zeros((1,) * rank), *breaks, 1.0))
        return cls.in_segments(in_order(edges)[0] if len(breaks) > 1 else edges, grading)

    @classmethod
    def in_segments(cls, edges: Stacked, grading: Grading | Dyadic) -> "Samples":
        share = own_axes(grading.shares, edges.ndim)
        x = edges[:-1] * (1 - share) + edges[1:] * share
        return cls(edges, grading, Station(x, jnp.broadcast_to(share < 0.5, x.shape)).flattened())

    def peaks(self, values: Array, axis: int = 0) -> Array:
        """From a function's values at the stations, along that axis, to its largest value in each segment."""
        shape, segments = values.shape, len(self.edges) - 1
        values = jnp.broadcast_to(values, (*shape[:axis], len(self.grading.shares) * segments, *shape[axis + 1 :]))
        by_sample = jnp.moveaxis(values.reshape(*shape[:axis], -1, segments, *shape[axis + 1 :]), axis, 0)
        return self.grading.largest(by_sample, self.edges[1:] - self.edges[:-1] > SHORTEST)


@traced_once()
def _largest(values: Array, resolved: Mask) -> Array:
    """Along the first axis. Beside each sample that tops its neighbours, by Stirling's formula of degree 4.

    The formula is taken at the vertex of the parabola. An end stays out of it, since it may lie beyond a boundary
    layer that no sample resolves.
    """
    first, before, middle, after, last = (values[shift : len(values) - 6 + shift] for shift in range(1, 6))
    slope, bend = (after - before) / 2, 2 * middle - before - after
    third, fourth = (last - first) / 2 - 2 * slope, first + last - 2 * middle + 4 * bend
    is_peak = resolved & (2 * jnp.abs(slope) <= bend) & (bend > 1e-13 * jnp.abs(middle))
    offset = divide(slope, bend, is_peak)
    rise = offset * (slope / 2 + (offset * offset - 1) * (third / 6 + offset * fourth / 24))
    # A parabola rises by at most an eighth of its bend. Far more would be a wiggle of the polynomial.
    rise = jnp.where(rise > 0, jnp.where(4 * rise < bend, rise, bend / 4), 0.0)
    inside = fold(larger, middle + jnp.where(is_peak, rise, 0.0))
    return larger(inside, larger(fold(larger, values[:3]), fold(larger, values[-3:])))
