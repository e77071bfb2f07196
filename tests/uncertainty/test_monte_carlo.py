import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import integrate, stats

import metrolab
from metrolab import shipped
from metrolab.uncertainty.inputs import distributions as shapes
from metrolab.uncertainty.monte_carlo.sample import TrialValues
from tests.conftest import codes, record, result, warned

PEERS = [
    (shapes.Normal(), stats.norm()),
    *((shapes.StudentT(dof=dof), stats.t(dof)) for dof in (1, 2, 4.5, 30, 1e6)),
    (shapes.Rectangular(), stats.uniform()),
    (shapes.Triangular(), stats.triang(0.5)),
    (shapes.Trapezoidal(beta=0.5), stats.trapezoid(0.25, 0.75)),
    (shapes.Arcsine(), stats.arcsine()),
    (shapes.Lognormal(relative_u=0.5), stats.lognorm(np.sqrt(np.log(1.25)))),
    (shapes.Exponential(), stats.expon()),
    (shapes.Gamma(shape=2.5), stats.gamma(2.5)),
]


@pytest.mark.parametrize(("shape", "peer"), PEERS, ids=[str(shape) for shape, _ in PEERS])
def test_samplers_out_to_tails_of_one_in_a_million(shape, peer):
    mean, sd = (0, 1) if shape.name == "t" else (peer.mean(), peer.std())
    # Arcsine's outer millionth is 5e-12 wide, far below the single precision of its draws.
    tails = 10.0 ** -np.arange(1, 4 if shape.name == "arcsine" else 7)
    p = np.concatenate([tails[::-1], [0.3, 0.5, 0.7], 1 - tails])
    edges = (peer.ppf(p) - mean) / sd
    assert shape.quantile(p) == pytest.approx(edges, abs=1e-7, rel=1e-7)
    rng, chunk, chunks = np.random.Generator(np.random.SFC64(7)), 1_000_000, 40 if shape.name in ("normal", "t") else 10
    below = sum(np.searchsorted(np.sort(shape.sample(chunk, rng)), edges) for _ in range(chunks))
    n = chunk * chunks
    assert (np.abs(below - n * p) < 4.5 * np.sqrt(n * p * (1 - p))).all()
    draws = shape.sample(100_001, rng)
    assert stats.kstest(draws * sd + mean, peer.cdf).pvalue > 1e-3
    assert abs(stats.spearmanr(np.abs(draws[:50_000]), np.abs(draws[50_001:]))[0]) < 0.02  # the halves share radii


def test_curvilinear_trapezoid_has_the_density_of_jcgm_101():
    shape, p = shapes.CurvilinearTrapezoid(inexactness=0.5), np.array([0.55, 0.7, 0.9, 0.999])
    for x, expected in zip(shape.quantile(p) / shape.half_width, p, strict=True):
        area = integrate.quad(lambda v: np.log(1.5 / max(v, 0.5)) / 2, 0, x, points=[min(x, 0.5)])[0]
        assert 0.5 + area == pytest.approx(expected, abs=1e-6)
    draws = shape.sample(10**6, np.random.default_rng(1))
    assert np.quantile(draws, p) == pytest.approx(shape.quantile(p), abs=0.01) and draws.std() == pytest.approx(
        1, abs=3e-3
    )


@pytest.mark.parametrize("order", [np.asarray, np.sort, np.round], ids=["random", "untypical probe", "ties"])
@pytest.mark.parametrize("size", [100, 1001, 300_000])
def test_intervals_from_the_tails_are_those_of_a_full_sort(order, size):
    values = order(np.random.default_rng(size).gamma(3, size=size))
    values[::7] = np.nan
    y = np.sort(values[~np.isnan(values)])
    q = int(0.95 * len(y) + 0.5)  # JCGM 101, 7.7.1, which counts from 1
    r, shortest = (len(y) - q + 1) // 2 - 1, np.argmin(y[q:] - y[:-q])
    sample = TrialValues(values, len(y), 0.95)
    assert (sample.symmetric, sample.shortest) == ((y[r], y[r + q]), (y[shortest], y[shortest + q]))


def test_observations_are_drawn_as_t():
    found = result("x", trials=2_000_000, evaluation={"coverage": 0.95}, x={"observations": [3, 1, 5, 2, 4]})
    assert found.monte_carlo.symmetric == pytest.approx((1.037, 4.963), abs=0.015)


