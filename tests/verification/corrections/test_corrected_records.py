"""Every wrong result that release 0.2.0 issued is recalled with both figures, and an edit of it is still an edit.

Each case in `fixtures/format-2/corrected` has its budget `NAME.toml`, the files `NAME-digest.*` that were issued,
and `NAME.expected`, whose lines are texts that the report must hold: at least the issued figure and the right one.
"""

import json

import pytest

import metrolab
from metrolab.records import storage
from metrolab.verification.corrections.consistency import is_consistent
from metrolab.verification.outcome import NOT_VERIFIED, TO_RECALL
from tests.conftest import ROOT

CORRECTED = ROOT / "tests/fixtures/format-2/corrected"
ISSUED = sorted(path for path in CORRECTED.glob("*") if path.suffix in (".json", ".html", ".pdf", ".xml"))
# A record without a file of expected texts is an earlier result that another case takes as an input.
WRONG = [path for path in ISSUED if (CORRECTED / f"{path.stem.rpartition('-')[0]}.expected").exists()]
WRONG_RECORDS = [path for path in WRONG if path.suffix == ".json"]


def file_name(path):
    return path.name


def test_every_stored_file_is_a_case_or_an_input_of_one():
    budgets = "".join(path.read_text("utf-8") for path in CORRECTED.glob("*.toml"))
    assert [path.name for path in ISSUED if path not in WRONG and path.name not in budgets] == []


@pytest.mark.parametrize("path", WRONG, ids=file_name)
def test_a_wrong_result_is_recalled_with_both_figures(path):
    expected = (CORRECTED / f"{path.stem.rpartition('-')[0]}.expected").read_text("utf-8").splitlines()
    verification = metrolab.verify(path)
    if not verification.differences:  # the fault may show only in the files that the record was made from
        verification = metrolab.verify(path, raw=CORRECTED)
    assert verification.verdict == TO_RECALL, verification.differences
    assert len(expected) >= 2
    for text in expected:
        assert text in " ".join(verification.corrections)


def halve_U(record):
    next(iter(record["results"].values()))["U"] /= 2


def move_the_value(record):
    result = next(iter(record["results"].values()))
    result["value"] += result["U"]


def turn_the_decision(record):
    record["decision"] = "fail" if record["decision"] == "pass" else "pass"


def change_the_title(record):
    record["title"] += " and more"


@pytest.mark.parametrize("path", WRONG_RECORDS, ids=file_name)
def test_an_edit_of_a_wrong_result_is_still_an_edit(here, path):
    for edit in (halve_U, move_the_value, turn_the_decision, change_the_title):
        record = json.loads(path.read_text("utf-8"))
        edit(record)
        (here / "edited.json").write_text(json.dumps(record | {"digest": storage.digest(record)}))
        assert metrolab.verify("edited.json").verdict == NOT_VERIFIED, edit.__name__


def test_every_record_that_was_issued_is_consistent_in_itself():
    """A record that is not would read as edited as soon as a correction touches it."""
    for path in CORRECTED.parent.rglob("*.json"):
        assert is_consistent(storage.decode(path.read_bytes()).record), path.name
