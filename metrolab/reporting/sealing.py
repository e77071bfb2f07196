"""The seals by which a later release checks a certificate that it would word or lay out differently.

The record seals the text of each edition. An HTML or XML file also ends in the digest of its own markup.
"""

import hashlib
import re
from collections.abc import Iterable

from msgspec.structs import replace

from metrolab.records.record import Record
from metrolab.reporting.document import Document, Equations, Table, lines
from metrolab.reporting.documents import maths
from metrolab.reporting.documents.certificate import assembly

Line = tuple[str, str]  # a heading, and a text under it

FULL, CUSTOMER = "full", "customer"
RUNNING, EQUATION = "(on any page)", "(equation)"  # in place of a heading

# The text is part of what the digest covers, so a mark stands where the digest, or its beginning, is printed.
_BLANK = "\uffff"
_DIGEST_MARK = re.compile(r"⟦digest:(\d{1,2})⟧")
_FILE_SEAL = re.compile(rb"<!-- metrolab: SHA-256 of the above: ([0-9a-f]{64}) -->\s*\Z")


def editions(record: Record) -> dict[str, Document]:
    wanted = (FULL, CUSTOMER) if record.budget.certificate.customer_copy else (FULL,)
    return {edition: assembly.certificate(record, annexes=edition == FULL) for edition in wanted}


def printed(record: Record) -> dict[str, list[Line]]:
    """What `record.printed` holds."""
    documents = editions(replace(record, digest=_BLANK * 64))
    return {
        edition: [(heading, _marked(text)) for heading, text in _lines(document)]
        for edition, document in documents.items()
    }


def _marked(text: str) -> str:
    return re.sub(f"{_BLANK}+", lambda blanks: f"⟦digest:{len(blanks[0])}⟧", text) if _BLANK in text else text


def _lines(document: Document) -> list[Line]:
    heads = [" ".join(block.columns) for block in document.blocks if isinstance(block, Table)]
    running = dict.fromkeys((document.footer, document.number, document.title, *heads, "DRAFT" * document.draft))
    trees = [tree for block in document.blocks if isinstance(block, Equations) for tree in block.trees]
    return [
        *lines(document),
        *((EQUATION, maths.text_of(tree)) for tree in trees),
        *((RUNNING, text) for text in running if text),
    ]


def with_digest(sealed: Iterable[Line], digest: str) -> list[Line]:
    """Sealed lines as they stand on the page."""
    return [(heading, _DIGEST_MARK.sub(lambda mark: digest[: int(mark[1])], text)) for heading, text in sealed]


def _markup_digest(markup: bytes) -> bytes:
    """Other line ends and indentation leave it as it is."""
    return hashlib.sha256(b" ".join(markup.removeprefix(b"\xef\xbb\xbf").split())).hexdigest().encode()


def with_file_seal(markup: bytes) -> bytes:
    return markup.rstrip() + b"\n<!-- metrolab: SHA-256 of the above: " + _markup_digest(markup) + b" -->\n"


def file_seal_holds(data: bytes) -> bool | None:
    """None if the file has no seal."""
    seal = _FILE_SEAL.search(data, max(len(data) - 400, 0))
    return seal[1] == _markup_digest(data[: seal.start()]) if seal else None
