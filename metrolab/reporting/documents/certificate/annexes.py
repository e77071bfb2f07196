"""The annexes of a certificate: the model, the budget, the readings, and how the record was made."""

from collections.abc import Iterator

from metrolab.report_items import Section
from metrolab.reporting.document import Block, Code, Equations, Fields, Heading, Paragraph, table
from metrolab.reporting.documents import maths, stored_figures
from metrolab.reporting.documents.certificate import budgets, points, readings
from metrolab.reporting.documents.notation import Notation


def annexes(notation: Notation) -> Iterator[Block]:
    yield Heading("Annex A. Measurement model", annex=True)
    yield from _model(notation)
    yield Heading("Annex B. Uncertainty budget")
    yield from budgets.budgets(notation)
    yield from notes(notation)
    yield Heading("Annex C. Inputs, their traceability, and the readings")
    yield from readings.inputs(notation)
    for exhibit in notation.record.sections:
        if not exhibit.front:
            yield from section(notation, exhibit)
    yield Heading("Annex D. The record")
    yield from _provenance(notation)


def notes(notation: Notation, but: str = "") -> Iterator[Block]:
    for finding in notation.record.findings:
        if finding.level == "note" and finding.code != but:
            yield Paragraph(f"Note: {notation.own(finding.text)}")


def own_fields(notation: Notation, exhibit: Section) -> list[tuple[str, str]]:
    return [(notation.own(key), notation.own(text)) for key, text in exhibit.fields.items()]


def section(notation: Notation, exhibit: Section) -> Iterator[Block]:
    yield Heading(exhibit.title)
    if exhibit.text:
        yield Paragraph(notation.own(exhibit.text))
    if rows := [*exhibit.given.items(), *own_fields(notation, exhibit)]:
        yield Fields(rows)
    if exhibit.grid:
        yield table(exhibit.grid.columns, [[notation.own(cell) for cell in row] for row in exhibit.grid.rows])
    for figure in exhibit.figures:
        yield notation.picture(stored_figures.migrated(notation.record, figure))


def _model(notation: Notation) -> Iterator[Block]:
    record, model = notation.record, notation.record.model
    if model.python:
        digest = model.python.sha256 or "not available"
        yield Fields([("Python model", model.python.name), ("SHA-256 of its source", digest)])
    if not (model.source or model.equations or model.python):
        yield Paragraph("Each result is the input of the same name.")
    if model.source:
        yield Code(model.source.rstrip())
    if typeset := [text for text in model.equations if maths.can_be_typeset(text)]:
        yield Equations([line for text in typeset for line in maths.equation(text)])
    yield from (Code(text) for text in model.equations if text not in typeset)
    figures = []
    for name, between in record.intermediates.items():
        value = notation.with_unit(notation.beside(between.value, between.u), between.unit)
        figures.append(f"{notation.name(name)} = {value} (u = {notation.quantity(between.u, between.unit, 3)})")
    if figures:
        where = f" at {points.place(notation, record.series.points[-1])}" if record.series else ""
        yield Paragraph(f"Intermediate results{where}: {'; '.join(figures)}.")


def _provenance(notation: Notation) -> Iterator[Block]:
    record = notation.record
    yield Paragraph(notation.phrase("holds-the-record"))
    rows = [("Digest (SHA-256)", record.digest), *((f"SHA-256 of {name}", sha) for name, sha in record.sources.items())]
    software = ", ".join(f"{name} {version}" for name, version in record.software.items())
    seed = f"; Monte Carlo seed {record.simulation.seed}" if record.simulation else ""
    yield Fields([*rows, ("Software", software + seed)])
