"""The stack's response to harmonics of pressure or of face temperatures (Eqs. 118, 119).

Arrays have an axis of harmonics just before the cases. Results are amplitudes of sin px or cos px.
"""

from typing import Any, cast

import jax
import jax.numpy as jnp

from ...inputs.bonds import Bond
from ...inputs.problem import Stack, Structure
from ...numerics.arrays import add_up, given, scan_rows, spread, total
from ...numerics.axes import Array, Levels, Scalar
from ...numerics.matrices import SmallMatrix
from ...sections.heat import Profile, above_each_layer, sine_temperature
from .slab import Law, Slab, logarithm_of, solve_slab


def _spring(bond: Bond, wavenumber: Scalar, beside: Array) -> tuple[Array, Array, Array]:
    """Whether a joint is softer than what it holds, and a and b in  a · jump = b · f."""
    soft = bond.stiffness < wavenumber * jnp.abs(beside)
    return (
        soft,
        jnp.where(soft, jnp.where(soft, bond.stiffness, 0.0) / wavenumber, 1.0),
        jnp.where(soft, 1.0, bond.compliance(~soft) * wavenumber),
    )


def _driven(slab: Slab) -> tuple[SmallMatrix, SmallMatrix]:
    zero = SmallMatrix.column(*[0] * len(slab.carry.rows))
    return slab.moved or zero, slab.loaded or zero


