"""The seals by which a later release checks a certificate that it would word or lay out differently.

There are three. The record holds the text of each edition of its certificate, so that its digest covers that text. An
HTML or XML file ends in a comment with the digest of its markup. And a PDF has a comment with the digest of its bytes.
"""

import codecs
import hashlib
import re
from collections.abc import Iterable

from msgspec.structs import replace

from metrolab.records.record import Record
from metrolab.reporting.document import Document, Equations, Table, lines
from metrolab.reporting.documents import maths
from metrolab.reporting.documents.certificate import assembly

Line = tuple[str, str]  # a heading, and a text under it

# The editions of a certificate.
FULL = "full"
CUSTOMER = "customer"

# These stand in place of a heading, for text that has no fixed place on the pages.
RUNNING = "(on any page)"
EQUATION = "(equation)"

# The pages print the record's digest, and the digest covers their text. So the text is laid out with a placeholder
# for each digit of the digest, and is stored with a mark that says how many digits stand there.
_PLACEHOLDER = "\uffff"
_DIGEST_LENGTH = 64
_DIGEST_MARK = re.compile(r"⟦digest:(\d{1,2})⟧")

_FILE_SEAL = re.compile(rb"<!-- metrolab: SHA-256 of the above: ([0-9a-f]{64}) -->\s*\Z")
_TAIL_LENGTH = 400  # The seal is looked for in so many bytes at the end of a file.

# A comment between the trailer and `startxref` moves no object, and PDF/A allows it there, but not after `%%EOF`.
_PDF_SEAL_LABEL = b"%metrolab: SHA-256 of this revision without this line: "
_PDF_SEAL = re.compile(re.escape(_PDF_SEAL_LABEL) + rb"([0-9a-f]{64})\n(?=startxref\n\d+\n%%EOF\Z)")


def editions(record: Record) -> dict[str, Document]:
    """Return the full certificate and, if the budget asks for one, the customer's copy without annexes."""
    documents = {FULL: assembly.certificate(record, with_annexes=True)}
    if record.budget.certificate.customer_copy:
        documents[CUSTOMER] = assembly.certificate(record, with_annexes=False)
    return documents


def printed(record: Record) -> dict[str, list[Line]]:
    """Return the lines of each edition as `record.printed` stores them, with a mark wherever the digest is printed."""
    documents = editions(replace(record, digest=_PLACEHOLDER * _DIGEST_LENGTH))
    sealed = {}
    for edition, document in documents.items():
        sealed[edition] = [(heading, _with_digest_marks(text)) for heading, text in _all_lines(document)]
    return sealed


def _with_digest_marks(text: str) -> str:
    if _PLACEHOLDER not in text:  # This is far quicker than the search, and true of nearly every line.
        return text
    return re.sub(f"{_PLACEHOLDER}+", lambda placeholders: f"⟦digest:{len(placeholders[0])}⟧", text)


def _all_lines(document: Document) -> list[Line]:
    """Return the lines of the blocks, then the equations, and then the text that may be repeated on any page."""
    equations = []
    running = [document.footer, document.number, document.title]
    for block in document.blocks:
        if isinstance(block, Equations):
            equations += [maths.text_of(tree) for tree in block.trees]
        elif isinstance(block, Table):  # A table repeats its headings after a page break.
            running.append(" ".join(block.columns))
    if document.draft:
        running.append("DRAFT")

    all_lines = lines(document)
    all_lines += [(EQUATION, text) for text in equations]
    all_lines += [(RUNNING, text) for text in dict.fromkeys(running) if text]
    return all_lines


def with_digest(sealed: Iterable[Line], digest: str) -> list[Line]:
    """Return sealed lines as they stand on the page, with the digits of the digest in place of each mark."""

    def digits(mark: re.Match[str]) -> str:
        return digest[: int(mark[1])]

    return [(heading, _DIGEST_MARK.sub(digits, text)) for heading, text in sealed]


def _markup_digest(markup: bytes) -> bytes:
    """Return the SHA-256 of markup. A byte-order mark, other line ends or other indentation do not change it."""
    words = markup.removeprefix(codecs.BOM_UTF8).split()
    return hashlib.sha256(b" ".join(words)).hexdigest().encode()


def with_file_seal(markup: bytes) -> bytes:
    """Append a comment with the digest of the markup to an HTML or XML file."""
    return markup.rstrip() + b"\n<!-- metrolab: SHA-256 of the above: " + _markup_digest(markup) + b" -->\n"


def file_seal_holds(data: bytes) -> bool | None:
    """Return whether the seal at the end of a file matches the markup before it, or None if there is no seal."""
    seal = _FILE_SEAL.search(data, max(len(data) - _TAIL_LENGTH, 0))
    if seal is None:
        return None
    return seal[1] == _markup_digest(data[: seal.start()])


def with_pdf_seal(pdf: bytes) -> bytes:
    """Put a comment with the digest of all its bytes into a PDF, before the last `startxref`.

    The file then ends in a line end, which PDF/A requires before a signature that any program appends.
    """
    pdf = pdf.rstrip()
    place = pdf.rindex(b"startxref")
    seal = _PDF_SEAL_LABEL + hashlib.sha256(pdf).hexdigest().encode() + b"\n"
    return pdf[:place] + seal + pdf[place:] + b"\n"


def without_pdf_seal(revision: bytes) -> bytes:
    """Return the bytes of a PDF that its seal covers. `revision` ends before any signature that was appended."""
    revision = revision.rstrip()
    seal = _pdf_seal(revision)
    if seal is None:
        return revision
    return revision[: seal.start()] + revision[seal.end() :]


def pdf_seal_holds(revision: bytes) -> bool | None:
    """Return whether the seal of a PDF's revision matches its bytes, or None if there is no seal."""
    seal = _pdf_seal(revision.rstrip())
    if seal is None:
        return None
    return seal[1] == hashlib.sha256(without_pdf_seal(revision)).hexdigest().encode()


def _pdf_seal(revision: bytes) -> re.Match[bytes] | None:
    return _PDF_SEAL.search(revision, max(len(revision) - _TAIL_LENGTH, 0))
