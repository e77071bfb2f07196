"""What a record passes on: its certified figures, and the identity of its sources. All data here are made up."""

import math
from pathlib import Path

import pytest

import metrolab
from metrolab.cli import main

CASES = Path(__file__).parents[2] / "cases" / "budgets"
CURVE = """
[curves.cal]
x = [0.1, 0.3, 0.5, 0.7, 0.9, 1.1]
x_unit = "mg/L"
y = [0.052, 0.149, 0.255, 0.348, 0.452, 0.549]
"""
WEIGHING = """
equations.m = "gain * I + rounding"
outputs.m = "g"
inputs.gain = { observations = [1.001, 0.999, 1.002, 0.998, 1.000], unit = "" }
inputs.I = { value = "10 g", u = "5 mg" }
inputs.rounding = { value = "0 g", resolution = "10 mg" }
"""
U_GAIN = math.sqrt(2.5e-6 / 5)
U_OWN = math.hypot(0.005, 0.01 / math.sqrt(12))


@pytest.fixture
def run(tmp_path):
    def run(name, text, trials=0):
        path = tmp_path / f"{name}.toml"
        path.write_text(f"format = 1\n{text}", encoding="utf-8")
        record = metrolab.evaluate(metrolab.load(path), trials=trials)
        (tmp_path / f"{name}.json").write_text(record.to_json(), encoding="utf-8")
        return record

    return run


@pytest.fixture
def samples(tmp_path):
    """Write the records A.json, B.json and C.json of one batch. A and C have equal readings."""
    (tmp_path / "weighing.toml").write_text(f"format = 1\n{WEIGHING}\nevaluation.trials = 0\n")
    (tmp_path / "samples.csv").write_text("id,I (g)\nA,10\nB,20\nC,10\n")
    main(["batch", str(tmp_path / "weighing.toml"), str(tmp_path / "samples.csv"), "--out", str(tmp_path / "out")])
    for path in (tmp_path / "out").rglob("*.json"):
        item = metrolab.load_record(path).budget.certificate.item_id
        (tmp_path / f"{item}.json").write_bytes(path.read_bytes())


def combining(equation, unit, a, b):
    inputs = f'inputs.a.result.file = "{a}.json"\ninputs.b.result.file = "{b}.json"\n'
    return f'equations.y = "{equation}"\noutputs.y = "{unit}"\n{inputs}'


def on_curve(signal, degree=1):
    model = 'equations.c = "inverse(cal, A)"\noutputs.c = "mg/L"\n'
    return f'{model}inputs.A = {{ value = {signal}, scatter = "cal" }}\n{CURVE}degree = {degree}\n'


def warning_codes(record):
    return [finding.code for finding in record.findings if finding.level == "warning"]


def case(name):
    return metrolab.evaluate(metrolab.load(CASES / name), trials=0)


def test_a_result_that_was_certified_at_its_cmc_enters_with_it():
    assert pytest.approx(0.002) == case("18-cmc-not-passed-on.toml").results["R"].U


def test_the_cmc_is_passed_on_in_python_too():
    first = metrolab.load_record(CASES / "18-first.json")
    second = metrolab.evaluate(metrolab.build(inputs={"R": first.results["R"]}, outputs={"R": "ohm"}), trials=0)
    assert first.to_uncertainties()["R"].std_dev == pytest.approx(0.001, rel=1e-5)
    assert pytest.approx(0.002) == second.results["R"].U


def test_what_a_cmc_adds_keeps_the_covariance_of_two_results(run):
    outputs = 'equations = { a = "x", b = "2 * x" }\noutputs = { a = "g", b = "g" }\nevaluation.k = 2\n'
    record = run("first", f'{outputs}inputs.x = "1.00(1) g"\ncertificate.cmc = "0.1 g"')
    a, b = record.to_uncertainties().values()
    assert (a + b).std_dev == pytest.approx(math.sqrt(0.05**2 + 0.02**2 + 2 * 0.01 * 0.02))


def test_a_certified_monte_carlo_interval_is_passed_on(run):
    text = (CASES / "26-false-alarm-five-readings.toml").read_text().replace("format = 1", "")
    first = run("first", f'{text}evaluation.interval = "symmetric"', trials=20_000)
    second = run("second", 'outputs.E = "mm"\ninputs.E.result.file = "first.json"')
    assert pytest.approx(first.results["E"].stated.U) == second.results["E"].U


def test_two_samples_of_a_batch_of_the_last_release_share_its_gain():
    record = case("19-two-samples-of-one-batch.toml")
    assert record.results["s"].u == pytest.approx(math.sqrt(0.0205**2 + 2 * 0.0001**2))
    assert record.warnings == []


def test_two_results_of_one_curve_rest_on_one_standard_deviation():
    result = case("20-dof-of-curve-results.toml").results["d"]
    assert result.dof == pytest.approx(4)
    assert result.k == pytest.approx(2.87, abs=0.005)


