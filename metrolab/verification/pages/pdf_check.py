"""Checking that a PDF holds nothing but what its release wrote, and signatures."""

import io
import re

from metrolab.errors import InputError
from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import pdf_form
from metrolab.verification.pages.pdf_revisions import issued_revision

_REMEDY = "Get the original from the laboratory."
_WHITE_SPACE = b"\x00\t\n\r "
_END_OF_FILE = re.compile(rb"startxref\s+\d+\s+%%EOF\Z")


def check(opened: OpenedFile, record: Record, outcome: Verification) -> None:
    """Note in `outcome` whether the PDF was changed after it was issued. The check is the same for every record."""
    _check_issued_revision(issued_revision(opened.data), outcome)
    check_additions(opened.data, outcome)


def check_additions(data: bytes, outcome: Verification) -> None:
    """Note in `outcome` whatever was appended to the issued revision of a PDF, other than signatures."""
    edits = _later_edits(issued_revision(data), data.rstrip(_WHITE_SPACE))
    if edits:
        outcome.differences.append(f"PDF: it was edited after it was issued: {'; '.join(edits)}. {_REMEDY}")


def _check_issued_revision(issued: bytes, outcome: Verification) -> None:
    from_typst = sealing.without_pdf_seal(issued)
    if pdf_form.is_as_typst_wrote(from_typst):
        outcome.checked.append(
            "The issued pages, with their fonts and images, match the checksum that Typst gave them."
        )
        is_sealed = from_typst != issued
        if not is_sealed and not _properties_agree(issued):
            outcome.differences.append(f"PDF: the title or the author in its metadata was changed. {_REMEDY}")
        return
    if pdf_form.is_of_later_typst(from_typst):
        if sealing.pdf_seal_holds(issued):
            return
        if pdf_form.has_typst_ending(from_typst):
            outcome.unproven.append("that its pages are unedited, as it names a Typst whose checksum is not known")
            return
    outcome.differences.append(
        "PDF: another program has written or changed this file, so its pages may not show what was issued. "
        f"Saving it again in a viewer is enough to cause this. {_REMEDY}"
    )


def _properties_agree(issued: bytes) -> bool:
    """Return whether the title and the author in the XMP, which viewers show, are those that the checksum covers."""
    import pypdf

    try:
        reader = pypdf.PdfReader(io.BytesIO(issued))
        xmp = reader.xmp_metadata
        information = reader.metadata
        if xmp is None or information is None:
            return False
        shown = [" ".join((xmp.dc_title or {}).values()), ", ".join(xmp.dc_creator or [])]
        covered = [information.title or "", information.author or ""]
    except Exception:  # pypdf has many errors for a damaged file
        return False
    return [text.split() for text in shown] == [text.split() for text in covered]


def _later_edits(issued: bytes, whole: bytes) -> list[str]:
    if len(whole) <= len(issued):
        return []
    if not _END_OF_FILE.search(whole, len(issued)):
        return ["something that is no whole revision was appended"]

    from metrolab.verification.pages import pdf_additions

    try:
        return pdf_additions.edits(issued, whole)
    except InputError:
        raise
    except Exception:  # pypdf has many errors for a damaged file
        return ["a revision that cannot be read was appended"]
