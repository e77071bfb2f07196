"""The numbers and the words of a printed text, however it was typeset."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal

from metrolab.quantities.spellings import FROM_SUPERSCRIPTS

_POWER_OF_TEN = re.compile(r"\s?×\s?10([⁻⁺]?[⁰¹²³⁴-⁹]{1,3})")
_SHARED_POWER = re.compile(r"\((-?[\d.]+) ± ([\d.]+)\)(e[-+]?\d+)")
_SPACE_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\u2009\u202f](?=\d{1,3}\b)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_NUMBER = re.compile(
    r"""
    (?: (?<![\w)])- | (?<![\w.^]) )     # a minus sign, or else not within a name, a number or a power
    \d+ (?:\.\d+)? (?:e[-+]?\d{1,3})?
    (?! [\d_] | \.\d | [a-f]+\d )       # not the start of a name, a version or a digest
    """,
    re.VERBOSE,
)
_WORD = re.compile(r"(?<![\w°])(?!deg|\w?[oO]hm|delta|percent)[a-zA-Z]{4,}\b")


def _with_python_numbers(text: str, decimal_comma: bool) -> str:
    """Return the text with its numbers as Python writes them, and with single spaces."""
    text = _POWER_OF_TEN.sub(lambda power: "e" + power[1].translate(FROM_SUPERSCRIPTS), text)
    text = text.replace("−", "-")
    text = _SPACE_BETWEEN_DIGITS.sub("", text)
    if decimal_comma:
        text = _DECIMAL_COMMA.sub(".", text)
    text = re.sub(r"\s+", " ", text)
    return _SHARED_POWER.sub(r"(\1\3 ± \2\3)", text)


def numbers(text: str, decimal_comma: bool = False) -> list[Decimal]:
    """Return the numbers in a text, each with the digits that were printed."""
    return [Decimal(number) for number in _NUMBER.findall(_with_python_numbers(text, decimal_comma))]


def words(text: str) -> list[str]:
    """Return the words of a text, without units and symbols, whose spelling is a matter of typesetting."""
    return _WORD.findall(unicodedata.normalize("NFC", text))


def last_place(number: Decimal) -> float:
    """Return the value of one unit in the last printed digit: 0.01 for 72.80."""
    exponent = int(number.as_tuple().exponent)
    return float(Decimal(1).scaleb(exponent))


def skeleton(text: str, decimal_comma: bool = False) -> str:
    """Return the text with a # in place of each number."""
    return _NUMBER.sub("#", _with_python_numbers(text, decimal_comma))


def alike(old: str, new: str) -> bool:
    """Return whether two texts have the same words, and numbers no more than one unit of the last digit apart."""
    if skeleton(old) != skeleton(new):
        return False
    for old_number, new_number in zip(numbers(old), numbers(new), strict=True):
        last_digit = max(last_place(old_number), last_place(new_number))
        if float(abs(old_number - new_number)) > 1.001 * last_digit:
            return False
    return True


def is_rounding(number: Decimal, figures: Sequence[float]) -> bool:
    """Return whether a printed number is one of the sorted `figures`, rounded up or down.

    Either direction counts, since U and the ends of an interval may be rounded outward.
    """
    reach = 0.999 * last_place(number) + 1e-13 * abs(float(number))
    position = bisect_left(figures, float(number) - reach)
    return position < len(figures) and figures[position] <= float(number) + reach


def is_subsequence(part: Sequence[object], whole: Sequence[object]) -> bool:
    """Return whether `whole` has all the items of `part`, in the same order."""
    remaining = iter(whole)  # each search goes on from where the last one ended
    return all(item in remaining for item in part)
