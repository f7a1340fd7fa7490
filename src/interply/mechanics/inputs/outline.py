"""What a plate has beside its stack: its edges and pads."""

from collections.abc import Sequence

from ..numerics.axes import Scalar
from ..numerics.trees import pytree, quantity, static

EDGE_KINDS = ("pinned", "framed", "clamped", "free")
# The stresses within this share of both sides from a singular corner are left out.
CORNER = 0.05


@pytree
class Pad:
    """A spring on the mean deflection of a rectangle of a plate.

    Args:
        x, y: where it starts and ends, as fractions of the span and of the width.
        stiffness: force per deflection; by default it is rigid.

    Examples:
        >>> corner = ip.Pad(x=[0.05, 0.15], y=[0.05, 0.15], stiffness=2e3)
    """

    x: Sequence[Scalar] = quantity("position", "fraction", listed="[from, to]")
    y: Sequence[Scalar] = quantity("lateral position", "fraction", listed="[from, to]")
    stiffness: Scalar | None = quantity("force per length", "non-negative or inf", None)


@pytree
class Outline:
    # At x = 0, x = span, y = 0 and y = width.
    edges: tuple[str, ...] = static()
    pads: tuple[Pad, ...] = ()
    large_deflection: bool = static(False)
    lateral_compression: Scalar | None = None
    # Once it is assembled: the distinct ends of pads and loads along x and along y, and the joints that cannot slip.
    marks: tuple[tuple[Scalar, ...], tuple[Scalar, ...]] = ((), ())
    bonded: tuple[bool, ...] = static(())

    @property
    def has_soft_edges(self) -> bool:
        """Along those, the twisting moment turns into transverse shear."""
        return not {"pinned", "free"}.isdisjoint(self.edges)

    def _corners(self, *pairs: set[str]) -> list[tuple[int, int]]:
        """As (end, side), those at which such edges meet."""
        return [
            (end, side) for end in range(2) for side in range(2) if {self.edges[end], self.edges[2 + side]} in pairs
        ]

    @property
    def singular_corners(self) -> list[tuple[int, int]]:
        """Where a clamped edge meets one that is free in its plane, the stresses are infinite."""
        return self._corners({"clamped", "free"}, {"clamped", "pinned"})

    @property
    def soft_corners(self) -> list[tuple[int, int]]:
        """Where two such edges meet, the stresses are finite. Their gradients, and so the transverse shear, are not."""
        return self._corners({"free"}, {"pinned"}, {"free", "pinned"})
