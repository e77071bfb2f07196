"""The validation of formulas and the audit, as a document and as CSV."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import groupby

from metrolab.report_items import Figure, Layer
from metrolab.reporting.document import (
    Block,
    Code,
    Document,
    Equations,
    Fields,
    Heading,
    Paragraph,
    Picture,
    Signature,
    Statement,
    table,
    with_typeset_numbers,
)
from metrolab.reporting.documents import maths
from metrolab.reporting.formats.csv_text import as_csv
from metrolab.uncertainty.rounding import last_place, rounded
from metrolab.validation.accuracy import Errors
from metrolab.validation.comparisons import PublishedFigure
from metrolab.validation.report import Validation

_VERDICTS = ("not confirmed", "confirmed")
_A_PLOT = 7  # curves
_LISTED = 60  # a source with more findings than this is summed up by column


def findings_csv(findings: Iterable[PublishedFigure], headings: Sequence[str], verdicts: tuple[str, str]) -> str:
    def stated(text: str) -> object:
        return text if text[0] == "≤" else float(text)

    rows = (
        [f.source, f.row, f.column, stated(f.stated), f.computed, f.difference, f.allowed, verdicts[f.confirmed]]
        for f in findings
    )
    return as_csv([headings, *rows])


def limit(number: float, mode: str = ROUND_FLOOR) -> str:
    """To four digits. Limits are rounded inward, since they get copied into procedures."""
    return f"{rounded(number, last_place(number, 4), mode).normalize():f}" if number else "0"


def ranges(found: Sequence[tuple[float, float]], scale: float = 1.0) -> str:
    ends = [(limit(scale * low, ROUND_CEILING), limit(scale * high)) for low, high in found[:4]]
    spans = [f"{low} to {high}" if float(low) < float(high) else f"only near {high}" for low, high in ends]
    return "; ".join(spans) + (f"; and {len(found) - 4} more" if len(found) > 4 else "") or "none"


def formula_name(id: str) -> str:
    return f"{id} (regenerated table)" if id == "sugden" else id


def _largest(errors: Errors) -> str:
    if errors.max_abs_error is None:
        return f"no solution above q = {errors.solution_ends_at_q:.4g}"
    return f"{errors.largest_error:+.3e} at q = {errors.at_q:.4g}"


def formulas_summary(validation: Validation) -> list[Block]:
    (low, high), found = validation.q_range, validation.formulas
    holds = {id: f.as_used.ranges == [(low, high)] for id, f in found.items()}
    rows = [
        (
            formula_name(id),
            "holds" if holds[id] else "FAILS",
            _largest(f.as_tabulated),
            _largest(f.as_used),
            ranges(f.as_used.ranges),
        )
        for id, f in found.items()
    ]
    own = [(f"{id}: σ/(Pr) =", f.expression) for id, f in found.items() if f.claimed_range is None]
    question = f"for q from {low:g} to {high:g}, to a tolerance of {validation.tolerance:g}"
    answers = [f"{formula_name(id)} may {'' if holds[id] else 'NOT '}be used {question}." for id in found]
    if validation.audit:
        answers = [f"{sum(holds.values())} of {len(found)} formulas may be used {question}."]
    return [
        *map(Statement, answers),
        Paragraph("δ is the relative error of σ against the exact meniscus, and q = Δρgr/P."),
        *([Fields(own)] if own else []),
        table(["Formula", "Whole range", "Largest δ as tabulated", "Largest δ as used", "Holds for q, as used"], rows),
    ]


def audit_summary(findings: Sequence[PublishedFigure]) -> list[Block]:
    rows = []
    for source, group in groupby(findings, lambda finding: finding.source):
        found = list(group)
        failed = sorted((f for f in found if not f.confirmed), key=lambda f: -abs(f.difference) / (f.allowed or 1))
        worst = f"{failed[0].row}, {failed[0].column[:30]}: {failed[0].difference:+.2g}" if failed else ""
        rows.append((source, str(len(found)), str(len(failed)), worst))
    stray = [f for f in findings if f.source.startswith("ISO 9101 Table") and not f.confirmed]
    cells = "; ".join(f"{f.source[9:]}, {f.row} ({f.column})" for f in stray)
    return (
        [
            table(["Publication", "Figures", "Not confirmed", "The worst"], rows),
            Paragraph(f"Stray cells of ISO 9101: {cells}."),
        ]
        if findings
        else []
    )


def validation_report(validation: Validation, digest: str) -> Document:
    bars = [
        (formula_name(id), *each) for id, f in validation.formulas.items() for each in f.as_used.ranges or [(0.0, 0.0)]
    ]
    permitted = Layer(
        kind="bars", names=[bar[0] for bar in bars], x=[bar[1] for bar in bars], y=[bar[2] for bar in bars]
    )
    caption = f"Permitted ranges: |δ| ≤ {validation.tolerance:g}, as used"
    blocks: list[Block] = [
        Paragraph(
            "“As tabulated” evaluates a formula at the true r/a, as the publications do. “As used” solves it from q "
            "alone, as a laboratory must. Decide by the second: it is the error of your result."
        ),
        *formulas_summary(validation),
        Picture(
            Figure(
                caption=caption,
                x_label="q",
                layers=[permitted, Layer(kind="marks", x=list(validation.q_range))],
                height=14 + 3.0 * len(validation.formulas),
            )
        ),
        Heading("Error curves"),
        *_curves(validation),
        Heading("All ranges within the tolerance"),
        table(["Formula", "Sense", "q", "β", "r/a"], _range_rows(validation)),
        Heading("The formulas for F = σ/(Pr)"),
        *_formulas(validation),
    ]
    if validation.audit:
        blocks += [
            Heading("Audit of the publications"),
            Paragraph(
                "2010 is Kisil, Kuchirka and Kisil (2010); 2014 is Kisil and Kuchirka (2014). A figure is confirmed if "
                "it is within what its publication claims or its rounding allows. The CSV file beside this report has "
                "every figure. The q and r/a of 2010 Table 3 are recomputed at the β printed beside them. "
                "Sugden's column is held against a regenerated table, not his own."
            ),
            *audit_summary(validation.audit),
            *_audit(validation.audit),
        ]
    return Document(
        title="Validation of bubble-pressure formulas",
        subtitle=f"Against the exact meniscus, to a tolerance of {validation.tolerance:g}",
        number=f"No. {digest[:10]}",
        footer=f"metrolab {validation.metrolab}",
        blocks=[
            *map(with_typeset_numbers, blocks),
            Signature("Reviewed by, and date"),
            Paragraph("End of the report."),
        ],
    )


def _formulas(validation: Validation) -> Iterator[Block]:
    for id, formula in validation.formulas.items():
        yield Paragraph(f"{id}. {formula.citation.rstrip('.')}. Claimed range: {formula.claimed_range or 'none'}.")
        text = f"F = {formula.expression}"
        yield Equations(maths.equation(text)) if maths.can_be_typeset(text) else Code(formula.expression)


def _curves(validation: Validation) -> Iterator[Block]:
    def family(id: str) -> str:
        return id[:10] if id.startswith("kisil") else validation.formulas[id].argument

    allowed = Layer(kind="guide", x=list(validation.q_range), y=[validation.tolerance] * 2, label="tolerance")
    for kind, group in groupby(sorted(validation.formulas, key=family, reverse=True), family):
        ids = list(group)
        for sense in ("as_used", "as_tabulated") if kind == "r_over_a" else ("as_used",):
            for start in range(0, len(ids), _A_PLOT):
                curves = {id: validation.formulas[id].delta for id in ids[start : start + _A_PLOT]}
                layers = [
                    Layer(
                        kind="line", x=c.q, y=[abs(d) if d else None for d in getattr(c, sense)], label=formula_name(id)
                    )
                    for id, c in curves.items()
                ]
                caption = (
                    f"|δ| {sense.replace('_', ' ')}" if kind == "r_over_a" else "|δ|, the same as used and as tabulated"
                )
                yield Picture(
                    Figure(
                        caption=caption, x_label="q", y_label="|δ|", layers=[*layers, allowed], log_y=True, height=54
                    )
                )


def _range_rows(validation: Validation) -> Iterator[list[str]]:
    for id, formula in validation.formulas.items():
        senses = (
            {"both": formula.as_used}
            if formula.argument == "q"
            else {"as used": formula.as_used, "as tabulated": formula.as_tabulated}
        )
        for sense, found in senses.items():
            if not found.ranges:
                yield [formula_name(id), sense, "none", "", ""]
            for each in zip(found.ranges, found.beta_ranges, found.r_over_a_ranges, strict=True):
                yield [formula_name(id), sense, *(ranges([ends]) for ends in each)]


def finding_rows(findings: Iterable[PublishedFigure], verdicts: tuple[str, str]) -> list[list[str]]:
    return [
        [
            f.row,
            f.column,
            f.stated,
            f"{f.computed:.{min(max(len(f.stated) + 1, 5), 13)}g}",
            f"{f.difference:+.1e}",
            f"{f.allowed:.1e}",
            verdicts[f.confirmed],
        ]
        for f in findings
    ]


def _audit(findings: Sequence[PublishedFigure]) -> Iterator[Block]:
    columns = ["Row", "Figure", "Printed", "Recomputed", "Difference", "Allowed", "Verdict"]
    for source, group in groupby(findings, lambda finding: finding.source):
        found = list(group)
        yield Heading(source)
        if len(found) > _LISTED:
            names = dict.fromkeys(f.column for f in found)
            by_column = {name: [f for f in found if f.column == name] for name in names}
            failed = [f for f in found if not f.confirmed]
            if len(failed) > _LISTED:
                yield table(
                    ["Column", "Figures", "Not confirmed"],
                    [(c, str(len(fs)), str(sum(not f.confirmed for f in fs))) for c, fs in by_column.items()],
                )
                yield Paragraph("The largest difference in each column, and each that is 30 times what is allowed:")
                worst = [max(fs, key=lambda f: abs(f.difference)) for fs in by_column.values()]
                found = [f for f in found if f in worst or abs(f.difference) > 30 * f.allowed]
            else:
                yield Paragraph(
                    f"{len(found) - len(failed)} of {len(found)} figures are confirmed."
                    + (" The others:" if failed else "")
                )
                found = failed
        if found:
            yield table(columns, finding_rows(found, _VERDICTS))


def validation_tables(validation: Validation) -> dict[str, str]:
    senses = [
        (id, sense, getattr(f, sense)) for id, f in validation.formulas.items() for sense in ("as_tabulated", "as_used")
    ]
    largest = [(id, sense, e.max_abs_error, e.largest_error, e.at_q, e.solution_ends_at_q) for id, sense, e in senses]
    spans = [
        (id, s, *q, *b, *r)
        for id, s, e in senses
        for q, b, r in zip(e.ranges, e.beta_ranges, e.r_over_a_ranges, strict=True)
    ]
    curves = [
        (id, *row)
        for id, f in validation.formulas.items()
        for row in zip(f.delta.q, f.delta.as_tabulated, f.delta.as_used, strict=True)
    ]

    def named(heading: str, rows: Sequence[Sequence[object]]) -> str:
        return as_csv(
            [[*heading.split(), "source"], *([*row, validation.formulas[str(row[0])].citation] for row in rows)]
        )

    tables = {
        "errors": named("formula sense max_abs_error largest_error at_q solution_ends_at_q", largest),
        "ranges": named("formula sense q_low q_high beta_low beta_high r_over_a_low r_over_a_high", spans),
        "curves": named("formula q delta_as_tabulated delta_as_used", curves),
    }
    headings = ["source", "row", "figure", "printed", "recomputed", "difference", "allowed", "verdict"]
    return tables | ({"audit": findings_csv(validation.audit, headings, _VERDICTS)} if validation.audit else {})
