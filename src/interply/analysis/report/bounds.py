"""The section's properties, and the stiffnesses and deflections that a checker can get by hand."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...mechanics.inputs.problem import Problem
from ...mechanics.models.bonded import as_bonded
from ...study.quantities.units import Unit, result_unit
from ..case import Case
from ..wording import digits, unit_words
from .inputs import Table, without_blanks

# An inner layer with less than this share of both neighbours' modulus, such as a cross ply or a core, acts as a joint.
SOFT = 0.1
_METHOD = (
    "Fully composite: EI = Σ (E I + E A a²), with a from the centroid. Not composite: each group of layers bends on "
    "its own, and the groups part at each joint that can slip and at each soft inner layer."
)
_GAMMA = (
    " The γ method is that of EN 1995-1-1, Annex B, with γ = 1/(1 + π² E A/(k L²)); "
    "a soft layer counts as a joint of k = G b/h."
)


class Member(NamedTuple):
    """Layers that are bonded together: their EA, the height of their centroid, and their EI about it."""

    axial: float
    height: float
    bending: float


def _together(parts: list[Member]) -> Member:
    axial = sum(each.axial for each in parts)
    height = sum(each.axial * each.height for each in parts) / axial
    return Member(axial, height, sum(each.bending + each.axial * (each.height - height) ** 2 for each in parts))


class Section(NamedTuple):
    depth: float
    bonded: Member
    apart: float
    # None where the γ method does not apply.
    gamma: float | None

    @classmethod
    def of(cls, problem: Problem) -> "Section":
        """Of a problem in numbers."""
        stack, count = problem.stack, problem.stack.count
        modulus, shear, width, thickness = (
            np.broadcast_to(each, count) for each in (stack.modulus, stack.shear_modulus, stack.width, stack.thickness)
        )

        def of_joints(rows: Any, otherwise: float = 0.0) -> np.ndarray:
            return np.broadcast_to(otherwise if rows is None else rows, max(count - 1, 1))[: count - 1]

        pitch = thickness + np.append(of_joints(stack.gap), 0)
        heights, axial = np.cumsum(pitch) - pitch + thickness / 2, modulus * width * thickness
        layers = [Member(*each) for each in zip(axial, heights, axial * thickness**2 / 12, strict=True)]
        with np.errstate(all="ignore"):
            joints = of_joints(stack.bond.denominator, 1.0) / (
                of_joints(stack.bond.numerator) * of_joints(stack.joint_width)
            )
        soft = [
            0 < each < count - 1 and modulus[each] < SOFT * min(modulus[each - 1], modulus[each + 1])
            for each in range(count)
        ]
        # The groups of layers, and the compliance per length between each and the next.
        groups, compliances = [[layers[0]]], list[float]()
        for below, above in pairwise(each for each in range(count) if not soft[each]):
            between = slice(below + 1, above)
            compliance = joints[below:above].sum() + (thickness[between] / (shear[between] * width[between])).sum()
            parted = bool(compliance > 0 or any(stack.patches[below:above]))
            groups, compliances = (groups + [[]] * parted, compliances + [compliance] * parted)
            groups[-1] = [*groups[-1], layers[above]]
        members = list(map(_together, groups))
        apart = sum(each.bending for each in members) + sum(
            each.bending for each, is_soft in zip(layers, soft, strict=True) if is_soft
        )
        simple = problem.supports == ("pinned", "pinned") and problem.listed_supports is None and not problem.is_free
        simple = simple and problem.outline is None
        applies = (
            simple and len(members) in (2, 3) and not (stack.patches or stack.laws or stack.extents or stack.is_coupled)
        )
        return cls(
            pitch.sum(),
            _together(layers),
            apart,
            _gamma(members, compliances, float(problem.span)) if applies else None,
        )


def _gamma(members: list[Member], compliances: list[float], span: float) -> float:
    """The second member is the one that the others are joined to."""
    factors = [1 / (1 + np.pi**2 * members[0].axial * compliances[0] / span**2), 1.0]
    factors += [1 / (1 + np.pi**2 * each.axial * compliances[1] / span**2) for each in members[2:]]
    return _together(
        [each._replace(axial=factor * each.axial) for each, factor in zip(members, factors, strict=True)]
    ).bending


def _bonded_deflections(case: Case) -> list[float | None]:
    """Of Euler and Bernoulli's bonded beam, for each combination in which the deflection goes as 1/EI."""
    problem = case.variant.problem
    listed, count = problem.combinations, len(case.study.scope.combinations) or 1
    springs = problem.listed_supports is not None and problem.listed_supports.stiffness is not None
    held = [
        listed.in_combination(each, range(len(problem.loads))) if listed else range(len(problem.loads))
        for each in range(count)
    ]
    plain = [bool(loads) and not springs and all(problem.loads[each].sizes for each in loads) for loads in held]
    if (
        not any(plain)
        or problem.outline
        or problem.stack.is_coupled
        or problem.stack.extents
        or problem.stack.cracked
        or problem.second_order
    ):
        return [None] * count
    found = case.solve(["max_deflection"], replace(case.variant, problem=as_bonded(problem), refines=False))
    return [
        value if usable else None
        for value, usable in zip(np.ravel(found["max_deflection"]).tolist(), plain, strict=True)
    ]


