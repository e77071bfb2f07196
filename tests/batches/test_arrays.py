"""The array path against one sample at a time, on random budgets."""

from types import SimpleNamespace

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

COVERAGES = [{}, {"k": 2}, {"coverage": 0.99}]
CORRELATIONS = [[], [{"inputs": ["a", "b"], "r": "observed"}], [{"inputs": ["a", "c"], "r": 0.4}]]
SAMPLE_COUNT = 16


def one_of(choices, rng):
    return choices[rng.integers(len(choices))]


def random_budget(rng, trials):
    equation, unit = one_of(MODELS, rng)
    inputs = {
        "a": {"observations": [10.0, 10.01], "unit": "mm", **one_of(SIZES, rng)},
        "b": {"observations": [10.0, 10.01], "unit": "mm", **one_of(SIZES, rng)},
        "L": {"value": "10 mm", "u": "0.01 %"},
        "c": {"value": "0 um", "half_width": "10 um", "distribution": "triangular"},
        "t": {"value": "20 degC", "u": "0.01 K"},
        "alpha": {"value": "11.5e-6 / K", "u": "10 %"},
        "phi": {"value": "0 deg", "u": "0.1 deg"},
    }
    return {
        "format": 1,
        "inputs": inputs,
        "equations": {"y": equation},
        "outputs": {"y": unit},
        "evaluation": {"trials": trials, **one_of(COVERAGES, rng)},
        "correlations": one_of(CORRELATIONS, rng),
    }


def simulated_table(rng):
    """Return samples with heavy-tailed scatter, a third of which drift."""
    rows = ["id,a (mm),b (um),t (degF),L (cm)"]
    for sample in range(SAMPLE_COUNT):
        repeats = rng.choice([4, 6])
        scatter = 10 ** rng.uniform(-3.5, -1.7)
        t = rng.uniform(60, 80)
        L = rng.uniform(0.9, 1.1)
        a, b = rng.normal(10, 0.02, (2, 1)) + scatter * rng.standard_t(3, (2, repeats))
        a += scatter * np.arange(repeats) * rng.choice([0, 0, 5])
        for a_mm, b_mm in zip(a, b, strict=True):
            rows.append(f"s{sample},{a_mm:.4f},{1000 * b_mm:.1f},{t:.1f},{L:.3f}")
    return "\n".join(rows)


def batch_of(budget, path):
    spec = checked(budget, BudgetFile)
    table = samples.read(path, Request(file=path.name), spec, {}, (), None)
    return Batch(spec, sources.from_folder(path.parent), table, Readings(values=[]))


def with_requirements(budget, path, rng):
    """Add limits, a reference value and a CMC that lie among the results, so that the verdicts differ."""
    values = []
    expanded_uncertainties = []
    for outcome in batch_of(budget | {"evaluation": {"trials": 0}}, path).run():
        for _, value, _, _, U, _ in outcome.figures:
            values.append(value)
            expanded_uncertainties.append(U)
    low, middle, high = np.quantile(values, [0.2, 0.5, 0.8])
    U = np.median(expanded_uncertainties)

    unit = budget["outputs"]["y"]
    difference_unit = unit.replace("degC", "K")
    rules = [
        {"rule": "simple"},
        {"rule": "guard-band"},
        {"rule": "non-binary"},
        {"rule": "guard-band", "guard_band": f"{U} {difference_unit}"},
    ]
    return budget | {
        "specification": {"lower": f"{low - U} {unit}", "upper": f"{high + U} {unit}", **one_of(rules, rng)},
        "reference": {"value": f"{middle} {unit}", "expanded": f"{U} {difference_unit}"},
        "certificate": {"cmc": f"{U / 2} {difference_unit}"},
    }


def both_ways(seed, trials, folder):
    """Evaluate a random batch together and one sample at a time.

    Each sample of the result has both outcomes, its record, and whether the array path gave its first outcome.
    """
    rng = np.random.default_rng(seed)
    budget = random_budget(rng, trials)
    path = folder / f"samples-{seed}.csv"
    path.write_text(simulated_table(rng))
    budget = with_requirements(budget, path, rng)

    evaluate = arrays.evaluate
    from_arrays = []
    records = {}

    def evaluate_and_keep(budget, cells):
        outcomes, needs_other_budget = evaluate(budget, cells)
        from_arrays.extend(outcomes.values())
        return outcomes, needs_other_budget

    def keep_record(record, sample_id):
        records[sample_id] = record
        return {}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arrays, "evaluate", evaluate_and_keep)
        together = batch_of(budget, path).run()
    alone = batch_of(budget, path).run(issue=keep_record)
    return [
        SimpleNamespace(
            together=together[i], alone=alone[i], record=records.get(f"s{i}"), as_array=together[i] in from_arrays
        )
        for i in range(SAMPLE_COUNT)
    ]


def kinds(outcome):
    return sorted((warning.code, warning.about) for warning in outcome.warnings)


@pytest.mark.parametrize("seed", range(30))
def test_figures_decisions_and_findings_are_those_of_one_sample_at_a_time(seed, tmp_path):
    evaluated = both_ways(seed, 0, tmp_path)
    for sample in evaluated:
        assert sample.together.fault == sample.alone.fault
        assert sample.together.verdict == sample.alone.verdict
        assert kinds(sample.together) == kinds(sample.alone)
        for together, alone in zip(sample.together.figures, sample.alone.figures, strict=True):
            assert together[1:5] == pytest.approx(alone[1:5], rel=1e-8)  # the value, u, k and U

    with_result = [sample for sample in evaluated if not sample.alone.fault]
    left_alone = [sample for sample in with_result if not sample.as_array]
    assert len(with_result) >= SAMPLE_COUNT / 2
    assert len(left_alone) <= 2


def is_borderline(record):
    """Say whether the trials cover so nearly 1 % less than is claimed that their scatter decides the warning."""
    result = record.results["y"]
    claimed = result.coverage
    for finding in record.findings:
        if "claimed" in finding.figures:
            claimed = finding.figures["claimed"] / 100
    return abs(claimed - result.monte_carlo.covered - 0.01) <= 0.002


def test_shared_draws_warn_of_the_samples_that_their_own_draws_do(tmp_path):
    screened = []
    for seed in range(100, 108):
        for sample in both_ways(seed, 150_000, tmp_path):
            assert sample.together.fault == sample.alone.fault, seed
            if sample.as_array and not is_borderline(sample.record):
                assert sample.together.verdict == sample.alone.verdict, seed
                assert kinds(sample.together) == kinds(sample.alone), seed
                screened.append(sample)
    assert len(screened) >= 8 * SAMPLE_COUNT / 2
