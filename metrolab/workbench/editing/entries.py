"""Between what is typed into a field and the value in the file, by the type that the budget's schema gives its key."""

import datetime
import re
from functools import cache
from typing import Any

from msgspec import inspect as types

from metrolab import methods, numerals
from metrolab.errors import InputError
from metrolab.records.schema import BudgetFile
from metrolab.workbench.editing.toml_text import Keys, Number

Kinds = list[Any]  # the msgspec types that a key allows

_TOML_INTEGER = re.compile(r"[+-]?(0|[1-9][0-9]{0,17})")
_TOML_FLOAT = re.compile(r"[+-]?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")


@cache
def _info(schema: type) -> Any:
    return types.type_info(schema)


def kinds_in(kind: Any) -> Kinds:
    return [choice for choice in getattr(kind, "types", [kind]) if not isinstance(choice, types.NoneType)]


def first(kinds: Kinds, *wanted: type) -> Any:
    return next((kind for kind in kinds if isinstance(kind, wanted)), None)


def kinds_at(keys: Keys, method: Any = None) -> Kinds:
    kinds = [_info(BudgetFile)]
    if keys and keys[0] == "options" and isinstance(method, str):
        kinds, keys = [_info(methods.find(method).options)], keys[1:]
    for key in keys:
        inner = []
        for kind in kinds:
            if isinstance(kind, types.ListType) and isinstance(key, int):
                inner += kinds_in(kind.item_type)
            elif isinstance(kind, types.DictType) and isinstance(key, str):
                inner += kinds_in(kind.value_type)
            elif isinstance(kind, types.StructType):
                inner += [choice for field in kind.fields if field.name == key for choice in kinds_in(field.type)]
        kinds = inner
    return kinds


def shown(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(shown, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def entered(text: str, kinds: Kinds) -> Any:
    """What does not fit its key is kept as text, so that the budget's own check says what is wrong with it."""
    text = text.strip()
    if first(kinds, types.BoolType) and text in ("true", "false"):
        return text == "true"
    if first(kinds, types.DateType):
        try:
            return datetime.date.fromisoformat(text)
        except ValueError:
            return text
    if (listed := first(kinds, types.ListType)) and not first(kinds, types.StrType):
        inner = kinds_in(listed.item_type)
        items = cells(text) if first(inner, types.FloatType, types.IntType) else text.splitlines()
        return [entered(item, inner) for item in items if item.strip()]
    words = [word for kind in kinds for word in getattr(kind, "values", ())]
    if first(kinds, types.FloatType, types.IntType) or any(isinstance(word, int) for word in words):
        return _number(text)
    return text


def cells(text: str) -> list[str]:
    """Numbers or quantities, parted by lines, tabs or semicolons; plain numbers also by spaces or commas."""
    parts = [part.strip() for part in re.split(r"[\n\t;]|, ", text.strip().rstrip(",")) if part.strip()]
    return [cell for part in parts for cell in _split(part)]


def _split(part: str) -> list[str]:
    if not is_number(part):
        for pieces in (part.split(), part.split(",") if "." in part else []):
            if pieces and all(map(is_number, pieces)):
                return pieces
    return [part]


def _number(text: str) -> Any:
    if _TOML_INTEGER.fullmatch(text):
        return int(text)
    try:
        value = numerals.parse(text)
    except InputError:
        return text
    pointed = text.replace(",", ".")
    literal = pointed if _TOML_FLOAT.fullmatch(pointed) and not pointed.isdigit() else repr(value)
    return Number(literal if float(literal) == value else repr(value))


def is_number(text: str) -> bool:
    return bool(numerals.possible_marks(text))
