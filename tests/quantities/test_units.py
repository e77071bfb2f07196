"""Units as people type them, and as they are printed."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolab import InputError
from metrolab.quantities import registry
from metrolab.quantities.quantity_text import in_unit, quantity, spread
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import is_unit, parse_unit


def in_si(text):
    parsed = quantity(text)
    return parsed.unit.to_si(parsed.value)


WORDS = st.sampled_from(["m", "mm", "kg", "s", "mN", "K", "degC", "µV", "ohm", "mL", "ft", "lb", "kWh", "percent"])
POWERS = st.sampled_from(["", "", "^2", "**-1", "³", "⁻²", "^(1/2)", "**0.5"])
UNITS = st.recursive(
    st.builds("{}{}".format, WORDS, POWERS),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from(["*", "/", " / "]), inner)
        | st.builds("({}*{}){}".format, inner, inner, POWERS)
    ),
    max_leaves=4,
)


@given(UNITS.filter(lambda text: "degC" not in text))
def test_products_are_read_as_pint_reads_them(text):
    by_pint = registry.registry().Quantity(1.0, text).to_base_units()
    assert parse_unit(text).scale == pytest.approx(by_pint.magnitude, rel=1e-12, abs=0)
    assert dict(parse_unit(text).dimension) == pytest.approx(dict(by_pint.dimensionality))


@pytest.mark.parametrize(
    ("text", "si"),
    [
        ("2 Volt", 2), ("2 VOLTS", 2), ("2 milliVolts", 2e-3), ("20 degrees C", 293.15), ("20 Deg. C", 293.15),
        ("20 degrees Celsius", 293.15), ("68 degree F", 293.15), ("20 Celsius", 293.15), ("3 degrees Kelvin", 3),
        ("3 Seconds", 3), ("3 msec", 3e-3), ("2 mM", 2), ("2 mm", 2e-3), ("2 Mm", 2e6), ("2 kOhm", 2e3),
        ("2 MOhms", 2e6), ("760 Torr", 101325), ("760 mTorr", 101.325), ("1.5×10⁻³ m", 1.5e-3), ("2 · 10³ Pa", 2e3),
        ("2 metres per second", 2), ("2 square mm", 2e-6), ("5 CFU/mL", 5e6), ("4 mIU/L", 4), ("60 HRC", 60),
        ("3 NTU", 3), ("-3 dB", -3), ("10 dBm", 10), ("94 dB(A)", 94), ("2 mV/°C", 2e-3), ("1 mL min-1", 1e-6 / 60),
    ],
)  # fmt: skip
def test_units_in_words_and_units_of_the_trades(text, si):
    assert in_si(text) == pytest.approx(si, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("5 gr", "g, or grain"), ("5 gr/L", "grain"), ("1 mPas", r"mPa\*s"), ("2 Nm/rad", r"N\*m"), ("30 psig", "psi,")],
)
def test_a_unit_that_is_easily_misread_gets_its_spelling(text, remedy):
    with pytest.raises(InputError, match=remedy):
        quantity(text)


@pytest.mark.parametrize("text", ["MM", "KG", "pa", "Time", "(m", "m)", "m^(1/0)", "((((km^9)^9)^9)^9)^9"])
def test_what_is_no_unit(text):
    assert not is_unit(text)


@pytest.mark.parametrize(
    ("text", "u"),
    [
        ("1,234.5(12) g", 1.2), ("1.234,5(12) g", 1.2), ("1,234,567(12) g", 12), ("1'234.56(12) g", 0.12),
        ("1 234,567 8(12) g", 0.0012), ("1.234(12) g", 0.012), ("1.5(3)×10⁻³ g", 3e-4), ("1,234(5)e3 g", 5),
    ],
)  # fmt: skip
def test_digits_in_brackets_count_from_the_decimal_mark(text, u):
    assert quantity(text).u == pytest.approx(u)


def test_a_turn_is_one_against_a_unit_without_an_angle():
    assert in_unit("3000 rpm", parse_unit("1/min")) == pytest.approx(3000)
    assert in_unit("50 Hz", parse_unit("rpm")) == pytest.approx(3000)
    assert in_unit("3000 rpm", parse_unit("rad/s")) == pytest.approx(314.159265)
    assert spread("2 / min", 3000, parse_unit("rpm"))[0] == pytest.approx(2)


def test_levels_convert_to_nothing_else():
    assert spread("0.1 dB", -10, parse_unit("dBm"))[0] == 0.1
    for text in ("1 dBW", "1 dB", "1 %"):
        with pytest.raises(InputError, match="Use one unit"):
            in_unit(text, parse_unit("dBm"))
    with pytest.raises(InputError, match="of a level is ambiguous"):
        spread("1 %", -10, parse_unit("dB"))


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("um", "µm"), ("μm", "µm"), ("micrometre", "µm"), ("mohm", "mΩ"), ("milliohm", "mΩ"), ("kOhm", "kΩ"),
        ("degC", "°C"), ("degrees C", "°C"), ("ºC", "°C"), ("delta_degC", "Δ°C"), ("Δ°C", "Δ°C"), ("kg/m**3", "kg/m³"),
        ("kg/m3", "kg/m³"), ("kg m-3", "kg m⁻³"), ("m * s^(-2)", "m·s⁻²"), ("uV / V", "µV/V"), ("ml", "ml"),
        ("Volts", "V"), ("percent", "%"), ("%RH", "%RH"), ("deg", "°"), ("1", ""), ("Па", "Па"), ("px", "px"),
        ("mmH2O", "mmH₂O"), ("V/Hz^0.5", "V/Hz^0.5"), ("1/min", "1/min"), ("tablet", "tablet"), ("mM", "mM"),
    ],
)  # fmt: skip
def test_labels(text, printed):
    assert label(text) == printed
    if text != "tablet":  # A unit that a budget declares is printed as it is.
        assert parse_unit(printed).scale == parse_unit(text).scale
