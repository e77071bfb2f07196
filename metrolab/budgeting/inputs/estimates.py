"""The estimate of an input: its value or its observations, in its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from msgspec import structs

from metrolab import limits
from metrolab.adapters.readings import Readings
from metrolab.budgeting.columns import converted
from metrolab.budgeting.error_paths import error_about, within
from metrolab.budgeting.kinds.input_kinds import own_unit
from metrolab.budgeting.prior_results import result_reader
from metrolab.errors import InputError, at_key, quoted
from metrolab.models.semantics import angles
from metrolab.quantities.quantity_text import Written, in_unit, quantity
from metrolab.quantities.units import Unit, misread_degrees, parse_unit
from metrolab.records.schema import InputTable
from metrolab.uncertainty.inputs.components import Component

ESTIMATE_KEYS = ("value", "observations", "readings", "groups", "result")  # an input has exactly one of them

_ENDS_IN_DEGREES = re.compile(r"(?:[ 0-9][mµu]?K|kelvins?|(?:°|deg) ?[CF]|℃|℉)(?: absolute)? *$")


@dataclass(frozen=True)
class Estimate:
    """Either a value, with any component that comes with it, or observations whose mean is yet to be taken."""

    unit: Unit
    value: float | None = None
    components: tuple[Component, ...] = ()
    observations: list[float] = field(default_factory=list)
    left_out: list[float] = field(default_factory=list)


def estimate_keys(table: InputTable) -> list[str]:
    """Return the keys by which a table gives an estimate."""
    return [key for key in ESTIMATE_KEYS if getattr(table, key) is not None]


def with_unwrapped_groups(table: InputTable) -> InputTable:
    """Return the table with grouped angles on both sides of the end of the circle made neighbours."""
    if not table.groups:
        return table
    with at_key("unit"):
        unit = parse_unit(table.unit or "")
    readings = iter(angles.unwrapped([reading for group in table.typed_groups for reading in group], unit).tolist())
    return structs.replace(table, groups=[[next(readings) for _ in group] for group in table.typed_groups])


def estimate_of(table: InputTable, readings: Readings | None, is_difference: bool = False) -> Estimate:
    """Return the estimate of an input. `readings` are those of its file, if it names one.

    `is_difference` says that the input is a temperature difference, though its table may not show it.
    """
    with at_key("unit"):
        parse_unit(table.unit or "")
    if readings is not None:
        with within(*estimate_keys(table)):
            estimate = _from_file(table, readings, is_difference)
    elif table.value is not None:
        with at_key("value"):
            estimate = _from_value(table.value, table, is_difference)
    else:
        estimate = _from_typed_observations(table, is_difference)
    _refuse_electrical_degrees(table, estimate.unit)
    return _prepared(estimate, table)


def _from_file(table: InputTable, readings: Readings, is_difference: bool) -> Estimate:
    if readings.unit is None and table.unit is None:
        raise InputError(f'{readings.file} does not give the unit of its readings. Set `unit`, to "" for pure numbers.')
    values, unit = converted(readings, table.unit, is_difference)
    if table.result is None:
        return Estimate(unit, observations=values.tolist())
    scale = parse_unit(readings.unit or "").size_in(unit)
    component = result_reader.component(readings, scale, normal=table.distribution == "normal")
    return Estimate(unit, value=float(values[0]), components=(component,))


def _from_value(written: Written, table: InputTable, is_difference: bool) -> Estimate:
    parsed = quantity(written, table.unit or "")
    unit = _typed_unit(table, is_difference)
    components = []
    if parsed.u is not None:  # the concise form, such as "10.01(5) mm"
        components.append(Component("stated u", parsed.u * parsed.unit.size_in(unit)))
    return Estimate(unit, value=parsed.unit.convert(parsed.value, unit), components=tuple(components))


def _typed_unit(table: InputTable, is_difference: bool) -> Unit:
    """Return the unit, with its kind, of an input whose estimate stands in the budget."""
    unit = own_unit(table) or parse_unit("")
    if is_difference:
        return unit.difference
    return unit


def _refuse_electrical_degrees(table: InputTable, unit: Unit) -> None:
    """Raise an InputError if an input in C or F has a size in K or in degrees, which shows what was meant."""
    if not misread_degrees(unit.text):
        return
    for component in (table, *table.components):
        sizes = [getattr(component, key) for key in component.sizes()]
        for size in (*sizes, table.pooled_sd):
            if isinstance(size, str) and _ENDS_IN_DEGREES.search(size):
                key = "unit" if table.unit else estimate_keys(table)[0]
                message = f"{misread_degrees(unit.text)}, as its uncertainty of {quoted(size)} suggests."
                raise InputError(message).at_key(key)


def _from_typed_observations(table: InputTable, is_difference: bool) -> Estimate:
    """Return the observations that stand in the budget. Those of `groups` are the means of the groups."""
    unit_text = table.unit or ""
    unit = parse_unit(unit_text)
    if table.groups is not None:
        means = [float(np.mean(group)) for group in table.typed_groups if group]
        _check_count(means, "groups")
        with at_key("groups"):
            return Estimate(unit, observations=[_observation(mean, unit, unit_text) for mean in means])
    entries = table.observations or []
    _check_count(entries, "observations")
    observations = []
    with at_key("observations"):
        for index, written in enumerate(entries):
            with within(index):
                if index == 0 and table.unit != "":
                    unit = _typed_unit(table, is_difference)
                observations.append(_observation(written, unit, unit_text))
    return Estimate(unit, observations=observations)


def _observation(written: Written, unit: Unit, default_unit: str) -> float:
    if isinstance(written, float) and unit.text == default_unit:
        return written
    return in_unit(written, unit, default_unit)


def _check_count(observations: Sequence[Written], key: str) -> None:
    if len(observations) > limits.OBSERVATIONS:
        raise error_about(key, f"it has more than {limits.OBSERVATIONS} observations. Give their mean and its u.")


def _prepared(estimate: Estimate, table: InputTable) -> Estimate:
    """Take the differences of the observations or unwrap them as angles, and discard the first if the table says so."""
    if table.differences:
        with within(*estimate_keys(table)):
            differences = _differences(estimate.observations)
        estimate = replace(estimate, observations=differences, unit=estimate.unit.difference)
    elif estimate.observations:
        estimate = replace(estimate, observations=angles.unwrapped(estimate.observations, estimate.unit).tolist())
    if table.discard_first:
        estimate = replace(estimate, left_out=estimate.observations[:1], observations=estimate.observations[1:])
    return estimate


def _differences(observations: list[float]) -> list[float]:
    steps = np.diff(observations)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(
            "with differences = true the readings must all rise or all fall. Split them where the scale was reset."
        )
    return [float(f"{step:.13g}") for step in np.abs(steps)]  # 13 digits drop the rounding error of the subtraction


def look_like_decimal_commas(entries: Sequence[Written]) -> bool:
    """Tell whether a list seems to have been typed with decimal commas.

    TOML reads [632,4, 632,7] as four whole numbers. The first of each pair then agree with one another, while the
    second lie far from them or scatter much more.
    """
    numbers = [entry for entry in entries if isinstance(entry, float) and entry.is_integer()]
    if not numbers or len(numbers) != len(entries) or len(numbers) % 2 == 1:
        return False
    whole_parts = np.array(numbers[::2])
    decimal_parts = np.array(numbers[1::2])
    if decimal_parts.min() < 0:
        return False
    gap = max(decimal_parts.min() - whole_parts.max(), whole_parts.min() - decimal_parts.max())
    if len(numbers) == 2:
        return bool(gap > max(10, 0.5 * max(numbers)))
    lie_far_apart = gap > 3 * np.ptp(whole_parts) + 2
    decimals_scatter_more = len(numbers) >= 6 and np.ptp(decimal_parts) > 10 * (np.ptp(whole_parts) + 1)
    return bool(lie_far_apart or decimals_scatter_more)
