"""A result passed on to another budget gives what one budget would."""

import pytest

import metrolab
from metrolab import InputError, shipped

INPUTS = {
    "a": {"value": "1 mm", "u": "0.03 mm"},
    "b": {"value": "2 mm", "u": "10 um", "dof": 5},
    "c": {"observations": ["0.1 mm", "0.13 mm", "0.11 mm", "0.16 mm"], "resolution": "0.01 mm"},
}


def stored(here, budget, trials=0):
    (here / "earlier.json").write_text(metrolab.evaluate(budget, trials=trials).to_json())
    return lambda output=None: {"result": {"file": "earlier.json", "output": output}}


@pytest.mark.parametrize("equation", ["(s - d)/2", "(s + d)/2", "s - 3*d + t", "t - s", "s*t/d"])
def test_results_of_one_record_keep_their_degrees_of_freedom(here, equation):
    first = {"s": "a + b", "d": "a - b", "t": "c + 2*b"}
    result = stored(here, metrolab.build(inputs=INPUTS, equations=first, outputs={"s": "mm", "d": "um", "t": "mm"}))
    tables = {"outputs": {"y": "mm"}, "evaluation": {"trials": 200_000}}
    whole = metrolab.build(inputs=INPUTS, equations=first | {"y": equation}, **tables)
    chained = metrolab.build(inputs={name: result(name) for name in first}, equations={"y": equation}, **tables)
    one, two = (metrolab.evaluate(budget).results["y"] for budget in (whole, chained))
    assert (two.value, two.u, two.k) == pytest.approx((one.value, one.u, one.k), rel=1e-6)
    assert two.monte_carlo.symmetric == pytest.approx(one.monte_carlo.symmetric, abs=0.03 * one.U)
    if equation == "(s - d)/2":
        assert two.k == pytest.approx(2.65, abs=0.005)


def test_a_result_that_monte_carlo_rejected_is_passed_on_from_the_trials(here):
    mass = metrolab.load(shipped.budget("jcgm101-9.3-mass"))
    result = stored(here, mass, trials=400_000)
    record = metrolab.evaluate(metrolab.build(inputs={"m": result()}, outputs={"m": "mg"}), trials=0)
    assert record.results["m"].u == pytest.approx(0.0754, abs=0.0005)
    assert record.warnings == []
    result = stored(here, mass)
    with pytest.raises(InputError, match="too nonlinear"):
        metrolab.build(inputs={"m": result()}, outputs={"m": "mg"})
