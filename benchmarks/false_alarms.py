"""How many sound, ordinary budgets warn on page one: python -m benchmarks.false_alarms [BUDGETS OF EACH KIND]

All data are simulated, and err just as each budget states. So every warning is a false alarm, unless three readings
dominate: the GUM's interval is then in doubt, and the warning is meant.
"""

import math
import sys
from collections import Counter

import numpy as np

import metrolab

READINGS = (3, 5, 10)
TRIALS = 50_000
POINTS = (10, 20, 30, 40, 50)  # of a series, in mm
POOLED_DOF = 20
STANDARDS = np.array([1.0, 2.0, 4.0, 6.0, 8.0, 10.0])  # of a curve, in mg/L
U_B = 0.01  # mm


def scatter(rng, u_B):
    """Return the standard deviation of one reading: from a third to three times the Type B uncertainty."""
    return u_B * 3 ** rng.uniform(-1, 1)


def standard(rng, value, u, unit):
    """Return the table of a standard with a certificate and a limit of drift, and its true value."""
    share = rng.uniform(0.2, 0.8)
    u_certificate = u * math.sqrt(share)
    limit = u * math.sqrt(3 * (1 - share))
    components = [
        {"expanded": f"{2 * u_certificate} {unit}", "k": 2},
        {"half_width": f"{limit} {unit}", "distribution": "rectangular"},
    ]
    true_value = value + rng.normal(0, u_certificate) + rng.uniform(-limit, limit)
    return {"value": f"{value} {unit}", "components": components}, true_value


def readings(rng, true_value, sd, count, unit):
    """Return the table of repeated readings on a display that resolves a tenth to a hundredth of their scatter."""
    digits = 1 - math.floor(math.log10(sd))
    observations = np.round(rng.normal(true_value, sd, count), digits).tolist()
    return {"observations": observations, "unit": unit, "resolution": f"1e{-digits} {unit}"}


def comparison(rng, count):
    """An instrument without error, against a standard."""
    reference, true_value = standard(rng, 10, U_B, "mm")
    inputs = {"x": readings(rng, true_value, scatter(rng, U_B), count, "mm"), "ref": reference}
    return {"equations": {"y": "x - ref"}, "outputs": {"y": "mm"}, "inputs": inputs}, 0.0


def quotient(rng, count):
    """A density of 1 g/mL, from weighings and a calibrated volume."""
    volume, true_volume = standard(rng, 25, 0.025, "mL")
    inputs = {"m": readings(rng, true_volume, scatter(rng, 0.025), count, "g"), "V": volume}
    return {"equations": {"y": "m / V"}, "outputs": {"y": "g/mL"}, "inputs": inputs}, 1.0


def pooled(rng, count):
    """A comparison whose repeatability is known from earlier readings."""
    reference, true_value = standard(rng, 10, U_B, "mm")
    sd = scatter(rng, U_B)
    pooled_sd = sd * math.sqrt(rng.chisquare(POOLED_DOF) / POOLED_DOF)
    indication = readings(rng, true_value, sd, count, "mm") | {"pooled_sd": f"{pooled_sd} mm", "pooled_dof": POOLED_DOF}
    return {"equations": {"y": "x - ref"}, "outputs": {"y": "mm"}, "inputs": {"x": indication, "ref": reference}}, 0.0


def series(rng, count):
    """A comparison at five points. It warns if any point does."""
    reference, true_value = standard(rng, POINTS[0], U_B, "mm")
    sd = scatter(rng, U_B)
    points = []
    for nominal in POINTS:
        indication = readings(rng, true_value - POINTS[0] + nominal, sd, count, "mm")
        points.append({"at": f"{nominal} mm", "inputs": {"x": indication, "ref": f"{nominal} mm"}})
    inputs = {"x": points[0]["inputs"]["x"], "ref": reference}
    return {"equations": {"y": "x - ref"}, "outputs": {"y": "mm"}, "inputs": inputs, "series": points}, 0.0


def curve(rng, count):
    """A diluted sample, read off a straight line through six standards in duplicate."""
    sd = scatter(rng, 0.004)
    x = np.repeat(STANDARDS, 2)
    y = rng.normal(0.01 + 0.1 * x, sd).round(5)
    dilution, true_dilution = standard(rng, 10, 0.05, "")
    concentration = rng.uniform(2, 9)
    signals = rng.normal(0.01 + 0.1 * concentration, sd, count).round(5)
    tables = {
        "equations": {"y": "f * inverse(cal, A)"},
        "outputs": {"y": "mg/L"},
        "inputs": {"A": {"observations": signals.tolist(), "scatter": "cal"}, "f": dilution},
        "curves": {"cal": {"x": x.tolist(), "x_unit": "mg/L", "y": y.tolist(), "degree": 1}},
    }
    return tables, concentration * true_dilution


KINDS = (comparison, quotient, pooled, series, curve)


def measure(kind, count, budgets):
    """Return how many budgets warn, how many cover the true value, and how many give each code."""
    rng = np.random.default_rng([KINDS.index(kind), count])
    tally = Counter()
    for _ in range(budgets):
        tables, true_value = kind(rng, count)
        record = metrolab.evaluate(metrolab.build(**tables), trials=TRIALS)
        codes = {finding.code for finding in record.findings if finding.level == "warning"}
        meant = {"covers-too-little"} if count == 3 and kind not in (pooled, curve) else set()
        result = record.results["y"]
        tally["warn"] += bool(codes)
        tally["warn otherwise"] += bool(codes - meant)
        tally["cover"] += abs(result.value - true_value) <= result.U
        tally.update(codes)
    return tally


def main(budgets=200):
    """Print the parts for each kind of budget and number of readings, and then for all."""
    total = Counter()
    for kind in KINDS:
        for count in READINGS:
            tally = measure(kind, count, budgets)
            total.update(tally)
            print(f"{kind.__name__}, {count} readings: {parts(tally, budgets)}", flush=True)
    print(f"all: {parts(total, budgets * len(KINDS) * len(READINGS))}")


def parts(tally, budgets):
    """Return each count as a percentage of the budgets."""
    return ", ".join(f"{name} {100 * count / budgets:.1f} %" for name, count in tally.items())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
