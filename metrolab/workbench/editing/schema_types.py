"""The types that the budget's schema allows at a key, as `msgspec.inspect` describes them."""

from functools import cache
from typing import Any

from msgspec import inspect as types

from metrolab import methods
from metrolab.errors import InputError, Key
from metrolab.records.checking import alternatives_of
from metrolab.records.schema import BudgetFile
from metrolab.workbench.editing.toml_text import Keys

Kinds = list[Any]  # the alternatives that a key allows

NUMBERS = (types.FloatType, types.IntType)


def kinds_at(keys: Keys, method: Any = None) -> Kinds:
    """Return the types that a key allows, or none if the schema has no such key. A `method` has its own options."""
    kinds = [_type_info(BudgetFile)]
    if keys and keys[0] == "options" and isinstance(method, str):
        kinds = [_type_info(methods.find(method).options)]
        keys = keys[1:]
    for key in keys:
        kinds = [inner for kind in kinds for inner in _kinds_within(kind, key)]
    return kinds


def kinds_in_budget(keys: Keys, budget: dict[str, Any]) -> Kinds:
    """Return the types that a key of this budget allows. The options of an unknown method allow none."""
    try:
        return kinds_at(keys, budget.get("method"))
    except InputError:  # the method's own field reports it
        return []


def first(kinds: Kinds, *wanted: type) -> Any:
    """Return the first of the types that is of a wanted class, or None."""
    for kind in kinds:
        if isinstance(kind, wanted):
            return kind
    return None


def item_kinds(kinds: Kinds) -> Kinds:
    """Return the types that the items of a list allow, or none if the key takes no list."""
    list_kind = first(kinds, types.ListType)
    if list_kind is None:
        return []
    return alternatives_of(list_kind.item_type)


def table_fields(kinds: Kinds) -> list[types.Field]:
    """Return the keys of a table, with their types and defaults, or none if the key takes no such table."""
    table_kind = first(kinds, types.StructType)
    if table_kind is None:
        return []
    return list(table_kind.fields)


def literals(kinds: Kinds) -> list[Any]:
    """Return the fixed values that a key allows, such as the names of the distributions."""
    return [value for kind in kinds for value in getattr(kind, "values", ())]


@cache
def _type_info(schema: type) -> Any:
    return types.type_info(schema)


def _kinds_within(kind: Any, key: Key) -> Kinds:
    if isinstance(kind, types.ListType) and isinstance(key, int):
        return alternatives_of(kind.item_type)
    if isinstance(kind, types.DictType) and isinstance(key, str):
        return alternatives_of(kind.value_type)
    for field in table_fields([kind]):
        if field.name == key:
            return alternatives_of(field.type)
    return []
