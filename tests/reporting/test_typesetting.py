"""Numbers as a page prints them."""

import pytest

from metrolab.reporting import typesetting


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("-4.08e-07 m", "−4,08 × 10⁻⁷ m"),
        ("x = (-40.8 ± 1.2)e-9 m", "x = (−40,8 ± 1,2) × 10⁻⁹ m"),
        ("[-1.5e+03, -2.5]", "[−1,5 × 10³; −2,5]"),
        ('set u = "-1.5e-3"', 'set u = "-1.5e-3"'),
        ("run-1.5.csv, 2e5.csv, 2026-03-04, §4.2, EA-4/02", "run-1.5.csv, 2e5.csv, 2026-03-04, §4.2, EA-4/02"),
    ],
)
def test_numbers_are_typeset_and_names_are_not(text, typeset):
    assert typesetting.numbers(text, decimal_comma=True) == typeset
