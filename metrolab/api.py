"""The Python interface."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import msgspec

from metrolab import atomic
from metrolab.adapters.readings import Request
from metrolab.budgeting import budget as budgets
from metrolab.budgeting import sources
from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError, at, suggest
from metrolab.evaluation import analysis, settings
from metrolab.models.python.model import Model
from metrolab.records import record, storage
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile
from metrolab.reporting import issuing
from metrolab.reporting.document import Document
from metrolab.reporting.documents.certificate import assembly
from metrolab.reporting.formats import templates, terminal

Place = str | PathLike[str]


class Record(record.Record, frozen=True):
    """A budget, its readings and its results. Its attributes are the keys of its JSON."""

    def to_json(self) -> str:
        return storage.encode(self)

    def to_frame(self, output: str | None = None) -> Any:
        """The budget of one output, by default the first, as a pandas DataFrame."""
        import pandas

        name = output or next(iter(self.results))
        if name not in self.results:
            raise InputError(f"the record has no result '{name}'. {suggest(name, self.results)}")
        return pandas.DataFrame(msgspec.to_builtins(self.results[name].budget), columns=record.Row.__struct_fields__)

    def save(
        self, folder: Place, formats: Sequence[str] = ("html",), *, final: bool = False, templates: Place | None = None
    ) -> list[Path]:
        """Write the record and its certificates ("html", "pdf", "dcc", "xlsx"). `final` refuses a draft."""
        chosen = _listed(formats)
        name = Path(self.budget_file).stem or self.title
        own = None if templates is None else Path(templates)
        if final:
            issuing.require_final(self, chosen)
        return atomic.write(Path(folder), issuing.certificates(self, chosen, name=name, own=own))

    def __repr__(self) -> str:
        return terminal.render(assembly.summary(self))

    def _repr_html_(self) -> str:
        from metrolab.reporting.formats import html

        return html.fragment(templates.context(Document(title=self.title, blocks=assembly.summary(self))))


@dataclass(frozen=True)
class Issuer:
    """Makes the record and the certificates of one sample of a batch."""

    formats: Sequence[str]
    final: bool = False
    wanted: bool = True
    templates: Path | None = None
    key: Any = None

    def __call__(self, done: record.Record, name: str) -> dict[str, bytes]:
        if self.final:
            issuing.require_final(done, self.formats)
        return (
            issuing.certificates(done, self.formats, name=name, own=self.templates, key=self.key) if self.wanted else {}
        )


def load(path: Place) -> Budget:
    """Read a budget file, and the files that it names."""
    return budgets.load(Path(path))


def build(model: Model | None = None, /, **tables: Any) -> Budget:
    """A budget without a file. The keywords are the keys of a budget file; paths start from the working folder.

    Quantities may be pint's, and lists may be arrays.
    """
    if model is not None and not isinstance(model, Model):
        raise InputError("the model has no units. Declare it with @metrolab.model(inputs=..., outputs=...).")
    spec = checked({"format": 1, **_plain(tables)}, BudgetFile)
    return budgets.build(spec, sources.from_folder(Path()), model)


def _plain(value: Any) -> Any:
    """As a budget file would have it."""
    if hasattr(value, "pint"):  # a pandas column, which has this only if it holds quantities
        value = value.pint.quantity
    elif hasattr(value, "quantity"):  # the array of such a column
        value = value.quantity
    if hasattr(value, "magnitude"):
        numbers, unit = _plain(value.magnitude), _plain(value.units)
        return [f"{x!r} {unit}" for x in numbers] if isinstance(numbers, list) else f"{numbers!r} {unit}"
    if hasattr(value, "dimensionality"):
        return f"{value:~C}"
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, PathLike):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def evaluate(
    budget: Budget,
    trials: int | Literal["adaptive"] | None = None,
    seed: int | None = None,
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Record:
    """Evaluate a budget. `trials` and `seed` replace those of its `[evaluation]`.

    `executor` runs the Monte Carlo trials, with the same digits however many workers it has. `progress` is called with
    the trials done and the most that there will be.
    """
    if not isinstance(budget, Budget):
        raise InputError("evaluate needs a Budget. Get one from metrolab.load or metrolab.build.")
    done = analysis.evaluate(
        analysis.with_settings(budget, trials=_plain(trials), seed=_plain(seed)), executor, progress
    )
    return Record(**msgspec.structs.asdict(issuing.with_printed_text(done)))


def batch(
    budget: Budget | Place,
    table: Any,
    *,
    trials: int | Literal["adaptive"] | None = None,
    seed: int | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    out: Place | None = None,
    formats: Sequence[str] = ("html",),
    final: bool = False,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Any:
    """Evaluate a budget for each sample of a DataFrame or a file. The answer has the columns of `metrolab batch`.

    `columns` renames, and `ignore` leaves out. With `out`, each sample gets its record and certificates there.
    `executor` may be a Dask client. What there is to warn of is given to `warnings.warn`, and kept in `attrs`.
    """
    import pandas

    from metrolab.batches import outcomes
    from metrolab.batches.batch import Batch, read_table

    if isinstance(budget, Budget):
        spec, source, model = budget.spec, sources.from_record(budget.readings), budget.python_model
    else:
        with at(str(budget)):
            spec, source, model = budgets.read(Path(budget))[0], sources.from_folder(Path(budget).parent), None
    spec = settings.spec_with_settings(spec, trials=_plain(trials), seed=_plain(seed))
    chosen, ignored = _listed(formats), _listed(ignore)
    issuing.check_formats(chosen)
    table = Path(table) if isinstance(table, str | PathLike) else table
    with at(place := str(table) if isinstance(table, Path) else "table"):
        work = Batch(spec, source, *read_table(spec, table, Request(file=place), columns or {}, ignored), model)
    done = work.run(
        Issuer(chosen, final, out is not None) if out is not None or final else None,
        partial(atomic.write, Path(out or "")),
        executor=getattr(executor, "get_executor", lambda: executor)(),
        progress=progress or (lambda done, total: None),
    )
    frame = pandas.DataFrame(outcomes.rows(work.ids, done, blank=None), columns=outcomes.COLUMNS)
    frame = frame.astype(dict.fromkeys(("value", "u", "k", "U"), float))
    frame.attrs["warnings"] = [*work.notes(), *outcomes.warnings(work.ids, done)]
    if frame.attrs["warnings"]:
        warnings.warn("\n".join(frame.attrs["warnings"]), stacklevel=2)
    return frame


def improve(budget: Budget, target: Any, output: str | None = None) -> dict[str, Any]:
    """What `metrolab improve --json` prints: how small each component alone would have to be for U to meet a target."""
    from metrolab.evaluation import improvement

    if not isinstance(budget, Budget):
        raise InputError("improve needs a Budget. Get one from metrolab.load or metrolab.build.")
    plain: dict[str, Any] = msgspec.to_builtins(improvement.improve(budget, _plain(target), output))
    return plain


def _listed(names: Sequence[str]) -> list[str]:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


def validate(
    formula: str | Callable[[Any], Any] | None = None, tolerance: float = 1e-3, q: tuple[float, float] | None = None
) -> dict[str, Any]:
    """What `metrolab validate --json` prints: for every published formula, or for one.

    `formula` is an id, or σ/(Pr) as an expression or a function of `q` or of `r_over_a`.
    """
    from metrolab.validation import own_formulas, report

    chosen = [] if formula is None else [own_formulas.formula_from(formula)]
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(report.validate(chosen, tolerance, _range(q))))
    return plain


def fit_polynomial(tolerance: float = 1e-3, q: tuple[float, float] | None = None) -> str:
    """σ/(Pr) as the polynomial in q of lowest degree that meets the tolerance on the range."""
    from metrolab.validation import own_formulas

    return own_formulas.fit_polynomial(tolerance, _range(q)).expression


def _range(q: tuple[float, float] | None) -> tuple[float, float]:
    from metrolab.validation.accuracy import PUBLISHED

    return PUBLISHED if q is None else (float(q[0]), float(q[1]))
