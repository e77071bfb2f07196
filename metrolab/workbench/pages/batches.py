"""A table of samples through one budget, in the background, with progress and a way to cancel."""

import threading
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import msgspec
from starlette.responses import JSONResponse, Response

from metrolab import api
from metrolab.adapters.readings import Request
from metrolab.batches import outcomes
from metrolab.batches.batch import Batch, read_table
from metrolab.budgeting import budget as budgets
from metrolab.errors import InputError, at
from metrolab.evaluation import settings
from metrolab.records.checking import checked
from metrolab.reporting import issuing
from metrolab.reporting.formats.csv_text import as_csv
from metrolab.workbench import rendering
from metrolab.workbench.evaluations import Cancelled
from metrolab.workbench.pages import certificates
from metrolab.workbench.web.requests import Call

LEFT_OUT = "-"  # the role of a column that is not used


@dataclass
class BatchRun:
    """The progress and the results of one batch, of the budget as it was at `version`."""

    version: str
    table: str
    ids: list[str]
    evaluated: int = 0  # samples so far
    issued: int = 0  # samples whose certificates are written
    running: bool = True
    cancelled: threading.Event = field(default_factory=threading.Event)
    results: list[outcomes.SampleOutcome] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str = ""

    def csv(self) -> bytes:
        """Return the results as a CSV file, with the byte order mark by which Excel knows UTF-8."""
        rows = chain([outcomes.COLUMNS], outcomes.rows(self.ids, self.results))
        return as_csv(rows).encode("utf-8-sig")


def table_request(call: Call) -> Request:
    """Return how to read the table of samples, with the keys by which the user has settled what it left open."""
    try:
        settled = msgspec.json.decode(call.text("settled") or "{}", type=dict[str, str | int | bool])
    except msgspec.DecodeError:
        raise InputError("the address is damaged. Choose the table again.") from None
    return checked(settled | {"file": call.text("table")}, Request)


def start(call: Call) -> Response:
    """Check the table of samples against the budget, and start the batch in the background."""
    form = call.form()
    snapshot = call.folder.read(call.file)
    formats = form.get("formats", [])
    issuing.check_formats(formats)
    batch = _prepared(call, snapshot.text, form)
    run = BatchRun(version=snapshot.version, table=call.text("table"), ids=batch.ids)
    runs = call.bench.runs
    with call.folder.lock:
        if call.file in runs and runs[call.file].running:
            raise InputError("a batch of this budget is running. Wait for it, or cancel it.")
        runs[call.file] = run
    threading.Thread(target=_work, args=(call, run, batch, formats)).start()
    return JSONResponse({})


def _prepared(call: Call, text: str, form: dict[str, list[str]]) -> Batch:
    budget = call.folder.path(call.file)
    request = table_request(call)
    trials = None if "simulate" in form else 0  # None leaves them as the budget sets them
    spec = settings.spec_with_settings(budgets.parse(text), trials=trials)
    renamed, left_out = _roles_of_columns(form)
    with at(request.file):
        path = call.folder.confined(request.path(budget.parent))
        table, origin = read_table(spec, path, request, renamed, left_out)
    return Batch(spec, call.bench.evaluations.sources.beside(budget), table, origin)


def _roles_of_columns(form: dict[str, list[str]]) -> tuple[dict[str, str], list[str]]:
    """Return the new heading of each column that the user has given a role, and the columns to leave out."""
    renamed = {}
    left_out = []
    for column, role, unit in zip(form.get("column", []), form.get("role", []), form.get("unit", []), strict=False):
        if role == LEFT_OUT:
            left_out.append(column)
        elif role and unit.strip():
            renamed[column] = f"{role} ({unit})"
        elif role:
            renamed[column] = role
    return renamed, left_out


def _work(call: Call, run: BatchRun, batch: Batch, formats: list[str]) -> None:
    def progress(evaluated: int, total: int) -> None:
        run.evaluated = evaluated
        if run.cancelled.is_set() or call.bench.evaluations.stopping.is_set():
            raise Cancelled

    def write(contents: dict[str, bytes]) -> None:
        call.folder.write(call.folder.path(call.file).parent / certificates.FOLDER, contents)
        run.issued += 1

    try:
        issuer = api.Issuer(formats) if formats else None
        run.results = batch.run(issuer, write, progress=progress)
        run.warnings = [*batch.notes(), *outcomes.warnings(run.ids, run.results)]
    except Cancelled:
        pass
    except InputError as error:
        run.error = str(error)
    finally:
        run.running = False


def cancel(call: Call) -> Response:
    """Ask the budget's running batch to stop."""
    run = call.bench.runs.get(call.file)
    if run is not None:
        run.cancelled.set()
    return JSONResponse({})


def results(call: Call) -> Response:
    """Send the results of the budget's latest batch as a CSV file."""
    run = call.bench.runs.get(call.file)
    if run is None or not run.results:
        raise InputError("this budget has no finished batch. Run it again.")
    return rendering.attachment(f"{Path(run.table).stem}-results.csv", run.csv())
