"""Tables as Excel files."""

import numpy as np
import openpyxl
import pytest
from stacks import run

import interply as ip

NAMES = ["+A1", "@x", "#N/A"]


@pytest.fixture
def results():
    return run(interfaces=["=K", 400], parameters={"K": [0.1 + 0.2, np.inf], "name": NAMES}, title="=A1")


def test_numbers_keep_every_digit_and_texts_are_no_formulas(results, tmp_path):
    ip.query(results, "midspan_deflection", xlsx=tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    headings, *rows = book["table"].values
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    assert columns["K"] == (0.1 + 0.2,) * 3 + ("inf",) * 3 and list(columns["name"]) == NAMES * 2
    assert list(columns["midspan_deflection"]) == results.midspan_deflection.values.ravel().tolist()
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"n", "s"}
    assert dict(book["source"].values)["title"] == "=A1"


def test_a_table_too_long_for_a_sheet_is_refused(results, tmp_path, monkeypatch):
    monkeypatch.setattr("interply.analysis.workbook.MOST_ROWS", 5)
    with pytest.raises(ip.StudyError, match="more than the 5 rows"):
        ip.query(results, "midspan_deflection", xlsx=tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
