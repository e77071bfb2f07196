import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import metrolab
from metrolab import shipped
from tests.conftest import codes, record, result, warned


def test_trials_outside_the_domain_are_counted():
    evaluated = record("sqrt(x)", trials=100_000, x={"value": 1, "u": 1})
    monte_carlo = evaluated.results["y"].monte_carlo
    assert monte_carlo.outside_domain / monte_carlo.trials == pytest.approx(stats.norm.cdf(-1), abs=0.005)
    assert warned(evaluated, f"{monte_carlo.outside_domain} of 100000")
    assert not monte_carlo.validates_gum


def test_adaptive_runs_meet_their_tolerance():
    ends = []
    for seed in range(20):
        y = result("x", trials="adaptive", evaluation={"seed": seed, "coverage": 0.95}, x={"value": 0, "u": 0.9})
        ends.extend(y.monte_carlo.symmetric)
    errors = np.abs(ends) - 0.9 * 1.959964
    assert np.mean(np.abs(errors) < 0.005) >= 0.9


def test_an_adaptive_run_that_reaches_its_cap_says_so():
    capped = record("x", trials="adaptive", evaluation={"digits": 3, "max_trials": 300_000}, x={"value": 0, "u": 0.9})
    assert capped.results["y"].monte_carlo.trials == 300_000
    assert "not-stable" in codes(capped, "note")


@pytest.mark.parametrize("sampling", ["random", "quasi"])
def test_digits_do_not_depend_on_the_workers(edited, sampling):
    path = edited("jcgm102-9.4-impedance", ("[evaluation]", f'[evaluation]\nsampling = "{sampling}"'))
    budget = metrolab.load(path)
    expected = metrolab.evaluate(budget, trials=230_001).digest
    for pool in (ThreadPoolExecutor(1), ThreadPoolExecutor(5), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert metrolab.evaluate(budget, trials=230_001, executor=pool).digest == expected


def test_another_seed_gives_other_trials():
    first = result("x", trials=1000, evaluation={"seed": 1}, x={"value": 0, "u": 1})
    second = result("x", trials=1000, evaluation={"seed": 2}, x={"value": 0, "u": 1})
    assert first.monte_carlo.symmetric != second.monte_carlo.symmetric


def test_digits_do_not_depend_on_the_process():
    command = [sys.executable, "-m", "metrolab", "run", str(shipped.budget("gum-h3-thermometer")), "--json"]

    def output_with(number):
        environment = os.environ | {"PYTHONHASHSEED": number, "OPENBLAS_NUM_THREADS": number}
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    assert output_with("1") == output_with("2")


def test_an_interrupt_stops_the_run():
    reported = []

    def interrupt(trials_so_far, most):
        reported.append(trials_so_far)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        metrolab.evaluate(metrolab.load(shipped.budget("gum-h1-end-gauge")), trials=10**8, progress=interrupt)
    assert reported == [125_000]
