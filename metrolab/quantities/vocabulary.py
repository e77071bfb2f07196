"""The ways in which laboratories spell their everyday units, and the symbols that are printed for them.

This module only says which of pint's units a word names. What a unit is worth is pint's to say.
"""

from dataclasses import dataclass

# Each of these is a kind of quantity of its own, which converts to no other. They are added to pint's registry.
ARBITRARY = ("NTU", "FNU", "CFU", "PFU", "MPN", "IU", "HRA", "HRB", "HRC", "HV", "HBW")

# A level is a pure number: it stays the number of decibels that it is.
LEVELS = ("dB", "dBm", "dBW", "dBV", "dBmV", "dBµV", "dBu", "dBFS", "dBA", "dBC", "dBSPL")

# These prefixes are printed as symbols, and may be written out in any letter case. pint's others are read as pint does.
_PREFIX_SYMBOLS = {
    "pico": "p", "nano": "n", "micro": "µ", "milli": "m", "centi": "c", "deci": "d", "hecto": "h", "kilo": "k",
    "mega": "M", "giga": "G", "tera": "T",
}  # fmt: skip
_MICRO_SUBSTITUTES = ("u", "\N{GREEK SMALL LETTER MU}")

# Each key is pint's name and any other words for the unit. Each value is the printed symbol and any other symbols.
_WITH_PREFIXES = {
    "meter metre": "m",
    "gram": "g",
    "second sec": "s",
    "ampere amp": "A",
    "kelvin": "K",
    "mole": "mol",
    "candela": "cd",
    "radian": "rad",
    "liter litre": "L l",
    "molar": "M",
    "hertz": "Hz",
    "becquerel": "Bq",
    "newton": "N",
    "dyne": "dyn",
    "pascal": "Pa",
    "bar": "bar",
    "torr": "Torr",
    "joule": "J",
    "watt": "W",
    "coulomb": "C",
    "volt": "V",
    "ohm": "Ω",
    "siemens": "S",
    "farad": "F",
    "henry": "H",
    "tesla": "T",
}
_WITHOUT_PREFIXES = {
    "dimensionless": "",
    "count": "count",
    "percent": "%",
    "permille": "‰",
    "ppm": "ppm",
    "ppb": "ppb",
    "minute": "min",
    "hour hr": "h",
    "day": "d",
    "inch": "in",
    "degree deg": "°",
    "arcminute arcmin": "′",
    "arcsecond arcsec": "″",
    "turn revolution": "rev",
    "revolutions_per_minute": "rpm RPM",
    "revolutions_per_second": "rps",
    "degree_Celsius degC celsius": "°C",
    "degree_Fahrenheit degF fahrenheit": "°F",
    "delta_degree_Celsius delta_degC delta_celsius ΔdegC": "Δ°C",
    "delta_degree_Fahrenheit delta_degF delta_fahrenheit ΔdegF": "Δ°F",
    "millimeter_Hg": "mmHg",
    "m_H2O": "mH₂O",
    "centimeter_H2O cm_H2O": "cmH₂O",
    "mm_H2O": "mmH₂O",
    "pound_force_per_square_inch": "psi PSI",
    "decibel": "dB",
}
_NAMES_TAKING_PREFIXES = {words.split()[0] for words in _WITH_PREFIXES} | {"IU"}
_WORDS_AFTER_A_PREFIX_SYMBOL = ("ohm", "sec")  # as in kOhm and msec
_NOT_PREFIXED = ("hbar", "mcd", "dH")  # These look like a prefix and a symbol, but pint reads them as other units.


@dataclass(frozen=True)
class KnownWord:
    """An everyday unit, with pint's names for it and for its prefix, and with the symbol that is printed for both."""

    name: str
    symbol: str
    prefix: str = ""


def _index() -> tuple[dict[str, KnownWord], dict[str, KnownWord]]:
    """Return the units without prefixes by each of their symbols, and by each of their names."""
    by_symbol = {symbol: KnownWord(name=symbol, symbol=symbol) for symbol in (*ARBITRARY, *LEVELS)}
    by_name = {}
    for names, symbols in (_WITH_PREFIXES | _WITHOUT_PREFIXES).items():
        unit = KnownWord(name=names.split()[0], symbol=symbols.partition(" ")[0])
        for name in names.split():
            by_name[name] = unit
        for symbol in symbols.split():
            by_symbol[symbol] = unit
    return by_symbol, by_name


_BY_SYMBOL, _BY_NAME = _index()


def known_word(word: str) -> KnownWord | None:
    """Return the everyday unit that a word spells, or None.

    A symbol must be in its own letter case. A name may be in any case, and in the plural.
    """
    return _BY_SYMBOL.get(word) or _BY_NAME.get(word) or _by_name_in_any_case(word) or _with_prefix(word)


def is_printed_as_typed(word: str) -> bool:
    """Return whether an everyday unit is typed as one of its proper symbols, as both ml and mL are."""
    if word in _BY_SYMBOL:
        return True
    return word[1:] in _BY_SYMBOL and not word.startswith(_MICRO_SUBSTITUTES)


def _by_name_in_any_case(word: str) -> KnownWord | None:
    name = word.lower()
    return _BY_NAME.get(name) or _BY_NAME.get(name.removesuffix("s"))


def _with_prefix(word: str) -> KnownWord | None:
    for prefix, prefix_symbol in _PREFIX_SYMBOLS.items():
        unit = _after_prefix(word, prefix)
        if unit and unit.name in _NAMES_TAKING_PREFIXES:
            return KnownWord(name=unit.name, symbol=prefix_symbol + unit.symbol, prefix=prefix)
    return None


def _after_prefix(word: str, prefix: str) -> KnownWord | None:
    """Return the unit that follows this prefix in a word, or None if the word is not made up in that way."""
    if word.lower().startswith(prefix):
        return _by_name_in_any_case(word[len(prefix) :])

    prefix_symbols = [_PREFIX_SYMBOLS[prefix]]
    if prefix == "micro":
        prefix_symbols += _MICRO_SUBSTITUTES
    if word[:1] not in prefix_symbols or word in _NOT_PREFIXED:
        return None
    rest = word[1:]
    name = rest.lower().removesuffix("s")
    if name in _WORDS_AFTER_A_PREFIX_SYMBOL:
        return _BY_NAME[name]
    return _BY_SYMBOL.get(rest)
