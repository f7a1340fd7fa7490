"""A ply turned about z, in the beam's axes. As in `materials`, only arithmetic is used.

Strains in the plane are (εx, εy, γxy), and the angle turns the fibres from x towards y.
"""

from typing import NamedTuple

from ..numerics.axes import Scalar
from ..numerics.matrices import SmallMatrix
from .materials import Material, Ply

# A shear modulus of inf keeps this compliance, relative to 1/E1 and to the other direction's. Without that, rounding
# could make the turned compliance negative.
RIGID, ONE_WAY_RIGID = 1e-24, 1e-12


class Lamina(NamedTuple):
    """σ = Q ε − heat T + coupling σz,  εz = normal compliance σz − coupling · ε + swelling T,  (γxz, γyz) = S τ."""

    cos: Scalar
    sin: Scalar
    Q11: Scalar
    Q12: Scalar
    Q16: Scalar
    Q22: Scalar
    Q26: Scalar
    Q66: Scalar
    S55: Scalar
    S45: Scalar
    S44: Scalar
    heat_x: Scalar
    heat_y: Scalar
    heat_xy: Scalar
    coupling_x: Scalar
    coupling_y: Scalar
    coupling_xy: Scalar
    swelling: Scalar

    @property
    def stiffness(self) -> list[list[Scalar]]:
        return [[self.Q11, self.Q12, self.Q16], [self.Q12, self.Q22, self.Q26], [self.Q16, self.Q26, self.Q66]]

    @property
    def heat(self) -> list[Scalar]:
        return [self.heat_x, self.heat_y, self.heat_xy]

    @property
    def compliance(self) -> SmallMatrix:
        return SmallMatrix([[self.S55, self.S45], [self.S45, self.S44]])


def turning(cos: Scalar, sin: Scalar) -> SmallMatrix:
    """From strains in the beam's axes to those in the ply's. With the sine negated, its transpose turns stresses."""
    square, other, both = cos * cos, sin * sin, cos * sin
    return SmallMatrix([[square, other, both], [other, square, -both], [-2 * both, 2 * both, square - other]])


def turned(material: Material, cos: Scalar, sin: Scalar, narrow: bool, shears: bool = True) -> tuple[Lamina, Ply]:
    """With its constants along the span, in a narrow beam or a wide plate. Without `shears`, G12 plays no part."""
    E1, E2, E3, nu12, nu13, nu23, G12, G13, G23, alpha, k = material.in_own_axes()
    G12, scale = G12 if shears else E1, 1 / (1 - nu12 * nu12 * E2 / E1)
    own = SmallMatrix([[E1 * scale, nu12 * E2 * scale, 0], [nu12 * E2 * scale, E2 * scale, 0], [0, 0, G12]])
    turn, back = turning(cos, sin), turning(cos, -sin)
    expansion, normal = SmallMatrix.column(*alpha[:2], 0), SmallMatrix.column(-nu13 / E1, -nu23 / E2, 0)
    Q, heat, coupling = turn.T @ own @ turn, turn.T @ (own @ expansion), -(turn.T @ (own @ normal))
    floor = RIGID / E1 + ONE_WAY_RIGID * (1 / G13 + 1 / G23)
    axes = SmallMatrix([[cos, sin], [-sin, cos]])
    S = axes.T @ SmallMatrix.diagonal(1 / G13 + floor, 1 / G23 + floor) @ axes
    in_plane = [Q[row, column] for row in range(3) for column in range(row, 3)]
    vectors = [each[row, 0] for each in (heat, coupling) for row in range(3)]
    swelling = alpha[2] - (normal.T @ own @ expansion)[0, 0]
    lamina = Lamina(cos, sin, *in_plane, S[0, 0], S[0, 1], S[1, 1], *vectors, swelling)  # type: ignore[call-arg]
    if narrow:
        flexible = SmallMatrix([[1 / E1, -nu12 / E1, 0], [-nu12 / E1, 1 / E2, 0], [0, 0, 1 / G12]])
        modulus, along, xz = 1 / (back @ flexible @ back.T)[0, 0], (back @ expansion)[0, 0], (back @ normal)[0, 0]
        normals: tuple[Scalar, ...] = -xz * modulus, 1 / E3 - xz * xz * modulus, alpha[2]
    else:
        modulus, along = Q[0, 0], heat[0, 0] / Q[0, 0]
        normals = coupling[0, 0], 1 / E3 - (normal.T @ own @ normal)[0, 0], swelling - coupling[0, 0] * along
    conduction = k[2], k[0] * cos * cos + k[1] * sin * sin
    return lamina, Ply(modulus, 1 / S[0, 0], along, *conduction, *normals, material.given("density"))  # type: ignore[call-arg]
