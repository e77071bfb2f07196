"""The customer's copy that holds nothing but its pages. It can be verified only where its record lies beside it."""

import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from metrolab.adapters.files import contents, decode
from metrolab.evaluation import analysis
from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.reporting import issuing, sealing
from metrolab.verification.outcome import Verification

# The last paragraph of such a copy, without its spaces. Every later release must still know these words.
_DECLARATION = re.compile(r"Thiscopyholdsnothingbutitspages\..{0,600}?itsrecord([0-9a-f]{12})")
_DIGITS_IN_A_FILE_NAME = 10

_ASK = "Ask the laboratory to verify it against its record, or to send the certificate that carries the record."
_BY_EYE = "Verify the full certificate, and hold this copy against its first pages."


class PagesOnlyCopy(storage.NoRecord):
    """The file says that it is a customer's copy without a record. `digest` is the start of its record's digest."""

    def __init__(self, digest: str, advice: str = _ASK) -> None:
        self.digest = digest
        self.args = (
            "it says that it is a customer's copy of pages only. It carries no record, so nothing in it was checked. "
            + advice,
        )


def refuse(data: bytes) -> None:
    """Raise PagesOnlyCopy if a file that holds no record says that it is such a copy."""
    text = "".join(_text(data).split())
    declaration = _DECLARATION.search(text)
    if declaration:
        raise PagesOnlyCopy(declaration[1])


def _is_pdf(data: bytes) -> bool:
    return data.startswith(b"%PDF-")


def _text(data: bytes) -> str:
    if not _is_pdf(data):
        return decode(data)[0]
    import pypdf

    try:
        return " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(data)).pages)
    except Exception:  # pypdf has many errors for a damaged file
        return ""


def compare(
    path: Path, copy: PagesOnlyCopy, verify_record: Callable[[bytes], Verification], trust: Sequence[Path]
) -> Verification:
    """Verify the record that lies beside a copy, and compare the copy whole with the one that the record gives.

    Raise PagesOnlyCopy if the record is not there, or if the copy cannot be rendered again.
    """
    record_paths = sorted(path.parent.glob(f"*-{copy.digest[:_DIGITS_IN_A_FILE_NAME]}.json"))
    if not record_paths:
        raise copy
    record_path = record_paths[0]
    record_json = contents(record_path)
    outcome = verify_record(record_json)
    if not outcome.is_intact:
        outcome.differences.insert(0, f"the copy carries no record, and {record_path.name} beside it does not verify.")
        return outcome

    record = storage.decode(record_json).record
    if record.templates or record.software != analysis.software():
        cause = "other software or the laboratory's templates made it, so it cannot be rendered again"
        raise PagesOnlyCopy(copy.digest, f"Its record is {record_path.name}, but {cause}. {_BY_EYE}")
    outcome.checked.append(f"This copy carries no record. The record {record_path.name} beside it was used.")
    data = contents(path)
    if _is_pdf(data):
        _compare_pdf(data, record, trust, outcome)
    else:
        _report(data.split() == _rendered(record, "html").split(), outcome)
        if trust:
            outcome.differences.append("signature: --trust was given, but only a PDF can be signed.")
    return outcome


def _rendered(record: Record, page_format: str) -> bytes:
    """Return the customer's copy of a record, or nothing if it has none."""
    for name, data in issuing.certificates(record, [page_format]).items():
        if name.endswith(f"-{sealing.CUSTOMER}.{page_format}"):
            return data
    return b""


def _compare_pdf(data: bytes, record: Record, trust: Sequence[Path], outcome: Verification) -> None:
    from metrolab.verification import signatures
    from metrolab.verification.pages import pdf_check
    from metrolab.verification.pages.pdf_revisions import issued_revision

    _report(issued_revision(data).rstrip() == _rendered(record, "pdf").rstrip(), outcome)
    pdf_check.check_additions(data, outcome)
    signatures.check(data, trust, outcome)


def _report(is_same: bool, outcome: Verification) -> None:
    if is_same:
        outcome.checked.append("The copy was rendered again from that record, and compared whole.")
    else:
        outcome.differences.append("printed page: it is not the copy that its record gives, so it was changed.")
