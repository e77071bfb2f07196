"""Units as they are printed."""

import re
from functools import lru_cache

from metrolab.quantities import spellings
from metrolab.quantities.definitions import common, is_in_words


@lru_cache(maxsize=1024)
def label(text: str) -> str:
    """A unit in its symbols, however it was typed: kg/m³ for kg/m**3, and µΩ for uohm or microohms."""
    text = re.sub(spellings.WORD, _symbol, spellings.tidied(text))
    text = re.sub(r" ?(?:\*\*|\^) ?(?:([+-]?[0-9]+)(?![.0-9])|\(([+-]?[0-9]+)\))", _superscript, text)
    text = re.sub(r" ?\* ?", "·", text.replace("**", "^"))
    return "" if text == "1" else re.sub(r" ?/ ?", "/", text)


def unit_suffix(text: str) -> str:
    """What follows a number: a space and the unit, or nothing."""
    return f" {label(text)}".rstrip()


def per(quantity: str, unit: str) -> str:
    """The heading of a column or an axis, such as σ / (mN/m)."""
    shown = label(unit)
    return quantity if not shown else f"{quantity} / ({shown})" if set(shown) & set("/· ") else f"{quantity} / {shown}"


def _symbol(word: re.Match[str]) -> str:
    definition = common(word[0])
    return definition.symbol if definition and is_in_words(word[0]) else word[0]


def _superscript(power: re.Match[str]) -> str:
    return (power[1] or power[2]).translate(spellings.TO_SUPERSCRIPTS)
