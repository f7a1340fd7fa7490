"""A stack whose layers are divided for the layerwise model, with results for the layers as they were given."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ...inputs.bonds import Bond
from ...inputs.loads import FreeStrainLoad, Load
from ...inputs.problem import Problem, Structure
from ...inputs.status import Status
from ...numerics.arrays import own_axes, spread, total
from ...numerics.axes import Along, AlongJoints, Array, Levels, PerCase, PerJoint, PerLayer, Scalar, Stacked, Through
from ...numerics.stations import Station
from ...spans.fields import Fields
from ..model import Prepared

Entry = TypeVar("Entry")
_BY_LAYER = (
    "width",
    "modulus",
    "shear_modulus",
    "expansion",
    "conductivity",
    "axial_conductivity",
    "density",
    "lamina",
    "inverse_strength",
)


def _joints(counts: tuple[int, ...]) -> list[int]:
    """The given interfaces' places among all."""
    return [end - 1 for end in accumulate(counts[:-1])]


def divided(structure: Structure) -> Structure:
    """The structure whose layers are the sublayers, perfectly bonded within each given layer."""
    stack, counts = structure.stack, structure.stack.sublayers
    owners, own = np.repeat(np.arange(stack.count), counts), _joints(counts)
    is_given = own_axes(np.isin(np.arange(len(owners) - 1), own), structure.rank)

    def by_layer(rows: PerLayer) -> PerLayer:
        return rows if len(rows) == 1 else jnp.take(rows, owners, axis=0, mode="clip")

    def by_joint(rows: PerJoint, inside: Array | float) -> PerJoint:
        return jnp.where(is_given, jnp.take(rows, owners[:-1], axis=0, mode="clip"), inside)

    def listed(entries: tuple[Entry, ...], inside: Entry) -> tuple[Entry, ...]:
        return (
            tuple(entries[own.index(joint)] if joint in own else inside for joint in range(len(owners) - 1))
            if entries
            else ()
        )

    bond = stack.bond
    refined = replace(
        stack,
        count=len(owners),
        sublayers=(),
        thickness=by_layer(stack.thickness / own_axes(np.array(counts, float), structure.rank)),
        bond=Bond(
            by_joint(bond.numerator, jnp.inf), None if bond.denominator is None else by_joint(bond.denominator, 1.0)
        ),
        joint_width=by_joint(stack.joint_width, by_layer(spread(stack.width, stack.count))[: len(owners) - 1]),
        thermal_resistance=None if stack.thermal_resistance is None else by_joint(stack.thermal_resistance, 0.0),
        gap=None if stack.gap is None else by_joint(stack.gap, 0.0),
        spacing=None,
        joint_inverse_strength=None,
        loss_factors=None,
        patches=listed(stack.patches, ()),
        laws=listed(stack.laws, None),
        **{name: jax.tree.map(by_layer, getattr(stack, name)) for name in _BY_LAYER},
    )
    tips = tuple(
        (own[joint] if joint < len(own) else len(owners), patch, side) for joint, patch, side in structure.tips
    )
    return replace(structure, stack=refined, tips=tips)


class PreparedSublayers(Prepared):
    def __init__(self, structure: Structure, inner: Prepared) -> None:
        self.structure, self.inner = structure, inner

    def solve(self, loads: Sequence[Load]) -> Fields:
        return SublayerFields(self.structure.under(loads), self.inner.solve(self._divided(loads)))

    def expect(self, loads: Sequence[Load]) -> None:
        self.inner.expect(self._divided(loads))

    def _divided(self, loads: Sequence[Load]) -> list[Load]:
        stack = self.structure.stack
        owners = np.repeat(np.arange(stack.count), stack.sublayers)
        return [
            load.with_values(layers=jnp.take(jnp.asarray(load.layers), owners, axis=0, mode="clip"))
            if isinstance(load, FreeStrainLoad) and len(load.layers) > 1
            else load
            for load in loads
        ]


