"""The elements of which a DCC is built: text, and quantities in the notation of the Digital SI (D-SI)."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lxml.builder import ElementMaker

from metrolab.quantities.units import parse_unit
from metrolab.reporting.formats import dsi

_NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
DCC = ElementMaker(namespace=_NAMESPACES["dcc"], nsmap=_NAMESPACES)
_SI = ElementMaker(namespace=_NAMESPACES["si"], nsmap=_NAMESPACES)

# A change of unit moves these by its offset, as from °F to K. An uncertainty is a difference, and is only scaled.
_TAGS_WITH_AN_OFFSET = ("value", "intervalMin", "intervalMax")
_TAGS_WITHOUT_A_UNIT = ("coverageFactor", "coverageProbability")


class UncertaintyElement(NamedTuple):
    """The tag of a D-SI statement of uncertainty, and the numbers of each of its children by their tags."""

    tag: str
    children: Mapping[str, Sequence[float]]


def or_not_stated(words: str) -> str:
    """Return the text, or "not stated" if it is blank, since the schema allows no empty text."""
    return words.strip() or "not stated"


def text(tag: str, words: str) -> Any:
    """Return an element that holds a text in English."""
    return DCC(tag, DCC.content(or_not_stated(words), lang="en"))


def real(values: Sequence[float], unit: str, *, as_list: bool, uncertainty: UncertaintyElement | None = None) -> Any:
    """Return a D-SI quantity: a `real` for one value, or with `as_list` a `realListXMLList` for a value at each point.

    The numbers are converted to SI if the D-SI has no name for their unit.
    """
    dsi_unit = dsi.expressed(parse_unit(unit))
    quantity_tag = "real"
    suffix = ""
    if as_list:
        quantity_tag = "realListXMLList"
        suffix = "XMLList"

    def element(tag: str, numbers: Sequence[float]) -> Any:
        return _SI(tag + suffix, " ".join(_number(tag, number, dsi_unit) for number in numbers))

    children = [element("value", values), _SI("unit" + suffix, dsi_unit.name)]
    if uncertainty:
        parts = [element(tag, numbers) for tag, numbers in uncertainty.children.items()]
        children.append(_SI("measurementUncertaintyUnivariate" + suffix, _SI(uncertainty.tag + suffix, *parts)))
    return _SI(quantity_tag, *children)


def _number(tag: str, number: float, dsi_unit: dsi.DsiConversion) -> str:
    if tag in _TAGS_WITHOUT_A_UNIT:
        return f"{number:.10f}".rstrip("0").rstrip(".")
    offset = dsi_unit.offset if tag in _TAGS_WITH_AN_OFFSET else 0.0
    return repr(number * dsi_unit.factor + offset)
