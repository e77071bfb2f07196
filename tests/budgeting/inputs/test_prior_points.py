"""A point of a certificate as an input, from a record, a certificate or a bare DCC. The readings are made up."""

import math
import re
import shutil
import tomllib
from pathlib import Path

import pytest

import metrolab
from metrolab.budgeting.prior_results import point_choice
from tests.adapters.dcc import simulated

FIXTURES = Path(__file__).parents[2] / "fixtures"
THERMOMETER = """
format = 1
equations.E = "t + drift - t_ref"
outputs.E = { unit = "degC", role = "error", indication = "t", reference = "t_ref" }
inputs.t = { unit = "degC", observations = [0, 1], resolution = "0.01 K" }
inputs.t_ref = { value = "0 degC", expanded = "0.06 K", k = 2 }
inputs.drift = { value = "0 K", u = "0.04 K" }
evaluation = { trials = 0, k = 2 }

[certificate]
kind = "calibration-certificate"
number = "T-17"
laboratory = "Example Lab"
country = "DE"
customer_copy = true

[[series]]
at = "0 degC"
group = "as found"
inputs = { t = { observations = [0.11, 0.13] }, t_ref = "0.02 degC" }
[[series]]
at = "100 degC"
group = "as found"
inputs = { t = { observations = [100.28, 100.32] }, t_ref = "99.9 degC" }
[[series]]
at = "100 degC"
group = "as left"
inputs = { t = { observations = [100.02, 100.08] }, t_ref = "100.1 degC" }
[[series]]
at = "200 degC"
group = "as left"
inputs = { t = { observations = [200.50, 200.52] }, t_ref = { value = "200 degC", expanded = "0.2 K", k = 2 } }
"""
U_ROUNDING = 0.01 / math.sqrt(12)
U_AT_ZERO = math.hypot(0.01, U_ROUNDING, 0.03, 0.04)
U_AT_100_AS_FOUND = math.hypot(0.02, U_ROUNDING, 0.03, 0.04)


def issue(folder, text, formats=()):
    (folder / "source.toml").write_text(text, encoding="utf-8")
    record = metrolab.evaluate(metrolab.load(folder / "source.toml"))
    (folder / "source.json").write_text(record.to_json(), encoding="utf-8")
    return record.save(folder / "issued", formats)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificate")
    for path in issue(folder, THERMOMETER, ["html", "pdf", "dcc"]):
        if path.suffix == ".xml":
            bare = re.sub(r"<dcc:document>.*</dcc:document>", "", path.read_text("utf-8"), flags=re.DOTALL)
            (folder / "bare.xml").write_text(bare, encoding="utf-8")
    return folder


def taken(at, file="source.json", output="E"):
    if file == "bare.xml" and not at.startswith("["):  # a DCC has a table for each group
        at = f'[{at}, "as found"]'
    return f'{{ result = {{ file = "{file}", output = "{output}", at = {at} }} }}'


def use(folder, equation="a", unit="K", more="", **inputs):
    lines = ["format = 1", f'equations.y = "{equation}"', f'outputs.y = "{unit}"', "evaluation = { trials = 0, k = 2 }"]
    lines += [f"inputs.{name} = {table}" for name, table in inputs.items()]
    (folder / "user.toml").write_text("\n".join([*lines, more]), encoding="utf-8")
    return metrolab.evaluate(metrolab.load(folder / "user.toml"))


def figures(record):
    return record.results["y"].value, record.results["y"].u


def own_warnings(record):
    return [found.code for found in record.findings if found.level == "warning" and found.code != "earlier-warning"]


@pytest.mark.parametrize("at", ['"0 degC"', '"273.15 K"', '"32 °F"', "0", '"0.02 °C"', '["As  Found", "0 °C"]'])
def test_a_point_is_named_by_its_at_or_its_reference_in_any_unit(folder, at):
    record = use(folder, a=taken(at))
    assert figures(record) == pytest.approx((0.1, U_AT_ZERO))
    assert own_warnings(record) == []


def test_every_form_of_the_certificate_gives_the_same(folder):
    files = [f"issued/{path.name}" for path in (folder / "issued").iterdir()]
    assert len(files) == 6
    for file in [*files, "bare.xml"]:
        record = use(folder, a=taken('["100 degC", "as found"]', file))
        assert figures(record) == pytest.approx((0.4, U_AT_100_AS_FOUND)), file


@pytest.mark.parametrize("file", ["source.json", "bare.xml"])
def test_an_error_in_celsius_is_a_difference(folder, file):
    record = use(folder, "t - a", "degC", a=taken('"0 degC"', file), t='"0.5 degC"')
    assert figures(record) == pytest.approx((0.4, U_AT_ZERO))


@pytest.mark.parametrize("at", ['"100 degC"', '"100.001 degC"', '"as left"', '"100 kg"', "[]", '["0 degC", "as left"]'])
def test_no_point_is_guessed_and_each_choice_that_is_offered_works(folder, at):
    with pytest.raises(metrolab.InputError, match="Set `at` to one of") as error:
        use(folder, a=taken(at))
    assert error.value.path == ("inputs", "a", "result", "at")
    choices = re.findall(r"\[.*?\]", str(error.value))
    values = {use(folder, a=taken(choice)).results["y"].value for choice in choices}
    assert len(values) == len(choices) >= 2


