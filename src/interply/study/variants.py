"""The structurally different beams of a study: one for each combination of texts, layups and angles."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import product
from math import prod
from operator import or_
from typing import Any, NamedTuple, cast

import jax
import numpy as np

from ..mechanics.inputs.assemble import Extra, Functions, MissingPropertyError, assemble, find_tips, settlements
from ..mechanics.inputs.beam import Beam
from ..mechanics.inputs.checks import relations, structure_faults
from ..mechanics.inputs.combinations import STATE_FIELDS, case_faults
from ..mechanics.inputs.loads import Load
from ..mechanics.inputs.problem import Problem, Rows, Settings, values_in
from ..mechanics.inputs.rules import RULES, Condition
from ..mechanics.inputs.supports import Support
from ..mechanics.models import MODELS, PLATE, REFERENCE, model_named
from ..mechanics.models.model import Model
from ..mechanics.numerics.arrays import given
from ..mechanics.numerics.axes import Scalar
from ..mechanics.outputs.variables import VARIABLES
from .cautions.defaults import (
    eccentric_force,
    flat_adhesives,
    peel_defaults,
    straight_lap,
    timber_in_bending,
    unchecked_strengths,
    unequal_widths,
)
from .cautions.stresses import knife_edges
from .documents.entries import Table, is_list
from .errors import MAX_VARIANTS, FollowOnError, StudyError, gathering, recovering, report, reported, stop_if_reported
from .grid.axes import TEXT_KEYS
from .grid.parameters import Scope, over_grid
from .keys import BEAM, OUTPUT
from .parts.beams import read_all, read_beam, read_loads, read_sides
from .parts.materials import Materials
from .parts.output import Output
from .parts.settings import read_settings
from .quantities.expressions import Expression, Value, apply, as_formula, fingerprints, inputs_of, substitute, walk
from .quantities.formulas import formulas_in, parse_formula

FUNCTIONS = Functions(*(cast(Any, partial(apply, name)) for name in ("min", "cos", "sin")))


class Typed(NamedTuple):
    """A beam as its study describes it."""

    beam: Beam
    loads: list[Load]
    materials: list[str]


@dataclass(frozen=True)
class Variant:
    """A problem whose leaves are formulas, and the conditions that depend on the case."""

    problem: Problem
    conditions: list[Condition]
    # Whether a case that has not converged is to be solved again on a finer mesh.
    refines: bool = False
    typed: Typed | None = None


@dataclass(frozen=True)
class Selector:
    """Which of an axis' distinct combinations of structural values each of its positions has."""

    codes: np.ndarray
    combinations: list[dict[str, Any]]


def find_selectors(study: Table, scope: Scope) -> tuple[dict[str, Selector], set[str]]:
    """The axes that change the structure, and all the parameters that do."""
    texts = [text for key, text in formulas_in(study.content, ("materials", "output")) if key in TEXT_KEYS]
    referred = {text.strip()[1:].strip() for text in texts} | {"layup", "model"}
    names = {name for name, parameter in scope.parameters.items() if parameter.is_text and name in referred}
    for key, text in formulas_in(study.content):
        with suppress(StudyError, FollowOnError):
            if key in ("sublayers", "layer"):
                names |= inputs_of([parse_formula(text, key, scope.term, scope.context).value])
            elif key == "angle" and not scope.is_differentiated(angle := scope.degrees(text, key)):
                # Plies along or across the span need fewer properties, and so are not solved as turned ones.
                names |= set() if (over_grid(angle, scope).round(9) % 90).any() else inputs_of([angle])
    selectors = {}
    for axis, size in scope.axes.items():
        columns = {
            name: each.column.values
            for name, each in scope.parameters.items()
            if name in names and each.axis == axis and each.column
        }
        if columns:
            seen: dict[tuple[str | float, ...], int] = {}
            codes = np.fromiter(
                (seen.setdefault(row, len(seen)) for row in zip(*columns.values(), strict=True)), int, size
            )
            selectors[axis] = Selector(codes, [dict(zip(columns, row, strict=True)) for row in seen])
    count = prod(len(selector.combinations) for selector in selectors.values())
    if count > MAX_VARIANTS:
        raise StudyError(
            "parameters", f"texts, layups and angles combine in {count:,} ways, and the limit is {MAX_VARIANTS:,}"
        )
    return selectors, names


