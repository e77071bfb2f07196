"""Recognising a DCC, and parsing it as XML that anyone may have written."""

import codecs
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, TreeBuilder

from metrolab.errors import InputError

MOST_BYTES = 64 * 2**20
MOST_ELEMENTS = 500_000
MOST_DEPTH = 100
HEAD_BYTES = 2**16  # The root element begins within these.

_ROOT = "digitalCalibrationCertificate"
_ROOT_OR_ITS_TYPE = re.compile(rf"<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?{_ROOT}[\s>/\[]")
_COMMENT_OR_INSTRUCTION = re.compile(r"\s*(?:<!--.*?-->|<\?.*?\?>)", re.DOTALL)


def is_dcc(data: bytes) -> bool:
    """Return whether a file that begins with these bytes is a DCC, whatever its name."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    head = data[:HEAD_BYTES].decode(encoding, errors="replace")
    position = 0
    while skipped := _COMMENT_OR_INSTRUCTION.match(head, position):
        position = skipped.end()
    return bool(_ROOT_OR_ITS_TYPE.match(head[position:].lstrip()))


def parse(data: bytes) -> Element:
    """Return the root element of a DCC. Tags lose their namespaces, which differ from one schema to the next."""
    from lxml import etree

    if len(data) > MOST_BYTES:
        raise InputError(f"it is larger than {MOST_BYTES // 2**20} MiB. Ask its issuer for a DCC without attachments.")
    # The limits of this module stand in for libxml2's, which refuse a certificate with a large PDF attached.
    parser = etree.XMLParser(
        target=_LimitedBuilder(), resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True
    )
    try:
        root: Element = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"line {error.lineno}: it is not well-formed XML. Get an undamaged copy.") from None
    if root.tag != _ROOT:
        raise InputError("it is not a Digital Calibration Certificate. Name the XML file that the laboratory issued.")
    return root


class _LimitedBuilder:
    """A target for the parser, which stops at a document type and at a tree that is too deep or too large."""

    def __init__(self) -> None:
        self._builder = TreeBuilder()
        self._root = Element("")
        self._depth = 0
        self._count = 0

    def doctype(self, *_: object) -> None:
        raise InputError("it has a DOCTYPE, which no DCC needs and which is not safe to read. Ask for one without it.")

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._depth += 1
        self._count += 1
        if self._depth > MOST_DEPTH or self._count > MOST_ELEMENTS:
            raise InputError(
                f"it has more than {MOST_ELEMENTS} elements, or nests them more than {MOST_DEPTH} deep. "
                "Type the values that you need into the budget."
            )
        element = self._builder.start(tag.rpartition("}")[2], dict(attributes))
        if self._count == 1:
            self._root = element

    def end(self, tag: str) -> None:
        self._depth -= 1
        self._builder.end(tag.rpartition("}")[2])

    def data(self, text: str) -> None:
        self._builder.data(text)

    def close(self) -> Element:
        return self._root
