"""From the elements of a DCC to its tables of results. Conditions, metadata and equipment are not results."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from xml.etree.ElementTree import Element

from metrolab.adapters.dcc import untrusted_xml
from metrolab.adapters.dcc.certificate import Certificate, CertifiedQuantity, ResultTable
from metrolab.adapters.dcc.differences import with_differences
from metrolab.adapters.dcc.dsi_values import read_entries, states_uncertainty
from metrolab.errors import InputError

MOST_VALUES = 1_000_000

_DSI_TAGS = ("real", "constant", "list", "realList", "realListXMLList", "complex", "complexList", "complexListXMLList")
_STATUS = re.compile(r"(before|after)(Adjustment|Repair)")
_CONDITIONS = "influenceConditions/influenceCondition"


@lru_cache(maxsize=2)  # A budget takes many points, or several columns, from one certificate.
def read_certificate(data: bytes) -> Certificate:
    """Return the results in a DCC. A quantity that cannot be read keeps its fault, and stops only those who use it."""
    root = untrusted_xml.parse(data)
    if sum(len((element.text or "").split()) for element in root.iter("valueXMLList")) > MOST_VALUES:
        raise InputError(f"it has more than {MOST_VALUES} values. Type those that you need into the budget.")
    tables: list[ResultTable] = []
    for measurement in root.findall("measurementResults/measurementResult"):
        tables += _tables_of_measurement(measurement)
    if not tables:
        raise InputError("it states no result as a quantity. Type the value and its uncertainty into the budget.")

    issuer = _names(root.find("administrativeData/calibrationLaboratory/contact"))
    return Certificate(
        number=_text(root.find("administrativeData/coreData/uniqueIdentifier")) or "without a number",
        issuer=next(iter(issuer), "an unnamed laboratory"),
        tables=tuple(replace(with_differences(table), number=number) for number, table in enumerate(tables, 1)),
        is_signed=root.find(".//Signature") is not None,
    )


def _tables_of_measurement(measurement: Element) -> list[ResultTable]:
    """Return the tables of a `measurementResult`, and after them the same results in another state of the item."""
    outer = _within(ResultTable(quantities=()), measurement)
    tables: list[ResultTable] = []
    for result in measurement.findall("results/result"):
        for data in result.findall("data"):
            tables += _tables(data, _within(outer, result))

    # PTB's good practice files the results before an adjustment under the condition that names that state.
    known = {name for table in tables for name in _names_of_results(table)}
    other_states = []
    for condition in measurement.iterfind(f".//{_CONDITIONS}"):
        data_element = condition.find("data")
        if data_element is not None and _status(condition):
            place = replace(outer, status=_status(condition))
            other_states += [table for table in _tables(data_element, place) if known & _names_of_results(table)]
    if other_states:
        status = other_states[0].status
        when, _, event = status.partition(" ")
        opposite = f"after {event}" if when == "before" else f"before {event}"
        tables = [replace(table, status=opposite) if table.status in ("", status) else table for table in tables]
    return tables + other_states


def _names_of_results(table: ResultTable) -> set[str]:
    results = [quantity for quantity in table.quantities if quantity.has_uncertainty]
    return {name for quantity in results for name in quantity.names + quantity.ref_types}


def _within(outer: ResultTable, element: Element) -> ResultTable:
    """Return an empty table with the headings and the status that hold inside an element."""
    heading = _names(element) + _ref_types(element)
    if heading:
        outer = replace(outer, headings=(*outer.headings, heading))
    statuses = {_status(condition) for condition in element.findall(_CONDITIONS)} - {""}
    if len(statuses) == 1:
        outer = replace(outer, status=statuses.pop())
    return outer


def _status(condition: Element) -> str:
    match = _STATUS.fullmatch(_text(condition.find("status")))
    if match is None:
        return ""
    return f"{match[1]} {match[2].lower()}"


def _tables(container: Element, place: ResultTable, outer: Sequence[CertifiedQuantity] = ()) -> Iterator[ResultTable]:
    """Yield the tables in a `data` or a `list`. The quantities of the `outer` list may index their points."""
    columns = []
    inner_lists = []
    for child in container:
        if child.tag == "quantity":
            columns.append(_quantity(child))
        elif child.tag == "list" and _is_column(child):
            column = _joined([_quantity(member) for member in child.findall("quantity")])
            columns.append(replace(column, names=_names(child), ref_types=_ref_types(child) + column.ref_types))
        elif child.tag == "list":
            inner_lists.append(child)

    for count in dict.fromkeys(column.count for column in columns):
        indices = [column for column in outer if column.count == count]
        yield replace(place, quantities=(*indices, *(column for column in columns if column.count == count)))
    rows = _as_rows(inner_lists)
    if rows:
        yield replace(place, quantities=tuple(_joined(cells) for cells in zip(*rows, strict=True)))
        return
    indices = [column for column in columns if not column.has_uncertainty]
    for inner in inner_lists:
        yield from _tables(inner, _within(place, inner), indices)


def _is_column(element: Element) -> bool:
    """Return whether a list is one quantity at several points: it has a name, and its single values have none."""
    members = element.findall("quantity")
    if not members or not _names(element) or element.find("list") is not None:
        return False
    are_alike = len({_ref_types(member) for member in members}) == 1
    return are_alike and all(not _names(member) and _quantity(member).count == 1 for member in members)


def _as_rows(lists: list[Element]) -> list[list[CertifiedQuantity]]:
    """Return the quantities of each list, if the lists are the rows of one table: alike, and of single values."""
    places = [_within(ResultTable(quantities=()), element) for element in lists]
    if len(lists) < 2 or len(set(places)) > 1 or any(element.find("list") is not None for element in lists):
        return []
    rows = [[_quantity(member) for member in element.findall("quantity")] for element in lists]
    shapes = {tuple((cell.names, cell.ref_types, len(cell.forms)) for cell in row) for row in rows}
    if len(shapes) > 1 or not rows[0] or places[0].status or any(cell.count != 1 for row in rows for cell in row):
        return []
    return rows


def _joined(cells: Sequence[CertifiedQuantity]) -> CertifiedQuantity:
    """Return single values as one quantity."""
    has_uncertainty = any(cell.has_uncertainty for cell in cells)
    if any(cell.texts for cell in cells):
        return replace(cells[0], forms=(), texts=tuple(cell.shown(0) for cell in cells))
    form_count = min(len(cell.forms) for cell in cells)
    forms = tuple(tuple(cell.forms[index][0] for cell in cells) for index in range(form_count))
    return replace(cells[0], forms=forms, has_uncertainty=has_uncertainty)


def _quantity(element: Element) -> CertifiedQuantity:
    description = " ".join(_contents(element.find("description")))
    quantity = CertifiedQuantity(names=_names(element), ref_types=_ref_types(element), description=description)
    holder = element.find("hybrid")
    if holder is None:
        holder = element
    members = [child for child in holder if child.tag in _DSI_TAGS]
    if not members:
        characters = _text(element.find("charsXMLList")).split()
        words = _contents(element.find("noQuantity")) or ("",)
        return replace(quantity, texts=tuple(characters) or words[:1])

    relative = element.find("relativeUncertainty/*")
    has_uncertainty = relative is not None or any(map(states_uncertainty, members))
    quantity = replace(quantity, has_uncertainty=has_uncertainty)
    if not quantity.names:
        quantity = replace(quantity, names=tuple(filter(None, [_text(members[0].find("label"))])))
    # The form that states the uncertainty comes first. It is not replaced by one that has none.
    members.sort(key=lambda member: not states_uncertainty(member))
    forms = []
    faults = []
    for member in members:
        try:
            forms.append(tuple(read_entries(member, relative)))
        except InputError as error:
            faults.append(str(error))
    if not forms or not forms[0] or (faults and has_uncertainty and all(entry.u is None for entry in forms[0])):
        return replace(quantity, fault=next(iter(faults), "it has no value"))
    return replace(quantity, forms=tuple(form for form in forms if len(form) == len(forms[0])))


def _names(element: Element | None) -> tuple[str, ...]:
    if element is None:
        return ()
    return _contents(element.find("name"))


def _contents(element: Element | None) -> tuple[str, ...]:
    """Return a text in each of its languages, English first."""
    if element is None:
        return ()
    contents = sorted(element.findall("content"), key=lambda content: content.get("lang") != "en")
    return tuple(filter(None, map(_text, contents or [element])))


def _ref_types(element: Element) -> tuple[str, ...]:
    return tuple(_printable(element.get("refType", "")).split())


def _text(element: Element | None) -> str:
    if element is None:
        return ""
    return _printable(element.text or "")


def _printable(text: str) -> str:
    """Return a text on one line, without characters that would steer a terminal."""
    return "".join(filter(str.isprintable, " ".join(text.split())))
