"""What a workbook's cells show, which sheet is read, and which workbooks are too large."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from benchmarks.workbooks import ods_cell, ods_row, write_ods
from metrolab import limits
from metrolab.adapters.tables.formats.workbooks.number_formats import as_shown
from metrolab.errors import InputError
from tests.adapters.tables.reading import read, warnings

CASES = Path(__file__).parents[2] / "cases" / "readings"
NUMBERS = ods_row(ods_cell(1.5)) + ods_row(ods_cell(2.5))


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_xlsx(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for cells in sheets:
        sheet = book.create_sheet()
        for place, value in cells.items():
            sheet[place] = value
    book.save("r.xlsx")


def test_a_truth_value_in_ods_is_no_reading():
    with pytest.raises(InputError, match="True"):
        read((CASES / "15-true.ods").read_bytes(), "r.ods", column=2)


@pytest.mark.parametrize("space", ["<text:tab/>", "<text:line-break/>", "<text:s/>", "</text:p><text:p>"])
def test_white_space_in_an_ods_header_is_as_in_xlsx(space):
    header = f'<table:table-cell office:value-type="string"><text:p>x (m{space}s)</text:p></table:table-cell>'
    write_ods("r.ods", ods_row(header) + NUMBERS)
    write_xlsx({"A1": "x (m\ts)", "A2": 1.5, "A3": 2.5})
    assert read(None, "r.ods").column == "x (m s)"
    assert read(None, "r.ods").unit == read(None, "r.xlsx").unit


@pytest.mark.parametrize(
    ("code", "label"),
    [('# ??/16" in"', "in"), ('# ?/?" in"', "in"), ('# ??/100\\ "in"', "in"), ('0.0" 1/10 mm"', "1/10 mm")],
)
def test_a_fraction_keeps_its_unit(code, label):
    assert as_shown(1.25, code).label == label


def test_a_sheet_without_numbers_needs_no_choice():
    write_xlsx({"A1": "Measured in room 12"}, {"A1": 1.5, "A2": 2.5})
    readings = read(None, "r.xlsx")
    assert readings.values == [1.5, 2.5]
    assert warnings(readings) == []


@pytest.mark.parametrize("other", [3.5, "3,5", "=1+1"])
def test_a_second_sheet_that_may_hold_readings_is_asked_about(other):
    write_xlsx({"A1": other}, {"A1": 1.5, "A2": 2.5})
    with pytest.raises(InputError, match="several sheets"):
        read(None, "r.xlsx")


@pytest.mark.parametrize(
    "rows", [ods_row(ods_cell(1), 20_000_000), ods_row(ods_cell(1, 20_000_000)), ods_row(ods_cell(1, 5000), 5000)]
)
def test_an_ods_of_too_many_repeats_is_refused(rows):
    write_ods("r.ods", rows)
    with pytest.raises(InputError, match="may span at most"):
        read(None, "r.ods", first_row=1)


def test_empty_repeated_rows_do_not_count():
    write_ods("r.ods", NUMBERS + ods_row('<table:table-cell table:number-columns-repeated="16384"/>', 16_777_214))
    assert read(None, "r.ods").values == [1.5, 2.5]


def test_a_far_cell_is_refused():
    write_xlsx({"A1": 1.5, "A2": 2.5, "XFD1048576": 1})
    with pytest.raises(InputError, match="row 1048576 and column 16384"):
        read(None, "r.xlsx")


def test_too_many_readings_can_be_narrowed_as_advised(monkeypatch):
    monkeypatch.setattr(limits, "OBSERVATIONS", 2)
    write_xlsx({"A1": "x", "A2": 1.5, "A3": 2.5, "A4": 3.7})
    with pytest.raises(InputError, match="last_row"):
        read(None, "r.xlsx")
    assert read(None, "r.xlsx", last_row=3).values == [1.5, 2.5]
    write_xlsx({"A1": "x", "A2": 1.5, "A3": 2.5})
    assert read(None, "r.xlsx").values == [1.5, 2.5]


def test_a_part_that_is_mostly_padding_is_refused():
    with zipfile.ZipFile("r.ods", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", b" " * 2**25)
    with pytest.raises(InputError, match="times its size"):
        read(None, "r.ods")
