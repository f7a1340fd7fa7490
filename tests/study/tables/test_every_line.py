"""Every line of a table file is used, or is named in a note, or the file is refused."""

import re

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from stacks import study

import interply as ip
from interply.study.study import load_study
from interply.study.tables import delimited
from interply.study.tables.cells import read_label, read_numbers
from interply.study.tables.headings import Wanted
from interply.study.tables.reading import read_sheet

WANTED = Wanted(["h", "K"])


def read(tmp_path, text, wanted=WANTED):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    return numbers(tmp_path / "t.csv", wanted)


def numbers(path, wanted=WANTED):
    sheet = read_sheet(path, wanted)
    return sheet, {column.name: read_numbers(sheet, column).values for column in sheet.columns}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('h,K,note\n10,1,glued\n20,2,"\n30,3,nailed\n', "row 3: .*quote is not closed"),
        ('h,K,note\n10,1,glued\n20,2,"\n30,3,x\n40,4,"\n', "row 3: .*quote is not closed"),
        ("h,K\n10,1\n20,2\n\nh,K,note\n30,3,x\n", "row 5: starts a second table"),
        ("h,K\n10,1\n\nK,h\n3,30\n", "row 4: starts a second table"),
        ("h,K\nmm,N\n10,1\n\nh,K\nm,N\n30,3\n", "row 6, column 'h'.*unit 'm'"),
        ("id,h,K\n1,10,1\n2,20,3\nMean value,15,2\n", "row 4: looks like a summary"),
        ("id,h,K\na,10,1\nb,20,3\nStd. dev.,7,1.4\n", "row 4: looks like a summary"),
        ("id,h,K\n1,10,1\n2,20,3\nKeskiarvo,15,2\n", "row 4: looks like a summary"),
        ("h\tK\n10\t1.250\n30\t800\n", 'row 2.*ambiguous.*decimal = "."'),
        ("h,K\n1,1\n#2,2\n", "row 3"),
        ("h\n1.250\n800\n", "ambiguous"),
    ],
)
def test_what_would_lose_or_invent_rows_is_refused(tmp_path, text, message):
    with pytest.raises(ip.StudyError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "values", "note"),
    [
        ("id,h,K\nref,1,1\n2,20,2\n", [1, 20], ""),
        ("h,K\nmm,1\n1,1\n", [1], ""),
        ("h\tK\n1.250\t0.5\n", [1.25], ""),
        ('h,K,note\n1,1,"two\nlines"\n2,2,\n', [1, 2], ""),
        ("Test 7\nh,K\n1,1\n# 3,3\n\nChecked by AB\n", [1], "row 1 .*row 4 .*row 6 "),
        ("h,K\nmm,N\n1,1\n\nBlock,2\nh,K\nmm,N\n2,2\n", [1, 2], "rows 5-7 "),
    ],
)
def test_rows_are_used_or_named(tmp_path, text, values, note):
    sheet, columns = read(tmp_path, text)
    assert columns["h"].tolist() == values
    assert re.search(note, " ".join(sheet.notes())) and bool(sheet.notes()) == bool(note)


def test_the_study_can_state_the_decimal_mark(tmp_path):
    for mark, value in ((".", 1.25), (",", 1250)):
        assert read(tmp_path, "h\n1.250\n800\n", Wanted(["h"], decimal=mark))[1]["h"].tolist() == [value, 800]


