"""Points and samples as resolved values: their units, components, groups and single readings."""

import math
from pathlib import Path

import pandas as pd
import pytest

import metrolab
from metrolab import InputError
from metrolab.budgeting.inputs.component_merge import merge_components
from metrolab.uncertainty.inputs.type_b import StatedComponent
from tests.conftest import ROOT, codes

CASES = ROOT / "tests" / "cases" / "budgets"
POOLED = {"unit": "V", "resolution": "0.01 mV", "pooled_sd": "0.1 mV"}


def case(number):
    (path,) = CASES.glob(f"{number}-*.toml")
    return metrolab.load(path)


def evaluated(number):
    return metrolab.evaluate(case(number), trials=0)


def from_table(table, x=POOLED, **keys):
    Path("p.csv").write_text(table, encoding="utf-8")
    budget = metrolab.build(series={"file": "p.csv", "at": "at", **keys}, outputs={"x": "V"}, inputs={"x": x})
    return metrolab.evaluate(budget, trials=0)


def from_list(x, *changes, unit="mm"):
    series = [{"at": index, "inputs": {"x": change}} for index, change in enumerate(changes)]
    return metrolab.evaluate(metrolab.build(series=series, outputs={"x": unit}, inputs={"x": x}), trials=0)


def labelled(heading, labels):
    """Return a table of two points with equally many rows each, and a column with these labels."""
    half = len(labels) // 2
    rows = [f"{label};{1 + index // half};{1 + 1e-5 * (index % 3)}\n" for index, label in enumerate(labels)]
    return f"{heading};at (V);x (V)\n" + "".join(rows)


def as_batch(heading, labels):
    frame = pd.DataFrame({"id": [2 * index // len(labels) for index in range(len(labels))], heading: labels})
    frame["x (V)"] = 1.0
    budget = metrolab.build(outputs={"x": "V"}, inputs={"x": POOLED | {"value": 1, "n": 1}})
    return metrolab.batch(budget, frame, trials=0)


def test_a_group_label_holds_for_its_block():
    record = evaluated("07")
    assert [point.group for point in record.series.points] == ["as found"] * 3 + ["as left"] * 3
    assert [point.value for point in record.series.points] == pytest.approx([0.2, 1.4, 1.3, 0, 0, 0.1], abs=1e-9)
    assert record.decision == "fail"


@pytest.mark.parametrize(
    "rows",
    [
        [",1", "up,2", ",3", ",1", "down,2", ",3"],  # labels in the middle of their blocks
        ["up,1", ",2", ",1", ",2"],
        ["up,1", "up,2", ",3", "down,1", "down,2", ",3"],
    ],
)
def test_blank_groups_that_would_be_averaged_are_a_stop(here, rows):
    with pytest.raises(InputError, match="Give each row its group"):
        from_table("group,at (V),x (V)\n" + "".join(f"{row},1.0{index}\n" for index, row in enumerate(rows)))


def test_one_blank_group_is_a_point_of_its_own_with_a_warning(here):
    record = from_table("group,at (V),x (V)\nup,1,1.0\nup,1,1.1\n,1,1.2\ndown,1,1.3\n")
    assert len(record.series.points) == 3
    assert "group-blank" in codes(record)


def test_rows_before_the_first_label_are_a_group(here):
    record = from_table("group,at (V),x (V)\n,1,1\n,1,1\nadjusted,1,1.2\nadjusted,1,1.2\n")
    assert len(record.series.points) == 2
    assert not codes(record)


def test_two_probes_are_not_averaged_in_silence():
    (warning,) = [finding for finding in evaluated("08").findings if finding.code == "repeats-differ"]
    assert "`group`" in warning.text


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("probe", ["A", "B", "A", "B"]),
        ("serial", ["X17", "K42", "P03", "Z99"]),
        ("channel", [f"CH{number}" for number in range(1, 9)] * 2),
        ("state", ["", "", "adjusted", "adjusted"] * 2),
        ("state", ["found", "", "left", "", "", "", "", ""]),
        ("run", ["up", "down", "up", "down"]),
        ("note", ["as found", "as left", "as found", "as left"]),
    ],
)
def test_any_labels_that_tell_repeats_apart_are_warned_of(here, heading, labels):
    table = labelled(heading, labels)
    assert "repeats-differ" in codes(from_table(table))
    assert "repeats-differ" not in codes(from_table(table, ignore=[heading]))

    with pytest.warns(UserWarning, match="`group`"):
        as_batch(heading, labels)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("when", ["2026-03-01 10:00", "2026-03-01 10:01", "2026-03-01 10:02", "2026-03-01 10:03"]),
        ("Time", ["Mon 10:00", "Mon 10:01", "Mon 10:02", "Mon 10:03"]),
        ("label", ["run 1", "run 2", "run 1", "run 2"]),
        ("Replicate", ["a", "b", "a", "b"]),
        ("record", ["M-001", "M-002", "M-003", "M-004"]),
        ("Remarks", ["door opened", "draught", "", "ok"]),
        ("comment", ["ok", "ok", "ok", "bubble seen"]),
        ("other", ["", "door opened", "", ""]),
        ("operator", ["AB", "", "", ""]),
    ],
)
def test_times_running_numbers_and_remarks_draw_no_warning(here, heading, labels):
    assert not codes(from_table(labelled(heading, labels)))
    if heading not in ("other", "operator"):  # a batch says that it left these out
        assert not as_batch(heading, labels).attrs["warnings"]


