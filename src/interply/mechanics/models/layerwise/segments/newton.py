"""Which branch of its law each node is on, by Newton's method.

Only the branches are kept. The answer is then one more linear solution on them, and differentiating that
is the implicit function theorem: no derivative passes through the iterations.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import jax.numpy as jnp
from jax import lax

from ....inputs.problem import Law, Structure
from ....inputs.status import Status
from ....numerics.arrays import add_up, fold, spread
from ....numerics.axes import Array, Mask, Scalar
from ....numerics.trees import pytree
from . import laws
from .joining import Springs
from .mesh import Mesh

# A rigid start is this slope, relative to E h/L². Newton's method begins with the lesser one and raises it
# at each step, or the end of the sticking zone would move by only one node a step.
RIGID, FIRST_RIGID, STIFFENING = 1e10, 10.0, 3.0
SETTLED = 1e-9
# Whole steps usually settle in a few iterations but can cycle; after this many, each must lower the energy.
FULL_STEPS = 40
BISECTIONS = 42
SPARE_ITERATIONS = 100


@pytree
class Joints:
    """The laws on the mesh. Slips and forces per length are (interface, node, segment, cases)."""

    laws: tuple[Law | None, ...]
    # Each interface's width in the segments where a law holds, and 0 in the others.
    widths: list[Array]
    unit_slope: Array

    @classmethod
    def of(cls, structure: Structure, mesh: Mesh) -> "Joints":
        stack = structure.stack
        widths, found = list(spread(stack.joint_width, stack.count - 1)), list(stack.laws)
        for joint, patches in enumerate(stack.patches):
            whole, widths[joint] = widths[joint], widths[joint] * (found[joint] is not None)
            for patch, covered in zip(patches, mesh.covers[joint], strict=True):
                widths[joint] = jnp.where(covered, whole * (patch.law is not None), widths[joint])
                if patch.law is not None:
                    found[joint] = laws.either(covered, patch.law, found[joint] or patch.law)
        stiffest = fold(jnp.maximum, stack.modulus * stack.thickness)
        return cls(tuple(found), widths, lax.stop_gradient(stiffest / structure.span**2))

    def _each(self, function: Callable[[Law, Array], Array], slips: Array, otherwise: float) -> Array:
        rows = [function(law, slip) if law else otherwise for law, slip in zip(self.laws, slips, strict=True)]
        return jnp.stack(jnp.broadcast_arrays(slips[0], *rows)[1:])

    def springs(self, slips: Array, rigid: Scalar = RIGID) -> Springs:
        pairs = [
            [part * width for part in laws.linearize(law, slip, rigid * self.unit_slope)] if law else [0.0, 0.0]
            for law, slip, width in zip(self.laws, slips, self.widths, strict=True)
        ]
        return Springs(*(jnp.stack(jnp.broadcast_arrays(slips[0], *parts)[1:]) for parts in zip(*pairs, strict=True)))

    def forces(self, slips: Array, rigid: Scalar = RIGID) -> Array:
        slope, offset = self.springs(slips, rigid)
        return slope * slips + offset

    def sticks(self, slips: Array, rigid: Scalar) -> Mask:
        now, at_rest = self.springs(slips, rigid), self.springs(0 * slips, rigid)
        return (now.offset == 0) & (now.slope == at_rest.slope)

    def furthest(self, slips: Array) -> Array:
        limits = self._each(laws.furthest, slips, jnp.inf)
        return jnp.stack(
            jnp.broadcast_arrays(
                *(jnp.where(width > 0, limit, jnp.inf) for width, limit in zip(self.widths, limits, strict=True))
            )
        )

    def strength(self) -> Array:
        forces = (laws.strength(law) * width for law, width in zip(self.laws, self.widths, strict=True) if law)
        return add_up(each.max(axis=0) if each.ndim > self.unit_slope.ndim else each for each in forces)


class _State(NamedTuple):
    iteration: Scalar
    slips: Array
    # The forces that hold these slips in balance, once a whole step has brought on the whole load.
    forces: Array
    loaded: Array
    # The slips at which to linearize next: 0 for nodes that stick, or slid against their own traction.
    linearized_at: Array
    status: Array


def _over_nodes(reduction: Any, values: Array) -> Array:
    return cast(Array, reduction(values, axis=(0, 1, 2)))


def _line_search(slope_at: Callable[[Array], Array], wanted: Mask) -> Array:
    """The fraction of a step at which the energy is least, or 1 if it still falls there."""
    one = jnp.ones(wanted.shape)
    needed = wanted & (slope_at(one) > 0)

    def bisect(_: Any, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (bounds[0] + bounds[1]) / 2
        rising = slope_at(middle) > 0
        return jnp.where(rising, bounds[0], middle), jnp.where(rising, middle, bounds[1])

    return jnp.where(needed, lax.fori_loop(0, jnp.where(needed.any(), BISECTIONS, 0), bisect, (0 * one, one))[1], 1.0)


def solve_laws(
    joints: Joints, weights: Array, solve: Callable[[Springs], tuple[Array, Array]], shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """Solves  K Δ + Σ weight · force(slip) = loads  for the slips, and gives each case's status.

    Each step replaces every law by its present branch and solves the linear beam. A step stops where a law begins to
    soften, and after `FULL_STEPS` also where the energy is least.

    Args:
        weights: the length that each node stands for.
        solve: from the springs to the slips, and whether that state is stable.
        shape: of the slips.
    """
    zero, searching = jnp.zeros(shape), -1.0
    softens = jnp.isfinite(_over_nodes(jnp.min, joints.furthest(zero)))
    tolerance = SETTLED * joints.strength()

    def iterate(state: _State) -> _State:
        # A softer start would overshoot, and could pass a limit load that the true path does not.
        rigid = jnp.where(
            softens, RIGID, jnp.minimum(RIGID, FIRST_RIGID * STIFFENING ** jnp.minimum(state.iteration, 40.0))
        )
        full_steps = state.iteration < FULL_STEPS
        springs = joints.springs(jnp.where(full_steps, state.linearized_at, state.slips), rigid)
        target, stable = solve(springs)
        step, change = target - state.slips, springs.slope * target + springs.offset - state.forces
        misfit = _over_nodes(jnp.max, jnp.abs(joints.forces(target) - state.forces - change))
        limit = joints.furthest(state.slips)
        beyond = jnp.abs(target) > limit
        room = _over_nodes(
            jnp.min, jnp.where(beyond, (jnp.sign(target) * limit - state.slips) / jnp.where(beyond, step, 1.0), 1.0)
        )

        def slope_at(fraction: Array) -> Array:
            unbalanced = joints.forces(state.slips + fraction * step, rigid) - state.forces - fraction * change
            return _over_nodes(jnp.sum, weights * step * unbalanced)

        active, settled = state.status == searching, (misfit <= tolerance) & (room == 1)
        fraction = jnp.minimum(room, _line_search(slope_at, active & state.loaded & ~settled & ~full_steps))
        status = jnp.where(settled, Status.OK, jnp.where(jnp.isnan(misfit), Status.NOT_FINITE, searching))
        status = jnp.where(softens & ~stable, Status.PAST_LIMIT_LOAD, status)
        fraction = jnp.where(active, fraction, 0.0)
        slips = jnp.where(active, jnp.where(fraction == 1, target, state.slips + fraction * step), state.slips)
        sticks = (slips * state.linearized_at < 0) | joints.sticks(slips, rigid)
        return _State(
            state.iteration + 1,
            slips,
            jnp.where(active, state.forces + fraction * change, state.forces),
            state.loaded | (fraction == 1),
            jnp.where(sticks, 0.0, slips),
            jnp.where(active, status, state.status),
        )

    most = SPARE_ITERATIONS + shape[1] * shape[2]
    start = _State(0.0, zero, zero, jnp.zeros(shape[3:], bool), zero, jnp.full(shape[3:], searching))
    end = lax.while_loop(lambda state: (state.iteration < most) & (state.status == searching).any(), iterate, start)
    return end.slips, jnp.where(end.status == searching, Status.NOT_CONVERGED, end.status).astype(int)
