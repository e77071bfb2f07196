"""Weights such as 1/x², and the test for equal variance, against NumPy and on simulated curves."""

from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import stats

import metrolab
from metrolab import InputError, shipped
from metrolab.uncertainty.fitting.equal_variance import probability_below_zero
from tests.budgeting.curves.test_curves import evaluate_with
from tests.conftest import codes

CASES = Path(__file__).parents[2] / "cases"
X, Y = np.loadtxt(CASES / "readings" / "02-spread.csv", delimiter=",", skiprows=1).T
WEIGHTS = ["1/x", "1/x^2", "1/y", "1/y^2"]


def by_numpy(weights, reading):
    power = 1.0 if weights.endswith("^2") else 0.5
    sd = (X if "x" in weights else Y) ** power
    (b, a), covariance = np.polyfit(X, Y, 1, w=1 / sd, cov=True)
    s = np.sqrt(np.sum(((Y - a - b * X) / sd) ** 2) / (len(X) - 2))
    x = (reading - a) / b
    level = x if "x" in weights else reading
    return x, np.sqrt((s * level**power) ** 2 + np.array([x, 1]) @ covariance @ [x, 1]) / b


def spread_budget(weights, **tables):
    return metrolab.build(
        curves={"cal": {"x": X, "y": Y, "weights": weights}},
        inputs={"A": {"value": 1000, "scatter": "cal"}},
        equations={"c": "inverse(cal, A)"},
        outputs={"c": ""},
        **tables,
    )


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("reading", [20, 9900])
def test_a_samples_scatter_follows_the_weights(weights, reading):
    result = evaluate_with({"x": X, "y": Y, "weights": weights}, v={"value": reading, "scatter": "cal"}).results["y"]
    assert (result.value, result.u, result.dof) == pytest.approx((*by_numpy(weights, reading), 14), rel=1e-9)


@pytest.mark.filterwarnings("ignore:.*do not scatter as their weights say")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_each_sample_of_a_batch_has_the_scatter_of_its_own_level(weights):
    readings = [20.0, 300.0, 9900.0]
    table = metrolab.batch(spread_budget(weights), pandas.DataFrame({"A": readings}), trials=0)
    assert list(table["u"]) == pytest.approx([by_numpy(weights, reading)[1] for reading in readings], rel=1e-9)


def test_each_point_has_the_scatter_of_its_own_level():
    points = [{"at": 1, "inputs": {"A": 20}}, {"at": 2, "inputs": {"A": 9900}}]
    record = metrolab.evaluate(spread_budget("1/x", series=points), trials=0)
    u = [point.results["c"].u for point in record.series.points]
    assert u == pytest.approx([by_numpy("1/x", 20)[1], by_numpy("1/x", 9900)[1]], rel=1e-9)


def test_a_reading_in_another_unit_has_the_same_scatter():
    curve = {"x": X, "y": Y, "y_unit": "mV", "weights": "1/x"}
    result = evaluate_with(curve, v={"value": "9.9 V", "scatter": "cal"}).results["y"]
    assert result.u == pytest.approx(by_numpy("1/x", 9900)[1], rel=1e-9)


def test_a_blank_scatters_as_the_lowest_standard_does():
    curve = {"x": X, "y": Y, "weights": "1/y^2"}
    blank = evaluate_with(curve, v={"value": 0, "scatter": "cal"})
    lowest = evaluate_with(curve, v={"value": Y.min(), "scatter": "cal"})
    assert blank.inputs["v"].u == pytest.approx(lowest.inputs["v"].u)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"x": X - 5}, "point 1 has x = 0"),
        ({"u_y": 1}, "either weights or u_y"),
        ({"x_unit": "degC"}, "zero is arbitrary"),
        ({"interpolate": True}, "weights goes with degree or model"),
    ],
)
def test_weights_that_have_no_meaning_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        evaluate_with({"x": X, "y": Y, "weights": "1/x", **keys}, v=20)


