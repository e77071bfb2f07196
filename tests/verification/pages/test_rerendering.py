"""Edits of new PDFs whose seals and digests are made anew."""

import re
from pathlib import Path

import pytest
from msgspec.structs import replace

import metrolab
from metrolab import shipped
from metrolab.evaluation import analysis
from metrolab.records import storage
from metrolab.reporting import issuing, sealing
from metrolab.reporting.formats import pdf, templates
from tests.conftest import BUDGETS, ROOT

RENDERED_AGAIN = "The PDF was rendered again from the record, and is the same, plots included."
CLAIMS = {
    "another build": {"build": "0" * 16},
    "another version of typst": {"typst": "0.0.1"},
    "another version of numpy": {"numpy": "0.0.1"},
}


@pytest.fixture(scope="module")
def record():
    record = metrolab.evaluate(metrolab.load(BUDGETS / "water-bubble-pressure.toml"), trials=10_000)
    certificate = replace(record.budget.certificate, customer_copy=True)
    return reissued(record, budget=replace(record.budget, certificate=certificate))


def reissued(record, **changes):
    """Return a changed record with its printed text and its digest made anew."""
    return issuing.with_printed_text(storage.with_digest(replace(record, printed={}, **changes)))


def claiming(record, software):
    return reissued(record, software=record.software | software)


def rendered(record, edition=sealing.FULL, template_folder=None):
    context = templates.context(sealing.editions(record)[edition])
    return pdf.render(context, storage.encode(record), template_folder)


def with_another_plot(record):
    """Return a PDF with a valid seal and the right text, in which a box hides part of a plot."""
    context = templates.context(sealing.editions(record)[sealing.FULL])
    picture = next(block for block in context["blocks"] if block["kind"] == "picture")
    picture["svg"] = picture["svg"].replace("</svg>", '<rect width="90" height="90" fill="white"/></svg>')
    return pdf.render(context, storage.encode(record))


def lab_templates(old, new):
    folder = Path("templates")
    folder.mkdir()
    template = (shipped.folder("reports") / "document.typ").read_text(encoding="utf-8")
    assert old in template
    (folder / "document.typ").write_text(template.replace(old, new), encoding="utf-8")
    return folder


def verified(data):
    Path("certificate.pdf").write_bytes(data)
    return metrolab.verify("certificate.pdf")


def says(texts, words):
    return any(words in text for text in texts)


@pytest.mark.parametrize("edition", [sealing.FULL, sealing.CUSTOMER])
def test_each_edition_is_proven_whole(record, here, edition):
    outcome = verified(rendered(record, edition))
    assert outcome.differences == []
    assert outcome.unproven == []
    assert RENDERED_AGAIN in outcome.checked


def test_a_changed_plot_under_a_new_seal(record, here):
    edited = with_another_plot(record)
    assert sealing.pdf_seal_holds(edited)
    assert says(verified(edited).differences, "not the file that this build renders")


@pytest.mark.parametrize("edition", [sealing.FULL, sealing.CUSTOMER])
def test_a_box_painted_on_the_page_under_a_new_seal(record, here, edition):
    folder = lab_templates("  paper:", "  foreground: rect(width: 9cm, height: 9cm, fill: white),\n  paper:")
    outcome = verified(rendered(record, edition, folder))
    assert says(outcome.differences, "not the file that this build renders")


@pytest.mark.parametrize("reason", CLAIMS)
def test_a_claim_of_other_software_is_never_silent(record, here, reason):
    outcome = verified(with_another_plot(claiming(record, CLAIMS[reason])))
    assert says(outcome.unproven, reason)
    assert RENDERED_AGAIN not in outcome.checked


@pytest.mark.parametrize("software", CLAIMS.values())
def test_a_claim_of_other_software_does_not_prevent_the_proof(record, here, software):
    outcome = verified(rendered(claiming(record, software)))
    assert outcome.differences == []
    assert RENDERED_AGAIN in outcome.checked


def test_software_that_is_added_or_left_out_excuses_nothing(record, here):
    software = {name: version for name, version in record.software.items() if name != "typst"} | {"other": "1"}
    outcome = verified(with_another_plot(reissued(record, software=software)))
    assert says(outcome.differences, "not the file that this build renders")


def test_the_pages_of_a_laboratory_are_sealed_but_not_proven(record, here):
    folder = lab_templates("#1d4e79", "#005500")
    issued = rendered(issuing.with_printed_text(record, folder), template_folder=folder)
    outcome = verified(issued)
    assert outcome.differences == []
    assert says(outcome.unproven, "a lab's own templates")
    assert says(verified(sealing.without_pdf_seal(issued)).differences, "seal is gone")
    shortened = re.sub(rb"(/MediaBox ?\[0 0 [\d.]+ )8", rb"\g<1>7", issued, count=1)
    assert says(verified(shortened).differences, "seal does not match")


def test_a_later_release_checks_the_seal(record, here, monkeypatch):
    issued = rendered(record)
    later = analysis.software() | {"metrolab": "9.0.0", "build": "later"}
    monkeypatch.setattr(analysis, "software", lambda: later)
    monkeypatch.setattr(pdf, "render", lambda *_: b"another layout")
    outcome = verified(issued)
    assert outcome.differences == []
    assert says(outcome.unproven, "another build")
    assert says(verified(sealing.without_pdf_seal(issued)).differences, "seal is gone")


def test_this_build_needs_a_seal_whatever_release_the_record_names(record, here):
    unsealed = sealing.without_pdf_seal(rendered(claiming(record, {"metrolab": "0.2.0"})))
    assert says(verified(unsealed).differences, "seal is gone")


def test_a_pdf_from_before_the_seal_is_verified_but_not_proven():
    outcome = metrolab.verify(ROOT / "tests/fixtures/format-2/thermometer-e9b850a4f2-customer.pdf")
    assert outcome.is_intact
    assert says(outcome.unproven, "another build")
