"""Fields, energy release rates and status of a beam with patches or laws."""

import jax.numpy as jnp
import numpy as np

from ...inputs.problem import JointPatch, Problem
from ...inputs.status import Status
from ...numerics.arrays import add_up, fold, root, spread, total
from ...numerics.axes import AlongJoints, Array, Levels, Scalar, Through
from ...numerics.stations import Station, on_span
from ...sections.layerwise import Unknowns, negligible_compliance
from ..actions import Actions
from ..beam_fields import BeamFields, thinnest_of
from ..statics import Span
from . import laws
from .amplitudes import SegmentedPatterns
from .elements import Segments, tether
from .joining import combine
from .mesh import SLIVER, Mesh

# The share of the axial loads that the tether may carry before a layer counts as sliding away.
SLIDING = 1e-4


class SegmentedFields(BeamFields):
    def __init__(self, problem: Problem, finer: "SegmentedFields | None" = None) -> None:
        actions = Actions.of(problem)
        if finer is None:
            section, mesh = Unknowns.of(problem).unseparated(problem.stack.gap), Mesh.of(problem, actions.breaks())
            segments = Segments(problem, mesh)
            count = mesh.elements_each(problem.settings.elements) if problem.stack.laws else 1
        else:
            section, mesh, segments = finer.section, finer.patterns.mesh, finer._segments
            count, self._found = finer.patterns.count // 2, finer._found
        self._segments: Segments = segments
        self.patterns: SegmentedPatterns = SegmentedPatterns(problem, section, actions, mesh, segments, count)
        super().__init__(problem, section, Span(problem, section, self.patterns.actions, self.patterns))
        if finer is not None and finer.patterns.smoothed is not None:
            # The twin's first stress is asked for inside a loop, where it could not be kept.
            self.patterns.smoothing(self.span.mean_shear)
        if "clamped" not in problem.supports:
            self.span.shear_angle = self.span.shear_angle - total(
                section.beta * self.patterns.idle_drift(self.span.mean_shear)
            )

    def coarser(self) -> "SegmentedFields | None":
        return SegmentedFields(self.problem, self) if self.problem.stack.laws else None

    def reason(self) -> Array:
        problem, actions, status = self.problem, self.actions, self.patterns.status
        if "clamped" not in problem.supports and (actions.drag or actions.end_moment):
            applied = add_up(jnp.abs(each) for each in actions.drag.values()) * problem.span
            applied = applied + add_up(jnp.abs(each) for each in actions.end_moment.values()) / total(
                self.section.geometry.thickness
            )
            slips = self.patterns.slips_in(self.patterns.drift(self.span.mean_shear))
            held = fold(jnp.maximum, jnp.abs(slips) * problem.stack.joint_width) * tether(problem) * problem.span
            fault = Status.PAST_LIMIT_LOAD if problem.stack.laws else Status.MECHANISM
            status = jnp.maximum(status, jnp.where((held > SLIDING * applied) & (applied > 0), fault, Status.OK))
        return jnp.maximum(status, Status.NOT_FINITE)

    def slips(self, station: Station) -> AlongJoints:
        return self._unless_sliding(super().slips(station))

    def axial_displacement(self, station: Station, level: Levels) -> Through:
        return self._unless_sliding(super().axial_displacement(station, level))

    def _unless_sliding(self, field: Array) -> Array:
        return field * jnp.where(self.reason() == Status.MECHANISM, jnp.nan, 1.0)

    def breaks(self) -> list[Scalar]:
        return super().breaks() + [
            on_span(end)
            for patches in self.problem.stack.patches
            for patch in patches
            for end in (patch.start, patch.end)
        ]

    def shear_peaks(self) -> Station | None:
        return self.patterns.law_peaks(self.span.mean_shear) if self.problem.stack.laws else None

    def thinnest_layer(self) -> Array:
        return fold(jnp.minimum, thinnest_of(self.patterns.segments.section, self.problem.span))

    def tip_position(self) -> Array:
        return jnp.stack(
            jnp.broadcast_arrays(self.problem.span, *(self._tip(*tip)[0] for tip in self.problem.tips))[1:]
        )

    def energy_release_rate(self) -> Array:
        """The fall of the potential energy for each area that a tip advances.

        Moving a tip swaps one spring for another at the tip's slip, and all else is stationary. So the
        derivative is the difference of the two springs' energies; for a perfect bond, its limit.
        """
        # Beside a perfect bond the slip is tiny, and has its digits only at the nodes.
        values = combine(self.patterns.solved.values, self.span.mean_shear)
        slips = self.patterns.slips_in(values)[:, 0]
        if self.problem.stack.sideways:
            slips = root(slips * slips + values[self.patterns.lateral_steps, 0] ** 2)
        rates = []
        for joint, patch, side in self.problem.tips:
            position, inside = self._tip(joint, patch, side)
            if inside is None:
                rates.append(position)
                continue
            slip = total(jnp.where(self.patterns.mesh.starts_at[joint][patch][side], slips[joint], 0.0))
            rate = self._stored(joint, position + (2 * side - 1) * 10 * SLIVER, slip) - self._patch_energy(inside, slip)
            rates.append(rate * jnp.where((position > SLIVER) & (position < 1 - SLIVER), 1.0, jnp.nan))
        return jnp.stack(jnp.broadcast_arrays(self.problem.span, *rates)[1:])

    def _tip(self, joint: int, patch: int, side: int) -> tuple[Scalar, JointPatch | None]:
        """A tip's position and its patch. Another layup of the study may have tips that this lacks."""
        patches = self.problem.stack.patches
        if joint >= len(patches) or patch >= len(patches[joint]):
            return np.nan, None
        return (patches[joint][patch].start, patches[joint][patch].end)[side], patches[joint][patch]

    def _spring_energy(self, stiffness: Array, slip: Array) -> Array:
        return (
            jnp.where(jnp.isinf(stiffness), 1 / negligible_compliance(self.problem.stack), stiffness) * slip * slip / 2
        )

    def _patch_energy(self, patch: JointPatch, slip: Array) -> Array:
        return laws.energy(patch.law, slip) if patch.law else self._spring_energy(patch.bond.stiffness, slip)

    def _stored(self, joint: int, x: Scalar, slip: Array) -> Array:
        """The energy per area of what the interface is made of at x."""
        stack = self.problem.stack
        if stack.laws and (law := stack.laws[joint]):
            stored = laws.energy(law, slip)
        else:
            stored = self._spring_energy(spread(stack.bond.stiffness, stack.count - 1)[joint], slip)
        for patch in stack.patches[joint]:
            stored = jnp.where((patch.start < x) & (x < patch.end), self._patch_energy(patch, slip), stored)
        return stored
