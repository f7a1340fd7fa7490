"""The beam that vibrates and buckles: with each law at its initial slope, and stiffened to find its damping."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp

from ..numerics.arrays import given, spread
from ..numerics.axes import Array
from ..numerics.matrices import joined
from .bonds import Bond
from .problem import Law, Stack, Structure


def _initial(law: Law) -> Bond:
    """A law may begin with the origin itself."""
    at_origin, following = (law.slip[0] == 0) & (law.traction[0] == 0), min(1, len(law.slip) - 1)
    numerator, denominator = (jnp.where(at_origin, each[following], each[0]) for each in (law.traction, law.slip))
    return Bond(numerator, jnp.where(numerator == 0, 1.0, denominator))


def with_initial_slopes(structure: Structure) -> Structure:
    """With a linear joint in place of each law, and no axial force to act on the slopes."""
    stack = structure.stack
    if stack.laws:
        denominator = jnp.ones_like(stack.bond.numerator) if stack.bond.denominator is None else stack.bond.denominator
        rows = zip(
            *(spread(each, stack.count - 1) for each in (stack.bond.numerator, denominator)), stack.laws, strict=True
        )
        bonds = [Bond(numerator, denominator) if law is None else _initial(law) for numerator, denominator, law in rows]
        bond = Bond(
            joined([each.numerator[None] for each in bonds]), joined([given(each.denominator)[None] for each in bonds])
        )
        patches = tuple(
            tuple(each if each.law is None else replace(each, bond=_initial(each.law), law=None) for each in joint)
            for joint in stack.patches
        )
        stack = replace(stack, bond=bond, patches=patches, laws=())
    return replace(
        structure.by(structure.model) if structure.second_order else structure, stack=stack, second_order=False
    )


def stiffened_along(stack: Stack, layers: Array) -> Stack:
    """With the layers' stiffnesses in their plane multiplied by these factors."""
    return replace(stack, modulus=stack.modulus * layers, lamina=_scaled(stack.lamina, "Q", layers))


def stiffened_in_shear(stack: Stack, layers: Array, joints: Array) -> Stack:
    """With the layers' shear moduli and the joints' stiffnesses multiplied by these factors."""

    def times(stiffness: Array, factor: Array) -> Array:
        return jnp.where(jnp.isinf(stiffness), jnp.inf, jnp.where(jnp.isinf(stiffness), 0.0, stiffness) * factor)

    def bond(own: Bond, factor: Array) -> Bond:
        return Bond(times(own.numerator, factor), own.denominator)

    patches = tuple(
        tuple(replace(each, bond=bond(each.bond, factor)) for each in joint)
        for joint, factor in zip(stack.patches, spread(joints, len(stack.patches) or len(joints)), strict=False)
    )
    return replace(
        stack,
        shear_modulus=times(stack.shear_modulus, layers),
        lamina=_scaled(stack.lamina, "S", 1 / layers),
        bond=bond(stack.bond, joints),
        patches=patches,
    )


def _scaled(lamina: Any, letter: str, factor: Array) -> Any:
    """Its stiffnesses Q or its compliances S."""
    rows = {} if lamina is None else lamina._asdict()
    scaled = {name: each * factor for name, each in rows.items() if each is not None and name[0] == letter}
    return lamina and lamina._replace(**scaled)
