"""Turning an `[inputs.x]` table of the budget into an Input, with all the components of its uncertainty."""

from collections.abc import Callable, Mapping

from msgspec.structs import replace

from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.columns import with_a_group_for_each_column
from metrolab.budgeting.error_paths import Keys, error_about, within
from metrolab.budgeting.inputs import repeatability
from metrolab.budgeting.inputs.estimates import (
    ESTIMATE_KEYS,
    Estimate,
    estimate_keys,
    estimate_of,
    look_like_decimal_commas,
    with_unwrapped_groups,
)
from metrolab.budgeting.kinds.input_kinds import may_be_misread_difference
from metrolab.budgeting.report_parts import ReportParts
from metrolab.errors import InputError, at, at_key, quoted, suggest
from metrolab.quantities import dates
from metrolab.quantities.quantity_text import quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import InputTable
from metrolab.uncertainty.inputs import type_a, type_b
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import finding

# Returns the components that other data, such as a curve's or a validation's, give to a mean of n readings. Its
# arguments are that mean, its unit and n.
History = Callable[[float, Unit, int], list[Component]]

_COMPANION_KEYS = {  # each key has a meaning only together with one of its companions
    "group_sds": ("group_size",),
    "group_size": ("group_sds",),
    "pool_groups": ("groups", "group_sds"),
    "pooled_dof": ("pooled_sd",),
    "n": ("pooled_sd", "scatter", "validation"),
    "differences": ("observations", "readings"),
    "discard_first": ("observations", "readings"),
}
_POOLED_SCATTER_KEYS = ("pooled_sd", "scatter", "validation")


def stated_components(table: InputTable) -> dict[Keys, StatedComponent]:
    """Return the Type B components of a table by their keys. One that stands in the table itself has no keys."""
    inline = StatedComponent(**{key: getattr(table, key) for key in StatedComponent.__struct_fields__})
    if table.result and inline.distribution == "normal" and not inline.sizes():
        inline = replace(inline, distribution=None)  # it is the distribution of the earlier result
    components: dict[Keys, StatedComponent] = {}
    if replace(inline, source=None, name=None) != StatedComponent():
        components[()] = inline
    for index, component in enumerate(table.components):
        components["components", index] = component
    return components


def request_of(table: InputTable) -> Request | None:
    """Return the request for an input's file of readings, if it has one.

    The request carries the input's unit, against which the reader checks whatever looks like a unit in the file.
    """
    if isinstance(table.groups, Request):
        return replace(with_a_group_for_each_column(table.groups), input_unit=table.unit, as_repeats=True)
    if table.readings is None:
        return None
    return replace(table.readings, input_unit=table.unit, as_repeats=True)


def unit_of(table: InputTable) -> str | None:
    """Return the unit that the budget gives an input, or None if only a file can tell it."""
    if table.unit is not None:
        return table.unit
    if table.readings:
        return table.readings.unit
    if table.value is not None:
        with within("value"):
            return quantity(table.value).unit.text
    if table.observations:
        with within("observations", 0):
            return quantity(table.observations[0]).unit.text
    return None


def to_input(
    name: str,
    table: InputTable,
    readings: Readings | None,
    report: ReportParts,
    other_inputs: Mapping[str, Input],
    history: History | None = None,
    is_difference: bool = False,
) -> Input:
    """Return the input quantity that a table describes.

    `readings` are those of its file, if it names one. A component may be a percentage of one of `other_inputs`.
    `is_difference` says that the budget gives the input as a difference of temperatures.
    """
    _check_keys(table)
    table = with_unwrapped_groups(table)
    estimate = estimate_of(table, readings, is_difference)
    unit = estimate.unit
    if table.result is not None and readings is not None:
        _warn_of_misread_difference(name, readings, unit, report)
    components = list(estimate.components)
    if history and table.has_pooled_scatter:
        value, n = repeatability.mean_and_count(table, estimate)
        borrowed = history(value, unit, n)
        if table.scatter is not None:  # a validation marks its own components, since some of them are of bias
            borrowed = [type_a.as_borrowed(component, n) for component in borrowed]
        components += borrowed
    elif estimate.value is None:
        value, component = _from_observations(name, table, estimate, readings, report)
        components.append(component)
    else:
        value = estimate.value
        if table.pooled_sd is not None:
            components.append(repeatability.pooled(table, value, unit, table.n))
    if history and not table.has_pooled_scatter:  # a validation with data on bias alone
        components += history(value, unit, 1)
    statements = list(stated_components(table).values())
    type_b_components = _type_b_components(table, value, unit, other_inputs)
    if readings:
        statements += readings.components
        type_b_components += [type_b.evaluate(component, value, unit) for component in readings.components]
    components += type_b_components
    observations = estimate.observations
    if look_like_decimal_commas(table.observations or ()):
        report.findings.append(finding("decimal-commas", name, first=observations[0], second=observations[1]))
    input_quantity = Input(
        value=value,
        unit=unit,
        components=tuple(components),
        observations=tuple(observations),
        left_out=tuple(estimate.left_out),
        description=_description(table),
        resolution=_resolution(statements, type_b_components),
    )
    if _is_grouped(table):
        return repeatability.with_groups(input_quantity, table)
    return input_quantity


