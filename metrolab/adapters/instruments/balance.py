"""Read the log of a balance's serial output. Only stable weights are used."""

import re
from dataclasses import dataclass
from pathlib import Path

from metrolab import numerals
from metrolab.adapters.files import contents, decode
from metrolab.adapters.instruments import mass_steps
from metrolab.adapters.instruments.mass_steps import Weighing
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, at, quoted
from metrolab.quantities.units import parse_unit
from metrolab.wording import finding, phrase

# A logging program may put the date and the time in front of what the balance sends.
_TIME_STAMP = r"(?:\[?(?:\d{1,4}[./-]\d\d?[./-]\d{1,4}[ T,]+)?\d\d?:\d\d:\d\d(?:[.,]\d+)?\]?[\s,;]*)?"
_VALUE = r"(?P<value>[+-]? *\d+(?:[.,]\d*)?)"
_UNITS = {"g": "g", "mg": "mg", "kg": "kg", "ug": "µg", "µg": "µg", "ct": "carat", "oz": "oz", "lb": "lb"}


@dataclass(frozen=True)
class _Protocol:
    """The patterns of the lines that one make of balance sends."""

    stable: str  # a stable weight, with the groups `value` and `unit`, and perhaps `kind`
    other: str  # every other valid line, such as an unstable weight or a status


_PROTOCOLS = {
    "mt-sics": _Protocol(
        stable=rf"S +S +{_VALUE} +(?P<unit>\S+)",
        other=r"S +D +.+|S +[I+-]|E[STL]|(?:T|TA|TI|Z|ZI|I\d+) +[A-Z+-](?: .*)?",
    ),
    "sartorius-sbi": _Protocol(  # the unit is left blank until the reading is stable
        stable=r"(?:(?P<kind>[NG])[#1-2]? *)?(?P<value>[+-]? *\d+(?:[.,]\d*(?:\[\d\])?)?) *(?P<unit>[^\W\d]+|%)",
        other=r"(?:[NG]#? *)?[+-]? *[\d.,\[\]]+|T\d? +.+|Stat\b.*|(?i:err.*|high|low|h|l|--|c|cal.*)",
    ),
    "a-and-d": _Protocol(
        stable=(
            r"(?:ST[,;](?:(?:OK|HI|LO|--)[,;])?)?(?:(?P<kind>[NG])[TS ]?[,;])?"
            rf"(?<=[,;]){_VALUE}[,;]? *(?P<unit>\S+)"
        ),
        other=r"(?:US|OL|QT|EC|ST[,;]TR|PT|TR|T ?)[,;].*|\x06",
    ),
}


@dataclass
class _Log:
    """The stable weights of a log, all in one unit. A weight that is not marked as gross counts as net."""

    net: list[Weighing]
    gross: list[Weighing]
    unit: str | None
    other_lines: int = 0

    def add(self, row: int, match: re.Match[str]) -> None:
        """Add the weight of a line that matches the protocol's pattern for a stable one."""
        if match["unit"] not in _UNITS:
            raise InputError(f"{quoted(match['unit'])} is not a unit of mass. Set the balance to grams.")
        line_unit = _UNITS[match["unit"]]
        self.unit = self.unit or line_unit
        digits = re.sub(r"[ \[\]]", "", match["value"])  # brackets mark a digit that is not verified
        value = numerals.parse(digits.replace(",", "."))
        weighing = Weighing(row, parse_unit(line_unit).convert(value, parse_unit(self.unit)))
        if match.groupdict().get("kind") == "G":
            self.gross.append(weighing)
        else:
            self.net.append(weighing)


def read(path: Path, request: Request) -> Readings:
    """Return the stable weights of a log, or with `steps` the mass of each drop that fell on the pan."""
    log = _parse(path, request)
    if not log.net and not log.gross:
        raise InputError("it has no stable reading. Let the balance settle, or check `adapter`.")
    kind = request.weight or ("net" if log.net else "gross")
    if kind == "net":
        weighings = log.net
        other_weighings = log.gross
    else:
        weighings = log.gross
        other_weighings = log.net
    if not weighings:
        raise InputError(f"it has no {kind} weight. Remove `weight`.")

    findings = []
    notes = []
    if other_weighings:
        findings.append(finding("other-weights", kind=kind, count=len(other_weighings)))
    if log.other_lines:
        notes.append(phrase("unused-lines", count=log.other_lines))
    if request.steps:
        notes.append(phrase("mass-steps", count=len(weighings)))
        drops = mass_steps.drops(weighings)
        findings += mass_steps.check_change_between_drops(weighings, drops)
        weighings = drops
    return Readings(
        values=[weighing.mass for weighing in weighings],
        unit=log.unit,
        rows=[weighing.row for weighing in weighings],
        notes=notes,
        findings=findings,
    )


def _parse(path: Path, request: Request) -> _Log:
    protocol = _PROTOCOLS[request.adapter]
    stable_line = re.compile(f"{_TIME_STAMP}(?:{protocol.stable})")
    other_line = re.compile(f"{_TIME_STAMP}(?:{protocol.other})")
    text, _ = decode(contents(path), request.encoding)
    lines = [line.strip() for line in text.split("\n")[: request.last_row]]
    first_row = request.first_row or 1

    log = _Log(net=[], gross=[], unit=request.unit)
    for row, line in enumerate(lines, 1):
        if row < first_row or not line or line.startswith("#"):
            continue
        with at(f"row {row}"):
            match = stable_line.fullmatch(line)
            if match:
                log.add(row, match)
            elif other_line.fullmatch(line):
                log.other_lines += 1
            else:
                raise InputError(
                    f"{quoted(line)} is not in the {request.adapter} format. Check `adapter`, or choose the rows with "
                    "first_row and last_row."
                )
    return log
