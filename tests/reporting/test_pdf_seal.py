"""The seal over the bytes of a PDF."""

import hashlib
import io
import random

import pypdf
import pytest
from pyhanko.pdf_utils.reader import PdfFileReader

import metrolab
from metrolab.reporting import issuing, sealing
from tests.conftest import record


@pytest.fixture(scope="module")
def pdf():
    files = issuing.certificates(record("x", x={"value": 1.0, "u": 0.1}), ["pdf"])
    return next(data for name, data in files.items() if name.endswith(".pdf"))


def test_the_seal_is_the_digest_of_the_file_without_its_line(pdf):
    lines = pdf.removesuffix(b"\n").split(b"\n")
    seal = lines.pop(-4)
    digest = hashlib.sha256(b"\n".join(lines)).hexdigest()
    assert seal.decode() == f"%metrolab: SHA-256 of this revision without this line: {digest}"
    assert sealing.pdf_seal_holds(pdf)


def test_strict_readers_open_a_sealed_pdf(pdf):
    assert pypdf.PdfReader(io.BytesIO(pdf), strict=True).attachments["record.json"]
    assert PdfFileReader(io.BytesIO(pdf), strict=True).total_revisions == 1


def test_any_changed_byte_breaks_the_seal(pdf):
    places = [*random.Random(26).sample(range(len(pdf)), 200), *range(len(pdf) - 200, len(pdf) - 1)]
    for place in places:
        changed = bytearray(pdf)
        changed[place] ^= 1
        assert not sealing.pdf_seal_holds(bytes(changed)), place


def test_a_line_end_after_the_file_is_no_change(pdf):
    assert sealing.pdf_seal_holds(pdf + b"\r\n")


def test_a_pdf_without_a_seal(pdf):
    assert sealing.pdf_seal_holds(sealing.without_pdf_seal(pdf)) is None


def test_a_copy_of_pages_only_is_sealed_and_carries_no_record():
    budget = metrolab.build(
        equations={"y": "x"},
        outputs={"y": "m"},
        inputs={"x": "1.0(1) m"},
        certificate={"customer_copy": "pages-only"},
    )
    files = issuing.certificates(metrolab.evaluate(budget, trials=0), ["pdf"])
    full, copy = (data for name, data in files.items() if name.endswith(".pdf"))
    assert "record.json" in pypdf.PdfReader(io.BytesIO(full)).attachments
    assert not pypdf.PdfReader(io.BytesIO(copy)).attachments
    assert sealing.pdf_seal_holds(copy)
