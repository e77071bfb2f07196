"""Tracing a DCC that another build wrote: each quantity is held against the same one in this release's DCC."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from metrolab.adapters.dcc import dsi_units
from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit
from metrolab.records.opening import tag, text_elements
from metrolab.records.record import Record
from metrolab.reporting import contents, document, sealing
from metrolab.reporting.formats import dsi
from metrolab.verification.corrections import catalogue
from metrolab.verification.pages import sealed_text, traced_lines
from metrolab.verification.releases.v0_2 import printed_roles

_PRECISION = 1e-12  # of a conversion to SI, whose factors another release may multiply in another order
_RULE = "convention"
_PARTICULARS = ("coreData", "items", "calibrationLaboratory", "respPersons", "customer")


class _Place(NamedTuple):
    """Where in the results a value stands. `limit` is the refType of a limit, and is empty otherwise."""

    result: str
    group: str
    quantity: str
    limit: str
    element: str


def differences(shown: Any, rebuilt: Any, record: Record) -> list[str]:
    """Return what the DCC `shown` states otherwise than `rebuilt`, which this release wrote for the same record."""
    expected = _sentences(rebuilt)
    if not printed_roles.is_of_release(record):  # Its release may have taken other parts of the pages into the DCC.
        texts = [text for _, text in expected] + _texts_of_pages(record)
        expected = [(sealing.RUNNING, text) for text in texts]
    messages = sealed_text.unfounded("XML", _sentences(shown), expected, record)
    faults = [
        *_faults_of_particulars(_particulars(shown), _particulars(rebuilt)),
        *_faults_of_quantities(_values(shown), _values(rebuilt), record),
    ]
    return messages + [f"XML: {fault}." for fault in faults]


def _particulars(root: Any) -> dict[str, list[str]]:
    """Return the words of the number, the dates, the item and the parties, by the paths of their elements."""
    particulars: dict[str, list[str]] = defaultdict(list)
    for element in text_elements(root):
        path = [*reversed([tag(node) for node in element.iterancestors()]), tag(element)]
        if len(path) > 2 and path[1] == "administrativeData" and path[2] in _PARTICULARS:
            particulars["/".join(path[2:])] += (element.text or "").split()
    return dict(particulars)


def _faults_of_particulars(shown: dict[str, list[str]], rebuilt: dict[str, list[str]]) -> Iterator[str]:
    for path in dict.fromkeys([*shown, *rebuilt]):
        old, new = shown.get(path, []), rebuilt.get(path, [])
        if old != new:
            yield f"for {path} it has {_listed(old)} where the record gives {_listed(new)}"


def _texts_of_pages(record: Record) -> list[str]:
    pages = sealing.editions(record)[sealing.FULL]
    cells = [cell for block in pages.blocks if isinstance(block, document.Fields) for row in block.rows for cell in row]
    return cells + [text for _, text in document.lines(pages)]


def _is_value(element: Any) -> bool:
    is_in_a_quantity = next(element.iterancestors("{*}quantity"), None) is not None
    return is_in_a_quantity and tag(element) != "content"


def _sentences(root: Any) -> list[sealing.Line]:
    """Return the texts of a DCC, without its values and without the names that give these their places."""
    texts = []
    for element in text_elements(root):
        names_a_place = [tag(node) for node in element.iterancestors()][:2] in (["name", "quantity"], ["name", "list"])
        if not _is_value(element) and not names_a_place:
            texts.append(("", element.text or ""))
    return texts


def _values(root: Any) -> dict[_Place, list[str]]:
    """Return the numbers, units and verdicts by their places. Lists of one group are joined, as releases split them."""
    values: dict[_Place, list[str]] = defaultdict(list)
    for element in filter(_is_value, text_elements(root)):
        quantities = list(element.iterancestors("{*}quantity"))
        place = _Place(
            result=_name(next(element.iterancestors("{*}result"), None)),
            group=_name(next(element.iterancestors("{*}list"), None)),
            quantity=_name(quantities[-1]),
            limit=quantities[0].get("refType", "a limit") if len(quantities) > 1 else "",
            element=tag(element).removesuffix("XMLList"),
        )
        text = (element.text or "").strip()
        values[place] += [text] if place.element in ("unit", _RULE) else text.split()
    return dict(values)


def _name(element: Any) -> str:
    if element is None:
        return ""
    return " ".join(content.text or "" for content in element.iterfind("{*}name/{*}content"))


def _faults_of_quantities(
    shown: dict[_Place, list[str]], rebuilt: dict[_Place, list[str]], record: Record
) -> Iterator[str]:
    misprints = catalogue.misprints(record)
    converted = _converted_units(record)
    for place in dict.fromkeys([*shown, *rebuilt]):
        if place not in shown and _may_be_left_out(place, record):
            continue
        units = shown.get(place._replace(element="unit"), [])
        is_misprinted = any(re.search(pattern, unit) for pattern in misprints for unit in units if "\\" in unit)
        if is_misprinted and place.element not in ("conformity", _RULE):  # It is reported as one to be recalled.
            continue
        old, new = shown.get(place, []), rebuilt.get(place, [])
        if not _agree(place.element, old, new, converted):
            where = ", ".join(dict.fromkeys(filter(None, place)))
            yield f"for {where} it has {_listed(old)} where the record gives {_listed(new)}"


def _may_be_left_out(place: _Place, record: Record) -> bool:
    """Release 0.2.0 wrote fewer quantities beside a result, and no limit that some points of a list lack."""
    if not place.limit:
        return place.quantity != place.result and place.quantity in {
            *record.inputs,
            *record.intermediates,
            *record.results,
        }
    results = [point.results.get(place.result) for point in contents.points(record) if point.group == place.group]
    conformities = [result.conformity if result else None for result in results]
    sides = {conformity and (conformity.lower is None, conformity.upper is None) for conformity in conformities}
    return len(sides) > 1


def _converted_units(record: Record) -> set[str]:
    """Return the SI units in which this release writes those of the record's units that the D-SI lacks."""
    conversions = [dsi.expressed(contents.unit(record, unit)) for unit in traced_lines.units_of(record)]
    return {conversion.name for conversion in conversions if conversion.factor != 1}


def _agree(element: str, old: list[str], new: list[str], converted: set[str]) -> bool:
    if element in ("unit", _RULE):  # Each list repeats these.
        old, new = list(dict.fromkeys(old)), list(dict.fromkeys(new))
    if old == new:
        return True
    if len(old) != len(new):
        return False
    if element == "unit":
        return converted.issuperset(new) and all(map(_is_same_unit, old, new))
    return all(map(_is_same_number, old, new))


def _is_same_number(old: str, new: str) -> bool:
    try:
        return old == new or math.isclose(float(old), float(new), rel_tol=_PRECISION)
    except ValueError:
        return False


def _is_same_unit(old: str, new: str) -> bool:
    """A unit that the D-SI lacks is converted to SI, which has more than one name for some: W or Pa·m³/s for slm."""
    try:
        old_unit, new_unit = (parse_unit(dsi_units.read_unit(text).symbols) for text in (old, new))
    except InputError:
        return old == new
    are_coherent = all(math.isclose(unit.scale, 1) and not unit.offset for unit in (old_unit, new_unit))
    return old == new or (are_coherent and bool(old_unit.dimension) and old_unit.dimension == new_unit.dimension)


def _listed(values: list[str]) -> str:
    return f"“{' '.join(values)[:300]}”" if values else "nothing"
