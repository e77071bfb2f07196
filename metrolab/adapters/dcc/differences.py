"""Which temperatures in a DCC are differences. The D-SI writes an error of 0.1 °C as it does a temperature."""

import re
from collections.abc import Iterable
from dataclasses import replace

from metrolab.adapters.dcc.certificate import CertifiedQuantity, ResultTable
from metrolab.adapters.dcc.dsi_values import Entry
from metrolab.wording import finding, phrase

_CELSIUS = "°C"
_KELVINS = {"K": 1.0, "mK": 1e-3, "µK": 1e-6}
_DIFFERENCE_TYPES = ("error", "deviation", "correction", "difference", "bias", "hysteresis")
_TEMPERATURE_TYPES = ("referencevalue", "nominalvalue", "measuredvalue", "indicat")
_DIFFERENCE_NAME = re.compile(
    r"\b(?:err(?:or|ore|eur|o)s?|deviations?|corrections?|differences?|bias|écarts?|correção|corrección|correzione"
    r"|desvio|desviación|scostamento)\b|abweichung|korrektion|korrektur\b|fehler\b|differenz|afwijking",
    re.IGNORECASE,
)
_LARGEST_ERROR = 10.0  # K. A larger value is not taken for a difference on the strength of its name alone.
_COLUMNS_COMPARED = 10
_ROUNDING = 0.1  # the part of the largest difference by which rounded columns may fail to add up


def with_differences(table: ResultTable) -> ResultTable:
    """Return the table with its temperature differences marked, and in kelvins."""
    temperatures = [quantity for quantity in table.quantities if _units(quantity) & {_CELSIUS, *_KELVINS}]
    quantities = []
    for quantity in table.quantities:
        if any(quantity is temperature for temperature in temperatures):
            quantity = _settled(quantity, [other for other in temperatures if other is not quantity], table)
        quantities.append(quantity)
    return replace(table, quantities=tuple(quantities))


def _settled(quantity: CertifiedQuantity, others: list[CertifiedQuantity], table: ResultTable) -> CertifiedQuantity:
    is_our_correction = quantity.description == phrase("correction-in-a-dcc")
    if quantity.has_ref_type(*_DIFFERENCE_TYPES) or is_our_correction or _is_the_same_in_both_units(quantity):
        return _as_difference(quantity)
    has_both_scales = {_CELSIUS, "K"} <= _units(quantity)
    if quantity.has_ref_type(*_TEMPERATURE_TYPES) or has_both_scales:
        return quantity

    largest = _largest(quantity)
    headings = [name for heading in table.headings for name in heading]
    is_named_so = _names_a_difference(quantity.names)
    is_headed_so = quantity.has_uncertainty and _names_a_difference(headings)
    is_small = largest <= _LARGEST_ERROR
    is_small_beside_others = is_small and any(_largest(other) > max(5 * largest, 1) for other in others)
    if (is_named_so and is_small) or (is_small_beside_others and _is_one_less_another(quantity, others)):
        note = finding("dcc-taken-as-difference", name=quantity.name)
        return replace(_as_difference(quantity), findings=(note,))
    may_be_one = is_named_so or (is_small and is_headed_so) or (is_small_beside_others and quantity.has_uncertainty)
    if may_be_one and _CELSIUS in _units(quantity):  # A value in K is right as either.
        return replace(quantity, findings=(finding("dcc-may-be-difference", name=quantity.name),))
    return quantity


def _names_a_difference(names: Iterable[str]) -> bool:
    return any(_DIFFERENCE_NAME.search(name) for name in names)


def _units(quantity: CertifiedQuantity) -> set[str]:
    return {entry.unit for form in quantity.forms for entry in form}


def _values(quantity: CertifiedQuantity, unit: str = _CELSIUS) -> list[float]:
    return [entry.value for form in quantity.forms for entry in form if entry.unit == unit]


def _largest(quantity: CertifiedQuantity) -> float:
    """Return the largest size among the values, in degrees or kelvins."""
    return max(abs(entry.value) * _KELVINS.get(entry.unit, 1.0) for entry in quantity.entries)


def _is_the_same_in_both_units(quantity: CertifiedQuantity) -> bool:
    return bool(_values(quantity)) and _values(quantity) == _values(quantity, "K")


def _is_one_less_another(quantity: CertifiedQuantity, others: list[CertifiedQuantity]) -> bool:
    values = [entry.value for entry in quantity.entries]
    columns = [[entry.value for entry in other.entries] for other in others[:_COLUMNS_COMPARED]]
    columns = [column for column in columns if len(column) == len(values)]
    tolerance = _ROUNDING * _largest(quantity)
    for first in columns:
        for second in columns:
            residuals = [abs(a - b - value) for a, b, value in zip(first, second, values, strict=True)]
            if first is not second and max(residuals) <= tolerance:
                return True
    return False


def _as_difference(quantity: CertifiedQuantity) -> CertifiedQuantity:
    forms = tuple(tuple(map(_in_kelvins, form)) for form in quantity.forms)
    return replace(quantity, forms=forms, is_difference=True)


def _in_kelvins(entry: Entry) -> Entry:
    if entry.unit == _CELSIUS:
        return replace(entry, unit="K")
    return entry
