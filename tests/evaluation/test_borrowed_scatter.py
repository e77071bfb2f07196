"""A scatter from other data is held against the observations at hand. The random readings are simulated."""

import numpy as np
import pytest
from scipy import stats

import metrolab
from metrolab.uncertainty.inputs import type_a
from tests.conftest import ROOT, codes, record

CODE = "scatter-exceeds-borrowed"
DAYS = [[10.1, 10.0], [9.8, 9.9], [10.3, 10.2], [9.9, 10.1], [10.0, 9.8]]
CONTROL = [10.1, 9.9, 10.0, 10.2, 9.8, 10.0, 10.1, 9.9]
LINE = {"x": [0, 5, 10, 15, 20, 25], "y": [0.1, 4.9, 10.1, 14.9, 20.0, 25.1], "x_unit": "mg/L", "y_unit": "mg/L"}
SOURCES = {
    "pooled": {"pooled_sd": "0.1 mg/L", "pooled_dof": 20},
    "known": {"pooled_sd": "0.1 mg/L"},
    "relative": {"pooled_sd": "1 %", "pooled_dof": 20},
    "curve": {"scatter": "cal"},
    "groups": {"validation": {"relative": True, "groups": DAYS}},
    "repeatability": {"validation": {"relative": False, "groups": DAYS, "repeatability_only": True}},
    "control": {"validation": {"relative": False, "control": CONTROL}},
    "limit": {"validation": {"relative": True, "control_limit": "2 %"}},
    "duplicates": {"validation": {"relative": False, "duplicates": np.transpose(DAYS).tolist()}},
}


def budget_with(source, observations):
    tables = {"equations": {"c": "x"}}
    if source == "curve":
        tables = {"equations": {"c": "inverse(cal, x)"}, "curves": {"cal": LINE}}
    inputs = {"x": {"observations": observations, "unit": "mg/L", **SOURCES[source]}}
    return metrolab.build(inputs=inputs, outputs={"c": "mg/L"}, evaluation={"trials": 0}, **tables)


def test_repeats_75_pooled_deviations_apart_are_warned_of():
    budget = metrolab.load(ROOT / "tests/cases/budgets/09-repeats-against-pooled-sd.toml")
    findings = metrolab.evaluate(budget, trials=0).findings
    (warning,) = [finding for finding in findings if finding.code == CODE]
    assert warning.level == "warning"
    assert (warning.figures["sd"] / warning.figures["expected"]) ** 2 == pytest.approx(2812.5)


@pytest.mark.parametrize("source", SOURCES)
def test_every_borrowed_scatter_is_tested(source):
    assert CODE in codes(metrolab.evaluate(budget_with(source, [8.0, 12.0])))
    assert CODE not in codes(metrolab.evaluate(budget_with(source, [9.9, 10.1])))


@pytest.mark.parametrize("source", SOURCES)
def test_a_sample_of_a_batch_is_warned_of_as_it_is_alone(source, here):
    samples = [[9.9, 10.1], [8.0, 12.0], [10.0, 10.1], [19.0, 15.0], [20.0, 19.4], [5.0, 5.4]]
    lines = [f"S{number},{reading}" for number, sample in enumerate(samples) for reading in sample]
    (here / "samples.csv").write_text("\n".join(["id,x (mg/L)", *lines]))
    with pytest.warns(UserWarning, match="significantly more"):
        table = metrolab.batch(budget_with(source, samples[0]), "samples.csv")
    alone = []
    for number, sample in enumerate(samples):
        alone += [f"S{number}: {text}" for text in metrolab.evaluate(budget_with(source, sample)).warnings]
    assert table.attrs["warnings"] == alone


@pytest.mark.parametrize(("dof", "peer"), [(20, stats.f(4, 20).sf(9)), (np.inf, stats.chi2(4).sf(36))])
def test_the_probability_is_that_of_f_or_chi_squared(dof, peer):
    assert type_a.chance_of_scatter(np.array(3.0), 5, 1.0, dof, 0.0) == pytest.approx(peer)


@pytest.mark.parametrize("resolution", [0.1, 1, 3, 10])
@pytest.mark.parametrize("n", [2, 5, 20])
def test_rounding_does_not_raise_the_rate_of_false_alarms(n, resolution):
    rng = np.random.default_rng(n)
    readings = rng.uniform(0, 100, (20_000, 1)) + rng.normal(size=(20_000, n))
    sd = (np.round(readings / resolution) * resolution).std(axis=1, ddof=1)
    assert (type_a.chance_of_scatter(sd, n, 1.0, np.inf, resolution) < 0.01).mean() < 0.012


def test_a_flickering_last_digit_is_no_scatter_wherever_the_resolution_is_stated():
    x = {"observations": [10.0, 10.1, 10.1], "unit": "V", "pooled_sd": "5 mV"}
    assert CODE in codes(record("x", "V", x=x))
    assert CODE not in codes(record("x", "V", x=x | {"resolution": "0.1 V"}))
    assert CODE not in codes(record("x + d", "V", x=x, d={"value": "0 mV", "resolution": "100 mV"}))


def test_an_excess_that_cannot_matter_is_a_note():
    x = {"observations": [10.0, 10.1], "unit": "V", "pooled_sd": "5 mV", "u": "1 V"}
    assert CODE in codes(record("x", "V", x=x), "note")


def test_the_points_of_a_series_share_one_per_cent():
    gap = 2**0.5 * stats.norm.isf(0.0005 / 2)  # chance gives it once in 2000

    def warns(point_count):
        points = [{"at": at, "inputs": {"x": {"observations": [at, at + gap]}}} for at in range(point_count)]
        inputs = {"x": {"unit": "V", "pooled_sd": "1 V"}}
        budget = metrolab.build(inputs=inputs, equations={"y": "x"}, outputs={"y": "V"}, series=points)
        return CODE in codes(metrolab.evaluate(budget, trials=0))

    assert warns(19)
    assert not warns(21)
