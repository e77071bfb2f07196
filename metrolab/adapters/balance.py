"""Logs of a balance's serial output. Only stable readings are used."""

import re
from pathlib import Path

import numpy as np

from metrolab import numerals
from metrolab.adapters.files import contents, decode
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, at, quoted
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding, phrase

Masses = list[tuple[int, float]]  # each with its row

_STAMP = r"(?:\[?(?:\d{1,4}[./-]\d\d?[./-]\d{1,4}[ T,]+)?\d\d?:\d\d:\d\d(?:[.,]\d+)?\]?[\s,;]*)?"  # a logger's own
_VALUE = r"(?P<value>[+-]? *\d+(?:[.,]\d*)?)"
_UNITS = {"g": "g", "mg": "mg", "kg": "kg", "ug": "µg", "µg": "µg", "ct": "carat", "oz": "oz", "lb": "lb"}
# For each format: a stable weight, and the other lines that the balance sends.
_FORMATS = {
    "mt-sics": (
        rf"S +S +{_VALUE} +(?P<unit>\S+)",
        r"S +D +.+|S +[I+-]|E[STL]|(?:T|TA|TI|Z|ZI|I\d+) +[A-Z+-](?: .*)?",
    ),
    "sartorius-sbi": (  # the unit is left blank until the reading is stable
        r"(?:(?P<kind>[NG])[#1-2]? *)?(?P<value>[+-]? *\d+(?:[.,]\d*(?:\[\d\])?)?) *(?P<unit>[^\W\d]+|%)",
        r"(?:[NG]#? *)?[+-]? *[\d.,\[\]]+|T\d? +.+|Stat\b.*|(?i:err.*|high|low|h|l|--|c|cal.*)",
    ),
    "a-and-d": (
        rf"(?:ST[,;](?:(?:OK|HI|LO|--)[,;])?)?(?:(?P<kind>[NG])[TS ]?[,;])?(?<=[,;]){_VALUE}[,;]? *(?P<unit>\S+)",
        r"(?:US|OL|QT|EC|ST[,;]TR|PT|TR|T ?)[,;].*|\x06",
    ),
}


def read(path: Path, request: Request) -> Readings:
    weights, unused, unit = _stable_weights(path, request)
    if not any(weights.values()):
        raise InputError("it has no stable reading. Let the balance settle, or check `adapter`.")
    kind = request.weight or ("net" if weights["net"] else "gross")
    masses = weights.pop(kind)
    (others,) = weights.values()
    if not masses:
        raise InputError(f"it has no {kind} weight. Remove `weight`.")
    findings = [finding("other-weights", kind=kind, count=len(others))] if others else []
    notes = [phrase("unused-lines", count=unused)] if unused else []
    if request.steps:
        notes.append(phrase("mass-steps", count=len(masses)))
        drops = _steps(masses)
        findings += _between_steps(masses, drops)
        masses = drops
    rows, values = [row for row, _ in masses], [mass for _, mass in masses]
    return Readings(values=values, unit=unit, rows=rows, notes=notes, findings=findings)


def _stable_weights(path: Path, request: Request) -> tuple[dict[str, Masses], int, str | None]:
    """The net and the gross ones, the number of other lines, and the unit. An unmarked weight is the one displayed."""
    stable, other = (re.compile(f"{_STAMP}(?:{pattern})") for pattern in _FORMATS[request.adapter])
    lines = decode(contents(path), request.encoding)[0].split("\n")[: request.last_row]
    weights, unused, unit = {"net": Masses(), "gross": Masses()}, 0, request.unit
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#") or number < (request.first_row or 0):
            continue
        with at(f"row {number}"):
            if match := stable.fullmatch(line):
                if match["unit"] not in _UNITS:
                    raise InputError(f"{quoted(match['unit'])} is not a unit of mass. Set the balance to grams.")
                unit = unit or _UNITS[match["unit"]]
                value = numerals.parse(re.sub(r"[ \[\]]", "", match["value"]).replace(",", "."))
                kind = "gross" if match.groupdict().get("kind") == "G" else "net"
                weights[kind].append((number, parse_unit(_UNITS[match["unit"]]).convert(value, parse_unit(unit))))
            elif other.fullmatch(line):
                unused += 1
            else:
                raise InputError(
                    f"{quoted(line)} is not in the {request.adapter} format. Check `adapter`, or choose the rows with "
                    "first_row and last_row."
                )
    return weights, unused, unit


def _between_steps(masses: Masses, drops: Masses) -> list[Finding]:
    total = sum(drop for _, drop in drops)
    between = abs(masses[-1][1] - masses[0][1]) - total
    return [finding("mass-between-steps", change=100 * between / total)] if abs(between) > 2e-3 * total else []


def _steps(readings: Masses) -> Masses:
    """Each drop is the change across one step, so that evaporation between drops does not count."""
    rows, masses = np.array(readings).T
    changes = np.diff(masses)
    if not changes.any():
        raise InputError("the mass never changes, so there are no drops. Remove `steps`, or check the log.")
    changes *= np.sign(np.median(_large(changes))) or 1  # the balance may carry the syringe, and lose mass
    typical = np.median(np.abs(_large(changes)))
    is_step = np.abs(changes) > typical / 10
    for row, change in zip(rows[1:][is_step], changes[is_step], strict=True):
        if not 0.6 < change / typical < 1.5:
            raise InputError(
                f"row {row:.0f}: the mass steps by {change / typical:.2f} times a usual drop, as after a tare, a "
                "splash or two drops with no stable reading between. Choose the rows with first_row and last_row."
            )
    return [
        (int(row), round(float(change), 12)) for row, change in zip(rows[1:][is_step], changes[is_step], strict=True)
    ]


def _large(changes: Array) -> Array:
    """The changes that are drops rather than flicker. The second largest sets the scale, as one may be a tare."""
    sizes = np.sort(np.abs(changes[changes != 0]))
    return np.extract(np.abs(changes) > sizes[-2:][0] / 4, changes)
