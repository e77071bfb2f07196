"""A unit as people type it becomes a product of words with their powers."""

import re
from fractions import Fraction

from metrolab.errors import InputError, quoted

_CYRILLIC_UNITS = {
    "Па": "Pa", "Н": "N", "м": "m", "г": "g", "с": "s", "л": "L", "К": "K", "В": "V", "А": "A", "Ом": "ohm",
    "Гц": "Hz", "Вт": "W", "Дж": "J", "бар": "bar", "моль": "mol", "дин": "dyn", "мин": "min", "хв": "min", "ч": "h",
}  # fmt: skip
_CYRILLIC_PREFIXES = {"": "", "н": "n", "мк": "µ", "м": "m", "с": "c", "д": "d", "г": "h", "к": "k", "М": "M"}
_CYRILLIC = {a + b: p + u for a, p in _CYRILLIC_PREFIXES.items() for b, u in _CYRILLIC_UNITS.items()}
_DEGREES = r"(?:[°º˚] ?|(?i:\bdeg(?:rees?|\.)?[ _]?))"
# These change no more than the look of a unit, so a label has them too.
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
    r"\u2126": "Ω",
    r"\b([cdkmuµμn]?m|s|min|h|kg|g|K|mol|[m]?[Ll])(-?[1-4])\b": r"\1^\2",
}
_SYNONYMS = {
    r"[°º]": "degree",
    r"′": "arcmin",
    r"″": "arcsec",
    r"мм\.? ?вод\.? ?ст\.?": "mmH2O",
    r"мм\.? ?рт\.? ?ст\.?": "mmHg",
    r"%(?: ?(?i:r\.?h)\b\.?)?": "percent",
}
_PIXELS = re.compile(r"\b(px|pixels?)\b")
WORD = r"[A-Za-zµμΩÅΔ‰][A-Za-z0-9_Ωµ]*+"
# Small powers only: nobody means m**9**9.
_POWER = r"(?:\*\*|\^) ?(?:[+-]?[0-9](?:\.[0-9]+)?|\([+-]?[0-9](?:\.[0-9]+|/[1-9][0-9]*)?\))|⁻?[¹²³⁴⁵⁶⁷⁸⁹]"
_FACTOR = rf"\(*(?:{WORD}|1)(?:{_POWER})?(?:\)(?:{_POWER})?)*"
_GRAMMAR = re.compile(rf"{_FACTOR}(?:(?: ?[*/] ?| ){_FACTOR})*")
_TOKEN = re.compile(rf"(?P<word>{WORD})|(?P<power>{_POWER})|[1()/]")
TO_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+")
FROM_SUPERSCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")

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
    return _replaced(" ".join(text.split()), _TYPOGRAPHY)


def spelled(text: str) -> str:
    """In Latin letters, with a word for each sign."""
    in_words = _replaced(tidied(text), _SYNONYMS)
    spelling = re.sub(r"[А-я]+", lambda word: _CYRILLIC.get(word[0], word[0]), tidied(in_words))
    return _PIXELS.sub("count", spelling)


def _replaced(text: str, replacements: dict[str, str]) -> str:
    if len(text) < 4 and text.isascii() and text.isalpha():  # the usual case, which need not compile the patterns
        return text
    for pattern, replacement in replacements.items():
        text = re.sub(pattern, replacement, text)
    return text


def unknown(text: str) -> InputError:
    return InputError(
        f"{quoted(text)} is not a known unit. Write one such as Pa, mN/m, kg/m^3 or degC, or declare it in [units]."
    )


def powers(text: str, spelling: str) -> dict[str, Fraction]:
    """Each word of a unit with its power. `text` is what was typed, for the messages."""
    if re.search(r"/[^()]*[^ /*^(] [^ /*^]", spelling):
        raise InputError(
            f"the unit {quoted(text)} is ambiguous. Put what follows the slash in brackets, as in J/(kg K)."
        )
    if spelling and (len(spelling) > 100 or not _GRAMMAR.fullmatch(spelling)):
        raise unknown(text)
    words: list[str] = []
    exponents: list[Fraction] = []
    brackets = [(0, 1)]  # of each that is open: its first word, and its sign
    sign, first = 1, 0  # `first` is the word at which the last factor begins
    for token in _TOKEN.finditer(spelling):
        if token["power"]:
            power = Fraction(token[0].translate(FROM_SUPERSCRIPTS).strip("*^ ()"))
            exponents[first:] = [exponent * power for exponent in exponents[first:]]
        elif token[0] == "(":
            brackets.append((len(words), sign * brackets[-1][1]))
        elif token[0] == ")":
            first = brackets.pop()[0]
            if not brackets:
                raise unknown(text)
        elif token[0] != "/":
            first = len(words)
            words.append(token[0])
            exponents.append(Fraction(sign * brackets[-1][1]))
        sign = -1 if token[0] == "/" else 1
    if len(brackets) > 1 or any(abs(exponent) > 100 for exponent in exponents):
        raise unknown(text)
    total: dict[str, Fraction] = {}
    for word, exponent in zip(words, exponents, strict=True):
        total[word] = total.get(word, 0) + exponent
    return {word: power for word, power in total.items() if word != "1"}


def refuse_misread(word: str, spelling: str) -> None:
    if remedy := _MISREAD.get(word) or _MISREAD_ALONE.get(spelling):
        raise InputError(f"the unit {quoted(word)} is easily misread. Write {remedy}.")
