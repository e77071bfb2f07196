"""What laboratories have stored, and what they will store, in a release that words and draws otherwise."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

import metrolab
from metrolab import wording
from metrolab.evaluation import analysis
from metrolab.records import storage
from metrolab.reporting import issuing
from metrolab.reporting.document import Heading
from metrolab.reporting.documents.certificate import assembly
from metrolab.verification import releases
from tests.conftest import ROOT

FIXTURES = ROOT / "tests/fixtures"
CASES = FIXTURES / "format-1/cases"
CORRECTED = FIXTURES / "format-1/corrected"
STORED_BUDGETS = sorted(FIXTURES.glob("format-1/shipped/*.toml"))
GAINED_COMPONENTS = ("rod-water", "water-trace")  # for the camera, and for the top of a peak
STORED = sorted(path for path in FIXTURES.rglob("*") if path.suffix in (".json", ".html", ".pdf", ".xml"))


def named(path):
    return str(path.relative_to(FIXTURES))


@pytest.mark.parametrize("path", [path for path in STORED if path.parent.name != "corrected"], ids=named)
def test_every_stored_file_verifies(path):
    needs = {}
    if path.suffix == ".json":
        needs["raw"] = path.parent
    if path.name.startswith(("traced-", "black-box-")):
        needs["model"] = path.with_name("lab_model.py")
    if "-signed-" in path.name:
        needs["trust"] = [path.with_name("example-laboratory.pem")]
    assert metrolab.verify(path, **needs).differences == []


def stored_and_recomputed(budget):
    """Return the results that release 0.1.0 stored beside a budget, and those of this release."""
    (path,) = budget.parent.glob(f"{budget.stem.replace('.', '-')}-{'[0-9a-f]' * 10}.json")
    trials = None if "interval" in budget.read_text("utf-8") else 0
    return json.loads(path.read_text("utf-8"))["results"], metrolab.evaluate(
        metrolab.load(budget), trials=trials
    ).results


@pytest.mark.parametrize("budget", [path for path in STORED_BUDGETS if path.stem not in GAINED_COMPONENTS], ids=named)
def test_a_stored_budget_gives_what_it_gave(budget):
    stored, recomputed = stored_and_recomputed(budget)
    for name, result in stored.items():
        assert recomputed[name].value == pytest.approx(result["value"], rel=1e-12, abs=1e-4 * result["u"])
        assert recomputed[name].u == pytest.approx(result["u"], rel=1e-12, abs=1e-4 * result["u"])


@pytest.mark.parametrize("budget", [path for path in STORED_BUDGETS if path.stem in GAINED_COMPONENTS], ids=named)
def test_a_stored_budget_that_has_gained_components_gives_nearly_what_it_gave(budget):
    stored, recomputed = stored_and_recomputed(budget)
    for name, result in stored.items():
        assert recomputed[name].value == pytest.approx(result["value"], abs=result["u"] / 2)
        assert result["u"] <= recomputed[name].u < 1.5 * result["u"]


@pytest.mark.parametrize(
    ("name", "issued", "corrected"),
    [
        ("thermometer", "PASS", "FAIL"),
        ("cosine", "PASS", "FAIL"),
        ("few-dof", "[-2.0, 2.1]", "3.3"),
        ("grouped-digits", "0.024", "2.4"),
        ("turns", "18850", "3000.0"),
    ],
)
def test_a_wrong_result_is_to_be_recalled_and_does_not_read_like_tampering(cli, name, issued, corrected):
    paths = list(CORRECTED.glob(f"{name}-*"))
    assert paths
    for path in paths:
        command = cli("verify", path)
        assert command.status == 1
        for text in ("intact as issued", issued, corrected, "7.10"):
            assert text in command.out
        assert not re.search("DIFFERS|NOT VERIFIED|was changed", command.out)


def test_an_edit_of_a_record_to_be_recalled_is_still_an_edit(here):
    data = json.loads(next(CORRECTED.glob("turns-*.json")).read_text())
    data["results"]["n"]["U"] /= 2
    Path("edited.json").write_text(json.dumps(data | {"digest": storage.digest(data)}))
    assert not metrolab.verify("edited.json").is_intact


def reissued():
    return metrolab.evaluate(metrolab.load(CASES / "comma.toml")).save("out", ["html", "pdf", "dcc"])


def later_release(monkeypatch):
    """Other words, other headings, another order of the page, and another order of the draws."""
    software = analysis.software() | {"metrolab": "9.0.0", "build": "later"}
    monkeypatch.setattr(analysis, "software", lambda: software)
    monkeypatch.setattr(releases, "VERSION", "9.0.0")
    reworded = {code: (table, f"Mind you, {text}") for code, (table, text) in wording.catalogue().items()}
    monkeypatch.setattr(wording, "catalogue", lambda: reworded)
    original, generator = assembly.certificate, np.random.SeedSequence

    def rearranged(*arguments, **options):
        document = original(*arguments, **options)
        blocks = [Heading(f"On {b.text.lower()}") if isinstance(b, Heading) else b for b in document.blocks]
        return replace(document, blocks=blocks[::-1], title="Attestation")

    monkeypatch.setattr(assembly, "certificate", rearranged)
    monkeypatch.setattr(np.random, "SeedSequence", lambda seed, **options: generator([seed, 7], **options))


def test_certificates_verify_in_a_release_that_words_and_draws_otherwise(here, monkeypatch):
    paths = reissued()
    later_release(monkeypatch)
    for path in [*paths, *CASES.glob("comma-*")]:
        verification = metrolab.verify(path)
        assert verification.differences == [], path
        assert "scatter was allowed" in " ".join(verification.checked), path
        assert "could not be" in " ".join(verification.checked)


def edits(page):
    """Of a figure, the decision, the customer and a warning, on the page alone."""
    head, mark, record = page.partition('<script type="application/json"')
    stored = json.loads(re.search(">(.*?)</script>", record, re.DOTALL)[1])
    figure = re.search(r"± ([\d,]+)", next(iter(stored["results"].values()))["statement"].replace(".", ","))[1]
    verdict = re.search("PASS|FAIL", head)[0]
    warning = re.search(r">[^<]*?spare[^<]*?<", head[head.index("Warning") :])[0][1:-1]
    customer = stored["budget"]["certificate"]["customer"]
    other = {"PASS": "FAIL", "FAIL": "PASS"}
    for old, new in ((figure, figure[:-1] + "1" * 2), (verdict, other[verdict]), (customer, "Other"), (warning, "")):
        assert old in head
        yield head.replace(old, new, 1) + mark + record


@pytest.mark.parametrize("later", [False, True])
def test_edits_of_a_page_are_caught_in_both_formats(here, monkeypatch, later):
    pages = [reissued()[1], next(CASES.glob("comma-*.html"))]
    if later:
        later_release(monkeypatch)
    for page in pages:
        for number, edited in enumerate(edits(page.read_text("utf-8"))):
            Path("edited.html").write_text(edited, "utf-8")
            assert not metrolab.verify("edited.html").is_intact, (page, number)


def test_a_warning_taken_out_of_a_record_that_is_sealed_anew_is_caught(here, monkeypatch):
    record = metrolab.evaluate(metrolab.load(CASES / "comma.toml"))
    assert record.warnings
    hushed = issuing.with_printed_text(replace(record, warnings=[], findings=[], printed={}))
    Path("hushed.json").write_text(storage.encode(hushed))
    assert not metrolab.verify("hushed.json").is_intact
    later_release(monkeypatch)
    assert not metrolab.verify("hushed.json").is_intact


def test_the_warnings_of_a_release_are_codes_that_exist():
    assert releases.warning_codes(metrolab.__version__) <= wording.catalogue().keys()


def test_a_sweep_of_an_archive(here, cli):
    (here / "2026").mkdir()
    for path in (*CASES.glob("chained-*"), *CORRECTED.glob("turns-*.json")):
        shutil.copy(path, "2026" if "chained" in path.name else here)
    Path("2026/order.json").write_text('{"order": 7}')
    command = cli("verify", "2026")
    assert command.status == 0
    assert command.out.splitlines()[-1] == "4 of 4 verified; 1 skipped."
    assert cli("verify", "2026/*.pdf", "2026/*.xml").out.splitlines()[-1] == "2 of 2 verified."
    Path("2026/stripped-0123456789.html").write_text("<html>PASS</html>")
    Path("2026/cut.pdf").write_bytes(next(CASES.glob("chained-*.pdf")).read_bytes()[:999])
    command = cli("verify", ".")
    assert command.status == 1
    assert "4 of 7 verified; 1 to be recalled; 2 failed; 1 skipped." in command.out
    assert cli("verify", "2026/order.json", "2026/*.xml").status == 1
    assert cli("verify", "2027/*.pdf").status == cli("verify", "2026/order.*").status == 2
