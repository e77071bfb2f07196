"""`metrolab capture`, against simulated instruments: on pseudo-terminals, and in pyvisa-sim."""

import csv
import os
import select
import signal
import statistics
import subprocess
import sys
import threading
from datetime import datetime
from pathlib import Path

import pytest

from metrolab import adapters
from metrolab.adapters.readings import Request

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")

SCPI = ["--query", "READ?", "--unit", "V"]
FLAGS = {name: ["--adapter", name] for name in ("mt-sics", "sartorius-sbi", "a-and-d")} | {"scpi": SCPI, "visa": SCPI}
IDENTITIES = {
    b"I2": b'I2 A "XS204 220.0090 g"',
    b"I4": b'I4 A "B0123"',
    b"\x1bx1_": b"ED224S",
    b"\x1bx2_": b"B0123",
    b"?TN": b"TN,GX-200",
    b"?SN": b"SN,B0123",
    b"*IDN?": b"ACME Inc.,DMM 34,B0123,1.0",
}
LINES = {
    "mt-sics": "S S {:10.4f} g\r\n",
    "sartorius-sbi": "N     {:=+10.4f} g  \r\n",
    "a-and-d": "ST,{:+09.4f}  g\r\n",
    "scpi": "{:+.6E}\n",
    "visa": "{:+.6E}\r\n",
}
VALUES = [-1.2341, -1.2352, -1.2336]
UNPLUG = object()


class Instrument(threading.Thread):
    """Answers each request on a pseudo-terminal with the next of its replies, and is silent after the last."""

    def __init__(self, replies, identities):
        super().__init__(daemon=True)
        self.master, self.slave = os.openpty()
        self.port = os.ttyname(self.slave)
        self.replies = iter(replies)
        self.identities = identities
        self.requests = []
        self.done = threading.Event()

    def run(self):
        pending = b""
        with os.fdopen(self.master, "r+b", buffering=0) as line:
            while True:
                if select.select([line], [], [], 0.02)[0]:
                    pending += line.read(100)
                elif self.done.is_set():
                    return
                *requests, pending = pending.split(b"\n")
                for request in map(bytes.strip, requests):
                    self.requests.append(request)
                    if request in self.identities:
                        line.write(self.identities[request] + b"\r\n")
                        continue
                    reply = next(self.replies, "")
                    if reply is UNPLUG:
                        return
                    line.write(reply.encode("latin-1"))

    def stop(self):
        self.done.set()
        self.join()


