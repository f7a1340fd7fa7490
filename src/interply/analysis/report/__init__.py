"""`report`: the calculation sheet of one case, as one HTML file.

`choosing` makes the case a study of its own. `inputs` lists what was typed, `bounds` what a checker can get by hand,
`places` says where each check governs, and `pictures` draws the diagrams. `searches` adds the best design and the
chance of failing. `sheet.html` lays them out.
"""

import os
import warnings
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from ...mechanics.inputs.status import Status
from ...mechanics.outputs.variables import VARIABLES
from ...results.files import check_writable, replacing
from ...results.layout import package_version
from ...results.runner import Progress, run_in_memory
from ...study.errors import printable, printable_lines
from ..case import Case, between_breaks, point_by_point
from ..checks import PASSING, check_rows, ratio_words
from ..selection import Note
from ..sketch import sketch
from . import bounds, inputs, outcomes, pictures, searches
from .choosing import Chosen, Source, choose
from .places import FIELD_OF, Place, governing_place

LEVELS = np.linspace(0, 1, 13)
# The fields of a stack with more layers are drawn through fewer levels.
MANY_LAYERS = 24


def _verdict(chosen: Chosen, results: xr.Dataset) -> tuple[str, str]:
    """Its kind, for the style, and its words."""
    if chosen.unfound:
        return "fails", chosen.unfound
    if chosen.best is not None and chosen.best["status"] == Status.NONE_PASSES:
        return "fails", "No design meets all of the conditions. This is the one that misses by least."
    if results["status"].item():
        return "fails", "No verdict: this case has no sound result. See the warnings."
    if "check" not in results.dims:
        return "none", "No checks are set, so this sheet gives results and no verdict."
    ratios, worst = results["check_ratio"].values, float(results["max_check_ratio"])
    if np.isnan(ratios).any() and not worst > PASSING:
        return "fails", "No verdict: a check has no result."
    name = results["check"].values[int(results["governing_check"]) - 1]
    failing = int((ratios > PASSING).sum())
    counts = f"Fails {failing} of {len(ratios)} checks." if failing else "Passes every check."
    return "fails" if failing else "passes", f"{counts} The largest ratio is {ratio_words(worst)}, for {name}."


def _fields(case: Case) -> xr.Dataset:
    """At close stations. Those that the checks rest on are among them."""
    asked = [
        name if "station" in VARIABLES[name].dims else FIELD_OF.get(name, "") for name in case.study.output.variables
    ]
    usual = ["moment", "shear_force", "deflection", "slip", "peel_stress", "bending_stress", "shear_stress"]
    problem = case.variant.problem
    if problem.outline is not None:
        usual += ["principal_stress", "lateral_stress", "lateral_shear_stress", "lateral_slip"]
        # Beside such an edge the transverse shear is resolved only if the study asks for it.
        if not problem.settings.grades_edges and problem.outline.has_soft_edges:
            usual = [name for name in usual if "shear" not in name]
    names = case.can_give([name for name in dict.fromkeys([*usual, *asked]) if name and name != "station_position"])
    levels = LEVELS if case.variant.problem.stack.count <= MANY_LAYERS else LEVELS[::6]
    fields = case.solve(names, levels=levels)
    return point_by_point(fields) if case.variant.problem.outline else between_breaks(fields, case)


def _content(chosen: Chosen) -> dict[str, Any]:
    case, progress = chosen.case, Progress()
    study = case.study
    results = run_in_memory(study, progress)
    fields = _fields(case)
    places: list[Place] = [governing_place(case, check, results, fields) for check in study.output.checks]
    found = [*study.scope.notes, *study.cautions, *progress.doubts, *(progress.faults() or "").splitlines()]
    found += [each for each in chosen.warnings if each not in found] + chosen.differences(results)
    kind, verdict = _verdict(chosen, results)
    searched = searches.best_design(chosen.best) if chosen.best is not None else []
    searched += searches.chance_of_failing(chosen.scattered, found.append) if chosen.scattered is not None else []
    rows = check_rows(results) if study.output.checks else []
    return {
        "title": study.title or chosen.name or "Calculation sheet",
        "case": chosen.words,
        "kind": kind,
        "verdict": verdict,
        "checks": [(*row, place.words) for row, place in zip(rows, places, strict=True)],
        "searches": searched,
        "sketch": pictures.embedded(sketch(study, titled=False)),
        "inputs": inputs.tables(case, chosen.library),
        "section": bounds.tables(case, results),
        "outcomes": outcomes.tables(case, results),
        "body": case.variant.problem.model.domain,
        "diagrams": (pictures.plans if case.variant.problem.outline else pictures.diagrams)(case, fields),
        "profiles": pictures.profiles(case, fields, places),
        "model": outcomes.assumptions(case, results),
        "warnings": found,
        "version": package_version(),
        "command": chosen.command,
        "text": printable_lines(chosen.text.replace("\r\n", "\n").replace("\t", "    ")),
    }


def _as_text(value: Any) -> Any:
    """Control characters, and marks that reorder text, are shown and not obeyed."""
    return printable(value) if isinstance(value, str) and "\n" not in value else value


def write_sheet(source: Source, at: Mapping[str, Any], out: Path, note: Note) -> str:
    """Returns the verdict."""
    target = check_writable(out, (".html", ".htm"), [source if isinstance(source, str | os.PathLike) else None])
    content = _content(choose(source, at, note))
    for warning in content["warnings"]:
        note(f"warning: {printable(warning)}")
    templates = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_as_text, trim_blocks=True
    )
    page = templates.from_string((files(__package__) / "sheet.html").read_text("utf-8")).render(content)
    with replacing(target) as temporary:
        temporary.write_text(page, "utf-8")
    return str(content["verdict"])


def report(source: Source, out: str | os.PathLike[str] | None = None, *, at: Mapping[str, Any] | None = None) -> Path:
    """Write the calculation sheet of one case: an HTML file that needs no network, and prints on A4 or Letter.

    Args:
        source: a study, as a path or a dict; or results, as a Dataset or a path.
        out: the file to write; by default NAME_sheet.html after the source's file, or else sheet.html.
        at: the case, as in {"K": "5 N/mm^3"}. An axis that is left out takes its middle value, with a warning.

    Returns:
        The path of the sheet.

    Examples:
        >>> import os, tempfile
        >>> study = {
        ...     "materials": {"steel": {"from": "steel"}},
        ...     "beam": {"span": "2 m", "state": "plane_stress"},
        ...     "layup": {"layers": [{"material": "steel", "thickness": "40 mm"}]},
        ...     "checks": {"vibration": "natural_frequency >= 8 Hz"},
        ... }
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     "Passes every check" in ip.report(study, os.path.join(folder, "bar.html")).read_text("utf-8")
        True
    """
    named = f"{Path(source).stem}_sheet.html" if isinstance(source, str | os.PathLike) else "sheet.html"
    path = Path(named if out is None else out).expanduser()
    write_sheet(source, at or {}, path, lambda note: warnings.warn(note.removeprefix("warning: "), stacklevel=2))
    return path
