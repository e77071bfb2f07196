"""`metrolab batch`."""

import hashlib
from argparse import Namespace
from contextlib import closing
from functools import partial
from itertools import chain

from metrolab import atomic
from metrolab.api import Issuer
from metrolab.batches import outcomes
from metrolab.batches.batch import Batch, read_table
from metrolab.budgeting import budget, sources
from metrolab.cli import console
from metrolab.cli.keys import signing_key
from metrolab.cli.read import request_from
from metrolab.cli.run import formats
from metrolab.errors import InputError, at, quoted
from metrolab.evaluation import settings
from metrolab.reporting import issuing
from metrolab.reporting.documents.views import batch_view
from metrolab.reporting.formats.csv_text import as_csv


def batch(arguments: Namespace) -> int:
    chosen = formats(arguments)
    key, work = signing_key(arguments, chosen), _prepared(arguments)
    issue = Issuer(chosen, arguments.final, bool(arguments.out), arguments.templates, key)
    with at(str(arguments.budget)), closing(console.Progress("Samples")) as progress:
        done = work.run(
            issue if arguments.out or arguments.final else None,
            partial(atomic.write, arguments.out),
            processes=key is None,  # a key stays in this process
            progress=progress,
        )
    text = as_csv(chain([outcomes.COLUMNS], outcomes.rows(work.ids, done)))
    console.data(text)
    for warning in (*work.notes(), *outcomes.warnings(work.ids, done)):
        console.say(f"warning: {warning}")
    if failed := sum(bool(outcome.fault) for outcome in done):
        console.say(f"{failed} of {len(done)} samples failed; `status` gives the reason.")
    if arguments.out:
        name = issuing.stem("batch", hashlib.sha256((text + work.table.digest).encode()).hexdigest())
        pages = issuing.pages(batch_view.series(work, done, name), name, [*chosen, "html"]) if arguments.against else {}
        console.wrote(atomic.write(arguments.out, {f"{name}.csv": text.encode("utf-8-sig"), **pages}))
        console.say(f"Wrote the records and certificates of {len(done) - failed} samples into {arguments.out}")
    return 1 if failed else 0


def _prepared(arguments: Namespace) -> Batch:
    with at(str(arguments.budget)):
        spec, *_ = budget.read(arguments.budget)
        spec = settings.spec_with_settings(spec, trials=arguments.trials, seed=arguments.seed)
    if odd := [text for text in arguments.column if "=" not in text]:
        raise InputError(f'--column {quoted(odd[0])} has no =. Write it as in "t_C=T (degC)".')
    with at(str(arguments.table)):
        request = request_from(arguments, arguments.table, column=None)
        renamed = dict(text.rsplit("=", 1) for text in arguments.column)
        table, origin = read_table(spec, arguments.table, request, renamed, arguments.ignore, arguments.against)
    with at(str(arguments.budget)):
        return Batch(spec, sources.from_folder(arguments.budget.parent), table, origin)