def random_file(random):
    """Its text, and the value of h on each line that has one."""
    delimiter, mark = [(",", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", ".")][random.integers(5)]
    header, rate = ["id", "h", "K", "note"], random.choice([0, 0.002, 0.02])
    oddities = [[], ["# remark"], header, ["Mean", "1", "2"], ["Block 2"], ["7", "x", "1"], ["", "", "", "late"]]
    oddities += [["7", "1", "2", '"'], ["7", "1", "2", '2" nail'], ["7", "1", "2", "a", "b"], ["7", "n/a", "-"]]
    rows, truth = [*[["Title"], []][: random.integers(3)], header], {}
    for number in range(random.integers(1, 600)):
        if random.random() < rate:
            rows.append(oddities[random.integers(len(oddities))])
            truth[len(rows)] = 1.0 if rows[-1][1:2] == ["1"] else np.nan
        else:
            value = round(random.uniform(-50, 50), 2)
            rows.append([str(number), str(value).replace(".", mark), str(number % 7), ["", "a b"][number % 2]])
            truth[len(rows)] = value
    return "\n".join(delimiter.join(row) for row in rows) + "\n", truth


@pytest.mark.parametrize("seed", range(4))
def test_random_files_lose_no_line_and_read_alike_in_bulk(tmp_path, monkeypatch, seed):
    random, accepted = np.random.default_rng(seed), 0
    monkeypatch.setattr(delimited, "HEAD_ROWS", 20)
    for _ in range(40):
        text, truth = random_file(random)
        outcomes = []
        for short in (10**9, 300):
            monkeypatch.setattr(delimited, "SHORT_BLOCK", short)
            try:
                sheet, columns = read(tmp_path, text)
            except ip.StudyError as error:
                outcomes.append(str(error))
                continue
            skipped = [row.number for rows in sheet.skipped.values() for row in rows]
            filled = [number for number, line in enumerate(text.split("\n"), 1) if line]
            assert len(set(filled) - {*sheet.rows, *skipped}) == 1, "only the header is left"
            np.testing.assert_equal(columns["h"], [truth[number] for number in sheet.rows])
            outcomes.append([sheet.rows, columns, skipped, [read_label(sheet, each).values for each in sheet.others]])
            accepted += 1
        np.testing.assert_equal(*outcomes)
    assert accepted > 20


def test_a_late_change_of_the_decimal_mark_is_refused(tmp_path):
    with pytest.raises(ip.StudyError, match=r"row 20002.*both decimal points and commas"):
        read(tmp_path, "h;K\n" + "1,5;2\n" * 20_000 + "1.250;2\n")


def test_a_workbook_formula_that_was_never_calculated_is_refused(tmp_path):
    for stored in (0, 90):
        with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["h", "K"])
            sheet.write(1, 0, 10)
            sheet.write_formula(1, 1, "=900/A2", value=stored)
        if stored:
            assert numbers(tmp_path / "t.xlsx")[1]["K"] == 90
            continue
        with pytest.raises(ip.StudyError, match=r"row 2.*not been calculated"):
            numbers(tmp_path / "t.xlsx")


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    for sheet, value in ((book.active, 1), (book.create_sheet("new"), 2)):
        for row in (["h", "K [%]"], [value, 0.05], [value, 7]):
            sheet.append(row)
        sheet["B2"].number_format, sheet["B3"].number_format = "0%", '0"%"'
    book.active.sheet_state, book.active = "hidden", 1
    book["new"].row_dimensions[3].hidden = True
    book.save(tmp_path / "t.xlsx")
    sheet, columns = numbers(tmp_path / "t.xlsx")
    assert columns["h"].tolist() == [2, 2] and columns["K"].tolist() == [5, 7]
    assert sheet.notes() == ["read the sheet 'new', and not 'Sheet' (hidden)", "used the hidden row 3 too"]
    assert numbers(tmp_path / "t.xlsx", Wanted(["h"], sheet="Sheet"))[1]["h"][0] == 1


def test_a_material_named_like_a_number_costs_no_row(tmp_path):
    (tmp_path / "t.csv").write_text("metal\nsteel\n6061-T6\nsteel\n")
    content = study([("=metal", 1.0)], None, materials={"6061-T6": {"E": 7e4, "nu": 0.3}})
    assert load_study(content | {"tables": {"t": {"file": tmp_path / "t.csv"}}}).cases == 3


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_unused_columns_are_labels(tmp_path, name):
    (tmp_path / "t.csv").write_text(
        "product,T [°C],slip,no.,L\nPVB,20,a,007,60\nPVB,30,b,008,70\nSG,0,,009,80\n", "utf-8"
    )
    with pytest.warns(UserWarning, match="kept as labels"):
        ip.run(study(span="=L", tables={"t": {"file": tmp_path / "t.csv"}}), out=tmp_path / name).close()
    table = ip.query(tmp_path / name, "midspan_deflection", where=["T >= 86 °F", "product == PVB"])
    assert table[["L", "T [degC]", "slip_label", "no"]].values.tolist() == [[70, 30, "b", "008"]]
    assert ip.query(tmp_path / name, "L", at={"T": "0 °C"}).L.tolist() == [80]
    assert ip.plot(tmp_path / name, "midspan_deflection", x="T").axes[0].get_xlabel() == "T [°C]"
