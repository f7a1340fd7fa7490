"""The layerwise model for one wavenumber, in time linear in the layers.

If the axial displacement varies as cos(px), the faces of the layers form a chain: each is tied to its neighbours by
a layer's shear or by a joint, and held back by the layers' axial stiffness times s = p². One sweep up the stack
eliminates them, and one back gives the shape. Stiffness 0 and inf are ordinary values, and nothing is decomposed.

Each result is a shear pattern (k + s e)⁻¹ · source, in the terms of `section`. Arrays have an axis of
wavenumbers before the cases.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..inputs.problem import Problem
from ..numerics.arrays import (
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
from ..numerics.axes import Array, Matrix, PerCase, PerJoint, PerLayer, PerPattern
from ..numerics.matrices import Small, inverse, joined, transpose
from .coupling import Line, Sideways, Strip, as_rows, in_directions
from .heat import above_each_layer
from .section import Geometry, Shapes

FADING = 1e4


class Links(NamedTuple):
    """Each layer's E b h and shear flexibility, and the stiffness top / bottom of the joint above it, both finite.

    The first two are matrices of one row, or of two where the layers move sideways.
    """

    mass: Small
    flexibility: Small
    top: PerLayer
    bottom: PerLayer
    # Zero, with the derivative of a compliance that counts as 0.
    faint: PerLayer | None = None

    @classmethod
    def of(cls, problem: Problem, thinnest: float) -> "Links":
        """A spring whose boundary layer is thinner than that, as a fraction of the span, counts as rigid."""
        stack = problem.stack
        top, bottom = (
            stack.bond.top,
            jnp.ones_like(stack.bond.top[:1]) if stack.bond.bottom is None else stack.bond.bottom,
        )
        rigid, free = jnp.isinf(top) | ((top == 0) & (bottom == 0)), jnp.isinf(bottom)
        top = jnp.where(rigid, 1.0, jnp.where(free, 0.0, top)) * stack.joint_width
        bottom = jnp.where(rigid, 0.0, jnp.where(free, 1.0, bottom))
        mass, flexibility = Small([[stack.axial_stiffness]]), Small([[1 / stack.shear_modulus]])
        if stack.sideways:
            mass, flexibility = Sideways.of(stack).matrix, given(stack.lamina).compliance
        flexibility = flexibility * (stack.thickness / (problem.shear_factor * stack.width))
        joints = [top, bottom]
        if thinnest:
            # At such a wavelength a face feels 0.25 to 0.29 of its layer, and nothing beyond.
            give = spread(1 / (0.27 * stack.axial_stiffness), stack.count)
            lost = top * (give[1:] + give[:-1]) * (thinnest * problem.span) ** 2 > bottom
            flexible = _trace(flexibility) * stack.axial_stiffness >= 12 * (thinnest * problem.span) ** 2
            flexibility = flexibility * jnp.where(flexible, 1.0, 0.0)
            joints[1] = jnp.where(lost, 0.0, bottom)
            if stack.bond.bottom is not None:
                joints.append(jnp.where(lost, zero_valued(bottom), 0.0))
        # A row that all joints share serves the top layer too, which has none.
        joints = [each if len(each) == 1 else above_each_layer(each, stack.count, 1.0) for each in joints]
        return cls(mass, flexibility, *joints)

    def sharpest(self) -> PerCase:
        """An upper bound of k/e among the patterns that are not rigid."""
        flexible = _trace(self.flexibility) > 0
        layers = _trace((self.flexibility + self.mass.unit() * jnp.where(flexible, 0.0, 1.0)).inverse()) * flexible
        joints = divide(self.top, self.bottom, self.bottom > 0)
        lightness = _trace(self.mass.inverse())
        # A layer's shear moves its own mass, and a joint may move the lightest.
        return 12 * (fold(jnp.maximum, layers * lightness) + fold(jnp.maximum, joints) * fold(jnp.maximum, lightness))


def _trace(matrix: Small) -> Array:
    return add_up(matrix[each, each] for each in range(len(matrix.rows)))


class Shape(NamedTuple):
    """The displacement of least energy, as (row, wavenumber, cases), and that energy."""

    mean: Matrix
    rise: Matrix
    slip: Matrix
    energy: PerPattern


@traced_once("count")
def _relax(links: Links, waves: PerPattern, long: PerPattern, rises: Small, steps: Small, count: int) -> list[Small]:
    """Minimizes  ∫ E b u² dz + (shear energy)/s,  where the springs are at rest with those rises and steps.

    Each of their columns is a problem of its own. Gives a `Shape`'s parts, with the energies' cross terms.
    """

    def up(below: tuple[Small, ...], row: tuple[Links, Small, Small]) -> tuple[tuple[Small, ...], tuple[Small, ...]]:
        # All below holds this layer's bottom face with the energy  a (u − c)² + r.
        (a, c, r), ((mass, flexibility, top, bottom, faint), rise, step) = below, row
        third, give, one = mass * (1 / 3), flexibility * waves, mass.unit()
        # Eliminating that face leaves three squares in the top one. No term is negative, so nothing cancels.
        yields = (a + third).inverse()
        # In this form the derivative does not cancel either, when the layer's shear is by far the softer spring.
        series, own, kept_centre = (give + yields).inverse(), yields @ third, yields @ (a @ c)
        mixed, lever, target = a @ own, one + own * 0.5, rise + kept_centre
        pulls = lever.T @ series
        upper = pulls @ lever + (mixed + mass) * 0.25
        centre = upper.inverse() @ (pulls @ target - mixed @ c * 0.5)
        half = centre * 0.5
        for stiffness, stretch in ((series, lever @ centre - target), (mixed, c + half), (mass, half)):
            r = r + stretch.T @ (stiffness @ stretch)
        loose = upper * (waves * (bottom if faint is None else bottom + faint * long))
        across = (one * top + loose).inverse()
        shares, soft, firm = (across @ loose, across * top), give @ series, yields @ series
        kept = centre, *shares, soft @ kept_centre - firm @ rise, firm - soft @ own * 0.5
        return (upper @ shares[1], centre + step, r), kept

    def down(above: Small, row: tuple[tuple[Small, ...], Small]) -> tuple[Small, tuple[Small, ...]]:
        (centre, in_joint, in_layers, offset, follows), step = row
        # Neither share is taken as the rest of the other, which may be all but 1.
        slip, top = in_joint @ (above - step - centre), centre + in_layers @ (above - step - centre)
        bottom = offset + follows @ top
        return bottom, ((top + bottom) * 0.5, top - bottom, slip)

    size, columns, zero = len(rises.rows), len(rises.rows[0]), jnp.zeros((1,) * waves.ndim)
    start = tuple(Small([[zero] * width] * rows) for rows, width in ((size, size), (size, columns), (columns, columns)))
    (_, top, energy), kept = scan_rows(up, start, (links, rises, steps), count)
    return [*scan_rows(down, top, (kept, steps), count, reverse=True)[1], energy]


class Patterns(NamedTuple):
    shapes: Shapes
    beta: PerPattern

    @classmethod
    def of(cls, mean: Matrix, rise: Matrix, slip: Matrix, beta: PerPattern, scale: Array) -> "Patterns":
        return cls(Shapes(*(transpose(each * scale) for each in (mean, rise, slip))), beta)


class Chain:
    def __init__(self, problem: Problem, waves: PerPattern, thinnest: float) -> None:
        self.count, self.waves = problem.stack.count, waves
        self.geometry, self.links = Geometry.of(problem.stack), Links.of(problem, thinnest)
        self.arm, self.thickness = self.geometry.arm[:, None], self.geometry.thickness[:, None]
        # The derivative by a compliance of 0 does not fall off with s, and the shortest waves' weights would cancel
        # to rounding. So it fades there, as it does at a negligible compliance.
        self.long = 1 / (1 + waves * (FADING * thinnest * problem.span) ** 2) ** 2
        # The response to a slope w′ of 1. Its energy is the beam's EI at this wavenumber.
        stack, zero = problem.stack, jnp.zeros((1,) * (1 + problem.rank))
        rises, gaps = [stack.thickness], [zero if stack.gap is None else above_each_layer(stack.gap, self.count)]
        self.bent = self._relaxed(*(Small.column(*each, *[zero] * stack.sideways) for each in (rises, gaps)))

    def _at_rest_in(self, line: Line) -> tuple[Small, Small]:
        """The rises and steps of a function."""
        mean, rise = (in_directions(spread(each, len(self.arm)), self.count) for each in line)
        bottoms, tops = mean - rise * 0.5, mean + rise * 0.5
        steps = (
            above_each_layer(bottoms[each, 0][1:] - tops[each, 0][:-1], self.count) for each in range(len(mean.rows))
        )
        return rise, Small.column(*steps)

    def _relaxed(self, rises: Small, steps: Small) -> Shape:
        strip, count = self.geometry.coupling, self.count
        if isinstance(strip, Strip):
            columns = [(rises, steps), *map(self._at_rest_in, strip.shapes)]
            rises, steps = (Small([[each[part][0, 0] for each in columns]]) for part in range(2))
        mean, rise, slip, energy = _relax(self.links, self.waves, self.long, rises, steps, count)
        if isinstance(strip, Strip):
            # The chain holds u + Σ ℓ g, and the lateral strains ℓ take the values of least energy.
            own = joined([joined([energy[min(i, j), max(i, j)][None] for j in range(1, 5)])[None] for i in range(1, 5)])
            pulled = joined([energy[0, each][None] for each in range(1, 5)])
            amounts = Small.column(1, *-contract(inverse(own + strip.relaxed[:, :, None])[0], pulled[:, None]))
            mean, rise = (
                (whole - Small([[0, *(line[part][:, None] for line in strip.shapes)]])) @ amounts
                for part, whole in enumerate((mean, rise))
            )
            slip, energy = slip @ amounts, Small(energy.rows[:1]) @ amounts
        return Shape(as_rows(mean, count), as_rows(rise, count), self._of_joints(slip), energy[0, 0])

    def _of_joints(self, above_layers: Small) -> Array:
        return joined([spread(jnp.asarray(row[0]), self.count)[:-1] for row in above_layers.rows])

    def under_shear(self) -> Patterns:
        """For the source β."""
        mean, rise, slip, stiffness = self.bent
        share = stiffness / self.geometry.bending
        scale = -1 / (self.waves * stiffness)
        return Patterns.of(mean - share * self.arm, rise - share * self.thickness, slip, (share - 1) * scale, scale)

    def under_strain(self, mean: PerLayer, rise: PerLayer) -> Patterns:
        """For the source m of a free strain."""
        own, bent = self._relaxed(*self._at_rest_in((mean, rise))), self.bent
        mean, rise, slope = self.geometry.remainder(spread(mean, len(self.arm)), spread(rise, len(self.arm)))
        # The beam takes the slope at which it has no moment.
        tilt = self.geometry.inner((self.arm, self.thickness), (own.mean, own.rise)) / bent.energy
        return Patterns.of(
            tilt * bent.mean - own.mean + mean[:, None],
            tilt * bent.rise - own.rise + rise[:, None],
            tilt * bent.slip - own.slip,
            (slope - tilt) / self.waves,
            1 / self.waves,
        )

    def at_rest(self, mean: PerLayer, rise: PerLayer) -> tuple[Patterns, PerJoint]:
        """The one pattern for s = 0, from statics, under balanced axial forces per volume of E times this profile.

        Also gives the shear force per length on each joint.
        """
        links, count = self.links, self.count
        forces, moments = (in_directions(each, count) for each in self.geometry.forces(mean, rise))
        below = jax.tree.map(sum_below, forces)
        rises, flows = -(links.flexibility @ (below + forces * 0.5 - moments * (1 / 12))), -(below + forces)
        slips = flows * divide(links.bottom, links.top, links.top > 0)
        means = jax.tree.map(sum_below, rises + slips) + rises * 0.5
        mean, rise, slope = self.geometry.remainder(as_rows(means, count), as_rows(rises, count))
        shape = mean[:, None], rise[:, None], self._of_joints(slips)[:, None]
        return Patterns.of(*shape, slope[None], jnp.ones(())), self._of_joints(flows)

    def on_face(self, face: str) -> Line:
        """The free strain that does the same work on any pattern as a unit force on a face."""
        outer = np.arange(len(self.arm)) == (self.count - 1 if face == "top" else 0)
        force = own_axes(outer.astype(float), self.waves.ndim - 1)
        return self.geometry.strains(force, (6 if face == "top" else -6) * force)
