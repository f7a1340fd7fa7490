"""The relation between the two faces of a homogeneous slab, for one harmonic of wavenumber p.

With u = U cos px, upward w = W sin px, τ = p t cos px, σz = p s sin px, T = p θ sin px and ′ = d/d(pz),
Eqs. 105, 110 and 117 are

    U′ = t/G − W     W′ = r U + c s + (r α + αz) θ     θ″ = κ θ
    s′ = t           t′ = E U − r s + E α θ

in the constants of `Ply`. A Taylor series solves a thin slice, which is then doubled. No root of Eq. 124 is
taken, so the sign of its discriminant plays no part; and unlike a transfer matrix the relation is bounded.
"""

from math import factorial
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
from jax import lax

from ..inputs.materials import Ply
from ..numerics.axes import Array, Scalar
from ..numerics.matrices import IDENTITY, Small
from ..numerics.trees import flatten

# The slice is at most this many decay lengths thick, and the first term left out is 0.5¹⁴/15! = 5e-17.
SLICE, TERMS = 0.5, 7
MOST_DOUBLINGS = 28


class Slab(NamedTuple):
    """With d = (U, W), f = (t, s) and ϑ = (θ at the bottom, θ at the top):

    d_bottom = carry d_top − flexibility f_bottom + moved ϑ
    f_top = stiffness d_top + carryᵀ f_bottom + loaded ϑ
    """

    carry: Small
    flexibility: Small
    stiffness: Small
    # None without heat.
    moved: Small | None = None
    loaded: Small | None = None

    def heated(self, temperatures: Small) -> "Slab":
        """The same slab with ϑ = temperatures @ (something else)."""
        if self.moved is None or self.loaded is None:
            return self
        return self._replace(moved=self.moved @ temperatures, loaded=self.loaded @ temperatures)

    def weighed(self, ply: Ply, force: Array) -> "Slab":
        """Under a downward force per volume of p² times this, by which s′ gains it. A constant shear carries it."""
        d, f = Small.column(0, -force / ply.shear_modulus), Small.column(-force, 0)
        return self._replace(
            moved=d - self.carry @ d + self.flexibility @ f, loaded=f - self.stiffness @ d - self.carry.T @ f
        )


def normal_expansion(ply: Ply) -> Scalar:
    return ply.coupling * ply.expansion + ply.normal_expansion


def _slice(ply: Ply, thickness: Array, heat: bool) -> Slab:
    # (U, s, θ)′ = odd (W, t, θ′) and (W, t, θ′)′ = even (U, s, θ).
    odd: list[list[Scalar]] = [[-1, 1 / ply.shear_modulus, 0], [0, 1, 0], [0, 0, 1]]
    even = [[ply.coupling, ply.normal_compliance], [ply.modulus, -ply.coupling]]
    if heat:
        even = [
            [*even[0], normal_expansion(ply)],
            [*even[1], ply.modulus * ply.expansion],
            [0, 0, ply.axial_conductivity / ply.conductivity],
        ]
    size = len(even)
    B, C, identity = (
        Small([row[:size] for row in odd[:size]]) * thickness,
        Small(even) * thickness,
        Small.diagonal(*[1] * size),
    )
    square = B @ C

    def series(first: int) -> Small:
        sum_ = identity * 0
        for term in reversed(range(TERMS)):
            sum_ = square @ sum_ + identity * (1 / factorial(2 * term + first))
        return sum_

    sinh, cosh = series(1), series(2)
    even_even, even_odd, odd_even, odd_odd = (identity + square @ cosh, sinh @ B, C @ sinh, identity + C @ cosh @ B)
    carry = Small([[even_even[0, 0], even_odd[0, 0]], [odd_even[0, 0], odd_odd[0, 0]]]).inverse()
    flexibility = carry @ Small([[even_odd[0, 1], even_even[0, 1]], [odd_odd[0, 1], odd_even[0, 1]]])
    stiffness = Small([[odd_even[1, 0], odd_odd[1, 0]], [even_even[1, 0], even_odd[1, 0]]]) @ carry
    if not heat:
        return Slab(carry, flexibility, stiffness)
    # Columns for θ and for thickness · θ′ at the bottom; the second stays finite in a slice of no thickness.
    sloped = C @ cosh
    from_faces = Small([[1, 0], [-even_even[2, 2] / sinh[2, 2], 1 / sinh[2, 2]]])
    displaced = Small([[even_even[0, 2], sinh[0, 2]], [odd_even[0, 2], sloped[0, 2]]]) @ from_faces
    stressed = Small([[odd_even[1, 2], sloped[1, 2]], [even_even[1, 2], sinh[1, 2]]]) @ from_faces
    return Slab(carry, flexibility, stiffness, -carry @ displaced, stressed - stiffness @ displaced)


def _doubled(slab: Slab, middle: Scalar) -> Slab:
    """Two equal slabs, between which θ is `middle` times the sum of the outer values."""
    carry, flexibility, stiffness = slab[:3]
    relief = (IDENTITY + flexibility @ stiffness).inverse()
    down, up = carry @ relief, carry.T @ stiffness @ relief
    doubled = Slab(down @ carry, flexibility + down @ flexibility @ carry.T, stiffness + up @ carry)
    lower, upper = (slab.heated(Small([[1, 0], [middle, middle]])), slab.heated(Small([[middle, middle], [0, 1]])))
    if lower.moved is None or lower.loaded is None or upper.moved is None or upper.loaded is None:
        return doubled
    gap = upper.moved - flexibility @ lower.loaded
    return doubled._replace(moved=lower.moved + down @ gap, loaded=upper.loaded + carry.T @ lower.loaded + up @ gap)


def solve_slab(ply: Ply, thickness: Array, heat: bool, reversible: bool) -> Slab:
    """`thickness` is p h. Reverse-mode derivatives need a loop of fixed length, which is slower."""
    trace = ply.modulus / ply.shear_modulus - 2 * ply.coupling
    fastest = jnp.maximum(jnp.abs(trace), jnp.sqrt(ply.coupling**2 + ply.modulus * ply.normal_compliance))
    conduction = ply.axial_conductivity / ply.conductivity if heat else 0.0
    decays = lax.stop_gradient(thickness * jnp.sqrt(jnp.maximum(fastest, conduction)))
    needed = jnp.ceil(jnp.log(jnp.maximum(decays / SLICE, 1.0)) / jnp.log(2.0))
    count = jnp.where(needed <= MOST_DOUBLINGS, needed, 0.0)
    # A power of two, to the last digit or so, which is all that the thickness needs.
    thin = thickness * jnp.where(needed <= MOST_DOUBLINGS, jnp.exp(-count * jnp.log(2.0)), jnp.nan)

    def double(step: Array, slab: Slab) -> Slab:
        fade = jnp.exp(-jnp.sqrt(conduction) * thin * 2.0**step) if heat else 0.0
        return cast(
            Slab,
            jax.tree.map(
                lambda new, old: jnp.where(step < count, new, old), _doubled(slab, fade / (1 + fade * fade)), slab
            ),
        )

    entries, structure = flatten(_slice(ply, thin, heat))
    first = structure.unflatten(jnp.broadcast_arrays(*entries))
    return cast(Slab, lax.fori_loop(0, MOST_DOUBLINGS if reversible else jnp.max(count).astype(int), double, first))
