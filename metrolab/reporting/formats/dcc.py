"""A record as PTB's Digital Calibration Certificate, version 3.3.0. The schema fixes the order of the elements."""

import base64
from collections.abc import Iterator
from typing import Any

from lxml import etree

from metrolab.errors import InputError
from metrolab.quantities import own_units
from metrolab.records.record import InputRecord, Record
from metrolab.reporting import contents
from metrolab.reporting.document import Document, Fields, Heading, Notice, Paragraph, Statement
from metrolab.reporting.formats.dcc_elements import DCC, UncertaintyElement, or_not_stated, real, text
from metrolab.reporting.formats.dcc_results import figure_elements, result_element
from metrolab.reporting.formats.dsi import FOREIGN_UNIT_MARK
from metrolab.reporting.typesetting import join_non_empty

# The schema has no way to leave these out, so a draft carries values that cannot be taken for real ones.
_NO_DATE = "0001-01-01"
_NO_COUNTRY = "ZZ"

_ISO_3166_FOR_EU_CODE = {"UK": "GB", "EL": "GR"}


def render(record: Record, document: Document, record_json: str) -> bytes:
    """Write the DCC of a record. It repeats the statements of the certificate `document`, and embeds `record_json`."""
    with own_units.declared(record.budget.units):
        measurement_results = _measurement_results(record)
    root = DCC.digitalCalibrationCertificate(
        _administrative_data(record, document, _foreign_units(measurement_results)),
        measurement_results,
        _attachment(record_json),
        schemaVersion="3.3.0",
    )
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _attachment(record_json: str) -> Any:
    return DCC.document(
        DCC.fileName("record.json"),
        DCC.mimeType("application/json"),
        DCC.dataBase64(base64.b64encode(record_json.encode()).decode()),
    )


def _foreign_units(measurement_results: Any) -> list[str]:
    """Return the units in the results that the D-SI does not define. The DCC must declare each of them."""
    units = dict.fromkeys(element.text for element in measurement_results.iter("{*}unit", "{*}unitXMLList"))
    return [unit for unit in units if unit.startswith(FOREIGN_UNIT_MARK)]


def _administrative_data(record: Record, document: Document, foreign_units: list[str]) -> Any:
    certificate = record.budget.certificate
    identification = DCC.identification(DCC.issuer("other"), DCC.value(or_not_stated(certificate.item_id)))
    item = DCC.item(
        text("name", certificate.item),
        text("description", certificate.condition),
        DCC.identifications(identification),
    )
    signer = DCC.respPerson(DCC.person(text("name", certificate.authorised_by)), DCC.mainSigner("true"))
    statements = [
        DCC.statement(text("name", name), text("declaration", words)) for name, words in _statements(document)
    ]
    statements += map(_unit_declaration, foreign_units)
    return DCC.administrativeData(
        DCC.dccSoftware(_software(record)),
        DCC.coreData(*_core_data(record)),
        DCC.items(item),
        DCC.calibrationLaboratory(_contact("contact", certificate.laboratory, certificate.laboratory_address)),
        DCC.respPersons(signer),
        _contact("customer", certificate.customer, certificate.customer_address),
        DCC.statements(*statements),
    )


def _core_data(record: Record) -> Iterator[Any]:
    certificate = record.budget.certificate
    yield DCC.countryCodeISO3166_1(_country_code(certificate.country))
    yield DCC.usedLangCodeISO639_1("en")
    yield DCC.mandatoryLangCodeISO639_1("en")
    yield DCC.uniqueIdentifier(certificate.number.strip() or f"DRAFT {record.digest[:12]}")
    if certificate.received:
        yield DCC.receiptDate(str(certificate.received))
    measured = str(certificate.measured or _NO_DATE)
    yield DCC.beginPerformanceDate(measured)
    yield DCC.endPerformanceDate(measured)
    yield DCC.performanceLocation(_performance_location(certificate.location, certificate.laboratory_address))
    if certificate.issued:
        yield DCC.issueDate(str(certificate.issued))
    if certificate.replaces:
        replaced = DCC.replacedUniqueIdentifier(or_not_stated(certificate.replaces))
        yield DCC.reportAmendedSubstituted(DCC.typeOfChange("amended"), replaced)


