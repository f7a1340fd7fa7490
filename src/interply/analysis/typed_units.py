"""Values in the units that a study's author typed, and with sensible digits."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..study.errors import StudyError
from ..study.quantities.formulas import NAME, is_formula, units_in
from ..study.quantities.units import (
    DIMENSIONS,
    NUMBER,
    Dimension,
    Unit,
    is_number,
    named_powers,
    parse_quantity,
    result_unit,
    si_unit,
)
from .wording import digits, unit_words

if TYPE_CHECKING:
    from ..study.study import Study

# Of a long list, the first few show the unit.
MOST_LOOKED_AT = 50


class TypedUnits:
    def __init__(self, study: "Study") -> None:
        self.study = study
        sections = [
            study.content.get(name) for name in ("beam", "plate", "layup", "layups", "loads", "materials", "parameters")
        ]
        self.typed = list(self._quantities(sections, frozenset()))

    def _quantities(self, raw: Any, seen: frozenset[str]) -> Iterator[tuple[float, Unit]]:
        """Each number with a unit, also in formulas and in the parameters that those use. A formula's are NaN."""
        if isinstance(raw, Mapping | list | tuple):
            for each in list(raw.values() if isinstance(raw, Mapping) else raw)[:MOST_LOOKED_AT]:
                yield from self._quantities(each, seen)
        elif is_formula(raw):
            for name in (each for each in re.findall(NAME, raw) if each in self.study.parameters and each not in seen):
                parameter = self.study.parameters[name]
                yield from self._quantities(parameter.formula, seen | {name}) if parameter.formula else ()
                if parameter.column and parameter.column.unit:
                    yield float(parameter.values.flat[0]) * parameter.unit.factor, parameter.unit
            yield from ((np.nan, unit) for unit in units_in(raw, self.study.parameters))
        elif (isinstance(raw, str) and is_number(raw)) or (hasattr(raw, "magnitude") and not np.ndim(raw.magnitude)):
            with suppress(StudyError):
                number, unit = parse_quantity(raw, "")
                yield from [(number * unit.factor, unit)] if unit else []

    def unit_for(self, value: float, dimension: Dimension, raw: Any = None) -> Unit:
        """That in which this very value was typed, in `raw` or anywhere; or else the typed one that suits its size."""
        for found in (list(self._quantities(raw, frozenset())), self.typed):
            alike = [(number, unit) for number, unit in found if unit.dimension == dimension]
            if exact := [unit for number, unit in alike if np.isclose(number, value, 1e-12, 0)]:
                return exact[0]
            if alike:
                size = abs(value) if 0 < abs(value) < np.inf else alike[0][1].factor
                return min((unit for _, unit in alike), key=lambda unit: abs(np.log10(size / unit.factor) - 1.3))
        whole = all(power == int(power) for power in dimension)
        return result_unit(named_powers(dimension), self.study.output.units) if whole else si_unit(dimension)

    def shown(self, value: Any, kind: str | Dimension | None, raw: Any = None) -> str:
        """A value in SI, of that dimension or of the one with that name."""
        dimension = DIMENSIONS[kind][0] if isinstance(kind, str) else kind
        if not self.study.scope.has_units or dimension is None or dimension == NUMBER or np.isinf(value):
            return digits(value)
        unit = self.unit_for(value, dimension, raw)
        return f"{digits(value / unit.factor)} {unit_words(unit.label)}"
