"""The layerwise model for one wavenumber, in time linear in the layers.

If the axial displacement varies as cos(px), the faces of the layers form a chain: each is tied to its neighbours by
a layer's shear or by a joint, and held back by the layers' axial stiffness times s = p². One sweep up the stack
eliminates them, and one back gives the shape. Stiffness 0 and inf are ordinary values, and nothing is decomposed.

Each result is a shear pattern (k + s e)⁻¹ · source, in the terms of `section`. Arrays have an axis of
wavenumbers before the cases.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ..inputs.problem import Problem
from ..numerics.arrays import contract, divide, fold, own_axes, scan_rows, spread, sum_below, traced_once, zero_valued
from ..numerics.axes import Array, Matrix, PerCase, PerJoint, PerLayer, PerPattern
from ..numerics.matrices import transpose
from .heat import above_each_layer
from .section import Geometry, Shapes

FADING = 1e4


class Links(NamedTuple):
    """Each layer's E b h and shear flexibility, and the stiffness top / bottom of the joint above it, both finite."""

    mass: PerLayer
    flexibility: PerLayer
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
        flexibility = stack.thickness / (problem.shear_factor * stack.width) / stack.shear_modulus
        joints = [top, bottom]
        if thinnest:
            # At such a wavelength a face feels 0.25 to 0.29 of its layer, and nothing beyond.
            give = spread(1 / (0.27 * stack.axial_stiffness), stack.count)
            lost = top * (give[1:] + give[:-1]) * (thinnest * problem.span) ** 2 > bottom
            flexibility = jnp.where(
                flexibility * stack.axial_stiffness < 12 * (thinnest * problem.span) ** 2, 0.0, flexibility
            )
            joints[1] = jnp.where(lost, 0.0, bottom)
            if stack.bond.bottom is not None:
                joints.append(jnp.where(lost, zero_valued(bottom), 0.0))
        # A row that all joints share serves the top layer too, which has none.
        joints = [each if len(each) == 1 else above_each_layer(each, stack.count, 1.0) for each in joints]
        return cls(stack.axial_stiffness, flexibility, *joints)

    def sharpest(self) -> PerCase:
        """An upper bound of k/e among the patterns that are not rigid."""
        springs = divide(1.0, self.flexibility, self.flexibility > 0), divide(self.top, self.bottom, self.bottom > 0)
        stiffest = jnp.maximum(fold(jnp.maximum, springs[0]), fold(jnp.maximum, springs[1]))
        return 12 * stiffest / fold(jnp.minimum, self.mass)


class Shape(NamedTuple):
    """The displacement of least energy, as (layer, wavenumber, cases), and that energy."""

    mean: Matrix
    rise: Matrix
    # Of the joint above each layer.
    slip: Matrix
    energy: PerPattern


@traced_once("count")
def _relax(links: Links, waves: PerPattern, long: PerPattern, rises: PerLayer, steps: PerLayer, count: int) -> Shape:
    """Minimizes  ∫ E b u² dz + (shear energy)/s,  where the springs are at rest with those rises and steps."""

    def up(
        below: tuple[Array, Array, Array], row: tuple[Links, Array, Array]
    ) -> tuple[tuple[Array, Array, Array], tuple[Array, ...]]:
        # All below holds this layer's bottom face with the energy  a (u − c)² + r.
        (a, c, r), ((mass, flexibility, top, bottom, faint), rise, step) = below, row
        third, give = mass * (1 / 3), waves * flexibility
        # Eliminating that face leaves three squares in the top one. No term is negative, so nothing cancels.
        yields = 1 / (a + third)
        # In this form the derivative does not cancel either, when the layer's shear is by far the softer spring.
        series, own, kept_centre = 1 / (give + yields), third * yields, a * yields * c
        mixed, lever, target = a * own, 1 + 0.5 * own, rise + kept_centre
        upper = series * lever**2 + 0.25 * (mixed + mass)
        centre = (series * lever * target - 0.5 * mixed * c) / upper
        r = r + series * (lever * centre - target) ** 2 + mixed * (c + 0.5 * centre) ** 2 + 0.25 * mass * centre**2
        loose = upper * waves * (bottom if faint is None else bottom + faint * long)
        across = 1 / (top + loose)
        shares, held = (loose * across, top * across), series * (give * kept_centre - yields * rise)
        kept = centre, *shares, held, series * (yields - 0.5 * give * own)
        return (upper * shares[1], centre + step, r), kept

    def down(above: Array, row: tuple[tuple[Array, ...], Array]) -> tuple[Array, tuple[Array, Array, Array]]:
        (centre, in_joint, in_layers, offset, follows), step = row
        # Neither share is taken as the rest of the other, which may be all but 1.
        slip, top = in_joint * (above - step - centre), centre + in_layers * (above - step - centre)
        bottom = offset + follows * top
        return bottom, ((top + bottom) / 2, top - bottom, slip)

    zero = jnp.zeros((1,) * waves.ndim)
    (_, top, energy), kept = scan_rows(up, (zero, zero, zero), (links, rises, steps), count)
    return Shape(*scan_rows(down, top, (kept, steps), count, reverse=True)[1], energy)


