"""What people and instruments write around a number: signs, bounds such as `<`, and flags such as `*`."""

import re

from metrolab import numerals

MINUSES = frozenset(numerals.DASHES)
SIGNS = MINUSES | {"+", "\N{FULLWIDTH PLUS SIGN}"}

_DASH = f"[{re.escape(numerals.DASHES)}]"
_BOUND = r"(?:[<>]=?|[≤≥≦≧⩽⩾＜＞])"
_DIGITS = r"[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:[eE][+-]?\d+)?"
_ANY_UNIT = r"(?:\s*[^\d\s.,()]\S{0,19})?"
_UNIT = rf"(?P<unit>{_ANY_UNIT})"
_FLAG_WORD = (
    r"(?:unstable|not stable|instabil|instable|inestable|нестаб\w*|o\.?l\.?|ovl|ovld"
    r"|(?:over|under)[ -]?(?:load|range|flow)\w*"
    r"|out of range|invalid|ungültig|suspect|outlier|rejected|saturated|timeout|n\.d\.|<\s*(?:lod|loq|dl|mdl|rl))"
)
_FLAG_SIGN = r"[*?!†‡~≈]"

_WRITTEN_NEGATIVE = (
    re.compile(rf"\(\s*(?P<digits>{_DIGITS})\s*\){_UNIT}"),
    re.compile(rf"\(\s*(?P<digits>{_DIGITS}){_UNIT}\s*\)"),
    re.compile(rf"(?P<digits>{_DIGITS})\s*{_DASH}(?P<unit>\s+[^\d\s]\S{{0,19}})?"),
)
_MARK = rf"(?:{_BOUND}|{_FLAG_SIGN}+|{_DASH}|[+±(]|{_FLAG_WORD})"
_MARKED_NUMBER = re.compile(
    rf"(?i)(?:{_MARK}\s*){{1,3}}{_DIGITS}{_ANY_UNIT}\s*\)?"
    rf"|(?:{_DASH}|\+)?{_DIGITS}{_ANY_UNIT}\s*\(?(?:{_FLAG_SIGN}+|{_FLAG_WORD}|{_DASH}|\+)\)?"
)
_BOUND_ALONE = re.compile(rf"{_BOUND}\s*(?:{_DASH}|\+)?")
_FLAG = re.compile(rf"(?i)^[(\[]?(?:{_FLAG_SIGN}+|US|ND|err(?:or)?)[)\]]?$|(?<!\w){_FLAG_WORD}(?!\w)")
_LONGEST_MARKED_NUMBER = 60


def as_negative(text: str) -> str | None:
    """Return `(0.5)` or `0.5-` with a minus in front, as `-0.5`. Return None for any other text."""
    if len(text) > _LONGEST_MARKED_NUMBER:
        return None
    for pattern in _WRITTEN_NEGATIVE:
        match = pattern.fullmatch(text)
        if match:
            return f"-{match['digits']}{match['unit'] or ''}"
    return None


def is_marked_number(text: str) -> bool:
    """Return whether the text is a number with something around it, as `< 0.5`, `(0.5)`, `0.5-` and `0.5 *` are."""
    if len(text) > _LONGEST_MARKED_NUMBER:
        return False
    return bool(_MARKED_NUMBER.fullmatch(text) or as_negative(text))


def is_marked_bare_number(text: str) -> bool:
    """Return whether a marked number has no letters, as headings such as `<2 µm` and `(20 °C)` have."""
    has_letters = any(character.isalpha() for character in re.sub(r"\d[eE]", "", text))
    return is_marked_number(text) and not has_letters and text != "(1)"  # That is the unit of a pure number.


def is_bound(text: str) -> bool:
    """Return whether the text is a sign such as `<`, which makes a limit of the number after it."""
    return bool(_BOUND_ALONE.fullmatch(text))


def is_flag(text: str) -> bool:
    """Return whether the text casts doubt on a reading, as `*`, `?`, `OL` and `unstable` do."""
    return bool(_FLAG.search(text))