def read_variants(
    study: Table, scope: Scope, selectors: dict[str, Selector], output: Output
) -> dict[tuple[int, ...], Variant]:
    fixed = {
        name: each.column.values.item()
        for name, each in scope.parameters.items()
        if each.is_text and each.axis is None and each.column
    }
    # An entry of the library may be swept, and is then read for each variant.
    swept = any(key == "from" for key, _ in formulas_in({"materials": study.content.get("materials")}, ("materials",)))
    materials = None if swept else _read_materials(study, scope)
    variants = {}
    for codes in product(*(range(len(selector.combinations)) for selector in selectors.values())):
        scope.choices, scope.conditions = (
            dict(fixed),
            [*output.moving, *(output.lateral.moving if output.lateral else ())],
        )
        for selector, code in zip(selectors.values(), codes, strict=True):
            scope.choices |= selector.combinations[code]
        with recovering():
            variant = _read_variant(study, scope, materials or _read_materials(study, scope), output)
            variants[codes] = _with_states(variant, study, scope, output) if scope.loading.has_states else variant
    if len(variants) < prod(len(selector.combinations) for selector in selectors.values()):
        raise FollowOnError
    # One list of tips serves every layup.
    tips = tuple(sorted({tip for variant in variants.values() for tip in variant.problem.tips}))
    return {codes: replace(variant, problem=replace(variant.problem, tips=tips)) for codes, variant in variants.items()}


def _with_states(variant: Variant, study: Table, scope: Scope, output: Output) -> Variant:
    """The beam is read again for each distinct `set`, and the values that come out different are kept."""
    problem, conditions, tips = variant.problem, list(variant.conditions), set(variant.problem.tips)
    numbers, states, state_of = dict[str, int](), list[dict[str, Any]](), list[int]()
    for combination in scope.combinations:
        key = f"combinations.{combination.name}.set"
        typed = (
            repr(sorted(study.table("combinations").table(combination.name).table("set").content.items()))
            if combination.settings
            else ""
        )
        if typed in numbers:
            state_of.append(numbers[typed])
            continue
        own, its = variant, scope.with_settings(combination.settings)
        try:
            with gathering():
                read_sides(study, its)
                own = (
                    _read_variant(study, its, _read_materials(study, its), output) if combination.settings else variant
                )
        except StudyError as error:
            raise StudyError(key, f"with these values, {error.first}") from None
        state = _changes(problem, own.problem, key)
        # A `set` that only changes a check's limit leaves the beam as it is, which is then solved once for both.
        numbers[typed] = next((number for number, each in enumerate(states) if _are_alike(each, state)), len(states))
        state_of.append(numbers[typed])
        states += [state] if numbers[typed] == len(states) else []
        if state["span"] is not None and is_list(study.table("output").content.get("stations")) and output.moving:
            raise StudyError(key, "changes the span, so give output.stations as a count or as plain fractions")
        if output.lateral and output.lateral.moving and state["stack"].width is not None:
            raise StudyError(key, "changes the width, so give output.lateral_stations as a count or as plain fractions")
        conditions += own.conditions if combination.settings else []
        tips |= set(own.problem.tips)
    listed = replace(given(problem.combinations), states=tuple(states), state_of=tuple(state_of))
    return replace(variant, problem=replace(problem, combinations=listed, tips=tuple(tips)), conditions=conditions)


def _changes(usual: Problem, own: Problem, key: str) -> dict[str, Any]:
    """The second problem's fields, with None for each value that is as in the first."""
    fields = [{name: getattr(each, name) for name in STATE_FIELDS} for each in (usual, own)]
    forms = [
        (jax.tree.structure(values), each.supports, each.model, each.settings.half_waves, each.settings.criterion)
        for values, each in zip(fields, (usual, own), strict=True)
    ]
    if forms[0] != forms[1]:
        kinds = "the model, the number of layers or sublayers, the kinds of plies, joints, supports and loads"
        raise StudyError(key, f"changes more than numbers; {kinds} must be the same in every combination")

    return cast(dict[str, Any], jax.tree.map(lambda old, new: None if _are_alike(old, new) else new, *fields))


def _are_alike(first: Any, second: Any) -> bool:
    """Whether two trees hold the same formulas in the same places."""
    before, after = values_in(first), values_in(second)
    marks = fingerprints([*before, *after])
    forms: list[Any] = [jax.tree.structure(each) for each in (first, second)]
    return forms[0] == forms[1] and marks[: len(before)] == marks[len(before) :]


def _read_materials(study: Table, scope: Scope) -> Materials:
    materials = Materials(study.table("materials"), scope)
    check_constants([condition for conditions in materials.conditions.values() for condition in conditions], scope)
    return materials