@pytest.mark.parametrize(("observations", "has_mean"), [([1, 2], False), ([1, 2, 4], True)])
def test_two_or_three_observations(observations, has_mean):
    found = record("x", trials="adaptive", x={"observations": observations})
    y = found.results["y"]
    assert (
        y.monte_carlo.u is None
        and (y.monte_carlo.mean is not None) == has_mean
        and "no-variance" in codes(found, "note")
    )
    assert y.monte_carlo.symmetric == pytest.approx(y.interval, abs=0.03 * y.U) and found.simulation.stable


@pytest.mark.parametrize(
    ("a", "b", "r"),
    [
        ("rectangular", "rectangular", 0.5),
        ("arcsine", "normal", -0.9),
        ("exponential", "triangular", 0.8),
        ("arcsine", "arcsine", 0.7),
    ],
)
def test_correlated_inputs_reach_the_stated_r(a, b, r):
    budget = metrolab.build(
        inputs={"a": {"value": 1, "u": 1, "distribution": a}, "b": {"value": 1, "u": 1, "distribution": b}},
        outputs={"a": "", "b": ""},
        correlations=[{"inputs": ["a", "b"], "r": r}],
    )
    found = metrolab.evaluate(budget, trials=10**6)
    assert found.correlations[0].monte_carlo == pytest.approx(r, abs=0.0025)
    assert found.results["a"].monte_carlo.u == pytest.approx(1, abs=0.005)


def test_a_correlation_that_the_shapes_forbid_is_reported():
    a, b = ({"value": 1, "u": 1, "distribution": shape} for shape in ("exponential", "rectangular"))
    assert warned(
        record("a + b", trials=10_000, correlations=[{"inputs": ["a", "b"], "r": 1}], a=a, b=b), "falls short"
    )


def test_trials_outside_the_domain_are_counted():
    found = record("sqrt(x)", trials=100_000, x={"value": 1, "u": 1})
    trials = found.results["y"].monte_carlo
    assert trials.outside_domain / trials.trials == pytest.approx(stats.norm.cdf(-1), abs=0.005)
    assert warned(found, f"{trials.outside_domain} of 100000") and not trials.validates_gum


def test_adaptive_runs_meet_their_tolerance_or_say_so():
    ends = [
        result(
            "x", trials="adaptive", evaluation={"seed": seed, "coverage": 0.95}, x={"value": 0, "u": 0.9}
        ).monte_carlo.symmetric
        for seed in range(20)
    ]
    assert np.mean(np.abs(np.abs(ends) - 0.9 * 1.959964) < 0.005) >= 0.9
    capped = record("x", trials="adaptive", evaluation={"digits": 3, "max_trials": 300_000}, x={"value": 0, "u": 0.9})
    assert capped.results["y"].monte_carlo.trials == 300_000 and "not-stable" in codes(capped, "note")


def test_the_budget_can_state_the_monte_carlo_interval():
    found = result("x**2", trials=10**6, evaluation={"interval": "shortest", "coverage": 0.95}, x={"value": 0, "u": 1})
    assert found.statement == "y = 1.0, shortest 95 % coverage interval [0.0, 3.9] by Monte Carlo"


def test_digits_do_not_depend_on_the_workers():
    budget = metrolab.load(shipped.budget("jcgm102-9.4-impedance"))
    expected = metrolab.evaluate(budget, trials=230_001).digest
    for pool in (ThreadPoolExecutor(1), ThreadPoolExecutor(5), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert metrolab.evaluate(budget, trials=230_001, executor=pool).digest == expected
    assert metrolab.evaluate(budget, trials=230_001, seed=2).digest != expected


def test_digits_do_not_depend_on_the_process():
    command = [sys.executable, "-m", "metrolab", "run", str(shipped.budget("gum-h3-thermometer")), "--json"]
    environments = [os.environ | {"PYTHONHASHSEED": n, "OPENBLAS_NUM_THREADS": n} for n in "12"]
    assert len({subprocess.run(command, env=env, capture_output=True, check=True).stdout for env in environments}) == 1


def test_an_interrupt_stops_the_run():
    seen = []

    def progress(done, most):
        seen.append(done)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        metrolab.evaluate(metrolab.load(shipped.budget("gum-h1-end-gauge")), trials=10**8, progress=progress)
    assert seen == [125_000]
