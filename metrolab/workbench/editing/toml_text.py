"""Changing one value in TOML text, and nothing else: comments, order and layout stay as they were.

Each change is also made to the plain data, and is refused unless the new text reads back as exactly that.
"""

import datetime
import re
import tomllib
from collections.abc import Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable, Item, Table

from metrolab.errors import InputError, Key

Keys = Sequence[Key]

_HEADER = r"""[ \t]*\[\[?[\w.\-"' ]+\]\]?[ \t]*(?:#.*)?"""
_BLANK_LINES_AND_COMMENTS = r"(?:[ \t]*\n)++(?:[ \t]*#.*\n)*+"
_HEADER_WITH_PREAMBLE = re.compile(rf"(?<=[^\n]\n)({_BLANK_LINES_AND_COMMENTS})({_HEADER})$", re.MULTILINE)
_MARK = " #\ue000"  # a comment that starts with a character for private use
_MARKED_HEADER = re.compile(rf"(?:(?<=\n)\n)*^(.*){_MARK}(\d+)$", re.MULTILINE)
_CANNOT_CHANGE = "the form cannot change this part of the file as it is written. Change it in the text view."


class FloatLiteral(str):
    """A float as it is written, so that 0.2500 keeps its zeros."""


def parse(text: str) -> dict[str, Any]:
    """Return the data of a TOML text, with each float as a `FloatLiteral`."""
    try:
        return tomllib.loads(text, parse_float=FloatLiteral)
    except (ValueError, RecursionError):
        raise InputError("the file is not valid TOML. Mend it in the text view.") from None


def with_floats(data: Any) -> Any:
    """Return parsed data with a float in place of each `FloatLiteral`."""
    if isinstance(data, dict):
        return {key: with_floats(value) for key, value in data.items()}
    if isinstance(data, list):
        return [with_floats(item) for item in data]
    if isinstance(data, FloatLiteral):
        return float(data)
    return data


def lookup(data: Any, keys: Keys) -> Any:
    """Return the value that the keys lead to, or None if there is none."""
    for key in keys:
        if isinstance(data, dict):
            data = data.get(key)
        elif isinstance(data, list) and isinstance(key, int) and 0 <= key < len(data):
            data = data[key]
        else:
            return None
    return data


def put(text: str, keys: Keys, value: Any) -> str:
    """Return the text with one value set, making tables and lists as they are needed.

    A `value` of None removes the key. The index after the last of a list appends to it.
    """
    expected = parse(text)
    if value is None and lookup(expected, keys) is None:
        return text
    marked_text, preambles = _take_preambles(text)
    try:
        _put_in_data(expected, keys, value)
        document = tomlkit.parse(marked_text)
        _put_in_document(document, keys, value, depth=0)
    except (TOMLKitError, LookupError, TypeError, ValueError, AttributeError):
        raise InputError(_CANNOT_CHANGE) from None
    return confirmed(_restore_preambles(document.as_string(), preambles), expected)


def confirmed(text: str, expected: dict[str, Any]) -> str:
    """Return the text if it reads back as the expected data, and refuse it otherwise."""
    try:
        data = parse(text)
    except InputError:
        raise InputError(_CANNOT_CHANGE) from None
    if _without_empty_tables(data) != _without_empty_tables(expected):
        raise InputError(_CANNOT_CHANGE)
    return text


def as_list(text: str, key: str) -> str:
    """Return the text with the table `[key]` as the first of a list `[[key]]`."""
    data = parse(text)
    header = re.compile(rf"^([ \t]*)\[ *{re.escape(key)} *\]", re.MULTILINE)
    if not header.search(text):  # it is written inline, or with dotted keys
        return put(text, [key], [data[key]])
    return confirmed(header.sub(rf"\1[[{key}]]", text, count=1), data | {key: [data[key]]})


def _without_empty_tables(data: Any) -> Any:
    """Leave out the empty tables and lists, which vanish from the text with their last entry."""
    if isinstance(data, dict):
        table = {key: _without_empty_tables(value) for key, value in data.items()}
        return {key: value for key, value in table.items() if value not in ({}, [])}
    if isinstance(data, list):
        return [_without_empty_tables(item) for item in data]
    return data


