"""Whole commands, start-up included: python -m benchmarks.commands [start-up] [samples] [checked] [certificates]

N is the time of `python -c "import numpy"` in the same run. The budget is that of `metrolab new bubble-pressure`.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import medians, process
from metrolab import shipped

BUDGET = shipped.budget("new-bubble-pressure")
# The same inputs. It has Schrödinger's formula and fixed densities, which is less work than the exact meniscus.
GTC_LOOP = """
import csv, itertools, sys
from GTC import reporting, type_a, ureal
r, depth, g = ureal(0.25e-3, 0.2e-6), ureal(5e-3, 2e-5 / 3**0.5), ureal(9.812, 0.001)
rho, out = 997.0 - 0.21 * ureal(0, 0.1 / 3**0.5), csv.writer(sys.stdout)
for id, rows in itertools.groupby(list(csv.reader(open(sys.argv[1])))[1:], lambda row: row[0]):
    p = type_a.estimate([float(row[1]) for row in rows]) + ureal(0, 0.15) + ureal(0, 0.1 / 12**0.5)
    P = p - rho*g*depth
    q = rho*g*r/P
    sigma = 1000*P*r/2*(1 - 2*q/3 - q**2/6)
    k = reporting.k_factor(sigma.df, 95)
    out.writerow([id, "sigma", sigma.x, sigma.u, k, k*sigma.u, "mN/m", "ok"])
"""
# The least that a user of GTC would run.
GTC_SCRIPT = """
from GTC import reporting, ureal
x = ureal(1, 0.1, 4)
print(reporting.k_factor(x.df) * x.u)
"""


def metrolab(*arguments):
    return lambda: process("-m", "metrolab", *arguments)


def in_n(jobs, rounds):
    times = medians({"N": lambda: process("-c", "import numpy"), **jobs}, rounds)
    for name, seconds in times.items():
        print(f"{name}: {seconds:.3f} s, {seconds / times['N']:.1f} N")
    return times


def table(folder, count):
    """Simulated: five readings a sample."""
    rng, path = np.random.default_rng(1), folder / "samples.csv"
    readings = rng.uniform(300, 640, (count, 1)) + rng.normal(0, 0.25, (count, 5))
    path.write_text("id,p_max (Pa)\n" + "".join(f"s{i},{p:.1f}\n" for i, row in enumerate(readings) for p in row))
    return path


def start_up(folder):
    pdf = metrolab("run", BUDGET, "--out", folder / "run", "--format", "pdf")
    times = in_n(
        {
            "GTC script": lambda: process("-c", GTC_SCRIPT),
            "--help": metrolab("--help"),
            "run": metrolab("run", BUDGET),
            "run, PDF": pdf,
            "validate": metrolab("validate"),
        },
        11,
    )
    for name in ("run", "run, PDF"):
        print(f"{name}: {times[name] / times['GTC script']:.2f} of the GTC script's time")


def samples(folder):
    path = table(folder, 30_000)
    jobs = {
        "30 000 samples": metrolab("batch", BUDGET, path, "--trials", 0),
        "GTC": lambda: process("-c", GTC_LOOP, path),
    }
    times = in_n(jobs, 3)
    print(f"{times['GTC'] / times['30 000 samples']:.1f} times as fast as the GTC loop")


def checked(folder):
    in_n({"2000 samples with Monte Carlo": metrolab("batch", BUDGET, table(folder, 2000))}, 3)


def certificates(folder):
    def issue():
        shutil.rmtree(folder / "out", ignore_errors=True)
        metrolab("batch", BUDGET, table(folder, 100), "--trials", 10**5, "--out", folder / "out", "--format", "pdf")()

    in_n({"100 PDF certificates": issue}, 3)


if __name__ == "__main__":
    jobs = {"start-up": start_up, "samples": samples, "checked": checked, "certificates": certificates}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or jobs:
            jobs[name](Path(scratch))
