"""The decisions and the figures that a certificate states about conformity."""

import pytest
from scipy import stats

import metrolab


def judged(value, **tables):
    budget = metrolab.build(
        outputs={"x": "V"},
        inputs={"x": {"value": f"{value} V", "u": "0.5 V", **tables.pop("x", {})}},
        evaluation={"k": 2},
        **tables,
    )
    return metrolab.evaluate(budget, trials=400_000).results["x"]


@pytest.mark.parametrize(
    ("value", "verdicts"),
    [
        (9, "pass/pass/pass"),
        (9.5, "pass/fail/conditional pass"),
        (10, "pass/fail/conditional pass"),
        (10.5, "fail/fail/conditional fail"),
        (11.1, "fail/fail/fail"),
    ],
)
def test_the_decision_rules(value, verdicts):
    for rule, verdict in zip(("simple", "guard-band", "non-binary"), verdicts.split("/"), strict=True):
        upper = judged(value, specification={"upper": "10000 mV", "rule": rule}).conformity
        lower = judged(-value, specification={"lower": "-10 V", "rule": rule}).conformity
        assert upper.verdict == lower.verdict == verdict
        assert (upper.probability, lower.probability) == pytest.approx(
            [stats.norm.cdf((10 - value) / 0.5)] * 2, abs=3e-3
        )


def test_the_probability_comes_from_monte_carlo_where_the_gum_fails():
    conformity = judged(
        9.5, x={"distribution": "rectangular"}, specification={"upper": "10 V", "rule": "simple"}
    ).conformity
    assert conformity.probability_from == "monte-carlo"
    assert conformity.probability == pytest.approx(0.5 + 0.5 / 3**0.5, abs=3e-3)


def test_e_n_and_the_cmc():
    assert judged(10, reference={"value": "8.5 V", "expanded": "0.75 V"}).comparison.E_n == pytest.approx(1.2)
    assert [judged(10, certificate={"cmc": cmc}).U for cmc in ("0.5 V", "1.24 V", "20 %")] == pytest.approx(
        [1, 1.24, 2]
    )
    assert "± 1.3)" in judged(10, certificate={"cmc": "1.24 V"}).statement
