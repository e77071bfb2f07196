"""Telling temperatures from temperature differences, which matters wherever °C or °F come in or go out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

from metrolab.errors import InputError
from metrolab.quantities.units import Unit, parse_unit
from metrolab.wording import Finding, finding

COLDEST_READING = 100.0  # K. A smaller number of kelvins may as well be a correction.
_LARGEST_CORRECTION = 2.0  # K. A value this near to 0 °C, among temperatures that are not, is probably a correction.
_ICE_POINT = 273.15  # K
_DEGREES_PER_KELVIN = (1.0, 1.8)  # A Python model may be working in °F.
_MOST_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Temperature:
    """An absolute temperature, which is an input or a quantity written in an equation."""

    name: str
    kelvins: float
    on_a_scale: bool = False  # It is in °C or °F. One in K may be a large difference instead.
    is_input: bool = True
    like_a_correction: bool = False


@dataclass(frozen=True)
class TemperatureSum:
    """The absolute temperatures that a value adds up, each with its coefficient.

    `constant` is the sum of the bare numbers among them. Those are all that the trace of a Python model shows of pint's
    constants and conversions.
    """

    terms: Mapping[Temperature, float] = field(default_factory=dict)
    constant: float = 0.0

    @property
    def count(self) -> float:
        """The net number of absolute temperatures: 1 for a temperature or a mean of several, and 0 for a difference."""
        return round(sum(self.terms.values()) + self._count_in_constant, 12)

    @property
    def names(self) -> list[str]:
        """The names of the inputs in the sum that are in °C or °F."""
        return [term.name for term in self.terms if term.on_a_scale and term.is_input]

    @property
    def is_scale_reading(self) -> bool:
        """Whether the sum is one absolute temperature, and an input in °C or °F is part of it."""
        return self.count == 1 and bool(self.names)

    def times(self, factor: float) -> "TemperatureSum":
        """Return the sum multiplied by a number."""
        terms = {term: coefficient * factor for term, coefficient in self.terms.items()}
        return TemperatureSum(terms, self.constant * factor)

    def plus(self, other: "TemperatureSum") -> "TemperatureSum":
        """Return the sum of both sums, without the temperatures that cancel."""
        terms = {}
        for term in (*self.terms, *other.terms):
            coefficient = self.terms.get(term, 0) + other.terms.get(term, 0)
            if coefficient != 0:
                terms[term] = coefficient
        return TemperatureSum(terms, self.constant + other.constant)

    def plus_number(self, number: float) -> "TemperatureSum":
        """Return the sum with a bare number added, if that number can be in degrees."""
        sum_is_in_degrees = round(self._largest_coefficient, 9) in _DEGREES_PER_KELVIN
        if sum_is_in_degrees or abs(number) >= COLDEST_READING:
            return TemperatureSum(self.terms, self.constant + number)
        return self

    @property
    def _largest_coefficient(self) -> float:
        return max((abs(coefficient) for coefficient in self.terms.values()), default=1.0)

    @property
    def _count_in_constant(self) -> float:
        """The number of absolute temperatures that the constant stands for, such as −1 in T − 293.15."""
        count_in_terms = sum(self.terms.values())
        is_too_small = abs(self.constant) < COLDEST_READING * min(self._largest_coefficient, 1)
        has_sign_of_terms = count_in_terms * self.constant > 1e-9
        if is_too_small or has_sign_of_terms:
            return 0.0
        if not self.terms or math.isclose(abs(count_in_terms), 1):
            return math.copysign(1, self.constant)

        typical_term = self._largest_coefficient * fmean(abs(term.kelvins) for term in self.terms)
        if typical_term == 0:
            typical_term = 1.0
        multiples = max(1, round(abs(self.constant) / typical_term))
        return math.copysign(multiples * self._largest_coefficient, self.constant)

    def findings_in_product(self) -> list[Finding]:
        """Return the findings for a sum that is multiplied by another quantity."""
        findings = self.findings_in_kelvins()  # This comes first, since it may refuse the sum.
        if not self.is_scale_reading:
            return findings
        names = self.names
        readings = [term for term in self.terms if term.name in names]
        return [finding("celsius-in-product", term.name, kelvins=term.kelvins) for term in readings]

    def findings_in_kelvins(self, is_result: bool = False) -> list[Finding]:
        """Return the findings for a sum that is used as a number of kelvins.

        A correction that is written in °C brings 273.15 K into a sum. Where that has evidently happened, an InputError
        is raised. Where it may have happened, the finding is a warning, unless the sum `is_result`.
        """
        signs = self._signs()
        if not self.names or any(abs(sign) != 1 for sign in signs.values()):
            return []
        constants = round(self._count_in_constant / self._largest_coefficient)
        count = sum(signs.values()) + constants
        count_on_a_scale = sum(sign for term, sign in signs.items() if term.on_a_scale)

        all_signs = [*signs.values(), constants]
        has_both_signs = min(all_signs) < 0 < max(all_signs)
        adds_readings = abs(count_on_a_scale) > 1 and abs(self.count) != 1  # A mean of readings counts as one.
        if count == 0 or not (has_both_signs or adds_readings):
            return []

        corrections = [term for term in signs if term.like_a_correction]
        has_true_temperature = len(corrections) < len(signs) + abs(constants)
        count_without_corrections = count - sum(signs[term] for term in corrections)
        corrections_spoil_it = count_without_corrections != count and count_without_corrections in (0, 1, -1)
        if has_true_temperature and corrections_spoil_it:
            raise _correction_error(corrections[-1])

        may_be_one_temperature = count == 1 or (count > 1 and count_on_a_scale < 2)
        if may_be_one_temperature and has_true_temperature:
            return []
        if is_result and not may_be_one_temperature:
            raise self.refusal()
        return [finding("temperatures-added", names=", ".join(self.names[:_MOST_NAMES_SHOWN]), count=count)]

    def findings_near_ice_point(self) -> list[Finding]:
        """Return a warning for each input of about 273.15 K without which the sum is complete.

        That is what a correction in °C becomes if it is given to an input in K whose kind nothing shows.
        """
        findings = []
        for term, coefficient in self.terms.items():
            is_near = abs(term.kelvins - _ICE_POINT) <= _LARGEST_CORRECTION
            if term.on_a_scale or not term.is_input or not is_near or len(self.terms) == 1:
                continue
            if self.count != 0 and self.count - coefficient in (0, 1):
                findings.append(finding("correction-as-temperature", term.name, kelvins=term.kelvins))
        return findings

    def _signs(self) -> dict[Temperature, float]:
        """Return the coefficients relative to the largest. They are all ±1 in a sum without weights."""
        largest = self._largest_coefficient
        return {term: round(coefficient / largest, 9) for term, coefficient in self.terms.items()}

    def refusal(self) -> InputError:
        """Return the error for a sum that is neither a temperature nor a difference."""
        return InputError(
            f"it adds up {self.count:g} absolute temperatures. Give corrections in K or delta_degC. If they come "
            'in °C, as in a column, set their unit to "delta_degC".'
        )


def _correction_error(correction: Temperature) -> InputError:
    return InputError(
        f"{correction.name} is added as the absolute temperature {correction.kelvins:.6g} K. If it "
        "is a correction, give it in K or delta_degC; if it is a temperature, give that in K."
    )


def has_temperature_dimension(unit: Unit) -> bool:
    """Return whether a unit is one of temperature or of temperature difference."""
    return unit.dimension == parse_unit("K").dimension


def of_quantity(name: str, unit: Unit, kelvins: float, is_input: bool = True) -> TemperatureSum | None:
    """Return the sum for one quantity, or None if it is no temperature or may as well be a difference."""
    if not has_temperature_dimension(unit):
        return None
    if unit.is_difference:
        return TemperatureSum()

    if unit.offset:
        is_near_zero = abs(kelvins - unit.offset) <= _LARGEST_CORRECTION
        is_origin = not is_input and kelvins == unit.offset  # as in T - '0 degC'
        on_a_scale = True
        like_a_correction = is_near_zero and not is_origin
    elif kelvins < COLDEST_READING:
        return None
    else:
        # '273.15 K' in an equation converts from °C by hand, and so acts as '0 degC' that is added.
        is_ice_point = not is_input and round(kelvins) == round(_ICE_POINT)
        on_a_scale = is_ice_point
        like_a_correction = is_ice_point
    term = Temperature(name, kelvins, on_a_scale=on_a_scale, is_input=is_input, like_a_correction=like_a_correction)
    return TemperatureSum({term: 1.0})
