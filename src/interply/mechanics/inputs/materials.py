"""Materials, and their constants in the plane of bending (Eqs. 1 and 105).

Only arithmetic operators are used, so the same code serves numbers, tracers and a study's formulas.
"""

from typing import Any, NamedTuple, cast

from ..numerics.axes import Scalar
from ..numerics.trees import pytree, quantity, static


class Missing:
    """Properties that were not given. They spread through arithmetic, and are an error only where they are used."""

    def __init__(self, *names: str) -> None:
        self.names = tuple(dict.fromkeys(names))

    def _spread(self, other: Any = None) -> "Missing":
        return Missing(*self.names, *other.names) if isinstance(other, Missing) else self

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _spread
    __truediv__ = __rtruediv__ = __neg__ = __pow__ = _spread
    __array_ufunc__ = None


def _missing(name: str) -> Scalar:
    return cast(Scalar, Missing(name))


class Ply(NamedTuple):
    """A material in the beam's axes:  σx = modulus (εx − expansion T) + coupling σz,
    εz = normal_compliance σz − coupling (εx − expansion T) + normal_expansion T.
    """

    modulus: Scalar
    shear_modulus: Scalar
    expansion: Scalar
    conductivity: Scalar
    axial_conductivity: Scalar
    coupling: Scalar
    normal_compliance: Scalar
    normal_expansion: Scalar
    density: Scalar


