"""`where` chooses the rows of a table. All data are simulated."""

import pytest

from metrolab.adapters.readings import Request
from metrolab.adapters.tables import table
from metrolab.errors import InputError

PROBES = "Probe;Set;t (K)\nT1;20,0;1,5\nT2;20;open\nt\u00a01;20;2,5\nT2;30;\nT1;30;3,5\n"


def read(tmp_path, text, **keys):
    path = tmp_path / "log.csv"
    path.write_text(text, "utf-8")
    return table.read(path, Request(file=path.name, **keys))


def codes(readings):
    return [found.code for found in readings.findings]


def test_text_and_blanks_in_other_rows_do_no_harm(tmp_path):
    readings = read(tmp_path, PROBES, column="t", where={"Probe": "T1"})
    assert readings.values == [1.5, 2.5, 3.5]
    assert codes(readings) == ["where-left-out"]


def test_a_number_matches_however_it_is_written(tmp_path):
    assert read(tmp_path, PROBES, column="t", where={"Probe": "T1", "Set": 20}).rows == [2, 4]


@pytest.mark.parametrize(("where", "listed"), [({"Probe": "T3"}, "'T1', 'T2'"), ({"Sonde": "T1"}, "'Probe', 'Set'")])
def test_a_miss_lists_what_there_is(tmp_path, where, listed):
    with pytest.raises(InputError, match=listed):
        read(tmp_path, PROBES, column="t", where=where)


def test_a_label_holds_for_the_block_that_it_heads(tmp_path):
    assert read(tmp_path, "Probe,t\nA,1.5\n,2.5\nB,7.5\n,8.5\n", where={"Probe": "B"}).values == [7.5, 8.5]


def test_a_reading_without_a_label_is_reported(tmp_path):
    assert "where-blank" in codes(read(tmp_path, "Probe,t\nA,1.5\n,2.5\nA,1.7\nB,7.5\n", where={"Probe": "A"}))


def test_a_long_file_is_filtered_too(tmp_path):
    text = "Probe,t\n" + ("A,1.5\n" + "B,7.50000000000000000000000\n" * 99) * 400
    assert read(tmp_path, text, where={"Probe": "A"}).values == [1.5] * 400


def test_a_row_with_a_ditto_mark_is_chosen_with_the_one_above(tmp_path):
    text = "Probe,t (K)\nT1,1.5\n〃,2.5\nT2,7.5\n〃,8.5\n"
    assert read(tmp_path, text, column="t", where={"Probe": "T1"}).values == [1.5, 2.5]


def test_a_date_matches_the_midnight_that_a_workbook_gives_it(tmp_path):
    text = "Date,t (K)\n2026-03-04 00:00:00,1.5\n2026-03-04 00:00:00,2.5\n2026-04-03 00:00:00,7.5\n"
    assert read(tmp_path, text, column="t", where={"Date": "2026-03-04"}).values == [1.5, 2.5]
