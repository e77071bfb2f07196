"""A value in °C or °F is converted by the kind of the quantity that it is given to."""

from pathlib import Path

import pytest

import metrolab
from metrolab.budgeting.budget import parse
from metrolab.budgeting.kinds.input_kinds import input_unit
from metrolab.quantities.quantity_text import in_unit

CASES = Path(__file__).parents[1] / "cases" / "budgets"
ABOUT_ZERO = 'specification = { tolerance = "1 K", rule = "simple" }'


def case(number):
    (path,) = CASES.glob(f"{number}-*.toml")
    return path


def evaluated(tmp_path, text):
    path = tmp_path / "budget.toml"
    path.write_text(text, encoding="utf-8")
    return metrolab.evaluate(metrolab.load(path), trials=0)


@pytest.mark.parametrize(
    ("table", "written", "kelvins"),
    [
        ('{ value = "0 K", u = "0.01 K" }', "0.05 degC", 0.05),
        ('{ value = "0 K", u = "0.01 K" }', "-0.09 degF", -0.05),
        ('{ unit = "delta_degC" }', "0.05 degC", 0.05),
        ('{ value = "293 K", u = "0.01 K" }', "0.05 degC", 273.2),
        ('{ value = "77 K", u = "0.01 K" }', "20 degC", 293.15),
        ('{ value = "4.2 K", u = "0.01 K" }', "-269 degC", 4.15),
    ],
)
def test_an_input_takes_celsius_by_its_kind(table, written, kelvins):
    unit = input_unit(parse(f'format = 1\nequations.y = "2 * t + x"\ninputs.x = {table}'), "x")
    assert in_unit(written, unit) == pytest.approx(kelvins)


def result_of(tmp_path, text, name="E"):
    return evaluated(tmp_path, text).results[name]


def codes(record):
    return [finding.code for finding in record.findings if finding.level == "warning"]


@pytest.mark.parametrize("unit", ["K", "mK", "degC", "degF"])
@pytest.mark.parametrize("limit", ["0.1 degC", "0.18 degF", "0.1 K"])
def test_a_limit_on_a_difference_is_a_difference(tmp_path, unit, limit):
    text = case("02").read_text().replace('"0.1 degC", rule', f'"{limit}", rule').replace('E = "K"', f'E = "{unit}"')
    result = result_of(tmp_path, text)
    assert result.conformity.upper == pytest.approx(result.value / 3)


@pytest.mark.parametrize(("value", "limit", "kelvins"), [("293 K", "0.1 degC", 273.25), ("77 K", "-190 degC", 83.15)])
def test_a_limit_on_a_temperature_is_a_temperature(tmp_path, value, limit, kelvins):
    text = f"""format = 1
    outputs.E = "K"
    inputs.E = {{ value = "{value}", u = "0.1 K" }}
    specification = {{ upper = "{limit}", rule = "simple" }}"""
    assert result_of(tmp_path, text).conformity.upper == pytest.approx(kelvins)


def test_a_process_in_celsius_on_a_difference(tmp_path):
    conformity = result_of(tmp_path, case("03").read_text()).conformity
    assert conformity.acceptance == pytest.approx((-0.0612, 0.0612), abs=1e-4)  # by quadrature of JCGM 106, 9.5


@pytest.mark.parametrize(
    ("equation", "rest", "table", "kelvins"),
    [
        ("t + x", "", '{ unit = "K" }', 0.05),
        ("t - t0 + x", ABOUT_ZERO, '{ unit = "K" }', 0.05),
        ("t - x", ABOUT_ZERO, '{ unit = "K" }', 273.2),
        ("t - x", ABOUT_ZERO, '{ value = "0 K" }', 273.2),
        ("t - x", "", '{ unit = "K" }', 273.2),
    ],
)
def test_a_sum_settles_the_kind_of_an_input(equation, rest, table, kelvins):
    spec = parse(f"""format = 1
    equations.E = "{equation}"
    outputs.E = "K"
    inputs = {{ t = "20 degC", t0 = "19 degC", x = {table} }}
    {rest}""")
    assert in_unit("0.05 degC", input_unit(spec, "x")) == pytest.approx(kelvins)


@pytest.mark.parametrize("equation", ["x / t", "x - '20 degC'"])
def test_zero_kelvins_that_may_hold_a_place_take_no_celsius(equation):
    spec = parse(f'format = 1\nequations.E = "{equation}"\ninputs = {{ t = "20 degC", x = "0 K" }}')
    with pytest.raises(metrolab.InputError, match="may be a temperature or a difference"):
        in_unit("20 degC", input_unit(spec, "x"))


def test_a_correction_that_nothing_settles_is_warned_of_and_the_remedy_works(tmp_path):
    text = """format = 1
    equations.E = "t - t0 + x"
    outputs.E = "K"
    inputs.t = { value = "20 degC", u = "0.1 K" }
    inputs.t0 = "19 degC"
    inputs.x = { value = "0.05 degC", unit = "K" }"""
    assert codes(evaluated(tmp_path, text)) == ["correction-as-temperature"]
    assert result_of(tmp_path, text.replace('unit = "K"', 'unit = "delta_degC"')).value == pytest.approx(1.05)


@pytest.mark.parametrize(("symbol", "name"), [("C", "coulomb"), ("F", "farad")])
@pytest.mark.parametrize("size", ['half_width = "0.1 K"', 'components = [{ u = "0.1 °C" }]'])
def test_a_missing_degree_sign_is_named(tmp_path, symbol, name, size):
    text = f'format = 1\noutputs.t = "degC"\ninputs.t = {{ value = "22.4 {symbol}", {size} }}'
    with pytest.raises(metrolab.InputError, match=f"{symbol} is the {name}. Write °{symbol}") as raised:
        evaluated(tmp_path, text)
    assert raised.value.path == ("inputs", "t", "value")


@pytest.mark.parametrize(
    ("equation", "limit", "warnings"),
    [("q / c", "120 degC", ["limit-as-temperature"]), ("q / c", "120 K", []), ("q / c + '0 degC'", "120 degC", [])],
)
def test_a_limit_in_celsius_on_what_may_be_a_large_rise(tmp_path, equation, limit, warnings):
    text = f"""format = 1
    equations.E = "{equation}"
    outputs.E = "K"
    inputs = {{ q = {{ value = "1500 J", u = "1 J" }}, c = "10 J/K" }}
    specification = {{ upper = "{limit}", rule = "simple" }}"""
    assert codes(evaluated(tmp_path, text)) == warnings
