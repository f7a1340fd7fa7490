"""Derivatives of `solve` by a position that meets a fixed one, such as a load on a support or at a station.

A result has a kink there, and differentiating the formulas gives a mixture of its two slopes, or worse. So the
derivative by the position is taken just beside it: to the right, or at the right end to the left.
"""

from collections.abc import Callable
from typing import Any, cast

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero

from ..inputs.problem import Problem
from ..numerics.axes import Array
from ..numerics.matrices import joined
from ..numerics.stations import BESIDE, MEETING
from ..numerics.trees import flatten

Result = Callable[[Problem, Array, Array], Array]


def one_sided(result: Result, problem: Problem, stations: Array, levels: Array) -> Array:
    """`result(problem, stations, levels)`, with such derivatives."""
    leaves, structure = flatten((problem, stations, levels))
    # A patch is left where it is: a sliver of perfect bond at the end of a crack would pin the slip.
    marked = flatten((problem.with_positions(lambda _: Ellipsis, patches=False), Ellipsis, levels))[0]
    positions = [index for index, leaf in enumerate(marked) if leaf is Ellipsis]

    def plain(*leaves: Array) -> Array:
        return result(*structure.unflatten(leaves))

    def slope(point: list[Array], tangents: tuple[Any, ...], varied: list[int]) -> tuple[Array, Array]:
        def of_varied(*own: Array) -> Array:
            return plain(*(dict(enumerate(point)) | dict(zip(varied, own, strict=True))).values())

        return cast(Any, jax.jvp(of_varied, [point[each] for each in varied], [tangents[each] for each in varied]))  # type: ignore[no-any-return]

    def rule(primals: tuple[Array, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
        varied = [index for index, each in enumerate(tangents) if not isinstance(each, SymbolicZero)]
        moving, others = (
            [each for each in varied if each in positions],
            [each for each in varied if each not in positions],
        )
        if not moving:
            return slope(list(primals), tangents, others)
        fixed = [primals[each] for each in positions if each not in moving]
        fixed += [jnp.full((1,) * problem.rank, each) for each in (0.0, 0.5, 1.0)]
        rows = joined([each if each.ndim > problem.rank else each[None] for each in fixed])
        beside = [_beside(each, rows) if index in moving else each for index, each in enumerate(primals)]
        value, change = slope(list(primals), tangents, others) if others else (plain(*primals), 0.0)
        return value, change + jnp.broadcast_to(slope(beside, tangents, moving)[1], jnp.shape(value))

    function = jax.custom_jvp(lambda *leaves: plain(*leaves))
    function.defjvp(rule, symbolic_zeros=True)
    return cast(Array, function(*leaves))


def _beside(position: Array, fixed: Array) -> Array:
    """Moved if it meets one of the fixed rows. Of several cases that share the position, one is enough."""
    rows = fixed.reshape(len(fixed), *(1,) * (position.ndim + 1 - fixed.ndim), *fixed.shape[1:])
    meets = (jnp.abs(position - rows) < MEETING).any(axis=0)
    meets = meets.any(axis=[axis for axis, size in enumerate(position.shape) if size == 1], keepdims=True)
    return position + jnp.where(meets, jnp.where(position > 1 - MEETING, -BESIDE, BESIDE), 0.0)
