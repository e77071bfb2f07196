"""Reading a unit as people type it, as a product of words with their powers."""

import re
from collections import deque
from fractions import Fraction
from itertools import product

from metrolab.errors import InputError, quoted

_CYRILLIC_UNITS = {
    "Па": "Pa", "Н": "N", "м": "m", "г": "g", "с": "s", "л": "L", "К": "K", "В": "V", "А": "A", "Ом": "ohm",
    "Гц": "Hz", "Вт": "W", "Дж": "J", "бар": "bar", "моль": "mol", "дин": "dyn", "мин": "min", "хв": "min", "ч": "h",
}  # fmt: skip
_CYRILLIC_PREFIXES = {"": "", "н": "n", "мк": "µ", "м": "m", "с": "c", "д": "d", "г": "h", "к": "k", "М": "M"}
_CYRILLIC = {
    prefix + unit: _CYRILLIC_PREFIXES[prefix] + _CYRILLIC_UNITS[unit]
    for prefix, unit in product(_CYRILLIC_PREFIXES, _CYRILLIC_UNITS)
}

_DEGREES = r"(?:[°º˚] ?|(?i:\bdeg(?:rees?|\.)?[ _]?))"
# A full stop joins only these symbols, since a.u. and s.d. are no products.
_BEFORE_STOP = r"(?:[cdkmuµμM]?(?:N|Pa|V|A|W|J|Ω|[Oo]hm|bar|mol|g|m|L)|kgf|gf|lbf|ozf|dyn|K)(?:\^?-?[1-3]|⁻?[¹²³])?"
_AFTER_STOP = r"(?=(?:[ckm]?m|s|h|min|K|kg|g|m?[Ll]|mol|in|ft)(?![A-Za-z_]))"
_BEFORE_HYPHEN = r"(?:[cdkmM]?(?:N|Pa|Ω|[Oo]hm)|kgf|gf|lbf|ozf|dyn)"
_NO_POWER = r"(?![\w^*])"
# These patterns change only the look of a unit, so they apply to printed units too.
_TYPOGRAPHY = {
    rf"{_DEGREES}(?:[CСc]|(?i:celsius|centigrade))\b|℃": "degC",
    rf"{_DEGREES}(?i:f|fahrenheit)\b|℉": "degF",
    rf"{_DEGREES}(?:K|(?i:kelvin))\b|\u212a": "K",
    r"(?<![^\W\d])([cm]?)m ?H[2₂]O": r"\1m_H2O",  # pint reads mH2O as a thousandth of water's density
    r"\bmm Hg\b": "mmHg",  # or else a length times mercury's density
    r"\bdB ?\(([AC]|SPL)\)|\bdB (SPL)\b": r"dB\1\2",
    r"\bdB[uμ]V\b": "dBµV",
    r"\bper cent\b": "percent",
    r" per ": "/",
    r"\b(?:square|sq) (\w+)|(\w+) squared\b": r"\1\2^2",
    r"\bcubic (\w+)|(\w+) cubed\b": r"\1\2^3",
    r"\br/min\b": "rpm",
    r"\u2212": "-",
    r"[·⋅]": "*",
    # With a hyphen or a full stop these are torques, so that the pound and the ounce are forces.
    rf"\b(ft|in)[-.](lb|oz)[fs]?{_NO_POWER}": r"\1*\2f",
    rf"\b(lb|oz)[fs]?[-.](ft|in){_NO_POWER}": r"\1f*\2",
    rf"(?<=/)({_BEFORE_STOP})\.{_AFTER_STOP}": r"\1 ",  # J/kg.K is as ambiguous as J/kg K
    rf"\b({_BEFORE_STOP})\.{_AFTER_STOP}": r"\1*",
    rf"(?<!/)\b({_BEFORE_HYPHEN})-{_AFTER_STOP}": r"\1*",
    r"(?<=[^\W\d]/)([1-9][0-9]*)(?=[^\W\d])": r"\1 ",  # mg/100g
    r"\u2126": "Ω",
    r"\b([cdkmuµμn]?m|s|min|h|kg|g|K|mol|[m]?[Ll])(-?[1-4])\b": r"\1^\2",
}


