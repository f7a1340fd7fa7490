"""A `Structure` is a beam as arrays with one row a layer, and a `Problem` is a structure under loads."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, Self, cast

import jax
import jax.numpy as jnp

from ..numerics.arrays import add_up, given, spread, total
from ..numerics.axes import Array, PerCase, PerJoint, PerLayer, Stacked
from ..numerics.trees import Fixed, pytree, static
from .beam import State, Toughness
from .bonds import Bond
from .combinations import STATE_FIELDS, Combinations, Loading
from .laminae import Lamina
from .loads import Load, PointLoad
from .outline import Outline
from .strengths import Criterion, InverseStrengths
from .supports import ListedSupports

if TYPE_CHECKING:
    from ..models.model import Model

# An infinite shear modulus is replaced by this multiple of the axial one.
RIGID_IN_SHEAR = 1e24
MAX_MODES = 20
DEGREES = 6, 120
# The fields of a load that are fractions of the span.
POSITIONS = ("at", "start", "end")


class Rows:
    """One value a layer or interface, before they are stacked. Equal values become a single row."""

    def __init__(self, values: Sequence[Any], share: bool = True) -> None:
        shared = share and all(is_same(value, values[0]) for value in values)
        self.values = list(values[:1] if shared else values)

    def __getitem__(self, index: int) -> Any:
        return self.values[index if len(self.values) > 1 else 0]


def rows_of(array: object) -> Rows:
    """A field of a problem that is not yet stacked."""
    return cast(Rows, array)


def values_in(tree: Any) -> list[Any]:
    """Every input of a problem or of a part of it, with the rows not yet stacked."""
    return [value for leaf in jax.tree.leaves(tree) for value in (leaf.values if isinstance(leaf, Rows) else [leaf])]


def is_same(first: Any, second: Any) -> bool:
    """Whether two inputs are equal whatever values they take later."""
    return first is second or (isinstance(first, int | float) and isinstance(second, int | float) and first == second)


@pytree
class Law:
    """Slip and traction at each point, points first. It runs from the origin, and is constant after the last."""

    slip: Stacked
    traction: Stacked


@pytree
class JointPatch:
    """A patch as the models take it. With a law its bond is 0."""

    start: PerCase
    end: PerCase
    bond: Bond
    # Of its connectors: 0 if it has none, and None if they are the interface's.
    spacing: PerCase | None = None
    law: Law | None = None
    # 1 over the traction at which it fails; 0 if that is not given.
    inverse_strength: PerCase | None = None
    # Its normal stiffness, if that is not the interface's.
    normal_bond: Bond | None = None
    is_crack: bool = static(False)


@pytree
class Extent:
    """Where a layer exists. None is an end of the span."""

    start: PerCase | None = None
    end: PerCase | None = None


@pytree
class Stack:
    """The cross-section. Properties that the problem does not need are None; see `Ply` for their meaning."""

    thickness: PerLayer
    width: PerLayer
    modulus: PerLayer
    shear_modulus: PerLayer
    bond: Bond
    joint_width: PerJoint
    count: int = static()
    # Into how many each layer is divided; () if none is.
    sublayers: tuple[int, ...] = static(())
    # For each layer, whether its parts thin out towards its bottom and its top; () if all parts are equal.
    graded: tuple[tuple[bool, bool], ...] = static(())
    # Of a stack that has been divided: the given layer that each of its own is part of.
    owners: tuple[int, ...] = static(())
    state: State = static("plane_strain")
    off_axis: bool = static(False)
    is_plate: bool = static(False)
    # Its entries are rows, or None.
    lamina: Lamina | None = None
    inverse_strength: InverseStrengths | None = None
    checks_shear: bool = static(False)
    # 1 for a layer whose strengths are held against its principal stresses, and else 0.
    checks_principal: PerLayer | None = None
    joint_inverse_strength: PerJoint | None = None
    # Of the layers and of the joints; and factors on their shear energy that leave the zigzag pattern as it is.
    loss_factors: tuple[PerLayer, PerJoint] | None = None
    stiffening: tuple[PerLayer, PerJoint] | None = None
    gap: PerJoint | None = None
    density: PerLayer | None = None
    spacing: PerJoint | None = None
    expansion: PerLayer | None = None
    conductivity: PerLayer | None = None
    axial_conductivity: PerLayer | None = None
    thermal_resistance: PerJoint | None = None
    coupling: PerLayer | None = None
    normal_compliance: PerLayer | None = None
    normal_expansion: PerLayer | None = None
    normal_modulus: PerLayer | None = None
    normal_bond: Bond | None = None
    # For each layer as it was given; () if all run from end to end.
    extents: tuple[Extent, ...] = ()
    toughness: tuple[Toughness | None, ...] = ()
    # For each interface, its cracks and then its patches, and its own law; () if no interface has any.
    patches: tuple[tuple[JointPatch, ...], ...] = ()
    laws: tuple[Law | None, ...] = ()

    @property
    def sideways(self) -> bool:
        """Whether the layers move and slip across the span too."""
        return self.off_axis and self.state == "plane_strain" and not self.is_plate

    @property
    def strip(self) -> bool:
        return self.state == "strip"

    @property
    def shears_sideways(self) -> bool:
        """Whether there are τxy and τyz."""
        return self.is_plate or (self.off_axis and self.state != "plane_stress")

    @property
    def is_coupled(self) -> bool:
        return self.sideways or self.strip

    def in_each_direction(self, joints: PerJoint) -> PerJoint:
        return joints if len(joints) == 1 or not self.sideways else jnp.concatenate([joints, joints])

    @property
    def cracked(self) -> list[int]:
        """The interfaces that have cracks."""
        return [joint for joint, patches in enumerate(self.patches) if any(each.is_crack for each in patches)]

    @property
    def finite_shear(self) -> Array:
        return finite_shear(self.shear_modulus, self.modulus)

    @property
    def axial_stiffness(self) -> PerLayer:
        """E b h of each layer."""
        return self.modulus * self.width * self.thickness


def finite_shear(shear_modulus: Array, modulus: Array) -> Array:
    return jnp.where(jnp.isinf(shear_modulus), RIGID_IN_SHEAR * modulus, shear_modulus)


@pytree
class Settings:
    """How finely the series and the mesh are resolved, and how well they must have converged."""

    harmonics: int = static(2048)
    elements: int = static(512)
    # Of a plate's polynomials along a side of one element. The length of its series follows from it too.
    degree: int = static(18)
    # Whether this is the solution of a lower degree, with which a plate's is compared.
    is_coarser: bool = static(False)
    # Whether a plate has thin elements along its pinned and free edges, for the boundary layer of transverse shear.
    grades_edges: bool = static(False)
    tolerance: float = static(1e-3)
    # The most half waves of any sine load, which sets the sampling of the search for maxima.
    half_waves: int = static(1)
    # Whether any transform may follow. Sweeps take first derivatives alone, forwards where a loop's length is unknown.
    general: bool = static(False)
    # The name of the model's method, once that is chosen.
    method: str | None = static(None)
    criterion: Criterion = static("max_stress")
    modes: int = static(3)
    # Whether more stations, between the breaks, follow those asked for, so that a formula finds a field's peak.
    dense: bool = static(False)


@pytree
class Structure:
    """All that does not depend on the loads."""

    stack: Stack
    span: PerCase
    shear_factor: PerCase
    reference_surface: PerCase
    # The ends of the span that is solved in closed form. With listed supports, or none, neither is free.
    supports: tuple[str, str] = static()
    model: "Model" = static()
    settings: Settings = static()
    # The ends of delaminations inside the span: interface, patch, and 0 for the left end or 1 for the right.
    tips: tuple[tuple[int, int, int], ...] = static(())
    listed_supports: ListedSupports | None = None
    is_free: bool = static(False)
    # Per length.
    added_mass: PerCase | None = None
    second_order: bool = static(False)
    outline: Outline | None = None

    @property
    def own_sizes(self) -> dict[str, int]:
        """The lengths of the results' dimensions that the beam decides."""
        plain: list[int | None] = (
            [] if self.is_free else [end for end, kind in enumerate(self.supports) if kind != "free"]
        )
        ends = self.listed_supports.ends if self.listed_supports else plain
        return {
            "interface": self.stack.count - 1,
            "layer": self.stack.count,
            "tip": len(self.tips),
            "support": len(self.outline.pads if self.outline else ends),
            "mode": self.settings.modes,
            "bay": ends.count(None) + 1,
        }

    @property
    def line_mass(self) -> PerCase:
        """Its mean over the span."""
        stack = self.stack
        layers = spread(given(stack.density) * stack.width * stack.thickness, stack.count)
        if stack.extents:
            shares = [
                (1.0 if each.end is None else each.end) - (0.0 if each.start is None else each.start)
                for each in stack.extents
            ]
            own = add_up(
                layers[layer] * shares[owner] for layer, owner in enumerate(stack.owners or range(stack.count))
            )
        else:
            own = total(layers)
        return own if self.added_mass is None else own + self.added_mass

    @property
    def solved_layers(self) -> int:
        return (self.model.divides_layers and sum(self.stack.sublayers)) or self.stack.count

    def with_settings(self, **settings: Any) -> Self:
        return replace(self, settings=replace(self.settings, **settings))

    def by(self, model: "Model") -> Self:
        """For another model, which chooses its own method."""
        return replace(self.with_settings(method=None), model=model)

    def under(self, loads: Sequence[Load]) -> "Problem":
        return Problem(**self._own_fields(), loads=tuple(loads))

    def _own_fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Structure)}

    @property
    def rank(self) -> int:
        """The number of case axes."""
        return jnp.ndim(self.span)


