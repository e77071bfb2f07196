"""Which findings are warnings, and that each names its cause and a remedy that works."""

import pytest

import metrolab
from metrolab import shipped
from tests.conftest import codes, record
from tests.evaluation.test_intervals import RECTANGLES


@pytest.mark.parametrize(
    ("equation", "inputs", "cause"),
    [
        ("a*b + c", {"a": {"value": 0, "u": 1}, "b": {"value": 0, "u": 1}, "c": {"value": 0, "u": 0.5}}, "nonlinear"),
        ("a + b", {"a": {"observations": [0, 1, 2]}, "b": {"value": 0, "u": 0.4}}, "few observations"),
        ("a", {"a": {"value": 0, "half_width": 1, "distribution": "arcsine"}}, "arcsine"),
    ],
)
def test_a_warning_names_its_cause_and_a_remedy_that_silences_it(equation, inputs, cause):
    (warning,) = record(equation, trials="adaptive", **inputs).warnings
    assert cause in warning
    assert 'interval = "symmetric"' in warning
    assert record(equation, trials="adaptive", evaluation={"interval": "symmetric"}, **inputs).warnings == []


def test_a_verdict_of_jcgm_101_that_changes_nothing_is_a_note():
    run = record("x0 + x1", trials="adaptive", **RECTANGLES)
    assert not run.results["y"].monte_carlo.validates_gum
    assert run.warnings == []
    assert "not-validated" in codes(run, "note")


def test_observations_split_at_decimal_commas_are_noticed():
    for split in ([632, 4, 632, 7], [20, 15, 20, 31, 20, 88, 20, 2], [1, 234, 1, 236, 1, 231]):
        assert "decimal-commas" in codes(record("x", x={"observations": split}))
    for whole in ([197, 196, 198, 197], [10, 12, 9, 13, 10, 12], [0, 3, 0, 1], [5, 7]):
        assert "decimal-commas" not in codes(record("x", x={"observations": whole}))


def test_the_first_budget_has_a_quiet_page_one():
    assert metrolab.evaluate(metrolab.load(shipped.budget("water-bubble-pressure"))).warnings == []
