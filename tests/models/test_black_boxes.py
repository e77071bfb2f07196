"""A Python model gives its function's own values, however it is traced, vectorised or sent elsewhere."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas
import pint
import pytest
from scipy.optimize import fsolve

import metrolab
from metrolab import InputError

LAB_UNITS = pint.UnitRegistry()
LAB_UNITS.define("smoot = 1.7018 m")
STEP = metrolab.units.Quantity(2, "mm")
LAB_STEP = LAB_UNITS.Quantity(1, "smoot")


def result_of(function, trials=0, **inputs):
    model = metrolab.model(inputs=dict.fromkeys(inputs, ""), outputs={"y": ""}, plain=True)(function)
    return metrolab.evaluate(metrolab.build(model, inputs=inputs), trials=trials).results["y"]


def forgiving(a, b):
    try:
        return a + math.log10(b)
    except TypeError:
        return a


@pytest.mark.parametrize(
    "function",
    [
        forgiving,
        lambda a, b: 2 * a if isinstance(a, float) else a,
        lambda a, b: abs(a + b * np.exp(1j * np.pi / 2)),
        lambda a, b: a + (b if np.isscalar(b) else 0),
        lambda a, b: fsolve(lambda x: x**3 - a * b, 5.0),
    ],
)
def test_the_value_is_the_functions_own(function):
    assert result_of(function, a="4.0(1)", b="100(1)").value == pytest.approx(np.asarray(function(4.0, 100.0)).item())


def test_a_vectorised_call_is_checked_on_the_trials():
    trials = result_of(lambda x: 2 * x if np.any(x > 1.1) else x, 20_000, x="1.0(1)").monte_carlo
    assert trials.mean == pytest.approx(1.183, abs=0.012)


def test_trials_for_which_an_array_is_refused_are_outside_the_domain():
    def root(x):
        if np.any(np.asarray(x) < 0):
            raise ValueError("negative")
        return np.sqrt(x)

    assert result_of(root, 20_000, x={"value": 1, "u": 0.5}).monte_carlo.outside_domain == pytest.approx(455, abs=70)


def test_a_function_that_draws_random_numbers_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match="different results"):
        result_of(lambda x: x + rng.normal(), x="1.0(1)")


def test_a_registry_whose_base_units_are_not_si():
    cgs = pint.UnitRegistry(system="cgs")
    model = metrolab.model(inputs={"f": ""}, outputs={"y": "mN/m"})(lambda f: f * 72.86 * cgs.dyn / cgs.cm)
    assert metrolab.evaluate(metrolab.build(model, inputs={"f": 1}), trials=0).results["y"].value == pytest.approx(
        72.86
    )


def test_a_ratio_to_an_uncertain_power():
    model = metrolab.model(inputs={"a": "mV", "b": "V", "n": ""}, outputs={"y": ""})(lambda a, b, n: (a / b) ** n)
    budget = metrolab.build(model, inputs={"a": "500(1) mV", "b": "1 V", "n": "2.00(1)"})
    y = metrolab.evaluate(budget, trials=20_000).results["y"]
    assert (y.value, y.monte_carlo.u) == (pytest.approx(0.25), pytest.approx(y.u, rel=0.03))


def test_a_pint_pandas_column():
    pytest.importorskip("pint_pandas")
    column = pandas.Series([1.0, 2.0, 3.0], dtype="pint[mm]")
    for observations in (column, column.array):
        budget = metrolab.build(inputs={"x": {"observations": observations}}, outputs={"x": "um"})
        assert metrolab.evaluate(budget, trials=0).results["x"].value == pytest.approx(2000)


def test_black_boxes_with_pint_constants_give_the_same_digits_in_other_processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for function in (lambda x: max(x, STEP) + STEP, lambda x: min(x, LAB_STEP) + LAB_STEP):
            model = metrolab.model(inputs={"x": "m"}, outputs={"y": "m"})(function)
            budget = metrolab.build(model, inputs={"x": "1.0(1) m"})
            assert metrolab.evaluate(budget, 1000, executor=pool).digest == metrolab.evaluate(budget, 1000).digest
