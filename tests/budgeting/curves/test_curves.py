"""Calibration curves, against GTC, SciPy and closed forms."""

import GTC
import numpy as np
import pandas
import pytest
from scipy.optimize import curve_fit

import metrolab
from metrolab import InputError, shipped
from tests.conftest import codes


def evaluate_with(curve, equation="inverse(cal, v)", unit="", trials=0, **inputs):
    budget = metrolab.build(curves={"cal": curve}, inputs=inputs, equations={"y": equation}, outputs={"y": unit})
    return metrolab.evaluate(budget, trials=trials)


def random_line(seed, count=9):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(0, 10, count))
    return rng, x, rng.uniform(-3, 3) + rng.uniform(0.5, 2) * x + rng.normal(0, 0.1, count)


@pytest.mark.parametrize("seed", range(10))
def test_random_lines_agree_with_gtc(seed):
    rng, x, y = random_line(seed)
    readings = (y[4] + rng.normal(0, 0.1, 3)).tolist()
    peer = GTC.type_a.line_fit(x, y).x_from_y(readings)
    ours = evaluate_with({"x": x, "y": y}, v={"observations": readings, "scatter": "cal"}).results["y"]
    assert (ours.value, ours.u, ours.dof) == pytest.approx((peer.x, peer.u, peer.df), rel=1e-9)
    u_x, u_y = rng.uniform(0.02, 0.05, 9), rng.uniform(0.08, 0.15, 9)
    for uncertainties, fit, tolerance in (
        ({"u_y": u_y}, GTC.type_a.line_fit_wls(x, y, u_y), 1e-9),
        ({"u_x": u_x, "u_y": u_y}, GTC.type_a.line_fit_wtls(x, y, u_x, u_y), 5e-3),  # GTC keeps second derivatives
    ):
        peer, ours = (
            fit.intercept + fit.slope * x[2],
            evaluate_with({"x": x, "y": y, **uncertainties}, "cal(v)", v=x[2]).results["y"],
        )
        assert (ours.value, ours.u) == (pytest.approx(peer.x, abs=1e-6), pytest.approx(peer.u, rel=tolerance))


def test_an_isotherm_with_units_agrees_with_scipy(here):
    def szyszkowski(c, b, a):
        return 72.8 - b * np.log(1 + c / a)

    c = np.array([0.1, 0.2, 0.5, 1, 2, 4, 6, 8])
    sigma = szyszkowski(c, 12, 0.6) + np.random.default_rng(0).normal(0, 0.1, 8)
    estimates, covariance = curve_fit(szyszkowski, c, sigma, [10, 1], xtol=1e-14, ftol=1e-14)
    curve = {"x": c, "x_unit": "mmol/L", "y": sigma, "y_unit": "mN/m", "model": "'72.8 mN/m' - b*log(1 + x/a)"}
    curve["start"] = {"b": "10 mN/m", "a": "0.001 mol/L"}
    a = evaluate_with(curve, "a", "mmol/L").results["y"]
    assert (a.value, a.u, a.dof) == pytest.approx((estimates[1], covariance[1, 1] ** 0.5, 6), rel=1e-5)
    record = evaluate_with(curve, unit="mmol/L", trials=20_000, v={"value": "55 mN/m", "scatter": "cal"})
    assert szyszkowski(record.results["y"].value, *estimates) == pytest.approx(55)
    assert not record.warnings
    assert all(map(metrolab.verify, record.save(here, ["html", "pdf", "dcc"])))


def test_a_common_part_does_not_average_out():
    _, x, y = random_line(0, 200)
    without, common = (
        evaluate_with({"x": x, "y": y, **more}, "cal(5)").results["y"].u for more in ({}, {"u_y_common": 0.3})
    )
    assert common == pytest.approx(np.hypot(without, 0.3))


def test_temperatures_and_turns_keep_their_meaning():
    table = {"x": [0, 50, 100], "x_unit": "degC", "y": [0.1, 0.2, 0.3], "y_unit": "K", "interpolate": True, "u_y": 0.01}
    record = evaluate_with(table, "v + cal(v)", "degC", v="77 degF")
    assert record.results["y"].value == pytest.approx(25.15)
    assert not record.warnings
    with pytest.raises(InputError, match="absolute temperature"):
        evaluate_with(table | {"y_unit": "degC"}, "v + cal(v)", "degC", v="25 degC")
    sensor = {"x": [0, 50, 100, 150], "x_unit": "degC", "y": [100, 119.5, 138.5, 158], "y_unit": "ohm"}
    assert evaluate_with(sensor, unit="degC", v={"value": "129 ohm", "scatter": "cal"}).results[
        "y"
    ].value == pytest.approx(75)
    speeds = table | {"x_unit": "rpm"}
    assert evaluate_with(speeds, "cal(v)", "K", v="25 1/min").results["y"].value == pytest.approx(0.15)


def test_the_warnings():
    _, x, y = random_line(1, 12)
    reading = {"value": y[5], "scatter": "cal"}
    assert codes(evaluate_with({"x": x, "y": y}, v=reading)) == []
    assert codes(evaluate_with({"x": x, "y": y + 0.05 * x**2}, v=reading)) == ["curve-lacks-fit"]
    assert codes(evaluate_with({"x": x, "y": y}, v=reading | {"value": y[-1] + 3})) == ["curve-beyond-points"]
    assert "curve-scatters-more" in codes(evaluate_with({"x": x, "y": y, "u_y": 0.01}, v=y[5]))
    assert codes(evaluate_with({"x": x, "y": y}, v={"observations": [y[5], y[5] + 0.001]})) == [
        "curve-scatter-left-out"
    ]


def test_a_line_whose_scatter_is_left_out_is_warned_of():
    curve = metrolab.load(shipped.budget("eurachem-a5-calibration")).spec.curves["cal"]
    budget = metrolab.build(
        lines={"cal": {"x": curve.x, "x_unit": "mg/L", "y": curve.y, "intercept": "a", "slope": "b"}},
        inputs={"A": {"observations": [0.0712, 0.0716]}},
        equations={"c": "(A - a)/b"},
        outputs={"c": "mg/L"},
    )
    assert "curve-scatter-left-out" in codes(metrolab.evaluate(budget, trials=0))


@pytest.mark.parametrize("trials", [0, 10_000])
def test_use_beyond_the_points_in_a_batch(trials):
    table = pandas.DataFrame({"id": list("aabbcc"), "A": [0.0712, 0.0716, 0.1, 0.1, 0.4, 0.41]})
    with pytest.warns(UserWarning, match="^c: cal: it is used at"):
        frame = metrolab.batch(shipped.budget("eurachem-a5-calibration"), table, trials=trials)
    assert frame["u"][0] == pytest.approx(0.0178446111)
