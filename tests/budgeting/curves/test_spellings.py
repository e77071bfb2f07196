"""The checks of a curve's use hold however an equation spells that use."""

from pathlib import Path

import numpy as np
import pandas
import pytest

import metrolab
from metrolab import InputError
from tests.budgeting.curves.test_curves import evaluate_with
from tests.budgeting.curves.test_weights import CASES
from tests.conftest import codes

POINTS = {"x": [0.1, 0.3, 0.5, 0.7, 0.9, 1.1], "x_unit": "mg/L", "y": [0.052, 0.149, 0.255, 0.348, 0.452, 0.549]}
LINE = {**POINTS, "coefficients": ["a", "b"]}
QUADRATIC = {**POINTS, "degree": 2, "coefficients": ["a", "b", "c"]}
ORIGIN = {**POINTS, "through_origin": True, "coefficients": ["b"]}
MODEL = {**POINTS, "model": "a + b * x", "start": {"a": 0, "b": "1 L/mg"}}
BACKWARD = [
    (LINE, "(v - a) / b"),
    (LINE, "v / b - a / b"),
    (LINE, "f * (a - v) * (-1 / b)"),
    (LINE, "(f * v - f * a) / b"),
    (QUADRATIC, "2 * (v - a) / (b + sqrt(b**2 - 4 * c * (a - v)))"),
    (ORIGIN, "v / b"),
    (MODEL, "f * ((v - a) / b)"),
]


def of_curves(record):
    return [finding.text for finding in record.findings if finding.code.startswith("curve-")]


@pytest.mark.parametrize("curve, equation", BACKWARD)
@pytest.mark.parametrize("reading", [{"value": 1.9, "u": 0.003}, {"value": 0.3, "u": 0.003}, 0.3])
def test_coefficients_warn_as_inverse_does(curve, equation, reading):
    factor = {"value": 10, "u": 0.1}
    direct = evaluate_with(curve, f"{equation} + 0 * f * '1 mg/L'", "mg/L", v=reading, f=factor)
    by_inverse = evaluate_with(curve, "f * inverse(cal, v)", "mg/L", v=reading, f=factor)
    assert of_curves(direct) == of_curves(by_inverse)


@pytest.mark.parametrize("equation", ["a + b * v", "b * (v + a / b)", "2 * a + v * 2 * b"])
@pytest.mark.parametrize("x, expected", [("0.5 mg/L", []), ("5 mg/L", ["curve-beyond-points"])])
def test_a_forward_use_is_found(equation, x, expected):
    assert codes(evaluate_with(LINE, equation, v=x)) == expected


@pytest.mark.parametrize("equation, unit", [("v * a / b", "mg/L"), ("v * b / a", "L/mg"), ("v * a * b", "L/mg")])
def test_a_standard_addition_or_a_ratio_of_coefficients_is_no_reading(equation, unit):
    assert "curve-beyond-points" not in codes(evaluate_with(LINE, equation, unit, v={"value": 5, "u": 0.01}))


def test_each_sample_of_a_batch_is_held_against_the_points():
    budget = metrolab.load(CASES / "budgets" / "15-extrapolation-by-coefficients.toml")
    with pytest.warns(UserWarning, match="^row 2: cal: it is used at 3.81.*\nrow 3: cal: it is used at -0.0039"):
        metrolab.batch(budget, pandas.DataFrame({"A": [0.3, 1.9, 0.0]}), trials=0)


def test_an_exact_reading_is_warned_of_when_the_points_have_a_known_u():
    record = metrolab.evaluate(metrolab.load(CASES / "budgets" / "16-known-u-y-exact-reading.toml"), trials=0)
    assert 'such as u = "0.003"' in record.warnings[0]
    mended = evaluate_with({**POINTS, "u_y": 0.003}, unit="mg/L", v={"value": 0.3, "u": "0.003"})
    assert codes(mended) == []
    assert round(mended.results["y"].U, 3) == 0.013


def test_likewise_with_a_u_for_each_point():
    curve = {**POINTS, "u_y": [0.002, 0.002, 0.003, 0.003, 0.004, 0.004]}
    assert codes(evaluate_with(curve, unit="mg/L", v=0.3)) == ["curve-reading-too-certain"]


