"""The results that only the zigzag model gives, which are the paper's own."""

from typing import Any, cast

from ...inputs.loads import FreeStrainLoad, TemperatureLoad
from ...numerics.axes import Array
from ..variable import ALONG, LENGTH, NO_GAP, SCALAR, Kind, Need, Variable

ONE_SPAN = Need("a single span on rigid supports", lambda problem: problem.listed_supports is None)
ALIGNED = Need(
    'plies at 0 or 90 degrees, and a state other than "strip"',
    lambda problem: not (problem.stack.off_axis or problem.stack.strip),
)
FREE_STRAIN = Need(
    "a temperature or free_strain load",
    lambda problem: any(isinstance(load, TemperatureLoad | FreeStrainLoad) for load in problem.loads),
)


def _in_paper(
    name: str,
    force: int,
    length: int,
    meaning: str,
    method: str = "",
    *arguments: int,
    along: bool = False,
    need: Need | None = None,
) -> Variable:
    def compute(evaluation: Any) -> Array:
        return cast(
            Array, getattr(evaluation.fields.coefficients, method or name)(*arguments, *[evaluation.station] * along)
        )

    unit = {name: power for name, power in (("force", force), ("length", length)) if power}
    # The displacements are bounded; the coefficients need not be.
    gaps = need is not None or not along
    dims = ALONG if along else SCALAR
    return Variable(
        name,
        dims,
        unit,
        meaning,
        compute,
        (NO_GAP, ALIGNED) if need is None else (need, NO_GAP, ALIGNED),
        Kind.SIGNED if along else Kind.CONSTANT,
        common=False,
        gaps=gaps,
        load_power=int(along),
        in_paper=True,
    )


VARIABLES = (
    Variable(
        "deflection_correction",
        ALONG,
        LENGTH,
        "shear deflection that Eq. 35 adds to the deflection",
        needs=(ONE_SPAN, NO_GAP, ALIGNED),
        common=False,
        reserved=True,
    ),
    _in_paper("w0", 0, 1, "the paper's deflection, positive upwards", along=True),
    _in_paper("phi2", 0, 0, "the paper's rotation φ2", along=True),
    _in_paper("v02", 0, 1, "the paper's axial displacement of the reference surface", along=True),
    *(_in_paper(f"C22_{r}", 1, r, f"Eq. 70 with r = {r}", "C22", r) for r in range(3)),
    *(_in_paper(f"C22_{r}S", 1, r + 1, f"Eq. 71 with r = {r}", "C22_with_shape", r) for r in range(2)),
    _in_paper("C22_S2", 1, 2, "Eq. 72"),
    _in_paper("C22_S", 1, 0, "Eq. 73"),
    _in_paper("C55_P", 1, 0, "Eq. 74"),
    _in_paper("C22_C", 1, 0, "Eq. 75, which is 0 for linear interfaces"),
    _in_paper("coefficient_a", 0, -2, "a of Eq. 76", "a"),
    _in_paper("coefficient_b1", -1, -4, "b1 of Eq. 77", "b1"),
    _in_paper("coefficient_b2", -1, -2, "b2 of Eq. 78", "b2"),
    _in_paper("coefficient_b3", -1, -2, "b3 of Eq. 79", "b3"),
    _in_paper("coefficient_c", 0, 0, "c of Eq. 80", "c"),
    _in_paper("coefficient_d", 1, 2, "d of Eq. 81", "d"),
    _in_paper("inverse_ac", 0, 2, "1/(a c) of Eq. 82"),
    _in_paper("b2_plus_b3_over_a", -1, 0, "(b2 + b3)/a of Eq. 83"),
    _in_paper("N22_T", 1, 0, "Eq. 84", along=True, need=FREE_STRAIN),
    _in_paper("M22_bT", 1, 1, "Eq. 85", along=True, need=FREE_STRAIN),
    _in_paper("M22_ST", 1, 1, "Eq. 86", along=True, need=FREE_STRAIN),
    _in_paper("M22_zT", 1, 1, "Eq. 87", along=True, need=FREE_STRAIN),
)
