"""Units as laboratories type them. The sizes are those of NIST SP 811, or follow from the definitions."""

import pytest

from metrolab.errors import InputError
from metrolab.quantities import spellings
from metrolab.quantities.own_units import declared
from metrolab.quantities.quantity_text import in_unit, spread
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import is_unit, parse_unit
from metrolab.reporting.formats.dsi import expressed


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("12 mg/100 g", "mg/kg", 120), ("12 mg/(100 g)", "mg/kg", 120), ("12 mg/100g", "mg/kg", 120),
        ("12 mg per 100 g", "mg/kg", 120), ("5 CFU/100 mL", "CFU/L", 50), ("2 g/100 mL", "g/L", 20),
        ("2 g/100 cm3", "g/L", 20), ("2 g/100 cm³", "g/L", 20), ("2 g/100 g", "% w/w", 2), ("48 mg/24 h", "mg/h", 2),
        ("1 N.m", "N*cm", 100), ("1 N-m", "J", 1), ("1 mPa.s", "cP", 1), ("1 kg.m-3", "g/L", 1),
        ("1 ft-lb", "N*m", 1.355818), ("1 lbf-in", "N*m", 0.1129848), ("1 in-lbs", "N*m", 0.1129848),
        ("1 oz-in", "mN.m", 7.061552), ("1 kgf.cm", "N*m", 0.0980665), ("1 J/(kg.K)", "J/(g K)", 0.001),
        ("500 sccm", "slm", 0.5), ("60 SCCM", "Pa*m^3/s", 0.101325),
        ("2 % w/w", "g/kg", 20), ("2 wt%", "g/kg", 20), ("2 % (m/m)", "%", 2), ("2 wt.%", "ppm", 20000),
        ("2 % v/v", "mL/L", 20), ("2 vol%", "mL/100 mL", 2), ("2 % w/v", "g/L", 20), ("2 mol%", "mmol/mol", 20),
    ],
)  # fmt: skip
def test_a_spelling_has_its_size(written, unit, value):
    assert in_unit(written, parse_unit(unit)) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("written", "unit"),
    [("2 % v/v", "% w/w"), ("2 % v/v", "mg/kg"), ("2 g/100 g", "vol%"), ("2 % w/v", "%"), ("2 sccm", "mL/min")],
)
def test_what_needs_a_density_or_a_pressure_is_not_converted(written, unit):
    with pytest.raises(InputError, match=r"fraction by|wrong dimension"):
        in_unit(written, parse_unit(unit))


@pytest.mark.parametrize("text", ["a.u", "s.d", "J/kg.K", "1/2 in", "mg/100", "mg/0 g", "mg/100 g K", "lb-in2"])
def test_what_is_unclear_is_no_unit(text):
    assert not is_unit(text)


def test_a_percentage_by_mass_is_an_amount_and_a_bare_one_beside_it_is_ambiguous():
    assert spread("0.2 % w/w", 50, parse_unit("g/kg")) == (pytest.approx(2), False)
    for unit in ("% w/w", "% w/v", "g/100 g"):
        with pytest.raises(InputError, match="ambiguous"):
            spread("0.2 %", 50, parse_unit(unit))


@pytest.mark.parametrize(
    ("text", "printed", "in_dcc", "factor"),
    [
        ("mg/100g", "mg/100 g", r"\one", 1e-5),
        ("CFU/100 mL", "CFU/100 mL", "|CFU/100 mL", 1),
        ("mPa.s", "mPa·s", r"\milli\pascal\second", 1),
        ("N.m", "N·m", r"\newton\metre", 1),
        ("ft-lb", "ft·lbf", r"\newton\metre", 1.355818),
        ("sccm", "sccm", r"\pascal\metre\tothe{3}\second\tothe{-1}", 0.101325 / 60),
        ("% w/w", "% w/w", r"\percent", 1),
        ("% w/v", "% w/v", r"\kilogram\metre\tothe{-3}", 10),
    ],
)
def test_a_spelling_is_printed_and_stated_in_a_dcc(text, printed, in_dcc, factor):
    assert label(text) == printed
    assert expressed(parse_unit(text))[:2] == (in_dcc, pytest.approx(factor, rel=1e-6))


def test_the_units_that_a_refusal_advises_are_accepted():
    for advice in spellings._MISREAD.values():
        for unit in advice.split(", and ")[0].replace(", or ", " or ").split(" or "):
            assert is_unit(unit), advice


def test_a_budget_may_still_declare_its_own_sccm():
    with declared({"sccm": "1 mL/min"}):
        assert in_unit("2 sccm", parse_unit("mL/min")) == pytest.approx(2)
