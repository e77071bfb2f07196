"""The record as Python programs meet it: showing it, saving it, opening it again and verifying it."""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec

from metrolab import atomic
from metrolab.adapters import files
from metrolab.adapters.readings import Readings, Request
from metrolab.api.arguments import Place, as_names, as_path, require_type
from metrolab.budgeting.prior_results import result_reader
from metrolab.errors import InputError, at, suggest
from metrolab.models.python.model import Model
from metrolab.records import opening, storage
from metrolab.records import record as stored
from metrolab.reporting import issuing
from metrolab.reporting.document import Document
from metrolab.reporting.documents.certificate import assembly
from metrolab.reporting.formats import templates, terminal
from metrolab.verification.outcome import Verification


class Record(stored.Record, frozen=True, dict=True):
    """A budget, its readings and its results. Its attributes are the keys of its JSON."""

    def __post_init__(self) -> None:
        # A result that becomes an input needs its record, for its correlations and its warnings.
        for name, result in self.results.items():
            vars(result)["origin"] = (self, name, None)
        if self.series is None:
            return
        for index, point in enumerate(self.series.points):
            for name, result in point.results.items():
                vars(result)["origin"] = (self, name, index)

    def to_json(self) -> str:
        """Return the record as JSON. One that was loaded from a file is returned as it stood there."""
        original: str | None = vars(self).get("original")
        # Encoding a record of an earlier release anew would add today's keys, and so break its digest.
        if original is not None and _fields(storage.decode(original.encode()).record) == _fields(self):
            return original
        return storage.encode(self)

    def to_frame(self, output: str | None = None) -> Any:
        """Return the budget of one output, by default the first, as a pandas DataFrame."""
        import pandas

        require_type("output", output, str | None, "the name of an output")
        name = output or next(iter(self.results))
        if name not in self.results:
            raise InputError(f"the record has no result '{name}'. {suggest(name, self.results)}")
        rows = msgspec.to_builtins(self.results[name].budget)
        return pandas.DataFrame(rows, columns=stored.Row.__struct_fields__)

    def to_uncertainties(self) -> dict[str, Any]:
        """Return each output as a `ufloat` in its unit, correlated with the others.

        The figures are those that another budget would take from this record. Every call returns the same numbers.
        """
        if self.series is not None:
            warnings.warn("The record is a series, and these are the results of its last point.", stacklevel=2)
        if "ufloats" not in vars(self):
            vars(self)["ufloats"] = _ufloats(self)
        return dict(vars(self)["ufloats"])

    def save(
        self, folder: Place, formats: Sequence[str] = ("html",), *, final: bool = False, templates: Place | None = None
    ) -> list[Path]:
        """Write the record and its certificates ("html", "pdf", "dcc", "xlsx"), and return their paths.

        `final` refuses a draft. `templates` is a folder with the laboratory's own.
        """
        from metrolab.verification.replay.recomputation import is_same_build

        formats = as_names("formats", formats)
        if "original" in vars(self) and not is_same_build(self):
            raise InputError(
                "another build of metrolab issued this record, so its certificates cannot be made again. Copy the "
                "issued files, or evaluate its budget anew."
            )
        if final:
            issuing.require_final(self, formats)
        template_folder = None
        if templates is not None:
            template_folder = as_path("templates", templates)
        certificates = issuing.certificates(self, formats, name=_name(self), template_folder=template_folder)
        return atomic.write(as_path("folder", folder), certificates)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickled field by field, a default would come back as a value that was typed, and so break the digest.
        return _from_json, (self.to_json(),)

    def __repr__(self) -> str:
        return terminal.render(assembly.summary(self))

    def _repr_html_(self) -> str:
        from metrolab.reporting.formats import html

        return html.fragment(templates.context(Document(title=self.title, blocks=assembly.summary(self))))


def public(record: stored.Record) -> Record:
    """Return a stored record with the methods that the Python interface offers."""
    return Record(**_fields(record))


def load_record(path: Place) -> Record:
    """Open a record, or the one inside an HTML, PDF or DCC certificate of any release.

    It refuses a record that no longer has its digest. It recomputes nothing: `verify` does that.
    """
    path = as_path("path", path)
    if path.suffix == ".toml":
        raise InputError(f"{path}: it is a budget, and not a record. Open it with metrolab.load.")
    with at(str(path)):
        data = opening.open_certificate(files.contents(path)).record
        if not storage.decode(data).is_intact:
            raise InputError("the record was changed after it was written. Get the original.")
    text, _ = files.decode(data)
    return _from_json(text)


def _from_json(text: str) -> Record:
    record = public(storage.decode(text.encode()).record)
    vars(record)["original"] = text
    return record


def verify(
    path: Place | Record,
    *,
    raw: Place | None = None,
    model: Model | Place | None = None,
    trust: Sequence[Place] = (),
) -> Verification:
    """Recompute a record, or the one inside a certificate. The answer is true if nothing differs.

    `path` is a file or a `Record`. `raw` is a folder with the source files. `model` is the Python model, or the file
    that defines it, which is then run. `trust` names the certificates by which a PDF's signature is judged.
    """
    from metrolab.verification import certificates

    require_type("path", path, Record | str | PathLike, "a Record, or the path of a record or a certificate")
    require_type("model", model, Model | str | PathLike | None, "the declared model, or the path of its Python file")
    if raw is not None:
        raw = as_path("raw", raw)
    if isinstance(trust, str | PathLike):
        trust = [trust]
    require_type("trust", trust, Iterable | None, 'a list of paths, such as ["lab.pem"]')
    trust = [as_path("trust", entry) for entry in trust or ()]
    if isinstance(path, Record):
        return certificates.verify_contents(path.to_json().encode(), raw=raw, model=model, trust=trust)
    return certificates.verify(path, raw=raw, model=model, trust=trust)


def origin_of(result: stored.Result) -> tuple[Record, str, int | None]:
    """Return the record to which a result belongs, its name there, and the index of its point if it is a point's."""
    origin: tuple[Record, str, int | None] | None = vars(result).get("origin")
    if origin is None:
        raise InputError(
            "this result has lost its record, which holds its correlations. Pass record.results[name] itself, and not "
            "a copy of it."
        )
    return origin


def file_name(record: Record) -> str:
    """Return the name under which `save` writes the record."""
    return f"{issuing.stem(_name(record), record.digest)}.json"


def _name(record: Record) -> str:
    return Path(record.budget_file).stem or record.title


def _fields(record: stored.Record) -> dict[str, Any]:
    return msgspec.structs.asdict(record)


def _ufloats(record: Record) -> dict[str, Any]:
    from uncertainties import correlated_values_norm

    data = record.to_json().encode()
    sha256 = hashlib.sha256(data).hexdigest()
    passed_on: dict[str, Readings] = {}
    for name in record.results:
        request = Request(file=file_name(record), adapter="record", column=name)
        passed_on[name] = result_reader.read(data, request, sha256)

    estimates = [(readings.values[0], readings.columns["u"][0] or 0.0) for readings in passed_on.values()]
    correlations = []
    for readings in passed_on.values():
        correlations.append([readings.columns[f"r({other})"][0] or 0.0 for other in passed_on])
    return dict(zip(passed_on, correlated_values_norm(estimates, correlations), strict=True))
