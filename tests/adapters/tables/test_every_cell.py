"""Every cell of a table is read, is known to be harmless, or is reported. All the readings here are simulated."""

import random
import re
from pathlib import Path

import openpyxl
import pytest

from metrolab import adapters
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.account import Fate, account
from metrolab.adapters.tables.formats import fast_numeric, text
from metrolab.adapters.tables.preview import preview
from metrolab.adapters.tables.table import load
from metrolab.errors import InputError
from tests.adapters.tables.reading import read, warnings

CASES = Path(__file__).parents[2] / "cases" / "readings"
NEGATIVE = ["- {}", "−  {}", "—{}", "‒ {}", "‐{}", "{}-", "{} -", "{}−", "({})", "( {} )"]
DOUBTFUL = ["<{}", "< {}", "> {}", "≤ {}", "{}*", "{} *", "* {}", "{} ?", "{} unstable", "OL", "-1e38", "3.4E+38"]


class Sheet:
    """A column of masses in a random layout, one of which can be marked in its own cell or in one beside it."""

    def __init__(self, rng):
        self.rng = rng
        self.values = [round(rng.uniform(10, 11), 2) + 0.0001 for _ in range(6)]
        self.separator, self.mark = rng.choice([(",", "."), (";", ","), ("\t", "."), (" ", "."), ("xlsx", ".")])
        self.has_header = rng.random() < 0.8
        self.labels = rng.choice([None, "{}", "S{}", "10:00:0{}"])
        self.cells = [f"{value:.4f}".replace(".", self.mark) for value in self.values]
        self.position = rng.choice([0, 0, 1, 3, 5])
        self.before = self.after = None
        self.heading_beside = ""

    def mark_in_cell(self, pattern):
        self.cells[self.position] = pattern.format(self.cells[self.position])

    def column_beside(self, mark, others, headings):
        self.heading_beside = self.rng.choice(headings)
        if self.separator == " ":
            self.heading_beside = (self.heading_beside or "x") if others else ""
        return [mark if position == self.position else others for position in range(len(self.cells))]

    def rows(self):
        columns = [["m (g)", *self.cells]]
        if self.before:
            columns.insert(0, [self.heading_beside, *self.before])
        if self.after:
            columns.append([self.heading_beside, *self.after])
        if self.labels:
            columns.insert(0, ["id", *(self.labels.format(number + 1) for number in range(len(self.cells)))])
        rows = [list(row) for row in zip(*columns, strict=True)]
        return rows if self.has_header else rows[1:]

    def save(self):
        """Write the file, and return the keys with which it is read."""
        keys = {"file": "r.csv"}
        if self.mark == "," and not self.has_header:
            keys["decimal"] = ","
        if self.has_header and self.rng.random() < 0.5:
            keys["column"] = "m"
        if self.separator != "xlsx":
            Path("r.csv").write_text("".join(self.separator.join(row) + "\n" for row in self.rows()), "utf-8")
            return keys
        workbook = openpyxl.Workbook()
        for row in self.rows():
            workbook.active.append([cell or None for cell in row])
        workbook.save("r.xlsx")
        return keys | {"file": "r.xlsx"}


def marked_sheet(rng):
    """Return a sheet with one mark, and the right readings, which are None if the mark must be reported."""
    sheet = Sheet(rng)
    negated = [-value if position == sheet.position else value for position, value in enumerate(sheet.values)]
    kind = rng.choice(["negative", "doubtful", "sign before", "sign after", "bound", "flag"])
    if kind == "negative":
        sheet.mark_in_cell(rng.choice(NEGATIVE))
    elif kind == "doubtful":
        sheet.mark_in_cell(rng.choice(DOUBTFUL))
    elif kind == "sign before":
        sheet.before = sheet.column_beside(rng.choice("-−–—"), rng.choice(["+", ""]), ["", "sign", "+/-", "s"])
    elif kind == "sign after":
        sheet.after = sheet.column_beside(rng.choice("-−"), rng.choice(["+", ""]), ["", "sign", "s"])
    elif kind == "bound":
        sheet.before = sheet.column_beside(rng.choice(["<", ">", "<=", "≥"]), rng.choice(["=", ""]), ["", "op"])
    else:
        flag = rng.choice(["*", "?", "OL", "unstable"])
        sheet.after = sheet.column_beside(flag, rng.choice(["ok", ""]), ["", "note", "status", "x"])
    return sheet, negated if kind in ("negative", "sign before", "sign after") else None