@pytree
class Problem(Structure):
    loads: tuple[Load, ...] = ()
    # Where results are wanted, if that depends on the parameters.
    stations: Stacked | None = None
    # Of a plate: where they are wanted across it.
    lateral_stations: Stacked | None = None
    # None where all the loads simply act together. With it, a moving load stands at midspan in `loads`.
    combinations: Combinations | None = None

    @property
    def loading(self) -> Loading:
        loading = Loading() if self.combinations is None else self.combinations.loading
        return loading._replace(is_plate=self.outline is not None)

    @property
    def own_sizes(self) -> dict[str, int]:
        sizes = {"combination": len(self.combinations.holds), "bound": 2} if self.combinations else {}
        if (across := self.lateral_stations) is not None:
            sizes["lateral_station"] = len(across.values if isinstance(across, Rows) else across)
        return sizes | self.structure.own_sizes | {"load": len(self.point_loads)}

    @property
    def point_loads(self) -> list[PointLoad]:
        return [load for load in self.loads if isinstance(load, PointLoad)]

    def in_each_state(self, change: Callable[["Problem"], "Problem"]) -> "Problem":
        """With a change made to it and to each state that its combinations set."""
        if self.combinations is None or not self.combinations.states:
            return change(self)
        whole, *states = map(change, (self, *(replace(self, **state) for state in self.combinations.states)))
        fields = tuple({name: getattr(each, name) for name in STATE_FIELDS} for each in states)
        return replace(whole, combinations=replace(self.combinations, states=fields))

    @property
    def structure(self) -> Structure:
        return Structure(**self._own_fields())

    @property
    def is_discretized(self) -> bool:
        """Whether the answer comes from a series or a mesh, and so has a convergence to check."""
        return self.model.is_discretized(self)

    @property
    def breaks(self) -> list[Any]:
        """Where a field can have a kink or a jump: supports, point loads, the ends of loads, patches and layers."""
        return self.own_breaks + (self.listed_supports.breaks if self.listed_supports else [])

    @property
    def own_breaks(self) -> list[Any]:
        """Those that are not the supports'."""
        places = [getattr(load, name, None) for load in self.loads for name in POSITIONS]
        places += [end for joint in self.stack.patches for patch in joint for end in (patch.start, patch.end)]
        places += [end for extent in self.stack.extents for end in (extent.start, extent.end)]
        return [each for each in places if each is not None and not isinstance(each, Fixed)]

    def with_positions(self, move: Callable[[Any], Any], patches: bool = True) -> "Problem":
        """With a function applied to the positions of the loads, the supports, the stations, patches and layers."""

        def moved(item: Any) -> Any:
            places = {name: getattr(item, name, None) for name in POSITIONS}
            return replace(item, **{name: move(at) for name, at in places.items() if not isinstance(at, Fixed | None)})

        def change(problem: "Problem") -> "Problem":
            joints = tuple(tuple(map(moved, joint)) if patches else joint for joint in problem.stack.patches)
            return replace(
                problem,
                stack=replace(problem.stack, patches=joints, extents=tuple(map(moved, problem.stack.extents))),
                loads=tuple(map(moved, problem.loads)),
                listed_supports=problem.listed_supports and moved(problem.listed_supports),
                stations=None if problem.stations is None else move(problem.stations),
            )

        return self.in_each_state(change)