def _read_variant(study: Table, scope: Scope, materials: Materials, output: Output) -> Variant:
    is_plate = scope.loading.is_plate
    raw, key = study.get("model", PLATE.name) if is_plate else study.entry("model")
    layup = study.table("layup") if "layup" in study else study.table("layups").table(scope.choices["layup"])
    surface = scope.read(study.table("output", OUTPUT), "reference_surface")
    try:
        model, criterion, beam, loads = read_all(
            lambda: model_named(scope.text("=model" if is_list(raw) else raw, key, MODELS), is_plate),
            lambda: scope.read(study.table("output", OUTPUT), "criterion"),
            lambda: read_beam(study, layup, materials, scope),
            lambda: _read_loads(study, scope, output),
        )
    except FollowOnError:
        check_constants(scope.conditions, scope)
        raise

    constants = {name: value for name, value in scope.constants().items() if name not in output.differentiated}

    def known(given: Scalar | None) -> float | None:
        (value,) = substitute([as_formula(given)], constants)
        return None if isinstance(value, Expression) or _is_set(as_formula(given), scope) else value

    beam = replace(beam, supports=[_on_its_end(each, known) for each in beam.supports])

    places = dict.fromkeys(("layers", "interfaces"), layup.key) | dict.fromkeys(BEAM, "beam")
    places |= dict.fromkeys(("edges", "pads", "large_deflection"), "plate")

    def study_key(key: str) -> str:
        if key.startswith("interfaces") and not is_list(layup.content.get("interfaces")):
            key = re.sub(r"^interfaces\[\d+\]", "interfaces", key)
        place = places.get(re.split(r"[.\[]", key)[0])
        return f"{place}.{key}" if place else key

    def about(key: str) -> list[StudyError]:
        return [error for error in reported() if error.key.startswith(key)]

    models = list(dict.fromkeys([model, REFERENCE if output.compare else model]))
    faults = {str(fault): (fault, each) for each in models[::-1] for fault in structure_faults(beam, loads, each)}
    factors = {each.name: each.factors for each in scope.combinations} or None
    if factors is not None:
        settled = [each.case for each in settlements(beam) if each.case]
        faults |= {str(fault): (fault, model) for fault in case_faults(loads, factors, settled)}
    for fault, checked in faults.values():
        compared = ' (output.compare = "exact" runs it)' * (checked != model)
        # What has a misspelt key seems to lack it too.
        if not about(study_key(fault.key) + "."):
            report(StudyError(study_key(fault.key), fault.message + compared))
    for checked in () if faults else models:
        with np.errstate(all="ignore"):
            scope.conditions += [
                each._replace(key=study_key(each.key)) for each in relations(beam, loads, checked, factors)
            ]
    varying = check_constants(scope.conditions, scope)
    if faults:
        raise FollowOnError
    needs = (need.extra for name in output.variables for need in VARIABLES[name].needs)
    extra, listed = reduce(or_, needs, models[-1].extra), None if factors is None else list(factors.values())
    try:
        with np.errstate(all="ignore"):
            problem = assemble(beam, loads, model, Settings(criterion=criterion), FUNCTIONS, extra, surface, listed)
    except MissingPropertyError as error:
        lacks = {(materials.name_of(beam.layers[layer].material), name): why for layer, name, why in error.lacks[::-1]}
        flawed = {material for material, _ in lacks if about(f"materials.{material}.")}
        for (material, name), purpose in sorted(lacks.items()):
            if material not in flawed:
                lacking = "; the library's entry has none, so add your own" * (material in materials.entries)
                if purpose == "in plane strain" and "state" not in study.table("beam") and name.startswith("nu"):
                    lacking += '. That state is the default; a beam or a one-way panel has beam.state = "plane_stress"'
                report(StudyError(f"materials.{material}.{name}", f"is missing, and is needed {purpose}{lacking}"))
        raise FollowOnError from None
    settings = read_settings(study.table("solver"), problem, beam, loads, output, scope, models)
    # Stations that are listed are the user's choice. The exact model's stresses are infinite under a point load.
    chosen = any(each.is_continuum for each in models) or is_list(study.table("output").content.get("stations"))
    dense = bool(output.peaks_along and problem.breaks and not chosen)
    problem = replace(problem, settings=replace(settings, criterion=criterion, dense=dense))
    stop_if_reported()
    if output.moving:
        problem = replace(problem, stations=cast(Any, Rows([each.value for each in output.moving], share=False)))
    scope.cautions += flat_adhesives(beam, problem.stack, scope, study_key)
    if problem.outline and output.lateral:
        across = Rows([each.value for each in output.lateral.moving] or output.lateral.labels.tolist(), share=False)
        outline = replace(problem.outline, marks=cast(Any, tuple(map(_distinct, problem.outline.marks))))
        problem = replace(problem, outline=outline, lateral_stations=cast(Any, across))
    scope.cautions += [] if "state" in study.table("beam") else unequal_widths(beam, scope)
    if Extra.STRENGTH in extra:
        scope.cautions += unchecked_strengths({materials.name_of(each.material): each.material for each in beam.layers})
        scope.cautions += timber_in_bending(
            {materials.name_of(each.material) for each in beam.layers}, materials.entries
        )
    scope.cautions += knife_edges(beam, problem, output, scope)
    if model.parts_layers:
        scope.cautions += peel_defaults(beam, loads, output, study_key)
        scope.cautions += [] if "second_order" in study.table("beam") else straight_lap(beam, loads)
    else:
        scope.cautions += eccentric_force(beam, loads, problem.stack, scope)
    if "connector_force" in output.variables:
        scope.cautions += _unspaced_patches(beam, known, study_key)
    refines = problem.is_discretized and {"elements", "degree"}.isdisjoint(study.table("solver").content)
    typed = Typed(beam, loads, [materials.name_of(layer.material) for layer in beam.layers])
    return Variant(replace(problem, tips=find_tips(beam, known)), varying, refines, typed)


