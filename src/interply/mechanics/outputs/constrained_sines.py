"""The frequencies of a uniform beam with no clamp, from the sines that are its modes on pinned ends.

Write the deflection as  Σ qₙ φₙ(x) + w₀ (1 − x) + w₁ x,  with φₙ = √2 sin nπx. The ends' w are unknowns only where they
can move. With the sines' stiffnesses kₙ, the inner reactions R and λ = m ω², a mode makes this stationary and 0:

    Π = Σ (kₙ − λ) qₙ² + 2 Σ qₙ vₙ·y + y·T y,      y = (R, w),      vₙ = (φₙ at the supports, −λ ∫ φₙ (1 − x, x) dx)

T holds the springs, the ends' own inertia, and the sines beyond the last, which answer almost statically. Eliminating
the qₙ leaves a small matrix, whose negative pivots count the modes below λ (Wittrick and Williams). So bisection finds
each mode in order. Inverse iteration gives its shape, and a Newton step on Π its derivatives.

Stiffnesses are in units of k₁. Arrays have an axis of modes before the cases.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.loads import LinearLoad, Load, PointLoad, UniformLoad
from ..inputs.problem import Structure
from ..models.model import Prepared
from ..numerics.arrays import add_up, contract, own_axes, spread, total
from ..numerics.axes import Array, Matrix, PerCase, Stacked
from ..numerics.matrices import joined, positive_pivots, product, solution, transpose
from ..numerics.stations import Station
from ..spans.distributions import Bearing
from ..spans.reactions import held_points, unit_reactions

# Each halves the logarithm of a bracket, which starts at 50 or less.
BISECTIONS = 28
# In units of k₁: no spring is softer or stiffer, and no mode lower.
SOFTEST, STIFFEST, LOWEST = 1e-20, 1e13, 1e-14
# Second derivatives need those of the shape, from an iteration this far beside the mode.
SHIFT = 1e-4
# Modes this close are not told apart by the bisection.
TIE = 1e-6

# The sines' amplitudes q, and y.
Shape = tuple[Array, Array]


def applies_to(structure: Structure) -> bool:
    """At a stiffness of 0, a spring's second derivative would cancel."""
    springs = structure.listed_supports is not None and structure.listed_supports.stiffness is not None
    uniform = not structure.stack.patches and "clamped" not in structure.supports
    return uniform and not (springs and structure.settings.general)


def sine_count(structure: Structure) -> int:
    """For 10⁻⁵ even where shear governs, and the error falls only as the cube of it."""
    return 6 * (structure.settings.modes + structure.own_sizes["bay"] + structure.is_free) + 2


def _moving_ends(structure: Structure) -> list[int]:
    listed = structure.listed_supports
    return [end for end in range(2) if listed is None or listed.stiffness is not None or end not in listed.ends]


def _work(forces: Shape, shape: Shape) -> Array:
    return add_up(map(contract, forces, shape))


class _System(NamedTuple):
    stiffness: Array
    # vₙ for λ = −1, as (sine, unknown).
    couplings: Matrix
    # T = springs − λ inertia − (rest of the sines' flexibility, with a factor −λ for each end).
    springs: Matrix
    inertia: Matrix
    rest: Matrix
    is_end: Array

    def _at(self, square: Array) -> tuple[Array, Matrix]:
        """The factor of each unknown's couplings, and T."""
        factor = jnp.where(self.is_end, -square, 1.0)
        # Those sines count as one mode, of three times the last stiffness.
        rest = self.rest * (1 + square / (3 * self.stiffness[-1]))
        return factor, self.springs - square * self.inertia - factor[:, None] * factor * rest

    def reduced(self, square: Array) -> Matrix:
        """T − Σ vₙ vₙᵀ/(kₙ − λ)."""
        factor, matrix = self._at(square)
        pairs = self.couplings[:, :, None] * self.couplings[:, None]
        return matrix - factor[:, None] * factor * contract(pairs, 1 / (self.stiffness - square))

    def forces(self, square: Array, shape: Shape) -> Shape:
        """Half the gradient of Π."""
        (factor, matrix), (amplitudes, unknowns) = self._at(square), shape
        on_sines = (self.stiffness - square) * amplitudes + contract(transpose(self.couplings), factor * unknowns)
        return on_sines, factor * contract(self.couplings, amplitudes) + contract(matrix, unknowns)

    def inertia_forces(self, square: Array, shape: Shape) -> Shape:
        return jax.jvp(lambda at: self.forces(at, shape), (square,), (-jnp.ones_like(square),))[1]  # type: ignore[no-any-return]

    def response(self, square: Array, forces: Shape) -> Shape:
        """To forces, scaled to a size of 1."""
        factor, flexibility = self._at(square)[0], 1 / (self.stiffness - square)
        unknowns = solution(
            self.reduced(square), forces[1] - factor * contract(self.couplings, flexibility * forces[0])
        )[0]
        amplitudes = flexibility * (forces[0] - contract(transpose(self.couplings), factor * unknowns))
        scale = lax.stop_gradient(lax.rsqrt(total(amplitudes**2) + total(jnp.where(self.is_end, unknowns**2, 0.0))))
        return amplitudes * scale, unknowns * scale

    def newton_step(self, square: Array, shape: Shape) -> Array:
        return square + _work(self.forces(square, shape), shape) / _work(self.inertia_forces(square, shape), shape)

    def untied(self, square: Array, shape: Shape) -> Shape:
        """Where a mode has the frequency of the one before it, its shape is made orthogonal to that one's."""
        before = np.maximum(np.arange(len(square)) - 1, 0)
        earlier = shape[0][:, before], shape[1][:, before]
        is_tied = own_axes(np.arange(len(square)) > 0, square.ndim - 1) & (square < (1 + TIE) * square[before])
        inertia = self.inertia_forces(square, earlier)
        share = jnp.where(is_tied, _work(inertia, shape) / _work(inertia, earlier), 0.0)
        return shape[0] - share * earlier[0], shape[1] - share * earlier[1]


