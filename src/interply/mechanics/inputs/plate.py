"""A rectangular plate as its user describes it."""

from collections.abc import Sequence

from ..numerics.axes import Scalar
from ..numerics.trees import pytree, quantity, static
from .beam import Beam, Interface, Layer
from .outline import Outline, Pad


@pytree
class Plate:
    """A rectangle of layers, listed from the bottom. x runs along its span, and y across it.

    Args:
        span: the plate's length along x.
        width: the plate's length along y.
        layers: a list of `Layer`.
        interfaces: one `Interface` for all joints, or a list; by default perfect bonds.
        edges: at x = 0, x = span, y = 0 and y = width: "pinned", "framed", "clamped" or "free".
        pads: a list of `Pad`.
        large_deflection: whether the deflection stretches the plate, after von Kármán.
        shear_factor: the shear correction factor, such as 5/6.
        added_mass: a mass that the plate carries, per area.
        lateral_compression: for `buckling_load`, the force per length across, as a share of that along.

    Examples:
        >>> ply = ip.Layer(ip.Material.isotropic(70e3, 0.23), 6)
        >>> pane = ip.Plate(1200, 2000, [ply, ply], ip.Interface(stiffness=0.6, gap=0.76))
    """

    span: Scalar = quantity("length", "positive")
    width: Scalar = quantity("length", "positive")
    layers: Sequence[Layer] = ()
    interfaces: Interface | Sequence[Interface] | None = None
    edges: Sequence[str] = static(("pinned",) * 4)
    pads: Sequence[Pad] = ()
    large_deflection: bool = static(False)
    shear_factor: Scalar = quantity("number", "positive", 1.0)
    added_mass: Scalar | None = quantity("mass per area", "non-negative", None)
    lateral_compression: Scalar | None = quantity("number", "finite", None)

    def __post_init__(self) -> None:
        if isinstance(self.edges, list):
            object.__setattr__(self, "edges", tuple(self.edges))

    def spelt_out(self) -> Beam:
        """As the checks and the assembly take it: a stack as wide as the plate, with an outline."""
        outline = Outline(tuple(self.edges), tuple(self.pads), self.large_deflection, self.lateral_compression)
        return Beam(
            self.span,
            self.layers,
            self.interfaces,
            shear_factor=self.shear_factor,
            width=self.width,
            added_mass=self.added_mass,
            _outline=outline,
        )
