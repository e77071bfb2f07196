"""Dates as the x of a curve, against NumPy's fit of the same simulated data."""

from pathlib import Path

import numpy as np
import pytest

import metrolab

CASE = Path(__file__).parents[2] / "cases" / "readings" / "07-dates.toml"
DATES = ["2019-03-04", "2020-03-09", "2021-04-01", "2022-03-11", "2023-03-10"]
R = [100.00012, 100.00019, 100.00024, 100.00033, 100.00038]
TYPED = f"[{', '.join(DATES)}]"
FILE = '{ file = "r.csv", column = "date" }'


def evaluate(tmp_path, x, t="2022-01-01", y=R):
    rows = [f"{date[8:]}/{date[5:7]}/{date[:4]},{value}" for date, value in zip(DATES, R, strict=True)]
    (tmp_path / "r.csv").write_text("\n".join(["date,R (ohm)", *rows, ""]))
    path = tmp_path / "budget.toml"
    path.write_text(
        f'format = 1\nequations.R = "cal(t)"\noutputs.R = "ohm"\ninputs.t = {t}\n'
        f'[curves.cal]\nx = {x}\ny = {y}\ny_unit = "ohm"\ndegree = 1\n'
    )
    return metrolab.evaluate(metrolab.load(path), trials=0)


def test_the_drift_of_a_resistor():
    record = metrolab.evaluate(metrolab.load(CASE), trials=0)
    assert record.results["drift"].value == pytest.approx(65.3, abs=0.05)


@pytest.mark.parametrize("x", [TYPED, '{ file = "r.csv", column = "date", day_first = true }'])
def test_the_curve_is_evaluated_at_a_date(tmp_path, x):
    days = (np.array(DATES, "datetime64[D]") - np.datetime64("2022-01-01")).astype(float)
    record = evaluate(tmp_path, x)
    assert record.results["R"].value == pytest.approx(np.polyfit(days, R, 1)[1], abs=1e-10)
    assert "2021-04-01" in repr(record.sections)


def test_ambiguous_dates_ask_for_their_order(tmp_path):
    with pytest.raises(metrolab.InputError, match="day_first"):
        evaluate(tmp_path, FILE)


def test_a_later_date_is_named_in_the_warning(tmp_path):
    assert "2030-01-01" in " ".join(found.text for found in evaluate(tmp_path, TYPED, t="2030-01-01").findings)


def test_dates_and_times_elapsed_do_not_mix(tmp_path):
    with pytest.raises(metrolab.InputError, match="some of its entries are dates"):
        evaluate(tmp_path, TYPED.replace("2020-03-09", '"371 day"'))