def test_a_point_with_a_single_reading_is_warned_of():
    (warning,) = [finding for finding in evaluated("10").findings if finding.code == "one-reading"]
    assert "2 V" in warning.text


@pytest.mark.parametrize(
    ("table", "x", "expected"),
    [
        ("1,1.1\n1,1.2\n2,2.1\n", {"value": "1 V", "u": "1 mV"}, ["one-reading"]),
        ("1,1.1\n2,2.1\n", {"observations": ["1 V", "1.1 V"], "u": "1 mV"}, ["one-reading"]),
        ("1,1.1\n1,1.2\n2,2.1\n", {"value": "1 V", "pooled_sd": "0.1 V", "n": 2}, ["one-reading-for-n"]),
        ("1,1.1\n1,1.2\n2,2.1\n", {"unit": "V", "pooled_sd": "0.1 V"}, []),
        ("1,1.1\n1,1.2\n2,2.1\n2,2.1\n", {"value": "1 V", "u": "1 mV"}, []),
        ("1,1.1\n1,1.1\n2,2.1\n2,\n", {"value": "1 V", "u": "1 mV"}, []),
        ("1,1.1\n2,2.1\n", {"unit": "V", "u": "1 mV"}, []),
    ],
)
def test_a_single_reading_is_warned_of_only_where_it_lacks_something(here, table, x, expected):
    assert [code for code in codes(from_table("at (V),x (V)\n" + table, x)) if "one-reading" in code] == expected


def test_a_samples_certificate_warns_of_its_single_reading_and_verifies(here, cli):
    Path("b.toml").write_text('format = 1\noutputs.x = "V"\ninputs.x = { value = "1 V", u = "1 V" }\n')
    Path("s.csv").write_text("id,x (V)\nA,1.0\nA,1.1\nA,1.2\nB,1.0\n")
    cli("batch", "b.toml", "s.csv", "--trials", "0", "--out", "out")
    first, second = sorted(Path("out").glob("*[AB]*.json"))
    assert "one-reading" not in codes(metrolab.load_record(first))
    assert "one-reading" in codes(metrolab.load_record(second))
    assert cli("verify", str(second)).status == 0


def test_a_points_component_replaces_that_of_its_name():
    record = evaluated("11")
    assert record.series.points[1].u == pytest.approx(math.hypot(0.1, 0.02 / math.sqrt(12)))
    assert not codes(record)


CALIBRATION = {"name": "calibration", "u": "3 mm"}


@pytest.mark.parametrize(
    ("base", "change", "u", "warns"),
    [
        ({"components": [CALIBRATION]}, {"components": [{"name": "drift", "u": "4 mm"}]}, 5, False),
        ({"components": [CALIBRATION]}, {"components": [{"name": "Calibration", "u": "4 mm"}]}, 4, False),
        ({"components": [CALIBRATION]}, {"components": [{"u": "4 mm"}]}, 5, True),
        ({"components": [{"u": "3 mm"}]}, {"components": [{"u": "4 mm"}]}, 4, False),
        ({"components": [{"u": "3 mm"}, {"u": "4 mm"}]}, {"components": [{"u": "12 mm"}]}, 13, True),
        (CALIBRATION, {"components": [{"name": "calibration", "u": "4 mm"}]}, 4, False),
        ({"components": [CALIBRATION]}, {"name": "calibration", "u": "4 mm"}, 4, False),
        (CALIBRATION, {"name": "drift", "u": "4 mm"}, 5, False),
        ({"components": [{"resolution": "3 mm"}]}, {"resolution": "4 mm"}, 5 / math.sqrt(12), True),
    ],
)
def test_no_component_is_dropped_by_a_guess(base, change, u, warns):
    record = from_list({"value": "10 mm", **base}, {"value": "20 mm", **change})
    assert record.series.points[0].u == pytest.approx(u)
    assert ("components-unnamed" in codes(record)) == warns


def test_a_merge_keeps_the_order_of_the_base():
    a, b, new_a, c = (StatedComponent(name=name, u=u) for name, u in [("a", 1), ("b", 2), ("a", 3), ("c", 4)])
    assert merge_components([a, b], [c, new_a]).components == [new_a, b, c]


