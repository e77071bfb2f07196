"""Quantities as a certificate prints them. pint never sees the number: it would read 72,8 as 728."""

import re
from dataclasses import dataclass
from decimal import Decimal

from metrolab import numerals
from metrolab.errors import InputError, quoted
from metrolab.quantities.spellings import FROM_SUPERSCRIPTS
from metrolab.quantities.units import Unit, parse_unit

Written = str | float

_QUANTITY = re.compile(
    r"(?P<number>[+-]?[0-9.,]+(?:[ '][0-9]{3}[0-9.,]*|(?<=[0-9]{3}) [0-9]{1,2}(?![0-9/]))*)"
    r"(?:\((?P<concise>[0-9]+(?:[.,][0-9]+)?)\))?"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,5})| ?[×x*·] ?10(?:\^|\*\*)(?P<power>[+-]?[0-9]{1,3})"
    r"| ?[×x*·] ?10(?P<superscript>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))? *(?P<unit>.*)",
    re.DOTALL,
)
_RATIOS = ("percent", "ppm", "ppb", "‰", "permille")


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: Unit
    u: float | None = None  # from the concise form 9.80665(12)


def quantity(written: Written, default_unit: str = "") -> Quantity:
    if not isinstance(written, str):
        return Quantity(numerals.bounded(float(written)), parse_unit(default_unit))
    if "±" in written or "+/-" in written:
        raise InputError(f"{quoted(written)} does not say what follows the ±. Give it as u, expanded or half_width.")
    match = _QUANTITY.fullmatch(numerals.in_ascii(written)) if len(written) <= 200 else None
    if not match:
        raise InputError(f'{quoted(written)} is not a quantity. Write a number and its unit, such as "72.8 mN/m".')
    exponent = match["exponent"] or match["power"] or (match["superscript"] or "").translate(FROM_SUPERSCRIPTS)
    suffix = f"e{exponent}" if exponent else ""
    value, u = numerals.parse(match["number"] + suffix), None
    if digits := match["concise"]:
        places = _decimal_places(match["number"], suffix) if digits.isdigit() else 0
        u = numerals.bounded(float(Decimal(digits.replace(",", ".") + suffix).scaleb(-places)))
    text = match["unit"]
    return Quantity(value, parse_unit("1" + text if text.startswith("/") else text or default_unit), u)


def _decimal_places(number: str, exponent: str) -> int:
    mark = numerals.possible_marks(number + exponent)[0]
    return sum(character.isdigit() for character in number.partition(mark)[2])


def in_unit(written: Written, into: Unit, default_unit: str = "") -> float:
    """A position on a scale, such as a limit or an observation."""
    given = quantity(written, default_unit)
    if given.u is not None:
        raise InputError(f"{quoted(written)} has an uncertainty in brackets, which has no use here. Remove it.")
    _refuse_bare_number(given, into)
    return float(given.unit.convert(given.value, into))


def spread(written: Written, estimate: float, into: Unit, default_unit: str = "") -> tuple[float, bool]:
    """A width such as an uncertainty, in the unit `into`, and whether it was relative to the estimate."""
    sense = ""
    if isinstance(written, str) and written.endswith((" relative", " absolute")):
        written, sense = written.rsplit(" ", 1)
    given = quantity(written, default_unit)
    if given.value < 0:
        raise InputError(f"{quoted(written)} is negative. Give its size, without a sign.")
    ratio = given.unit.spelling in _RATIOS and (not isinstance(written, str) or not written[-1:].isdigit())
    if ratio and isinstance(written, str) and not sense:
        sense = _sense_of_ratio(written, given.unit, into)
    if sense != "relative":
        size = given.unit.size_in(into)
        _refuse_bare_number(given, into)
        return given.value * size, False
    if not ratio:
        raise InputError(f'{quoted(written)} cannot be relative. Write it as in "0.5 % relative".')
    if estimate == 0:
        raise InputError(f"{quoted(written)} is relative to an estimate of zero. Give it in the quantity's own unit.")
    return given.value * given.unit.scale * abs(estimate), True


def _sense_of_ratio(written: str, ratio: Unit, unit: Unit) -> str:
    if unit.offset:
        raise InputError(
            f"{quoted(written)} of a temperature in {unit.text} is ambiguous: it depends on where zero is. "
            f'Give it in K, or write "{written} relative" for that part of the {unit.text} reading.'
        )
    if unit.level:
        raise InputError(
            f"{quoted(written)} of a level is ambiguous: it may be of the power, the amplitude or the decibels. "
            f'Give it in dB, or write "{written} relative" for that part of the decibels.'
        )
    per_cent = ratio.spelling == "percent"
    if unit.spelling in _RATIOS and not per_cent:
        return "absolute"
    if ratio.spelling in unit.spelling or (not unit.dimension and not per_cent):
        raise InputError(
            f"{quoted(written)} is ambiguous for a quantity that is itself a ratio. Give it in that ratio, or "
            f'write "{written} absolute" or "{written} relative".'
        )
    return "relative"


def _refuse_bare_number(given: Quantity, into: Unit) -> None:
    if not given.unit.text and not into.dimension and into.scale != 1:
        raise InputError(f"{given.value:g} has no unit, but the quantity is in {into.text}. Add the unit.")
