"""A whole study, read and checked."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..mechanics.inputs.assemble import Extra
from ..mechanics.inputs.problem import Problem, values_in
from ..mechanics.models import MODELS, PEEL, REFERENCE
from ..mechanics.models.model import Model
from ..mechanics.models.variable import Variable
from ..mechanics.outputs.variables import BOUNDED, OWN_MASS, VARIABLES
from .cautions.results import cautions
from .documents.entries import Table, is_list, numbered
from .documents.files import read_toml
from .documents.record import as_json
from .errors import StudyError, gathering, recovering, report, shorten
from .grid.axes import name_labels, read_axes
from .grid.parameters import Parameter, Scope
from .keys import OPTIMIZE, STUDY
from .parts.beams import read_all, read_sides
from .parts.checks import Check, read_checks
from .parts.combinations import read_combinations
from .parts.conditions import Limit, limits_of, read_such_that
from .parts.derived import Formulas, needed
from .parts.find import read_find, read_range
from .parts.fit import Bounds, read_fit
from .parts.optimize import Optimize, read_optimize, read_space
from .parts.output import DEFAULT_VARIABLES, Output, read_output
from .parts.readings import ReadingPlan, read_reading_plan
from .parts.results import Result, list_results
from .quantities.columns import Column, refuse_nan, refuse_unstorable
from .quantities.expressions import inputs_of, walk
from .quantities.formulas import NAME, formulas_in, has_dimensions
from .quantities.units import NUMBER, is_number, needs_no_unit, parse_quantity
from .variants import Selector, Variant, find_selectors, obstacle_to, read_variants

# From a model to the reason why it cannot solve the study, if there is one.
Obstacle = Callable[[Model], str | None]
Source = str | os.PathLike[str] | Mapping[str, Any]
OWN_DIMENSIONS = (
    "station",
    "interface",
    "layer",
    "level",
    "tip",
    "tip_interface",
    "tip_patch",
    "tip_side",
    "layer_thickness",
)


@dataclass(frozen=True)
class Study:
    file: str | None
    content: Mapping[str, Any]
    # The study as TOML or JSON, to be stored with its results.
    record: str
    scope: Scope
    output: Output
    results: list[Result]
    selectors: dict[str, Selector]
    variants: dict[tuple[int, ...], Variant]
    fit: dict[str, Bounds]
    reading_plan: ReadingPlan
    # The parameters that choose between variants.
    structural: set[str]

    @cached_property
    def used_parameters(self) -> set[str]:
        """Those that the results depend on."""
        formulas = [step.formula for step in self.output.derived]
        names = inputs_of([*values_in([variant.problem for variant in self.variants.values()]), *formulas])
        return self.structural | names.intersection(self.parameters)

    @property
    def title(self) -> str:
        return str(self.content.get("title", ""))

    @property
    def cautions(self) -> list[str]:
        return list(dict.fromkeys(self.scope.cautions))

    @property
    def inputs(self) -> list[str | Path | None]:
        """The files that it was read from."""
        return [self.file, *self.scope.files]

    @property
    def names_model(self) -> bool:
        """A plate has only one."""
        return self.content.get("model") is not None or self.scope.loading.is_plate

    @property
    def chosen(self) -> tuple[str, ...]:
        """The axes of which [optimize] takes one entry."""
        return self.output.optimize.space.chosen if self.output.optimize else ()

    @cached_property
    def axes(self) -> dict[str, int]:
        """Those of the results."""
        return {axis: size for axis, size in self.scope.axes.items() if axis not in self.chosen}

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.scope.parameters

    @property
    def cases(self) -> int:
        return prod(self.axes.values())

    @property
    def tips(self) -> tuple[tuple[int, int, int], ...]:
        return next(iter(self.variants.values())).problem.tips

    @property
    def own_sizes(self) -> dict[str, int]:
        sizes = [variant.problem.own_sizes for variant in self.variants.values()]
        most = {dim: max(each[dim] for each in sizes) for dim in sizes[0]}
        return {
            "station": len(self.output.stations),
            **most,
            "level": len(self.output.levels),
            "check": len(self.output.checks),
            "condition": len(self.output.limits),
        }

    @property
    def own_dimensions(self) -> list[str]:
        """Those in use. The name of any other may be a parameter's."""
        return [dim for dim in self.own_sizes if any(dim in result.dims for result in self.results)]

    @property
    def values_per_case(self) -> int:
        sizes = self.own_sizes
        return sum(prod(sizes[dim] for dim in result.dims) for result in self.results)

    @property
    def size_in_bytes(self) -> int:
        """Of the results and their one-byte status."""
        return self.cases * (8 * self.values_per_case + 1)

    def refuse_nan(self, parts: Mapping[str, Any] | None = None) -> None:
        """Search the long columns too, which reading leaves to the sweep, or only these parts of their axes."""
        try:
            for parameter in self.parameters.values():
                if parameter.column is None or parameter.axis is None or parameter.is_text:
                    continue
                if parts is None or np.isnan(parameter.column.values[parts.get(parameter.axis, ...)]).any():
                    refuse_nan(parameter.column.values, parameter.key)
        except StudyError as error:
            raise error.in_file(self.file) from None