def test_the_unit_of_a_column_does_not_change_validation_data():
    frame = metrolab.batch(case("12"), CASES / "12-samples.csv", trials=0)
    assert list(frame["u"]) == pytest.approx([0.2, 0.2])


VALIDATED = {"value": "12 mm", "validation": {"relative": False, "control_limit": 0.4}}


@pytest.mark.parametrize(
    ("base", "change", "unit", "value", "u"),
    [
        (VALIDATED, "11000 um", "mm", 11, 0.2),
        (VALIDATED, {"value": 11000, "unit": "um"}, "mm", 11, 0.2),
        ({"value": 12, "unit": "mm", "u": 0.2}, {"value": 11000, "unit": "um"}, "mm", 11, 0.2),
        ({"value": 12, "unit": "mm", "pooled_sd": 0.2, "n": 1}, {"value": 1.1, "unit": "cm"}, "mm", 11, 0.2),
        ({"value": "12 mm", "u": "1 mm"}, "11000(200) um", "mm", 11, 0.2),
        ({"value": "20 degC", "u": "1 % relative"}, "303.15 K", "degC", 30, 0.3),
        ({"value": "0.5 K", "u": "0.1 K"}, "0.7 degC", "K", 0.7, 0.1),
        ({"value": "0.5 K", "u": "0.1 K"}, {"value": 0.7, "unit": "degC"}, "K", 0.7, 0.1),
    ],
)
def test_the_unit_of_a_point_changes_no_other_key(base, change, unit, value, u):
    (point,) = from_list(base, change, unit=unit).series.points
    assert point.value == pytest.approx(value)
    assert point.u == pytest.approx(u)


def test_blanks_never_pair_readings_of_different_rows(here):
    rows = "1,1.0,\n1,,2.1\n1,1.2,2.2\n1,1.3,2.4\n1,1.1,2.0\n"
    Path("p.csv").write_text("at,a (V),b (V)\n" + rows)
    Path("s.csv").write_text("id,a (V),b (V)\n" + rows)
    observed = {"observations": [1, 2, 4], "unit": "V"}
    tables = {
        "equations": {"y": "a - b"},
        "outputs": {"y": "V"},
        "inputs": {"a": observed, "b": observed | {"observations": [1, 3, 4]}},
        "correlations": [{"inputs": ["a", "b"], "r": "observed"}],
    }
    with pytest.raises(InputError, match="row 2 has only one of the paired readings"):
        metrolab.build(series={"file": "p.csv", "at": "at"}, **tables)
    with pytest.warns(UserWarning, match="blank"):
        frame = metrolab.batch(metrolab.build(**tables), "s.csv", trials=0)
    assert "row 2 has only one of the paired readings" in frame["status"][0]


@pytest.mark.parametrize("T", [{"unit": "K", "u": "1 K"}, {"value": "300 K", "u": "1 K"}])
def test_the_layout_of_repeats_and_of_a_constant_changes_nothing(here, T):
    outcomes = []
    for table in (
        "at,x (V),T (K)\n1,1.0,290\n1,1.2,290\n1,1.1,290\n2,2.0,295\n2,2.1,295\n",
        "at,x (V),T (K)\n1,1.0,290\n1,1.2,\n1,1.1,\n2,2.0,295\n2,2.1,295\n2,,\n",
        "at,x1 (V),x2 (V),x3 (V),T (K)\n1,1.0,1.2,1.1,290\n2,2.0,,2.1,295\n",
    ):
        Path("p.csv").write_text(table)
        budget = metrolab.build(
            series={"file": "p.csv", "at": "at"},
            equations={"y": "x / T"},
            outputs={"y": "V/K"},
            inputs={"x": {"unit": "V", "resolution": "0.1 V"}, "T": T},
        )
        record = metrolab.evaluate(budget, trials=0)
        outcomes.append(([round(point.U, 12) for point in record.series.points], codes(record)))
    assert outcomes[1:] == [outcomes[0]] * 2


def test_repeats_are_held_against_pooled_sd_at_a_point_and_in_a_batch(here):
    (code,) = codes(from_table("at,x (V)\n1,1.00\n1,1.01\n2,2.0000\n2,2.0001\n"))
    frame = pd.DataFrame({"id": list("AABBCC"), "x (mV)": [1000, 1000.1, 1000, 1010, 1000, 1000.1]})
    budget = metrolab.build(outputs={"x": "V"}, inputs={"x": POOLED | {"value": 1, "n": 1}})
    with pytest.warns(UserWarning, match="^B: x: its 2 observations") as caught:
        metrolab.batch(budget, frame, trials=0)
    assert code == "scatter-exceeds-borrowed"
    assert "C:" not in str(caught[0].message)
