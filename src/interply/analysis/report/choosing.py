"""The one case that a sheet is about, from a study or from a result."""

import json
import os
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from ...mechanics.inputs.status import MEANINGS, Status
from ...results.layout import outline
from ...results.runner import Progress, run_in_memory
from ...study.documents.record import as_json
from ...study.errors import StudyError, shorten
from ...study.grid.axes import READING
from ...study.quantities.comparisons import read_comparisons
from ...study.study import build_study, load_study
from ..case import Case, as_typed, one_case, values_of
from ..designs import design_words
from ..selection import Note, find, in_unit_of, is_results, is_text, middle_of, opened, select
from ..stored import SEARCHES, content_of_rows, design_in, parameters_in, stored_study, without_search
from ..wording import value_words

Source = xr.Dataset | str | os.PathLike[str] | Mapping[str, Any]
# Stored results that differ by more from those of today's version are pointed out.
AGREEMENT = 2e-3


@dataclass(frozen=True)
class Chosen:
    case: Case
    name: str
    # Which case it is, and why a search has no answer, if it has none.
    words: list[str]
    unfound: str
    # From which it can be made again.
    text: str
    command: str
    library: Mapping[str, Any]
    # The results of [optimize] for this case.
    best: xr.Dataset | None
    # This case, with the study's distributions in place of its draw.
    scattered: xr.Dataset | None
    warnings: list[str] = field(default_factory=list)
    stored: xr.Dataset | None = None

    def differences(self, results: xr.Dataset) -> list[str]:
        """A warning, if the file holds other numbers than the sheet."""
        if self.stored is None or self.unfound:
            return []
        differing = []
        for name, ours in results.data_vars.items():
            theirs = self.stored.get(name)
            if (
                theirs is not None
                and theirs.shape == ours.shape
                and "flag_meanings" not in ours.attrs
                and name != "convergence_error"
            ):
                size = np.abs(ours.values[np.isfinite(ours.values)]).max(initial=0)
                differing += (
                    [] if np.allclose(theirs, ours, 0, AGREEMENT * size + 1e-12, equal_nan=True) else [str(name)]
                )
        return (
            [f"the sheet was computed afresh, and {', '.join(differing)} differs from the stored result"]
            if differing
            else []
        )


def choose(source: Source, at: Mapping[str, Any], note: Note) -> Chosen:
    name = Path(source).name if isinstance(source, str | os.PathLike) else ""
    if is_results(source):
        with opened(source) as results:  # type: ignore[arg-type]
            if "status" not in results or not (content := stored_study(results)):
                raise StudyError("", "holds no run of a study; a sheet is made from a study, or from what `run` wrote")
            one = _one_of(results, at, note).load()
        chosen = _chosen(content, str(one.attrs["study"]), one, _varied(results, one), name, None)
        found = str(one.attrs.get("warnings", "")).splitlines()
        return replace(chosen, library=json.loads(one.attrs.get("materials", "{}")), warnings=found, stored=one)
    study = load_study(source)
    try:
        whole = outline(study)
        # A study can be solved at any value of a number, and not only at those that it lists.
        free = {
            each: raw
            for each, raw in at.items()
            if each in whole.coords
            and each in study.parameters
            and study.parameters[each].axis in (None, each)
            and not is_text(whole[each].variable)
        }
        exact = {
            each: ((), in_unit_of(whole[each].variable, raw, f"--at {each}"), whole[each].attrs)
            for each, raw in free.items()
        }
        narrowed = whole.isel({each: 0 for each in free if each in whole.dims}).assign_coords(exact)
        one = _one_of(narrowed, {each: raw for each, raw in at.items() if each not in free}, note)
        typed = {**(study.content.get("parameters") or {}), **{each: as_typed(one.variables[each]) for each in free}}
        one.attrs["study"] = as_json({**study.content, "parameters": typed}) if free else study.record
        return _chosen(
            study.content, study.record, one, list(dict.fromkeys([*_varied(whole, one), *free])), name, study.file
        )
    except StudyError as error:
        raise error.in_file(study.file) from None


def _one_of(results: xr.Dataset, at: Mapping[str, Any], note: Note) -> xr.Dataset:
    axes = set(results["status"].dims)
    for name in at:
        if not set(find(results, name, "--at").dims) <= axes:
            raise StudyError(
                f"--at {name}", "is no parameter, and the sheet shows every layer, station and combination; remove this"
            )
    results = select(results, at, note)
    for dim, size in results["status"].sizes.items():
        results = results.assign_coords({dim: find(results, str(dim), "")}).isel({dim: middle_of(size)})
        if size > 1:
            shown = value_words(results[dim].values, results[dim].variable)
            note(f"the sheet is for {dim} = {shown}, the middle one; choose another with --at")
    return results


