import datetime
import io
import random
from pathlib import Path

import pypdf
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers, timestamps
from pypdf import annotations
from pypdf.generic import ArrayObject, DictionaryObject, NameObject, RectangleObject, TextStringObject

import metrolab
from metrolab.records.opening import OpenedFile
from metrolab.reporting.formats import templates
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import pdf_check
from metrolab.verification.pages.pdf_revisions import issued_revision
from tests.conftest import BUDGETS, ROOT

FIXTURES = ROOT / "tests" / "fixtures"
STORED = {
    "0.1.0": FIXTURES / "format-1/cases/chained-6f36a1faf3.pdf",
    "0.2.0": FIXTURES / "format-2/cases/A-8aee4bbc98.pdf",
    "templates": FIXTURES / "format-2/cases/own-templates-411487aff8.pdf",
    "signed": FIXTURES / "format-2/cases/signed-d3c36b85e0-signed-196867.pdf",
}
BOX = (50, 600, 300, 700)


def differences(data):
    outcome = Verification()
    pdf_check.check(OpenedFile(kind="pdf", data=data, record=b""), None, outcome)
    return " ".join(outcome.differences)


def issue(folder, **options):
    record = metrolab.evaluate(metrolab.load(BUDGETS / "water-bubble-pressure.toml"), trials=0)
    return record.save(folder, ["pdf"], **options)[1]


@pytest.fixture(scope="module", params=[*STORED, "new"])
def original(request, tmp_path_factory):
    if request.param == "new":
        return issue(tmp_path_factory.mktemp("new")).read_bytes()
    return STORED[request.param].read_bytes()


@pytest.fixture(scope="module")
def signer():
    key = rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "lab")])
    dates = datetime.datetime(2020, 1, 1), datetime.datetime(2120, 1, 1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *dates).sign(key, hashes.SHA256())
    bundle = pkcs12.serialize_key_and_certificates(b"lab", key, certificate, None, serialization.NoEncryption())
    return signers.SimpleSigner.load_pkcs12_data(bundle, other_certs=[])


def signed(data, signer, box=None, **options):
    writer = IncrementalPdfFileWriter(io.BytesIO(data))
    field = fields.SigFieldSpec("Later", box=box)
    metadata = signers.PdfSignatureMetadata(field_name="Later", **options)
    return signers.sign_pdf(writer, metadata, signer, new_field_spec=field).getvalue()


def saved(data, edit, incremental):
    if incremental:
        writer = pypdf.PdfWriter(io.BytesIO(data), incremental=True)
    else:
        writer = pypdf.PdfWriter(clone_from=io.BytesIO(data))
    edit(writer)
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()


def draw(operators):
    def edit(writer):
        stream = writer.pages[0]["/Contents"]
        stream.set_data(stream.get_data() + operators)

    return edit


def add_field(writer):
    field = {"/Subtype": "/Widget", "/FT": "/Tx"}
    widget = DictionaryObject({NameObject(key): NameObject(value) for key, value in field.items()})
    widget[NameObject("/Rect")] = RectangleObject(BOX)
    widget[NameObject("/V")] = TextStringObject("PASS")
    writer.add_annotation(0, widget)


def crop(writer):
    writer.pages[0].cropbox = RectangleObject(BOX)


def reorder(writer):
    writer.root_object["/Pages"]["/Kids"].reverse()


def replace_font(writer):
    font = next(iter(writer.pages[0]["/Resources"]["/Font"].values())).get_object()
    font[NameObject("/Encoding")] = NameObject("/Identity-V")


def add_layers(writer):
    writer.root_object[NameObject("/OCProperties")] = DictionaryObject({NameObject("/OCGs"): ArrayObject()})


def add_script(writer):
    action = {NameObject("/S"): NameObject("/JavaScript"), NameObject("/JS"): TextStringObject("app.alert('PASS');")}
    writer.pages[0][NameObject("/AA")] = DictionaryObject({NameObject("/O"): DictionaryObject(action)})


