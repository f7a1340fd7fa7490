"""`from_library`: a material of the library for `solve`."""

from typing import Any

import jax

from ..mechanics.inputs.materials import Material
from .documents.entries import Table
from .errors import gathering
from .grid.parameters import Scope
from .parts.materials import Materials
from .variants import check_constants


def from_library(name: str, **keys: Any) -> Material:
    """A material of the library, in SI units, for `solve`. `interply materials` lists the names.

    Args:
        name: the entry's.
        keys: as beside `from` in a study, with their units: what the entry lacks or is to be replaced, and an
            interlayer's `temperature` and `duration`. To trace a constant, set it with `dataclasses.replace`.

    Examples:
        >>> foil = ip.from_library("PVB-NCSEA", temperature="30 °C", duration="1 h")
        >>> round(foil.G12), ip.from_library("C24", G23="50 MPa").E1
        (441000, 11000000000.0)
    """
    scope = Scope(has_units=True)
    with gathering():
        materials = Materials(Table({name: {"from": name, **keys}}, "materials"), scope)
        check_constants(materials.conditions[name], scope)
    material: Material = jax.tree.map(float, materials.by_name[name])
    return material
