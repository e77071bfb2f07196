import numpy as np
import pytest

from metrolab.uncertainty.monte_carlo.sample import TrialValues
from tests.conftest import codes, record, result


@pytest.mark.parametrize("arrange", [np.asarray, np.sort, np.round], ids=["random", "untypical probe", "ties"])
@pytest.mark.parametrize("size", [100, 1001, 300_000])
def test_intervals_from_the_tails_are_those_of_a_full_sort(arrange, size):
    values = arrange(np.random.default_rng(size).gamma(3, size=size))
    values[::7] = np.nan
    y = np.sort(values[~np.isnan(values)])
    q = int(0.95 * len(y) + 0.5)  # JCGM 101, 7.7.1, which counts from 1
    symmetric = (len(y) - q + 1) // 2 - 1
    shortest = np.argmin(y[q:] - y[:-q])

    sample = TrialValues(values, len(y), 0.95)
    assert sample.symmetric == (y[symmetric], y[symmetric + q])
    assert sample.shortest == (y[shortest], y[shortest + q])


def test_observations_are_drawn_as_t():
    y = result("x", trials=2_000_000, evaluation={"coverage": 0.95}, x={"observations": [3, 1, 5, 2, 4]})
    assert y.monte_carlo.symmetric == pytest.approx((1.037, 4.963), abs=0.015)


@pytest.mark.parametrize(("observations", "has_mean"), [([1, 2], False), ([1, 2, 4], True)])
def test_two_or_three_observations_have_an_interval_but_no_variance(observations, has_mean):
    evaluated = record("x", trials="adaptive", x={"observations": observations})
    y = evaluated.results["y"]
    assert y.monte_carlo.u is None
    assert (y.monte_carlo.mean is not None) == has_mean
    assert "no-variance" in codes(evaluated, "note")
    assert y.monte_carlo.symmetric == pytest.approx(y.interval, abs=0.03 * y.U)
    assert evaluated.simulation.stable


def test_the_budget_can_state_the_monte_carlo_interval():
    y = result("x**2", trials=10**6, evaluation={"interval": "shortest", "coverage": 0.95}, x={"value": 0, "u": 1})
    assert y.statement == "y = 1.0, shortest 95 % coverage interval [0.0, 3.9] by Monte Carlo"
