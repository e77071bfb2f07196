"""Changing one value in TOML text, and nothing else: comments, order and layout stay as they were.

Each change is also made to the plain data, and is refused unless the new text reads back as exactly that.
"""

import datetime
import re
import tomllib
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable, Item, Table

from metrolab.errors import InputError

Key = str | int
Keys = Sequence[Key]

_HEADER = r"""[ \t]*\[\[?[\w.\-"' ]+\]\]?[ \t]*(?:#.*)?"""
_LED_HEADER = re.compile(rf"(?<=[^\n]\n)((?:[ \t]*\n)++(?:[ \t]*#.*\n)*+)({_HEADER})$", re.MULTILINE)
_MARK = " #\ue000"
_NO_FORM = "the form cannot change this part of the file as it is written. Change it in the text view."


class Number(str):
    """A float as it is written, so that 0.2500 keeps its zeros."""


def parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Number)
    except (ValueError, RecursionError):
        raise InputError("the file is not valid TOML. Mend it in the text view.") from None


def with_floats(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: with_floats(value) for key, value in data.items()}
    if isinstance(data, list):
        return [with_floats(item) for item in data]
    return float(data) if isinstance(data, Number) else data


def lookup(data: Any, keys: Keys) -> Any:
    """None where there is no such key."""
    for key in keys:
        if isinstance(data, dict):
            data = data.get(key)
        elif isinstance(data, list) and isinstance(key, int) and 0 <= key < len(data):
            data = data[key]
        else:
            return None
    return data


def put(text: str, keys: Keys, value: Any) -> str:
    """Tables and lists are made as needed. None removes the key, and the index after a list's last appends."""
    expected = parse(text)
    if lookup(expected, keys) is value is None:
        return text
    folded, unfold = _fold(text)
    try:
        _put_plain(expected, keys, value)
        document = tomlkit.parse(folded)
        _put(document, keys, value, depth=0)
    except (TOMLKitError, LookupError, TypeError, ValueError, AttributeError):
        raise InputError(_NO_FORM) from None
    return confirmed(unfold(document.as_string()), expected)


def confirmed(text: str, expected: dict[str, Any]) -> str:
    try:
        if _filled(parse(text)) == _filled(expected):
            return text
    except InputError:
        pass
    raise InputError(_NO_FORM)


def as_list(text: str, key: str) -> str:
    """`[key]` becomes the first `[[key]]`."""
    data = parse(text)
    listed = re.sub(rf"^([ \t]*)\[ *{re.escape(key)} *\]", rf"\1[[{key}]]", text, count=1, flags=re.MULTILINE)
    return put(text, [key], [data[key]]) if listed == text else confirmed(listed, data | {key: [data[key]]})


def _filled(data: Any) -> Any:
    """Without empty tables and lists, which vanish from the text with their last entry."""
    if isinstance(data, dict):
        return {key: inner for key, value in data.items() if (inner := _filled(value)) not in ({}, [])}
    return [_filled(item) for item in data] if isinstance(data, list) else data


def _fold(text: str) -> tuple[str, Callable[[str], str]]:
    """tomlkit gives the comments above a header to the table before it. Tie them to the header while it works."""
    leads: list[str] = []
    numbers = count()

    def fold(match: re.Match[str]) -> str:
        leads.append(match[1])
        return f"{match[2]}{_MARK}{next(numbers)}"

    def unfold(folded: str) -> str:
        marked = rf"(?:(?<=\n)\n)*^(.*){_MARK}(\d+)$"
        return re.sub(marked, lambda match: leads[int(match[2])] + match[1], folded, flags=re.MULTILINE)

    if _MARK in text:
        raise InputError(_NO_FORM)
    return _LED_HEADER.sub(fold, text if text.endswith("\n") or not text else f"{text}\n"), unfold


def _nested(keys: Keys, value: Any) -> Any:
    for key in reversed(keys):
        value = [value] if isinstance(key, int) else {key: value}
    return value


def _put_plain(node: Any, keys: Keys, value: Any) -> None:
    key, *rest = keys
    if rest and lookup(node, [key]) is not None:
        _put_plain(node[key], rest, value)
    else:
        _assign(node, key, None if value is None else _nested(rest, value))


def _assign(node: Any, key: Key, value: Any) -> None:
    if value is None:
        del node[key]
    elif isinstance(node, list) and key == len(node):
        node.append(value)
    else:
        node[key] = value


def _put(node: Any, keys: Keys, value: Any, depth: int) -> Any:
    """Returns the node, or what is to stand in its place."""
    key, *rest = keys
    exists = key in range(len(node)) if isinstance(node, list) else key in node
    if rest and exists:
        child = node[key]
        if (changed := _put(child, rest, value, depth + 1)) is not child:
            node[key] = changed
    elif value is None:
        del node[key]
    else:
        value = _nested(rest, value)
        with_header = isinstance(node[key], Table | AoT) if exists else _takes_headers(node, depth)
        item = _with_header(value, key == "inputs") if with_header else _item(value)
        if isinstance(node, AoT):
            item.trivia.indent = "\n"
        _assign(node, key, item)
    return _item(dict(node.items())) if isinstance(node, InlineTable) else node


def _takes_headers(node: Any, depth: int) -> bool:
    """A new table is written like those beside it."""
    if isinstance(node, Array | InlineTable):
        return False
    beside = node.values() if isinstance(node, dict) else ()
    return depth == 0 or isinstance(node, AoT) or (depth == 1 and any(isinstance(item, Table) for item in beside))


def _with_header(value: Any, of_tables: bool = False) -> Item:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        tables = tomlkit.aot()
        for item in value:
            tables.append(_with_header(item))
        return tables
    if not isinstance(value, dict):
        return _item(value)
    table = tomlkit.table(of_tables or None)
    for key, inner in value.items():
        table[key] = _with_header(inner) if of_tables else _item(inner)
    return table


def _item(value: Any) -> Item:
    return tomlkit.value(_source(value))


def _source(value: Any) -> str:
    if isinstance(value, Item) and not isinstance(value, Table):
        return value.as_string()
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {_source(inner)}" for key, inner in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        if value and isinstance(value[0], dict):
            return "[\n" + "".join(f"  {_source(item)},\n" for item in value) + "]"
        return f"[{', '.join(map(_source, value))}]"
    return str(value) if isinstance(value, Number | datetime.date) else tomlkit.item(value).as_string()
