"""A difference between Monte Carlo and the GUM that comes only from drawing t is a note. The readings are made up."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import metrolab
from metrolab.uncertainty.monte_carlo import t_sums
from metrolab.uncertainty.monte_carlo.t_sums import TTerm
from tests.conftest import ROOT, codes, record

FIVE = {"observations": [-1.4, 0.3, 1.9, -2.6, 1.8]}  # u = 0.89
THREE = {"observations": [-1.5, 0, 1.5]}  # u = 0.87
TRIALS = 100_000


def judged(readings, other, **evaluation):
    budget = metrolab.build(
        inputs={"a": readings, "b": other},
        equations={"y": "a + b"},
        outputs={"y": ""},
        specification={"upper": 3, "rule": "guard-band"},
        evaluation={"trials": TRIALS} | evaluation,
    )
    return metrolab.evaluate(budget)


@pytest.mark.parametrize("dof", [1, 2, 4, 7.5, 99, 500])
def test_one_t_has_the_coverage_that_scipy_gives(dof):
    covered = t_sums.coverage(2.5, [TTerm(dof, np.ones(1))], np.zeros(1))
    assert covered.item() == pytest.approx(2 * stats.t.cdf(2.5, dof) - 1, abs=2e-4)


def test_a_sum_has_the_interval_of_independent_draws():
    rng = np.random.default_rng(1)
    draws = 0.6 * rng.standard_t(4, 10**6) + 0.5 * rng.standard_t(2, 10**6) + rng.normal(0, 0.39**0.5, 10**6)
    terms = [TTerm(4, np.array([0.6])), TTerm(2, np.array([0.5]))]
    assert t_sums.half_width(0.95, terms, np.array([0.39])) == pytest.approx(np.quantile(abs(draws), 0.95), rel=0.005)


def test_five_readings_beside_type_b_give_a_note():
    run = metrolab.evaluate(metrolab.load(ROOT / "tests/cases/budgets/26-false-alarm-five-readings.toml"))
    assert run.warnings == []
    assert "differs-by-t" in codes(run, "note")


@pytest.mark.parametrize("evaluation", [{}, {"k": 2}, {"coverage": 0.99}])
@pytest.mark.parametrize(("readings", "u"), [(FIVE, 0.9), (FIVE, 0.5), (THREE, 1.3)])
def test_the_draws_move_no_guard_band_probability_or_statement(readings, u, evaluation):
    checked = judged(readings, {"value": 0, "u": u}, **evaluation)
    unchecked = judged(readings, {"value": 0, "u": u}, trials=0, **evaluation)
    assert checked.warnings == []
    assert checked.results["y"].conformity == unchecked.results["y"].conformity
    assert checked.results["y"].statement == unchecked.results["y"].statement


@pytest.mark.parametrize(("readings", "evaluation"), [(THREE, {}), (FIVE, {"t_difference": "counts"})])
def test_the_difference_counts_where_three_readings_dominate_or_the_budget_says_so(readings, evaluation):
    run = judged(readings, {"value": 0, "u": 0.6}, **evaluation)
    assert codes(run) == ["covers-too-little"]
    assert run.results["y"].conformity.guard_band_from == "monte-carlo"


def test_a_nonlinear_model_still_warns_beside_five_readings():
    factor = {"value": 0, "u": 1}
    (warning,) = record("a + b*c", trials=TRIALS, a=FIVE, b=factor, c=factor).warnings
    assert "nonlinear" in warning


def test_a_dominant_arcsine_still_warns_beside_five_readings():
    (warning,) = judged(FIVE, {"value": -200, "half_width": 60, "distribution": "arcsine"}).warnings
    assert "arcsine" in warning


def test_a_dominant_rectangle_still_gives_the_probability_beside_five_readings():
    run = judged(FIVE, {"value": -3, "half_width": 8, "distribution": "rectangular"})
    assert run.results["y"].conformity.probability_from == "monte-carlo"


@pytest.mark.parametrize(("readings", "warns"), [(FIVE, False), (THREE, True)])
def test_a_batch_is_screened_by_the_same_rule(here, cli, readings, warns):
    inputs = "inputs.a.observations = [1, 2, 4]\ninputs.b = { value = 0, u = 0.6 }"
    (here / "sum.toml").write_text(f'format = 1\nequations.y = "a + b"\noutputs.y = ""\n{inputs}')
    rows = [(f"S{sample}", sample + reading) for sample in range(20) for reading in readings["observations"]]
    pd.DataFrame(rows, columns=["id", "a"]).to_csv("samples.csv", index=False)
    assert ("covers about" in cli("batch", "sum.toml", "samples.csv").err) == warns
