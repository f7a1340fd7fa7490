"""The relation between the two faces of a homogeneous slab, for one harmonic of wavenumber p.

With u = U cos px, upward w = W sin px, τ = p t cos px, σz = p s sin px, T = p θ sin px and ′ = d/d(pz),
Eqs. 105, 110 and 117 are

    U′ = t/G − W     W′ = r U + c s + (r α + αz) θ     θ″ = κ θ
    s′ = t           t′ = E U − r s + E α θ

in the constants of `Ply`. Off-axis plies add v = V cos px beside U, and τyz beside t.
A Taylor series solves a thin slice, which is then doubled. No root of Eq. 124 is taken, so the sign of its
discriminant plays no part; and unlike a transfer matrix the relation is bounded.
"""

from math import factorial
from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
from jax import lax

from ...inputs.problem import Stack
from ...numerics.arrays import add_up, given
from ...numerics.axes import Array, Scalar
from ...numerics.matrices import SmallMatrix
from ...numerics.trees import flatten

# The slice is at most this many decay lengths thick, and the first term left out is 0.5¹⁴/15! = 5e-17.
SLICE, TERMS = 0.5, 7
MOST_DOUBLINGS = 28


class Slab(NamedTuple):
    """With d = (U, W), f = (t, s) and ϑ = (θ at the bottom, θ at the top):

    d_bottom = carry d_top − flexibility f_bottom + moved ϑ
    f_top = stiffness d_top + carryᵀ f_bottom + loaded ϑ
    """

    carry: SmallMatrix
    flexibility: SmallMatrix
    stiffness: SmallMatrix
    # None without heat.
    moved: SmallMatrix | None = None
    loaded: SmallMatrix | None = None
    # With inertia: of the determinant of all that was eliminated.
    logarithm: Array | None = None

    def heated(self, temperatures: SmallMatrix) -> "Slab":
        """The same slab with ϑ = temperatures @ (something else)."""
        if self.moved is None or self.loaded is None:
            return self
        return self._replace(moved=self.moved @ temperatures, loaded=self.loaded @ temperatures)

    def weighed(self, law: "Law", force: Array) -> "Slab":
        """Under a downward force per volume of p² times this, by which s′ gains it. A constant shear carries it."""
        across = [0] * (len(law.stiffness.rows) - 1)
        # It is the τxz with no γyz.
        shear = law.shear.inverse().picked(range(1 + len(across)), [0]) if across else SmallMatrix([[1]])
        shear = shear * (-force / shear[0, 0])
        d, f = SmallMatrix.column(0, *across, (law.shear @ shear)[0, 0]), SmallMatrix([*shear.rows, [0]])
        return self._replace(
            moved=d - self.carry @ d + self.flexibility @ f, loaded=f - self.stiffness @ d - self.carry.T @ f
        )


class Law(NamedTuple):
    """A layer's E, 1/G, r and E α, as matrices over u, or over u and v; then c, r α + αz and κ."""

    stiffness: SmallMatrix
    shear: SmallMatrix
    coupling: SmallMatrix
    compliance: Array
    # None without heat.
    heat: SmallMatrix | None
    swelling: Array | None
    conduction: Array | None
    # ρ ω²/p², which t′ loses times U, and s′ times W.
    inertia: Array | None = None

    @classmethod
    def of(cls, stack: Stack, heated: bool) -> "Law":
        """From the layers' constants. `heated` adds those of heat."""
        compliance, coupling = given(stack.normal_compliance), given(stack.coupling)
        conduction = given(stack.axial_conductivity) / given(stack.conductivity) if heated else None
        if stack.sideways:
            Q: Any = stack.lamina
            elastic = (
                SmallMatrix([[Q.Q11, Q.Q16], [Q.Q16, Q.Q66]]),
                Q.compliance,
                SmallMatrix.column(Q.coupling_x, Q.coupling_xy),
            )
            return cls(
                *elastic,
                compliance,
                SmallMatrix.column(Q.heat_x, Q.heat_xy) if heated else None,
                Q.swelling,
                conduction,
            )
        elastic = SmallMatrix([[stack.modulus]]), SmallMatrix([[1 / stack.shear_modulus]]), SmallMatrix([[coupling]])
        if not heated:
            return cls(*elastic, compliance, None, None, None)
        expansion = given(stack.expansion)
        swelling = coupling * expansion + given(stack.normal_expansion)
        return cls(*elastic, compliance, SmallMatrix([[stack.modulus * expansion]]), swelling, conduction)


def logarithm_of(matrix: SmallMatrix) -> Array:
    return jnp.log(jnp.abs(matrix.determinant))


