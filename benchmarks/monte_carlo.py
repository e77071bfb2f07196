"""Monte Carlo beside MetroloPy, suncal and plain NumPy: python -m benchmarks.monte_carlo

Each job builds its model with units, draws the same distributions, and finds the mean, u and both 95 % intervals.
Each imports its own tool, so that a process whose memory is measured holds no other.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.timing import medians, process

DOF = 9  # of every t distribution


class Estimate(NamedTuple):
    """An input quantity. `size` is u for a normal or t distribution, and the half-width for any other."""

    value: float
    unit: str
    distribution: str
    size: float

    def coherent(self):
        """Return the input in metres if it is in millimetres, after which its model needs no conversion."""
        if self.unit == "mm":
            return self._replace(value=self.value * 1e-3, unit="m", size=self.size * 1e-3)
        return self


class Case(NamedTuple):
    """A model with its inputs. `to_output_unit` converts what it gives for coherent inputs into `unit`."""

    function: Callable
    inputs: dict[str, Estimate]
    unit: str
    to_output_unit: float = 1.0


def end_gauge(l_s, d, d1, d2, a_s, th, De, d_a, d_th):
    """Return the length of the end gauge of GUM H.1."""
    return l_s + d + d1 + d2 - l_s * (d_a * (th + De) + a_s * d_th)


def schroedinger(p_max, r, depth, rho_liquid, g):
    """Return the surface tension from the maximum pressure of a bubble, by Schrödinger's formula."""
    P = p_max - rho_liquid * g * depth
    q = rho_liquid * g * r / P
    return P * r / 2 * (1 - 2 * q / 3 - q**2 / 6)


END_GAUGE = Case(
    end_gauge,
    inputs={
        "l_s": Estimate(50000623, "nm", "normal", 25),
        "d": Estimate(215, "nm", "normal", 5.8),
        "d1": Estimate(0, "nm", "normal", 3.9),
        "d2": Estimate(0, "nm", "normal", 6.7),
        "a_s": Estimate(11.5e-6, "1/K", "rectangular", 2e-6),
        "th": Estimate(-0.1, "K", "normal", 0.2),
        "De": Estimate(0, "K", "arcsine", 0.5),
        "d_a": Estimate(0, "1/K", "rectangular", 1e-6),
        "d_th": Estimate(0, "K", "rectangular", 0.05),
    },
    unit="nm",
)
BUBBLE = Case(
    schroedinger,
    inputs={
        "p_max": Estimate(340.0, "Pa", "t", 0.2),
        "r": Estimate(0.5, "mm", "normal", 0.002),
        "depth": Estimate(5.0, "mm", "rectangular", 0.05),
        "rho_liquid": Estimate(997.0, "kg/m**3", "arcsine", 0.5),
        "g": Estimate(9.81, "m/s**2", "normal", 0.001),
    },
    unit="mN/m",
    to_output_unit=1e3,
)
CASES = {"GUM H.1": END_GAUGE, "Schrödinger": BUBBLE}


def input_tables(case):
    """Return the inputs of a case as the tables of a budget."""
    tables = {}
    for name, (value, unit, distribution, size) in case.inputs.items():
        table = {"value": value, "unit": unit, "distribution": distribution}
        if distribution == "normal":
            table.update(u=size)
        elif distribution == "t":
            table.update(u=size, dof=DOF)
        else:
            table.update(half_width=size)
        tables[name] = table
    return tables


def model_of(case):
    """Return the function of a case as a metrolab model."""
    import metrolab

    units = {name: estimate.unit for name, estimate in case.inputs.items()}
    return metrolab.model(inputs=units, outputs={"y": case.unit})(case.function)


def with_metrolab(case, trials):
    """Run the case in metrolab, and return u."""
    import metrolab

    budget = metrolab.build(model_of(case), inputs=input_tables(case), evaluation={"coverage": 0.95})
    return metrolab.evaluate(budget, trials=trials).results["y"].monte_carlo.u


def with_exact_bubble(trials):
    """Run the bubble's inputs through the built-in method, which uses the exact meniscus."""
    import metrolab

    inputs = input_tables(BUBBLE) | {"rho_gas": "0 kg/m^3"}
    budget = metrolab.build(method="bubble-pressure", inputs=inputs, evaluation={"coverage": 0.95})
    metrolab.evaluate(budget, trials=trials)


