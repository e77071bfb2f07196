"""Percentages on contents whose sense the specification leaves in doubt."""

import pytest

import metrolab
from tests.conftest import codes


def judged(unit="g/kg", cmc=None, **specification):
    budget = metrolab.build(
        outputs={"c": unit},
        inputs={"c": {"value": f"34 {unit}", "u": f"0.5 {unit}"}, "label": f"35 {unit}"},
        specification={"rule": "guard-band", **specification},
        certificate={"cmc": cmc} if cmc else {},
    )
    return metrolab.evaluate(budget, trials=0)


def doubts(record):
    return [code for code in codes(record) if code.startswith("percentage")]


@pytest.mark.parametrize(
    "keys",
    [
        {"nominal": "3.5 %", "tolerance": "±0.2 %"},
        {"upper": "3.48 %", "guard_band": "0.1 %"},
        {"upper": "3.6 %", "cmc": "0.2 %"},
    ],
)
def test_a_percentage_beside_a_content_in_per_cent_is_warned_of(keys):
    assert doubts(judged(**keys)) == ["percentage-beside-amount"]


@pytest.mark.parametrize("sense, width, decision", [("absolute", 1.0, "fail"), ("of reading", 0.034, "pass")])
def test_each_remedy_settles_the_guard_band(sense, width, decision):
    record = judged(upper="3.48 %", guard_band=f"0.1 % {sense}")
    assert doubts(record) == []
    assert record.results["c"].conformity.guard_band[1] == pytest.approx(width)
    assert record.decision == decision


@pytest.mark.parametrize(
    "keys",
    [
        {"nominal": "3.5 %", "tolerance": "10 %"},
        {"nominal": "35 g/kg", "tolerance": "0.2 %"},
        {"upper": "110 %", "of": "label", "guard_band": "1 %"},
        {"unit": "mg/kg", "upper": "110 %", "of": "label"},
        {"unit": "mg/kg", "upper": "0.1 %"},
    ],
)
def test_plain_percentages_draw_no_warning(keys):
    assert doubts(judged(**keys)) == []


def test_a_trace_cannot_be_more_than_the_whole():
    assert doubts(judged("mg/kg", upper="110 %")) == ["percentage-beyond-whole"]
