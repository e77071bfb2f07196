"""Laying the table of one point or sample over the table of its input."""

from typing import Any

from msgspec.structs import asdict, replace

from metrolab.budgeting.error_paths import EstimateError, within
from metrolab.budgeting.inputs.estimates import ESTIMATE_KEYS, estimate_keys
from metrolab.quantities.quantity_text import Quantity, quantity
from metrolab.records.schema import InputTable
from metrolab.uncertainty.inputs.type_b import StatedComponent

_DEFAULTS = asdict(InputTable())


def keys_set_in(table: InputTable) -> dict[str, Any]:
    """Return the keys of a table that differ from their defaults, with their values."""
    return {key: value for key, value in asdict(table).items() if value != _DEFAULTS[key]}


def overlaid(base: InputTable, change: InputTable) -> InputTable:
    """Return `base` with the keys of `change` laid over it.

    A new estimate replaces the old one and keeps its Type B components. A new uncertainty replaces the old one.
    """
    with within("value"):
        change_is_concise = change.value is not None and quantity(change.value).u is not None
    if change.sizes() or (change_is_concise and _has_u_or_expanded(base)):
        base = _without_uncertainty(base, change)
    if estimate_keys(change):
        base = _without_estimate(base, change, change_is_concise)
    return replace(base, **keys_set_in(change))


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
    if base.result is not None:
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
