"""The outcome of the self-test, which a laboratory files as the evidence that it has validated the software."""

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
    """Return the verdict of the self-test, and a table of the checks that failed."""
    count = len(selftest.findings)
    failed = [finding for finding in selftest.findings if not finding.confirmed]
    if failed:
        return [Statement(f"FAILED: {len(failed)} of {count} checks", alert=True), _table_of_checks(failed)]
    return [Statement(f"Passed: all {count} checks")]


def report(selftest: Selftest, digest: str, date: str) -> Document:
    """Return the full report: the versions of the software, the verdict, and every check under its source."""
    blocks: list[Block] = [Fields([("Date", date), *selftest.software.items()]), *summary(selftest)]
    for source in dict.fromkeys(finding.source for finding in selftest.findings):
        checks = [finding for finding in selftest.findings if finding.source == source]
        blocks += [Heading(source), _table_of_checks(checks)]
    return Document(
        title="Software validation",
        subtitle="Published examples and reference tables, run on this installation (ISO/IEC 17025, 7.11)",
        number=f"No. {digest[:10]}",
        footer=f"metrolab {selftest.software['metrolab']}",
        date=date,
        blocks=[*map(with_typeset_numbers, blocks), Paragraph("End of the report.")],
    )


def _table_of_checks(findings: Iterable[PublishedFigure]) -> Block:
    headings = ["Case", "Figure", "Expected", "Obtained", "Difference", "Tolerance", "Verdict"]
    return table(headings, finding_rows(findings, verdicts=("FAIL", "pass")))
