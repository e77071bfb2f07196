"""Python's, NumPy's, pandas's and pint's objects, turned into the plain data of a budget file."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from metrolab.errors import InputError, Key
from metrolab.models.python.declared_units import text_of


def is_uncertain(number: Any) -> bool:
    """Return whether this is a number of `uncertainties` or of GTC, without importing either."""
    return hasattr(number, "std_dev") or hasattr(number, "uid")


def as_plain_data(value: Any, keys: tuple[Key, ...] = ()) -> Any:
    """Return a value as a budget file would hold it. `keys` say where it stands, for an error."""
    if hasattr(value, "pint"):  # A pandas column has this attribute only if it holds quantities.
        value = value.pint.quantity
    elif hasattr(value, "quantity"):  # This is the array behind such a column.
        value = value.quantity

    if is_uncertain(value):
        raise InputError(
            "a number with an uncertainty cannot stand here. Give it as an input or as an input's `value`, or pass "
            "its nominal value."
        ).at_key(*keys)
    if hasattr(value, "magnitude"):
        return _quantity_text(value, keys)
    if hasattr(value, "dimensionality"):
        return text_of(value)
    if isinstance(value, Mapping):
        return {key: as_plain_data(entry, (*keys, str(key))) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain_data(entry, (*keys, position)) for position, entry in enumerate(value)]
    if isinstance(value, PathLike):
        return str(value)
    if hasattr(value, "tolist"):
        return _from_array(value, keys)
    return value


def _from_array(array: Any, keys: tuple[Key, ...]) -> Any:
    entries = array.tolist()
    if getattr(array, "dtype", None) == "object":
        return as_plain_data(entries, keys)
    return entries


def _quantity_text(quantity: Any, keys: tuple[Key, ...]) -> str | list[str]:
    magnitude = as_plain_data(quantity.magnitude, keys)
    unit = text_of(quantity.units)
    if isinstance(magnitude, list):
        return [f"{number!r} {unit}" for number in magnitude]
    return f"{magnitude!r} {unit}"