class Patterns(NamedTuple):
    shapes: Shapes
    beta: PerPattern

    @classmethod
    def of(cls, mean: Matrix, rise: Matrix, slip: Matrix, beta: PerPattern, scale: Array) -> "Patterns":
        return cls(Shapes(*(transpose(each * scale) for each in (mean, rise, slip[:-1]))), beta)


class Chain:
    def __init__(self, problem: Problem, waves: PerPattern, thinnest: float) -> None:
        self.count, self.waves = problem.stack.count, waves
        self.geometry, self.links = Geometry.of(problem.stack), Links.of(problem, thinnest)
        self.arm, self.thickness = self.geometry.arm[:, None], self.geometry.thickness[:, None]
        # The derivative by a compliance of 0 does not fall off with s, and the shortest waves' weights would cancel
        # to rounding. So it fades there, as it does at a negligible compliance.
        self.long = 1 / (1 + waves * (FADING * thinnest * problem.span) ** 2) ** 2
        # The response to a slope w′ of 1. Its energy is the beam's EI at this wavenumber.
        thickness = problem.stack.thickness
        gap = problem.stack.gap
        gaps = jnp.zeros((1,) * thickness.ndim) if gap is None else above_each_layer(gap, self.count)
        self.bent = _relax(self.links, waves, self.long, thickness, gaps, self.count)

    def under_shear(self) -> Patterns:
        """For the source β."""
        mean, rise, slip, stiffness = self.bent
        share = stiffness / self.geometry.bending
        scale = -1 / (self.waves * stiffness)
        return Patterns.of(mean - share * self.arm, rise - share * self.thickness, slip, (share - 1) * scale, scale)

    def under_strain(self, mean: PerLayer, rise: PerLayer) -> Patterns:
        """For the source m of a free strain."""
        mean, rise = spread(mean, self.count), spread(rise, self.count)
        steps = above_each_layer((mean - rise / 2)[1:] - (mean + rise / 2)[:-1], self.count)
        own, bent, (offset, slope) = (
            _relax(self.links, self.waves, self.long, rise, steps, self.count),
            self.bent,
            self.geometry.split(mean, rise),
        )
        # The beam takes the slope at which it has no moment.
        tilt = (
            contract(self.geometry.stiffness[:, None], own.mean * self.arm + own.rise * self.thickness / 12)
            / bent.energy
        )
        return Patterns.of(
            tilt * bent.mean - own.mean + (mean - offset - slope * self.geometry.arm)[:, None],
            tilt * bent.rise - own.rise + (rise - slope * self.geometry.thickness)[:, None],
            tilt * bent.slip - own.slip,
            (slope - tilt) / self.waves,
            1 / self.waves,
        )

    def at_rest(self, mean: PerLayer, rise: PerLayer) -> tuple[Patterns, PerJoint]:
        """The one pattern for s = 0, from statics, under balanced axial forces per volume of E times this profile.

        Also gives the shear force per length on each joint.
        """
        links, geometry = self.links, self.geometry
        forces = geometry.stiffness * mean
        below = sum_below(forces)
        rises = -(below + geometry.stiffness * (mean / 2 - rise / 12)) * links.flexibility
        flows = -(below + forces)
        slips = flows * divide(links.bottom, links.top, links.top > 0)
        means = sum_below(rises + slips) + rises / 2
        offset, slope = geometry.split(means, rises)
        shape = means - offset - slope * geometry.arm, rises - slope * geometry.thickness, slips
        return Patterns.of(shape[0][:, None], shape[1][:, None], shape[2][:, None], slope[None], jnp.ones(())), flows[
            :-1
        ]

    def on_face(self, face: str) -> tuple[PerLayer, PerLayer]:
        """The free strain that does the same work on any pattern as a unit force on a face."""
        outer = own_axes(np.arange(self.count) == (self.count - 1 if face == "top" else 0), self.waves.ndim - 1)
        mean = jnp.where(outer, 1 / self.geometry.stiffness, 0.0)
        return mean, (6 if face == "top" else -6) * mean
