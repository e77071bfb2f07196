"""Checking a certificate against the text that its record seals."""

import re
from typing import Any

from metrolab.adapters.files import decode
from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.reporting.formats import templates
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import opening, proofreading, sealed_text
from metrolab.verification.pages.opening import Opened
from metrolab.verification.pages.proofreading import Proof, Required

_BESIDE_THE_MARKUP = re.compile(
    r'<script type="application/json" id="metrolab-record">[^<]*</script>|svg\+xml;base64,[\w+/=]*'
    r"|<!-- metrolab: [\w :-]* -->"
)
_HIDING = re.compile(
    r"display ?: ?none|visibility ?:|opacity ?:|transparent|position ?:|clip|font-size ?: ?0[^.]|::?(?:before|after)"
    r"| style ?=|<(?:script|iframe|object|details|dialog|noscript|del|s|svg|link)\b",
    re.IGNORECASE,
)


def check(opened: Opened, record: Record, same_build: bool, outcome: Verification) -> None:
    if opened.kind == "dcc":
        _check_dcc(opened, record, same_build, outcome)
        return
    if not record.printed:
        return  # the replay has named that
    sealed = {edition: sealing.with_digest(lines, record.digest) for edition, lines in record.printed.items()}
    proofs = {edition: _proof(lines, opened) for edition, lines in sealed.items()}
    edition = min(proofs, key=lambda edition: len(proofs[edition].missed) + len(proofs[edition].left))
    equations = "".join(text for heading, text in sealed[edition] if heading == sealing.EQUATION)
    before = len(outcome.differences)
    proofreading.report(proofs[edition], equations, bool(record.templates), outcome)
    outcome.checked.append(
        f"All {len(proofs[edition].positions)} lines of text on the pages were compared with the record"
        + (", as the customer's copy" if edition == sealing.CUSTOMER else "")
        + ("; the plots were not." if opened.kind == "pdf" else ".")
    )
    if opened.kind == "html" and len(outcome.differences) == before:
        outcome.differences += _markup_changes(opened, record, edition, same_build)


def _proof(sealed: list[sealing.Line], opened: Opened) -> Proof:
    lines = [Required(*line) for line in sealed if line[0] not in (sealing.RUNNING, sealing.EQUATION)]
    running = [Required(*line) for line in sealed if line[0] == sealing.RUNNING]
    return proofreading.strike(lines, running, opened.text, opened.margins)


def _markup(page: bytes) -> list[str]:
    """The lines of a page, without its record, its plots and its seal."""
    return [line.strip() for line in _BESIDE_THE_MARKUP.sub("", decode(page)[0]).split("\n") if line.strip()]


def _markup_changes(opened: Opened, record: Record, edition: str, same_build: bool) -> list[str]:
    from metrolab.reporting.formats import html

    if not record.templates and (document := sealing.editions(record).get(edition)):
        today, shown = _markup(html.render(templates.context(document, drawn=False))), _markup(opened.data)
        if same_build and today != shown:
            return proofreading.changes("printed page", today, shown)
        tags, today_tags = (re.findall(r"<style.*?</style>|<[^>]*>", " ".join(lines)) for lines in (shown, today))
        if hiding := set(_HIDING.findall("".join(tags))) - set(_HIDING.findall("".join(today_tags))):
            return [f"printed page: it has markup that can hide text: {', '.join(sorted(hiding))}."]
    if sealing.file_seal_holds(decode(opened.data)[0].encode()):
        return []
    return ["printed page: its markup or a plot was changed, since the seal in its last line does not match."]


def _elements(root: Any) -> list[str]:
    def place(element: Any) -> str:
        return "/".join(map(opening.tag, [element, *element.iterancestors()][-2::-1]))

    return [f"{place(element)} = {(element.text or '').strip()}" for element in opening.leaves(root)]


def _check_dcc(opened: Opened, record: Record, same_build: bool, outcome: Verification) -> None:
    from metrolab.reporting.formats import dcc

    today = opening.open_certificate(dcc.render(record, sealing.editions(record)[sealing.FULL], storage.encode(record)))
    changes = proofreading.changes("XML", _elements(today.root), _elements(opened.root))
    if not changes and opened.root.xpath("//@*") != today.root.xpath("//@*"):
        changes = proofreading.changes("XML", today.root.xpath("//@*"), opened.root.xpath("//@*"))
    if same_build or not changes:
        outcome.differences += changes
        outcome.checked.append("Every element of the XML was compared with the record.")
        return
    if not sealing.file_seal_holds(opened.data):
        outcome.differences.append("XML: it was changed, since the seal in its last line is gone or does not match.")
    texts, today_texts = ([element.text or "" for element in opening.leaves(each.root)] for each in (opened, today))
    outcome.differences += sealed_text.unfounded("XML", texts, today_texts, record, in_full=True)
    verdicts, today_verdicts = (
        [(element.text or "").strip() for element in each.root.iter("{*}conformity", "{*}conformityXMLList")]
        for each in (opened, today)
    )
    if " ".join(verdicts).split() != " ".join(today_verdicts).split():
        outcome.differences.append(f"XML: its decisions are {verdicts[:20]}, and the record's {today_verdicts[:20]}.")
    outcome.checked.append(
        "This release writes the XML otherwise. Its seal was checked, and its figures, decisions, particulars and "
        "warnings were traced to the record."
    )
