"""Natural modes and the buckling load of the unloaded beam, from its static solution.

Between pinned ends the modes are sines. Otherwise the deflections w under some trial loads q are a Ritz basis, whose
stiffness matrix is ∫ q w dx.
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
from ..numerics.arrays import fold, larger, own_axes, total
from ..numerics.axes import Array, Matrix, PerCase, Stacked
from ..numerics.matrices import diagonal, identity, joined, product, transpose
from ..numerics.peaks import best, vertex
from ..numerics.stations import Station
from ..sections.pencil import decompose
from ..spans.beam_fields import BeamFields
from ..spans.fields import Fields
from .trial_loads import TrialLoads, has_sine_modes

# Trial loads that are nearly alike, or that hardly deflect the beam, are kept apart by these shares of their own
# work and of a pinned span's, which sets their rounding.
APART, LEAST_WORK = 1e-9, 1e-10
# Samples in each half wave, from which a shape's peak is found to 1e-5.
SAMPLES = 24


def _largest_ratios(upper: Matrix, lower: Matrix, count: int) -> tuple[Stacked, Matrix]:
    """The largest stationary values of  v · upper · v / v · lower · v,  in order, and each one's v."""
    rank = upper.ndim - 2
    weight = lax.stop_gradient(1 / fold(jnp.maximum, diagonal(upper) / diagonal(lower)))
    scale = lax.stop_gradient(lax.rsqrt(diagonal(lower)))
    vectors, e, k, _ = decompose(upper * weight * scale[:, None] * scale, lower * scale[:, None] * scale)
    order, size = own_axes(np.arange(len(e)), rank), lax.stop_gradient(e)
    ranks = total(jnp.where((size[:, None] > size) | ((size[:, None] == size) & (order[:, None] < order)), 1.0, 0.0))
    picks = jnp.where(ranks == order[:count, None], 1.0, 0.0)
    # A product, so that NaN stays.
    return product(picks, (e / k)[:, None])[:, 0] / weight, product(picks, vectors * scale)


class Vibration:
    """Of a structure with no laws."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.pinned = has_sine_modes(structure)
        self.sines = self.pinned and not structure.is_free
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
        if (own := structure.model.frequencies(structure, np.pi * self.waves / structure.span)) is not None:
            return own
        if self.sines:
            flexibility = jax.vmap(partial(self._sine_flexibility, self._prepared))(self.waves)
        else:
            flexibility = self._modes[0] * structure.span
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
    def _modes(self) -> tuple[Stacked, Matrix, Matrix | None]:
        """Each mode's flexibility, its mixture of the trial loads, and those loads' rigid motions."""
        trials, is_free = self._trials, self.structure.is_free
        loads, deflections = trials.intensities(), self._deflections(trials.stations)
        loads, rigid = (
            self._relieved(loads, self._rigid_part(loads[:-2])),
            self._rigid_part(deflections) if is_free else None,
        )
        deflections = self._elastic(deflections, trials.stations, rigid)
        weighted = transpose(deflections * trials.weights)
        work = product(loads, weighted)
        return *_largest_ratios(product(deflections, weighted), (work + transpose(work)) / 2, len(self.waves)), rigid

    def _shapes(self, x: Stacked) -> Matrix:
        return product(self._modes[1], self._elastic(self._deflections(x), x, self._modes[2]))

    def buckling_load(self) -> PerCase:
        """The axial force works on the slope of the deflection, after Engesser."""
        structure = self.structure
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
        return 1 / (
            structure.span * _largest_ratios(product(slopes, transpose(slopes * trials.weights)), work, 1)[0][0]
        )
