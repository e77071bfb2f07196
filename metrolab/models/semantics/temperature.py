"""Telling temperatures from differences of them, which matters wherever °C or °F come in or go out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

from metrolab.errors import InputError
from metrolab.quantities.units import Unit, parse_unit
from metrolab.wording import Finding, finding

COLDEST_READING = 100.0  # K. A smaller number of kelvins may as well be a correction.
_LARGEST_CORRECTION = 2.0  # K. A value this near to 0 °C, among temperatures that are not, is probably one.
_ICE_POINT = 273.15
_DEGREE_SIZES = (1.0, 1.8)  # a Python model may be working in °F


@dataclass(frozen=True)
class Temperature:
    """An absolute temperature: an input, or a quantity in an equation."""

    name: str
    kelvins: float
    on_a_scale: bool = False  # in °C or °F. One in K may be a large difference instead.
    is_input: bool = True
    like_a_correction: bool = False


@dataclass(frozen=True)
class Sum:
    """The absolute temperatures that a value adds up, with their coefficients. A difference of two adds up to none."""

    terms: Mapping[Temperature, float] = field(default_factory=dict)
    constant: float = 0.0  # bare numbers, which is all that a trace shows of pint's constants and conversions

    @property
    def count(self) -> float:
        return round(sum(self.terms.values()) + self._in_constant, 12)

    @property
    def names(self) -> list[str]:
        """Of the inputs in °C or °F."""
        return [term.name for term in self.terms if term.on_a_scale and term.is_input]

    def times(self, factor: float) -> "Sum":
        return Sum({term: weight * factor for term, weight in self.terms.items()}, self.constant * factor)

    def plus(self, other: "Sum") -> "Sum":
        terms = {term: self.terms.get(term, 0) + other.terms.get(term, 0) for term in (*self.terms, *other.terms)}
        return Sum({term: weight for term, weight in terms.items() if weight}, self.constant + other.constant)

    def plus_number(self, number: float) -> "Sum":
        in_degrees = abs(number) >= COLDEST_READING or round(self._weight, 9) in _DEGREE_SIZES
        return Sum(self.terms, self.constant + number) if in_degrees else self

    @property
    def _weight(self) -> float:
        return max(map(abs, self.terms.values()), default=1.0)

    @property
    def _in_constant(self) -> float:
        total = sum(self.terms.values())
        if abs(self.constant) < COLDEST_READING * min(self._weight, 1) or total * self.constant > 1e-9:
            return 0.0
        if not self.terms or math.isclose(abs(total), 1):
            return math.copysign(1, self.constant)
        typical = self._weight * fmean(abs(term.kelvins) for term in self.terms) or 1.0
        return math.copysign(max(1, round(abs(self.constant) / typical)) * self._weight, self.constant)

    def in_product(self) -> list[Finding]:
        """What is doubtful where it is multiplied, or is a function's argument."""
        doubts = self.as_kelvins()  # in either case, since it refuses a correction that is given in °C
        if self.count != 1 or not self.names:
            return doubts
        absolute = (term for term in self.terms if term.name in self.names)
        return [finding("celsius-in-product", term.name, kelvins=term.kelvins) for term in absolute]

    def as_kelvins(self, is_result: bool = False) -> list[Finding]:
        """A correction given in °C brings 273.15 K into a sum. Refuse that where it is plain, and else warn."""
        signs = {term: round(weight / self._weight, 9) for term, weight in self.terms.items()}
        if not self.names or any(abs(sign) != 1 for sign in signs.values()):
            return []
        constants = round(self._in_constant / self._weight)
        count = sum(signs.values()) + constants
        mixed = len({*signs.values(), *([math.copysign(1, constants)] if constants else [])}) > 1
        certain = sum(sign for term, sign in signs.items() if term.on_a_scale)
        if count == 0 or not (mixed or (abs(certain) > 1 and abs(self.count) != 1)):
            return []
        corrections = [term for term in signs if term.like_a_correction]
        without = count - sum(signs[term] for term in corrections)
        among_temperatures = len(corrections) < len(signs) + abs(constants)
        if among_temperatures and without != count and without in (0, 1, -1):
            raise InputError(
                f"{corrections[-1].name} is added as the absolute temperature {corrections[-1].kelvins:.6g} K. If it "
                "is a correction, give it in K or delta_degC; if it is a temperature, give that in K."
            )
        if count == 1 or (count > 1 and certain < 2):
            return [] if among_temperatures else [self._doubt(count)]
        if is_result:
            raise self.refusal()
        return [self._doubt(count)]

    def _doubt(self, count: float) -> Finding:
        return finding("temperatures-added", names=", ".join(self.names[:6]), count=count)

    def refusal(self) -> InputError:
        return InputError(f"it adds up {self.count:g} absolute temperatures. Give corrections in K or delta_degC.")


def given(name: str, unit: Unit, kelvins: float, is_input: bool = True) -> Sum | None:
    """None for what is no temperature, or may as well be a difference."""
    if unit.dimension != parse_unit("K").dimension:
        return None
    if unit.is_difference:
        return Sum()
    if not unit.offset and kelvins < COLDEST_READING:
        return None
    if not unit.offset and not is_input and round(kelvins) == round(_ICE_POINT):  # added to convert °C by hand
        return Sum({Temperature(name, kelvins, True, is_input, like_a_correction=True): 1.0})
    near_zero = bool(unit.offset) and abs(kelvins - unit.offset) <= _LARGEST_CORRECTION
    origin = not is_input and kelvins == unit.offset  # as in T - '0 degC'
    return Sum({Temperature(name, kelvins, bool(unit.offset), is_input, near_zero and not origin): 1.0})