def _percentage(quotient: str, words: str) -> str:
    """Return the pattern of a percentage that says what it is of, as % w/w, % (w/w), wt% and % by weight do."""
    return (
        rf"(?i:% ?(?:\((?:{quotient})\)|(?:{quotient})\b|(?:by )?(?:{words})\b\.?)"
        rf"|\b(?:{quotient}|{words})\.?[ -]?%)"
    )


_PERCENTAGES = {
    _percentage("w/w|m/m|wt/wt", "wt|weight|mass|gew"): "percent_by_mass",
    _percentage("v/v|vol/vol", "vol|volume"): "percent_by_volume",
    _percentage("mol/mol|n/n", "mol|mole"): "percent_by_amount",
    _percentage("w/v|m/v|wt/vol", "w/v"): "percent_mass_per_volume",
}
QUALIFIED_PERCENT = "|".join(_PERCENTAGES)

# The 100 of mg/100 g becomes a word of its own, times_100, so that a power applies to the unit alone.
MULTIPLE = re.compile(r"times_([1-9][0-9]{0,6})")
_REFERENCE_AMOUNT = r"([1-9][0-9]{0,6}) ?([^\W\d][^\s/*()]*(?:\*\*[1-3])?)"

# These patterns replace a sign or a phrase by a word. A printed unit keeps what was typed.
_SYNONYMS = {
    **_PERCENTAGES,
    rf"(?<=[^\W\d]) ?/ ?{_REFERENCE_AMOUNT}": r"/(times_\1*\2)",
    rf"/ ?\({_REFERENCE_AMOUNT}\)": r"/(times_\1*\2)",
    r"[°º]": "degree",
    r"′": "arcmin",
    r"″": "arcsec",
    r"мм\.? ?вод\.? ?ст\.?": "mmH2O",
    r"мм\.? ?рт\.? ?ст\.?": "mmHg",
    r"%(?: ?(?i:r\.?h)\b\.?)?": "percent",
}
_PIXELS = re.compile(r"\b(px|pixels?)\b")
WORD = r"[A-Za-zµμΩÅΔ‰][A-Za-z0-9_Ωµ]*+"
# A power has one digit before the point, and cannot be raised to a power without brackets.
_POWER = r"(?:\*\*|\^) ?(?:[+-]?[0-9](?:\.[0-9]+)?|\([+-]?[0-9](?:\.[0-9]+|/[1-9][0-9]*)?\))|⁻?[¹²³⁴⁵⁶⁷⁸⁹]"
_FACTOR = rf"\(*(?:{WORD}|1)(?:{_POWER})?(?:\)(?:{_POWER})?)*"
_GRAMMAR = re.compile(rf"{_FACTOR}(?:(?: ?[*/] ?| ){_FACTOR})*")
_TOKEN = re.compile(rf"{WORD}|{_POWER}|[1()/]")
_SPACE_AFTER_SLASH = re.compile(r"/[^()]*[^ /*^(] [^ /*^]")  # as in J/kg K
_WORD_AFTER_AMOUNT = re.compile(r"\(times_[^()]*\)(?: ?\*| [^/])")  # as in mg/100 g fat

TO_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+")
FROM_SUPERSCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")

_LONGEST_SPELLING = 100
_LARGEST_POWER = 100

