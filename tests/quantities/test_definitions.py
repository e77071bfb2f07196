"""The sizes of units, against figures that pint did not produce."""

import math

import pytest

from metrolab.quantities import vocabulary
from metrolab.quantities.definitions import look_up
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit

# The factors are those of NIST SP 811, Appendix B.8 (Thompson and Taylor, 2008), known second-hand. These are exact.
EXACT = [
    ("L", 1e-3, "m^3"), ("in", 2.54e-2, "m"), ("ft", 3.048e-1, "m"), ("yd", 9.144e-1, "m"), ("mi", 1.609344e3, "m"),
    ("angstrom", 1e-10, "m"), ("min", 60, "s"), ("h", 3.6e3, "s"), ("d", 8.64e4, "s"), ("dyn", 1e-5, "N"),
    ("kgf", 9.80665, "N"), ("bar", 1e5, "Pa"), ("mbar", 1e2, "Pa"), ("atm", 1.01325e5, "Pa"), ("mmH2O", 9.80665, "Pa"),
    ("cmH2O", 9.80665e1, "Pa"), ("erg", 1e-7, "J"), ("kWh", 3.6e6, "J"), ("cal", 4.184, "J"), ("cP", 1e-3, "Pa*s"),
    ("cSt", 1e-6, "m^2/s"), ("g/cm^3", 1e3, "kg/m^3"), ("t", 1e3, "kg"), ("Ci", 3.7e10, "Bq"), ("Ah", 3.6e3, "C"),
]  # fmt: skip

# The table rounds these to seven digits.
ROUNDED = [
    ("degree", 1.745329e-2, "rad"), ("arcmin", 2.908882e-4, "rad"), ("arcsec", 4.848137e-6, "rad"),
    ("revolution", 6.283185, "rad"), ("rpm", 1.047198e-1, "rad/s"), ("psi", 6.894757e3, "Pa"),
    ("Torr", 1.333224e2, "Pa"), ("mmHg", 1.333224e2, "Pa"), ("inHg", 3.386389e3, "Pa"), ("lb", 4.535924e-1, "kg"),
    ("oz", 2.834952e-2, "kg"), ("lbf", 4.448222, "N"), ("gal", 3.785412e-3, "m^3"), ("hp", 7.456999e2, "W"),
    ("delta_degF", 5.555556e-1, "K"),
]  # fmt: skip

# The derived units of the SI, in its base units.
DERIVED = {
    "Hz": "1/s", "Bq": "1/s", "N": "m kg s^-2", "Pa": "m^-1 kg s^-2", "J": "m^2 kg s^-2", "W": "m^2 kg s^-3",
    "C": "s A", "V": "m^2 kg s^-3 A^-1", "F": "m^-2 kg^-1 s^4 A^2", "Ω": "m^2 kg s^-3 A^-2",
    "S": "m^-2 kg^-1 s^3 A^2", "T": "kg s^-2 A^-1", "H": "m^2 kg s^-2 A^-2", "rad": "",
}  # fmt: skip
PREFIX_POWERS = {"p": -12, "n": -9, "µ": -6, "m": -3, "c": -2, "d": -1, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}


@pytest.mark.parametrize(("text", "factor", "si"), EXACT)
def test_exact_factors_hold_in_every_digit(text, factor, si):
    assert parse_unit(text).scale == factor
    assert parse_unit(text).dimension == parse_unit(si).dimension


@pytest.mark.parametrize(("text", "factor", "si"), ROUNDED)
def test_rounded_factors_hold_in_seven_digits(text, factor, si):
    assert float(f"{parse_unit(text).scale:.6e}") == factor
    assert parse_unit(text).dimension == parse_unit(si).dimension


@pytest.mark.parametrize(("symbol", "in_base_units"), DERIVED.items())
def test_derived_units_are_coherent(symbol, in_base_units):
    assert parse_unit(symbol).scale == 1
    assert parse_unit(symbol).dimension == parse_unit(in_base_units).dimension


@pytest.mark.parametrize(("prefix", "power"), PREFIX_POWERS.items())
def test_prefixes_are_powers_of_ten(prefix, power):
    assert parse_unit(f"{prefix}V").scale == float(f"1e{power}")


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [("32 °F", "°C", 0), ("212 °F", "°C", 100), ("0 °C", "K", 273.15), ("180°", "rad", math.pi), ("1 mL", "cm^3", 1)],
)
def test_round_values_convert_without_noise(text, unit, value):
    assert in_unit(text, parse_unit(unit)) == value


def test_pint_defines_every_word_of_the_vocabulary():
    words = [*vocabulary._BY_SYMBOL, *vocabulary._BY_NAME]
    assert [word for word in words if look_up(word) is None] == []
