"""A stack whose layers are divided, with results for the layers as they were given."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np

from ..inputs.bonds import Bond
from ..inputs.division import GRADED_PARTS
from ..inputs.loads import FreeStrainLoad, Load
from ..inputs.problem import Problem, Stack, Structure
from ..inputs.status import Status
from ..numerics.arrays import own_axes, spread, total
from ..numerics.axes import Along, AlongJoints, Array, Levels, PerCase, PerJoint, PerLayer, Scalar, Stacked, Through
from ..numerics.matrices import joined
from ..numerics.stations import Station
from ..spans.fields import Fields
from .model import Prepared

# At a crack, the thinner arm is this many times as thick as the sublayers at its faces.
FACES_IN_ARM = 8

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
    "checks_principal",
    "normal_modulus",
)


def _joints(counts: tuple[int, ...]) -> list[int]:
    """The given interfaces' places among all."""
    return [end - 1 for end in accumulate(counts[:-1])]


def _face_thickness(stack: Stack, joint: int) -> PerCase:
    """Of the two sublayers at a crack. The mode mix needs them equally thick, and thin beside the arms."""
    thickness, graded = spread(stack.thickness, stack.count), [stack.graded[each] for each in (joint, joint + 1)]
    limits = [thickness[each] / stack.sublayers[each] for each in (joint, joint + 1)]
    if graded[0][1] and graded[1][0]:
        limits += [total(arm) / FACES_IN_ARM for arm in (thickness[: joint + 1], thickness[joint + 1 :])]
    return cast(PerCase, reduce(jnp.minimum, limits))


def sublayer_bounds(stack: Stack) -> tuple[Stacked, Stacked]:
    """The levels in its layer at which each sublayer starts and ends. Graded ones grow by a constant factor."""
    rank, bounds = stack.thickness.ndim - 1, []
    for layer, count in enumerate(stack.sublayers or (1,) * stack.count):
        faces = stack.graded[layer] if stack.graded else (False, False)
        if not any(faces):
            bounds.append(own_axes(np.arange(count + 1) / count, rank))
            continue
        reach, powers = 1 / sum(faces), own_axes(np.linspace(1, 0, GRADED_PARTS)[:-1], rank)
        thickness, zero = spread(stack.thickness, stack.count)[layer], jnp.zeros((1,) * (1 + rank))
        lower, upper = (
            reach * (_face_thickness(stack, joint) / (reach * thickness)) ** powers if is_graded else zero[:0]
            for joint, is_graded in zip((layer - 1, layer), faces, strict=True)
        )
        bounds.append(joined([zero, lower, *[zero + 0.5] * all(faces), 1 - upper[::-1], zero + 1]))
    return joined([each[:-1] for each in bounds]), joined([each[1:] for each in bounds])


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

    def bonded(bond: Bond) -> Bond:
        return Bond(
            by_joint(bond.numerator, jnp.inf), None if bond.denominator is None else by_joint(bond.denominator, 1.0)
        )

    if stack.graded:
        lower, upper = sublayer_bounds(stack)
        thickness = by_layer(stack.thickness) * (upper - lower)
    else:
        thickness = by_layer(stack.thickness / own_axes(np.array(counts, float), structure.rank))
    refined = replace(
        stack,
        count=len(owners),
        sublayers=(),
        graded=(),
        owners=tuple(owners.tolist()),
        thickness=thickness,
        bond=bonded(stack.bond),
        normal_bond=stack.normal_bond and bonded(stack.normal_bond),
        toughness=listed(stack.toughness, None),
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


def in_plies(structure: Structure) -> Structure:
    return divided(structure) if structure.stack.sublayers else structure


def divided_loads(stack: Stack, loads: Sequence[Load]) -> list[Load]:
    owners = np.repeat(np.arange(stack.count), stack.sublayers or 1)
    return [
        load.with_values(layers=jnp.take(jnp.asarray(load.layers), owners, axis=0, mode="clip"))
        if isinstance(load, FreeStrainLoad) and len(load.layers) > 1
        else load
        for load in loads
    ]


class PreparedSublayers(Prepared):
    def __init__(self, structure: Structure, inner: Prepared) -> None:
        self.structure, self.inner = structure, inner

    def solve(self, loads: Sequence[Load]) -> Fields:
        return SublayerFields(self.structure.under(loads), self.inner.solve(divided_loads(self.structure.stack, loads)))

    def expect(self, loads: Sequence[Load]) -> None:
        self.inner.expect(divided_loads(self.structure.stack, loads))


class SublayerFields(Fields):
    def __init__(self, problem: Problem, inner: Fields) -> None:
        self.problem, self.inner, self.actions = problem, inner, inner.actions
        self.shares_stations = inner.shares_stations
        self.counts = problem.stack.sublayers or (1,) * problem.stack.count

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
        return np.repeat(np.arange(self.problem.stack.count), self.counts), self.inner

    def solved_middles(self) -> Stacked:
        lower, upper = sublayer_bounds(self.problem.stack)
        return (lower + upper - 1) / (2 * (upper - lower))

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
        return jnp.take(rows, np.array(_joints(self.counts), int), axis=0, mode="clip")

    def _through(self, name: str, station: Station, level: Levels) -> Through:
        """Every sublayer is asked at its nearest to each level, and the one that holds the level is taken."""
        if not self.problem.stack.sublayers:
            return cast(Through, getattr(self.inner, name)(station, level))
        lower, upper = (each[:, None, None] for each in sublayer_bounds(self.problem.stack))
        holds, local = ((level > lower) | (lower == 0)) & (level <= upper), (level - lower) / (upper - lower)
        field = jnp.where(holds, getattr(self.inner, name)(station, jnp.where(holds, local, 0.5)), 0.0)
        return self._by_layer(total, field)
