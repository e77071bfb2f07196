import pytest

import metrolab
from tests.conftest import record, warned


def input_with(distribution):
    return {"value": 1, "u": 1, "distribution": distribution}


@pytest.mark.parametrize(
    ("first", "second", "r"),
    [
        ("rectangular", "rectangular", 0.5),
        ("arcsine", "normal", -0.9),
        ("exponential", "triangular", 0.8),
        ("arcsine", "arcsine", 0.7),
    ],
)
def test_correlated_inputs_reach_their_r(first, second, r):
    budget = metrolab.build(
        inputs={"a": input_with(first), "b": input_with(second)},
        outputs={"a": "", "b": ""},
        correlations=[{"inputs": ["a", "b"], "r": r}],
    )
    evaluated = metrolab.evaluate(budget, trials=10**6)
    assert evaluated.correlations[0].monte_carlo == pytest.approx(r, abs=0.0025)
    assert evaluated.results["a"].monte_carlo.u == pytest.approx(1, abs=0.005)


def test_a_correlation_that_the_distributions_forbid_is_reported():
    inputs = {"a": input_with("exponential"), "b": input_with("rectangular")}
    evaluated = record("a + b", trials=10_000, correlations=[{"inputs": ["a", "b"], "r": 1}], **inputs)
    assert warned(evaluated, "falls short")
