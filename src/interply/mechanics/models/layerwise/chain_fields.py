"""The layerwise model without an eigenproblem: the chain's patterns, weighted along the span."""

from collections.abc import Sequence
from functools import cached_property, partial
from math import prod
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...inputs.loads import Load
from ...inputs.problem import Problem, Structure
from ...numerics.arrays import add_up, contract, fold, given, own_axes
from ...numerics.axes import Along, AlongJoints, AlongPatterns, Array, PerCase, PerPattern, Scalar
from ...numerics.matrices import joined
from ...numerics.stations import Station
from ...sections.section import Section
from ...spans.actions import Actions
from ...spans.beam_fields import BeamFields
from ...spans.distributions import Distribution, Impulses, Sine, Uniform
from ...spans.green import ABSENT_LAYER, EulerGreen
from ...spans.reactions import supported
from ...spans.shear import MEAN, unit_responses
from ...spans.statics import Span
from ..model import Prepared
from .chain import Chain, Patterns
from .rational import FAR, ROUGH, ROUGH_MOTION, SMOOTH, SMOOTH_DEFLECTION, Nodes, weights_for

# The search for maxima starts at this distance from an end, as a fraction of the span.
THINNEST = 1e-7
# A joint's force below this share of the applied ones is rounding.
UNBALANCED = 1e-12
Driver = tuple[Distribution | None, Scalar]


class _Group(NamedTuple):
    """The patterns for one source, and what drives it along the span. The distribution None is a constant."""

    patterns: Patterns
    drivers: list[Driver]
    # How often a driver's response is differentiated: twice for a free strain.
    shift: int = 0


