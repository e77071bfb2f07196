"""`metrolab validate` holds the formulas of bubble pressure against the exact meniscus."""

from argparse import ArgumentParser, Namespace

from metrolab.cli import console, exit_status
from metrolab.cli.flags import output

SUMMARY = "hold bubble-pressure formulas against the exact meniscus"
EXAMPLES = [
    "--tolerance 1e-3 --out validation --format html,pdf",
    '--formula "(1 - 2*q/3)/2" --q 0 0.1',
    "--fit --q 0 0.3 --tolerance 1e-5",
]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("--tolerance", type=float, default=1e-3, help="the relative error of sigma that is allowed (default: 1e-3)")
    add("--q", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the range of q (default: 0 0.63906)")
    add("--formula", action="append", default=[], help="only this one: an id, or your own sigma/(P r) in q or in r/a")
    add("--fit", action="store_true", help="fit the polynomial of lowest degree that meets the tolerance")
    add("--json", action="store_true", help="print JSON")
    output.add_arguments(parser, "the validation report and its tables", output.REPORT_FORMATS)


def execute(arguments: Namespace) -> int:
    """Validate the formulas, print a summary or JSON, and write the report if `--out` asks for it."""
    from metrolab import atomic
    from metrolab.reporting import validation_files
    from metrolab.reporting.documents.views import validation_view
    from metrolab.reporting.formats import terminal
    from metrolab.validation import accuracy, own_formulas, report

    formats = output.formats(arguments, output.REPORT_FORMATS)
    q_range = accuracy.PUBLISHED
    if arguments.q:
        low, high = arguments.q
        q_range = (low, high)
    formulas = [own_formulas.formula_from(text) for text in arguments.formula]
    if arguments.fit:
        formulas.append(own_formulas.fit_polynomial(arguments.tolerance, q_range))

    validation = report.validate(formulas, arguments.tolerance, q_range)
    if arguments.json:
        console.show(validation_files.as_json(validation))
    else:
        summary = validation_view.formulas_summary(validation) + validation_view.audit_summary(validation.audit)
        console.show(terminal.render(summary))
    if arguments.out:
        console.say_written(atomic.write(arguments.out, validation_files.files(validation, formats)))
    return exit_status.DONE
