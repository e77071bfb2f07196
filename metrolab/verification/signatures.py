"""The signatures on a PDF, checked by pyHanko. Nothing is fetched from a network."""

import datetime
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrolab.adapters.files import contents
from metrolab.errors import InputError, at
from metrolab.reporting.formats.key_certificates import out_of_date, why_no_authority
from metrolab.reporting.formats.signing import NO_USAGE, may_sign, require_pyhanko
from metrolab.verification.outcome import Verification

_DAMAGED = "signature: it is damaged, and cannot be checked."


@dataclass(frozen=True)
class _TimeStamp:
    """A time stamp on the document or on a signature.

    Its authority's certificate is judged at the time of the stamp, or no stamp would outlast that certificate.
    """

    time: datetime.datetime
    authority: str
    objection: str | None  # why it cannot be relied on
    is_intact: bool
    is_from_authority: bool  # if not, no --trust can make it reliable

    def __str__(self) -> str:
        return f"time stamp of {self.authority}, {self.time:%Y-%m-%d %H:%M} UTC"

    @property
    def is_reliable(self) -> bool:
        """Whether the stamp proves its time."""
        return self.is_intact and not self.objection


def check(pdf: bytes, trusted: Sequence[Path], outcome: Verification) -> None:
    """Check every signature and time stamp of a PDF against the `trusted` certificates, and add to `outcome`."""
    is_signed = False
    if b"/ByteRange" in pdf:
        is_signed = _check_embedded(pdf, trusted, outcome)
    if is_signed:
        return
    if trusted:
        outcome.differences.append("signature: --trust was given, but the file is not signed.")
    outcome.checked.append("The file is not signed, so nothing shows who issued it.")


def _check_embedded(pdf: bytes, trusted: Sequence[Path], outcome: Verification) -> bool:
    """Check the signatures and stamps, the latest first. Return False if the PDF has time stamps alone."""
    require_pyhanko()
    from pyhanko.pdf_utils.reader import PdfFileReader

    roots = []
    for path in trusted:
        roots += _certificates_in(path)
    later_stamps: list[_TimeStamp] = []
    try:
        signatures = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
        signers = [signature.signer_cert for signature in signatures if signature.sig_object_type != "/DocTimeStamp"]
        for signature in reversed(signatures):
            if signature.sig_object_type == "/DocTimeStamp":
                stamp = _stamp_of_document(signature, roots, signers)
                _report_stamp(stamp, outcome)
                later_stamps.append(stamp)
            else:
                _check_signature(signature, roots, later_stamps, outcome)
    except Exception:  # a damaged signature fails in many ways
        outcome.differences.append(_DAMAGED)
        return True
    if not signatures:
        outcome.differences.append(_DAMAGED)
        return True
    return len(later_stamps) < len(signatures)


def _check_signature(signature: Any, roots: list[Any], later_stamps: list[_TimeStamp], outcome: Verification) -> None:
    """Judge a signature at the earliest time that a stamp proves, or else today."""
    stamps = list(later_stamps)
    attached_stamp = _stamp_of_signature(signature, roots)
    if attached_stamp is not None:
        _report_stamp(attached_stamp, outcome)
        stamps.append(attached_stamp)
    proven_time = min((stamp.time for stamp in stamps if stamp.is_reliable), default=None)

    status = _signature_status(signature, roots, proven_time)
    signer = status.signing_cert.subject.human_friendly
    lapse = _lapse(status, proven_time or datetime.datetime.now(datetime.UTC))
    if not _is_unchanged(status):
        outcome.differences.append(f"signature: the file was changed after {signer} signed it.")
    elif lapse:
        remedy = _remedy_for_lapse(proven_time, has_stamps=any(stamp.is_from_authority for stamp in stamps))
        outcome.differences.append(f"signature: it is intact, but {lapse}, {remedy}")
    elif not may_sign(status.signing_cert):
        outcome.differences.append(f"signature: that of {signer} is intact, but {NO_USAGE}")
    elif not status.trusted:
        outcome.differences.append(
            f"signature: it is intact, but its signer ({signer}) is not trusted. Name the lab's certificate, or "
            "that of its authority, with --trust."
        )
    else:
        when = "at the time of its stamp" if proven_time else "today"
        outcome.checked.append(
            f"The signature of {signer} is intact and trusted, as judged {when}. Revocation was not checked."
        )


