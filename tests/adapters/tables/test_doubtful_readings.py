"""Readings that a code, a remark or a label casts doubt on. All the readings here are simulated."""

import pytest

from metrolab.adapters.tables.formats import fast_numeric, text
from metrolab.errors import InputError
from tests.adapters.tables.reading import read, warnings


@pytest.mark.parametrize("code", ["-9999", "-999", "9999", "-99.99", "-999.9", "-9999.00", "99999", "-32768"])
def test_a_code_for_a_missing_value_stops_until_flags_is_set(here, code):
    content = f"T\n21.5\n{code}\n21.25\n{code}\n21.75\n"
    with pytest.raises(InputError, match=r'row 3.*missing value.*flags = "skip"'):
        read(content)
    assert read(content, flags="skip").values == [21.5, 21.25, 21.75]
    assert read(content, flags="read").values[1] == float(code)


@pytest.mark.parametrize(
    "cells",
    [
        "998.2 998.21 999.9",
        "9998 9999 10001",
        "1.01 10.02 99.99 999.9",
        "0.01 99.99",
        "0.0 999.9",
        "-99.99 0.01 100.02",
    ],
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


@pytest.mark.parametrize(
    ("heading", "wanted", "other"), [("Range", "mV", "MV"), ("Range", "10 mV", "10 MV"), ("Range", "mPa", "MPa")]
)
def test_where_warns_if_it_joins_different_units(here, heading, wanted, other):
    content = f"{heading};n;x\n{wanted};1;1.5\n{other};2;2.5\n{wanted};3;1.25\n"
    (warning,) = warnings(read(content, column="x", where={heading: wanted}))
    assert other in warning
    assert "another unit" in warning


def test_where_on_a_column_of_units_is_not_silent(here):
    with pytest.raises(InputError, match="several units"):
        read("x;Unit\n1.5;mV\n2.5;MV\n", column="x", where={"Unit": "mV"})
    readings = read("x;Unit\n1.5;MV\n2.5;MV\n3.5;V\n", column="x", where={"Unit": "mV"})
    assert "another unit" in warnings(readings)[0]


@pytest.mark.parametrize(("wanted", "other"), [("A", "a"), ("mL", "ml"), ("Left", "LEFT")])
def test_where_joins_other_spellings_without_a_warning(here, wanted, other):
    readings = read(f"Kind;n;x\n{wanted};1;1.5\n{other};2;2.5\n", column="x", where={"Kind": wanted})
    assert readings.values == [1.5, 2.5]
    assert warnings(readings) == []


def test_the_advice_on_a_reading_that_equals_the_mean_begins_with_keeping_it(here):
    content = "n;x\n1;1.1\n2;1.3\n3;1.5\n4;0.9\nrepeat;1.2\n"
    with pytest.raises(InputError, match=r'summaries = "read".*summaries = "skip".*last_row = 5') as stop:
        read(content, column="x")
    assert len(read(content, column="x", **stop.value.choices[0].keys).values) == 5
