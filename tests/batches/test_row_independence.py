"""A sample's outcome on the array path, in any order of the rows, against a batch of that sample alone."""

from pathlib import Path

import numpy as np
import pytest

import metrolab
from metrolab.batches import arrays
from tests.batches.test_arrays import batch_of, kinds, one_of
from tests.conftest import ROOT

SAMPLE_COUNT = 8
GROSS = [
    {"value": "52 g", "u": "0.2 mg"},
    {"value": "52 g", "half_width": "0.001 % + 0.1 mg", "distribution": "rectangular"},
    {"value": "52 g", "u": "0.0005 % of reading + 0.0005 % of tare + 0.1 mg"},
    {"value": "52 g", "pooled_sd": "0.3 mg", "pooled_dof": 20, "n": 1},
    {"unit": "g", "pooled_sd": "0.001 %", "resolution": "0.1 mg"},
    {"observations": ["52.0001 g", "52.0003 g"], "resolution": "0.1 mg"},
    {"value": "52 g", "validation": {"relative": False, "control_limit": 0.0004}},
]
TARES = [
    {"value": "50 g", "u": "0.2 mg"},
    {"value": "50 g", "u": "0.001 % + 0.1 mg"},
    {"value": "50 g", "u": "0.001 %", "of": "gross"},
    {"value": "50 g", "u": "0.001 % of half + 0.1 mg"},
]
OUTPUTS = [
    "mg",
    {"unit": "mg", "role": "value"},
    {"unit": "mg", "role": "error", "indication": "gross", "reference": "tare"},
]
SPECIFICATIONS = [
    {"upper": "5 %", "of": "tare", "rule": "simple"},
    {"tolerance": "5 % + 1 mg", "of": "gross", "rule": "guard-band"},
    {"tolerance": "10 %", "of": "half", "rule": "non-binary"},
    {"lower": "1 g", "upper": "8 g", "rule": "guard-band", "guard_band": "2 %"},
    {"nominal": "4 g", "tolerance": "50 %", "rule": "guard-band"},
]
CMCS = [None, "0.1 % + 0.1 mg", "0.002 %", "0.01 % of tare + 0.1 mg", "0.5 mg"]


def random_budget(rng):
    budget = {
        "format": 1,
        "inputs": {"gross": one_of(GROSS, rng), "tare": one_of(TARES, rng)},
        "equations": {"m": "gross - tare", "half": "gross / 2"},
        "outputs": {"m": one_of(OUTPUTS, rng)},
        "specification": one_of(SPECIFICATIONS, rng),
        "evaluation": {"trials": 0},
    }
    cmc = one_of(CMCS, rng)
    if cmc:
        budget["certificate"] = {"cmc": cmc}
    return budget


def simulated_samples(rng):
    """Return each sample's rows. Some have one reading, equal repeats, a wide scatter, or a tare of zero."""
    samples = []
    for sample in range(SAMPLE_COUNT):
        tare = one_of([0, 50, 50, 50], rng)
        gross = 1000 * (tare + 10 ** rng.uniform(-1, 1.5))
        readings = gross + one_of([0, 0.3, 0.3, 30], rng) * rng.standard_normal(one_of([1, 3, 3], rng))
        samples.append([f"s{sample},{reading:.2f},{tare}" for reading in readings])
    return samples


def outcomes_by_id(budget, samples, **options):
    path = Path("samples.csv")
    path.write_text("\n".join(["id,gross (mg),tare (g)", *(row for rows in samples for row in rows)]) + "\n")
    batch = batch_of(budget, path)
    return dict(zip(batch.ids, batch.run(**options), strict=True))


def own_kinds(outcome):
    """Return the warnings but for that on a single reading, which says that other rows have repeats."""
    return [kind for kind in kinds(outcome) if kind[0] != "one-reading"]


def assert_same(outcome, expected, kinds_of):
    assert outcome.fault == expected.fault
    assert outcome.verdict == expected.verdict
    assert kinds_of(outcome) == kinds_of(expected)
    for figures, expected_figures in zip(outcome.figures, expected.figures, strict=True):
        assert figures[1:5] == pytest.approx(expected_figures[1:5], rel=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_a_sample_depends_on_no_other_row(here, seed):
    rng = np.random.default_rng(seed)
    budget = random_budget(rng)
    samples = simulated_samples(rng)
    one_by_one = outcomes_by_id(budget, samples, issue=lambda record, sample_id: {})
    for _ in range(3):
        shuffled = [samples[index] for index in rng.permutation(SAMPLE_COUNT)]
        for sample_id, outcome in outcomes_by_id(budget, shuffled).items():
            assert_same(outcome, one_by_one[sample_id], kinds)
    for rows in samples[:3]:
        ((sample_id, alone),) = outcomes_by_id(budget, [rows]).items()
        assert_same(alone, one_by_one[sample_id], own_kinds)


def test_most_of_those_samples_take_the_array_path(here, monkeypatch):
    evaluate = arrays.evaluate
    from_arrays = []

    def evaluate_and_count(budget, cells):
        outcomes, needs_other_budget = evaluate(budget, cells)
        from_arrays.extend(outcomes)
        return outcomes, needs_other_budget

    monkeypatch.setattr(arrays, "evaluate", evaluate_and_count)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        outcomes_by_id(random_budget(rng), simulated_samples(rng))
    assert len(from_arrays) > 20 * SAMPLE_COUNT / 2


@pytest.mark.parametrize("table", ["21-samples.csv", "21-swapped.csv"])
def test_a_cmc_is_of_each_samples_own_net_mass(here, table):
    cases = ROOT / "tests" / "cases" / "budgets"
    undeclared = cases / "21-batch-order.toml"
    with pytest.warns(UserWarning, match='A: m: .*role = "value"'):
        frame = metrolab.batch(undeclared, cases / table, trials=0)
    assert frame.set_index("id")["U"]["B"] == pytest.approx(10.1)

    declared = undeclared.read_text().replace('outputs.m = "mg"', 'outputs.m = { unit = "mg", role = "value" }')
    Path("declared.toml").write_text(declared)
    frame = metrolab.batch("declared.toml", cases / table, trials=0)
    assert frame.set_index("id")["U"].to_dict() == pytest.approx({"A": 2.1, "B": 10.1})
