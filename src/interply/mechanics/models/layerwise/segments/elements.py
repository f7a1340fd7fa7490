"""The exact relation across an element, in the model's own unknowns, from its segment's patterns.

With p = e dΔ/dx:   Δ_left = carry Δ_right − flexibility p_left + moved,
                    p_right = stiffness Δ_right + carryᵀ p_left + loaded.
Unlike a stiffness matrix this stays finite, with its derivatives, for an element of no length.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ....inputs.bonds import Bond
from ....inputs.loads import Load
from ....inputs.problem import Structure
from ....numerics.arrays import contract, divide, fold, given, own_axes, spread, traced_once
from ....numerics.axes import Array, Matrix, Scalar
from ....numerics.matrices import joined, product, transpose
from ....numerics.stations import Station
from ....spans.actions import Actions
from ....spans.distributions import Impulses, Sine, end_response
from ....spans.green import ABSENT_LAYER, ShearGreen
from ....spans.reactions import unit_load, unit_reactions
from ....spans.shear import MEAN, ShearPatterns
from ..eigenvectors import Unknowns
from .gaps import Gaps
from .mesh import Mesh

# Between pinned ends a free interface gets this stiffness, relative to E h/L², so that its slip has a mean.
REGULARIZING = 1e-9


Tree = TypeVar("Tree")


def regularizing_stiffness(problem: Structure) -> Scalar:
    softest = fold(jnp.minimum, problem.stack.modulus * problem.stack.thickness)
    return 0.0 if "clamped" in problem.supports else lax.stop_gradient(REGULARIZING * softest / problem.span**2)


def _ratios(squared: Array) -> tuple[Array, Array, Array]:
    """tanh(y)/y, sech y and (y − tanh y)/y³, from y²."""
    small = squared < 1e-3
    y, y2 = jnp.sqrt(jnp.where(small, 1.0, squared)), jnp.where(small, squared, 0.0)
    fade = jnp.exp(-y)
    tanh = (1 - fade * fade) / (1 + fade * fade)
    excess = jnp.where(small, 1 / 3 - y2 * (2 / 15 - y2 * (17 / 315 - y2 * 62 / 2835)), (y - tanh) / y**3)
    sech = jnp.where(
        small, 1 - y2 * (1 / 2 - y2 * (5 / 24 - y2 * (61 / 720 - y2 * 277 / 8064))), 2 * fade / (1 + fade * fade)
    )
    return jnp.where(small, 1 - y2 * excess, tanh / y), sech, excess


@traced_once("name")
def _across(name: str, e: Array, k: Array, length: Array) -> list[Array]:
    squared = k / e * length**2
    if name in ("mean", "sag", "skew"):
        ratio, _, excess = _ratios(squared / 4)
        return [{"mean": ratio / 2, "sag": excess * length**2 / (8 * e), "skew": excess / (2 * ratio)}[name]]
    ratio, sech, _ = _ratios(squared)
    return [{"carry": sech, "flexibility": length * ratio / e, "stiffness": k * length * ratio}[name]]


@traced_once("order", "loaded")
def _inside(order: int, loaded: bool, e: Array, k: Array, where: tuple[Array, Array]) -> list[Array]:
    """Responses to the values at the element's two ends, and to a traction that is 1 at one and 0 at the other."""
    length, fraction = where
    pattern = ShearGreen.of(e, k, length, ABSENT_LAYER * (order >= 2))

    def shape(y: Array, sign: float, rank: int) -> Array:
        value = end_response(pattern, y, rank) * sign ** (order - 1)
        return value - end_response(pattern, (1 - sign) / 2, rank) * sign if order == 0 else value

    ends = (fraction, 1.0), (1 - fraction, -1.0)
    values = [-k * shape(*end, 2) if order == 3 else -pattern.e * shape(*end, order + 1) for end in ends]
    return values + ([-shape(*end, order - 1) for end in ends] if loaded else [])


class Elements(NamedTuple):
    """Matrices as (N, N, node, segment, cases). Vectors have columns for the loads, for a mean shear force of 1, and
    for a unit load on each inner support.
    """

    carry: Array
    flexibility: Array
    stiffness: Array
    moved: Array
    loaded: Array
    # ∫ Δ dx/L over the element = mean (Δ_left + Δ_right) + swept − sag (sum of the forces per length at its ends).
    mean: Array
    swept: Array
    sag: Array
    # Φ and Δ of the segments' own solutions, at the nodes.
    particular: tuple[Array, Array]
    # With gaps: the shear force at each node, and its integral over the element.
    shear: tuple[Array, Array] | None


