"""The files of a validation: its report, and its figures as CSV and JSON."""

import hashlib
import json
from collections.abc import Iterator, Sequence

import msgspec

from metrolab.reporting import issuing
from metrolab.reporting.documents.views import validation_report, validation_view
from metrolab.reporting.formats.csv_text import as_csv
from metrolab.validation.accuracy import Errors
from metrolab.validation.report import Validation


def as_json(figures: object) -> str:
    """Write the outcome of a validation, an advice or a self-test as one line of JSON."""
    return json.dumps(msgspec.to_builtins(figures), allow_nan=False) + "\n"


def files(validation: Validation, formats: Sequence[str]) -> dict[str, bytes]:
    """Return the report in each format and its tables as CSV, by file name."""
    digest = hashlib.sha256(as_json(validation).encode()).hexdigest()
    stem = issuing.stem("validation", digest)
    contents = issuing.pages(validation_report.report(validation, digest), stem, formats)
    for name, text in _csv_tables(validation).items():
        contents[f"{stem}-{name}.csv"] = text.encode("utf-8-sig")  # Excel needs the byte-order mark to read UTF-8.
    return contents


def _csv_tables(validation: Validation) -> dict[str, str]:
    tables = {
        "errors": as_csv(_error_rows(validation)),
        "ranges": as_csv(_range_rows(validation)),
        "curves": as_csv(_curve_rows(validation)),
    }
    if validation.audit:
        headings = ["source", "row", "figure", "printed", "recomputed", "difference", "allowed", "verdict"]
        tables["audit"] = validation_view.findings_csv(validation.audit, headings, validation_view.AUDIT_VERDICTS)
    return tables


def _in_both_senses(validation: Validation) -> Iterator[tuple[str, str, Errors, str]]:
    """Yield each formula's name, the sense, its errors in that sense, and its citation."""
    for name, formula in validation.formulas.items():
        yield name, "as_tabulated", formula.as_tabulated, formula.citation
        yield name, "as_used", formula.as_used, formula.citation


def _error_rows(validation: Validation) -> Iterator[list[object]]:
    yield ["formula", "sense", "max_abs_error", "largest_error", "at_q", "solution_ends_at_q", "source"]
    for name, sense, errors, citation in _in_both_senses(validation):
        yield [
            name,
            sense,
            errors.max_abs_error,
            errors.largest_error,
            errors.at_q,
            errors.solution_ends_at_q,
            citation,
        ]


def _range_rows(validation: Validation) -> Iterator[list[object]]:
    yield ["formula", "sense", "q_low", "q_high", "beta_low", "beta_high", "r_over_a_low", "r_over_a_high", "source"]
    for name, sense, errors, citation in _in_both_senses(validation):
        for q, beta, r_over_a in zip(errors.ranges, errors.beta_ranges, errors.r_over_a_ranges, strict=True):
            yield [name, sense, *q, *beta, *r_over_a, citation]


def _curve_rows(validation: Validation) -> Iterator[list[object]]:
    yield ["formula", "q", "delta_as_tabulated", "delta_as_used", "source"]
    for name, formula in validation.formulas.items():
        curve = formula.delta
        for q, as_tabulated, as_used in zip(curve.q, curve.as_tabulated, curve.as_used, strict=True):
            yield [name, q, as_tabulated, as_used, formula.citation]
