"""Random budgets against a Monte Carlo written out in NumPy, and against measurements simulated from a known truth."""

import csv
import io
import re

import numpy as np
import pytest

import metrolab
from tests.conftest import codes

DRAWS = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "t": lambda rng, n: rng.standard_t(5, n),
    "rectangular": lambda rng, n: rng.uniform(-1, 1, n) * 3**0.5,
    "triangular": lambda rng, n: rng.triangular(-1, 0, 1, n) * 6**0.5,
    "arcsine": lambda rng, n: np.sin(rng.uniform(0, 2 * np.pi, n)) * 2**0.5,
}
# Each input: its estimate and largest u in SI, and units as (name, size, zero).
LENGTHS = [("m", 1, 0), ("mm", 1e-3, 0), ("inch", 0.0254, 0)]
INPUTS = {
    "a": (0.3, 0.03, LENGTHS),
    "b": (0.2, 0.02, LENGTHS),
    "t": (300.0, 5.0, [("K", 1, 0), ("degC", 1, 273.15), ("degF", 5 / 9, 459.67 * 5 / 9)]),
    "p": (0.2, 0.3, [("rad", 1, 0), ("deg", np.pi / 180, 0)]),
}
MODELS = {
    "a * cos(p) + b": lambda a, b, t, p: a * np.cos(p) + b,
    "a * exp((t - '20 degC') / '40 K') - b": lambda a, b, t, p: a * np.exp((t - 293.15) / 40) - b,
    "hypot(a - 1.4*b, b * sin(p))": lambda a, b, t, p: np.hypot(a - 1.4 * b, b * np.sin(p)),
    "a**2 / b * (1 + p**2)": lambda a, b, t, p: a**2 / b * (1 + p**2),
}


def random_inputs(rng, n):
    """Return the tables of the inputs, in random units and distributions, and n draws of each in SI."""
    inputs = {}
    drawn = {}
    for name, (estimate, largest_u, units) in INPUTS.items():
        unit, size, zero = units[rng.integers(len(units))]
        distribution = str(rng.choice(list(DRAWS)))
        u = largest_u * 10 ** rng.uniform(-1.5, 0)
        inputs[name] = {"value": (estimate - zero) / size, "unit": unit, "u": u / size}
        if distribution == "t":
            inputs[name]["dof"] = 5
        else:
            inputs[name]["distribution"] = distribution
        drawn[name] = estimate + u * DRAWS[distribution](rng, n)
    return inputs, drawn


@pytest.mark.parametrize("seed", range(24))
def test_an_independent_monte_carlo_agrees_on_the_interval_the_warning_and_the_decision(seed):
    rng = np.random.default_rng(seed)
    n = 300_000
    inputs, drawn = random_inputs(rng, n)
    equation = list(MODELS)[seed % len(MODELS)]
    y = 1000 * MODELS[equation](**drawn)
    upper = np.quantile(y, rng.choice([0.8, 0.9, 0.9995]))
    settings = {"trials": n, "coverage": 0.95, "t_difference": "counts"}  # the draws here hold t too
    if seed % 3 == 0:
        settings["sampling"] = "quasi"
    limit = {"upper": f"{upper} mm", "rule": "guard-band"}
    budget = metrolab.build(
        inputs=inputs, equations={"y": equation}, outputs={"y": "mm"}, evaluation=settings, specification=limit
    )
    record = metrolab.evaluate(budget)
    result = record.results["y"]
    ends = np.quantile(y, [0.025, 0.975])
    covered = np.mean(np.abs(y - result.value) <= result.U)
    assert result.monte_carlo.symmetric == pytest.approx(ends, abs=0.012 * np.ptp(ends))
    assert result.monte_carlo.covered == pytest.approx(covered, abs=0.004)
    # The warning begins at 94 %. Close to that, the scatter of the trials decides.
    if covered < 0.937:
        assert "covers-too-little" in codes(record)
    if covered > 0.943:
        assert "covers-too-little" not in codes(record)
    if record.decision == "pass":
        assert np.mean(y > upper) < 0.06


def simulated_batch(cli, folder, repeats, calibration, count, trials):
    """Run simulated samples, each with its own error. Return the ids whose interval misses, and the warnings."""
    rng = np.random.default_rng(repeats)
    readings = 20 + 0.01 * (calibration * rng.standard_normal((count, 1)) + rng.normal(0, 1.5, (count, repeats)))
    cells = "".join(f"s{i},{x:.6f}\n" for i, row in enumerate(readings) for x in row)
    (folder / "day.csv").write_text("id,t (degC)\n" + cells)
    (folder / "b.toml").write_text(f"""
        format = 1
        equations.y = "t - '20 degC'"
        outputs.y = "mK"
        evaluation.coverage = 0.95
        inputs.t = {{ unit = "degC", observations = [20, 20.1], u = "{10 * calibration} mK" }}
    """)
    run = cli("batch", "b.toml", "day.csv", "--trials", trials)
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert len(rows) == count
    return {row["id"] for row in rows if abs(float(row["value"])) > float(row["U"])}, run.err


@pytest.mark.parametrize(("repeats", "calibration"), [(3, 0), (3, 1), (5, 0.2), (5, 1), (12, 0.2), (12, 1)])
def test_stated_intervals_cover_the_truth(repeats, calibration, cli, here):
    missed, _ = simulated_batch(cli, here, repeats, calibration, 12_000, 0)
    assert 0.04 <= len(missed) / 12_000 <= 0.06


def test_where_welch_satterthwaite_falls_short_monte_carlo_warns(cli, here):
    """Three readings that outweigh a small type B part: those that happen to agree get too many degrees of freedom."""
    missed, warnings = simulated_batch(cli, here, 3, 0.2, 3000, "adaptive")
    assert len(missed) / 3000 > 0.06
    assert len(missed - set(re.findall(r"s\d+", warnings))) / 3000 < 0.05
