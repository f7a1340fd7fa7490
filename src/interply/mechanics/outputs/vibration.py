"""Natural modes and the buckling load of the unloaded beam, from its static solution.

Between pinned ends the modes are sines, and with no clamp or patch the frequencies follow from those. Otherwise the
deflections w under some trial loads q are a Ritz basis, whose stiffness matrix is ∫ q w dx.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.loads import SineLoad
from ..inputs.problem import Structure
from ..models.model import Prepared
from ..numerics.arrays import fold, given, larger, own_axes, total
from ..numerics.axes import Array, Matrix, PerCase, Stacked
from ..numerics.matrices import diagonal, identity, joined, product, transpose, whitening
from ..numerics.peaks import best, vertex
from ..numerics.stations import Station
from ..sections.pencil import largest_ratios
from ..spans.beam_fields import BeamFields
from ..spans.fields import Fields
from . import constrained_sines
from .trial_loads import TrialLoads, has_sine_modes

# Trial loads that are nearly alike, or that hardly deflect the beam, are kept apart by these shares of their own
# work and of a pinned span's, which sets their rounding.
APART, LEAST_WORK = 1e-9, 1e-10
# Samples in each half wave, from which a shape's peak is found to 1e-5.
SAMPLES = 24
# A subspace has settled when its modes are right to this share, and their frequencies to its square.
SETTLED, MOST_STEPS = 1e-7, 200


def _dominant_rows(upper: Matrix, lower: Matrix, count: int, size: int) -> Matrix:
    """That many rows which span the `count` largest of those ratios, by subspace iteration. They have no derivative."""
    upper, lower = lax.stop_gradient((upper, lower))
    scale = lax.rsqrt(diagonal(lower))
    basis = whitening(lower * scale[:, None] * scale) * scale
    matrix = product(product(basis, upper), transpose(basis))

    def orthonormal(rows: Matrix) -> Matrix:
        rows = rows * lax.rsqrt(total(transpose(rows * rows)))[:, None]
        return product(whitening(product(rows, transpose(rows))), rows)

    def iterate(state: tuple[Array, Array, Matrix]) -> tuple[Array, Array, Matrix]:
        step, _, rows = state
        images = product(rows, matrix)
        # How far the first rows' images lie outside of the subspace.
        outside = images[:count] - product(product(images[:count], transpose(rows)), rows)
        error = total(transpose(outside**2)) / total(transpose(images[:count] ** 2))
        return step + 1, jnp.max(jnp.where(error > SETTLED**2, 1.0, 0.0)), orthonormal(images)

    # The first trial loads are the longest sines. A little of every other one lets no mode be missed.
    start = np.eye(size, len(matrix)) + 1e-3 * np.cos(np.arange(size * len(matrix)) ** 2).reshape(size, -1)
    first = jnp.broadcast_to(own_axes(np.linalg.qr(start.T)[0].T, matrix.ndim - 2), (size, *matrix.shape[1:]))
    unsettled = jnp.zeros(()), jnp.ones(()), first
    rows = lax.while_loop(lambda state: (state[0] < MOST_STEPS) & (state[1] > 0), iterate, unsettled)[2]
    return product(rows, basis)


class Vibration:
    """Of a structure with no laws."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.pinned = has_sine_modes(structure)
        self.own = structure.model.modes(structure)
        self.sines = self.pinned and not structure.is_free and self.own is None
        self.waves = jnp.asarray(own_axes(1.0 + np.arange(structure.settings.modes), structure.rank))

    @cached_property
    def _prepared(self) -> Prepared:
        return self.structure.model.prepare(self.structure)

    def _sine_flexibility(self, prepared: Prepared, waves: Array) -> PerCase:
        """The amplitude of the deflection under a sine of amplitude 1, on pinned ends."""
        fields = prepared.solve([SineLoad(line=jnp.ones((1,) * self.structure.rank), _waves=waves)])
        return fields.deflection(Station(0.5 / waves[None]))[0]

    def natural_frequency(self) -> Stacked:
        structure = self.structure
        if self.own is not None:
            return self.own.natural_frequency()
        if (own := structure.model.frequencies(structure, np.pi * self.waves / structure.span)) is not None:
            return own
        if self.sines:
            flexibility = jax.vmap(partial(self._sine_flexibility, self._prepared))(self.waves)
        elif constrained_sines.applies_to(structure):
            flexibility = constrained_sines.modal_flexibilities(structure, self._sine_flexibility)
        else:
            flexibility = self._modal_flexibilities() * structure.span
        return lax.rsqrt(flexibility * structure.line_mass) / (2 * np.pi)

    def modal_loss_factor(self) -> Stacked:
        """By Rayleigh's principle, the strain energy's share in a part is the elasticity of ω² by its stiffness."""

        def frequencies(share: Array) -> Stacked:
            return Vibration(self.structure.model.stiffened(self.structure, share)).natural_frequency()

        values, changes = jax.jvp(frequencies, (jnp.zeros(()),), (jnp.ones(()),))
        return cast(Stacked, 2 * changes / values)

    def damped(self) -> Stacked:
        """The frequencies and the loss factors that complex stiffnesses K (1 + iη) give, as (2, mode, cases).

        With the stiffnesses K (1 + s η), ω² = ω₀² (1 + η̄ s/(1 + c s)) is exact for one damped joint under a sine, and
        close otherwise. c follows from s = 1, and s = i is the answer.
        """
        frequency, loss = self.natural_frequency(), self.modal_loss_factor()
        rise = (
            Vibration(self.structure.model.stiffened(self.structure, jnp.ones(()))).natural_frequency() / frequency
        ) ** 2 - 1
        c = jnp.where(rise > 1e-4, loss / rise - 1, 0.0)
        real = 1 + loss * c / (1 + c * c)
        return jnp.stack([frequency * jnp.sqrt(real), loss / (1 + c * c) / real])

    def mode_shape(self, station: Station) -> Matrix:
        """As (station, mode, cases). Its largest magnitude is 1, and its first lobe is positive."""
        if self.structure.outline is not None:
            return transpose(given(self.own).mode_shapes(station))
        x = jnp.reshape(station.x, (-1, *(jnp.shape(station.x)[1:] or (1,) * self.structure.rank)))
        if self.sines:
            return jnp.sin(np.pi * self.waves * x[:, None])
        waves = self.structure.settings.modes + self.structure.own_sizes["bay"]
        grid = own_axes(np.linspace(0, 1, SAMPLES * waves + 1), self.structure.rank)
        shapes = transpose(self._shapes(joined([x, grid])))
        samples = jnp.abs(shapes[len(x) :])
        peak = fold(larger, joined([vertex(samples[:-2], samples[1:-1], samples[2:])[1], jnp.abs(shapes)]))
        first = best(jnp.where(samples > 1e-6 * peak, 1.0, 0.0), shapes[len(x) :])
        return shapes[: len(x)] / jnp.where(first < 0, -peak, peak)

    @cached_property
    def _trials(self) -> TrialLoads:
        return TrialLoads.for_vibration(self.structure)

    def _deflections(self, x: Stacked) -> Matrix:
        """Under each trial load. A free beam's inertia balances each, and it does not move as a whole."""
        trials = self._trials
        deflections = trials.each(self._prepared, lambda fields: fields.deflection(Station(x)))
        # The rule's own integrals would leave a little of the load unbalanced.
        waves = 1 + np.arange(trials.sines)
        exact = np.stack([waves % 2, 3 * (waves % 2 - 1)], axis=1) * 2 / (np.pi * waves[:, None])
        return self._relieved(deflections, own_axes(exact, self.structure.rank))

    def _relieved(self, rows: Matrix, amounts: Matrix) -> Matrix:
        """With each sine balanced by the linear loads, so that soft springs do not swamp its digits."""
        if len(rows) == self._trials.sines:
            return rows
        balanced = rows[:-2] - product(amounts, rows[-2:])
        return balanced if self.structure.is_free else joined([balanced, rows[-2:]])

    def _rigid_part(self, rows: Matrix) -> Matrix:
        """The amounts of 1 and of 2x − 1 in each, from its values at the rule's stations."""
        trials = self._trials
        return product(
            rows, transpose(joined([trials.weights[None], (3 * trials.weights * (2 * trials.stations - 1))[None]]))
        )

    def _elastic(self, rows: Matrix, x: Stacked, rigid: Matrix | None) -> Matrix:
        return rows if rigid is None else rows - rigid[:, :1] - rigid[:, 1:] * (2 * x - 1)

    @cached_property
    def _matrices(self) -> tuple[Matrix, Matrix, Matrix | None]:
        """The mass and the stiffness of the trial loads' deflections, and those loads' rigid motions."""
        trials, is_free = self._trials, self.structure.is_free
        loads, deflections = trials.intensities(), self._deflections(trials.stations)
        loads, rigid = (
            self._relieved(loads, self._rigid_part(loads[:-2])),
            self._rigid_part(deflections) if is_free else None,
        )
        deflections = self._elastic(deflections, trials.stations, rigid)
        weighted = transpose(deflections * trials.weights)
        work = product(loads, weighted)
        return product(deflections, weighted), (work + transpose(work)) / 2, rigid

    def _modal_flexibilities(self) -> Stacked:
        (mass, stiffness, _), count = self._matrices, len(self.waves)
        size = 2 * ((count + self.structure.own_sizes["bay"] + 3) // 2)
        # An end that can move brings linear loads, and perhaps a mode so soft that it would swamp the others.
        if not self.structure.settings.general and 2 * size <= len(mass) == self._trials.sines:
            rows = _dominant_rows(mass, stiffness, count, size)
            mass, stiffness = (product(product(rows, each), transpose(rows)) for each in (mass, stiffness))
        return largest_ratios(mass, stiffness, count)[0]

    def _shapes(self, x: Stacked) -> Matrix:
        if self.own is not None:
            return self.own.mode_shapes(x)
        mass, stiffness, rigid = self._matrices
        return product(
            largest_ratios(mass, stiffness, len(self.waves))[1], self._elastic(self._deflections(x), x, rigid)
        )

    def buckling_load(self) -> PerCase:
        """The axial force works on the slope of the deflection, after Engesser."""
        structure = self.structure
        if self.own is not None:
            return self.own.buckling_load()
        if self.pinned:
            return (structure.span / np.pi) ** 2 / self._sine_flexibility(
                self._prepared, jnp.ones((1,) * structure.rank)
            )
        trials = TrialLoads.for_buckling(structure)
        count, stations = len(trials.stations), Station(trials.stations)

        def effects(loaded: Fields) -> Array:
            fields = cast(BeamFields, loaded)
            return joined(
                [fields.slope(stations), fields.deflection(Station(joined([trials.stations, trials.points])))]
            )

        slopes, deflections, at_points = jnp.split(trials.each(self._prepared, effects), [count, 2 * count], axis=1)
        work = joined([product(trials.intensities(), transpose(deflections * trials.weights)), transpose(at_points)])
        plain = replace(
            structure, stack=replace(structure.stack, patches=()), supports=("pinned", "pinned"), listed_supports=None
        )
        pinned = (
            self._sine_flexibility(structure.model.prepare(plain), jnp.ones((1,) * structure.rank)) / structure.span
        )
        is_short = own_axes(np.arange(len(work)) >= trials.sines, structure.rank)
        apart = lax.stop_gradient(APART * jnp.abs(diagonal(work)) + is_short * (LEAST_WORK * pinned))
        work = (work + transpose(work)) / 2 + identity(len(work), structure.rank) * apart
        return 1 / (structure.span * largest_ratios(product(slopes, transpose(slopes * trials.weights)), work, 1)[0][0])
