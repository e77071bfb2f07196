"""Between what is typed into a field and the value in the file, by the type that the budget's schema gives its key."""

import datetime
import re
from typing import Any

from msgspec import inspect as types

from metrolab import numerals
from metrolab.errors import InputError
from metrolab.workbench.editing.schema_types import NUMBERS, Kinds, first, item_kinds, literals
from metrolab.workbench.editing.toml_text import FloatLiteral

_TOML_INTEGER = re.compile(r"[+-]?(0|[1-9][0-9]{0,17})")
_TOML_FLOAT = re.compile(r"[+-]?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")


def as_text(value: Any) -> str:
    """Return a value of the file as its field shows it."""
    if value is None:
        return ""
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def from_text(text: str, kinds: Kinds) -> Any:
    """Return the value that a typed text stands for, at a key that allows these types.

    What does not fit its key is kept as text, so that the budget's own check says what is wrong with it.
    """
    text = text.strip()
    if first(kinds, types.BoolType) and text in ("true", "false"):
        return text == "true"
    if first(kinds, types.DateType):
        return _date(text)
    if first(kinds, types.ListType) and not first(kinds, types.StrType):
        return _list(text, item_kinds(kinds))
    has_numbers_to_choose = any(isinstance(value, int) for value in literals(kinds))
    if first(kinds, *NUMBERS) or has_numbers_to_choose:
        return _number(text)
    return text


def is_number(text: str) -> bool:
    """Return whether a text reads as a number, with either decimal mark."""
    return bool(numerals.possible_marks(text))


def _date(text: str) -> datetime.date | str:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return text


def _list(text: str, kinds_of_items: Kinds) -> list[Any]:
    items = _cells(text) if first(kinds_of_items, *NUMBERS) else text.splitlines()
    return [from_text(item, kinds_of_items) for item in items if item.strip()]


def _cells(text: str) -> list[str]:
    """Split a list of numbers or quantities at its line ends, tabs, semicolons, and commas before a space."""
    cells = []
    for part in re.split(r"[\n\t;]|, ", text.strip().rstrip(",")):
        if part.strip():
            cells += _split_bare_numbers(part.strip())
    return cells


def _split_bare_numbers(text: str) -> list[str]:
    """Split numbers without units at their spaces, or at their commas if they have decimal points."""
    if is_number(text):
        return [text]
    if all(map(is_number, text.split())):
        return text.split()
    if "." in text and all(map(is_number, text.split(","))):
        return text.split(",")
    return [text]


def _number(text: str) -> int | FloatLiteral | str:
    """Return a number with the digits that were typed, as far as TOML can write them."""
    if _TOML_INTEGER.fullmatch(text):
        return int(text)
    try:
        value = numerals.parse(text)
    except InputError:
        return text
    with_point = text.replace(",", ".")
    is_toml_float = _TOML_FLOAT.fullmatch(with_point) and not with_point.isdigit()
    if is_toml_float and float(with_point) == value:
        return FloatLiteral(with_point)
    return FloatLiteral(repr(value))
