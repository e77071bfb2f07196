"""Numbers as people type them: decimal commas, grouped thousands, typographic minus signs."""

import re

from metrolab import limits
from metrolab.errors import InputError, quoted

_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,5})?"


def _pattern(mark: str, groupers: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{groupers}][0-9]{{3}})+)"
    fraction = r"(?:[0-9]*|(?:[0-9]{3} )+[0-9]{1,4})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]{fraction})?|[{mark}][0-9]+){_EXPONENT}")


_WRITTEN_WITH = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def in_ascii(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_PLAIN).strip()


def possible_marks(text: str) -> str:
    """The decimal marks under which `text` is a number: "", ".", "," or both."""
    text = in_ascii(text)
    marks = "".join(mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text))
    if len(marks) == 2 and "e" in text.lower():  # nobody groups thousands in front of an exponent
        return "," if "," in text else "." if "." in text else marks
    return marks


def parse(text: str, mark: str | None = None) -> float:
    """The value of `text`. Without a `mark`, a point is decimal, and a comma is where nothing else is possible."""
    marks = possible_marks(text)
    if not marks:
        raise InputError(f"{quoted(text)} is not a number. Write one such as 72.8 or 7.28e1.")
    if mark is None:
        if len(marks) == 2 and "," in text:
            raise InputError(
                f"{quoted(text)} is ambiguous: its comma may be a decimal mark or group thousands. "
                f"Write {text.replace(',', '.').strip()} or {text.replace(',', '').strip()}."
            )
        mark = marks[0]
    if mark not in marks:
        raise InputError(f"{quoted(text)} does not have the decimal mark '{mark}' of the other numbers. Use one mark.")
    return bounded(float(in_ascii(text).translate(_TO_PYTHON[mark])))


def bounded(number: float) -> float:
    if not abs(number) <= limits.MAGNITUDE:
        raise InputError(f"{number} cannot be used. Give a finite number below {limits.MAGNITUDE:g} in size.")
    return number
