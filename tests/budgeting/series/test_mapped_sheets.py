"""A laboratory's own sheet, mapped onto a budget with `columns`, `where` and `decides`. All readings are simulated."""

import random
import re
import shutil
import warnings
from pathlib import Path

import pandas
import pytest

import metrolab
from metrolab import InputError
from metrolab.cli import main

CASES = Path(__file__).parents[2] / "cases" / "readings"
FIXTURES = Path(__file__).parents[2] / "fixtures" / "format-2" / "corrected"
TABLES = {
    "equations": {"E": "p_x - p_ref"},
    "outputs": {"E": "mbar"},
    "inputs": {"p_x": {"value": "1 bar", "resolution": "1 mbar"}, "p_ref": {"value": "1 bar", "u": "0.1 mbar"}},
    "specification": {"tolerance": "50 mbar", "rule": "simple"},
}
RISING = {"input": "p_x", "group": "rising"}
FALLING = {"input": "p_x", "group": "falling"}
COLUMNS = {"Reference": "p_ref", "Rising": RISING, "Falling": FALLING}
HEADER = "Reference (bar),Rising (bar),Falling (kPa)\n"
SHEET = HEADER + "2,2.01,206\n4,4.02,404\n"


def evaluated(table, at="Reference", **keys):
    Path("p.csv").write_text(table, encoding="utf-8")
    return metrolab.evaluate(metrolab.build(series={"file": "p.csv", "at": at, **keys}, **TABLES), trials=0)


def errors(record):
    return {(point.group, point.at): round(point.value, 6) for point in record.series.points}


def codes(record):
    return {finding.code for finding in record.findings}


def page_one(record):
    (path,) = [path for path in record.save("out", ["html"]) if path.suffix == ".html"]
    text = re.sub(r"<[^>]*>", "", path.read_text("utf-8").partition("<body")[2])
    return text.partition("Decision rule")[0]


