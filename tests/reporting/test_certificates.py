import errno
import json
import os
import re
import subprocess
import sys

import jsonschema
import lxml.html
import pypdf
import pytest
from lxml import etree
from PIL import Image
from scipy import stats

import metrolab
from metrolab import InputError, shipped
from tests.conftest import BUDGETS, ROOT

MARKUP = '<script>a</script> & "q" #read("/x") $b$ *c* ~d // e \\ {{ 1+1 }} ]]> Δσ Привет'
FULL = "water-bubble-pressure"
FORMATS = {"budget": 1, "record": 2}


def issued(budget, folder, formats=("html", "pdf", "dcc"), **options):
    paths = metrolab.evaluate(metrolab.load(budget), trials=20_000).save(folder, formats, **options)
    return {path.suffix[1:]: path for path in paths}


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    if path.suffix == ".xml":
        return " ".join(etree.parse(path).getroot().itertext())
    page = lxml.html.fromstring(path.read_text(encoding="utf-8"))
    return " ".join(page.xpath("//body//text()[not(ancestor::script)]"))


@pytest.mark.parametrize("path", sorted(BUDGETS.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_example_gives_certificates_that_verify(path, here):
    files = issued(path, here)
    for kind in ("html", "pdf", "xml"):
        assert metrolab.verify(files[kind], raw=path.parent if kind == "html" else None).differences == []
    schema = {
        kind: json.loads((ROOT / f"docs/{kind}-{FORMATS[kind]}.schema.json").read_text())
        for kind in ("record", "budget")
    }
    record = json.loads(files["json"].read_text())
    jsonschema.validate(record, schema["record"])
    jsonschema.validate(record["budget"], schema["budget"])
    assert not re.search(r"https?://", files["html"].read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", ["budget", "record"])
def test_the_published_schemas_are_those_of_the_code(cli, kind):
    def canonical(node):  # versions of msgspec list alternatives in different orders
        if isinstance(node, list):
            return sorted(map(canonical, node), key=repr)
        if isinstance(node, str):  # and versions of Python indent docstrings differently
            return node.split()
        return {key: canonical(node[key]) for key in sorted(node)} if isinstance(node, dict) else node

    published = json.loads((ROOT / f"docs/{kind}-{FORMATS[kind]}.schema.json").read_text())
    assert canonical(cli("schema", kind).json()) == canonical(published)


def test_dsi_units():
    from metrolab.quantities.units import parse_unit
    from metrolab.reporting.formats import dsi

    def expressed(text):
        return dsi.expressed(parse_unit(text))

    assert expressed("mN/m") == (r"\milli\newton\metre\tothe{-1}", 1, 0)
    assert [expressed(text)[0] for text in ("degC", "kg/m^3", "", "delta_degC")] == [
        r"\degreecelsius",
        r"\kilogram\metre\tothe{-3}",
        r"\one",
        r"\kelvin",
    ]
    assert expressed("inch") == (r"\metre", pytest.approx(0.0254), 0)
    assert expressed("rpm") == (r"\second\tothe{-1}", pytest.approx(1 / 60), 0)
    assert [expressed(text)[0] for text in ("dB", "dBm", "CFU/mL")] == [r"\decibel", "|dBm", "|CFU/mL"]


def test_a_final_report_has_what_17025_asks_for(here):
    files = issued(BUDGETS / f"{FULL}.toml", here / "a", final=True)
    pages = [page.extract_text() for page in pypdf.PdfReader(files["pdf"]).pages]
    assert all("EXAMPLE-001" in page and f"Page {i} of {len(pages)}" in page for i, page in enumerate(pages, 1))
    for wanted in (
        "Test report",
        "Example Laboratory",
        "Example customer",
        "2026-03-03",
        "72.73 ± 0.13",
        "PASS",
        "relate only",
        "Authorised",
    ):
        assert wanted in pages[0]
    assert "End of the test report" in pages[-1] and "DRAFT" not in "".join(pages)
    assert re.search(rb"pdfaid:part>3<", files["pdf"].read_bytes())
    again = issued(BUDGETS / f"{FULL}.toml", here / "b")
    assert all(
        again[kind].name == path.name and again[kind].read_bytes() == path.read_bytes() for kind, path in files.items()
    )


def test_a_draft_is_marked_and_final_refuses_it(edited, cli, here):
    budget = edited(
        FULL, ('customer = "Example customer"', 'kind = "calibration-certificate"\nreplaces = "EXAMPLE-000"')
    )
    refused = cli("run", budget, "--out", "out", "--final", "--trials", 0)
    assert refused.status == 2 and not (here / "out").exists()
    assert all(f"certificate.{key}" in refused.err for key in ("customer", "traceability", "amendment"))
    assert "certificate.customer" in cli("run", budget, "--out", "out", "--format", "html,pdf,dcc", "--trials", 0).err
    assert all(
        "DRAFT" in text_of(path) and "EXAMPLE-000" in text_of(path)
        for path in (here / "out").iterdir()
        if path.suffix != ".json"
    )


def test_a_new_result_never_replaces_an_old_one(edited, cli, here):
    for radius in ("0.2500 mm", "0.2501 mm"):
        cli("run", edited(FULL, ("0.2500 mm", radius)), "--out", "out", "--trials", 0)
    assert len(list((here / "out").iterdir())) == 4


def test_markup_in_every_text_field_prints_literally(here):
    keys = (
        "number laboratory laboratory_address accreditation location customer item item_id condition "
        "authorised_by method environment traceability external_data remarks replaces amendment"
    )
    fields = {key: f"{key}:{MARKUP}" for key in keys.split()}
    given = {"value": 1, "u": 1, **{key: f"{key}:{MARKUP}" for key in ("name", "source", "description")}}
    budget = metrolab.build(
        title=f"title:{MARKUP}", outputs={"x": ""}, inputs={"x": given}, certificate=fields | {"departures": [MARKUP]}
    )
    record = metrolab.evaluate(budget, trials=0)
    for path in record.save(here, ("html", "pdf", "dcc"))[1:]:
        shown = re.sub(r"[\s\u200b]", "", text_of(path))
        for key in [*fields, "title", "source", "description", *["name"] * (path.suffix != ".xml")]:
            assert f"{key}:{MARKUP}".replace(" ", "") in shown, (key, path.suffix)
        assert metrolab.verify(path).differences == []
    assert "<script>a" not in record._repr_html_()


@pytest.mark.parametrize(
    "equation", ["/".join("x" * 200), "sqrt(" * 90 + "x" + ")" * 90, "/".join("x" * 18), "+".join("x" * 240)], ids=len
)
def test_long_equations_print(here, equation):
    budget = metrolab.build(equations={"y": equation}, outputs={"y": ""}, inputs={"x": "1.000(1)"})
    assert all(map(metrolab.verify, metrolab.evaluate(budget, trials=0).save(here, ["html", "pdf"])))


def test_text_cannot_steer_the_terminal_or_vanish_from_a_pdf(here, cli):
    with pytest.raises(InputError, match=r"title.*U\+001B"):
        metrolab.build(title="\x1b[2J")
    (here / "r.csv").write_text("\x1b[2Jp\n1\n2\n")
    assert "\x1b" not in cli("read", "r.csv").out
    record = metrolab.evaluate(metrolab.build(title="表面張力", outputs={"x": ""}, inputs={"x": 1}), trials=0)
    with pytest.raises(InputError, match="font"):
        record.save(here / "out", ["html", "pdf"])
    assert not (here / "out").exists()


def test_logo_decimal_comma_and_own_templates(edited, here):
    Image.new("RGBA", (200, 80), "navy").save("logo.png")
    budget = edited(FULL, add='logo = "logo.png"\ndecimal_comma = true\nremarks = "Batch 1.5"\n')
    (here / "own").mkdir()
    page = (ROOT / "reports/document.html.j2").read_text(encoding="utf-8")
    (here / "own/document.html.j2").write_text(page.replace("</header>", "Tel. 555 0100</header>"), encoding="utf-8")
    files = issued(budget, here / "out", templates=here / "own")
    for kind in ("html", "pdf"):
        shown = text_of(files[kind])
        assert "(72,73 ± 0,13)" in shown and "Batch 1.5" in shown and "§4.2.2" in shown and "72.7" not in shown
        assert metrolab.verify(files[kind]).differences == []
    assert "555 0100" in text_of(files["html"]) and len(pypdf.PdfReader(files["pdf"]).pages[0].images) == 1


def judged(value, **tables):
    budget = metrolab.build(
        outputs={"x": "V"},
        inputs={"x": {"value": f"{value} V", "u": "0.5 V", **tables.pop("x", {})}},
        evaluation={"k": 2},
        **tables,
    )
    return metrolab.evaluate(budget, trials=400_000).results["x"]


@pytest.mark.parametrize(
    ("value", "verdicts"),
    [
        (9, "pass/pass/pass"),
        (9.5, "pass/fail/conditional pass"),
        (10, "pass/fail/conditional pass"),
        (10.5, "fail/fail/conditional fail"),
        (11.1, "fail/fail/fail"),
    ],
)
def test_the_decision_rules(value, verdicts):
    for rule, verdict in zip(("simple", "guard-band", "non-binary"), verdicts.split("/"), strict=True):
        upper = judged(value, specification={"upper": "10000 mV", "rule": rule}).conformity
        lower = judged(-value, specification={"lower": "-10 V", "rule": rule}).conformity
        assert upper.verdict == lower.verdict == verdict
        assert (upper.probability, lower.probability) == pytest.approx(
            [stats.norm.cdf((10 - value) / 0.5)] * 2, abs=3e-3
        )


def test_the_probability_comes_from_monte_carlo_where_the_gum_fails():
    found = judged(9.5, x={"distribution": "rectangular"}, specification={"upper": "10 V", "rule": "simple"}).conformity
    assert found.probability_from == "monte-carlo" and found.probability == pytest.approx(0.5 + 0.5 / 3**0.5, abs=3e-3)


def test_e_n_and_the_cmc():
    assert judged(10, reference={"value": "8.5 V", "expanded": "0.75 V"}).comparison.E_n == pytest.approx(1.2)
    assert [judged(10, certificate={"cmc": cmc}).U for cmc in ("0.5 V", "1.24 V", "20 %")] == pytest.approx(
        [1, 1.24, 2]
    )
    assert "± 1.3)" in judged(10, certificate={"cmc": "1.24 V"}).statement


def test_a_full_disk_leaves_earlier_files_whole(cli, here, monkeypatch):
    cli("run", shipped.budget("new-custom"), "--out", "out", "--trials", 0)
    before, calls = {path: path.read_bytes() for path in (here / "out").iterdir()}, []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    done = cli("run", shipped.budget("new-custom"), "--out", "out", "--trials", 1000)
    assert done.status == 2 and "No space left" in done.err
    assert {path: path.read_bytes() for path in (here / "out").iterdir()} == before


def test_a_kill_in_mid_write_leaves_no_partial_certificate(cli, here):
    arguments = ["run", str(shipped.budget("new-custom")), "--out", "out", "--trials", "0"]
    cli(*arguments)
    before = {path: path.read_bytes() for path in (here / "out").iterdir()}
    killed = (
        "import os, sys; from metrolab.cli import main; os.fsync = lambda f: (os.ftruncate(f, 99), os._exit(9)); "
        "main(sys.argv[1:])"
    )
    for seed in ([], ["--seed", "2"]):
        assert subprocess.run([sys.executable, "-c", killed, *arguments, *seed], check=False).returncode == 9
    assert {path: path.read_bytes() for path in (here / "out").iterdir() if path.suffix != ".part"} == before


@pytest.mark.parametrize("method", ["bubble-pressure", "drop-volume", "rod-meniscus", "custom"])
def test_a_new_budget_runs_on_an_ascii_console(cli, here, method):
    assert cli("new", method).status == 0
    command = [
        sys.executable,
        "-X",
        "warn_default_encoding",
        "-m",
        "metrolab",
        "run",
        f"{method}.toml",
        "--trials",
        "1000",
    ]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert (
        b"+/-" in done.stdout
        and b"\\u" not in done.stdout
        and not re.search(rb"metrolab\S+: EncodingWarning", done.stderr)
    )
    (here / f"{method}.toml").write_text("mine")
    assert cli("new", method).status == 2 and (here / f"{method}.toml").read_text() == "mine"


def test_the_customers_copy_has_no_annexes_hides_what_the_cmc_raised_and_verifies(edited, here):
    budget = edited("thermometer", ('cmc = "0.05 K"', 'cmc = "0.05 K"\ncustomer_copy = true'))
    record = metrolab.evaluate(metrolab.load(budget), trials=2000)
    paths = record.save(here / "out", ("html", "pdf"))
    copies, error = [path for path in paths if path.stem.endswith("-customer")], record.results["E"]
    assert len(copies) == 2 and error.k * error.u < 0.04
    for path in copies:
        shown = text_of(path)
        assert "Annex A" not in shown and "0.050" in shown and f"{error.k * error.u:.3f} " not in shown
    assert [metrolab.verify(path).differences for path in paths] == [[]] * 5
    page = next(path for path in copies if path.suffix == ".html")
    page.write_text(page.read_text("utf-8").replace("FAIL", "PASS", 1), "utf-8")
    assert not metrolab.verify(page)