@pytest.mark.parametrize("case", ["budgets/17-unequal-scatter", "readings/02-spread-low", "readings/02-spread-high"])
def test_unequal_scatter_is_warned_of_with_the_weights_to_add(case):
    record = metrolab.evaluate(metrolab.load(CASES / f"{case}.toml"), trials=0)
    assert any('Add weights = "1/x^2"' in text for text in record.warnings)


def test_weights_that_fit_draw_no_warning_and_others_do():
    assert codes(metrolab.evaluate(spread_budget("1/x^2"), trials=0)) == []
    assert 'Change them to weights = "1/x^2"' in metrolab.evaluate(spread_budget("1/x"), trials=0).warnings[0]


def test_weights_on_points_that_scatter_equally_are_warned_of():
    y = 100 + 2 * X + np.random.default_rng(0).normal(0, 1, len(X))
    record = evaluate_with({"x": X, "y": y, "weights": "1/x^2"}, v={"value": 500, "scatter": "cal"})
    assert any("Remove weights" in text for text in record.warnings)


def test_unequal_scatter_is_found_without_replicates():
    x = np.geomspace(1, 1000, 10)
    y = 2 * x * np.random.default_rng(0).normal(1, 0.03, len(x))
    assert "curve-scatter-unequal" in codes(evaluate_with({"x": x, "y": y}, v={"value": 500, "scatter": "cal"}))


@pytest.mark.parametrize(
    "reading, expected", [(0.035, ["curve-scatter-unequal"]), (0.1, []), (0.21, ["curve-scatter-unequal"])]
)
def test_within_a_decade_it_warns_only_where_the_scatter_is_far_out(reading, expected):
    curve = metrolab.load(shipped.budget("eurachem-a5-calibration")).spec.curves["cal"]
    assert codes(evaluate_with({"x": curve.x, "y": curve.y}, v={"value": reading, "scatter": "cal"})) == expected


def test_replicates_that_stand_out_in_the_middle_are_warned_of():
    x = np.repeat([1.0, 2, 3, 4, 5], 3)
    y = x + np.tile([-0.01, 0, 0.01], 5) * np.where(x == 3, 20, 1)
    assert codes(evaluate_with({"x": x, "y": y}, v={"value": 3, "scatter": "cal"})) == ["curve-level-scatters"]


def test_few_sound_curves_are_warned_of():
    rng = np.random.default_rng(1)
    x = np.repeat([1.0, 2, 5, 10, 20], 3)
    count = 0
    for _ in range(300):
        y = 2 * x + rng.normal(0, 0.1, len(x))
        count += bool(codes(evaluate_with({"x": x, "y": y}, v={"value": 15, "scatter": "cal"})))
    assert count <= 12  # 2.5 % are 7.5


@pytest.mark.parametrize("first, second, f", [(1, 1, 0.01), (3, 9, 0.05), (100, 90, 0.6)])
def test_imhofs_integral_gives_the_f_distribution(first, second, f):
    factors = np.array([1 / first] * first + [-f / second] * second)
    assert probability_below_zero(factors) == pytest.approx(stats.f.cdf(f, first, second), abs=1e-7)


@pytest.mark.parametrize("readings, row", [([20.0, 9900.0], 2), ([9900.0, 20.0], 1)])
def test_a_u_that_is_too_small_only_for_some_samples_is_warned_of_for_those(readings, row):
    budget = metrolab.build(
        curves={"cal": {"x": X, "y": Y, "weights": "1/x^2"}},
        inputs={"A": {"value": 20, "u": 2}},
        equations={"c": "inverse(cal, A)"},
        outputs={"c": ""},
    )
    with pytest.warns(UserWarning, match=f"^row {row}: A: its u is 2, but .* to this input.$"):
        metrolab.batch(budget, pandas.DataFrame({"A": readings}), trials=0)
