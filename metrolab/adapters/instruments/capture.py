"""Take readings from an instrument into a raw log."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from metrolab.adapters.instruments.capture_log import CaptureLog, comment, require_new
from metrolab.adapters.instruments.connections import Connection, PortSettings, connect
from metrolab.adapters.instruments.dialects import Dialect
from metrolab.errors import InputError, at
from metrolab.version import VERSION

_SECONDS_BETWEEN_TRIES = 0.1  # while a weight is unstable


@dataclass
class RunningStatistics:
    """The mean and the standard deviation of the readings so far, by the recurrence of Welford (1962)."""

    count: int = 0
    latest: float = math.nan
    mean: float = 0.0
    _sum_of_squares: float = 0.0

    def add(self, value: float) -> None:
        """Take one more reading into account."""
        self.count += 1
        self.latest = value
        deviation = value - self.mean
        self.mean += deviation / self.count
        self._sum_of_squares += deviation * (value - self.mean)

    @property
    def s(self) -> float:
        """The experimental standard deviation of one reading. It needs two readings."""
        return math.sqrt(self._sum_of_squares / (self.count - 1))


@dataclass(kw_only=True)
class Capture:
    """One run of `count` readings, whose requests are at least `interval` seconds apart."""

    resource: str
    settings: PortSettings
    dialect: Dialect
    path: Path
    count: int
    interval: float
    identity: str | None  # None to ask the instrument
    show_identity: Callable[[str], None]
    show_reading: Callable[[RunningStatistics], None]
    kept: int = 0  # how many readings the log holds, also after an error

    def run(self) -> None:
        """Take the readings. The first fault ends the run with an InputError, and nothing more is sent."""
        require_new(self.path)
        with at(self.resource):
            connection = connect(self.resource, self.settings)
        try:
            self._fill_log(connection)
        finally:
            with suppress(Exception):  # a lost port may fail to close, which must not hide the cause
                connection.close()

    def _fill_log(self, connection: Connection) -> None:
        log = CaptureLog(self.path)
        cause = ""
        try:
            self._take_readings(connection, log)
        except InputError as error:
            cause = str(error)
            raise
        except KeyboardInterrupt:
            cause = "Ctrl+C was pressed."
            raise
        finally:
            self.kept = log.count
            log.close(cause)

    def _take_readings(self, connection: Connection, log: CaptureLog) -> None:
        with at(self.resource):
            identity = self._identify(connection)
        self.show_identity(identity)
        start = datetime.now().astimezone()
        heading = self._heading(identity, start)
        statistics = RunningStatistics()
        due = time.monotonic()
        for number in range(1, self.count + 1):
            time.sleep(max(0.0, due - time.monotonic()))
            due = time.monotonic() + self.interval
            with at(f"{self.resource}: reading {number}"):
                reply, value = self._stable_reading(connection)
            moment = datetime.now(start.tzinfo)  # the offset stays, so the times do not jump when summer time ends
            log.add([*heading, f"{moment:%Y-%m-%d %H:%M:%S.%f}{self.dialect.separator}{reply}"])
            heading = []
            statistics.add(value)
            self.show_reading(statistics)

    def _identify(self, connection: Connection) -> str:
        if self.identity is not None:
            return f"{self.identity} - as stated by the operator"
        try:
            replies = [connection.ask(query) for query in self.dialect.identity_queries]
        except InputError as error:
            raise InputError(f"{error} If the instrument cannot tell its identity, state it with --identity.") from None
        fields = ",".join(replies).replace('"', "").split(",")
        return " / ".join(field.strip() for field in fields)

    def _heading(self, identity: str, start: datetime) -> list[str]:
        query = self.dialect.query.replace("\x1b", "ESC ")
        lines = [
            comment(f"Captured by metrolab {VERSION}"),
            comment(f"Instrument: {identity}"),
            comment(f"Resource: {self.resource}"),
            comment(f"Query: {query}"),
            comment(f"Started: {start.isoformat(timespec='seconds')}"),
        ]
        if self.dialect.header:
            lines.append(self.dialect.header)
        return lines

    def _stable_reading(self, connection: Connection) -> tuple[str, float]:
        """Ask until the reply is a stable reading, and return both the reply and its value."""
        deadline = time.monotonic() + self.settings.timeout
        while time.monotonic() < deadline:
            reply = connection.ask(self.dialect.query)
            value = self.dialect.value(reply)
            if value is not None:
                return reply, value
            time.sleep(_SECONDS_BETWEEN_TRIES)
        raise InputError(
            f"the weight stayed unstable for {self.settings.timeout:g} s. "
            "Shield the balance from draughts and vibration, or raise --timeout."
        )
