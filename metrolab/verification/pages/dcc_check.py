"""Checking a DCC of release 0.2.0 or later."""

from typing import Any

from metrolab.errors import InputError
from metrolab.records import opening, storage
from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import dcc_signature, markup_rules, traced_dcc, whole_files
from metrolab.verification.releases import markup
from metrolab.verification.releases.v0_2 import printed_roles

WHERE = "XML"


def check(opened: OpenedFile, record: Record, same_build: bool, outcome: Verification) -> None:
    """Compare a DCC with the one that its record gives, or else with what its release can have written."""
    from metrolab.reporting.formats import dcc

    opened = dcc_signature.without_signatures(opened, outcome)
    as_printed = printed_roles.as_printed(record)
    try:
        document = sealing.editions(as_printed)[sealing.FULL]
        rendered = dcc.render(as_printed, document, storage.encode(record))
    except InputError as error:
        if not outcome.differences:  # otherwise the replay has reported that the budget is refused today
            raise
        outcome.differences += _faults_of_seal_or_markup(opened, record)
        outcome.checked.append(
            f"Only the seal and the markup of the XML were checked, as this release cannot write it: {error}"
        )
        outcome.unproven.append("the figures in the XML")
        return

    if whole_files.is_same(rendered, opened.data):
        outcome.checked.append("The XML was written again from the record, and is the same.")
    elif same_build:
        outcome.differences += whole_files.changes(rendered, opened.data, WHERE)
    else:
        outcome.differences += _faults_of_seal_or_markup(opened, record)
        _trace(opened.root, opening.open_certificate(rendered).root, record, outcome)


def markup_faults(data: bytes, record: Record) -> list[str]:
    """Return what a DCC, without its seal, has that the release of its record does not write."""
    return markup_rules.faults(markup_rules.from_xml(data), markup.of_record(record)["dcc"], WHERE)


def _faults_of_seal_or_markup(opened: OpenedFile, record: Record) -> list[str]:
    return whole_files.seal_faults(opened.data, WHERE) or markup_faults(whole_files.before_seal(opened.data), record)


def _trace(root: Any, rebuilt: Any, record: Record, outcome: Verification) -> None:
    if _elements(root) == _elements(rebuilt):  # Only the attached record is spelt otherwise.
        outcome.checked.append("The seal of the XML was checked, and every element was compared with the record.")
        return
    outcome.differences += traced_dcc.differences(root, rebuilt, record)
    outcome.checked.append(
        "This release writes the XML otherwise. Its seal and its markup were checked, and its figures, units, limits, "
        "decisions, particulars and warnings were traced to the record."
    )
    outcome.unproven.append("the refType of each result in the XML")


def _elements(root: Any) -> tuple[list[Any], list[str]]:
    """Return all that a DCC says beside its attached record: the form of its tree, and its texts."""
    return [(element.tag, element.items(), len(element)) for element in root.iter()], _texts(root)


def _texts(root: Any) -> list[str]:
    return [element.text or "" for element in opening.text_elements(root)]
