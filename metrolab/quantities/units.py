"""Units. Past this module everything is a plain number in coherent SI units."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from metrolab.errors import InputError, quoted
from metrolab.quantities import spellings
from metrolab.quantities.definitions import BASES, LEVELS, Definition, common
from metrolab.quantities.dimensions import Dimension as Dimension
from metrolab.quantities.registry import defined
from metrolab.quantities.registry import registry as registry

_NICE_NAMES = ("", "m", "kg", "s", "K", "A", "Pa", "N/m", "kg/m³", "m/s²", "m²", "m³", "V", "Ω", "N", "J", "W")
_OWN: ContextVar[tuple[Definition, ...]] = ContextVar("own units", default=())


@dataclass(frozen=True)
class Unit:
    """A value x in this unit is x·scale + offset in SI."""

    text: str
    spelling: str  # in Latin letters, with a word for each sign
    scale: float
    offset: float
    dimension: Dimension
    factors: tuple[tuple[Definition, float], ...] = ()  # each word, with its power

    @property
    def is_difference(self) -> bool:
        return self.spelling.startswith(("delta_", "Δ"))

    @property
    def is_in_degrees(self) -> bool:
        return [(word.name, power) for word, power in self.factors] == [("degree", 1)]

    @property
    def radians(self) -> float:
        """The power of an angle in it: 1 for degree/s."""
        return sum(word.radians * power for word, power in self.factors)

    @property
    def turns(self) -> float:
        """The power of a number of turns in it: 1 for rpm. SI counts each turn as 2π."""
        return sum(word.turns * power for word, power in self.factors)

    @property
    def level(self) -> str:
        """The level in it, such as dB or dBm. A level stays the number of decibels that it is."""
        return next((word.symbol for word, power in self.factors if word.symbol in LEVELS and power == 1), "")

    @property
    def difference(self) -> "Unit":
        """The unit of a difference of two values in this one."""
        if self.offset:
            usual = f"delta_{self.spelling}"
            return parse_unit(usual if common(usual) else f"delta_{self.factors[0][0].name}")
        return parse_unit("dB") if self.level == self.spelling != "" else self

    def to_si(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.scale

    def size_in(self, into: "Unit") -> float:
        """One of this unit, in another. Against a unit without an angle, such as 1/min, a turn counts as one."""
        self.require(into.dimension)
        if bool(self.level) != bool(into.level) and self.text and into.text:
            raise InputError(f"{quoted(self.text)} does not convert to {into.text}: only one is a level. Use one unit.")
        counted = 0 if self.radians or into.radians else self.turns - into.turns
        return float(self.scale / into.scale / math.tau**counted)

    def convert(self, value: Any, into: "Unit") -> Any:
        size = self.size_in(into)
        if self.level != into.level and self.level and into.level:
            raise InputError(f"{quoted(self.text)} and {into.text} count from different references. Use one unit.")
        if self.turns != into.turns:
            return value * size
        return value if (self.scale, self.offset) == (into.scale, into.offset) else into.from_si(self.to_si(value))

    def require(self, dimension: Dimension) -> None:
        if self.dimension != dimension:
            given = f"the unit {quoted(self.text)} has" if self.text else "a number without a unit has"
            raise InputError(f"{given} the wrong dimension. Give a unit that converts to {describe(dimension)}.")


@contextmanager
def including(own: tuple[Definition, ...]) -> Iterator[None]:
    """Inside, and in this thread alone, `parse_unit` also knows these units."""
    token = _OWN.set(own)
    try:
        yield
    finally:
        _OWN.reset(token)


def parse_unit(text: str) -> Unit:
    return _parsed(text, _OWN.get())


@lru_cache(maxsize=4096)
def _parsed(text: str, own: tuple[Definition, ...]) -> Unit:
    if len(text) > 1000:
        raise spellings.unknown(text)
    spelling = spellings.spelled(text)
    declared = {word.symbol: word for word in own}
    factors: dict[Definition, Fraction] = {}
    for word, power in spellings.powers(text, spelling).items():
        if word not in declared:
            spellings.refuse_misread(word, spelling)
        if not (definition := declared.get(word) or common(word) or defined(word)):
            raise spellings.unknown(text)
        factors[definition] = factors.get(definition, 0) + power
    return _product(text, spelling, {word: power for word, power in factors.items() if power and word.symbol})


def _product(text: str, spelling: str, factors: Mapping[Definition, Fraction]) -> Unit:
    try:
        scale = float(math.prod(word.scale**power for word, power in factors.items()))
    except OverflowError:
        scale = math.inf
    if not 1e-100 < scale < 1e100:
        raise spellings.unknown(text)
    alone = list(factors.values()) == [1]  # in a product, °C is the size of a degree
    offset = next(iter(factors)).offset if alone else 0.0
    dimension = math.prod((word.dimension ** float(power) for word, power in factors.items()), start=Dimension())
    return Unit(text.strip(), spelling, scale, offset, dimension, tuple((w, float(p)) for w, p in factors.items()))


def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except InputError:
        return False
    return True


def si_unit(dimension: Dimension) -> Unit:
    """The coherent SI unit of a dimension, by its usual name where it has one."""
    for name in _NICE_NAMES:
        if parse_unit(name).dimension == dimension:
            return parse_unit(name)
    symbols = {base: symbol for symbol, base in BASES.items()}
    text = " ".join(
        f"{symbols.get(base, base.strip('[]'))}^{power:g}".removesuffix("^1") for base, power in dimension.items()
    )
    words = [(common(symbols[base]) if base in symbols else None, power) for base, power in dimension.items()]
    factors = tuple((word, power) for word, power in words if word)
    return Unit(text, text, 1.0, 0.0, dimension, factors if len(factors) == len(words) else ())


def long_name(unit: Unit) -> str:
    """How it was read: coulomb for C."""
    words = (f"{word.prefix}{word.name}^{power:g}".removesuffix("^1") for word, power in unit.factors)
    return " ".join(words) or "no unit"


def describe(dimension: Dimension) -> str:
    return si_unit(dimension).text or "a pure number"
