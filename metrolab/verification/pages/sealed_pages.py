"""Checking a certificate against the text that its record seals."""

import re
from typing import Any

from metrolab.adapters.files import decode
from metrolab.errors import InputError
from metrolab.records import opening, storage
from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.reporting.formats import templates
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import proofreading, sealed_text
from metrolab.verification.pages.proofreading import Proof, RequiredLine
from metrolab.verification.releases.v0_2 import printed_roles

_BESIDE_THE_MARKUP = re.compile(
    r'<script type="application/json" id="metrolab-record">[^<]*</script>|svg\+xml;base64,[\w+/=]*'
    r"|<!-- metrolab: [\w :-]* -->"
)
_MARKUP_THAT_HIDES = re.compile(
    r"display ?: ?none|visibility ?:|opacity ?:|transparent|position ?:|clip|font-size ?: ?0[^.]|::?(?:before|after)"
    r"| style ?=|<(?:script|iframe|object|details|dialog|noscript|del|s|svg|link)\b",
    re.IGNORECASE,
)


def check(opened: OpenedFile, record: Record, same_build: bool, outcome: Verification) -> None:
    """Compare a page or a DCC with its record, and add what differs to `outcome`."""
    if opened.kind == "dcc":
        _check_dcc(opened, record, same_build, outcome)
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
    if opened.kind == "pdf":
        summary += "; the plots were not"
    outcome.checked.append(f"{summary}.")

    text_agrees = len(outcome.differences) == differences_before
    if opened.kind == "html" and text_agrees:
        outcome.differences += _markup_changes(opened, record, edition, same_build) or _broken_seal(opened)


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


def _markup_changes(opened: OpenedFile, record: Record, edition: str, same_build: bool) -> list[str]:
    """Compare an HTML page with the one that this release writes. A laboratory's templates are not at hand for that."""
    from metrolab.reporting.formats import html

    if record.templates:
        return []
    document = sealing.editions(record).get(edition)
    if document is None:
        return []
    rebuilt = _markup_lines(html.render(templates.context(document, drawn=False)))
    shown = _markup_lines(opened.data)
    if same_build:
        return proofreading.changes("printed page", rebuilt, shown)
    added = _means_of_hiding(shown) - _means_of_hiding(rebuilt)
    if added:
        return [f"printed page: it has markup that can hide text: {', '.join(sorted(added))}."]
    return []


def _markup_lines(page: bytes) -> list[str]:
    """Return the lines of an HTML page, without its record, its plots and its seal."""
    markup = _BESIDE_THE_MARKUP.sub("", decode(page)[0])
    return [line.strip() for line in markup.split("\n") if line.strip()]


def _means_of_hiding(lines: list[str]) -> set[str]:
    tags_and_styles = re.findall(r"<style.*?</style>|<[^>]*>", " ".join(lines))
    return set(_MARKUP_THAT_HIDES.findall("".join(tags_and_styles)))


def _broken_seal(opened: OpenedFile) -> list[str]:
    if sealing.file_seal_holds(decode(opened.data)[0].encode()):
        return []
    return ["printed page: its markup or a plot was changed, since the seal in its last line does not match."]


def _check_dcc(opened: OpenedFile, record: Record, same_build: bool, outcome: Verification) -> None:
    from metrolab.reporting.formats import dcc

    as_printed = printed_roles.as_printed(record)
    try:
        document = sealing.editions(as_printed)[sealing.FULL]
        rebuilt = opening.open_certificate(dcc.render(as_printed, document, storage.encode(record)))
    except InputError as error:
        if not outcome.differences:  # otherwise the replay has reported that the budget is refused today
            raise
        outcome.differences += _broken_seal_of_dcc(opened)
        outcome.checked.append(f"Only the seal of the XML was checked, as this release cannot write it: {error}")
        return
    changes = proofreading.changes("XML", _element_lines(rebuilt.root), _element_lines(opened.root))
    if not changes:
        changes = proofreading.changes("XML", rebuilt.root.xpath("//@*"), opened.root.xpath("//@*"))
    if changes and not same_build:
        _trace_dcc_of_other_build(opened, rebuilt, record, outcome)
        return
    outcome.differences += changes
    outcome.checked.append("Every element of the XML was compared with the record.")


def _broken_seal_of_dcc(opened: OpenedFile) -> list[str]:
    if sealing.file_seal_holds(opened.data):
        return []
    return ["XML: it was changed, since the seal in its last line is gone or does not match."]


def _trace_dcc_of_other_build(opened: OpenedFile, rebuilt: OpenedFile, record: Record, outcome: Verification) -> None:
    outcome.differences += _broken_seal_of_dcc(opened)
    outcome.differences += sealed_text.unfounded("XML", _texts(opened.root), _texts(rebuilt.root), record, in_full=True)
    shown = _verdicts(opened.root)
    recorded = _verdicts(rebuilt.root)
    if " ".join(shown).split() != " ".join(recorded).split():  # one element may list several verdicts
        outcome.differences.append(f"XML: its decisions are {shown[:20]}, and the record's {recorded[:20]}.")
    outcome.checked.append(
        "This release writes the XML otherwise. Its seal was checked, and its figures, decisions, particulars and "
        "warnings were traced to the record."
    )


def _element_lines(root: Any) -> list[str]:
    """Return a line `path/below/the/root = text` for each element of a DCC that holds text."""
    lines = []
    for element in opening.text_elements(root):
        tags = [opening.tag(node) for node in (element, *element.iterancestors())]
        path = "/".join(reversed(tags[:-1]))
        lines.append(f"{path} = {(element.text or '').strip()}")
    return lines


def _texts(root: Any) -> list[str]:
    return [element.text or "" for element in opening.text_elements(root)]


def _verdicts(root: Any) -> list[str]:
    return [(element.text or "").strip() for element in root.iter("{*}conformity", "{*}conformityXMLList")]
