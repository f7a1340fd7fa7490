"""[output.derived]: formulas of parameters and results, and the steps that compute them."""

from dataclasses import dataclass, replace
from typing import Any

from ...mechanics.inputs.combinations import NAMED_PLACES
from ...mechanics.models.variable import Variable
from ...mechanics.outputs.variables import VARIABLES
from ..documents.entries import Table
from ..errors import FollowOnError, StudyError, recovering, shorten, suggest
from ..grid.parameters import MAX_CHAIN, Scope, check_name
from ..quantities.comparisons import Comparison
from ..quantities.expressions import Expression, Value, apply, inputs_of
from ..quantities.formulas import Context, Term, is_formula, parse_formula
from ..quantities.units import BASE_UNITS, NUMBER, describe, named_powers, result_unit

MAX_DERIVED = 100
# Starts the name of a step that is not stored.
HIDDEN = "#"
# An input of a formula that runs along the combinations, from 0.
COMBINATION_NUMBER = "#combination"
MAX_BOUNDED = 8


@dataclass(frozen=True, eq=False)
class Derived:
    """A formula whose inputs are parameters and `operands`: results of the mechanics, or earlier steps."""

    variable: Variable
    formula: Value
    # With their own dimensions.
    operands: dict[str, tuple[str, ...]]
    # The formula's own dimensions. A step that `takes` "max" or "min" of them keeps only the combination, and one that
    # takes an entry of the last keeps the others.
    dims: tuple[str, ...]
    takes: str | int | None
    key: str
    # For a check: the combinations that count, and formulas to give too, at the entry that it takes.
    under: tuple[int, ...] = ()
    companions: tuple[Value, ...] = ()

    @property
    def name(self) -> str:
        return self.variable.name


def needed(names: tuple[str, ...], steps: tuple[Derived, ...]) -> tuple[tuple[str, ...], tuple[Derived, ...]]:
    """The results of the mechanics and the steps that those names rest on."""
    wanted = dict.fromkeys(names)
    for step in steps[::-1]:
        wanted |= dict.fromkeys(step.operands) if step.name in wanted else {}
    kept = tuple(step for step in steps if step.name in wanted)
    return tuple(name for name in wanted if all(name != step.name for step in kept)), kept


def _own(dims: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dim for dim in dims if dim not in NAMED_PLACES)