def batch(table, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return metrolab.batch(CASES / "03-analytes.toml", table, trials=0, **keys)


@pytest.mark.parametrize("at", ["Reference", "reference", "Reference (bar)", "p_ref"])
def test_a_technicians_sheet_is_used_as_it_is(here, at):
    record = evaluated(SHEET, at, columns=COLUMNS)
    assert errors(record) == {("rising", 2): 10, ("rising", 4): 20, ("falling", 2): 60, ("falling", 4): 40}
    assert not record.warnings


def test_a_sheet_gives_what_the_same_readings_give_row_by_row(here):
    draw = random.Random(5)
    columns = {"Reference": "p_ref", "Up": RISING, "Down": FALLING, "Up again": RISING, "Down again": FALLING}
    wide = "Reference (bar),Up (bar),Down (bar),Up again (bar),Down again (bar)\n"
    long = "group,p_ref (bar),p_x (bar)\n"
    for reference in draw.choices([1, 2, 5], k=9):
        cells = [f"{draw.gauss(reference, 0.01):.4f}" for _ in range(4)]
        cells[draw.randrange(4)] = ""
        wide += f"{reference},{','.join(cells)}\n"
        for group, cell in zip(["rising", "falling"] * 2, cells, strict=True):
            if cell:
                long += f"{group},{reference},{cell}\n"
    mapped = {(point.group, point.at): point.U for point in evaluated(wide, columns=columns).series.points}
    by_rows = evaluated(long, "p_ref")
    assert mapped == pytest.approx({(point.group, point.at): point.U for point in by_rows.series.points})
    assert errors(evaluated(wide, columns=columns)) == errors(by_rows)


def test_the_top_point_may_have_no_falling_reading(here):
    record = evaluated(HEADER + "2,2.01,206\n4,4.02,\n", columns=COLUMNS)
    assert list(errors(record)) == [("rising", 2), ("rising", 4), ("falling", 2)]
    assert "group-not-measured" in codes(record)


def test_a_limit_is_no_reading_of_its_group(here):
    limits = {"Up": RISING | {"input": "tolerance"}, "Down": FALLING | {"input": "tolerance"}}
    record = evaluated("Up (mbar),Down (mbar)," + HEADER + "5,70,2,2.01,206\n25,70,4,4.02,\n", columns=COLUMNS | limits)
    assert [point.decision for point in record.series.points] == ["fail", "pass", "pass"]


@pytest.mark.parametrize(("heading", "value"), [("f [A]", "1"), ("f", "1 V")])
def test_the_mapping_that_a_wrong_or_missing_unit_is_advised_works(here, heading, value):
    Path("p.csv").write_text(f"place,{heading}\n1,0.5\n2,0.7\n", encoding="utf-8")
    tables = {"inputs": {"f": {"value": value, "u": "1 %"}}, "outputs": {"f": value[2:]}}
    series = {"file": "p.csv", "at": "place"}
    with pytest.raises(InputError, match="`columns`") as refusal:
        metrolab.build(series=series, **tables)
    advised = re.search(r"f \(\w\)", str(refusal.value))[0]
    record = metrolab.evaluate(metrolab.build(series=series | {"columns": {"f": advised}}, **tables), trials=0)
    assert [point.value for point in record.series.points] == [0.5, 0.7]


def test_limits_and_groups_of_rows_are_mapped_too(here):
    table = "State,MPE (mbar)," + HEADER + "as found,5,2,2.01,206\nas left,15,2,2.01,200\n"
    record = evaluated(table, columns=COLUMNS | {"MPE": "tolerance"}, group="State", decides="As left")
    assert {point.group: point.decision for point in record.series.points} == {
        "as found, rising": "fail", "as left, rising": "pass", "as found, falling": "fail", "as left, falling": "pass",
    }  # fmt: skip
    assert record.decision == "fail"
    page = page_one(record)
    assert "Decision for As left: PASS (all 2 points pass)" in page
    assert re.search(r"All points\s*FAIL", page)


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (SHEET, {"columns": COLUMNS | {"Falling": "px"}}, "maps 'Falling' to 'px', which is not an input"),
        (SHEET, {"columns": COLUMNS | {"Falling": "p_x"}}, "only some of the columns of p_x have a group"),
        (SHEET, {"columns": COLUMNS | {"Faling": FALLING}}, "there is no column 'Faling'"),
        (SHEET, {"columns": COLUMNS | {"Rising (bar)": FALLING}}, "are the same column"),
        (SHEET, {"columns": COLUMNS, "decides": "as left"}, "there is no group 'as left'"),
        (HEADER + "2,2.01,206\n4,4.02,OL\n", {"columns": COLUMNS}, "row 3"),
        (HEADER + "2,2.01,206\n4,,\n5,5.01,501\n", {"columns": COLUMNS}, "p_x is given at only one"),
    ],
)
def test_a_slip_is_refused(here, table, keys, message):
    with pytest.raises(InputError, match=message):
        evaluated(table, **keys)


def test_a_mapped_unit_that_contradicts_the_header_is_a_warning(here):
    record = evaluated(SHEET, columns=COLUMNS | {"Falling": FALLING | {"input": "p_x (bar)"}})
    assert "mapped-unit-differs" in codes(record)
    assert not evaluated(SHEET, columns=COLUMNS | {"Falling": FALLING | {"input": "p_x (kPa)"}}).warnings


def test_case_08_is_mapped_and_verified_from_its_raw_file(here):
    shutil.copy(CASES / "08-names.csv", ".")
    budget = (CASES / "08-names.toml").read_text("utf-8")
    Path("b.toml").write_text(budget.replace('Point" }', 'Point", columns = { "Reference value" = "V" } }'), "utf-8")
    record = metrolab.evaluate(metrolab.load("b.toml"), trials=0)
    assert [point.value for point in record.series.points] == pytest.approx([100.31, 2997.4 / 3])
    (path,) = record.save(".", [])
    assert main(["verify", str(path), "--raw", "."]) == 0


