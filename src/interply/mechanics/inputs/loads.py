"""The kinds of load. Each declares its keys; `spans/actions.py` says what it does to the beam."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, cast, get_args

import jax

from ..numerics.arrays import given
from ..numerics.axes import Scalar
from ..numerics.trees import pytree, quantity, static

Side = Literal["left", "right"]
Face = Literal["top", "bottom"]
Shape = Literal["uniform", "sine"]
Edge = Literal["left", "right", "front", "back"]
SIDES: tuple[Side, ...] = get_args(Side)
EDGES: tuple[Edge, ...] = get_args(Edge)


@jax.tree_util.register_static
class Moving(str):
    """The word for a load's position, which JAX would otherwise take for an array."""


MOVING = Moving("moving")


@dataclass(frozen=True, kw_only=True)
class Load:
    case: str | None = static(None)
    pattern: bool = static(False)

    kind: ClassVar[str]
    # The fields that a mechanical load is proportional to.
    sizes: ClassVar[tuple[str, ...]] = ()
    # Those that a load which only strains the layers is proportional to.
    strains: ClassVar[tuple[str, ...]] = ()

    def given_sizes(self) -> list[str]:
        return [name for name in self.sizes if getattr(self, name) is not None]

    def traced(self) -> "Load":
        """The load as a model takes it: `half_waves`, fixed for the user, becomes an input like any other."""
        return self.with_values(half_waves=1, _waves=self.half_waves) if hasattr(self, "half_waves") else self

    @property
    def is_sine(self) -> bool:
        return self.kind == "sine" or getattr(self, "shape", None) == "sine"

    def with_values(self, **values: object) -> "Load":
        return replace(self, **values)  # type: ignore[arg-type]

    def times(self, factor: Scalar) -> "Load":
        amounts = {name: getattr(self, name) for name in self.sizes + self.strains}
        return self.with_values(**jax.tree.map(lambda amount: amount * factor, amounts))

    @property
    def is_moving(self) -> bool:
        return isinstance(getattr(self, "at", None), Moving)


@dataclass(frozen=True, kw_only=True)
class LoadOnLayer(Load):
    # Counted from 1.
    layer: int | None = static(None)


@pytree
class UniformLoad(LoadOnLayer):
    """Pressure on the top face, or force per length, over the span or a part of it.

    Args:
        pressure: positive downwards. It acts over the top layer's width.
        line: a force per length, in place of pressure.
        start, end: where the load starts and ends, as fractions of the span; by default all of it.
        x, y: on a plate, where it starts and ends along the span and across it; by default all over.
        layer: the one that it acts on in the peel model; by default the topmost one there.
        case: the name of its load case, for combinations.
        pattern: whether it is on or off in each bay and overhang, whichever is worse.

    Examples:
        >>> snow = ip.UniformLoad(pressure=1e-3, start=0.5)
    """

    kind = "uniform"
    sizes = ("pressure", "line")
    pressure: Scalar | None = quantity("stress", default=None)
    line: Scalar | None = quantity("force per length", default=None)
    start: Scalar | None = quantity("position", "fraction", None, key="from")
    end: Scalar | None = quantity("position", "fraction", None, key="to")
    # Whether it fills one bay, so that its ends are no breaks of their own.
    _fills_bay: bool = field(default=False, repr=False, metadata={"static": True})
    x: Sequence[Scalar] | None = quantity("position", "fraction", None, listed="[from, to]")
    y: Sequence[Scalar] | None = quantity("lateral position", "fraction", None, listed="[from, to]")

    @property
    def covers_span(self) -> bool:
        return self.start is None and self.end is None

    @property
    def at_ends(self) -> Sequence[Scalar]:
        return [given(self.line if self.pressure is None else self.pressure)] * 2


@pytree
class LinearLoad(LoadOnLayer):
    """Pressure on the top face, or force per length, that runs in a straight line from a first value to a last.

    Args:
        pressure: the first and the last pressure.
        line: the first and the last force per length, in place of pressure.
        start, end: where the load starts and ends, as fractions of the span; by default all of it.
        layer: the one that it acts on in the peel model; by default the topmost one there.
        case: the name of its load case, for combinations.
        pattern: whether it is on or off in each bay and overhang, whichever is worse.

    Examples:
        >>> drift = ip.LinearLoad(pressure=[0, 2e-3], start=0.6)
    """

    kind = "linear"
    sizes = ("pressure", "line")
    pressure: Sequence[Scalar] | None = quantity("stress", default=None, listed="[first, last]")
    line: Sequence[Scalar] | None = quantity("force per length", default=None, listed="[first, last]")
    start: Scalar | None = quantity("position", "fraction", None, key="from")
    end: Scalar | None = quantity("position", "fraction", None, key="to")
    # Whether it fills one bay, so that its ends are no breaks of their own.
    _fills_bay: bool = field(default=False, repr=False, metadata={"static": True})

    @property
    def at_ends(self) -> Sequence[Scalar]:
        return given(self.line if self.pressure is None else self.pressure)


@pytree
class SelfWeightLoad(Load):
    """The weight of the layers and of the beam's added mass. With units, `gravity` is 9.80665 m/s² by default.

    Args:
        gravity: the acceleration of gravity, in the units of the other values.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> dead = ip.SelfWeightLoad(gravity=9810)
    """

    kind = "self_weight"
    sizes = ("gravity",)
    gravity: Scalar = quantity("acceleration", in_si=9.80665)