def read_source(source: Source) -> tuple[Mapping[str, Any], str | None, str | None]:
    """A study's content, its file and its text."""
    if isinstance(source, Mapping):
        return source, None, None
    if not isinstance(source, str | os.PathLike):
        raise StudyError("", f"a study is a path or a dict, not {shorten(source)}")
    content, text = read_toml(Path(source))
    return content, os.fspath(source), text


def load_study(source: Source, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study. `overrides` replaces values of its [parameters]."""
    content, file, text = read_source(source)
    try:
        if overrides:
            parameters = Table(content, "").table("parameters")
            Table(overrides, "--set", parameters.content)
            content, text = {**content, "parameters": {**parameters.content, **overrides}}, None
        return build_study(content, file, text)
    except StudyError as error:
        raise error.in_file(file) from None


def read_study_axes(
    content: Mapping[str, Any], file: str | None, readings: dict[str, Column] | None = None, count: int = 0
) -> tuple[Table, Scope]:
    study = Table(content, "", STUDY)
    if not isinstance(content.get("title", ""), str):
        raise StudyError("title", "must be text in quotes")
    refuse_unstorable(content.get("title", ""), "title")
    scope = read_axes(study, Path(file).parent if file else Path(), readings, count)
    scope.has_units = _has_units(study, scope)
    loads = formulas_in({"loads": content.get("loads")})
    scope.load_parameters = {name for _, text in loads for name in re.findall(NAME, text)}
    read_combinations(study, scope)
    return study, scope


def build_study(
    content: Mapping[str, Any],
    file: str | None,
    text: str | None,
    readings: dict[str, Column] | None = None,
    count: int = 0,
    read_limits: Callable[[Formulas, tuple[Check, ...]], Sequence[Limit]] = lambda formulas, checks: (),
) -> Study:
    """For a fit, the columns of `count` readings replace those parameters. `read_limits` adds conditions to follow."""
    with gathering(), np.errstate(all="ignore"):
        study, scope = read_study_axes(content, file, readings, count)
        sought, space = None, None
        if "find" in study and "optimize" in study:
            raise StudyError("optimize", "cannot be used with [find]; put what that seeks in [optimize.vary]")
        with recovering():
            sought = read_range(study.table("find"), scope) if "find" in study else None
            space = read_space(study.table("optimize"), scope) if "optimize" in study else None
        fit = read_fit(study.table("fit"), scope)
        for name, parameter in scope.parameters.items():
            with recovering():
                if parameter.formula is not None:
                    scope.term(name, parameter.key)
        formulas = Formulas(study.table("output").table("derived"), scope)
        find, optimize, checks, limits = None, None, tuple[Check, ...](), tuple[Limit, ...]()
        with recovering():
            checks = read_checks(study.table("checks"), formulas)
            find = read_find(study.table("find"), sought, formulas, checks) if sought else None
            limits = tuple(read_limits(formulas, checks))
            if space:
                listed = {each.name: each for each in read_such_that(study.table("optimize"), formulas, False)}
                limits = (*listed.values(), *limits_of(checks, formulas))
                optimize = read_optimize(study.table("optimize", OPTIMIZE), space, formulas)
        plan = read_reading_plan(study.table("readings"), scope)
        with recovering():
            read_sides(study, scope)
        output = read_output(study.table("output"), formulas, checks, find, optimize, limits)
        scope.differentiated = output.differentiated
        selectors, structural = find_selectors(study, scope)
        _check_names(scope, [])
        read_all(lambda: _require_body(study), lambda: study.one_of("layup", "layups"))
        variants = read_variants(study, scope, selectors, output)
        for name in output.differentiated:
            scope.term(name, "output.gradients")
        problems = [variant.problem for variant in variants.values()]
        scope.refuse_mixed_angles()
        unnamed = "variables" not in study.table("output") and not any(step.operands for step in output.derived)
        if unnamed and any(each.own_sizes["bay"] > 1 for each in problems):
            output = replace(output, variables=tuple(DEFAULT_VARIABLES[1]))
        compared = [replace(problem, model=REFERENCE) for problem in problems if output.compare]
        is_discretized = any(problem.is_discretized for problem in problems + compared)
        results = list_results(output, scope, is_discretized)
        _check_names(scope, results)
        _check_formulas(output, problems)
        obstacle = partial(obstacle_to, variants=variants.values(), scope=scope)
        _check_opening(study, problems + compared, obstacle)
        _check_variables(output, problems, compared, structural, obstacle)
        if optimize:
            _check_design(optimize, output, problems, structural, scope)
    name_labels(scope, _taken(results))
    if optimize:
        # The labels of a table that is chosen from are results, and now have their names.
        results = list_results(output, scope, is_discretized)
    scope.cautions += cautions(problems, output, scope)
    return Study(
        file, content, text or as_json(content), scope, output, results, selectors, variants, fit, plan, structural
    )


def _require_body(study: Table) -> None:
    if "plate" not in study:
        study.require("beam", "a [beam] with its span")
    elif "beam" in study:
        raise StudyError("plate", "stands in place of [beam]; keep one")


def _has_units(study: Table, scope: Scope) -> bool:
    """Whether any value has a dimension. Per cent and degrees do not count, and neither does "0 mm"."""
    for parameter in scope.parameters.values():
        if parameter.column and parameter.column.unit and parameter.column.unit.dimension != NUMBER:
            return True
    if any(
        has_dimensions(text, scope.parameters) for _, text in formulas_in(study.content, ("parameters", "materials"))
    ):
        return True
    pending = [study.get(name) for name in ("materials", "beam", "plate", "layup", "layups", "loads")]
    while pending:
        value, key = pending.pop()
        if isinstance(value, Mapping):
            pending += [
                (item, f"{key}.{name}")
                for name, item in value.items()
                if name not in ("code", "material") or not isinstance(item, str)
            ]
        elif isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
            pending += [(item, f"{key}[{number}]") for number, item in enumerate(value, 1)]
        elif key.startswith("materials.") and key.endswith(".from"):
            continue
        elif hasattr(value, "magnitude") or (isinstance(value, str) and is_number(value)):
            try:
                number, unit = parse_quantity(value, key)
            except StudyError:
                # It is reported where the value is read.
                continue
            if unit is not None and unit.dimension != NUMBER and not needs_no_unit(number):
                return True
    return False


def _taken(results: list[Result]) -> set[str]:
    reserved = (name for name, each in VARIABLES.items() if each.reserved)
    labels = ["check_condition", "check_unit"] * any("check" in result.dims for result in results)
    return {
        *labels,
        *(name for result in results for name in (result.name, *result.dims)),
        *OWN_DIMENSIONS,
        "status",
        *reserved,
    }


def _check_names(scope: Scope, results: list[Result]) -> None:
    names, taken = [result.name for result in results], _taken(results)
    keys = {axis: f"tables.{axis}" for axis in scope.axes} | {name: each.key for name, each in scope.parameters.items()}
    for name, key in keys.items():
        is_sought = name in scope.parameters and scope.parameters[name].sought is not None
        is_stored = is_sought or any(each.role and each.name == name for each in results)
        if name in taken and not (is_stored and name not in _taken([each for each in results if each.name != name])):
            advice = f"choose another, such as {name + '_0'!r}"
            report(StudyError(key, f"{name!r} is the name of a result or of one of its dimensions; {advice}"))
    for name in set(names).intersection([*OWN_DIMENSIONS, *(dim for result in results for dim in result.dims)]):
        raise StudyError(f"output.derived.{name}", "is the name of a dimension; choose another")
    for name in (name for name in names if names.count(name) > 1):
        raise StudyError("output", f"two results would have the same name, {name}; rename a parameter or a formula")


def _check_formulas(output: Output, problems: list[Problem]) -> None:
    sizes = [{"station": len(output.stations), **problem.own_sizes} for problem in problems]
    decided = (*(each.ratio for each in output.checks), *output.searched)
    conditions = needed(decided, output.derived)[1]
    for step in output.derived:
        # A condition must be decided for every layup, and a formula have a value for one.
        every = all if step not in conditions else any
        for name in step.operands.keys() & set(output.variables):
            if every(obstacles := [VARIABLES[name].obstacle(problem) for problem in problems]):
                raise StudyError(step.key, next(filter(None, obstacles)))
        if isinstance(step.takes, int) and every(step.takes >= each[step.dims[-1]] for each in sizes):
            count = min(each[step.dims[-1]] for each in sizes)
            raise StudyError(step.key, f"asks for {step.dims[-1]} {step.takes + 1}, but there are only {count}")
    if output.find:
        used = inputs_of([*values_in(problems), *(step.formula for step in conditions)])
        if output.find.parameter not in used:
            raise StudyError(
                "find", f'nothing depends on {output.find.parameter}; use it, as "={output.find.parameter}"'
            )


def _check_opening(study: Table, problems: list[Problem], obstacle_to: Obstacle) -> None:
    """A normal stiffness that no model of the study reads would be ignored silently."""
    if any((Extra.NORMAL | Extra.PEEL) & problem.model.extra for problem in problems):
        return
    layups = [study.get("layup")] if "layup" in study else [(raw, key) for _, raw, key in study.table("layups")]
    for raw, key in (Table(*layup).get("interfaces", ()) for layup in layups):
        for joint in (Table(*item) for item in (numbered(raw, key, "") if is_list(raw) else [(raw, key)])):
            if "normal_stiffness" in joint:
                able = [f'"{each.name}"' for each in (PEEL, REFERENCE) if not obstacle_to(each)]
                advice = (
                    f"use model = {' or '.join(able)}, or remove this"
                    if able
                    else f"neither can solve this ({obstacle_to(PEEL)}); remove it"
                )
                raise StudyError(
                    joint.path("normal_stiffness"), f"only the peel and exact models let an interface open; {advice}"
                )


def _model_for(variable: Variable, obstacle_to: Obstacle) -> str:
    """Advice that names only models which would work."""
    obstacles = {name: obstacle_to(MODELS[name]) for name in variable.models}
    if able := [name for name, why in obstacles.items() if not why]:
        return variable.advice(able)
    return f"{variable.advice(variable.models[:1])}, which cannot solve this beam ({obstacles[variable.models[0]]})"


def _whole_numbers(problems: list[Problem], structural: set[str]) -> set[str]:
    """The parameters that no value in between makes sense for."""
    waves = [getattr(load, "_waves", 1) for problem in problems for load in problem.loads]
    return structural | {node.name for node in walk(waves)}


def _check_design(
    optimize: Optimize, output: Output, problems: list[Problem], structural: set[str], scope: Scope
) -> None:
    steps = needed(output.searched, output.derived)[1]
    used = structural | inputs_of([*values_in(problems), *(step.formula for step in steps)])
    used |= inputs_of(end for each in optimize.space.varied for end in (each.low, each.high))
    whole = _whole_numbers(problems, structural)
    for name in (each.parameter for each in optimize.space.varied):
        key = f"optimize.vary.{name}"
        if name in whole:
            advice = f'list its values in [parameters], and add choose = ["{name}"]'
            raise StudyError(key, f"sets sublayers, half_waves, a layer's number or a right angle; {advice}")
        if name not in used:
            raise StudyError(key, f'nothing depends on {name}; use it, as "={name}"')
    for axis in optimize.space.chosen:
        if not any(each.axis == axis and name in used for name, each in scope.parameters.items()):
            raise StudyError("optimize.choose", f"nothing depends on {axis}; use it in a formula, or remove it")
    design = optimize.space.parameters(scope)
    for name in output.differentiated:
        for own in sorted(inputs_of([scope.term(name, "output.gradients").value]).intersection(design)):
            problem = f"{own} is set by [optimize], so the best value has no derivative by {name}"
            raise StudyError("output.gradients", f"{problem}; name a parameter that it leaves alone")


def _check_variables(
    output: Output, problems: list[Problem], compared: list[Problem], structural: set[str], obstacle_to: Obstacle
) -> None:
    for number, name in enumerate(output.variables, 1):
        obstacles = [VARIABLES[name].obstacle(problem) for problem in problems]
        if all(obstacles):
            given = problems[0].model.gives(VARIABLES[name]) or problems[0].outline or not VARIABLES[name].models
            why = str(obstacles[0]) if given else _model_for(VARIABLES[name], obstacle_to)
            report(StudyError(f"output.variables[{number}]", why))
        for problem in compared if VARIABLES[name].comparable else ():
            if {BOUNDED, OWN_MASS}.intersection(VARIABLES[name].needs) and (
                obstacle := VARIABLES[name].obstacle(problem)
            ):
                raise StudyError("output.compare", f"there is no exact value to compare with: {obstacle}")
    stepped = _whole_numbers(problems, structural)
    for name in output.differentiated:
        if name in stepped:
            raise StudyError(
                "output.gradients",
                f"{name} sets sublayers, half_waves or a layer's number, which move in steps and have no derivative",
            )
