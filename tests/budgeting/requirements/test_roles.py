"""The role of an output, and the base that it gives to every percentage."""

import csv
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import metrolab
from metrolab import InputError, shipped
from metrolab.batches import arrays
from tests.conftest import codes

CASES = Path(__file__).parents[2] / "cases" / "budgets"
METER = {"V_x": {"value": "10.2 V", "u": "1 uV"}, "V_ref": "10 V", "range": "20 V"}
ERROR = {"unit": "mV", "role": "error", "indication": "V_x", "reference": "V_ref"}


def case(number):
    (path,) = CASES.glob(f"{number}-*.toml")
    return tomllib.loads(path.read_text(encoding="utf-8"))


def run(*model, **tables):
    tables.pop("format", None)
    return metrolab.evaluate(metrolab.build(*model, **tables), trials=0)


def with_offered_line(tables, role):
    """Return the budget with the line for this role that its own warning offers."""
    warning = next(text for text in run(**tables).warnings if "does not say what" in text)
    line = next(line for line in re.findall(r"\w+ = \{.*?\}", warning) if f'role = "{role}"' in line)
    return tables | {"outputs": tomllib.loads(line)}


def limits(result):
    return result.conformity.lower, result.conformity.upper


def test_case_01_a_percentage_of_a_nominal_ratio_is_relative():
    record = run(**case("01"))
    assert limits(record.results["c"]) == pytest.approx((45, 55))
    assert record.decision == "fail"
    assert record.warnings == []


def test_case_04_the_cmc_of_an_error_is_of_its_indication():
    record = run(**with_offered_line(case("04"), "error"))
    assert pytest.approx(30e-6 * 10000.3) == record.results["E"].U
    assert record.decision == "fail"
    assert record.warnings == []


def test_case_05_the_relative_U_of_a_value_is_not_of_the_point():
    record = run(**with_offered_line(case("05"), "value"))
    relative = [point.results["t"].stated.U_relative for point in record.series.points]
    assert relative == pytest.approx([2 / 50, 2 / 52], rel=1e-4)
    assert record.warnings == []


def test_case_06_the_relative_U_of_a_net_mass_is_not_of_the_gross():
    record = run(**with_offered_line(case("06"), "value"))
    assert record.results["m"].stated.U_relative == pytest.approx(0.4 * math.sqrt(2) / 25, rel=1e-4)
    assert record.warnings == []


def test_case_24_a_level_has_no_relative_U():
    result = run(**case("24")).results["P"]
    assert result.stated.U_relative is None
    assert result.percentages == {}


@pytest.mark.parametrize(
    "demand",
    [
        {"specification": {"upper": 0.1, "rule": "simple"}},
        {"specification": {"upper": 0.1, "rule": "simple", "output": "G"}},
        {"certificate": {"cmc": 0.01}},
        {"certificate": {"cmc": {"G": 0.01}}},
        {"reference": {"value": 0.5, "expanded": 0.01}},
    ],
)
def test_case_25_a_demand_on_a_complex_output_must_name_a_part(demand):
    tables = case("25") | {"specification": None, "certificate": {}} | demand
    with pytest.raises(InputError, match=r"G_re.*abs\(G\)"):
        run(**tables)


def test_a_part_of_a_complex_output_can_be_judged():
    specification = {"upper": 0.1, "rule": "simple", "output": "G_im"}
    assert run(**case("25") | {"specification": specification, "certificate": {}}).decision == "fail"


@pytest.mark.parametrize(("role", "equation"), [("error", "V_x - V_ref"), ("correction", "V_ref - V_x")])
def test_every_percentage_of_a_deviation_is_of_the_indication(role, equation):
    budget = metrolab.build(
        inputs=METER,
        equations={"E": equation},
        outputs={"E": ERROR | {"role": role}},
        specification={"tolerance": "±(3 % of reading + 5 ppm of range)", "guard_band": "0.1 %", "rule": "guard-band"},
        certificate={"cmc": "10 ppm", "relative_uncertainty": True},
    )
    record = metrolab.evaluate(budget, trials=0)
    result = record.results["E"]
    assert limits(result) == pytest.approx((-306.1, 306.1))
    assert result.conformity.guard_band == pytest.approx((10.2, 10.2))
    assert result.stated.U_relative == pytest.approx(10e-6)
    assert metrolab.improve(budget, "1 ppm")["target"] == pytest.approx(0.0102)
    words = {use: [base.words for base in bases] for use, bases in result.percentages.items()}
    indication = ["the indication V_x"]
    assert words == {
        "limits": [*indication, "range"],
        "guard_band": indication,
        "cmc": indication,
        "relative_U": indication,
    }
    assert result.role.kind == role
    assert record.warnings == []