class SublayerFields(Fields):
    def __init__(self, problem: Problem, inner: Fields) -> None:
        self.problem, self.inner, self.actions = problem, inner, inner.actions
        self.shares_stations = inner.shares_stations

    def __getattr__(self, name: str) -> Any:
        """What has no layer or interface of its own is the same for the divided stack."""
        return getattr(self.inner, name)

    def deflection(self, station: Station) -> Along:
        return self.inner.deflection(station)

    def moment(self, station: Station) -> Along:
        return self.inner.moment(station)

    def shear_force(self, station: Station) -> Along:
        return self.inner.shear_force(station)

    def slip(self, station: Station) -> AlongJoints:
        return self._at_joints(self.inner.slip(station))

    def interface_traction(self, station: Station) -> AlongJoints:
        return self._at_joints(self.inner.interface_traction(station))

    def bending_stress(self, station: Station, level: Levels) -> Through:
        return self._through("bending_stress", station, level)

    def shear_stress(self, station: Station, level: Levels) -> Through:
        return self._through("shear_stress", station, level)

    def lateral_slip(self, station: Station) -> AlongJoints:
        return self._at_joints(self.inner.lateral_slip(station))

    def lateral_traction(self, station: Station) -> AlongJoints:
        return self._at_joints(self.inner.lateral_traction(station))

    def lateral_stress(self, station: Station, level: Levels) -> Through:
        return self._through("lateral_stress", station, level)

    def inplane_shear_stress(self, station: Station, level: Levels) -> Through:
        return self._through("inplane_shear_stress", station, level)

    def lateral_shear_stress(self, station: Station, level: Levels) -> Through:
        return self._through("lateral_shear_stress", station, level)

    def solved_layers(self) -> tuple[np.ndarray, Fields]:
        return np.repeat(np.arange(self.problem.stack.count), self.problem.stack.sublayers), self.inner

    def axial_displacement(self, station: Station, level: Levels) -> Through:
        return self._through("axial_displacement", station, level)

    def axial_strain(self, station: Station, level: Levels) -> Through:
        return self._through("axial_strain", station, level)

    def temperature(self, station: Station, level: Levels) -> Through:
        return self._through("temperature", station, level)

    def max_deflection(self) -> PerCase:
        return self.inner.max_deflection()

    def max_slip(self) -> PerCase:
        return self.inner.max_slip()

    def span_deflection(self) -> Stacked:
        return self.inner.span_deflection()

    def breaks(self) -> list[Scalar]:
        return self.inner.breaks()

    def shear_peaks(self) -> Station | None:
        return self.inner.shear_peaks()

    def thinnest_layer(self) -> PerCase | None:
        return self.inner.thinnest_layer()

    def peak_levels(self, degree: int) -> np.ndarray:
        return self.inner.peak_levels(degree)

    def reason(self) -> Array | Status:
        return self.inner.reason()

    def coarser(self) -> "SublayerFields | None":
        inner = self.inner.coarser()
        return None if inner is None else SublayerFields(self.problem, inner)

    def _at_joints(self, rows: AlongJoints) -> AlongJoints:
        return jnp.take(rows, np.array(_joints(self.problem.stack.sublayers), int), axis=0, mode="clip")

    def _through(self, name: str, station: Station, level: Levels) -> Through:
        """Every sublayer is asked at its nearest to each level, and the one that holds the level is taken."""
        counts, rank = self.problem.stack.sublayers, level.ndim
        sizes, places = (
            own_axes(np.concatenate(each, dtype=float), rank)
            for each in ([[n] * n for n in counts], [range(n) for n in counts])
        )
        local = level * sizes - places
        holds = ((local > 0) | (places == 0)) & (local <= 1)
        field = jnp.where(holds, getattr(self.inner, name)(station, jnp.where(holds, local, 0.5)), 0.0)
        return self._by_layer(total, field)
