"""A beam as its user describes it. Layers and interfaces are listed from the bottom."""

from collections.abc import Sequence
from dataclasses import field, replace
from numbers import Real
from typing import Literal, get_args

from ..numerics.arrays import given
from ..numerics.axes import Scalar
from ..numerics.trees import Fixed, pytree, quantity, static
from .materials import Material
from .outline import Outline
from .rules import ProblemError
from .supports import End, Supports, from_spans, listed

PINNED = ("pinned", "pinned")
State = Literal["plane_strain", "plane_stress", "strip"]
STATES: tuple[State, ...] = get_args(State)


class _LeftOut(int):
    """The 1 of a layer whose `sublayers` are not given."""


LEFT_OUT = _LeftOut(1)


@pytree
class Layer:
    """One homogeneous layer.

    Args:
        material: a `Material`.
        thickness: the layer's height.
        angle: the direction of the fibres in degrees, from the span towards y: anticlockwise, seen from above.
        width: the layer's width; by default the beam's.
        sublayers: into how many equal parts the layerwise and peel models divide it. Results keep the layer whole.
            Left out, the peel model divides the layers beside a crack as the release rates need.
        start, end: where the layer starts and ends, as fractions of the span; for the peel model.

    Examples:
        >>> web = ip.Layer(ip.Material.isotropic(210e3, 0.3), thickness=280, width=7)
    """

    material: Material
    thickness: Scalar = quantity("length", "positive")
    angle: Scalar = 0
    width: Scalar | None = quantity("length", "positive", None)
    sublayers: int = static(LEFT_OUT)
    start: Scalar | None = quantity("position", "fraction", None, key="from")
    end: Scalar | None = quantity("position", "fraction", None, key="to")
    # JAX compares static values by equality, and would take a 1 that is given for one that is left out.
    _may_be_divided: bool = field(default=True, repr=False, compare=False, metadata={"static": True})

    def __post_init__(self) -> None:
        object.__setattr__(self, "_may_be_divided", isinstance(self.sublayers, _LeftOut))
        # Plies along or across the span need fewer properties and less work, so JAX must not trace their angle.
        if isinstance(self.angle, Real):
            object.__setattr__(self, "angle", (Fixed if self.angle % 90 == 0 else float)(self.angle))

    @property
    def is_off_axis(self) -> bool:
        return not (self.material.is_isotropic or isinstance(self.angle, Fixed))


@pytree
class Adhesive:
    """A bond line of stiffness G/t, which adds no height: that is the interface's `gap`.

    Args:
        shear_modulus: the adhesive's shear modulus G, from 0 to inf.
        thickness: the bond line's thickness t.
        modulus: the adhesive's Young's modulus E. The peel and exact models use E/t across the joint.
        material: a `Material`, in place of both moduli.

    Examples:
        >>> foil = ip.Interface(adhesive=ip.Adhesive(shear_modulus=0.44, thickness=0.76))
    """

    shear_modulus: Scalar | None = quantity("stress", "non-negative or inf", None)
    thickness: Scalar | None = quantity("length", "non-negative", None)
    modulus: Scalar | None = quantity("stress", "non-negative or inf", None)
    material: Material | None = None

    @property
    def moduli(self) -> tuple[Scalar, Scalar | None]:
        """G and E through the thickness. One that a material lacks is `Missing`."""
        if self.material is None:
            return given(self.shear_modulus), self.modulus
        return self.material.ply(False, False).shear_modulus, self.material.normal_modulus


@pytree
class Connector:
    """Nails, screws or studs, smeared along the span.

    Args:
        slip_modulus: the force on one connector for each unit of slip.
        spacing: the distance between connectors; for two in a row, half of it.
        law: in place of the modulus, the (slip, force) points of a push-out curve.
        capacity: the force at which one connector fails.

    Examples:
        >>> screws = ip.Interface(connector=ip.Connector(slip_modulus=12e3, spacing=150))
    """

    slip_modulus: Scalar | None = quantity("force per length", "non-negative or inf", None)
    spacing: Scalar | None = quantity("length", "positive", None)
    law: Sequence[Sequence[Scalar]] | None = None
    capacity: Scalar | None = quantity("force", "positive", None)