def test_numbered_columns_are_named_on_page_one(here):
    record = evaluated("p_ref (bar),p_x1 (bar),p_x2 (bar)\n1,1.001,1.003\n2,2.006,2.004\n", "p_ref")
    assert "were taken as repeats of" in page_one(record)
    assert not record.warnings


def test_numbered_columns_that_differ_systematically_are_a_warning_whose_remedies_work(here):
    table = "p_ref (bar),p_x1 (bar),p_x2 (bar)\n1,1.001,1.021\n2,2.002,2.023\n3,3.001,3.023\n4,4.003,4.022\n"
    assert "repeat-columns-differ" in codes(evaluated(table, "p_ref"))
    assert not evaluated(table, "p_ref", columns={"p_x1": RISING, "p_x2": FALLING}).warnings
    assert not evaluated(table, "p_ref", columns={"p_x1": "p_x", "p_x2": "p_x"}).warnings


@pytest.mark.parametrize("heading", ["", "Unnamed: 0", "No.", "#", "Run", "Point", "Lfd. Nr."])
def test_a_running_number_needs_no_ignore(here, heading):
    record = evaluated(f"{heading},p_ref (bar),p_x (bar)\n1,1,1.001\n2,1,1.003\n3,2,2.002\n4,2,2.004\n", "p_ref")
    assert errors(record) == {("", 1): 2, ("", 2): 3}
    assert not record.warnings


@pytest.mark.parametrize(("heading", "numbers"), [("Probe", (1, 2, 3)), ("Reading", (20, 21, 22)), ("", (7, 7, 3))])
def test_other_numbers_are_refused_with_advice_that_works(here, heading, numbers):
    table = f"{heading},p_ref (bar),p_x (bar)\n" + "".join(f"{number},1,1.00{number}\n" for number in numbers)
    with pytest.raises(InputError, match="`where`") as refusal:
        evaluated(table, "p_ref")
    advised = re.search(r'ignore = \["(.*?)"\]', str(refusal.value))[1]
    assert len(evaluated(table, "p_ref", ignore=[advised]).series.points) == 1


def test_groups_that_differ_in_spaces_or_case_are_one(here):
    table = (CASES / "14-spaces-and-case.csv").read_text("utf-8").replace("V_", "p_").replace("(V)", "(bar)")
    record = evaluated(table, "nominal")
    assert errors(record) == {("as found", 1): 1.005}
    assert "labels-unified" in codes(record)


def test_the_raw_file_shows_what_a_split_group_should_have_given(capsys):
    (path,) = FIXTURES.glob("split-labels-*.json")
    main(["verify", str(path), "--raw", str(FIXTURES)])
    report = capsys.readouterr().out
    assert "to be recalled" in report
    assert "reads split-labels.csv otherwise" in report


def test_ids_that_differ_in_spaces_or_case_are_one():
    results = batch(pandas.DataFrame({"id": ["W 1", "w\u00a01", "W  1", "W 2"], "c (mg/kg)": [1.0, 2.0, 6.0, 4.0]}))
    assert dict(zip(results["id"], results["value"], strict=True)) == {"W 1": 3, "W 2": 4}


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Analyte", ["Cd 111", "Pb 208"]),
        ("Measurement", ["Cd 111", "Pb 208"]),
        ("Measurement", ["K", "P"]),
        ("Probe", ["#1", "#2"]),
        ("Congener", [f"PCB {number}" for number in range(1, 40)]),
    ],
)
def test_labels_that_divide_a_sample_draw_a_warning_whose_where_works(heading, labels):
    rows = [(sample, label, 1.5 + number) for sample in "AB" for number, label in enumerate(labels)]
    table = pandas.DataFrame(rows, columns=["id", heading, "c (mg/kg)"])
    (warning,) = [text for text in batch(table).attrs["warnings"] if "where" in text]
    column, label = re.search(r'where = \{ "(.*?)" = "(.*?)"', warning).groups()
    chosen = batch(table, where={column: label})
    assert list(chosen["value"]) == [1.5, 1.5]
    assert not chosen.attrs["warnings"]


