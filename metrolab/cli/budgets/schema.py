"""`metrolab schema` prints the JSON Schema of a budget or of a record."""

from argparse import ArgumentParser, Namespace

from metrolab.cli import console, exit_status

SUMMARY = "print the JSON Schema of a budget or a record"
EXAMPLES = ["record"]

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    parser.add_argument("kind", choices=["budget", "record"])


def execute(arguments: Namespace) -> int:
    """Generate the schema from the types by which files are checked, and print it."""
    import json

    import msgspec

    from metrolab.records.record import Record
    from metrolab.records.schema import BudgetFile

    types = {"budget": BudgetFile, "record": Record}
    schema = {"$schema": _DIALECT, **msgspec.json.schema(types[arguments.kind])}
    console.show(json.dumps(schema, indent=1) + "\n")
    return exit_status.DONE