@pytree
class Patch:
    """A stretch of an interface that is joined in another way. It needs the layerwise or the peel model.

    Args:
        start, end: where it starts and ends, as fractions of the span.
        stiffness, compliance, adhesive, connector: how the patch is joined; give one, as for an interface.

    Examples:
        >>> cracked = ip.Interface(patches=[ip.Patch(0, 0.25, stiffness=0)])
    """

    start: Scalar = quantity("position", "fraction", key="from")
    end: Scalar = quantity("position", "fraction", key="to")
    stiffness: Scalar | None = quantity("stiffness", "non-negative or inf", None)
    compliance: Scalar | None = quantity("compliance", "non-negative or inf", None)
    adhesive: Adhesive | None = None
    connector: Connector | None = None


@pytree
class Crack:
    """A stretch of an interface whose faces part freely, and bear on each other without friction; for the peel model.

    Args:
        start, end: where it starts and ends, as fractions of the span.

    Examples:
        >>> notched = ip.Interface(cracks=[ip.Crack(0, 0.25)])
    """

    start: Scalar = quantity("position", "fraction", key="from")
    end: Scalar = quantity("position", "fraction", key="to")


@pytree
class Toughness:
    """The release rate at which a crack grows, after Benzeggagh and Kenane: G_Ic + (G_IIc − G_Ic) (G_II/G)^η.

    Args:
        mode_I: the toughness in opening, G_Ic.
        mode_II: the toughness in sliding, G_IIc; by default G_Ic, which is on the safe side.
        exponent: the exponent η of the mixed-mode criterion.

    Examples:
        >>> epoxy = ip.Interface(cracks=[ip.Crack(0, 0.25)], toughness=ip.Toughness(0.212, 0.774, 2.1))
    """

    mode_I: Scalar = quantity("force per length", "positive")
    mode_II: Scalar | None = quantity("force per length", "positive", None)
    exponent: Scalar = quantity("number", "positive", 2.0)


@pytree
class Interface:
    """The joint between two layers. Give one of the first five arguments, or none for a perfect bond.

    Args:
        stiffness: traction per slip, from 0 (delaminated) to inf.
        compliance: slip per traction, the inverse of the stiffness. 0 is a perfect bond.
        adhesive: an `Adhesive`.
        connector: a `Connector`.
        law: (slip, traction) points from the origin on; constant after the last.
        width: the width of the joint; by default that of the narrower neighbour.
        thermal_resistance: temperature drop per heat flux.
        normal_stiffness: traction per opening, for the peel and exact models; by default inf.
        patches: a list of `Patch`.
        gap: a height between the layers that has no axial stiffness: an interlayer, deck ribs, boarding.
        strength: the traction at which it fails.
        loss_factor: the joint's damping, and that of its patches.
        cracks: a list of `Crack`.
        toughness: a `Toughness`, for `crack_utilization`.

    Examples:
        >>> yielding = ip.Interface(law=[(0.2, 1.0), (5.0, 1.5)])
    """

    stiffness: Scalar | None = quantity("stiffness", "non-negative or inf", None)
    compliance: Scalar | None = quantity("compliance", "non-negative or inf", None)
    adhesive: Adhesive | None = None
    connector: Connector | None = None
    law: Sequence[Sequence[Scalar]] | None = None
    width: Scalar | None = quantity("length", "positive", None)
    thermal_resistance: Scalar | None = quantity("thermal resistance", "non-negative or inf", None)
    normal_stiffness: Scalar | None = quantity("stiffness", "non-negative or inf", None)
    patches: Sequence[Patch] = ()
    gap: Scalar | None = quantity("length", "non-negative", None)
    strength: Scalar | None = quantity("stress", "positive", None)
    loss_factor: Scalar | None = quantity("number", "non-negative", None)
    cracks: Sequence[Crack] = ()
    toughness: Toughness | None = None

    @property
    def stretches(self) -> list[Crack | Patch]:
        """In the order in which tips are counted."""
        return [*self.cracks, *self.patches]


