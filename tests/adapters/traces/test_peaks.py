"""The maxima of pressure traces."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.signal import find_peaks, lfilter

import metrolab
from benchmarks import traces as benchmark
from metrolab import InputError, adapters
from metrolab.adapters.readings import Request
from metrolab.adapters.traces import bubbles, lifetimes, noise
from tests.conftest import BUDGETS
from tests.simulated_traces import HIGH, SHAPES, STEP, aligned_trace, rise_per_sample, trace


def read(path, **keys):
    return adapters.read(Request(file=str(path), adapter="bubble-peaks", **keys), Path())


def written(t, p, header="time (s),pressure (Pa)"):
    np.savetxt("trace.csv", np.column_stack([t, p]), "%.4f", ",", header=header, comments="")
    return "trace.csv"


def peaks(t, p, **keys):
    return read(written(t, p), **keys)


def codes(readings, level=None):
    return [finding.code for finding in readings.findings if level in (None, finding.level)]


def evaluated(path, unit=None, **keys):
    p = {"readings": {"file": str(path), "adapter": "bubble-peaks", **keys}}
    if unit:
        p["unit"] = unit
    budget = metrolab.build(inputs={"p": p}, equations={"y": "p"}, outputs={"y": "Pa"}, evaluation={"coverage": 0.95})
    return metrolab.evaluate(budget, trials=0)


@pytest.mark.parametrize(("name", "truth", "sd"), [("water", 294.269, 0.3), ("water-noisy", 294.241, 1.5)])
def test_the_shared_traces(shared, name, truth, sd):
    readings = read(shared / f"cases/traces/{name}.csv")
    assert len(readings.values) == 12
    assert abs(np.mean(readings.values) - truth) < sd / 5


@pytest.mark.parametrize("name", ["sharp-fall", "suction"])
def test_the_shared_traces_of_600_pa(shared, name):
    record = evaluated(shared / f"cases/traces/{name}.csv")
    assert abs(record.results["y"].value - 600) < record.results["y"].U / 2 < 1.5
    assert "Top between samples" in [row.component for row in record.results["y"].budget]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_interval_covers_the_true_top(shape):
    settings = product(benchmark.SAMPLES, benchmark.NOISES)
    runs = [benchmark.study(shape, *setting, range(5 * i, 5 * i + 5)) for i, setting in enumerate(settings)]
    errors, sizes = np.concatenate(runs).T
    assert np.mean(np.abs(errors) <= 1) >= 0.9
    assert sizes.max() < 1


def test_the_study_states_the_interval_that_a_budget_does(here):
    t, p = trace()
    y = evaluated(written(t, p)).results["y"]
    assert (y.value, y.U) == pytest.approx(benchmark.interval(t, p), rel=1e-3)


@pytest.mark.parametrize("shape", ["rounded", "sharp", "exponential", "sine", "triangle"])
@pytest.mark.parametrize(("sd", "samples"), [(0.1, 400), (2.0, 400), (0.5, 80)])
def test_a_top_on_a_sample_is_not_overcorrected(here, shape, sd, samples):
    t, p, truth = aligned_trace(150, sd, shape, samples)
    readings = peaks(t, p)
    assert abs(np.mean(readings.values - truth)) < sd / 5
    assert 0.4 < np.median(readings.columns["lifetime (s)"]) / (samples * 0.005) < 1.05


@pytest.mark.parametrize("shape", ["sharp", "slow, fall in 20 %", "rounded, then sharp"])
@pytest.mark.parametrize(("kind", "samples"), [("none", 300), ("filtered", 300), ("quantised", 300), ("white", 20_000)])
def test_other_noise(shape, kind, samples):
    t, p = trace(shape, samples, noise=0)
    white = np.random.default_rng(3).normal(0, 1, len(p))
    noisy = {
        "none": p,
        "filtered": p + lfilter([0.6], [1, -0.8], white),
        "quantised": (p + 0.3).round() - 0.3,
        "white": p + white,
    }
    mean, U = benchmark.interval(t, noisy[kind])
    assert abs(mean - HIGH) < U < rise_per_sample(shape, 300) + 1


def test_a_trace_without_a_unit_takes_that_of_its_input(here):
    t, p = trace()
    with_unit = evaluated(written(t, p)).results["y"]
    without = evaluated(written(t, p / 100, "time (s),p"), unit="hPa").results["y"]
    assert (without.value, without.U) == pytest.approx((with_unit.value, with_unit.U), rel=0.02)


@pytest.mark.parametrize("shape", SHAPES)
def test_suction_is_the_same_trace_reversed(here, shape):
    t, p = trace(shape)
    drawn = peaks(t, -p)
    assert drawn.values == peaks(t, p).values
    assert "trace-suction" in codes(drawn, "note")


def test_where_sign_and_shape_disagree(here):
    t, p = trace()
    with pytest.raises(InputError, match="suction = true"):
        peaks(t, 101_325 - p)
    assert 101_325 + np.mean(peaks(t, 101_325 - p, suction=True).values) == pytest.approx(HIGH, abs=1)
    assert codes(peaks(t, p - 1000), "warning") == ["trace-negative"]
    assert not codes(peaks(t, p - 1000, suction=False), "warning")


def test_spikes_and_cut_off_bubbles_are_left_out_and_named(here):
    t, p, truth = aligned_trace(8, 0.5)
    p[[700, 1180, 1181, 2000]] += [60, 40, 45, -90]
    readings = peaks(t[200:], p[200:])
    assert readings.values == pytest.approx(truth[1:], abs=0.4)
    for words in ("first bubble", "last bubble", "4 spikes"):
        assert words in str(readings.findings)


@pytest.mark.parametrize(("shape", "samples"), list(product(SHAPES, (40, 200))))
def test_an_ordinary_trace_has_no_spikes_and_no_warning(here, shape, samples):
    readings = peaks(*trace(shape, samples, 0.2))
    assert len(readings.values) == 20
    assert set(codes(readings)) <= {"trace-first-bubble", "trace-last-bubble"}


def test_doubtful_bubbles_are_named(here):
    assert codes(peaks(*trace(samples=25)), "warning") == ["trace-few-samples"]
    t, p, truth = aligned_trace(8, 0.3, "sharp")
    top = p[:500].argmax()
    p[top - 3 : top] += 20
    readings = peaks(t, p)
    assert readings.values[0] == pytest.approx(truth[0], abs=0.5)
    assert codes(readings, "warning") == ["trace-spike-at-top"]


def test_a_top_in_a_pause_of_the_logger_is_left_out(here):
    t, p = trace()
    top = 300 + p[300:400].argmax()
    readings = peaks(*(np.delete(column, range(top - 20, top + 1)) for column in (t, p)))
    assert len(readings.values) == 19
    assert min(readings.values) > HIGH - 4
    assert "trace-gaps" in codes(readings)


def test_a_clock_that_is_coarser_than_the_rate(here):
    t, p = trace()
    fine = peaks(t, p)
    coarse = peaks(np.floor(t + 0.305), p)
    assert coarse.values == fine.values
    assert "trace-coarse-clock" in codes(coarse)
    assert coarse.columns["lifetime (s)"] == pytest.approx(fine.columns["lifetime (s)"], abs=STEP)


def test_traces_that_are_refused(here):
    t, p, _ = aligned_trace(8, 0.5)
    coarse = trace(samples=40)
    for times, pressures, cause in (
        (t, np.random.default_rng(0).normal(200, 1, len(t)), "no whole bubble"),
        (t, np.full(len(t), 200.0), "no whole bubble"),
        (t, p.clip(max=280), "saturated"),
        (coarse[0], coarse[1].clip(max=580), "saturated"),
        (t[::-1], p, "does not rise"),
    ):
        with pytest.raises(InputError, match=cause):
            peaks(times, pressures)


RATES = np.repeat([50, 100, 300, 1000], 8)
AGEING = 400 + 200 / (1 + RATES / 200)


def test_a_changing_rate_is_not_averaged_silently(here):
    assert codes(peaks(*trace(samples=RATES, bubbles=32, tops=AGEING)), "warning") == ["trace-rate-changes"]
    assert "trace-rate-changes-harmlessly" in codes(peaks(*trace(samples=RATES, bubbles=32)), "note")


def test_a_changing_rate_as_a_series(here):
    readings = peaks(*trace(samples=RATES, bubbles=32, tops=AGEING), dynamic=True)
    ages = [float(point["at"].removesuffix(" s")) for point in readings.points]
    means = [np.mean(point["inputs"][""]["observations"]) for point in readings.points]
    assert ages == pytest.approx(RATES[::8] * STEP, rel=0.04)
    assert means == pytest.approx(AGEING[::8], abs=1.5)
    assert "trace-static-model" in codes(readings)
    assert not codes(readings, "warning")


def test_lifetimes_are_grouped_in_steps_and_in_a_sweep():
    rng = np.random.default_rng(0)
    steps = np.repeat([1, 1.3, 3, 10], [30, 5, 12, 4]) * rng.uniform(0.97, 1.03, 51)
    assert [len(group) for group in lifetimes.groups(steps)] == [30, 5, 12, 4]
    assert len(lifetimes.groups(rng.uniform(0.85, 1.15, 500))) == 1
    sweep = np.geomspace(30, 0.1, 100)
    groups = lifetimes.groups(sweep)
    assert sorted(np.concatenate(groups)) == list(range(100))
    for group in groups:
        assert len(group) >= 3
        assert sweep[group].max() < 1.5 * sweep[group].min()


@pytest.mark.parametrize("length", [20, noise.BLOCK + 1, 2 * noise.BLOCK + 500])
def test_the_running_median_is_scipys(length):
    p = np.random.default_rng(length).normal(size=length)
    assert np.array_equal(noise.running_median(p), median_filter(p, 7, mode="mirror"))


def test_the_turning_points_are_scipys_prominent_peaks():
    p = np.random.default_rng(2).normal(size=300_000).cumsum()
    p[[0, -1]] = p.min() - 100
    assert bubbles.turning_points(p, 20)[1::2].tolist() == find_peaks(p, prominence=20)[0].tolist()


def test_the_shipped_series_follows_the_curve_that_it_was_simulated_from():
    record = metrolab.evaluate(metrolab.load(BUDGETS / "surfactant-trace.toml"), trials=0)
    for point, lifetime in zip(record.series.points, (0.4, 1, 2.5, 6, 15), strict=True):
        assert point.at == pytest.approx(lifetime, rel=0.03)
        assert abs(point.value - (38 + 34 / (1 + (lifetime / 1.5) ** 1.2))) < point.U / 2
    assert not record.warnings
    assert "model is static" in str(record.findings)


@pytest.mark.parametrize(("heading", "per_second"), [("TIME (S)", 1), ("TIME [MS]", 1000)])
def test_a_time_in_capitals(here, cli, heading, per_second):
    rows = np.loadtxt(BUDGETS / "water-trace-simulated.csv", delimiter=",", skiprows=2)
    np.savetxt("trace.csv", rows * [per_second, 1], "%.3f", ",", header=f"{heading},P (Pa)", comments="")
    assert "0.764414" in cli("read", "trace.csv", "--adapter", "bubble-peaks").out