def _varied(whole: xr.Dataset, one: xr.Dataset) -> list[str]:
    """The parameters that tell this case from the others."""
    typed = stored_study(whole).get("parameters") or {}
    return [
        name
        for name in parameters_in(one)
        if whole[name].ndim or (typed and isinstance(typed.get(name, []), list | dict))
    ]


def _chosen(
    content: Mapping[str, Any], text: str, one: xr.Dataset, varied: list[str], name: str, file: str | None
) -> Chosen:
    words = [f"{each} = {value_words(one[each].values, one[each].variable)}" for each in varied]
    search = next((each for each in SEARCHES if content.get(each)), None)
    if search and not design_in(one):
        one = _searched(one, file)
    design = design_in(one)
    is_lost = any(np.isnan(one[each].values) for each in design)
    if is_lost and search == "optimize":
        raise StudyError("", f"[optimize] has no design for this case: {MEANINGS[Status(int(one['status']))]}")
    values = values_of(one.drop_vars(design) if is_lost else one)
    own, unfound = one_case(content, values), ""
    if search == "find":
        found, unfound = _found_words(content, one, design[0])
        words += found
    elif search:
        words += [f"{each} = {design_words(one.variables[each])}" for each in design]
    plain = _with_conditions_as_checks(own, search) if search else own
    options = [f"--at {shlex.quote(f'{each}={values[each]}')}" for each in varied]
    if not _stands_alone(content, text, varied):
        options, text = [], tomli_w.dumps(_without_none(json.loads(as_json(plain if search == "optimize" else own))))
    case, command = _with_results_of_a_sheet(plain), " ".join(["interply report study.toml", *options])
    best = one if search == "optimize" else None
    scattered = one if content.get("samples") and content.get("checks") and not search else None
    return Chosen(case, name, words, unfound, text, command, case.study.scope.from_library, best, scattered)


def _stands_alone(content: Mapping[str, Any], text: str, varied: list[str]) -> bool:
    """Whether the study's own text and --at give this case again, with no other file."""
    needs_files = any("file" in each for each in (content.get("tables") or {}).values())
    has_rows = not set(varied) <= {*(content.get("parameters") or {}), "layup", "model"}
    return not (text.startswith("{") or needs_files or has_rows)


def _with_results_of_a_sheet(content: dict[str, Any]) -> Case:
    case = Case.of(content)
    extra = case.can_give(["reaction", "max_deflection"]) if case.variant.problem.loads else []
    listed = [*case.study.output.variables, *(each for each in extra if each not in case.study.parameters)]
    return Case.of(content | {"output": content["output"] | {"variables": list(dict.fromkeys(listed))}})


def _searched(one: xr.Dataset, file: str | None) -> xr.Dataset:
    """The results of [find] or [optimize] for this case."""
    content, columns = content_of_rows(one, {}, 1)
    found = run_in_memory(build_study(content, file, None, columns, 1), Progress()).isel({READING: 0})
    return (
        one.assign({name: each.variable for name, each in found.data_vars.items()})
        .assign_coords({name: each.variable for name, each in found.coords.items() if name not in one.coords})
        .assign_attrs(method=found.attrs["method"])
    )


def _found_words(content: Mapping[str, Any], one: xr.Dataset, sought: str) -> tuple[list[str], str]:
    """What [find] has found, or else why it has not."""
    value, status = one.variables[sought], Status(int(one["status"]))
    if np.isnan(value.values):
        typed = shorten(content["parameters"][sought])
        return [], f"No {sought} is found: {MEANINGS[status]}. The sheet is for {typed}, as typed."
    goal = f"the {'least' if 'least' in content['find'] else 'largest'} that passes"
    goal = goal if status == Status.OK else "the end of the range searched"
    return [f"{sought} = {value_words(value.values, value)}, {goal}"], ""


def _with_conditions_as_checks(content: dict[str, Any], search: str) -> dict[str, Any]:
    """Without the search. A condition that gives no ratio, since its limit is 0, is left out."""
    raw, content = content[search].get("such_that") or [], without_search(content)
    texts = [str(each) for text in ([raw] if isinstance(raw, str) else raw) for each in read_comparisons(text, "", "")]
    for number, text in enumerate(texts, 1):
        tried = content | {"checks": {f"condition {number}": text} | dict(content.get("checks") or {})}
        with suppress(StudyError):
            Case.of(tried)
            content = content | {"checks": dict(content.get("checks") or {}) | tried["checks"]}
    return content


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_none(each) for name, each in value.items() if each is not None}
    return [_without_none(each) for each in value] if isinstance(value, list) else value
