"""Reading a quantity from text. pint never sees the number, since it would read 72,8 as 728."""

import re
from dataclasses import dataclass
from decimal import Decimal

from metrolab import numerals
from metrolab.errors import InputError, quoted
from metrolab.quantities import dates
from metrolab.quantities.spellings import FROM_SUPERSCRIPTS
from metrolab.quantities.units import Unit, parse_unit

# A quantity as a budget holds it: text with a unit, or a bare number.
Written = str | float

_QUANTITY = re.compile(
    r"(?P<number>[+-]?[0-9.,]+(?:[ '][0-9]{3}[0-9.,]*|(?<=[0-9]{3}) [0-9]{1,2}(?![0-9/]))*)"
    r"(?:\((?P<concise>[0-9]+(?:[.,][0-9]+)?)\))?"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,5})| ?[×x*·] ?10(?:\^|\*\*)(?P<power>[+-]?[0-9]{1,3})"
    r"| ?[×x*·] ?10(?P<superscript>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))? *(?P<unit>.*)",
    re.DOTALL,
)
_RATIOS = ("percent", "ppm", "ppb", "‰", "permille")
_LONGEST_TEXT = 200


@dataclass(frozen=True)
class Quantity:
    """A number and its unit. `u` is the standard uncertainty from the concise form, such as 9.80665(12)."""

    value: float
    unit: Unit
    u: float | None = None


def quantity(written: Written, default_unit: str = "") -> Quantity:
    """Read a quantity such as "72,8 mN/m". A number without a unit is taken to be in `default_unit`."""
    if not isinstance(written, str):
        return Quantity(numerals.bounded(float(written)), parse_unit(default_unit))
    if dates.is_date(written):
        return Quantity(dates.as_days(written), parse_unit(dates.UNIT))
    if "±" in written or "+/-" in written:
        raise InputError(f"{quoted(written)} does not say what follows the ±. Give it as u, expanded or half_width.")
    match = None
    if len(written) <= _LONGEST_TEXT:
        match = _QUANTITY.fullmatch(numerals.in_ascii(written))
    if match is None:
        raise InputError(f'{quoted(written)} is not a quantity. Write a number and its unit, such as "72.8 mN/m".')

    exponent = _exponent(match)
    value = numerals.parse(match["number"] + exponent)
    u = None
    if match["concise"]:
        u = _concise_uncertainty(match["concise"], match["number"], exponent)
    unit = match["unit"] or default_unit
    if match["unit"].startswith("/"):  # as in 11.5e-6 / K
        unit = f"1{unit}"
    return Quantity(value, parse_unit(unit), u)


def _exponent(match: re.Match[str]) -> str:
    """Return the power of ten as Python writes it, such as "e-3", or "" if there is none."""
    exponent = match["exponent"] or match["power"] or match["superscript"]
    if exponent is None:
        return ""
    return "e" + exponent.translate(FROM_SUPERSCRIPTS)


def _concise_uncertainty(bracketed: str, number: str, exponent: str) -> float:
    """Return the uncertainty in brackets. Without a decimal mark of its own, it counts in the number's last places."""
    u = Decimal(bracketed.replace(",", ".") + exponent)
    places = 0
    if bracketed.isdigit():
        mark = numerals.possible_marks(number + exponent)[0]
        _, _, decimals = number.partition(mark)
        places = len(re.findall("[0-9]", decimals))
    return numerals.bounded(float(u.scaleb(-places)))


def in_unit(written: Written, into: Unit, default_unit: str = "") -> float:
    """Return a position on a scale, such as a limit or an observation, in the unit `into`."""
    position = quantity(written, default_unit)
    if position.u is not None:
        raise InputError(f"{quoted(written)} has an uncertainty in brackets, which has no use here. Remove it.")
    _refuse_bare_number(position, into)
    return float(position.unit.convert(position.value, into))


def spread(written: Written, estimate: float, into: Unit, default_unit: str = "") -> tuple[float, bool]:
    """Return a width, such as an uncertainty, in the unit `into`, and whether it was relative to the estimate.

    A width in % or ppm may end in "relative" or "absolute", and must do so where it could be either.
    """
    sense = ""
    if isinstance(written, str) and written.endswith((" relative", " absolute")):
        written, sense = written.rsplit(" ", 1)
    width = quantity(written, default_unit)
    if width.value < 0:
        raise InputError(f"{quoted(written)} is negative. Give its size, without a sign.")

    is_ratio = width.unit.spelling in _RATIOS
    if isinstance(written, str):
        has_unit_in_text = not written[-1:].isdigit()
        is_ratio = is_ratio and has_unit_in_text
        if is_ratio and not sense:
            sense = _sense_of_ratio(written, width.unit, into)

    if sense != "relative":
        size = width.unit.size_in(into)
        _refuse_bare_number(width, into)
        return width.value * size, False
    if not is_ratio:
        raise InputError(f'{quoted(written)} cannot be relative. Write it as in "0.5 % relative".')
    if estimate == 0:
        raise InputError(f"{quoted(written)} is relative to an estimate of zero. Give it in the quantity's own unit.")
    return width.value * width.unit.scale * abs(estimate), True


def _sense_of_ratio(written: str, ratio: Unit, unit: Unit) -> str:
    """Return whether a width in % or ppm is "relative" or "absolute" for a quantity in `unit`. Raise if unclear."""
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
    is_per_cent = ratio.spelling == "percent"
    if unit.spelling in _RATIOS and not is_per_cent:
        return "absolute"
    is_part_of_unit = ratio.spelling in unit.spelling  # as ppm is of ppm/K
    may_be_a_fraction = not unit.dimension and not is_per_cent  # as ppm may be µmol/mol
    is_same_size = not unit.dimension and unit.scale == ratio.scale  # as % is of g/100 g
    if is_part_of_unit or may_be_a_fraction or (is_same_size and "times_" in unit.spelling):
        raise InputError(
            f"{quoted(written)} is ambiguous for a quantity that is itself a ratio. Give it in that ratio, or "
            f'write "{written} absolute" or "{written} relative".'
        )
    return "relative"


def _refuse_bare_number(number: Quantity, into: Unit) -> None:
    """Raise an InputError for a number without a unit where a unit such as degree or % would silently rescale it."""
    is_scaled_ratio = not into.dimension and into.scale != 1
    if is_scaled_ratio and not number.unit.text:
        raise InputError(f"{number.value:g} has no unit, but the quantity is in {into.text}. Add the unit.")
