"""The arrays that a study's result holds: their names, dimensions, units and meanings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...mechanics.models.variable import Variable
from ..grid.parameters import Scope
from ..quantities.units import BARE, Unit, compose
from .checks import COMBINATION, LIMIT, RATIO, VALUE, WORST_CHECK, WORST_RATIO
from .derived import HIDDEN
from .find import GOVERNING, Find
from .optimize import ALL_TRIED, MARGIN, OBJECTIVE, STATE, STATES, Optimize
from .output import Output

CONVERGENCE = "convergence_error"
# The roles of the arrays that hold a best design: a parameter's value, or what else tells which entry was chosen.
DESIGN, CHOICE = "design", "choice"


@dataclass(frozen=True)
class Result:
    """One array of the result: a variable's value, gradient, elasticity or error."""

    name: str
    variable: str
    kind: str
    parameter: str | None
    dims: tuple[str, ...]
    # None in a study without units.
    unit: Unit | None
    meaning: str
    # The names of its values, if it is a label.
    flags: Mapping[str, int] | None = None
    # What is printed for each, where that is not its name in lower case.
    flag_names: tuple[str, ...] = ()
    role: str | None = None
    # The axis that it is an entry of.
    chosen_from: str | None = None


def list_results(output: Output, scope: Scope, discretized: bool) -> list[Result]:
    values, others = list[Result](), list[Result]()
    number, optimize = _number(scope), output.optimize
    for variable, unit in _differentiable(output, scope):
        name = variable.name
        flags = {each.name.lower(): each.value for each in variable.flags or ()}
        values.append(replace(_value(name, variable.dims, unit, variable.meaning), flags=flags))
        if variable.is_label:
            continue
        # Of a best design, only the objective has a derivative that needs no second ones.
        if optimize is None or name == optimize.name:
            others += _derivatives(values[-1], output, scope)
        if output.compare and name in output.variables and variable.comparable:
            meaning = f"largest difference of {name} from the exact model, over the largest exact value"
            others.append(Result(f"{name}_error", name, "error", None, (), number, meaning))
    values += _of_checks(output, scope) if output.checks else ()
    if output.find:
        values.append(_governing(output.find, output, scope))
    if optimize:
        values = [*_of_design(optimize, scope), *values, *_of_conditions(output, scope)]
    if discretized:
        meaning = "largest relative change of a result when the series or the mesh is coarsened"
        others.append(Result(CONVERGENCE, CONVERGENCE, "error", None, (), number, meaning))
    return values + others


def flags_of(names: Sequence[str], first: int) -> dict[str, int]:
    """By distinct words of the few characters that the CF conventions allow."""
    flags: dict[str, int] = {}
    for value, name in enumerate(names, first):
        plain = re.sub(r"[^\w.+@-]", "_", name, flags=re.ASCII) or "_"
        while plain in flags:
            plain += f"_{value}"
        flags[plain] = value
    return flags


def _number(scope: Scope) -> Unit | None:
    return BARE if scope.has_units else None


def _typed_unit(name: str, scope: Scope) -> Unit | None:
    unit = scope.parameters[name].unit
    return unit if scope.has_units or unit is not BARE else None


def _value(name: str, dims: tuple[str, ...], unit: Unit | None, meaning: str) -> Result:
    return Result(name, name, "value", None, dims, unit, meaning)


def _label(name: str, dims: tuple[str, ...], meaning: str, names: Sequence[str], first: int, scope: Scope) -> Result:
    return replace(_value(name, dims, _number(scope), meaning), flags=flags_of(names, first), flag_names=(*names,))


