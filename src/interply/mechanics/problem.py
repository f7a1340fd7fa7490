"""A beam and its loads as arrays with one row a layer: what every model starts from."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp

from .arrays import Array, pytree, static
from .bonds import Bond

# An infinite shear modulus is replaced by this multiple of the axial one.
RIGID_IN_SHEAR = 1e24


class Rows:
    """One value a layer or interface, before they are stacked. Equal values become a single row."""

    def __init__(self, values: Sequence[Any], share: bool = True) -> None:
        shared = share and all(is_same(value, values[0]) for value in values)
        self.values = list(values[:1] if shared else values)

    def __getitem__(self, index: int) -> Any:
        return self.values[index if len(self.values) > 1 else 0]


def values_in(tree: Any) -> list[Any]:
    """Every input of a problem or of a part of it, with the rows not yet stacked."""
    return [value for leaf in jax.tree.leaves(tree) for value in (leaf.values if isinstance(leaf, Rows) else [leaf])]


def is_same(first: Any, second: Any) -> bool:
    """Whether two inputs are equal whatever values they take later."""
    return first is second or (isinstance(first, int | float) and isinstance(second, int | float) and first == second)


@pytree
class Law:
    """Slip and traction at each point, points first. It runs from the origin, and is constant after the last."""

    slip: Array
    traction: Array


@pytree
class JointPatch:
    """A patch as the models take it. With a law its bond is 0."""

    start: Array
    end: Array
    bond: Bond
    # Of its connectors: 0 if it has none, and None if they are the interface's.
    spacing: Array = None
    law: Law | None = None


@pytree
class Stack:
    """The cross-section. Properties that the problem does not need are None; see `Ply` for their meaning."""

    thickness: Array
    width: Array
    modulus: Array
    shear_modulus: Array
    bond: Bond
    joint_width: Array
    count: int = static()
    spacing: Array = None
    expansion: Array = None
    conductivity: Array = None
    axial_conductivity: Array = None
    thermal_resistance: Array = None
    coupling: Array = None
    normal_compliance: Array = None
    normal_expansion: Array = None
    normal_stiffness: Array = None
    # For each interface, its patches and its own law; () if no interface has a patch, or nothing has a law.
    patches: tuple[tuple[JointPatch, ...], ...] = ()
    laws: tuple[Law | None, ...] = ()

    @property
    def finite_shear(self) -> Array:
        return finite_shear(self.shear_modulus, self.modulus)

    @property
    def axial_stiffness(self) -> Array:
        """E b h of each layer."""
        return self.modulus * self.width * self.thickness


def finite_shear(shear_modulus: Array, modulus: Array) -> Array:
    return jnp.where(jnp.isinf(shear_modulus), RIGID_IN_SHEAR * modulus, shear_modulus)


@pytree
class Settings:
    """How finely the series and the mesh are resolved, and how well they must have converged."""

    harmonics: int = static(2048)
    elements: int = static(512)
    tolerance: float = static(1e-3)
    # The most half waves of any sine load, which sets the sampling of the search for maxima.
    half_waves: int = static(1)
    # Whether any transform may follow. Sweeps take first derivatives alone, forwards where a loop's length is unknown.
    general: bool = static(False)


@pytree
class Problem:
    stack: Stack
    span: Array
    shear_factor: Array
    loads: tuple[Any, ...]
    reference_surface: Array
    supports: tuple[str, str] = static()
    model: str = static()
    settings: Settings = static()
    # The ends of delaminations inside the span: interface, patch, and 0 for the left end or 1 for the right.
    tips: tuple[tuple[int, int, int], ...] = static(())

    @property
    def is_discretized(self) -> bool:
        """Whether the answer comes from a series or a mesh, and so has a convergence to check."""
        return bool(self.stack.laws) or (self.model == "exact" and not all(load.is_sine for load in self.loads))

    @property
    def rank(self) -> int:
        """The number of case axes."""
        return jnp.ndim(self.span)
