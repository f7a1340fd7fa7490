"""The largest magnitude of a field over the whole beam.

Between two breaks of the load, the span is sampled evenly, and geometrically from both ends to catch
boundary layers. The best samples are refined by parabolas. The position is then held fixed, which by the
envelope theorem leaves first derivatives exact.
"""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import lax

from .arrays import divide, fold, in_order, larger, own_axes, traced_once
from .axes import Array, PerCase, Scalar
from .matrices import transpose
from .stations import Station

# Samples on each track. A sine's peak is then sampled to 0.5 %, and its parabola is right to 0.003 %.
SAMPLES = 17
# With these, the best track is known to 0.03 % before any is refined.
MANY_SAMPLES = 65
# Without a search, these find a smooth peak to 0.03 %.
DENSE = 97
ZOOMS, ZOOM = 2, 1 / 8
# A parabola through a boundary layer overshoots; a resolved peak is never further above its samples.
OVERSHOOT = 1.01


class Search(NamedTuple):
    """Where a beam's fields can peak."""

    rank: int
    breaks: Sequence[Scalar]
    half_waves: int
    # The thinnest boundary layer, as a fraction of the span, or None if there is none.
    thinnest: PerCase | None
    symmetric: bool = False
    # Whether a station that differs from case to case costs far more than one that all share.
    shares_stations: bool = False


@traced_once()
def vertex(before: Array, middle: Array, after: Array) -> tuple[Array, Array]:
    """Position in [−1, 1] and value of the largest point on the parabola through three samples."""
    slope, bend = (after - before) / 2, 2 * middle - before - after
    inside = jnp.abs(slope) < bend
    offset = lax.stop_gradient(jnp.where(inside, divide(slope, bend, inside), jnp.where(slope < 0, -1.0, 1.0)))
    return offset, middle + offset * (slope - offset * bend / 2)


def curved_levels(half_waves: int) -> np.ndarray:
    """Levels crowded towards both faces, evenly spaced in an angle. Short waves stay close to a face."""
    return np.asarray((1 - np.cos(np.linspace(0, np.pi, 33 if half_waves <= 3 else 129))) / 2)


@traced_once()
def in_each_layer(field: Array) -> Array:
    """The largest magnitude of (layer, level, station, cases) in each layer, at each station.

    Two levels describe a straight line, and more are joined by parabolas.
    """
    field = transpose(field)
    if len(field) <= 2:
        return fold(larger, jnp.abs(field))
    sign = jnp.where(field[1:-1] < 0, -1.0, 1.0)
    _, peaks = vertex(sign * field[:-2], sign * field[1:-1], sign * field[2:])
    return larger(fold(larger, peaks), larger(jnp.abs(field[0]), jnp.abs(field[-1])))


class _Tracks:
    """Maps a coordinate from 0 to 1 to positions on each track, as (sample, track, cases)."""

    def __init__(self, search: Search) -> None:
        ends: list[Scalar] = [0.0, *search.breaks, 0.5 if search.symmetric else 1.0]
        edges = jnp.stack(jnp.broadcast_arrays(jnp.zeros((1,) * search.rank), *ends)[1:])
        edges = in_order(edges)[0] if len(search.breaks) > 1 else edges
        pieces = search.half_waves
        # Segment, whether it is entered from the right, and the number of an even piece or −1 for a graded one.
        kinds = [(False, piece) for piece in range(pieces)]
        if search.thinnest is not None:
            kinds += [(False, -1)] + ([] if search.symmetric else [(True, -1)])
        segment, backward, piece = np.array([(index, *kind) for index in range(len(ends) - 1) for kind in kinds]).T
        self.start, self.end = edges[segment + backward], edges[segment + 1 - backward]
        self.backward, self.piece = own_axes(backward == 1, search.rank), own_axes(piece, search.rank)
        self.pieces, self.growth = pieces, None
        self.samples = MANY_SAMPLES if search.shares_stations and edges.size == len(edges) else SAMPLES
        if search.thinnest is not None:
            # Graded tracks take over where the even samples are too coarse.
            self.reach = 4 / ((SAMPLES - 1) * pieces)
            length = jnp.abs(self.end - self.start) * self.reach
            self.growth = lax.stop_gradient(jnp.log(2 + length / search.thinnest))

    @property
    def grid(self) -> Array:
        return own_axes(np.linspace(0, 1, self.samples), self.start.ndim)

    def best_of(self, scores: Array) -> "_Tracks":
        chosen = copy(self)
        chosen.start, chosen.end, chosen.piece = (
            best(scores, 1.0 * each)[None] for each in (self.start, self.end, self.piece)
        )
        chosen.backward = best(scores, 1.0 * self.backward)[None] > 0
        chosen.growth = None if self.growth is None else best(scores, self.growth)[None]
        return chosen

    def stations(self, coordinate: Array) -> Station:
        fraction = (self.piece + coordinate) / self.pieces
        if self.growth is not None:
            graded = self.reach * (jnp.exp(self.growth * coordinate) - 1) / (jnp.exp(self.growth) - 1)
            fraction = jnp.where(self.piece < 0, graded, fraction)
        # Exact at both ends, so that a jump there is met from inside the segment.
        x = jnp.where(fraction < 1, self.start + (self.end - self.start) * fraction, self.end)
        return Station(x, jnp.broadcast_to((fraction < 0.5) != self.backward, x.shape))


