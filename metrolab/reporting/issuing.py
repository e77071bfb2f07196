"""The files that are issued for a record or a report."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from metrolab.errors import InputError, quoted, suggest
from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.reporting.document import Document
from metrolab.reporting.formats import templates

FORMATS = ("html", "pdf", "dcc", "xlsx")


def check_formats(formats: Sequence[str], allowed: Sequence[str] = FORMATS) -> None:
    for name in formats:
        if name not in allowed:
            raise InputError(f"there is no format {quoted(name)} here. {suggest(name, allowed)}")


def missing(record: Record, formats: Sequence[str]) -> list[str]:
    return record.missing + (
        ["certificate.country"] if "dcc" in formats and not record.budget.certificate.country else []
    )


def require_final(record: Record, formats: Sequence[str]) -> None:
    if keys := missing(record, formats):
        raise InputError(f"the certificate is not final. Add these keys to the budget: {', '.join(keys)}.")


def stem(name: str, digest: str) -> str:
    """A file name that is safe on every system, and that another result cannot have."""
    return f"{re.sub(r'[^-_0-9A-Za-zÀ-ӿ]+', '-', name).strip('-')[:60] or 'result'}-{digest[:10]}"


def pages(
    document: Document, name: str, formats: Sequence[str], record: str = "", own: Path | None = None
) -> dict[str, bytes]:
    files = {}
    context = templates.context(document) if {"html", "pdf"} & set(formats) else {}
    if "html" in formats:
        from metrolab.reporting.formats import html

        files[f"{name}.html"] = html.render(context, record, own)
    if "pdf" in formats:
        from metrolab.reporting.formats import pdf

        files[f"{name}.pdf"] = pdf.render(context, record, own)
    return files


def with_printed_text(record: Record, own: Path | None = None) -> Record:
    """The record as it is issued, with the text of its certificates. `own` is a folder with the lab's templates."""
    own_digest = templates.digest(own) if own else record.templates
    if record.printed and record.templates == own_digest:
        return record
    record = replace(record, templates=own_digest)
    record = replace(record, printed=sealing.printed(record))
    return replace(record, digest=storage.digest(storage.as_plain(record)))


def certificates(
    record: Record, formats: Sequence[str], *, name: str = "", own: Path | None = None, key: Any = None
) -> dict[str, bytes]:
    """The record and its certificates, by file name. `key` signs each PDF."""
    check_formats(formats)
    record = with_printed_text(record, own)
    name, text = stem(name or Path(record.budget_file).stem, record.digest), storage.encode(record)
    files, editions = {f"{name}.json": text.encode()}, sealing.editions(record)
    for edition, document in editions.items():
        files |= pages(document, name if edition == sealing.FULL else f"{name}-{edition}", formats, text, own)
    if "dcc" in formats:
        from metrolab.reporting.formats import dcc

        files[f"{name}.xml"] = dcc.render(record, editions[sealing.FULL], text)
    if "xlsx" in formats:
        from metrolab.reporting.formats import xlsx

        files[f"{name}.xlsx"] = xlsx.render(record)
    return dict(_finished(file, data, key) for file, data in files.items())


def _finished(file: str, data: bytes, key: Any) -> tuple[str, bytes]:
    if file.endswith((".html", ".xml")):
        return file, sealing.with_file_seal(data)
    if key and file.endswith(".pdf"):
        from metrolab.reporting.formats import signing

        signed = signing.sign(data, key)
        return f"{file.removesuffix('.pdf')}-signed-{hashlib.sha256(signed).hexdigest()[:6]}.pdf", signed
    return file, data
