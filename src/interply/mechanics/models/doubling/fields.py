"""The fields of the layers as they were given, and what only this method gives: peel, and release rates by mode."""

from collections.abc import Sequence
from functools import cached_property

import jax.numpy as jnp
import numpy as np

from ...inputs.loads import Load
from ...inputs.problem import Problem
from ...numerics.axes import AlongJoints, Array, PerJoint, Stacked
from ...numerics.matrices import joined
from ...numerics.sampling import Samples
from ...numerics.stations import Station
from ..model import Prepared
from ..sublayers import SublayerFields, divided_loads, in_plies
from .plies import PlyFields
from .tips import Tip, tip_of


class PreparedDoubling(Prepared):
    """Its segments depend on the loads, so nothing is done before those are known."""

    def solve(self, loads: Sequence[Load]) -> "DoublingFields":
        plies = in_plies(self.structure).under(divided_loads(self.structure.stack, loads))
        return DoublingFields(self.structure.under(loads), PlyFields(plies))


class DoublingFields(SublayerFields):
    inner: PlyFields

    def __init__(self, problem: Problem, inner: PlyFields) -> None:
        super().__init__(problem, inner)

    def samples(self, name: str) -> Samples:
        return self.inner.samples(name)

    def _is_sampled(self, rows: bool) -> bool:
        return True

    def blanked(self, values: Array, dims: tuple[str, ...], station: Station) -> Array:
        if not self.problem.stack.extents:
            return values
        present = self.inner.present(station)
        layers = jnp.stack([present[first] for first in np.cumsum([0, *self.counts[:-1]])])
        if "interface" in dims:
            there = layers[1:] * layers[:-1]
        else:
            there = layers[:, None] if "level" in dims else layers if "layer" in dims else layers.max(axis=0)
        return values * jnp.where(there > 0, 1.0, jnp.nan)

    def load_deflection(self) -> Stacked:
        return self.inner.load_deflection()

    def opening(self, station: Station) -> AlongJoints:
        return self._at_joints(self.inner.opening(station))

    def peel_stress(self, station: Station) -> AlongJoints:
        return self._at_joints(self.inner.peel_stress(station))

    def max_peel_stress(self) -> PerJoint:
        if self.problem.stack.count == 1:
            return jnp.zeros((0, *self.problem.span.shape))
        largest = self.largest_each("peel", self.peel_stress)
        return jnp.where(largest < 0, 0.0, largest)

    def max_slip(self) -> Array:
        return super(SublayerFields, self).max_slip()

    @cached_property
    def _tips(self) -> Tip:
        tips = [tip_of(self.inner.statics, *tip) for tip in self.inner.problem.tips]
        return Tip(*(joined([each[None] for each in rows]) for rows in zip(*tips, strict=True)))

    def tip_position(self) -> Stacked:
        return self._tips.position

    def energy_release_rate(self) -> Stacked:
        return self._tips.rate

    def energy_release_rate_I(self) -> Stacked:
        return self._tips.mode_I

    def energy_release_rate_II(self) -> Stacked:
        return self._tips.rate - self._tips.mode_I

    def crack_utilization(self) -> Stacked:
        return self._tips.utilization
