"""A record as PTB's Digital Calibration Certificate, version 3.3.0."""

import base64
from typing import Any

from lxml import etree

from metrolab.errors import InputError
from metrolab.quantities import own_units
from metrolab.records.record import Record
from metrolab.reporting import contents
from metrolab.reporting.document import Document, Fields, Notice, Paragraph, Statement
from metrolab.reporting.formats.dcc_results import D, filled, real, result, text

# The schema has no way to leave these out, so a draft carries values that cannot be taken for real ones.
_NO_DATE, _NO_COUNTRY = "0001-01-01", "ZZ"
_NOT_ISO_3166 = {"UK": "GB", "EL": "GR"}


def render(record: Record, document: Document, attached: str) -> bytes:
    """`attached` is the record's JSON."""
    attachment = D.document(
        D.fileName("record.json"),
        D.mimeType("application/json"),
        D.dataBase64(base64.b64encode(attached.encode()).decode()),
    )
    with own_units.declared(record.budget.units):
        measurement = _measurement(record)
    units = dict.fromkeys(unit.text for unit in measurement.iter("{*}unit", "{*}unitXMLList"))
    administrative = _administrative(record, document, [unit for unit in units if unit.startswith("|")])
    root = D.digitalCalibrationCertificate(administrative, measurement, attachment, schemaVersion="3.3.0")
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _contact(tag: str, name: str, address: str) -> Any:
    return D(tag, text("name", name), D.location(text("further", address)))


def _software(record: Record) -> Any:
    return D.software(text("name", "metrolab"), D.release(f"v{record.software['metrolab']}"))


def _administrative(record: Record, document: Document, foreign_units: list[str]) -> Any:
    fields = record.budget.certificate
    if meant := _NOT_ISO_3166.get(fields.country):
        raise InputError(f'certificate.country: a DCC needs the code of ISO 3166. Write "{meant}".')
    measured = str(fields.measured or _NO_DATE)
    amended = [
        D.reportAmendedSubstituted(D.typeOfChange("amended"), D.replacedUniqueIdentifier(filled(fields.replaces)))
    ]
    places = {"laboratory": "laboratory", "customer": "customer", fields.laboratory_address.casefold(): "laboratory"}
    core = D.coreData(
        D.countryCodeISO3166_1(fields.country or _NO_COUNTRY),
        D.usedLangCodeISO639_1("en"),
        D.mandatoryLangCodeISO639_1("en"),
        D.uniqueIdentifier(fields.number.strip() or f"DRAFT {record.digest[:12]}"),
        *([D.receiptDate(str(fields.received))] if fields.received else []),
        D.beginPerformanceDate(measured),
        D.endPerformanceDate(measured),
        D.performanceLocation(places.get(fields.location.casefold(), "other")),
        *([D.issueDate(str(fields.issued))] if fields.issued else []),
        *(amended if fields.replaces else []),
    )
    identification = D.identifications(D.identification(D.issuer("other"), D.value(filled(fields.item_id))))
    return D.administrativeData(
        D.dccSoftware(_software(record)),
        core,
        D.items(D.item(text("name", fields.item), text("description", fields.condition), identification)),
        D.calibrationLaboratory(_contact("contact", fields.laboratory, fields.laboratory_address)),
        D.respPersons(D.respPerson(D.person(text("name", fields.authorised_by)), D.mainSigner("true"))),
        _contact("customer", fields.customer, fields.customer_address),
        D.statements(
            *(D.statement(text("name", name), text("declaration", said)) for name, said in _statements(document)),
            *(
                D.statement(D.nonSIDefinition(f"{unit[1:]}, as the laboratory uses it"), D.nonSIUnit(unit))
                for unit in foreign_units
            ),
        ),
    )


def _statements(document: Document) -> list[tuple[str, str]]:
    """What the certificate says before its annexes."""
    said = [("Kind of document", document.title), *(("Laboratory", line) for line in document.letterhead[2:])]
    for block in document.blocks:
        if getattr(block, "annex", False):
            break
        if isinstance(block, Fields):
            said += block.rows
        elif isinstance(block, Notice):
            said += [(block.title, line) for line in block.lines]
        elif isinstance(block, Paragraph | Statement):
            said.append(("Result" if isinstance(block, Statement) else "Note", block.text))
    return said


def _measurement(record: Record) -> Any:
    fields, model = record.budget.certificate, record.model
    method = D.usedMethod(
        text("name", model.title or fields.method),
        text("description", "\n".join(model.equations) or model.source or ""),
        *([D.reference(model.reference)] if model.reference else []),
    )
    guide = D.usedMethod(text("name", "Evaluation of uncertainty"), D.norm("JCGM 100:2008"), D.norm("JCGM 101:2008"))
    conditions = [D.influenceCondition(text("name", "Ambient conditions"), D.data(text("text", fields.environment)))]
    varying = contents.varying_inputs(record)
    for name, given in record.inputs.items():
        if name in varying:
            continue
        sources = "; ".join(
            dict.fromkeys(filter(None, (given.description, given.source, *(c.source for c in given.components))))
        )
        value = real([given.value], given.unit, kind="standardMU", valueStandardMU=[given.u])
        conditions.append(
            D.influenceCondition(text("name", name), text("description", sources), D.data(D.quantity(value)))
        )
    return D.measurementResults(
        D.measurementResult(
            text("name", record.title),
            D.usedMethods(method, guide),
            D.usedSoftware(_software(record)),
            D.influenceConditions(*conditions),
            D.results(*(result(record, name) for name in record.results)),
        )
    )
