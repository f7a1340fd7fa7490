"""The kinds of load. Each declares its keys, and what it does to the beam."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

from .arrays import Array, pytree, quantity, static
from .heat import Profile, sine_temperature, uniform_temperature
from .patterns import Impulse, Pattern, Sine, Stretch, Uniform, on_span
from .problem import Problem

SIDES = ("left", "right")


@dataclass
class Actions:
    """What all the loads together do. Entries that no load makes stay out, and cost nothing."""

    # Patterns with their intensity: downward force per unit fraction of the span.
    forces: list[tuple[Pattern, Array]] = field(default_factory=list)
    strains: list[tuple[Pattern, Profile]] = field(default_factory=list)
    temperatures: list[tuple[Pattern, Profile]] = field(default_factory=list)
    # Force per length along x, by face; axial force and moment, by side.
    drag: dict[str, Array] = field(default_factory=dict)
    end_force: dict[str, Array] = field(default_factory=dict)
    end_moment: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem) -> "Actions":
        actions = cls()
        for load in problem.loads:
            load.act(problem, actions)
        return actions

    def breaks(self) -> list[Array]:
        """Positions inside the span where a load starts, ends or acts."""
        return [at for pattern, _ in self.forces for at in pattern.breaks()]


def _add(entries: dict[str, Array], key: str, value: Array) -> None:
    if value is not None:
        entries[key] = entries.get(key, 0.0) + value


class Load:
    kind: ClassVar[str]
    # The fields that a mechanical load is proportional to.
    sizes: ClassVar[tuple[str, ...]] = ()
    # Those that a load which only strains the layers is proportional to.
    strains: ClassVar[tuple[str, ...]] = ()

    def act(self, problem: Problem, actions: Actions) -> None:
        raise NotImplementedError

    def given_sizes(self) -> list[str]:
        return [name for name in self.sizes if getattr(self, name) is not None]

    def traced(self) -> "Load":
        """The load as a model takes it: `half_waves`, fixed for the user, becomes an input like any other."""
        return self.with_values(half_waves=1, _waves=self.half_waves) if hasattr(self, "half_waves") else self

    @property
    def is_sine(self) -> bool:
        return self.kind == "sine" or getattr(self, "shape", None) == "sine"

    def with_values(self, **values: Array) -> "Load":
        return replace(self, **values)  # type: ignore[type-var]


def _intensity(load: "UniformLoad | SineLoad", problem: Problem) -> Array:
    if load.line is not None:
        return load.line * problem.span
    return load.pressure * (problem.stack.width[-1] * problem.span)


@pytree
class UniformLoad(Load):
    """Pressure on the top face, or force per length, over the span or a part of it."""

    kind = "uniform"
    sizes = ("pressure", "line")
    pressure: Array = quantity("stress", default=None)
    line: Array = quantity("force per length", default=None)
    start: Array = quantity("number", "fraction", None, key="from")
    end: Array = quantity("number", "fraction", None, key="to")

    @property
    def covers_span(self) -> bool:
        return self.start is None and self.end is None

    def act(self, problem: Problem, actions: Actions) -> None:
        start, end = 0.0 if self.start is None else on_span(self.start), 1.0 if self.end is None else on_span(self.end)
        actions.forces.append((Uniform() if self.covers_span else Stretch(start, end), _intensity(self, problem)))


@pytree
class SineLoad(Load):
    """Pressure on the top face, or force per length, that varies as sin(half_waves π x/L)."""

    kind = "sine"
    sizes = ("pressure", "line")
    pressure: Array = quantity("stress", default=None)
    line: Array = quantity("force per length", default=None)
    half_waves: int = static(1, dimension="number", rule="whole")
    _waves: Array = field(default=None, repr=False)

    def act(self, problem: Problem, actions: Actions) -> None:
        actions.forces.append((Sine(self._waves), _intensity(self, problem)))


@pytree
class PointLoad(Load):
    """A downward force, in total over the width."""

    kind = "point"
    sizes = ("force",)
    force: Array = quantity("force")
    at: Array = quantity("number", "fraction")

    def act(self, problem: Problem, actions: Actions) -> None:
        actions.forces.append((Impulse(on_span(self.at)), self.force))


@pytree
class TemperatureLoad(Load):
    """Changes of temperature on the two faces, constant along the span or sine-shaped."""

    kind = "temperature"
    strains = ("top", "bottom")
    top: Array = quantity("temperature")
    bottom: Array = quantity("temperature")
    shape: str = static("uniform", choices=("uniform", "sine"))
    half_waves: int = static(1, dimension="number", rule="whole")
    _waves: Array = field(default=None, repr=False)

    def act(self, problem: Problem, actions: Actions) -> None:
        pattern: Pattern
        if self.shape == "sine":
            pattern = Sine(self._waves)
            profile = sine_temperature(problem.stack, self.bottom, self.top, pattern.wavenumber / problem.span)
        else:
            pattern, profile = Uniform(), uniform_temperature(problem.stack, self.bottom, self.top)
        actions.temperatures.append((pattern, profile))
        actions.strains.append((pattern, profile.times(problem.stack.expansion)))


@pytree
class TangentialLoad(Load):
    """A uniform traction on the top or bottom face, positive along x."""

    kind = "tangential"
    sizes = ("traction",)
    traction: Array = quantity("stress")
    face: str = static("top", choices=("top", "bottom"))

    def act(self, problem: Problem, actions: Actions) -> None:
        _add(actions.drag, self.face, self.traction * problem.stack.width[-1 if self.face == "top" else 0])


@pytree
class EndLoad(Load):
    """Tension and sagging moment on an end, spread over the layers as in a plane section."""

    kind = "end"
    sizes = ("axial_force", "moment")
    side: str = static(choices=SIDES)
    axial_force: Array = quantity("force", default=None)
    moment: Array = quantity("moment", default=None)

    def act(self, problem: Problem, actions: Actions) -> None:
        if problem.supports[SIDES.index(self.side)] != "clamped":
            _add(actions.end_force, self.side, self.axial_force)
            _add(actions.end_moment, self.side, self.moment)


@pytree
class FreeStrainLoad(Load):
    """One stress-free axial strain a layer, from shrinkage or moisture."""

    kind = "free_strain"
    strains = ("layers",)
    layers: Sequence[Array] = quantity("number", per_layer=True)

    def act(self, problem: Problem, actions: Actions) -> None:
        actions.strains.append((Uniform(), Profile(self.layers, self.layers)))


LOAD_KINDS: dict[str, type[Load]] = {
    load.kind: load
    for load in (UniformLoad, SineLoad, PointLoad, TemperatureLoad, TangentialLoad, EndLoad, FreeStrainLoad)
}
