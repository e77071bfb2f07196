"""Decisions: against limits that follow the reading, at every point, and never on a U that was rejected."""

import math

import numpy as np
import pytest

import metrolab
from metrolab import InputError
from tests.conftest import codes


def judged(equation, unit, specification, *, trials=0, **tables):
    """Return the record of y = equation, judged against a specification."""
    budget = metrolab.build(equations={"y": equation}, outputs={"y": unit}, specification=specification, **tables)
    return metrolab.evaluate(budget, trials=trials)


COSINE = {"L": "1000 mm", "a": {"value": "0 mrad", "u": "2 mrad"}, "d": {"value": "0 um", "u": "0.3 um"}}


def test_a_guard_band_follows_monte_carlo_where_first_order_is_rejected():
    limit = {"upper": "1 um", "rule": "guard-band"}
    record = judged("L*(1 - cos(a)) + d", "um", limit, inputs=COSINE, trials=200_000)
    rng = np.random.default_rng(0)
    y = 1e6 * (1 - np.cos(rng.normal(0, 2e-3, 10**6))) + rng.normal(0, 0.3, 10**6)
    decision = record.results["y"].conformity
    assert record.decision == "fail"
    assert decision.guard_band_from == "monte-carlo"
    assert decision.probability_from == "monte-carlo"
    assert decision.guard_band[1] == pytest.approx(np.quantile(y, 0.97725), rel=0.03)
    assert decision.probability == pytest.approx(np.mean(y <= 1), abs=0.005)
    with pytest.raises(InputError, match="too nonlinear"):
        judged("L*(1 - cos(a)) + d", "um", limit, inputs=COSINE)


def test_rounding_error_scales_with_the_operands():
    for nominal in range(101, 201):
        inputs = {"m": {"value": f"{nominal}.0003 g", "u": "0.05 mg"}, "m0": f"{nominal} g"}
        assert judged("m - m0", "mg", {"upper": "0.3 mg", "rule": "simple"}, inputs=inputs).decision == "pass"
    inputs = {"m": {"value": "200.0003001 g", "u": "0.05 mg"}, "m0": "200 g"}
    assert judged("m - m0", "mg", {"upper": "0.3 mg", "rule": "simple"}, inputs=inputs).decision == "fail"


def test_equal_readings_without_a_resolution_cannot_be_final(here):
    record = metrolab.evaluate(metrolab.build(inputs={"x": {"observations": ["25 mm"] * 5}}, outputs={"x": "mm"}))
    assert "inputs.x.resolution" in record.missing
    assert "observations-equal" in codes(record)
    with pytest.raises(InputError, match="resolution"):
        record.save(here, final=True)


METER = {"V_x": {"value": "5.0002 V", "u": "10 uV"}, "V_ref": {"value": "5 V", "u": "10 uV"}}


@pytest.mark.parametrize(
    "limits",
    [
        {"tolerance": "0.0035 % + 50 uV"},
        {"tolerance": "±(35 ppm of reading + 0.05 mV)"},
        {"tolerance": "35 uV/V + 5e-5 V", "of": "V_ref"},
        {"lower": "-0.0035 % - 50 uV", "upper": "0.0035 % + 50 uV"},
        {"lower": "-(0.0035 % + 50 uV)", "upper": "+0.0035% +50 uV"},
    ],
)
def test_a_limit_of_a_part_of_the_reading_plus_a_floor(limits):
    decision = judged("V_x - V_ref", "uV", {"rule": "simple", **limits}, inputs=METER).results["y"].conformity
    assert (decision.lower, decision.upper) == pytest.approx((-225, 225), rel=1e-4)
    assert decision.verdict == "pass"


