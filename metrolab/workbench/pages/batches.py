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

LEFT_OUT = "-"


@dataclass
class Run:
    """Of the budget as it was at `version`."""

    version: str
    table: str
    ids: list[str]
    done: int = 0
    issued: int = 0
    running: bool = True
    cancelled: threading.Event = field(default_factory=threading.Event)
    results: list[outcomes.SampleOutcome] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str = ""

    def csv(self) -> bytes:
        return as_csv(chain([outcomes.COLUMNS], outcomes.rows(self.ids, self.results))).encode("utf-8-sig")


def table_request(call: Call) -> Request:
    """`settled` has the keys that the user chose for what the table left open."""
    try:
        settled = msgspec.json.decode(call.text("settled") or "{}", type=dict[str, str | int | bool])
    except msgspec.DecodeError:
        raise InputError("the address is damaged. Choose the table again.") from None
    return checked(settled | {"file": call.text("table")}, Request)


def start(call: Call) -> Response:
    form, runs = call.form(), call.bench.runs
    snapshot, formats = call.folder.read(call.file), form.get("formats", [])
    issuing.check_formats(formats)
    batch = _prepared(call, snapshot.text, form)
    with call.folder.lock:
        if call.file in runs and runs[call.file].running:
            raise InputError("a batch of this budget is running. Wait for it, or cancel it.")
        runs[call.file] = run = Run(snapshot.version, call.text("table"), batch.ids)
    threading.Thread(target=_work, args=(call, run, batch, formats)).start()
    return JSONResponse({})


def _prepared(call: Call, text: str, form: dict[str, list[str]]) -> Batch:
    budget, request = call.folder.path(call.file), table_request(call)
    spec = settings.spec_with_settings(budgets.parse(text), trials=None if "simulate" in form else 0)
    roles = list(zip(*(form.get(key, []) for key in ("column", "role", "unit")), strict=False))
    renamed = {old: f"{new} ({unit})" if unit.strip() else new for old, new, unit in roles if new not in ("", LEFT_OUT)}
    with at(request.file):
        path = call.folder.confined(request.path(budget.parent))
        table, origin = read_table(spec, path, request, renamed, [old for old, new, _ in roles if new == LEFT_OUT])
    return Batch(spec, call.bench.evaluations.sources.beside(budget), table, origin)


def _work(call: Call, run: Run, batch: Batch, formats: list[str]) -> None:
    def progress(done: int, total: int) -> None:
        run.done = done
        if run.cancelled.is_set() or call.bench.evaluations.stopping.is_set():
            raise Cancelled

    def write(contents: dict[str, bytes]) -> None:
        call.folder.write(call.folder.path(call.file).parent / certificates.FOLDER, contents)
        run.issued += 1

    try:
        run.results = batch.run(api.Issuer(formats) if formats else None, write, progress=progress)
        run.warnings = [*batch.notes(), *outcomes.warnings(run.ids, run.results)]
    except Cancelled:
        pass
    except InputError as error:
        run.error = str(error)
    finally:
        run.running = False


def cancel(call: Call) -> Response:
    if run := call.bench.runs.get(call.file):
        run.cancelled.set()
    return JSONResponse({})


def results(call: Call) -> Response:
    run = call.bench.runs.get(call.file)
    if not (run and run.results):
        raise InputError("this budget has no finished batch. Run it again.")
    return rendering.attachment(f"{Path(run.table).stem}-results.csv", run.csv())
