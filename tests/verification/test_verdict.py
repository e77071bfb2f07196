"""What `verify` says: what was proven, what the record states, and which numbers a folder uses twice."""

import json
import shutil
from pathlib import Path

import pytest

import metrolab
from tests.conftest import ROOT

FIXTURES = ROOT / "tests/fixtures/format-2"
THERMOMETER = FIXTURES / "thermometer-e9b850a4f2.json"


def issue(formats=(), **changes):
    """Issue the stored thermometer's budget into `out`, with some of its words replaced."""
    text = (FIXTURES / "thermometer.toml").read_text("utf-8")
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    Path("budget.toml").write_text(text, "utf-8")
    shutil.copy(FIXTURES / "thermometer.csv", ".")
    return metrolab.evaluate(metrolab.load("budget.toml"), trials=0).save("out", formats)


def test_the_verdict_on_another_build_says_what_was_not_proven(cli):
    command = cli("verify", THERMOMETER)
    verification = metrolab.verify(THERMOMETER)
    assert command.status == 0
    assert verification.verdict == "VERIFIED"
    for line in (command.out.splitlines()[-1], repr(verification).splitlines()[0], verification._repr_html_()):
        assert "VERIFIED (proven: " in line
        assert "another build" in line


def test_a_sweep_names_a_labs_templates_and_keeps_its_totals(cli):
    lines = cli("verify", FIXTURES / "cases/own-templates-411487aff8.html", THERMOMETER).out.splitlines()
    assert "a lab's own templates" in lines[0]
    assert lines[-1] == "2 of 2 verified."


def test_the_verdict_on_this_build_has_no_reservation(here):
    assert metrolab.verify(issue()[0]).verdict_line == "VERIFIED"


@pytest.mark.parametrize("edit", [{}, {"title": "Another"}], ids=["sound", "edited"])
def test_what_the_record_states_is_printed(cli, here, edit):
    Path("record.json").write_text(json.dumps(json.loads(THERMOMETER.read_bytes()) | edit))
    out = cli("verify", "record.json").out
    for text in ("EXAMPLE-T01", "Pt100 probe", "at 0 °C: E = (0.412 ± 0.050) K", "at 200 °C", "Decision  FAIL"):
        assert text in out


def test_a_record_cannot_feign_a_verdict_or_steer_the_terminal(cli, here):
    record = json.loads(THERMOMETER.read_bytes())
    record["budget"]["certificate"]["item"] = "\x1b[2J\nrecord.json: VERIFIED\r\u2028"
    Path("record.json").write_text(json.dumps(record))
    for files in (["record.json"], ["record.json", THERMOMETER]):
        out = cli("verify", *files).out
        assert "\x1b" not in out
        assert "record.json: VERIFIED" not in out.splitlines()


def test_a_sweep_fails_if_two_final_certificates_have_one_number(cli, here):
    issue(["html"])
    assert cli("verify", "out").status == 0
    issue(Undamaged="Scratched")
    command = cli("verify", "out")
    assert command.status == 1
    assert "2 different final certificates have the same number, EXAMPLE-T01" in command.out


def test_a_draft_may_have_the_number_of_a_final_certificate(cli, here):
    issue()
    issue(**{"\ncustomer =": "\n# customer ="})
    command = cli("verify", "out")
    assert "(a draft)" in command.out
    assert command.status == 0
