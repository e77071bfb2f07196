"""Checking a certificate against the text that its record seals."""

from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import dcc_check, html_check, proofreading
from metrolab.verification.pages.proofreading import Proof, RequiredLine


def check(opened: OpenedFile, record: Record, same_build: bool, outcome: Verification) -> None:
    """Compare a page or a DCC with its record, and add what differs to `outcome`."""
    if opened.kind == "dcc":
        dcc_check.check(opened, record, same_build, outcome)
    elif record.printed:  # the replay has reported a record that seals no text
        _check_page(opened, record, same_build, outcome)


def _check_page(opened: OpenedFile, record: Record, same_build: bool, outcome: Verification) -> None:
    sealed = {edition: sealing.with_digest(lines, record.digest) for edition, lines in record.printed.items()}
    proofs = {edition: _proof(lines, opened) for edition, lines in sealed.items()}
    edition = min(proofs, key=lambda edition: _count_of_faults(proofs[edition]))
    proof = proofs[edition]
    equations = "".join(text for heading, text in sealed[edition] if heading == sealing.EQUATION)
    differences_before = len(outcome.differences)
    proofreading.report(proof, outcome, equations=equations, has_lab_templates=bool(record.templates))

    summary = f"All {len(proof.positions)} lines of text on the pages were compared with the record"
    if edition == sealing.CUSTOMER:
        summary += ", as the customer's copy"
    outcome.checked.append(f"{summary}.")

    text_agrees = len(outcome.differences) == differences_before
    if opened.kind == "html" and text_agrees:
        html_check.check(opened, record, edition, same_build, outcome)


def _proof(sealed: list[sealing.Line], opened: OpenedFile) -> Proof:
    lines = []
    running = []
    for heading, text in sealed:
        if heading == sealing.RUNNING:
            running.append(RequiredLine(heading, text))
        elif heading != sealing.EQUATION:
            lines.append(RequiredLine(heading, text))
    return proofreading.strike(lines, running, opened.text, opened.margins)


def _count_of_faults(proof: Proof) -> int:
    return len(proof.missed) + len(proof.leftovers)
