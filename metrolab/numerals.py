"""Numbers as people type them, with decimal commas, grouped thousands and typographic minus signs."""

import re

from metrolab import limits
from metrolab.errors import InputError, quoted

DASHES = (
    "-\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}\N{EN DASH}\N{EM DASH}\N{HORIZONTAL BAR}"
    "\N{SMALL HYPHEN-MINUS}\N{FULLWIDTH HYPHEN-MINUS}"
)
SIGN = f"[+\N{FULLWIDTH PLUS SIGN}{re.escape(DASHES)}]"  # as a part of a regular expression

_TO_ASCII = str.maketrans(
    {
        **dict.fromkeys(DASHES, "-"),
        "\N{FULLWIDTH PLUS SIGN}": "+",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    }
)

# For each decimal mark, the characters that may then group the thousands.
_SEPARATORS = {".": ", '", ",": ". '"}


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{separators}][0-9]{{3}})+)"
    decimals = r"(?:[0-9]*|(?:[0-9]{3} )+[0-9]{1,4})"
    exponent = r"(?:[eE][+-]?[0-9]{1,5})?"
    return re.compile(rf"(?:[+-] *)?(?:{whole}(?:[{mark}]{decimals})?|[{mark}][0-9]+){exponent}")


_PATTERNS = {mark: _number_pattern(mark, separators) for mark, separators in _SEPARATORS.items()}
_TO_PYTHON = {mark: str.maketrans(mark, ".", separators) for mark, separators in _SEPARATORS.items()}


def in_ascii(text: str) -> str:
    """Return the text stripped, and with its typographic minus signs, spaces and apostrophes as those of ASCII."""
    if text.isascii():
        return text.strip()
    return text.translate(_TO_ASCII).strip()


def possible_marks(text: str) -> str:
    """Return the decimal marks with which `text` is a number: ".", ",", ".," for either, or "" if it is no number."""
    text = in_ascii(text)
    marks = "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))
    if marks == ".," and "e" in text.lower():  # Nobody groups thousands in front of an exponent.
        if "," in text:
            return ","
        if "." in text:
            return "."
    return marks


def parse(text: str, mark: str | None = None) -> float:
    """Return the value of a number that is written with the decimal mark `mark`.

    Without a mark, a point is taken as decimal wherever it can be, and a comma only where it cannot group thousands.
    """
    marks = possible_marks(text)
    if not marks:
        raise InputError(f"{quoted(text)} is not a number. Write one such as 72.8 or 7.28e1.")
    if mark is None:
        if marks == ".," and "," in text:
            raise InputError(
                f"{quoted(text)} is ambiguous: its comma may be a decimal mark or group thousands. "
                f"Write {text.replace(',', '.').strip()} or {text.replace(',', '').strip()}."
            )
        mark = marks[0]
    if mark not in marks:
        raise InputError(f"{quoted(text)} does not have the decimal mark '{mark}' of the other numbers. Use one mark.")
    number = float(in_ascii(text).translate(_TO_PYTHON[mark]))
    return bounded(number)


def bounded(number: float) -> float:
    """Return the number, or raise an InputError if it is NaN or too large to calculate with."""
    if abs(number) <= limits.MAGNITUDE:
        return number
    raise InputError(f"{number} cannot be used. Give a finite number below {limits.MAGNITUDE:g} in size.")
