"""The layerwise model for one wavenumber, in time linear in the layers.

If the axial displacement varies as cos(px), the faces of the layers form a chain: each is tied to its neighbours by
a layer's shear or by a joint, and held back by the layers' axial stiffness times s = p². That is a block-tridiagonal
system, which Thomas' algorithm solves. Stiffness 0 and inf are ordinary values, and nothing is decomposed.

Each result is a shear pattern (k + s e)⁻¹ · source, in the terms of `section`. Arrays have an axis of
wavenumbers before the cases.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from ...inputs.problem import Structure
from ...numerics.arrays import (
    add_up,
    contract,
    divide,
    fold,
    given,
    own_axes,
    scan_rows,
    spread,
    sum_below,
    traced_once,
    zero_valued,
)
from ...numerics.axes import Array, Matrix, PerCase, PerJoint, PerLayer, PerPattern
from ...numerics.matrices import SmallMatrix, inverse, joined, transpose
from ...numerics.trees import flatten
from ...sections.coupling import Line, Sideways, Strip, as_rows, in_directions
from ...sections.heat import above_each_layer
from ...sections.section import Geometry, Shapes

# The derivative by a compliance of 0 is faded out for waves shorter than this many of the thinnest boundary layers.
FADING = 1e4


class ChainStiffness(NamedTuple):
    """Each layer's axial stiffness E b h and shear flexibility h/(K² G b), and the stiffness of the joint above it.

    The first two are 1 × 1 matrices, or 2 × 2 where the layers move sideways. The joint's stiffness per length is a
    quotient of two finite numbers.
    """

    axial: SmallMatrix
    flexibility: SmallMatrix
    numerator: PerLayer
    denominator: PerLayer
    # Zero, with the derivative of a denominator that was rounded down to 0.
    neglected: PerLayer | None = None

    @classmethod
    def of(cls, structure: Structure, thinnest: float) -> "ChainStiffness":
        """A spring whose boundary layer is thinner than that, as a fraction of the span, counts as rigid."""
        stack = structure.stack
        numerator, denominator = stack.bond.finite()
        axial, flexibility = SmallMatrix([[stack.axial_stiffness]]), SmallMatrix([[1 / stack.shear_modulus]])
        if stack.sideways:
            axial, flexibility = Sideways.of(stack).matrix, given(stack.lamina).compliance
        flexibility = flexibility * (stack.thickness / (structure.shear_factor * stack.width))
        joints = [numerator * stack.joint_width, denominator]
        if thinnest:
            # At such a wavelength a face feels 0.25 to 0.29 of its layer, and nothing beyond.
            compliance, squared = (
                spread(1 / (0.27 * stack.axial_stiffness), stack.count),
                (thinnest * structure.span) ** 2,
            )
            too_stiff = joints[0] * (compliance[1:] + compliance[:-1]) * squared > denominator
            flexibility = flexibility * jnp.where(_trace(flexibility) * stack.axial_stiffness >= 12 * squared, 1.0, 0.0)
            joints[1] = jnp.where(too_stiff, 0.0, denominator)
            if stack.bond.denominator is not None:
                joints.append(jnp.where(too_stiff, zero_valued(denominator), 0.0))
        # A row that all joints share serves the top layer too, which has none.
        joints = [each if len(each) == 1 else above_each_layer(each, stack.count, 1.0) for each in joints]
        return cls(axial, flexibility, *joints)

    def sharpest(self) -> PerCase:
        """An upper bound of k/e among the patterns that are not rigid."""
        flexible = _trace(self.flexibility) > 0
        shear = _trace((self.flexibility + self.axial.unit() * jnp.where(flexible, 0.0, 1.0)).inverse()) * flexible
        joints = divide(self.numerator, self.denominator, self.denominator > 0)
        compliance = _trace(self.axial.inverse())
        # A layer's shear stretches that layer, and a joint may stretch the most compliant one.
        return 12 * (fold(jnp.maximum, shear * compliance) + fold(jnp.maximum, joints) * fold(jnp.maximum, compliance))


def _trace(matrix: SmallMatrix) -> Array:
    return add_up(matrix[each, each] for each in range(len(matrix.rows)))


class Shape(NamedTuple):
    """The displacement of least energy, as (row, wavenumber, cases), and that energy."""

    mean: Matrix
    rise: Matrix
    slip: Matrix
    energy: PerPattern


@traced_once("count")
def _solve_tridiagonal(
    stiffness: ChainStiffness,
    squares: PerPattern,
    fading: PerPattern,
    rises: SmallMatrix,
    steps: SmallMatrix,
    count: int,
) -> list[SmallMatrix]:
    """Thomas' algorithm in energy form, for the displacements u of the layers' faces.

    With A the axial stiffness, f the shear flexibility, K the joint's stiffness and s = p², it minimizes

        Σ A (u_bottom² + u_bottom u_top + u_top²)/3  +  Σ (u_top − u_bottom − rise)²/(s f)  +  Σ K (jump − step)²/s

    Args:
        squares: s, for each wavenumber.
        fading: from 1 to 0, the share of the derivative by a neglected compliance that is kept.
        rises, steps: at which the springs are at rest. Each of their columns is a problem of its own.

    Returns:
        Each layer's mean and rise of u; each joint's slip, and that over the denominator of its stiffness; and the
        least energy with the columns' cross terms.
    """

    def eliminate(
        below: tuple[SmallMatrix, ...], row: tuple[ChainStiffness, SmallMatrix, SmallMatrix]
    ) -> tuple[Any, Any]:
        # All below is condensed to the energy  a (u_bottom − c)² + r.
        (a, c, r), ((axial, flexibility, numerator, denominator, neglected), rise, step) = below, row
        third, shear_compliance, one = axial * (1 / 3), flexibility * squares, axial.unit()
        # Condensing the bottom face leaves three squares in u_top. No term is negative, so nothing cancels.
        pivot_inverse = (a + third).inverse()
        # The layer's shear in series with the pivot. In this form the derivative does not cancel either.
        series = (shear_compliance + pivot_inverse).inverse()
        own_share, centre_below = pivot_inverse @ third, pivot_inverse @ (a @ c)
        mixed, lever, target = a @ own_share, one + own_share * 0.5, rise + centre_below
        weighted = lever.T @ series
        a_top = weighted @ lever + (mixed + axial) * 0.25
        c_top = a_top.inverse() @ (weighted @ target - mixed @ c * 0.5)
        half = c_top * 0.5
        for weight, residual in ((series, lever @ c_top - target), (mixed, c + half), (axial, half)):
            r = r + residual.T @ (weight @ residual)
        # The joint is in series with a_top, and each takes its share of a displacement of the face above.
        scaled = a_top * (squares * (denominator if neglected is None else denominator + neglected * fading))
        sum_inverse = (one * numerator + scaled).inverse()
        joint_share, layer_share = sum_inverse @ scaled, sum_inverse * numerator
        # u_bottom = offset + slope · u_top.
        from_below, from_top = shear_compliance @ series, pivot_inverse @ series
        offset, slope = from_below @ centre_below - from_top @ rise, from_top - from_below @ own_share * 0.5
        return (a_top @ layer_share, c_top + step, r), (
            c_top,
            joint_share,
            layer_share,
            offset,
            slope,
            sum_inverse @ a_top,
        )

    def substitute(
        above: SmallMatrix, row: tuple[tuple[SmallMatrix, ...], SmallMatrix]
    ) -> tuple[SmallMatrix, tuple[SmallMatrix, ...]]:
        (c_top, joint_share, layer_share, offset, slope, per_denominator), step = row
        # Neither share is taken as the rest of the other, which may be all but 1.
        slip, top = joint_share @ (above - step - c_top), c_top + layer_share @ (above - step - c_top)
        bottom = offset + slope @ top
        return bottom, ((top + bottom) * 0.5, top - bottom, slip, per_denominator @ (above - step - c_top) * squares)

    size, columns, zero = len(rises.rows), len(rises.rows[0]), jnp.zeros((1,) * squares.ndim)
    start = tuple(
        SmallMatrix([[zero] * width] * rows) for rows, width in ((size, size), (size, columns), (columns, columns))
    )
    (_, top, energy), kept = scan_rows(eliminate, start, (stiffness, rises, steps), count)
    return [*scan_rows(substitute, top, (kept, steps), count, reverse=True)[1], energy]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solved(count: int, *arguments: Any) -> list[SmallMatrix]:
    """`_solve_tridiagonal`, with a short way to the energy's derivatives by the joints."""
    return _solve_tridiagonal(*arguments, count)  # type: ignore[call-arg]


