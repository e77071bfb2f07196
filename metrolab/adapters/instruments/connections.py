"""Ask an instrument one question and take one whole line as its answer, over a serial port or through PyVISA."""

import time
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

from metrolab.errors import InputError, quoted

_LONGEST_REPLY = 512  # bytes
_POLL_SECONDS = 0.05
_LISTENING_SECONDS = 0.25  # enough for the rest of a line that was under way when the port opened
_SERIAL_REMEDY = "Check the cable, --baud, --bits and --parity, or raise --timeout."


@dataclass(frozen=True, kw_only=True)
class PortSettings:
    """How to talk to an instrument. All but the time-out, in seconds, and the line's end apply to serial ports only."""

    timeout: float
    line_end: str
    baud: int
    bits: int
    parity: str  # "none", "even" or "odd"
    stop_bits: int


class Connection(Protocol):
    """An open line to an instrument. After an error it must not be asked again, as a late reply may be on its way."""

    def ask(self, command: str) -> str:
        """Send the command and return the reply, or raise an InputError unless a whole line comes in time."""

    def close(self) -> None:
        """Release the port, and send nothing."""


def connect(resource: str, settings: PortSettings) -> Connection:
    """Open the VISA resource, which has `::` in its name, or the serial port. No other one is looked for."""
    is_visa = "::" in resource
    package = "pyvisa" if is_visa else "serial"
    try:
        import_module(package)
    except ImportError:
        raise InputError(
            "capturing needs pyserial and PyVISA. Install metrolab with its extra, as in: pip install '.[instruments]'"
        ) from None
    try:
        if is_visa:
            return _VisaConnection(resource, settings)
        return _SerialConnection(resource, settings)
    except Exception as error:  # each driver has its own errors, and pyvisa-py raises a bare Exception
        raise InputError(
            f"it cannot be opened ({_first_line(error)}). "
            "Check its name and settings, your rights to it, and that no other program has it open."
        ) from None


class _SerialConnection:
    def __init__(self, name: str, settings: PortSettings) -> None:
        import serial

        self._settings = settings
        # All is set at once and never changed, since some ports refuse a later change when they run with 7 bits.
        self._port = serial.Serial(
            name,
            baudrate=settings.baud,
            bytesize=settings.bits,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            timeout=_POLL_SECONDS,
            write_timeout=settings.timeout,
            exclusive=True,
        )
        time.sleep(_LISTENING_SECONDS)

    def ask(self, command: str) -> str:
        try:
            _require_silence(self._port.read(self._port.in_waiting))
            self._port.write((command + self._settings.line_end).encode("ascii"))
            return self._read_line(command)
        except OSError as error:
            raise _lost(error) from None

    def _read_line(self, command: str) -> str:
        deadline = time.monotonic() + self._settings.timeout
        received = b""
        while time.monotonic() < deadline and len(received) < _LONGEST_REPLY:
            byte = self._port.read(1)
            if byte not in (b"\r", b"\n"):
                received += byte
            elif received.strip():
                return _as_text(received)
        if received.strip():
            raise _half_line(received)
        raise _timed_out(command, self._settings.timeout, _SERIAL_REMEDY)

    def close(self) -> None:
        self._port.close()


class _VisaConnection:
    def __init__(self, name: str, settings: PortSettings) -> None:
        import pyvisa
        from pyvisa.constants import VI_NULL, Parity, StopBits

        self._settings = settings
        milliseconds = max(1, round(settings.timeout * 1000))
        manager = pyvisa.ResourceManager()  # without an argument, so that PYVISA_LIBRARY chooses the backend
        resource: Any = manager.open_resource(name, open_timeout=milliseconds)  # its class depends on the name
        self._resource = resource
        self._is_serial = isinstance(self._resource, pyvisa.resources.SerialInstrument)
        try:
            if self._resource.session == VI_NULL:  # pyvisa-sim reports an unknown name in this way
                raise LookupError("there is no such resource")
            self._resource.timeout = milliseconds
            self._resource.read_termination = "\n"
            if self._is_serial:
                self._resource.baud_rate = settings.baud
                self._resource.stop_bits = StopBits.two if settings.stop_bits == 2 else StopBits.one
                self._resource.parity = Parity[settings.parity]
                self._resource.data_bits = settings.bits
                time.sleep(_LISTENING_SECONDS)
        except Exception:
            self.close()
            raise

    def ask(self, command: str) -> str:
        from pyvisa.constants import StatusCode
        from pyvisa.errors import Error, VisaIOError

        try:
            if self._is_serial and self._resource.bytes_in_buffer:
                _require_silence(self._resource.read_bytes(self._resource.bytes_in_buffer))
            self._resource.write_raw((command + self._settings.line_end).encode("ascii"))
            received = self._resource.read_bytes(_LONGEST_REPLY, break_on_termchar=True)
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise _lost(error) from None
            remedy = _SERIAL_REMEDY if self._is_serial else "Check the cable and the query, or raise --timeout."
            raise _timed_out(command, self._settings.timeout, remedy) from None
        except (Error, OSError, EOFError) as error:
            raise _lost(error) from None
        if not received.endswith(b"\n"):
            raise _half_line(received)
        return _as_text(received)

    def close(self) -> None:
        self._resource.close()


def _require_silence(waiting: bytes) -> None:
    """Refuse what came before the question, since it would be taken for the answer."""
    lines = waiting.strip().splitlines()
    if lines:
        raise InputError(
            f"the instrument sent {quoted(_as_text(lines[0]))} without being asked. "
            "Switch its automatic output off, and set it to send one line for each request."
        )


def _as_text(received: bytes) -> str:
    """Decode a reply. Instruments write µ in UTF-8 or in Latin-1, and the latter has a character for every byte."""
    try:
        text = received.decode("utf-8")
    except UnicodeDecodeError:
        text = received.decode("latin-1")
    return text.strip(" \r\n")


def _timed_out(command: str, seconds: float, remedy: str) -> InputError:
    shown = command.replace("\x1b", "ESC ")
    return InputError(f"time-out: no whole reply to {quoted(shown)} came within {seconds:g} s. {remedy}")


def _half_line(received: bytes) -> InputError:
    return InputError(f"only half a line came, {quoted(_as_text(received))}, with no end. {_SERIAL_REMEDY}")


def _lost(error: Exception) -> InputError:
    return InputError(f"the connection was lost ({_first_line(error)}). Check the cable and the instrument's power.")


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".:")[:200] or type(error).__name__
