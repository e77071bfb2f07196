"""Numbers and names as a page prints them: −4.08 × 10⁻⁷ for -4.08e-07, and ρ with an index for rho_liquid."""

import re
from collections.abc import Iterable, Mapping

from metrolab.quantities.spellings import TO_SUPERSCRIPTS
from metrolab.symbols import symbol

Symbols = Mapping[str, tuple[str, str]]  # the letter and the index of each printed name

# A clause (§6.4), a version (1.2.3) and a file name (run1.5.csv) keep their points.
_DECIMAL = re.compile(r"(?<![\w.§])(\d+)\.(\d+)(?![\d]*\.\w)")
_POWER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?|\(-?[\d.]+ ± [\d.]+\))e([-+]?\d{1,3})(?!\w|\.\w)")
_MINUS = re.compile(r"(?<![^\s(\[=≤])-(?=\d)")
_TO_BE_TYPED = re.compile(r'("[^"]*")')
_WORD = re.compile(r"(\w+(?:\.\w+)*)")


def with_comma(text: str) -> str:
    """The product's own text with decimal commas. An interval's ends are then parted by a semicolon."""
    return _DECIMAL.sub(r"\1,\2", re.sub(r"(\[[-−]?\d[^\],]*), (?=[-−]?\d)", r"\1; ", text))


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(TO_SUPERSCRIPTS)


def _with_power(number: re.Match[str]) -> str:
    return f"{number[1]} × {power_of_ten(int(number[2]))}" if int(number[2]) else number[1]


def numbers(text: str, decimal_comma: bool = False) -> str:
    """The product's own text with its numbers typeset. What stands in quotes is to be typed, and stays as it is."""

    def typeset(part: str) -> str:
        part = _POWER.sub(_with_power, part)
        part = _MINUS.sub("−", part)
        return with_comma(part) if decimal_comma else part

    return "".join(part if i % 2 else typeset(part) for i, part in enumerate(_TO_BE_TYPED.split(text)))


def letter_and_index(name: str) -> tuple[str, str]:
    """A name that is a phrase, such as pixel_size, has no index."""
    head, _, tail = name.partition("_")
    if not tail and name == head:
        head, tail = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    if not head or not tail or len(symbol(head)) > 2:
        return symbol(name), ""
    return symbol(head), symbol(tail)


def printed(name: str) -> str:
    """A quantity's name in plain text, with the letters that its equations show."""
    letter, index = letter_and_index(name)
    return f"{letter}_{index}" if index and "_" in name else letter + index


def symbols(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    split = {printed(name): letter_and_index(name) for name in names}
    return {name: (letter, index) for name, (letter, index) in split.items() if index or len(letter) == 1}


def runs(text: str, table: Symbols, leading: bool = False) -> list[tuple[str, str, str, bool]]:
    """Text as runs: plain text, then a symbol's letter and its index, and whether an underscore joins the two.

    Only a name with an underscore is surely a symbol, or else one that leads a text that is known to begin with one.
    """
    parts, plain = [], ""
    for i, word in enumerate(_WORD.split(text)):
        if word in table and ("_" in word or (leading and i == 1 and not plain)):
            parts.append((plain, *table[word], "_" in word))
            plain = ""
        else:
            plain += word
    return [*parts, (plain, "", "", False)]
