"""Untidy and doubtful tables, as text and in workbooks."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

import metrolab
from metrolab import InputError, shipped
from metrolab.adapters.readings import Request
from tests.adapters.tables.reading import read, warnings

VALUES = [294.5, 295.25, 293.75]


@pytest.mark.parametrize(
    "content",
    [
        "n,P (Pa)\n1,294.5\n2,295.25\n3,293.75\n",
        "n;P [Pa]\r\n1;294,5\r\n2;295,25\r\n3;293,75",
        "n\tP / Pa\r1\t294,5\r2\t295,25\r3\t293,75\r",
        "n | p (Pa)\n1 | 294.5\n2 | 295.25\n3 | 293.75\n",
        "sep=;\nRun 7, water;\n\n# a comment\n n ; p (Pa) \n1; 294,5\n\n2;2,9525E+0002\n;\n3;293,75;\n",
        '"n","P, Pa"\n"1","294,5"\n"2","295,25"\n"3","293,75"\n',
        "n,P\n-,Pa\n1,294.5\n2,295.25\n3,293.75\n",
        "Operator;x\nTemperature;20\n\nn;P\n;[Pa]\n1;294.5\n2;295.25\n3;293.75\n",
        "Water at 20 C\nn   P (Pa)\n1   294.5\n2   295.25\n3   293.75\n",
        "n P [Pa]\n1 294,5\n2 295,25\n3 293,75\n",
        "N,P (PA)\n1,294.5\n2,295.25\n3,293.75\n",
        "P (Pa)\n294,5\n295,25\n293,75\n",
        "P, Pa\n294,5\n295,25\n293,75\n",
        "Run 1, water\nP, Pa\n294.5\n295.25\n293.75\n",
        "# n,P (Pa)\n1,294.5\n2,295.25\n3,293.75\n",
        "#,P (Pa)\n#1,294.5\n#2,295.25\n#3,293.75\n",
        "P (Pa),T\n294.5,20\n295.25\n293.75\n,21\n",
        "time,P (Pa)\n2026-01-05 10:00:00,294.5\n2026-01-05 10:00:05,295.25\n2026-01-05 10:00:10,293.75\n",
        "Export\nt\tP (Pa)\tt\tother\n05.01.2026 10:00\t\t05.01.2026 11:00\t\n"
        "0,1\t294,5\t0,1\t1,5\n0,2\t295,25\t0,2\t1,6\n0,3\t293,75\t\t\n",
        *(
            "Замер\n№;P, Па\n1;294,5\n2;295,25\n3;293,75\n".encode(e)
            for e in ("cp1251", "utf-8-sig", "utf-16", "utf-16-be")
        ),
        "Größe (µm);P (Pa)\n1;294,5\n2;295,25\n3;293,75\n".encode("cp1252"),
    ],
)
def test_untidy_files_give_the_clean_result(here, content, cli):
    readings = read(content, column="P")
    assert readings.values == VALUES
    assert readings.unit in ("Pa", "Па")
    shown = cli("read", "r.csv")
    assert shown.status == 0
    assert "294.5; 295.25; 293.75" in shown.out
    assert readings.unit in shown.out


def test_columns_by_number_and_where_they_came_from(here):
    readings = read("1\t−294.5\n\n2\t295.25\n", column=2)
    assert (readings.values, readings.rows, readings.unit) == ([-294.5, 295.25], [1, 3], None)
    assert read("P (kPa)\n1.5\n2.5\n", unit="Pa").values == [1500, 2500]
    assert read("P (mBar)\n1.5\n", unit="Pa").values == [150]
    assert read("x\n1\n", unit="").unit == ""
    assert read("h (%)\n45.5 %\n", column="h").values == [45.5]
    assert read("V (ML)\n1.5\n", unit="mL").values == [1.5]
    assert "no known unit" in warnings(read("P (mmWS)\n1.5\n", column="P", unit="Pa"))[0]
    assert "row 3" in warnings(read("n,P\n1,1.5\n2,\n3,2.5\n", column="P"))[0]
    assert "row 3" in warnings(read("P\n1.5\n# 9.5\n2.5\n"))[0]


def test_a_file_that_ends_within_a_row(here):
    whole = "n,P,T\n1,294.5,20\n2,295.25,20\n"
    assert "row 3 is short" in warnings(read(whole[:-7], column="P"))[0]
    assert warnings(read(whole[:-7], column="P", last_row=2)) == []
    for sound in (whole, whole[:-1], whole[:-4] + "\n"):
        assert warnings(read(sound, column="P")) == []


def test_a_number_among_remarks_is_no_split_number(here):
    assert read("P,Note\n294.5,7\n295,\n", column="P").values == [294.5, 295]


@pytest.mark.parametrize(
    ("content", "says", "settled_by", "values"),
    [
        ("P\n1,234\n1,236\n", "ambiguous.*decimal", {"decimal": ","}, [1.234, 1.236]),
        ('P\n"1,234"\n"1,236"\n', "ambiguous.*decimal", {"decimal": "."}, [1234, 1236]),
        ("P,P\n1,2\n3,4\n", "both named.*`column`", {"column": 2}, [2, 4]),
        ("P (mm)\n1\n2\n", "another dimension.*ignore_header_unit", {"ignore_header_unit": True}, [1, 2]),
        ("n,P\n1,1.0\n2,3.0\nMean,2.0\n", "row 4.*last_row = 3", {"last_row": 3}, [1, 3]),
        ("n,P\n1,1.0\n2,3.0\nMoyenne pondérée,2.0\n", "row 4.*last_row", {"last_row": 3}, [1, 3]),
        (",P\n,1.0\n,3.0\nСреднее:,2.0\n", "summary", {"last_row": 3}, [1, 3]),
        ("P\n1\n2\n6\n\n3\n", "equals the mean", {"last_row": 4}, [1, 2, 6]),
        ("P\nn/a\n1\n2\n", "row 2.*not a number", {"first_row": 3}, [1, 2]),
        ("P\n1\n#DIV/0!\n2\n", "row 3.*spreadsheet error", {"last_row": 2}, [1]),
        ("P\n1\nNaN\n", "row 3", {"last_row": 2}, [1]),
        ("n;P\n1;1,5\n2;2.5\n", "row 3.*decimal mark", {"last_row": 2}, [1.5]),
        ("n,P\n1,294,5\n2,295,2\n", "more cells than the header", None, None),
        ("n,P,Note\n1,294,5\n2,295,2\n", "row 2.*'294,5' is ambiguous.*decimal", {"decimal": "."}, [294, 295]),
        ("P,,\n294,5,\n295.2,,\n", "row 2.*'294,5' is ambiguous", {"first_row": 3}, [295.2]),
        ("T,P,Remarks\n20.5,294.5,ok\n20,5,295.2\n", "row 3.*'20,5' is ambiguous", {"last_row": 2}, [294.5]),
        ("n P T\n1 1.5 20\n2 2.5 20\n3 20\n", "row 4 has 2 cells", None, None),
        ('n,P\n1,1.5,"a\n2,2.5\n3,3.5\n', "quotation mark", None, None),
        ("Größe,P\nü,1\n".encode() + b"\xb5,2\n", "except for a byte in line 3", None, None),
        ("n,P\n1,1\n2,2\n3,6\n,3\n", "equals the mean", {"last_row": 4}, [1, 2, 6]),
        ("n,P\n1,1\n2,2\nSample B,\n1,5\n2,6\n", "another block", {"first_row": 5}, [5, 6]),
        ("P (kPa) corrected\n1\n2\n", "seems to say kPa", {"unit": "kPa"}, [1, 2]),
        ("P\n1\n2\n6\n\n3\n2.6\n", "row 6.*equals the mean", {"last_row": 4}, [1, 2, 6]),
        ("P\n1\n9.9E+37\n", "overload", {"last_row": 2}, [1]),
        ("P,unit\n1,mbar\n2,Pa\n", "several units", {"last_row": 2}, [100]),
        ("", "no rows", None, None),
        ("P\n", "no rows", None, None),
        ("Q\n1\n", "no column 'P'", None, None),
    ],
)
def test_doubtful_files_name_the_cause_and_the_key(here, content, says, settled_by, values):
    with pytest.raises(InputError, match=f"r.csv.*{says}"):
        read(content, column="P", unit="Pa")
    if settled_by:
        assert read(content, **{"column": "P", "unit": "Pa"} | settled_by).values == values


def test_two_numbers_or_one(here):
    with pytest.raises(InputError, match="ambiguous"):
        read("294,5\n295,2\n", column=1)
    assert read("294,5\n295,2\n", decimal=",").values == [294.5, 295.2]
    assert read("a,b\n294,5\n295,2\n", column=1).values == [294, 295]


def is_formula(cell):
    return str(cell).startswith("=")


def save_xlsx(name, rows):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in rows:
        book.active.append(row)
    book.save(name)


def save_xls(name, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row_index, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == "#DIV/0!":
                sheet.row(row_index).set_cell_error(column, cell)
            elif is_formula(cell):
                sheet.write(row_index, column, xlwt.Formula(cell[1:]))
            else:
                sheet.write(row_index, column, cell)
    book.save(name)


def ods_cell(cell):
    if is_formula(cell):
        return table.TableCell(formula=f"of:{cell}")
    if isinstance(cell, str):
        element = table.TableCell(valuetype="string")
    else:
        element = table.TableCell(valuetype="float", value=cell)
    element.addElement(text.P(text=str(cell)))
    return element


def save_ods(name, rows):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="Data")
    book.spreadsheet.addElement(sheet)
    for row in rows:
        element = table.TableRow()
        sheet.addElement(element)
        for cell in row:
            element.addElement(ods_cell(cell))
    book.save(name)


@pytest.mark.parametrize(("name", "save"), [("r.xlsx", save_xlsx), ("r.xls", save_xls), ("r.ods", save_ods)])
def test_spreadsheets(here, name, save):
    """A text that starts with = is saved as a formula that nothing has computed."""
    rows = [["Run 7"], [], ["n", "P (Pa)"], [1, 294.5], [2, "295,25"], [3, 293.75]]
    save(name, rows)
    readings = read(None, name, column="P")
    assert (readings.values, readings.rows, readings.unit, readings.sheet) == (VALUES, [4, 5, 6], "Pa", "Data")
    for last, says in (
        ([4, "#DIV/0!"], "spreadsheet error"),
        ([4, "=B4+1"], "not been computed"),
        (["Mean", 294.5], "summary"),
    ):
        save(name, [*rows, last])
        with pytest.raises(InputError, match=f"row 7.*{says}"):
            read(None, name, column="P")
    with pytest.raises(InputError, match="cannot be read as a spreadsheet"):
        read(Path(name).read_bytes()[:600], name)


def test_several_sheets_need_a_choice(here):
    book = openpyxl.Workbook()
    for sheet, value in ((book.active, 1), (book.create_sheet("Second"), 2)):
        sheet.append(["P"])
        sheet.append([value])
    book.save("r.xlsx")
    with pytest.raises(InputError, match="`sheet`"):
        read(None, "r.xlsx")
    assert read(None, "r.xlsx", sheet="second").values == read(None, "r.xlsx", sheet=2).values == [2]


@pytest.mark.parametrize(("line", "mark"), [("{},{}", "."), ("{};{}", ","), ("{}  {}", ".")])
def test_a_long_table_reads_as_a_short_one_does(here, line, mark):
    values = np.random.default_rng(1).uniform(0, 500, 90_000).round(4)
    lines = [line.format("time", "P"), *(line.format(i, x) for i, x in enumerate(values))]
    content = "\n".join(lines).replace(".", mark)
    readings = read(content, column="P")
    assert readings.values == values.tolist()
    assert readings.rows == list(range(2, 90_002))
    with pytest.raises(InputError, match="row 90002"):
        read(content + "\n" + line.format(1, "nan"), column="P")


FRAGMENTS = [
    *'\n\n\n,,;\t "#1.-P',
    *["2,5", "3.5", "(Pa)", "sep=", "e9", "Mean", "10:00", "LabVIEW Measurement", "X_Value"],
]
REQUESTS = [{}, {"column": "P"}, {"column": 2}, {"adapter": "rod-profile"}, {"adapter": "mt-sics", "steps": True}]
REMEDY = re.compile(
    r"[.)] (Set|Check|Choose|Correct|Close|Complete|Remove|Save|Separate|Name|Give|Type|Write|Let|Did you mean"
    r"|It has no header: set) "
)


def assert_clear(error):
    """A clear error names the file, then gives a cause in words, and then says what to do."""
    message = str(error)
    assert message.startswith("r.csv: ")
    remedy = REMEDY.search(message)
    assert remedy, message
    cause = message[len("r.csv: ") : remedy.start()]
    assert len(cause.split()) >= 3, message
    keys = re.findall(r"`(\w+)`|(\w+) = ", message[remedy.start() :])
    for in_backticks, before_value in keys:
        assert (in_backticks or before_value) in Request.__struct_fields__, message


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=30).map("".join) | st.binary(max_size=40))
def test_any_file_is_readings_or_a_clear_error(here, content):
    for request in REQUESTS:
        try:
            readings = read(content, **request)
        except InputError as error:
            assert_clear(error)
        else:
            assert np.isfinite(readings.values).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_budget_saved_by_notepad(here, encoding):
    original = shipped.budget("new-custom")
    Path("b.toml").write_bytes(original.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert metrolab.load("b.toml").spec == metrolab.load(original).spec


@pytest.mark.parametrize(
    ("name", "column", "first", "count", "unit"),
    [
        ("short", "Response (Trigger)", 1.204792, 10, "m/s^2"),
        ("short", 1, 0, 10, "s"),
        ("with_comments", "Temperatura", 5.479238, 9, "°C"),
        ("multi_time_column", "Acceleration", 0.532608, 3, None),
        ("no_decimal_separator", "ay", -0.028189, 4, None),
        ("with_empty_fields", "Dev0/Ai0 1", -0.011923, 7, None),
    ],
)
def test_labview_files(shared, name, column, first, count, unit):
    readings = read(None, str(shared / f"cases/lvm/{name}.lvm"), column=column)
    assert (readings.values[0], len(readings.values), readings.unit) == (first, count, unit)
