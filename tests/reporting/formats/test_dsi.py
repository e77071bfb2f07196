"""Units as the Digital SI spells them."""

import pytest

from metrolab.quantities.units import parse_unit
from metrolab.reporting.formats import dsi


def test_dsi_units():
    def expressed(text):
        return dsi.expressed(parse_unit(text))

    assert expressed("mN/m") == (r"\milli\newton\metre\tothe{-1}", 1, 0)
    assert [expressed(text)[0] for text in ("degC", "kg/m^3", "", "delta_degC")] == [
        r"\degreecelsius",
        r"\kilogram\metre\tothe{-3}",
        r"\one",
        r"\kelvin",
    ]
    assert expressed("inch") == (r"\metre", pytest.approx(0.0254), 0)
    assert expressed("rpm") == (r"\second\tothe{-1}", pytest.approx(1 / 60), 0)
    assert [expressed(text)[0] for text in ("dB", "dBm", "CFU/mL")] == [r"\decibel", "|dBm", "|CFU/mL"]
