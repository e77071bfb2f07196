"""A record as a certificate: page one for the customer, and annexes for the assessor."""

from collections.abc import Iterator

from metrolab.records.record import Record
from metrolab.reporting import typesetting
from metrolab.reporting.document import Block, Document, Fields, Heading, Notice, Paragraph, Signature
from metrolab.reporting.documents.certificate import annexes as annex
from metrolab.reporting.documents.certificate import budgets
from metrolab.reporting.documents.certificate.results import results
from metrolab.reporting.documents.notation import Notation

TITLES = {"test-report": "Test report", "calibration-certificate": "Calibration certificate"}


def certificate(record: Record, with_annexes: bool = True) -> Document:
    """Without `annexes` it is the customer's copy."""
    fields, notation = record.budget.certificate, Notation(record)
    logo, title = record.readings.get("certificate.logo"), TITLES[fields.kind]
    ending = annex.annexes(notation) if with_annexes else [Paragraph(notation.phrase("without-annexes"))]
    return Document(
        title=title,
        subtitle=record.title,
        number=f"No. {fields.number}" if fields.number else "No number",
        footer=f"Record {record.digest[:12]}",
        letterhead=[text for text in (fields.laboratory, fields.laboratory_address, fields.accreditation) if text],
        logo=logo.figure.picture if logo and logo.figure else "",
        draft=bool(record.missing),
        decimal_comma=fields.decimal_comma,
        date=str(fields.issued or ""),
        symbols=typesetting.symbols([*record.inputs, *record.intermediates, *record.results]),
        blocks=[*_front(notation), *ending, Paragraph(f"End of the {title.lower()}.")],
    )


def summary(record: Record) -> list[Block]:
    """For a terminal or a notebook: each budget, the method's figures and the notes, then what page one states."""
    notation = Notation(record, typeset=False)
    blocks: list[Block] = [Heading(record.title)] if record.title else []
    for name, result in record.results.items():
        blocks += [Paragraph(budgets.title(notation, name)), *budgets.budget_table(notation, result)]
        blocks.append(budgets.combined(notation, result))
    blocks += [Fields(annex.own_fields(notation, section)) for section in record.sections if section.fields]
    notes = annex.notes(notation, but="not-validated")  # the budget's last line has just said so
    return [
        *blocks,
        *budgets.output_correlations(notation),
        *notes,
        *results(notation, explained=False),
    ]


def _front(notation: Notation) -> Iterator[Block]:
    record, fields = notation.record, notation.record.budget.certificate
    if record.missing:
        keys = ", ".join(key.partition(".")[2] or key for key in record.missing)
        yield Notice("DRAFT: not valid for issue", [f"Still missing: {keys}."])
    yield _particulars(notation)
    yield from results(notation)
    for section in record.sections:
        if section.front:
            yield from annex.section(notation, section)
    if fields.remarks:
        yield Heading("Remarks")
        yield Paragraph(fields.remarks)
    yield Signature(f"Authorised by {fields.authorised_by}" if fields.authorised_by else "Not yet authorised")


def _particulars(notation: Notation) -> Fields:
    record, fields = notation.record, notation.record.budget.certificate
    built_in = f"{record.model.title}; {record.model.reference}" if record.model.title else ""
    dates = [f"{what} {date}" for what in ("received", "measured", "issued") if (date := getattr(fields, what))]
    departures = [*fields.departures, *map(notation.own, record.departures)]
    rows = {
        "Number": fields.number,
        "Replaces": fields.replaces,
        "What changed, and why": fields.amendment,
        "Customer": ", ".join(filter(None, (fields.customer, fields.customer_address))),
        "Item": "; ".join(filter(None, (fields.item, fields.item_id))),
        "Condition of the item": fields.condition,
        "Dates": ", ".join(dates),
        "Place of the work": fields.location,
        "Method": ". ".join(filter(None, (built_in, fields.method))),
        "Departures from the method": "\n".join(departures) or "None stated",
        "Ambient conditions": fields.environment,
        "Traceability": fields.traceability,
        "Data from outside the lab": fields.external_data,
    }
    return Fields([(key, text) for key, text in rows.items() if text])