def test_two_records_of_one_curve_give_what_one_budget_gives(run):
    run("high", on_curve(0.3))
    run("low", on_curve(0.1))
    chained = run("difference", combining("a - b", "mg/L", "high", "low"), trials=20_000)
    signals = 'inputs.A = { value = 0.3, scatter = "cal" }\ninputs.B = { value = 0.1, scatter = "cal" }\n'
    model = 'equations.y = "inverse(cal, A) - inverse(cal, B)"\noutputs.y = "mg/L"\n'
    direct = run("direct", f"{model}{signals}{CURVE}degree = 1")
    assert chained.results["y"].u == pytest.approx(direct.results["y"].u)
    assert chained.results["y"].dof == pytest.approx(4)
    assert chained.warnings == []
    assert metrolab.verify(chained)


def test_two_records_of_one_line_keep_the_correlation_of_its_parameters(run):
    line = '[lines.cal]\nslope = "b"\nintercept = "a"\nx = [1, 2, 3, 4, 5]\ny = [1.1, 1.9, 3.05, 4.0, 4.9]\n'
    line += 'x_unit = ""\ny_unit = ""\n'
    run("one", f'equations.y = "a + b"\noutputs.y = ""\n{line}')
    run("five", f'equations.y = "a + 5 * b"\noutputs.y = ""\n{line}')
    chained = run("sum", combining("a + b", "", "one", "five")).results["y"]
    direct = run("direct", f'equations.y = "2 * a + 6 * b"\noutputs.y = ""\n{line}').results["y"]
    assert chained.u == pytest.approx(direct.u)
    assert chained.dof == pytest.approx(3)


def test_the_same_points_under_another_fit_draw_a_warning(run):
    run("straight", on_curve(0.3))
    run("bent", on_curve(0.25, degree=2))
    assert warning_codes(run("sum", combining("a + b", "mg/L", "straight", "bent"))) == ["earlier-alike"]


@pytest.mark.usefixtures("samples")
def test_equal_readings_of_two_samples_stay_independent(run):
    assert run("difference", combining("a - b", "g", "A", "C")).results["y"].u == pytest.approx(math.sqrt(2) * U_OWN)


@pytest.mark.usefixtures("samples")
def test_sources_are_traced_through_two_generations(run):
    run("sum", combining("a + b", "g", "A", "B"))
    record = run("again", combining("a - b", "mg", "sum", "B"))
    u = math.hypot(10 * U_GAIN, U_OWN)  # that of A alone
    assert record.results["y"].u == pytest.approx(1000 * u)
    assert record.results["y"].dof == pytest.approx(4 * (u / (10 * U_GAIN)) ** 4)
    assert record.warnings == []
    assert metrolab.verify(record)


@pytest.mark.usefixtures("samples")
def test_a_stated_correlation_overrules_the_inherited_one(run):
    text = combining("a + b", "g", "A", "B") + 'correlations = [{ inputs = ["a", "b"], r = 0 }]'
    expected = math.hypot(10 * U_GAIN, 20 * U_GAIN, U_OWN, U_OWN)
    assert run("sum", text).results["y"].u == pytest.approx(expected)


def test_an_edited_copy_of_a_budget_draws_a_warning_whose_remedy_works(run):
    run("first", WEIGHING)
    run("copy", WEIGHING.replace('"10 g"', '"20 g"'))
    text = combining("a + b", "g", "first", "copy")
    assert warning_codes(run("sum", text)) == ["earlier-alike"]
    assert run("sum", text + 'correlations = [{ inputs = ["a", "b"], r = 0.7 }]').warnings == []


def test_unrelated_records_are_independent_without_a_warning(run):
    run("first", 'title = "One"\noutputs.m = "g"\ninputs.m = "10.0(1) g"')
    run("second", 'title = "Other"\noutputs.m = "g"\ninputs.m = "10.0(1) g"')
    record = run("sum", combining("a + b", "g", "first", "second"))
    assert record.results["y"].u == pytest.approx(0.1 * math.sqrt(2))
    assert record.warnings == []


@pytest.mark.parametrize(("equation", "kelvin"), [("a - b", 0.3), ("(a + b) / 2", 293.3)])
def test_an_earlier_result_keeps_its_kind(run, equation, kelvin):
    temperatures = 'inputs.a = "20.30(1) degC"\ninputs.b = "20.00(1) degC"'
    run("first", f'equations.t = "{equation}"\noutputs.t = "degC"\n{temperatures}')
    second = run("second", 'outputs.t = "K"\ninputs.t = { result.file = "first.json", unit = "K" }')
    assert second.results["t"].value == pytest.approx(kelvin)


@pytest.mark.parametrize("unit", ["", ', unit = "degC"'])
def test_an_earlier_difference_in_kelvin_does_not_become_a_temperature(run, unit):
    run("first", 'equations.t = "a - b"\noutputs.t = "K"\ninputs.a = "20.30(1) degC"\ninputs.b = "20.00(1) degC"')
    second = run("second", f'outputs.t = "degC"\ninputs.t = {{ result.file = "first.json"{unit} }}')
    assert second.results["t"].value == pytest.approx(0.3)