@pytest.mark.parametrize(
    ("equation", "limits", "cause"),
    [
        ("V_x - V_ref", {"lower": "-0.0035 % + 50 uV"}, "mixes signs"),
        ("V_x - V_ref", {"tolerance": "0.0035 % + 0.0005 % of range"}, "range"),
        ("V_x", {"upper": "0.1 %"}, "not clear which"),
        ("V_x - V_ref", {"tolerance": "1 mV", "upper": "1 mV"}, "one of the two"),
        ("V_x - V_ref", {"tolerance": "1 %", "of": "V"}, "neither an input"),
    ],
)
def test_limits_that_could_mean_two_things_are_refused(equation, limits, cause):
    with pytest.raises(InputError, match=cause):
        judged(equation, "V", {"rule": "simple", **limits}, inputs=METER)


def test_a_tolerance_about_a_nominal_value_and_a_limit_from_an_equation():
    inputs = {"V": {"value": "99.7 uL", "u": "0.1 uL"}, "V0": "0.1 mL"}
    for nominal in ("100 uL", "V0"):
        limits = {"rule": "simple", "nominal": nominal, "tolerance": "0.8 %"}
        decision = judged("V", "uL", limits, inputs=inputs).results["y"].conformity
        assert (decision.lower, decision.upper) == pytest.approx((99.2, 100.8))
    budget = metrolab.build(
        inputs=inputs,
        equations={"E": "V - V0", "mpe": "max(0.002 * V0, '0.1 uL')"},
        outputs={"E": "uL"},
        specification={"rule": "simple", "lower": "-mpe", "upper": "mpe"},
    )
    decision = metrolab.evaluate(budget, trials=0).results["E"].conformity
    assert decision.lower == pytest.approx(-0.2)
    assert decision.upper == pytest.approx(0.2)
    assert decision.verdict == "fail"


def test_an_uncertainty_and_a_cmc_of_a_part_of_the_reading_plus_a_floor():
    limit = {"half_width": "0.0035 % + 50 uV", "distribution": "rectangular"}
    of_itself = judged("V", "uV", None, inputs={"V": {"value": "5 V", **limit}})
    of_another = judged("V + d", "uV", None, inputs={"V": "-5 V", "d": {"value": "0 V", "of": "V", **limit}})
    assert of_itself.results["y"].u == pytest.approx(225 / math.sqrt(3))
    assert of_another.results["y"].u == of_itself.results["y"].u
    assert codes(judged("V + d", "uV", None, inputs={"V": "5 V", "d": {"value": "0 V", **limit}})) == ["part-of-zero"]
    error = judged("V_x - V_ref", "uV", None, inputs=METER, certificate={"cmc": "20 ppm + 2 uV"})
    assert pytest.approx(102, rel=1e-4) == error.results["y"].U


def test_several_specifications_and_the_standard_deviation_as_a_result():
    masses = [99.2, 100.3, 99.0, 100.4, 99.9, 99.1, 100.2, 99.3, 100.1, 99.5]
    budget = metrolab.build(
        inputs={"m": {"observations": masses, "unit": "mg"}, "Z": {"value": "1.003 uL/mg", "u": "0.01 %"}},
        equations={"V": "m * Z", "s": "sd(V)"},
        outputs={"V": "uL", "s": {"unit": "uL", "description": "Random error"}},
        specification=[
            {"output": "V", "nominal": "100 uL", "tolerance": "0.8 uL", "rule": "simple"},
            {"output": "s", "upper": "0.3 uL", "rule": "simple"},
        ],
    )
    record = metrolab.evaluate(budget)
    s = record.results["s"]
    assert (s.value, s.u) == pytest.approx(np.std(masses, ddof=1) * 1.003 / np.sqrt([1, 18]))
    assert [result.conformity.verdict for result in record.results.values()] == ["pass", "fail"]
    assert record.decision == "fail"
    assert s.description == "Random error"
    assert record.warnings == []


def test_the_risk_of_a_guard_band_is_what_the_manual_says():
    inputs = {"x": {"value": "10 mm", "u": "0.0999 mm"}}
    limits = {"lower": "9.8 mm", "upper": "10.2 mm", "rule": "guard-band"}
    decision = judged("x", "mm", limits, inputs=inputs).results["y"].conformity
    assert decision.verdict == "pass"
    assert 1 - decision.probability == pytest.approx(0.0453, abs=1e-4)
