"""The fields of the plies, which are the layers as they are solved. They are 0 where a ply or a joint is absent."""

from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...inputs.problem import Problem
from ...numerics.arrays import add_up, divide, given, own_axes, total
from ...numerics.axes import Along, AlongJoints, AlongLayers, Array, Levels, Matrix, PerCase, Scalar, Stacked, Through
from ...numerics.matrices import joined, product
from ...numerics.sampling import DYADIC, Samples
from ...numerics.stations import Station, on_span
from ...spans.fields import MIDSPAN, Fields
from .cells import MESH, at_stations, on_mesh
from .equations import above, below
from .sections import Reader, Section
from .statics import Statics

# A search for a peak is graded down to this share of the span.
THINNEST = 1e-5


class Local(NamedTuple):
    """As (ply, station, cases)."""

    section: Section
    present: AlongLayers
    # The shear flow on each ply's lower and upper face.
    bottom: AlongLayers
    top: AlongLayers


class PlyFields(Fields):
    shares_stations = True

    def __init__(self, problem: Problem) -> None:
        self.statics = statics = Statics(problem)
        self.problem, self.actions, self.plies = problem, statics.actions, statics.plies
        self._reader = Reader.of(statics.equations, statics.springs, problem.model.parts_layers)
        # Holding a station keeps its id taken.
        self._known: dict[int, tuple[Station, Local]] = {}

    def _read(self, states: Matrix, x: Array, cells: Array) -> Local:
        """As (ply, place, segment, cases). `cells` are their lengths, as shares of the segment."""
        statics, segments = self.statics, self.statics.segments
        forcing = product(statics.forcing, statics.frame.shapes.at(x))
        section = self._reader.section(states, forcing, cells * segments.lengths * self.problem.span)
        faces, present = statics.loading.on_faces, segments.present[:, None]
        flow = section.flow * present * below(present)
        return Local(section._replace(flow=flow), present, flow - faces["bottom"], above(flow) + faces["top"])

    def _local(self, station: Station) -> Local:
        if id(station) not in self._known:
            statics, holding = self.statics, self.statics.segments.holding(station)
            x = jnp.reshape(station.x, (-1, 1, *(jnp.shape(station.x)[1:] or (1,) * self.problem.rank)))
            states, cells = at_stations(statics.frame, statics.cells, x, holding)
            found = self._read(states, x, cells)
            self._known[id(station)] = station, jax.tree.map(lambda each: jnp.where(holding, each, 0.0).sum(2), found)
        return self._known[id(station)][1]

    @cached_property
    def _mesh(self) -> Samples:
        """Halving reaches all of its nodes at once, far sooner than as many stations one by one."""
        statics, segments, rank = self.statics, self.statics.segments, self.problem.rank
        samples = Samples.in_segments(segments.edges, DYADIC)
        x = segments.edges[:-1] + own_axes(DYADIC.shares, 1 + rank) * segments.lengths
        cells = own_axes(np.r_[MESH.lengths, MESH.lengths[-1]], 1 + rank)
        found = self._read(on_mesh(statics.frame, statics.cells).nodes, x, cells)

        def flattened(rows: Array) -> Array:
            rows = jnp.where(segments.has_length & (cells > 0), rows, 0.0)
            return rows.reshape(len(rows), -1, *rows.shape[3:])

        self._known[id(samples.stations)] = samples.stations, jax.tree.map(flattened, found)
        return samples

    def samples(self, name: str) -> Samples:
        return self._mesh

    def _is_sampled(self, rows: bool) -> bool:
        return True

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def is_symmetric(self) -> bool:
        return False

    def breaks(self) -> list[Scalar]:
        return list(map(on_span, self.problem.breaks))

    def thinnest_layer(self) -> PerCase:
        return jnp.full((1,) * self.problem.rank, THINNEST)

    def peak_levels(self, degree: int) -> np.ndarray:
        return np.linspace(0, 1, degree + 1)

    def reason(self) -> Array:
        return self.statics.status

    def present(self, station: Station) -> AlongLayers:
        segments = self.statics.segments
        return jnp.where(segments.holding(station), segments.present[:, None], 0.0).sum(axis=2)

    def _of_plies(self, name: str, station: Station) -> AlongLayers:
        local = self._local(station)
        return jnp.asarray(getattr(local.section, name) * local.present)

    def _of_joints(self, name: str, station: Station) -> AlongJoints:
        return (self._of_plies(name, station) * below(self._local(station).present))[1:]

    def _mean(self, values: Array, weights: Array, station: Station) -> Along:
        weights = weights[:, 0] * self._local(station).present
        return divide(total(weights * values), total(weights), total(weights) > 0)

    def deflection(self, station: Station) -> Along:
        return -self._mean(self._local(station).section.w, self.plies.thickness, station)

    def axial_force(self, station: Station) -> Along:
        return total(self._of_plies("force", station))

    def moment(self, station: Station) -> Along:
        heights = self.plies.heights[:, 0]
        arms = heights - self._mean(heights, self.plies.axial, station)
        return -total(self._of_plies("moment", station) + arms * self._of_plies("force", station))

    def shear_force(self, station: Station) -> Along:
        return -total(self._of_plies("shear", station) + self._of_plies("in_gaps", station))

    def reaction(self) -> Stacked:
        return self.statics.restraints.reactions(self.statics.multipliers)

    def load_deflection(self) -> Stacked:
        cells, size = self.statics.cells, self.plies.size
        nodes = jnp.concatenate([cells.starts[:size, :1], cells.ends[:size, -1:, -1:]], axis=2)
        w = self.plies.displacements(nodes)[2]
        return -joined([(w * point).sum(axis=(0, 2)) for point in self.statics.loading.points])

    def slip(self, station: Station) -> AlongJoints:
        return self._of_joints("slip", station)

    def opening(self, station: Station) -> AlongJoints:
        return self._of_joints("opening", station)

    def interface_traction(self, station: Station) -> AlongJoints:
        return self._of_joints("flow", station) / self.plies.joint_width[1:, 0]

    def peel_stress(self, station: Station) -> AlongJoints:
        return self._of_joints("peel", station) / self.plies.joint_width[1:, 0]

    def _line(self, mean: AlongLayers, gradient: AlongLayers, level: Levels) -> Through:
        return mean[:, None] + gradient[:, None] * self.plies.thickness * (level - 0.5)

    def _elastic_strain(self, station: Station, level: Levels) -> Through:
        stretch = self._of_plies("force", station) / self.plies.axial[:, 0]
        return self._line(stretch, self._of_plies("moment", station) / self.plies.bending[:, 0], level)

    def bending_stress(self, station: Station, level: Levels) -> Through:
        return self.problem.stack.modulus[:, None, None] * self._elastic_strain(station, level)

    def axial_strain(self, station: Station, level: Levels) -> Through:
        loading = self.statics.loading
        free = loading.free_strain + loading.free_rise * (level - 0.5)
        return self._elastic_strain(station, level) + free * self._local(station).present[:, None]

    def axial_displacement(self, station: Station, level: Levels) -> Through:
        """With no clamp, it is measured from the centroid at midspan."""
        section, axial = self._local(station).section, self.plies.axial[:, 0]
        is_held = any(self.statics.restraints.is_clamp)
        datum = 0.0 if is_held else total(axial * self._local(MIDSPAN).section.u) / total(axial)
        return self._line(section.u - datum, section.rotation, level)

    def shear_stress(self, station: Station, level: Levels) -> Through:
        """The parabola that meets the flows on both faces, and adds up to the ply's shear force."""
        local, plies = self._local(station), self.plies
        bottom, top = local.bottom[:, None], local.top[:, None]
        bulge = self._of_plies("shear", station)[:, None] / plies.thickness - (bottom + top) / 2
        return (bottom + (top - bottom) * level + 6 * level * (1 - level) * bulge) / plies.width

    def temperature(self, station: Station, level: Levels) -> Through:
        return add_up(profile.at(level) for _, profile in self.actions.temperatures)

    def lateral_stress(self, station: Station, level: Levels) -> Through:
        if self.problem.stack.state == "plane_stress":
            return 0 * self.bending_stress(station, level)
        held = add_up(stresses[1].at(level) for _, stresses in self.actions.stresses)
        coupling = jnp.asarray(given(self.problem.stack.lamina).Q12)[:, None, None]
        return coupling * self.axial_strain(station, level) - held * self._local(station).present[:, None]

    def lateral_slip(self, station: Station) -> AlongJoints:
        return 0 * self.slip(station)

    def inplane_shear_stress(self, station: Station, level: Levels) -> Through:
        return 0 * self.bending_stress(station, level)

    lateral_traction, lateral_shear_stress = lateral_slip, inplane_shear_stress