class ChainPatterns:
    """What `ShearPatterns` is to a section of independent patterns."""

    drifts = False

    def __init__(self, problem: Problem, chain: Chain, actions: Actions, nodes: Nodes | None) -> None:
        """Without nodes, all loads are sines on pinned ends, and their own wavenumbers serve."""
        self.problem, self.nodes = problem, nodes
        self.clamped = problem.supports[0] == "clamped", problem.supports[1] == "clamped"
        self.sines = [each for each, _ in (*actions.forces, *actions.strains) if isinstance(each, Sine)]
        self.geometry, self._sharpest = chain.geometry, chain.stiffness.sharpest() * problem.span**2
        self.groups = [_Group(chain.under_shear(), [(each, -size) for each, size in actions.forces])]
        self.groups += [
            _Group(chain.under_strain(*profile.linear_part()), [(each, 1 / problem.span)], 2)
            for each, profile in actions.strains
        ]
        tangential = [
            add_up(force * chain.on_face(face)[part] for face, force in actions.tangential.items()) for part in range(2)
        ]
        self._resting: list[tuple[Patterns, Array]] = []
        if any(self.clamped) and actions.tangential:
            self.groups.append(_Group(chain.under_strain(*tangential), [(None, 1.0)]))
        elif not any(self.clamped) and (actions.tangential or actions.end_moment):
            geometry = self.geometry
            self._resting = [chain.at_rest(geometry.arm / geometry.bending, geometry.thickness / geometry.bending)]
            if actions.tangential:
                self._resting.append(chain.at_rest(*geometry.remainder(*tangential)[:2]))

    @cached_property
    def section(self) -> Section:
        parts = [group.patterns for group in self.groups] + [patterns for patterns, _ in self._resting]
        shapes, beta = jax.tree.map(lambda *rows: joined(list(rows)), *parts)
        return Section(self.geometry, shapes, self.geometry.bending, beta[:0], beta[:0], beta)

    def mean_shear_angle(self) -> tuple[PerCase, PerCase]:
        start = Station(0.0)
        unit = self._weights(None, 0, start, MEAN)[:, 0]
        return contract(self.section.beta, self.amplitudes(start, MEAN, None)[:, 0]), contract(
            self.groups[0].patterns.beta, unit
        )

    def _driven_groups(self, mean_shear: Scalar | None) -> list[_Group]:
        first, *others = self.groups
        clamped = mean_shear is not None and any(self.clamped)
        return [first._replace(drivers=[*first.drivers, (None, -given(mean_shear))]) if clamped else first, *others]

    def amplitudes(self, station: Station, order: int, mean_shear: Scalar | None) -> AlongPatterns:
        parts = []
        for patterns, drivers, shift in self._driven_groups(mean_shear):
            nothing = jnp.zeros((len(patterns.beta), 1) + (1,) * self.problem.rank)
            parts.append(nothing + self._driven(drivers, shift, station, order))
        parts += [(size * (order == 1))[:, None] for size in self._drifts(mean_shear)]
        return joined(parts)

    def rotation(self, station: Station, order: int, mean_shear: Scalar | None) -> Along:
        """Σ β Δ. The sizes come in last, so that weights which all cases share are never copied for each."""
        if prod(np.shape(station.x)[1:]) > 1:
            return contract(self.section.beta[:, None], self.amplitudes(station, order, mean_shear))

        def summed(beta: PerPattern, shift: int, distribution: Distribution | None) -> Along:
            if isinstance(distribution, Impulses):
                return distribution.summed(partial(summed, beta, shift))
            return contract(beta[:, None], self._weights(distribution, shift, station, order))

        groups, drifts = self._driven_groups(mean_shear), zip(self._resting, self._drifts(mean_shear), strict=True)
        terms = [
            size * summed(patterns.beta, shift, each) for patterns, drivers, shift in groups for each, size in drivers
        ]
        terms += [patterns.beta * size for (patterns, _), size in drifts] if order == 1 else []
        return add_up(terms) if terms else jnp.zeros((1,) * (1 + self.problem.rank))

    def drift(self, mean_shear: Scalar | None) -> PerPattern:
        rank = self.problem.rank
        return joined(
            [jnp.zeros((len(each.patterns.beta),) + (1,) * rank) for each in self.groups] + self._drifts(mean_shear)
        )

    def _drifts(self, mean_shear: Scalar | None) -> list[PerPattern]:
        """The amplitudes of the patterns at rest; NaN where a free joint would have to carry a force."""
        if not self._resting:
            return []
        sizes = [-jnp.asarray(0.0 if mean_shear is None else mean_shear), jnp.ones(())][: len(self._resting)]
        flows = [size * each for size, (_, each) in zip(sizes, self._resting, strict=True)]
        loaded = jnp.abs(add_up(flows)) > UNBALANCED * add_up(fold(jnp.maximum, jnp.abs(each)) for each in flows)
        slides = (loaded & self.problem.stack.in_each_direction(self.problem.stack.bond.free)).any(axis=0)
        return [(size + jnp.where(slides, jnp.nan, 0.0))[None] for size in sizes]

    def _driven(self, drivers: list[Driver], shift: int, station: Station, order: int) -> AlongPatterns:
        if self.nodes and drivers and prod(np.shape(station.x)[1:]) > 1:
            # No weights serve a second case, so the sum is fitted once.
            responses = add_up(size * self._responses(each, shift, station, order) for each, size in drivers)
            return self._fitted(responses, shift, order)
        return add_up(size * self._weights(each, shift, station, order) for each, size in drivers)

    def _weights(self, distribution: Distribution | None, shift: int, station: Station, order: int) -> AlongPatterns:
        rank = self.problem.rank
        if isinstance(distribution, Impulses):
            # Each impulse's weights serve all cases, where their sum's would not.
            return distribution.summed(lambda impulse: self._weights(impulse, shift, station, order))
        if self.nodes is None:
            assert distribution is not None
            own = own_axes(np.array([each is distribution for each in self.sines], float), 1 + rank)
            return own * distribution.response(_SPRING, station, order + shift)
        return self._fitted(self._responses(distribution, shift, station, order), shift, order)

    def _responses(self, distribution: Distribution | None, shift: int, station: Station, order: int) -> AlongPatterns:
        samples = own_axes(given(self.nodes).samples, 1 + self.problem.rank)
        e, k = jnp.where(np.isinf(samples), 0.0, 1.0), jnp.where(np.isinf(samples), 1.0, samples)
        # The fit needs a smooth function, so only the sample at inf goes without its boundary layer.
        # Stresses need that, and so does the slip of a gap, which follows the layers' common shear right up to a clamp.
        absent = (order >= (2 if self.problem.stack.gap is None else 1)) / FAR
        (responses,) = unit_responses(self.clamped, (shift,), order, absent, e, k, ((distribution,), 1.0, station))
        return responses

    def _fitted(self, responses: AlongPatterns, shift: int, order: int) -> AlongPatterns:
        # The power of λ that the response follows at a point load or a clamp. Heat is rougher, a uniform load smoother.
        roughest = order - 3 + (1 if shift else -1 if self.nodes in (SMOOTH, SMOOTH_DEFLECTION) else 0)
        return weights_for(responses, given(self.nodes), max(roughest, -2 if order < 2 else -1), self._sharpest)


