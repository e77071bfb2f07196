"""`metrolab selftest` runs the published examples on this installation."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from metrolab.cli import console, exit_status
from metrolab.cli.flags import output

if TYPE_CHECKING:
    from metrolab.validation.comparisons import Selftest

SUMMARY = "run the published examples on this installation"
EXAMPLES = ["--out evidence --format html,pdf"]

_CSV_HEADINGS = ["group", "case", "figure", "expected", "obtained", "difference", "tolerance", "verdict"]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    output.add_arguments(parser, "the evidence of software validation", output.REPORT_FORMATS)


def execute(arguments: Namespace) -> int:
    """Run the self-test and print its summary. The check fails unless every published figure is confirmed."""
    from metrolab import atomic
    from metrolab.reporting.documents.views import selftest_view
    from metrolab.reporting.formats import terminal
    from metrolab.verification.selftest import run

    formats = output.formats(arguments, output.REPORT_FORMATS)
    selftest = run()
    console.show(terminal.render(selftest_view.summary(selftest)))
    if arguments.out:
        console.say_written(atomic.write(arguments.out, _evidence(selftest, formats)))
    if all(finding.confirmed for finding in selftest.findings):
        return exit_status.DONE
    return exit_status.CHECK_FAILED


def _evidence(selftest: "Selftest", formats: Sequence[str]) -> dict[str, bytes]:
    """Return the files of the dated report, and its figures as CSV."""
    import datetime
    import hashlib

    import msgspec

    from metrolab.reporting import issuing
    from metrolab.reporting.documents.views import selftest_view, validation_view

    today = datetime.date.today().isoformat()
    digest = hashlib.sha256(msgspec.json.encode([selftest, today])).hexdigest()
    name = issuing.stem("selftest", digest)
    files = issuing.pages(selftest_view.report(selftest, digest, today), name, formats)
    csv_text = validation_view.findings_csv(selftest.findings, _CSV_HEADINGS, ("FAIL", "pass"))
    files[f"{name}.csv"] = csv_text.encode("utf-8-sig")
    return files
