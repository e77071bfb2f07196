"""Whether a revision of a PDF is, byte for byte, what Typst wrote.

Every release has written its PDFs with Typst, which names each file by a hash of its objects: the pages, fonts,
images, attachments and document information. This instance ID is recomputed. Only the XMP metadata, the catalogue, the
cross-reference table and the trailer follow those objects, and they must have the one form that Typst gives them.

The hash has no key. It shows any edit by a program that does not set out to forge it.
"""

import base64
import re
from itertools import pairwise

from metrolab.verification.pages.pdf_siphash import siphash

_REFERENCE = rb"\d+ 0 R"
_STRING = rb"(?:\((?:[^\\()]|\\.|\([^()]*\))*\)|<[0-9A-F]*>)"
_NAME_TREE = rb"<</Names\[(?:%s ?%s ?)*\]>>" % (_STRING, _REFERENCE)
_CATALOGUE = re.compile(
    rb"\d+ 0 obj\n<</Type/Catalog/Pages 1 0 R/Metadata %(reference)s"
    rb"(?:/PageLabels %(reference)s)?"
    rb"/OutputIntents %(reference)s"
    rb"/Lang\([\w-]+\)"
    rb"/StructTreeRoot %(reference)s/MarkInfo<</Marked true/Suspects false>>"
    rb"/ViewerPreferences<</Direction/(?:L2R|R2L)>>"
    rb"(?:/Outlines %(reference)s)?"
    rb"/Names<<(?:/Dests%(tree)s)?/EmbeddedFiles%(tree)s>>"
    rb"/AF\[(?:%(reference)s ?)+\]>>\nendobj\n" % {b"reference": _REFERENCE, b"tree": _NAME_TREE}
)
_METADATA = re.compile(
    rb"\d+ 0 obj\n<</Length (?P<length>\d{1,10})/Type/Metadata/Subtype/XML>>\n"
    rb"stream\n(?P<xmp>.*)\nendstream\nendobj\n",
    re.DOTALL,
)
_TABLE_AND_TRAILER = re.compile(
    rb"xref\n0 (?P<size>\d{1,10})\n0000000000 65535 f\r\n(?P<entries>(?:\d{10} 00000 n\r\n){3,})"
    rb"trailer\n<</Size (?P=size)/Root (?P<root>\d{1,10}) 0 R/Info \d+ 0 R"
    rb"/ID\[\([\w+/=]{24}\)\((?P<instance>[\w+/=]{24})\)\]>>\nstartxref\n(?P<start>\d{1,10})\n%%EOF"
)
_TYPST_VERSION = re.compile(rb"/Creator ?\(Typst (\d{1,4})\.(\d{1,4})")
_LATEST_KNOWN_TYPST = (0, 15)


def is_of_later_typst(revision: bytes) -> bool:
    """Return whether a revision names a Typst whose form and hash may differ from those that are known here."""
    version = _TYPST_VERSION.search(revision)
    return version is not None and (int(version[1]), int(version[2])) > _LATEST_KNOWN_TYPST


def has_typst_ending(revision: bytes) -> bool:
    """Return whether the cross-reference table and the trailer are spelt as by Typst, and by no common editor."""
    return _TABLE_AND_TRAILER.fullmatch(revision, revision.rfind(b"\nxref\n") + 1) is not None


def is_as_typst_wrote(revision: bytes) -> bool:
    """Return whether a revision has Typst's form, and its objects still have the hash that Typst gave them."""
    table_start = revision.rfind(b"\nxref\n") + 1
    ending = _TABLE_AND_TRAILER.fullmatch(revision, table_start)
    if ending is None or int(ending["start"]) != table_start:
        return False

    offsets = [int(entry[:10]) for entry in ending["entries"].splitlines()]
    if int(ending["size"]) != len(offsets) + 1 or int(ending["root"]) != len(offsets):
        return False
    if not _are_objects_in_order(revision, offsets):
        return False

    metadata_start, catalogue_start = offsets[-2:]
    metadata = _METADATA.fullmatch(revision, metadata_start, catalogue_start)
    if metadata is None or int(metadata["length"]) != len(metadata["xmp"]):
        return False
    if not _CATALOGUE.fullmatch(revision, catalogue_start, table_start):
        return False
    return ending["instance"] == _instance_id(revision[:metadata_start])


def _are_objects_in_order(revision: bytes, offsets: list[int]) -> bool:
    """Return whether the cross-reference table leads to the objects 1, 2, 3 and so on, one after the other."""
    if any(first >= second for first, second in pairwise(offsets)):
        return False
    return all(revision.startswith(b"%d 0 obj\n" % number, offset) for number, offset in enumerate(offsets, start=1))


def _instance_id(objects: bytes) -> bytes:
    length = len(objects).to_bytes(8, "little")  # Rust hashes a sequence with its length in front.
    return base64.b64encode(siphash(length + objects).to_bytes(16, "big"))
