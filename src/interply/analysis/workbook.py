"""A table as an Excel file."""

from collections.abc import Iterable, Sequence
from math import isinf, isnan
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..study.errors import printable

# Below the headings.
MOST_ROWS = 2**20 - 1
LONGEST_TEXT = 32_767


def _cell(sheet: Any, value: Any, bold: bool = False) -> Any:
    """Excel has no inf, which is therefore a text, and no NaN, which is an empty cell."""
    if isinstance(value, Real) and not isinf(value):
        if isnan(value):
            return None
        # Given the number itself, openpyxl would write only 16 of its 17 digits.
        cell = WriteOnlyCell(sheet, str(int(value)) if isinstance(value, Integral) else repr(float(value)))
        cell.data_type = "n"
        return cell
    cell = WriteOnlyCell(sheet, printable(str(value))[:LONGEST_TEXT])
    # Never a formula or an error, not even after it is edited.
    cell.data_type = "s"
    if str(value).lstrip()[:1] in ("=", "+", "-", "@"):
        cell.quotePrefix = True
    if bold:
        cell.font = Font(bold=True)
    return cell


def write_workbook(path: Path, frames: Sequence[pd.DataFrame], about: Iterable[Sequence[Any]]) -> None:
    """The frames in one sheet, and the rows of `about` in another."""
    book = Workbook(write_only=True)
    table, source = book.create_sheet("table"), book.create_sheet("source")
    table.freeze_panes = "A2"
    for number, heading in enumerate(frames[0].columns, 1):
        table.column_dimensions[get_column_letter(number)].width = min(max(len(heading) + 2, 12), 50)
    source.column_dimensions["A"].width, source.column_dimensions["B"].width = 14, 110
    table.append([_cell(table, heading, bold=True) for heading in frames[0].columns])
    for frame in frames:
        for row in frame.itertuples(index=False):
            table.append([_cell(table, value) for value in row])
    for name, *values in about:
        source.append([_cell(source, name, bold=True), *(_cell(source, value) for value in values)])
    book.save(path)
