"""The units that a budget declares in its `[units]` table."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache

from metrolab.errors import InputError, at, quoted
from metrolab.quantities import spellings
from metrolab.quantities.definitions import ARBITRARY, Definition, common, of_its_own
from metrolab.quantities.quantity_text import quantity
from metrolab.quantities.units import including

OWN_KIND = "base"
_MOST = 100


@contextmanager
def declared(table: Mapping[str, str]) -> Iterator[None]:
    """Inside, these units are known, and those of no other budget."""
    with including(_definitions(tuple(table.items()))):
        yield


@lru_cache(maxsize=16)
def _definitions(table: tuple[tuple[str, str], ...]) -> tuple[Definition, ...]:
    if len(table) > _MOST:
        raise InputError(f"units: {len(table)} are more than the limit of {_MOST}. Remove some.")
    own: tuple[Definition, ...] = ()
    for symbol, size in sorted(table, key=lambda entry: entry[1] != OWN_KIND):
        with at(f"units.{symbol}"), including(own):
            own += (_definition(symbol, size),)
    return own


def _definition(symbol: str, size: str) -> Definition:
    if not re.fullmatch(spellings.WORD, symbol) or spellings.spelled(symbol) != symbol:
        raise InputError(f"{quoted(symbol)} cannot be a unit's name. Use one word of Latin letters, digits and _.")
    if common(symbol) and symbol not in (*ARBITRARY, "pH"):  # a lab that declares pH does not mean picohenries
        raise InputError(f"{symbol} is a unit already. Remove it, or choose another name.")
    if size == OWN_KIND:
        return of_its_own(symbol)
    try:
        given = quantity(size)
    except InputError as error:
        raise InputError(f'{error} For a unit that converts to no other, write "{OWN_KIND}".') from None
    unit = given.unit
    if not 1e-100 < given.value * unit.scale < 1e100 or given.u is not None or unit.offset or unit.level:
        raise InputError(f'{quoted(size)} is not the size of a unit. Give an exact, positive one, such as "0.05 mL".')
    scale = Fraction(repr(given.value)) * Fraction(unit.scale)
    return Definition(symbol, symbol, scale, unit.dimension, radians=unit.radians, turns=unit.turns)
