"""The array path against one sample at a time, on random budgets."""

import numpy as np
import pytest

from metrolab.adapters.readings import Readings, Request
from metrolab.batches import arrays, samples
from metrolab.batches.batch import Batch
from metrolab.budgeting import sources
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile

MODELS = [
    ("a * b / L", "mm"),
    ("a - b + c", "um"),
    ("a / (1 + alpha * (t - '20 degC')) + c", "mm"),
    ("t + (a - b) / L * '1 K'", "degC"),
    ("hypot(a - b, c) + L * (1 - cos(phi))", "um"),
    ("atan2(a - b, -L) + phi", "deg"),
    ("sqrt((a - b + '0.05 mm') * L)", "mm"),
]
SIZES = [
    {"resolution": "1 um"},
    {"u": "0.05 %"},
    {"half_width": "0.1 % + 5 um", "distribution": "rectangular"},
    {"u": "8 um", "dof": 6},
    {"half_width": "0.2 %", "distribution": "arcsine", "of": "L"},
]


def random_job(rng, trials):
    equation, unit = MODELS[rng.integers(len(MODELS))]
    inputs = {name: {"observations": [10.0, 10.01], "unit": "mm", **SIZES[rng.integers(len(SIZES))]} for name in "ab"}
    inputs |= {
        "L": {"value": "10 mm", "u": "0.01 %"},
        "c": {"value": "0 um", "half_width": "10 um", "distribution": "triangular"},
        "t": {"value": "20 degC", "u": "0.01 K"},
        "alpha": {"value": "11.5e-6 / K", "u": "10 %"},
        "phi": {"value": "0 deg", "u": "0.1 deg"},
    }
    budget = {"format": 1, "inputs": inputs, "equations": {"y": equation}, "outputs": {"y": unit}}
    budget["evaluation"] = {"trials": trials} | [{}, {"k": 2}, {"coverage": 0.99}][rng.integers(3)]
    budget["correlations"] = [[], [{"inputs": ["a", "b"], "r": "observed"}], [{"inputs": ["a", "c"], "r": 0.4}]][
        rng.integers(3)
    ]
    rows = ["id,a (mm),b (um),t (degF),L (cm)"]
    for sample in range(16):
        repeats, scatter, t, L = (
            rng.choice([4, 6]),
            10 ** rng.uniform(-3.5, -1.7),
            rng.uniform(60, 80),
            rng.uniform(0.9, 1.1),
        )
        a, b = rng.normal(10, 0.02, (2, 1)) + scatter * rng.standard_t(3, (2, repeats))
        a += scatter * np.arange(repeats) * rng.choice([0, 0, 5])
        rows += [f"s{sample},{x:.4f},{1000 * y:.1f},{t:.1f},{L:.3f}" for x, y in zip(a, b, strict=True)]
    return budget, unit, "\n".join(rows)


def batch_of(budget, path):
    spec = checked(budget, BudgetFile)
    table = samples.read(path, Request(file=path.name), spec, {}, (), None)
    return Batch(spec, sources.from_folder(path.parent), table, Readings(values=[]))


def with_limits(budget, unit, path, rng):
    figures = [
        outcome.figures[0]
        for outcome in batch_of(budget | {"evaluation": {"trials": 0}}, path).run()
        if outcome.figures
    ]
    low, middle, high = np.quantile([row[1] for row in figures], [0.2, 0.5, 0.8])
    U, difference = np.median([row[4] for row in figures]), "K" if unit == "degC" else unit
    rule = [
        {"rule": "simple"},
        {"rule": "guard-band"},
        {"rule": "non-binary"},
        {"rule": "guard-band", "guard_band": f"{U} {difference}"},
    ]
    return budget | {
        "specification": {"lower": f"{low - U} {unit}", "upper": f"{high + U} {unit}", **rule[rng.integers(4)]},
        "reference": {"value": f"{middle} {unit}", "expanded": f"{U} {difference}"},
        "certificate": {"cmc": f"{U / 2} {difference}"},
    }


def both_ways(seed, trials, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    budget, unit, table = random_job(rng, trials)
    (path := tmp_path / "samples.csv").write_text(table)
    budget = with_limits(budget, unit, path, rng)
    evaluate, counts = arrays.evaluate, []

    def counted(*arguments):
        done, others = evaluate(*arguments)
        counts.append(len(done))
        return done, others

    monkeypatch.setattr(arrays, "evaluate", counted)
    together, records = batch_of(budget, path).run(), {}
    alone = batch_of(budget, path).run(lambda record, name: records.update({name: record}) or {})
    return zip(together, alone, [records.get(f"s{i}") for i in range(len(alone))], strict=True), sum(counts)


def kinds(outcome):
    return sorted((warning.code, warning.about) for warning in outcome.warnings)


@pytest.mark.parametrize("seed", range(30))
def test_figures_decisions_and_findings_are_those_of_one_sample_at_a_time(seed, tmp_path, monkeypatch):
    triples, as_arrays = both_ways(seed, 0, tmp_path, monkeypatch)
    faults = 0
    for together, alone, _ in triples:
        faults += bool(alone.fault)
        assert together.fault == alone.fault
        assert together.verdict == alone.verdict
        assert kinds(together) == kinds(alone)
        assert [row[1:5] for row in together.figures] == [pytest.approx(row[1:5], rel=1e-8) for row in alone.figures]
    assert as_arrays >= 14 - faults


@pytest.mark.parametrize("seed", range(100, 108))
def test_shared_draws_warn_of_the_samples_that_their_own_draws_do(seed, tmp_path, monkeypatch):
    triples, _ = both_ways(seed, 150_000, tmp_path, monkeypatch)
    for together, alone, record in triples:
        assert together.fault == alone.fault
        if record and (result := record.results["y"]):
            claimed = next(
                (f.figures["claimed"] / 100 for f in record.findings if "claimed" in f.figures), result.coverage
            )
            if abs(claimed - result.monte_carlo.covered - 0.01) > 0.002:  # or the scatter of the trials decides
                assert together.verdict == alone.verdict
                assert kinds(together) == kinds(alone)
