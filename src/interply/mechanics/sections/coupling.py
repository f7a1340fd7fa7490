"""How the forces along the span follow from the strains, where the layers do not act each on its own.

A function through the thickness is given by its mean and its rise in each row, and so are its forces: stress times
the layer's area. In a wide plate of off-axis plies the rows are the layers' u and then their v.
"""

from typing import NamedTuple

import jax.numpy as jnp

from ..inputs.problem import Stack
from ..numerics.arrays import contract, given, lifted, spread, sum_below, total
from ..numerics.axes import Array, Matrix, PerLayer
from ..numerics.matrices import SmallMatrix, inverse, joined, transpose
from .heat import above_each_layer

Line = tuple[Array, Array]


def heights(stack: Stack) -> PerLayer:
    """Of the layers' middles, above the bottom."""
    thickness = spread(stack.thickness, stack.count)
    pitch = thickness if stack.gap is None else thickness + above_each_layer(stack.gap, stack.count)
    return sum_below(pitch) + thickness / 2


def in_directions(rows: Array, count: int) -> SmallMatrix:
    return SmallMatrix.column(*jnp.split(rows, len(rows) // count))


def as_rows(column: SmallMatrix, count: int) -> Array:
    return joined([spread(jnp.asarray(row[0]), count) for row in column.rows])


class Sideways(NamedTuple):
    """Plies that move across the span too, with the matching part of Q times their areas."""

    matrix: SmallMatrix
    area: PerLayer

    @classmethod
    def of(cls, stack: Stack) -> "Sideways":
        Q, area = given(stack.lamina), spread(stack.width * stack.thickness, stack.count)
        return cls(SmallMatrix([[Q.Q11, Q.Q16], [Q.Q16, Q.Q66]]) * area, area)

    def _times(self, matrix: SmallMatrix, line: Line) -> Line:
        matrix = SmallMatrix([[lifted(jnp.asarray(entry), line[0]) for entry in row] for row in matrix.rows])
        mean, rise = (as_rows(matrix @ in_directions(each, len(self.area)), len(self.area)) for each in line)
        return mean, rise

    def forces(self, strain: Line) -> Line:
        return self._times(self.matrix, strain)

    def strains(self, forces: Line) -> Line:
        return self._times(self.matrix.inverse(), forces)

    def free_strain(self, stresses: list[Line]) -> Line:
        """The strain that relieves these (σx, σy, τxy) of a held layer."""
        mean, rise = (joined([stresses[each][part] * self.area for each in (0, 2)]) for part in range(2))
        return self.strains((mean, rise))


class Strip(NamedTuple):
    """A section with four more strains ℓ, εy and γxy each constant or linear in z, that carry no resultant.

    Then σx = Q11 (εx + Σ ℓ g), and the energy is that of σx plus ½ ℓ · relaxed · ℓ.
    """

    stiffness: PerLayer
    area: PerLayer
    # z from about the middle, and (Q12, Q16) / Q11.
    height: Line
    ratios: tuple[PerLayer, PerLayer]
    # With εx held, and with σx = 0.
    held: Matrix
    relaxed: Matrix

    @classmethod
    def of(cls, stack: Stack) -> "Strip":
        """The 4 × 4 stiffness of εy and γxy, each constant and linear in z: with εx held, and with σx relaxed to 0."""
        Q, thickness = given(stack.lamina), spread(stack.thickness, stack.count)
        area, middles = stack.width * thickness, heights(stack)
        height, ratios = middles - middles[-1] / 2 - middles[0] / 2, (Q.Q12 / Q.Q11, Q.Q16 / Q.Q11)
        powers = area, area * height, area * (height * height + thickness * thickness / 12)

        def matrix(across: Array, mixed: Array, shear: Array) -> Matrix:
            moduli = (across, mixed), (mixed, shear)
            rows = ([contract(moduli[i // 2][j // 2], powers[i % 2 + j % 2])[None] for j in range(4)] for i in range(4))
            return joined([joined(row)[None] for row in rows])

        held, lost = (Q.Q22, Q.Q26, Q.Q66), (Q.Q12 * ratios[0], Q.Q12 * ratios[1], Q.Q16 * ratios[1])
        relaxed = (whole - part for whole, part in zip(held, lost, strict=True))
        return cls(Q.Q11 * area, area, (height, thickness), ratios, matrix(*held), matrix(*relaxed))  # type: ignore[arg-type]

    @property
    def shapes(self) -> list[Line]:
        """The four g."""
        height, thickness = self.height
        return [
            line
            for ratio in self.ratios
            for line in ((ratio + 0 * height, 0 * height), (ratio * height, ratio * thickness))
        ]

    def _lateral(self, matrix: Matrix, forces: list[Line]) -> list[Line]:
        """εy and γxy under these forces across the span and in shear."""
        height, thickness = (lifted(each, forces[0][0]) for each in self.height)
        moments = [
            each[None] for mean, rise in forces for each in (total(mean), total(mean * height + rise * thickness / 12))
        ]
        loads = joined(moments)
        flexibility = inverse(matrix)[0]
        flexibility = jnp.expand_dims(flexibility, range(2, 3 + loads.ndim - flexibility.ndim))
        strains = contract(transpose(flexibility), loads[:, None])
        return [(strains[each] + strains[each + 1] * height, strains[each + 1] * thickness) for each in (0, 2)]

    def _shares(self, line: Line, factor: Array | float = 1.0) -> list[Line]:
        return [(each * line[0], each * line[1]) for ratio in self.ratios for each in [lifted(factor * ratio, line[0])]]

    def _along(self, lateral: list[Line], part: int) -> Array:
        """Σ ℓ g."""
        first, second = (
            lifted(ratio, line[part]) * line[part] for ratio, line in zip(self.ratios, lateral, strict=True)
        )
        return first + second

    def lateral(self, strain: Line, stresses: list[Line] | None = None) -> list[Line]:
        """εy and γxy beside this εx, where a held layer would have these (σy, τxy) less."""
        forces = self._shares(strain, -self.stiffness)
        if stresses is not None:
            area = lifted(self.area, strain[0])
            forces = [(a[0] + area * b[0], a[1] + area * b[1]) for a, b in zip(forces, stresses, strict=True)]
        return self._lateral(self.held, forces)

    def forces(self, strain: Line) -> Line:
        lateral, stiffness = self.lateral(strain), lifted(self.stiffness, strain[0])
        return stiffness * (strain[0] + self._along(lateral, 0)), stiffness * (strain[1] + self._along(lateral, 1))

    def strains(self, forces: Line, across: list[Line] | None = None) -> Line:
        loads = self._shares(forces, -1.0)
        loads = loads if across is None else [(a[0] + b[0], a[1] + b[1]) for a, b in zip(loads, across, strict=True)]
        lateral = self._lateral(self.relaxed, loads)
        return forces[0] / self.stiffness - self._along(lateral, 0), forces[1] / self.stiffness - self._along(
            lateral, 1
        )

    def free_strain(self, stresses: list[Line]) -> Line:
        """The εx at which σx is 0 everywhere, where a held layer would have these (σx, σy, τxy)."""
        along, *across = ((self.area * mean, self.area * rise) for mean, rise in stresses)
        return self.strains(along, across)

    def eased_bending(self) -> Array:
        """How much the lateral strains take from the EI of layers that slide freely."""
        rises = joined([rise[None] for _, rise in self.shapes])
        weighted = rises * self.stiffness / 12
        levers = (weighted * self.height[1]).sum(axis=1)
        flexibility = inverse(self.relaxed + (weighted[:, None] * rises).sum(axis=2))[0]
        return contract(levers, contract(flexibility, levers[:, None]))


def coupling_of(stack: Stack) -> Sideways | Strip | None:
    return Sideways.of(stack) if stack.sideways else Strip.of(stack) if stack.strip else None