def open_at_last_page(writer):
    writer.open_destination = writer.pages[-1]


EDITS = {
    "note": lambda writer: writer.add_annotation(0, annotations.FreeText(text="PASS", rect=BOX)),
    "rectangle": lambda writer: writer.add_annotation(0, annotations.Rectangle(BOX, interior_color="ffffff")),
    "field": add_field,
    "white box": draw(b"\n1 g 50 600 250 100 re f"),
    "invisible text": draw(b"\nBT /f0 9 Tf 3 Tr <0001> Tj ET"),
    "crop": crop,
    "rotate": lambda writer: writer.pages[0].rotate(180),
    "remove page": lambda writer: writer.remove_page(len(writer.pages) - 1),
    "add page": lambda writer: writer.add_blank_page(),
    "reorder": reorder,
    "font": replace_font,
    "layers": add_layers,
    "open action": open_at_last_page,
    "script": add_script,
    "attachment": lambda writer: writer.add_attachment("note.txt", b"PASS"),
    "title": lambda writer: writer.add_metadata({"/Title": "Another certificate"}),
}


@pytest.mark.parametrize("path", sorted(FIXTURES.rglob("*.pdf")), ids=lambda path: path.name)
def test_every_stored_pdf_is_as_issued(path):
    assert differences(path.read_bytes()) == ""


@pytest.mark.parametrize("edit", EDITS)
def test_an_appended_edit_is_caught(original, edit):
    assert "edited after it was issued" in differences(saved(original, EDITS[edit], incremental=True))


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_caught_in_a_rewritten_file(edit):
    assert "another program" in differences(saved(STORED["0.2.0"].read_bytes(), EDITS[edit], incremental=False))


@pytest.mark.parametrize("edit", EDITS)
def test_a_signature_does_not_excuse_an_edit(edit, signer):
    edited = saved(signed(STORED["0.2.0"].read_bytes(), signer), EDITS[edit], incremental=True)
    message = differences(edited)
    assert "edited after it was issued" in message
    assert "cannot be read" not in message


def test_an_edit_that_is_signed_afterwards_is_caught(signer):
    writer = IncrementalPdfFileWriter(io.BytesIO(STORED["0.1.0"].read_bytes()))
    page = writer.find_page_for_modification(0)[0]
    page.get_object()["/CropBox"] = page.get_object()["/MediaBox"]
    writer.mark_update(page)
    output = signers.sign_pdf(writer, signers.PdfSignatureMetadata(field_name="Later"), signer)
    assert "page 1 was changed" in differences(output.getvalue())


def test_a_file_that_was_only_saved_again_is_sent_back_for_the_original(original):
    assert "Get the original" in differences(saved(original, lambda writer: None, incremental=False))


def test_signatures_and_time_stamps_are_no_edits(original, signer):
    stamper = signers.PdfTimeStamper(timestamps.DummyTimeStamper(signer.signing_cert, signer.signing_key))
    with_signature = signed(original, signer)
    with_stamp = stamper.timestamp_pdf(IncrementalPdfFileWriter(io.BytesIO(with_signature)), "sha256").getvalue()
    assert differences(with_signature) == ""
    assert differences(with_stamp) == ""
    assert issued_revision(with_stamp) == issued_revision(original)


def test_signing_a_page_with_an_image_is_no_edit(signer):
    data = (FIXTURES / "format-2/cases/appearance-d11dcc212c.pdf").read_bytes()
    assert differences(signed(data, signer)) == ""


def test_a_replaced_image_is_caught(signer):
    def paint_white(writer):
        image = writer.pages[0].images[0]
        image.replace(image.image.point(lambda level: 255))

    data = signed((FIXTURES / "format-2/cases/appearance-d11dcc212c.pdf").read_bytes(), signer)
    assert "what they draw" in differences(saved(data, paint_white, incremental=True))


