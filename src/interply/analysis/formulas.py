"""Formulas of a result's variables and parameters, as in `--where` and `--limit`."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..study.errors import StudyError, shorten
from ..study.quantities.comparisons import Comparison
from ..study.quantities.expressions import Expression, Program, apply
from ..study.quantities.formulas import Context, Term, is_formula, parse_formula
from ..study.quantities.units import BARE, describe, is_number, parse_label
from .selection import find, in_unit_of, is_real_temperature, is_text
from .stored import own_dimensions, stored_study


class Names:
    """Reads formulas. `inputs` gathers the arrays that they use."""

    def __init__(self, results: xr.Dataset) -> None:
        self.results, self.inputs = results, dict[str, xr.Variable]()
        self.has_units = any("units" in each.attrs for each in results.data_vars.values())
        self._formulas: dict[str, str] | None = None
        self._terms: dict[str, Term] = {}
        self._reading: set[str] = set()

    @property
    def formulas(self) -> dict[str, str]:
        """The parameters that are formulas, which have no coordinates."""
        if self._formulas is None:
            typed = stored_study(self.results).get("parameters") or {}
            self._formulas = {name: raw for name, raw in typed.items() if is_formula(raw)}
        return self._formulas

    def context(self, key: str) -> Context:
        def extreme(kind: str, _: Term) -> Term:
            raise StudyError(key, f"{kind} takes two values or more here; for an envelope, use --{kind}-over AXIS")

        return Context({*map(str, self.results.variables), *self.formulas}, self.has_units, extreme)

    def term(self, name: str, key: str) -> Term:
        if name not in self._terms:
            self._terms[name] = self._read(name, key)
        return self._terms[name]

    def _read(self, name: str, key: str) -> Term:
        stem, _, number = name.removesuffix("]").partition("[")
        if name not in self.results.variables and name in self.formulas and name not in self._reading:
            self._reading.add(name)
            return parse_formula(self.formulas[name], key, self.term, self.context(key))
        variable = find(self.results, stem, key)
        if is_text(variable):
            raise StudyError(key, f"{name} holds text, which can only be compared with == or !=")
        if number:
            dims = own_dimensions(self.results, variable)
            if len(dims) != 1 or not 1 <= int(number) <= variable.sizes[dims[0]]:
                raise StudyError(key, f"{stem} has no entry {number}; select with --at")
            variable = variable.isel({dims[0]: int(number) - 1})
        if is_real_temperature(variable):
            raise StudyError(
                key, f"{name} is a real temperature, which can be compared with a value but not computed with"
            )
        self.inputs[name], unit = variable, parse_label(variable.attrs.get("units", "1"), key)
        return Term(Expression("input", name=name) * unit.factor, unit.dimension if self.has_units else None)


class Filter:
    """One condition. `inputs` are the arrays that `holds` asks for."""

    def __init__(self, results: xr.Dataset, comparison: Comparison, limit: Any = None) -> None:
        """With a `limit`, the left side is a name, and that is what it is compared with."""
        self.comparison = comparison
        if limit is not None:
            self.inputs = {comparison.left: find(results, comparison.left, "--where")}
            self._sides: Callable[[dict[str, np.ndarray]], Any] = lambda known: (known[comparison.left], limit)
            return
        names = Names(results)
        terms = comparison.terms("--where", names.term, names.context("--where"))
        self.inputs, self._sides = names.inputs, Program([each.value for each in terms]).run

    def holds(self, read: Callable[[str], np.ndarray]) -> np.ndarray:
        left, right = self._sides({name: read(name) for name in self.inputs})
        return np.asarray(self.comparison.holds(np.asarray(left), right) & (right == right))


def limit_of(results: xr.Dataset, name: str, raw: Any, key: str) -> xr.Variable:
    """A value or a formula, in the unit of the variable of that name, over the dimensions that it varies along."""
    variable = results.variables[name]
    if not isinstance(raw, str) or is_plain(raw, variable):
        return xr.Variable((), in_unit_of(variable, raw, key))
    names = Names(results)
    term, unit = parse_formula(raw, key, names.term, names.context(key)), BARE
    if "units" in variable.attrs:
        unit = parse_label(variable.attrs["units"], key)
    if names.has_units and term.dimension not in (None, unit.dimension):
        kinds = f"is {describe(term.dimension or unit.dimension)}, but {name} is {describe(unit.dimension)}"
        raise StudyError(key, f"{shorten(raw)} {kinds}")
    sizes = {dim: size for each in names.inputs.values() for dim, size in each.sizes.items()}
    known = {name: each.to_base_variable().set_dims(sizes).values for name, each in names.inputs.items()}
    return xr.Variable(tuple(sizes), Program([apply("/", term.value, unit.factor)]).run(known)[0])


def is_plain(text: str, variable: xr.Variable) -> bool:
    """Whether it is meant as one value of that variable: "4 N / mm" may be, and "4 * h" and "1/300" are not."""
    rest = re.sub(r"^\s*[-+−]?(?:inf\w*|∞|[\d.,]+(?:[eE][-+]?\d+)?)", "", text)
    if not is_number(text) or not re.search(r"^\s*[-+*/]|\s[-+*/]\s", rest):
        return is_number(text)
    try:
        in_unit_of(variable, text, "")
    except StudyError:
        return False
    return not rest.lstrip().startswith("*")
