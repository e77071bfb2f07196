"""The numbers of a D-SI element, each with its unit and its uncertainty, in whichever form the element has them."""

import math
import re
from dataclasses import dataclass, replace
from typing import TypeVar
from xml.etree.ElementTree import Element

from metrolab import limits
from metrolab.adapters.dcc.dsi_units import read_unit
from metrolab.errors import InputError, quoted
from metrolab.quantities.units import parse_unit

MOST_POINTS = 100_000

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_LIST = "XMLList"
_EXPANDED = ("uncertainty", "valueExpandedMU")
_STANDARD = ("standardUnc", "valueStandardMU")
_REGIONS = ("ellipsoidalRegion", "rectangularRegion", "measurementUncertaintyMultivariate")

_Item = TypeVar("_Item")
Fields = dict[str, str]  # what an element says of one value, by the names of the tags


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One certified number. Its uncertainties are differences in its unit."""

    value: float
    unit: str
    doubtful_unit: str = ""  # the unit as it is written, if that is not as the D-SI prescribes
    label: str = ""
    u: float | None = None
    U: float | None = None
    k: float | None = None
    probability: float | None = None
    distribution: str | None = None
    interval: tuple[float, float] | None = None
    fault: str = ""  # why this number cannot be used


def read_entries(element: Element, relative: Element | None = None) -> list[Entry]:
    """Return the numbers of a D-SI element. `relative` holds relative uncertainties, for those that have no other."""
    entries = [_entry(fields) for fields in _fields_by_point(element)]
    if relative is None or all(entry.u is not None for entry in entries):
        return entries
    ratios = _for_each_point(_fields_by_point(relative), len(entries), "relative uncertainties")
    return [_with_relative(entry, ratio) for entry, ratio in zip(entries, ratios, strict=True)]


def states_uncertainty(element: Element) -> bool:
    """Return whether an element states an uncertainty, even one that cannot be read."""
    tags = {inner.tag.removesuffix(_LIST) for inner in element.iter()}
    return not tags.isdisjoint((*_EXPANDED, *_STANDARD, *_REGIONS))


def _fields_by_point(element: Element, inherited: Fields | None = None) -> list[Fields]:
    if element.tag.startswith("complex"):
        raise InputError("it is a complex quantity, which metrolab does not read")
    if element.tag.endswith(_LIST) or element.find("valueXMLList") is not None:
        return _fields_of_xml_list(element)
    if element.tag in ("list", "realList"):
        return _fields_of_members(element, inherited or {})

    fields = _leaves(element)
    if element.tag == "constant" and "uncertainty" in fields:  # That of a constant is a standard uncertainty.
        fields["standardUnc"] = fields.pop("uncertainty")
    shared = inherited or {}
    if states_uncertainty(element):
        shared = {tag: text for tag, text in shared.items() if tag == "unit"}
    return [shared | fields]


def _fields_of_members(element: Element, inherited: Fields) -> list[Fields]:
    """Return the fields of each member of a list, whose unit and uncertainty serve for members that have none."""
    shared = dict(inherited)
    members = []
    for child in element:
        if child.tag == "listUnit":
            shared["unit"] = (child.text or "").strip()
        elif child.tag in ("listUnivariateUnc", "listMeasurementUncertaintyUnivariate"):
            shared |= _leaves(child)
        elif child.tag in _REGIONS:
            shared[child.tag] = ""
        elif child.tag == "list" or child.tag.startswith(("real", "complex")):
            members.append(child)
    return [fields for member in members for fields in _fields_by_point(member, shared)]


def _fields_of_xml_list(element: Element) -> list[Fields]:
    lists = {tag: text.split() for tag, text in _leaves(element).items()}
    count = len(lists.get("value", []))
    if count > MOST_POINTS:
        raise InputError(f"it has more than {MOST_POINTS} values")
    points: list[Fields] = [{} for _ in range(count)]
    for tag, texts in lists.items():
        if tag in _REGIONS:
            texts = [""]
        is_remark = tag in ("label", "dateTime", "significantDigit", "distribution")
        if not texts or (is_remark and len(texts) not in (1, count)):
            continue
        for fields, text in zip(points, _for_each_point(texts, count, f"entries in {tag}{_LIST}"), strict=True):
            fields[tag] = text
    return points


def _for_each_point(items: list[_Item], count: int, what: str) -> list[_Item]:
    if len(items) == 1:
        return items * count
    if len(items) != count:
        raise InputError(f"it has {count} values, but {len(items)} {what}")
    return items


def _leaves(element: Element) -> Fields:
    """Return the texts below an element by their tags. A covariance matrix is only noted, since it has values too."""
    fields = {}
    for child in element:
        tag = child.tag.removesuffix(_LIST)
        if tag in _REGIONS:
            fields[tag] = ""
        elif len(child):
            fields |= _leaves(child)
        else:
            fields[tag] = (child.text or "").strip()
    return fields


def _entry(fields: Fields) -> Entry:
    written_unit = fields.get("unit", "")
    unit = read_unit(written_unit)
    entry = Entry(value=math.nan, unit=unit.symbols, label=fields.get("label", ""))
    if unit.is_doubtful:
        entry = replace(entry, doubtful_unit=written_unit)
    try:
        value = _number(fields, "value")
        if value is None:
            raise InputError("it has no value")
        entry = replace(entry, value=value)
        return _with_uncertainty(entry, fields)
    except InputError as error:
        return replace(entry, fault=str(error))


def _with_uncertainty(entry: Entry, fields: Fields) -> Entry:
    expanded = _number(fields, *_EXPANDED)
    standard = _number(fields, *_STANDARD)
    if expanded is None and standard is None:
        if not fields.keys().isdisjoint(_REGIONS):
            raise InputError("its uncertainty is a covariance matrix, which metrolab does not read")
        return entry
    if (expanded or standard or 0) < 0:
        raise InputError("its uncertainty is negative")

    entry = replace(entry, probability=_probability(fields), distribution=fields.get("distribution") or None)
    if expanded is not None:
        k = _coverage_factor(fields)
        return replace(entry, U=expanded, k=k, u=expanded / k)
    lower = _number(fields, "intervalMin")
    upper = _number(fields, "intervalMax")
    if lower is None or upper is None:
        return replace(entry, u=standard)
    return replace(entry, u=standard, interval=(lower, upper))


def _with_relative(entry: Entry, fields: Fields) -> Entry:
    if entry.u is not None or entry.fault:
        return entry
    try:
        ratio = _number(fields, "value")
        if ratio is None:
            return entry
        unit = parse_unit(read_unit(fields.get("unit", "")).symbols)
        if unit.dimension or unit.level or ratio < 0:
            raise InputError("its relative uncertainty is not a positive ratio")
        if parse_unit(entry.unit).offset or parse_unit(entry.unit).level:
            raise InputError(f"its uncertainty is relative, which has no one meaning in {entry.unit}")
        if "coverageFactor" not in fields:
            stated = f"{ratio:g} {unit.text}".strip()
            raise InputError(f"its only uncertainty is a relative one, {stated}, without a coverage factor")
        expanded = abs(entry.value) * ratio * unit.scale
        return _with_uncertainty(entry, fields | {"uncertainty": repr(expanded)})
    except InputError as error:
        return replace(entry, fault=str(error))


def _coverage_factor(fields: Fields) -> float:
    k = _number(fields, "coverageFactor")
    if k is None or k < 1:
        raise InputError("its expanded uncertainty has no coverage factor of 1 or more")
    return k


def _probability(fields: Fields) -> float | None:
    probability = _number(fields, "coverageProbability")
    if probability is not None and not 0 <= probability <= 1:
        raise InputError(f"its coverage probability is {probability:g}, which is not between 0 and 1")
    return probability


def _number(fields: Fields, *tags: str) -> float | None:
    """Return the number under the first of these tags that has one. NaN is the D-SI's word for a missing number."""
    for tag in tags:
        text = fields.get(tag, "")
        if text.lower() in ("", "nan"):
            continue
        if not _NUMBER.fullmatch(text) or abs(float(text)) > limits.MAGNITUDE:
            raise InputError(f"its {tag} {quoted(text)} is not a usable number")
        return float(text)
    return None