def test_the_level_is_not_taken_for_the_intercept_in_silence():
    assert codes(evaluate_with(POINTS, "(v - cal_level) / cal_slope", "mg/L", v=0.3)) == ["curve-term-used"]


@pytest.mark.parametrize("equation", ["(v - cal_intercept) / cal_slope", "(v - a) / b", "v / cal"])
def test_the_hint_for_an_unknown_name_leads_to_inverse(equation):
    with pytest.raises(InputError, match=r"inverse\(cal, y\)") as error:
        evaluate_with(POINTS, equation, "mg/L", v=0.3)
    assert "cal_level" not in str(error.value)


@pytest.mark.parametrize(
    "model, start",
    [
        ("a*sin(x)", {"a": 1}),
        ("a*cos(p - x)", {"a": 1, "p": 80}),
        ("a*sin(x*pi/180)", {"a": 1}),
        ("a*sin(b*x)", {"a": 1, "b": 0.02}),
    ],
)
def test_a_model_takes_an_x_in_degrees_as_an_angle(model, start):
    x = np.arange(10.0, 80, 10)
    curve = {"x": x, "x_unit": "degree", "y": 2 * np.sin(np.radians(x)), "u_y": 0.01, "model": model, "start": start}
    record = evaluate_with(curve, unit="degree", v={"value": 1, "u": 0.01})
    assert record.results["y"].value == pytest.approx(30)
    assert codes(record) == []


CORRECTIONS = {
    "x": [0, 20, 40],
    "x_unit": "degC",
    "y": ["0.1 degC", "0.2 degC", "0.3 degC"],
    "y_unit": "K",
    "u_y": "0.02 K",
    "interpolate": True,
}


@pytest.mark.parametrize("from_file", [False, True])
def test_corrections_in_celsius_are_differences_in_kelvin(here, from_file):
    curve = dict(CORRECTIONS)
    if from_file:
        Path("table.csv").write_text("t (°C),correction (°C)\n0,0.1\n20,0.2\n40,0.3\n", encoding="utf-8")
        curve["y"] = {"file": "table.csv", "column": 2}
    record = evaluate_with(curve, "v + cal(v)", "degC", v="30 degC")
    assert record.results["y"].value == pytest.approx(30.25)
    assert codes(record) == []


def test_temperatures_in_celsius_stay_temperatures_in_kelvin():
    curve = {**CORRECTIONS, "y": ["0.1 degC", "20.2 degC", "40.3 degC"]}
    record = evaluate_with(curve, "cal(v) + d", "K", v="30 degC", d="0.1 K")
    assert record.results["y"].value == pytest.approx(303.5)
    assert codes(record) == []
    assert evaluate_with(curve, "cal(v) - v", "K", v="30 degC").results["y"].value == pytest.approx(0.25)


def test_corrections_that_no_sum_shows_to_be_such_are_warned_of_and_the_remedy_works():
    assert codes(evaluate_with(CORRECTIONS, "cal(v)", "K", v="30 degC")) == ["curve-corrections-as-temperatures"]
    record = evaluate_with({**CORRECTIONS, "y_unit": "delta_degC"}, "cal(v)", "K", v="30 degC")
    assert record.results["y"].value == pytest.approx(0.25)


def test_temperatures_in_kelvin_are_not_taken_for_corrections():
    with pytest.raises(InputError, match=r"reaches 313\.4 K"):
        evaluate_with({**CORRECTIONS, "y": [273.2, 293.3, 313.4]}, "cal(v) + d", "degC", v="30 degC", d="0.1 degC")


def test_corrections_in_kelvin_that_become_celsius_temperatures_are_warned_of_and_the_remedy_works():
    curve = {**CORRECTIONS, "y": ["0.1 K", "0.2 K", "0.3 K"], "y_unit": "degC"}
    assert "curve-kelvins-as-temperatures" in codes(evaluate_with(curve, "v - cal(v)", "degC", v="30 degC"))
    record = evaluate_with({**curve, "y_unit": "delta_degC"}, "v - cal(v)", "degC", v="30 degC")
    assert record.results["y"].value == pytest.approx(29.75)
    assert codes(record) == []