class Segments:
    """Each segment's patterns; and `under` loads, a solution of its equations that takes care of them."""

    actions: Actions
    patterns: ShearPatterns

    def __init__(self, structure: Structure, mesh: Mesh) -> None:
        self.mesh, self._rank = mesh, structure.rank
        self.problem = wide = self._widened(structure).under(())
        unknowns, bond = Unknowns.of(wide), self._bond(structure, mesh)
        self.free = bond.numerator <= regularizing_stiffness(structure) * given(bond.denominator)
        self.section = unknowns.section(wide, bond)
        # Δ = vectorsᵀ q and q = duals Δ.
        self.vectors, self.duals, self.e = self.section.vectors, self.section.duals, unknowns.e
        self.gaps = None
        if (gap := wide.stack.gap) is not None:
            springs, flexibility = unknowns.beside_gaps(wide.stack, bond)
            self.gaps = Gaps(gap[:, None, None], flexibility, (flexibility * springs * gap)[:, None, None])

    def _widened(self, tree: Tree) -> Tree:
        """With an axis of segments before the cases."""
        return cast(Tree, jax.tree.map(lambda leaf: jnp.expand_dims(leaf, jnp.ndim(leaf) - self._rank), tree))

    def under(self, loads: Sequence[Load]) -> "Segments":
        loaded = copy(self)
        loaded.problem = self.problem.under(self._widened(tuple(loads)))
        actions = Actions.of(loaded.problem)
        # A constant free strain moves nothing between two clamps.
        loaded.actions = replace(actions, strains=[each for each in actions.strains if isinstance(each[0], Sine)])
        loaded.patterns = loaded._under(loaded.actions)
        return loaded

    def _under(self, actions: Actions) -> ShearPatterns:
        """Between two clamps the equations have a solution for any stiffness."""
        return ShearPatterns(replace(self.problem, supports=("clamped", "clamped")), self.section, actions)

    def with_reactions(self, reactions: Impulses) -> "Segments":
        loaded = copy(self)
        widened = jax.tree.map(lambda rows: rows[:, None], reactions)
        loaded.actions = replace(self.actions, forces=[*self.actions.forces, (widened, 1.0)])
        loaded.patterns = self._under(loaded.actions)
        return loaded

    def _columns(self, of: Callable[[Actions], Array], under_unit_shear: Array) -> Array:
        columns = [of(self.actions)[None], under_unit_shear[None]]
        if self.problem.listed_supports and self.problem.listed_supports.inner:
            columns.append(jax.vmap(lambda unit: of(unit_load(unit)))(unit_reactions(self.problem)))
        return joined(columns)

    @staticmethod
    def _bond(problem: Structure, mesh: Mesh) -> Bond:
        """A perfect bond becomes a compliance of 0, which the section regularizes to a very stiff spring."""
        stack, joints = problem.stack, problem.stack.count - 1
        base = stack.bond
        numerators = list(spread(base.numerator, joints))
        denominators = [1.0] * joints if base.denominator is None else list(spread(base.denominator, joints))
        for joint, patches in enumerate(stack.patches):
            for patch, covered in zip(patches, mesh.covers[joint], strict=True):
                numerators[joint], denominators[joint] = (
                    jnp.where(covered, patch.bond.numerator, numerators[joint]),
                    jnp.where(
                        covered, 1.0 if patch.bond.denominator is None else patch.bond.denominator, denominators[joint]
                    ),
                )
        numerator, denominator = (
            jnp.stack(jnp.broadcast_arrays(mesh.start, *rows)[1:]) for rows in (numerators, denominators)
        )
        numerator, denominator = Bond(numerator, denominator).finite()
        return Bond(numerator + regularizing_stiffness(problem) * denominator, denominator)

    def particular(self, station: Station, order: int, mean_shear: Scalar) -> Array:
        """Φ, Δ, Δ′ or Δ″ by fractions of the span, as (unknown, station, segment, cases)."""
        return self.in_unknowns(self.patterns.amplitudes(station, order, mean_shear))

    def in_unknowns(self, by_pattern: Array) -> Array:
        return contract(self.vectors[:, :, None], by_pattern[:, None])

    def in_patterns(self, matrix: Matrix, values: Array) -> Array:
        return contract(transpose(matrix)[:, :, None], values[:, None])

    def inside(self, order: int, length: Array, fraction: Array, values: list[Array], forces: list[Array]) -> Array:
        """The solution in an element for given values and forces per length at its ends, by fractions of it."""
        sources = [self.in_patterns(self.duals, each) for each in values] + [
            self.in_patterns(self.vectors, each) for each in forces
        ]
        return self.in_unknowns(
            self.section.respond(partial(_inside, order, bool(forces)), (length, fraction), sources)
        )

    def curvature(self, forces: Array) -> Array:
        """The part of Δ″ that forces per length cause where they act."""

        def response(e: Array, k: Array, span: Scalar) -> list[Array]:
            return [divide(span**2, e, e > ABSENT_LAYER * k * span**2)]

        return self.in_unknowns(
            self.section.respond(response, self.problem.span, [self.in_patterns(self.vectors, forces)])
        )

    def consistent_forces(self, forces: Array, lengths: Array) -> Array:
        """The nodal forces that do the same work as forces per length which are straight between the nodes.

        An element of length ℓ puts ℓ (a f_near + b f_far) on each of its nodes. In a pattern with y = λ ℓ/2,
        a + b = tanh y/(2y) and a − b = (y − tanh y)/(2 y² tanh y). Arrays are (unknown, node, segment, cases).
        """
        following = jnp.concatenate([forces[:, 1:], forces[:, -1:]], axis=1)
        even, odd = (
            self.section.respond(
                partial(_across, name), lengths * self.problem.span, [self.in_patterns(self.vectors, part)]
            )
            for name, part in (("mean", forces + following), ("skew", forces - following))
        )
        left, right = (contract(self.duals[:, :, None], each[:, None]) * lengths for each in (even + odd, even - odd))
        right = jnp.concatenate([jnp.zeros_like(right[:, :1]), right[:, :-1]], axis=1)
        return jnp.multiply(left + right, self.problem.span / 2)

    def elements(self, nodes: Array, lengths: Array) -> Elements:
        """The relation at the top of this file, for elements that start at `nodes` and have these `lengths` ℓ.

        In one pattern, with y = ℓ √(k/e):  carry = sech y,  flexibility = ℓ tanh y/(e y),  stiffness = k ℓ tanh y/y.
        `moved` and `loaded` are what the segment's particular solution leaves of the relation.
        """
        span = self.problem.span

        def matrix(name: str, left: Array, right: Array) -> Array:
            def column(source: Array) -> Array:
                return self.section.respond(partial(_across, name), lengths * span, [source[:, None]])

            by_pattern = jax.vmap(column, 1, 1)(right)
            return product(transpose(left)[:, :, None], by_pattern)

        def columns(order: int) -> tuple[Array, Array]:
            """At each node and at the next one in its segment."""
            station = Station(nodes)
            both = self._columns(
                lambda actions: self.in_unknowns(self._under(actions).amplitudes(station, order, 0.0)),
                self.in_unknowns(self.patterns.under_unit_shear(station, order)),
            )
            both = transpose(both)
            both = product(self.e[:, :, None], both) / span if order == 2 else both
            return both, jnp.concatenate([both[:, :, 1:], both[:, :, -1:]], axis=2)

        carry, mean = (matrix("carry", self.vectors, self.duals), matrix("mean", self.vectors, self.duals) * lengths)
        flexibility, stiffness = (
            matrix("flexibility", self.vectors, self.vectors),
            matrix("stiffness", self.duals, self.duals),
        )
        (integral, next_integral), (value, next_value), (moment, next_moment) = map(columns, range(3))
        totals = transpose(
            self._columns(
                lambda actions: self._under(actions).mean(0.0), self.patterns.under_unit_shear(Station(0.0), MEAN)[:, 0]
            )
        )
        drift = product(transpose(self.vectors), totals)[:, :, None] * lengths
        return Elements(
            carry,
            flexibility,
            stiffness,
            value - product(carry, next_value) + product(flexibility, moment),
            next_moment - product(stiffness, next_value) - product(transpose(carry), moment),
            mean,
            next_integral - integral + drift - product(mean, value + next_value),
            matrix("sag", self.vectors, self.vectors) * lengths,
            (integral, value),
            None if self.gaps is None else self._shear(nodes, lengths),
        )

    def _shear(self, nodes: Array, lengths: Array) -> tuple[Array, Array]:
        # Each segment's last node meets a load from the left.
        inside = Station(nodes, own_axes(np.arange(len(nodes)) < len(nodes) - 1, nodes.ndim - 1))
        ends = Station(nodes), Station(nodes + lengths)
        return (
            self._columns(lambda actions: 0 * nodes - actions.bending(inside, 3), jnp.ones_like(nodes)),
            self._columns(
                lambda actions: 0 * nodes + actions.bending(ends[0], 2) - actions.bending(ends[1], 2), lengths
            ),
        )