@pytree
class Material:
    """Thermo-elastic constants, with axis 1 along the fibres and 3 through the thickness.

    Build one with `Material.isotropic` or `Material.orthotropic`. A property may be left out if the problem does
    not need it, and others follow from transverse isotropy about axis 1.

    Args:
        E1, E2, E3: Young's modulus along that axis: 1 along the fibres, 2 across them, 3 through the thickness.
        G12, G13, G23: the shear modulus in that plane; inf is rigid in shear.
        nu12, nu13, nu23: Poisson's ratio in that plane.
        alpha1, alpha2, alpha3: the thermal expansion along that axis.
        k1, k2, k3: the thermal conductivity along that axis.
        density: mass per volume.
        loss_factor: the material's damping, which is twice its damping ratio.
        Xt, Xc: the strength along the fibres, in tension (t) or compression (c), as a positive number.
        Yt, Yc: the strength across the fibres, in tension (t) or compression (c), as a positive number.
        S12, S13, S23: the shear strength in that plane; S23 is timber's rolling shear strength.
        ft, fc, fv: an isotropic material's strengths in tension, compression and shear.
        is_isotropic: set by `Material.isotropic`.

    Examples:
        >>> steel = ip.Material.isotropic(E=210e3, nu=0.3)
        >>> spruce = ip.Material.orthotropic(E1=11e3, E2=370, G12=690, G23=50)
    """

    E1: Scalar | None = quantity("stress", "positive", None)
    E2: Scalar | None = quantity("stress", "positive", None)
    E3: Scalar | None = quantity("stress", "positive", None)
    G12: Scalar | None = quantity("stress", "positive or inf", None)
    G13: Scalar | None = quantity("stress", "positive or inf", None)
    G23: Scalar | None = quantity("stress", "positive or inf", None)
    nu12: Scalar | None = quantity("number", "finite", None)
    nu13: Scalar | None = quantity("number", "finite", None)
    nu23: Scalar | None = quantity("number", "finite", None)
    alpha1: Scalar | None = quantity("expansion", "finite", None)
    alpha2: Scalar | None = quantity("expansion", "finite", None)
    alpha3: Scalar | None = quantity("expansion", "finite", None)
    k1: Scalar | None = quantity("conductivity", "positive", None)
    k2: Scalar | None = quantity("conductivity", "positive", None)
    k3: Scalar | None = quantity("conductivity", "positive", None)
    is_isotropic: bool = static(False)
    density: Scalar | None = quantity("density", "non-negative", None)
    loss_factor: Scalar | None = quantity("number", "non-negative", None)
    Xt: Scalar | None = quantity("stress", "positive", None)
    Xc: Scalar | None = quantity("stress", "positive", None)
    Yt: Scalar | None = quantity("stress", "positive", None)
    Yc: Scalar | None = quantity("stress", "positive", None)
    S12: Scalar | None = quantity("stress", "positive", None)
    S13: Scalar | None = quantity("stress", "positive", None)
    S23: Scalar | None = quantity("stress", "positive", None)
    ft: Scalar | None = quantity("stress", "positive", None)
    fc: Scalar | None = quantity("stress", "positive", None)
    fv: Scalar | None = quantity("stress", "positive", None)

    @classmethod
    def isotropic(
        cls,
        E: Scalar,
        nu: Scalar | None = None,
        G: Scalar | None = None,
        alpha: Scalar | None = None,
        k: Scalar | None = None,
        **others: Scalar,
    ) -> "Material":
        """Young's modulus, Poisson's ratio, a shear modulus to override E/(2 + 2ν), expansion, conductivity, and
        `density`, `loss_factor`, `ft`, `fc` and `fv`.
        """
        return cls(E1=E, nu12=nu, G12=G, alpha1=alpha, k1=k, is_isotropic=True, **others)

    @classmethod
    def orthotropic(cls, **constants: Scalar) -> "Material":
        """E1..3, G12, G13, G23, nu12, nu13, nu23, alpha1..3, k1..3, density and strengths."""
        return cls(is_isotropic=False, **constants)

    def ply(self, turned: bool, plane_strain: bool) -> Ply:
        """The constants with axis 1 along the span, or across it if turned."""
        if self.is_isotropic:
            return self._isotropic_ply(plane_strain)
        E1, E2, E3, nu12, nu13, nu23, _, G13, G23, alpha, k = self.in_own_axes()
        x, y = (1, 0) if turned else (0, 1)
        modulus, across, normal = (E1, E2)[x], (E1, E2)[y], (-nu13 / E1, -nu23 / E2)
        xz, zz, expansion, normal_expansion = normal[x], 1 / E3, alpha[x], alpha[2]
        if plane_strain:
            # εy = 0 takes the stress σy = −Ey (Sxy σx + Syz σz + αy T).
            xy, yz = -nu12 / E1, normal[y]
            modulus = modulus / (1 - nu12 * nu12 * E2 / E1)
            xz, zz = xz - xy * yz * across, zz - yz * yz * across
            expansion = expansion - xy * across * alpha[y]
            normal_expansion = normal_expansion - yz * across * alpha[y]
        shear = G23 if turned else G13
        coupling, compliance = -xz * modulus, zz - xz * xz * modulus
        return Ply(modulus, shear, expansion, k[2], k[x], coupling, compliance, normal_expansion, self.given("density"))

    @property
    def normal_modulus(self) -> Scalar:
        """Young's modulus through the thickness."""
        return self._isotropic_ply(False).modulus if self.is_isotropic else self.given("E3", "E2")

    def in_own_axes(self) -> tuple[Any, ...]:
        """E1..3, ν12, ν13, ν23, G12, G13, G23, and the three α and k."""
        if self.is_isotropic:
            ply, nu = self._isotropic_ply(False), self._isotropic_ply(False).coupling
            shears = ply.modulus / (2 * (1 + nu)), ply.shear_modulus, ply.shear_modulus
            return *[ply.modulus] * 3, *[nu] * 3, *shears, [ply.expansion] * 3, [ply.conductivity] * 3
        elastic = self._elastic_constants()
        alpha = self.given("alpha1"), self.given("alpha2", "alpha3"), self.given("alpha3", "alpha2")
        k = self.given("k1"), self.given("k2", "k3"), self.given("k3", "k2")
        G23 = self.given("G23") if self.G23 is not None or self.nu23 is None else elastic[1] / (2 * (1 + self.nu23))
        return *elastic, self.given("G12", "G13"), self.given("G13", "G12"), G23, alpha, k

    def stability_margins(self) -> list[Scalar]:
        """Quantities that are all positive for a stable material, as far as its constants are given."""
        if self.is_isotropic:
            margins = [1 + self.given("nu12"), 1 - 2 * self.given("nu12")]
        else:
            E1, E2, E3, nu12, nu13, nu23 = self._elastic_constants()
            in_plane, normal = 1 - nu12 * nu12 * E2 / E1, 1 - nu13 * nu13 * E3 / E1
            margins = [in_plane, normal]
            # A ν23 inferred from G23 is a guess, and for wood a poor one; only the exact model uses it.
            if self.nu23 is not None:
                cross = nu23 + nu12 * nu13 * E2 / E1
                margins.append(in_plane * normal - cross * cross * E3 / E2)
        return [margin for margin in margins if not isinstance(margin, Missing)]

    def _isotropic_ply(self, plane_strain: bool) -> Ply:
        E, nu, alpha, k = (
            _missing(name) if value is None else value
            for name, value in (("E", self.E1), ("nu", self.nu12), ("alpha", self.alpha1), ("k", self.k1))
        )
        shear = E / (2 * (1 + nu)) if self.G12 is None else self.G12
        if plane_strain:
            E, nu, alpha = E / (1 - nu * nu), nu / (1 - nu), alpha * (1 + nu)
        return Ply(E, shear, alpha, k, k, nu, (1 - nu * nu) / E, alpha, self.given("density"))

    def _elastic_constants(self) -> tuple[Scalar, ...]:
        E2 = self.given("E2", "E3")
        nu23 = E2 / (2 * self.G23) - 1 if self.nu23 is None and self.G23 is not None else self.given("nu23")
        nu12, nu13 = self.given("nu12", "nu13"), self.given("nu13", "nu12")
        return self.given("E1"), E2, self.given("E3", "E2"), nu12, nu13, nu23

    def given(self, *names: str) -> Scalar:
        found: list[Scalar] = [value for name in names if (value := getattr(self, name)) is not None]
        return found[0] if found else _missing(names[0])
