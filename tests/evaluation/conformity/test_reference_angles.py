"""E_n of a direction goes the shorter way round the circle."""

import pytest

import metrolab


@pytest.mark.parametrize(
    ("value", "reference", "unit", "difference"),
    [
        (359.9, 0.1, "degree", -0.2),
        (0.1, 359.9, "degree", 0.2),
        (-179.9, 179.9, "degree", 0.2),
        (10.3, 10.1, "degree", 0.2),
        (720.1, 360, "degree", 360.1),
        (359.9, 0.1, "mm", 359.8),
    ],
)
def test_only_directions_are_compared_on_the_circle(value, reference, unit, difference):
    budget = metrolab.build(
        inputs={"y": {"value": f"{value} {unit}", "u": f"0.15 {unit}"}},
        outputs={"y": unit},
        reference={"value": f"{reference} {unit}", "expanded": f"0.4 {unit}"},
        evaluation={"k": 2, "trials": 0},
    )
    assert metrolab.evaluate(budget).results["y"].comparison.E_n == pytest.approx(difference / 0.5)
