"""`metrolab batch`: the table that it prints, and what it does with bad rows, headers and budgets."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

from metrolab import shipped
from metrolab.batches import arrays
from tests.conftest import BUDGETS

CURRENT = 'format = 1\n[equations]\ny = "I"\n[outputs]\ny = "A"\n[inputs.I]\nvalue = "1 A"\nu = "1 %"\n'


@pytest.fixture
def batch(cli, here):
    """Run the command on the text of a table. The budget is a path, or the text of a budget file."""

    def run_batch(budget, table, *flags):
        Path("samples.csv").write_text(table, encoding="utf-8")
        if isinstance(budget, str):
            Path("budget.toml").write_text(budget, encoding="utf-8")
            budget = "budget.toml"
        run = cli("batch", budget, "samples.csv", *flags)
        run.rows = list(csv.DictReader(io.StringIO(run.out)))
        return run

    return run_batch


@pytest.mark.parametrize("trials", [0, 10_000])
def test_a_relative_uncertainty_follows_each_row(batch, trials):
    run = batch(CURRENT, "id,I (mA)\na,1000\nb,10000\nc,-100000\n", "--trials", trials)
    assert run.out.startswith("id,output,value,u,k,U,unit,status\n")
    assert run.status == 0
    assert [float(row["u"]) for row in run.rows] == pytest.approx([0.01, 0.1, 1])


def test_rows_that_share_an_id_are_observations(batch):
    run = batch(CURRENT, "id,I (A)\na,1\nb,5\na,2\na,3\n")
    assert [row["id"] for row in run.rows] == ["a", "b"]
    assert float(run.rows[0]["u"]) == pytest.approx(np.hypot(3**-0.5, 0.02))


@pytest.mark.parametrize("trials", [0, 10_000])
def test_a_bad_row_gets_its_reason_and_the_others_finish(batch, trials):
    table = "id,p_max (Pa),T (degC)\na,10,20\nb,630,20\nc,oops,20\nd,,20\ne,630,150\nf,-5,20\n,630,20\ng,640,20\n"
    run = batch(shipped.budget("new-bubble-pressure"), table, "--trials", trials)
    reasons = ["no capillary pressure", "ok", "not a number", "blank", "water_density", "above zero", "no id", "ok"]
    assert run.status == 1
    for reason, row in zip(reasons, run.rows, strict=True):
        assert reason in row["status"]
    assert [bool(row["value"]) for row in run.rows] == [reason == "ok" for reason in reasons]
    assert "no repeatability" in run.err


@pytest.mark.parametrize(
    ("name", "change", "column", "low", "high"),
    [
        ("water-bubble-pressure", ("[certificate]", '[certificate]\ncmc = "0.18 %"'), "p_max (Pa)", 200, 900),
        ("new-bubble-pressure", ('"exact"', '"cantor"\ncorrect = false'), "r (mm)", 0.1, 4),
        ("new-bubble-pressure", ("", ""), "g (cm/s^2)", 970, 990),
        ("drop-falling", ("", ""), "r (mm)", 1, 9),
        ("gum-h3-thermometer", ("", ""), "t (degF)", 60, 90),
    ],
)
def test_all_at_once_is_the_same_as_one_by_one(batch, edited, monkeypatch, name, change, column, low, high):
    values = np.random.default_rng(1).uniform(low, high, 25)
    table = f"id,{column}\n" + "".join(f"s{i},{value}\n" for i, value in enumerate(values))
    together = batch(edited(name, change), table, "--trials", 0).rows
    monkeypatch.setattr(arrays, "is_possible", lambda budget, varied_inputs: False)
    alone = batch(edited(name, change), table, "--trials", 0).rows

    assert [row["status"] for row in together] == [row["status"] for row in alone]
    assert len(figures(alone, "U")) >= 10
    for key in ("value", "u", "k", "U"):
        assert figures(together, key) == pytest.approx(figures(alone, key), rel=1e-9)


def figures(rows, column):
    """Return the numbers in a column, from the rows that have a result."""
    return [float(row[column]) for row in rows if row[column]]


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("id,J (A)\na,1\n", "not an input"),
        ("id,I\na,1\n", "no unit"),
        ("id,I (m)\na,1\n", "wrong dimension"),
        ("id,I (A),I (mA)\na,1,2\n", "same name"),
    ],
)
def test_a_bad_header_stops_the_batch(batch, table, says):
    run = batch(CURRENT, table)
    assert run.status == 2
    assert run.out == ""
    assert says in run.err


def test_remarks_are_left_out_and_a_total_is_no_sample(batch):
    run = batch(CURRENT, "id,I (A),Remarks\na,1,fine\nb,2,\nTotal,3,\n", "--trials", 0)
    assert [row["status"][:12] for row in run.rows] == ["ok", "ok", "error: row 4"]
    assert "Remarks" not in run.err


@pytest.mark.parametrize("trials", [0, 10_000])
def test_a_failed_decision_shows_in_the_status(batch, trials):
    limits = '[specification]\nupper = "2 A"\nrule = "non-binary"\n'
    run = batch(CURRENT + limits, "id,I (A)\na,1\nb,1.99\nc,3\nd,1.5\n", "--trials", trials)
    assert [row["status"] for row in run.rows] == ["ok", "ok; decision: conditional pass", "ok; decision: fail", "ok"]


def test_a_bad_budget_stops_the_batch(batch):
    run = batch(CURRENT.replace('y = "I"', 'y = "I + J"'), "id,I (A)\na,1\nb,2\n")
    assert run.status == 2
    assert run.out == ""
    assert "budget.toml: equations.y" in run.err


def test_ids_stay_text_and_stay_in_the_folder(batch, here, cli):
    run = batch(CURRENT, "id,I (A)\n=1+2,-1\n@x,2\n../../up,3\n007,4\n", "--out", "out", "--trials", 0)
    assert [row["id"] for row in run.rows] == ["'=1+2", "'@x", "../../up", "007"]
    assert run.rows[0]["value"] == "-1.0"
    assert len(list((here / "out").glob("*.json"))) == 4
    assert len(list((here / "out").glob("*.html"))) == 4
    assert cli("verify", next((here / "out").glob("up*.html")), "--raw", here).status == 0


def test_the_teaching_labs_temperatures(cli, here):
    name = BUDGETS / "water-teaching-lab-temperatures"
    columns = ("--column", "t_C=T (degC)", "--column", "reading_mm=reading (mm)")
    run = cli("batch", f"{name}.toml", f"{name}.csv", *columns, "--against", "T", "--out", "out")
    values = [float(row["value"]) for row in csv.DictReader(io.StringIO(run.out))]
    assert len(values) == 8
    assert values == sorted(values, reverse=True)
    assert abs(values[0] - 67.4) < 1  # its authors' figure, without gravity in the bubble's shape
    assert "T / °C" in next((here / "out").glob("batch*.html")).read_text(encoding="utf-8")
