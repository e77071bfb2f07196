"""A value in °C or °F is converted by the kind of the quantity that it is given to."""

from pathlib import Path

import pytest

import metrolab
from metrolab.budgeting.budget import parse
from metrolab.budgeting.inputs.input_kinds import input_unit
from metrolab.quantities.quantity_text import in_unit

CASES = Path(__file__).parents[1] / "cases" / "budgets"


def case(number):
    (path,) = CASES.glob(f"{number}-*.toml")
    return path


def evaluated(tmp_path, text):
    path = tmp_path / "budget.toml"
    path.write_text(text, encoding="utf-8")
    return metrolab.evaluate(metrolab.load(path), trials=0)


@pytest.mark.parametrize(
    ("table", "written", "kelvins"),
    [
        ('{ value = "0 K", u = "0.01 K" }', "0.05 degC", 0.05),
        ('{ value = "0 K", u = "0.01 K" }', "-0.09 degF", -0.05),
        ('{ unit = "delta_degC" }', "0.05 degC", 0.05),
        ('{ value = "293 K", u = "0.01 K" }', "0.05 degC", 273.2),
        ('{ value = "77 K", u = "0.01 K" }', "20 degC", 293.15),
        ('{ value = "4.2 K", u = "0.01 K" }', "-269 degC", 4.15),
    ],
)
def test_an_input_takes_celsius_by_its_kind(table, written, kelvins):
    unit = input_unit(parse(f"format = 1\ninputs.x = {table}"), "x")
    assert in_unit(written, unit) == pytest.approx(kelvins)
