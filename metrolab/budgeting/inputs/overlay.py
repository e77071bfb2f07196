"""Laying the table of one point or sample over the table of its input."""

from dataclasses import dataclass
from typing import Any

from msgspec.structs import asdict, replace

from metrolab.budgeting.error_paths import EstimateError, within
from metrolab.budgeting.inputs import own_unit
from metrolab.budgeting.inputs.component_merge import have_same_name, merge_components
from metrolab.budgeting.inputs.estimates import ESTIMATE_KEYS, estimate_keys
from metrolab.quantities.quantity_text import Quantity, quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import InputTable
from metrolab.uncertainty.inputs.type_b import StatedComponent

_DEFAULTS = asdict(InputTable())
_COMPONENT_KEYS = StatedComponent.__struct_fields__


@dataclass(frozen=True)
class Overlay:
    """An input's table after a change, and the components that it keeps though the change may have meant them."""

    table: InputTable
    doubtful: list[StatedComponent]


def keys_set_in(table: InputTable) -> dict[str, Any]:
    """Return the keys of a table that differ from their defaults, with their values."""
    return {key: value for key, value in asdict(table).items() if value != _DEFAULTS[key]}


def overlaid(base: InputTable, change: InputTable, unit: Unit | None) -> Overlay:
    """Return `base` with the keys of `change` laid over it.

    A new estimate is converted to `unit`, which is the input's own, and keeps the Type B components. A new uncertainty
    replaces the old one, and listed components are merged by their names.
    """
    if unit is not None and estimate_keys(change):
        base, change = _in_one_unit(base, change, unit)
    base = _without_namesakes(base, change)
    merged = merge_components(base.components, change.components)
    doubtful = [*merged.doubtful, *_unnamed_doubles(base, change)]
    base = replace(base, components=merged.components)
    change = replace(change, components=[])

    with within("value"):
        change_is_concise = change.value is not None and quantity(change.value).u is not None
    if change.sizes() or (change_is_concise and _has_u_or_expanded(base)):
        base = _without_uncertainty(base, change)
    if estimate_keys(change):
        base = _without_estimate(base, change, change_is_concise)
    return Overlay(replace(base, **keys_set_in(change)), doubtful)


def _in_one_unit(base: InputTable, change: InputTable, unit: Unit) -> tuple[InputTable, InputTable]:
    """Return both tables, written so that the unit of the new estimate alters the meaning of no other key."""
    if change.unit is not None:
        with within("unit"):
            new_unit = parse_unit(change.unit)
        if new_unit.offset and own_unit.holds_differences(change, new_unit, unit):
            new_unit = new_unit.difference
        return own_unit.for_other_unit(base, unit, new_unit), replace(change, unit=new_unit.text)
    if change.value is None and change.observations is None:
        if unit.kelvin_kind and base.unit is None:  # or a file in °C would hold temperatures
            base = replace(base, unit=unit.text)
        return own_unit.for_other_unit(base, unit, None), change
    return base, own_unit.converted(change, unit, base.unit or "")


def _inline(table: InputTable) -> StatedComponent:
    """Return the component that stands in the table itself. It has no size if there is none."""
    return StatedComponent(**{key: getattr(table, key) for key in _COMPONENT_KEYS})


def _replaces(new: StatedComponent, old: StatedComponent) -> bool:
    has_a_name = new.name is not None or old.name is not None
    return has_a_name and bool(new.sizes() and old.sizes()) and have_same_name(new, old)


def _without_namesakes(base: InputTable, change: InputTable) -> InputTable:
    """Remove a component that one table lists and the other has in itself, and list one that would be overwritten."""
    old_inline = _inline(base)
    new_inline = _inline(change)
    components = [component for component in base.components if not _replaces(new_inline, component)]
    is_replaced = any(_replaces(component, old_inline) for component in change.components)
    are_both_named = old_inline.name is not None and new_inline.name is not None
    have_sizes = bool(old_inline.sizes() and new_inline.sizes())
    is_another = are_both_named and have_sizes and not have_same_name(new_inline, old_inline)
    if is_another and not is_replaced:
        components.append(old_inline)
    if is_replaced or is_another:
        base = replace(base, **dict.fromkeys(_COMPONENT_KEYS))
    return replace(base, components=components)


def _unnamed_doubles(base: InputTable, change: InputTable) -> list[StatedComponent]:
    """Return a resolution that stays beside the new one, since one table lists it and the other has it in itself."""
    old_listed = [component for component in base.components if component.resolution is not None]
    new_listed = [component for component in change.components if component.resolution is not None]
    if change.resolution is not None and base.resolution is None and not new_listed:
        return [component for component in old_listed if None in (component.name, change.name)]
    if base.resolution is not None and change.resolution is None and not old_listed:
        return [_inline(base) for component in new_listed[:1] if None in (component.name, base.name)]
    return []


def _has_u_or_expanded(table: InputTable) -> bool:
    return table.u is not None or table.expanded is not None


def _concise_value(table: InputTable) -> Quantity | None:
    """Return the table's value if it is written with its uncertainty, as "10.01(5) mm" is."""
    if table.value is None:
        return None
    value = quantity(table.value, table.unit or "")
    if value.u is None:
        return None
    return value


def _without_uncertainty(base: InputTable, change: InputTable) -> InputTable:
    """Remove the uncertainty that `change` states anew, so that the two are not added."""
    concise = _concise_value(base)
    if concise is not None:
        base = replace(base, value=f"{concise.value!r} {concise.unit.text}".strip())
    overwrites_same_key = change.sizes() == base.sizes()
    gives_limits = change.resolution or change.half_width
    if overwrites_same_key or gives_limits or not _has_u_or_expanded(base):
        return base
    return replace(base, u=None, expanded=None, k=None, confidence=None)


def _without_estimate(base: InputTable, change: InputTable, change_is_concise: bool) -> InputTable:
    """Remove the old estimate, and the keys that have no meaning with the new one."""
    if base.result is not None and change.result is None:
        raise EstimateError(
            "its uncertainty comes with an earlier result, so its value cannot be replaced. Give value and u."
        )
    if not change_is_concise:
        concise = _concise_value(base)
        if concise is not None:  # the uncertainty in its brackets still holds
            component = StatedComponent(u=f"{concise.u!r} {concise.unit.text} absolute")
            base = replace(base, components=[*base.components, component])
    base = replace(base, **dict.fromkeys(ESTIMATE_KEYS), group_sds=None, group_size=None, pool_groups=False)
    if change.value is None:
        return replace(base, n=None)
    n = base.n or None
    if n is None and base.has_pooled_scatter:
        n = 1
    return replace(base, discard_first=False, n=n)
