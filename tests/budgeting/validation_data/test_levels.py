"""Each piece of validation data is held against the level of the result by itself. The data are made up."""

import pytest

import metrolab
from tests.conftest import ROOT, record


def piece(key, level):
    results = [level * factor for factor in (1.01, 0.98, 1.03, 0.99, 1.0, 0.97)]
    return {
        "control": results,
        "groups": [results[:3], results[3:]],
        "duplicates": [results[:3], results[3:]],
        "proficiency_tests": {"assigned": [level] * 6, "results": results, "u_assigned": level / 100},
        "reference_material": {"certified": level, "results": results, "u": level / 100},
    }[key]


def test_one_round_at_a_high_level_does_not_vouch_for_a_low_control_sample():
    budget = metrolab.load(ROOT / "tests/cases/budgets/27-validated-level.toml")
    (warning,) = metrolab.evaluate(budget, trials=0).warnings
    assert "far from the level" in warning
    assert "control (1 mg/L)" in warning


@pytest.mark.parametrize(("relative", "far_level"), [(False, 1), (True, 10_000)])
@pytest.mark.parametrize(
    ("far", "near"),
    [
        ("control", "duplicates"),
        ("groups", "reference_material"),
        ("duplicates", "control"),
        ("proficiency_tests", "groups"),
        ("reference_material", "control"),
    ],
)
def test_the_piece_that_is_far_is_named(far, near, relative, far_level):
    def warnings(level):
        validation = {"relative": relative, far: piece(far, level), near: piece(near, 100)}
        return record("c", "mg/L", c={"value": "100 mg/L", "validation": validation}).warnings

    (warning,) = warnings(far_level)
    assert f"in {far} (" in warning
    assert warnings(80) == []


def test_a_blank_among_the_data_does_not_silence_the_warning():
    validation = {"relative": False, "duplicates": [[0.0, 1.0, 2.0], [0.0, 1.1, 1.9]]}
    (warning,) = record("c", "mg/L", c={"value": "100 mg/L", "validation": validation}).warnings
    assert "far from the level" in warning
