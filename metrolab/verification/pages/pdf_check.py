"""Checking that a PDF holds nothing but what its release writes."""

from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.verification.outcome import Verification


def check(opened: OpenedFile, record: Record, outcome: Verification) -> None:
    """Note in `outcome` whatever the PDF holds that the issuing release does not write."""
