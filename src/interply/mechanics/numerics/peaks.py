"""The largest magnitude of a field over the whole beam.

Between two breaks of the load, the span is sampled evenly, and geometrically from both ends to catch
boundary layers. The best samples are refined by parabolas. The position is then held fixed, which by the
envelope theorem leaves first derivatives exact.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from .arrays import divide, fold, in_order, larger, own_axes, traced_once
from .axes import Array, PerCase, Scalar
from .matrices import transpose
from .stations import Station

# Samples on each track. A sine's peak is then sampled to 0.5 %, and its parabola is right to 0.003 %.
SAMPLES = 17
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
        if search.thinnest is not None:
            # Graded tracks take over where the even samples are too coarse.
            self.reach = 4 / ((SAMPLES - 1) * pieces)
            length = jnp.abs(self.end - self.start) * self.reach
            self.growth = lax.stop_gradient(jnp.log(2 + length / search.thinnest))

    def stations(self, coordinate: Array) -> Station:
        fraction = (self.piece + coordinate) / self.pieces
        if self.growth is not None:
            graded = self.reach * (jnp.exp(self.growth * coordinate) - 1) / (jnp.exp(self.growth) - 1)
            fraction = jnp.where(self.piece < 0, graded, fraction)
        # Exact at both ends, so that a jump there is met from inside the segment.
        x = jnp.where(fraction < 1, self.start + (self.end - self.start) * fraction, self.end)
        return Station(x, jnp.broadcast_to((fraction < 0.5) != self.backward, x.shape))


@traced_once()
def best(scores: Array, positions: Array) -> Array:
    """The position of the highest score along the first axis."""
    scores, positions = jnp.broadcast_arrays(scores, positions)

    def keep(best: tuple[Array, Array], row: tuple[Array, Array]) -> tuple[tuple[Array, Array], None]:
        return (jnp.maximum(best[0], row[0]), jnp.where(row[0] > best[0], row[1], best[1])), None

    return lax.scan(keep, (scores[0], positions[0]), (scores, positions))[0][1]


Magnitude = Callable[[Station], Array]
_GRID = np.linspace(0, 1, SAMPLES)


def _on_tracks(magnitude: Magnitude, tracks: _Tracks, coordinate: Array, own: int = 0) -> Array:
    """As (sample, track, cases), after that many axes of the function's own."""
    stations = tracks.stations(coordinate)
    values, (samples, count) = lax.stop_gradient(magnitude(stations.flattened())), jnp.shape(stations.x)[:2]
    rows, cases = values.shape[:own], values.shape[own + 1 :]
    return jnp.broadcast_to(values, (*rows, samples * count, *cases)).reshape(*rows, samples, count, *cases)


def _refine(magnitude: Magnitude, tracks: _Tracks, values: Array) -> Array:
    """Two coordinates on each track, from the values at its samples."""
    step, axes = 1 / (SAMPLES - 1), values.ndim - 1
    grid = own_axes(_GRID, axes)
    offset, peak = vertex(values[:-2], values[1:-1], values[2:])
    sampled = jnp.maximum(values[1:-1], jnp.maximum(values[:-2], values[2:]))
    best_sample = best(values, grid)
    guess = best(jnp.minimum(peak, OVERSHOOT * sampled), grid[1:-1] + step * offset)

    def zoom(guess: Array, spacing: Array) -> tuple[Array, None]:
        centre = jnp.clip(guess, spacing, 1 - spacing)
        near = _on_tracks(magnitude, tracks, centre + spacing * own_axes(np.array([-1.0, 0.0, 1.0]), axes))
        return jnp.clip(centre + spacing * vertex(near[0], near[1], near[2])[0], 0.0, 1.0), None

    guess, _ = lax.scan(zoom, guess, jnp.asarray(2 * step * ZOOM ** np.arange(1, ZOOMS + 1)))
    return lax.stop_gradient(jnp.stack([guess, best_sample]))


def locate(magnitude: Magnitude, search: Search) -> Station:
    """A few stations, at one of which a function from stations to (station, cases) is largest."""
    tracks = _Tracks(search)
    values = _on_tracks(magnitude, tracks, own_axes(_GRID, 1 + search.rank))
    return tracks.stations(_refine(magnitude, tracks, values)).flattened()


def locate_each(magnitudes: Magnitude, search: Search) -> Station:
    """The same for each row of a function from stations to (row, station, cases)."""
    tracks = _Tracks(search)
    values = _on_tracks(magnitudes, tracks, own_axes(_GRID, 1 + search.rank), 1)
    found = lax.map(
        lambda row: _refine(lambda station: magnitudes(station)[row[0]], tracks, row[1]),
        (np.arange(len(values)), values),
    )
    return cast(Station, jax.vmap(lambda each: tracks.stations(each).flattened())(lax.stop_gradient(found)))


def largest_each(magnitudes: Magnitude, peaks: Station) -> Array:
    """One row after another, since a function gives all of its rows at any station."""
    rows = np.arange(len(jnp.asarray(peaks.x)))
    return cast(Array, lax.map(lambda row: fold(larger, magnitudes(row[1])[row[0]]), (rows, peaks)))