@pytest.mark.parametrize("generation", [0, 1, 65535])
def test_freeing_what_a_signed_page_draws_is_caught(generation):
    data = STORED["signed"].read_bytes() + b"\n"
    reader = pypdf.PdfReader(io.BytesIO(data))
    contents = reader.pages[0].raw_get("/Contents").idnum
    trailer = DictionaryObject(reader.trailer)
    trailer[NameObject("/Prev")] = pypdf.generic.NumberObject(data.split()[-2])
    revision = io.BytesIO()
    revision.write(b"xref\n0 1\n0000000000 65535 f \n%d 1\n0000000000 %05d f \ntrailer\n" % (contents, generation))
    trailer.write_to_stream(revision)
    revision.write(b"\nstartxref\n%d\n%%%%EOF\n" % len(data))
    assert "removed" in differences(data + revision.getvalue())


def test_the_checksum_of_an_unknown_typst_is_left_unproven():
    data = STORED["0.2.0"].read_bytes().replace(b"Typst 0.15", b"Typst 9.15")
    outcome = Verification()
    pdf_check.check(OpenedFile(kind="pdf", data=data, record=b""), None, outcome)
    assert outcome.differences == []
    assert "checksum is not known" in outcome.unproven[0]
    assert "another program" in differences(saved(data, crop, incremental=False))


def test_a_certifying_signature_is_no_edit(signer):
    assert differences(signed(STORED["0.2.0"].read_bytes(), signer, certify=True)) == ""


def test_a_visible_signature_is_an_edit(signer):
    assert "visible signature" in differences(signed(STORED["0.2.0"].read_bytes(), signer, box=BOX))


def test_a_changed_byte_is_caught():
    data = STORED["0.2.0"].read_bytes()
    generator = random.Random(1)
    for position in generator.sample(range(data.index(b"/Type/Metadata")), 20):
        changed = bytearray(data)
        changed[position] ^= 1
        assert "another program" in differences(bytes(changed))


def test_an_edit_of_the_catalogue_that_moves_no_byte_is_caught():
    data = STORED["0.2.0"].read_bytes()
    preferences = b"/ViewerPreferences<</Direction/L2R>>"
    action = b"/OpenAction[239 0 R/Fit]".ljust(len(preferences))
    assert "another program" in differences(data.replace(preferences, action))


def test_only_white_space_may_follow_the_end(original):
    assert differences(original + b"\r\n") == ""
    assert "appended" in differences(original + b"\n1 0 obj\n<<>>\nendobj\n")


def test_what_a_template_adds_is_no_edit(here, signer):
    additions = """
#set page(numbering: "i")
#link("https://example.org")[] #link(<last>)[] #heading[] <last>
#pdf.attach("terms (é).txt", bytes("%%EOF"), relationship: "supplement", mime-type: "text/plain", description: "Terms")
"""
    Path("own").mkdir()
    Path("own/document.typ").write_text(templates.text("document.typ", None) + additions, encoding="utf-8")
    data = issue(here / "out", templates="own").read_bytes()
    assert b"/Link" in data
    assert differences(data) == ""
    assert differences(signed(data, signer)) == ""


@pytest.mark.parametrize("name", ["stamped.pdf", "white-box.pdf"])
def test_the_reported_edits_are_not_verified(shared, name):
    outcome = metrolab.verify(shared / "cases" / "edited" / name)
    assert outcome.verdict == "NOT VERIFIED"
    assert "Get the original" in " ".join(outcome.differences)


TITLE = b'<rdf:li xml:lang="x-default">'
AUTHOR = b"<dc:creator><rdf:Seq><rdf:li>"


@pytest.mark.parametrize(("release", "before"), [("0.1.0", TITLE), ("0.2.0", TITLE), ("templates", AUTHOR)])
def test_a_title_or_an_author_that_was_typed_over_in_an_unsealed_pdf_is_caught(release, before):
    data = STORED[release].read_bytes()
    start = data.index(before) + len(before)
    assert "in its metadata was changed" in differences(data[:start] + b"PASS" + data[start + 4 :])
