"""The units that a budget declares in its `[units]` table."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache

from metrolab.errors import InputError, at_key, quoted
from metrolab.quantities import spellings
from metrolab.quantities.definitions import Definition
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.quantity_text import quantity
from metrolab.quantities.units import including, is_usable_scale
from metrolab.quantities.vocabulary import ARBITRARY, known_word

_BASE = "base"  # In place of a size, this declares a unit that converts to no other.
_MOST_UNITS = 100


@contextmanager
def declared(table: Mapping[str, str]) -> Iterator[None]:
    """Make the units of a `[units]` table known inside the context, in place of those of any other budget."""
    with including(_definitions(tuple(table.items()))):
        yield


@lru_cache(maxsize=16)
def _definitions(table: tuple[tuple[str, str], ...]) -> tuple[Definition, ...]:
    """Define the base units, and then the others in their order. Each may use those before it."""
    if len(table) > _MOST_UNITS:
        raise InputError(f"{len(table)} are more than the limit of {_MOST_UNITS}. Remove some.").at_key("units")
    bases = [(symbol, size) for symbol, size in table if size == _BASE]
    derived = [(symbol, size) for symbol, size in table if size != _BASE]
    definitions: list[Definition] = []
    for symbol, size in bases + derived:
        with at_key("units", symbol), including(tuple(definitions)):
            _check_symbol(symbol)
            definitions.append(_definition(symbol, size))
    return tuple(definitions)


def _check_symbol(symbol: str) -> None:
    if not re.fullmatch(spellings.WORD, symbol) or spellings.spelled(symbol) != symbol:
        raise InputError(f"{quoted(symbol)} cannot be a unit's name. Use one word of Latin letters, digits and _.")
    may_be_declared = symbol in ARBITRARY or symbol == "pH"  # A laboratory that declares pH does not mean picohenries.
    if known_word(symbol) and not may_be_declared:
        raise InputError(f"{symbol} is a unit already. Remove it, or choose another name.")


def _definition(symbol: str, size_text: str) -> Definition:
    if size_text == _BASE:
        return Definition(name=symbol, symbol=symbol, scale=Fraction(1), dimension=Dimension({f"[{symbol}]": 1}))
    try:
        size = quantity(size_text)
    except InputError as error:
        raise InputError(f'{error} For a unit that converts to no other, write "{_BASE}".') from None

    unit = size.unit
    is_exact = size.u is None
    is_proportional = not unit.offset and not unit.level
    if not (is_exact and is_proportional and is_usable_scale(size.value * unit.scale)):
        raise InputError(
            f'{quoted(size_text)} is not the size of a unit. Give an exact, positive one, such as "0.05 mL".'
        )
    return Definition(
        name=symbol,
        symbol=symbol,
        scale=Fraction(repr(size.value)) * Fraction(unit.scale),
        dimension=unit.dimension,
        radians=unit.radians,
        turns=unit.turns,
    )