BOND_KINDS = ("stiffness", "compliance", "adhesive", "connector", "law")


@pytree
class Beam:
    """A stack of layers on its supports. Any number may be an array or a JAX tracer.

    Args:
        span: its whole length.
        layers: a list of `Layer`, from the bottom.
        interfaces: one `Interface` for all joints, a list of them, or None for a bonded stack.
        supports: the left and the right end, each "pinned", "clamped" or "free"; or a list of `Support`.
        state: "plane_strain" for a wide plate, "strip" for a coupon or a free plate, "plane_stress" for a narrow beam.
        shear_factor: the shear correction factor, such as 5/6; the paper's K².
        width: the width of the layers that give none.
        added_mass: a mass that the beam carries, per area of its top face.
        added_line_mass: a mass that the beam carries, per length.
        spans, overhangs: in place of `span` and `supports`, the lengths between pinned supports, and beyond them.
        bearing: the bearing length of each inner support that gives none.
        second_order: whether axial forces change the bending (P-delta); for the layerwise and peel models.

    Examples:
        >>> ply = ip.Layer(ip.Material.isotropic(70e3, 0.23), 6)
        >>> pane = ip.Beam(1000, [ply, ply], ip.Interface(stiffness=0.6), supports=("clamped", "free"))
    """

    span: Scalar | None = None
    layers: Sequence[Layer] = ()
    interfaces: Interface | Sequence[Interface] | None = None
    supports: Supports = PINNED
    state: State = static("plane_strain")
    shear_factor: Scalar = 1.0
    width: Scalar = 1.0
    added_mass: Scalar | None = quantity("mass per area", "non-negative", None)
    added_line_mass: Scalar | None = quantity("mass per length", "non-negative", None)
    spans: Sequence[Scalar] | None = None
    overhangs: Sequence[Scalar] | None = None
    bearing: Scalar | None = quantity("length", "non-negative", None)
    second_order: bool = static(False)
    # Of a `Plate` that has been spelt out.
    _outline: Outline | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.supports, list | tuple):
            ends = tuple(End(each) if isinstance(each, str) else each for each in self.supports)
            object.__setattr__(self, "supports", ends)

    @property
    def length(self) -> Scalar:
        return given(self.span)

    @property
    def is_off_axis(self) -> bool:
        return any(layer.is_off_axis for layer in self.layers)

    @property
    def has_short_layers(self) -> bool:
        return any(layer.start is not None or layer.end is not None for layer in self.layers)

    def spelt_out(self) -> "Beam":
        """With `span` and `supports` in place of `spans`."""
        if self.spans is None:
            if self.span is None or self.overhangs is not None:
                raise ProblemError("span", "is missing" if self.overhangs is None else "takes no overhangs; use spans")
            return self
        if self.span is not None or self.supports != PINNED:
            raise ProblemError("spans", "stands in place of span and supports; give either")
        overhangs = (0, 0) if self.overhangs is None else self.overhangs
        if len(overhangs) != 2 or not len(self.spans):
            raise ProblemError("spans", "needs at least one length, and overhangs two: the left and the right one")
        span, supports = from_spans(self.spans, overhangs)
        return replace(self, span=span, supports=supports, spans=None, overhangs=None)

    def bearings(self) -> list[Scalar | None]:
        """For each support; None for a knife edge."""
        supports = listed(self.supports)
        return [self.bearing if each.bearing is None and each.end is None else each.bearing for each in supports]

    def joints(self) -> list[Interface]:
        """One interface for each pair of neighbouring layers."""
        if self.interfaces is None or isinstance(self.interfaces, Interface):
            return [self.interfaces or Interface()] * (len(self.layers) - 1)
        return list(self.interfaces)
