"""Pressure traces: how often the stated interval covers the true top, and how fast a long one is read.

python -m benchmarks.traces [coverage] [speed]
"""

import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.timing import medians, process
from metrolab.adapters.traces import maxima, peaks
from metrolab.uncertainty.student import coverage_factor
from tests import simulated_traces
from tests.simulated_traces import HIGH, SHAPES

SAMPLES = (40, 100, 500)  # in a bubble
NOISES = (0.03, 0.3, 1.5, 6.0)  # Pa, on a swing of 350 Pa
BUBBLE_COUNTS = (8, 20, 50)


def interval(t, p):
    """Return the mean of the maxima and its U at 95 %, from their scatter and the adapter's own components."""
    bubbles = maxima.find(t, p)
    count = len(bubbles.pressure)
    type_a = bubbles.pressure.var(ddof=1) / count
    half_widths = [float(component.half_width.removesuffix(" Pa")) for component in peaks.components(bubbles, "Pa")]
    type_b = sum(half_width**2 / 3 for half_width in half_widths)
    dof = (count - 1) * (1 + type_b / type_a) ** 2
    return bubbles.pressure.mean(), coverage_factor(0.95, dof) * np.sqrt(type_a + type_b)


def study(shape, samples, noise, seeds):
    """Return, for each seed, the error over U, and U over the rise per sample plus the noise.

    All tops are equal, so that no scatter of theirs hides a bias. Every fourth trace runs in step with the logger.
    """
    allowed = simulated_traces.rise_per_sample(shape, samples) + noise
    outcomes = []
    for seed in seeds:
        jitter = 0.05
        if seed % 4 == 0:
            jitter = 0.0
        t, p = simulated_traces.trace(shape, samples, noise, bubbles=BUBBLE_COUNTS[seed % 3], seed=seed, jitter=jitter)
        mean, U = interval(t, p)
        outcomes.append(((mean - HIGH) / U, U / allowed))
    return np.array(outcomes)


def coverage():
    """Print a table of the coverage for each shape of top."""
    print("| Top | Covered | In the worst setting | Largest mean error / U | U / (rise + noise): mean | largest |")
    print("|---|---|---|---|---|---|")
    for shape in SHAPES:
        settings = product(SAMPLES, NOISES)
        runs = [study(shape, *setting, range(1000 + 100 * i, 1100 + 100 * i)) for i, setting in enumerate(settings)]
        errors, sizes = np.moveaxis(np.array(runs), 2, 0)
        covered = 100 * (np.abs(errors) <= 1).mean(axis=1)
        bias = max(errors.mean(axis=1), key=abs)
        cells = f"{covered.mean():.1f} %", f"{covered.min():.0f} %", f"{bias:+.2f}", f"{sizes.mean():.2f}"
        print(f"| {shape.capitalize()} | {' | '.join(cells)} | {sizes.max():.2f} |")


def speed():
    """Print the time to read a long trace, against pandas.read_csv alone."""
    write = (
        "import sys, pandas; from tests.simulated_traces import trace; total, samples = map(int, sys.argv[1:3]);"
        "t, p = trace('rounded, then sharp', samples, 0.5, total // samples);"
        "pandas.DataFrame({'time (s)': t.round(2), 'p (Pa)': p.round(3)}).to_csv(sys.argv[3], index=False)"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"
        jobs = {
            "metrolab": lambda: process("-m", "metrolab", "read", path, "--adapter", "bubble-peaks"),
            "pandas": lambda: process("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path),
        }
        for samples in (400, 50):
            process("-c", write, 2 * 10**6, samples, path)
            times = medians(jobs, 3)
            ratio = times["metrolab"] / times["pandas"]
            print(f"2e6 samples, {samples} a bubble: {times['metrolab']:.2f} s, {ratio:.2f} times pandas.read_csv")
        process("-c", write, 10**7, 400, path)
        print("1e7 samples: {:.1f} s, {:.0f} MiB".format(*jobs["metrolab"]()))


if __name__ == "__main__":
    for job in (coverage, speed):
        if job.__name__ in sys.argv[1:] or not sys.argv[1:]:
            job()
