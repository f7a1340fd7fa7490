"""All the stresses in the plies' plane, and the transverse shear that balances them, in a plate or a strip.

The components are 0 for σx, 1 for σy and 2 for τxy.
"""

from collections.abc import Callable

import jax.numpy as jnp

from ..inputs.problem import Problem
from ..numerics.arrays import add_up, contract, given, spread, sum_below
from ..numerics.axes import Along, AlongLayers, Array, Levels, Through
from ..numerics.stations import Station
from ..sections.coupling import Line, Strip
from ..sections.heat import Profile
from ..sections.section import Geometry
from .actions import Actions
from .distributions import Distribution
from .green import EULER
from .statics import LEFT, RIGHT


class InPlane:
    def __init__(
        self, problem: Problem, geometry: Geometry, actions: Actions, motion: Callable[[Station, int], Line]
    ) -> None:
        self.problem, self.stack, self.geometry, self.actions, self.motion = (
            problem,
            problem.stack,
            geometry,
            actions,
            motion,
        )
        # Holding a station keeps its id taken.
        self._strains: dict[tuple[int, int], tuple[Station, list[Line | None]]] = {}

    def stress(self, component: int, station: Station, level: Levels) -> Through:
        mean, rise = self._elastic(component, station, 1)
        held = add_up(profile.at(level) * amount for profile, amount in self._held(component, station, 1))
        return mean[:, None] + rise[:, None] * (level - 0.5) - held

    def shear(self, component: int, station: Station, level: Levels) -> Through:
        """τxz from σx, or τyz from τxy."""
        mean, rise = self._elastic(component, station, 2)
        gradient = level * (mean[:, None] + rise[:, None] * (level - 1) / 2)
        gradient = gradient - add_up(
            profile.integral(level) * amount for profile, amount in self._held(component, station, 2)
        )
        bottom = self.flow_at_bottom(component, station) / self.stack.width[:, None]
        return bottom[:, None] - self.stack.thickness[:, None, None] * gradient

    def flow_at_bottom(self, component: int, station: Station) -> AlongLayers:
        gradient = self._elastic(component, station, 2)[0] - self._held_line(component, station, 2)[0]
        flow = -sum_below(spread((self.stack.width * self.stack.thickness)[:, None] * gradient, self.stack.count))
        return flow if component else flow - self.actions.tangential.get("bottom", 0.0)

    def _amount(self, distribution: Distribution, station: Station, order: int) -> Along:
        return distribution.response(EULER, station, 3 + order) / self.problem.span ** (order - 1)

    def _held(self, component: int, station: Station, order: int) -> list[tuple[Profile, Along]]:
        """What the free strains would take off the stress of a layer that is held, or off its derivative."""
        return [
            (each[component], self._amount(distribution, station, order))
            for distribution, each in self.actions.stresses
        ]

    def _held_line(self, component: int, station: Station, order: int) -> Line:
        held = [(profile.linear_part(), amount) for profile, amount in self._held(component, station, order)]
        mean, rise = (add_up(line[part][:, None] * amount for line, amount in held) for part in range(2))
        return mean, rise

    def _elastic(self, component: int, station: Station, order: int) -> Line:
        if (id(station), order) not in self._strains:
            self._strains[id(station), order] = station, self._total_strains(station, order)
        pairs = list(
            zip(given(self.stack.lamina).stiffness[component], self._strains[id(station), order][1], strict=True)
        )
        mean, rise = (
            add_up(jnp.asarray(modulus)[:, None] * strain[part] for modulus, strain in pairs if strain is not None)
            for part in range(2)
        )
        return mean, rise

    def _total_strains(self, station: Station, order: int) -> list[Line | None]:
        (mean, rise), count, coupling = self.motion(station, order), self.stack.count, self.geometry.coupling
        if isinstance(coupling, Strip):
            held = [self._held_line(component, station, order) for component in (1, 2)]
            return [(mean, rise), *coupling.lateral((mean, rise), held)]
        if coupling is None:
            return [(mean, rise), None, None]
        return [(mean[:count], rise[:count]), None, (mean[count:] + self._skew(station, order), rise[count:])]

    def _skew(self, station: Station, order: int) -> Array:
        """The γxy that all layers share. It follows the free strain, but for its mean between two clamps."""
        area, skew = spread(self.stack.width * self.stack.thickness, self.stack.count), add_up([])
        for distribution, stresses in self.actions.stresses:
            amount = self._amount(distribution, station, order)
            if order == 1 and self.problem.supports == ("clamped", "clamped"):
                amount = amount - distribution.response(EULER, RIGHT, 3) + distribution.response(EULER, LEFT, 3)
            skew = skew + contract(area, stresses[2].linear_part()[0]) * amount
        return skew / contract(area, jnp.asarray(given(self.stack.lamina).Q66))