def test_a_point_that_is_measured_twice_is_named_by_its_number(tmp_path):
    issue(tmp_path, THERMOMETER.replace('group = "as left"', 'group = "as found"'))
    with pytest.raises(metrolab.InputError, match="2 of its points fit") as error:
        use(tmp_path, a=taken('"100 degC"'))
    last = re.findall(r"\[.*?\]", str(error.value))[-1]
    assert tomllib.loads(f"at = {last}")["at"][-1] == "point 3"
    assert use(tmp_path, a=taken(last)).results["y"].value == pytest.approx(-0.05)


def test_what_two_points_share_cancels_in_their_difference(folder):
    page = next((folder / "issued").glob("*.html")).name
    record = use(folder, "b - a", a=taken('"0 degC"'), b=taken('"99.9 degC"', f"issued/{page}"))
    assert figures(record) == pytest.approx((0.3, math.hypot(0.01, 0.02, U_ROUNDING, U_ROUNDING)))
    assert own_warnings(record) == []


@pytest.mark.parametrize("last", [taken('"200 degC"'), '{ result = { file = "source.json" } }'])
def test_an_uncertainty_that_a_point_gives_itself_is_not_shared(folder, last):
    record = use(folder, "b - a", a=taken('"0 degC"'), b=last)
    assert figures(record) == pytest.approx((0.41, math.hypot(0.01, 0.01, U_ROUNDING, U_ROUNDING, 0.03, 0.1)))


@pytest.mark.parametrize("file", ["source.json", "bare.xml"])
def test_one_point_taken_twice_is_one_quantity(folder, file):
    record = use(folder, "a + b", a=taken('"0 degC"', file), b=taken('"273.15 K"', file))
    assert figures(record) == pytest.approx((0.2, 2 * U_AT_ZERO))
    assert own_warnings(record) == []


def test_two_points_of_a_foreign_certificate_need_their_correlation(folder):
    inputs = {"a": taken('"0 degC"', "bare.xml"), "b": taken('["100 degC", "as found"]', "bare.xml")}
    assert own_warnings(use(folder, "b - a", **inputs)) == ["earlier-one-certificate"]
    stated = use(folder, "b - a", more='correlations = [{ inputs = ["a", "b"], r = 1 }]', **inputs)
    assert own_warnings(stated) == []
    assert stated.results["y"].u == pytest.approx(U_AT_100_AS_FOUND - U_AT_ZERO)


def test_a_note_on_a_certificate_stands_once_for_all_its_results(folder):
    record = use(folder, "b - a", a=taken('"0 degC"', "bare.xml"), b=taken('"100 degC"', "bare.xml"))
    assert sum("signature" in found.text for found in record.findings) == 1


def test_a_stated_correlation_overrules_what_two_points_share(folder):
    more = 'correlations = [{ inputs = ["a", "b"], r = 0 }]'
    record = use(folder, "b - a", more=more, a=taken('"0 degC"'), b=taken('"99.9 degC"'))
    assert record.results["y"].u == pytest.approx(math.hypot(U_AT_ZERO, U_AT_100_AS_FOUND))


def test_a_point_enters_with_its_cmc(tmp_path):
    issue(tmp_path, THERMOMETER.replace("[certificate]", '[certificate]\ncmc = "0.16 K"'))
    assert use(tmp_path, a=taken('"0 degC"')).results["y"].u == pytest.approx(0.08)
    assert use(tmp_path, a=taken('"200 degC"')).results["y"].u > 0.1


def test_only_the_warnings_of_the_point_are_passed_on(tmp_path):
    issue(tmp_path, THERMOMETER.replace("[100.28, 100.32]", "[100, 28, 100, 32, 100, 31]"))
    assert any("100 degC (as found)" in text for text in use(tmp_path, a=taken('"99.9 degC"')).warnings)
    assert not any("100 degC (as found)" in text for text in use(tmp_path, a=taken('"0 degC"')).warnings)


def test_without_at_a_series_warns_and_names_the_key(folder):
    record = use(folder, a='{ result = { file = "source.json" } }')
    (warning,) = [found for found in record.findings if found.code == "earlier-series"]
    assert "`at`" in warning.text


@pytest.mark.parametrize("file", ["source.json", "bare.xml"])
def test_the_page_names_the_certificate_and_verifies_alone_and_with_its_source(folder, tmp_path, file):
    _, page = sorted(use(folder, a=taken('"0 degC"', file)).save(tmp_path), key=lambda path: path.suffix == ".html")
    visible = re.sub(r"<script.*</script>", "", page.read_text("utf-8"), flags=re.DOTALL)
    assert "certificate T-17, issued by Example Lab" in visible
    assert bool(re.search("signature[^.]* not", visible)) == (file == "bare.xml")
    assert metrolab.verify(page)
    assert metrolab.verify(page, raw=folder)


