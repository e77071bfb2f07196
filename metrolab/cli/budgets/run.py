"""`metrolab run` evaluates a budget and writes its certificate."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from metrolab.cli import console, exit_status
from metrolab.cli.flags import certificate, monte_carlo, output
from metrolab.errors import at

if TYPE_CHECKING:
    from metrolab.records.record import Record

SUMMARY = "evaluate a budget and write its certificate"
EXAMPLES = ["water.toml --out certificates --format html,pdf"]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    parser.add_argument("budget", type=Path, metavar="BUDGET", help="a budget file (TOML)")
    parser.add_argument("--json", action="store_true", help="print the record alone")
    output.add_arguments(parser, "the record and the certificate", output.CERTIFICATE_FORMATS)
    certificate.add_arguments(parser)
    monte_carlo.add_arguments(parser)


def execute(arguments: Namespace) -> int:
    """Evaluate the budget, write its files if `--out` asks for them, and print a summary or the record."""
    from metrolab import atomic
    from metrolab.records import storage
    from metrolab.reporting import issuing
    from metrolab.reporting.documents.certificate import assembly
    from metrolab.reporting.formats import terminal

    formats = output.formats(arguments, output.CERTIFICATE_FORMATS)
    key = certificate.signing_key(arguments, formats)
    record = _evaluate(arguments)

    if arguments.final:
        with at(str(arguments.budget)):
            issuing.require_final(record, formats)
    paths = []
    if arguments.out:
        with at(str(arguments.budget)):
            files = issuing.certificates(record, formats, template_folder=arguments.templates, key=key)
        paths = atomic.write(arguments.out, files)

    if arguments.json:
        console.show(storage.encode(record))
    else:
        console.show(terminal.render(assembly.summary(record)))
    if paths:
        console.say_written(paths)
        missing_keys = issuing.missing(record, formats)
        if missing_keys:
            console.say(f"The certificate is a DRAFT. To make it final, add to the budget: {', '.join(missing_keys)}.")
    return exit_status.DONE


def _evaluate(arguments: Namespace) -> "Record":
    """Load and evaluate the budget, and show the progress of both."""
    from metrolab.budgeting.budget import load
    from metrolab.evaluation import analysis
    from metrolab.reporting import issuing

    with closing(console.Progress("Points read")) as progress:
        budget = load(arguments.budget, progress=progress)
    budget = analysis.with_settings(budget, trials=arguments.trials, seed=arguments.seed)

    if budget.points:
        progress = console.Progress("Points")
    else:
        progress = console.Progress("Monte Carlo trials", exact=budget.spec.evaluation.trials != "adaptive")
    with closing(progress):
        record = analysis.evaluate(budget, progress=progress)
    record = issuing.with_printed_text(record, arguments.templates)

    if not budget.encoding.lower().startswith(("utf", "ascii")):
        console.say(f"{arguments.budget} is not UTF-8, and was read as {budget.encoding}. Check the names in it.")
    return record
