"""Units and conversions between them. Beyond this module, every value is a number in coherent SI units."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, lru_cache, wraps
from typing import Any, Literal, TypeVar

import numpy as np

from metrolab.errors import InputError, quoted
from metrolab.quantities import spellings
from metrolab.quantities.definitions import CGS_UNITS, STANDARD_FLOWS, Definition, look_up
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.vocabulary import LEVELS, known_word

T = TypeVar("T")

# The coherent SI units that are shown by these names, and not as products of base units.
_USUAL_SI_UNITS = ("", "m", "kg", "s", "K", "A", "Pa", "N/m", "kg/m³", "m/s²", "m²", "m³", "V", "Ω", "N", "J", "W")

_LONGEST_TEXT = 1000
_SMALLEST_SCALE = 1e-100
_LARGEST_SCALE = 1e100

_TEMPERATURE = Dimension({"[temperature]": 1})
_FRACTIONS = {
    "mass": Dimension({"[mass]": 1}),
    "volume": Dimension({"[length]": 3}),
    "amount": Dimension({"[substance]": 1}),
}
_LOWEST_PRESUMED_DIFFERENCE = -50.0  # K. A value such as −196 °C is a temperature, though it comes to few kelvins.

# What a quantity in K is, which the symbol does not show. One of few kelvins is a presumed difference. One that is
# unsettled may as well be either, and takes no value in °C.
KelvinKind = Literal["", "difference", "presumed difference", "unsettled"]

_BUDGET_UNITS: ContextVar[tuple[Definition, ...]] = ContextVar("the budget's units", default=())


@dataclass(frozen=True)
class Unit:
    """A unit as it was typed, and what it means. A value x in this unit is x·scale + offset in SI units.

    The unit of a budget's input or output also carries the kind of that quantity. `convert` heeds it, so that 0.1 °C
    is 0.1 K for a difference and 273.25 K for a temperature.
    """

    text: str
    spelling: str  # in Latin letters, with a word for each sign
    scale: float
    offset: float
    dimension: Dimension
    factors: tuple[tuple[Definition, float], ...] = ()  # each word, with its power
    kelvin_kind: KelvinKind = field(default="", compare=False)
    fraction_of: str = field(default="", compare=False)  # "mass" for % w/w and mg/kg; or "volume", or "amount"

    @property
    def is_qualified_percent(self) -> bool:
        """Whether this is a percentage that says what it is of, such as % w/w or % w/v."""
        return self.spelling.startswith("percent_")

    @property
    def is_standard_flow(self) -> bool:
        """Whether this is a flow of gas at standard conditions, such as sccm."""
        return [(word.name in STANDARD_FLOWS, power) for word, power in self.factors] == [(True, 1)]

    @property
    def is_difference(self) -> bool:
        """Whether this is the unit of a temperature difference: Δ°C, or K for a quantity that is known to be one."""
        return self.kelvin_kind == "difference" or self.spelling.startswith(("delta_", "Δ"))

    @property
    def is_like_kelvin(self) -> bool:
        """Whether the symbol serves for temperatures and for their differences alike, as K and mK do."""
        return self.dimension == _TEMPERATURE and not self.offset and not self.spelling.startswith(("delta_", "Δ"))

    @property
    def is_in_degrees(self) -> bool:
        """Whether this is the degree of angle."""
        return [(word.name, power) for word, power in self.factors] == [("degree", 1)]

    @property
    def radians(self) -> float:
        """The power of an angle in the unit, which is 1 for degree/s."""
        return sum(word.radians * power for word, power in self.factors)

    @property
    def turns(self) -> float:
        """The power of a number of turns in the unit, which is 1 for rpm. In SI units each turn is 2π."""
        return sum(word.turns * power for word, power in self.factors)

    @property
    def level(self) -> str:
        """The level in the unit, such as dB or dBm, or "" if it has none."""
        for word, power in self.factors:
            if word.symbol in LEVELS and power == 1:
                return word.symbol
        return ""

    @property
    def difference(self) -> "Unit":
        """The unit of a difference of two values in this unit: Δ°C for °C, and dB for dBm."""
        if self.offset:
            as_typed = f"delta_{self.spelling}"
            if known_word(as_typed):
                return parse_unit(as_typed)
            word, _ = self.factors[0]
            return parse_unit(f"delta_{word.name}")
        is_bare_level = self.level and self.level == self.spelling
        if is_bare_level:
            return parse_unit("dB")
        if self.is_like_kelvin:
            return replace(self, kelvin_kind="difference")
        return self

    @property
    def presumed_difference(self) -> "Unit":
        """This unit for a quantity of few kelvins, of which nothing says whether it is a temperature."""
        return replace(self, kelvin_kind="presumed difference")

    def to_si(self, value: Any) -> Any:
        """Convert a value, or an array of them, from this unit to SI units."""
        return value * self.scale + self.offset

    def from_si(self, value: Any) -> Any:
        """Convert a value, or an array of them, from SI units to this unit."""
        return (value - self.offset) / self.scale

    def size_in(self, into: "Unit") -> float:
        """Return the size of this unit in another. Where neither has radians, as in rpm and 1/min, a turn is 1."""
        self.require(into.dimension)
        self._require_same_fraction(into)
        only_one_is_a_level = bool(self.level) != bool(into.level)
        if only_one_is_a_level and self.text and into.text:
            raise InputError(f"{quoted(self.text)} does not convert to {into.text}: only one is a level. Use one unit.")
        size = self.scale / into.scale
        if self.radians or into.radians:
            return size
        return float(size / math.tau ** (self.turns - into.turns))

    def _require_same_fraction(self, into: "Unit") -> None:
        """Raise an InputError if a percentage such as % v/v would become a fraction of something else."""
        are_unlike = self.fraction_of and into.fraction_of and self.fraction_of != into.fraction_of
        if are_unlike and (self.is_qualified_percent or into.is_qualified_percent):
            raise InputError(
                f"{quoted(self.text)} is a fraction by {self.fraction_of}, but {into.text} is one by "
                f"{into.fraction_of}. Use one unit, or convert in an equation with the densities or molar masses."
            )

    def convert(self, value: Any, into: "Unit") -> Any:
        """Convert a value, or an array of them, from this unit to the unit and kind of a quantity.

        Every limit, process, column, point and earlier result is converted here. A size is converted by `size_in`.
        """
        size = self.size_in(into)
        if self.offset and into._takes_as_difference(value * self.scale):
            return value * size
        both_are_levels = self.level and into.level
        if both_are_levels and self.level != into.level:
            raise InputError(f"{quoted(self.text)} and {into.text} count from different references. Use one unit.")
        if self.turns != into.turns:
            return value * size
        if self.scale == into.scale and self.offset == into.offset:
            return value  # The way through SI units could change its last digit.
        return into.from_si(self.to_si(value))

    def _takes_as_difference(self, kelvins: Any) -> bool:
        """Return whether values in °C or °F, which as differences are so many kelvins, are differences in this unit."""
        if self.kelvin_kind == "unsettled":
            raise InputError(
                f"its input is typed as 0 {self.text}, so a value in °C or °F may be a temperature or a difference. In "
                '[inputs], write value = "0 degC" for a temperature, or value = "0 delta_degC" for a difference.'
            )
        if self.kelvin_kind == "presumed difference":
            return not np.any(kelvins <= _LOWEST_PRESUMED_DIFFERENCE)
        return self.is_difference

    def require(self, dimension: Dimension) -> None:
        """Raise an InputError unless the unit has this dimension."""
        if self.dimension == dimension:
            return
        if dimension == _TEMPERATURE and misread_degrees(self.text):
            raise InputError(f"{misread_degrees(self.text)}.")
        if self.is_standard_flow:
            raise InputError(
                f"the unit {quoted(self.text)} has the wrong dimension: it is a volume at 1 atm in a time, and "
                f"converts to slm or Pa*m^3/s. Give a unit that converts to {describe(dimension)}."
            )
        subject = f"the unit {quoted(self.text)}" if self.text else "a number without a unit"
        raise InputError(f"{subject} has the wrong dimension. Give a unit that converts to {describe(dimension)}.")


def misread_degrees(text: str) -> str:
    """Return what to say of a C or an F that stands where a temperature is meant, or "" for any other unit."""
    name = {"C": "coulomb", "F": "farad"}.get(text)
    if name is None:
        return ""
    return f"{text} is the {name}. Write °{text} or deg{text} for a temperature"


@contextmanager
def including(budget_units: tuple[Definition, ...]) -> Iterator[None]:
    """Make these units known to `parse_unit` inside the context, and in this thread alone."""
    token = _BUDGET_UNITS.set(budget_units)
    try:
        yield
    finally:
        _BUDGET_UNITS.reset(token)


def cached_by_budget_units(read: Callable[[str], T]) -> Callable[[str], T]:
    """Cache a function of a text whose answer depends on the units that the present budget declares."""

    @lru_cache(maxsize=4096)
    def cached(text: str, budget_units: tuple[Definition, ...]) -> T:
        return read(text)

    @wraps(read)
    def with_present_units(text: str) -> T:
        return cached(text, _BUDGET_UNITS.get())

    return with_present_units


def parse_unit(text: str) -> Unit:
    """Return the unit that a text spells, or raise an InputError. An empty text is the unit of a pure number."""
    return _parse(text, _BUDGET_UNITS.get())


@lru_cache(maxsize=4096)
def _parse(text: str, budget_units: tuple[Definition, ...]) -> Unit:
    if len(text) > _LONGEST_TEXT:
        raise spellings.unknown(text)
    spelling = spellings.spelled(text)
    factors = _factors(text, spelling, budget_units)
    scale = _scale(factors)
    if not is_usable_scale(scale):
        raise spellings.unknown(text)

    dimension = Dimension()
    offset = 0.0
    for word, power in factors.items():
        dimension *= word.dimension ** float(power)
        if len(factors) == 1 and power == 1:  # In a product, °C is only the size of a degree.
            offset = word.offset
    return Unit(
        text=text.strip(),
        spelling=spelling,
        scale=scale,
        offset=offset,
        dimension=dimension,
        factors=tuple((word, float(power)) for word, power in factors.items()),
        fraction_of="" if dimension else _fraction_of(spelling, budget_units),
    )


def _fraction_of(spelling: str, budget_units: tuple[Definition, ...]) -> str:
    """Return what a unit without a dimension is a fraction of, or "" if it does not say."""
    if spelling.startswith("percent_by_"):
        return spelling.removeprefix("percent_by_")
    if "/" not in spelling:
        return ""
    numerator, _, _ = spelling.partition("/")
    try:
        dimension = _parse(numerator, budget_units).dimension
    except InputError:  # The slash stands within brackets.
        return ""
    return next((name for name, known in _FRACTIONS.items() if known == dimension), "")


def _factors(text: str, spelling: str, budget_units: tuple[Definition, ...]) -> dict[Definition, Fraction]:
    """Return the definition of each word with its power, leaving out words that cancel and `dimensionless`."""
    declared = {definition.symbol: definition for definition in budget_units}
    factors: dict[Definition, Fraction] = {}
    for word, power in spellings.powers(text, spelling).items():
        definition = declared.get(word)
        if definition is None:
            spellings.refuse_misread(word, spelling)
            definition = look_up(word)
        if definition is None:
            raise spellings.unknown(text)
        factors[definition] = factors.get(definition, 0) + power
    return {definition: power for definition, power in factors.items() if power != 0 and definition.symbol}


def _scale(factors: Mapping[Definition, Fraction]) -> float:
    """Return the size of a product. It is rounded only once, so that g/cm³ is exactly 1000 kg/m³."""
    try:
        return float(math.prod(word.scale**power for word, power in factors.items()))
    except OverflowError:
        return math.inf


def is_usable_scale(scale: float) -> bool:
    """Return whether a unit of this size in SI units leaves room to calculate with floats."""
    return _SMALLEST_SCALE < scale < _LARGEST_SCALE


def is_unit(text: str) -> bool:
    """Return whether `parse_unit` accepts a text."""
    try:
        parse_unit(text)
    except InputError:
        return False
    return True


def si_unit(dimension: Dimension) -> Unit:
    """Return the coherent SI unit of a dimension, by its usual name where it has one."""
    for name in _USUAL_SI_UNITS:
        unit = parse_unit(name)
        if unit.dimension == dimension:
            return unit

    text = " ".join(_with_power(base_unit(base), power) for base, power in dimension.items())
    factors: list[tuple[Definition, float]] = []
    if all(base in _si_bases() for base in dimension):
        factors = [(_si_bases()[base], power) for base, power in dimension.items()]
    return Unit(text=text, spelling=text, scale=1.0, offset=0.0, dimension=dimension, factors=tuple(factors))


def si_counterpart(unit: Unit) -> Unit:
    """Return the coherent SI unit that stands for a unit, such as the tesla for the gauss."""
    if unit.is_standard_flow:
        return parse_unit("Pa*m^3/s")  # It has the dimension of the watt, but is no power.
    factors = {(word.dimension, power) for word, power in unit.factors}
    if factors == {(parse_unit("N").dimension, 1), (parse_unit("m").dimension, 1)}:
        return parse_unit("N*m")  # A torque is not stated in joules.
    match unit.factors:
        case [(word, 1)] if word.name in CGS_UNITS:
            _, name = CGS_UNITS[word.name]
            return parse_unit(name)
    return si_unit(unit.dimension)


def base_unit(base: str) -> str:
    """Return the symbol of the unit of a base dimension: m for [length], and CFU for [CFU]."""
    if base in _si_bases():
        return _si_bases()[base].symbol
    return base.strip("[]")


@cache
def _si_bases() -> dict[str, Definition]:
    """Return the base units of the SI by the names of their dimensions."""
    bases = {}
    for symbol in ("m", "kg", "s", "A", "K", "mol", "cd"):
        ((definition, _),) = parse_unit(symbol).factors
        (base,) = definition.dimension
        bases[base] = definition
    return bases


def _with_power(word: str, power: float) -> str:
    return f"{word}^{power:g}".removesuffix("^1")


def long_name(unit: Unit) -> str:
    """Return a unit in words, to show how it was read: coulomb for C."""
    words = [_with_power(word.prefix + word.name, power) for word, power in unit.factors]
    return " ".join(words) or "no unit"


def describe(dimension: Dimension) -> str:
    """Name a dimension in a message, by its SI unit."""
    return si_unit(dimension).text or "a pure number"
