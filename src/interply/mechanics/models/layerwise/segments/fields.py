"""Fields, energy release rates and status of a beam with patches or laws."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from ....inputs.loads import Load
from ....inputs.problem import JointPatch, Problem, Structure
from ....inputs.status import Status
from ....numerics.arrays import add_up, fold, root, spread, total
from ....numerics.axes import AlongJoints, Array, Levels, Scalar, Through
from ....numerics.stations import Station, on_span
from ....sections.section import Section
from ....spans.actions import Actions
from ....spans.beam_fields import BeamFields, thinnest_of
from ....spans.statics import Span
from ...model import Prepared
from ..eigenvectors import Unknowns, negligible_compliance
from . import laws
from .amplitudes import SegmentedPatterns
from .elements import Segments, regularizing_stiffness
from .joining import combine
from .mesh import SLIVER, Mesh

# The share of the axial loads that the regularizing spring may carry before a layer counts as sliding away.
SLIDING = 1e-4


class PreparedSegments(Prepared):
    def __init__(self, structure: Structure) -> None:
        self.structure, self.section = structure, Unknowns.of(structure).unseparated(structure.stack.gap)
        # Under a law the mesh has an edge at each load too, and so must wait for the loads.
        self._segments = None if structure.stack.laws else Segments(structure, Mesh.of(structure, []))

    def solve(self, loads: Sequence[Load]) -> "SegmentedFields":
        problem = self.structure.under(loads)
        segments = self._segments or Segments(self.structure, Mesh.of(problem, Actions.of(problem).breaks()))
        count = segments.mesh.elements_each(problem.settings.elements) if problem.stack.laws else 1
        return SegmentedFields(problem, self.section, segments.under(loads), count)


class SegmentedFields(BeamFields):
    def __init__(self, problem: Problem, section: Section, segments: Segments, count: int) -> None:
        """`count` is the number of elements in each segment."""
        actions, mesh, self._segments = Actions.of(problem), segments.mesh, segments
        self.patterns: SegmentedPatterns = SegmentedPatterns(problem, section, actions, mesh, segments, count)
        super().__init__(problem, section, Span(problem, section, self.patterns.actions, self.patterns))
        if "clamped" not in problem.supports:
            self.span.shear_angle = self.span.shear_angle - total(
                section.beta * self.patterns.idle_drift(self.span.mean_shear)
            )

    def coarser(self) -> "SegmentedFields | None":
        if not self.problem.stack.laws:
            return None
        coarse = SegmentedFields(self.problem, self.section, self._segments, self.patterns.count // 2)
        coarse._found = self._found
        if self.patterns.smoothed is not None:
            # Its first stress is asked for inside a loop, where this could not be kept.
            coarse.patterns.smoothing(coarse.span.mean_shear)
        return coarse

    def reason(self) -> Array:
        """A layer slides away if the spring that only regularizes its joint carries a notable force."""
        problem, actions, status = self.problem, self.actions, self.patterns.status
        if "clamped" not in problem.supports and (actions.tangential or actions.end_moment):
            applied = add_up(jnp.abs(each) for each in actions.tangential.values()) * problem.span
            applied = applied + add_up(jnp.abs(each) for each in actions.end_moment.values()) / total(
                self.section.geometry.thickness
            )
            slips = self.patterns.slips_in(self.patterns.drift(self.span.mean_shear))
            held = (
                fold(jnp.maximum, jnp.abs(slips) * problem.stack.joint_width)
                * regularizing_stiffness(problem)
                * problem.span
            )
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