def _remedy_for_lapse(proven_time: datetime.datetime | None, has_stamps: bool) -> str:
    if proven_time:
        return f"and it is stamped {proven_time:%Y-%m-%d}. Ask the lab for a copy that is signed with a valid key."
    if has_stamps:
        return "and its time stamp is not trusted. Name the certificate of the time-stamping authority with --trust."
    return "and no authority's stamp shows when it was made. Ask the lab for a copy signed anew, with --timestamp."


def _stamp_of_document(signature: Any, roots: list[Any], signers: list[Any]) -> _TimeStamp:
    from pyhanko.sign.validation import validate_pdf_timestamp

    time = validate_pdf_timestamp(signature, _context(roots, None)).timestamp
    status = validate_pdf_timestamp(signature, _context(roots, time))
    return _time_stamp(status, signers, is_intact=_is_unchanged(status))


def _stamp_of_signature(signature: Any, roots: list[Any]) -> _TimeStamp | None:
    status_today = _signature_status(signature, roots, None).timestamp_validity
    if not status_today:
        return None
    status = _signature_status(signature, roots, status_today.timestamp).timestamp_validity
    return _time_stamp(status, [signature.signer_cert], is_intact=status.intact and status.valid)


def _time_stamp(status: Any, signers: list[Any], is_intact: bool) -> _TimeStamp:
    # pyHanko does not ask for the usage of a certificate that --trust names.
    no_authority = why_no_authority(_chain(status), signers)
    objection = no_authority or _lapse(status, status.timestamp)
    if not objection and not status.trusted:
        objection = "its authority is not trusted; name that certificate too with --trust"
    return _TimeStamp(
        time=status.timestamp,
        authority=status.signing_cert.subject.human_friendly,
        objection=objection,
        is_intact=is_intact,
        is_from_authority=no_authority is None,
    )


def _report_stamp(stamp: _TimeStamp, outcome: Verification) -> None:
    if not stamp.is_intact:
        outcome.differences.append(f"signature: the file was changed after the {stamp}, or that stamp is faulty.")
    elif stamp.objection:
        outcome.checked.append(f"The {stamp}, is intact, but {stamp.objection}.")
    else:
        outcome.checked.append(f"The {stamp}, is intact and trusted.")


def _signature_status(signature: Any, roots: list[Any], moment: datetime.datetime | None) -> Any:
    from pyhanko.sign.validation import validate_pdf_signature

    return validate_pdf_signature(signature, _context(roots, moment), _context(roots, moment))


def _context(roots: list[Any], moment: datetime.datetime | None) -> Any:
    """Return the context in which pyHanko judges certificates at `moment`, or today if that is None."""
    from pyhanko_certvalidator import ValidationContext

    return ValidationContext(trust_roots=roots, allow_fetching=False, moment=moment)


def _is_unchanged(status: Any) -> bool:
    """Return whether nothing but stamps and signatures that this one permits has been added since it was made."""
    from pyhanko.sign.diff_analysis import ModificationLevel

    # pyHanko counts a further signature as the filling of a form. `pdf_additions` refuses every other filling.
    harmless = (ModificationLevel.NONE, ModificationLevel.LTA_UPDATES, ModificationLevel.FORM_FILLING)
    is_permitted = getattr(status, "docmdp_ok", None) is not False  # A stamp has no such attribute.
    return bool(status.intact and status.valid and status.modification_level in harmless and is_permitted)


def _chain(status: Any) -> list[Any]:
    """Return the certificate that signed, and then those through which it is trusted."""
    return [status.signing_cert, *(status.validation_path or ())]


def _lapse(status: Any, moment: datetime.datetime) -> str | None:
    """Say which certificate of the chain is out of date at `moment`, if any is.

    This is needed because pyHanko takes a trusted certificate for valid at any time.
    """
    for certificate in _chain(status):
        fault = out_of_date(certificate, moment)
        if fault:
            return f"the certificate of {certificate.subject.human_friendly} {fault}"
    return None


def _certificates_in(path: Path) -> list[Any]:
    from pyhanko.keys import load_certs_from_pemder_data

    with at(str(path)):
        data = contents(path)
        try:
            # A certificate is parsed when it is first used, so asking for its subject shows whether it is one.
            return [root for root in load_certs_from_pemder_data(data) if root.subject]
        except ValueError:
            raise InputError("it is not a certificate. Give one in PEM or DER form.") from None