def _take_preambles(text: str) -> tuple[str, list[str]]:
    """Take out the blank lines and comments above each header, and mark the header with their index.

    tomlkit would give them to the table before the header, and move or delete them with it.
    """
    if _MARK in text:
        raise InputError(_CANNOT_CHANGE)
    if text and not text.endswith("\n"):
        text += "\n"
    preambles: list[str] = []

    def mark(match: re.Match[str]) -> str:
        preamble, header = match.groups()
        preambles.append(preamble)
        return f"{header}{_MARK}{len(preambles) - 1}"

    return _HEADER_WITH_PREAMBLE.sub(mark, text), preambles


def _restore_preambles(marked_text: str, preambles: list[str]) -> str:
    def restore(match: re.Match[str]) -> str:
        header, index = match.groups()
        return preambles[int(index)] + header

    return _MARKED_HEADER.sub(restore, marked_text)


def _nested(keys: Keys, value: Any) -> Any:
    """Return the value within new tables and lists, one for each key."""
    for key in reversed(keys):
        value = [value] if isinstance(key, int) else {key: value}
    return value


def _assign(node: Any, key: Key, value: Any) -> None:
    if isinstance(node, list) and key == len(node):
        node.append(value)
    else:
        node[key] = value


def _put_in_data(node: Any, keys: Keys, value: Any) -> None:
    key, *inner_keys = keys
    if inner_keys and lookup(node, [key]) is not None:
        _put_in_data(node[key], inner_keys, value)
    elif value is None:
        del node[key]
    else:
        _assign(node, key, _nested(inner_keys, value))


def _put_in_document(node: Any, keys: Keys, value: Any, depth: int) -> Any:
    """Change a node of tomlkit's document. Return the node, or what is to stand in its place."""
    key, *inner_keys = keys
    if inner_keys and _has_key(node, key):
        child = node[key]
        changed_child = _put_in_document(child, inner_keys, value, depth + 1)
        if changed_child is not child:
            node[key] = changed_child
    elif value is None:
        del node[key]
    else:
        _assign(node, key, _new_item(node, key, _nested(inner_keys, value), depth))
    if isinstance(node, InlineTable):  # it is written anew, so that its commas and spaces stay regular
        return _inline_item(dict(node.items()))
    return node


def _has_key(node: Any, key: Key) -> bool:
    if isinstance(node, list):
        return key in range(len(node))
    return key in node


def _new_item(node: Any, key: Key, value: Any, depth: int) -> Item:
    if _takes_header(node, key, depth):
        item = _item_with_header(value, holds_tables=key == "inputs")
    else:
        item = _inline_item(value)
    if isinstance(node, AoT):
        item.trivia.indent = "\n"
    return item


def _takes_header(node: Any, key: Key, depth: int) -> bool:
    """Return whether a table at this key gets a header. It is written like the one it replaces, or those beside it."""
    if _has_key(node, key):
        return isinstance(node[key], Table | AoT)
    if isinstance(node, Array | InlineTable):
        return False
    if depth == 0 or isinstance(node, AoT):
        return True
    if depth == 1 and isinstance(node, dict):
        return any(isinstance(sibling, Table) for sibling in node.values())
    return False


def _item_with_header(value: Any, holds_tables: bool = False) -> Item:
    """Return a table or a list of tables with headers. With `holds_tables`, each entry gets a header instead."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        tables = tomlkit.aot()
        for item in value:
            tables.append(_item_with_header(item))
        return tables
    if not isinstance(value, dict):
        return _inline_item(value)
    table = tomlkit.table(is_super_table=holds_tables or None)
    for key, entry in value.items():
        if holds_tables:
            table[key] = _item_with_header(entry)
        else:
            table[key] = _inline_item(entry)
    return table


def _inline_item(value: Any) -> Item:
    return tomlkit.value(_inline_text(value))


def _inline_text(value: Any) -> str:
    if isinstance(value, Item) and not isinstance(value, Table):
        return value.as_string()
    if isinstance(value, dict):
        if not value:
            return "{}"
        pairs = [f"{tomlkit.key(key).as_string()} = {_inline_text(entry)}" for key, entry in value.items()]
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        items = [_inline_text(item) for item in value]
        if value and isinstance(value[0], dict):
            return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
        return "[" + ", ".join(items) + "]"
    if isinstance(value, FloatLiteral | datetime.date):
        return str(value)
    item: Item = tomlkit.item(value)
    return item.as_string()
