"""The colour and hatching of each layer in a drawing."""

import re
from typing import Any

from ..study.study import Study
from ..study.variants import Typed

# A colour, and one of Matplotlib's hatches.
Look = tuple[str, str | None]
OTHERS = ("#c9d7e8", "#cfe3c8", "#e5c9d2", "#d8d2ea", "#f0e6b4", "#d9c8b8")
# For each trade's material: the names that it goes by, the range of its E in GPa, and its look.
_KINDS: tuple[tuple[str, tuple[float, float], Look], ...] = (
    (r"timber|wood|spruce|pine|oak|larch|glulam|lvl|clt|^gl(\d+[hc])?$|^c\d\d$", (8, 15), ("#ecd3a2", None)),
    (r"conc|slab|lwc|^c\d\d/\d\d", (16, 45), ("#d6d6d2", "..")),
    (r"steel|^s\d\d\d|^a992", (190, 215), ("#6f7f90", None)),
    (r"^(float.?|toughened.?)?glass$|^pane", (0, 0), ("#cdeaea", None)),
)


def looks_of(study: Study, typed: Typed) -> list[Look]:
    """By the material's name or library entry, or else by its modulus. `typed` is in numbers."""
    distinct, looks = list(dict.fromkeys(typed.materials)), []
    for name, layer in zip(typed.materials, typed.beam.layers, strict=True):
        names = [name.lower(), str(study.scope.from_library.get(name, {}).get("from", "")).lower()]
        modulus: Any = (layer.material.E1 or 0) / 1e9 * (study.scope.has_units and layer.material.is_isotropic)
        by_name = (look for pattern, _, look in _KINDS if any(re.search(pattern, each) for each in names))
        by_modulus = (look for _, (low, high), look in _KINDS if low < modulus < high)
        colour, hatch = next(by_name, None) or next(by_modulus, (OTHERS[distinct.index(name) % len(OTHERS)], None))
        angle: Any = 0 if layer.material.is_isotropic else layer.angle % 180
        looks.append((colour, hatch if not angle else "||" if angle == 90 else "///" if angle < 90 else "\\\\\\"))
    return looks
