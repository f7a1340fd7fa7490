"""The shear patterns along the span, for any supports.

Δ = Δ̄ + Φ′, with Φ zero at both ends. Φ is the pinned beam's, plus the response to the pattern's own end
moments P = e Δ′ − m, which are what holds Δ at 0 in a clamp. The mean follows from the pattern's overall
balance,  k Δ̄ = P(1) − P(0) + R,  where R is the part of the source that is constant along the span.
"""

from functools import partial
from typing import Any, NamedTuple, Protocol, runtime_checkable

import jax.numpy as jnp

from ..inputs.problem import Problem
from ..numerics.arrays import add_up, contract, divide, traced_once
from ..numerics.axes import Along, AlongPatterns, Array, PerCase, PerPattern, Scalar
from ..numerics.stations import Station
from ..sections.section import Section
from .actions import Actions
from .distributions import Distribution, end_response
from .green import ABSENT_LAYER, ShearGreen

MEAN = -1
# Below this k/e, nothing stops a pattern from sliding between two pinned ends.
UNRESTRAINED = 1e-24


class Restraint(Protocol):
    """What the reactions need to know of the shear patterns."""

    @property
    def drifts(self) -> bool: ...

    def mean_shear_angle(self) -> tuple[PerCase, PerCase]: ...

    def drift(self, mean_shear: Scalar | None) -> PerPattern: ...


class Amplitudes(Restraint, Protocol):
    """The shear patterns along the span, however they are found."""

    def amplitudes(self, station: Station, order: int, mean_shear: Scalar | None) -> AlongPatterns: ...


@runtime_checkable
class SummedAmplitudes(Protocol):
    """Patterns that find Σ β Δ sooner than each Δ."""

    def rotation(self, station: Station, order: int, mean_shear: Scalar | None) -> Along: ...


class _Ends(NamedTuple):
    """A pattern's mean Δ̄, and its own moment P at each end, which only a clamp exerts."""

    mean: Array
    left: Scalar = 0.0
    right: Scalar = 0.0


@traced_once("clamped")
def _restrain(green: ShearGreen, clamped: tuple[bool, bool], slopes: tuple[Scalar, Scalar], constant: float) -> _Ends:
    """What brings a pattern to 0 in each clamp.

    `slopes` are its values at the two ends of the pinned beam, and `constant` is the source R.
    """
    near, far = end_response(green, 0.0, 1), -end_response(green, 1.0, 1)
    both = all(clamped)
    slope = (slopes[0] + slopes[1]) / 2 if both else slopes[clamped.index(True)]
    share, flexibility = green.in_parallel((near - far) / 2 if both else near)
    mean, drop = constant * flexibility - slope * share, (constant + green.k * slope) * share
    if both:
        together = (slopes[0] - slopes[1]) / (near + far)
        return _Ends(mean, (together + drop) / 2, (together - drop) / 2)
    return _Ends(mean, left=drop) if clamped[0] else _Ends(mean, right=-drop)


@traced_once("clamped", "shifts", "order", "absent")
def unit_responses(
    clamped: tuple[bool, bool], shifts: tuple[int, ...], order: int, absent: float, e: Array, k: Array, arguments: Any
) -> list[Array]:
    """Δ̄ (order MEAN), Φ, Δ, Δ′ or Δ″ for each distribution; the distribution None stands for R = 1."""
    distributions, span, station = arguments
    green = ShearGreen.of(e, k, span)
    local = ShearGreen.of(e, k, span, absent) if absent else green
    responses = []
    for distribution, shift in zip(distributions, shifts, strict=True):
        pinned = distribution is not None and order != MEAN
        response = distribution.response(local, station, order + shift) if pinned else jnp.zeros_like(k)
        if any(clamped):
            left, right = (
                0.0 if distribution is None else distribution.response(green, Station(x), 1 + shift) for x in (0.0, 1.0)
            )
            ends = _restrain(green, clamped, (left, right), float(distribution is None))
            if order in (MEAN, 1):
                response = response + ends.mean
            if order != MEAN and clamped[0]:
                response = response - ends.left * end_response(local, station.x, order)
            if order != MEAN and clamped[1]:
                response = response - ends.right * (-1) ** order * end_response(local, 1 - station.x, order)
        elif distribution is None:
            response = divide(1.0, k, k > UNRESTRAINED * green.e)
        responses.append(response)
    return responses


class ShearPatterns:
    """The closed-form amplitudes of a section's patterns."""

    # Whether Δ can have a mean between pinned ends under transverse loads.
    drifts = False

    def __init__(self, problem: Problem, section: Section, actions: Actions) -> None:
        self.problem, self.section = problem, section
        self.clamped = problem.supports[0] == "clamped", problem.supports[1] == "clamped"
        # Each distribution, with its size in each pattern, and how often to differentiate its response.
        self.sources: list[tuple[Distribution | None, Array, int]] = [
            (distribution, -section.beta * intensity, 0) for distribution, intensity in actions.forces
        ]
        self.sources += [
            (distribution, section.share_of(profile) / problem.span, 2) for distribution, profile in actions.strains
        ]
        self.tangential = add_up(force * section.on_face(face) for face, force in actions.tangential.items())

    def mean_shear_angle(self) -> tuple[Array, Array]:
        """The mean shear angle Σ β Δ̄ under the loads, and its fall for each unit of mean shear force. Needs a clamp."""
        beta = self.section.beta
        return contract(beta, self.mean(0.0)), -contract(beta, self.under_unit_shear(Station(0.0), MEAN)[:, 0])

    def mean(self, mean_shear: Scalar | None) -> PerPattern:
        """Each pattern's mean along the span, Δ̄, if an end is clamped."""
        return self.amplitudes(Station(0.0), MEAN, mean_shear)[:, 0]

    def amplitudes(self, station: Station, order: int, mean_shear: Scalar | None) -> AlongPatterns:
        """By order, each pattern's integral Φ, its amplitude Δ, and Δ′ and Δ″, all by fractions of the span."""
        if mean_shear is None:
            return self._respond(self.sources, station, order)
        if not any(self.clamped):
            pinned = self._respond(self.sources, station, order)
            return pinned + self.drift(mean_shear)[:, None] if order == 1 else pinned
        return self._respond([*self.sources, (None, self._constant(mean_shear), 0)], station, order)

    def under_unit_shear(self, station: Station, order: int) -> AlongPatterns:
        """The amplitudes under a mean shear force of 1 alone, with a clamped end."""
        return self._respond([(None, -self.section.beta, 0)], station, order)

    def drift(self, mean_shear: Scalar | None) -> PerPattern:
        """Each pattern's mean between pinned ends; NaN where a free layer has an unbalanced axial force."""
        section, constant = self.section, self._constant(mean_shear)
        slides = (section.k <= UNRESTRAINED * section.e / self.problem.span**2) & (constant != 0)
        return self._respond([(None, constant, 0)], Station(0.0), MEAN)[:, 0] + jnp.where(slides, jnp.nan, 0.0)

    def _constant(self, mean_shear: Scalar | None) -> PerPattern:
        return self.tangential - self.section.beta * (0.0 if mean_shear is None else mean_shear)

    def _respond(
        self, sources: list[tuple[Distribution | None, Array, int]], station: Station, order: int
    ) -> AlongPatterns:
        if not sources:
            return jnp.zeros_like(self.section.k[:, None])
        distributions, sizes, shifts = zip(*sources, strict=True)
        responses = partial(unit_responses, self.clamped, shifts, order, ABSENT_LAYER * (order >= 2))
        return self.section.respond(
            responses, (distributions, self.problem.span, station), [size[:, None] for size in sizes]
        )
