"""The customer's copy says what it carries, and `verify` says what it can tell of one without a record."""

import io

import pypdf
import pytest
from pypdf.annotations import FreeText

import metrolab
from metrolab.errors import InputError
from metrolab.records.opening import open_certificate
from metrolab.reporting.formats import signing
from tests.verification.test_signatures import make_key

FORMATS = ("html", "pdf")
SECRET = "e_confidential"


def issue(folder, customer_copy):
    budget = metrolab.build(
        equations={"y": f"x + {SECRET}"},
        outputs={"y": "g"},
        inputs={"x": "1.000(3) g", SECRET: "0.000(4) g"},
        certificate={"customer_copy": customer_copy},
    )
    metrolab.evaluate(budget, trials=0).save(folder, FORMATS)


@pytest.fixture
def archive(here):
    issue(here / "archive", "pages-only")
    return here / "archive"


def copy_in(folder, suffix):
    (path,) = folder.glob(f"*-customer.{suffix}")
    return path


def remove_record(folder):
    (record,) = folder.glob("*.json")
    record.unlink()


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_default_copy_says_that_it_carries_the_record(here, suffix):
    issue(here, True)
    opened = open_certificate(copy_in(here, suffix).read_bytes())
    assert "carries the whole record" in " ".join(opened.text.split())
    assert SECRET.encode() in opened.record


def test_a_copy_of_pages_only_holds_nothing_of_the_budget(archive):
    page = copy_in(archive, "html").read_text("utf-8")
    assert "The laboratory can verify it against its record" in page
    assert "confidential" not in page
    assert "<script" not in page
    reader = pypdf.PdfReader(copy_in(archive, "pdf"))
    assert not reader.attachments
    for number in reader.xref[0]:
        part = reader.get_object(number)
        assert "confidential" not in str(part)
        if isinstance(part, pypdf.generic.StreamObject):
            assert b"confidential" not in part.get_data()


@pytest.mark.parametrize("suffix", FORMATS)
def test_alone_it_is_not_verified_and_says_what_to_ask_for(archive, suffix):
    remove_record(archive)
    with pytest.raises(InputError, match=r"carries no record.*Ask the laboratory"):
        metrolab.verify(copy_in(archive, suffix))


def test_a_sweep_does_not_count_it_as_damaged(archive, cli):
    remove_record(archive)
    done = cli("verify", archive)
    assert done.status == 0
    assert done.out.count("carries no record") == 2
    assert "2 of 2 verified; 2 of pages only, and not checked." in done.out


def test_beside_its_record_it_is_compared_whole(archive, cli):
    done = cli("verify", archive)
    assert done.status == 0
    assert "5 of 5 verified" in done.out


def test_an_edited_page_beside_its_record_is_not_verified(archive):
    page = copy_in(archive, "html")
    page.write_bytes(page.read_bytes().replace(b"1.00", b"1.01"))
    assert metrolab.verify(page).verdict == "NOT VERIFIED"


@pytest.mark.parametrize("incremental", [True, False])
def test_an_annotated_pdf_beside_its_record_is_not_verified(archive, incremental):
    path = copy_in(archive, "pdf")
    source = io.BytesIO(path.read_bytes())
    writer = pypdf.PdfWriter(source, incremental=True) if incremental else pypdf.PdfWriter(clone_from=source)
    writer.add_annotation(0, FreeText(text="PASS", rect=(50, 550, 200, 650)))
    writer.write(path)
    assert metrolab.verify(path).verdict == "NOT VERIFIED"


def test_a_signature_is_no_edit(archive):
    path = copy_in(archive, "pdf")
    path.write_bytes(signing.sign(path.read_bytes(), signing.Key(make_key("lab"), None)))
    assert metrolab.verify(path, trust=["lab.pem"]).differences == []


def test_an_edited_record_beside_it_proves_nothing(archive):
    (record,) = archive.glob("*.json")
    record.write_bytes(record.read_bytes().replace(b"1.000(3)", b"1.001(3)"))
    assert metrolab.verify(copy_in(archive, "html")).verdict == "NOT VERIFIED"


def test_a_copy_of_another_build_is_left_unchecked(archive, monkeypatch):
    software = metrolab.evaluation.analysis.software() | {"build": "another"}
    monkeypatch.setattr("metrolab.evaluation.analysis.software", lambda: software)
    with pytest.raises(InputError, match="cannot be rendered again"):
        metrolab.verify(copy_in(archive, "html"))
