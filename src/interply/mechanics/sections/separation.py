"""Coupled unknowns turned into independent shear patterns, by the eigenvectors of their matrices e and k."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import lax

from ..inputs.problem import Structure
from ..numerics.arrays import contract, total
from ..numerics.axes import AlongPatterns, Array, Mask, Matrix, PerCase
from ..numerics.matrices import diagonal, identity, product, transpose
from .pencil import decompose, respond
from .section import Section, Shapes, UnitResponses

# e is weighed against k at a wavelength of about this many depths, and not of the span, so that a grid of
# spans shares one decomposition.
DEPTHS = 10


@dataclass(frozen=True, kw_only=True)
class SeparatedSection(Section):
    coupling: Matrix
    weight: PerCase
    # The patterns as rows of ramps and steps, and the rows that take those back to patterns.
    vectors: Matrix
    duals: Matrix
    second_derivatives: bool = True

    def respond(self, responses: UnitResponses, arguments: Any, sources: list[Array]) -> AlongPatterns:
        return respond(
            responses, self.second_derivatives, self.e, self.k, self.coupling, self.weight, arguments, sources
        )


def separated(
    structure: Structure, unknowns: Section, e: Matrix, k: Matrix, absent: Mask | bool = False
) -> SeparatedSection:
    """The independent patterns that an even number of unknowns combine to. Those `absent` are loaded by nothing."""
    geometry, shapes = unknowns.geometry, unknowns.shapes
    weight = 1 / (DEPTHS * lax.stop_gradient(total(geometry.thickness))) ** 2
    scale = lax.stop_gradient(jnp.where(absent, 0.0, lax.rsqrt(diagonal(k) + weight * diagonal(e))))
    scales = scale[:, None] * scale
    pencil = decompose(weight * e * scales, k * scales + identity(len(e), structure.rank) * jnp.where(absent, 1.0, 0.0))
    vectors = pencil.vectors * scale
    return SeparatedSection(
        geometry=geometry,
        shapes=Shapes(*(product(vectors, each) for each in shapes)),
        bending=geometry.bending,
        e=pencil.e / weight,
        k=pencil.k,
        beta=contract(transpose(vectors), unknowns.beta[:, None]),
        shear_flexibility=unknowns.shear_flexibility,
        coupling=pencil.coupling / weight,
        weight=weight,
        vectors=vectors,
        duals=product(vectors, k + weight * e),
        second_derivatives=structure.settings.general,
    )
