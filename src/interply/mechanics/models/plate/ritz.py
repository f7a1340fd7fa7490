"""The general method: the least energy over products of piecewise polynomials along x and y.

The stiffness is applied at Gauss' points, and is never assembled for that. Its direct inverse, without the pads, leads
conjugate gradients to the solution in a step or a few.
"""

from collections.abc import Sequence
from functools import cached_property

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.bonds import Bond
from ...inputs.problem import Problem
from ...numerics.arrays import given
from ...numerics.axes import Array, Mask, Matrix
from .condensation import ORDERS, Condensed
from .iterations import conjugate_gradients, dot, equilibrium, linear_solution
from .layout import area_of, lifts_of, polynomials_of
from .lines import Folded, Polynomials, summed
from .section import PlateSection


def _free_shapes(edges: Sequence[str], lines: Sequence[Polynomials], section: PlateSection) -> np.ndarray:
    """As (shape along x, shape along y, field). An edge holds some fields of its vertex, and so does a fold."""
    is_free = np.ones((lines[0].size, lines[1].size, section.fields), bool)
    is_w = np.arange(section.fields) == 0
    for number, kind in enumerate(edges):
        direction, end = divmod(number, 2)
        held = {"free": False, "pinned": is_w, "framed": is_w | section.displaces(1 - direction), "clamped": True}[kind]
        if end and isinstance(lines[direction], Folded):
            held = section.displaces(direction)
        np.moveaxis(is_free, direction, 0)[end * (lines[direction].vertices - 1)] &= ~np.asarray(held)
    return is_free


