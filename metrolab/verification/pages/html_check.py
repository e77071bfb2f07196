"""Checking the markup of an HTML page whose record seals its text."""

import re
from collections.abc import Iterator

from metrolab.errors import InputError
from metrolab.records import storage
from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.reporting.formats import templates
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import html_markup, whole_files
from metrolab.verification.pages.html_markup import WHERE
from metrolab.verification.releases.v0_2 import printed_roles


def check(opened: OpenedFile, record: Record, edition: str, same_build: bool, outcome: Verification) -> None:
    """Compare the page with the one that its record gives, or else with what its release can have written.

    The page is rendered again whatever build or templates the record names. If it differs, they may excuse that, and
    the line of the verdict says what is then not proven.
    """
    rendered = _rendered(record, edition)
    if rendered is not None and whole_files.is_same(rendered, opened.data):
        outcome.checked.append("The page was rendered again from the record, and is the same, plots included.")
        return

    broken_seal = whole_files.seal_faults(opened.data, WHERE)
    if same_build and not record.templates:
        outcome.differences += whole_files.changes(rendered or b"", opened.data, WHERE)
    elif broken_seal:
        outcome.differences += broken_seal
    elif record.templates:
        outcome.differences += _false_claim_of_templates(record.templates)
        outcome.checked.append(
            "The seal of the page matches. A lab's own templates are not at hand to render it again."
        )
    else:
        faults = html_markup.faults(whole_files.before_seal(opened.data), opened.root, record)
        outcome.differences += faults or _changed_heads(opened, record, edition)
        outcome.checked.append("The seal of the page matches. Its markup was held against what its release writes.")


def _rendered(record: Record, edition: str) -> bytes | None:
    """Return the page as this build writes it with the shipped templates, or None if it cannot write it."""
    from metrolab.reporting.formats import html

    try:
        document = sealing.editions(printed_roles.as_printed(record)).get(edition)
        if document is None:
            return None
        return html.render(templates.context(document), storage.encode(record))
    except InputError:
        return None


def _false_claim_of_templates(digest: str) -> Iterator[str]:
    if not re.fullmatch(r"[0-9a-f]{64}", digest):
        yield f"templates: “{digest[:80]}” is not a SHA-256, so no release wrote it."


def _changed_heads(opened: OpenedFile, record: Record, edition: str) -> list[str]:
    """Compare the title of the window and the text in the printed margins with the sealed text."""
    sealed = sealing.with_digest(record.printed[edition], record.digest)
    running = {text for heading, text in sealed if heading == sealing.RUNNING}
    title, number, footer = html_markup.running_heads(opened.root)
    if "DRAFT" in running:
        title = title.removeprefix("DRAFT  ")
    window_title = opened.root.findtext("head/title") or ""
    if {title, number, footer} <= running | {""} and window_title.split() == f"{title} {number}".split():
        return []
    return [f"{WHERE}: its title or a running head is not that of the record."]
