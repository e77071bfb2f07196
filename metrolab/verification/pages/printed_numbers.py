"""The numbers and the words of a printed text, however it was typeset."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal

from metrolab.quantities.spellings import FROM_SUPERSCRIPTS

_POWER = re.compile(r"\s?×\s?10([⁻⁺]?[⁰¹²³⁴-⁹]{1,3})")
_SHARED_POWER = re.compile(r"\((-?[\d.]+) ± ([\d.]+)\)(e[-+]?\d+)")
_NUMBER = re.compile(r"(?:(?<![\w)])-|(?<![\w.^]))\d+(?:\.\d+)?(?:e[-+]?\d{1,3})?(?![\d_]|\.\d|[a-f]+\d)")


def with_python_numbers(text: str, decimal_comma: bool = False) -> str:
    """With numbers as Python writes them."""
    text = _POWER.sub(lambda power: "e" + power[1].translate(FROM_SUPERSCRIPTS), text).replace("−", "-")
    text = re.sub(r"(?<=\d)[\u2009\u202f](?=\d{1,3}\b)", "", text)
    text = re.sub(r"(?<=\d),(?=\d)", ".", text) if decimal_comma else text
    return _SHARED_POWER.sub(r"(\1\3 ± \2\3)", re.sub(r"\s+", " ", text))


def numbers(text: str, decimal_comma: bool = False) -> list[Decimal]:
    return [Decimal(number) for number in _NUMBER.findall(with_python_numbers(text, decimal_comma))]


def words(text: str) -> list[str]:
    """Those too long to be units or symbols, whose spelling is a matter of typesetting."""
    return re.findall(r"(?<![\w°])(?!deg|\w?[oO]hm|delta|percent)[a-zA-Z]{4,}\b", unicodedata.normalize("NFC", text))


def last_place(number: Decimal) -> float:
    return float(Decimal(1).scaleb(int(number.as_tuple().exponent)))


def skeleton(text: str, decimal_comma: bool = False) -> str:
    """The text without its numbers."""
    return _NUMBER.sub("#", with_python_numbers(text, decimal_comma))


def alike(old: str, new: str) -> bool:
    """The same words, and figures no more than a last digit apart, as another machine may round them."""
    pairs = zip(numbers(old), numbers(new), strict=True)
    return skeleton(old) == skeleton(new) and all(
        float(abs(a - b)) <= 1.001 * max(last_place(a), last_place(b)) for a, b in pairs
    )


def is_rounding(number: Decimal, figures: Sequence[float]) -> bool:
    """Of one of the figures, which are sorted: to the nearest, or away from it as U and an interval's ends may be."""
    reach = 0.999 * last_place(number) + 1e-13 * abs(float(number))
    position = bisect_left(figures, float(number) - reach)
    return position < len(figures) and figures[position] <= float(number) + reach


def is_subsequence(part: Sequence[object], whole: Sequence[object]) -> bool:
    rest = iter(whole)
    return all(item in rest for item in part)
