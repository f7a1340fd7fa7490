"""Piecewise linear interface laws (Eq. 3), odd in the slip and constant after their last point."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp

from ....inputs.problem import Law
from ....numerics.arrays import UNROLLED, divide, larger, scan_rows, total
from ....numerics.axes import Array, Mask, Scalar

State = TypeVar("State")


class _Branch(NamedTuple):
    start: Array
    low: Array
    end: Array
    high: Array

    @property
    def rate(self) -> Array:
        return divide(self.high - self.low, self.end - self.start, self.end > self.start)


def _over_branches(step: Callable[[State, _Branch], State], state: State, law: Law) -> State:
    """From the last branch to the first. A measured curve is looped over, so that it compiles as fast."""
    start, low = (jnp.concatenate([jnp.zeros_like(each[:1]), each[:-1]]) for each in (law.slip, law.traction))
    branches, count = _Branch(start, low, law.slip, law.traction), len(law.slip)
    if count > UNROLLED:
        return scan_rows(lambda state, branch: (step(state, branch), None), state, branches, count, reverse=True)[0]
    for index in reversed(range(count)):
        state = step(state, _Branch(*(each[index] for each in branches)))
    return state


def either(chosen: Mask, first: Law, second: Law) -> Law:
    """One law or the other in each segment. Repeating a last point changes nothing."""
    count = max(len(first.slip), len(second.slip))

    def padded(points: Array) -> Array:
        points = jnp.concatenate([points, jnp.repeat(points[-1:], count - len(points), axis=0)])
        return points if points.ndim > chosen.ndim else points[:, None]

    return cast(Law, jax.tree.map(lambda one, other: jnp.where(chosen, padded(one), padded(other)), first, second))


def linearize(law: Law, slip: Array, steepest: Scalar) -> tuple[Array, Array]:
    """Eq. 3's K and t on the branch at this slip. A rigid start is a branch of the steepest slope allowed."""
    size = jnp.abs(slip)

    def narrow(line: tuple[Array, Array], branch: _Branch) -> tuple[Array, Array]:
        below, rate = size < branch.end, branch.rate
        return jnp.where(below, rate, line[0]), jnp.where(below, branch.low - rate * branch.start, line[1])

    slope, offset = _over_branches(narrow, (jnp.zeros_like(size), law.traction[-1] + jnp.zeros_like(size)), law)
    stuck = (steepest * size < slope * size + offset) | ((slope > steepest) & (offset == 0))
    return jnp.where(stuck, steepest, slope), jnp.where(stuck, 0.0, jnp.where(slip < 0, -offset, offset))


def energy(law: Law, slip: Array) -> Array:
    """The area under the law."""
    size = jnp.abs(slip)

    def add(area: Array, branch: _Branch) -> Array:
        reach = jnp.where(size < branch.end, larger(size, branch.start), branch.end) - branch.start
        return area + reach * (branch.low + branch.rate * reach / 2)

    return _over_branches(add, law.traction[-1] * larger(size - law.slip[-1], 0.0), law)


def furthest(law: Law, slip: Array) -> Array:
    """The largest slip that one step may reach: a fifth of the way into a softening branch, so that none is jumped."""
    size = jnp.abs(slip)

    def lower(limit: Array, branch: _Branch) -> Array:
        ahead = (branch.high < branch.low) & (size < branch.end)
        reach = jnp.maximum(size, branch.start) + (branch.end - branch.start) / 5
        return jnp.minimum(limit, jnp.where(ahead, reach, jnp.inf))

    return _over_branches(lower, jnp.full_like(slip, jnp.inf), law)


def highest_corner(law: Law, first: Array, second: Array, steepest: Scalar) -> tuple[Array, Array]:
    """Of the law's points between two slips, the one of the highest traction: that traction, or −1 if there is none,
    and the share of the way from the first slip to the second at which it lies.
    """

    def raise_to(found: tuple[Array, Array], branch: _Branch) -> tuple[Array, Array]:
        # A rigid start ends where the steepest slope reaches its traction.
        size = larger(branch.end, branch.high / steepest)
        corner = jnp.where(first + second < 0, -size, size)
        higher = ((first - corner) * (second - corner) < 0) & (branch.high > found[0])
        share = divide(corner - first, second - first, higher)
        return jnp.where(higher, branch.high, found[0]), jnp.where(higher, share, found[1])

    return _over_branches(raise_to, (jnp.full_like(first, -1.0), jnp.zeros_like(first)), law)


def strength(law: Law) -> Array:
    return total(law.traction) / len(law.traction)
