"""Read the log of a balance's serial output. Only stable weights are used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from metrolab import numerals
from metrolab.adapters.files import contents, decode, opened
from metrolab.adapters.instruments import mass_steps
from metrolab.adapters.instruments.mass_steps import Weighing
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, at, quoted
from metrolab.quantities.units import parse_unit
from metrolab.wording import finding, phrase

# A logging program may put the date and the time in front of or behind what the balance sends.
_DATE = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d:\d\d| ?[AP]M)?"
_STAMP = rf"\[?(?:{_DATE}[\sT,;]+)?{_TIME}(?![\d.])\]?"
_TIME_STAMP = rf"(?:{_STAMP}:?[\s,;]*)?"
_LAST_TIME_STAMP = rf"(?:[\s,;]+{_STAMP})?"
_VALUE = r"(?P<value>[+-]? *\d+(?:[.,]\d*)?)"
_UNITS = {"g": "g", "mg": "mg", "kg": "kg", "ug": "µg", "µg": "µg", "ct": "carat", "oz": "oz", "lb": "lb"}
_MASS_UNIT = rf"(?:{'|'.join(_UNITS)})\b"
_PART_OF_WEIGHT = re.compile(rf"\d *{_MASS_UNIT}$|\d[.,]\d+$")
_UNSTABLE_MARKS = {"mt-sics": rf"\bS +D +{_VALUE} +{_MASS_UNIT}", "a-and-d": rf"\bUS,[+-][\d.]+[ ,]*{_MASS_UNIT}"}
_SAMPLE_BYTES = 2**16
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class BalanceProtocol:
    """The patterns of the lines that one make of balance sends."""

    stable: str  # a stable weight, with the groups `value` and `unit`, and perhaps `kind`
    other: str  # every other valid line, such as an unstable weight or a status
    mark: str  # the start of a weight as only this make writes it, and no plain table does

    def whole_line(self, pattern: str) -> re.Pattern[str]:
        """Return the pattern with the time stamps that a logging program may add."""
        return re.compile(f"{_TIME_STAMP}(?:{pattern}){_LAST_TIME_STAMP}")


PROTOCOLS = {
    "mt-sics": BalanceProtocol(
        stable=rf"S +S +{_VALUE} +(?P<unit>\S+)",
        other=r"S +D +.+|S +[I+-]|E[STL]|(?:T|TA|TI|Z|ZI|I\d+) +[A-Z+-](?: .*)?",
        mark=rf"S +[SD] +{_VALUE} +[^\W\d]",
    ),
    "sartorius-sbi": BalanceProtocol(  # the unit is left blank until the reading is stable
        stable=r"(?:(?P<kind>[NG])[#1-2]? *)?(?P<value>[+-]? *\d+(?:[.,]\d*(?:\[\d\])?)?) *(?P<unit>[^\W\d]+|%)",
        other=r"(?:[NG][#1-2]? *)?[+-]? *[\d.,\[\]]+|T\d? +.+|Stat\b.*|(?i:err.*|high|low|h|l|--|c|cal.*)",
        mark=rf"(?:[NG][#1-2]? +[+-]? *|[NG][#1-2]?[+-] *|\+ *|- +)\d[\d.,\[\]]* *{_MASS_UNIT}",
    ),
    "a-and-d": BalanceProtocol(
        stable=(
            r"(?:ST[,;](?:(?:OK|HI|LO|--)[,;])?)?(?:(?P<kind>[NG])[TS ]?[,;])?"
            rf"(?<=[,;]){_VALUE}[,;]? *(?P<unit>\S+)"
        ),
        other=r"(?:US|OL|QT|EC|ST[,;]TR|PT|TR|T ?)[,;].*|\x06",
        mark=r"(?:ST|US)[,;](?:[A-Z -]{1,2}[,;]){0,2}[+-] *\d",
    ),
}


@dataclass
class WeightLog:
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


def recognise(path: Path, request: Request) -> str | None:
    """Return the name of the format if the file is a balance's log.

    It is one if a line has a format's mark, and at least half of the lines from there on are in that format.
    """
    if getattr(request, "where", None) or getattr(request, "columns", None):  # Only a table has such columns.
        return None
    lines = _first_lines(path, request)
    for name, protocol in PROTOCOLS.items():
        marked_line = re.compile(_TIME_STAMP + protocol.mark)
        start = next((position for position, line in enumerate(lines) if marked_line.match(line)), None)
        if start is None:
            continue
        valid_line = protocol.whole_line(f"{protocol.stable}|{protocol.other}")
        valid_count = sum(1 for line in lines[start:] if valid_line.fullmatch(line))
        if 2 * valid_count >= len(lines[start:]):
            return name
    # Among other fields, a weight cannot be read. But a table would average in those that are marked as unstable.
    for name, unstable in _UNSTABLE_MARKS.items():
        if any(re.search(unstable, line) for line in lines):
            return name
    return None


def _first_lines(path: Path, request: Request) -> list[str]:
    """Return the first lines of a text file that are neither blank nor comments. Another file has none."""
    with opened(path) as file:
        start = file.read(_SAMPLE_BYTES)
    try:
        text, _ = decode(start, request.encoding)
    except InputError:  # The sample may end within a character. The marks of a log are ASCII in any case.
        text = start.decode("ascii", "ignore")
    return [line for _, line in islice(_lines(text, request), _SAMPLE_LINES)]


def _lines(text: str, request: Request) -> Iterator[tuple[int, str]]:
    """Yield the number and the text of each chosen line that is neither blank nor a comment."""
    for row, written in enumerate(text.split("\n")[: request.last_row], 1):
        # A spreadsheet that saves a log adds quotation marks and separators, and may turn spaces into tabs.
        line = written.replace('"', "").replace("\t", " ").replace("\xa0", " ").replace("−", "-").strip(" ,;\x0c")
        if row >= (request.first_row or 1) and line and not line.startswith("#"):
            yield row, line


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


def _parse(path: Path, request: Request) -> WeightLog:
    protocol = PROTOCOLS[request.adapter]
    stable_line = protocol.whole_line(protocol.stable)
    other_line = protocol.whole_line(protocol.other)
    text, _ = decode(contents(path), request.encoding)

    log = WeightLog(net=[], gross=[], unit=request.unit)
    has_begun = False
    for row, line in _lines(text, request):
        with at(f"row {row}"):
            match = stable_line.fullmatch(line)
            if match:
                log.add(row, match)
                has_begun = True
            elif other_line.fullmatch(line) or (not has_begun and _is_title(line, protocol)):
                log.other_lines += 1
            else:
                raise InputError(
                    f"{quoted(line)} is not in the {request.adapter} format. Check `adapter`, or choose the rows with "
                    "first_row and last_row."
                )
    _refuse_half_first_line(list(islice(_lines(text, request), 4)), protocol)
    return log


def _is_title(line: str, protocol: BalanceProtocol) -> bool:
    """Return whether a line above the first weight holds no weight, nor the end of one."""
    return not _PART_OF_WEIGHT.search(line) and not re.search(protocol.mark, line)


def _refuse_half_first_line(lines: list[tuple[int, str]], protocol: BalanceProtocol) -> None:
    """Refuse a log that was begun in the middle of a line, whose end then reads as a weight of its own."""
    if len(lines) < 2:
        return
    (row, first), *others = lines
    weight = protocol.whole_line(protocol.stable)
    signed = re.compile(_TIME_STAMP + "[NG+-]")
    other_weights = [line for _, line in others if weight.fullmatch(line)]
    others_are_signed = bool(other_weights) and all(signed.match(line) for line in other_weights)
    unsigned = re.fullmatch(rf"{_TIME_STAMP}(?P<digits>[\d.,]+) *{_MASS_UNIT}", first)
    # Some balances give a true zero no sign.
    if others_are_signed and unsigned and unsigned["digits"].strip("0.,"):
        raise InputError(
            f"row {row}: {quoted(first)} lacks the sign that the other weights have, so it may be the end of a line. "
            f"Set first_row = {row + 1}."
        )
