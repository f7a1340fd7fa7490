"""A study's parameters and axes, and the reading of values that may refer to them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...mechanics.inputs.combinations import Loading
from ...mechanics.inputs.rules import Condition
from ...mechanics.models.variable import Variable
from ...mechanics.numerics.axes import Scalar
from ...mechanics.outputs.variables import VARIABLES
from ..documents.entries import Table, is_list, numbered, word
from ..errors import MAX_AXES, FollowOnError, StudyError, recovering, shorten, suggest
from ..quantities.columns import Column, Label
from ..quantities.expressions import (
    Expression,
    Program,
    Value,
    apply,
    as_input,
    differentiate,
    inputs_of,
    inputs_outside,
    substitute,
    walk,
)
from ..quantities.formulas import NAME, Context, Term, is_formula, parse_formula, strictly
from ..quantities.units import (
    BARE,
    DIMENSIONS,
    GRAVITY,
    NUMBER,
    WEIGHTS,
    Dimension,
    Unit,
    describe,
    is_number,
    mass_remedy,
    mismatch,
    needs_no_unit,
    parse_quantity,
    si_unit,
    times,
)

MAX_CHAIN = 20
DEGREE = np.pi / 180
# Keys at which a list more likely means something other than a sweep.
_SEVERAL = {"ply_thickness": "for plies of different thicknesses, list `layers` in place of a code; "}


@dataclass
class Parameter:
    """A constant (no axis), a column of an axis, or a formula of other parameters (no column)."""

    name: str
    key: str
    column: Column | None
    axis: str | None = None
    formula: str | None = None
    # Known from its unit, from its formula or, if it is only 0 and inf, from where it is used.
    dimension: Dimension | None = None
    node: Expression | None = None
    # Values that span the range of a constant which [find] seeks or [optimize] varies.
    sought: np.ndarray | None = None

    @property
    def is_constant(self) -> bool:
        return self.column is not None and self.axis is None and self.sought is None

    @property
    def is_text(self) -> bool:
        return self.column is not None and self.column.is_text

    @property
    def values(self) -> np.ndarray:
        """As typed. A formula has none."""
        return np.empty(0) if self.column is None else self.column.values

    @property
    def unit(self) -> Unit:
        if self.column is not None and self.column.unit is not None:
            return self.column.unit
        return BARE if self.dimension in (None, NUMBER) else si_unit(self.dimension)


class Combination(NamedTuple):
    name: str
    factors: dict[str, Scalar]
    # The constants that it gives other values, as they then are.
    settings: dict[str, Parameter]


@dataclass
class Scope:
    """Reads values against the parameters. `choices` fixes those that select the structure of a beam."""

    has_units: bool = False
    parameters: dict[str, Parameter] = field(default_factory=dict)
    axes: dict[str, int] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    conditions: list[Condition] = field(default_factory=list)
    # What the user should know, though it is no fault.
    notes: list[str] = field(default_factory=list)
    # Doubts about its results, which are stored with them.
    cautions: list[str] = field(default_factory=list)
    # Columns of table files that no formula uses, by name, each with its axis.
    labels: dict[str, tuple[str, Label]] = field(default_factory=dict)
    # The names in the formulas of the loads.
    load_parameters: set[str] = field(default_factory=set)
    # The beam's whole length, of which positions are fractions.
    span: Scalar = np.nan
    files: list[Path] = field(default_factory=list)
    # Parameters that could not be read; None stands for any, when a table's columns are unknown.
    broken: set[str | None] = field(default_factory=set)
    _formulas: dict[str, Term] = field(default_factory=dict)
    # The materials that come from the library, with the values that were used.
    from_library: dict[str, dict[str, Any]] = field(default_factory=dict)
    derived: dict[str, Variable] = field(default_factory=dict)
    # Of a plate.
    width: Scalar = 1.0
    differentiated: tuple[str, ...] = ()
    combinations: list[Combination] = field(default_factory=list)
    loading: Loading = field(default_factory=Loading)
    # Bare numbers that are plies' angles, and those that sin or cos is taken of, each with a key where it is.
    in_degrees: set[str] = field(default_factory=set)
    in_radians: dict[str, str] = field(default_factory=dict)
    _angles: dict[str, Value] = field(default_factory=dict)
    _resolving: list[str] = field(default_factory=list)

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The results that can be named, the study's own formulas among them."""
        return _variables_under(self.loading) | self.derived

    def with_settings(self, settings: Mapping[str, Parameter]) -> "Scope":
        """In which those constants have other values, and so have the formulas of them."""
        fresh = {name: replace(each, node=None) if each.formula else each for name, each in self.parameters.items()}
        texts = {name: each.values.item() for name, each in settings.items() if each.is_text}
        return replace(
            self,
            parameters=fresh | dict(settings),
            choices=self.choices | texts,
            conditions=[],
            _formulas={},
            _angles={},
        )

    def parameters_in(self, value: Value) -> list[Parameter]:
        nodes = (node for node in walk([value]) if node.operator == "parameter")
        return [self.parameters[node.name] for node in nodes if node.name in self.parameters]

    @property
    def context(self) -> Context:
        return Context(self.parameters, self.has_units)

    def add_axis(self, name: str, size: int, key: str) -> None:
        if name in self.axes or (name in self.parameters and self.parameters[name].axis != name):
            raise StudyError(key, f"the name {name!r} is used twice; rename one")
        if len(self.axes) == MAX_AXES:
            raise StudyError(key, f"a study can have at most {MAX_AXES} axes; put values that go together in a table")
        self.axes[name] = size

    def add(self, parameter: Parameter) -> None:
        check_name(parameter.name, parameter.key)
        if parameter.name in self.parameters or parameter.name in self.axes:
            raise StudyError(parameter.key, f"the name {parameter.name!r} is used twice; rename one")
        self.parameters[parameter.name] = parameter

    def constants(self) -> dict[str, float]:
        return {
            name: float(each.values) for name, each in self.parameters.items() if each.is_constant and not each.is_text
        }

    def named(self, name: Any, key: str) -> Parameter:
        if isinstance(name, str) and (name in self.broken or (None in self.broken and name not in self.parameters)):
            raise FollowOnError
        if not isinstance(name, str) or name not in self.parameters:
            raise StudyError(key, f"{shorten(name)} is not a parameter; {suggest(name, self.parameters)}")
        return self.parameters[name]

    def term(self, name: str, key: str) -> Term:
        parameter = self.named(name, key)
        if parameter.is_text:
            first = parameter.values.flat[0]
            advice = 'give it numbers, or start a formula with "="'
            raise StudyError(key, f"needs a number, but {name} holds text ({shorten(first)}); {advice}")
        if parameter.node is None:
            self._resolve(parameter)
        return Term(parameter.node, parameter.dimension)  # type: ignore[arg-type]

    def operand(self, name: str, key: str) -> Term:
        """A parameter in a formula, where a temperature is a change."""
        if self.named(name, key).unit.is_real:
            problem = f"{name} is an interlayer's real temperature, and here it would be a change of temperature"
            raise StudyError(key, f"{problem}; use another parameter, with both in one table if they go together")
        return self.term(name, key)

    def real_temperature(self, raw: Any, key: str) -> Value:
        """In kelvin, from a value or from one parameter."""
        value: Value
        if not is_formula(raw):
            number, unit = parse_quantity(raw, key)
            value = np.float64(number if unit is None else number * unit.factor + unit.zero)
        elif not re.fullmatch(NAME, name := raw.strip()[1:].strip()) or self.named(name, key).formula:
            raise StudyError(
                key, 'is a real temperature, and takes a value or the name of one, as in "=T", but no formula'
            )
        else:
            value, unit = self.term(name, key).value, self.parameters[name].unit
        if self.has_units and (unit or BARE).dimension != DIMENSIONS["temperature"][0]:
            raise StudyError(key, f'{shorten(raw)} must be a temperature with its unit, such as "30 °C"')
        return value

    def value(self, raw: Any, key: str, dimension: str, rule: str | None = None) -> Scalar:
        """A number or a formula, in SI. After an error it is NaN, which no later check complains of."""
        with recovering():
            complaint = None
            side = {"position": "span", "lateral position": "width"}.get(dimension)
            if side and self._dimension(raw, key) == DIMENSIONS["length"][0]:
                value = self.simplified(apply("/", self._read(raw, key, "length"), getattr(self, side)))
                body = "plate" if self.loading.is_plate else "beam"
                complaint = f"{shorten(raw)} is not on the {body}, which runs from 0 to its {side}"
            else:
                value = self._read(raw, key, "number" if side else dimension)
                if side and self.has_units and not isinstance(value, Expression):
                    complaint = f"must be a fraction from 0 to 1, or a length with its unit, but is {value:g}"
            if rule is not None:
                self.conditions.append(Condition(key, as_input(value), rule, complaint))
            return as_input(value)
        return np.float64(np.nan)

    def read(self, table: Table, name: str) -> Any:
        """A declared key's word, number or list of numbers, any of which a parameter may set."""
        about = table.declared[name]
        unit = DIMENSIONS[about.dimension][1] if about.dimension in DIMENSIONS and self.has_units else ""
        raw, key = table.entry(name, f'{name} = "... {unit}"' if unit else "")
        if about.dimension is None:
            return self.text(raw, key, about.choices)
        if about.example and about.example.startswith("["):
            return [self.value(*item, about.dimension, about.rule) for item in numbered(raw, key, about.example)]
        return self.value(raw, key, about.dimension, about.rule)

    def constant(self, raw: Any, key: str, dimension: str) -> float:
        """A number, or a formula that is the same in every case."""
        return self._fixed(self._read(raw, key, dimension), key)

    def _read(self, raw: Any, key: str, dimension: str) -> Value:
        if dimension in WEIGHTS and self._dimension(raw, key) == WEIGHTS[dimension]:
            weight = next(name for name, (powers, _) in DIMENSIONS.items() if powers == WEIGHTS[dimension])
            return apply("/", self._read(raw, key, weight), GRAVITY)
        return self._formula(raw, key, dimension) if is_formula(raw) else self._literal(raw, key, dimension)

    def _dimension(self, raw: Any, key: str) -> Dimension | None:
        if not self.has_units or not (is_formula(raw) or is_number(raw) or hasattr(raw, "magnitude")):
            return None
        return self.parse(raw, key).dimension if is_formula(raw) else (parse_quantity(raw, key)[1] or BARE).dimension

    def simplified(self, fraction: Value) -> Value:
        """A number, if a position is the same share of the span whatever the parameters are."""
        random, names = np.random.default_rng(0), sorted(inputs_of([fraction]))
        trials = np.ravel(Program([fraction]).run({name: random.uniform(0.5, 2, 8) for name in names})[0])
        # A parameter that is a formula stays, since it can be differentiated by.
        named = any(each.formula for each in self.parameters_in(fraction))
        same = np.ptp(trials) <= 1e-15 and (not named or trials[0] in (0, 1))
        return float(f"{trials[0]:.15g}") if same and names else fraction

    def quantity(self, raw: Any, key: str) -> tuple[float, Unit | None]:
        """A constant of any dimension."""
        if not is_formula(raw):
            return parse_quantity(raw, key, formulas=True)
        value, dimension = self.parse(raw, key)
        return self._fixed(value, key), None if dimension is None or dimension == NUMBER else si_unit(dimension)

    def _fixed(self, value: Value, key: str) -> float:
        (value,) = substitute([value], self.constants())
        if isinstance(value, Expression):
            raise StudyError(key, f"must be the same in every case, but {min(inputs_of([value]))} varies")
        return float(value)

    def text(self, raw: Any, key: str, choices: Any = None) -> str:
        """A text, or the present value of the parameter that "=name" refers to."""
        if is_formula(raw):
            parameter = self.named(raw.strip()[1:].strip(), key)
            if not parameter.is_text:
                raise StudyError(key, f"needs text, but {parameter.name} holds numbers")
            raw, key = self.choices[parameter.name], f"{key} ({parameter.key})"
        if choices is not None:
            return word(raw, key, choices)
        if not isinstance(raw, str):
            raise StudyError(key, f"must be text in quotes, but is {shorten(raw)}")
        return raw

    def angle(self, raw: Any, key: str) -> Value:
        """In degrees. A number, unless it varies or is differentiated."""
        if not is_formula(raw):
            number, unit = parse_quantity(raw, key, formulas=True)
            if (unit is not None and unit.dimension != NUMBER) or np.isinf(number):
                raise StudyError(key, f"must be an angle, in degrees, but is {shorten(raw)}")
            return number if unit is None else round(number * unit.factor / DEGREE, 9)
        value = self.degrees(raw, key)
        (fixed,) = substitute([value], self.constants() | self._numbers_chosen())
        return value if isinstance(fixed, Expression) or self.is_differentiated(value) else round(float(fixed), 9)

    def degrees(self, formula: str, key: str) -> Value:
        if formula not in self._angles:
            value = self._formula(formula, key, "number")
            names = inputs_outside(value, ("sin", "cos"))
            in_radians = {"deg", "degree", "rad"}.intersection(self.parameters[name].unit.label for name in names)
            self._angles[formula] = value / DEGREE if in_radians else value
            self.in_degrees |= set() if in_radians else names
        return self._angles[formula]

    def is_differentiated(self, value: Value) -> bool:
        return any(node.name in self.differentiated for node in walk([value]))

    def _numbers_chosen(self) -> dict[str, float]:
        return {name: choice for name, choice in self.choices.items() if not isinstance(choice, str)}

    def count(self, raw: Any, key: str) -> float:
        """A number that changes the structure of a beam."""
        return (
            round(self._chosen(self._formula(raw, key, "number"), key), 9)
            if is_formula(raw)
            else self.constant(raw, key, "number")
        )

    def _chosen(self, value: Value, key: str) -> float:
        return self._fixed(substitute([value], self._numbers_chosen())[0], key)

    def _resolve(self, parameter: Parameter) -> None:
        value: Value
        if parameter.column is not None:
            unit, values = parameter.column.unit, parameter.column.values
            value = Expression("input", name=parameter.name) * (unit or BARE).factor
            value = value + unit.zero if unit and unit.is_real else value
            # The first value spares nearly every long column a look at the rest.
            open_ = unit is None and needs_no_unit(values.flat[0]) and bool(((values == 0) | np.isinf(values)).all())
            parameter.dimension = None if open_ else (unit or BARE).dimension
        else:
            if parameter.name in self._resolving:
                raise StudyError(
                    parameter.key, f"is defined by itself: {' -> '.join([*self._resolving, parameter.name])}"
                )
            if len(self._resolving) == MAX_CHAIN:
                raise StudyError(parameter.key, f"formulas refer to each other more than {MAX_CHAIN} deep")
            self._resolving.append(parameter.name)
            try:
                value, parameter.dimension = self.parse(str(parameter.formula), parameter.key)
            except (StudyError, FollowOnError):
                self.broken.add(parameter.name)
                raise
            finally:
                self._resolving.pop()
        parameter.node = Expression("parameter", (value,), parameter.name)

    def parse(self, text: str, key: str) -> Term:
        term = parse_formula(text, key, self.operand, self.context)
        self.note_radians(term.value, key)
        if isinstance(term.value, Expression) and term.value.operator != "parameter":
            used = (self.parameters[name] for name in inputs_of([term.value]))
            substitute(
                [term.value], {each.name: float(each.values) for each in used if each.is_constant}, strictly(text, key)
            )
        return term

    def note_radians(self, value: Value, key: str) -> None:
        """A small factor on a name, such as pi / 180, has converted it."""
        for node in (each for each in walk([value]) if each.operator in ("sin", "cos")):
            for name in inputs_of(node.operands):
                (slope,) = substitute(differentiate(node.operands, name), {})
                if not isinstance(slope, Expression) and abs(slope) > 0.2:
                    self.in_radians.setdefault(name, key)

    def refuse_mixed_angles(self) -> None:
        for name in self.in_degrees.intersection(self.in_radians):
            problem = f"sin and cos take radians, and {name} is a ply's angle in degrees"
            raise StudyError(self.in_radians[name], f'{problem}; give it the unit, as in {name} = "30 deg"')

    def _literal(self, raw: Any, key: str, dimension: str) -> float:
        if isinstance(raw, str) and raw.strip() in self.parameters:
            raise StudyError(key, f'to use the parameter, write "={raw.strip()}"')
        if is_list(raw) or isinstance(raw, dict):
            advice = 'to sweep it, list the values in [parameters] and write "=name" here'
            raise StudyError(key, f"takes one value; {_SEVERAL.get(key.rpartition('.')[2], '')}{advice}")
        number, unit = parse_quantity(raw, key, formulas=True)
        expected, example = DIMENSIONS[dimension]
        if unit is None:
            if self.has_units and expected != NUMBER and not needs_no_unit(number):
                advice = f'give it one, as in "{number:g} {example}", or take the units off all values'
                raise StudyError(key, f"{shorten(raw)} has no unit, but other values of the study do; {advice}")
            return np.float64(number)
        if unit.dimension != expected:
            like = f', such as "{number:g} {example}"' if example else ""
            raise StudyError(key, f"{shorten(raw)} {mismatch(unit, expected, like)}")
        return np.float64(number * unit.factor)

    def _formula(self, raw: str, key: str, dimension: str) -> Value:
        # One object for one text, so that layers that share a formula share a row.
        text = " ".join(raw.split())
        term = self.parse(raw, key)
        value = self._formulas.setdefault(text, term).value
        expected, example = DIMENSIONS[dimension]
        if self.has_units and term.dimension is None:
            self._infer(raw, key, value, expected)
        elif self.has_units and term.dimension is not None and term.dimension != expected:
            used = [self.parameters[name] for name in sorted(inputs_of([value]))]
            bare = [each for each in used if each.unit is BARE]
            advice = (
                f"; {' and '.join(each.key for each in bare)} {'has' if len(bare) == 1 else 'have'} no unit"
                if bare
                else ""
            )
            advice = next(filter(None, (mass_remedy(each.unit) for each in used)), advice)
            like = f" (such as {example})" if example else ""
            raise StudyError(
                key, f"{shorten(raw)} is {describe(term.dimension)}, but must be {describe(expected)}{like}{advice}"
            )
        return value

    def _infer(self, raw: str, key: str, value: Value, expected: Dimension) -> None:
        """Give a parameter that is only 0 and inf the dimension that its use demands, for its derivative's unit."""
        unknown = [each for each in self.parameters_in(value) if each.dimension is None and each.column is not None]
        if len(unknown) != 1:
            return

        def outcome(trial: Dimension) -> Dimension | None:
            def lookup(name: str, key: str) -> Term:
                parameter = self.parameters[name]
                if parameter.formula is not None and parameter.dimension is None:
                    return parse_formula(parameter.formula, key, lookup, self.context)
                return Term(self.term(name, key).value, trial if parameter is unknown[0] else parameter.dimension)

            try:
                return parse_formula(raw, key, lookup, self.context).dimension
            except StudyError:
                return None

        rest = outcome(NUMBER) or NUMBER
        trials = (times(expected, rest, -1), times(rest, expected, -1))
        unknown[0].dimension = next((trial for trial in trials if outcome(trial) == expected), None)