def tables(case: Case, results: xr.Dataset) -> list[Table]:
    study, names = case.study, [each.name for each in case.study.scope.combinations] or [""]
    sections = [Section.of(case.problem_under(number)) for number in range(len(names))]

    def unit_of(powers: dict[str, int]) -> Unit:
        return case.unit_along(**powers) if "force" in powers else result_unit(powers, study.output.units)

    def heading(words: str, **powers: int) -> str:
        return f"{words} [{unit_words(unit_of(powers).label)}]" if study.scope.has_units else words

    def shown(value: float | None, **powers: int) -> str:
        return "" if value is None else digits(value / (unit_of(powers).factor if study.scope.has_units else 1))

    alike: dict[Section, list[str]] = {}
    for name, section in zip(names, sections, strict=True):
        alike.setdefault(section, []).append(name)
    rows = [
        [
            ", ".join(under) * (len(alike) > 1),
            *(shown(each, length=1) for each in (section.depth, section.bonded.height)),
            shown(section.bonded.axial, force=1),
            *(shown(each, force=1, length=2) for each in (section.bonded.bending, section.gamma, section.apart)),
        ]
        for section, under in alike.items()
    ]
    kinds = "fully composite", "γ method", "not composite"
    headings = [
        "under",
        heading("depth", length=1),
        heading("centroid, from the bottom", length=1),
        heading("EA", force=1),
    ]
    headings += [heading(f"EI, {each}", force=1, length=2) for each in kinds]
    note = _METHOD + _GAMMA * any(each.gamma for each in sections)
    note += (
        " These are the layers' moduli along the span, without the coupling of off-axis plies."
        * case.variant.problem.stack.is_coupled
    )
    note += " They are those along the span, of the plate's whole width." * bool(case.variant.problem.outline)
    note += " They hold where all the layers are there." * bool(case.variant.problem.stack.extents)
    found = [Table("Section", headings, rows, note, range(1, 7))]
    if "max_deflection" in results:
        ours, unit = np.ravel(results["max_deflection"]), results["max_deflection"].attrs.get("units")
        rows = [
            [
                name,
                digits(own),
                *(
                    digits(bonded * section.bonded.bending / each) if each else ""
                    for each in (section.bonded.bending, section.gamma, section.apart)
                ),
            ]
            for name, own, bonded, section in zip(names, ours, _bonded_deflections(case), sections, strict=True)
            if bonded is not None
        ]
        note = (
            "By hand: Euler-Bernoulli beams of those stiffnesses, with the same loads and supports. "
            "They leave out the shear of stiff layers, which adds to the deflection."
        )
        found.append(
            Table(
                "Largest deflection" + f" [{unit}]" * bool(unit),
                ("under", "this sheet", *kinds),
                rows,
                note,
                range(1, 5),
            )
        )
    return without_blanks(found)
