"""`sd(x)` is taken over all readings, and has its χ² distribution. The random readings are simulated."""

import numpy as np
import pytest
from scipy import integrate, stats

import metrolab
from metrolab.uncertainty.inputs.distributions import InverseChi
from tests.conftest import ROOT, codes

CASES = ROOT / "tests/cases/budgets"
VOLUMES = [99.8, 100.0, 100.2, 99.85, 100.15]
S = np.std(VOLUMES, ddof=1)
GROUPS = [[99.2, 100.3, 99.0, 100.4], [99.9, 99.1, 100.2, 99.6], [99.3, 100.1, 99.5, 100.2]]


def evaluated(equation="sd(V)", unit="uL", V=None, trials=0, inputs=None, **tables):
    inputs = {"V": {"unit": "uL", **(V or {"observations": VOLUMES})}, **(inputs or {})}
    budget = metrolab.build(inputs=inputs, equations={"y": equation}, outputs={"y": unit}, **tables)
    return metrolab.evaluate(budget, trials=trials, seed=1)


def chance_below(sigma, s=S, dof=4):
    return stats.chi2.sf(dof * (s / sigma) ** 2, dof)


def test_sd_is_taken_over_all_readings_of_groups():
    record = metrolab.evaluate(metrolab.load(CASES / "13-sd-of-groups.toml"), trials=0)
    assert record.results["s"].value == pytest.approx(np.std(GROUPS, ddof=1))
    assert record.decision == "fail"


def test_a_summary_of_groups_gives_the_sd_of_their_readings():
    summary = {"observations": np.mean(GROUPS, axis=1).tolist(), "group_size": 4}
    summary["group_sds"] = np.std(GROUPS, axis=1, ddof=1).tolist()
    result = evaluated(V=summary).results["y"]
    assert (result.value, result.u) == pytest.approx(np.std(GROUPS, ddof=1) / np.sqrt([1, 22]))


def test_groups_that_differ_leave_the_degrees_of_freedom_of_their_means():
    result = evaluated(V={"groups": [[10.0, 10.01], [20.0, 20.01], [30.0, 30.01]]}).results["y"]
    assert result.u == pytest.approx(result.value / np.sqrt(2 * 2), rel=1e-4)


@pytest.mark.parametrize("trials", [0, 20_000])
def test_the_decision_on_s_follows_chi_squared(trials):
    record = metrolab.evaluate(metrolab.load(CASES / "14-sd-probability.toml"), trials=trials)
    result = record.results["s"]
    assert result.conformity.probability == pytest.approx(chance_below(0.31), abs=1e-4)
    assert result.conformity.acceptance[1] == pytest.approx(0.31 * np.sqrt(stats.chi2.ppf(0.02275, 4) / 4), rel=1e-4)
    assert record.decision == "fail"
    assert "coverage probability 84.9 %" in result.statement
    assert record.warnings == []


@pytest.mark.parametrize("limit", [0.51, 0.53])
def test_a_guard_band_passes_s_just_if_the_end_of_its_interval_is_within_the_limit(limit):
    conformity = evaluated(specification={"upper": f"{limit} uL", "rule": "guard-band"}).results["y"].conformity
    assert (conformity.verdict == "pass") == (chance_below(limit) > 0.97725)
    assert (conformity.verdict == "pass") == (conformity.acceptance[1] >= S)


@pytest.mark.parametrize("n", [2, 3, 5, 10, 50])
def test_the_stated_coverage_is_that_of_repeated_experiments(n):
    readings = np.random.default_rng(n).normal(100, 1, (100_000, n))
    result = evaluated(V={"observations": readings[0].tolist()}).results["y"]
    s = readings.std(axis=1, ddof=1)
    covered = np.abs(s - 1) <= s * result.U / result.value
    assert result.coverage == pytest.approx(covered.mean(), abs=0.005)


@pytest.mark.parametrize("trials", [0, 200_000])
@pytest.mark.parametrize(("equation", "unit", "limit"), [("sd(V) / V", "%", 0.31), ("sd(V)**2", "uL^2", 0.31**2)])
def test_s_keeps_its_distribution_inside_an_equation(equation, unit, limit, trials):
    specification = {"upper": f"{limit} {unit}", "rule": "simple"}
    conformity = evaluated(equation, unit, trials=trials, specification=specification).results["y"].conformity
    assert conformity.probability == pytest.approx(chance_below(0.31), abs=1e-3)


@pytest.mark.parametrize("trials", [0, 200_000])
def test_s_beside_another_uncertainty(trials):
    specification = {"upper": "0.4 uL", "rule": "simple"}
    record = evaluated("sd(V) + d", trials=trials, inputs={"d": "0.00(5) uL"}, specification=specification)
    expected, _ = integrate.quad(lambda d: stats.norm.pdf(d, 0, 0.05) * chance_below(0.4 - d), -0.35, 0.35)
    assert record.results["y"].conformity.probability == pytest.approx(expected, abs=3e-3)
    assert record.warnings == []


def test_a_ratio_of_two_follows_f():
    other = {"W": {"observations": [2 * volume for volume in VOLUMES], "unit": "uL"}}
    record = evaluated("sd(V) / sd(W)", "", trials=200_000, inputs=other, specification={"upper": 1, "rule": "simple"})
    assert record.results["y"].conformity.probability == pytest.approx(stats.f.cdf(4, 4, 4), abs=3e-3)


def test_the_symmetric_interval_is_that_of_chi_squared_and_the_estimate_stays_s():
    result = evaluated(trials=200_000, evaluation={"interval": "symmetric"}).results["y"]
    assert result.stated.value == pytest.approx(S)
    assert result.interval == pytest.approx(S * np.sqrt(4 / stats.chi2.isf([0.02275, 0.97725], 4)), rel=0.01)


def test_the_draws_follow_the_quantiles():
    distribution = InverseChi(dof=3)
    draws = distribution.sample(20_000, np.random.default_rng(1))
    probabilities = np.array([0.02, 0.5, 0.98])
    assert (draws[:, None] < distribution.quantile(probabilities)).mean(axis=0) == pytest.approx(
        probabilities, abs=0.01
    )


def test_equal_readings_do_not_show_that_there_is_no_scatter():
    record = evaluated(V={"observations": [100, 100, 100], "resolution": "1 uL"})
    assert "sd-of-equal-readings" in codes(record)
