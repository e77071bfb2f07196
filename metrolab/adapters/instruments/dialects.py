"""What to ask a balance or an SCPI instrument, and what its replies mean."""

import re
from dataclasses import dataclass
from typing import Protocol

from metrolab.adapters.instruments import balance
from metrolab.errors import InputError, at, quoted
from metrolab.quantities.units import parse_unit

_SCPI_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_SCPI_OVERLOAD = 9.8e37  # SCPI writes infinity as 9.9E37 and "not a number" as 9.91E37, perhaps in single precision


class Dialect(Protocol):
    """The language of one kind of instrument, and the layout of its log."""

    query: str
    identity_queries: tuple[str, ...]
    line_end: str
    header: str  # the row above the readings, if the log has one
    separator: str  # between the time and the reply

    @property
    def unit(self) -> str:
        """The unit of the values. A balance's is known after its first reading."""

    def value(self, reply: str) -> float | None:
        """Return the reading in a reply, or None if it is not yet stable. Raise an InputError for any other reply."""


class Scpi:
    """An instrument that answers `query` with one number, which is in `unit`."""

    identity_queries: tuple[str, ...] = ("*IDN?",)
    line_end = "\n"
    separator = ","

    def __init__(self, query: str, unit: str) -> None:
        if not (query.strip() and query.isascii() and query.isprintable()):
            raise InputError(f'--query: {quoted(query)} is not one line of ASCII text. Give one such as "READ?".')
        self.query = query
        self.unit = " ".join(unit.split()) or "1"
        with at("--unit"):
            parse_unit(self.unit)
        self.header = f"time,reading ({self.unit})"

    def value(self, reply: str) -> float:
        """Return the number that the reply consists of."""
        if not _SCPI_NUMBER.fullmatch(reply):
            raise InputError(
                f"the reply {quoted(reply)} is not a reading. "
                "Check --query, and set the instrument to send one number, without a unit."
            )
        number = float(reply)
        if abs(number) >= _SCPI_OVERLOAD:
            raise InputError(
                f"the reply {quoted(reply)} means an overload or a failed measurement. Check the range and the leads."
            )
        return number


@dataclass(frozen=True, kw_only=True)
class _Make:
    """The commands of one make of balance, and the patterns of its replies other than a stable weight."""

    query: str
    identity_queries: tuple[str, ...]
    unstable: str
    overload: str


_MAKES = {
    "mt-sics": _Make(query="S", identity_queries=("I2", "I4"), unstable=r"S +D +.+|S +I", overload=r"S +[+-]"),
    "sartorius-sbi": _Make(
        query="\x1bP",
        identity_queries=("\x1bx1_", "\x1bx2_"),
        unstable=r"(?:[NG]#? *)?[+-]? *[\d.,\[\]]+|(?:Stat +)?--",
        overload=r"(?i:(?:Stat +)?(?:high|low|hh?|ll?))",
    ),
    "a-and-d": _Make(query="Q", identity_queries=("?TN", "?SN"), unstable=r"US[,;].*", overload=r"OL[,;].*"),
}


class Balance:
    """A balance whose lines `adapter` reads. The adapter itself says what a stable weight is, and what its mass is."""

    line_end = "\r\n"
    header = ""
    separator = " "

    def __init__(self, adapter: str) -> None:
        self._adapter = adapter
        self._make = _MAKES[adapter]
        self._weights = balance.WeightLog(net=[], gross=[], unit=None)
        self.query = self._make.query
        self.identity_queries = self._make.identity_queries

    @property
    def unit(self) -> str:
        """The unit of the first weight, to which the later ones are converted."""
        return self._weights.unit or ""

    def value(self, reply: str) -> float | None:
        """Return the mass of a stable weight, or None for an unstable one."""
        if re.fullmatch(self._make.overload, reply):
            raise InputError(
                f"the reply {quoted(reply)} means an overload or an underload. Check the pan and its load."
            )
        if re.fullmatch(self._make.unstable, reply):
            return None
        match = re.fullmatch(balance.PROTOCOLS[self._adapter].stable, reply)
        if not match:
            raise InputError(
                f"the reply {quoted(reply)} is not a reading in the {self._adapter} format. "
                "Check the balance's display, --adapter, --baud, --bits and --parity."
            )
        self._weights.add(0, match)
        if self._weights.net and self._weights.gross:
            raise InputError("the balance changed between net and gross weights. Capture each kind in its own log.")
        weighings = self._weights.net or self._weights.gross
        return weighings[-1].mass
