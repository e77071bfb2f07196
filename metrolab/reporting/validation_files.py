"""The files of a validation report."""

import hashlib
import json
from collections.abc import Sequence

import msgspec

from metrolab.reporting import issuing
from metrolab.reporting.documents.views import validation_view
from metrolab.validation.report import Validation


def as_json(figures: object) -> str:
    return json.dumps(msgspec.to_builtins(figures), allow_nan=False) + "\n"


def files(validation: Validation, formats: Sequence[str]) -> dict[str, bytes]:
    """The report in each format and its tables as CSV, by name."""
    digest = hashlib.sha256(as_json(validation).encode()).hexdigest()
    name = issuing.stem("validation", digest)
    tables = validation_view.validation_tables(validation)
    pages = issuing.pages(validation_view.validation_report(validation, digest), name, formats)
    return pages | {f"{name}-{key}.csv": text.encode("utf-8-sig") for key, text in tables.items()}
