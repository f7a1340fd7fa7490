"""The beam along its span: reactions, resultants and the motion of its plane section.

Every case is a pinned beam, plus end moments, plus a rigid motion. The zigzag and layerwise models differ
only in the section that they bring. Results have the axes (station, cases).
"""

from typing import cast

import jax.numpy as jnp

from ..inputs.loads import SIDES
from ..inputs.problem import Problem
from ..numerics.arrays import add_up, contract
from ..numerics.axes import Along, AlongPatterns, Array, PerCase, Scalar
from ..numerics.stations import Station
from ..sections.section import Section
from .actions import Actions
from .distributions import end_response
from .green import EULER
from .shear import Amplitudes, Restraint, SummedAmplitudes

LEFT, RIGHT = Station(0.0), Station(1.0)


class Span:
    def __init__(self, problem: Problem, section: Section, actions: Actions, patterns: Restraint) -> None:
        """Finds the end moments at once. `patterns` gives the shear patterns' part in the rotation of a clamp."""
        self.problem, self.section, self.actions = problem, section, actions
        self.length, self.supports = problem.span, problem.supports
        self.patterns = patterns
        # Each free strain's distribution, with the stretch and the curvature that it gives a plane section.
        self.free = [
            (distribution, *section.geometry.split(*profile.linear_part())) for distribution, profile in actions.strains
        ]
        self.tangential = add_up(actions.tangential.values())
        self.couple = add_up(force * section.geometry.face_arm(face) for face, force in actions.tangential.items())
        # A plain pinned beam has no end moments, mean shear force or tilt of its chord, and does no work for them.
        self.end_moments: tuple[Scalar, Scalar] | None = None
        self.mean_shear: Scalar | None = None
        self.shear_angle: Scalar = 0.0
        self.chord: Scalar | None = None
        if actions.end_deflections is not None:
            self.chord = (actions.end_deflections[1] - actions.end_deflections[0]) / self.length
        # How far a clamped end would turn under a unit moment if it were released.
        # Only a softening law can make it negative.
        self.redundant_flexibility: Scalar = 1.0
        self._amplitudes: dict[tuple[int, int], tuple[Station, Array]] = {}
        self._find_reactions()

    def moment(self, station: Station) -> Along:
        moment = -self.length * self.actions.bending(station, 2)
        if self.end_moments is not None:
            moment = moment + self.end_moments[0] * (1 - station.x) + self.end_moments[1] * station.x
        return moment

    def shear_force(self, station: Station) -> Along:
        return -self.actions.bending(station, 3) + (0.0 if self.mean_shear is None else self.mean_shear)

    def end_reactions(self) -> tuple[Scalar, Scalar]:
        """Upwards, with the loads that stand on the ends."""
        shear = 0.0 if self.mean_shear is None else self.mean_shear
        left, right = (add_up(size * each.reactions()[end] for each, size in self.actions.forces) for end in range(2))
        return left + shear, right - shear

    def axial_force(self, station: Station) -> Along:
        return self._left_axial_force() - self.tangential * self.length * station.x

    def deflection(self, station: Station) -> Along:
        deflection = self._bending(station, 0) - self.length * self.shear_rotation(station, 0)
        if self.section.shear_flexibility is not None:
            deflection = deflection - self.section.shear_flexibility * self.length * self.actions.bending(station, 2)
        if (ends := self.actions.end_deflections) is not None:
            return deflection + ends[0] * (1 - station.x) + ends[1] * station.x
        if self.chord is not None:
            deflection = deflection + self.chord * self.length * self.from_clamp(station)
        return deflection

    def rotation(self, station: Station, order: int = 0) -> Along:
        """θ, or its derivative along x."""
        rotation = self._bending(station, order + 1) / self.length ** (order + 1)
        return rotation if order else rotation + self.shear_angle + (0.0 if self.chord is None else self.chord)

    def stretch(self, station: Station, order: int = 0) -> Along:
        """u₀, or its derivative along x."""
        if order == 0:
            held = {0: LEFT, 1: RIGHT}[self.supports.index("clamped")] if "clamped" in self.supports else Station(0.5)
            left = self._left_axial_force()
            return self._elongation(station, left) - self._elongation(held, left)
        force = self.axial_force(station) if order == 1 else -self.tangential
        free = add_up(size * distribution.response(EULER, station, 3 + order) for distribution, size, _ in self.free)
        return force / self.section.geometry.axial + free / self.length ** (order - 1)

    def amplitudes(self, station: Station, order: int) -> AlongPatterns:
        """Φ, Δ, Δ′ or Δ″ of each pattern, by fractions of the span."""
        # Several fields ask for the same ones, and tracing them is slow. Holding the station keeps its id taken.
        if (id(station), order) not in self._amplitudes:
            self._amplitudes[id(station), order] = (
                station,
                cast(Amplitudes, self.patterns).amplitudes(station, order, self.mean_shear),
            )
        return self._amplitudes[id(station), order][1]

    def shear_rotation(self, station: Station, order: int) -> Along:
        """Σ β Φ or Σ β Δ."""
        if isinstance(self.patterns, SummedAmplitudes):
            return self.patterns.rotation(station, order, self.mean_shear)
        return contract(self.section.beta[:, None], self.amplitudes(station, order))

    def from_clamp(self, station: Station) -> Scalar:
        """The signed distance from a cantilever's clamp, as a fraction of the span."""
        return station.x - self.supports.index("clamped")

    def end_rotations(self, moments: tuple[Scalar, Scalar], shear_angle: Scalar) -> list[PerCase]:
        """θ at both ends with the chord level, for trial end moments."""
        unit = self.length / self.section.bending
        turns = unit * (moments[0] / 3 + moments[1] / 6), -unit * (moments[0] / 6 + moments[1] / 3)
        ends = zip((LEFT, RIGHT), turns, strict=True)
        return [self._pinned_bending(end, 1) / self.length + turn + shear_angle for end, turn in ends]

    def _pinned_bending(self, station: Station, order: int) -> Along:
        unit = self.length**3 / self.section.bending
        loaded = add_up(
            size * (unit * distribution.response(EULER, station, order)) for distribution, size in self.actions.forces
        )
        free = add_up(
            curvature * distribution.response(EULER, station, order + 2) for distribution, _, curvature in self.free
        )
        return loaded + self.length**2 * free if self.free else loaded

    def _bending(self, station: Station, order: int) -> Along:
        """The Euler-Bernoulli deflection from the chord, differentiated by fractions of the span."""
        bending = self._pinned_bending(station, order)
        if self.end_moments is None:
            return bending
        left = self.end_moments[0] * end_response(EULER, station.x, order)
        right = self.end_moments[1] * (-1) ** order * end_response(EULER, 1 - station.x, order)
        return cast(Along, bending + self.length**2 / self.section.bending * (left + right))

    def _shear_for(self, moments: tuple[Scalar, Scalar]) -> PerCase:
        return (moments[1] - moments[0]) / self.length - self.couple

    def _find_reactions(self) -> None:
        """The end moments: as loaded between pinned ends, by statics in a cantilever, and else from θ = 0."""
        actions = self.actions
        moments = actions.end_moment.get("left", 0.0), actions.end_moment.get("right", 0.0)
        if "clamped" not in self.supports:
            if actions.end_moment or actions.tangential:
                self.end_moments, self.mean_shear = moments, self._shear_for(moments)
            if self.mean_shear is not None or self.patterns.drifts:
                self.shear_angle = self._drift_angle()
            return
        angle, flexibility = self.patterns.mean_shear_angle()
        if self.section.shear_flexibility is not None:
            flexibility = flexibility + self.section.shear_flexibility
        if "free" in self.supports:
            self.end_moments = self._cantilever_moments(moments)
        else:
            tilted = angle if self.chord is None else angle + self.chord
            self.end_moments = self._redundant_moments(moments, tilted, flexibility)
        self.mean_shear = self._shear_for(self.end_moments)
        self.shear_angle = angle - flexibility * self.mean_shear
        if "free" in self.supports:
            self.chord = -self.end_rotations(self.end_moments, self.shear_angle)[self.supports.index("clamped")]

    def _drift_angle(self) -> Array:
        """The angle by which the patterns' means turn the section against the chord, between pinned ends."""
        angle = contract(self.section.beta, self.patterns.drift(self.mean_shear))
        shear = self.section.shear_flexibility
        return angle if shear is None or self.mean_shear is None else angle - shear * self.mean_shear

    def _cantilever_moments(self, given: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
        free_end = self.supports.index("free")
        reaction = add_up(size * distribution.reactions()[free_end] for distribution, size in self.actions.forces)
        if free_end == 1:
            return given[1] - self.length * (reaction + self.couple), given[1]
        return given[0], given[0] - self.length * (reaction - self.couple)

    def _redundant_moments(
        self, given: tuple[Scalar, Scalar], angle: Array, flexibility: Array
    ) -> tuple[Scalar, Scalar]:
        """The moments that bring θ to 0 in each clamp."""
        left, right = self.end_rotations(given, angle - flexibility * self._shear_for(given))
        unit, shear = self.length / self.section.bending, flexibility / self.length
        self.redundant_flexibility = unit / 3 + (4 if self.supports[0] == self.supports[1] else 1) * shear
        if self.supports[1] != "clamped":
            return -left / self.redundant_flexibility, given[1]
        if self.supports[0] != "clamped":
            return given[0], right / self.redundant_flexibility
        mean, half_difference = (right - left) / unit, (left + right) / self.redundant_flexibility
        return mean - half_difference, mean + half_difference

    def _elongation(self, station: Station, left_force: Scalar) -> Along:
        """∫ u₀′ dx, up to a constant."""
        force = station.x * (left_force - self.tangential * self.length * station.x / 2)
        free = add_up(size * distribution.response(EULER, station, 3) for distribution, size, _ in self.free)
        return self.length * (force / self.section.geometry.axial + free)

    def _left_axial_force(self) -> Array:
        left, right = (self.actions.end_force.get(side, 0.0) for side in SIDES)
        if self.supports == ("clamped", "clamped"):
            return (
                (self._elongation(LEFT, 0.0) - self._elongation(RIGHT, 0.0)) * self.section.geometry.axial / self.length
            )
        return right + self.tangential * self.length if self.supports[0] == "clamped" else jnp.asarray(left)
