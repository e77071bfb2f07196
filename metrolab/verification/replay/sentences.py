"""The sentences of a record from another release, checked by their figures and their codes, not by their words."""

from collections.abc import Iterator

from metrolab import wording
from metrolab.records.record import Record
from metrolab.verification import releases
from metrolab.verification.pages.printed_numbers import alike, skeleton
from metrolab.verification.releases.v0_1 import replay as format_1
from metrolab.verification.replay import statements
from metrolab.verification.replay.comparison import Difference
from metrolab.wording import Finding


def differences(recorded: Record, recomputed: Record) -> Iterator[Difference]:
    """Yield the differences in the record's sentences that other wording does not explain."""
    yield from statements.differences(recorded, recomputed)
    yield from _missing_warnings(recorded, recomputed)
    yield from _missing_warnings_of_readings(recorded)
    yield from _same_words_with_other_figures(recorded, recomputed)

    missing_particulars = [key for key in recomputed.missing if key.startswith("certificate.")]
    if missing_particulars and not recorded.missing:  # a draft passes for a final certificate
        yield Difference("missing", [], missing_particulars)

    # The user's equations come last. Those of a method, before them, may be rewritten.
    count = len(recorded.budget.equations)
    if count > 0 and recorded.model.equations[-count:] != recomputed.model.equations[-count:]:
        yield Difference("model.equations", recorded.model.equations, recomputed.model.equations)


def new_warnings(recorded: Record, recomputed: Record) -> list[str]:
    """Return the warnings that this release gives and the record does not have."""
    texts = []
    for finding in recomputed.findings:
        if finding.level != "warning" or finding.text in recorded.warnings:
            continue
        if not _has_finding(recorded, finding):
            texts.append(finding.text)
    return texts


def withdrawn_warnings(recorded: Record, recomputed: Record) -> list[str]:
    """Return the record's warnings that this release gives only as a note, or not at all."""
    still_warned_of = {_subject(finding) for finding in recomputed.findings if finding.level == "warning"}
    warnings = [finding for finding in recorded.findings if finding.level == "warning"]
    return [finding.text for finding in warnings if _subject(finding) not in still_warned_of]


def _has_finding(record: Record, finding: Finding) -> bool:
    if record.format == 1:
        return format_1.has_warning(record, finding)
    return any(other.level == "warning" and _subject(other) == _subject(finding) for other in record.findings)


def _missing_warnings(recorded: Record, recomputed: Record) -> Iterator[Difference]:
    if recorded.format == 1:
        for finding in format_1.missing_warnings(recorded, recomputed):
            yield Difference("warnings", "no such warning", finding.text)
        return

    warnings_of_findings = wording.warnings(recorded.findings)
    if set(recorded.warnings) != set(warnings_of_findings):
        yield Difference("warnings", recorded.warnings, warnings_of_findings)
    codes_of_release = releases.warning_codes(releases.of_record(recorded))
    warned_of = {_subject(finding) for finding in recorded.findings if finding.level == "warning"}
    for finding in recomputed.findings:
        is_required = finding.level == "warning" and finding.code in codes_of_release
        if is_required and _subject(finding) not in warned_of:
            yield Difference("warnings", "no such warning", finding.text)


def _subject(finding: Finding) -> tuple[str, str]:
    """Return a finding's code and its quantity, without the point of a series that may stand before that in words."""
    return finding.code, finding.about.rpartition(", ")[2]


def _missing_warnings_of_readings(record: Record) -> Iterator[Difference]:
    reported = [*record.warnings, *(finding.text for finding in record.findings)]
    for place, readings in record.readings.items():
        for warning in readings.uncoded_warnings():  # the replay gives the others again, as findings
            if not any(warning in text for text in reported):
                yield Difference(f"warnings of readings.{place}", "no such warning", warning)


def _same_words_with_other_figures(recorded: Record, recomputed: Record) -> Iterator[Difference]:
    recomputed_by_words: dict[str, list[str]] = {}
    for _, text in _sentences(recomputed):
        recomputed_by_words.setdefault(skeleton(text), []).append(text)
    for place, text in _sentences(recorded):
        if recorded.series and place != "sections":  # the same finding at several points may be given only once
            continue
        counterparts = recomputed_by_words.get(skeleton(text), [])
        if counterparts and not any(alike(text, counterpart) for counterpart in counterparts):
            yield Difference(place, text, counterparts[0])


def _sentences(record: Record) -> Iterator[tuple[str, str]]:
    """Yield each sentence of the record, after the key under which it stands."""
    for text in record.warnings:
        yield "warnings", text
    for finding in record.findings:
        if finding.level == "note":
            yield "findings", finding.text
    for text in record.departures:
        yield "departures", text
    for section in record.sections:
        yield "sections", f"{section.title}, {section.text}"
        for name, text in section.fields.items():
            yield "sections", f"{section.title}, {name}: {text}"
        if section.grid:
            headings = " | ".join(section.grid.columns)
            for row in section.grid.rows:
                yield "sections", f"{section.title}, {headings}: {' | '.join(row)}"
