"""Conversion of TOML's tables into a schema's classes, with errors that name the key at fault."""

import datetime
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect as types

from metrolab import numerals
from metrolab.errors import InputError, Key, at_key, quoted, suggest

T = TypeVar("T")
Keys = tuple[Key, ...]

_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_TAB_OR_NEWLINE = re.compile("[\t\n]")
_FILE_NAME_KEYS = ("file", "image", "profile", "logo")
_TYPE_DESCRIPTIONS: dict[object, str] = {
    types.StrType: "text in quotation marks",
    types.FloatType: "a number",
    types.IntType: "a whole number",
    types.BoolType: "true or false",
    types.DateType: "a date such as 2026-03-31",
    types.ListType: "a list in [ ]",
    types.DictType: "a table",
    types.StructType: "a table",
}
_EXAMPLES: dict[object, str] = {
    types.StrType: '"..."',
    types.FloatType: "1.5",
    types.IntType: "3",
    types.BoolType: "true",
    types.ListType: "[...]",
    types.DictType: "{ ... }",
    types.StructType: "{ ... }",
}
_type_info: Callable[[type], Any] = cache(types.type_info)


def checked(data: Any, schema: type[T], key: str = "") -> T:
    """Return `data` as an instance of `schema`, or raise an InputError whose path leads to the key at fault.

    `key` is the key of the budget under which the data stand. It is empty for a whole budget.
    """
    keys: Keys = ()
    if key:
        keys = (key,)
    return cast(T, _convert(data, _type_info(schema), keys))


def _convert(value: Any, declared_type: Any, keys: Keys) -> Any:
    """Convert a value to the first alternative of the declared type that accepts it."""
    alternatives = alternatives_of(declared_type)
    if type(value) is datetime.date and {types.StrType, types.FloatType} <= set(map(type, alternatives)):
        value = value.isoformat()  # A quantity may be a date.
    for alternative in alternatives:
        converted = _convert_to(value, alternative, keys)
        if converted is not None:
            return converted
    raise InputError(f"{_describe(value)} is not allowed here. {_remedy(value, alternatives, keys)}").at_key(*keys)


def alternatives_of(declared_type: Any) -> list[Any]:
    """Return the members of a union other than None, or the type itself if it is no union."""
    members = getattr(declared_type, "types", [declared_type])
    return [member for member in members if not isinstance(member, types.NoneType)]


def _convert_to(value: Any, target: Any, keys: Keys) -> Any:
    """Return the value as the target type, or None if it is of another type."""
    if isinstance(value, Mapping):
        if isinstance(target, types.StructType):
            return _struct(value, target, keys)
        if isinstance(target, types.DictType | types.AnyType):
            return _dictionary(value, getattr(target, "value_type", target), keys)
    if isinstance(value, list | tuple) and isinstance(target, types.ListType | types.AnyType):
        item_type = getattr(target, "item_type", target)
        return [_convert(item, item_type, (*keys, index)) for index, item in enumerate(value)]
    return _scalar(value, target, keys)


def _dictionary(table: Mapping[str, Any], value_type: Any, keys: Keys) -> dict[str, Any]:
    """Convert a table whose keys are names of the user's choosing."""
    converted = {}
    for key, value in table.items():
        name = _text(key, keys)
        converted[name] = _convert(value, value_type, (*keys, key))
    return converted


def _scalar(value: Any, target: Any, keys: Keys) -> Any:
    """Return a text, a number, a truth value or a date as the target type, or None if it is of another type."""
    is_text = isinstance(value, str)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_number:
        with at_key(*keys):
            numerals.bounded(value)
    match target:
        case types.StrType() | types.AnyType() if is_text:
            return _text(value, keys)
        case types.FloatType() if is_number:
            return float(value)
        case types.IntType() if is_number and value == int(value):
            return int(value)
        case types.BoolType() | types.AnyType() if isinstance(value, bool):
            return value
        case types.AnyType() if is_number:
            return value
        case types.LiteralType(values=literals) if (is_number or is_text) and value in literals:
            return literals[literals.index(value)]  # as the schema spells it: 1, not 1.0
        case types.DateType() if is_text or type(value) is datetime.date:
            return _date(value)
    return None


