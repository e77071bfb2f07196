"""pint's constants are no units, and the magnetic units of the CGS system convert to SI."""

import math

import pytest

from metrolab.errors import InputError
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit, si_counterpart


@pytest.mark.parametrize(
    "text", ["R", "mR", "kR", "µR/h", "k", "c", "cc_0", "e", "N_A", "m_e", "pi", "sigma", "hbar", "g_e"]
)
def test_a_constant_is_no_unit(text):
    with pytest.raises(InputError, match="is a constant"):
        parse_unit(text)


def test_the_error_says_what_was_probably_meant():
    with pytest.raises(InputError, match="mohm for a resistance, mroentgen for an exposure"):
        parse_unit("mR")


@pytest.mark.parametrize(
    ("written", "unit", "value"),  # NIST SP 811, B.8
    [
        ("1 atm", "Pa", 101325),
        ("1 g_n", "m/s^2", 9.80665),
        ("1 mroentgen", "C/kg", 2.58e-7),
        ("1 cmHg", "Pa", 1333.224),
        ("1 G", "T", 1e-4),
        ("1 kG", "mT", 100),
        ("1 milligauss", "nT", 100),
        ("1 Gb", "A", 0.7957747),
        ("1 At/m", "A/m", 1),
        ("1 statC", "nC", 0.3335641),
        ("1 statV", "V", 299.7925),
        ("1 statF", "pF", 1.112650),
        ("1 statohm", "ohm", 8.987552e11),
        ("1 Mx", "Wb", 1e-8),
        ("1 kOe", "A/m", 1e6 / (4 * math.pi)),
    ],
)
def test_a_real_unit_converts(written, unit, value):
    assert in_unit(written, parse_unit(unit)) == pytest.approx(value)


@pytest.mark.parametrize(("text", "name"), [("kG", "tesla"), ("Mx", "weber"), ("psi", "Pa")])
def test_the_si_counterpart(text, name):
    assert si_counterpart(parse_unit(text)).text == name