def test_of_overrides_the_indication():
    specification = {"tolerance": "1 %", "of": "V_ref", "rule": "simple"}
    record = run(inputs=METER, equations={"E": "V_x - V_ref"}, outputs={"E": ERROR}, specification=specification)
    assert limits(record.results["E"]) == pytest.approx((-100, 100))


def test_an_indication_that_is_an_equation_of_celsius_temperatures_counts_from_their_zero():
    record = run(
        inputs={"t": {"value": "50 degC", "u": "0.1 K"}, "d": "0.2 K", "t_ref": "50 degC", "mpe": "0.1 degC"},
        equations={"t_x": "t + d", "E": "t_x - t_ref"},
        outputs={"E": {"unit": "K", "role": "error", "indication": "t_x", "reference": "t_ref"}},
        specification={"lower": "-mpe", "upper": "1 % of reading", "rule": "simple"},
    )
    assert limits(record.results["E"]) == pytest.approx((-0.1, 0.502))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"indication": "Vx"}, "neither an input nor an equation"),
        ({"indication": "n"}, "does not convert"),
        ({"indication": "V_ref", "reference": "V_x"}, "indication minus the reference"),
        ({"role": "correction"}, "reference minus the indication"),
        ({"reference": "V_x"}, "indication minus the reference"),
        ({"indication": "range"}, "not calculated from"),
        ({"indication": "E"}, "its own"),
        ({"role": "value"}, "only an error or a correction"),
    ],
)
def test_a_declaration_that_the_model_contradicts_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause) as raised:
        run(inputs=METER | {"n": 2.0}, equations={"E": "V_x - V_ref"}, outputs={"E": ERROR | changes})
    assert raised.value.path[:2] == ("outputs", "E")


@pytest.mark.parametrize(
    ("equation", "unit", "a", "b"),
    [
        ("a * b", "V", "2 A", "3 ohm"),
        ("a * b", "", 1.0, 1.0),
        ("a + b", "g", "5 g", "1 mg"),
        ("a - b", "g", "5 g", "0 g"),
        ("a - b", "g", "75 g", "50 g"),
    ],
)
def test_a_plain_value_draws_no_warning_and_is_given_no_role(equation, unit, a, b):
    record = run(
        inputs={"a": {"value": a, "u": "0.1 %"}, "b": b},
        equations={"y": equation},
        outputs={"y": unit},
        certificate={"cmc": "1 %", "relative_uncertainty": True},
    )
    assert record.results["y"].stated.U_relative == pytest.approx(0.01, rel=1e-6)
    assert record.results["y"].role is None
    assert record.warnings == []


def test_an_error_against_a_calculated_reference_is_a_candidate_too():
    tables = {
        "inputs": {"V_x": {"value": "10.001 V", "u": "1 uV"}, "I": "1 A", "R": "10 ohm"},
        "equations": {"E": "V_x - I * R"},
        "outputs": {"E": "mV"},
        "certificate": {"cmc": "30 ppm"},
    }
    assert pytest.approx(0.30003) == run(**with_offered_line(tables, "error")).results["E"].U


@pytest.mark.parametrize(("tolerance", "warns"), [("3 %", False), ("1.98 %", True)])
def test_an_undeclared_error_warns_if_its_reference_would_decide_otherwise(tolerance, warns):
    inputs = {"V_x": METER["V_x"], "V_ref": "10 V"}
    specification = {"tolerance": tolerance, "rule": "simple"}
    record = run(inputs=inputs, equations={"E": "V_x - V_ref"}, outputs={"E": "mV"}, specification=specification)
    assert ("percentage-base-unclear" in codes(record)) == warns


def test_improve_warns_of_a_target_whose_base_is_open():
    tables = case("04") | {"certificate": {}}
    del tables["format"]
    (warning,) = metrolab.improve(metrolab.build(**tables), "10 ppm")["warnings"]
    assert 'role = "error"' in warning


