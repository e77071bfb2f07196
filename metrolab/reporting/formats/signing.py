"""PAdES signatures on a PDF, by pyHanko. No host is contacted, except a time-stamping authority that the user names."""

import datetime
import io
import logging
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrolab.adapters.files import contents
from metrolab.errors import InputError, at, quoted
from metrolab.reporting.formats.key_certificates import out_of_date

NO_USAGE = (
    "the certificate lacks the key usage non-repudiation (content commitment). Ask its issuer for one that is made "
    "for signing documents."
)


@dataclass(frozen=True)
class Key:
    """A private key with its X.509 certificate, ready to sign with."""

    signer: Any  # pyHanko's SimpleSigner
    authority: str | None  # the URL of the time-stamping authority, if signatures are to be time-stamped


def require_pyhanko() -> None:
    """Raise an InputError that says how to install pyHanko if it is missing, and silence its logging if not."""
    # pyHanko imports DSA whichever key is used, so this warning tells a user nothing about theirs.
    warnings.filterwarnings("ignore", message="DSA is deprecated", module="pyhanko")
    try:
        import pyhanko  # noqa: F401
    except ImportError:
        raise InputError(
            "signatures need pyHanko. Install metrolab with its extra, as in: pip install '.[sign]'"
        ) from None
    for name in ("pyhanko", "pyhanko_certvalidator"):  # They log a traceback for each untrusted signer.
        logging.getLogger(name).setLevel(logging.CRITICAL)


def may_sign(certificate: Any) -> bool:
    """Return whether an X.509 certificate has the key usage that signing a document needs."""
    usage = certificate.key_usage_value
    return usage is not None and "non_repudiation" in usage.native


def key(path: Path, passphrase: str, authority: str | None = None) -> Key:
    """Load a PKCS#12 file whose certificate is valid today. `authority` is the URL of a time-stamping authority."""
    require_pyhanko()
    from pyhanko.sign import signers

    if authority is not None and not authority.lower().startswith(("http://", "https://")):
        raise InputError(
            f"--timestamp {quoted(authority)} is no address. Give one that begins with https:// or http://."
        )
    with at(str(path)):
        contents(path)  # This says why a file cannot be read, whereas pyHanko would only return None.
        signer = signers.SimpleSigner.load_pkcs12(path, passphrase=passphrase.encode() or None)  # type: ignore[no-untyped-call]
        if signer is None:
            raise InputError("it cannot be opened as a PKCS#12 key. Check the file and the passphrase.")
        fault = out_of_date(signer.signing_cert, datetime.datetime.now(datetime.UTC))
        if fault:
            raise InputError(f"its certificate {fault}, so no signature would verify. Use a key that is valid today.")
    return Key(signer, authority)


def sign(pdf: bytes, key: Key) -> bytes:
    """Return the PDF with a signature appended, which is time-stamped if the key names an authority."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko.sign.general import SigningError

    from metrolab.reporting.formats.time_stamps import CheckingStamper, NoTimeStampError

    metadata = signers.PdfSignatureMetadata(field_name="Signature", subfilter=fields.SigSeedSubFilter.PADES)
    stamper = None
    if key.authority:
        stamper = CheckingStamper(key.authority, key.signer.signing_cert)
    if not pdf.endswith(b"\n"):
        pdf += b"\n"  # In PDF/A an object begins on a new line, and pyHanko appends its first straight after %%EOF.
    try:
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
        signed = signers.sign_pdf(writer, metadata, key.signer, stamper)
    except (NoTimeStampError, SigningError) as error:  # The second comes of a stamp too large for its space.
        if stamper is None:
            raise
        raise InputError(
            f"{key.authority} gave no usable time stamp: {error}. Check the address and try again, name another "
            "authority, or leave out --timestamp."
        ) from None
    return bytes(signed.getvalue())
