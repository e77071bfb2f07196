"""One budget for many samples."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from metrolab import atomic
from metrolab.adapters.readings import Request
from metrolab.api.arguments import Place, as_names, as_path, require_type, require_workers
from metrolab.api.plain_data import as_plain_data
from metrolab.budgeting import budget as budget_files
from metrolab.budgeting import sources
from metrolab.budgeting.budget import Budget
from metrolab.errors import at
from metrolab.evaluation import settings
from metrolab.models.python.model import Model
from metrolab.records.checking import checked
from metrolab.records.record import Record
from metrolab.records.schema import BudgetFile
from metrolab.reporting import issuing


@dataclass(frozen=True)
class Issuer:
    """Makes the record and the certificates of one sample of a batch. Unless they are `wanted`, it only checks."""

    formats: Sequence[str]
    final: bool = False
    wanted: bool = True
    templates: Path | None = None
    key: Any = None

    def __call__(self, record: Record, name: str) -> dict[str, bytes]:
        if self.final:
            issuing.require_final(record, self.formats)
        if not self.wanted:
            return {}
        return issuing.certificates(record, self.formats, name=name, template_folder=self.templates, key=self.key)


def batch(
    budget: Budget | Place,
    table: Any,
    *,
    trials: int | Literal["adaptive"] | None = None,
    seed: int | None = None,
    columns: Mapping[str, str | Mapping[str, str]] | None = None,
    ignore: Sequence[str] = (),
    out: Place | None = None,
    formats: Sequence[str] = ("html",),
    final: bool = False,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    where: Mapping[str, str | float] | None = None,
) -> Any:
    """Evaluate a budget for each sample of a DataFrame or a file, and return the columns of `metrolab batch`.

    `columns` maps headings to inputs, `ignore` leaves columns out, and `where` keeps only the rows that have the given
    label in each of its columns. With `out`, each sample gets its record and certificates in that folder. `executor`
    may be a Dask client. Warnings go to `warnings.warn`, and stay in the answer's `attrs`.
    """
    import pandas

    from metrolab.batches import outcomes
    from metrolab.batches.batch import Batch, read_table

    require_type("budget", budget, Budget | str | PathLike, "a Budget, or the path of a budget file")
    require_type("table", table, pandas.DataFrame | str | PathLike, "a pandas DataFrame, or the path of a table")
    require_type("columns", columns, Mapping | None, 'a dict of old and new names, such as {"t_C": "T (degC)"}')
    require_type("where", where, Mapping | None, 'a dict of columns and labels, such as {"Analyte": "Cd"}')
    require_workers(executor, progress)
    formats = as_names("formats", formats)
    issuing.check_formats(formats)

    spec, source, model = _parts_of(budget)
    spec = settings.spec_with_settings(spec, trials=as_plain_data(trials), seed=as_plain_data(seed))
    place = "table"
    if not isinstance(table, pandas.DataFrame):
        table = Path(table)
        place = str(table)
    request = checked(as_plain_data({"file": place, "columns": columns or {}, "where": where or {}}), Request)
    with at(place):
        samples = read_table(spec, table, request, request.columns, as_names("ignore", ignore))
        work = Batch(spec, source, *samples, model)

    issuer = None
    if out is not None or final:
        issuer = Issuer(formats, final=final, wanted=out is not None)
    write = partial(atomic.write, as_path("out", out or ""))
    if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor()
    results = work.run(issuer, write, executor=executor, progress=progress or _ignore_progress)

    frame = pandas.DataFrame(outcomes.rows(work.ids, results, blank=None), columns=outcomes.COLUMNS)
    frame = frame.astype(dict.fromkeys(("value", "u", "k", "U"), float))
    frame.attrs["warnings"] = [*work.notes(), *outcomes.warnings(work.ids, results)]
    if frame.attrs["warnings"]:
        warnings.warn("\n".join(frame.attrs["warnings"]), stacklevel=2)
    return frame


def _parts_of(budget: Budget | Place) -> tuple[BudgetFile, sources.Source, Model | None]:
    """Return a budget's tables, the source of its readings, and its Python model."""
    if isinstance(budget, Budget):
        return budget.spec, sources.from_record(budget.readings), budget.python_model
    path = Path(budget)
    with at(str(budget)):
        spec, _, _ = budget_files.read(path)
    return spec, sources.from_folder(path.parent), None


def _ignore_progress(done: int, total: int) -> None:
    pass
