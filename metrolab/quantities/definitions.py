"""What a unit of one word is worth in SI units, as pint defines it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from metrolab.errors import InputError, quoted
from metrolab.quantities.constants import refuse_constant
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.registry import exact_registry
from metrolab.quantities.spellings import MULTIPLE
from metrolab.quantities.vocabulary import LEVELS, KnownWord, known_word

# pint defines a turn as 2π radians, and does not keep the two apart.
_COUNTING_TURNS = ("turn", "revolutions_per_minute", "revolutions_per_second")

# pint defines these as a pressure times a volume in a time, so they convert to Pa·m³/s and not to L/min.
STANDARD_FLOWS = ("standard_liter_per_minute", "standard_cubic_centimeter_per_minute")

_C = Fraction(299_792_458)  # the speed of light in m/s

# The electromagnetic units of the CGS systems, in SI units (NIST SP 811, B.8). pint gives these the dimensions
# of the Gaussian system, in which they convert to no SI unit.
CGS_UNITS = {
    "gauss": (Fraction(1, 10**4), "tesla"),
    "maxwell": (Fraction(1, 10**8), "weber"),
    "oersted": (250 / Fraction(math.pi), "ampere / meter"),
    "franklin": (1 / (10 * _C), "coulomb"),
    "statampere": (1 / (10 * _C), "ampere"),
    "statvolt": (_C / 10**6, "volt"),
    "statohm": (_C**2 / 10**5, "ohm"),
    "statmho": (10**5 / _C**2, "siemens"),
    "statfarad": (10**5 / _C**2, "farad"),
    "stathenry": (_C**2 / 10**5, "henry"),
    "statweber": (_C / 10**6, "weber"),
    "stattesla": (_C / 100, "tesla"),
}


@dataclass(frozen=True)
class Definition:
    """A unit of one word. A value x in it is x·scale + offset in SI units."""

    name: str  # pint's name for it, without the prefix
    symbol: str
    scale: Fraction
    dimension: Dimension
    offset: float = 0.0
    prefix: str = ""
    radians: float = 0  # the power of an angle in it
    turns: float = 0  # the power of a number of turns, each of which is 2π in SI units


@lru_cache(maxsize=4096)
def look_up(word: str) -> Definition | None:
    """Return the definition of a word, or None if it is no unit. A logarithmic unit other than a level is refused."""
    multiple = MULTIPLE.fullmatch(word)
    if multiple:
        return Definition(name=word, symbol=multiple[1], scale=Fraction(multiple[1]), dimension=Dimension())
    unit = known_word(word) or _as_pint_reads(word)
    if unit is None:
        return None
    if unit.symbol in LEVELS or unit.name == "dimensionless":
        return Definition(name=unit.name, symbol=unit.symbol, scale=Fraction(1), dimension=Dimension())
    return _from_pint(unit)


def _as_pint_reads(word: str) -> KnownWord | None:
    """Return the unit that pint takes a rarer word for. It is printed as it was typed."""
    import pint

    units = exact_registry()
    try:
        readings = units.parse_unit_name(units.get_name(word))
    except pint.PintError:
        return None
    if not readings:
        return None
    prefix, name, _ = readings[0]
    refuse_constant(word, prefix, name)
    return KnownWord(name=name, symbol=word, prefix=prefix)


def _from_pint(unit: KnownWord) -> Definition | None:
    units = exact_registry()
    name = unit.prefix + unit.name
    if unit.name in CGS_UNITS:
        return _in_si(unit)
    dimension = Dimension(units.get_dimensionality(name))
    offset = 0.0
    if not _is_proportional(name):
        # pint has two kinds of such units: scales of temperature, and logarithmic units.
        if dimension != Dimension({"[temperature]": 1}):
            raise InputError(f"{quoted(unit.symbol)} is logarithmic. Give the level in dB, or as a bare number.")
        offset = _offset(name)

    scale, base_units = units.get_base_units(name, check_nonmult=False)
    if not scale > 0:  # A constant that a later pint adds may be negative.
        return None
    turns = 1 if unit.name in _COUNTING_TURNS else 0
    angle = dict(units.Quantity(1, base_units).unit_items()).get("radian", 0)
    return Definition(
        name=unit.name,
        symbol=unit.symbol,
        scale=Fraction(scale),
        dimension=dimension,
        offset=offset,
        prefix=unit.prefix,
        radians=float(angle) - turns,
        turns=turns,
    )


def _in_si(unit: KnownWord) -> Definition:
    """Return an electromagnetic unit of a CGS system as the multiple of an SI unit that laboratories take it for."""
    units = exact_registry()
    size, si_name = CGS_UNITS[unit.name]
    prefix_size = units.Quantity(1, unit.prefix + unit.name).m_as(unit.name)
    return Definition(
        name=unit.name,
        symbol=unit.symbol,
        scale=size * Fraction(prefix_size),
        dimension=Dimension(units.get_dimensionality(si_name)),
        prefix=unit.prefix,
    )


def _offset(name: str) -> float:
    """Return the zero of a temperature scale in kelvins.

    It is reckoned in floats from the ice point, so that 32 °F converts to exactly 0 °C.
    """
    units = exact_registry()
    ice_point = units.Quantity(0, "degC")
    degree, _ = units.get_base_units(name, check_nonmult=False)
    return float(ice_point.m_as("kelvin")) - float(ice_point.m_as(name)) * float(degree)


def _is_proportional(name: str) -> bool:
    """Return whether a unit is a mere multiple of SI units. pint shows that by refusing to multiply any other."""
    import pint

    try:
        exact_registry().Quantity(1, name) * 2
    except pint.OffsetUnitCalculusError:
        return False
    return True
