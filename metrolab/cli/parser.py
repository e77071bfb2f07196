"""The list of commands, and the parser that is built from it.

A command is a module that has the command's name and holds these four:

- `SUMMARY`, the line that `metrolab --help` shows;
- `EXAMPLES`, the arguments of each example in the command's own help;
- `add_arguments(parser)`, which declares its flags;
- `execute(arguments)`, which does the work and returns the exit status.

Every command's module is imported to build the parser. So that `metrolab --help` answers at once, such a module imports
anything heavy inside its functions.
"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter

from metrolab.cli.budgets import batch, improve, new, run, schema, serve
from metrolab.cli.checks import selftest, verify
from metrolab.cli.formulas import advise, table, validate
from metrolab.cli.readings import capture, read
from metrolab.version import VERSION

# In the order in which the help lists them.
COMMANDS = (
    run,
    new,
    batch,
    improve,
    verify,
    selftest,
    validate,
    advise,
    table,
    read,
    capture,
    serve,
    schema,
)

_EPILOG = """\
example:
  metrolab new bubble-pressure
  metrolab run bubble-pressure.toml --out certificates

exit status: 0 done, 1 a check failed, 2 bad input"""


def parser() -> ArgumentParser:
    """Return the parser of the whole command line. It sets `handler` to the name of the chosen command's module."""
    main_parser = ArgumentParser(
        prog="metrolab",
        description="Measurement uncertainty, method validation and audit-ready certificates.",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    main_parser.add_argument("--version", action="version", version=f"metrolab {VERSION}")
    subparsers = main_parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        _, _, name = command.__name__.rpartition(".")
        examples = [f"  metrolab {name} {example}" for example in command.EXAMPLES]
        command_parser = subparsers.add_parser(
            name,
            help=command.SUMMARY,
            description=_as_sentence(command.SUMMARY),
            epilog="\n".join(["example:", *examples]),
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command_parser.set_defaults(handler=command.__name__)
        command.add_arguments(command_parser)
    return main_parser


def _as_sentence(summary: str) -> str:
    return f"{summary[0].upper()}{summary[1:]}."
