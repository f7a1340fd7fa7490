"""The energy of a plate per area, as a quadratic form in its fields and their first derivatives.

The fields are w, which is upwards, and then the same ones for u and for v: the displacement of the bottom face, each
ply's rotation ψ, and the jump in each joint that can slip. A ply's shear strain is ψ + ∇w, and a joint's slip is its
jump plus gap × ∇w. The *gradient* of a solution lists all fields, then all by x, and then all by y.
"""

from functools import cached_property

import jax.numpy as jnp
import numpy as np

from ...inputs.bonds import Bond
from ...inputs.problem import Structure
from ...numerics.arrays import given, spread
from ...numerics.axes import Array, Matrix
from ...numerics.matrices import SmallMatrix

# What is rigid gets this multiple of the plate's own stiffness. More would cost the equations their digits.
RIGID = 1e7
# Springs of these shares of a ply's own stiffness place one that is free to slide, and a plate that is.
LEAST_JOINT, LEAST_FOUNDATION = 1e-6, 1e-9
# εx, εy and γxy, from (the value, by x, by y) of (u, v).
STRETCH = np.array([[[0, 0], [1, 0], [0, 0]], [[0, 0], [0, 0], [0, 1]], [[0, 0], [0, 1], [1, 0]]], float)
# (u, v) themselves, and ∇w.
VALUE, SLOPE = np.eye(2)[:, None] * np.eye(3)[0][:, None], np.eye(3)[1:]


def slipping_joints(structure: Structure) -> list[int]:
    """Among all those of the divided stack."""
    owners, bonded = structure.stack.owners or range(structure.stack.count), given(structure.outline).bonded
    return [at for at in range(len(owners) - 1) if owners[at] != owners[at + 1] and not bonded[owners[at]]]


def _quadratic(strains: Array, moduli: Array) -> Matrix:
    """Σ strainsᵀ · moduli · strains, from (part, component, gradient) and (part, component, component)."""
    stresses = (moduli[:, :, :, None] * strains[:, None]).sum(axis=2)
    return strains.reshape(-1, strains.shape[-1]).T @ stresses.reshape(-1, strains.shape[-1])


