"""Navier's series: on framed edges, each double sine of a cross-ply is a solution on its own.

With  w = sin αx sin βy,  u goes as  cos αx sin βy  and v as  sin αx cos βy.  A derivative then multiplies a field
by ±α or ±β, and the energy of a sine is a small matrix over the fields.
"""

import jax.numpy as jnp
import numpy as np

from ...inputs.problem import Problem
from ...numerics.axes import Array, Matrix
from ...numerics.matrices import solution
from .condensation import ORDERS
from .layout import area_of, lifts_of, sines_of
from .section import PlateSection


class Series:
    def __init__(self, problem: Problem, section: PlateSection, modal: bool = False) -> None:
        self.problem, self.section, self.lines = problem, section, sines_of(problem, modal)
        along, across = (line.wavenumbers / side for line, side in zip(self.lines, section.sides, strict=True))
        self.shape = len(along), len(across)
        # α and β of each double sine.
        self.wavenumbers = [each.ravel() for each in jnp.broadcast_arrays(along[:, None], across)]

    def _stiffness(self) -> Matrix:
        """As (field, field, sine), per area of a plate that deflects evenly."""
        count, (alpha, beta) = self.section.fields, self.wavenumbers
        signs = np.concatenate([np.ones(count), *(np.where(self.section.displaces(each), -1, 1) for each in range(2))])
        parts = (self.section.stiffness * np.outer(signs, signs)).reshape(3, count, 3, count).transpose(0, 2, 1, 3)
        factors = jnp.stack([alpha ** (a[0] + b[0]) * beta ** (a[1] + b[1]) for a in ORDERS for b in ORDERS])
        return jnp.tensordot(parts.reshape(9, count, count), factors, (0, 0))

    def unit_responses(self) -> Array:
        """The fields under an upward pressure of amplitude 1, as (field, sine). w is eliminated last."""
        lift = np.eye(self.section.fields)[-1][:, None]
        return solution(self._stiffness()[::-1, ::-1], jnp.asarray(lift))[0][::-1]

    def solve(self) -> Array:
        """As (shape along x, shape along y, field)."""
        pressures = 4 * lifts_of(self.problem, *self.lines) / area_of(self.problem)
        return self.unit_responses().T.reshape(*self.shape, -1) * pressures[:, :, None]