def _slice(law: Law, thickness: Array) -> Slab:
    """The `Slab` of a thickness p h so small that the Taylor series of its transfer matrix converges at once.

    The state splits into two halves, each the derivative of the other. So  exp [[0, B], [C, 0]]  needs only the
    series of cosh and sinh in the product B C.
    """
    # (U, s, θ)′ = odd (W, t, θ′) and (W, t, θ′)′ = even (U, s, θ), where U and t may each be two.
    count = len(law.stiffness.rows)
    size, along = count + 1 + (law.heat is not None), range(count)
    odd: list[list[Any]] = [[-int(row == 0), *law.shear.rows[row], 0] for row in along]
    odd += [[0, 1, *[0] * count], [0, *[0] * count, 1]]
    even: list[list[Any]] = [[*law.coupling.T.rows[0], law.compliance, law.swelling]]
    even += [[*law.stiffness.rows[row], -law.coupling[row, 0], law.heat and law.heat[row, 0]] for row in along]
    even += [[*[0] * count, 0, law.conduction]]
    if law.inertia is not None:
        odd[count][0] = -law.inertia
        for row in along:
            even[1 + row][row] = even[1 + row][row] - law.inertia
    B, C = (SmallMatrix(each).picked(range(size), range(size)) * thickness for each in (odd, even))
    square, identity = B @ C, B.unit()

    def series(first: int) -> SmallMatrix:
        sum_ = identity * 0
        for term in reversed(range(TERMS)):
            sum_ = square @ sum_ + identity * (1 / factorial(2 * term + first))
        return sum_

    def quarters(
        even_even: SmallMatrix, even_odd: SmallMatrix, odd_even: SmallMatrix, odd_odd: SmallMatrix
    ) -> SmallMatrix:
        halves = (even_even, even_odd), (odd_even, odd_odd)
        return SmallMatrix([[*a, *b] for left, right in halves for a, b in zip(left.rows, right.rows, strict=True)])

    sinh, cosh = series(1), series(2)
    transfer = quarters(identity + square @ cosh, sinh @ B, C @ sinh, identity + C @ cosh @ B)
    d, f = [*along, size], [*(size + 1 + each for each in along), count]
    carry = transfer.picked(d, d).inverse()
    flexibility, stiffness = carry @ transfer.picked(d, f), transfer.picked(f, d) @ carry
    if law.heat is None:
        return Slab(carry, flexibility, stiffness, logarithm=None if law.inertia is None else -logarithm_of(carry))
    # Columns for θ and for thickness · θ′ at the bottom; the second stays finite in a slice of no thickness.
    heated, theta = quarters(identity + square @ cosh, sinh, C @ sinh, C @ cosh), [size - 1, 2 * size - 1]
    from_faces = SmallMatrix([[1, 0], [-heated[size - 1, size - 1] / sinh[-1, -1], 1 / sinh[-1, -1]]])
    displaced, stressed = (heated.picked(rows, theta) @ from_faces for rows in (d, f))
    return Slab(carry, flexibility, stiffness, -carry @ displaced, stressed - stiffness @ displaced)


def _doubled(slab: Slab, middle: Scalar) -> Slab:
    """Two equal slabs, between which θ is `middle` times the sum of the outer values."""
    carry, flexibility, stiffness = slab[:3]
    relief = (carry.unit() + flexibility @ stiffness).inverse()
    down, up = carry @ relief, carry.T @ stiffness @ relief
    doubled = Slab(down @ carry, flexibility + down @ flexibility @ carry.T, stiffness + up @ carry)
    if slab.logarithm is not None:
        return doubled._replace(logarithm=2 * slab.logarithm - logarithm_of(relief))
    lower, upper = (
        slab.heated(SmallMatrix([[1, 0], [middle, middle]])),
        slab.heated(SmallMatrix([[middle, middle], [0, 1]])),
    )
    if lower.moved is None or lower.loaded is None or upper.moved is None or upper.loaded is None:
        return doubled
    gap = upper.moved - flexibility @ lower.loaded
    return doubled._replace(moved=lower.moved + down @ gap, loaded=upper.loaded + carry.T @ lower.loaded + up @ gap)


def solve_slab(law: Law, thickness: Array, reversible: bool) -> Slab:
    """`thickness` is p h. Reverse-mode derivatives need a loop of fixed length, which is slower."""
    along, heat = range(len(law.stiffness.rows)), law.heat is not None
    trace = add_up((law.stiffness @ law.shear)[each, each] for each in along) - 2 * law.coupling[0, 0]
    fastest = jnp.maximum(jnp.abs(trace), jnp.sqrt(law.coupling[0, 0] ** 2 + law.stiffness[0, 0] * law.compliance))
    if law.inertia is not None:
        fastest = fastest + law.inertia * (add_up(law.shear[each, each] for each in along) + law.compliance)
    conduction = 0.0 if law.conduction is None else law.conduction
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

    entries, structure = flatten(_slice(law, thin))
    first = structure.unflatten(jnp.broadcast_arrays(*entries))
    return cast(Slab, lax.fori_loop(0, MOST_DOUBLINGS if reversible else jnp.max(count).astype(int), double, first))
