"""Points from a table."""

from pathlib import Path

import numpy as np
import pytest

import metrolab
from metrolab import InputError, shipped
from tests.conftest import codes

TABLES = {
    "equations": {"E": "x - ref"},
    "outputs": {"E": "mV"},
    "inputs": {"x": {"unit": "V", "resolution": "1 mV"}, "ref": {"value": "1 V", "u": "0.1 mV"}},
    "specification": {"tolerance": "5 mV", "rule": "simple"},
}


def points(table, **keys):
    Path("p.csv").write_text(table, encoding="utf-8")
    budget = metrolab.build(series={"file": "p.csv", "at": "ref", **keys}, **TABLES)
    return metrolab.evaluate(budget, trials=0).series.points


def test_the_thermometer_fails_at_its_two_lowest_points():
    record = metrolab.evaluate(metrolab.load(shipped.budget("thermometer")), trials=0)
    assert [point.value for point in record.series.points] == pytest.approx([0.412, 0.179, 0.046, 0.047, 0.044])
    assert [point.decision for point in record.series.points] == ["fail", "fail", "pass", "pass", "pass"]
    assert record.decision == "fail"
    assert record.series.plateau is None


def test_repeats_groups_units_and_limits_of_a_points_own(here):
    rows = "up;1;1002;1\nup;1,0;1004;1\nup;2;2003;4\nup;2;2003;4\ndown;1;999;2\ndown;1;999;2\n"
    read = points("Run;Ref (V);x (mV);tolerance (mV)\n" + rows, group="Run")
    assert [(point.group, point.at, point.decision) for point in read] == [
        ("up", 1, "fail"), ("up", 2, "pass"), ("down", 1, "pass"),
    ]  # fmt: skip
    assert [point.value for point in read] == pytest.approx([3, 3, -1])


def test_repeats_side_by_side(here):
    assert points("ref (V),x1 (V),x2 (V)\n1,1.001,1.003\n2,2.004,2.006\n")[1].value == pytest.approx(5)


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("ref (V),x\n1,1.001\n", "no unit"),
        ("ref (V),x (A)\n1,1.001\n", "wrong dimension"),
        ("load (V),x (V)\n1,1.001\n", "not an input"),
        ("x (V)\n1.001\n", "no column 'ref'"),
        ("ref (V),x (V)\n1,1.001\n2,oops\n", "row 3"),
        ("ref (V),x (V)\n1,1.001\n2,\n", "Fill it in"),
        ("ref (V),x (V),upper (mV)\n1,1.001,3\n1,1.002,4\n", "differ in upper"),
    ],
)
def test_a_bad_table_is_a_stop(here, table, says):
    with pytest.raises(InputError, match=says):
        points(table)


def warnings_of(table, **tables):
    Path("p.csv").write_text(table, encoding="utf-8")
    series = {"file": "p.csv", "at": "at"} | tables.pop("series", {})
    return codes(metrolab.evaluate(metrolab.build(series=series, **TABLES, **tables), trials=0))


def test_a_column_that_tells_measurements_apart_is_not_dropped_in_silence(here):
    def table(first, second):
        return f"state,at (V),x (V)\n{first},1,1.004\n{first},1,1.005\n{second},1,1.003\n{second},1,1.004\n"

    assert warnings_of(table("as found", "as left")) == ["repeats-differ"]
    for series in ({"group": "state"}, {"ignore": ["state"]}):
        assert not warnings_of(table("as found", "as left"), series=series)
    assert not warnings_of(table("run 1", "run 2"))
    assert not warnings_of(table("checked", "").replace("state", "remark"))


def test_columns_that_move_together_are_warned_of_and_others_seldom(here):
    def table(seed, drift):
        rng = np.random.default_rng(seed)
        shared = drift * rng.standard_normal((3, 5, 1))
        rows = (np.arange(1.0, 4)[:, None, None] + shared + 1e-4 * rng.standard_normal((3, 5, 2))).reshape(-1, 2)
        return "at (V),ref (V),x (V)\n" + "".join(f"{1 + i // 5},{a:.6f},{b:.6f}\n" for i, (a, b) in enumerate(rows))

    assert "repeats-correlated" in warnings_of(table(0, 1e-3))
    observed = [{"inputs": ["x", "ref"], "r": "observed"}]
    assert "repeats-correlated" not in warnings_of(table(0, 1e-3), correlations=observed)
    assert sum("repeats-correlated" in warnings_of(table(seed, 0)) for seed in range(50)) <= 2


@pytest.mark.parametrize(
    ("table", "columns", "says"),
    [
        ("ref (V),Shown\n1,1.001\n", {"Shown": "x"}, r"p.csv: column 'Shown': it has no unit.*Shown \(V\)"),
        ("ref (V),x (V),Tolerance\n1,1.001,3\n", {}, r"column 'Tolerance': it has no unit.*Tolerance \(mV\)"),
        ("ref (V),x (V),Allowed\n1,1.001,3\n", {"Allowed": "upper"}, r"column 'Allowed'.*\"upper \(mV\)\""),
    ],
)
def test_a_column_without_a_unit_is_named_by_its_heading(here, table, columns, says):
    with pytest.raises(InputError, match=says):
        points(table, columns=columns)
