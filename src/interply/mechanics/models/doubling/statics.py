"""The divided beam solved under its loads: to first order, with the contact in its cracks, and then to second order."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ...inputs.problem import Problem
from ...inputs.status import Status
from ...numerics.arrays import own_axes
from ...numerics.axes import Array, Mask, Matrix
from ...numerics.matrices import joined, transpose
from ...spans.actions import Actions
from .cells import MESH, Cells, Frame, on_mesh
from .contact import Contact
from .equations import Equations, Plies, Springs
from .intervals import Shapes, ladder
from .joining import Joined, solved
from .loading import Loading
from .restraints import Restraints
from .segments import Segments


def frame_of(equations: Equations, restraints: Restraints, shapes: Shapes, forcing: Matrix, forces: Matrix) -> Frame:
    """`forcing` acts along the segments, and `forces` on the nodes."""
    segments, columns = restraints.segments, [forces + restraints.preload]
    columns += [] if restraints.directions is None else [restraints.directions]
    return Frame(
        ladder(equations.matrix(), forcing, shapes, segments.lengths, segments.problem.span),
        shapes,
        segments.edges[:-1],
        segments.lengths,
        restraints.springs,
        transpose(joined([transpose(each) for each in columns])),
        restraints.compliances,
        restraints.targets,
    )


class Pass(NamedTuple):
    equations: Equations
    frame: Frame
    found: Joined
    is_unsettled: Mask | bool


class Statics:
    """`cells` and `multipliers` are NaN in a case that has no solution, and `status` says why."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.actions, waves = problem, Actions.of(problem), problem.settings.half_waves
        self.segments = Segments(problem, (np.arange(1, waves) / waves).tolist())
        self.plies = Plies.of(self.segments, with_contact=True)
        self.springs = Springs.of(self.segments, self.plies)
        self.loading = Loading(self.segments, self.plies, self.actions)
        self.restraints = Restraints(self.segments, self.plies, self.actions.settlements)
        self.forcing = self.loading.forcing()
        last = first = self._solve()
        buckled: Mask | bool = False
        if problem.second_order:
            prestress, chords = self._axial_forces(first)
            last = self._solve(prestress, chords)
            buckled = (last.found.unstable > 0) | (self.plies.shear + prestress <= 0).any(axis=(0, 1, 2))
        self.equations, self.frame = last.equations, last.frame
        status = jnp.where(first.is_unsettled | last.is_unsettled, Status.CONTACT_UNSETTLED, Status.NOT_FINITE)
        status = jnp.where(buckled, Status.BUCKLED, status)
        self.status = jnp.where(self._is_mechanism(first), Status.MECHANISM, status)
        # A product, so that the derivatives are NaN too.
        nan_if_failed = jnp.where(self.status == Status.NOT_FINITE, 1.0, jnp.nan)
        self.cells = Cells(*(each * nan_if_failed for each in last.found.cells))
        self.multipliers = last.found.multipliers * nan_if_failed

    def _solve(self, prestress: Array | None = None, chords: Array | None = None) -> Pass:
        problem, plies, loading = self.problem, self.plies, self.loading
        equations = Equations.of(plies, self.springs, problem.span, prestress)
        frame = frame_of(equations, self.restraints, loading.shapes, self.forcing, plies.generalized(*loading.at_nodes))
        if chords is None and not plies.cracked:
            return Pass(equations, frame, solved(frame), False)
        in_crack = jnp.where(self.segments.has_length, self.springs.in_crack, 0.0)
        contact = Contact(frame, plies, problem.span, in_crack, chords)
        return Pass(equations, frame, *contact.settled(problem.settings.general))

    def _axial_forces(self, first: Pass) -> tuple[Array, Array | None]:
        """Each ply's mean in each segment; and what is left in each cell, unless that has no effect."""
        plies, cells = self.plies, on_mesh(first.frame, first.found.cells)
        forces = plies.forces((cells.starts + cells.ends)[plies.size :] / 2)[0] * self.segments.present[:, None]
        mean = (forces * own_axes(MESH.lengths, forces.ndim - 2)).sum(axis=1, keepdims=True)
        # Plies that share their deflection feel only the sum of their forces.
        matters = self.problem.model.parts_layers or self.actions.tangential
        return mean, forces - mean if matters else None

    def _is_mechanism(self, first: Pass) -> Mask:
        loading, actions = self.loading, self.actions
        axial_loads = [loading.drag * self.segments.lengths * self.problem.span] if actions.tangential else []
        axial_loads += [loading.at_nodes[0]] * loading.has_end_loads
        is_singular = ~jnp.isfinite(first.found.cells.starts[:, 0]).all(axis=(0, 1))
        return self.restraints.is_mechanism(self.springs, axial_loads) | is_singular