def test_a_sign_is_applied_or_stops_and_any_other_mark_is_reported(here):
    rng = random.Random(0)
    silent = []
    applied = 0
    for _ in range(1200):
        sheet, right = marked_sheet(rng)
        try:
            readings = adapters.read(Request(**sheet.save()), Path())
        except InputError:
            continue
        applied += readings.values == pytest.approx(right or [])
        is_reported = right is None and warnings(readings)
        if not is_reported and readings.values != pytest.approx(right or []):
            silent.append((sheet.separator, sheet.rows(), readings.values))
    assert silent == []
    assert applied > 150


def test_an_unmarked_sheet_is_read_without_a_word_and_each_cell_is_counted_once(here):
    rng = random.Random(1)
    for _ in range(200):
        sheet = Sheet(rng)
        if sheet.has_header and rng.random() < 0.5:
            sheet.after = sheet.column_beside("-", rng.choice(["-", "ok"]), ["note", "Remarks"])
        request = Request(**sheet.save())
        readings = adapters.read(request, Path())
        assert readings.values == pytest.approx(sheet.values), sheet.rows()
        assert readings.findings == [], sheet.rows()

        table = load(Path(request.file), request)
        counts = account(table, [table.find(request.column)])
        written = sum(bool(cell) for row in sheet.rows() for cell in row)
        assert sum(reasons.total() for reasons in counts.values()) == written, sheet.rows()
        assert counts[Fate.READ]["readings"] == len(sheet.values)
        assert counts[Fate.REPORTED] == {}


def outcome(content):
    try:
        readings = read(content, column="m")
    except InputError as error:
        return str(error)
    return readings.values, readings.findings


@pytest.mark.parametrize("line", ["-;1.5;", "+;- 1.5;", "<;1.5;", "+;1.5;*", "+;1e30;", "+;1.5-;", "+;1.5;redone"])
@pytest.mark.parametrize("is_in_head", [False, True])
def test_the_fast_path_treats_marks_as_the_general_reader_does(here, monkeypatch, line, is_in_head):
    lines = ["sign;m;note", *(f"+;{1 + number % 7 / 10};" for number in range(1200))]
    lines[700] = line
    if is_in_head:
        lines[390] = line
    content = "\n".join(lines) + "\n"
    general = outcome(content)
    monkeypatch.setattr(text, "LONG_FILE_BYTES", 0)
    monkeypatch.setattr(fast_numeric, "PIECE_BYTES", 500)
    assert outcome(content) == general


@pytest.mark.parametrize(
    "overload", ["-1e38", "9.9E37", "-9.9E+37", "9.91E37", "3.4e38", "-3.402823e38", "1e30", "9.96921e36", "2.5e33"]
)
def test_an_overload_stops_and_can_be_skipped(here, overload):
    content = f"V\n1.5\n{overload}\n1.25\n"
    with pytest.raises(InputError, match=r'row 3.*overload.*flags = "skip"'):
        read(content)
    assert read(content, flags="skip").values == [1.5, 1.25]


def test_huge_readings_are_no_overloads(here):
    assert read("N\n1.98e30\n1.00e30\n2.01e30\n").values == [1.98e30, 1e30, 2.01e30]


@pytest.mark.parametrize(
    "content",
    ["up;m\n1.5;2.5\n-;2.25\n", "note;m\n-;2.5\n-;2.25\n", "m;Country\n2.5;US\n2.25;DE\n", "m;q;b\n2.5;<;1\n2.25;;2\n"],
)
def test_marks_that_belong_elsewhere_are_harmless(here, content):
    readings = read(content, column="m")
    assert readings.values == [2.5, 2.25]
    assert readings.findings == []


@pytest.mark.parametrize("content", ["m\n(2.5)\n2.25-\n", "m;\n2.5;-\n2.25;-\n", "s;m\n-;2.5\n-;2.25\n"])
def test_signs_are_applied_on_request(here, content):
    with pytest.raises(InputError, match='signs = "apply"'):
        read(content)
    assert read(content, signs="apply").values == [-2.5, -2.25]