@pytest.mark.parametrize(
    ("value", "specification", "expected", "warns"),
    [
        ("52 ppm", {"nominal": "50 ppm", "tolerance": "10 %"}, (45, 55), False),
        ("52 ppm", {"nominal": "50 ppm", "tolerance": "5 ppm"}, (45, 55), False),
        ("52 ppm", {"tolerance": "0.01 %"}, (-100, 100), False),
        ("52 mg/kg", {"lower": "0 %", "upper": "0.1 %"}, (0, 1000), False),
        ("52 mg/kg", {"nominal": "0.005 %", "tolerance": "0.001 % absolute"}, (40, 60), False),
        ("52 mg/kg", {"tolerance": "10 %"}, (-1e5, 1e5), True),
        ("52 ppm", {"tolerance": "10 %"}, (-1e5, 1e5), True),
        ("5 mrad", {"lower": "0 %", "upper": "1 %"}, (0, 10), False),
        ("52 degree", {"nominal": "50 degree", "tolerance": "10 %"}, (45, 55), False),
        ("52 %", {"nominal": "50 %", "tolerance": "10 %"}, (40, 60), False),
        ("57 %", {"nominal": "50 %", "tolerance": "10 %"}, (40, 60), True),
        ("57 %", {"nominal": "50 %", "tolerance": "10 % absolute"}, (40, 60), False),
        ("57 %", {"nominal": "50 %", "tolerance": "10 % of reading"}, (45, 55), False),
        ("57 %", {"nominal": "50 %", "tolerance": "10 % of nominal"}, (45, 55), False),
        ("1 %", {"lower": "-2 % absolute", "upper": "2 % absolute"}, (-2, 2), False),
    ],
)
def test_a_percentage_on_a_ratio(value, specification, expected, warns):
    inputs = {"y": {"value": value, "u": "0.1 % relative"}}
    record = run(inputs=inputs, outputs={"y": value.split()[1]}, specification={"rule": "simple", **specification})
    assert limits(record.results["y"]) == pytest.approx(expected)
    assert bool(record.warnings) == warns


def test_the_output_of_a_method_is_a_value():
    record = metrolab.evaluate(metrolab.load(shipped.budget("new-bubble-pressure")), trials=0)
    assert record.results["sigma"].role.kind == "value"


def test_the_output_of_a_python_model_has_no_role_unless_it_is_given_one():
    def error(V_x, V_ref):
        return V_x - V_ref

    inputs = {"V_x": METER["V_x"], "V_ref": "10 V"}
    model = metrolab.model(inputs={"V_x": "V", "V_ref": "V"}, outputs={"E": "V"})(error)
    assert run(model, inputs=inputs).results["E"].role is None
    assert run(model, inputs=inputs, outputs={"E": ERROR}).results["E"].role.indication == "V_x"


@pytest.mark.parametrize("seed", range(3))
def test_a_batch_presumes_and_warns_for_each_sample_as_if_it_were_alone(here, cli, monkeypatch, seed):
    (path,) = CASES.glob("21-*.toml")
    gross = np.random.default_rng(seed).permutation([30, 42, 47, 49.9, 50, 50.1, 52, 55, 56, 60, 66, 70, 200])
    (here / "day.csv").write_text("id,gross (g)\n" + "".join(f"s{i},{mass}\n" for i, mass in enumerate(gross)))
    together = cli("batch", path, "day.csv", "--trials", 0)
    monkeypatch.setattr(arrays, "is_possible", lambda budget, varied_inputs: False)
    alone = cli("batch", path, "day.csv", "--trials", 0)
    U_together, U_alone = (
        [float(row["U"]) for row in csv.DictReader(run.out.splitlines())] for run in (together, alone)
    )
    assert U_together == pytest.approx(U_alone)
    assert together.err == alone.err
    assert "does not say what m is" in alone.err


def test_a_correction_may_rise_gently_with_its_indication():
    outputs = {"C": {"unit": "mV", "role": "correction", "indication": "V_x"}}
    record = run(inputs={"V_x": METER["V_x"]}, equations={"C": "0.002 * V_x"}, outputs=outputs)
    assert record.results["C"].role.kind == "correction"
