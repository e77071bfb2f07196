"""Replies of a mock authority on loopback, which is wrong in one way at a time."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from asn1crypto import core, tsp
from pyhanko.sign import timestamps

from metrolab.reporting.formats import time_stamps
from tests.conftest import BUDGETS
from tests.verification.test_signatures import days, make_key

BUDGET = BUDGETS / "water-bubble-pressure.toml"
FLAGS = ("--trials", 0, "--format", "pdf", "--out", "out", "--sign", "lab.p12", "--timestamp")
COMMANDS = {"run": ("run", BUDGET), "batch": ("batch", BUDGET, "samples.csv")}
CAUSES = {
    "imprint": "imprint",
    "algorithm": "imprint",
    "nonce": "nonce",
    "no nonce": "nonce",
    "signature": "signature on its reply is wrong",
    "no certificate": "lacks its certificate",
    "usage": "timeStamping",
    "expired": "its certificate expired",
    "clock": "signing key's certificate is not valid before",
    "rejection": "refused the request (rejection, bad alg, 'Not today')",
    "no token": "holds no stamp",
    "nonsense": "not an RFC 3161 reply",
    "empty": "not an RFC 3161 reply",
    "cut short": "not an RFC 3161 reply",
    "web page": "not an RFC 3161 reply",
    "unavailable": "HTTP status 503",
    "silence": "did not answer within 0.2 s",
}


def status_alone(**status):
    return core.Sequence(contents=tsp.PKIStatusInfo(status).dump()).dump()


def reply_to(request, fault, key):
    if fault == "imprint":
        request["message_imprint"]["hashed_message"] = bytes(32)
    if fault == "algorithm":
        request["message_imprint"]["hash_algorithm"] = {"algorithm": "sha512"}
    if fault == "nonce":
        request["nonce"] = 7
    if fault == "no nonce":
        request["nonce"] = None
    time = days(-5 if fault == "clock" else 0)
    reply = timestamps.DummyTimeStamper(key.signing_cert, key.signing_key, fixed_dt=time).request_tsa_response(request)
    signed_data = reply["time_stamp_token"]["content"]
    if fault == "signature":
        signed_data["signer_infos"][0]["signature"] = signed_data["signer_infos"][0]["signature"].native[::-1]
    if fault == "no certificate":
        signed_data["certificates"] = None
    if fault == "modifications":
        reply["status"] = {"status": "granted_with_mods"}
    bodies = {
        "rejection": status_alone(status="rejection", status_string=["Not today"], fail_info={"bad_alg"}),
        "no token": status_alone(status="granted"),
        "nonsense": b"nonsense",
        "empty": b"",
        "cut short": reply.dump()[:200],
    }
    return bodies.get(fault, reply.dump())


@pytest.fixture
def authority(here, monkeypatch):
    monkeypatch.setenv("METROLAB_PASSPHRASE", "secret")
    make_key("lab")
    Path("samples.csv").write_text("id,T (degC)\na,20\nb,21\n", encoding="utf-8")
    test_is_over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            server.sound_replies -= 1
            fault = server.fault if server.sound_replies < 0 else None
            if fault == "silence":
                test_is_over.wait()
                return
            self.send_response(503 if fault == "unavailable" else 200)
            self.send_header("Content-Type", "text/html" if fault == "web page" else "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(reply_to(request, fault, server.key))

        def log_message(self, *_):
            pass

    def url(fault, sound_replies=0):
        if fault == "silence":
            monkeypatch.setattr(time_stamps, "TIMEOUT", 0.2)
        server.fault, server.sound_replies = fault, sound_replies
        server.key = make_key("authority", (-9, -2 if fault == "expired" else 9), stamps=fault != "usage")
        return f"http://127.0.0.1:{server.server_port}"

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield url
        test_is_over.set()
        server.shutdown()


def assert_refused(command, cause):
    assert command.status == 2
    assert cause in command.err
    assert not Path("out").exists()


@pytest.mark.parametrize("fault", CAUSES)
def test_a_faulty_reply_is_named_and_nothing_is_issued(cli, authority, fault):
    url = authority(fault)
    for command in COMMANDS.values():
        assert_refused(cli(*command, *FLAGS, url), CAUSES[fault])


def test_the_reply_that_is_embedded_is_checked_too(cli, authority):
    """The first reply only shows how much space a stamp needs."""
    assert_refused(cli(*COMMANDS["run"], *FLAGS, authority("signature", sound_replies=1)), CAUSES["signature"])


def test_a_batch_writes_nothing_if_the_authority_fails_at_a_later_sample(cli, authority):
    assert_refused(cli(*COMMANDS["batch"], *FLAGS, authority("unavailable", sound_replies=3)), CAUSES["unavailable"])


def test_an_authority_that_is_down_is_named(cli, authority):
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unlistening.getsockname()[1]}"
        assert_refused(cli(*COMMANDS["run"], *FLAGS, url), "the connection failed")


@pytest.mark.parametrize(("command", "count"), [("run", 1), ("batch", 2)])
def test_a_stamp_granted_with_modifications_is_accepted(cli, authority, command, count):
    assert cli(*COMMANDS[command], *FLAGS, authority("modifications")).status == 0
    pdfs = list(Path("out").glob("*.pdf"))
    assert len(pdfs) == count
    verification = cli("verify", pdfs[0], "--trust", "lab.pem", "--trust", "authority.pem")
    assert verification.status == 0
    assert "at the time of its stamp" in verification.out
