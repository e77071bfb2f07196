"""The unit and the kind of each input, which are fixed by its own table before any point or sample is read."""

from metrolab.errors import at_key
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import BudgetFile, InputTable

_COLDEST_IN_CELSIUS = 50.0  # K. Liquid nitrogen, at 77 K, is still stated in °C.


def input_unit(spec: BudgetFile, name: str) -> Unit | None:
    """Return the unit of an input with its kind, or None if the budget leaves the unit to a file or to the points.

    Whatever gives the input a value, such as a column or a point, is converted to this unit by `Unit.convert`.
    """
    table = spec.inputs.get(name)
    if table is None:
        return None
    if not isinstance(table, InputTable):
        table = InputTable(value=table)
    with at_key("inputs", name):
        return _unit_of(table)


def _unit_of(table: InputTable) -> Unit | None:
    typed = _typed_estimate(table)
    if typed is None:
        if table.unit is None:
            return None
        return parse_unit(table.unit)
    estimate = quantity(typed, table.unit or "")
    unit = parse_unit(table.unit or estimate.unit.text)
    if unit.is_like_kelvin and estimate.unit.to_si(estimate.value) < _COLDEST_IN_CELSIUS:
        return unit.presumed_difference
    return unit


def _typed_estimate(table: InputTable) -> Written | None:
    """Return the value that stands in the table, or its first observation."""
    if table.observations:
        return table.observations[0]
    return table.value