def _warn_of_misread_difference(name: str, result: Readings, unit: Unit, report: ReportParts) -> None:
    """Warn if a certified result of few kelvins, which is not known to be a difference, is taken as a temperature."""
    (value,) = result.values
    stated = parse_unit(result.unit or "")
    if may_be_misread_difference(value, stated, unit):
        figures = {"value": value, "stated": stated.text, "taken": stated.convert(value, unit), "unit": unit.text}
        report.findings.append(finding("earlier-as-temperature", name, difference=unit.difference.text, **figures))


def _resolution(statements: list[StatedComponent], components: list[Component]) -> float:
    """Return the coarsest resolution that is stated for an input, or 0. Each statement gave one of the components."""
    steps = [0.0]
    for statement, component in zip(statements, components, strict=True):
        if statement.resolution is not None:
            half_width = getattr(component.distribution, "half_width", 0.0)
            steps.append(2 * half_width * component.u)
    return max(steps)


def _check_keys(table: InputTable) -> None:
    """Raise an InputError if the table has keys that do not go together, or lacks one that another needs."""
    keys = estimate_keys(table)
    if len(keys) != 1:
        present = " and ".join(keys) or "no estimate"
        raise InputError(f"it has {present}. Give exactly one of {', '.join(ESTIMATE_KEYS)}.")
    for key, companions in _COMPANION_KEYS.items():
        is_set = getattr(table, key) not in (None, False)
        if is_set and all(getattr(table, companion) is None for companion in companions):
            message = f"{key} has no meaning without {' or '.join(companions)}. Add that, or remove {key}."
            raise error_about(key, message)
    scatter_keys = [key for key in _POOLED_SCATTER_KEYS if getattr(table, key) is not None]
    if len(scatter_keys) > 1:
        raise InputError("give only one of pooled_sd, scatter and validation; put another on an input of its own.")
    has_one_value = table.value is not None or table.result is not None
    has_both_forms = bool(table.groups and table.group_sds)
    if _is_grouped(table) and (table.has_pooled_scatter or has_one_value or has_both_forms):
        raise InputError(
            "grouped data are `groups`, or the groups' means as observations with group_sds. Remove the rest."
        )


def _is_grouped(table: InputTable) -> bool:
    return table.groups is not None or table.group_sds is not None


def _from_observations(
    name: str, table: InputTable, estimate: Estimate, readings: Readings | None, report: ReportParts
) -> tuple[float, Component]:
    """Return the mean of the observations, and the component for its repeatability."""
    observations = estimate.observations
    if table.pooled_sd is not None and observations:
        if table.n is not None:
            raise error_about("n", "n is the number of observations, which are given. Remove n.")
        mean = repeatability.mean_of(observations)
        return mean, repeatability.pooled(table, mean, estimate.unit, len(observations))
    (estimate_key,) = estimate_keys(table)
    place = estimate_key
    if readings is not None:
        place = readings.file
    with at(place), within(estimate_key):
        component = repeatability.of_observations(table, estimate)
    if _is_grouped(table):
        return repeatability.of_groups(name, table, estimate, report)
    return repeatability.mean_of(observations), component


def _type_b_components(
    table: InputTable, value: float, unit: Unit, other_inputs: Mapping[str, Input]
) -> list[Component]:
    components = []
    for keys, component in stated_components(table).items():
        is_inline = not keys
        is_bare_exponential = component.distribution == "exponential" and not component.sizes()
        if is_inline and is_bare_exponential and value > 0:
            component = replace(component, u="100 % relative")  # its u equals its mean (JCGM 101, 6.4.10)
        with at_key(*keys):
            reading = None
            if component.of:
                reading = _value_of_other(component.of, unit, other_inputs)
            components.append(type_b.evaluate(component, value, unit, table.unit or "", reading))
    return components


def _value_of_other(name: str, unit: Unit, other_inputs: Mapping[str, Input]) -> float:
    """Return, in this unit, the estimate of the input of which a component is a percentage."""
    with at_key("of"):
        if name not in other_inputs:
            raise InputError(
                f"{quoted(name)} is not an input with an estimate of its own. {suggest(name, other_inputs)}"
            )
        other = other_inputs[name]
        return other.value * other.unit.size_in(unit)


def _description(table: InputTable) -> str:
    """Return an input's description. That of a date names it, since the budget shows it as a number of days."""
    if not dates.is_date(table.value):
        return table.description
    return f"{table.description} {table.value}, counted from {dates.FIRST_DAY}".strip()
