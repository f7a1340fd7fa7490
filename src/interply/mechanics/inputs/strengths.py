"""Which strengths each criterion reads, as their inverses, so that one which is left out is 0."""

from typing import Literal, NamedTuple, get_args

from ..numerics.axes import Scalar
from .beam import Interface, Patch
from .materials import Material

Criterion = Literal["max_stress", "tsai_wu", "hashin"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)


class InverseStrengths(NamedTuple):
    Xt: Scalar
    Xc: Scalar
    Yt: Scalar
    Yc: Scalar
    S12: Scalar
    S13: Scalar
    S23: Scalar


NEEDED = {"max_stress": (), "tsai_wu": InverseStrengths._fields[:5], "hashin": (*InverseStrengths._fields[:5], "S23")}
_ISOTROPIC = InverseStrengths("ft", "fc", "ft", "fc", "fv", "fv", "fv")  # type: ignore[arg-type]


def key_of(material: Material, name: str) -> str:
    return str(getattr(_ISOTROPIC, name)) if material.is_isotropic else name


def strength(material: Material, name: str) -> Scalar | None:
    found: Scalar | None = getattr(material, key_of(material, name))
    return found


def inverse_strengths(material: Material) -> InverseStrengths:
    return InverseStrengths(
        *(0.0 if (each := strength(material, name)) is None else 1 / each for name in InverseStrengths._fields)
    )


def unchecked(material: Material, names: tuple[str, ...] = InverseStrengths._fields) -> list[str]:
    return list(dict.fromkeys(key_of(material, name) for name in names if strength(material, name) is None))


def joint_limits(joint: Interface, width: Scalar, part: Interface | Patch) -> list[Scalar]:
    """The tractions at which an interface, or a patch of it, fails."""
    limits = [] if joint.strength is None else [joint.strength]
    connector = part.connector or (None if part.adhesive else joint.connector)
    capacities = [each.capacity for each in (connector, joint.connector) if each and each.capacity is not None]
    if connector and connector.spacing is not None and capacities:
        limits.append(capacities[0] / (connector.spacing * width))
    return limits
