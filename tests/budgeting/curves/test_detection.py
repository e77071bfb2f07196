"""The limits of detection and quantification, against the example of DIN 32645 and closed forms."""

import numpy as np
import pandas
import pytest
from scipy import stats

import metrolab
from metrolab import InputError, shipped
from tests.budgeting.curves.test_curves import evaluate_with
from tests.budgeting.curves.test_weights import X, Y
from tests.conftest import codes

DIN = {
    "x": np.arange(1, 11) * 0.05,
    "y": [3060, 3522, 3707, 4280, 5058, 5510, 5703, 6205, 7156, 7178],
    "detection": {"alpha": 0.01},
}


def limits_of(curve, unit=""):
    record = evaluate_with(curve, unit=unit, v={"value": curve["y"][-2], "scatter": "cal"})
    return record.figures


@pytest.mark.parametrize("sign", [1, -1])
def test_the_example_of_the_standard(sign):
    figures = limits_of({**DIN, "y": sign * np.array(DIN["y"]), "x_unit": "mg/L"}, "ug/L")
    values = [figures[f"cal_{kind}"].value for kind in ("critical", "detection", "quantification")]
    assert values == pytest.approx([0.0698126969, 0.1396253938, 0.2119499961], rel=1e-8)
    assert figures["cal_detection"].unit == "mg/L"


@pytest.mark.parametrize(
    "signal, expected",
    [
        (3050, ["curve-not-detected"]),
        (3500, ["curve-below-detection"]),
        (4200, ["curve-below-quantification"]),
        (5000, []),
    ],
)
@pytest.mark.parametrize("equation", ["inverse(cal, v)", "(v - a) / b"])
def test_a_result_below_a_limit_is_warned_of(signal, expected, equation):
    record = evaluate_with({**DIN, "coefficients": ["a", "b"]}, equation, v={"value": signal, "scatter": "cal"})
    assert codes(record) == expected


def test_each_sample_of_a_batch_is_held_against_the_limits():
    budget = metrolab.load(shipped.budget("din32645-detection-limits"))
    with pytest.warns(UserWarning, match="^row 1: cal: not detected.*\nrow 2: cal: .*not quantified.$"):
        metrolab.batch(budget, pandas.DataFrame({"signal": [3050, 4200, 5000]}), trials=0)


def test_with_weights_a_blank_scatters_as_the_lowest_standard():
    (b, a), covariance = np.polyfit(X, Y, 1, w=1 / X, cov=True)
    s = np.sqrt(np.sum(((Y - a - b * X) / X) ** 2) / 14)
    figures = limits_of({"x": X, "y": Y, "weights": "1/x^2", "detection": {}})
    expected = stats.t.ppf(0.99, 14) * np.sqrt((5 * s) ** 2 + covariance[1, 1]) / b
    assert figures["cal_critical"].value == pytest.approx(expected)


def test_a_known_u_y_takes_the_normal_quantile():
    x = DIN["x"]
    slope = np.polyfit(x, DIN["y"], 1)[0]
    expected = stats.norm.ppf(0.99) * 200 / slope * np.sqrt(1 + 1 / 10 + x.mean() ** 2 / (10 * x.var()))
    assert limits_of({**DIN, "u_y": 200})["cal_critical"].value == pytest.approx(expected)


def test_a_limit_that_no_content_reaches_is_not_stated():
    record = evaluate_with({"x": [1, 2, 3, 4], "y": [1.0, 2.3, 2.8, 4.1], "detection": {}}, v=2)
    assert "cal_quantification" not in record.figures
    assert "curve-limit-unreached" in codes(record)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"degree": 2}, "straight line"),
        ({"detection": {"alpha": 0.99}}, "such as 0.01"),
        ({"detection": {"k": 0.33}}, "1 or more"),
        ({"x0": 0.2}, "without x0"),
        ({"u_y": "3 %", "through_origin": True}, "blank no scatter"),
    ],
)
def test_limits_that_have_no_meaning_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        limits_of({**DIN, **keys})


@pytest.mark.parametrize(
    "sample, blank, expected",
    [(6200, 3000, []), (5200, 5100, ["curve-not-detected"]), (6200, 4500, ["curve-below-quantification"])],
)
@pytest.mark.parametrize(
    "equation",
    ["inverse(cal, v) - inverse(cal, v0)", "7 * inverse(cal, v) - 7 * inverse(cal, v0)", "(v - v0) / b * 7"],
)
def test_the_net_content_is_held_against_the_limits_and_the_blank_is_not(sample, blank, expected, equation):
    readings = {"v": {"value": sample, "scatter": "cal"}, "v0": {"value": blank, "scatter": "cal"}}
    record = evaluate_with({**DIN, "coefficients": ["a", "b"]}, equation, **readings)
    assert codes(record) == expected


def test_a_batch_holds_each_net_content_against_the_limits():
    budget = metrolab.build(
        curves={"cal": DIN},
        inputs={"v": {"value": 6200, "scatter": "cal"}, "v0": {"value": 3000, "scatter": "cal"}},
        equations={"y": "inverse(cal, v) - inverse(cal, v0)"},
        outputs={"y": ""},
    )
    with pytest.warns(UserWarning, match="^row 2: cal: not detected: the net content of 0.0103 [^\n]*$"):
        metrolab.batch(budget, pandas.DataFrame({"v": [6200, 5200], "v0": [3000, 5100]}), trials=0)


def test_the_limit_to_report_is_said_to_need_the_dilution():
    record = evaluate_with(DIN, "10 * inverse(cal, v)", v={"value": 3050, "scatter": "cal"})
    assert "0.14 on the curve, so apply any dilution" in record.warnings[0]
