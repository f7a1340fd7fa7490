"""What a sheet says of a best design, and of the chance of failing."""

import xarray as xr

from ...mechanics.inputs.status import MEANINGS, Status
from ...study.errors import StudyError
from ..designs import conditions_in, design_words, objective_of, search_words, telling_names
from ..reliability.question import Question
from ..reliability.wording import design_point_rows, probability_words
from ..selection import Note
from ..stored import stored_study
from .inputs import Table


def best_design(best: xr.Dataset) -> list[Table]:
    """From the results of [optimize] for one case."""
    ranges, (objective, goal) = stored_study(best)["optimize"].get("vary") or {}, objective_of(best)
    rows = []
    for name in telling_names(best):
        own = ranges.get(name)
        steps = f", in steps of {own['step']}" if own and own.get("step") is not None else ""
        among = f"from {own['from']} to {own['to']}{steps}" if own else "chosen from a list"
        rows.append([name, design_words(best.variables[name]), among])
    rows.append([goal, design_words(best.variables[objective]), ""])
    active = conditions_in(best, "active")
    notes = [
        f"The search for {search_words(best)}.",
        f"Active: {', '.join(active)}." if active else "No condition is active.",
    ]
    notes += [f"Fails: {', '.join(failing)}." for failing in [conditions_in(best, "fails")] if failing]
    if best["status"] == Status.STOPPED_SHORT:
        notes.append(f"A better design may exist: {MEANINGS[Status.STOPPED_SHORT]}.")
    return [Table("The best design", ("", "value", "range"), rows, " ".join(notes))]


def chance_of_failing(case: xr.Dataset, warn: Note) -> list[Table]:
    """Of any check, where one case of a study with [samples] has its other values."""
    try:
        found = Question(case, None, {}, None, warn).answer()
    except StudyError as error:
        warn(f"the chance of failing is not given: {error}")
        return []
    for warning in found.attrs.get("warnings", "").splitlines():
        warn(warning)
    note = (
        f"Over the study's distributions, a check fails with the probability {probability_words(found)} "
        f"(95 % interval), so β = {float(found['index']):.2f}. The rest of this sheet is for one draw."
    )
    headings, *rows = design_point_rows(found)
    return [Table("The chance of failing", headings, rows, note, (1, 2))]
