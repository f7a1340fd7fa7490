"""Supports anywhere, as point loads of unknown size on one span whose ends are held.

Those ends then move until they carry nothing. With R the upward reactions, w the ends' deflections, F the span's
flexibility, N its shapes when an end settles, K its stiffness against that, and C the springs' compliances:

    (F + C) R − N w = (deflection under the loads) − settlement
        − Nᵀ R − K w = − (the ends' reactions under the loads)
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.problem import Problem, Structure
from ..numerics.arrays import add_up, contract, given, in_order, own_axes, spread
from ..numerics.axes import Along, Array, PerCase, Stacked
from ..numerics.matrices import identity, joined, product, solution, transpose
from ..numerics.stations import Station, on_span
from .actions import Actions
from .distributions import Bearing, Impulse, Impulses
from .statics import Span


class Reactions(NamedTuple):
    actions: Actions
    # How many unstable motions of the span the supports prevent. Only a softening law has any.
    restrained_modes: PerCase


def _of_inner(problem: Structure, rows: Stacked) -> Stacked:
    return joined([rows[number][None] for number in given(problem.listed_supports).inner] or [rows[:0]])


def inner_positions(problem: Structure) -> Stacked:
    return on_span(_of_inner(problem, given(problem.listed_supports).at))


def bay_edges(problem: Structure) -> Stacked:
    """The two ends, with the inner supports in order between them."""
    one = jnp.ones((1,) * (1 + problem.rank))
    inner = [in_order(inner_positions(problem))[0]] if problem.own_sizes["bay"] > 1 else []
    return joined([0 * one, *inner, one])


def unit_reactions(problem: Structure) -> Impulse | Bearing:
    """How each inner support spreads a force of 1, with a row for each."""
    at, lengths = inner_positions(problem), given(problem.listed_supports).bearing
    return Impulse(at) if lengths is None else Bearing(at, _of_inner(problem, lengths))


def held_points(problem: Structure) -> tuple[Stacked, np.ndarray]:
    """The places whose weighted deflections the inner supports hold, as (point × support, cases), and the weights.

    The mean over a bearing is Lobatto's rule. With patches or laws each point ends a segment, so there are fewer.
    """
    units, stack = unit_reactions(problem), problem.stack
    if isinstance(units, Impulse):
        return jnp.asarray(units.at), np.ones(1)
    count = 4 if stack.patches or stack.laws else 8
    polynomial = np.polynomial.Legendre.basis(count - 1)
    nodes = np.r_[-1, polynomial.deriv().roots().real, 1]
    points = joined([jnp.asarray(units.at + units.length * (node / 2)) for node in nodes])
    return on_span(points), 1 / (count * (count - 1) * polynomial(nodes) ** 2)


def unit_load(unit: Impulse | Bearing) -> Actions:
    return Actions([(unit, 1.0)])


def supported(problem: Problem, span_under: Callable[[Actions], Span]) -> Span:
    """For a span that is solved in closed form."""
    span = span_under(Actions.of(problem))
    if problem.listed_supports is None:
        return span
    return span_under(solve_reactions(span, lambda unit, _: span_under(unit_load(unit))).actions)


def solve_reactions(loaded: Span, under_unit: Callable[[Impulse | Bearing, Any], Span], rows: Any = None) -> Reactions:
    """`under_unit` gives the span under a unit load on an inner support, from that load and its row of `rows`."""
    problem, listed_supports = loaded.problem, given(loaded.problem.listed_supports)
    at, rank, count = inner_positions(problem), problem.rank, len(listed_supports.ends)
    zero, units, (points, weights) = jnp.zeros((1,) * rank), unit_reactions(problem), held_points(problem)

    def effect(span: Span) -> tuple[Along, Stacked]:
        ends = joined([(zero + each)[None] for each in span.end_reactions()])
        if not len(at):
            return at, ends
        sags = jnp.split(span.deflection(Station(points)) + 0 * points, len(weights))
        return add_up(weight * sag for weight, sag in zip(weights, sags, strict=True)), ends

    def by_support(inner: Array, on_end: Callable[[int], Array]) -> Array:
        rows = iter(inner)
        return joined([(next(rows) if end is None else on_end(end))[None] for end in listed_supports.ends])

    sag, carried = effect(loaded)
    flexibility, shapes = jnp.zeros((1, 1, *zero.shape)), at
    if len(at):
        sags, shapes = jax.vmap(lambda *which: effect(under_unit(*which)))(units, rows)
        flexibility = by_support(transpose(by_support(sags, lambda _: zero[None])), lambda _: zero[None])
    shapes = by_support(shapes, lambda end: identity(2, rank)[end])
    sag = by_support(sag, lambda _: zero)
    if settlements := loaded.actions.settlements:
        sag = sag - joined([(zero + settlements.get(number, 0.0))[None] for number in range(count)])
    clamps = problem.supports.count("clamped")
    stiffness = own_axes(np.array([[1.0, -1], [-1, 1]]), rank) * (
        clamps**2 / (loaded.redundant_flexibility * problem.span**2)
    )
    # F has rows of 0 for supports on the ends. With w = w̃ − β Nᵀ R, its block is definite and needs no pivoting.
    beta = lax.stop_gradient(problem.span**3 / (48 * loaded.section.bending))
    coupling = shapes - beta * product(shapes, stiffness)
    flexibility = flexibility + beta * product(shapes + coupling, transpose(shapes))
    sag = sag + beta * contract(transpose(shapes), carried[:, None])
    if listed_supports.stiffness is not None:
        # Rows scaled so that stiffness 0 and inf are ordinary values.
        rigid = jnp.isinf(listed_supports.stiffness)
        finite = spread(jnp.where(rigid, 0.0, listed_supports.stiffness), count) * beta
        scale, compliance = jnp.where(rigid, 1.0, finite / (1 + finite)), jnp.where(rigid, 0.0, beta / (1 + finite))
        upper = (
            scale[:, None] * flexibility + identity(count, rank) * compliance,
            -scale[:, None] * coupling,
            scale * sag,
        )
    else:
        upper = flexibility, -coupling, sag
    blocks = (upper[0], upper[1]), (-transpose(coupling), -stiffness)
    matrix = joined([transpose(joined([transpose(block) for block in row])) for row in blocks])
    unknowns, positive = solution(matrix, joined([upper[2], -carried]))
    reactions = unknowns[:count]
    left, right = unknowns[count:] - beta * contract(shapes, reactions[:, None])
    inner = (
        [(Impulses(units, -joined([reactions[each][None] for each in listed_supports.inner])), 1.0)] if len(at) else []
    )
    actions = replace(
        loaded.actions, forces=[*loaded.actions.forces, *inner], end_deflections=(left, right), reactions=reactions
    )
    return Reactions(actions, count - positive)
