"""The text that another release has sealed must follow from its record, even if the digest has been made anew."""

import json

import pytest

from metrolab.records import storage
from metrolab.verification.certificates import verify_contents
from tests.conftest import ROOT

FIXTURES = ROOT / "tests/fixtures/format-2"
THERMOMETER = FIXTURES / "thermometer-e9b850a4f2.json"
WATER = FIXTURES / "water-bubble-pressure-ae48caf207.json"
WATER_DCC = WATER.with_suffix(".xml")


def verify_with_sealed_text(path, old, new):
    """Replace a text in the sealed lines of a record of release 0.2.0, make its digest anew, and verify it."""
    record = json.loads(path.read_text("utf-8"))
    printed = json.dumps(record["printed"], ensure_ascii=False)
    assert old in printed
    record["printed"] = json.loads(printed.replace(old, new))
    record["digest"] = storage.digest(record)
    return verify_contents(json.dumps(record).encode())


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (WATER, "Example customer", "Someone else", "it does not show “Example customer"),
        (WATER, "(72.73 ± 0.13)", "(72.73 ± 0.03)", "it does not show “σ = (72.73 ± 0.13)"),
        (WATER, "PASS", "FAIL", "its verdicts are"),
        (WATER, "82.7 %", "32.7 %", "where the record gives"),
        (WATER, "Example customer", "Example customer, to within 0.00987654", "is no figure of the record"),
        (THERMOMETER, "FAIL", "PASS", "where the record gives FAIL"),
    ],
    ids=["particular", "statement", "decision", "figure of a table", "added figure", "decision of a point"],
)
def test_an_edit_of_the_sealed_text_is_named(path, old, new, message):
    verification = verify_with_sealed_text(path, old, new)
    assert not verification.is_intact
    assert message in " ".join(verification.differences)


def test_other_words_pass_and_are_said_to_be_unchecked():
    verification = verify_with_sealed_text(WATER, "Uncertainty budget", "Budget of uncertainties")
    assert verification.differences == []
    assert "its other words could not be checked" in " ".join(verification.checked)


def test_an_edited_figure_in_the_dcc_of_another_release_is_named():
    dcc = WATER_DCC.read_bytes()
    assert b"<si:value>72.7" in dcc
    verification = verify_contents(dcc.replace(b"<si:value>72.7", b"<si:value>72.9"))
    assert "is no figure of the record" in " ".join(verification.differences)
