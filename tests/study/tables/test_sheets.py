"""CSV and .xlsx files as laboratories save them."""

import numpy as np
import openpyxl
import pytest
from stacks import assert_close, run, study

import interply as ip
from interply.study.tables.cells import read_numbers
from interply.study.tables.headings import Wanted
from interply.study.tables.reading import read_sheet

KNOWN = ["F", "slip", "midspan_deflection"]


def read(path):
    sheet = read_sheet(path, Wanted(KNOWN))
    columns = {column.name: read_numbers(sheet, column) for column in sheet.columns}
    return {
        name: (column.unit and column.unit.label, column.values.tolist()) for name, column in columns.items()
    }, sheet


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    return tmp_path / "a.csv"


EXPECTED = {"F": ("N", [1250.5, 2000]), "slip": ("um", [-0.125, 3.5])}
FORMS = {
    "plain": "F [N],slip [µm]\n1250.5,-0.125\n2000,3.5\n",
    "semicolons": "F [N];slip [µm]\r\n1250,5;-0,125\r\n2000;3,5\r\n",
    "grouped": "F [N];slip [µm]\n1.250,5;-0,125\n2 000;3,5\n",
    "quoted commas": 'F [N],slip [µm]\n"1250,5","-0,125"\n2000,"3,5"\n',
    "quoted thousands": 'F [N],slip [µm]\n"1,250.5",-0.125\n2000,3.5\n',
    "tabs": "F (N)\tslip (µm)\n1250.5\t-0.125\n2e3\t3.5",
    "spaces": "F [N]   slip [µm]\n1250.5  -0.125\n2000    3.5\n",
    "titles and blanks": "Test 7, slip\nF\n\n;;\nsep=;\nF [N];slip [µm];\n\n1250,5;-0,125;\n;;\n2000;3,5;\n# end\n",
    "case and spaces": " f [N] , SLIP [µm] \n 1250.5 , -0.125 \n+2000,3.50\n",
    "capitals": "F [n],SLIP [UM]\n1250.5,-0.125\n2000,3.5\n",
    "row of units": "F,slip\nN,[µm]\n1250.5,-0.125\n2000,3.5\n",
    "units in cells": "F,slip\n1250.5 N,-0.125 µm\n2 kN,3.5 µm\n",
    "other columns": "date,F [N],operator,slip [µm]\n1.2.2020,1250.5,A,-0.125\n,2000,,3.5\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_form_gives_the_same_numbers(tmp_path, text, encoding):
    assert read(saved(tmp_path, text, encoding))[0] == EXPECTED


def test_empty_cells_and_ignored_columns(tmp_path):
    columns, sheet = read(saved(tmp_path, "F,note,Midspan Deflection\n1,x,\n2,,n/a\n3,,4\n"))
    np.testing.assert_equal(columns["midspan_deflection"][1], [np.nan, np.nan, 4])
    assert [column.heading for column in sheet.others] == ["note"]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this test"])
    sheet = book.create_sheet("data")
    for row in (["Test 7"], [], [None, "F [N]", "slip (µm)"], [None, 1250.5, "-0,125"], [None, 2000, 3.5]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx")[0] == EXPECTED
    sheet["C5"] = "=B5/2"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ip.StudyError, match=r"row 5, column 'slip"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F,slip\n1,5,2,5\n", "row 2, column 3: has more cells"),
        ("F\tslip\n1,250\t3\n", "row 2, column 'F': '1,250' is ambiguous"),
        ("F;slip\n1.250;3\n", "row 2, column 'F': '1.250' is ambiguous"),
        ("F;slip\n1,5;3\n1.250;4\n", "row 3, column 'F'.*both decimal points and commas"),
        ("F,slip\n1,2\n3,broken\n", "row 3, column 'slip': 'broken' is not a number"),
        ("F,slip\n1,2\n3,#DIV/0!\n", "row 3, column 'slip'"),
        ("F,slip\n1,2\n3,01.02.2020\n", "row 3, column 'slip'"),
        ("id,F,slip\na,1,2\nMean,1,2\n", "row 3: looks like a summary"),
        ("F,slip,Slip\n1,2,3\n", "second column of slip"),
        ("F,midspan_deflecton\n1,2\n", "did you mean 'midspan_deflection'"),
        ("F [N],slip [wide]\n1,2\n", "not a known unit"),
        ("F [N],slip\nkN,mm\n1,2\n", "'kN' below"),
        ("1,2\n3,4\n", "no header row"),
        ("F,slip\n", "no rows"),
        ("", "no header row"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, message):
    with pytest.raises(ip.StudyError, match=f"a.csv.*{message}"):
        read(saved(tmp_path, text))


def test_a_table_from_a_file(tmp_path):
    path = saved(tmp_path, "Cases\nl;Metal;remark\n60,5;steel;a\n90;alloy;b\n")
    content = study([("=metal", 2.0)] * 2, [5], span="=L", tables={"case": {"file": str(path)}})
    with pytest.warns(UserWarning, match="ignored.*remark"):
        results = ip.run(content)
    inline = run([("=metal", 2.0)] * 2, [5], span="=L", tables={"case": {"L": [60.5, 90], "metal": ["steel", "alloy"]}})
    assert_close(results.midspan_deflection, inline.midspan_deflection, 0)
    saved(tmp_path, "L,metal\n60,steel\n,alloy\n")
    with pytest.raises(ip.StudyError, match="row 3, column 'L': is empty"):
        ip.run(content)
