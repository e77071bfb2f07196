"""Checking the seal of a PDF, and comparing the PDF with one that is rendered again from its record."""

from metrolab.adapters.files import decode
from metrolab.errors import InputError
from metrolab.evaluation import analysis
from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.reporting.formats import pdf, templates
from metrolab.verification import releases
from metrolab.verification.outcome import Verification
from metrolab.verification.pages.pdf_revisions import issued_revision
from metrolab.verification.replay import recomputation

_FIRST_RELEASE_WITH_A_SEAL = (0, 3, 0)
# Typst writes the file. The others compute, down to the last digit, the units and curves that are drawn.
_BEARS_ON_THE_BYTES = ("typst", "numpy", "scipy", "pint", "pillow", "python", "platform")


def check(opened: OpenedFile, record: Record, outcome: Verification) -> None:
    """Add to `outcome` whether the issued revision of a PDF is sealed, and is what its record gives.

    The record's claims about its origin never prevent the comparison. They only decide whether other bytes are a
    difference, or something that is not proven. What was appended to the issued revision is judged by `pdf_check`.
    """
    issued = issued_revision(opened.data).rstrip()
    seal_holds = sealing.pdf_seal_holds(issued)
    if seal_holds is None and _is_from_before_the_seal(record):
        return
    if seal_holds is None:
        outcome.differences.append("PDF: its seal is gone, so it was changed or saved anew. Get the file as issued.")
        return
    if not seal_holds:
        outcome.differences.append("PDF: it was changed, since its seal does not match. Get the file as issued.")
        return
    outcome.checked.append("The seal of the PDF matches all that was issued in it.")

    if _is_rendered_again(issued, opened, record):
        outcome.checked.append("The PDF was rendered again from the record, and is the same, plots included.")
        return
    if record.templates or not recomputation.is_same_build(record):
        # `certificates` names both of these in `outcome.unproven`, for a file of any format.
        outcome.checked.append("The PDF differs from this build's own rendering, so its plots were not compared.")
        return
    changed = _changed_libraries(record)
    if changed:
        outcome.unproven.append(
            "its layout and plots against a forger who recomputes the digests, as it was made with another version "
            f"of {', '.join(changed)}"
        )
        return
    outcome.differences.append(
        "PDF: it is not the file that this build renders from the record, so a page or a plot was changed. "
        "Get the file as issued."
    )


def _is_from_before_the_seal(record: Record) -> bool:
    if recomputation.is_same_build(record):
        return False
    return releases.number(releases.of_record(record)) < _FIRST_RELEASE_WITH_A_SEAL


def _is_rendered_again(issued: bytes, opened: OpenedFile, record: Record) -> bool:
    """Return whether any edition of the record's certificate has these very bytes."""
    record_json = decode(opened.record)[0]
    try:
        documents = sealing.editions(record).values()
        renderings = (pdf.render(templates.context(document), record_json) for document in documents)
        return any(rendering.rstrip() == issued for rendering in renderings)
    except (InputError, ArithmeticError, LookupError, TypeError, ValueError):
        # The pages may need a laboratory's font, or the record may be one that only its own build can lay out.
        return False


def _changed_libraries(record: Record) -> list[str]:
    """Return the software that bears on a PDF's bytes, and of which the record names another version."""
    installed = analysis.software()
    recorded = installed | record.software  # This build lists all its software, so a missing name excuses nothing.
    return [name for name in _BEARS_ON_THE_BYTES if recorded[name] != installed[name]]