def _country_code(country: str) -> str:
    if country in _ISO_3166_FOR_EU_CODE:
        error = InputError(f'a DCC needs the code of ISO 3166. Write "{_ISO_3166_FOR_EU_CODE[country]}".')
        raise error.at_key("certificate", "country")
    return country or _NO_COUNTRY


def _performance_location(location: str, laboratory_address: str) -> str:
    """Return which of the schema's few kinds of place the work was done at."""
    if location.casefold() in ("laboratory", laboratory_address.casefold()):
        return "laboratory"
    if location.casefold() == "customer":
        return "customer"
    return "other"


def _contact(tag: str, name: str, address: str) -> Any:
    return DCC(tag, text("name", name), DCC.location(text("further", address)))


def _software(record: Record) -> Any:
    return DCC.software(text("name", "metrolab"), DCC.release(f"v{record.software['metrolab']}"))


def _statements(document: Document) -> Iterator[tuple[str, str]]:
    """Yield a name and a text for everything that the certificate says in words before its annexes."""
    yield "Kind of document", document.title
    for line in document.letterhead[2:]:  # The name and the address have their own elements.
        yield "Laboratory", line
    for block in document.blocks:
        match block:
            case Heading(annex=True):
                return
            case Fields():
                yield from block.rows
            case Notice():
                for line in block.lines:
                    yield block.title, line
            case Statement():
                yield "Result", block.text
            case Paragraph():
                yield "Note", block.text


def _unit_declaration(unit: str) -> Any:
    definition = f"{unit.removeprefix(FOREIGN_UNIT_MARK)}, as the laboratory uses it"
    return DCC.statement(DCC.nonSIDefinition(definition), DCC.nonSIUnit(unit))


def _measurement_results(record: Record) -> Any:
    results = [result_element(record, name) for name in record.results]
    results += figure_elements(record)
    return DCC.measurementResults(
        DCC.measurementResult(
            text("name", record.title),
            _used_methods(record),
            DCC.usedSoftware(_software(record)),
            _influence_conditions(record),
            DCC.results(*results),
        )
    )


def _used_methods(record: Record) -> Any:
    model = record.model
    measurement = DCC.usedMethod(
        text("name", model.title or record.budget.certificate.method),
        text("description", "\n".join(model.equations) or model.source or ""),
    )
    if model.reference:
        measurement.append(DCC.reference(model.reference))
    evaluation = DCC.usedMethod(
        text("name", "Evaluation of uncertainty"), DCC.norm("JCGM 100:2008"), DCC.norm("JCGM 101:2008")
    )
    return DCC.usedMethods(measurement, evaluation)


def _influence_conditions(record: Record) -> Any:
    """Return the ambient conditions, and the inputs that are the same at every point."""
    environment = text("text", record.budget.certificate.environment)
    conditions = [DCC.influenceCondition(text("name", "Ambient conditions"), DCC.data(environment))]
    varying = contents.varying_inputs(record)
    for name, quantity in record.inputs.items():
        if name not in varying:
            conditions.append(_input_condition(name, quantity))
    return DCC.influenceConditions(*conditions)


def _input_condition(name: str, quantity: InputRecord) -> Any:
    sources = [source for source in contents.sources(quantity) if source != quantity.description]
    description = join_non_empty("; ", quantity.description, *sources)
    uncertainty = UncertaintyElement("standardMU", {"valueStandardMU": [quantity.u]})
    value = real([quantity.value], quantity.unit, as_list=False, uncertainty=uncertainty)
    return DCC.influenceCondition(text("name", name), text("description", description), DCC.data(DCC.quantity(value)))
