"""Numbers of uncertainties, pint and GTC go in and come out, held against those libraries' own arithmetic."""

import copy
import pickle

import GTC
import numpy as np
import pint
import pytest
from uncertainties import correlated_values, correlation_matrix, ufloat, umath

import metrolab
from tests.conftest import BUDGETS, result

Q = metrolab.units.Quantity


@pytest.mark.parametrize("seed", range(10))
def test_correlated_ufloats_give_what_uncertainties_gives(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(0, 0.01, (3, 3))
    a, b, c = correlated_values(rng.uniform(1, 2, 3), root @ root.T)
    budget = metrolab.build(
        equations={"y": "a * b / c", "z": "sin(a) - c"}, outputs={"y": "", "z": ""}, inputs={"a": a, "b": b, "c": c}
    )
    numbers = metrolab.evaluate(budget, trials=0).to_uncertainties()
    expected = [a * b / c, umath.sin(a) - c]
    assert [number.n for number in numbers.values()] == pytest.approx([number.n for number in expected])
    assert [number.s for number in numbers.values()] == pytest.approx([number.s for number in expected])
    assert correlation_matrix(list(numbers.values())) == pytest.approx(correlation_matrix(expected))


@pytest.mark.parametrize(
    ("quantity", "unit", "value", "u"),
    [
        (Q(ufloat(2, 0.1), "m"), "mm", 2000, 100),
        (pint.UnitRegistry().Measurement(2, 0.1, "m"), "mm", 2000, 100),
        (Q(2.0, "m").plus_minus(0.1), "mm", 2000, 100),
        ({"value": ufloat(2, 0.1), "unit": "m"}, "mm", 2000, 100),
        ({"value": ufloat(2, 0.1), "unit": metrolab.units.meter}, "mm", 2000, 100),
        ({"value": Q(ufloat(2, 0.1), "m"), "unit": "km"}, "mm", 2000, 100),
        ({"value": GTC.ureal(2, 0.1), "unit": "m"}, "mm", 2000, 100),
        (Q(ufloat(68, 0.9), "degF"), "degC", 20, 0.5),
        (Q(ufloat(40, 2), "percent"), "", 0.4, 0.02),
        (Q(ufloat(40, 2), "ppm"), "ppm", 40, 2),
        (ufloat(4e-7, 1e-8), "ppm", 0.4, 0.01),
    ],
)
def test_each_kind_of_number_keeps_its_unit(quantity, unit, value, u):
    y = result("x", unit, x=quantity)
    assert (y.value, y.u) == pytest.approx((value, u))


def test_one_ufloat_that_is_given_twice_cancels():
    x = ufloat(2, 0.1)
    assert result("a - b", a=x, b=x).u == pytest.approx(0, abs=1e-8)


def test_further_components_are_not_correlated():
    x = ufloat(2, 0.1)
    first = {"value": x, "unit": "mm", "u": 0.03}
    second = {"value": Q(x / 1000, "m"), "unit": "mm", "components": [{"u": 0.04}]}
    assert result("a - b", "mm", a=first, b=second).u == pytest.approx(0.05)


def test_gtc_keeps_its_correlations_and_degrees_of_freedom():
    volts, amperes = GTC.type_a.multi_estimate_real([[5.007, 4.994, 5.005, 4.990], [19.663, 19.639, 19.640, 19.685]])
    gain = GTC.ureal(1, 0.001, 8)
    expected = gain * volts / amperes
    y = result("gain * V / I", V=volts, I=amperes, gain=gain)
    assert (y.value, y.u, y.dof) == pytest.approx((expected.x, expected.u, expected.df))


def test_the_record_stands_without_the_numbers():
    x = ufloat(2, 0.1)
    budget = metrolab.build(equations={"y": "a * b"}, outputs={"y": ""}, inputs={"a": x, "b": x + ufloat(1, 0.1)})
    assert metrolab.verify(metrolab.evaluate(budget, trials=5000)).differences == []


@pytest.mark.parametrize(
    ("entry", "path"),
    [
        ({"value": 1, "u": ufloat(1, 0.1)}, ("inputs", "x", "u")),
        ({"observations": np.array([ufloat(1, 0.1), ufloat(2, 0.1)])}, ("inputs", "x", "observations", 0)),
        (GTC.ucomplex(1 + 1j, 0.1), ("inputs", "x")),
        (ufloat(float("nan"), 0.1), ("inputs", "x")),
    ],
)
def test_an_uncertainty_that_would_be_lost_is_refused(entry, path):
    with pytest.raises(metrolab.InputError) as caught:
        result("x", x=entry)
    assert caught.value.path == path


def test_points_take_numbers_unless_they_are_correlated():
    def series(first, second):
        points = [{"at": 1, "inputs": {"x": first}}, {"at": 2, "inputs": {"x": second}}]
        return metrolab.evaluate(metrolab.build(outputs={"x": ""}, series=points), trials=0).series

    x = ufloat(1, 0.1)
    assert [point.u for point in series(x, ufloat(2, 0.2)).points] == pytest.approx([0.1, 0.2])
    with pytest.raises(metrolab.InputError, match="correlated with series"):
        series(x, 2 * x)


@pytest.fixture(scope="module")
def impedance():
    return metrolab.evaluate(metrolab.load(BUDGETS / "jcgm100/gum-h2-impedance.toml"), trials=0)


def test_results_of_one_record_stay_correlated(impedance):
    """GUM H.2 gives Z from the observations, and it must follow from R and X too."""
    for record in (impedance, pickle.loads(pickle.dumps(impedance))):
        y = result("hypot(R, X)", "ohm", R=record.results["R"], X=record.results["X"])
        assert (y.value, y.u, y.dof) == pytest.approx((254.2597, 0.23634, 4), abs=1e-4)


def test_the_results_of_points_are_inputs_that_keep_what_they_share():
    inputs = {"x": {"value": "1 g", "u": "3 mg", "type": "A"}, "zero": {"value": "0.5 g", "u": "40 mg"}}
    series = [{"at": "1 g", "inputs": {"x": x}} for x in ("1.1 g", "1.4 g", "1.9 g")]
    tables = {"equations": {"m": "x - zero"}, "outputs": {"m": "g"}, "inputs": inputs, "series": series}
    first, second, _ = metrolab.evaluate(metrolab.build(**tables), trials=0).series.points
    y = result("b - a", "mg", a=first.results["m"], b=second.results["m"])
    assert (y.value, y.u) == pytest.approx((300, 3 * 2**0.5))


def test_a_result_without_its_record_is_refused(impedance):
    with pytest.raises(metrolab.InputError, match="lost its record"):
        result("R", "ohm", R=copy.copy(impedance.results["R"]))


def test_two_calls_give_the_same_ufloats(impedance):
    assert (impedance.to_uncertainties()["R"] - impedance.to_uncertainties()["R"]).s == 0


def test_the_saved_record_is_the_source_that_a_result_names(impedance, here):
    budget = metrolab.build(outputs={"R": "ohm"}, inputs={"R": impedance.results["R"]})
    impedance.save(here)
    assert metrolab.verify(metrolab.evaluate(budget, trials=0), raw=here).differences == []


@pytest.mark.parametrize("exponent", [-30, -9, -3, 0, 3, 9, 22])
def test_every_digit_of_a_number_arrives(exponent):
    rng = np.random.default_rng(exponent + 30)
    for value, u in [(1.0, 4.0), (0.0, 1.0), *rng.uniform(0.001, 2000, (20, 2))]:
        number = ufloat(-value * 10.0**exponent, u * 10.0**exponent)
        quantity = metrolab.build(outputs={"x": ""}, inputs={"x": number}).quantities.inputs["x"]
        assert (quantity.value, quantity.u) == (number.n, number.s)


@pytest.mark.parametrize(("unit", "metres"), [("nanomile", 1609.344e-9), ("milliinch", 25.4e-6), ("um", 1e-6)])
def test_a_unit_whose_symbol_means_another_keeps_its_size(unit, metres):
    assert result("x", "m", x={"value": Q(1.0, unit), "u": "1 %"}).value == pytest.approx(metres)
    assert result("x", "m", x=Q(ufloat(1, 0.1), unit)).u == pytest.approx(0.1 * metres)


def test_a_model_takes_degrees_celsius_in_a_product():
    units = metrolab.units
    same = metrolab.model(inputs={"x": units.um / units.m / units.degC}, outputs={"y": "1/K"})(lambda x: x)
    record = metrolab.evaluate(metrolab.build(same, inputs={"x": "11.5(2) um/m/K"}), trials=0)
    assert record.results["y"].value == pytest.approx(11.5e-6)


def at_one_point(x, at_the_point, r="1 mm"):
    points = [{"at": "1 mm", "inputs": {"x": at_the_point}}]
    budget = metrolab.build(equations={"y": "x - r"}, outputs={"y": "mm"}, inputs={"x": x, "r": r}, series=points)
    return metrolab.evaluate(budget, trials=0).results["y"]


@pytest.mark.parametrize("value", ["1 mm", "1.0(9) mm", Q(ufloat(1, 0.9), "mm")])
@pytest.mark.parametrize("at_the_point", ["5.0(4) mm", Q(ufloat(5, 0.4), "mm")])
def test_a_number_at_a_point_replaces_the_u_and_keeps_the_resolution(value, at_the_point):
    y = at_one_point({"value": value, "resolution": "1 mm"}, at_the_point)
    assert y.u == pytest.approx(np.hypot(0.4, 12**-0.5))


def test_a_point_does_not_inherit_what_belongs_to_the_number_that_it_replaces():
    shared = ufloat(0, 1)
    with pytest.raises(metrolab.InputError, match="correlated with"):
        at_one_point(Q(shared + ufloat(1, 0.1), "mm"), "5.0(4) mm", r=Q(shared + 1, "mm"))
    with pytest.raises(metrolab.InputError, match="degrees of freedom"):
        at_one_point({"value": GTC.ureal(1, 0.9, 3), "unit": "mm"}, "5.0(4) mm")


def test_a_shared_error_cannot_hide_few_degrees_of_freedom():
    shared = GTC.ureal(0, 1)
    with pytest.raises(metrolab.InputError, match="differ in their degrees of freedom"):
        result("a - b", a=shared + GTC.ureal(10, 0.1, 3), b=shared)
