"""Sizes as data sheets write them, in a component and in a CMC, for one measurement and for a batch."""

import csv
import math

import pytest

import metrolab
from metrolab import InputError


def voltage(half_width, **tables):
    inputs = {"V": {"value": "5 V", "half_width": half_width, "distribution": "rectangular"}, "range": "10000 mV"}
    return metrolab.evaluate(metrolab.build(inputs=inputs, outputs={"V": "uV"}, **tables), trials=0)


@pytest.mark.parametrize(
    "half_width",
    [
        "0.0035 % of reading + 0.0005 % of range",
        "±(0.0035 % of reading + 0.0005 % of range)",
        "+/- (0.0035% rdg + 0.0005% range)",
        "5 ppm of range + 35 ppm",
        "35 uV/V of V + 5 uV/V of the range",
        "35 ppm of reading + 2.5 ppm of twice",
    ],
)
def test_a_component_may_be_a_part_of_any_input_or_equation(half_width):
    record = voltage(half_width, equations={"twice": "2 * range"})
    assert record.results["V"].u == pytest.approx(225 / math.sqrt(3))
    assert record.warnings == []


def test_a_cmc_may_be_a_part_of_the_range():
    record = voltage("1 uV", certificate={"cmc": "±(20 ppm of reading + 1 ppm of range + 2 uV)"})
    assert pytest.approx(112) == record.results["V"].U


@pytest.mark.parametrize(
    ("half_width", "cause"),
    [
        ("0.1 % FS", "Add it, as in inputs.FS"),
        ("0.1 % of rnage", "range"),
        ("2 mV of range", "does not begin with a part"),
        ("-1 % of range", "negative"),
        ("0.1 % + 2 digits", "Work it out"),
        ("0.1 % of square", "does not convert"),
    ],
)
def test_a_size_that_cannot_be_worked_out_is_refused(half_width, cause):
    with pytest.raises(InputError, match=cause):
        voltage(half_width, equations={"square": "range**2"})


def test_correlated_inputs_have_their_whole_sizes():
    inputs = {name: {"value": "1 V", "u": "1 % of range"} for name in "ab"} | {"range": "10 V"}
    correlations = [{"inputs": ["a", "b"], "r": 0.5}]
    budget = metrolab.build(inputs=inputs, equations={"y": "a + b"}, outputs={"y": "V"}, correlations=correlations)
    assert metrolab.evaluate(budget, trials=0).results["y"].u == pytest.approx(0.1 * math.sqrt(3))


def test_each_sample_of_a_batch_has_its_own_range(here, cli):
    (here / "meter.toml").write_text(
        'format = 1\noutputs.V = "V"\ninputs.range = "10 V"\n'
        'inputs.V = { value = "1 V", u = "1 % of reading + 0.1 % of range" }\n'
    )
    (here / "day.csv").write_text("id,V (V),range (V)\na,5,10\nb,50,100\nc,2,10\nd,0,100\ne,70,100\n")
    run = cli("batch", "meter.toml", "day.csv", "--trials", 0)
    rows = csv.DictReader(run.out.splitlines())
    assert [float(row["u"]) for row in rows] == pytest.approx([0.06, 0.6, 0.03, 0.1, 0.8])


@pytest.mark.parametrize(
    ("size", "u", "warns"),
    [
        ({"u": "1 % of reading"}, 1e-5, True),
        ({"u": "1 % of reading", "of": "reading"}, 0.05, False),
        ({"u": "1 % of d"}, 1e-5, False),
    ],
)
def test_an_input_named_reading_is_not_passed_over_in_silence(size, u, warns):
    inputs = {"reading": "5 V", "d": {"value": "1 mV", **size}}
    budget = metrolab.build(inputs=inputs, equations={"y": "reading + d"}, outputs={"y": "V"})
    record = metrolab.evaluate(budget, trials=0)
    assert record.results["y"].u == pytest.approx(u)
    assert bool(record.warnings) == warns
