"""An input in °C that bounds a difference takes a column in °F as a difference. The readings are made up."""

import pytest

import metrolab

BUDGET = """format = 1
equations.y = "{equation}"
outputs.y = "{unit}"
inputs.T = {{ value = "20 degC", u = "0.01 K" }}
inputs.ref = {{ value = "20 degC", u = "0.01 K" }}
inputs.tol = "0.5 degC"
specification = {{ rule = "simple", {limits} }}
evaluation.trials = 0
"""


@pytest.mark.parametrize(
    ("equation", "unit", "limits", "cell", "upper"),
    [
        ("T - ref", "K", 'tolerance = "tol"', 0.9, 0.5),
        ("T - ref", "degC", 'tolerance = "tol"', 36, 20),
        ("T - ref", "degC", 'lower = "-tol", upper = "tol"', 0.9, 0.5),
        ("T - ref", "K", 'upper = "tol"', 0.9, 0.5),
        ("T", "degC", 'nominal = "20 degC", tolerance = "tol"', 0.9, 20.5),
        ("T", "degC", 'upper = "tol"', 77, 25),
    ],
)
def test_a_column_in_fahrenheit_follows_the_kind_of_the_limit(here, equation, unit, limits, cell, upper):
    (here / "points.csv").write_text(f"ref (degC),T (degC),tol (degF)\n20,20.1,{cell}\n21,21.1,{cell}\n")
    series = 'series = { file = "points.csv", at = "ref" }'
    (here / "budget.toml").write_text(BUDGET.format(equation=equation, unit=unit, limits=limits) + series)
    record = metrolab.evaluate(metrolab.load("budget.toml"))
    assert record.results["y"].conformity.upper == pytest.approx(upper)


def test_a_batch_converts_the_tolerance_alike(here, cli):
    (here / "budget.toml").write_text(BUDGET.format(equation="T - ref", unit="K", limits='tolerance = "tol"'))
    rows = "".join(f"S{i},{20.4 + 0.2 * (i % 2)},0.9\n" for i in range(20))
    (here / "samples.csv").write_text("id,T (degC),tol (degF)\n" + rows)
    rows = cli("batch", "budget.toml", "samples.csv").out.splitlines()[1:]
    assert ["decision: fail" in row for row in rows] == [False, True] * 10
