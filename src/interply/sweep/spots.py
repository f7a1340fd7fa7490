"""A spread of a study's cases, solved again after its run for a check."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import TypeVar

import numpy as np

from ..study.errors import printable
from ..study.parts.optimize import ALL_TRIED
from ..study.study import Study
from ..study.variants import Variant
from .blocks import Block, BlockSolver

T = TypeVar("T")
MOST_VARIANTS, MOST_DESIGNS = 16, 64

Case = tuple[int, ...]
# A result's values for one case, in the unit in which they are stored.
Reader = Callable[[str, Case], np.ndarray]


@dataclass(frozen=True)
class Spots:
    """Cases of one variant in a row, with each parameter's values in them."""

    study: Study
    cases: list[Case]
    inputs: dict[str, np.ndarray]

    @classmethod
    def of(cls, study: Study, codes: tuple[int, ...], most: int, read: Reader) -> "Spots":
        if study.output.optimize:
            cases = [case for case, own in _designed(study, read).items() if own == codes][:most]
        else:
            cases = list(map(tuple, _spread(study, dict(zip(study.selectors, codes, strict=True)), most).T.tolist()))
        along = dict(zip(study.axes, np.array(cases, int).T, strict=True))
        inputs = {}
        for name, parameter in study.parameters.items():
            if parameter.is_text or parameter.is_constant or parameter.column is None:
                continue
            if parameter.axis in along:
                inputs[name] = parameter.values[along[parameter.axis]]
            else:
                inputs[name] = np.array([read(name, case) for case in cases])
        return cls(study, cases, inputs)

    def solve(
        self,
        variant: Variant,
        names: tuple[str, ...],
        floors: bool = False,
        stations: np.ndarray | None = None,
        dense: bool = False,
    ) -> Block:
        """In SI, at the study's stations or at these fractions of the span. `dense` adds those between the breaks."""
        output, row = (
            replace(self.study.output, variables=names, compare=False, derived=(), checks=()),
            (len(self.cases),),
        )
        problem = variant.problem.with_settings(dense=dense)
        if stations is not None:
            output, problem = (
                replace(output, stations=stations),
                problem.in_each_state(lambda each: replace(each, stations=None)),
            )
        constants = {name: each for name, each in self.study.scope.constants().items() if name not in self.inputs}
        shapes = dict.fromkeys(self.inputs, row)
        solver = BlockSolver(
            replace(variant, problem=problem), output, constants, shapes, row, [], False, floors=floors
        )
        return solver(self.inputs)


def some_of(variants: Sequence[T]) -> list[T]:
    """Evenly spread."""
    picks = np.linspace(0, len(variants) - 1, min(len(variants), MOST_VARIANTS))
    return [variants[index] for index in np.unique(picks.round().astype(int))]


def with_used_variants(study: Study, read: Reader) -> Study:
    """With only those that have spots. [optimize] may have chosen few of them."""
    used = set(_designed(study, read).values()) if study.output.optimize else study.variants
    return replace(study, variants={codes: each for codes, each in study.variants.items() if codes in used})


def _designed(study: Study, read: Reader) -> dict[Case, tuple[int, ...]]:
    """A spread of the cases that have a best design, each with the codes of its variant."""

    def position(axis: str, case: Case) -> int:
        if axis in study.axes:
            return case[list(study.axes).index(axis)]
        stored, own = read(axis, case), study.parameters.get(axis)
        return int(stored if own is None or own.is_text else np.isclose(own.values, stored, 1e-12, 0).argmax())

    cases = map(tuple, _spread(study, {}, MOST_DESIGNS).T.tolist())
    return {
        case: tuple(int(each.codes[position(axis, case)]) for axis, each in study.selectors.items())
        for case in cases
        if not np.isnan(read(ALL_TRIED, case))
    }


def _spread(study: Study, own: Mapping[str, int], most: int) -> np.ndarray:
    """(axis, case): all cases whose axes have those codes, or corners of their grid and a Latin hypercube between."""
    rows = {axis: np.flatnonzero(study.selectors[axis].codes == code) for axis, code in own.items()}
    sizes = np.array([len(rows[axis]) if axis in rows else size for axis, size in study.axes.items()], int)
    if (count := prod(sizes.tolist())) <= most:
        positions = np.indices(tuple(sizes)).reshape(len(sizes), count)
    else:
        random = np.random.default_rng(0)
        corners = min(most // 4, 2 ** len(sizes))
        bits = (
            random.permutation(corners)
            if corners == 2 ** len(sizes)
            else random.integers(2 ** len(sizes), size=corners)
        )
        inner = random.permuted(np.tile(np.linspace(0, 1, most - corners), (len(sizes), 1)), axis=1)
        fractions = np.hstack([bits >> np.arange(len(sizes))[:, None] & 1, inner])
        positions = (fractions * (sizes[:, None] - 1)).round().astype(int)
        # The ends of a table or of an unsorted list need not hold its extreme values.
        for index, axis in enumerate(study.axes):
            columns = [
                each.values[rows.get(axis, ...)]
                for each in study.parameters.values()
                if each.axis == axis and not each.is_text
            ]
            extremes = [pick(each) for each in columns for pick in (np.argmin, np.argmax)][: max(2, most // 4)]
            positions[index, most - len(extremes) :] = extremes
            if len(columns) == 1:
                positions[index, :corners] = np.where(positions[index, :corners], extremes[1], extremes[0])
    for index, axis in enumerate(study.axes):
        positions[index] = rows[axis][positions[index]] if axis in rows else positions[index]
    return positions


def described(study: Study, case: Case) -> str:
    parts = []
    for axis, position in zip(study.axes, case, strict=True):
        if axis not in study.parameters:
            parts.append(f"{axis} = {position}")
        elif (parameter := study.parameters[axis]).is_text:
            parts.append(f"{axis} = {printable(parameter.values[position])}")
        else:
            parts.append(f"{axis} = {parameter.values[position]:.6g} {parameter.unit.label}".removesuffix(" 1"))
    return f" at {', '.join(parts)}" if parts else ""
