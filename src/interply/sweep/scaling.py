"""An axis that only multiplies all the loads. A linear beam is solved once for it, and its results scaled."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..mechanics.inputs.problem import values_in
from ..mechanics.inputs.rules import RULES
from ..mechanics.outputs.variables import VARIABLES
from ..study.quantities.expressions import Expression, Value, as_formula, equals, rewrite
from ..study.study import Study
from ..study.variants import Variant
from .tiling import Piece

# Values within a factor of 2 to this power share a solution. Further apart, it could overflow or underflow.
OCTAVES = 64


@dataclass(frozen=True)
class LoadScale:
    name: str
    axis: int
    values: np.ndarray
    # Each result goes as this power of the parameter, as long as that keeps its sign.
    powers: dict[str, float]

    @classmethod
    def find(cls, study: Study) -> "LoadScale | None":
        if study.output.derived or study.scope.loading.has_states:
            return None
        axes = [parameter.axis for parameter in study.parameters.values()]
        for name, parameter in study.parameters.items():
            axis = parameter.axis
            if axis is None or parameter.is_text or axis in study.selectors or axes.count(axis) > 1:
                continue
            if study.axes[axis] > 1 and all(_is_linear_in(name, variant) for variant in study.variants.values()):
                powers = _result_powers(study, name)
                if not np.isnan(list(powers.values())).any():
                    return cls(name, list(study.axes).index(axis), parameter.values, powers)
        return None

    def pieces(self, part: slice, extent: int) -> list[Piece]:
        """Stretches of one sign and of like size, each to be solved at its first value."""
        values = self.values[part]
        kinds = np.where(np.isfinite(values), np.sign(values) * (100 + (np.frexp(values)[1] + 32) // OCTAVES), np.nan)
        cuts = sorted({*range(0, len(values), extent), *(np.flatnonzero(kinds[1:] != kinds[:-1]) + 1), len(values)})
        return [
            Piece(slice(part.start + start, part.start + start + 1), slice(1), slice(start, stop))
            for start, stop in pairwise(cuts)
        ]

    def ratios(self, piece: Piece) -> np.ndarray:
        """Each of a piece's values over its first."""
        assert isinstance(piece.source, slice) and isinstance(piece.target, slice)
        values = self.values[piece.source.start :][: piece.target.stop - piece.target.start]
        return values / values[0] if 0 < abs(values[0]) < np.inf else np.ones_like(values)


def _degrees(formulas: Iterable[Value], name: str) -> list[float]:
    """The n in  f(s q) = sⁿ f(q)  for s > 0, or NaN if a formula's form does not show one."""

    def rule(node: Expression, degrees: list[float]) -> float:
        if node.operator == "input":
            return float(node.name == name)
        if node.operator in ("parameter", "abs") or not any(degrees):
            return degrees[0]
        if node.operator in ("*", "/"):
            return degrees[0] + (degrees[1] if node.operator == "*" else -degrees[1])
        if node.operator == "**" and not isinstance(exponent := node.operands[1], Expression):
            return degrees[0] * exponent
        return degrees[0] if node.operator in ("+", "-") and degrees[0] == degrees[1] else np.nan

    return rewrite(list(formulas), rule, lambda _: 0.0)


def _is_linear_in(name: str, variant: Variant) -> bool:
    problem = variant.problem
    amounts = values_in([[getattr(load, field) for field in load.sizes + load.strains] for load in problem.loads])
    if not problem.model.adds_up(problem) or set(_degrees((each for each in amounts if not equals(each, 0)), name)) != {
        1
    }:
        return False
    unloaded = tuple(load.with_values(**dict.fromkeys(load.sizes + load.strains)) for load in problem.loads)
    checked = _degrees((as_formula(condition.value) for condition in variant.conditions), name)
    return not any(_degrees(values_in(replace(problem, loads=unloaded)), name)) and all(
        degree == 0 or (np.isfinite(degree) and RULES[condition.rule].scalable)
        for condition, degree in zip(variant.conditions, checked, strict=True)
    )


def _result_powers(study: Study, name: str) -> dict[str, float]:
    """Errors and elasticities are ratios, and stay as they are."""
    powers = {}
    for result in study.results:
        by = _degrees([study.parameters[result.parameter].node or 0.0], name)[0] if result.parameter else 0.0
        scaled = result.kind in ("value", "gradient") and result.variable in VARIABLES
        powers[result.name] = VARIABLES[result.variable].load_power - by if scaled else 0.0
    return powers
