"""The full report on the validation of the bubble-pressure formulas, with the audit of their publications."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from metrolab.report_items import Figure, Layer
from metrolab.reporting.document import (
    Block,
    Code,
    Document,
    Equations,
    Heading,
    Paragraph,
    Picture,
    Signature,
    table,
    with_typeset_numbers,
)
from metrolab.reporting.documents import maths
from metrolab.reporting.documents.views import validation_view
from metrolab.reporting.documents.views.validation_view import formula_name, ranges, unconfirmed
from metrolab.validation.comparisons import PublishedFigure
from metrolab.validation.report import Validation

_CURVES_IN_A_PLOT = 7
_MOST_FINDINGS_LISTED = 60  # A publication with more is summed up.
_GROSS_DIFFERENCE = 30  # A difference of so many times what is allowed is always listed.

_THE_TWO_SENSES = (
    "“As tabulated” evaluates a formula at the true r/a, as the publications do. “As used” solves it from q "
    "alone, as a laboratory must. Decide by the second: it is the error of your result."
)
_ABOUT_THE_AUDIT = (
    "2010 is Kisil, Kuchirka and Kisil (2010); 2014 is Kisil and Kuchirka (2014). A figure is confirmed if "
    "it is within what its publication claims or its rounding allows. The CSV file beside this report has "
    "every figure. The q and r/a of 2010 Table 3 are recomputed at the β printed beside them. "
    "Sugden's column is held against a regenerated table, not his own."
)


def report(validation: Validation, digest: str) -> Document:
    """Return the report, which takes its number from `digest`."""
    blocks: list[Block] = [
        Paragraph(_THE_TWO_SENSES),
        *validation_view.formulas_summary(validation),
        _permitted_ranges(validation),
        Heading("Error curves"),
        *_error_curves(validation),
        Heading("All ranges within the tolerance"),
        table(["Formula", "Sense", "q", "β", "r/a"], _range_rows(validation)),
        Heading("The formulas for F = σ/(Pr)"),
        *_formulas(validation),
    ]
    if validation.audit:
        blocks += _audit(validation.audit)
    ending: list[Block] = [Signature("Reviewed by, and date"), Paragraph("End of the report.")]
    return Document(
        title="Validation of bubble-pressure formulas",
        subtitle=f"Against the exact meniscus, to a tolerance of {validation.tolerance:g}",
        number=f"No. {digest[:10]}",
        footer=f"metrolab {validation.metrolab}",
        blocks=[*map(with_typeset_numbers, blocks), *ending],
    )


def _permitted_ranges(validation: Validation) -> Picture:
    names = []
    lows = []
    highs: list[float | None] = []
    for name, formula in validation.formulas.items():
        # A formula that holds nowhere gets a bar of no length, so that it still has its row.
        for low, high in formula.as_used.ranges or [(0.0, 0.0)]:
            names.append(formula_name(name))
            lows.append(low)
            highs.append(high)
    figure = Figure(
        caption=f"Permitted ranges: |δ| ≤ {validation.tolerance:g}, as used",
        x_label="q",
        layers=[Layer(kind="bars", names=names, x=lows, y=highs), Layer(kind="marks", x=list(validation.q_range))],
        height=14 + 3.0 * len(validation.formulas),
    )
    return Picture(figure)


def _error_curves(validation: Validation) -> Iterator[Block]:
    """Yield plots of |δ| against q, with related formulas together."""

    def family(name: str) -> str:
        if name.startswith("kisil"):
            return name[: len("kisil-2010")]  # The formulas of each of the two papers are a family.
        return validation.formulas[name].argument

    for family_name, members in groupby(sorted(validation.formulas, key=family, reverse=True), key=family):
        curves = {name: validation.formulas[name].delta for name in members}
        as_used = [_curve(name, curve.q, curve.as_used) for name, curve in curves.items()]
        if family_name == "r_over_a":
            as_tabulated = [_curve(name, curve.q, curve.as_tabulated) for name, curve in curves.items()]
            yield from _plots(validation, as_used, "|δ| as used")
            yield from _plots(validation, as_tabulated, "|δ| as tabulated")
        else:
            yield from _plots(validation, as_used, "|δ|, the same as used and as tabulated")


def _curve(name: str, q: list[float], errors: Sequence[float | None]) -> Layer:
    """Return the line of |δ|. It is broken where δ is unknown or zero, which a logarithmic axis cannot show."""
    sizes = [abs(error) if error else None for error in errors]
    return Layer(kind="line", x=q, y=sizes, label=formula_name(name))


def _plots(validation: Validation, curves: Sequence[Layer], caption: str) -> Iterator[Picture]:
    tolerance = Layer(kind="guide", x=list(validation.q_range), y=[validation.tolerance] * 2, label="tolerance")
    for first in range(0, len(curves), _CURVES_IN_A_PLOT):
        layers = [*curves[first : first + _CURVES_IN_A_PLOT], tolerance]
        yield Picture(Figure(caption=caption, x_label="q", y_label="|δ|", layers=layers, log_y=True, height=54))


def _range_rows(validation: Validation) -> Iterator[list[str]]:
    for name, formula in validation.formulas.items():
        if formula.argument == "q":
            senses = {"both": formula.as_used}
        else:
            senses = {"as used": formula.as_used, "as tabulated": formula.as_tabulated}
        for sense, errors in senses.items():
            if not errors.ranges:
                yield [formula_name(name), sense, "none", "", ""]
            for q, beta, r_over_a in zip(errors.ranges, errors.beta_ranges, errors.r_over_a_ranges, strict=True):
                yield [formula_name(name), sense, ranges([q]), ranges([beta]), ranges([r_over_a])]


def _formulas(validation: Validation) -> Iterator[Block]:
    for name, formula in validation.formulas.items():
        yield Paragraph(f"{name}. {formula.citation.rstrip('.')}. Claimed range: {formula.claimed_range or 'none'}.")
        equation = f"F = {formula.expression}"
        if maths.can_be_typeset(equation):
            yield Equations(maths.equation(equation))
        else:
            yield Code(formula.expression)


def _audit(findings: Sequence[PublishedFigure]) -> Iterator[Block]:
    yield Heading("Audit of the publications")
    yield Paragraph(_ABOUT_THE_AUDIT)
    yield from validation_view.audit_summary(findings)
    for source, figures in validation_view.by_source(findings):
        yield Heading(source)
        yield from _audit_of_a_source(figures)


def _audit_of_a_source(figures: list[PublishedFigure]) -> Iterator[Block]:
    """List all figures if they are few, or else those not confirmed if those are few, or else the worst."""
    failed = unconfirmed(figures)
    tally = f"{len(figures) - len(failed)} of {len(figures)} figures are confirmed."
    if len(figures) <= _MOST_FINDINGS_LISTED:
        yield _table_of_findings(figures)
    elif not failed:
        yield Paragraph(tally)
    elif len(failed) <= _MOST_FINDINGS_LISTED:
        yield Paragraph(f"{tally} The others:")
        yield _table_of_findings(failed)
    else:
        yield from _summary_by_column(figures)


def _summary_by_column(figures: list[PublishedFigure]) -> Iterator[Block]:
    columns: dict[str, list[PublishedFigure]] = {}
    for figure in figures:
        columns.setdefault(figure.column, []).append(figure)
    rows = [[name, str(len(column)), str(len(unconfirmed(column)))] for name, column in columns.items()]
    yield table(["Column", "Figures", "Not confirmed"], rows)

    largest = [max(column, key=lambda figure: abs(figure.difference)) for column in columns.values()]
    listed = []
    for figure in figures:
        if figure in largest or abs(figure.difference) > _GROSS_DIFFERENCE * figure.allowed:
            listed.append(figure)
    yield Paragraph(
        f"The largest difference in each column, and each that is {_GROSS_DIFFERENCE} times what is allowed:"
    )
    yield _table_of_findings(listed)


def _table_of_findings(findings: Sequence[PublishedFigure]) -> Block:
    headings = ["Row", "Figure", "Printed", "Recomputed", "Difference", "Allowed", "Verdict"]
    return table(headings, validation_view.finding_rows(findings, validation_view.AUDIT_VERDICTS))
