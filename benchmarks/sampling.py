"""Monte Carlo to equal tolerance, beside MetroloPy: python -m benchmarks.sampling

The cost of a tolerance is the time of a run times the variance of the ends of its 95 % interval, over many seeds.
"""

import time
import warnings
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad

import metrolab
from benchmarks.monte_carlo import CASES, gummy_of, input_tables, model_of

TRIALS = 2**19
SEEDS = 60
BLACK_BOX_TRIALS = 2**12
BLACK_BOX_SEEDS = 30


class Cost(NamedTuple):
    """The median time of a run, and the mean variance of the two ends of its interval."""

    seconds: float
    variance: float


def cost_of(run, seeds):
    """Measure a function that takes a seed and returns a coverage interval."""
    run(0)  # imports and caches do not count
    times = []
    intervals = []
    for seed in range(1, seeds + 1):
        start = time.perf_counter()
        intervals.append(run(seed))
        times.append(time.perf_counter() - start)
    return Cost(np.median(times), np.var(intervals, axis=0, ddof=1).mean())


def with_metrolab(model, inputs, sampling, trials):
    """Return a function that runs the model in metrolab with a seed."""

    def run(seed):
        budget = metrolab.build(model, inputs=inputs, evaluation={"coverage": 0.95, "sampling": sampling})
        return metrolab.evaluate(budget, trials, seed).results["y"].monte_carlo.symmetric

    return run


def with_metrolopy(case):
    """Return a function that runs the case in MetroloPy, which draws afresh whatever the seed."""

    def run(seed):
        y = gummy_of(case)
        y.cimethod = "symmetric"
        y.sim(TRIALS)
        return np.array(y.cisim) * case.to_output_unit

    return run


def report(name, runs, seeds):
    """Measure each tool's run, and print how it compares with the first."""
    costs = {tool: cost_of(run, seeds) for tool, run in runs.items()}
    peer, peer_cost = next(iter(costs.items()))
    for tool, cost in costs.items():
        less_variance = peer_cost.variance / cost.variance
        speed = less_variance * peer_cost.seconds / cost.seconds
        print(
            f"{name}, {tool}: {1e3 * cost.seconds:.0f} ms, {less_variance:.1f} times less variance; "
            f"{speed:.1f} times as fast as {peer} to equal tolerance"
        )


def integral(a, b):
    """Stand for a slow model that takes only plain numbers."""
    area, _ = quad(lambda x: np.exp(-a * x * x), 0, b)
    return area


def main():
    """Compare the samplings on the two formulas, and then on a black box."""
    for name, case in CASES.items():
        runs = {"MetroloPy": with_metrolopy(case)}
        for sampling in ("random", "quasi"):
            runs[sampling] = with_metrolab(model_of(case), input_tables(case), sampling, TRIALS)
        report(name, runs, SEEDS)

    model = metrolab.model(inputs={"a": "", "b": ""}, outputs={"y": ""}, plain=True)(integral)
    inputs = {"a": "0.30(1)", "b": "1.00(1)"}
    runs = {sampling: with_metrolab(model, inputs, sampling, BLACK_BOX_TRIALS) for sampling in ("random", "quasi")}
    report("An integral as a black box", runs, BLACK_BOX_SEEDS)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