def _date(value: str | datetime.date) -> datetime.date | None:
    try:
        return msgspec.convert(value, datetime.date)
    except msgspec.ValidationError:
        return None


def _struct(table: Mapping[str, Any], struct_type: types.StructType, keys: Keys) -> Any:
    """Convert a table whose keys the schema fixes."""
    fields = {field.name: field for field in struct_type.fields}
    for key in table:
        if key not in fields:
            raise InputError(f"unknown key. {suggest(str(key), fields)}").at_key(*keys, str(key))
    for key, field in fields.items():
        if field.required and key not in table:
            raise InputError(f"this key is missing. {_how_to_add(field)}").at_key(*keys, key)
    arguments = {}
    for key, value in table.items():
        if value is not None and not _is_infinite_dof(key, value):
            arguments[key] = _convert(value, fields[key].type, (*keys, key))
    return struct_type.cls(**arguments)


def _is_infinite_dof(key: str, value: Any) -> bool:
    """Tell whether a key gives infinitely many degrees of freedom, which is the same as leaving it out."""
    return key.endswith("dof") and isinstance(value, float) and value == math.inf


def _text(text: str, keys: Keys) -> str:
    """Return the text with Unix line ends, and refuse it if it holds a control character."""
    text = text.replace("\r\n", "\n")
    control = _CONTROL_CHARACTER.search(text)
    is_file_name = bool(keys) and keys[-1] in _FILE_NAME_KEYS
    if control is None and is_file_name:
        control = _TAB_OR_NEWLINE.search(text)  # TOML reads the \n or \t of a Windows path as one character
    if control is not None:
        raise InputError(
            f"the text holds the control character U+{ord(control[0]):04X}. Remove it; in a Windows path, "
            "use / in place of \\."
        ).at_key(*keys)
    return text


def _how_to_add(field: types.Field) -> str:
    """Return the remedy for a missing key, with its possible lines if it takes one of a few words."""
    lines = [f"{field.name} = {literal!r}" for literal in getattr(field.type, "values", ())]
    if not lines:
        return "Add it."
    return f"Add it: {' or '.join(lines)}."


def _describe(value: Any) -> str:
    """Return a value with the name of its kind, since a message cannot otherwise tell the text "2" from the number."""
    match value:
        case bool():
            return f"the value {str(value).lower()}"
        case int() | float():
            return f"the number {value}"
        case str():
            return f"the text {quoted(value)}"
        case list() | tuple():
            return "a list"
        case Mapping():
            return "a table"
    return quoted(value)


def _example(alternative: Any, keys: Keys) -> str:
    """Return the end of a sentence that shows how the key is written, or nothing for an item of a list."""
    if not keys or not str(keys[-1]).isidentifier() or type(alternative) not in _EXAMPLES:
        return ""
    return f", as in {keys[-1]} = {_EXAMPLES[type(alternative)]}"


def _remedy(value: Any, alternatives: list[Any], keys: Keys) -> str:
    """Return the remedy for a value that none of the alternative types accepts."""
    descriptions = []
    literals: list[Any] = []
    for alternative in alternatives:
        literals += getattr(alternative, "values", ())
        if type(alternative) in _TYPE_DESCRIPTIONS:
            descriptions.append(_TYPE_DESCRIPTIONS[type(alternative)])
    is_choice_of_words = not descriptions and len(literals) > 1
    if is_choice_of_words and isinstance(value, str):
        return suggest(value, map(str, literals))
    descriptions += [repr(literal) for literal in literals]
    if not descriptions:
        return "Give text, a number, or true or false."
    return f"Give {' or '.join(descriptions)}{_example(alternatives[0], keys)}."