@pytree
class SineLoad(LoadOnLayer):
    """Pressure, or force per length, that varies as sin(half_waves π x/L); on a plate, times sin(π y/b).

    Args:
        pressure: the peak pressure.
        line: the peak force per length, in place of pressure.
        half_waves: how many half waves lie along the span.
        layer: the one that it acts on in the peel model; by default the topmost one there.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> wave = ip.SineLoad(line=2.0, half_waves=3)
    """

    kind = "sine"
    sizes = ("pressure", "line")
    pressure: Scalar | None = quantity("stress", default=None)
    line: Scalar | None = quantity("force per length", default=None)
    half_waves: int = static(1, dimension="number", rule="whole")
    _waves: Scalar | None = field(default=None, repr=False)


@pytree
class PointLoad(LoadOnLayer):
    """A downward force, in total over the width.

    Args:
        force: the force, positive downwards.
        at: where it stands, as a fraction of the span, or "moving" for wherever it is worst.
        layer: the one that it acts on in the peel model; by default the topmost one there.
        case: the name of its load case, for combinations.
        pattern: whether it is on or off in each bay and overhang, whichever is worse.

    Examples:
        >>> wheel = ip.PointLoad(force=2e3, at=0.3)
    """

    kind = "point"
    sizes = ("force",)
    force: Scalar = quantity("force")
    at: Scalar = quantity("position", "fraction")

    def __post_init__(self) -> None:
        if isinstance(word := cast(object, self.at), str) and word == MOVING:
            object.__setattr__(self, "at", MOVING)


@pytree
class TemperatureLoad(Load):
    """Changes of temperature on the two faces, constant along the span or sine-shaped.

    Args:
        top, bottom: that face's change of temperature from the stress-free state.
        shape: how it varies along the span, "uniform" or "sine".
        half_waves: how many half waves of the sine lie along the span.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> sun = ip.TemperatureLoad(top=55, bottom=0)
    """

    kind = "temperature"
    strains = ("top", "bottom")
    top: Scalar = quantity("temperature")
    bottom: Scalar = quantity("temperature")
    shape: Shape = static("uniform", choices=get_args(Shape))
    half_waves: int = static(1, dimension="number", rule="whole")
    _waves: Scalar | None = field(default=None, repr=False)


@pytree
class TangentialLoad(LoadOnLayer):
    """A uniform traction on the top or bottom face, positive along x.

    Args:
        traction: the force per area, positive along x.
        face: the face that it acts on, "top" or "bottom".
        layer: the one that it acts on in the peel model; by default the outermost one there.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> braking = ip.TangentialLoad(traction=0.01, face="top")
    """

    kind = "tangential"
    sizes = ("traction",)
    traction: Scalar = quantity("stress")
    face: Face = static("top", choices=get_args(Face))


@pytree
class EndLoad(LoadOnLayer):
    """Tension and sagging moment on an end, spread over the layers as in a plane section.

    Args:
        side: the end that it acts on, "left" or "right".
        axial_force: the force on the end, positive in tension.
        moment: the moment on the end, positive when sagging.
        layer: in the peel model, the one at whose own end it acts; by default the topmost one there.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> couple = ip.EndLoad("right", moment=5e4)
    """

    kind = "end"
    sizes = ("axial_force", "moment")
    side: Side = static(choices=SIDES)
    axial_force: Scalar | None = quantity("force", default=None)
    moment: Scalar | None = quantity("moment", default=None)


@pytree
class FreeStrainLoad(Load):
    """One stress-free strain a layer, from shrinkage or moisture: along a beam, or in both directions of a plate.

    Args:
        layers: one strain for each layer, from the bottom. Shrinkage is negative.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> shrinkage = ip.FreeStrainLoad([0, -3e-4])
    """

    kind = "free_strain"
    strains = ("layers",)
    layers: Sequence[Scalar] = quantity("number", listed="[-3e-4, 0]")


@pytree
class LineLoad(Load):
    """A downward force per length along an edge of a plate, as from a handrail.

    Args:
        line: the force per length, positive downwards.
        edge: "left" at x = 0, "right" at x = span, "front" at y = 0, or "back" at y = width.
        case: the name of its load case, for combinations.
        pattern: must be False; only uniform, linear and point loads take a pattern.

    Examples:
        >>> rail = ip.LineLoad(line=0.8, edge="right")
    """

    kind = "line"
    sizes = ("line",)
    line: Scalar = quantity("force per length")
    edge: Edge = static(choices=EDGES)


@pytree
class Settlement(Load):
    """A support's `settlement`, as the models take it. `support` is its place in the list."""

    kind = "settlement"
    strains = ("amount",)
    amount: Scalar
    support: int = static()


LOAD_KINDS: dict[str, type[Load]] = {
    load.kind: load
    for load in (
        UniformLoad,
        LinearLoad,
        SineLoad,
        PointLoad,
        SelfWeightLoad,
        TemperatureLoad,
        TangentialLoad,
        EndLoad,
        FreeStrainLoad,
        LineLoad,
    )
}
