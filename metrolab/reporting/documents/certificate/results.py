"""The results as page one states them."""

from collections.abc import Iterator, Sequence

from metrolab.records.record import Record, Result
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Heading, Notice, Paragraph, Statement
from metrolab.reporting.documents.certificate import decisions, points
from metrolab.reporting.documents.notation import Notation


def results(notation: Notation, explained: bool = True) -> Iterator[Block]:
    record = notation.record
    yield Heading("Results" if len(record.results) > 1 or record.series else "Result")
    if record.series:
        yield from points.tables(notation)
    if not contents.points(record):
        yield from _statements(notation)
    if explanation := " ".join(_explanations(notation, explained)):
        yield Paragraph(explanation)
    if record.series:
        yield from points.plots(notation)
        yield from points.static_value(notation)
    yield from points.conformity(notation) if contents.points(record) else decisions.conformity(notation)
    if not contents.points(record):
        yield from _comparisons(notation)
    if record.warnings:
        yield Notice("Warnings", [notation.own(warning) for warning in record.warnings])


def _statements(notation: Notation) -> Iterator[Block]:
    record = notation.record
    if record.series:
        yield Paragraph(f"At the last point of the series, {points.place(notation, record.series.points[-1])}:")
    for name, result in record.results.items():
        if result.description:
            yield Paragraph(f"{result.description}:")
        yield Statement(notation.statement(name, result.statement))


def _every_result(record: Record) -> list[tuple[str, Result]]:
    at_points = [pair for point in contents.points(record) for pair in point.results.items()]
    return at_points or list(record.results.items())


def _explanations(notation: Notation, in_full: bool) -> Iterator[str]:
    record, every = notation.record, _every_result(notation.record)
    if contents.points(record):
        yield notation.phrase("U-of-points", coverage=_coverages([result.coverage for _, result in every]))
    if in_full and record.budget.evaluation.interval != "gum":
        yield notation.phrase("interval-by-monte-carlo")
    elif in_full and not contents.points(record):
        yield notation.phrase("U-after-the-sign")
    for code, applies in (("U-is-the-CMC", points.is_raised), ("U-holds-a-bias", lambda result: bool(result.bias))):
        if names := dict.fromkeys(notation.name(name) for name, result in every if applies(result)):
            marked = code == "U-is-the-CMC" and contents.points(record)
            yield notation.phrase("U-marked-is-the-CMC" if marked else code, names=", ".join(names))
    if in_full:
        yield notation.phrase(f"scope-of-{record.budget.certificate.kind}")


def _coverages(coverages: Sequence[float]) -> str:
    ends = (f"{100 * coverage:.{4 if coverage < 0.9999 else 6}g} %" for coverage in (min(coverages), max(coverages)))
    return " to ".join(dict.fromkeys(ends))


def _comparisons(notation: Notation) -> Iterator[Block]:
    reference = notation.record.budget.reference
    for name, result in notation.record.results.items():
        if (comparison := result.comparison) and reference:
            figures = f"{comparison.reference:.12g}", f"{comparison.U_reference:.3g}"
            value, U = (notation.with_unit(notation.own(figure), result.unit) for figure in figures)
            verdict = "satisfactory" if comparison.satisfactory else "NOT satisfactory"
            yield Heading("Check against a reference")
            yield Fields(
                [
                    (f"Reference for {notation.name(name)}", f"{value}, U = {U} {reference.name}".strip()),
                    ("Eₙ number", notation.own(f"{comparison.E_n:.2f}, {verdict}")),
                ]
            )
