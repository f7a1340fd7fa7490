"""The unknowns along the span, for `Span`: solved at the nodes, and in closed form between them."""

from typing import cast

import jax
import jax.numpy as jnp
from jax import lax

from ....inputs.problem import Problem
from ....inputs.status import Status
from ....numerics.arrays import given, sum_below, total
from ....numerics.axes import AlongPatterns, Array, PerCase, PerPattern, Scalar, Through
from ....numerics.matrices import diagonal, joined, transpose
from ....numerics.peaks import best
from ....numerics.stations import Station
from ....sections.section import Section
from ....spans.actions import Actions
from ....spans.distributions import Bearing, Impulse, Impulses
from ....spans.green import EULER
from ....spans.reactions import Reactions, solve_reactions, unit_load
from ....spans.statics import LEFT, RIGHT, Span
from . import laws
from .elements import Segments
from .gaps import slips_in
from .joining import CLAMP, CLAMP_AT_AN_EDGE, Assembly, Solved, Springs, Totals, combine
from .mesh import Mesh
from .newton import RIGID, Joints, solve_laws


class SegmentedPatterns:
    """`count` is the number of elements in each segment."""

    drifts = True

    def __init__(
        self, problem: Problem, section: Section, actions: Actions, mesh: Mesh, segments: Segments, count: int
    ) -> None:
        self.problem, self.section, self.mesh, self.segments, self.count = (problem, section, mesh, segments, count)
        self.nodes, self.lengths = mesh.nodes(count)
        self.assembly = assembly = self._assembled(actions)
        self.joints = Joints.of(problem, mesh) if problem.stack.laws else None
        self.status: Array | Status = Status.OK
        springs = None
        if self.joints is not None:
            slips, self.status = self._solve_laws(*lax.stop_gradient((problem, section, assembly, self.joints)))
            springs = self.joints.springs(slips)
        self.solved, (self.actions, _) = self._with_reactions(problem, section, actions, assembly.solve(springs)[0])
        self.totals = self._totals(section, self.solved)
        self.smoothed: Array | None = None
        # ∫ Δ dx/L from the left end of the span to each node. A value that was first computed inside a loop could not
        # be kept, so this one is computed now.
        within = sum_below(jnp.moveaxis(self.solved.integrals, (2, 3), (0, 1)))
        self._integrals = jnp.moveaxis(within + sum_below(within[-1]), (0, 1), (2, 3))
        if problem.listed_supports and problem.listed_supports.inner:
            self.segments = segments.with_reactions(cast(Impulses, self.actions.forces[-1][0]))

    def mean_shear_angle(self) -> tuple[PerCase, PerCase]:
        return self.totals.mean_shear_angle()

    def drift(self, mean_shear: Scalar | None) -> PerPattern:
        return self.totals.drift(mean_shear)

    def slips_in(self, rows: Array) -> Array:
        return slips_in(rows, self.problem.stack.gap, self.problem.stack.count - 1)

    @property
    def lateral_steps(self) -> slice:
        count = self.problem.stack.count
        return slice(2 * count - 1, 3 * count - 2)

    def _totals(self, section: Section, solved: Solved) -> Totals:
        return Totals(solved.integrals.sum(axis=2), section.beta, self.mesh.before)

    def _with_reactions(
        self, problem: Problem, section: Section, actions: Actions, solved: Solved
    ) -> tuple[Solved, Reactions]:
        """With the reactions of the supports among the loads."""
        if problem.listed_supports is None:
            return solved, Reactions(actions, jnp.zeros(()))
        totals = self._totals(section, solved)

        def under_unit(unit: Impulse | Bearing, integrals: Array) -> Span:
            both = jnp.stack([integrals, totals.integrals[:, 1]], axis=1)
            return Span(problem, section, unit_load(unit), totals._replace(integrals=both))

        held = solve_reactions(Span(problem, section, actions, totals), under_unit, transpose(totals.integrals)[2:])
        return solved.under(
            cast(Impulses, held.actions.forces[-1][0]).sizes
        ) if problem.listed_supports.inner else solved, held

    def _assembled(self, actions: Actions) -> Assembly:
        """The elements, with a stiff spring for Δ = 0 at a clamp, and  e Δ′ = m  at any other end."""
        problem, section, mesh = self.problem, self.section, self.mesh
        before = jnp.concatenate([jnp.zeros_like(self.lengths[:1]), self.lengths[:-1]])
        scale = lax.stop_gradient(diagonal(self.segments.e)[:, 0] / total(section.geometry.thickness))
        clamps: tuple[Scalar, Scalar] = jnp.where(mesh.length[0] > 0, CLAMP, CLAMP_AT_AN_EDGE), CLAMP
        end_springs = tuple(
            scale * clamp * (support == "clamped") for clamp, support in zip(clamps, problem.supports, strict=True)
        )
        shares = [(distribution, section.share_of(profile)[: len(scale)]) for distribution, profile in actions.strains]
        moments = tuple(
            sum((share * distribution.response(EULER, end, 4) for distribution, share in shares), jnp.zeros_like(scale))
            for end in (LEFT, RIGHT)
        )
        return Assembly(
            self.segments.elements(self.nodes, self.lengths),
            (before + self.lengths) * (problem.span / 2),
            end_springs,
            moments,
            self.segments.gaps,
        )

    def _solve_laws(
        self, problem: Problem, section: Section, assembly: Assembly, joints: Joints
    ) -> tuple[Array, Array]:
        """The slips at the nodes, and each case's status. Every Newton step finds the reactions again."""
        actions, count = Actions.of(problem), problem.stack.count - 1

        def solve(springs: Springs) -> tuple[Array, Array]:
            solved, negative = assembly.solve(springs)
            solved, held = self._with_reactions(problem, section, actions, solved)
            span = Span(problem, section, held.actions, self._totals(section, solved))
            # A redundant reaction can hold one pattern that would be unstable without it.
            stable = negative == jnp.where(span.redundant_flexibility < 0, 1.0, 0.0) + held.restrained_modes
            return slips_in(combine(solved.values, span.mean_shear), problem.stack.gap, count), stable

        cases = jnp.broadcast_shapes(*(leaf.shape[leaf.ndim - problem.rank :] for leaf in jax.tree.leaves(problem)))
        return solve_laws(joints, assembly.weights, solve, (count, *self.nodes.shape[:2], *cases))

    def smoothing(self, mean_shear: Scalar | None) -> Array:
        """What Δ gains at the nodes if the laws' forces are spread over the elements.

        A force that is lumped at a node makes a cusp in each pattern whose boundary layer is shorter than an
        element. Shear stresses would show those cusps, and displacements do not.
        """
        if self.smoothed is None:
            forces = combine(given(self.solved.forces), mean_shear)
            spread = self.segments.consistent_forces(forces, self.lengths)
            self.smoothed = self.assembly.under_nodal_forces(spread - forces * self.assembly.weights)
        return self.smoothed

    def law_peaks(self, mean_shear: Scalar | None) -> Station:
        """For each law and segment, the place where the slip passes the highest of the law's corners."""
        joints, places = given(self.joints), []
        for law, slips in zip(joints.laws, self.slips_in(combine(self.solved.values, mean_shear)), strict=True):
            if law is not None:
                traction, share = laws.highest_corner(law, slips[:-1], slips[1:], RIGID * joints.unit_slope)
                places.append(best(lax.stop_gradient(traction), self.nodes[:-1] + share * self.lengths[:-1]))
        x = joined(places)
        return Station(x, jnp.ones(x.shape, bool))

    def amplitudes(self, station: Station, order: int, mean_shear: Scalar | None) -> AlongPatterns:
        """As `ShearPatterns.amplitudes`, with the ramps and steps themselves as the patterns."""
        rank = self.problem.rank
        x, after = (jnp.reshape(each, (-1, 1, *(jnp.shape(each)[1:] or (1,) * rank))) for each in station)
        held = self.mesh.holds(Station(x, after))
        each_segment = self._in_segments(Station(x, after), order, mean_shear)
        amplitudes = total(jnp.moveaxis(jnp.where(held, each_segment, 0.0), 2, 0))
        if order == 0:
            return amplitudes - x[:, 0] * self.drift(mean_shear)[:, None]
        return amplitudes - self.idle_drift(mean_shear)[:, None] if order == 1 else amplitudes

    def idle_drift(self, mean_shear: Scalar | None) -> PerPattern:
        """The mean slip of each interface that is free all along between pinned ends, which is only rounding."""
        stack, drift = self.problem.stack, self.drift(mean_shear)
        if "clamped" in self.problem.supports:
            return jnp.zeros_like(drift)
        free = jnp.all(self.segments.free | (self.mesh.length == 0), axis=1)
        rows = [False if self.joints and self.joints.laws[joint] else free[joint] for joint in range(stack.count - 1)]

        def idle(means: Array) -> Array:
            return joined([jnp.where(each, mean, 0.0)[None] for each, mean in zip(rows, means, strict=True)])

        parts, zeros, size = [idle(self.slips_in(drift))], jnp.zeros_like(drift), len(self.segments.e)
        parts = [idle(drift[self.lateral_steps]), zeros[:1], *parts] if stack.sideways else parts
        return joined([zeros[: size - sum(map(len, parts))], *parts, zeros[size:]])

    def _in_segments(self, station: Station, order: int, mean_shear: Scalar | None) -> Array:
        """Each segment's own solution, at the nearest of its points to each station."""
        mesh, segments, shear = self.mesh, self.segments, 0.0 if mean_shear is None else mean_shear
        element = mesh.element_at(station.x, self.count)

        def at(nodal: Array, shift: int = 0) -> Through:
            cases = jnp.broadcast_shapes(nodal.shape[2:], element.shape[1:])
            index = jnp.broadcast_to(element + shift, (len(element), *cases))[None]
            return jnp.take_along_axis(jnp.broadcast_to(nodal, nodal.shape[:2] + cases), index, axis=1, mode="clip")

        start, length = at(self.nodes[None])[0], at(self.lengths[None])[0]
        length = jnp.where(length > 0, length, 1.0)
        fraction = (station.x - start) / length
        # Not a clip, whose derivative is halved at the ends.
        fraction = jnp.where(jnp.abs(fraction - 0.5) < 0.5 + 1e-6, fraction, 0.5)
        fraction = fraction + lax.stop_gradient(jnp.clip(fraction, 0.0, 1.0) - fraction)
        joints, gaps = self.problem.stack.count - 1, segments.gaps
        nodal, cumulative = (combine(each, mean_shear) for each in (self.solved.values, self._integrals))
        forces, added, integral, particular = (
            None if each is None else combine(each, mean_shear) for each in self.solved[2:]
        )

        def at_ends(rows: Array | None) -> list[Array]:
            return [] if rows is None else [at(rows, shift) for shift in range(2)]

        def between(ends: list[Array], share: Array = fraction) -> Array:
            return ends[0] * (1 - share) + ends[1] * share

        own = nodal[: len(segments.e)] - given(particular)
        values = at_ends(own + self.smoothing(mean_shear) if self.joints is not None and order == 3 else own)
        inside = segments.inside(order, length * self.problem.span, fraction, values, at_ends(forces))
        result = segments.particular(station, order, shear) + inside * length ** (1 - order)
        if order == 0:
            mean = segments.in_unknowns(segments.patterns.mean(shear)[:, None])
            result = result + mean * (station.x - start) - at(given(integral))
        if self.joints is not None and order == 3:
            # The law's own traction at the station, which has its kinks between the nodes.
            slips = at_ends(self.slips_in(nodal))
            excess = self.joints.forces(between(slips)) - between([self.joints.forces(each) for each in slips])
            result = result + segments.curvature(jnp.concatenate([jnp.zeros_like(excess), excess]))
        if gaps is not None:
            angle = jnp.zeros_like(result[:1])
            if order == 0:
                swept = segments.actions.bending(Station(start), 2) - segments.actions.bending(station, 2)
                angle = gaps.angle(result[:, None], swept + shear * (station.x - start))
                angle = angle if added is None else angle + between(at_ends(added), fraction / 2) * (station.x - start)
            elif order == 1:
                angle = gaps.angle(result[:, None], shear - segments.actions.bending(station, 3))
                angle = angle if added is None else angle + between(at_ends(added))
            result = joined([result, angle])
        if self.joints is not None and order == 1:
            # Between nodes that stick, the slip is 0 too.
            governed = [
                bool(law) & (width > 0) for law, width in zip(self.joints.laws, self.joints.widths, strict=True)
            ]
            steps = between(at_ends(self.slips_in(nodal)))
            steps = steps if gaps is None else steps - gaps.heights[:, 0] * result[-1]
            rows = [jnp.where(*each)[None] for each in zip(governed, steps, result[joints:], strict=False)]
            result = joined([result[:joints], *rows, result[2 * joints :]])
        return result + at(cumulative) if order == 0 else result
