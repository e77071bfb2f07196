"""What the X.509 certificate of a key allows. Signing and verification both ask here, so that they agree."""

import datetime
from collections.abc import Iterable
from typing import Any


def out_of_date(certificate: Any, moment: datetime.datetime) -> str | None:
    """Return why an X.509 certificate is not valid at this moment, as the end of a sentence, or None if it is."""
    if moment > certificate.not_valid_after:
        return f"expired on {certificate.not_valid_after:%Y-%m-%d}"
    if moment < certificate.not_valid_before:
        return f"is not valid before {certificate.not_valid_before:%Y-%m-%d}"
    return None


def why_no_authority(chain: list[Any], signers: Iterable[Any]) -> str | None:
    """Return why a certificate cannot vouch for the time at which the `signers` signed, or None if it can.

    `chain` holds the certificate that gave the stamp, and then those through which it is trusted. The signer's key
    may be nowhere in it, since whoever holds an expired key can still use it to certify an authority of their own.
    """
    usage = chain[0].extended_key_usage_value
    if usage is None or "time_stamping" not in usage.native:
        return "its certificate lacks the usage timeStamping, so it is not that of a time-stamping authority"
    keys_of_signers = {signer.public_key.sha256 for signer in signers}
    if any(certificate.public_key.sha256 in keys_of_signers for certificate in chain):
        return "it rests on the signer's own key, and not on that of a time-stamping authority"
    return None