class _Spring(EulerGreen):
    """Leaves a sine's own flexibility to the chain."""

    def harmonic(self, wavenumber: Scalar) -> Scalar:
        return 1.0


_SPRING = _Spring()


class PreparedChain(Prepared):
    """The wavenumbers at which the chain is solved depend on how smooth the loads are."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self._chains = structure, dict[Nodes, Chain]()

    def solve(self, loads: Sequence[Load]) -> "ChainFields":
        return ChainFields(self, self.structure.under(loads))

    def expect(self, loads: Sequence[Load]) -> None:
        actions = Actions.of(self.structure.under(loads))
        for nodes in filter(None, (self.nodes_for(actions, for_motion) for for_motion in (False, True))):
            self._chains[nodes] = self.chain(nodes, actions)

    def nodes_for(self, actions: Actions, for_motion: bool) -> Nodes | None:
        """None for sines on pinned ends, whose own wavenumbers serve. Displacements need fewer nodes than stresses."""
        shapes = [each for each, _ in (*actions.forces, *actions.strains)]
        pinned = "clamped" not in self.structure.supports and self.structure.listed_supports is None
        if pinned and shapes and all(isinstance(each, Sine) for each in shapes):
            return None
        if pinned and not actions.strains and all(isinstance(each, Uniform) for each in shapes):
            return SMOOTH_DEFLECTION if for_motion else SMOOTH
        return ROUGH_MOTION if for_motion else ROUGH

    def chain(self, nodes: Nodes | None, actions: Actions) -> Chain:
        if nodes in self._chains:
            return self._chains[given(nodes)]
        sines = [each.wavenumber**2 for each, _ in (*actions.forces, *actions.strains) if isinstance(each, Sine)]
        squares = own_axes(nodes.squares, self.structure.rank) if nodes else jnp.stack(jnp.broadcast_arrays(*sines))
        return Chain(self.structure, squares / self.structure.span**2, ABSENT_LAYER**0.5 * (nodes == ROUGH))


class ChainFields(BeamFields):
    """The stresses. The deflection and the reactions come from a second solution, with fewer nodes."""

    def __init__(self, prepared: PreparedChain, problem: Problem, for_motion: bool = False) -> None:
        """`for_motion` makes it that second solution."""
        self.prepared, self.problem, actions = prepared, problem, Actions.of(problem)
        self.nodes = prepared.nodes_for(actions, for_motion)
        chain = prepared.chain(self.nodes, actions)

        def span_under(actions: Actions) -> Span:
            patterns = ChainPatterns(problem, chain, actions, self.nodes)
            return Span(problem, patterns.section, actions, patterns)

        span = (
            span_under(self._motion.actions)
            if problem.listed_supports and not for_motion
            else supported(problem, span_under)
        )
        super().__init__(problem, span.section, span)
        self.shares_stations = self.nodes is not None

    @cached_property
    def _motion(self) -> "ChainFields":
        return ChainFields(self.prepared, self.problem, for_motion=True)

    def deflection(self, station: Station) -> Along:
        return self._motion.deflection(station) if self.nodes in (SMOOTH, ROUGH) else super().deflection(station)

    def slope(self, station: Station) -> Along:
        return self._motion.slope(station) if self.nodes in (SMOOTH, ROUGH) else super().slope(station)

    def slips(self, station: Station) -> AlongJoints:
        # The stresses' chain takes a very stiff joint for a perfect one.
        return self._motion.slips(station) if self.nodes == ROUGH else super().slips(station)

    def thinnest_layer(self) -> PerCase:
        return jnp.full((1,) * self.problem.rank, THINNEST)