@pytest.mark.parametrize("fixture", ["format-1/corrected/thermometer-*.json", "format-2/thermometer-*.json"])
def test_each_point_of_an_earlier_release_enters_as_it_was_certified(tmp_path, fixture):
    (path,) = FIXTURES.glob(fixture)
    shutil.copy(path, tmp_path / "source.json")
    series = metrolab.load_record(path).series
    for number, point in enumerate(series.points, 1):
        record = use(tmp_path, a=taken(f'"point {number}"', output=series.output))
        u = point.u
        if point.results:  # the later of the two is certified at its CMC
            u = point.U / point.results[series.output].k
        assert figures(record) == pytest.approx((point.value, u))

        in_celsius = f'{{ result = {{ file = "source.json", at = "point {number}" }}, unit = "degC" }}'
        corrected = use(tmp_path, "t - a", "degC", a=in_celsius, t='"20 degC"')
        assert corrected.results["y"].value == pytest.approx(20 - point.value)


def test_a_series_names_the_result_that_each_of_its_points_takes(folder):
    places = ("0 degC", "99.9 degC")
    more = "\n".join(f'[[series]]\nat = "{at}"\ninputs.a = {taken(repr(at))}' for at in places)
    record = use(folder, more=more)
    assert [point.value for point in record.series.points] == pytest.approx([0.1, 0.4])
    _, second = [found.text for found in record.findings if found.code == "earlier-taken"]
    assert "E at 100 °C (as found)" in second


@pytest.mark.parametrize("file", ["source.json", "bare.xml"])
def test_a_point_of_a_series_may_replace_one_result_by_another(folder, file):
    other = taken('["100 degC", "as found"]', file)
    more = f"[[series]]\nat = 1\n[[series]]\nat = 2\ninputs.a = {other}"
    record = use(folder, more=more, a=taken('"0 degC"', file))
    first, second = record.series.points
    assert (first.value, first.u) == pytest.approx((0.1, U_AT_ZERO))
    assert (second.value, second.u) == pytest.approx((0.4, U_AT_100_AS_FOUND))
    assert metrolab.verify(record, raw=folder)


def test_a_point_that_is_too_nonlinear_is_refused_and_the_others_are_not(tmp_path):
    lines = ["format = 1", 'equations.E = "x**2"', 'outputs.E = ""', "evaluation.trials = 0"]
    lines += ["inputs.x = { value = 1, u = 0.1 }"]
    lines += [f"[[series]]\nat = {at}\ninputs.x = {x}" for at, x in ((1, 0.01), (2, 50), (3, 0.02), (4, 60))]
    issue(tmp_path, "\n".join(lines))
    assert figures(use(tmp_path, unit="", a=taken(2))) == pytest.approx((2500, 10))
    for at in (1, 3):
        with pytest.raises(metrolab.InputError, match="too nonlinear"):
            use(tmp_path, unit="", a=taken(at))


def test_a_certified_k_gives_its_degrees_of_freedom_as_in_gum_table_g2():
    assert point_choice.dof_from_coverage(2.87, 0.9545) == pytest.approx(4, rel=0.01)
    assert point_choice.dof_from_coverage(2.23, 0.95) == pytest.approx(10, rel=0.01)
    assert point_choice.dof_from_coverage(2, 0.95) is None
    assert point_choice.dof_from_coverage(3, 0.99) is None


def test_points_that_go_back_to_one_foreign_certificate_draw_a_warning(folder, tmp_path):
    shutil.copy(folder / "bare.xml", tmp_path)
    places = ('"0 degC"', '"100 degC"')
    more = "\n".join(f"[[series]]\nat = {at}\ninputs.a = {taken(at, 'bare.xml')}" for at in places)
    (tmp_path / "source.json").write_text(use(tmp_path, more=more).to_json(), encoding="utf-8")
    record = use(tmp_path, "b - a", a=taken(0, output="y"), b=taken(100, output="y"))
    assert own_warnings(record) == ["earlier-alike"]


def test_a_file_that_is_no_certificate_is_refused(tmp_path):
    (tmp_path / "page.html").write_text("<html><p>E = 0.1 K</p></html>", encoding="utf-8")
    with pytest.raises(metrolab.InputError, match=r"page\.html: it is not a metrolab record, nor"):
        use(tmp_path, a=taken("0", "page.html"))


@pytest.mark.parametrize(
    ("kelvins", "unit", "value", "warnings"),
    [
        (0.2, "degC", -272.95, ["earlier-as-temperature"]),
        (-0.2, "degC", -273.35, ["earlier-as-temperature"]),
        (0.2, "delta_degC", 0.2, []),
        (293.15, "degC", 20, []),
    ],
)
def test_few_kelvins_of_unknown_kind_become_a_temperature_only_with_a_warning(tmp_path, kelvins, unit, value, warnings):
    stated = simulated.quantity("Poprawka", simulated.real(kelvins, r"\kelvin", simulated.expanded(0.04)), lang="pl")
    (tmp_path / "foreign.xml").write_bytes(simulated.certificate(stated))
    record = use(tmp_path, unit=unit, a=f'{{ result = {{ file = "foreign.xml" }}, unit = "{unit}" }}')
    assert record.results["y"].value == pytest.approx(value)
    assert own_warnings(record) == warnings