def between_breaks(breaks: Sequence[Scalar], rank: int) -> Station:
    """`DENSE` stations from each break to the next, crowded towards both, and meeting a jump from either side."""
    edges = in_order(jnp.stack(jnp.broadcast_arrays(jnp.zeros((1,) * rank), *breaks, 1.0)))[0]
    share = own_axes((1 - np.cos(np.linspace(0, np.pi, DENSE))) / 2, 1 + rank)
    x = edges[:-1] * (1 - share) + edges[1:] * share
    return Station(x, jnp.broadcast_to(share < 0.5, x.shape)).flattened()


@traced_once()
def best(scores: Array, positions: Array) -> Array:
    """The position of the highest score along the first axis."""
    scores, positions = jnp.broadcast_arrays(scores, positions)

    def keep(best: tuple[Array, Array], row: tuple[Array, Array]) -> tuple[tuple[Array, Array], None]:
        return (jnp.maximum(best[0], row[0]), jnp.where(row[0] > best[0], row[1], best[1])), None

    return lax.scan(keep, (scores[0], positions[0]), (scores, positions))[0][1]


Magnitude = Callable[[Station], Array]


def _on_tracks(magnitude: Magnitude, tracks: _Tracks, coordinate: Array, own: int = 0) -> Array:
    """As (sample, track, cases), after that many axes of the function's own."""
    stations = tracks.stations(coordinate)
    values, (samples, count) = lax.stop_gradient(magnitude(stations.flattened())), jnp.shape(stations.x)[:2]
    rows, cases = values.shape[:own], values.shape[own + 1 :]
    return jnp.broadcast_to(values, (*rows, samples * count, *cases)).reshape(*rows, samples, count, *cases)


def _refine(magnitude: Magnitude, tracks: _Tracks, values: Array) -> Station:
    """Two stations on each track, or on the best one, from the values at its samples."""
    step, grid = 1 / (tracks.samples - 1), tracks.grid
    offset, peak = vertex(values[:-2], values[1:-1], values[2:])
    peak = jnp.minimum(peak, OVERSHOOT * jnp.maximum(values[1:-1], jnp.maximum(values[:-2], values[2:])))
    if tracks.samples == MANY_SAMPLES and tracks.growth is not None:
        # Beside an end, the overshoot of an even track must not win over the graded one that resolves the peak.
        peak = jnp.where((tracks.piece >= 0) & (jnp.abs(grid[1:-1] - 0.5) > 0.4), values[1:-1], peak)
    guess, best_sample, zooms = best(peak, grid[1:-1] + step * offset), best(values, grid), ZOOMS
    if tracks.samples == MANY_SAMPLES:
        scores = jnp.maximum(fold(jnp.maximum, peak), fold(jnp.maximum, values))
        tracks, guess, best_sample, zooms = (
            tracks.best_of(scores),
            best(scores, guess)[None],
            best(scores, best_sample)[None],
            1,
        )

    def zoom(guess: Array, spacing: Array) -> tuple[Array, None]:
        centre = jnp.clip(guess, spacing, 1 - spacing)
        near = _on_tracks(magnitude, tracks, centre + spacing * own_axes(np.array([-1.0, 0.0, 1.0]), grid.ndim - 1))
        return jnp.clip(centre + spacing * vertex(near[0], near[1], near[2])[0], 0.0, 1.0), None

    guess, _ = lax.scan(zoom, guess, jnp.asarray(2 * step * ZOOM ** np.arange(1, zooms + 1)))
    return tracks.stations(lax.stop_gradient(jnp.stack([guess, best_sample]))).flattened()


def locate(magnitude: Magnitude, search: Search) -> Station:
    """A few stations, at one of which a function from stations to (station, cases) is largest."""
    tracks = _Tracks(search)
    return _refine(magnitude, tracks, _on_tracks(magnitude, tracks, tracks.grid))


def locate_each(magnitudes: Magnitude, search: Search) -> Station:
    """The same for each row of a function from stations to (row, station, cases)."""
    tracks = _Tracks(search)
    values = _on_tracks(magnitudes, tracks, tracks.grid, 1)

    def of_row(row: tuple[Array, Array]) -> Station:
        return _refine(lambda station: magnitudes(station)[row[0]], tracks, row[1])

    return cast(Station, lax.map(of_row, (np.arange(len(values)), values)))


def largest_each(magnitudes: Magnitude, peaks: Station) -> Array:
    """One row after another, since a function gives all of its rows at any station."""
    rows = np.arange(len(jnp.asarray(peaks.x)))
    return cast(Array, lax.map(lambda row: fold(larger, magnitudes(row[1])[row[0]]), (rows, peaks)))
