"""Units as they are printed."""

import re
from functools import lru_cache

from metrolab.quantities import spellings
from metrolab.quantities.vocabulary import is_printed_as_typed, known_word

_WHOLE_POWER = re.compile(r" ?(?:\*\*|\^) ?(?:(?P<bare>[+-]?[0-9]+)(?![.0-9])|\((?P<bracketed>[+-]?[0-9]+)\))")


@lru_cache(maxsize=1024)
def label(text: str) -> str:
    """Return a unit in its symbols, however it was typed: kg/m³ for kg/m**3, and µΩ for uohm or microohms."""
    text = spellings.tidied(text)
    text = re.sub(spellings.WORD, _symbol, text)
    text = _WHOLE_POWER.sub(_superscript, text)
    text = text.replace("**", "^")
    text = re.sub(r" ?\* ?", "·", text)
    text = re.sub(r" ?/ ?", "/", text)
    if text == "1":
        return ""
    return text


def unit_suffix(text: str) -> str:
    """Return what is printed after a number: a space and the unit, or nothing for a pure number."""
    return f" {label(text)}".rstrip()


def per(quantity: str, unit: str) -> str:
    """Return the heading of a column or an axis, such as σ / (mN/m)."""
    shown = label(unit)
    if not shown:
        return quantity
    is_compound = any(sign in shown for sign in "/· ")
    if is_compound:
        return f"{quantity} / ({shown})"
    return f"{quantity} / {shown}"


def _symbol(word: re.Match[str]) -> str:
    unit = known_word(word[0])
    if unit and not is_printed_as_typed(word[0]):
        return unit.symbol
    return word[0]


def _superscript(power: re.Match[str]) -> str:
    digits = power["bare"] or power["bracketed"]
    return digits.translate(spellings.TO_SUPERSCRIPTS)
