"""`metrolab capture` takes readings from an instrument into a raw log."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from metrolab import limits
from metrolab.cli import console, exit_status
from metrolab.errors import InputError

if TYPE_CHECKING:
    from metrolab.adapters.instruments.capture import Capture, RunningStatistics
    from metrolab.adapters.instruments.dialects import Dialect

SUMMARY = "take readings from a balance or an SCPI instrument into a raw log"
EXAMPLES = [
    "/dev/ttyUSB0 weights.log --count 10 --adapter mt-sics",
    "COM3 weights.log --count 10 --adapter a-and-d --baud 2400 --bits 7 --parity even",
    'GPIB0::22::INSTR volts.csv --count 20 --query "READ?" --unit V --interval 1',
]

_LINE_ENDS = {"lf": "\n", "crlf": "\r\n", "cr": "\r"}
_SHORTEST_TIMEOUT = 0.001
_SECONDS_IN_A_DAY = 86_400


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("resource", metavar="RESOURCE", help="a serial port, or a VISA name")
    add("file", type=Path, metavar="FILE", help="the log to write; it must not exist")
    add("--count", type=int, required=True, metavar="N", help="how many readings to take")
    add("--adapter", choices=["mt-sics", "sartorius-sbi", "a-and-d"], help="the format of a balance")
    add("--query", help="the SCPI query that is answered with one number")
    add("--unit", help="the unit of that number")
    add("--interval", type=float, default=0.0, metavar="SECONDS", help="from one request to the next (default: 0)")
    add("--timeout", type=float, default=10.0, metavar="SECONDS", help="for a reply or a stable weight (default: 10)")
    add("--identity", metavar="TEXT", help="the instrument's model and serial number, if it cannot be asked for them")
    add("--line-end", choices=list(_LINE_ENDS), help="what ends a command (default: crlf for a balance, else lf)")
    add = parser.add_argument_group("a serial port").add_argument
    add("--baud", type=int, default=9600, help="the baud rate (default: 9600)")
    add("--bits", type=int, choices=[7, 8], default=8, help="data bits (default: 8)")
    add("--parity", choices=["none", "even", "odd"], default="none", help="the parity bit (default: none)")
    add("--stop-bits", type=int, choices=[1, 2], default=1, help="stop bits (default: 1)")


def execute(arguments: Namespace) -> int:
    """Take the readings, and say what was kept, however the run ends."""
    capture = _capture(arguments)
    try:
        capture.run()
    except KeyboardInterrupt:
        console.say(f"\nStopped by Ctrl+C. {_what_was_kept(capture)}")
        return exit_status.INTERRUPTED
    except InputError as error:
        raise InputError(f"{error}\n{_what_was_kept(capture)}") from None
    console.say_written([capture.path])
    return exit_status.DONE


def _capture(arguments: Namespace) -> "Capture":
    from metrolab.adapters.instruments.capture import Capture
    from metrolab.adapters.instruments.connections import PortSettings

    _require_within("--count", arguments.count, 1, limits.OBSERVATIONS)
    _require_within("--interval", arguments.interval, 0, _SECONDS_IN_A_DAY)
    _require_within("--timeout", arguments.timeout, _SHORTEST_TIMEOUT, _SECONDS_IN_A_DAY)
    _require_within("--baud", arguments.baud, 50, 4_000_000)
    dialect = _dialect(arguments)
    settings = PortSettings(
        timeout=arguments.timeout,
        line_end=_LINE_ENDS.get(arguments.line_end, dialect.line_end),
        baud=arguments.baud,
        bits=arguments.bits,
        parity=arguments.parity,
        stop_bits=arguments.stop_bits,
    )
    return Capture(
        resource=arguments.resource,
        settings=settings,
        dialect=dialect,
        path=arguments.file,
        count=arguments.count,
        interval=arguments.interval,
        identity=arguments.identity,
        show_identity=_show_identity,
        show_reading=partial(_show_reading, dialect, arguments.count),
    )


def _require_within(flag: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{flag}: {value} cannot be used. Give a number from {lowest} to {highest}.")


def _dialect(arguments: Namespace) -> "Dialect":
    from metrolab.adapters.instruments.dialects import Balance, Scpi

    if arguments.adapter:
        if arguments.query is not None or arguments.unit is not None:
            raise InputError("a balance has its own query and sends its unit. With --adapter, omit --query and --unit.")
        return Balance(arguments.adapter)
    if arguments.query is None or arguments.unit is None:
        raise InputError(
            "say how to read the instrument. Give --adapter for a balance, or both --query and --unit, "
            'as in --query "READ?" --unit V.'
        )
    return Scpi(arguments.query, arguments.unit)


def _show_identity(identity: str) -> None:
    console.show(f"Instrument: {identity}\n")


def _show_reading(dialect: "Dialect", total: int, statistics: "RunningStatistics") -> None:
    unit = dialect.unit
    line = f"{statistics.count} of {total}: {statistics.latest:.15g} {unit}"
    if statistics.count > 1:
        line += f", mean {statistics.mean:.12g} {unit}, s {statistics.s:.3g} {unit}"
    console.show(f"{line}\n")


def _what_was_kept(capture: "Capture") -> str:
    if not capture.kept:
        return "No reading was taken, and no log was written."
    return f"{capture.path} keeps {capture.kept} of {capture.count} readings."
