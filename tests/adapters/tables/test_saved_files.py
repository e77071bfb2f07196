"""Files as loggers, oscilloscopes and spreadsheets save them: each is read right, or is refused."""

import shutil
import subprocess

import openpyxl
import pytest

import metrolab
from metrolab import InputError
from metrolab.adapters.doubts import Doubt
from tests.adapters.tables.reading import read
from tests.conftest import ROOT, require

SAVED_FILES = ROOT / "tests/cases/saved-files"


def mean(path, unit, **keys):
    inputs = {"x": {"readings": {"file": str(path), **keys}, "unit": unit}}
    record = metrolab.evaluate(metrolab.build(inputs=inputs, outputs={"x": unit}), trials=0)
    return record.results["x"].value


@pytest.mark.parametrize(
    ("name", "keys", "unit", "expected"),
    [
        ("one-odd-unit.csv", {"column": "P"}, "Pa", 632.33),
        ("one-odd-unit.csv", {"column": "P", "first_row": 3}, "Pa", 632.33),
        ("three-header-rows.txt", {"column": "P"}, "Pa", 632.5),
        ("logger.dat", {"column": "P"}, "Pa", 632.33),
        ("wide-brackets.csv", {}, "Pa", 632.33),
        ("unit-before-serial.csv", {}, "hPa", 1013),
        ("merged-header.xlsx", {"column": "down"}, "Pa", 633.45),
        ("unit-in-format.xlsx", {}, "Pa", 632.43),
        ("unit-suffix.csv", {}, "K", 293.28),
        ("millimolar.csv", {"column": "c"}, "umol/L", 1500),
        ("percent-format.xlsx", {}, "%", 12.4),
        ("total-row.xlsx", {}, "Pa", 632.46),
        ("stdev-row.xlsx", {}, "Pa", 632.46),
        ("numbered-repeats.xlsx", {"column": 2}, "Pa", 632.33),
        ("filtered.xlsx", {"column": "P", "hidden_rows": "skip"}, "Pa", 632.53),
        ("spaced-thousands.csv", {}, "Pa", 101_324.3),
        ("hash-header.xlsx", {}, "Pa", 632.43),
        ("scope-a.csv", {"column": 3}, "V", 5.003),
        ("scope-b.csv", {"column": "CH1"}, "V", 1.01),
        ("percent-comments.csv", {"column": "Input 1"}, "V", 0.361),
        ("degrees-c.txt", {"column": "Temperature"}, "degC", 20.2),
        ("in-a-row.csv", {}, "Pa", 632.45),
        ("units-in-cells.csv", {}, "hPa", 6.3243),
        ("shift-jis.csv", {"column": "圧力"}, "Pa", 632.43),
        ("cp1250.csv", {"column": "Ciśnienie"}, "Pa", 632.43),
        ("gross-and-net.log", {"adapter": "sartorius-sbi"}, "g", 100.01),
        ("gross-and-net.log", {"column": 3}, "g", 100.01),
    ],
)
def test_the_right_mean(name, keys, unit, expected):
    assert mean(SAVED_FILES / name, unit, **keys) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "column", "unit", "expected"),
    [("segments.lvm", "X_Value", "s", 32.5055), ("special-block.lvm", "P", "Pa", 2)],
)
def test_the_right_mean_from_labview(shared, name, column, unit, expected):
    assert mean(shared / "cases/saved-files" / name, unit, column=column) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "column", "says"),
    [
        ("summary-rows.csv", "P", "summar"),
        ("filtered.xlsx", "P", "hidden_rows"),
        ("comma-beside-dates.csv", "m", "decimal"),
        ("dotted-thousands.csv", "P", "decimal"),
        ("turned-into-date.xlsx", "P", "date"),
    ],
)
def test_the_refusals(name, column, says):
    with pytest.raises(InputError, match=says):
        read(None, str(SAVED_FILES / name), column=column)


def test_a_log_of_gross_and_net_weights_is_refused_as_a_table():
    with pytest.raises(InputError, match="adapter"):
        read(None, str(SAVED_FILES / "gross-and-net.log"), column=3, adapter="table")


@pytest.mark.parametrize("name", ["clock-times", "index-first"])
def test_the_time_of_a_trace(shared, name):
    bubbles = read(None, str(shared / f"cases/traces/{name}.csv"), adapter="bubble-peaks")
    assert bubbles.values == pytest.approx([294] * 8, abs=2)
    assert bubbles.columns["lifetime (s)"] == pytest.approx([0.7] * 8, abs=0.15)


@pytest.mark.parametrize(
    "log",
    ["ST,GS,+0150.01  g\nST,TR,+0050.00  g\nST,NT,+0100.01  g\n", "G ,+0150.01  g\nT ,+0050.00  g\nN ,+0100.01  g\n"],
)
def test_net_or_gross_from_a_and_d(here, log):
    assert read(log, adapter="a-and-d").values == [100.01]
    assert read(log, adapter="a-and-d", weight="gross").values == [150.01]


def in_code_page(heading, encoding):
    return f"n;{heading} (Pa)\n1;1,5\n2;2,5\n".encode(encoding)


@pytest.mark.parametrize(
    ("heading", "encoding"), [("压力", "gbk"), ("Tlak měřený", "cp1250"), ("Presión en mm²", "cp1252")]
)
def test_an_evident_code_page_is_read(here, heading, encoding):
    assert read(in_code_page(heading, encoding)).column == f"{heading} (Pa)"


def test_a_doubtful_code_page_is_named_and_can_be_chosen(here):
    content = in_code_page("圧力", "shift_jis")
    with pytest.raises(Doubt, match=r"set `encoding`.*cp932 \(圧力\)") as refusal:
        read(content)
    (right_choice,) = [choice for choice in refusal.value.choices if "圧力" in choice.label]
    assert read(content, **right_choice.keys).column == "圧力 (Pa)"
    assert read(content, column="圧力").values == [1.5, 2.5]


@pytest.fixture(scope="module")
def saved_by_libreoffice(tmp_path_factory):
    require(shutil.which("soffice"), "LibreOffice (soffice), to save workbooks")
    folder = tmp_path_factory.mktemp("books")
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["No", "Pressure (kPa)", None, "w", "p"], [None, "up", "down"]):
        sheet.append(row)
    for number, x in enumerate((0.631, 0.9, 0.633, 0.635), 1):
        sheet.append([number, x, x + 0.1, x / 5, x])
        sheet.cell(number + 2, 4).number_format = "0.0%;[Red]-0.0%"
        sheet.cell(number + 2, 5).number_format = '0.000" kPa"'
    sheet.append([None, "=SUM(B3:B6)", "=AVERAGE(C3:C6)", "=MAX(D3:D6)", "=STDEV(E3:E6)"])
    sheet.merge_cells("B1:C1")
    sheet.row_dimensions[4].hidden = True
    book.save(folder / "book.xlsx")
    for kind in ("xlsx", "xls", "ods"):
        command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--convert-to", kind]
        subprocess.run([*command, "--outdir", folder / "saved", folder / "book.xlsx"], check=True, capture_output=True)
    return folder / "saved"


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_is_read_as_its_owner_sees_it(saved_by_libreoffice, kind):
    path = saved_by_libreoffice / f"book.{kind}"
    with pytest.raises(InputError, match="hidden"):
        mean(path, "Pa", column="up")
    for column, unit, expected in (("up", "Pa", 633), ("down", "Pa", 733), ("w", "%", 12.66), ("p", "Pa", 633)):
        assert mean(path, unit, column=column, hidden_rows="skip") == pytest.approx(expected)