@partial(_solved.defjvp, symbolic_zeros=True)
def _solved_jvp(count: int, primals: Any, tangents: Any) -> Any:
    """The energy is least, so its change is that of  Σ K slip²/s  at fixed slips. K is numerator over denominator."""
    (leaves, structure), changes = flatten(primals), jax.tree.leaves(tangents)
    varied = [index for index, each in enumerate(changes) if not isinstance(each, SymbolicZero)]

    def of_varied(*own: Array) -> list[SmallMatrix]:
        arguments = structure.unflatten((dict(enumerate(leaves)) | dict(zip(varied, own, strict=True))).values())
        return _solve_tridiagonal(*arguments, count)  # type: ignore[call-arg]

    values, slopes = jax.jvp(of_varied, [leaves[each] for each in varied], [changes[each] for each in varied])
    (stiffness, squares, fading, *_), joints = primals, tangents[0][2:]
    if len(varied) > sum(each is not None and not isinstance(each, SymbolicZero) for each in joints):
        return values, slopes
    numerator, denominator, neglected = (
        0.0 if each is None or isinstance(each, SymbolicZero) else each[:, None] for each in joints
    )
    change = stiffness.denominator[:, None] * numerator - stiffness.numerator[:, None] * (
        denominator + neglected * fading
    )
    energy = jax.tree.map(
        lambda rows, like: jnp.broadcast_to(contract(rows, change) / squares, like.shape),
        values[3].T @ values[3],
        values[4],
    )
    return values, [*slopes[:4], energy]


