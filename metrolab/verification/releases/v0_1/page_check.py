"""Checking a certificate of release 0.1.0 by what it must hold, and by where each of its figures comes from."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from metrolab.records.opening import OpenedFile, tag, text_elements
from metrolab.records.record import Record
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import dcc_check, dcc_signature, proofreading
from metrolab.verification.pages.proofreading import Proof, RequiredLine
from metrolab.verification.releases.v0_1 import dcc_quantities, equations, markup, record_scope
from metrolab.verification.releases.v0_1.facts import facts
from metrolab.verification.releases.v0_1.vocabulary import Vocabulary, scopes

# The statements that have a name in a DCC, and none on the page.
_UNNAMED_STATEMENTS = ("Kind of document", "Laboratory", "Result", "Note")


@dataclass(frozen=True)
class _LineGroup:
    """Lines that stand in this order. Those that `repeat`, such as the head of a table, may stand on every page."""

    lines: list[RequiredLine]
    repeat: bool


def check(opened: OpenedFile, record: Record, outcome: Verification) -> None:
    """Compare a page or a DCC with its record, and add what differs to `outcome`."""
    if opened.kind == "dcc":
        _check_dcc(opened, record, outcome)
    else:
        _check_page(opened, record, outcome)


def _line_groups(record: Record, medium: str) -> list[_LineGroup]:
    """Return what the record must give in one medium: "page", "margins" or "dcc"."""
    vocabulary = Vocabulary(decimal_comma=record.budget.certificate.decimal_comma)
    scope_of_record = record_scope.scope(record)
    groups = []
    for group in facts()["holds"]:
        if medium not in group["in"]:
            continue
        lines = []
        for scope in scopes(scope_of_record, group.get("each", "")):
            for template in group["lines"]:
                line = vocabulary.line(group["under"], template, scope)
                if line is not None:
                    lines.append(line)
        groups.append(_LineGroup(lines, repeat=group.get("repeats", False)))
    return groups


def _lines_of(groups: list[_LineGroup]) -> list[RequiredLine]:
    return [line for group in groups for line in group.lines]


def _check_page(opened: OpenedFile, record: Record, outcome: Verification) -> None:
    groups = _line_groups(record, "page")
    lines = _lines_of(groups)
    running = _lines_of([group for group in groups if group.repeat])
    running += _lines_of(_line_groups(record, "margins"))
    terms = ""
    for equation in record.model.equations:
        if equations.is_typeset(equation, opened.text):
            terms += equations.terms_of_equation(equation)
        else:
            lines.append(RequiredLine("Annex A", equation))

    has_lab_templates = bool(record.templates)
    proof = proofreading.strike(lines, running, opened.text, _margins(opened, has_lab_templates))
    proofreading.report(proof, outcome, equations=terms.replace("∛", "3"), has_lab_templates=has_lab_templates)
    if opened.kind == "html" and not has_lab_templates and not proof.missed:
        outcome.differences += _lines_out_of_order(groups, proof)
        outcome.differences += markup.differences(opened, record, terms)
        outcome.unproven.append("its plots, spacing, decimal marks and emphasis, as release 0.1.0 wrote no seal")
    if opened.kind == "html" and has_lab_templates:
        outcome.unproven.append("what its markup hides or adds, as release 0.1.0 wrote no seal")
    outcome.checked.append(
        f"All {len(lines)} lines of text on the pages were traced to the record. Its release sealed no text, so these "
        "could not be checked: the plots, the order of the page's parts, and the brackets in its equations."
    )


def _margins(opened: OpenedFile, has_lab_templates: bool) -> str:
    if opened.kind == "pdf":
        return opened.margins + opened.plots
    if has_lab_templates:
        return ""
    return markup.running_heads(opened.root)


def _lines_out_of_order(groups: list[_LineGroup], proof: Proof) -> Iterator[str]:
    positions = iter(proof.positions)
    for group in groups:
        placed_lines = [(next(positions) or 0, line) for line in group.lines]
        for (previous_position, _), (position, line) in pairwise(placed_lines):
            if position < previous_position:
                yield f"printed page, under “{line.heading}”: “{line.text[:300]}” is out of its place."


def _check_dcc(opened: OpenedFile, record: Record, outcome: Verification) -> None:
    opened = dcc_signature.without_signatures(opened, outcome)
    lines = _lines_of(_line_groups(record, "dcc"))
    proof = proofreading.strike(lines, running=(), text=_dcc_text(opened.root))
    proofreading.report(proof, outcome, where="XML")
    dcc_quantities.check(opened.root, record, outcome)
    outcome.differences += dcc_check.markup_faults(opened.data, record)
    outcome.checked.append("Every element of the XML was traced to the record.")


def _dcc_text(root: Any) -> str:
    """Return a DCC's statements as the page words them, and its other elements as `parent/element=text`.

    Its quantities are left out, since they are compared as numbers.
    """
    texts = []
    previous_name = ""
    for element in text_elements(root):
        tags_upward = [tag(node) for node in (element, *element.iterancestors()) if tag(node) != "content"]
        path = "/".join(reversed(tags_upward[:2]))
        text = element.text or ""
        if path == "statement/name":
            is_further_warning = text == "Warnings" and previous_name == "Warnings"
            if text not in _UNNAMED_STATEMENTS and not is_further_warning:
                texts.append(text)
            previous_name = text
        elif "real" in tags_upward:
            continue
        elif path == "statement/declaration":
            texts.append(text)
        else:
            texts.append(f"{path}={text}")
    return " ".join(texts)
