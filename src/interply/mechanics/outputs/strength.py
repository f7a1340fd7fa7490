"""Stresses in the plies' own axes, and how near they and the joints are to failure.

A utilization is the load divided by the load at which a point fails.
"""

from enum import IntEnum
from functools import cached_property, partial, reduce
from typing import cast

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..inputs.laminae import turning
from ..inputs.strengths import InverseStrengths
from ..numerics.arrays import add_up, fold, given, larger, own_axes, root, spread
from ..numerics.axes import Along, AlongLayers, Array, Levels, PerCase, PerJoint, Through
from ..numerics.matrices import SmallMatrix, joined
from ..numerics.peaks import best, in_each_layer
from ..numerics.stations import Grid, Station
from ..spans.fields import Fields


class Mode(IntEnum):
    FIBRE_TENSION = 1
    FIBRE_COMPRESSION = 2
    CROSS_FIBRE_TENSION = 3
    CROSS_FIBRE_COMPRESSION = 4
    SHEAR_12 = 5
    SHEAR_13 = 6
    SHEAR_23 = 7


def _through(rows: Array | float) -> Array:
    return jnp.asarray(rows)[:, None, None]


def ply_stresses(fields: Fields, station: Station, level: Levels) -> list[Through]:
    """σ1, σ2 and τ12."""
    return fields.superposed(partial(_in_ply_axes, level=level), station)


def _in_ply_axes(fields: Fields, station: Station, level: Levels) -> list[Through]:
    lamina, where = given(fields.problem.stack.lamina), (station, level)
    stresses = SmallMatrix.column(
        fields.bending_stress(*where), fields.lateral_stress(*where), fields.inplane_shear_stress(*where)
    )
    turned = turning(_through(lamina.cos), -_through(lamina.sin)).T @ stresses
    return [turned[row, 0] for row in range(3)]


def _shear_ratios(fields: Fields, station: Station, inverse: InverseStrengths, level: Levels) -> list[Through]:
    """τ13 and τ23 over their strengths."""
    lamina = given(fields.problem.stack.lamina)
    cos, sin = _through(lamina.cos), _through(lamina.sin)
    along, across = fields.shear_stress(station, level), fields.lateral_shear_stress(station, level)
    return [(cos * along + sin * across) * inverse.S13, (cos * across - sin * along) * inverse.S23]


def _reaching(linear: Array | float, squares: Array) -> Array:
    """The U with  linear / U + squares / U² = 1."""
    return (linear + root(linear * linear + 4 * squares)) / 2


def failure(fields: Fields, station: Station, level: Levels) -> tuple[Through, list[Through]]:
    """The utilization, and a measure for each `Mode`, of which the largest names it."""
    inverse = InverseStrengths(*map(_through, given(fields.problem.stack.inverse_strength)))
    fibre, cross, shear = ply_stresses(fields, station, level)
    if (principal := fields.problem.stack.checks_principal) is not None:
        centre, radius, turns = (fibre + cross) / 2, root((fibre - cross) ** 2 / 4 + shear**2), _through(principal) > 0
        fibre, cross = jnp.where(turns, centre + radius, fibre), jnp.where(turns, centre - radius, cross)
    shears = [shear * inverse.S12]
    if fields.problem.stack.checks_shear:
        shears += fields.superposed(partial(_shear_ratios, inverse=inverse, level=level), station)
    ratios = [fibre * inverse.Xt, -fibre * inverse.Xc, cross * inverse.Yt, -cross * inverse.Yc, *map(jnp.abs, shears)]
    sheared, criterion = add_up(each * each for each in shears), fields.problem.settings.criterion
    if criterion == "tsai_wu":
        along, across = fibre * jnp.sqrt(inverse.Xt * inverse.Xc), cross * jnp.sqrt(inverse.Yt * inverse.Yc)
        return _reaching(add_up(ratios[:4]), along * along + across * across - along * across + sheared), ratios
    if criterion == "hashin":
        # The fibres count as stretched unless they are compressed by more than rounding.
        stretched, opened = ratios[1] <= 1e-9 * root(sheared), cross >= 0
        half = cross * inverse.S23 / 2
        crushing = ((inverse.S23 / (2 * inverse.Yc)) ** 2 - 1) * cross * inverse.Yc
        ratios = [
            jnp.where(stretched, root(ratios[0] ** 2 + add_up(each * each for each in shears[:2])), 0.0),
            ratios[1],
            jnp.where(opened, root(ratios[2] ** 2 + sheared), 0.0),
            jnp.where(opened, 0.0, _reaching(crushing, half * half + sheared)),
        ]
    return reduce(larger, ratios), ratios


class Critical:
    """The point of a beam that is nearest to failure."""

    def __init__(self, fields: Fields) -> None:
        self.owners, self.fields = fields.solved_layers()
        problem = self.fields.problem
        # In the plane the stresses are straight lines, on which every criterion is largest at a face.
        self.level = self.fields.levels(8 if problem.stack.checks_shear else 1)

    def _worst_layer(self, station: Station) -> Along:
        return fold(larger, in_each_layer(failure(self.fields, station, self.level)[0]))

    @cached_property
    def _peaks(self) -> Station:
        return self.fields.peaks("utilization", self._worst_layer)

    @cached_property
    def _at_peaks(self) -> tuple[AlongLayers, list[Through]]:
        utilization, ratios = failure(self.fields, self._peaks, self.level)
        return in_each_layer(utilization) * self.fields.is_resolved(
            self._peaks, self.fields.problem.stack.checks_shear
        ), [utilization, *ratios]

    def utilization(self) -> PerCase:
        return self.fields.largest("utilization", self._worst_layer)

    def _where(self, values: Array) -> PerCase:
        """Of values by layer and station, the critical one's. Of places that tie to rounding, the first counts."""
        scores, values = jnp.broadcast_arrays(self._at_peaks[0], values)
        largest = fold(larger, fold(larger, scores))
        near = scores >= (1 - 1e-9) * largest
        found = best(*(jnp.reshape(each, (-1, *scores.shape[2:])) for each in (jnp.where(near, 1.0, 0.0), values)))
        return lax.stop_gradient(found + 0 * largest)

    def layer(self) -> PerCase:
        return self._where(own_axes(self.owners + 1.0, 1 + self.fields.problem.rank))

    def station(self) -> PerCase:
        return self._where(jnp.asarray(self._peaks.x))

    def lateral_station(self) -> PerCase:
        return self._where(cast(Grid, self._peaks).y)

    def mode(self) -> PerCase:
        utilization, *ratios = self._at_peaks[1]
        modes = best(joined([each[None] for each in ratios]), own_axes(1.0 + np.arange(len(ratios)), utilization.ndim))
        return self._where(best(*(jnp.moveaxis(each, 1, 0) for each in jnp.broadcast_arrays(utilization, modes))))


def interface_utilization(fields: Fields) -> PerJoint:
    """The largest traction over the strength at its place; NaN for a joint that has no strength anywhere."""
    stack = fields.problem.stack
    rows = list(spread(given(stack.joint_inverse_strength), stack.count - 1))
    for joint, patches in enumerate(stack.patches):
        rows[joint] = rows[joint] + add_up(
            each.inverse_strength for each in patches if each.inverse_strength is not None
        )
    found = fields.largest_each(
        "joints",
        lambda station: (
            fields.traction_size(station) * fields.along_joints(station, "joint_inverse_strength", "inverse_strength")
        ),
    )
    return found + jnp.where(joined([row[None] for row in rows]) > 0, 0.0, jnp.nan)
