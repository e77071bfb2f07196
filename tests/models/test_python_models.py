"""Models that are declared as Python functions."""

import linecache
import math
import pickle
import runpy
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pint
import pytest
from scipy.optimize import brentq

import metrolab
from metrolab import InputError

Q = metrolab.units.Quantity


def evaluate(model, trials=0, **inputs):
    return metrolab.evaluate(metrolab.build(model, inputs=inputs), trials=trials)


def test_numpy_functions_are_differentiated_analytically():
    @metrolab.model(inputs={"V": "V", "I": "mA", "phi": "degree"}, outputs={"R": "ohm", "X": "kiloohm"})
    def impedance(V, I, phi):
        return {"X": V / I * np.sin(phi), "R": np.sqrt((V / I) ** 2) * np.cos(phi)}

    record = evaluate(impedance, V={"value": Q(5, "V"), "u": Q(10, "mV")}, I="0.02 A", phi="60°")
    assert (record.results["R"].value, record.results["R"].u) == pytest.approx((125, 0.25))
    assert record.results["X"].value == pytest.approx(0.125 * 3**0.5)
    assert record.model.differentiation == "analytic"
    assert record.to_frame().loc[0, "sensitivity"] == pytest.approx(25)
    assert "<table" in record._repr_html_()
    assert "R = (125.00 ± 0.50) Ω" in repr(record)
    assert impedance(Q(5, "V"), Q(20, "mA"), Q(0, "degree"))["R"] == Q(250, "ohm")


@pytest.mark.parametrize("formula", [lambda a, b: a + b, lambda a, b: a * b, lambda a, b: a * np.sin(b)])
def test_a_dimension_error_is_caught_at_the_declaration(formula):
    with pytest.raises(InputError, match=r"dimensions do not agree|comes out in"):
        metrolab.model(inputs={"a": "m", "b": "s"}, outputs={"y": "m"})(formula)


def test_celsius_in_a_pint_model():
    declare = metrolab.model(inputs={"a": "degC", "b": "degC"}, outputs={"y": "degF"})
    inputs = {"a": {"value": "10 °C", "u": "1 K"}, "b": "5 °C"}
    assert evaluate(declare(lambda a, b: a - b), **inputs).results["y"].value == pytest.approx(9)
    assert evaluate(declare(lambda a, b: (a + b) / 2), **inputs).results["y"].value == pytest.approx(45.5)
    ratio = metrolab.model(inputs={"a": "degC", "b": "degC"}, outputs={"y": ""})(lambda a, b: a / b)
    assert evaluate(ratio, 10_000, **inputs).results["y"].monte_carlo.mean == pytest.approx(283.15 / 278.15, abs=2e-4)


def test_celsius_is_never_mistaken_in_a_pint_model():
    declare = metrolab.model(inputs={"t": "degC"}, outputs={"y": ""})
    with pytest.raises(InputError, match="compared with a bare number"):
        evaluate(declare(lambda t: 1.0 if t < 0 else 2.0), t="-5 degC")
    assert evaluate(declare(lambda t: 1.0 if t < Q(0, "degC") else 2.0), t="-5 degC").results["y"].value == 1
    with pytest.raises(InputError, match="is a difference"):
        evaluate(metrolab.model(inputs={"d": "delta_degC"}, outputs={"y": "K"})(lambda d: d), d="0.3 degC")


def test_a_function_that_rounds_its_result_keeps_its_uncertainty():
    model = metrolab.model(inputs={"a": ""}, outputs={"y": ""}, plain=True)(lambda a: round(1.5 * a, 2))
    assert evaluate(model, a="12.340(50)").results["y"].u == pytest.approx(0.075, abs=0.006)


def test_a_model_may_use_the_labs_own_registry():
    lab_units = pint.UnitRegistry()
    model = metrolab.model(inputs={"x": "m"}, outputs={"y": "mm"})(lambda x: x + 2 * lab_units.cm)
    assert evaluate(model, x="1 m").results["y"].value == pytest.approx(1020)


def test_the_registry_is_a_whole_pint_registry():
    assert Q(500, "nm").to("THz", "spectroscopy").magnitude == pytest.approx(599.584916)
    assert metrolab.units.angstrom in Q(1, "m").compatible_units()


def test_a_black_box_with_a_tiny_uncertainty():
    model = metrolab.model(inputs={"a": ""}, outputs={"y": ""}, plain=True)(lambda a: float(a))
    record = evaluate(model, a={"value": 1e7, "u": 1e-4})
    assert record.results["y"].u == pytest.approx(1e-4)
    assert record.model.differentiation == "finite-difference"
    assert not record.warnings


def test_a_function_that_branches_is_not_frozen_on_one_branch():
    model = metrolab.model(inputs={"x": "m"}, outputs={"y": "m"})(lambda x: x if x > Q(0, "m") else 0 * x)
    record = evaluate(model, 3000, x={"value": "0.001 m", "u": "1 m"})
    assert record.results["y"].monte_carlo.mean == pytest.approx(1 / math.sqrt(2 * math.pi), abs=0.04)


def test_a_function_that_collapses_arrays_is_run_one_by_one():
    model = metrolab.model(inputs={"a": "", "b": ""}, outputs={"y": ""}, plain=True)(lambda a, b: np.median([a, b]))
    record = evaluate(model, 3000, a={"value": 1, "u": 1}, b={"value": 1, "u": 1})
    assert record.results["y"].monte_carlo.u == pytest.approx(0.5**0.5, rel=0.06)


def test_a_slow_scalar_model_on_other_processes():
    @metrolab.model(inputs={"c": "mm"}, outputs={"x": "mm"}, plain=True)
    def solved(c):
        return brentq(lambda x: x**3 + x - c, 0, 10, xtol=1e-14)

    budget = metrolab.build(solved, inputs={"c": {"value": "1 cm", "u": "0.1 mm"}})
    alone = metrolab.evaluate(budget, trials=3000)
    assert (alone.results["x"].value, alone.results["x"].u) == pytest.approx((2, 0.1 / 13))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert metrolab.evaluate(budget, trials=3000, executor=pool).digest == alone.digest


def test_errors_of_a_scalar_function_are_counted_trials():
    model = metrolab.model(inputs={"x": ""}, outputs={"y": ""}, plain=True)(lambda x: math.log(x))
    trials = evaluate(model, 4000, x={"value": 1, "u": 1}).results["y"].monte_carlo
    assert trials.outside_domain / 4000 == pytest.approx(0.159, abs=0.025)


def test_a_model_takes_its_source_to_a_process_that_lacks_the_file(here):
    (here / "gone.py").write_text("def double(x):\n    return 2 * x\n")
    declared = metrolab.model(inputs={"x": "m"}, outputs={"y": "m"})(runpy.run_path("gone.py")["double"])
    sent, expected = pickle.dumps(declared), declared.source_hash()
    (here / "gone.py").unlink()
    linecache.clearcache()
    assert expected is not None
    assert pickle.loads(sent).source_hash() == expected