def _differentiable(output: Output, scope: Scope) -> Iterator[tuple[Variable, Unit | None]]:
    if output.find:
        name, goal = output.find.parameter, "least" if output.find.range.least else "largest"
        yield Variable(name, (), {}, f"the {goal} {name} that meets the conditions"), _typed_unit(name, scope)
    variables = [step.variable for step in output.derived if not step.name.startswith(HIDDEN)]
    if (optimize := output.optimize) and optimize.name != optimize.text:
        (step,) = (each for each in output.derived if each.name == optimize.step)
        meaning = f"the {'least' if optimize.minimize else 'largest'} {optimize.text} that meets the conditions"
        variables.append(Variable(OBJECTIVE, (), step.variable.unit, meaning))
    for variable in (*(scope.variables[name] for name in output.variables), *variables):
        yield variable, output.unit_of(variable) if scope.has_units else None
    if output.checks:
        meaning = "the check's worst ratio to its limit; 1 or less passes"
        yield Variable(RATIO, ("check",), {}, meaning), _number(scope)
        yield Variable(WORST_RATIO, (), {}, "the largest ratio of any check"), _number(scope)


def _derivatives(value: Result, output: Output, scope: Scope) -> Iterator[Result]:
    name, dims = value.name, value.dims
    for by in (each for each in output.gradients if each != name):
        per = value.unit and compose([(value.unit, 1), (scope.parameters[by].unit, -1)])
        yield Result(f"d_{name}_d_{by}", name, "gradient", by, dims, per, f"derivative of {name} by {by}")
    for by in (each for each in output.elasticities if each != name):
        meaning = f"elasticity of {name}: its change in per cent for a rise of 1 % in {by}"
        yield Result(f"dlog_{name}_dlog_{by}", name, "elasticity", by, dims, _number(scope), meaning)


def _of_checks(output: Output, scope: Scope) -> Iterator[Result]:
    """What says where a check's ratio comes from."""
    if scope.combinations:
        names = [each.name for each in scope.combinations]
        yield _label(COMBINATION, ("check",), "the combination that governs the check", names, 1, scope)
    yield _label(WORST_CHECK, (), "the check with the largest ratio", [each.name for each in output.checks], 1, scope)
    for name, meaning in ((VALUE, "value"), (LIMIT, "limit")):
        yield _value(name, ("check",), None, f"the {meaning} where the check governs, in its check_unit")


def _governing(find: Find, output: Output, scope: Scope) -> Result:
    texts = ("none", *find.conditions.values())
    meaning = "; ".join(f"{place}: {text}" for place, text in enumerate(texts))
    own = [f"condition_{place}" for place in range(1, len(texts) - len(output.checks))]
    flags = flags_of(["none", *own, *(each.name for each in output.checks)], 0)
    return replace(_value(GOVERNING, (), _number(scope), meaning), flags=flags, flag_names=texts)


def _of_design(optimize: Optimize, scope: Scope) -> Iterator[Result]:
    """A text is stored as the position of its entry, with the texts as flags."""

    def entry(name: str, axis: str | None, values: np.ndarray, unit: Unit | None, role: str) -> Result:
        meaning = f"{name} of the best design"
        plain = (
            _label(name, (), meaning, values.tolist(), 0, scope)
            if values.dtype == object
            else _value(name, (), unit, meaning)
        )
        return replace(plain, role=role, chosen_from=axis)

    for name in optimize.space.parameters(scope):
        yield entry(name, scope.parameters[name].axis, scope.parameters[name].values, _typed_unit(name, scope), DESIGN)
    for axis in (axis for axis in optimize.space.chosen if axis not in scope.parameters):
        yield replace(_value(axis, (), _number(scope), f"the chosen row of {axis}, counted from 0"), role=CHOICE)
    for name, (axis, label) in scope.labels.items():
        if axis in optimize.space.chosen:
            yield entry(
                name, axis, label.values, replace(BARE, label=label.unit) if label.unit else _number(scope), CHOICE
            )


def _of_conditions(output: Output, scope: Scope) -> Iterator[Result]:
    if output.limits:
        meaning = "the share of its limit that the condition has to spare; below 0 it fails"
        yield _value(MARGIN, ("condition",), _number(scope), meaning)
        yield _label(STATE, ("condition",), "whether the condition holds the design back", STATES, 0, scope)
        names = [each.name for each in output.limits]
        yield _label(GOVERNING, (), "the condition with the least margin", names, 1, scope)
    yield _label(ALL_TRIED, (), "whether every combination of choices and steps was tried", ("no", "yes"), 0, scope)
