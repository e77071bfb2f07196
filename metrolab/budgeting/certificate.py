"""The particulars that ISO/IEC 17025:2017, 7.8, requires a report to carry."""

import re

from metrolab.errors import InputError
from metrolab.records.schema import BudgetFile, Certificate

_ALWAYS_REQUIRED = (
    "number", "laboratory", "laboratory_address", "location", "customer", "customer_address", "item", "condition",
    "received", "measured", "issued", "authorised_by",
)  # fmt: skip


def check(certificate: Certificate) -> None:
    """Raise an InputError if the dates, the country or the number of a certificate cannot be right."""
    dates = [date for date in (certificate.received, certificate.measured, certificate.issued) if date]
    if dates != sorted(dates):
        message = "received, measured and issued are not in that order. Correct the dates."
        raise InputError(message).at_key("certificate")
    if certificate.country and not re.fullmatch("[A-Z]{2}", certificate.country):
        message = 'it is not an ISO 3166 code. Give two capital letters, such as "DE".'
        raise InputError(message).at_key("certificate", "country")
    if certificate.replaces and certificate.replaces == certificate.number:
        message = "it is that of the document it replaces. Give an amendment a new number."
        raise InputError(message).at_key("certificate", "number")


def missing(spec: BudgetFile) -> list[str]:
    """Return the required keys of the certificate that the budget leaves blank. While there are any, it is a draft."""
    certificate = spec.certificate
    required = list(_ALWAYS_REQUIRED)
    if spec.method is None:
        required.append("method")
    if certificate.kind == "calibration-certificate":
        required += ["environment", "traceability"]
    if certificate.replaces or certificate.amendment:
        required += ["replaces", "amendment"]
    return [f"certificate.{key}" for key in required if _is_blank(getattr(certificate, key))]


def _is_blank(value: object) -> bool:
    return value is None or not str(value).strip()
