"""A beam as its user describes it. Layers and interfaces are listed from the bottom."""

from collections.abc import Sequence

from .arrays import Array, pytree, quantity, static
from .materials import Material

SUPPORTS = ("pinned", "clamped", "free")
STATES = ("plane_strain", "plane_stress")


@pytree
class Layer:
    """One homogeneous layer. `angle` is 0 or 90 degrees; `width` defaults to the beam's."""

    material: Material
    thickness: Array = quantity("length", "positive")
    angle: float = static(0)
    width: Array = quantity("length", "positive", None)


@pytree
class Adhesive:
    """A bond line of stiffness G/t, which adds no height."""

    shear_modulus: Array = quantity("stress", "non-negative or inf")
    thickness: Array = quantity("length", "non-negative")


@pytree
class Connector:
    """Nails, screws or studs, smeared along the span: force per slip of one, or its `law`, and their spacing."""

    slip_modulus: Array = quantity("force per length", "non-negative or inf", None)
    spacing: Array = quantity("length", "positive", None)
    law: Sequence[Sequence[Array]] | None = None


@pytree
class Patch:
    """A stretch of an interface, between two fractions of the span, with one of the last four fields."""

    start: Array = quantity("number", "fraction", key="from")
    end: Array = quantity("number", "fraction", key="to")
    stiffness: Array = quantity("stiffness", "non-negative or inf", None)
    compliance: Array = quantity("compliance", "non-negative or inf", None)
    adhesive: Adhesive | None = None
    connector: Connector | None = None


@pytree
class Interface:
    """The joint between two layers: at most one of the first five fields, or none for a perfect bond."""

    stiffness: Array = quantity("stiffness", "non-negative or inf", None)
    compliance: Array = quantity("compliance", "non-negative or inf", None)
    adhesive: Adhesive | None = None
    connector: Connector | None = None
    law: Sequence[Sequence[Array]] | None = None
    width: Array = quantity("length", "positive", None)
    thermal_resistance: Array = quantity("thermal resistance", "non-negative or inf", None)
    normal_stiffness: Array = quantity("stiffness", "non-negative or inf", None)
    patches: Sequence[Patch] = ()


BOND_KINDS = ("stiffness", "compliance", "adhesive", "connector", "law")


@pytree
class Beam:
    """A single span. `interfaces` is one for all, a list of n − 1, or None for a bonded stack."""

    span: Array
    layers: Sequence[Layer]
    interfaces: Interface | Sequence[Interface] | None = None
    supports: tuple[str, str] = static(("pinned", "pinned"))
    state: str = static("plane_strain")
    shear_factor: Array = 1.0
    width: Array = 1.0

    def __post_init__(self) -> None:
        # JAX hashes static fields, and a list is the natural thing to type.
        object.__setattr__(self, "supports", tuple(self.supports))

    def joints(self) -> list[Interface]:
        """One interface for each pair of neighbouring layers."""
        if self.interfaces is None or isinstance(self.interfaces, Interface):
            return [self.interfaces or Interface()] * (len(self.layers) - 1)
        return list(self.interfaces)
