"""Quantities as people write them, and the widths of their uncertainties."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolab import InputError
from metrolab.quantities.quantity_text import quantity
from tests.conftest import record, result, warned


@pytest.mark.parametrize(
    ("text", "si"),
    [
        ("72,8 mN/m", 0.0728), ("20 °C", 293.15), ("20 degC", 293.15), ("68 °F", 293.15), ("25 µm", 25e-6),
        ("25 μm", 25e-6), ("1 mH2O", 9806.65), ("10 mmH2O", 98.0665), ("5 ppb", 5e-9), ("997 kg/m³", 997),
        ("997 kg/m3", 997), ("997 kg m-3", 997), ("0,575 mm", 575e-6), ("1 234,5 Па", 1234.5), ("1,234.5 Pa", 1234.5),
        ("−3.5 K", -3.5), ("1.5E+0002 Pa", 150), ("1.5 × 10^-3 m", 0.0015), ("11.5e-6 / K", 11.5e-6), ("180°", math.pi),
        ("10 000.001 2 Ω", 10000.0012), ("1 mm Hg", 133.322387415), ("5\u00a0mm", 0.005), ("100 1/s", 100),
    ],
)  # fmt: skip
def test_quantities_as_people_write_them(text, si):
    parsed = quantity(text)
    assert parsed.unit.to_si(parsed.value) == pytest.approx(si, rel=1e-12)
    assert parsed.u is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,234 Pa", "ambiguous"), ("5 ± 1 Pa", "±"), ("nan", "not a quantity"), ("", "not a quantity"),
        ("1e999 Pa", "finite"), ("1 m**9**9", "not a known unit"), ("3 Np", "logarithmic"), ("2 J/kg K", "ambiguous"),
        ("1.2.3 Pa", "not a number"), ("5 2 Pa", "not a known unit"), ("3 ppt", "misread"), ("1/2 m", "ambiguous"),
    ],
)  # fmt: skip
def test_doubtful_quantities_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        quantity(text)


@pytest.mark.parametrize(("text", "u"), [("9.80665(12) m/s^2", 0.00012), ("1.5(3)e-3 m", 3e-4), ("12,34(1,5) m", 1.5)])
def test_concise_uncertainty(text, u):
    assert quantity(text).u == pytest.approx(u)


@given(st.text("0123456789.,eE+-−() *^/mkgsKPaN°C%µ³_1", max_size=25) | st.text(max_size=12))
def test_any_text_is_a_quantity_or_an_error_that_quotes_it_and_gives_a_remedy(text):
    try:
        parsed = quantity(text)
    except InputError as error:
        message = str(error)
        assert re.match(r"(the unit )?'|\S+ cannot be used", message)
        assert re.search(r"\. (Write|Give|Put) \S", message)
    else:
        assert math.isfinite(parsed.value)
        assert parsed.unit.scale > 0


def test_a_value_alone_is_exact():
    assert result("x", x="123").u == 0


@pytest.mark.parametrize(
    ("equation", "unit", "inputs", "value", "u"),
    [
        ("T", "degF", {"T": {"value": "20 °C", "u": "0.1 K"}}, 68, 0.18),
        ("T", "K", {"T": {"value": "20 °C", "u": "0.1 °C"}}, 293.15, 0.1),
        ("T", "degC", {"T": {"observations": [1, 2, 4], "unit": "°C"}}, 7 / 3, 1.5275252 / 3**0.5),
        ("a - b", "degF", {"a": "10 °C", "b": "5 °C"}, 9, 0),
        ("a - b", "degC", {"a": "300 K", "b": "280 K"}, 20, 0),
        ("a - b", "degC", {"a": "20 °C", "b": "0.1 K"}, 19.9, 0),
        ("a - '20 degC'", "degF", {"a": "25 °C"}, 9, 0),
        ("(a + b)/2", "degC", {"a": "10 °C", "b": "20 °C"}, 15, 0),
        ("a + (b - c)", "degC", {"a": "10 °C", "b": "20 °C", "c": "15 °C"}, 15, 0),
        ("T*c", "J", {"T": {"value": "20 °C", "u": "1 K"}, "c": "2 J/K"}, 586.3, 2),
        ("x", "rad", {"x": {"value": "10°", "u": "1°"}}, 0.17453293, 0.01745329),
        ("x", "", {"x": {"value": -10, "u": "3 %"}}, -10, 0.3),
        ("x", "%", {"x": {"value": "50 %", "u": "2 % absolute"}}, 50, 2),
        ("x", "%", {"x": {"value": "50 %", "u": "2 % relative"}}, 50, 1),
        ("x", "V", {"x": {"value": "10 V", "u": "5 ppm"}}, 10, 5e-5),
        ("x", "ppm", {"x": {"value": "400 ppm", "u": "5 ppm"}}, 400, 5),
    ],
)
def test_scales_and_relative_uncertainties(equation, unit, inputs, value, u):
    y = result(equation, unit, **inputs)
    assert (y.value, y.u) == pytest.approx((value, u), rel=1e-6)


def test_celsius_in_a_product_is_absolute_in_monte_carlo_too():
    y = result("T*c", "J", trials=50_000, T={"value": "20 °C", "u": "1 K"}, c="2 J/K")
    assert y.monte_carlo.mean == pytest.approx(586.3, abs=0.05)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"value": "50 %", "u": "2 %"}, "ambiguous"),
        ({"value": "20 degC", "u": "1 %"}, "ambiguous"),
        ({"value": "400 umol/mol", "u": "2 ppm"}, "ambiguous"),
        ({"value": "11.5 ppm/K", "u": "1 ppm"}, "ambiguous"),
        ({"value": "10°", "u": 1}, "no unit"),
        ({"value": "1 mm", "u": 0.1}, "wrong dimension"),
        ({"value": "0 mm", "u": "1 %"}, "zero"),
    ],
)
def test_doubtful_uncertainties_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        result("x", x=table)


def test_doubtful_temperatures_are_named():
    with pytest.raises(InputError, match="2 absolute temperatures"):
        result("a + b", "degC", a="20 degC", b="0.05 degC")
    with pytest.raises(InputError, match="may be a temperature or a difference"):
        result("Q/C", "degC", Q="10 J", C="2 J/K")
    with pytest.raises(InputError, match="not a difference"):
        result("T", "delta_degC", T="25 degC")
    assert warned(record("Q/C", "degC", Q="600 J", C="2 J/K"), "delta_degC")
    assert warned(record("1 + A*T", A="3.9e-3 / degC", T="25 degC"), "298.15 K")
    assert not record("A*(T - '0 degC')*water_surface_tension(T)", "N/m", A="1 / degC", T="25.0(1) degC").warnings
    assert result("T", "degC", T={"observations": [20, 20.5, 21], "unit": "degC", "differences": True}).value == 0.5


def test_doubtful_angles_are_named():
    with pytest.raises(InputError, match="without a unit"):
        result("local_gravity(x, '0 m')", "m/s^2", x=1.3)
    assert warned(record("sin(x*pi/180)", x="30 deg"), "by hand")