def _distinct(formulas: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict(zip(fingerprints(list(map(as_formula, formulas))), formulas, strict=True)).values())


def obstacle_to(model: Model, variants: Iterable[Variant], scope: Scope) -> str | None:
    """Why advice to use that model would not work, without the advice that this reason has itself."""
    for beam, loads, _ in (given(each.typed) for each in variants):
        reasons = [fault.message for fault in structure_faults(beam, loads, model)]
        for condition in (
            ()
            if reasons
            else relations(beam, loads, model, {each.name: each.factors for each in scope.combinations} or None)
        ):
            if not RULES[condition.rule].holds(over_grid(as_formula(condition.value), scope, 4096)).any():
                reasons.append(str(condition.complaint))
        if reasons:
            return reasons[0].partition(";")[0]
    return None


def _read_loads(study: Table, scope: Scope, output: Output) -> list[Load]:
    supports = study.table("beam").content.get("supports")
    settles = is_list(supports) and any(isinstance(each, Mapping) and "settlement" in each for each in supports or ())
    if settles or not any(VARIABLES[name].needs_loads for name in output.variables):
        return read_loads(*study.get("loads", []), scope)
    if not (loads := read_loads(*study.require("loads", '[[loads]] with kind = "uniform" and a pressure'), scope)):
        raise StudyError("loads", "needs at least one load")
    return loads


def _is_set(value: Value, scope: Scope) -> bool:
    """Whether it rests on a constant that some combination sets."""
    names = {node.name.partition(",")[0] for node in walk([value])}
    return any(names.intersection(each.settings) for each in scope.combinations)


def _on_its_end(support: Any, known: Callable[[Scalar], float | None]) -> Any:
    """A support that constants put on an end has no overhang beyond it."""
    fixed = isinstance(support, Support) and (at := known(support.at)) is not None and replace(support, at=at)
    return fixed if fixed and fixed.end is not None else support


def _unspaced_patches(
    beam: Beam, known: Callable[[Scalar | None], float | None], key: Callable[[str], str]
) -> list[str]:
    return [
        f"{key(f'interfaces[{number}].patches[{index}]')} gives no spacing, so connector_force there takes the "
        "interface's. If the connectors are closer or further apart, give the patch a connector of its own"
        for number, joint in enumerate(beam.joints(), 1)
        for index, patch in enumerate(joint.patches, 1)
        if joint.connector and not (patch.connector or patch.adhesive)
        if (known(patch.compliance) != np.inf if patch.stiffness is None else known(patch.stiffness) != 0)
    ]


def check_constants(conditions: list[Condition], scope: Scope) -> list[Condition]:
    """Refuse what fails in every case. Returns the conditions that depend on parameters, once each."""
    values = substitute([as_formula(condition.value) for condition in conditions], scope.constants())
    varying: dict[tuple[Value, str], Condition] = {}
    for condition, value in zip(conditions, values, strict=True):
        if not isinstance(value, Expression) and not RULES[condition.rule].holds(value):
            # NaN stands for a value that was not read, and a relation of a wrong value is no second error.
            if reported() and (np.isnan(value) or any(each.key.startswith(condition.key) for each in reported())):
                continue
            in_si = (
                " (in SI units)"
                if scope.has_units and np.isfinite(value) and value and condition.rule != "fraction"
                else ""
            )
            report(StudyError(condition.key, condition.failure(f"{value:g}{in_si}")))
        if isinstance(condition.value, Expression):
            varying.setdefault((condition.value, condition.rule), condition)
    return list(varying.values())