class Harmonics:
    """A unit downward pressure, the given (bottom, top) temperatures, or the layers' weight under a gravity of 1.

    With `squared`, ω², the stack has its inertia.
    """

    def __init__(
        self,
        structure: Structure,
        wavenumber: Scalar,
        temperatures: tuple[Array, Array] | None = None,
        weight: bool = False,
        squared: Array | None = None,
    ) -> None:
        """Solves each layer's `Slab` at the wavenumbers p, and then the stack, with τ = 0 on both faces."""
        self.stack: Stack = jax.tree.map(lambda rows: rows[:, None], structure.stack)
        self.wavenumber, self.reversible = wavenumber, structure.settings.general
        self.law = Law.of(self.stack, temperatures is not None)
        if squared is not None:
            self.law = self.law._replace(inertia=given(self.stack.density) * (squared / wavenumber**2))
        # Displacements and tractions have their parts in the plane first, and the normal one last.
        self.along = range(len(self.law.stiffness.rows))
        self.thickness = wavenumber * self.stack.thickness
        self.theta: Profile | None = None
        slab = solve_slab(self.law, self.thickness, self.reversible)
        if temperatures is not None:
            self.theta = sine_temperature(self.stack, *temperatures, wavenumber).times(1 / wavenumber)
            slab = slab.heated(SmallMatrix.column(self.theta.bottom, self.theta.top))
        self.weight = given(self.stack.density) / wavenumber**2 if weight else None
        if self.weight is not None:
            slab = slab.weighed(self.law, self.weight)
        pressure = 0 if temperatures is not None or weight else -1 / wavenumber
        self._sweep(slab, SmallMatrix.column(*[0] * len(self.along), pressure))
        self._interiors: dict[int, tuple[Array, Any]] = {}

    def _sweep(self, slab: Slab, top_traction: SmallMatrix) -> None:
        """Carry f = Z d + g up from the free bottom face, and then the displacements down."""
        stack, wavenumber = self.stack, self.wavenumber
        normal = given(stack.normal_bond)
        bonds = [
            Bond(
                above_each_layer(bond.numerator, stack.count, jnp.inf),
                None if bond.denominator is None else above_each_layer(bond.denominator, stack.count, 1.0),
            )
            for bond in (*[stack.bond] * len(self.along), normal)
        ]

        def up(below: tuple[SmallMatrix, SmallMatrix], row: tuple[Slab, list[Bond]]) -> tuple[Any, Any]:
            (Z, g), (layer, joints) = below, row
            moved, loaded = _driven(layer)
            relief = (Z.unit() + layer.flexibility @ Z).inverse()
            follow, offset = relief @ layer.carry, relief @ (moved - layer.flexibility @ g)
            Z_top, g_top = (layer.stiffness + layer.carry.T @ Z @ follow, layer.carry.T @ (Z @ offset + g) + loaded)
            soft, a, b = zip(*(_spring(joint, wavenumber, Z_top[i, i]) for i, joint in enumerate(joints)), strict=True)
            across = (SmallMatrix.diagonal(*a) + SmallMatrix.diagonal(*b) @ Z_top).inverse()
            passed, lag = across @ SmallMatrix.diagonal(*a), -across @ SmallMatrix.diagonal(*b) @ g_top
            pivots = None if layer.logarithm is None else layer.logarithm - logarithm_of(relief) - logarithm_of(across)
            kept = Z, g, follow, offset, Z_top, g_top, passed, lag, soft, b
            return (Z_top @ passed, g_top + Z_top @ lag), (kept, pivots)

        def down(above: SmallMatrix, row: Any) -> tuple[SmallMatrix, Any]:
            Z, g, follow, offset, Z_top, g_top, passed, lag, soft, b = row
            top = passed @ above + lag
            bottom, traction = follow @ top + offset, Z_top @ top + g_top
            # The difference of the displacements cancels in a stiff joint.
            jumps = [jnp.where(soft[i], (above - top)[i, 0], b[i] * traction[i, 0]) for i in range(len(bonds))]
            return bottom, (bottom, Z @ bottom + g, top, traction, jumps)

        zero = jnp.zeros((1,) * jnp.ndim(wavenumber))
        (Z, g), (relations, pivots) = scan_rows(
            up,
            (SmallMatrix([[zero] * len(bonds)] * len(bonds)), SmallMatrix.column(*[zero] * len(bonds))),
            (slab, bonds),
            stack.count,
        )
        if pivots is not None:
            # The determinant of the top face's stiffness, and the logarithm of the whole stack's.
            self.on_top, self.logarithm = Z.determinant, total(pivots) + logarithm_of(Z)
        _, faces = scan_rows(down, Z.inverse() @ (top_traction - g), relations, stack.count, reverse=True)
        self.d_bottom, self.f_bottom, self.d_top, self.f_top, self._jumps = faces

    def deflection(self) -> Array:
        """The mean over the thickness, from  ∫ W = [s]/G − [U]."""
        shear, moved = (self.f_top - self.f_bottom)[-1, 0], self.d_top - self.d_bottom
        shear, compliance = shear - (0.0 if self.weight is None else self.weight * self.thickness), self.law.shear
        integral = shear * compliance[0, 0] - moved[0, 0]
        if len(self.along) > 1:
            integral = integral + compliance[0, 1] / compliance[1, 1] * (moved[1, 0] - compliance[0, 1] * shear)
        return -total(integral) / total(spread(self.thickness, self.stack.count))

    def mean_axial_displacement(self) -> Array:
        """Weighted by the stiffness, from the integrals of the equations for W′ and t′."""
        law, count = self.law, self.stack.count
        swelling, shear = (self.d_top - self.d_bottom)[-1, 0], (self.f_top - self.f_bottom).picked(self.along, [0])
        if self.theta is not None:
            heat = self.theta.linear_part()[0] * self.thickness
            swelling, shear = swelling - given(law.swelling) * heat, shear - given(law.heat) * heat
        held = law.stiffness * law.compliance + law.coupling @ law.coupling.T
        forces = law.stiffness @ (held.inverse() @ (law.coupling * swelling + shear * law.compliance))
        forces, stiffness = jax.tree.map(
            lambda rows: total(spread(rows, count)), (forces, law.stiffness * self.thickness)
        )
        return cast(Array, (stiffness.inverse() @ forces)[0, 0])

    def slip(self, direction: int = 0) -> Array:
        return cast(Array, self._jumps[direction][:-1])

    def lateral_slip(self) -> Array:
        return self.slip(1) if self.stack.sideways else 0 * self.slip()

    def opening(self) -> Array:
        return self.slip(-1)

    def interface_traction(self) -> Array:
        return cast(Array, self.wavenumber * self.f_top[0, 0][:-1])

    def lateral_traction(self) -> Array:
        return cast(Array, self.wavenumber * self.f_top[1, 0][:-1])

    def axial_displacement(self, level: Levels) -> Array:
        return self._interior(level)[0][0, 0]

    def transverse_displacement(self, level: Levels) -> Array:
        return -self._interior(level)[0][-1, 0]

    def shear_stress(self, level: Levels) -> Array:
        return self.wavenumber * self._interior(level)[1][0, 0]

    def lateral_shear_stress(self, level: Levels) -> Array:
        return self.wavenumber * self._interior(level)[1][1, 0] if self.stack.sideways else 0 * self.shear_stress(level)

    def normal_stress(self, level: Levels) -> Array:
        return self.wavenumber * self._interior(level)[1][-1, 0]

    def axial_strain(self, level: Levels) -> Array:
        return -self.wavenumber * self.axial_displacement(level)

    def bending_stress(self, level: Levels) -> Array:
        law = self.law
        return self._in_plane(level, law.stiffness.rows[0], law.coupling[0, 0], law.heat and law.heat[0, 0])

    def inplane_shear_stress(self, level: Levels) -> Array:
        if not self.stack.sideways:
            return 0 * self.bending_stress(level)
        law = self.law
        return self._in_plane(level, law.stiffness.rows[1], law.coupling[1, 0], law.heat and law.heat[1, 0])

    def lateral_stress(self, level: Levels) -> Array:
        if self.stack.state == "plane_stress":
            return 0 * self.bending_stress(level)
        Q = given(self.stack.lamina)
        return self._in_plane(level, [Q.Q12, Q.Q26], Q.coupling_y, Q.heat_y)

    def _in_plane(self, level: Levels, moduli: Any, coupling: Any, heat: Any) -> Array:
        moved = self._interior(level)[0]
        stress = coupling[:, None] * self.normal_stress(level)
        stress = stress - self.wavenumber * add_up(moduli[each][:, None] * moved[each, 0] for each in self.along)
        return cast(Array, stress if self.theta is None else stress - heat[:, None] * self.temperature(level))

    def temperature(self, level: Levels) -> Array:
        if self.theta is None:
            return jnp.zeros_like(level * self.thickness[:, None])
        return self.wavenumber * self.theta.at(level[:, None])[:, :, 0]

    def _interior(self, level: Levels) -> tuple[SmallMatrix, SmallMatrix]:
        """d and f as (layer, level, harmonic, cases), where the slab below a level meets the slab above it."""
        if id(level) not in self._interiors:
            law, f_bottom, d_top, thickness = jax.tree.map(
                lambda rows: rows[:, None], (self.law, self.f_bottom, self.d_top, self.thickness)
            )
            parts = solve_slab(law, jnp.stack([thickness * level, thickness * (1 - level)]), self.reversible)
            lower, upper = (jax.tree.map(lambda both, half=half: both[half], parts) for half in range(2))
            if self.theta is not None:
                here = self.temperature(level) / self.wavenumber
                lower, upper = (
                    lower.heated(SmallMatrix.column(self.theta.bottom[:, None], here)),
                    upper.heated(SmallMatrix.column(here, self.theta.top[:, None])),
                )
            if self.weight is not None:
                lower, upper = (half.weighed(law, self.weight[:, None]) for half in (lower, upper))
            held = lower.carry.T @ f_bottom + _driven(lower)[1]
            d = (lower.carry.unit() + upper.flexibility @ lower.stiffness).inverse() @ (
                upper.carry @ d_top + _driven(upper)[0] - upper.flexibility @ held
            )
            # Holding on to the level keeps its id from being reused.
            self._interiors[id(level)] = level, (d, lower.stiffness @ d + held)
        return cast(tuple[SmallMatrix, SmallMatrix], self._interiors[id(level)][1])
