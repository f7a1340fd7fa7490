"""What each kind of load does to the beam."""

from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

import jax.numpy as jnp

from ..inputs.loads import (
    SIDES,
    EndLoad,
    FreeStrainLoad,
    LinearLoad,
    LineLoad,
    Load,
    PointLoad,
    SelfWeightLoad,
    Settlement,
    SineLoad,
    TangentialLoad,
    TemperatureLoad,
    UniformLoad,
)
from ..inputs.problem import Problem, Stack
from ..numerics.arrays import add_up, given
from ..numerics.axes import Along, Scalar, Stacked
from ..numerics.stations import Station, on_span
from ..sections.coupling import coupling_of
from ..sections.heat import Profile, sine_temperature, uniform_temperature
from .distributions import Distribution, Impulse, PartUniform, Ramp, Sine, Uniform
from .green import EULER


@dataclass
class Actions:
    """What all the loads together do. Entries that no load makes stay out, and cost nothing."""

    # Distributions with their intensity: downward force per unit fraction of the span.
    forces: list[tuple[Distribution, Scalar]] = field(default_factory=list)
    strains: list[tuple[Distribution, Profile]] = field(default_factory=list)
    temperatures: list[tuple[Distribution, Profile]] = field(default_factory=list)
    # What each free strain takes off (σx, σy, τxy) in a layer that is held; only where the stack has laminae.
    stresses: list[tuple[Distribution, list[Profile]]] = field(default_factory=list)
    # Force per length along x, by face; axial force and moment, by side.
    tangential: dict[str, Scalar] = field(default_factory=dict)
    end_force: dict[str, Scalar] = field(default_factory=dict)
    end_moment: dict[str, Scalar] = field(default_factory=dict)
    # By the support's place in the list.
    settlements: dict[int, Scalar] = field(default_factory=dict)
    # With listed supports: the deflections of the two ends, and the reactions, of which `forces` has the inner ones.
    end_deflections: tuple[Scalar, Scalar] | None = None
    reactions: Stacked | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Actions":
        actions = cls()
        for load in problem.loads:
            _act(load, problem, actions)
        return actions

    def bending(self, station: Station, order: int) -> Along:
        """That derivative of a pinned span's deflection under the forces, for a length and a stiffness of 1."""
        return add_up(size * distribution.response(EULER, station, order) for distribution, size in self.forces)

    def breaks(self) -> list[Scalar]:
        """Positions inside the span where a load starts, ends or acts."""
        return [at for distribution, _ in self.forces for at in distribution.breaks()]


def _add(entries: dict[str, Scalar], key: str, value: Scalar | None) -> None:
    if value is not None:
        entries[key] = entries.get(key, 0.0) + value


def _intensity(load: UniformLoad | SineLoad | LinearLoad, problem: Problem, value: Scalar) -> Scalar:
    return value * (problem.span if load.line is not None else problem.stack.width[-1] * problem.span)


def _extent(load: UniformLoad | LinearLoad) -> tuple[Scalar, Scalar]:
    return 0.0 if load.start is None else on_span(load.start), 1.0 if load.end is None else on_span(load.end)


def _strain(
    stack: Stack, actions: Actions, distribution: Distribution, cause: Profile, along: Scalar, stresses: Any
) -> None:
    """`along` and `stresses` are for each unit of the cause."""
    strain = cause.times(along)
    if stack.lamina is not None and stack.state != "plane_stress":
        actions.stresses.append((distribution, [cause.times(each) for each in stresses]))
    if (coupling := coupling_of(stack)) is not None:
        mean, rise = coupling.free_strain([each.linear_part() for each in actions.stresses[-1][1]])
        strain = Profile(mean - rise / 2, mean + rise / 2)
    actions.strains.append((distribution, strain))


@singledispatch
def _act(load: Load, problem: Problem, actions: Actions) -> None:
    raise NotImplementedError(f"a {load.kind} load has no action")


@_act.register
def _uniform_load(load: UniformLoad, problem: Problem, actions: Actions) -> None:
    distribution = Uniform() if load.covers_span else PartUniform(*_extent(load), load._fills_bay)
    actions.forces.append((distribution, _intensity(load, problem, load.at_ends[0])))


@_act.register
def _linear_load(load: LinearLoad, problem: Problem, actions: Actions) -> None:
    first, last = (_intensity(load, problem, value) for value in load.at_ends)
    whole = load.start is None and load.end is None
    actions.forces += [
        (Uniform() if whole else PartUniform(*_extent(load), load._fills_bay), first),
        (Ramp(*_extent(load)), last - first),
    ]


@_act.register
def _self_weight(load: SelfWeightLoad, problem: Problem, actions: Actions) -> None:
    actions.forces.append((Uniform(), load.gravity * problem.line_mass * problem.span))


@_act.register
def _sine_load(load: SineLoad, problem: Problem, actions: Actions) -> None:
    size = given(load.line if load.pressure is None else load.pressure)
    actions.forces.append((Sine(given(load._waves)), _intensity(load, problem, size)))


@_act.register
def _point_load(load: PointLoad, problem: Problem, actions: Actions) -> None:
    actions.forces.append((Impulse(on_span(load.at)), load.force))


@_act.register
def _temperature_load(load: TemperatureLoad, problem: Problem, actions: Actions) -> None:
    distribution: Distribution
    bottom, top = jnp.asarray(load.bottom), jnp.asarray(load.top)
    if load.shape == "sine":
        distribution = Sine(given(load._waves))
        profile = sine_temperature(problem.stack, bottom, top, distribution.wavenumber / problem.span)
    else:
        distribution, profile = Uniform(), uniform_temperature(problem.stack, bottom, top)
    actions.temperatures.append((distribution, profile))
    stack = problem.stack
    _strain(stack, actions, distribution, profile, given(stack.expansion), stack.lamina and stack.lamina.heat)


@_act.register
def _tangential_load(load: TangentialLoad, problem: Problem, actions: Actions) -> None:
    _add(actions.tangential, load.face, load.traction * problem.stack.width[-1 if load.face == "top" else 0])


@_act.register
def _end_load(load: EndLoad, problem: Problem, actions: Actions) -> None:
    if problem.supports[SIDES.index(load.side)] != "clamped":
        _add(actions.end_force, load.side, load.axial_force)
        _add(actions.end_moment, load.side, load.moment)


@_act.register
def _free_strain_load(load: FreeStrainLoad, problem: Problem, actions: Actions) -> None:
    strains = jnp.asarray(load.layers)
    stack = problem.stack
    stresses = stack.lamina and [row[0] + row[1] if stack.is_plate else row[0] for row in stack.lamina.stiffness]
    _strain(stack, actions, Uniform(), Profile(strains, strains), 1.0, stresses)


@_act.register
def _line_load(load: LineLoad, problem: Problem, actions: Actions) -> None:
    """Only the size of a plate's forces is taken from here, to judge what is negligible."""
    actions.forces.append((Uniform(), load.line * problem.stack.width[-1]))


@_act.register
def _settlement(load: Settlement, problem: Problem, actions: Actions) -> None:
    actions.settlements[load.support] = load.amount
