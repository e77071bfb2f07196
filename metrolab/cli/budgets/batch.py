"""`metrolab batch` evaluates a budget for each sample of a table."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from metrolab.cli import console, exit_status
from metrolab.cli.flags import certificate, monte_carlo, output, table_layout
from metrolab.errors import InputError, at, quoted

if TYPE_CHECKING:
    from metrolab.batches.batch import Batch
    from metrolab.batches.outcomes import SampleOutcome

SUMMARY = "evaluate a budget for each sample of a table"
EXAMPLES = ["water.toml samples.csv --against T --out day-1"]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("budget", type=Path, metavar="BUDGET", help="a budget file (TOML)")
    add("table", type=Path, metavar="TABLE", help="a table with id, and columns named for inputs, such as p_max (Pa)")
    add("--against", metavar="COLUMN", help="plot the results against this column; needs --out")
    add("--column", action="append", default=[], metavar="OLD=NEW", help='map a column, as in "t_C=T (degC)"')
    add("--ignore", action="append", default=[], metavar="COLUMN", help="leave out a column that is not an input")
    output.add_arguments(parser, "a record and a certificate for each sample", output.CERTIFICATE_FORMATS)
    certificate.add_arguments(parser)
    monte_carlo.add_arguments(parser)
    table_layout.add_arguments(parser)


def execute(arguments: Namespace) -> int:
    """Evaluate every sample, and print the results as CSV. The check fails if any sample has an error."""
    from metrolab import atomic
    from metrolab.api import Issuer
    from metrolab.batches import outcomes
    from metrolab.reporting.formats.csv_text import as_csv

    formats = output.formats(arguments, output.CERTIFICATE_FORMATS)
    key = certificate.signing_key(arguments, formats)
    batch = _read_batch(arguments)
    issuer = None
    if arguments.out or arguments.final:
        issuer = Issuer(formats, arguments.final, bool(arguments.out), arguments.templates, key)
    with (
        at(str(arguments.budget)),
        _writer(arguments) as write,
        closing(console.Progress("Samples")) as progress,
    ):
        results = batch.run(
            issuer,
            write,
            processes=key is None,  # a key stays in this process
            progress=progress,
        )

    csv_text = as_csv(chain([outcomes.COLUMNS], outcomes.rows(batch.ids, results)))
    console.show_data(csv_text)
    for warning in (*batch.notes(), *outcomes.warnings(batch.ids, results)):
        console.say(f"warning: {warning}")
    failed = len([outcome for outcome in results if outcome.fault])
    if failed:
        console.say(f"{failed} of {len(results)} samples failed; `status` gives the reason.")
    if arguments.out:
        files = _summary_files(batch, results, csv_text, formats)
        console.say_written(atomic.write(arguments.out, files))
        console.say(f"Wrote the records and certificates of {len(results) - failed} samples into {arguments.out}")

    if failed:
        return exit_status.CHECK_FAILED
    return exit_status.DONE


@contextmanager
def _writer(arguments: Namespace) -> Iterator[Callable[[Mapping[str, bytes]], object]]:
    """Yield the function that stores one sample's files.

    An authority may fail at any sample. So stamped files wait in a temporary folder until the last has its stamp.
    """
    from tempfile import TemporaryDirectory

    from metrolab import atomic

    if not arguments.timestamp:
        yield partial(atomic.write, arguments.out)
        return
    with TemporaryDirectory() as folder:
        waiting: list[list[Path]] = []
        yield lambda files: waiting.append(atomic.write(Path(folder), files))
        for paths in waiting:
            atomic.write(arguments.out, {path.name: path.read_bytes() for path in paths})


def _read_batch(arguments: Namespace) -> "Batch":
    """Read the budget and the table. An error names whichever of the two files is at fault."""
    from metrolab.batches.batch import Batch, read_table
    from metrolab.budgeting import budget, sources
    from metrolab.evaluation import settings

    with at(str(arguments.budget)):
        spec, *_ = budget.read(arguments.budget)
        spec = settings.spec_with_settings(spec, trials=arguments.trials, seed=arguments.seed)
    renamed = _renamed_columns(arguments.column)
    with at(str(arguments.table)):
        # Here `--column` renames columns, so it is not the key that picks one.
        request = table_layout.request(arguments, arguments.table, column=None)
        table, origin = read_table(spec, arguments.table, request, renamed, arguments.ignore, arguments.against)
    with at(str(arguments.budget)):
        return Batch(spec, sources.from_folder(arguments.budget.parent), table, origin)


def _renamed_columns(flags: Sequence[str]) -> dict[str, str]:
    renamed = {}
    for flag in flags:
        if "=" not in flag:
            raise InputError(f'--column {quoted(flag)} has no =. Write it as in "t_C=T (degC)".')
        old, new = flag.rsplit("=", 1)
        renamed[old] = new
    return renamed


def _summary_files(
    batch: "Batch", results: Sequence["SampleOutcome"], csv_text: str, formats: Sequence[str]
) -> dict[str, bytes]:
    """Return the batch's table as a file, with the pages that plot it if `--against` asks for them."""
    import hashlib

    from metrolab.reporting import issuing
    from metrolab.reporting.documents.views import batch_view

    digest = hashlib.sha256((csv_text + batch.table.digest).encode()).hexdigest()
    name = issuing.stem("batch", digest)
    files = {f"{name}.csv": csv_text.encode("utf-8-sig")}
    if batch.table.against:
        document = batch_view.series(batch, results, name)
        files.update(issuing.pages(document, name, [*formats, "html"]))
    return files