@cache
def _variables_under(loading: Loading) -> dict[str, Variable]:
    return {name: replace(each, dims=each.dims_under(loading)) for name, each in VARIABLES.items()}


def over_grid(value: Value, scope: Scope, most: int = 2**22) -> np.ndarray:
    """A formula's values over its own axes, thinned evenly if there are very many."""
    columns = {}
    for each in (scope.parameters[name] for name in inputs_of([value])):
        columns[each.name] = (each.axis, each.values) if each.sought is None else (each.name, each.sought)
    sizes = {axis: len(values) for axis, values in columns.values() if axis is not None}
    inputs = {}
    for name, (axis, values) in columns.items():
        if axis is not None:
            if prod(sizes.values()) > most:
                count = min(len(values), int(most ** (1 / len(sizes))))
                values = values[np.linspace(0, len(values) - 1, count).astype(int)]
            values = values.reshape([-1 if each == axis else 1 for each in sorted(sizes)])
        inputs[name] = values
    return np.ravel(Program([value]).run(inputs)[0])


def check_name(name: str, key: str) -> None:
    if not re.fullmatch(NAME, name) or len(name) > 64 or name.startswith("_"):
        raise StudyError(
            key, f"{shorten(name)} is not a name; start with a letter, and go on with letters, digits or _"
        )
    if name in ("pi", "inf"):
        raise StudyError(key, f"{name!r} is a constant in formulas; choose another name")
