"""The files that are issued for a record or a report, as bytes by file name. Nothing here writes to the disk."""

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

_UNSAFE_IN_A_FILE_NAME = re.compile(r"[^-_0-9A-Za-zÀ-ӿ]+")  # Latin, Greek and Cyrillic letters are kept.
_LONGEST_NAME = 60  # characters


def check_formats(formats: Sequence[str], allowed: Sequence[str] = FORMATS) -> None:
    """Raise an InputError for the first format that is not among those allowed."""
    for name in formats:
        if name not in allowed:
            raise InputError(f"there is no format {quoted(name)} here. {suggest(name, allowed)}")


def missing(record: Record, formats: Sequence[str]) -> list[str]:
    """Return the keys that the budget still needs for a final certificate in these formats."""
    keys = list(record.missing)
    if "dcc" in formats and not record.budget.certificate.country:
        keys.append("certificate.country")
    return keys


def require_final(record: Record, formats: Sequence[str]) -> None:
    """Raise an InputError that names the missing keys if the certificate would be a draft."""
    keys = missing(record, formats)
    if keys:
        raise InputError(f"the certificate is not final. Add these keys to the budget: {', '.join(keys)}.")


def stem(name: str, digest: str) -> str:
    """Return a file name, without a suffix, that is safe on every system and that another result cannot have."""
    safe_name = _UNSAFE_IN_A_FILE_NAME.sub("-", name).strip("-")[:_LONGEST_NAME]
    return f"{safe_name or 'result'}-{digest[:10]}"


def pages(
    document: Document, name: str, formats: Sequence[str], record_json: str = "", template_folder: Path | None = None
) -> dict[str, bytes]:
    """Write a document as HTML and as PDF, as far as `formats` asks for them. Each file carries `record_json`."""
    if "html" not in formats and "pdf" not in formats:
        return {}
    files = {}
    context = templates.context(document)
    if "html" in formats:
        from metrolab.reporting.formats import html

        files[f"{name}.html"] = html.render(context, record_json, template_folder)
    if "pdf" in formats:
        from metrolab.reporting.formats import pdf

        files[f"{name}.pdf"] = pdf.render(context, record_json, template_folder)
    return files


def with_printed_text(record: Record, template_folder: Path | None = None) -> Record:
    """Return the record as it is issued: with the text of its certificates, and the digest of the lab's templates."""
    templates_digest = record.templates
    if template_folder:
        templates_digest = templates.digest(template_folder)
    if record.printed and record.templates == templates_digest:
        return record
    record = replace(record, templates=templates_digest)
    record = replace(record, printed=sealing.printed(record))
    return replace(record, digest=storage.digest(storage.as_builtins(record)))


def certificates(
    record: Record, formats: Sequence[str], *, name: str = "", template_folder: Path | None = None, key: Any = None
) -> dict[str, bytes]:
    """Return the record's JSON file and its certificate in each format.

    The files are called after `name`, or else after the budget file. `template_folder` holds the laboratory's own
    templates. `key` is a `signing.Key` with which each PDF is signed.
    """
    check_formats(formats)
    record = with_printed_text(record, template_folder)
    file_stem = stem(name or Path(record.budget_file).stem, record.digest)
    record_json = storage.encode(record)
    editions = sealing.editions(record)

    files = {f"{file_stem}.json": record_json.encode()}
    for edition, document in editions.items():
        edition_stem = file_stem if edition == sealing.FULL else f"{file_stem}-{edition}"
        is_pages_only = edition == sealing.CUSTOMER and record.budget.certificate.customer_copy == "pages-only"
        attached_json = "" if is_pages_only else record_json
        files |= pages(document, edition_stem, formats, attached_json, template_folder)
    if "dcc" in formats:
        from metrolab.reporting.formats import dcc

        files[f"{file_stem}.xml"] = dcc.render(record, editions[sealing.FULL], record_json)
    if "xlsx" in formats:
        from metrolab.reporting.formats import xlsx

        files[f"{file_stem}.xlsx"] = xlsx.render(record)
    return dict(_sealed_or_signed(file_name, data, key) for file_name, data in files.items())


def _sealed_or_signed(file_name: str, data: bytes, key: Any) -> tuple[str, bytes]:
    """Seal an HTML or XML file, or sign a PDF if there is a key. Return the file's final name and content."""
    if file_name.endswith((".html", ".xml")):
        return file_name, sealing.with_file_seal(data)
    if key and file_name.endswith(".pdf"):
        from metrolab.reporting.formats import signing

        # Each signing gives other bytes, so each signed copy gets another name and replaces no earlier one.
        signed = signing.sign(data, key)
        signed_digest = hashlib.sha256(signed).hexdigest()
        return f"{file_name.removesuffix('.pdf')}-signed-{signed_digest[:6]}.pdf", signed
    return file_name, data
