"""Readings that a code, a remark or a label casts doubt on. All the readings here are simulated."""

import pytest

from metrolab.adapters.tables.formats import fast_numeric, text
from metrolab.errors import InputError
from tests.adapters.tables.reading import read, warnings


@pytest.mark.parametrize("code", ["-9999", "-999", "9999", "-99.99", "-999.9", "-9999.00", "999.9", "-32768"])
def test_a_code_for_a_missing_value_stops_until_flags_is_set(here, code):
    content = f"T\n21.5\n{code}\n21.25\n{code}\n21.75\n"
    with pytest.raises(InputError, match=r'row 3.*missing value.*flags = "skip"'):
        read(content)
    assert read(content, flags="skip").values == [21.5, 21.25, 21.75]
    assert read(content, flags="read").values[1] == float(code)


@pytest.mark.parametrize(
    "cells", ["998.2 998.21 999.9", "9998 9999 10001", "1.01 10.02 99.99 999.9", "0.01 99.99", "-99.99 0.01 100.02"]
)
def test_nines_that_fit_the_other_readings_are_readings(here, cells):
    readings = read("x\n" + "\n".join(cells.split()) + "\n")
    assert readings.values == [float(cell) for cell in cells.split()]
    assert warnings(readings) == []


@pytest.mark.parametrize("rows", [[700], range(600, 900)])
def test_the_fast_path_finds_codes_and_judges_them_by_the_whole_column(here, monkeypatch, rows):
    monkeypatch.setattr(text, "LONG_FILE_BYTES", 0)
    monkeypatch.setattr(fast_numeric, "PIECE_BYTES", 200)
    lines = ["T", *(f"{20 + number % 7 / 10}" for number in range(1200))]
    for row in rows:
        lines[row] = "-9999"
    with pytest.raises(InputError, match=f"row {rows[0] + 1}.*missing value"):
        read("\n".join(lines))
    assert len(read("\n".join(lines), flags="skip").values) == 1200 - len(rows)
    lines[500] = "-9000.5"
    assert len(read("\n".join(lines)).values) == 1200


@pytest.mark.parametrize("heading", ["Remarks", "Status", ""])
@pytest.mark.parametrize("remark", ["void", "VOID - spilt", "invalid", "Do not use", "rejected", "discarded"])
def test_a_remark_that_withdraws_a_reading_is_a_flag(here, heading, remark):
    content = f"m;{heading}\n1.5;\n1.875;{remark}\n1.25;\n1.75;\n"
    assert "is flagged" in warnings(read(content, column="m"))[0]
    assert read(content, column="m", flags="skip").values == [1.5, 1.25, 1.75]


@pytest.mark.parametrize("remark", ["avoid draughts", "void volume checked", "new operator"])
def test_other_remarks_draw_no_warning(here, remark):
    assert warnings(read(f"m;Remarks\n1.5;\n1.875;{remark}\n1.25;\n", column="m")) == []