def _static_flexibility(structure: Structure, pinned: Prepared, ends: list[int]) -> Matrix:
    """The mean deflections at the inner supports, as (load, support), under a total of 1 on each of them, and under
    1 − x or x for each moving end.
    """
    one, units, (points, weights) = jnp.ones((1,) * structure.rank), unit_reactions(structure), held_points(structure)

    def deflections(load: Load) -> Array:
        sags = jnp.split(pinned.solve([load]).deflection(Station(points)) + 0 * points, len(weights))
        return add_up(weight * sag for weight, sag in zip(weights, sags, strict=True)) * structure.span

    def on_support(unit: Bearing) -> Array:
        if not isinstance(unit, Bearing):
            return deflections(PointLoad(one, unit.at))
        start, end = unit.at - unit.length / 2, unit.at + unit.length / 2
        return deflections(UniformLoad(None, 1 / (unit.length * structure.span), start, end))

    pinned.expect([PointLoad(one, one / 2)])
    rows = [jax.vmap(on_support)(units)]  # type: ignore[arg-type]
    if ends:
        line = 1 / structure.span
        rows.append(
            jax.vmap(lambda end: deflections(LinearLoad(None, [line * (1 - end), line * end])))(jnp.array(ends, float))
        )
    return joined(rows)


def _system(structure: Structure, pinned: Prepared, flexibilities: Stacked, unit: PerCase) -> _System:
    listed, ends, rank = structure.listed_supports, _moving_ends(structure), structure.rank
    inner, waves = listed.inner if listed else [], np.arange(1, len(flexibilities) + 1)
    size, zero, stiffness = len(inner) + len(ends), jnp.zeros((1,) * rank), unit / flexibilities

    def matrix(entry: Callable[[int, int], Array | float]) -> Matrix:
        """Symmetric, from its entries with the row first."""
        return joined([joined([(zero + entry(*sorted((i, j))))[None] for j in range(size)])[None] for i in range(size)])

    def on_ends(entry: Callable[[int, int], Array | float]) -> Matrix:
        return matrix(lambda i, j: entry(ends[i - len(inner)], ends[j - len(inner)]) if i >= len(inner) else 0.0)

    def spring(number: int) -> Array | float:
        if listed is None or listed.stiffness is None:
            return STIFFEST
        own = spread(listed.stiffness, len(listed.ends))[number]
        scaled = jnp.where(jnp.isinf(own), 0.0, own) * unit / structure.span
        return jnp.where(jnp.isinf(own) | (scaled > STIFFEST), STIFFEST, scaled + SOFTEST)

    couplings = [own_axes(np.sqrt(2) * (1 - 2 * end) ** (waves + 1.0) / (np.pi * waves), rank)[None] for end in ends]
    springs = on_ends(
        lambda one, other: spring(listed.ends.index(one)) if listed and one == other and one in listed.ends else 0.0
    )
    # Beyond the last sine, kₙ goes on as a power of n.
    power = jnp.log(stiffness[-1] / stiffness[len(waves) // 2 - 1]) / np.log(2)
    last = len(waves) + 0.5
    beyond = 2 * jnp.exp(power * np.log(len(waves) / last)) / (np.pi**2 * (power + 1) * last * stiffness[-1])
    rest = on_ends(lambda one, other: beyond if one == other else 0.0)
    if inner:
        units, wavenumbers = unit_reactions(structure), own_axes(np.pi * waves, rank)
        at = jnp.asarray(units.at)
        on_supports = np.sqrt(2) * jnp.sin(wavenumbers * at[:, None])
        if isinstance(units, Bearing):
            half = wavenumbers * jnp.asarray(units.length)[:, None] / 2
            on_supports = on_supports * jnp.sin(half) / half
        couplings.insert(0, on_supports)
        counted = product(joined(couplings), transpose(on_supports / stiffness))
        remainder = _static_flexibility(structure, pinned, ends) / unit - counted
        rest = rest + matrix(lambda i, j: remainder[j, i] if i < len(inner) else 0.0)

        def of_support(i: int, j: int) -> Array | float:
            if i >= len(inner) or j < len(inner):
                return -1 / spring(inner[i]) if i == j < len(inner) else 0.0
            return at[i] if ends[j - len(inner)] else 1 - at[i]

        springs = springs + matrix(of_support)
    inertia, is_end = (
        on_ends(lambda one, other: (1 + (one == other)) / 6),
        own_axes(np.arange(size) >= len(inner), rank),
    )
    parts = stiffness, transpose(joined(couplings)), springs, inertia, rest, is_end
    return _System(*(jnp.expand_dims(each, jnp.ndim(each) - rank) for each in parts))


def modal_flexibilities(structure: Structure, sine_flexibility: Callable[[Prepared, Array], PerCase]) -> Stacked:
    """1/(m ω²) of each mode. `sine_flexibility` gives that of a number of half waves on pinned ends."""
    rank, modes, count = structure.rank, structure.settings.modes, sine_count(structure)
    pinned = structure.model.prepare(replace(structure, listed_supports=None, is_free=False))
    flexibilities = jax.vmap(lambda waves: sine_flexibility(pinned, waves))(
        jnp.asarray(own_axes(1.0 + np.arange(count), rank))
    )
    unit = lax.stop_gradient(flexibilities[0])
    system = _system(structure, pinned, flexibilities, unit)
    fixed: _System = lax.stop_gradient(system)
    ends, size = len(_moving_ends(structure)), len(system.springs)
    # A free beam's two rigid motions are left out.
    numbers = np.arange(modes) + 1 + 2 * structure.is_free

    def bisect(_: int, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = jnp.sqrt(bracket[0] * bracket[1])
        below = total(jnp.where(fixed.stiffness < middle, 1.0, 0.0)) + ends - positive_pivots(fixed.reduced(middle))
        is_above = below >= own_axes(numbers, rank)
        return jnp.where(is_above, bracket[0], middle), jnp.where(is_above, middle, bracket[1])

    # Each support raises a mode by at most one place among the sines, and each free end lowers it by at most one.
    poles = fixed.stiffness[:, 0]
    low = joined([0.99 * poles[each - ends - 1][None] if each > ends else LOWEST * poles[:1] for each in numbers])
    high = joined([1.013 * poles[each + size - ends - 1][None] for each in numbers])
    cases = jnp.broadcast_shapes(low.shape, *(leaf.shape[leaf.ndim - rank :] for leaf in fixed))
    square = lax.fori_loop(0, BISECTIONS, bisect, (jnp.broadcast_to(low, cases), jnp.broadcast_to(high, cases)))[1]
    # Forces with no pattern, so that they excite every mode. Each mode has its own, in case two are tied.
    phases = [np.arange(length)[:, None] ** 2 + 0.5 + np.arange(modes) for length in (count, size)]
    start = [jnp.asarray(np.cos(each).reshape(*each.shape, *(1,) * rank)) for each in phases]
    shape = fixed.response(square, fixed.inertia_forces(square, fixed.response(square, (start[0], start[1]))))
    shape = fixed.untied(square, shape) if modes > 1 else shape
    for _ in range(2 * structure.settings.general):
        shape = system.response(square * (1 - SHIFT), system.inertia_forces(square, shape))
    for _ in range(1 + structure.settings.general):
        square = system.newton_step(square, shape)
    return jnp.asarray(unit / square)
