"""A record as a certificate: page one for the customer, and annexes for the assessor."""

from collections.abc import Iterator

from metrolab import wording
from metrolab.records.record import Record
from metrolab.reporting import typesetting
from metrolab.reporting.document import Block, Document, Fields, Heading, Notice, Paragraph, Signature
from metrolab.reporting.documents.certificate import annexes, budgets, results
from metrolab.reporting.documents.notation import Notation
from metrolab.reporting.typesetting import join_non_empty

_TITLES = {"test-report": "Test report", "calibration-certificate": "Calibration certificate"}


def certificate(record: Record, with_annexes: bool = True) -> Document:
    """Return the certificate of a record. Without its annexes, it is the customer's copy."""
    notation = Notation(record)
    particulars = record.budget.certificate
    title = _TITLES[particulars.kind]
    letterhead = [particulars.laboratory, particulars.laboratory_address, particulars.accreditation]

    blocks = list(_page_one(notation))
    if with_annexes:
        blocks += annexes.all_annexes(notation)
    elif particulars.customer_copy == "pages-only":
        blocks.append(Paragraph(wording.phrase("pages-only", digest=record.digest[:12])))
    else:
        blocks.append(Paragraph(notation.phrase("without-annexes")))
    blocks.append(Paragraph(f"End of the {title.lower()}."))

    return Document(
        title=title,
        subtitle=record.title,
        number=f"No. {particulars.number}" if particulars.number else "No number",
        footer=f"Record {record.digest[:12]}",
        letterhead=[line for line in letterhead if line],
        logo=_logo(record),
        draft=bool(record.missing),
        decimal_comma=particulars.decimal_comma,
        date=str(particulars.issued or ""),
        symbols=typesetting.symbols([*record.inputs, *record.intermediates, *record.results, *record.figures]),
        blocks=blocks,
    )


def summary(record: Record) -> list[Block]:
    """Return what a terminal or a notebook shows: each budget, the method's figures, the notes and the results."""
    notation = Notation(record, typeset=False)
    blocks: list[Block] = []
    if record.title:
        blocks.append(Heading(record.title))
    for name, result in record.results.items():
        blocks.append(Paragraph(budgets.title(notation, name)))
        blocks += budgets.budget_table(notation, result)
        blocks.append(budgets.totals(notation, result))
    blocks += [Fields(annexes.section_fields(notation, section)) for section in record.sections if section.fields]
    blocks += budgets.output_correlations(notation)
    blocks += annexes.notes(notation, omitted_code="not-validated")  # The last line of the totals has just said so.
    blocks += results.results_section(notation, explain_in_full=False)
    return blocks


def _logo(record: Record) -> str:
    logo = record.readings.get("certificate.logo")
    if logo and logo.figure:
        return logo.figure.picture
    return ""


def _page_one(notation: Notation) -> Iterator[Block]:
    record = notation.record
    particulars = record.budget.certificate
    if record.missing:
        keys = [key.split(".", 1)[-1] for key in record.missing]  # The name of the table is left out.
        yield Notice("DRAFT: not valid for issue", [f"Still missing: {', '.join(keys)}."])
    yield _particulars(notation)
    yield from results.results_section(notation)
    for section in record.sections:
        if section.front:
            yield from annexes.section_blocks(notation, section)
    if particulars.remarks:
        yield Heading("Remarks")
        yield Paragraph(particulars.remarks)
    if particulars.authorised_by:
        yield Signature(f"Authorised by {particulars.authorised_by}")
    else:
        yield Signature("Not yet authorised")


def _particulars(notation: Notation) -> Fields:
    """Return the customer, the item, the dates and the method, as ISO/IEC 17025, 7.8.2 asks. Blanks are left out."""
    record = notation.record
    particulars = record.budget.certificate
    built_in_method = ""
    if record.model.title:
        built_in_method = f"{record.model.title}; {record.model.reference}"
    dates = {"received": particulars.received, "measured": particulars.measured, "issued": particulars.issued}
    departures = [*particulars.departures, *map(notation.numbers, record.departures)]
    rows = {
        "Number": particulars.number,
        "Replaces": particulars.replaces,
        "What changed, and why": particulars.amendment,
        "Customer": join_non_empty(", ", particulars.customer, particulars.customer_address),
        "Item": join_non_empty("; ", particulars.item, particulars.item_id),
        "Condition of the item": particulars.condition,
        "Dates": ", ".join(f"{event} {date}" for event, date in dates.items() if date),
        "Place of the work": particulars.location,
        "Method": join_non_empty(". ", built_in_method, particulars.method),
        "Departures from the method": "\n".join(departures) or "None stated",
        "Ambient conditions": particulars.environment,
        "Traceability": particulars.traceability,
        "Data from outside the lab": particulars.external_data,
    }
    return Fields([(label, text) for label, text in rows.items() if text])
