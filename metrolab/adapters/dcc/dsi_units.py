r"""Reading a unit of the Digital SI (D-SI), such as \kilogram\metre\tothe{-3}, into the symbols that metrolab reads."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from metrolab.errors import InputError, quoted
from metrolab.quantities.units import is_unit, parse_unit

_PREFIXES = {
    "quecto": "q", "ronto": "r", "yocto": "y", "zepto": "z", "atto": "a", "femto": "f", "pico": "p", "nano": "n",
    "micro": "µ", "milli": "m", "centi": "c", "deci": "d", "deca": "da", "hecto": "h", "kilo": "k", "mega": "M",
    "giga": "G", "tera": "T", "peta": "P", "exa": "E", "zetta": "Z", "yotta": "Y", "ronna": "R", "quetta": "Q",
}  # fmt: skip
_SYMBOLS = {
    "metre": "m", "kilogram": "kg", "second": "s", "ampere": "A", "kelvin": "K", "mole": "mol", "candela": "cd",
    "gram": "g", "radian": "rad", "steradian": "sr", "hertz": "Hz", "newton": "N", "pascal": "Pa", "joule": "J",
    "watt": "W", "coulomb": "C", "volt": "V", "farad": "F", "ohm": "Ω", "siemens": "S", "weber": "Wb", "tesla": "T",
    "henry": "H", "degreecelsius": "°C", "lumen": "lm", "lux": "lx", "becquerel": "Bq", "sievert": "Sv", "gray": "Gy",
    "katal": "kat", "minute": "min", "hour": "h", "day": "day", "degree": "degree", "arcminute": "arcminute",
    "arcsecond": "arcsecond", "litre": "L", "tonne": "tonne", "electronvolt": "eV", "dalton": "Da", "bar": "bar",
    "hectare": "hectare", "decibel": "dB", "angstrom": "angstrom", "mmhg": "mmHg", "knot": "knot",
    "percent": "%", "ppm": "ppm", "one": "",
}  # fmt: skip
_MISSPELLINGS = {"meter": "metre", "liter": "litre", "celsius": "degreecelsius", "degreescelsius": "degreecelsius"}
_BASE_SYMBOLS = {"m", "kg", "s", "A"}
_NAMES_FOR_BASE_UNITS = ("Pa", "Ω", "V", "N", "W", "F", "H", "S", "T")  # not J, which may be a torque
_FOREIGN_MARK = "|"
_LONGEST_TEXT = 300
_POWER = re.compile(r"tothe\{([+-]?[0-9]{1,2}(?:\.[0-9]{1,3}|[_/][1-9])?)\}")


class DsiUnit(NamedTuple):
    """A unit in symbols. It is doubtful if the certificate does not write it as the D-SI prescribes."""

    symbols: str
    is_doubtful: bool = False


@lru_cache(maxsize=1024)
def read_unit(written: str) -> DsiUnit:
    """Return the unit that a certificate writes in this way, or raise an InputError."""
    unit = None
    if written.startswith(_FOREIGN_MARK):
        unit = DsiUnit(written.removeprefix(_FOREIGN_MARK))
    elif written and len(written) <= _LONGEST_TEXT:
        unit = _from_words(written)
        if unit is None and not written.startswith("/") and "\\" not in written:
            unit = DsiUnit(written, is_doubtful=True)
    if unit is None or not is_unit(unit.symbols):
        raise InputError(f"its unit {quoted(written)} is not one that metrolab knows")
    return unit


def _from_words(written: str) -> DsiUnit | None:
    """Return the unit that D-SI words spell. A slash that begins it shows that slashes stand for backslashes."""
    mended = written
    if written.startswith("/"):
        mended = written.replace("/", "\\")
    words = [word.strip().lower() for word in mended.split("\\") if word.strip()]
    is_misspelt = not written.startswith("\\") or any(word in _MISSPELLINGS for word in words)
    words = [_MISSPELLINGS.get(word, word) for word in words]

    factors: list[tuple[str, Fraction]] = []
    prefix = ""
    sign = 1
    for word in words:
        if word in _SYMBOLS and (_SYMBOLS[word] or not prefix):
            factors.append((_with_prefix(prefix, word), Fraction(sign)))
            prefix = ""
        elif prefix:
            return None
        elif word in _PREFIXES:
            prefix = word
        elif word == "per":
            sign = -1
        elif factors and (power := _POWER.fullmatch(word)):
            symbol, exponent = factors.pop()
            factors.append((symbol, exponent * Fraction(power[1].replace("_", "/"))))
        else:
            return None
    if prefix or not factors or words[-1] == "per":
        return None
    return DsiUnit(_product(factors), is_doubtful=is_misspelt or _has_unclear_divisor(words))


def _with_prefix(prefix: str, word: str) -> str:
    """Return the symbol of a unit with its prefix, or its name where the symbol would mean another unit."""
    if not prefix:
        return _SYMBOLS[word]
    symbol = _PREFIXES[prefix] + _SYMBOLS[word]
    name = prefix + word
    if is_unit(symbol) and is_unit(name) and parse_unit(symbol).factors == parse_unit(name).factors:
        return symbol
    return name


def _has_unclear_divisor(words: list[str]) -> bool:
    r"""Return whether two units follow one \per. All are taken to divide, but some authors mean only the first."""
    if "per" not in words:
        return False
    units = [word for word in words[words.index("per") :] if word in _SYMBOLS]
    return len(units) > words.count("per")


def _product(factors: list[tuple[str, Fraction]]) -> str:
    """Write factors as one unit, by its special name if they are base units."""
    factors = [(symbol, power) for symbol, power in factors if symbol and power]
    above = [_raised(symbol, power) for symbol, power in factors if power > 0]
    below = [_raised(symbol, -power) for symbol, power in factors if power < 0]
    text = "·".join(above)
    if len(below) == 1:
        text = f"{text or 1}/{below[0]}"
    elif below:
        text = f"{text or 1}/({'·'.join(below)})"

    if factors and all(symbol in _BASE_SYMBOLS for symbol, _ in factors) and is_unit(text):
        for name in _NAMES_FOR_BASE_UNITS:
            if parse_unit(name).dimension == parse_unit(text).dimension:
                return name
    return text


def _raised(symbol: str, power: Fraction) -> str:
    if power == 1:
        return symbol
    return f"{symbol}^{float(power):g}"
