"""A [readings] table for a file whose headings are unknown, guessed from their units and words."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..mechanics.inputs.beam import BOND_KINDS
from ..study.documents.entries import Table, is_list
from ..study.errors import StudyError
from ..study.grid.parameters import Scope
from ..study.quantities.units import DIMENSIONS, NUMBER, Unit, parse_heading_unit
from ..study.tables.cells import read_numbers
from ..study.tables.headings import split_heading
from ..study.tables.sheet import Sheet, SheetColumn

_FORCE, _LENGTH = DIMENSIONS["force"][0], DIMENSIONS["length"][0]
_LOADS = [DIMENSIONS[name][0] for name in ("force", "force per length", "stress", "moment", "temperature")]
_LOAD_WORDS, _SAG_WORDS = "load|force|kraft|last", "defl|disp|exten|lvdt|stroke|travel|sag|weg|durchbieg"


_ALONG = r"x([_ -]?(undef\w*|coord\w*|pos\w*|0))?|position"


def unit_of(column: SheetColumn) -> Unit | None:
    """As the file states it, or as a heading such as load_kn ends."""
    for text in (column.unit, re.split(r"[_ ]", column.heading)[-1] if re.search("[_ ]", column.heading) else None):
        with suppress(StudyError):
            if text and (text == column.unit or re.fullmatch(r"(?i)k?n|[mcuµ]?m|kips?|lbf|[kmg]pa", text)):
                return parse_heading_unit(text)
    return None


def plain_numbers(sheet: Sheet, column: SheetColumn) -> np.ndarray | None:
    try:
        values = read_numbers(sheet, replace(column, unit=None)).values
    except StudyError:
        return None
    return values if np.isfinite(values).any() else None


def parameter_for(column: SheetColumn, scope: Scope, free: list[str]) -> str | None:
    """The parameter, of those that a row may set, that this column most likely holds."""
    unit, loadlike = unit_of(column), re.search(_LOAD_WORDS, column.heading, re.I)
    wanted = [unit.dimension] if unit and scope.has_units else _LOADS if loadlike else []
    fitting = [name for name in free if not scope.has_units or scope.parameters[name].unit.dimension in wanted]
    if not set(wanted) & set(_LOADS) or (
        unit and unit.dimension == DIMENSIONS["stress"][0] and "stress" in column.heading.lower()
    ):
        return None
    return max(fitting, key=lambda name: name in scope.load_parameters, default=None)


def free_parameters(scope: Scope, taken: list[str]) -> list[str]:
    return [name for name, each in scope.parameters.items() if each.column and not each.is_text and name not in taken]


def entry(column: SheetColumn, name: str, scope: Scope, more: str = "") -> str:
    unit = unit_of(column)
    stated = "" if column.unit or not scope.has_units else f', unit = "{unit.label if unit else "?"}"'
    return f'{json.dumps(column.heading, ensure_ascii=False)} = {{ is = "{name}"{stated}{more} }}'


def slipping_interface(study: Table) -> int:
    """The first one that is not a perfect bond, which is where a slip would be measured."""
    layups = [study.content.get("layup"), *study.table("layups").content.values()]
    joints = next((each["interfaces"] for each in layups if isinstance(each, Mapping) and "interfaces" in each), ())
    listed = enumerate(joints if is_list(joints) else (), 1)
    return next((at for at, each in listed if isinstance(each, Mapping) and {*BOND_KINDS, "patches"} & set(each)), 1)


def advice(sheet: Sheet, scope: Scope, fitted: list[str], interface: int) -> str:
    columns = [each for each in sheet.columns + sheet.others if each.heading]
    free = free_parameters(scope, [*fitted, *(each.name for each in sheet.columns)])
    lines, sag = ["[readings.columns]"], False
    # An image correlation lists points by their coordinates x and y, and their movements u and v.
    along = next((each for each in columns if re.fullmatch(_ALONG, split_heading(each.heading)[0], re.I)), None)
    for column in sorted(columns, key=lambda each: not re.search(f"{_LOAD_WORDS}|{_SAG_WORDS}", each.heading, re.I)):
        values, unit = plain_numbers(sheet, column), unit_of(column)
        if values is None or column.name in scope.parameters:
            continue
        sign = ", scale = -1" * bool(np.nanmedian(values) < 0)
        is_length = unit.dimension == _LENGTH if unit else re.search(f"{_SAG_WORDS}|slip", column.heading, re.I)
        if name := parameter_for(column, scope, free):
            free.remove(name)
            lines.append(entry(column, name, scope, sign))
        elif column is along:
            lines.append(entry(column, "station", scope))
        elif along is not None and is_length and not re.search("slip|schlupf", column.heading, re.I):
            if not sag and re.match(rf"(?i)([vw]|[du]_?[yz])\b|.*({_SAG_WORDS})", column.heading):
                lines.append(entry(column, "deflection", scope, sign))
                sag = True
        elif is_length and re.search("slip|schlupf", column.heading, re.I):
            lines.append(entry(column, "slip", scope, f", station = 1, interface = {interface}{sign}"))
        elif is_length:
            lines.append(
                "# " + entry(column, "deflection", scope, ", station = 0.25" + sign)
                if sag
                else entry(column, "midspan_deflection", scope, sign)
            )
            sag = True
        elif (
            unit
            and unit.dimension == NUMBER
            and (unit.label == "um/m" or re.search("strain|dehn", column.heading, re.I))
        ):
            place = f", station = 0.5, layer = 1, level = 0{sign}"
            lines.append("# " * (sag or along is not None) + entry(column, "axial_strain", scope, place))
        elif unit and unit.dimension == _FORCE:
            lines.append(f'# {entry(column, "P", scope, sign)}, with P in [parameters] and force = "=P" in the load')
    listed = ", ".join(repr(each.heading) + (f" in {each.unit}" if each.unit else "") for each in columns)
    return (
        f"The headings are {listed}. Say in the study what they are; this is a guess, so check its names, "
        "positions and signs:\n\n" + "\n".join(lines)
    )
