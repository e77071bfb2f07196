"""The annexes of a certificate: the model, the budget, the readings, and how the record was made."""

from collections.abc import Iterator

from metrolab.report_items import Section
from metrolab.reporting.document import Block, Code, Equations, Fields, Heading, Paragraph, table
from metrolab.reporting.documents import maths, stored_figures
from metrolab.reporting.documents.certificate import budgets, point_columns, readings
from metrolab.reporting.documents.notation import Notation


def all_annexes(notation: Notation) -> Iterator[Block]:
    """Yield the annexes A to D. The sections that a method adds follow annex C."""
    yield Heading("Annex A. Measurement model", annex=True)
    yield from _model(notation)
    yield from _intermediate_results(notation)
    yield Heading("Annex B. Uncertainty budget")
    yield from budgets.all_budgets(notation)
    yield from notes(notation)
    yield Heading("Annex C. Inputs, their traceability, and the readings")
    yield from readings.inputs_and_readings(notation)
    for section in notation.record.sections:
        if not section.front:
            yield from section_blocks(notation, section)
    yield Heading("Annex D. The record")
    yield from _provenance(notation)


def notes(notation: Notation, omitted_code: str = "") -> Iterator[Block]:
    """Yield a paragraph for each finding that is a note and not a warning."""
    for finding in notation.record.findings:
        if finding.level == "note" and finding.code != omitted_code:
            yield Paragraph(f"Note: {notation.numbers(finding.text)}")


def section_fields(notation: Notation, section: Section) -> list[tuple[str, str]]:
    """Return the fields of a section that the product wrote, without those that hold the user's text."""
    return [(notation.numbers(label), notation.numbers(text)) for label, text in section.fields.items()]


def section_blocks(notation: Notation, section: Section) -> Iterator[Block]:
    """Yield the heading, text, fields, table and figures of one of the record's sections."""
    yield Heading(section.title)
    if section.text:
        yield Paragraph(notation.numbers(section.text))
    fields = [*section.given.items(), *section_fields(notation, section)]
    if fields:
        yield Fields(fields)
    if section.grid:
        rows = [list(map(notation.numbers, row)) for row in section.grid.rows]
        yield table(section.grid.columns, rows)
    for figure in section.figures:
        yield notation.picture(stored_figures.migrated(notation.record, figure))


def _model(notation: Notation) -> Iterator[Block]:
    model = notation.record.model
    if model.python:
        digest = model.python.sha256 or "not available"
        yield Fields([("Python model", model.python.name), ("SHA-256 of its source", digest)])
    if not (model.source or model.equations or model.python):
        yield Paragraph("Each result is the input of the same name.")
    if model.source:
        yield Code(model.source.rstrip())

    typeset_lines = []
    as_typed = []
    for equation in model.equations:
        if maths.can_be_typeset(equation):
            typeset_lines += maths.equation(equation)
        else:
            as_typed.append(Code(equation))
    if typeset_lines:
        yield Equations(typeset_lines)
    yield from as_typed


def _intermediate_results(notation: Notation) -> Iterator[Block]:
    statements = []
    for name, intermediate in notation.record.intermediates.items():
        value = notation.with_unit(notation.beside(intermediate.value, intermediate.u), intermediate.unit)
        u = notation.quantity(intermediate.u, intermediate.unit, digits=3)
        statements.append(f"{notation.name(name)} = {value} (u = {u})")
    if statements:
        yield Paragraph(f"Intermediate results{point_columns.at_last_point(notation)}: {'; '.join(statements)}.")


def _provenance(notation: Notation) -> Iterator[Block]:
    record = notation.record
    software = ", ".join(f"{name} {version}" for name, version in record.software.items())
    if record.simulation:
        software += f"; Monte Carlo seed {record.simulation.seed}"
    rows = [("Digest (SHA-256)", record.digest)]
    rows += [(f"SHA-256 of {file}", digest) for file, digest in record.sources.items()]
    rows.append(("Software", software))
    yield Paragraph(notation.phrase("holds-the-record"))
    yield Fields(rows)
