"""The self-test as the evidence of software validation."""

from collections.abc import Iterable

from metrolab.reporting.document import (
    Block,
    Document,
    Fields,
    Heading,
    Paragraph,
    Statement,
    table,
    with_typeset_numbers,
)
from metrolab.reporting.documents.views.validation_view import finding_rows
from metrolab.validation.comparisons import PublishedFigure, Selftest


def summary(selftest: Selftest) -> list[Block]:
    failed = [finding for finding in selftest.findings if not finding.confirmed]
    verdict = (
        f"FAILED: {len(failed)} of {len(selftest.findings)} checks"
        if failed
        else f"Passed: all {len(selftest.findings)} checks"
    )
    return [Statement(verdict, alert=bool(failed)), *([_checks(failed)] if failed else [])]


def _checks(findings: Iterable[PublishedFigure]) -> Block:
    return table(
        ["Case", "Figure", "Expected", "Obtained", "Difference", "Tolerance", "Verdict"],
        finding_rows(findings, ("FAIL", "pass")),
    )


def report(selftest: Selftest, digest: str, date: str) -> Document:
    blocks: list[Block] = [Fields([("Date", date), *selftest.software.items()]), *summary(selftest)]
    for source in dict.fromkeys(finding.source for finding in selftest.findings):
        blocks += [Heading(source), _checks(finding for finding in selftest.findings if finding.source == source)]
    return Document(
        title="Software validation",
        subtitle="Published examples and reference tables, run on this installation (ISO/IEC 17025, 7.11)",
        number=f"No. {digest[:10]}",
        footer=f"metrolab {selftest.software['metrolab']}",
        date=date,
        blocks=[*map(with_typeset_numbers, blocks), Paragraph("End of the report.")],
    )
