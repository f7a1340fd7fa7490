"""Natural modes and the buckling load of the unloaded plate. Inertia is that of the deflection alone."""

from functools import cached_property, partial
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...inputs.problem import Structure
from ...inputs.status import Status
from ...numerics.arrays import first_derivative_only, given
from ...numerics.axes import Array, Matrix, PerCase, Stacked
from ...numerics.peaks import best
from ...sections.pencil import largest_ratios
from .fields import Surface, is_mechanism
from .iterations import dominant_modes, dot, gram, linear_solution, mixed
from .layout import has_series
from .lines import Line
from .ritz import Ritz
from .section import PlateSection
from .series import Series


class PlateModes:
    """Each eigenproblem is the largest ratios of an energy of w to the elastic one."""

    def __init__(self, structure: Structure) -> None:
        self.problem, self.section, self.count = (
            structure.with_settings(grades_edges=False).under(()),
            PlateSection(structure),
            structure.settings.modes,
        )
        self._is_mechanism = is_mechanism(self.problem)
        self._method = (Series if has_series(self.problem) else Ritz)(self.problem, self.section, modal=True)
        self._mass = structure.line_mass / self.section.sides[1] if structure.stack.density is not None else None

    def reason(self) -> Array:
        return jnp.where(self._is_mechanism, Status.MECHANISM, Status.NOT_FINITE)

    def _ratios(self, count: int, *weights: Array | float) -> tuple[Stacked, Array]:
        """For those weights on w², w,x² and w,y². Also the modes, in the form that their method has."""
        method, nan_if_loose = self._method, jnp.where(self._is_mechanism, jnp.nan, 1.0)
        if isinstance(method, Series):
            alpha, beta = method.wavenumbers
            ratios = method.unit_responses()[0] * (weights[0] + weights[1] * alpha**2 + weights[2] * beta**2)
            picks = _largest_of(lax.stop_gradient(ratios), count)
            return picks @ ratios, picks
        form = self.section.on_deflection(*weights)
        fixed = Ritz(lax.stop_gradient(self.problem), PlateSection(lax.stop_gradient(self.problem)), modal=True)
        start = fixed.on_deflection(jnp.asarray(fixed.probe[:, :, : 2 * count + 6]))
        columns = dominant_modes(partial(fixed.weighted, lax.stop_gradient(form)), fixed.flexibility, start, count)
        # Rayleigh's quotient is stationary, so fixed modes give its first derivative.
        lowest = columns[:, :, :count]
        ratios = dot(lowest, method.weighted(form, lowest)) / dot(lowest, method.stiffness(lowest))
        return first_derivative_only(ratios[:, 0]) * nan_if_loose, columns

    @cached_property
    def _vibration(self) -> tuple[Stacked, Array]:
        return self._ratios(self.count, given(self._mass), 0.0, 0.0)

    def natural_frequency(self) -> Stacked:
        return lax.rsqrt(self._vibration[0]) / (2 * np.pi)

    def buckling_load(self) -> PerCase:
        across = given(self.problem.outline).lateral_compression
        return self.section.sides[1] / self._ratios(1, 0.0, 1.0, 0.0 if across is None else across)[0][0]

    def _corrected(self, ritz: Ritz, subspace: Array) -> Array:
        """The modes with their derivatives: by Rayleigh and Ritz within the subspace, and a solution outside of it."""
        inertia = partial(ritz.weighted, self.section.on_deflection(given(self._mass), 0.0, 0.0))
        forces = ritz.stiffness(subspace)
        ratios, weights = largest_ratios(gram(subspace, inertia(subspace)), gram(subspace, forces), self.count)
        modes, forces = mixed(subspace, weights), lax.stop_gradient(forces)

        def residual(amounts: Array) -> Array:
            unbalanced = ritz.stiffness(amounts) - inertia(amounts) / ratios[:, None]
            return unbalanced - mixed(forces, gram(unbalanced, subspace))

        def shifted(amounts: Array) -> Array:
            """K − ω² M outside of the subspace, where that is positive, and K within it."""
            inside = gram(amounts, forces)
            return residual(amounts - mixed(subspace, inside)) + mixed(forces, inside)

        return modes - linear_solution(shifted, ritz.inverse, residual(modes))

    def mode_shapes(self, x: Any) -> Matrix:
        """On a `Grid`, as (mode, point). The largest magnitude is 1, and the lobe nearest to x = y = 0 is positive."""
        method, modes = self._method, self._vibration[1]
        if isinstance(method, Series):
            amounts = modes.T.reshape(*method.shape, -1)
        else:
            amounts = self._corrected(method, modes)[..., 0]
        surface = Surface(cast(list[Line], method.lines), amounts, [np.zeros(1, bool)] * 2)
        samples = surface.at(surface.samples)
        peaks = surface.peaks(jnp.abs(samples))
        first = best(jnp.where(jnp.abs(samples.T) > 0.1 * peaks, 1.0, 0.0), samples.T)
        return surface.at(x) / jnp.where(first < 0, -peaks, peaks)[:, None]


def _largest_of(values: Array, count: int) -> Matrix:
    """A row for each of the largest values, with a 1 at its place."""
    places = jnp.arange(float(len(values)))

    def pick(left: Array, _: None) -> tuple[Array, Array]:
        chosen = places == jnp.where(left == left.max(), places, np.inf).min()
        return jnp.where(chosen, -np.inf, left), jnp.where(chosen, 1.0, 0.0)

    return lax.scan(pick, values, length=count)[1]