@pytest.fixture
def instrument(here, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    monkeypatch.setattr("metrolab.adapters.instruments.connections._LISTENING_SECONDS", 0)
    started = []

    def start(kind, replies, identities=IDENTITIES):
        device = Instrument(replies, identities)
        resource = f"ASRL{device.port}::INSTR" if kind == "visa" else device.port
        device.arguments = ["capture", resource, "log.csv", *FLAGS[kind]]
        device.start()
        started.append(device)
        return device

    yield start
    for device in started:
        device.stop()
        os.close(device.slave)


def lines(kind, values=VALUES):
    return [LINES[kind].format(value) for value in values]


def assert_log_holds(values, kind):
    readings = adapters.read(Request(file="log.csv"), Path())
    assert list(readings.values) == values
    assert readings.unit == ("g" if "--adapter" in FLAGS[kind] else "V")
    assert [finding for finding in readings.findings if finding.level == "warning"] == []


@pytest.mark.parametrize("kind", FLAGS)
def test_the_log_holds_the_readings_and_the_identity(kind, instrument, cli):
    done = cli(*instrument(kind, lines(kind)).arguments, "--count", 3)
    assert done.status == 0
    assert f"mean {statistics.mean(VALUES):.12g} " in done.out
    assert f"s {statistics.stdev(VALUES):.3g} " in done.out
    assert "B0123" in Path("log.csv").read_text()
    assert_log_holds(VALUES, kind)


@pytest.mark.parametrize("values", [[1.5], [1.0, 2.0, 3.0, 4.0, 5.0], [2.0] * 6])
def test_plain_series_are_read_back(values, instrument, cli):
    cli(*instrument("scpi", [f"{value:g}\n" for value in values]).arguments, "--count", len(values))
    assert_log_holds(values, "scpi")


@pytest.mark.parametrize(
    ("kind", "reply", "cause"),
    [
        ("mt-sics", "", "time-out"),
        ("mt-sics", "S S     -1.2", "half a line"),
        ("mt-sics", "S +\r\n", "overload"),
        ("mt-sics", "ES\r\n", "not a reading"),
        ("mt-sics", "S S 12 pcs\r\n", "not a unit of mass"),
        ("mt-sics", UNPLUG, "lost"),
        ("sartorius-sbi", "Stat     High\r\n", "overload"),
        ("sartorius-sbi", "G     +   1.0000 g\r\n", "net and gross"),
        ("a-and-d", "OL,+9999999E+19\r\n", "overload"),
        ("scpi", "+9.90000000E+37\n", "overload"),
        ("scpi", "1,234\n", "not a reading"),
        ("scpi", "nan\n", "not a reading"),
        ("scpi", "1" * 600, "half a line"),
        ("visa", "-9.9E37\n", "overload"),
        ("visa", "-1.2", "no whole reply"),
        ("visa", "\xff\x1b[2J\n", "not a reading"),
        ("visa", UNPLUG, "lost"),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "unplugged",
)
def test_a_fault_stops_it_and_keeps_the_whole_readings(kind, reply, cause, instrument, cli):
    device = instrument(kind, [*lines(kind), reply, *lines(kind)])
    done = cli(*device.arguments, "--count", 6, "--timeout", 1, "--identity", "B0123")
    device.stop()
    assert done.status == 2
    assert cause in done.err
    assert "keeps 3 of 6" in done.err
    assert "\x1b" not in done.err
    assert len(device.requests) == 4
    assert cause in Path("log.csv").read_text()
    assert_log_holds(VALUES, kind)


@pytest.mark.parametrize("kind", ["mt-sics", "visa"])
def test_a_line_that_was_not_asked_for_is_no_answer(kind, instrument, cli):
    first, second, third = lines(kind)
    done = cli(*instrument(kind, [first, second + third]).arguments, "--count", 3)
    assert "without being asked" in done.err
    assert_log_holds(VALUES[:2], kind)


@pytest.mark.parametrize(
    ("kind", "unstable"),
    [("mt-sics", "S D  9.0 g\r\n"), ("sartorius-sbi", "N     +   9.0    \r\n"), ("a-and-d", "US,+0009.0  g\r\n")],
)
def test_unstable_weights_do_not_count_and_do_not_go_on_for_ever(kind, unstable, instrument, cli):
    device = instrument(kind, [unstable, *lines(kind), *[unstable] * 1000])
    done = cli(*device.arguments, "--count", 4, "--timeout", 1)
    assert "stayed unstable" in done.err
    assert_log_holds(VALUES, kind)


def test_seven_bits_and_an_interval(instrument, cli):
    device = instrument("a-and-d", lines("a-and-d"))
    done = cli(*device.arguments, "--count", 3, "--baud", 2400, "--bits", 7, "--parity", "even", "--interval", 0.3)
    assert done.status == 0
    first, _, last = (datetime.fromisoformat(line[:26]) for line in Path("log.csv").read_text().splitlines()[-3:])
    assert (last - first).total_seconds() > 0.3


def test_silence_about_the_identity_ends_it_without_a_log(instrument, cli):
    device = instrument("mt-sics", [], identities={})
    done = cli(*device.arguments, "--count", 3, "--timeout", 0.2)
    device.stop()
    assert "--identity" in done.err
    assert device.requests == [b"I2"]
    assert not Path("log.csv").exists()


@pytest.mark.parametrize("identity", [b'=1+1,"@A1";=2\t\x1b[2J\x85', b"Unit: mV (kg) [A] in mA", b"1,2,3,4"])
def test_an_identity_stays_text(identity, instrument, cli):
    done = cli(*instrument("scpi", lines("scpi"), {b"*IDN?": identity}).arguments, "--count", 3)
    assert "\x1b" not in done.out
    text = Path("log.csv").read_text()
    assert text.replace("\n", "").isprintable()
    for separator in ",;\t":
        assert {len(row) for row in csv.reader(text.splitlines()[:5], delimiter=separator)} == {1}
    assert_log_holds(VALUES, "scpi")


@pytest.mark.parametrize("unit", ["degC", "mN/m", "W/(m*K)", "%", "1", "ohm", "s"])
def test_the_unit_is_read_back(unit, instrument, cli):
    from metrolab.quantities.units import parse_unit

    cli(*instrument("scpi", lines("scpi")).arguments, "--count", 3, "--unit", unit)
    readings = adapters.read(Request(file="log.csv"), Path())
    assert list(readings.values) == VALUES
    assert parse_unit(readings.unit or "1").convert(1.0, parse_unit(unit)) == 1.0
    assert [finding for finding in readings.findings if finding.level == "warning"] == []


def test_each_line_is_on_the_disk_at_once_and_ctrl_c_keeps_it(instrument):
    device = instrument("mt-sics", lines("mt-sics"))
    program = "import signal, sys; from metrolab.cli import main; signal.signal(2, signal.default_int_handler); "
    command = [sys.executable, "-c", program + "sys.exit(main())", *device.arguments, "--count", "9"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("3 of 9"))
        assert_log_holds(VALUES, "mt-sics")
        process.send_signal(signal.SIGINT)
        assert "keeps 3 of 9" in process.stderr.read()
    assert process.returncode == 130
    assert_log_holds(VALUES, "mt-sics")


def test_a_full_disk_leaves_no_half_line(instrument):
    device = instrument("scpi", lines("scpi", [1.25] * 30))
    program = (
        "import resource, sys; from metrolab.cli import main; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    )
    command = [sys.executable, "-B", "-c", program + "; sys.exit(main())", *device.arguments, "--count", "30"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "cannot be written" in done.stderr
    assert Path("log.csv").read_text().endswith("+1.250000E+00\n")
    assert_log_holds([1.25] * done.stdout.count(" of 30"), "scpi")


def test_a_log_is_never_overwritten(instrument, cli):
    Path("log.csv").write_text("earlier")
    device = instrument("scpi", lines("scpi"))
    assert "never overwritten" in cli(*device.arguments, "--count", 3).err
    assert Path("log.csv").read_text() == "earlier"
    assert device.requests == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (SCPI, "cannot be opened"),
        ([], "Give --adapter"),
        (["--query", "READ?"], "--unit"),
        (["--adapter", "mt-sics", "--unit", "g"], "omit"),
        (["--query", "A?\nB?", "--unit", "V"], "one line"),
        (["--query", "READ?", "--unit", "wibble"], "--unit"),
        ([*SCPI, "--timeout", "nan"], "--timeout"),
        ([*SCPI, "--interval", "-1"], "--interval"),
        ([*SCPI, "--count", "0"], "--count"),
    ],
)
def test_bad_arguments_leave_no_log(flags, message, here, cli):
    done = cli("capture", here / "no-port", "log.csv", "--count", 3, *flags)
    assert done.status == 2
    assert message in done.err
    assert not Path("log.csv").exists()


@pytest.mark.parametrize(("package", "resource"), [("serial", "no-port"), ("pyvisa", "ASRLno-port::INSTR")])
def test_the_missing_extra_is_named(package, resource, here, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    assert "[instruments]" in cli("capture", resource, "log.csv", "--count", 3, *SCPI).err


SIMULATOR = r"""
spec: "1.1"
devices:
  meter:
    eom: {GPIB INSTR: {q: "\n", r: "\n"}, ASRL INSTR: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "ACME,DMM,B0123,1"}, {q: "READ?", r: "+1.5E+00"}]
resources: {"GPIB0::22::INSTR": {device: meter}, "ASRL1::INSTR": {device: meter}}
"""


@pytest.fixture
def simulator(here, monkeypatch):
    Path("meter.yaml").write_text(SIMULATOR)
    monkeypatch.setenv("PYVISA_LIBRARY", f"{here / 'meter.yaml'}@sim")
    monkeypatch.delattr("pyvisa.ResourceManager.list_resources")  # so that a search would fail


@pytest.mark.parametrize("resource", ["GPIB0::22::INSTR", "ASRL1::INSTR"])
def test_pyvisa_library_chooses_the_simulator(resource, simulator, cli):
    assert cli("capture", resource, "log.csv", "--count", 4, *SCPI).status == 0
    assert_log_holds([1.5] * 4, "visa")


@pytest.mark.parametrize(("resource", "cause"), [("GPIB0::22::INSTR", "time-out"), ("GPIB0::9::INSTR", "be opened")])
def test_a_wrong_query_or_address_leaves_no_log(resource, cause, simulator, cli):
    done = cli("capture", resource, "log.csv", "--count", 4, "--query", "RAED?", "--unit", "V", "--timeout", 0.3)
    assert cause in done.err
    assert not Path("log.csv").exists()
