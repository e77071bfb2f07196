"""How the figures of a statement are rounded."""

import pytest

from metrolab.uncertainty.rounding import Rounding


@pytest.mark.parametrize(
    ("rounding", "value", "U", "text"),
    [
        (Rounding(), 10000.0012, 0.0015, "(10000.0012 ± 0.0015)"),
        (Rounding(), 1.23456, 0.0996, "(1.23 ± 0.10)"),
        (Rounding(), 1.2, 0.2, "(1.20 ± 0.20)"),
        (Rounding(), -0.001, 0.25, "(0.00 ± 0.25)"),
        (Rounding(), 123456, 1234, "(123500 ± 1200)"),
        (Rounding(), 2.675, 0.125, "(2.68 ± 0.13)"),
        (Rounding(), 6.62607e-34, 1.2e-38, "(662.607 ± 0.012)e-36"),
        (Rounding(up=True), 2.675, 0.121, "(2.68 ± 0.13)"),
        (Rounding(up=True), 2.675, 0.12, "(2.68 ± 0.12)"),
        (Rounding(1), 2.675, 0.104, "(2.7 ± 0.1)"),
        (Rounding(1), 2.675, 0.14, "(2.7 ± 0.2)"),  # 0.1 would lose more than 5 %
        (Rounding(1, up=True), 2.675, 0.91, "(3 ± 1)"),
    ],
)
def test_rounding(rounding, value, U, text):
    assert rounding.plus_minus(value, U) == text


def test_u_is_never_rounded_below_the_cmc():
    assert Rounding().plus_minus(1, 0.124, at_least=0.124) == "(1.00 ± 0.13)"