class Formulas:
    """Reads formulas of results. `steps` come in an order in which they can be computed."""

    def __init__(self, table: Table, scope: Scope) -> None:
        self.scope, self.table = scope, table
        self.steps: dict[str, Derived] = {}
        self._terms: dict[str, Term] = {}
        self._reading: list[str] = []
        self._broken: set[str] = set()
        if len(table.content) > MAX_DERIVED:
            raise StudyError(table.key, f"has {len(table.content)} formulas, and the limit is {MAX_DERIVED}")
        for name, _, key in table:
            with recovering():
                check_name(name, key)
                if (
                    (name in VARIABLES and not VARIABLES[name].yields_name)
                    or name in (*BASE_UNITS, "status")
                    or name in scope.parameters
                    or name in scope.axes
                ):
                    raise StudyError(
                        key, f"{name!r} already names a result, a parameter or a unit's kind; choose another"
                    )
                self._lookup(name, key)
                scope.derived[name] = self.steps[name].variable

    def excess(self, comparison: Comparison, key: str, under: tuple[int, ...] = ()) -> str:
        """Adds a step that is above 0 where the condition fails, and gives its name."""
        left, right = self.sides(comparison, key)
        excess = apply("excess", left.value, right.value)
        if not isinstance(excess, Expression):
            raise StudyError(key, f"{shorten(str(comparison))} compares two numbers; name a result")
        step = self._add(None, Term(excess if "<" in comparison.symbol else -excess, NUMBER), key)
        self.steps[step.name] = replace(step, under=under if "combination" in step.dims else ())
        return step.name

    def parse(self, text: str, key: str) -> Term:
        term = parse_formula(text, key, self._lookup, self._context(key))
        if any(power.denominator > 1 for power in term.dimension or ()):
            raise StudyError(key, f"is {describe(term.dimension or NUMBER)}, which is no unit that a file can hold")
        return term

    def sides(self, comparison: Comparison, key: str) -> tuple[Term, Term]:
        return comparison.terms(key, self._lookup, self._context(key))

    def hidden(self, term: Term, key: str) -> str:
        """Adds a step that is not stored, and gives its name."""
        return self._add(None, term, key).name

    def worst(self, ratio: Value, companions: tuple[Value, ...], under: tuple[int, ...], key: str) -> str:
        """The same, for the largest entry of a ratio under each of those combinations."""
        step = self._add(None, Term(ratio, NUMBER), key, "max")
        self.steps[step.name] = replace(step, under=under if "combination" in step.dims else (), companions=companions)
        return step.name

    def term_of(self, step: str) -> Term:
        return self._terms[step]

    def _context(self, key: str) -> Context:
        def extreme(kind: str, term: Term) -> Term:
            step = self._add(None, term, key, kind)
            if step.dims == step.variable.dims:
                raise StudyError(key, f"{kind} takes two values or more, or a result with several entries")
            return self._terms[step.name]

        return Context({*self.scope.parameters, *VARIABLES, *self.table.content}, self.scope.has_units, extreme)

    def _lookup(self, name: str, key: str) -> Term:
        if name.endswith("]"):
            stem, _, number = name[:-1].partition("[")
            return self._entry(stem, number, key)
        if name in self.scope.parameters or name in self.scope.broken:
            return self._parameter(name, key)
        if name in VARIABLES and name not in self.table:
            if VARIABLES[name].is_label:
                raise StudyError(key, f"{name} says where or how, and cannot enter a formula")
            return self._term(name, result_unit(VARIABLES[name].unit, {}).dimension)
        if name in self._broken or (None in self.scope.broken and name not in self.table):
            raise FollowOnError
        if name not in self.table:
            known = [*self.scope.parameters, *self.table.content]
            raise StudyError(key, f"{shorten(name)} is no parameter or result; {suggest(name, known, VARIABLES)}")
        if name not in self.steps:
            self._read(name, *self.table.get(name))
        return self._terms[name]

    def _parameter(self, name: str, key: str) -> Term:
        """In each combination, it has the value that this sets."""
        value, dimension = self.scope.operand(name, key)
        rests_on = {each.name for each in self.scope.parameters_in(value)}
        for number, combination in enumerate(self.scope.combinations):
            if rests_on.intersection(combination.settings):
                own = self.scope.with_settings(combination.settings).operand(name, key)
                elsewhere = Expression("input", name=COMBINATION_NUMBER) - float(number)
                value, dimension = apply("where", elsewhere, value, own.value), dimension or own.dimension
        return Term(value, dimension)

    def _term(self, name: str, dimension: Any) -> Term:
        node = Expression("parameter", (Expression("input", name=name),), name)
        return self._terms.setdefault(name, Term(node, dimension if self.scope.has_units else None))

    def _read(self, name: str, raw: Any, key: str) -> None:
        if name in self._reading:
            raise StudyError(key, f"is defined by itself: {' -> '.join([*self._reading, name])}")
        if len(self._reading) == MAX_CHAIN:
            raise StudyError(key, f"formulas refer to each other more than {MAX_CHAIN} deep")
        self._reading.append(name)
        try:
            if not is_formula(raw):
                raise StudyError(key, f'must be a formula, as in "=max_deflection / L", but is {shorten(raw)}')
            step = self._add(name, self.parse(raw, key), key)
            self.steps[name] = replace(step, variable=replace(step.variable, meaning=" ".join(raw.strip()[1:].split())))
        except (StudyError, FollowOnError):
            self._broken.add(name)
            raise
        finally:
            self._reading.pop()

    def _variable(self, name: str) -> Variable:
        return self.steps[name].variable if name in self.steps else self.scope.variables[name]

    def _entry(self, name: str, number: str, key: str) -> Term:
        term = self._lookup(name, key)
        dims = _own(self._variable(name).dims) if name in self._terms else ()
        if len(dims) != 1:
            has = f"runs along {' and '.join(dims)}" if dims else "is a single number"
            raise StudyError(key, f"{name} {has}, so {name}[{number}] picks nothing; max(...) takes the largest entry")
        if int(number) < 1:
            raise StudyError(key, f"entries count from 1, so the first is {name}[1]")
        return self._terms[self._add(None, term, key, int(number) - 1).name]

    def _add(self, name: str | None, term: Term, key: str, takes: str | int | None = None) -> Derived:
        name = name or f"{HIDDEN}{len(self.steps)}"
        inputs = inputs_of([term.value]) - set(self.scope.parameters)
        operands = {each: self._variable(each).dims for each in sorted(inputs - {COMBINATION_NUMBER})}
        self.scope.note_radians(term.value, key)
        own = max(map(_own, operands.values()), key=len, default=())
        for each in map(_own, operands.values()):
            if [dim for dim in own if dim in each] != list(each):
                along = f"{' and '.join(own)} with one along {' and '.join(each)}"
                raise StudyError(key, f"combines a result along {along}; take max(...) or an entry such as [1] of one")
        if sum("bound" in each for each in operands.values()) > MAX_BOUNDED:
            raise StudyError(
                key, f"holds more than {MAX_BOUNDED} signed results under patterned or moving loads; split it up"
            )
        present = {dim for each in operands.values() for dim in each} | (
            {"combination"} if COMBINATION_NUMBER in inputs else set()
        )
        leading = tuple(dim for dim in NAMED_PLACES if dim in present)
        dims = leading + own
        kept = (
            dims if takes is None else leading if isinstance(takes, int) else ("combination",) * ("combination" in dims)
        )
        unit = named_powers(term.dimension or NUMBER)
        variable = Variable(name, kept, unit, "")
        self.steps[name] = Derived(variable, term.value, operands, dims, takes, key)
        self._term(name, term.dimension)
        return self.steps[name]