def test_case_03_on_the_command_line(capsys):
    command = ["batch", str(CASES / "03-analytes.toml"), str(CASES / "03-analytes.csv"), "--trials", "0"]
    command += ["--column", "Sample ID=id", "--column", "Reported Conc (Calib)=c (mg/kg)"]
    main(command)
    assert "where" in capsys.readouterr().err
    main([*command, "--where", "Analyte Name=Pb 208"])
    assert "W-02,c,0.95," in capsys.readouterr().out


def test_the_record_of_a_sample_has_the_warning_too(here):
    columns = {"Sample ID": "id", "Reported Conc (Calib)": "c (mg/kg)"}
    results = batch(CASES / "03-analytes.csv", columns=columns, out="out")
    assert len([text for text in results.attrs["warnings"] if "where" in text]) == 1
    path = min(Path("out").glob("*.json"))
    assert "repeats-differ" in path.read_text("utf-8")
    assert main(["verify", str(path)]) == 0


def test_several_columns_of_a_batch_are_repeats_or_groups():
    table = pandas.DataFrame({"id": ["A", "B"], "First (mg/kg)": [1.0, 5.0], "Second (ug/kg)": [3000.0, 7000.0]})
    assert list(batch(table, columns={"First": "c", "Second": "c"})["value"]) == pytest.approx([2, 6])
    columns = {"First": {"input": "c", "group": "raw"}, "Second": {"input": "c", "group": "dried"}}
    results = batch(table, columns=columns)
    assert list(results["id"]) == ["A, raw", "B, raw", "A, dried", "B, dried"]
    assert list(results["value"]) == pytest.approx([1, 5, 3, 7])


@pytest.mark.parametrize(
    ("output", "is_warned_of"),
    [
        ("mbar", True),
        ({"unit": "mbar", "role": "error", "indication": "p_x", "reference": "p_ref"}, True),
        ({"unit": "mbar", "role": "value"}, False),
    ],
)
def test_a_reference_that_was_not_mapped_draws_a_warning(here, output, is_warned_of):
    Path("p.csv").write_text(SHEET, encoding="utf-8")
    series = {"file": "p.csv", "at": "Reference", "columns": {"Rising": RISING, "Falling": FALLING}}
    budget = metrolab.build(series=series, **TABLES | {"outputs": {"E": output}})
    assert ("reference-fixed" in codes(metrolab.evaluate(budget, trials=0))) == is_warned_of


def test_a_fixed_input_is_no_fault_where_the_readings_do_not_follow_the_points(here):
    assert not evaluated("Line (bar),p_x (bar)\n10,1.01\n20,1.02\n", "Line").warnings


@pytest.mark.parametrize(("label", "is_warned_of"), [("as-left", True), ("As left", False)])
def test_a_deciding_group_that_lacks_a_point_draws_a_warning(here, label, is_warned_of):
    table = f"group,p_ref (bar),p_x (bar)\nas found,2,2.1\nas found,4,4.2\nas left,2,2.0\n{label},4,4.2\n"
    assert ("deciding-group-short" in codes(evaluated(table, "p_ref", decides="as left"))) == is_warned_of


@pytest.mark.parametrize("mark", ["〃", '""""', "ditto"])
def test_a_ditto_mark_stands_for_the_label_above(here, mark):
    table = f"group,p_ref (bar),p_x (bar)\nfound,2,2.1\n{mark},4,4.2\nleft,2,2.0\n{mark},4,4.01\n"
    expected = {("found", 2): 100, ("found", 4): 200, ("left", 2): 0, ("left", 4): 10}
    assert errors(evaluated(table, "p_ref")) == expected


def test_the_top_point_of_a_deciding_group_needs_no_falling_reading(here):
    table = f"group,{HEADER}as left,2,2.01,201\nas left,4,4.01,\n"
    assert not evaluated(table, columns=COLUMNS, decides="as left").warnings
