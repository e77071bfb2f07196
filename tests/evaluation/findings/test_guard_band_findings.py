"""The warnings on guard bands. The readings are made up."""

import pandas as pd
import pytest

import metrolab
from tests.conftest import codes

THREE = [-1.5, 0, 1.5]  # beside u = 0.6, U is 2.9 and the trials give 3.9
FIVE = [-1.4, 0.3, 1.9, -2.6, 1.8]


def judged(readings, specification, u=0.6, **evaluation):
    budget = metrolab.build(
        inputs={"a": {"observations": readings}, "b": {"value": 0, "u": u}},
        equations={"y": "a + b"},
        outputs={"y": ""},
        specification={"rule": "guard-band"} | specification,
        evaluation={"trials": 0} | evaluation,
    )
    return metrolab.evaluate(budget)


@pytest.mark.parametrize("rule", ["simple", "guard-band", "non-binary"])
@pytest.mark.parametrize("upper", [-4.3, -3.4, 1, 3.4, 4.3])
@pytest.mark.parametrize(("readings", "u"), [(THREE, 0.6), (THREE, 1.3), (THREE, 0.01), (FIVE, 0.6)])
def test_few_readings_warn_just_where_the_trials_decide_otherwise(readings, u, upper, rule):
    specification = {"upper": upper, "rule": rule}
    unchecked = judged(readings, specification, u)
    checked = judged(readings, specification, u, trials=100_000)
    assert ("few-readings-unchecked" in codes(unchecked)) == (unchecked.decision != checked.decision)


def test_three_readings_warn_of_a_narrow_pass():
    assert codes(judged(THREE, {"upper": 3.4})) == ["few-readings-unchecked"]


def test_two_readings_far_from_the_limit_do_not_warn():
    assert codes(judged([-1, 1], {"upper": 500}, coverage=0.99)) == []


def batch_warnings(here, cli, specification):
    inputs = "inputs.a.observations = [1, 2, 4]\ninputs.b = { value = 0, u = 0.6 }"
    tables = f'specification = {{ rule = "guard-band", {specification} }}\nevaluation.trials = 0'
    (here / "sum.toml").write_text(f'format = 1\nequations.y = "a + b"\noutputs.y = ""\n{inputs}\n{tables}')
    rows = [(f"S{sample}", sample / 100 + reading) for sample in range(20) for reading in THREE]
    pd.DataFrame(rows, columns=["id", "a"]).to_csv("samples.csv", index=False)
    return " ".join(cli("batch", "sum.toml", "samples.csv").err.split())


@pytest.mark.parametrize(("upper", "warns"), [(3.5, True), (5, False)])
def test_a_batch_warns_of_few_readings_alike(here, cli, upper, warns):
    assert ("rests on few readings" in batch_warnings(here, cli, f"upper = {upper}")) == warns


@pytest.mark.parametrize(
    ("specification", "expected"),
    [
        ({"tolerance": 0.5, "guard_band": "10 % of reading"}, ["guard-bands-overlap"]),
        ({"tolerance": 0.5, "guard_band": 0.6, "rule": "non-binary"}, ["guard-bands-overlap"]),
        ({"tolerance": 0.3, "guard_band": 0.3}, []),
        ({"tolerance": 0.5, "guard_band": 0.05}, []),
        ({"tolerance": 0.5}, ["uncertainty-fills-tolerance"]),
        ({"tolerance": 0.5, "rule": "non-binary"}, []),
        ({"tolerance": 2}, []),
    ],
)
def test_acceptance_limits_that_cross_get_a_warning(specification, expected):
    readings = [100 + reading / 100 for reading in FIVE]
    assert codes(judged(readings, {"nominal": 100} | specification, u=0.3)) == expected


@pytest.mark.parametrize(("guard_band", "warns"), [(6, True), (4, False)])
def test_a_batch_warns_of_crossed_limits_alike(here, cli, guard_band, warns):
    warnings = batch_warnings(here, cli, f"tolerance = 5, guard_band = {guard_band}")
    assert ("acceptance limits cross" in warnings) == warns
