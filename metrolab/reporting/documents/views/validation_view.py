"""The summaries of a validation, and how its formulas, ranges and audited figures are written wherever they appear."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import groupby

from metrolab.reporting.document import Block, Fields, Paragraph, Statement, table
from metrolab.reporting.formats.csv_text import as_csv
from metrolab.uncertainty.rounding import last_place, rounded
from metrolab.validation.accuracy import Errors
from metrolab.validation.comparisons import PublishedFigure
from metrolab.validation.report import Validation

VerdictWords = tuple[str, str]  # the word for a figure that is not confirmed, and that for one which is

AUDIT_VERDICTS = ("not confirmed", "confirmed")

_MOST_RANGES = 4
_LONGEST_COLUMN_NAME = 30  # characters, in the summary of the audit


def formula_name(formula_id: str) -> str:
    """Return a formula's name. Sugden's is marked, since his own table is not what is evaluated."""
    if formula_id == "sugden":
        return f"{formula_id} (regenerated table)"
    return formula_id


def verdict_on_formula(holds: bool) -> str:
    """Return the word for whether a formula is within the tolerance."""
    return "holds" if holds else "FAILS"


def limit(number: float, mode: str = ROUND_FLOOR) -> str:
    """Write a limit to four digits, rounded down unless `mode` says otherwise."""
    if not number:
        return "0"
    return f"{rounded(number, last_place(number, 4), mode).normalize():f}"


def ranges(intervals: Sequence[tuple[float, float]], scale: float = 1.0) -> str:
    """List ranges, multiplied by `scale`. Their ends are rounded inward, since they get copied into procedures."""
    texts = []
    for low, high in intervals[:_MOST_RANGES]:
        low_text = limit(scale * low, ROUND_CEILING)
        high_text = limit(scale * high, ROUND_FLOOR)
        if float(low_text) < float(high_text):
            texts.append(f"{low_text} to {high_text}")
        else:
            texts.append(f"only near {high_text}")
    if len(intervals) > _MOST_RANGES:
        texts.append(f"and {len(intervals) - _MOST_RANGES} more")
    return "; ".join(texts) or "none"


def formulas_summary(validation: Validation) -> list[Block]:
    """Return whether each formula may be used over the whole range of q, and a table of the largest errors."""
    low, high = validation.q_range
    holding = [name for name, formula in validation.formulas.items() if formula.as_used.ranges == [(low, high)]]
    blocks: list[Block] = [Statement(answer) for answer in _answers(validation, holding)]
    blocks.append(Paragraph("δ is the relative error of σ against the exact meniscus, and q = Δρgr/P."))

    users_formulas = []
    rows = []
    for name, formula in validation.formulas.items():
        if formula.claimed_range is None:  # Only a published formula claims a range.
            users_formulas.append((f"{name}: σ/(Pr) =", formula.expression))
        verdict = verdict_on_formula(name in holding)
        errors = [_largest_error(formula.as_tabulated), _largest_error(formula.as_used)]
        rows.append([formula_name(name), verdict, *errors, ranges(formula.as_used.ranges)])
    if users_formulas:
        blocks.append(Fields(users_formulas))
    headings = ["Formula", "Whole range", "Largest δ as tabulated", "Largest δ as used", "Holds for q, as used"]
    blocks.append(table(headings, rows))
    return blocks


def _answers(validation: Validation, holding: Sequence[str]) -> list[str]:
    """Return a sentence on each formula, or only a count for the full validation that comes with the audit."""
    low, high = validation.q_range
    scope = f"for q from {low:g} to {high:g}, to a tolerance of {validation.tolerance:g}"
    if validation.audit:
        return [f"{len(holding)} of {len(validation.formulas)} formulas may be used {scope}."]
    answers = []
    for name in validation.formulas:
        if name in holding:
            answers.append(f"{formula_name(name)} may be used {scope}.")
        else:
            answers.append(f"{formula_name(name)} may NOT be used {scope}.")
    return answers


def _largest_error(errors: Errors) -> str:
    if errors.max_abs_error is None:
        return f"no solution above q = {errors.solution_ends_at_q:.4g}"
    return f"{errors.largest_error:+.3e} at q = {errors.at_q:.4g}"


def by_source(findings: Iterable[PublishedFigure]) -> list[tuple[str, list[PublishedFigure]]]:
    """Split the findings into the runs that have the same source."""
    return [(source, list(run)) for source, run in groupby(findings, key=lambda finding: finding.source)]


def unconfirmed(findings: Iterable[PublishedFigure]) -> list[PublishedFigure]:
    """Return the published figures that differ from the recomputed ones by more than is allowed."""
    return [finding for finding in findings if not finding.confirmed]


def audit_summary(findings: Sequence[PublishedFigure]) -> list[Block]:
    """Return a line on each publication, and the cells of the tables of ISO 9101 that are not confirmed."""
    if not findings:
        return []
    rows = []
    for source, figures in by_source(findings):
        failed = unconfirmed(figures)
        rows.append([source, str(len(figures)), str(len(failed)), _worst(failed)])
    stray_cells = [
        f"{finding.source.removeprefix('ISO 9101 ')}, {finding.row} ({finding.column})"
        for finding in unconfirmed(findings)
        if finding.source.startswith("ISO 9101 Table")
    ]
    return [
        table(["Publication", "Figures", "Not confirmed", "The worst"], rows),
        Paragraph(f"Stray cells of ISO 9101: {'; '.join(stray_cells)}."),
    ]


def _worst(failed: Sequence[PublishedFigure]) -> str:
    """Name the figure whose difference is the largest multiple of what is allowed."""
    if not failed:
        return ""
    worst = max(failed, key=lambda finding: abs(finding.difference) / (finding.allowed or 1))
    return f"{worst.row}, {worst.column[:_LONGEST_COLUMN_NAME]}: {worst.difference:+.2g}"


def finding_rows(findings: Iterable[PublishedFigure], verdicts: VerdictWords) -> list[list[str]]:
    """Return a row of a table for each finding, with the recomputed figure a little longer than the printed one."""
    rows = []
    for finding in findings:
        digits = min(max(len(finding.stated) + 1, 5), 13)
        figures = [f"{finding.computed:.{digits}g}", f"{finding.difference:+.1e}", f"{finding.allowed:.1e}"]
        rows.append([finding.row, finding.column, finding.stated, *figures, _verdict(finding, verdicts)])
    return rows


def findings_csv(findings: Iterable[PublishedFigure], headings: Sequence[str], verdicts: VerdictWords) -> str:
    """Write findings as CSV, unrounded. A printed figure is written as a number unless it is a bound."""
    rows: list[Sequence[object]] = [headings]
    for finding in findings:
        printed = finding.stated if finding.stated.startswith("≤") else float(finding.stated)
        figures = [printed, finding.computed, finding.difference, finding.allowed]
        rows.append([finding.source, finding.row, finding.column, *figures, _verdict(finding, verdicts)])
    return as_csv(rows)


def _verdict(finding: PublishedFigure, verdicts: VerdictWords) -> str:
    not_confirmed, confirmed = verdicts
    return confirmed if finding.confirmed else not_confirmed
