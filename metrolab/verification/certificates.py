"""Verifying one file: a record, or a certificate with its record inside."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path

import msgspec

from metrolab.adapters.files import contents
from metrolab.errors import InputError, at
from metrolab.models.python.model import Model
from metrolab.records import opening, storage
from metrolab.records.record import Record
from metrolab.verification import pages_only
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import sealed_pages
from metrolab.verification.record_summary import RecordSummary, summarise
from metrolab.verification.releases.v0_2 import misprints
from metrolab.verification.replay import recomputation

Place = str | PathLike[str]


def verify(
    path: Place, *, raw: Place | None = None, model: Model | Place | None = None, trust: Sequence[Place] = ()
) -> Verification:
    """Replay a record, or the one inside a certificate. The answer is true if nothing differs.

    `raw` is a folder with the source files. `model` is the Python model, or the file that defines it, which is then
    run. `trust` names the certificates by which a PDF's signature is judged.
    """
    with at(str(path)):
        try:
            return verify_contents(contents(Path(path)), raw=raw, model=model, trust=trust)
        except pages_only.PagesOnlyCopy as copy:
            verify_record = partial(verify_contents, raw=raw, model=model)
            return pages_only.compare(Path(path), copy, verify_record, [Path(certificate) for certificate in trust])


def verify_contents(
    data: bytes, *, raw: Place | None = None, model: Model | Place | None = None, trust: Sequence[Place] = ()
) -> Verification:
    """Verify a file that is given by its bytes. The other arguments are those of `verify`."""
    try:
        opened = opening.open_certificate(data)
    except storage.DamagedRecord as error:
        return Verification(differences=[str(error)])
    except storage.NoRecord:
        pages_only.refuse(data)
        raise
    try:
        stored = storage.decode(opened.record)
    except storage.DamagedRecord as error:
        return Verification(differences=[str(error)], stated=_stated_by_damaged(opened.record))
    if trust and opened.kind != "pdf":
        raise InputError("only a PDF can be signed. Name the PDF, or leave out --trust.")

    python_model = _python_model(stored.record, model)
    raw_folder = None if raw is None else Path(raw)
    try:
        outcome = recomputation.replay(stored, python_model, raw_folder)
        _check_pages(opened, stored.record, outcome)
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        difference = f"the record's parts do not fit together ({error!r}). Get an undamaged copy."
        return Verification(differences=[difference], stated=summarise(stored.record))
    outcome.stated = summarise(stored.record)
    outcome.unproven[:0] = _unproven(opened, stored.record)

    if opened.kind == "pdf":
        from metrolab.verification import signatures

        signatures.check(data, [Path(certificate) for certificate in trust], outcome)
    return outcome


def _stated_by_damaged(data: bytes) -> RecordSummary | None:
    try:
        return summarise(msgspec.json.decode(data, type=Record))
    except (msgspec.DecodeError, UnicodeError):
        return None


def _unproven(opened: opening.OpenedFile, record: Record) -> list[str]:
    """Return what a forger who recomputes the digests could have changed, since the file cannot be rendered again."""
    is_page = opened.kind in ("html", "pdf")
    causes = []
    if not recomputation.is_same_build(record):
        causes.append("by another build")
    if record.templates and is_page:
        causes.append("with a lab's own templates")
    if not causes:
        return []
    parts = "wording, layout and plots" if is_page else "wording"
    if record.templates and is_page:
        parts = "wording, layout, plots and added text"
    return [f"its {parts} against a forger who recomputes the digests, as it was made {' and '.join(causes)}"]


def _check_pages(opened: opening.OpenedFile, record: Record, outcome: Verification) -> None:
    misprints.check(record, opened.kind == "dcc", outcome)
    if opened.kind == "record":
        return
    if opened.kind == "pdf":
        from metrolab.verification.pages import pdf_check

        pdf_check.check(opened, record, outcome)
    if record.format == 1:
        from metrolab.verification.releases.v0_1 import page_check

        page_check.check(opened, record, outcome)
    else:
        sealed_pages.check(opened, record, recomputation.is_same_build(record), outcome)
    if opened.kind == "pdf":
        from metrolab.verification.pages import rerendering

        rerendering.check(opened, record, outcome)


def _python_model(record: Record, model: Model | Place | None) -> Model | None:
    """Return the model that the user gave. Its file is run only if the record was made with a Python model."""
    if model is None or isinstance(model, Model):
        return model
    if record.model.python is None:
        return None
    return _model_in(Path(model), record.model.python.name)


def _model_in(path: Path, name: str) -> Model:
    import runpy

    with at(str(path)):
        contents(path)  # refuses a missing or unreadable file in the usual words
        try:
            names = runpy.run_path(str(path))
        except Exception as error:
            raise InputError(
                f"it does not run ({type(error).__name__}: {error}). Name the Python file of the model."
            ) from error
        for value in names.values():
            if isinstance(value, Model) and value.name == name:
                return value
        raise InputError(f"it declares no model named {name}. Name the file that does.")
