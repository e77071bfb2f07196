"""The units that labs use every day, so that most runs need not import pint. A test holds them equal to pint's."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from metrolab.quantities.dimensions import Dimension

BASES = {
    "m": "[length]", "kg": "[mass]", "s": "[time]", "A": "[current]", "K": "[temperature]", "mol": "[substance]",
    "cd": "[luminosity]",
}  # fmt: skip
# Each is a kind of its own, which converts to no other.
ARBITRARY = ("NTU", "FNU", "CFU", "PFU", "MPN", "IU", "HRA", "HRB", "HRC", "HV", "HBW")
LEVELS = ("dB", "dBm", "dBW", "dBV", "dBmV", "dBµV", "dBu", "dBFS", "dBA", "dBC", "dBSPL")


@dataclass(frozen=True)
class Definition:
    """A unit of one word. A value x in it is x·scale + offset in SI."""

    name: str  # pint's, without the prefix
    symbol: str
    scale: Fraction
    dimension: Dimension
    offset: float = 0.0
    prefix: str = ""
    radians: float = 0  # the power of an angle in it
    turns: float = 0  # the power of a number of turns, each of which is 2π in SI


_PREFIXES = {
    "pico": ("p", -12), "nano": ("n", -9), "micro": ("µ", -6), "milli": ("m", -3), "centi": ("c", -2),
    "deci": ("d", -1), "hecto": ("h", 2), "kilo": ("k", 3), "mega": ("M", 6), "giga": ("G", 9), "tera": ("T", 12),
}  # fmt: skip
_PI = Fraction(math.pi)
_PRESSURE, _ENERGY = "kg m-1 s-2", "kg m2 s-2"

# pint's name and any other words; the symbol and any others; the size in SI; the dimension.
_Row = tuple[str, str, Fraction | str | int, str]
_WITH_PREFIXES: tuple[_Row, ...] = (
    ("meter metre", "m", 1, "m"),
    ("gram", "g", "1e-3", "kg"),
    ("second sec", "s", 1, "s"),
    ("ampere amp", "A", 1, "A"),
    ("kelvin", "K", 1, "K"),
    ("mole", "mol", 1, "mol"),
    ("candela", "cd", 1, "cd"),
    ("radian", "rad", 1, ""),
    ("liter litre", "L l", "1e-3", "m3"),
    ("molar", "M", 1000, "mol m-3"),
    ("hertz", "Hz", 1, "s-1"),
    ("becquerel", "Bq", 1, "s-1"),
    ("newton", "N", 1, "kg m s-2"),
    ("dyne", "dyn", "1e-5", "kg m s-2"),
    ("pascal", "Pa", 1, _PRESSURE),
    ("bar", "bar", 100_000, _PRESSURE),
    ("torr", "Torr", "101325/760", _PRESSURE),
    ("joule", "J", 1, _ENERGY),
    ("watt", "W", 1, "kg m2 s-3"),
    ("coulomb", "C", 1, "A s"),
    ("volt", "V", 1, "kg m2 s-3 A-1"),
    ("ohm", "Ω", 1, "kg m2 s-3 A-2"),
    ("siemens", "S", 1, "kg-1 m-2 s3 A2"),
    ("farad", "F", 1, "kg-1 m-2 s4 A2"),
    ("henry", "H", 1, "kg m2 s-2 A-2"),
    ("tesla", "T", 1, "kg s-2 A-1"),
)
_WITHOUT_PREFIXES: tuple[_Row, ...] = (
    ("dimensionless", "", 1, ""),
    ("count", "count", 1, ""),
    ("percent", "%", "1e-2", ""),
    ("permille", "‰", "1e-3", ""),
    ("ppm", "ppm", "1e-6", ""),
    ("ppb", "ppb", "1e-9", ""),
    ("minute", "min", 60, "s"),
    ("hour hr", "h", 3600, "s"),
    ("day", "d", 86_400, "s"),
    ("inch", "in", "0.0254", "m"),
    ("degree deg", "°", _PI / 180, ""),
    ("arcminute arcmin", "′", _PI / 10_800, ""),
    ("arcsecond arcsec", "″", _PI / 648_000, ""),
    ("turn revolution", "rev", 2 * _PI, ""),
    ("revolutions_per_minute", "rpm RPM", _PI / 30, "s-1"),
    ("revolutions_per_second", "rps", 2 * _PI, "s-1"),
    ("degree_Celsius degC celsius", "°C", 1, "K"),
    ("degree_Fahrenheit degF fahrenheit", "°F", "5/9", "K"),
    ("delta_degree_Celsius delta_degC delta_celsius ΔdegC", "Δ°C", 1, "K"),
    ("delta_degree_Fahrenheit delta_degF delta_fahrenheit ΔdegF", "Δ°F", "5/9", "K"),
    ("millimeter_Hg", "mmHg", "133.322387415", _PRESSURE),
    ("m_H2O", "mH₂O", "9806.65", _PRESSURE),
    ("centimeter_H2O cm_H2O", "cmH₂O", "98.0665", _PRESSURE),
    ("mm_H2O", "mmH₂O", "9.80665", _PRESSURE),
    ("pound_force_per_square_inch", "psi PSI", Fraction("4.4482216152605") / Fraction("0.0254") ** 2, _PRESSURE),
    ("decibel", "dB", 1, ""),
)
_OFFSETS = {"degree_Celsius": 273.15, "degree_Fahrenheit": 459.67 * 5 / 9}
_ANGLES = ("radian", "degree", "arcminute", "arcsecond")
_TURNS = ("turn", "revolutions_per_minute", "revolutions_per_second")
_TAKEN = ("hbar", "mcd", "dH")  # pint reads these as something else


def common(word: str) -> Definition | None:
    """A symbol must be in its own letter case. A name in words may be in any, and in the plural."""
    symbols, names = _tables()
    if word in symbols or word in names:
        return symbols.get(word) or names[word]
    lower = word.lower()
    return names.get(lower) or names.get(lower.removesuffix("s")) or _prefixed(word)


def of_its_own(symbol: str) -> Definition:
    return Definition(symbol, symbol, Fraction(1), Dimension({f"[{symbol}]": 1}))


def is_in_words(word: str) -> bool:
    """Whether a common unit is typed otherwise than by one of its symbols, such as ml or mL."""
    symbols, _ = _tables()
    return word not in symbols and (word[1:] not in symbols or word[0] in "uμ")


def _prefixed(word: str) -> Definition | None:
    symbols, names = _tables()
    for prefix, (letter, power) in _PREFIXES.items():
        if word.lower().startswith(prefix):
            rest = word[len(prefix) :].lower()
            unit = names.get(rest) or names.get(rest.removesuffix("s"))
        elif word[:1] in (("u", "μ", letter) if prefix == "micro" else (letter,)) and word not in _TAKEN:
            rest = word[1:].lower().removesuffix("s")
            unit = names[rest] if rest in ("ohm", "sec") else symbols.get(word[1:])
        else:
            continue
        if unit and unit.name in _prefixable():
            return replace(unit, prefix=prefix, symbol=letter + unit.symbol, scale=unit.scale * Fraction(10) ** power)
    return None


@cache
def _prefixable() -> set[str]:
    return {words.split()[0] for words, *_ in _WITH_PREFIXES} | {"IU"}


@cache
def _tables() -> tuple[dict[str, Definition], dict[str, Definition]]:
    """By symbol, and by name."""
    symbols = {symbol: of_its_own(symbol) for symbol in ARBITRARY}
    symbols |= {symbol: Definition(symbol, symbol, Fraction(1), Dimension()) for symbol in LEVELS}
    names: dict[str, Definition] = {}
    for words, signs, scale, bases in (*_WITH_PREFIXES, *_WITHOUT_PREFIXES):
        name = words.split()[0]
        powers = {BASES[(base := part.rstrip("-1234"))]: int(part[len(base) :] or 1) for part in bases.split()}
        unit = Definition(name, signs.partition(" ")[0], Fraction(scale), Dimension(powers), _OFFSETS.get(name, 0.0))
        unit = replace(unit, radians=int(name in _ANGLES), turns=int(name in _TURNS))
        names |= dict.fromkeys(words.split(), unit)
        symbols |= dict.fromkeys(signs.split(), unit)
    return symbols, names
