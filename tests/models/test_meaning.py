"""What a number in SI no longer says: temperatures, turns, angles, ratios and levels."""

import math

import numpy as np
import pytest

import metrolab
from metrolab import InputError
from tests.conftest import codes, record, result

LENGTH = {"L": "100 mm", "a": "11.5e-6 1/K", "T": "20.5 degC"}


@pytest.mark.parametrize("equation", ["L/(1 + a*(T - d - '20 degC'))", "L/(1 + a*(T + d - '68 degF'))"])
def test_a_correction_in_celsius_is_not_taken_for_a_temperature(equation):
    with pytest.raises(InputError, match="d is added as the absolute temperature"):
        result(equation, "mm", d="0.1 degC", **LENGTH)
    for d in ("0.1 K", "0.1 delta_degC"):
        excess = 0.4 if "- d" in equation else 0.6
        assert result(equation, "mm", d=d, **LENGTH).value == pytest.approx(100 / (1 + 11.5e-6 * excess), rel=1e-12)


@pytest.mark.parametrize("unit", ["K", "degC", "degF"])
@pytest.mark.parametrize("d", ["0.15 degC", "5 degC"])
def test_two_temperatures_do_not_add(unit, d):
    with pytest.raises(InputError, match="absolute temperature"):
        result("T + d", unit, T="20 degC", d=d)


@pytest.mark.parametrize(
    ("equation", "unit", "expected"),
    [("(T + S)/2", "degC", 25), ("T - S", "K", -10), ("T + (S - T)/4", "K", 295.65), ("(S - T)/'2 K'", "", 5)],
)
def test_sound_sums_of_temperatures_pass_in_silence(equation, unit, expected):
    evaluated = record(equation, unit, T={"value": "20 degC", "u": "0.1 K"}, S="30 degC")
    assert evaluated.results["y"].value == pytest.approx(expected)
    assert not evaluated.warnings


@pytest.mark.parametrize(
    ("equation", "unit", "inputs", "expected"),
    [
        ("n", "1/min", {"n": "3000 rpm"}, 3000),
        ("n", "Hz", {"n": "3000 rpm"}, 50),
        ("n", "rad/s", {"n": "3000 rpm"}, 100 * math.pi),
        ("V*n", "L/min", {"V": "10 mL", "n": "100 rpm"}, 1),
        ("N/t", "rpm", {"N": 150, "t": "3 s"}, 3000),
        ("1/n", "ms", {"n": "3000 rpm"}, 20),
        ("n*M", "W", {"n": "3000 rpm", "M": "2 N*m"}, 200 * math.pi),
        ("n*t", "turn", {"n": "3000 rpm", "t": "2 s"}, 100),
    ],
)
def test_turns(equation, unit, inputs, expected):
    evaluated = record(equation, unit, **inputs)
    assert evaluated.results["y"].value == pytest.approx(expected)
    assert codes(evaluated) == ["no-uncertainty"]


def test_turns_that_may_be_radians_are_warned_of():
    assert "turns-or-radians" in codes(record("n*pitch", "mm/s", n="60 rpm", pitch="2 mm"))


BY_HAND = [
    ("2*pi*n*M", lambda n, M: 2 * np.pi * n * M, "W", {"n": "3000 rpm", "M": "2 N*m"}, "turns-twice"),
    ("(a - b)/b*100", lambda a, b: (a - b) / b * 100, "%", {"a": "1.01 V", "b": "1 V"}, "converted-twice"),
    ("1e6*(a/b - 1)", lambda a, b: 1e6 * (a / b - 1), "ppm", {"a": "1.01 V", "b": "1 V"}, "converted-twice"),
    ("a*w/100", lambda a, w: a * w / 100, "g", {"a": "5 g", "w": "12 %"}, "converted-twice"),
    ("sin(pi*x/180)", lambda x: np.sin(np.pi * x / 180), "", {"x": "30 degree"}, "angle-twice"),
    ("cos(0.0174533*x)", lambda x: np.cos(0.0174533 * x), "", {"x": "30 degree"}, "angle-twice"),
    (
        "atan(a/b)*180/pi",
        lambda a, b: np.arctan(a / b) * 180 / np.pi,
        "degree",
        {"a": "1 m", "b": "2 m"},
        "angle-twice",
    ),
    ("sin(90 - x)", lambda x: np.sin(90 - x), "", {"x": "30 degree"}, "bare-number-added"),
]