# Words that pint would read as another unit than the one that is meant, each with what to write in its place.
_GAUGE = "{}, and add the atmosphere's pressure in an equation if the result is to be absolute"
_MISREAD_ALONE = {"mcg": "µg", "mil": "thou or mrad"}
_MISREAD = {
    "ppt": "ng/kg or g/kg", "gr": "g, or grain", "grs": "g, or grain", "gm": "g", "gms": "g", "Nm": "N*m",
    "mNm": "mN*m", "cNm": "cN*m", "kNm": "kN*m", "mb": "mbar", "Pas": "Pa*s", "mPas": "mPa*s", "Ns": "N*s",
    "Vs": "V*s", "As": "A*s", "mAs": "mA*s", "Ws": "W*s", "Js": "J*s", "psia": "psi", "bara": "bar",
    "MM": "mm or mM", "pa": "Pa or pA",
    "psig": _GAUGE.format("psi"), "barg": _GAUGE.format("bar"), "kPag": _GAUGE.format("kPa"),
}  # fmt: skip


def tidied(text: str) -> str:
    """Return a unit in uniform typography, such as kg/m^3 for kg/m3, and degC for ℃."""
    return _replaced(" ".join(text.split()), _TYPOGRAPHY)


def spelled(text: str) -> str:
    """Return a unit in Latin letters, with a word for each sign."""
    in_words = tidied(_replaced(tidied(text), _SYNONYMS))
    in_latin = re.sub(r"[А-я]+", lambda word: _CYRILLIC.get(word[0], word[0]), in_words)
    return _PIXELS.sub("count", in_latin)


def _replaced(text: str, replacements: dict[str, str]) -> str:
    is_short_symbol = len(text) < 4 and text.isascii() and text.isalpha()
    if is_short_symbol:  # No pattern matches one, so the usual case need not compile them.
        return text
    for pattern, replacement in replacements.items():
        text = re.sub(pattern, replacement, text)
    return text


def unknown(text: str) -> InputError:
    """Return the error for a text that is no unit."""
    return InputError(
        f"{quoted(text)} is not a known unit. Write one such as Pa, mN/m, kg/m^3 or degC, or declare it in [units]."
    )


def powers(text: str, spelling: str) -> dict[str, Fraction]:
    """Return each word of a spelling with its power. `text` is the unit as it was typed, for the messages."""
    if not spelling:
        return {}
    if _WORD_AFTER_AMOUNT.search(spelling):
        raise InputError(
            f"the unit {quoted(text)} has a word after its amount. End it there, as in mg/100 g, and put the rest in "
            "the description."
        )
    if _SPACE_AFTER_SLASH.search(spelling):
        raise InputError(
            f"the unit {quoted(text)} is ambiguous. Put what follows the slash in brackets, as in J/(kg K)."
        )
    if len(spelling) > _LONGEST_SPELLING or not _GRAMMAR.fullmatch(spelling) or not _brackets_match(spelling):
        raise unknown(text)

    totals: dict[str, Fraction] = {}
    for word, power in _product(deque(_TOKEN.findall(spelling))):
        if abs(power) > _LARGEST_POWER:
            raise unknown(text)
        if word != "1":
            totals[word] = totals.get(word, 0) + power
    return totals


def _brackets_match(spelling: str) -> bool:
    depth = 0
    for character in spelling:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        if depth < 0:
            return False
    return depth == 0


def _product(tokens: deque[str]) -> list[tuple[str, Fraction]]:
    """Take tokens up to a closing bracket or the end, and return their words with the power of each."""
    factors = []
    while tokens and tokens[0] != ")":
        exponent = Fraction(1)
        if tokens[0] == "/":
            tokens.popleft()
            exponent = Fraction(-1)

        token = tokens.popleft()
        if token == "(":
            words = _product(tokens)
            tokens.popleft()
        else:
            words = [(token, Fraction(1))]

        if tokens and re.fullmatch(_POWER, tokens[0]):
            exponent *= Fraction(tokens.popleft().translate(FROM_SUPERSCRIPTS).strip("*^ ()"))
        factors += [(word, power * exponent) for word, power in words]
    return factors


def refuse_misread(word: str, spelling: str) -> None:
    """Raise an InputError if a word of this spelling is one that is easily taken for another unit."""
    remedy = _MISREAD.get(word) or _MISREAD_ALONE.get(spelling)
    if remedy:
        raise InputError(f"the unit {quoted(word)} is easily misread. Write {remedy}.")