class PlateSection:
    def __init__(self, structure: Structure) -> None:
        self.stack = stack = structure.stack
        self.count, self.joints, self.shear_factor = stack.count, slipping_joints(structure), structure.shear_factor
        self.sides = structure.span, stack.width[0]
        self.thickness = spread(stack.thickness, self.count)
        self.in_plane = self._by_ply(given(stack.lamina).stiffness)
        # Of the fields of one direction: how each moves the middle of each ply, and how it turns it.
        plies, unit = np.arange(self.count), np.eye(1 + self.count + len(self.joints))
        self.rotation, self.jumps = unit[1 : 1 + self.count], unit[1 + self.count :]
        fixed = unit[0] + (plies[:, None] > np.array(self.joints, int)) @ self.jumps
        self.middle = fixed + ((np.tri(self.count) - np.eye(self.count) / 2) * self.thickness) @ self.rotation
        self.fields = 1 + 2 * len(unit)
        self.axial = (self.in_plane[:, 0, 0] + self.in_plane[:, 1, 1]) / 2 * self.thickness
        # Bounds of the bending stiffness.
        self.free_bending = (self.axial * self.thickness**2).sum() / 12
        self.bonded_bending = self.axial.sum() * self.thickness.sum() ** 2 / 12

    def _by_ply(self, entries: list[list[Array | float]]) -> Array:
        rows = [jnp.stack([spread(jnp.asarray(each), self.count) for each in row], axis=1) for row in entries]
        return jnp.stack(rows, axis=1)

    def displaces(self, direction: int) -> np.ndarray:
        """Which fields are those of u, for 0, or of v."""
        return np.concatenate([[False], np.repeat(np.arange(2) == direction, self.fields // 2)])

    def _strains(self, pattern: np.ndarray, motions: Array | np.ndarray, slopes: Array | float = 0.0) -> Array:
        """As (part, component, gradient), from each part's motion and its factor on ∇w."""
        own = (pattern[None, :, :, :, None] * motions[:, None, None, None]).reshape(len(motions), len(pattern), 3, -1)
        on_w = jnp.reshape(slopes, (-1, 1, 1, 1)) * SLOPE[:, :, None] if len(pattern) == 2 else 0.0
        return jnp.concatenate([jnp.broadcast_to(on_w, (*own.shape[:3], 1)), own], axis=3).reshape(*own.shape[:2], -1)

    @cached_property
    def stretches(self) -> tuple[Array, Array]:
        """The strains in each ply's middle, and their rise through it."""
        return self._strains(STRETCH, self.middle), self._strains(STRETCH, self.thickness[:, None] * self.rotation)

    @property
    def gaps(self) -> Array:
        return self._of_joints(jnp.zeros(1) if self.stack.gap is None else self.stack.gap)

    def _of_joints(self, rows: Array) -> Array:
        return jnp.take(spread(rows, self.count - 1), np.array(self.joints), mode="clip")

    def with_limit(self, bond: Bond, scale: Array) -> Array:
        """A stiffness in series with the one that stands for rigid, where the plate's own is `scale`."""
        numerator, denominator = bond.finite()
        return numerator / (denominator + numerator / (RIGID * scale))

    @property
    def shorter(self) -> Array:
        """A smooth measure of the shorter side."""
        return 1 / (1 / self.sides[0] + 1 / self.sides[1])

    @property
    def longer(self) -> Array:
        return self.sides[0] + self.sides[1]

    def _shear_stiffness(self) -> Array:
        least = SmallMatrix.diagonal(*[self.shorter**2 / (RIGID * self.bonded_bending)] * 2)
        compliance = given(self.stack.lamina).compliance * (1 / (self.shear_factor * self.thickness)) + least
        return self._by_ply([list(row) for row in compliance.inverse().rows])

    @cached_property
    def stiffness(self) -> Matrix:
        """C, where the energy per area is ½ gradient · C · gradient."""
        (middle, rise), membrane = self.stretches, self.in_plane * self.thickness[:, None, None]
        pairs = [(self._strains(VALUE, self.rotation, 1.0), self._shear_stiffness())]
        springs = LEAST_FOUNDATION * self.axial / self.longer**2
        pairs.append((self._strains(VALUE, self.middle), springs[:, None, None] * np.eye(2)))
        if self.joints:
            springs = self._of_joints(self.with_limit(self.stack.bond, self.axial.sum() / self.shorter**2))
            springs = springs + LEAST_JOINT / (1 / self.axial).sum() / self.longer**2
            pairs.append((self._strains(VALUE, self.jumps, self.gaps), springs[:, None, None] * np.eye(2)))
        in_plane = _quadratic(jnp.concatenate([middle, rise]), jnp.concatenate([membrane, membrane / 12]))
        return in_plane + _quadratic(*(jnp.concatenate(each) for each in zip(*pairs, strict=True)))

    def on_deflection(self, *weights: Array | float) -> Matrix:
        """The form whose energy is ½ of these weights on w², w,x² and w,y²."""
        return jnp.stack(weights).reshape(3, 1).repeat(self.fields, 1).reshape(-1) * np.diag(
            np.tile(np.eye(self.fields)[0], 3)
        )

    def work_of(self, mean: Array, rise: Array) -> Array:
        """The work on the gradient of stresses (ply, component) that are straight through each ply."""
        weighted = [each * self.thickness[:, None] for each in (mean, rise / 12)]
        return sum(
            (stress[:, :, None] * strain).sum(axis=(0, 1))
            for stress, strain in zip(weighted, self.stretches, strict=True)
        )  # type: ignore[return-value]

    def membrane(self) -> tuple[Matrix, Matrix]:
        """The membrane forces for a gradient, and for strains that all plies share."""
        membrane = self.in_plane * self.thickness[:, None, None]
        return (membrane[:, :, :, None] * self.stretches[0][:, None]).sum(axis=(0, 2)), membrane.sum(axis=0)