class Patterns(NamedTuple):
    shapes: Shapes
    beta: PerPattern

    @classmethod
    def of(cls, mean: Matrix, rise: Matrix, slip: Matrix, beta: PerPattern, scale: Array) -> "Patterns":
        return cls(Shapes(*(transpose(each * scale) for each in (mean, rise, slip))), beta)


class Chain:
    def __init__(self, structure: Structure, squares: PerPattern, thinnest: float) -> None:
        """`squares` are the s, and `thinnest` is as for `ChainStiffness`."""
        self.count, self.squares = structure.stack.count, squares
        self.geometry, self.stiffness = Geometry.of(structure.stack), ChainStiffness.of(structure, thinnest)
        self.arm, self.thickness = self.geometry.arm[:, None], self.geometry.thickness[:, None]
        # The derivative by a compliance of 0 does not fall off with s, and the shortest waves' weights would cancel
        # to rounding. So it fades there, as it does at a negligible compliance.
        self.fading = 1 / (1 + squares * (FADING * thinnest * structure.span) ** 2) ** 2
        # The response to a slope w′ of 1. Its energy is the beam's EI at this wavenumber.
        stack, zero = structure.stack, jnp.zeros((1,) * (1 + structure.rank))
        rises, gaps = [stack.thickness], [zero if stack.gap is None else above_each_layer(stack.gap, self.count)]
        self.bent = self._least_energy(*(SmallMatrix.column(*each, *[zero] * stack.sideways) for each in (rises, gaps)))

    def _at_rest_in(self, line: Line) -> tuple[SmallMatrix, SmallMatrix]:
        """The rises and steps of a function."""
        mean, rise = (in_directions(spread(each, len(self.arm)), self.count) for each in line)
        bottoms, tops = mean - rise * 0.5, mean + rise * 0.5
        steps = (
            above_each_layer(bottoms[each, 0][1:] - tops[each, 0][:-1], self.count) for each in range(len(mean.rows))
        )
        return rise, SmallMatrix.column(*steps)

    def _least_energy(self, rises: SmallMatrix, steps: SmallMatrix) -> Shape:
        """The minimum of `_solve_tridiagonal`'s energy, for springs that are at rest at these rises and steps."""
        strip, count = self.geometry.coupling, self.count
        if isinstance(strip, Strip):
            columns = [(rises, steps), *map(self._at_rest_in, strip.shapes)]
            rises, steps = (SmallMatrix([[each[part][0, 0] for each in columns]]) for part in range(2))
        mean, rise, slip, _, energy = _solved(count, self.stiffness, self.squares, self.fading, rises, steps)
        if isinstance(strip, Strip):
            # The chain holds u + Σ ℓ g, and the lateral strains ℓ take the values of least energy.
            own = joined([joined([energy[min(i, j), max(i, j)][None] for j in range(1, 5)])[None] for i in range(1, 5)])
            coupled = joined([energy[0, each][None] for each in range(1, 5)])
            amounts = SmallMatrix.column(1, *-contract(inverse(own + strip.relaxed[:, :, None])[0], coupled[:, None]))
            mean, rise = (
                (whole - SmallMatrix([[0, *(line[part][:, None] for line in strip.shapes)]])) @ amounts
                for part, whole in enumerate((mean, rise))
            )
            slip, energy = slip @ amounts, SmallMatrix(energy.rows[:1]) @ amounts
        return Shape(as_rows(mean, count), as_rows(rise, count), self._of_joints(slip), energy[0, 0])

    def _of_joints(self, above_layers: SmallMatrix) -> Array:
        return joined([spread(jnp.asarray(row[0]), self.count)[:-1] for row in above_layers.rows])

    def under_shear(self) -> Patterns:
        """For the source β."""
        mean, rise, slip, stiffness = self.bent
        share = stiffness / self.geometry.bending
        scale = -1 / (self.squares * stiffness)
        return Patterns.of(mean - share * self.arm, rise - share * self.thickness, slip, (share - 1) * scale, scale)

    def under_strain(self, mean: PerLayer, rise: PerLayer) -> Patterns:
        """For the source m of a free strain."""
        own, bent = self._least_energy(*self._at_rest_in((mean, rise))), self.bent
        mean, rise, slope = self.geometry.remainder(spread(mean, len(self.arm)), spread(rise, len(self.arm)))
        # The beam takes the slope at which it has no moment.
        tilt = self.geometry.inner((self.arm, self.thickness), (own.mean, own.rise)) / bent.energy
        return Patterns.of(
            tilt * bent.mean - own.mean + mean[:, None],
            tilt * bent.rise - own.rise + rise[:, None],
            tilt * bent.slip - own.slip,
            (slope - tilt) / self.squares,
            1 / self.squares,
        )

    def at_rest(self, mean: PerLayer, rise: PerLayer) -> tuple[Patterns, PerJoint]:
        """The one pattern for s = 0, from statics, under balanced axial forces per volume of E times this profile.

        Also gives the shear force per length on each joint.
        """
        springs, count = self.stiffness, self.count
        forces, moments = (in_directions(each, count) for each in self.geometry.forces(mean, rise))
        below = jax.tree.map(sum_below, forces)
        rises, flows = -(springs.flexibility @ (below + forces * 0.5 - moments * (1 / 12))), -(below + forces)
        slips = flows * divide(springs.denominator, springs.numerator, springs.numerator > 0)
        means = jax.tree.map(sum_below, rises + slips) + rises * 0.5
        mean, rise, slope = self.geometry.remainder(as_rows(means, count), as_rows(rises, count))
        shape = mean[:, None], rise[:, None], self._of_joints(slips)[:, None]
        return Patterns.of(*shape, slope[None], jnp.ones(())), self._of_joints(flows)

    def on_face(self, face: str) -> Line:
        """The free strain that does the same work on any pattern as a unit force on a face."""
        outer = np.arange(len(self.arm)) == (self.count - 1 if face == "top" else 0)
        force = own_axes(outer.astype(float), self.squares.ndim - 1)
        return self.geometry.strains(force, (6 if face == "top" else -6) * force)
