"""From a file or a mapping to a `Sheet`."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..documents.entries import Key, Table, is_list
from ..documents.files import encodings_of, guessed, not_text, odd_word
from ..errors import StudyError, shorten
from .body import Body
from .cells import Marks, read_numbers
from .delimited import BLOCK, read_delimited
from .headings import Wanted
from .sheet import Row, Sheet
from .workbook import read_workbook

FILE_KEYS = {
    "sheet": Key("the name of the workbook's sheet", example='"tests"'),
    "decimal": Key("the decimal mark, where the file does not show it", choices=(".", ",")),
    "encoding": Key("the encoding of a text file", example='"cp1250"'),
}


def file_options(table: Table) -> dict[str, Any]:
    """What a study says of a file, as arguments of `Wanted`."""
    sheet, key = table.get("sheet")
    if sheet is not None and not isinstance(sheet, str):
        raise StudyError(key, "must be the sheet's name, in quotes")
    decimal = table.word("decimal") if "decimal" in table else None
    encoding, key = table.get("encoding")
    try:
        "a".encode("ascii" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        advice = 'write one of Python\'s names, such as "utf-8", "cp1250" or "shift_jis"'
        raise StudyError(key, f"{shorten(encoding)} is no text encoding; {advice}") from None
    return {"sheet": sheet, "decimal": decimal, "encoding": encoding, "where": f"in [{table.key}]"}


def read_sheet(path: Path, wanted: Wanted) -> Sheet:
    """The table under the row that holds most of the wanted names. If none does, no column is known."""
    try:
        return _finished(*_read_file(path, wanted), str(path))
    except OSError as error:
        raise StudyError("", f"cannot be read: {error.strerror}", str(path)) from None
    except StudyError as error:
        raise error.in_file(str(path)) from None


def _read_file(path: Path, wanted: Wanted) -> tuple[Body, Marks]:
    if "\0" in str(path):
        raise StudyError("", "is not the name of a file")
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise StudyError("", "is an old or encrypted Excel file; save it as .xlsx or as CSV")
    if start.startswith(b"PK\x03\x04"):
        rows, remarks = read_workbook(path, wanted)
        body = Body.of(rows, wanted)
        body.sheet.remarks += remarks
        return body, Marks(None, wanted.decimal, wanted.where)
    if wanted.sheet is not None:
        raise StudyError("", f"is no workbook, and has no sheet {wanted.sheet!r}; remove `sheet` {wanted.where}")
    name_it = f'name its encoding {wanted.where}, as in encoding = "cp1250" or "shift_jis"'
    for encoding in [wanted.encoding] if wanted.encoding else encodings_of(start):
        with suppress(UnicodeError), path.open(encoding=encoding) as stream:
            remark = None
            if encoding == "cp1252" and not wanted.encoding:
                blocks = iter(lambda: stream.read(BLOCK), "")
                odd = next(filter(None, (odd_word(block) for block in blocks if not block.isascii())), None)
                remark = odd and f"{guessed(odd)}; if those are wrong, {name_it}"
                stream.seek(0)
            try:
                body, marks = read_delimited(stream, wanted)
            except StudyError as error:
                raise StudyError(error.key, error.message + f". The file {remark}" * bool(remark)) from None
            body.sheet.encoding_remark = remark
            return body, marks
    if wanted.encoding:
        raise StudyError("", f"is not in the encoding {wanted.encoding!r}; correct or remove `encoding` {wanted.where}")
    raise not_text(str(path), f", or {name_it}")


def sheet_from_mapping(columns: Mapping[Any, Any], wanted: Wanted) -> Sheet:
    """A single value stands for a whole column of it."""
    cells = {}
    for heading in columns:
        values = columns[heading]
        if hasattr(values, "magnitude"):
            heading, values = f"{heading} [{values.units:D}]", values.magnitude
        cells[str(heading)] = values
    lengths = {heading: len(values) for heading, values in cells.items() if is_list(values)}
    if len(set(lengths.values())) > 1:
        raise StudyError("measurements", f"the columns must be of equal length, but have {lengths}")
    count, body = max(lengths.values(), default=1), Body([], Row(0, list(cells)), wanted)
    filled = [values if heading in lengths else [values] * count for heading, values in cells.items()]
    arrays = [
        each if isinstance(each, list | tuple) or np.ma.is_masked(each) else np.asarray(each)
        for each in filled[: body.width]
    ]
    if count and all(type(each) is np.ndarray and each.ndim == 1 and each.dtype.kind in "if" for each in arrays):
        body.add_block(range(1, count + 1), [np.asarray(each) for each in arrays])
    else:
        listed = (each.tolist() if hasattr(each, "tolist") else each for each in filled)
        for number, row in enumerate(zip(*listed, strict=True), 1):
            body.add(Row(number, list(row)))
    return _finished(body, Marks(None, wanted.decimal, wanted.where), None)


def _finished(body: Body, marks: Marks, file: str | None) -> Sheet:
    sheet = body.finish()
    sheet.file = file
    numeric = [column for column in sheet.columns if column.name not in body.wanted.texts]
    sheet.mark = marks.settle(sheet, numeric)
    # A summary under any name: a word among numbers, near the end, and beside it their mean or their sum.
    first = next((position for position in body.odd if position >= max(2, body.count - 8)), None)
    if first is not None and numeric:
        columns = np.array([read_numbers(sheet, column).values for column in numeric])
        above = columns[:, :first]
        with np.errstate(all="ignore"):
            for position in (each for each in body.odd if each >= first):
                for statistic in (above.mean(axis=1), above.sum(axis=1)):
                    if np.allclose(columns[:, position], statistic, 2e-3, 0) and np.ptp(above, axis=1).any():
                        message = (
                            "looks like a summary, since it holds the mean or the sum of the rows above; remove it"
                        )
                        raise StudyError(f"row {sheet.rows[position]}", message, file)
    return sheet
