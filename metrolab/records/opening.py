"""Taking the record and the text out of a certificate."""

import base64
import io
import logging
from dataclasses import dataclass
from typing import Any, Literal

from metrolab.adapters.files import decode
from metrolab.errors import InputError
from metrolab.records.storage import DamagedRecord, NoRecord

_ZIP_SIGNATURE = b"PK\x03\x04"
_RECORD_TAG = '<script type="application/json" id="metrolab-record">'
_SECOND_RECORD = "the file was changed: it has a second record, or a false one. Get an undamaged copy."
_UNSEEN = "ancestor::head or ancestor::script or ancestor::style or ancestor::template or ancestor::*[@hidden]"


@dataclass(frozen=True, kw_only=True)
class OpenedFile:
    """A record or a certificate, taken apart."""

    kind: Literal["record", "html", "pdf", "dcc"]
    data: bytes  # the whole file
    record: bytes  # the JSON of the record
    text: str = ""  # of the pages
    margins: str = ""  # the running heads and feet of a PDF
    plots: str = ""  # the labels of a PDF's plots
    root: Any = None  # the element tree of a DCC or an HTML page


def open_certificate(data: bytes) -> OpenedFile:
    """Recognise a file by its contents, and take it apart. Raise NoRecord if it is a document without a record."""
    if b"%PDF-" in data[:1024] and not data.lstrip().startswith((b"{", b"<")):
        return _open_pdf(data)
    if data.startswith(_ZIP_SIGNATURE):
        raise InputError("a workbook is a working copy, and holds no record. Name the .json, .html, .pdf or .xml.")
    text = decode(data)[0].lstrip()
    if not text.startswith("<"):
        return OpenedFile(kind="record", data=data, record=data)
    if "digitalCalibrationCertificate" in text[:300]:
        return _open_dcc(data)
    return _open_html(data, text)


def _open_html(data: bytes, text: str) -> OpenedFile:
    import lxml.etree
    import lxml.html

    parser = lxml.html.HTMLParser(encoding="utf-8", huge_tree=True)
    try:
        root = lxml.html.document_fromstring(text.encode(), parser)
    except lxml.etree.LxmlError:
        raise NoRecord from None
    # A record's tag inside a comment or a style sheet is no element, so the text is searched too.
    if len(root.xpath("//*[@id='metrolab-record']")) > 1 or text.count(_RECORD_TAG) > 1:
        raise DamagedRecord(_SECOND_RECORD)
    records = root.xpath("//script[@id='metrolab-record']/text()")
    if len(records) != 1:
        raise NoRecord
    visible_text = "".join(root.xpath(f"//text()[not({_UNSEEN})]"))
    return OpenedFile(kind="html", data=data, record=records[0].encode(), text=visible_text, root=root)


class _PdfText:
    """Collects the text of a PDF's pages, sorted by the marked content that encloses it."""

    def __init__(self) -> None:
        self.body: list[str] = []
        self.margins: list[str] = []
        self.plots: list[str] = []
        self._open_marks: list[str] = []

    def add_page(self, page: Any) -> None:
        """Add the text of a page."""
        page.extract_text(
            visitor_operand_before=self._open_mark, visitor_operand_after=self._close_mark, visitor_text=self._add_text
        )

    def _open_mark(self, operator: bytes, operands: list[Any], *_: Any) -> None:
        if operator not in (b"BDC", b"BMC"):
            return
        if isinstance(operands[-1], dict) and "/Alt" in operands[-1]:
            self._open_marks.append("plot")
        elif operands[0] == "/Artifact":
            self._open_marks.append("margin")
        else:
            self._open_marks.append("body")

    def _close_mark(self, operator: bytes, *_: Any) -> None:
        if operator == b"EMC" and self._open_marks:
            self._open_marks.pop()

    def _add_text(self, text: str, *_: Any) -> None:
        if "plot" in self._open_marks:
            self.plots.append(text)
        elif "margin" in self._open_marks:
            self.margins.append(text)
        else:
            self.body.append(text)


def _open_pdf(data: bytes) -> OpenedFile:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    text = _PdfText()
    try:
        reader = pypdf.PdfReader(io.BytesIO(data))
        records = reader.attachments.get("record.json", [])
        if len(records) == 1:
            for page in reader.pages:
                text.add_page(page)
    except Exception:  # pypdf has many errors for a damaged file
        raise InputError("it is not a whole PDF. Get an undamaged copy.") from None
    if len(records) != 1:
        raise NoRecord
    return OpenedFile(
        kind="pdf",
        data=data,
        record=records[0],
        text=" ".join(text.body),
        margins=" ".join(text.margins),
        plots=" ".join(text.plots),
    )


def _open_dcc(data: bytes) -> OpenedFile:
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
    if len(root.findall("{*}document/{*}dataBase64")) > 1:
        raise DamagedRecord(_SECOND_RECORD)
    return OpenedFile(kind="dcc", data=data, record=record, root=root)


def text_elements(root: Any) -> list[Any]:
    """Return the elements of a DCC that have no children, except the one that holds the attached record."""
    return [element for element in root.iter("{*}*") if len(element) == 0 and tag(element) != "dataBase64"]


def tag(element: Any) -> str:
    """Return the name of an XML element without its namespace."""
    return str(element.tag).rpartition("}")[2]
