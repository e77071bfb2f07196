"""What the later revisions of a PDF have done to the issued one. They may add signatures and time stamps alone."""

import io
from collections.abc import Collection
from typing import Any

import pypdf
from pypdf import generic

from metrolab.reporting.formats.signing import require_pyhanko

# What signing may write (ISO 32000-2, 12.8). Everything else must stay as it was issued.
_CATALOGUE_KEYS = {"/AcroForm", "/DSS", "/Extensions", "/Metadata", "/Perms", "/Version"}
_INFORMATION_KEYS = {"/ModDate", "/Producer"}
_FORM_KEYS = {"/Fields", "/SigFlags", "/DA", "/DR"}
_FIELD_KEYS = {"/FT", "/T", "/TU", "/V", "/Ff", "/Lock", "/SV", "/DA", "/Kids"}
_WIDGET_KEYS = {"/Type", "/Subtype", "/F", "/Rect", "/P", "/AP", "/MK", "/Parent"}


def edits(issued: bytes, whole: bytes) -> list[str]:
    """Return a phrase for each kind of change, other than signing, between the issued revision and the whole file."""
    before = pypdf.PdfReader(io.BytesIO(issued))
    after = pypdf.PdfReader(io.BytesIO(whole), strict=True)
    phrases = _edits_of_objects(before, after) + _edits_of_document(before, after) + _edits_of_form(after)
    if phrases:
        return list(dict.fromkeys(phrases))
    if not _fields(after):
        return ["a revision that holds no signature was added"]
    if _withdrawn_numbers(whole) & before.xref[0].keys():
        return ["a part of it was removed"]
    return []


def _edits_of_objects(before: pypdf.PdfReader, after: pypdf.PdfReader) -> list[str]:
    """Compare every issued object with what now stands under its number."""
    page_numbers = {_number(page): number for number, page in enumerate(before.pages, start=1)}
    catalogue = before.root_object
    compared_elsewhere = {_number(catalogue), _number(catalogue["/Metadata"]), _number(before.trailer["/Info"])}

    phrases = []
    for number in before.xref[0]:
        if number in compared_elsewhere:
            continue
        old = before.get_object(number)
        new = after.get_object(number)
        if number in page_numbers:
            phrases += _edits_of_page(old, new, page_numbers[number])
        elif _comparable(old) != _comparable(new):
            phrases.append("its pages, or what they draw, or its attachments were changed")
    return phrases


def _withdrawn_numbers(signed: bytes) -> set[int]:
    """Return the numbers of objects that were freed or used anew. A viewer drops these, but pypdf reads them."""
    require_pyhanko()  # The signatures need it in any case.
    from pyhanko.pdf_utils.reader import PdfFileReader

    tables = PdfFileReader(io.BytesIO(signed), strict=False).xrefs
    numbers = set()
    for revision in range(1, tables.total_revisions):
        numbers |= {freed.idnum for freed in tables.refs_freed_in_revision(revision)}
        numbers |= {listed.idnum for listed in tables.explicit_refs_in_revision(revision) if listed.generation != 0}
    return numbers


def _edits_of_page(old: Any, new: Any, page_number: int) -> list[str]:
    if _entries(old, without={"/Annots"}) != _entries(new, without={"/Annots"}):
        return [f"page {page_number} was changed"]
    links = _items(old, "/Annots")  # A laboratory's template may have some.
    annotations = _items(new, "/Annots")
    if _comparable(annotations[: len(links)]) != _comparable(links):
        return [f"the annotations of page {page_number} were changed"]

    phrases = []
    for reference in annotations[len(links) :]:
        annotation = reference.get_object()
        if not _is_signature_widget(annotation):
            phrases.append(f"an annotation, a stamp or a form field was put on page {page_number}")
        elif not _is_invisible(annotation):
            phrases.append(f"a visible signature, which can cover what was issued, was put on page {page_number}")
    return phrases


def _edits_of_document(before: pypdf.PdfReader, after: pypdf.PdfReader) -> list[str]:
    old = _entries(before.root_object, without=_CATALOGUE_KEYS)
    new = _entries(after.root_object, without=_CATALOGUE_KEYS)
    changed_keys = sorted(key for key in old | new if old.get(key) != new.get(key))
    phrases = []
    if changed_keys:
        phrases.append(f"its catalogue was changed ({', '.join(changed_keys)})")
    if _properties(before) != _properties(after):
        phrases.append("its title or another of its properties was changed")
    return phrases


def _properties(reader: pypdf.PdfReader) -> list[Any]:
    """Return what a viewer shows as the document's properties, except those that signing brings up to date."""
    properties: list[Any] = [_entries(reader.metadata or {}, without=_INFORMATION_KEYS)]
    xmp = reader.xmp_metadata
    if xmp is not None:
        properties += [xmp.dc_title, xmp.dc_creator]
    return properties


def _edits_of_form(reader: pypdf.PdfReader) -> list[str]:
    if "/AcroForm" not in reader.root_object:
        return []
    form: Any = reader.root_object["/AcroForm"]
    has_only_signatures = all(_is_signature_field(field) for field in _fields(reader))
    if has_only_signatures and set(form) <= _FORM_KEYS:
        return []
    return ["a form was added"]


def _fields(reader: pypdf.PdfReader) -> list[Any]:
    if "/AcroForm" not in reader.root_object:
        return []
    return [field.get_object() for field in _items(reader.root_object["/AcroForm"], "/Fields")]


def _is_signature_field(field: Any) -> bool:
    """Return whether a field holds a signature or a time stamp, and has no action or other addition."""
    if field.get("/FT") != "/Sig" or "/V" not in field:
        return False
    return "/ByteRange" in field["/V"] and set(field) <= _FIELD_KEYS | _WIDGET_KEYS


def _is_signature_widget(annotation: Any) -> bool:
    if annotation.get("/Subtype") != "/Widget":
        return False
    if "/Parent" in annotation:
        return set(annotation) <= _WIDGET_KEYS and _is_signature_field(annotation["/Parent"])
    return _is_signature_field(annotation)


def _is_invisible(widget: Any) -> bool:
    """Return whether a widget has neither width nor height, as that of an invisible signature has."""
    left, bottom, right, top = widget["/Rect"]
    return bool(left == right and bottom == top)


def _number(pdf_object: Any) -> int:
    return int(pdf_object.indirect_reference.idnum)


def _items(dictionary: Any, key: str) -> list[Any]:
    if key not in dictionary:
        return []
    return list(dictionary[key])


def _entries(dictionary: Any, without: Collection[str] = ()) -> dict[str, Any]:
    return {key: _comparable(value) for key, value in dictionary.items() if key not in without}


def _comparable(value: Any) -> Any:
    """Return an object in a form that is equal however it was spelt. References are not followed."""
    if isinstance(value, generic.IndirectObject):
        return ("reference", value.idnum, value.generation)
    if isinstance(value, generic.StreamObject):
        return ("stream", _entries(value), generic.StreamObject.get_data(value))  # as stored, not decoded
    if isinstance(value, dict):
        return _entries(value)
    if isinstance(value, list):
        return [_comparable(item) for item in value]
    return value
