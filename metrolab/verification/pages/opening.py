"""Taking the record and the text out of a certificate."""

import base64
import io
import logging
from dataclasses import dataclass
from typing import Any, Literal

from metrolab.adapters.files import decode
from metrolab.errors import InputError
from metrolab.records.storage import NoRecord


@dataclass(frozen=True)
class Opened:
    kind: Literal["record", "html", "pdf", "dcc"]
    data: bytes  # the whole file
    record: bytes
    text: str = ""  # of the pages
    margins: str = ""  # running heads and feet
    plots: str = ""  # their labels
    root: Any = None  # the element tree of a DCC or an HTML page


def open_certificate(data: bytes) -> Opened:
    if b"%PDF-" in data[:1024] and not data.lstrip().startswith((b"{", b"<")):
        return _pdf(data)
    if data.startswith(b"PK\x03\x04"):
        raise InputError("a workbook is a working copy, and holds no record. Name the .json, .html, .pdf or .xml.")
    text = decode(data)[0].lstrip()
    if not text.startswith("<"):
        return Opened("record", data, data)
    return _dcc(data) if "digitalCalibrationCertificate" in text[:300] else _html(data, text)


def _html(data: bytes, text: str) -> Opened:
    import lxml.etree
    import lxml.html

    try:
        root = lxml.html.document_fromstring(text.encode(), lxml.html.HTMLParser(encoding="utf-8", huge_tree=True))
    except lxml.etree.LxmlError:
        raise NoRecord from None
    records = root.xpath("//script[@id='metrolab-record']/text()")
    if len(records) != 1:
        raise NoRecord
    unseen = "ancestor::head or ancestor::script or ancestor::style or ancestor::template or ancestor::*[@hidden]"
    return Opened("html", data, records[0].encode(), "".join(root.xpath(f"//text()[not({unseen})]")), root=root)


def _pdf(data: bytes) -> Opened:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    texts: dict[str, list[str]] = {"body": [], "margin": [], "plot": []}
    marks: list[str] = []

    def before(operator: bytes, operands: list[Any], *_: Any) -> None:
        if operator in (b"BDC", b"BMC"):
            is_plot = isinstance(operands[-1], dict) and "/Alt" in operands[-1]
            marks.append("plot" if is_plot else "margin" if operands[0] == "/Artifact" else "body")

    def collect(text: str, *_: Any) -> None:
        texts[next((mark for mark in ("plot", "margin") if mark in marks), "body")].append(text)

    def after(operator: bytes, *_: Any) -> None:
        if operator == b"EMC" and marks:
            marks.pop()

    try:
        reader = pypdf.PdfReader(io.BytesIO(data))
        records = reader.attachments.get("record.json", [])
        for page in reader.pages if len(records) == 1 else ():
            page.extract_text(visitor_operand_before=before, visitor_operand_after=after, visitor_text=collect)
            texts["body"] += [str(note.get_object().get("/Contents", "")) for note in page.annotations or ()]
    except Exception:  # pypdf has many errors for a damaged file
        raise InputError("it is not a whole PDF. Get an undamaged copy.") from None
    if len(records) != 1:
        raise NoRecord
    return Opened("pdf", data, records[0], *(" ".join(parts) for parts in texts.values()))


def _dcc(data: bytes) -> Opened:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True)
    try:
        root = etree.fromstring(data, parser)
        attached = root.findtext("{*}document/{*}dataBase64")
        record = base64.b64decode(attached or "")
    except (etree.LxmlError, ValueError):
        raise InputError("it is not a whole DCC. Get an undamaged copy.") from None
    if attached is None:
        raise NoRecord
    return Opened("dcc", data, record, root=root)


def leaves(root: Any) -> list[Any]:
    """The elements of a DCC that hold text, but for the attached record."""
    return [element for element in root.iter("{*}*") if not len(element) and tag(element) != "dataBase64"]


def tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]
