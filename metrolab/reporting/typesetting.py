"""Numbers and names as a page prints them: −4.08 × 10⁻⁷ for -4.08e-07, and ρ with an index for rho_liquid."""

import re
import string
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from metrolab.quantities.spellings import TO_SUPERSCRIPTS
from metrolab.symbols import symbol

Symbols = Mapping[str, tuple[str, str]]  # the letter and the index of each printed name

# A clause (§6.4), a version (1.2.3) and a file name (run1.5.csv) keep their points.
_DECIMAL = re.compile(r"(?<![\w.§])(\d+)\.(\d+)(?![\d]*\.\w)")
# A number, or a value with its uncertainty in brackets, and then an exponent: 4.1e-07 or (-40.8 ± 1.2)e-9.
_WITH_EXPONENT = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?|\(-?[\d.]+ ± [\d.]+\))e([-+]?\d{1,3})(?!\w|\.\w)")
# A hyphen is a minus sign only at the start of a number, so that dates and names such as EA-4/02 keep theirs.
_MINUS = re.compile(r"(?<![^\s(\[=≤])-(?=\d)")
_COMMA_IN_AN_INTERVAL = re.compile(r"(\[[-−]?\d[^\],]*), (?=[-−]?\d)")
_QUOTED = re.compile(r'("[^"]*")')
_WORD = re.compile(r"(\w+(?:\.\w+)*)")

_LONGEST_LETTER = 2  # characters, as in Δρ. Anything longer is a word, which takes no index.


class TextRun(NamedTuple):
    """Ordinary text, and the symbol that follows it. Templates unpack the four fields in this order."""

    text: str
    letter: str = ""
    subscript: str = ""
    has_underscore: bool = False


def join_non_empty(separator: str, *texts: str | None) -> str:
    """Join those of the texts that are not empty."""
    return separator.join(text for text in texts if text)


def with_comma(text: str) -> str:
    """Write the numbers in a text with decimal commas. The ends of an interval are then separated by a semicolon."""
    text = _COMMA_IN_AN_INTERVAL.sub(r"\1; ", text)
    return _DECIMAL.sub(r"\1,\2", text)


def power_of_ten(exponent: int) -> str:
    """Write a power of ten with superscript digits, as in 10⁻⁷."""
    return "10" + str(exponent).translate(TO_SUPERSCRIPTS)


def numbers(text: str, decimal_comma: bool = False) -> str:
    """Typeset the numbers in a text that the product wrote.

    What stands in quotation marks is for the user to type into a budget, and so is left as it is.
    """
    parts = _QUOTED.split(text)
    # The split puts the quoted parts at the odd positions.
    parts[::2] = [_typeset(part, decimal_comma) for part in parts[::2]]
    return "".join(parts)


def _typeset(text: str, decimal_comma: bool) -> str:
    text = _WITH_EXPONENT.sub(_with_power_of_ten, text)
    text = _MINUS.sub("−", text)
    if decimal_comma:
        return with_comma(text)
    return text


def _with_power_of_ten(number: re.Match[str]) -> str:
    mantissa = number[1]
    exponent = int(number[2])
    if exponent == 0:
        return mantissa
    return f"{mantissa} × {power_of_ten(exponent)}"


def letter_and_index(name: str) -> tuple[str, str]:
    """Split a name such as rho_liquid or T1 into its letter and its index. A phrase, such as pixel_size, has none."""
    if "_" in name:
        head, _, tail = name.partition("_")
    else:
        head = name.rstrip(string.digits)
        tail = name.removeprefix(head)
    if head and tail and len(symbol(head)) <= _LONGEST_LETTER:
        return symbol(head), symbol(tail)
    return symbol(name), ""


def printed(name: str) -> str:
    """Return a quantity's name as plain text with the letters that its equations show: ρ_liquid for rho_liquid."""
    letter, index = letter_and_index(name)
    if index and "_" in name:
        return f"{letter}_{index}"
    return letter + index


def symbols(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Return the letter and the index of each name that is a symbol and not a word, under its printed name."""
    split = {printed(name): letter_and_index(name) for name in names}
    return {name: (letter, index) for name, (letter, index) in split.items() if index or len(letter) == 1}


def runs(text: str, known_symbols: Symbols, leading: bool = False) -> list[TextRun]:
    """Split a text at each symbol, so that the symbols can be set in italics and with subscripts.

    A word such as "a" may be a symbol or an article. So it counts as a symbol only if it has an underscore, or if it is
    the first word and `leading` says that this text may begin with a symbol.
    """
    text_runs = []
    pending = ""
    # The split puts the words at the odd positions, and what stands between them at the even ones.
    for position, word in enumerate(_WORD.split(text)):
        has_underscore = "_" in word
        begins_the_text = position == 1 and not pending
        if word in known_symbols and (has_underscore or (leading and begins_the_text)):
            letter, index = known_symbols[word]
            text_runs.append(TextRun(pending, letter, index, has_underscore))
            pending = ""
        else:
            pending += word
    text_runs.append(TextRun(pending))
    return text_runs
