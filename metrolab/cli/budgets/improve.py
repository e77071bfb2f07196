"""`metrolab improve` says what would bring U down to a target."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from metrolab.cli import console, exit_status

SUMMARY = "say what would bring U down to a target"
EXAMPLES = ['water.toml --target "0.3 mN/m"']


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("budget", type=Path, metavar="BUDGET", help="a budget file (TOML)")
    add("--target", required=True, metavar="U", help='the U that is wanted, such as "0.3 mN/m" or 1%%')
    add("--output", metavar="NAME", help="the result that is meant (default: the first)")
    add("--json", action="store_true", help="print JSON")


def execute(arguments: Namespace) -> int:
    """Print what each component would have to become."""
    import json

    from metrolab import api
    from metrolab.reporting.documents.views import improvement_view
    from metrolab.reporting.formats import terminal

    improvement = api.improve(api.load(arguments.budget), arguments.target, arguments.output)
    if arguments.json:
        console.show(json.dumps(improvement, indent=1) + "\n")
    else:
        console.show(terminal.render(improvement_view.summary(improvement)))
    return exit_status.DONE