class Ritz:
    """Amounts and forces are (shape along x, shape along y, column, field)."""

    def __init__(self, problem: Problem, section: PlateSection, modal: bool = False) -> None:
        self.problem, self.section, self.outline = problem, section, given(problem.outline)
        self.lines = polynomials_of(problem, modal)
        self.is_odd = [section.displaces(direction) for direction in range(2)]
        self.is_free = _free_shapes(self.outline.edges, self.lines, section)
        # Von Kármán's energy is of twice the degree, of which the highest terms hardly count.
        points = 1.5 if self.outline.large_deflection and not modal else 1
        rules = [line.rule(int(points * line.element.degree) + 1) for line in self.lines]
        self._shapes = [
            [values, slopes / side] for ((values, slopes), _), side in zip(rules, section.sides, strict=True)
        ]
        self._weights = (area_of(problem) * rules[1][1][:, None] * rules[0][1])[:, :, None, None]
        self.pads, self.pad_stiffness = self._pads()
        # Without its pads a plate may not be held. A soft foundation stands in for them.
        foundation = (
            section.on_deflection(section.free_bending / section.longer**4, 0.0, 0.0) if self.outline.pads else 0.0
        )
        stiffness, sides = lax.stop_gradient((section.stiffness + foundation, section.sides))
        lines = polynomials_of(lax.stop_gradient(problem), modal)
        self.inverse = jax.jit(Condensed(stiffness, lines, sides, self.is_odd, self.is_free).solve)

    def _pads(self) -> tuple[Array | None, Array | None]:
        """Each one's mean of the products of shapes, and its stiffness."""
        if not (pads := self.outline.pads):
            return None, None
        means = [
            [line.integral(*ends) / (ends[1] - ends[0]) for line, ends in zip(self.lines, (pad.x, pad.y), strict=True)]
            for pad in pads
        ]
        stiffness = Bond(jnp.stack([jnp.inf if pad.stiffness is None else pad.stiffness for pad in pads]))
        scale = self.section.bonded_bending / self.section.shorter**2
        return jnp.stack([x[:, None] * y for x, y in means]), self.section.with_limit(stiffness, scale)

    def gradient(self, amounts: Array) -> Array:
        """At Gauss' points, as (y, x, column, gradient)."""
        amounts = amounts * self.is_free[:, :, None]
        along = [jnp.swapaxes(summed(shapes, amounts, self.is_odd[0]), 0, 1) for shapes in self._shapes[0]]
        return jnp.concatenate([summed(self._shapes[1][y], along[x], self.is_odd[1]) for x, y in ORDERS], axis=-1)

    def integrated(self, resultants: Array) -> Array:
        """The forces on the shapes, from what works on the gradient."""
        like = jax.ShapeDtypeStruct((*self.is_free.shape[:2], resultants.shape[2], self.section.fields), jnp.float64)
        return jnp.asarray(jax.linear_transpose(self.gradient, like)(self._weights * resultants)[0])

    def on_deflection(self, lifts: Array) -> Array:
        """From (shape, shape, column)."""
        return jnp.where(self.is_free[:, :, None] & (np.arange(self.section.fields) == 0), lifts[..., None], 0.0)

    def pad_lifts(self, amounts: Array) -> Array:
        """As (pad, column)."""
        return jnp.tensordot(given(self.pads), (amounts * self.is_free[:, :, None])[..., 0], 2)

    def _of_pads(self, amounts: Array) -> Array | float:
        if self.pads is None:
            return 0.0
        forces = given(self.pad_stiffness)[:, None] * self.pad_lifts(amounts)
        return self.on_deflection(jnp.tensordot(self.pads, forces, (0, 0)))

    def weighted(self, form: Matrix, amounts: Array) -> Array:
        return self.integrated(self.gradient(amounts) @ form)

    def stiffness(self, amounts: Array) -> Array:
        return self.weighted(self.section.stiffness, amounts) + self._of_pads(amounts)

    def flexibility(self, forces: Array) -> Array:
        return linear_solution(self.stiffness, self.inverse, forces)

    def solve(self, held: tuple[Array, Array] | None) -> tuple[Array, Mask | bool]:
        """The amounts; and whether that state is unstable. `held` are the stresses that undo the free strains."""
        lifts = lifts_of(self.problem, *self.lines) + jnp.zeros(self.is_free.shape[:2])
        forces = self.on_deflection(lifts[:, :, None])
        if held is not None:
            work = self.section.work_of(*held)
            forces = forces + self.integrated(jnp.broadcast_to(work, (*self._weights.shape[:3], len(work))))
        if not self.outline.large_deflection:
            return self.flexibility(forces), False
        return self._with_stretching(forces, None if held is None else self.section.thickness @ held[0])

    @cached_property
    def probe(self) -> np.ndarray:
        """Numbers of no pattern, as (shape, shape, column)."""
        shape = (*self.is_free.shape[:2], min(2 * self.problem.settings.modes + 6, 44))
        return np.random.default_rng(0).normal(size=shape)

    def _with_stretching(self, forces: Array, held: Array | None) -> tuple[Array, Mask | bool]:
        """Von Kármán's strains are the same in every ply, so they work only against the membrane forces."""
        form, fields, (of_gradient, of_strains) = self.section.stiffness, self.section.fields, self.section.membrane()

        def stretching(gradient: Array) -> Array:
            along, across = gradient[..., fields], gradient[..., 2 * fields]
            strains = jnp.stack([along * along / 2, across * across / 2, along * across], axis=-1)
            membrane = gradient @ of_gradient.T + strains @ of_strains / 2 - (0.0 if held is None else held)
            return (strains * membrane).sum(axis=-1, keepdims=True)

        def energy(amounts: Array) -> Array:
            gradient = self.gradient(amounts)
            density = (gradient * (gradient @ form)).sum(axis=-1, keepdims=True) / 2 + stretching(gradient)
            return (self._weights * density).sum() + dot(amounts, self._of_pads(amounts) / 2 - forces).sum()

        def residual(amounts: Array) -> Array:
            gradient = self.gradient(amounts)
            resultants = gradient @ form + jax.grad(lambda each: stretching(each).sum())(gradient)
            return self.integrated(resultants) + self._of_pads(amounts) - forces

        found = equilibrium(energy, residual, self.inverse, jnp.zeros(forces.shape))
        if held is None:
            return found, False
        # Restrained heat can leave a flat plate in an equilibrium that it cannot keep.
        tangent = jax.linearize(residual, lax.stop_gradient(found))[1]
        probe = self.on_deflection(jnp.asarray(self.probe[:, :, :1]))
        return found, conjugate_gradients(
            lambda each: lax.stop_gradient(tangent(each)), self.inverse, probe
        ).is_unstable.any()
