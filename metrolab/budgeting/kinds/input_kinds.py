"""The unit and the kind of each input, which its own table and the equations fix before any point or sample is read."""

from dataclasses import replace
from typing import Literal

from metrolab.budgeting.error_paths import Keys
from metrolab.budgeting.kinds.deviations import declared_role, is_deviation
from metrolab.errors import InputError, at_key
from metrolab.models.sums import signs_in_sum
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import BudgetFile, InputTable, as_table, output_tables, specifications
from metrolab.uncertainty.inputs.widths import bare

_COLDEST_IN_CELSIUS = 50.0  # K. Liquid nitrogen, at 77 K, is still stated in °C.


def input_unit(spec: BudgetFile, name: str) -> Unit | None:
    """Return the unit of an input with its kind, or None if the budget leaves the unit to a file or to the points.

    Whatever gives the input a value, such as a column or a point, is converted to this unit by `Unit.convert`.
    """
    if name not in spec.inputs:
        return None
    table = as_table(spec.inputs[name])
    with at_key("inputs", name):
        unit = own_unit(table)
    if unit is None:
        return None
    if _is_open(table, unit):
        if _kind_in_sums(spec, name) == "difference":
            return unit.difference
    elif _is_zero(table, unit) and not unit.is_difference:
        return _unit_of_zero(spec, name, unit)
    return unit


def _unit_of_zero(spec: BudgetFile, name: str, unit: Unit) -> Unit:
    """Return the unit of an input of 0 K, which is a correction or else only holds the place of a temperature."""
    kind = _kind_in_sums(spec, name)
    if kind == "difference":
        return unit.difference
    if kind == "temperature":
        return replace(unit, kelvin_kind="")
    if _is_applied_to_another(spec, name):
        return unit
    if name in spec.outputs:
        return replace(unit, kelvin_kind="")
    return replace(unit, kelvin_kind="unsettled")


def _is_applied_to_another(spec: BudgetFile, name: str) -> bool:
    """Return whether an equation adds an input to another term, or subtracts it from one."""
    for equation in spec.equations:
        signs = signs_in_sum(equation, spec.equations)
        if name in signs and any(sign > 0 for other, sign in signs.items() if other != name):
            return True
    return False


def is_difference(spec: BudgetFile, name: str) -> bool:
    """Return whether an input is known to be a temperature difference."""
    unit = input_unit(spec, name)
    return unit is not None and unit.is_difference


def bounds_a_difference(spec: BudgetFile, name: str) -> bool:
    """Return whether a specification names an input as its tolerance, or as a limit of a temperature difference."""
    for table in specifications(spec):
        if name == _name_in(table.tolerance):
            return True
        output = table.output or next(iter(output_tables(spec)), "")
        is_limit = name in (_name_in(table.lower), _name_in(table.upper), _name_in(table.nominal))
        if is_limit and (declared_role(spec, output) not in (None, "value") or _temperatures_cancel(spec, output)):
            return True
    return False


def _name_in(limit: Written | None) -> str:
    """Return a limit without its sign, which is the name of a quantity if the limit names one."""
    return bare(str(limit or "")).lstrip("+-− ")


def _temperatures_cancel(spec: BudgetFile, output: str) -> bool:
    """Return whether an output is a sum of inputs that subtracts as many temperatures as it adds."""
    signs = signs_in_sum(output, spec.equations)
    if not signs or not signs.keys() <= spec.inputs.keys():
        return False
    counts = {0}
    for name, sign in signs.items():
        weights = _weights(as_table(spec.inputs[name]), is_compared=False)
        counts = {count + sign * weight for count in counts for weight in weights}
    return counts == {0} and any(sign < 0 for sign in signs.values())


def may_be_misread_difference(value: float, stated: Unit, taken: Unit) -> bool:
    """Return whether a value in K becomes a temperature in °C or °F that is too cold to be stated so."""
    return stated.is_like_kelvin and bool(taken.offset) and stated.to_si(value) < _COLDEST_IN_CELSIUS


def own_unit(table: InputTable) -> Unit | None:
    """Return the unit of an input with as much of its kind as its table shows, without the equations."""
    with at_key("unit"):
        parse_unit(table.unit or "")
    typed = _typed_estimate(table)
    if typed is None:
        if table.unit is None:
            return None
        return parse_unit(table.unit)
    keys: Keys = ("observations", 0) if table.observations else ("value",)
    with at_key(*keys):
        estimate = quantity(typed, table.unit or "")
    unit = parse_unit(table.unit or estimate.unit.text)
    if estimate.unit.is_difference:
        return unit.difference
    if unit.is_like_kelvin and estimate.unit.to_si(estimate.value) < _COLDEST_IN_CELSIUS:
        return unit.presumed_difference
    return unit


def _typed_estimate(table: InputTable) -> Written | None:
    """Return the value that stands in the table, or its first observation."""
    if table.observations:
        return table.observations[0]
    return table.value


def _is_open(table: InputTable, unit: Unit) -> bool:
    """Return whether an input is in K, and has no value of its own in K to show its kind."""
    if not unit.is_like_kelvin or unit.is_difference:
        return False
    typed = _typed_estimate(table)
    return typed is None or bool(quantity(typed, unit.text).unit.offset)


def _is_zero(table: InputTable, unit: Unit) -> bool:
    """Return whether an input is typed as 0 K."""
    typed = _typed_estimate(table)
    return unit.is_like_kelvin and typed is not None and quantity(typed, unit.text).value == 0


def _kind_in_sums(spec: BudgetFile, name: str) -> Literal["temperature", "difference"] | None:
    """Return the only kind of an input with which an output's sum has a meaning, or None if no sum settles it.

    The temperatures in a sum must cancel, which gives a difference, or leave one. In an error they must cancel.
    """
    for output_name, output in output_tables(spec).items():
        signs = signs_in_sum(output_name, spec.equations)
        if name not in signs or not signs.keys() <= spec.inputs.keys():
            continue
        compared = (output.indication, output.reference)
        counts = {0}  # the numbers of temperatures that the other terms may come to
        for other, sign in signs.items():
            if other != name:
                weights = _weights(as_table(spec.inputs[other]), is_compared=other in compared)
                counts = {count + sign * weight for count in counts for weight in weights}
        meaningful = {0, 1}
        if is_deviation(spec, output_name):
            meaningful = {0}
        may_be_a_difference = any(count in meaningful for count in counts)
        may_be_a_temperature = any(count + signs[name] in meaningful for count in counts)
        if may_be_a_temperature and (name in compared or not may_be_a_difference):
            return "temperature"
        if may_be_a_difference and not may_be_a_temperature:
            return "difference"
    return None


def _weights(table: InputTable, is_compared: bool) -> tuple[int, ...]:
    """Return how many temperatures an input may stand for: 1 if it is one, 0 if it is a difference, or either.

    `is_compared` says that it is the indication or the reference of an error or a correction.
    """
    try:
        unit = own_unit(table)
    except InputError:  # This is reported when that input is read.
        return (0, 1)
    if unit is None or _is_open(table, unit):
        if is_compared:
            return (1,)
        return (0, 1)
    if unit.is_difference:
        return (0,)
    if unit.kelvin_kind == "presumed difference":
        if is_compared:
            return (0, 1)
        return (0,)
    return (1,)
