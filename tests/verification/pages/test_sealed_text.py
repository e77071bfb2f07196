"""The text that another release has sealed must follow from its record, even if the digest has been made anew."""

import json

import pytest

from metrolab.records import storage
from metrolab.reporting import sealing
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
        (WATER, "PASS", "FAIL", "where the record gives"),
        (WATER, "82.7 %", "32.7 %", "where the record gives"),
        (WATER, "Example customer", "Example customer, to within 0.00987654", "that the record does not give"),
        (THERMOMETER, "FAIL", "PASS", "where the record gives “0 0.002"),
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
    assert "where the record gives “72.7" in " ".join(verification.differences)


SPECIFICATION = "Specification 72.3 mN/m ≤ σ ≤ 73.2 mN/m"


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        (WATER, "0.13) mN/m", "0.13) N/m"),
        (WATER, SPECIFICATION, "Specification: 72.73 mN/m ≤ σ ≤ 73.2 mN/m"),
        (WATER, SPECIFICATION, "Specification 72 mN/m ≤ σ ≤ 73 mN/m"),
        (WATER, SPECIFICATION, "Specified 73.2 mN/m ≤ σ ≤ 72.3 mN/m"),
        (WATER, SPECIFICATION, "Specification 72.3 mN/m ≥ σ ≤ 73.2 mN/m"),
        (WATER, SPECIFICATION, "Specification as agreed"),
        (WATER, '"Conformity"]', '"Conformity"], ["Conformity", "Upper limit 72.73 mN/m"]'),
        (THERMOMETER, "Limits / K", "Limits / mK"),
        (THERMOMETER, "Contribution (K)", "Contribution (mK)"),
        (THERMOMETER, "±0.1 FAIL", "±0.050 FAIL"),
        (THERMOMETER, "2 fail, 3 pass", "2 pass, 3 fail"),
        (THERMOMETER, '"Conformity", "Decision: FAIL', '"(on any page)", "Decision: FAIL'),
        (THERMOMETER, "at most 1.8", "at least 1.8"),
        (THERMOMETER, "exceeds t_ref:", "exceeds t_ref: limits ±0.5 K"),
    ],
)
def test_other_units_limits_and_decisions_fail_though_the_digest_is_new(path, old, new):
    assert not verify_with_sealed_text(path, old, new).is_intact


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("0.179 *0.050 2.00 ±0.1 FAIL", "0.046 *0.050 2.00 ±0.1 PASS"),
        ("[0.0123, 0.0762]", "[0.0125, 0.0763]"),
        ("t_x repeatability", "t_x resolution"),
    ],
)
def test_figures_that_have_changed_rows_fail(one, other):
    record = json.loads(THERMOMETER.read_text("utf-8"))
    printed = json.dumps(record["printed"], ensure_ascii=False)
    swapped = printed.replace(one, "\0").replace(other, one).replace("\0", other)
    assert not verify_with_sealed_text(THERMOMETER, printed, swapped).is_intact


@pytest.mark.parametrize("name", ["other-build-unit.html", "other-build-limits.html"])
def test_a_page_that_claims_another_build_is_still_traced(shared, name):
    verification = verify_contents((shared / "cases/edited" / name).read_bytes())
    assert "where the record gives" in " ".join(verification.differences)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"\\kelvin<", b"\\milli\\kelvin<"),
        (b"basic_toleranceLimitUpper", b"basic_acceptanceLimitUpper"),
        (b">0.1 0.1 0.1 0.1 0.1<", b">0.05 0.1 0.1 0.1 0.1<"),
        (b"fail fail pass", b"pass fail fail"),
    ],
    ids=["unit", "kind of limit", "limit", "decisions"],
)
def test_a_forged_dcc_fails_though_its_seal_is_new(old, new):
    dcc = THERMOMETER.with_suffix(".xml").read_bytes()
    markup = dcc[: dcc.rindex(b"<!-- metrolab: SHA-256")]
    assert verify_contents(sealing.with_file_seal(markup))
    assert old in markup
    verification = verify_contents(sealing.with_file_seal(markup.replace(old, new)))
    assert "where the record gives" in " ".join(verification.differences)


def test_a_dcc_that_another_release_converted_to_si_otherwise_verifies():
    (path,) = FIXTURES.glob("cases/gas-flow-*.xml")
    assert b"0.16887500000000003" in path.read_bytes()
    assert verify_contents(path.read_bytes()).differences == []


@pytest.mark.parametrize(
    ("first", "second"),
    [(b">DE<", b">FR<"), (b">Example Laboratory<", b">Example customer<"), (b">2026-03-02<", b">2026-03-04<")],
    ids=["country", "parties", "dates"],
)
def test_each_particular_of_a_dcc_must_stand_in_its_own_place(first, second):
    dcc = THERMOMETER.with_suffix(".xml").read_bytes()
    markup = dcc[: dcc.rindex(b"<!-- metrolab: SHA-256")]
    exchanged = second.join(part.replace(second, first) for part in markup.split(first))
    verification = verify_contents(sealing.with_file_seal(exchanged))
    assert "where the record gives" in " ".join(verification.differences)