def test_a_flagged_reading_is_a_warning_until_the_budget_says_what_to_do(here):
    content = "m;\n2.5;\n9.5;unstable\n2.25;\n"
    assert "row 3 is flagged ('unstable')" in warnings(read(content))[0]
    assert read(content, flags="skip").values == [2.5, 2.25]
    assert warnings(read(content, flags="skip")) == []
    assert warnings(read(content, flags="read")) == []


def test_a_commented_first_reading_is_reported(here):
    content = "n,m\n# 1,2.75\n2,2.5\n3,2.25\n"
    assert "first_row = 3" in warnings(read(content, column="m"))[0]
    assert warnings(read(content, column="m", first_row=3)) == []


@pytest.mark.parametrize(
    ("name", "column", "mean"), [("11-settings.csv", "ABS", 0.51175), ("12-remark.csv", "m", 10.024)]
)
def test_the_stored_cases(name, column, mean):
    readings = adapters.read(Request(file=name, column=column), CASES)
    assert sum(readings.values) / len(readings.values) == pytest.approx(mean)
    assert warnings(readings) == []


def test_a_summary_among_the_readings_is_not_answered_with_last_row(here):
    with pytest.raises(InputError, match="looks like a summary") as stop:
        read("n,m\n1,1.5\n2,2.5\nMean,2.0\n3,2.75\n", column="m")
    assert "last_row" not in str(stop.value)


def test_the_preview_has_the_account():
    decisions = preview(CASES / "12-remark.csv", Request(file="", column="m")).decisions
    assert decisions["cells read"] == "8 (header: 3; readings: 5)"
    assert decisions["cells passed over"] == "5 (other columns: 5)"
    assert decisions["cells reported"] == "1 (remarks: 1)"


@pytest.mark.parametrize(
    "content",
    [
        "id;m\nA;OL\nB;0.4\nC;0.3\n",
        "id;m\nS1;spilt\nS2;0.4\nS3;0.3\n",
        "m;0.5;0.4;0.3\n;*;;\n",
        "m;Qualifier;MDL\n2.5;<;20\n2.7;;21\n",
        "m;status\n2.5;0\n2.7;unstable\n2.6;0\n",
        "m;flag\n2.5;0\n2.7;1\n2.6;0\n",
        "m\n(0.5 g)\n0.4 g\n0.3 g\n",
        "m;sign;T\n2.5;-;20\n2.7;+;21\n",
    ],
)
def test_marks_in_odd_places_are_reported(here, content):
    try:
        reported = warnings(read(content, column="m"))
    except InputError as error:
        reported = [str(error)]
    assert re.search("row 2|row 3|cell 2", " ".join(reported))


def test_a_row_of_signs_is_applied_to_readings_along_a_row(here):
    assert read("sign;-;+;-\nm;0.5;0.4;0.3\n", column="m").values == [-0.5, 0.4, -0.3]


@pytest.mark.parametrize("second_row", ["(20 °C)", "(1/s)", "(1)"])
def test_a_heading_in_brackets_is_no_negative_number(here, second_row):
    assert read(f"m\n{second_row}\n2.5\n3.5\n").values == [2.5, 3.5]


def test_a_running_number_is_not_taken_for_the_readings(here):
    assert read("m (g);No\n2.5;1\n3.5;2\n").values == [2.5, 3.5]
    with pytest.raises(InputError, match="count the rows"):
        read("No;m (g)\n1;\n2;\n3;\n")


def test_a_batch_applies_a_column_of_signs_and_skips_flags(here, cli):
    Path("b.toml").write_text('format = 1\noutputs.x = "V"\ninputs.x = { unit = "V", resolution = "1 mV" }\n')
    Path("b.csv").write_text("id,sign,x (V),note\nS1,+,1.25,\nS1,-,1.75,\nS1,+,9.5,unstable\nS1,+,1e38,\n")
    run = cli("batch", "b.toml", "b.csv", "--trials", "0", "--flags", "skip")
    assert run.status == 0
    assert "S1,x,-0.25," in run.out
    assert "sign" not in run.err
