"""The rows of the sheet of an .xlsx workbook that holds the table."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ..errors import StudyError, suggest
from .header import HEAD_ROWS, find_header, guess_header
from .headings import Wanted
from .sheet import Percentage, Row, Uncalculated, is_blank, listed_rows


def read_workbook(path: Path, wanted: Wanted) -> tuple[list[Row], list[str]]:
    """The rows, and what the user should know of their choice."""
    import openpyxl

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            # It remarks on styles and extensions, which hold no numbers.
            warnings.simplefilter("ignore")
            values, formulas = (openpyxl.load_workbook(file, data_only=cached) for cached in (True, False))
            # A program that cannot calculate stores 0 and sets this. To openpyxl it is set even where it is absent.
            stale = bool(re.search(rb"fullCalcOnLoad=.(1|true)", zipfile.ZipFile(file).read("xl/workbook.xml")))
    # A damaged archive fails in a dozen ways.
    except Exception as error:
        raise StudyError("", f"cannot be read as an .xlsx workbook ({error}); save it as .xlsx or as CSV") from None
    sheets = {sheet.title: _rows(sheet, formulas[sheet.title], stale) for sheet in values.worksheets}
    hidden = [sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"]
    title = _choose(sheets, hidden, wanted)
    remarks = []
    others = [f"{each!r}{' (hidden)' * (each in hidden)}" for each in sheets if each != title and sheets[each]]
    if wanted.sheet is None and (others or title in hidden):
        remarks.append(
            f"read the {'hidden ' * (title in hidden)}sheet {title!r}" + f", and not {', '.join(others)}" * bool(others)
        )
    filled = {row.number for row in sheets[title] if not is_blank(row.cells)}
    if concealed := [
        number for number, about in values[title].row_dimensions.items() if about.hidden and number in filled
    ]:
        remarks.append(f"used the hidden {listed_rows(concealed)} too")
    return sheets[title], remarks


def _rows(sheet: Any, typed: Any, stale: bool) -> list[Row]:
    if sheet.max_row * sheet.max_column > 2**25:
        raise StudyError(
            "", f"the sheet {sheet.title!r} spans {sheet.dimensions}; clear its far cells, or save it as CSV"
        )
    pairs = zip(sheet.iter_rows(), typed.iter_rows(), strict=True)
    rows = [
        Row(number, [_value(*cells, stale) for cells in zip(*pair, strict=True)])
        for number, pair in enumerate(pairs, 1)
    ]
    return [] if all(is_blank(row.cells) for row in rows) else rows


def _value(cell: Any, typed: Any, stale: bool) -> Any:
    value = cell.value
    if typed.data_type == "f" and (value is None or (stale and value == 0)):
        return Uncalculated(getattr(typed.value, "text", typed.value))
    # A per cent sign in quotes or after a backslash is only text.
    if type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format):
        return Percentage(value)
    return value


def _choose(sheets: dict[str, list[Row]], hidden: list[str], wanted: Wanted) -> str:
    if wanted.sheet is not None:
        if wanted.sheet not in sheets:
            raise StudyError("", f"has no sheet {wanted.sheet!r}; {suggest(wanted.sheet, sheets)}")
        return wanted.sheet
    if not sheets:
        raise StudyError("", "has no sheet")
    names = {title: find_header(rows[:HEAD_ROWS], wanted)[0] for title, rows in sheets.items()}
    if not any(names.values()):
        return max(sheets, key=lambda title: (guess_header(sheets[title][:HEAD_ROWS]) is not None, title not in hidden))
    scores = {title: (count > 0, title not in hidden, count) for title, count in names.items()}
    first, *rivals = [title for title, score in scores.items() if score == max(scores.values())]
    if rivals:
        advice = f'choose one with sheet = "{first}" {wanted.where}'
        raise StudyError("", f"the sheets {first!r} and {rivals[0]!r} both hold such a table; {advice}")
    return first
