"""Text files. The head is read line by line, and long stretches of plain rows by pandas."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import TextIO

import numpy as np

from ..errors import StudyError
from .body import SUMMARY, Body
from .cells import Marks, is_plain
from .header import HEAD_ROWS, declared_mark, find_header, guess_header
from .headings import Wanted
from .sheet import EMPTY, Row, clean, looks_numeric

# A file of one column is split at none of these, and takes the first.
DELIMITERS = ("\t", ";", ",", "|", " ")
# In characters. A block that pandas cannot take is halved until it is short enough to read line by line.
BLOCK, SHORT_BLOCK = 2**22, 2**13
MOST_LINES_IN_A_CELL = 50
_EMPTY = sorted({form for text in EMPTY for form in (text, text.upper())} | {"NaN", "None"})


class _Text:
    """A stream in blocks of whole lines, which can be put back."""

    def __init__(self, stream: TextIO) -> None:
        self.stream, self.lines = stream, 0
        self.pending: deque[str] = deque()

    def block(self) -> str:
        text = self.pending.popleft() if self.pending else self.stream.read(BLOCK) + self.stream.readline()
        if "\0" in text:
            raise UnicodeError
        # DOS tools end a file with Ctrl-Z.
        return text.rstrip("\x1a")

    def put_back(self, *texts: str) -> None:
        self.pending.extendleft(text for text in reversed(texts) if text)

    def rows(self, text: str, delimiter: str) -> Iterator[Row]:
        """Those that start in this text. A quoted cell may go on past its end."""
        lines, taken = deque(io.StringIO(text)), list[str]()

        def source() -> Iterator[str]:
            while len(taken) <= MOST_LINES_IN_A_CELL:
                if not lines:
                    line, end, rest = self.block().partition("\n")
                    self.put_back(rest)
                    lines.extend([line + end] if line or end else [])
                if not lines:
                    break
                taken.append(lines.popleft())
                yield taken[-1]
            raise csv.Error("a quote is not closed")

        reader = _split(source(), delimiter)
        while lines:
            taken.clear()
            try:
                cells = next(reader)
                _refuse_swallowed_rows(taken, cells, delimiter)
            except csv.Error as error:
                raise StudyError(f"row {self.lines + 1}", f"cannot be read: {error}") from None
            yield Row(self.lines + 1, cells)
            self.lines += len(taken)


def _split(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (re.split(r"\s+(?![\[(\s])", line.strip()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _refuse_swallowed_rows(lines: list[str], cells: list[str], delimiter: str) -> None:
    """Two stray quotes, such as ditto marks, would turn the rows between them into one cell."""
    for cell in cells if len(lines) > 1 else ():
        for line in cell.split("\n")[1:]:
            parts = [part.strip() for part in line.split(delimiter)]
            if len(parts) >= len(cells) - 1 and any(map(looks_numeric, parts)):
                raise csv.Error("a quote is not closed, and takes in the rows below it")


def _choose_delimiter(lines: list[str], wanted: Wanted) -> str:
    def rows(delimiter: str) -> list[Row]:
        found: list[Row] = []
        # Line by line, so that a stray quote hides nothing.
        for line in lines:
            with suppress(csv.Error):
                found.append(Row(0, next(_split(iter([line]), delimiter))))
        return found

    present = [each for each in DELIMITERS if each == DELIMITERS[0] or any(each in line for line in lines)]
    split, scores = {each: rows(each) for each in present}, {}
    if any(guess_header(split[each]) is not None for each in present if each != " "):
        # Spaces would cut headings into words, of which one may be a known name.
        present = [each for each in present if each != " "]
    for each in present:
        names, position = find_header(split[each], wanted)
        # Spaces split only what nothing else does, since headings hold them.
        scores[each] = (
            names,
            each != " ",
            names and sum(clean(cell) is not None for cell in split[each][position].cells),
        )
    best = max(present, key=lambda each: scores[each])
    if scores[best][0]:
        return best
    headed = (each for each in present if guess_header(split[each]) is not None)
    # With no headings, the right one leaves a plain number in every cell of the last line.
    last = {each: next((row.cells for row in split[each][::-1] if any(row.cells)), []) for each in present}
    bare = (each for each, cells in last.items() if len(cells) > 1 and is_plain(list(cells)))
    return next(headed, None) or next(bare, best)


def read_delimited(stream: TextIO, wanted: Wanted) -> tuple[Body, Marks]:
    text, lines = _Text(stream), list(islice(stream, HEAD_ROWS))
    head = "".join(lines).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in head:
        raise UnicodeError
    delimiter = _choose_delimiter(list(io.StringIO(head)), wanted)
    body = Body.of(list(text.rows(head, delimiter)), wanted)
    marks = Marks(delimiter, wanted.decimal or declared_mark(head), wanted.where)
    while block := text.block():
        middle = block.find("\n", len(block) // 2) + 1
        if len(block) > SHORT_BLOCK and body.is_settled and _add_at_once(block, text.lines + 1, delimiter, body, marks):
            text.lines += block.count("\n")
        elif len(block) > SHORT_BLOCK and 0 < middle < len(block):
            text.put_back(block[:middle], block[middle:])
        else:
            for row in text.rows(block, delimiter):
                body.add(row)
    return body, marks


def _add_at_once(block: str, first: int, delimiter: str, body: Body, marks: Marks) -> bool:
    """Add a block if every line of it is a plain row, which reading it line by line would give too."""
    import pandas as pd

    mark = marks.used_at_once or marks.so_far(body)
    others = (index for index in range(body.width) if not body.matches[index])
    worded = body.worded | {index for index in others if not is_plain(body.parts[index][0][:HEAD_ROWS])}
    if "#" in block or mark == delimiter:
        return False
    try:
        frame = pd.read_csv(
            io.BytesIO(block.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            decimal=mark or ".",
            dtype=dict.fromkeys(worded, object),
            na_values=_EMPTY,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
            quoting=csv.QUOTE_NONE if delimiter == " " else csv.QUOTE_MINIMAL,
            low_memory=False,
            **({"float_precision": "round_trip"} if f"{mark}00000" in block and _drops_digits() else {}),
        )
    except ValueError:
        return False
    count, arrays = len(frame), [frame[index].to_numpy() for index in frame]
    if count != block.count("\n") + (not block.endswith("\n")) or not all(
        pd.isna(each).all() for each in arrays[body.width :]
    ):
        return False
    columns = (arrays + [np.full(count, np.nan)] * body.width)[: body.width]
    empty = np.ones(count, bool)
    for index, column in enumerate(columns):
        if column.dtype == object and index in worded:
            if SUMMARY.search("\n".join(map(str, pd.unique(column)))):
                return False
        elif column.dtype.kind not in "if" or (column.dtype.kind == "f" and not _is_sure(column, block, mark)):
            return False
        if index in (body.numeric or range(body.width)):
            empty &= pd.isna(column)
    if empty.any():
        return False
    if any(columns[index].dtype.kind == "f" for index in body.numeric):
        marks.used_at_once = mark
    body.add_block(range(first, first + count), columns)
    return True


@cache
def _drops_digits() -> bool:
    """Older versions of pandas keep 17 digits unless told otherwise, and count leading zeros among them."""
    import pandas as pd

    probe = "0.00000000000012345678901"
    return bool(abs(pd.read_csv(io.StringIO(probe), header=None).iloc[0, 0] / float(probe) - 1) > 1e-14)


def _is_sure(column: np.ndarray, block: str, mark: str | None) -> bool:
    """Not so with a point that could separate thousands, or a number that has overflowed."""
    return not (mark is None and "." in block) and not (np.isinf(column).any() and re.search(r"\d[eE]\+?\d{3}", block))
