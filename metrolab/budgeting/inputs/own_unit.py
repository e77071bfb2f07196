"""Bringing the value of a point or a sample into the unit of its input, so that the input's table keeps its meaning."""

from typing import Any

import numpy as np
from msgspec.structs import replace

from metrolab.budgeting.error_paths import within
from metrolab.budgeting.inputs.input_tables import unit_of
from metrolab.budgeting.kinds.input_kinds import bounds_a_difference, input_unit
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import BudgetFile, InputTable, as_table
from metrolab.uncertainty.inputs.type_b import SIZES

_WARMEST_DIFFERENCE = 50.0  # K. Nobody means −223 °C or less by so few kelvins beside an input in °C.


def of_input(spec: BudgetFile, name: str) -> Unit | None:
    """Return the unit, with its kind, that the budget gives an input, or None if only a file or a point can tell."""
    unit = input_unit(spec, name)
    if unit is not None and unit.offset and bounds_a_difference(spec, name):
        return unit.difference
    if unit is not None or name not in spec.inputs:
        return unit
    text = unit_of(as_table(spec.inputs[name]))
    if text is None:
        return None
    return parse_unit(text)


def are_alike(written: Unit, own: Unit) -> bool:
    """Tell whether two units measure the same kind of thing. If not, a value is left for the model to judge."""
    if written.dimension != own.dimension or written.level != own.level:
        return False
    if own.offset and written.is_difference:
        return False
    return written.radians == own.radians and written.turns == own.turns


def goes_by_value(values: Any, written: Unit, own: Unit) -> bool:
    """Tell whether it depends on each of these values whether it is taken as a temperature or as a difference."""
    if own.kelvin_kind == "presumed difference":
        return bool(written.offset)
    return _has_few_kelvins(values, written, own)


def _has_few_kelvins(values: Any, written: Unit, own: Unit) -> bool:
    if not (own.offset and written.is_like_kelvin):
        return False
    return bool(np.any(written.to_si(values) < _WARMEST_DIFFERENCE))


def holds_differences(change: InputTable, written: Unit, own: Unit) -> bool:
    """Tell whether an input with the unit `own` takes a table's estimate, which is in °C or °F, as a difference."""
    typed = change.value
    if change.observations:
        typed = change.observations[0]
    if own.is_difference or typed is None or not own.kelvin_kind:
        return own.is_difference
    value = quantity(typed, written.text).value
    return bool(written.convert(value, own) == value * written.size_in(own))


def converted(change: InputTable, own: Unit, default_unit: str) -> InputTable:
    """Return a table with its value or its observations in the unit `own`. Bare numbers are in `default_unit`."""
    if change.value is not None:
        with within("value"):
            return replace(change, value=_in_own_unit(change.value, own, default_unit))
    if change.observations is None:
        return change
    observations = []
    for index, observation in enumerate(change.observations):
        with within("observations", index):
            observations.append(_in_own_unit(observation, own, default_unit))
    return replace(change, observations=observations)


def _in_own_unit(written: Written, own: Unit, default_unit: str) -> Written:
    parsed = quantity(written, default_unit)
    if parsed.unit.text == own.text or not are_alike(parsed.unit, own):
        return written
    if _has_few_kelvins(parsed.value, parsed.unit, own):
        return written
    value = float(parsed.unit.convert(parsed.value, own))
    if parsed.u is None:
        return f"{value!r} {own.text}".strip()
    u = parsed.u * parsed.unit.size_in(own)
    return f"{_positional(value)}({_positional(u)}) {own.text}".strip()


def _positional(number: float) -> str:
    return np.format_float_positional(number, trim="0")


def for_other_unit(base: InputTable, own: Unit, new: Unit | None) -> InputTable:
    """Return an input's table with bare numbers that mean the same as before, once its estimate is in another unit.

    `new` is the unit that a point names by its key `unit`. It is None where a file brings a unit of its own.
    """
    if base.validation is not None and base.validation.unit is None and not base.validation.relative:
        base = replace(base, validation=replace(base.validation, unit=own.text))
    if new is None or new.text == own.text or not are_alike(new, own):
        return base
    # Without `unit`, a bare size is a pure number, even for a value in per cent.
    old = parse_unit(base.unit or "")
    if old.dimension != new.dimension:
        return base
    factor = old.size_in(new)
    components = [_rescaled(component, (*SIZES, "d"), factor) for component in base.components]
    rescaled: InputTable = _rescaled(base, (*SIZES, "d", "pooled_sd"), factor)
    return replace(rescaled, components=components)


def _rescaled(table: Any, keys: tuple[str, ...], factor: float) -> Any:
    """Return a table or a component with each bare number under these keys multiplied by a factor."""
    sizes: dict[str, Written] = {}
    for key in keys:
        size = getattr(table, key)
        if isinstance(size, float):
            sizes[key] = size * factor
        elif isinstance(size, str):
            sizes[key] = " + ".join(_rescaled_term(term, factor) for term in size.split(" + "))
    return replace(table, **sizes)


def _rescaled_term(term: str, factor: float) -> str:
    try:
        return repr(float(term.replace(",", ".")) * factor)
    except ValueError:  # it has a unit of its own
        return term