def gummy_of(case):
    """Return the result of a case as MetroloPy's uncertain number."""
    import metrolopy as uc

    distributions = {
        "normal": uc.NormalDist,
        "t": lambda value, u: uc.TDist(value, u, DOF),
        "rectangular": lambda value, half_width: uc.UniformDist(center=value, half_width=half_width),
        "arcsine": lambda value, half_width: uc.ArcSinDist(center=value, half_width=half_width),
    }
    arguments = []
    for estimate in case.inputs.values():
        # Its unit conversions work on fractions, trial by trial, and take 20 s. So it gets units that need none.
        value, unit, distribution, size = estimate.coherent()
        arguments.append(uc.gummy(distributions[distribution](value, size), unit=unit))
    y = case.function(*arguments)
    y.p = 0.95
    return y


def with_metrolopy(case, trials):
    """Run the case in MetroloPy, and return u."""
    y = gummy_of(case)
    y.sim(trials)
    for method in ("symmetric", "shortest"):
        y.cimethod = method
        assert y.cisim[0] < y.xsim
    return y.usim * case.to_output_unit


def with_suncal(case, trials):
    """Run the case in suncal, and return u."""
    import suncal
    import sympy

    symbols = sympy.symbols(list(case.inputs))
    model = suncal.Model(f"y = {case.function(*symbols)}")
    for name, (value, unit, distribution, size) in case.inputs.items():
        keywords = {
            "normal": {"dist": "normal", "std": size},
            "t": {"dist": "t", "scale": size, "df": DOF},
            "rectangular": {"dist": "uniform", "a": size},
            "arcsine": {"dist": "arcsine", "a": size},
        }
        model.var(name).measure(value, units=unit).typeb(units=unit, **keywords[distribution])
    results = model.monte_carlo(samples=trials).units(y=case.unit)
    for shortest in (False, True):
        results.expand("y", shortest=shortest, conf=0.95)
    return results.uncertainty["y"].magnitude


def with_numpy(case, trials):
    """Run the case as one would write it in NumPy alone, and return u."""
    rng = np.random.default_rng(1)
    samplers = {
        "normal": lambda: rng.standard_normal(trials),
        "t": lambda: rng.standard_t(DOF, trials),
        "rectangular": lambda: rng.uniform(-1, 1, trials),
        "arcsine": lambda: np.sin(rng.uniform(-np.pi, np.pi, trials)),
    }
    arguments = []
    for estimate in case.inputs.values():
        value, _, distribution, size = estimate.coherent()
        arguments.append(value + size * samplers[distribution]())
    y = np.sort(case.function(*arguments))
    inside = int(0.95 * trials)
    start_of_shortest = np.argmin(y[inside:] - y[:-inside])
    assert y[start_of_shortest] < y.mean()
    return y.std() * case.to_output_unit


TOOLS = {"metrolab": with_metrolab, "MetroloPy": with_metrolopy, "suncal": with_suncal, "NumPy": with_numpy}


def report_memory():
    """Print the peak memory of each tool, in a process of its own."""
    for tool in TOOLS:
        _, mebibytes = process("-m", __spec__.name, tool, 10**7)
        print(f"10^7 trials of GUM H.1, {tool}: {mebibytes:.0f} MiB")


def report_times(name, case):
    """Check that the tools agree on a case, and print how long each takes."""
    jobs = {tool: partial(run, case, 10**6) for tool, run in TOOLS.items()}
    u = {tool: job() for tool, job in jobs.items()}
    assert np.ptp(list(u.values())) < 0.01 * u["NumPy"], u

    if case is BUBBLE:
        jobs["exact bubble"] = partial(with_exact_bubble, 10**6)
    slow_jobs = {"suncal": jobs.pop("suncal")}
    times = medians(slow_jobs, 2) | medians(jobs, 21)
    for tool, seconds in times.items():
        ratio = seconds / times["metrolab"]
        print(f"10^6 trials of {name}, {tool}: {1e3 * seconds:.0f} ms, {ratio:.2f} times metrolab")


def main():
    """Print the memory, the times, and how the time grows with the trials."""
    report_memory()  # first, because a child's peak memory starts from its parent's
    for name, case in CASES.items():
        report_times(name, case)
    times = medians({trials: partial(with_metrolab, END_GAUGE, trials) for trials in (10**6, 10**7)}, 5)
    print(f"10^7 trials take {times[10**7] / times[10**6]:.1f} times as long as 10^6")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if len(sys.argv) > 1:
        tool_name, trial_count = sys.argv[1:]
        TOOLS[tool_name](END_GAUGE, int(trial_count))
    else:
        main()
