"""The beam that vibrates and buckles: with no loads, and with each law at its initial slope."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp

from ..numerics.arrays import given, spread
from ..numerics.axes import Array
from ..numerics.matrices import joined
from .bonds import Bond
from .problem import Law, Problem


def _initial(law: Law) -> Bond:
    """A law may begin with the origin itself."""
    at_origin, following = (law.slip[0] == 0) & (law.traction[0] == 0), min(1, len(law.slip) - 1)
    top, bottom = (jnp.where(at_origin, each[following], each[0]) for each in (law.traction, law.slip))
    return Bond(top, jnp.where(top == 0, 1.0, bottom))


def unloaded(problem: Problem) -> Problem:
    stack, bearings = problem.stack, problem.bearings and replace(problem.bearings, settlement=None)
    if stack.laws:
        bottom = jnp.ones_like(stack.bond.top) if stack.bond.bottom is None else stack.bond.bottom
        rows = zip(*(spread(each, stack.count - 1) for each in (stack.bond.top, bottom)), stack.laws, strict=True)
        bonds = [Bond(top, bottom) if law is None else _initial(law) for top, bottom, law in rows]
        bond = Bond(joined([each.top[None] for each in bonds]), joined([given(each.bottom)[None] for each in bonds]))
        patches = tuple(
            tuple(each if each.law is None else replace(each, bond=_initial(each.law), law=None) for each in joint)
            for joint in stack.patches
        )
        stack = replace(stack, bond=bond, patches=patches, laws=())
    return replace(problem, stack=stack, bearings=bearings, loads=(), stations=None)


def stiffened(problem: Problem, share: Array) -> Problem:
    """With the stiffness of each layer and joint raised by that share of its loss factor."""
    stack = problem.stack
    layers, joints = (1 + share * each for each in given(stack.loss_factors))

    def times(stiffness: Array, factor: Array) -> Array:
        return jnp.where(jnp.isinf(stiffness), jnp.inf, jnp.where(jnp.isinf(stiffness), 0.0, stiffness) * factor)

    def bond(own: Bond, factor: Array) -> Bond:
        return Bond(times(own.top, factor), own.bottom)

    lamina: Any = stack.lamina
    if lamina is not None:
        # The zigzag model keeps its pattern, which follows from the shear compliances.
        factors = {"Q": layers} | ({} if problem.model == "zigzag" else {"S": 1 / layers})
        rows = {name: each for name, each in lamina._asdict().items() if each is not None and name[0] in factors}
        lamina = lamina._replace(**{name: each * factors[name[0]] for name, each in rows.items()})
    stack = replace(stack, modulus=stack.modulus * layers, lamina=lamina)
    if problem.model == "zigzag":
        return replace(problem, stack=replace(stack, stiffening=(layers, joints)))
    patches = tuple(
        tuple(replace(each, bond=bond(each.bond, factor)) for each in joint)
        for joint, factor in zip(stack.patches, spread(joints, len(stack.patches) or len(joints)), strict=False)
    )
    stack = replace(
        stack, shear_modulus=times(stack.shear_modulus, layers), bond=bond(stack.bond, joints), patches=patches
    )
    return replace(problem, stack=stack)
