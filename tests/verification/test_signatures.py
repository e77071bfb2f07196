import datetime
import io
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pypdf
import pytest
from asn1crypto import tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers, timestamps

import metrolab
from metrolab.reporting.formats import signing
from tests.conftest import BUDGETS

RUN = ("run", BUDGETS / "water-bubble-pressure.toml", "--trials", 0, "--out", "out", "--sign", "lab.p12")


def days(count):
    return datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=count)


def make_key(name, valid=(-1, 1), signs=True, stamps=False, issuer=None):
    """Writes NAME.pem and NAME.p12, and gives the key as pyHanko has it."""
    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer_key, issuer_name = key, subject
    if issuer:
        issuer_key, certificate, _ = pkcs12.load_key_and_certificates(Path(f"{issuer}.p12").read_bytes(), b"secret")
        issuer_name = certificate.subject
    serial = x509.random_serial_number()
    builder = x509.CertificateBuilder(issuer_name, subject, key.public_key(), serial, *map(days, valid))
    builder = builder.add_extension(x509.KeyUsage(True, signs, *[False] * 3, True, *[False] * 3), True)
    if stamps:
        builder = builder.add_extension(x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING]), True)
    certificate = builder.sign(issuer_key, hashes.SHA256())
    Path(f"{name}.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    locked = serialization.BestAvailableEncryption(b"secret")
    Path(f"{name}.p12").write_bytes(pkcs12.serialize_key_and_certificates(b"lab", key, certificate, None, locked))
    return signers.SimpleSigner.load_pkcs12(f"{name}.p12", passphrase=b"secret")


@pytest.fixture(autouse=True)
def passphrase(here, monkeypatch):
    monkeypatch.setenv("METROLAB_PASSPHRASE", "secret")


@pytest.fixture
def authority():
    """A time-stamping authority on loopback. Its own certificate has since expired, unless it is told otherwise."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            reply = b"nonsense" if self.path != "/" else server.stamper.request_tsa_response(request).dump()
            self.send_response(404 if self.path == "/none" else 200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(reply)

        def log_message(self, *_):
            pass

    def stamps(day=None, valid=(-900, -100)):
        key = make_key("authority", valid, stamps=True)
        server.stamper = timestamps.DummyTimeStamper(key.signing_cert, key.signing_key, fixed_dt=day and days(day))
        return f"http://127.0.0.1:{server.server_port}"

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield stamps
        server.shutdown()


@pytest.fixture(scope="module")
def unsigned(tmp_path_factory):
    record = metrolab.evaluate(metrolab.load(RUN[1]), trials=0)
    return record.save(tmp_path_factory.mktemp("unsigned"), ["pdf"])[1]


def signed(pdf, key, url=None):
    Path("signed.pdf").write_bytes(signing.sign(pdf.read_bytes(), signing.Key(key, url)))
    return Path("signed.pdf")


def signed_unchecked(pdf, key, stamper):
    """Signs as another program would, which takes any stamp."""
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf.read_bytes()))
    metadata = signers.PdfSignatureMetadata(field_name="Signature")
    Path("signed.pdf").write_bytes(signers.sign_pdf(writer, metadata, key, stamper).getvalue())
    return Path("signed.pdf")


def stamped_on(day, pdf, key, stamping_key, whole_document):
    stamper = timestamps.DummyTimeStamper(stamping_key.signing_cert, stamping_key.signing_key, fixed_dt=days(day))
    if whole_document:
        return stamped_by(signed(pdf, key), stamper)
    return signed_unchecked(pdf, key, stamper)


def with_document_stamp(pdf, url):
    return stamped_by(pdf, timestamps.HTTPTimeStamper(url))


def stamped_by(pdf, time_stamper):
    stamper = signers.PdfTimeStamper(time_stamper)
    stamped = stamper.timestamp_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf.read_bytes())), "sha256")
    Path("stamped.pdf").write_bytes(stamped.getvalue())
    return Path("stamped.pdf")


def rotated(pdf):
    writer = pypdf.PdfWriter(pdf, incremental=True)
    writer.pages[0].rotate(90)
    writer.write("edited.pdf")
    return "edited.pdf"


def test_a_signature(cli, monkeypatch, unsigned):
    make_key("lab")
    make_key("stranger")
    with monkeypatch.context() as patch:
        patch.setenv("METROLAB_PASSPHRASE", "wrong")
        assert cli(*RUN).status == 2
        assert not Path("out").exists()
    assert cli(*RUN).status == 0
    pdf = next(Path("out").glob("*.pdf"))
    assert b"ETSI.CAdES.detached" in pdf.read_bytes()
    assert cli("verify", pdf, "--trust", "lab.pem").status == 0
    for flags in ((), ("--trust", "stranger.pem")):
        command = cli("verify", pdf, *flags)
        assert command.status == 1
        assert "not trusted" in command.out
    assert "changed after" in cli("verify", rotated(pdf), "--trust", "lab.pem").out
    assert "not signed" in cli("verify", unsigned, "--trust", "lab.pem").out


def test_the_command_has_a_signature_stamped(cli, authority):
    make_key("lab")
    url = authority(valid=(-1, 1))
    for bad in (f"{url}/none", f"{url}/broken", "ftp://127.0.0.1"):
        command = cli(*RUN, "--timestamp", bad)
        assert command.status == 2
        assert bad in command.err
        assert not Path("out").exists()
    assert "--sign" in cli(*RUN[:-2], "--timestamp", url).err
    assert cli(*RUN, "--timestamp", url).status == 0
    pdf = next(Path("out").glob("*.pdf"))
    command = cli("verify", pdf, "--trust", "lab.pem", "--trust", "authority.pem")
    assert command.status == 0
    assert "at the time of its stamp" in command.out
    command = cli("verify", pdf, "--trust", "lab.pem")
    assert command.status == 0
    assert "judged today" in command.out


@pytest.mark.parametrize("whole_document", [False, True])
def test_a_stamped_signature_outlasts_its_key(cli, unsigned, whole_document):
    key, trust = make_key("lab", (-800, -400)), ("--trust", "lab.pem", "--trust", "authority.pem")

    stamping_key = make_key("authority", (-900, -100), stamps=True)

    def stamped(day):
        return stamped_on(day, unsigned, key, stamping_key, whole_document)

    pdf = stamped(-500)
    assert cli("verify", pdf, *trust).status == 0
    assert "time-stamping authority with --trust" in cli("verify", pdf, *trust[:2]).out
    assert "changed after" in cli("verify", rotated(pdf), *trust).out
    late = cli("verify", stamped(-300), *trust)
    assert late.status == 1
    assert "expired" in late.out
    assert "valid key" in late.out


@pytest.mark.parametrize("whole_document", [False, True])
@pytest.mark.parametrize(
    ("stamper", "cause"),
    [
        ("itself", "lacks the usage timeStamping"),
        ("a colleague", "lacks the usage timeStamping"),
        ("itself, with the usage", "signer's own key"),
        ("a key that it certified", "signer's own key"),
    ],
)
def test_only_an_authority_can_vouch_for_an_expired_key(cli, unsigned, stamper, cause, whole_document):
    key = make_key("lab", (-800, -400), stamps=stamper == "itself, with the usage")
    stamping_key, trust = key, ["--trust", "lab.pem"]
    if stamper == "a colleague":
        stamping_key = make_key("colleague", (-800, 400))
        trust += ["--trust", "colleague.pem"]
    if stamper == "a key that it certified":
        stamping_key = make_key("puppet", (-800, 400), stamps=True, issuer="lab")
    command = cli("verify", stamped_on(-500, unsigned, key, stamping_key, whole_document), *trust)
    assert command.status == 1
    assert "expired" in command.out
    assert cause in command.out
    assert "with --trust" not in command.out


def test_a_signer_and_an_authority_may_share_a_root(cli, unsigned):
    make_key("root", (-900, 900))
    key = make_key("lab", (-800, -400), issuer="root")
    stamping_key = make_key("authority", (-800, 400), stamps=True, issuer="root")
    command = cli("verify", stamped_on(-500, unsigned, key, stamping_key, False), "--trust", "root.pem")
    assert command.status == 0
    assert "at the time of its stamp" in command.out


def test_a_document_stamp_alone_is_no_damage(cli, authority, unsigned):
    command = cli("verify", with_document_stamp(unsigned, authority(-500)))
    assert command.status == 0
    assert "not signed" in command.out
    assert "time stamp" in command.out


@pytest.mark.parametrize(("valid", "cause"), [((-9, -2), "expired"), ((2, 9), "not valid before")])
def test_a_key_out_of_its_time_neither_signs_nor_verifies(cli, unsigned, valid, cause):
    key = make_key("lab", valid)
    command = cli(*RUN)
    assert command.status == 2
    assert cause in command.err
    assert not Path("out").exists()
    command = cli("verify", signed(unsigned, key), "--trust", "lab.pem")
    assert command.status == 1
    assert cause in command.out
    assert "--trust" not in command.out


def test_a_missing_key_usage_is_named(cli):
    make_key("lab", signs=False)
    assert "key usage" in cli(*RUN).err
    command = cli("verify", next(Path("out").glob("*.pdf")), "--trust", "lab.pem")
    assert command.status == 1
    assert "key usage" in command.out
    assert "--trust" not in command.out


def test_signing_shows_no_warning_of_a_library():
    make_key("lab")
    command = subprocess.run([sys.executable, "-m", "metrolab", *map(str, RUN)], capture_output=True, check=True)
    assert b"Warning" not in command.stderr


def countersigned(pdf, key, box=None):
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf.read_bytes()))
    metadata = signers.PdfSignatureMetadata(field_name="Second")
    field = fields.SigFieldSpec("Second", box=box)
    Path("twice.pdf").write_bytes(signers.sign_pdf(writer, metadata, key, new_field_spec=field).getvalue())
    return Path("twice.pdf")


def test_a_second_signature_is_no_edit_unless_it_is_visible(unsigned):
    once = signed(unsigned, make_key("lab"))
    reviewer = make_key("reviewer")
    trust = ["lab.pem", "reviewer.pem"]
    twice = countersigned(once, reviewer)
    assert metrolab.verify(twice, trust=trust).differences == []
    assert "is not trusted" in " ".join(metrolab.verify(twice, trust=["lab.pem"]).differences)
    covered = countersigned(once, reviewer, box=(50, 400, 300, 500))
    assert "a visible signature" in " ".join(metrolab.verify(covered, trust=trust).differences)
