"""What the loads do to each ply: along the segments, and at the nodes between them."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from ...inputs.loads import (
    EndLoad,
    LinearLoad,
    Load,
    PointLoad,
    SelfWeightLoad,
    SineLoad,
    TangentialLoad,
    UniformLoad,
)
from ...numerics.arrays import add_up, divide, given, own_axes, spread, total
from ...numerics.axes import Array, Matrix, Scalar
from ...numerics.matrices import joined, product
from ...spans.actions import Actions
from .equations import Plies
from .intervals import Shapes
from .segments import Segments, outermost


def line_masses(segments: Segments) -> Array:
    """As (ply, 1, segment, cases). The added mass lies on the top ply."""
    problem, stack = segments.problem, segments.problem.stack
    own = segments.present * spread(given(stack.density) * stack.width * stack.thickness, stack.count)[:, None]
    added = 0.0 if problem.added_mass is None else problem.added_mass * outermost(segments.present, True)
    return (own + added)[:, None]


class Loading:
    """Arrays are (ply, 1, segment, cases), or (ply, 1, node, cases). Forces work on u, ψ and w, which is upwards."""

    def __init__(self, segments: Segments, plies: Plies, actions: Actions) -> None:
        self.segments, self.plies, loads = segments, plies, segments.problem.loads
        sines = [np.pi * jnp.asarray(given(load._waves)) for load in loads if isinstance(load, SineLoad)]
        self.shapes = Shapes(any(isinstance(load, LinearLoad) for load in loads), tuple(sines))
        nothing = 0 * segments.present[:, None]
        # Per length: the lift in each shape, and the forces along x on the plies' faces.
        self.lifts = [nothing] * (1 + self.shapes.has_ramp + 2 * len(sines))
        self.on_faces = {"top": nothing, "bottom": nothing}
        self.at_nodes = [jnp.zeros((plies.count, 1, segments.count + 1, *(1,) * segments.problem.rank))] * 3
        # For each point load, its ply and its node.
        self.points: list[Array] = []
        lines = [profile.linear_part() for _, profile in actions.strains]
        self.free_strain, self.free_rise = (
            add_up(spread(line[part], plies.count)[:, None, None] for line in lines) + 0 * plies.thickness
            for part in range(2)
        )
        self.has_end_loads = any(isinstance(load, EndLoad) for load in loads)
        self._sines = iter(range(1 + self.shapes.has_ramp, len(self.lifts), 2))
        for load in loads:
            self._apply(load)

    def _apply(self, load: Load) -> None:
        segments = self.segments
        if isinstance(load, UniformLoad | LinearLoad):
            (first, last), lift = load.at_ends, self._unit_lift(load) * segments.between(load.start, load.end)
            if isinstance(load, LinearLoad):
                start, end = 0.0 if load.start is None else load.start, 1.0 if load.end is None else load.end
                slope = divide(last - first, end - start, jnp.asarray(end > start))
                first, self.lifts[1] = first - slope * start, self.lifts[1] + lift * slope
            self.lifts[0] = self.lifts[0] + lift * first
        elif isinstance(load, SineLoad):
            self.lifts[next(self._sines)] = self._unit_lift(load) * given(
                load.line if load.pressure is None else load.pressure
            )
        elif isinstance(load, SelfWeightLoad):
            self.lifts[0] = self.lifts[0] - load.gravity * line_masses(segments)
        elif isinstance(load, TangentialLoad):
            plies = outermost(segments.of_layer(segments.present, load.layer), load.face == "top")[:, None]
            self.on_faces[load.face] = self.on_faces[load.face] + plies * self.plies.width * load.traction
        elif isinstance(load, PointLoad):
            ply = outermost(segments.of_layer(segments.present_at(load.at), load.layer), True)
            self.points.append(ply[:, None, None] * segments.at_node(load.at))
            self.at_nodes[2] = self.at_nodes[2] - load.force * self.points[-1]
        elif isinstance(load, EndLoad):
            self._apply_at_end(load)

    def _unit_lift(self, load: UniformLoad | LinearLoad | SineLoad) -> Array:
        plies = outermost(self.segments.of_layer(self.segments.present, load.layer), True)[:, None]
        return -plies if load.pressure is None else -plies * self.plies.width

    def _apply_at_end(self, load: EndLoad) -> None:
        """As in a plane section of one layer, or of all where they share their deflection."""
        segments, plies, side = self.segments, self.plies, int(load.side == "right")
        problem, owners = segments.problem, np.array(segments.owners)
        place: Scalar | None = None
        members = segments.of_layer(jnp.ones_like(plies.thickness), load.layer)
        if load.layer is not None and problem.stack.extents:
            extent = problem.stack.extents[load.layer - 1]
            place = (extent.start, extent.end)[side]
        elif load.layer is None and problem.model.parts_layers:
            # All the plies of the top layer there.
            top = outermost(segments.present_at(float(side)), True)
            members = product(own_axes(1.0 * (owners[:, None] == owners), problem.rank), top[:, None])[:, None]
        axial = members * plies.axial
        arms = plies.heights - total(axial * plies.heights) / total(axial)
        strain = 0.0 if load.axial_force is None else load.axial_force / total(axial)
        curvature = 0.0 if load.moment is None else -load.moment / total(members * plies.bending + axial * arms**2)
        node = (2 * side - 1) * segments.at_node(place, side)
        self.at_nodes[0] = self.at_nodes[0] + node * axial * (strain + arms * curvature)
        self.at_nodes[1] = self.at_nodes[1] + node * members * plies.bending * curvature

    @property
    def drag(self) -> Array:
        return self.on_faces["top"] + self.on_faces["bottom"]

    def forcing(self) -> Matrix:
        """The terms of y′ that do not depend on y, with a column for each shape."""
        plies, nothing = self.plies, 0 * self.drag

        def in_columns(columns: Sequence[Array]) -> Matrix:
            filled = [*columns, *[nothing] * (len(self.lifts) - len(columns))]
            return jnp.concatenate(jnp.broadcast_arrays(*filled), axis=1)

        couple = (self.on_faces["top"] - self.on_faces["bottom"]) * plies.thickness / 2
        free = plies.coordinates(
            *(in_columns([each]) for each in (self.free_strain, self.free_rise / plies.thickness, nothing))
        )
        return joined([free, -plies.generalized(in_columns([self.drag]), in_columns([couple]), in_columns(self.lifts))])