@pytest.mark.parametrize(("equation", "function", "unit", "inputs", "code"), BY_HAND, ids=[row[0] for row in BY_HAND])
def test_a_conversion_by_hand_is_warned_of_in_equations_and_in_python(equation, function, unit, inputs, code):
    assert code in codes(record(equation, unit, **inputs))
    model = metrolab.model(inputs={name: text.split()[1] for name, text in inputs.items()}, outputs={"y": unit})
    assert code in codes(metrolab.evaluate(metrolab.build(model(function), inputs=inputs), trials=0))


@pytest.mark.parametrize(
    ("equation", "unit", "inputs"),
    [
        ("pi*d**2/4", "mm^2", {"d": "3.0(1) mm"}),
        ("2*pi*f*L", "ohm", {"f": "50.0(1) Hz", "L": "3 mH"}),
        ("sin(pi/2 - x)", "", {"x": "30.0(1) degree"}),
        ("100*m", "g", {"m": "3.0(1) g"}),
        ("m*(1 - w)", "g", {"m": "3.0(1) g", "w": "12 %"}),
        ("2*pi*sqrt(l/g)", "s", {"l": "1.00(1) m", "g": "9.81 m/s^2"}),
    ],
)
def test_ordinary_constants_draw_no_warning(equation, unit, inputs):
    assert not record(equation, unit, **inputs).warnings


def test_an_angle_at_half_a_turn():
    inputs = {"b": {"value": 0.002, "u": 0.005}, "a": {"value": -0.99, "u": 0.005}}
    evaluated = record("atan2(b, a)", "degree", trials=200_000, **inputs)
    assert evaluated.results["y"].monte_carlo.symmetric == pytest.approx((179.31, 180.46), abs=0.02)
    assert not evaluated.warnings


@pytest.mark.parametrize(
    ("observations", "unit", "mean"),
    [([359.8, 0.1, 359.9, 0.3, 0.0, 359.7], "degree", 359.9667), ([3.14, -3.14, 3.13], "rad", 3.1377)],
)
def test_observations_across_the_end_of_the_circle(observations, unit, mean):
    assert result("x", unit, x={"observations": observations, "unit": unit}).value == pytest.approx(mean, abs=1e-4)


def test_levels_add():
    level = result("P + G", "dBm", P={"value": "-10 dBm", "u": "0.3 dB"}, G={"value": "3 dB", "u": "0.4 dB"})
    assert (level.value, level.u, level.unit) == (pytest.approx(-7), pytest.approx(0.5), "dBm")
    assert result("10*log10(P/Q)", "dB", P="2 W", Q="20 mW").value == pytest.approx(20)
    for equation, unit in (("P + Q", "dBm"), ("P - Q", "dBm")):
        with pytest.raises(InputError, match="level"):
            result(equation, unit, P="-10 dBm", Q="-10 dBm")


def test_a_budget_declares_units_of_its_own(here):
    tables = {"units": {"drop": "0.05 mL", "Brix": "base"}, "equations": {"y": "c/V"}, "outputs": {"y": "Brix/mL"}}
    budget = metrolab.build(inputs={"c": "12.0(1) Brix", "V": "40 drop"}, **tables)
    evaluated = metrolab.evaluate(budget, trials=1000)
    assert evaluated.results["y"].value == pytest.approx(6)
    assert all(map(metrolab.verify, evaluated.save(here, ["html", "pdf", "dcc"])))
    with pytest.raises(InputError, match="not a known unit"):
        result("c", "", c="12 Brix")


def test_the_micro_sign_is_a_name():
    name = "\u00b5"
    assert result(f"2*{name}", **{name: 3}).value == 6
