"""What a study's author typed, as tables. A formula stands beside its value."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...mechanics.inputs.assemble import widths
from ...mechanics.inputs.supports import listed
from ...study.documents.entries import is_list
from ...study.errors import FollowOnError, StudyError
from ...study.quantities.expressions import Program
from ...study.quantities.formulas import is_formula
from ...study.quantities.units import is_number
from ..case import Case
from ..labels import extent
from ..wording import digits, value_digits

# Of a long list, such as the points of a law, the sheet's table shows this many. The study's text has them all.
MOST_ITEMS = 12


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    # The columns that hold numbers.
    numeric: Sequence[int] = ()


def described(case: Case, raw: Any) -> str:
    """A value, a list or a table of the study, in one line."""
    if isinstance(raw, Mapping):
        parts = ((name.replace("_", " "), each) for name, each in raw.items() if each is not None)
        return ", ".join(
            f"{name}: {described(case, each)}" if not isinstance(each, Mapping) else f"{name} ({described(case, each)})"
            for name, each in parts
        )
    if not hasattr(raw, "magnitude") and is_list(raw):
        items = [described(case, each) for each in list(raw)[:MOST_ITEMS]] + ["…"] * (len(raw) > MOST_ITEMS)
        return f"[{'; '.join(items)}]"
    if is_formula(raw):
        return _with_value(case, raw)
    if isinstance(raw, bool):
        return "yes" if raw else "no"
    return value_digits(str(raw)) if is_number(str(raw)) else str(raw)


def _with_value(case: Case, formula: str) -> str:
    scope, text = case.study.scope, " ".join(formula.strip()[1:].split())
    if text in scope.parameters and not scope.parameters[text].formula:
        return f"{text} = {described(case, case.study.content['parameters'][text])}"
    try:
        value, dimension = scope.parse(formula, "")
    except (StudyError, FollowOnError):
        return text
    return f"{text} = {case.units.shown(Program([value]).run(scope.constants())[0], dimension, formula)}"


def _materials(case: Case, library: Mapping[str, Any]) -> Iterator[list[str]]:
    joints = case.study.content["layup"].get("interfaces") or {}
    parts = [part for joint in (joints if is_list(joints) else [joints]) for part in (joint, *joint.get("patches", ()))]
    adhesives = [(part.get("adhesive") or {}).get("material") for part in parts]
    named = [case.study.scope.text(each, "") for each in adhesives if each is not None]
    for name in dict.fromkeys([*case.typed.materials, *named]):
        typed = case.study.content["materials"][name]
        entry = next((each for key, each in library.items() if key == name or key.startswith(f"{name} (")), None)
        values = {key: each for key, each in (entry["values"] if entry else typed).items() if key != "table"}
        source = f"{entry['from']}: {entry['source']}. The study may replace values." if entry else "the study"
        yield [name, described(case, values), source]


def _layers(case: Case) -> Iterator[list[str]]:
    """From the top, as they are drawn."""
    beam, raw = case.typed.beam, [case.study.content["layup"], case.body]
    counts = case.variant.problem.stack.sublayers or (1,) * len(beam.layers)
    for number, (layer, name, width) in reversed(
        list(enumerate(zip(beam.layers, case.typed.materials, widths(beam), strict=True), 1))
    ):
        angle = "" if layer.material.is_isotropic else f"{digits(layer.angle)}°"
        sizes = (case.units.shown(each, "length", raw) for each in (layer.thickness, width))
        ends = [case.units.shown(each * beam.length, "length", raw) for each in extent(layer)]
        stretch = " to ".join(ends) * beam.has_short_layers
        yield [str(number), name, *sizes, stretch, angle, str(counts[number - 1]) * (counts[number - 1] > 1)]


def _joints(case: Case) -> Iterator[list[str]]:
    raw, count = case.study.content["layup"].get("interfaces"), len(case.typed.beam.layers) - 1
    each = (
        list(enumerate(raw, 1))[::-1]
        if raw is not None and is_list(raw)
        else [("all" if count > 1 else 1, raw)] * bool(count)
    )
    return ([str(number), described(case, joint or {}) or "perfect bond"] for number, joint in each)


def _supports(case: Case) -> Iterator[list[str]]:
    beam, raw = case.typed.beam, case.body
    supports = [] if beam._outline else zip(listed(beam.supports), beam.bearings(), strict=True)
    for number, (support, bearing) in enumerate(supports, 1):
        sizes = (
            (support.at * beam.length, "length"),
            (support.stiffness, "force per length"),
            (support.settlement, "length"),
            (bearing, "length"),
        )
        at, *others = ("" if value is None else case.units.shown(value, kind, raw) for value, kind in sizes)
        yield [str(number), at, support.kind, *others, support.case or "", str(support.layer or "")]


def _loads(case: Case) -> Iterator[list[str]]:
    for number, (raw, load) in enumerate(zip(case.study.content.get("loads") or (), case.typed.loads, strict=False), 1):
        values = {key: each for key, each in raw.items() if key not in ("kind", "case", "pattern")}
        yield [
            str(number),
            load.case or "",
            load.kind.replace("_", " "),
            described(case, values),
            "bay by bay" * load.pattern,
        ]


def _combinations(case: Case) -> Iterator[list[str]]:
    for each in case.study.scope.combinations:
        raw = case.study.content["combinations"][each.name]
        values = (raw.get("set") or {}) if isinstance(raw, Mapping) else {}
        text = " + ".join(
            f"{digits(case.numbers(factor))} {name}".removeprefix("1 ") for name, factor in each.factors.items()
        )
        yield [
            each.name,
            text.replace("+ -", "− "),
            ", ".join(f"{name} = {described(case, value)}" for name, value in values.items()),
        ]


def tables(case: Case, library: Mapping[str, Any]) -> list[Table]:
    content = case.study.content
    whole = {key: each for key, each in case.body.items() if key not in ("supports", "pads")}
    parameters = [
        [name, described(case, raw)] for name, raw in (content.get("parameters") or {}).items() if raw is not None
    ]
    return without_blanks(
        [
            Table("Parameters", ("name", "value"), parameters),
            Table("Materials", ("name", "properties", "source"), list(_materials(case, library))),
            Table(
                "Layers",
                ("layer", "material", "thickness", "width", "lies from", "fibres at", "sublayers"),
                list(_layers(case)),
                "Layers and joints count from the bottom.",
            ),
            Table("Joints", ("joint", "made of"), list(_joints(case))),
            Table(
                case.variant.problem.model.domain.title(),
                ("key", "value"),
                [[key.replace("_", " "), described(case, raw)] for key, raw in whole.items() if raw is not None],
            ),
            Table(
                "Supports",
                ("support", "at", "kind", "spring", "settlement", "bearing", "case", "layer"),
                list(_supports(case)),
            ),
            Table(
                "Pads",
                ("support", "values"),
                [[str(number), described(case, pad)] for number, pad in enumerate(case.body.get("pads") or (), 1)],
            ),
            Table(
                "Loads",
                ("load", "case", "kind", "values", "pattern"),
                list(_loads(case)),
                "A positive load acts downwards.",
            ),
            Table("Combinations", ("name", "factors", "sets"), list(_combinations(case))),
        ]
    )


def without_blanks(found: Sequence[Table]) -> list[Table]:
    """Without the tables that have no rows, and the columns that have no entry."""
    kept = []
    for table in (each for each in found if each.rows):
        used = [column for column in range(len(table.headings)) if any(row[column] for row in table.rows)]
        headings, *rows = ([row[column] for column in used] for row in (table.headings, *table.rows))
        kept.append(
            table._replace(
                headings=headings, rows=rows, numeric=[used.index(each) for each in table.numeric if each in used]
            )
        )
    return kept
